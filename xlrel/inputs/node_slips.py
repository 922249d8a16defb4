"""Warns of a node that is named once and nearly matches another: such a slip opens a ring, and no error shows it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from xlrel.checks import quoted
from xlrel.inputs.findings import Findings
from xlrel.inputs.ids import look_alike_key
from xlrel.inputs.spelling import fold, near_miss
from xlrel.inputs.table import Table
from xlrel.messages import say

_AS_DIGITS = str.maketrans("IlOoІО", "110010")
_NOT_DIGITS = re.compile(r"\D+")
_FEWEST_LETTERS = 4  # shorter names, such as JA and JB, differ by one letter on purpose
_MOST_COMPARED = 200  # names with the same digits; the work grows as the square
_MOST_PIPES = 5000  # a larger table was not typed
_ALSO_NAMED_IN = {"Sources": ("Node",), "Consumers": ("Node",), "Nodes": ("ID",), "Valves": ("From", "To")}


def warn_of_node_slips(tables: Mapping[str, Table], findings: Findings) -> None:
    """Warn of each end of a pipe that nothing else names, and that looks like a slip for another node."""
    pipes = tables["Pipes"]
    if pipes.by_line or pipes.size > _MOST_PIPES:
        return
    ends = Counter(name for column in ("From", "To") for name in pipes[column] if name)
    elsewhere = {
        name
        for table, columns in _ALSO_NAMED_IN.items()
        if table in tables
        for column in columns
        for name in tables[table][column]
    }
    lone = {name for name, count in ends.items() if count == 1 and name not in elsewhere}
    if not lone:
        return
    by_shape, by_digits = defaultdict(list), defaultdict(list)
    for name in ends:
        by_shape[_shape(name)].append(name)
        if sum(map(str.isalpha, name)) >= _FEWEST_LETTERS:
            by_digits[_NOT_DIGITS.sub("", name)].append(name)
    for row, pair in enumerate(pipes.cells("From", "To")):
        for column, name in zip(("From", "To"), pair, strict=True):
            if name not in lone:
                continue
            # A pipe does not end where it starts, and names that differ in case alone have their own warning.
            alike, words = (
                [
                    n
                    for n in names[:_MOST_COMPARED]
                    if n not in pair and look_alike_key(n) != look_alike_key(name)
                ]
                for names in (by_shape[_shape(name)], by_digits[_NOT_DIGITS.sub("", name)])
            )
            meant = alike[0] if alike and len(name) > 1 else _misspelt(name, words)
            if meant:
                message = say("reading.node_slip", node=quoted(name), other=quoted(meant))
                findings.warning(message, pipes.place(row, column), "slip", weight=0.8)


def _shape(name: str) -> str:
    """Equal for names that differ only in punctuation between a word and a number, or in I for 1 and O for 0."""
    return re.sub(r"(?<=[^\W\d_])[-_.](?=\d)", "", name).translate(_AS_DIGITS)


def _misspelt(name: str, words: list[str]) -> str | None:
    """Return the word that this is a slip for. Names that differ in their last letter alone are a series."""
    stem = fold(name)[:-1]
    return near_miss(name, (word for word in words if fold(word)[:-1] != stem))
