"""The cell functions, as xlwings' COM server calls them for the wrappers in XlrelCells.bas."""

from typing import Any

from xlrel.cells import CellError
from xlrel.hosts.cells import result_rows
from xlrel.hosts.excel.errors import NUMBERS, from_variant
from xlrel.hosts.excel.office import import_xlwings

xlwings = import_xlwings()


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, tuple) else from_variant(value)


@xlwings.func
@xlwings.arg("arguments", "raw")
def calculate(name, arguments):  # type: ignore[no-untyped-def]
    """The counts of rows and columns and then the cells, or an error's number alone.

    The arguments come raw, since xlwings' converters make an empty cell of an error. There are no
    annotations, since xlwings would take them for converters.
    """
    try:
        rows = result_rows(name, map(_plain, arguments))
    except CellError as error:
        return NUMBERS.get(error.code, NUMBERS["#VALUE!"])
    return [len(rows), len(rows[0]), *(cell for row in rows for cell in row)]


def main(class_id: str) -> None:
    xlwings.serve(class_id)
