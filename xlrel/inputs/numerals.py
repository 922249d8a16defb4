"""Reads numbers that are held as text, with any separators."""

import re
from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

from xlrel.inputs.spelling import FULL_WIDTH_TO_ASCII, tidy
from xlrel.workbook.grid import Cell

Mark = Literal[".", ",", ""]

_SIMPLE = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_WHOLE = re.compile(r" ?\d{1,15} ?", re.ASCII)
_FIGURES = re.compile(r"[-+.,\d][-+.,' \de]*(?<=\d)", re.ASCII)  # without the % or unit that may follow
_POWER_OF_TEN = re.compile(r" ?[·*×xх] ?10(?:\^|(?=-))")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "е": "e"}) | FULL_WIDTH_TO_ASCII
_LONGEST = 60


class AmbiguousNumber(ValueError):
    """The mark in such a number as 1,234 may be decimal or may part the thousands."""


def _clean(text: str) -> str:
    return _POWER_OF_TEN.sub("e", tidy(text).lower().translate(_SIGNS).lstrip("'"))


def parse(text: str, decimal: Mark = "") -> float | None:
    """The number in a text, or None. Raises AmbiguousNumber for one like 1,234, unless given the `decimal` mark.

    >>> parse("12,5"), parse("1 234,5"), parse("1,234.5"), parse("1,234", "."), parse("12 km")
    (12.5, 1234.5, 1234.5, 1234.0, None)
    """
    if len(text) > _LONGEST:
        return None
    if not _SIMPLE.fullmatch(text):
        text = _clean(text)
    if either := _AMBIGUOUS.fullmatch(text):
        if not decimal:
            raise AmbiguousNumber(text)
        return float(text.replace(either[1], "." if either[1] == decimal else ""))
    if _SIMPLE.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


class DecimalSeparators(NamedTuple):
    """The decimal marks that some cells show beyond doubt, and whether any parts thousands with the other mark."""

    marks: frozenset[str] = frozenset()
    grouped: bool = False


def separators_of(cells: Iterable[Cell]) -> DecimalSeparators:
    """Find the separators that these cells use.

    >>> separators_of(["1,234", "7", "0,25"]).marks, separators_of(["1.234"]).marks
    (frozenset({','}), frozenset())
    """
    marks, any_grouped = set[str](), False
    for cell in cells:
        if not isinstance(cell, str) or len(cell) > _LONGEST:
            continue
        if "," not in cell and ("." not in cell or ("." in marks and cell.count(".") == 1)):
            continue
        text = _FIGURES.match(_clean(cell))
        if not text or _AMBIGUOUS.fullmatch(text[0]):
            continue
        if _SIMPLE.fullmatch(text[0]):
            marks.update(mark for mark in ".," if mark in text[0])
        elif grouped := _GROUPED.fullmatch(text[0]):
            marks.update(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
            any_grouped |= grouped[1] in ".,"
    return DecimalSeparators(frozenset(marks), any_grouped)


def combined(separators: Collection[DecimalSeparators]) -> DecimalSeparators:
    return DecimalSeparators(
        frozenset(mark for one in separators for mark in one.marks), any(one.grouped for one in separators)
    )


def are_large_and_whole(cells: Collection[Cell]) -> bool:
    """Whether these cells are mostly large whole numbers, among which 1,250 means 1250 and not 1.25.

    >>> are_large_and_whole(["1,250", "300", 45]), are_large_and_whole(["1,250", "2", "3"])
    (True, False)
    """
    numbers = [cell for cell in cells if isinstance(cell, float | int)]
    numbers += [int(cell) for cell in cells if isinstance(cell, str) and _WHOLE.fullmatch(cell)]
    whole = all(number % 1 == 0 for number in numbers)
    return whole and 2 * sum(number >= 40 for number in numbers) > len(numbers)


def figure_of(cell: Cell) -> float | None:
    """The number that a cell may hold, for a rough look at a column. A lone mark is taken for a decimal one."""
    if isinstance(cell, str):
        return parse(cell, "," if "," in cell else ".")
    return cell if isinstance(cell, float | int) and abs(cell) < 1e300 else None


def parse_typed(text: str) -> float | None:
    """A number or percentage that was typed alone, as an argument, or None. Raises AmbiguousNumber for 1,234.

    >>> parse_typed("1.234"), parse_typed("99,125 %")
    (1.234, 0.99125)
    """
    figures, percent, rest = text.strip().partition("%")
    number = None if rest else parse(figures, "." if "," not in figures else "," if percent else "")
    return from_percent(number) if percent and number else number


def from_percent(number: float) -> float:
    """The fraction that a user would type: 1.1 / 100 is not 0.011."""
    return float(f"{number / 100:.15g}")
