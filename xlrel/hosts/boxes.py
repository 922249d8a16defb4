"""The text of a message box. A person at a spreadsheet has no command line, so a box never speaks of one."""

import re
from collections.abc import Sequence
from dataclasses import replace

from xlrel.checks import Check, said_once
from xlrel.commands.check import MOST_IN_A_MESSAGE
from xlrel.messages import say

_QUOTED = re.compile(r'"[^"\n]*"')
_SENTENCE_END = re.compile(r"(?<=[.?!]) +(?=[A-Z-])")


def without_command_line(text: str) -> str:
    """Drop the sentences that name an option or a command. A line that is nothing else is kept.

    So a message states its fault and the cure in a workbook first. The cure at a command line has a sentence of its
    own, which starts with "At a command line" or "Or". What stands in quotes is the user's text, and is not searched.

    >>> without_command_line('The pipe "a --valves" has none. Enter them. Or assume them with --valves N-1.')
    'The pipe "a --valves" has none. Enter them.'
    """
    return "\n".join(map(_line_without_command_line, text.split("\n")))


def _line_without_command_line(line: str) -> str:
    masked = _QUOTED.sub(lambda quote: "_" * len(quote[0]), line)
    starts = [0, *(gap.end() for gap in _SENTENCE_END.finditer(masked))]
    spans = zip(starts, [*starts[1:], len(line)], strict=True)
    kept = [line[start:end] for start, end in spans if not names_command_line(masked[start:end])]
    return "".join(kept).rstrip() or line


def names_command_line(text: str) -> bool:
    """Whether a text names an option, or a command that a button stands for."""
    commands = "analyse|advise|check|compare|explain|import|isolate|keep|new|rank|rates|report|simulate"
    return bool(re.search(rf"(?<![\w-])(--[a-z]{{2}}|-o\b)|\bxlrel ({commands})\b", text))


def listed(checks: Sequence[Check], where_the_rest_is: str, on_sheet: bool = False) -> str:
    """Return the first findings, a paragraph for each, and count the others. `on_sheet`: ARZ Checks has them all."""
    checks = [
        replace(c, message=c.message[:1].upper() + c.message[1:]) if c.message[:5] != "xlrel" else c
        for c in said_once(checks)
    ]
    more = len(checks) - MOST_IN_A_MESSAGE
    where = say("boxes.on_checks_sheet") if on_sheet else where_the_rest_is
    rest = (
        [say("boxes.more", count=more, where=where)] if more > 0 else [where] * (on_sheet and len(checks) > 1)
    )
    return "\n\n".join([*map(str, checks[:MOST_IN_A_MESSAGE]), *rest])
