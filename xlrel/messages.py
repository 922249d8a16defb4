"""Sentences for the user. They stand whole in `sentences/en/TOPIC.toml`, so that they can be translated."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).with_name("sentences") / "en"


def say(key: str, /, **fields: object) -> str:
    """Return the sentence `TOPIC.NAME` with its fields filled in, as `str.format` fills them.

    A sentence that has the forms `one` and `other` takes the one that fits the field `count`.
    """
    topic, name = key.split(".")
    sentence = _sentences(topic)[name]
    if isinstance(sentence, dict):
        sentence = sentence["one" if fields["count"] == 1 else "other"]
    return str(sentence.format(**fields))


@cache
def _sentences(topic: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / f"{topic}.toml").read_text(encoding="utf-8"))
