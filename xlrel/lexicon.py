"""Loads the words that xlrel recognises from `words/languages/*.toml` and `words/schemas/*.toml`.

A file holds lists. A list is a TOML table of `meaning = ["word", "another word"]`, under a header that starts a line.
"""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).with_name("words")
_FIRST = ("en", "ru", "uk")  # where a sheet has a column under two names, the earlier language's is read


@cache
def languages() -> tuple[str, ...]:
    """The codes of the languages that have a file, in the order in which they are tried."""
    return (*_FIRST, *sorted({file.stem for file in (FOLDER / "languages").glob("*.toml")} - {*_FIRST}))


@cache
def schemas() -> tuple[str, ...]:
    """The names of the known schemas' files."""
    return tuple(sorted(file.stem for file in (FOLDER / "schemas").glob("*.toml")))


def files() -> tuple[str, ...]:
    """Every file. A schema's comes first, since its name for a column is surer than a language's."""
    return schemas() + languages()


@cache
def words(name: str, *files: str) -> dict[str, list[str]]:
    """The words of a list by meaning, as they are written: from every language, or from the files that are named.

    >>> words("answers", "ru")["no"]
    ['нет', 'ложь']
    """
    found: dict[str, list[str]] = {}
    for file in files or languages():
        for meaning, spellings in _parsed(name, file).items():
            found.setdefault(meaning, []).extend(spellings)
    return found


@cache
def meanings(name: str, key: Callable[[str], str], *files: str) -> dict[str, str]:
    """The meaning of each whole word of a list, by what `key` makes of it. A meaning is a word for itself.

    A phrase with a `*` is left to `xlrel.inputs.phrases`.

    >>> meanings("answers", str.casefold)["так"]
    'yes'
    """
    listed = words(name, *files).items()
    return {key(word): meaning for meaning, own in listed for word in (meaning, *own) if "*" not in word}


@cache
def _parsed(name: str, file: str) -> dict[str, list[str]]:
    import tomllib  # late, as many a command needs no word

    return tomllib.loads(_lists(file)[name]) if name in _lists(file) else {}


@cache
def _lists(file: str) -> dict[str, str]:
    """The text of each list in a file. Parsing is slow, and a command needs few of the lists."""
    path = FOLDER / ("languages" if file in languages() else "schemas") / f"{file}.toml"
    _, *parts = re.split(r'\n\["?([^"\]\n]+)"?\]', "\n" + path.read_text(encoding="utf-8-sig"))
    return dict(zip(parts[::2], parts[1::2], strict=True))
