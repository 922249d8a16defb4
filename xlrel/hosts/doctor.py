"""Checks an installation from end to end."""

import importlib
import importlib.util
import io
import math
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from xlrel import __version__
from xlrel.hosts.errors import SetupError

# Two pipes in a row, each between valves that never fail: the far consumer needs both.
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
_PARTS = ("xlrel.cells", "xlrel.hosts.actions", "xlrel.drawing.maps", "matplotlib", "pyopenvba", "xlwings")


@dataclass(frozen=True, slots=True)
class Finding:
    status: Literal["ok", "note", "failed"]
    subject: str
    message: str
    cure: str = ""


def examine() -> Iterator[Finding]:
    """The findings, each as soon as it is made."""
    yield Finding("ok", "Python", f"{sys.version.split()[0]} at {sys.executable}, with xlrel {__version__}.")
    packages = _attempt("Packages", _packages, f"Install xlrel again, with the pip of {sys.executable}.")
    yield packages
    if packages.status == "failed":
        return
    if importlib.util.find_spec("epanet_plus") is None:
        cure = f'For it, run: "{sys.executable}" -m pip install "xlrel[hydraulic]"'
        yield Finding("note", "EPANET", "Not installed. Only the pressure check needs it.", cure)
    yield from _hosts()


def _attempt(subject: str, check: Callable[[], str], cure: str) -> Finding:
    try:
        return Finding("ok", subject, check())
    except SetupError as error:
        return Finding("failed", subject, error.problem, error.cure)
    except Exception as error:
        return Finding("failed", subject, f"{type(error).__name__}: {error}", cure)


def _packages() -> str:
    from xlrel.hosts.excel.office import import_xlwings

    for name in _PARTS:
        importlib.import_module(name)
    import_xlwings()
    import xlrel

    with tempfile.TemporaryDirectory() as folder:
        analysis = xlrel.analyse(xlrel.read_network(_trial_workbook(Path(folder))))
    _expect("A small network", analysis.consumers[0].probability)
    return "All are there, and a small network is analysed rightly."


def _hosts() -> Iterator[Finding]:
    from xlrel.hosts.calc.office import program_folder
    from xlrel.hosts.excel.office import is_present

    hosts = {
        "Excel": (is_present(), _excel_installed, _excel_trial, _EXCEL_CURE),
        "Calc": (program_folder() is not None, _calc_installed, _calc_trial, _CALC_CURE),
    }
    lacking = []
    for name, (present, installed, trial, cure) in hosts.items():
        if not present:
            yield Finding("note", name, "Not found on this computer.")
            continue
        finding = _attempt(name, installed, cure)
        if not finding.message:
            lacking.append(name)
            continue
        yield finding
        if finding.status == "ok":
            yield _attempt(name, trial, cure)
    # One host with the add-in is enough.
    any_installed = len(lacking) < sum(present for present, *_ in hosts.values())
    for name in lacking:
        cure = f"Run: xlrel install {name.lower()}"
        yield Finding("note" if any_installed else "failed", name, "The add-in is not installed.", cure)


_EXCEL_CURE = (
    'Close Excel and run "xlrel install excel". In File > Options > Trust Center, add-ins must not be '
    "disabled or required to be signed, and security software must let Excel start Python."
)
_CALC_CURE = 'Close LibreOffice and run "xlrel install calc".'


def _stale(host: str) -> SetupError:
    return SetupError(
        "The add-in was built for another Python, or by another version of xlrel.",
        f"Close {host} and run: xlrel install {host.lower()}",
    )


def _excel_installed() -> str:
    from xlrel.hosts.excel import build, office

    path = office.addin_path()
    if not path.exists():
        return ""
    if _contents(path.read_bytes()) != _contents(build.build(office.settings())):
        raise _stale("Excel")
    return f"The add-in is {path}, and uses this Python."


def _contents(package: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(package)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _excel_trial() -> str:
    from xlrel.hosts.excel.office import addin_path
    from xlrel.hosts.excel.remote import press, running

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, running(addin_path()) as app:
        book = app.books.open(_trial_workbook(Path(folder)))
        if sys.platform != "darwin":
            cell = book.sheets["Pipes"].range("H1")
            cell.formula = _FORMULA
            app.calculate()
            _expect(_FORMULA, cell.options(err_to_str=True).value)
            cell.clear_contents()
        said = press(app, "analyse")
        written = "ARZ Consumers" in book.sheet_names
        _expect("Analyse network", book.sheets["ARZ Consumers"].range("B2").value if written else said)
    return "It analyses a small network." if sys.platform == "darwin" else _WORKS


def _calc_installed() -> str:
    from xlrel.hosts.calc.build import fingerprint
    from xlrel.hosts.calc.office import Office

    installed = Office.find().installed_build()
    if installed is None:
        return ""
    if installed != fingerprint():
        raise _stale("Calc")
    return "The extension is installed, and uses this Python."


def _calc_trial() -> str:
    """On a scratch profile, with the same extension, since the user's own Calc may be open."""
    from xlrel.hosts.calc.build import build
    from xlrel.hosts.calc.office import Office
    from xlrel.hosts.calc.remote import running

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        office = Office.find(scratch=Path(folder))
        office.install(build())
        with running(office) as calc, calc.open(_trial_workbook(Path(folder))) as book:
            book.enter("Pipes", "H1", _FORMULA)
            _expect(_FORMULA, book.value("Pipes", "H1"))
            book.set("Pipes", "H1", None)
            said = book.press("analyse")
            written = "ARZ Consumers" in book.sheet_names()
            _expect("Analyse network", book.value("ARZ Consumers", "B2") if written else said)
    return _WORKS


_WORKS = "It computes a formula and analyses a small network."


def _trial_workbook(folder: Path) -> Path:
    from xlrel.files.save import save_pages
    from xlrel.tables.page import Page

    path = folder / "xlrel trial.xlsx"
    save_pages(path, [Page(name, rows) for name, rows in _SHEETS.items()])
    return path


def _expect(what: str, found: object) -> None:
    if not (isinstance(found, float) and math.isclose(found, _EXPECTED)):
        raise ValueError(f"{what} gave {found!r}, not {_EXPECTED:.2f}.")
