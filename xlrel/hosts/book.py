"""What the buttons need from a spreadsheet program. Excel and Calc each provide it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Protocol

from xlrel.tables.grid import Cell, Grid, Unreadable
from xlrel.tables.page import Page


@dataclass(frozen=True, slots=True)
class Selection:
    """The active cell, counted from 0."""

    sheet: str
    row: int
    column: int


class Book(Protocol):
    """An open workbook and the person at it. A question that they decline raises `Cancelled`."""

    def name(self) -> str: ...

    def sheet_names(self) -> list[str]: ...

    def read(self, sheet: str) -> Grid:
        """The sheet as it stands, unsaved edits included."""

    def selection(self) -> Selection | None: ...

    def locked(self, sheets: Sequence[str]) -> str | None:
        """What protection keeps these sheets from being written or added: a sheet's name, or "" for the book."""

    def write(self, pages: Sequence[Page]) -> None:
        """Add each sheet, or clear and fill it, so that formulas which point into it still do."""

    def go_to(self, sheet: str, cell: str) -> None: ...

    def repair_formulas(self) -> int:
        """Enter the `REL_` formulas again, and count them."""

    def open(self, path: Path) -> None: ...

    def progress(self, stage: str, share: float) -> None: ...

    def tell(self, message: str, problem: bool = False) -> None: ...

    def ask(self, question: str, default: str = "") -> str: ...

    def choose_model(self) -> Path:
        """Ask for an EPANET file."""

    def choose_new_workbook(self, suggestion: Path) -> Path:
        """Ask where to save an .xlsx file. A file that exists is returned only with the person's consent."""


def moment(days: float, epoch: datetime, *, is_date: bool) -> Cell:
    """A number that a sheet shows as a date or as a time, as the file readers give it.

    >>> moment(0.5, datetime(1899, 12, 30), is_date=False)
    datetime.timedelta(seconds=43200)
    """
    try:
        span = timedelta(milliseconds=round(days * 86_400_000))
        return epoch + span if is_date else span
    except OverflowError:
        return Unreadable("#####")
