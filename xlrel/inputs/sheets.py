"""Choose the sheets and named tables of a workbook that hold its input."""

from dataclasses import replace

from xlrel.checks import InputError
from xlrel.inputs.strictness import may_refuse
from xlrel.inputs.vocabulary import table_of, table_of_range
from xlrel.progress import Progress, silent
from xlrel.workbook.book import Book
from xlrel.workbook.grid import Grid


def input_grids(book: Book, progress: Progress = silent) -> list[Grid]:
    """Read the input sheets, and the named tables that stand in for one. Other sheets come with no rows."""
    sheets = list(book.marks())
    on_sheets = {table_of(sheet) for sheet in sheets}
    tables = [
        (table, role)
        for table in book.tables()
        if (role := table_of_range(table.name)) and role not in on_sheets and not table_of(table.sheet)
    ]
    grids: list[Grid] = []
    for done, sheet in enumerate(sheets):
        here = [(table.area, role) for table, role in tables if table.sheet == sheet]
        if not table_of(sheet) and not here:
            grids.append(Grid(sheet, []))
            continue
        progress(f"Reading {sheet}", done / len(sheets))
        try:
            whole = book.read(sheet)
        except InputError as error:
            if any(map(may_refuse, [table_of(sheet), *(role for _, role in here)])):
                raise
            grids.append(Grid(sheet, [], fault=error.checks[0].message))  # such as a log of a million rows
            continue
        grids += [replace(whole.part(area), table=role) for area, role in here] or [whole]
    return grids
