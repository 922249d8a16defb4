"""Numbers held as text, with a decimal point or comma and any thousands separator."""

import re
from collections.abc import Iterable
from typing import Literal

from xlrel.tables.grid import Cell
from xlrel.tables.inputs.spelling import tidy

Mark = Literal[".", ",", ""]

_SIMPLE = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_POWER_OF_TEN = re.compile(r" ?[·*×xх] ?10(?:\^|(?=-))")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "е": "e"})
_LONGEST = 60


class AmbiguousNumber(ValueError):
    """The mark in such a number as 1,234 may be decimal or may part the thousands."""


def _clean(text: str) -> str:
    return _POWER_OF_TEN.sub("e", tidy(text).lower().translate(_SIGNS).lstrip("'"))


def parse(text: str, decimal: Mark = "") -> float | None:
    """The number in a text, or None. `decimal` is the decimal mark, which only a number like 1,234 needs.

    >>> parse("12,5"), parse("1 234,5"), parse("1,234.5"), parse("1,234", "."), parse("12 km")
    (12.5, 1234.5, 1234.5, 1234.0, None)
    """
    text = _clean(text)
    if len(text) > _LONGEST:
        return None
    if either := _EITHER_WAY.fullmatch(text):
        if not decimal:
            raise AmbiguousNumber(text)
        return float(text.replace(either[1], "." if either[1] == decimal else ""))
    if _SIMPLE.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


def decimal_marks(cells: Iterable[Cell]) -> set[Mark]:
    """The decimal marks that these cells show beyond doubt.

    >>> decimal_marks(["1,234", "7", "0,25"]), decimal_marks(["1,234,567"]), decimal_marks(["1.234"])
    ({','}, {'.'}, set())
    """
    marks: set[Mark] = set()
    for cell in cells:
        if not isinstance(cell, str) or len(cell) > _LONGEST:
            continue
        if "," not in cell and ("." not in cell or ("." in marks and cell.count(".") == 1)):
            continue
        text = _clean(cell).rstrip("% ")
        if _EITHER_WAY.fullmatch(text):
            continue
        if _SIMPLE.fullmatch(text):
            marks.add("," if "," in text else ".")
        elif grouped := _GROUPED.fullmatch(text):
            marks.add("," if grouped[2] == "," or grouped[1] == "." else ".")
    return marks
