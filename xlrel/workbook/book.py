"""The one interface to a workbook. Its adapters are a saved file, Excel and Calc."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from xlrel.checks import Check
from xlrel.workbook.edit import SheetEdit, Typed
from xlrel.workbook.grid import Area, Grid
from xlrel.workbook.page import Page


@dataclass(frozen=True, slots=True)
class NamedTable:
    """One of Excel's tables, or of Calc's database ranges. `area` has its header, but not its row of totals."""

    name: str
    sheet: str
    area: Area
    has_totals: bool = False


@dataclass(slots=True)
class SheetPlan:
    """What to do to a workbook.

    Each of `pages` is drawn on the sheet of its name. The sheets in `outdated` hold results of other inputs:
    each gets a red tab, and the given text before that of its first cell. `marks` has the new text of the
    defined name by which a sheet is known as ours. The `edits` to the user's sheets are made before all that.
    """

    pages: list[Page] = field(default_factory=list)
    outdated: dict[str, str] = field(default_factory=dict)
    marks: dict[str, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    edits: list[SheetEdit] = field(default_factory=list)


class Book(Protocol):
    """A workbook that can be read and written. It decides nothing: `ownership.write_pages` does."""

    def name(self) -> str:
        """Return its path or address, or its title if it was never saved."""

    def marks(self) -> dict[str, str | None]:
        """Return every sheet in order, with the text of its `ownership.MARK`, or None."""

    def tables(self) -> list[NamedTable]:
        """Return the named tables of all sheets."""

    def read(self, sheet: str) -> Grid:
        """Return the cells of `sheet` as it stands, unsaved edits included."""

    def typed(self, sheet: str) -> Typed:
        """Return the formulas and the notes of `sheet`."""

    def locked(self, sheets: Sequence[str]) -> str | None:
        """Return the first of `sheets` that is protected, "" if the workbook is, or None."""

    def write(self, plan: SheetPlan) -> None:
        """Carry out `plan`, and add to its `checks` whatever the user should know of that.

        A sheet that exists is cleared and filled, so that formulas which point into it still do. A named table
        on it keeps its columns, and is given the rows of the page's `filter`.
        """


@dataclass(frozen=True, slots=True)
class Selection:
    """The active cell, counted from 0."""

    sheet: str
    row: int
    column: int


class OpenBook(Book, Protocol):
    """A workbook that is open in Excel or Calc, and the user at it. A declined question raises `Cancelled`."""

    def selection(self) -> Selection | None:
        """Return the active cell, if a cell is what is selected."""

    def go_to(self, sheet: str, cell: str) -> None:
        """Show `sheet`, and select its `cell`, such as "D17"."""

    def repair_formulas(self) -> int:
        """Return the count of `REL_` formulas, after entering each again."""

    def save_copy(self, path: Path) -> None:
        """Write the workbook as it stands to `path`: as .xlsx from Calc, and in its own format from Excel."""

    def open(self, path: Path) -> None:
        """Show the workbook at `path` in this spreadsheet program, or a PDF or an HTML page in the system's viewer."""

    def progress(self, stage: str, share: float) -> None:
        """Show the `stage` and its `share` done, 0 to 1. Raises `Cancelled` once the user has stopped the work."""

    def tell(self, message: str, problem: bool = False) -> None:
        """Show `message`, with a warning's sign if it tells of a `problem`."""

    def ask(self, question: str, default: str = "") -> str:
        """Return the line that the user types for `question`, where `default` is offered."""

    def choose_file(self, kind: str, suffixes: Sequence[str]) -> Path:
        """Return a file that the user picks, of a `kind` such as "EPANET model" and with one of `suffixes`."""

    def choose_new_file(self, kind: str, suggestion: Path) -> Path:
        """Return where to save a file of this `kind`, with the suffix of `suggestion`. Replacing one needs consent."""
