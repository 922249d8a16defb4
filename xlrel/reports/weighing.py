"""Choose the few doubts that stand with an answer."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

from xlrel.checks import Check, said_once
from xlrel.messages import say

_MOST_DOUBTS = 5
_MOST_LINES, _LINE = 17, 80  # of so many characters: under more, the headline is off a screen of 768 pixels
_LONGEST = 480  # characters, or six lines of a sheet
_NAMES_AND_NUMBERS = re.compile(r'"[^"]*"|\d[\d.,]*')


def weighed(checks: Iterable[Check]) -> tuple[list[Check], list[Check]]:
    """Return the weightiest doubts, and then all the others. Three or more of one kind count as one.

    >>> checks = [Check("warning", f'No pipe ends at "{node}".') for node in "abc"]
    >>> [str(check) for check in weighed([*checks, Check("warning", "Metres?", weight=1)])[0]]
    ['Metres?', 'No pipe ends at "a". There are 2 more like it.']
    """
    alike: dict[str, list[Check]] = defaultdict(list)
    for check in sorted(said_once(checks), key=lambda check: -check.doubt):
        alike[_NAMES_AND_NUMBERS.sub("", check.message)].append(check)
    folded = []
    for first, *rest in alike.values():
        message = say("document.more_like_it", warning=first.message, count=len(rest))
        folded += [replace(first, message=message)] if len(rest) > 1 else [first, *rest]
    folded.sort(key=lambda check: -check.doubt)
    lines = (math.ceil(len(sentence_of(check)) / _LINE) for check in folded[:_MOST_DOUBTS] if check.doubt > 0)
    count = sum(total <= _MOST_LINES for total in accumulate(lines))
    return folded[:count], folded[count:]


def sentence_of(check: Check) -> str:
    """Return a check with its place and a capital letter, cut to what a few lines hold."""
    text = str(replace(check, message=check.message[:1].upper() + check.message[1:]))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1].rsplit(' ', 1)[0]}…"
