"""What buttons ask of the user: the pipe or consumer on the selected row, and where to save a file."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from xlrel.checks import InputError

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.workbook.book import OpenBook, Selection
    from xlrel.workbook.grid import Cell, Grid

Kind = Literal["pipe", "valve", "consumer"]

_INPUT_COLUMNS = {
    "pipe": {"Pipes": "ID", "Valves": "Pipe"},
    "valve": {"Valves": "ID"},
    "consumer": {"Consumers": "ID", "Nodes": "ID"},
}
# On any result sheet, a column headed "Pipe", "Valve" or "Consumer" names one. On these, so does "ID".
_RESULT_SHEETS = {
    "pipe": ("ARZ Pipes",),
    "valve": ("ARZ Valves",),
    "consumer": ("ARZ Consumers", "ARZ Summary", "ARZ Simulation", "ARZ Simulated hours"),
}


def selected(job: Job, book: OpenBook, kind: Kind, known: Collection[str]) -> str | None:
    """Return the ID on the selected row, or None where that row names no such thing."""
    from xlrel.workbook.ownership import stamps_of

    place = book.selection()
    if place is None:
        return None
    if place.sheet in stamps_of(book.marks()):
        names = [_on_result_sheet(book.read(place.sheet), place, kind)]
    else:
        names = [_on_input_sheet(grid, place, kind) for grid in job.grids if grid.name == place.sheet]
    return next((name for name in names if isinstance(name, str) and name in known), None)


def selected_or_asked(job: Job, book: OpenBook, kind: Kind, known: Collection[str], question: str) -> str:
    """Return the ID on the selected row, or else ask for one."""
    name = selected(job, book, kind, known)
    return name or book.ask(f"{question} Enter its ID, or cancel and select its row first.").strip()


def new_file(book: OpenBook, kind: str, suggestion: Path) -> Path:
    """Ask where to save a file. The user has agreed to replace the one that they named, and no other."""
    chosen = book.choose_new_file(kind, suggestion)
    if chosen.suffix.lower() == suggestion.suffix:
        return chosen
    target = chosen.with_name(chosen.name + suggestion.suffix)
    if target.exists():
        raise InputError(f'"{target}" exists, and is left as it is. Choose another name.')
    return target


def beside(book: OpenBook, ending: str) -> Path:
    """Suggest a file in the workbook's folder, named as it is, with an ending such as " report.pdf"."""
    path = Path(book.name())
    name = f"{path.stem}{ending}"
    return path.with_name(name) if path.is_absolute() else Path(name)


def add_table(book: OpenBook, name: str) -> bool:
    """Add the sheet of an optional table, with its headers, if it is missing. Returns whether it was added."""
    from xlrel.inputs.vocabulary import SCHEMAS, table_of, table_of_range
    from xlrel.workbook.layout import TEXT, Column, table_page
    from xlrel.workbook.ownership import write_pages

    if name in {*map(table_of, book.marks()), *(table_of_range(table.name) for table in book.tables())}:
        return False
    fields = [field for field in SCHEMAS[name].fields if field.help]
    page = table_page(name, [Column(field.title, TEXT, 18) for field in fields], [])
    page.filter = None
    write_pages(book, [page])
    book.go_to(name, "A2")
    return True


def column_under(grid: Grid, header: str) -> list[Cell]:
    """Return the cells under a header on a result sheet, down to the next empty row."""
    for top, row in enumerate(grid.rows):
        if header in row:
            column, cells = list(row).index(header), []
            for below in grid.rows[top + 1 :]:
                if all(cell is None for cell in below):
                    break
                cells.append(below[column] if column < len(below) else None)
            return cells
    return []


def _on_input_sheet(grid: Grid, place: Selection, kind: Kind) -> Cell:
    from xlrel.inputs.findings import Findings
    from xlrel.inputs.reading import read_table
    from xlrel.inputs.vocabulary import SCHEMAS, table_of

    role = grid.table or table_of(grid.name) or ""
    column = _INPUT_COLUMNS[kind].get(role)
    table = read_table(SCHEMAS[role], grid, Findings()) if column else None
    if column is None or table is None or place.row not in table.rows:
        return None
    name: Cell = table[column][table.rows.index(place.row)]
    return name


def _on_result_sheet(grid: Grid, place: Selection, kind: Kind) -> Cell:
    """Look under the nearest header above the selected row, with no empty row between."""
    headers = [kind.capitalize(), *(["ID"] if grid.name.startswith(_RESULT_SHEETS[kind]) else [])]
    row = place.row - grid.top
    if not 0 <= row < len(grid.rows):
        return None
    for above in reversed(grid.rows[:row]):
        if all(cell is None for cell in above):
            break
        for column, cell in enumerate(above):
            if cell in headers:
                return grid.rows[row][column]
    return None
