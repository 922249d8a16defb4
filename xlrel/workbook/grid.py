"""A sheet as it was read, from a file or from an open workbook, before any meaning is given to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that is not empty and has no value: `shown` is its error, such as "#N/A".

    For a formula that was saved without its result, `shown` is empty.
    """

    shown: str = ""


Cell = str | float | int | bool | date | time | timedelta | Unreadable | None


class Area(NamedTuple):
    """A block of cells, counted from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def address(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"


@dataclass(frozen=True, slots=True)
class Grid:
    """The cells of a sheet, in rows that need not be of one length.

    `top` and `left` count the rows and columns before `rows[0][0]`. `table` names the input table that it
    holds, where the sheet's name does not. `merged` are its merged cells, by their place on the sheet.
    `delimiter` is set for a CSV file, where every cell is text. `formats` are the number formats of the
    numeric cells, by their column on the sheet: one may name a unit. `fault` says why no rows could be read.
    """

    name: str
    rows: Sequence[Sequence[Cell]]
    top: int = 0
    left: int = 0
    table: str = ""
    merged: tuple[Area, ...] = ()
    delimiter: str = ""
    formats: Mapping[int, frozenset[str]] = field(default_factory=dict)
    fault: str = ""

    def part(self, area: Area) -> "Grid":
        """Return the cells that lie in an area of the sheet."""
        top, left = max(area.top, self.top), max(area.left, self.left)
        rows = self.rows[top - self.top : max(area.bottom - self.top + 1, 0)]
        cells = [row[left - self.left : max(area.right - self.left + 1, 0)] for row in rows]
        return replace(self, rows=cells, top=top, left=left)


def column_letters(column: int) -> str:
    """The letters of a column, counted from 0.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def address(row: int, column: int) -> str:
    """A cell's address, from its row and column counted from 0.

    >>> address(16, 3)
    'D17'
    """
    return f"{column_letters(column)}{row + 1}"
