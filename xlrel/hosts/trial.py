"""The small network on which `xlrel doctor` tries the packages, Excel and Calc. A wrong result raises."""

import math
import struct
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import xlrel
from xlrel.files.save import save_pages
from xlrel.hosts.calc import remote as calc_remote
from xlrel.hosts.calc.build import build
from xlrel.hosts.calc.office import Office
from xlrel.hosts.errors import SetupError
from xlrel.hosts.excel import office as excel_office
from xlrel.hosts.excel import remote as excel_remote
from xlrel.hosts.excel.build import CELLS_PROGRAM
from xlrel.hosts.excel.connection import macro, when_free
from xlrel.workbook.page import Page

# Two pipes in a row, each between valves that never fail: the consumer needs both.
_SHEETS: dict[str, list[list[Any]]] = {
    "Pipes": [
        ["ID", "From", "To", "Probability", "Valves"],
        ["a", "S", "A", 0.9, 3],
        ["b", "A", "B", 0.8, 3],
    ],
    "Sources": [["Node"], ["S"]],
    "Consumers": [["ID", "Node"], ["far", "B"]],
}
_FORMULA = "=REL_SERIES(D2:D3)"
_EXPECTED = 0.9 * 0.8
_SECONDS_FOR_EXCEL = 240
_WORKS = "It computes a formula and analyses a small network."


def in_python() -> str:
    with _scratch_workbook() as path:
        _expect("A small network", xlrel.analyse(xlrel.read_network(path)).consumers[0].probability)
    return "All are there, and a small network is analysed rightly."


def through_the_dll() -> str:
    """Compute a cell function as the add-in does, without Excel. So a fault here is none of Excel's."""
    settings = excel_office.settings()
    library = f"{settings['DLL Folder']}\\xlwings{8 * struct.calcsize('P')}-{metadata.version('xlwings')}.dll"
    server = excel_remote.activate(library, f'"{settings["Interpreter_Win"]}" -c "{CELLS_PROGRAM}"')
    _expect("REL_SERIES", excel_remote.caller(server)("REL_SERIES", [[0.9, 0.8]])[2])
    return "xlwings' DLL starts Python, which computes a function."


def in_excel() -> str:
    """Start Excel as its user does, and try the add-in that it loads by itself."""
    with _scratch_workbook() as path, excel_remote.started_as_by_the_user(path) as excel:
        try:
            return excel_office.within(_SECONDS_FOR_EXCEL, lambda: _try_excel(excel(), path.name))
        except TimeoutError:
            raise SetupError("Excel did not answer.", excel_remote.NO_ANSWER_CURE) from None


def _try_excel(app: Any, name: str) -> str:
    if not excel_remote.has_open(app, excel_office.FILE_NAME):
        raise SetupError(
            "Excel does not load the add-in by itself.",
            "Mend what is named below, if anything is.",
            reinstall="Or install it again.",
        )
    try:
        macro(app, "XlrelOutcome")()
    except Exception:
        raise SetupError(
            "Excel loads the add-in, but does not run its macros.",
            "Mend what is named below, or see the Trust Center.",
        ) from None
    book = when_free(lambda: app.books[name])
    if sys.platform != "darwin":
        found = when_free(_computed, app, book, _FORMULA)
        if not isinstance(found, float):
            found = when_free(_computed, app, book, '=REL_WHY("SERIES",1)') or found
        _expect(_FORMULA, found)
    said = excel_remote.press(app, "analyse")
    written = "ARZ Consumers" in when_free(lambda: book.sheet_names)
    found = when_free(lambda: book.sheets["ARZ Consumers"].range("B2").value) if written else said
    _expect("Analyse network", found)
    work = "It analyses a small network." if sys.platform == "darwin" else _WORKS
    return f"It loads the add-in by itself. {work}"


def _computed(app: Any, book: Any, formula: str) -> object:
    cell = book.sheets["Pipes"].range("H1")
    cell.formula = formula
    app.calculate()
    value = cell.options(err_to_str=True).value
    cell.clear_contents()
    return value


def in_calc() -> str:
    """Try the extension on a scratch profile, since the user's own Calc may be open."""
    with _scratch_workbook() as path:
        office = Office.find(scratch=path.parent)
        office.install(build())
        with calc_remote.running(office) as calc, calc.open(path) as book:
            book.enter("Pipes", "H1", _FORMULA)
            _expect(_FORMULA, book.value("Pipes", "H1"))
            book.set("Pipes", "H1", None)
            said = book.press("analyse")
            written = "ARZ Consumers" in book.sheet_names()
            _expect("Analyse network", book.value("ARZ Consumers", "B2") if written else said)
    return _WORKS


@contextmanager
def _scratch_workbook() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "xlrel trial.xlsx")
        save_pages(path, [Page(name, rows) for name, rows in _SHEETS.items()])
        yield path


def _expect(what: str, found: object) -> None:
    if not (isinstance(found, float) and math.isclose(found, _EXPECTED)):
        raise ValueError(f"{what} gave {found!r}, not {_EXPECTED:.2f}.")
