"""Read the sheets of a workbook file, whatever its format."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from xlrel.files import csv_reader
from xlrel.files.formats import refuse_misnamed
from xlrel.files.limits import refusal
from xlrel.files.text import Decoder, read_bytes
from xlrel.inputs import table_of
from xlrel.inputs.sheets import input_grids
from xlrel.workbook.grid import Grid

IN_PLACE = (".xlsx", ".xlsm")
WORKBOOKS = dict.fromkeys((*IN_PLACE, ".xltx", ".xltm"), "xlsx") | {".xls": "xls", ".ods": "ods"}


def read_sheets(path: Path, wanted: Callable[[str], bool]) -> list[Grid]:
    """Read the sheets of a workbook whose names are `wanted`, whether or not they are input tables."""
    if path.suffix.lower() not in WORKBOOKS:
        raise refusal("The file is no workbook. Give one that ends in .xlsx, .xlsm, .xls or .ods.", path.name)
    return [grid for grid in workbook_grids(path, read_bytes(path), wanted) if wanted(grid.name)]


def table_grid(
    path: Path, table: str, encoding: str | None, fits: Callable[[Grid], bool] | None = None
) -> Grid | None:
    """Read a table that has a file of its own: a CSV file, or a workbook's sheet of that name.

    Failing such a sheet, it is the only one that `fits`, or the only one at all. None if that leaves a doubt.
    """
    if path.suffix.lower() in csv_reader.SUFFIXES:
        data = read_bytes(path)
        return csv_reader.read_table(path, data, path.name, table, Decoder([data], encoding))
    if not (sheets := read_sheets(path, lambda name: table_of(name) == table)):
        sheets = read_sheets(path, lambda name: not name.startswith("ARZ "))
        sheets = [grid for grid in sheets if fits and fits(grid)] or sheets
    return replace(sheets[0], name=f"[{path.name}]{sheets[0].name}") if len(sheets) == 1 else None


def workbook_grids(path: Path, data: bytes, wanted: Callable[[str], object] | None = None) -> list[Grid]:
    """Read the input sheets, or the `wanted` ones. Only the reader that is needed is imported."""
    kind = WORKBOOKS[path.suffix.lower()]
    refuse_misnamed(path, data, kind)
    if kind == "xls":
        from xlrel.files.sheet_readers.xls import read_xls

        return read_xls(path, data, wanted or table_of)
    if kind == "ods":
        from xlrel.files.sheet_readers.ods import read_ods

        return read_ods(path, data, wanted or table_of)
    from xlrel.files.book import SavedBook

    book = SavedBook(path, data=data)
    return [book.read(sheet) for sheet in book.marks() if wanted(sheet)] if wanted else input_grids(book)
