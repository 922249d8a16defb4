"""Check an installation from end to end. Imports are late, so that a broken package is a finding, not a crash."""

import importlib
import platform
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import Literal

from xlrel import __version__
from xlrel.extras import install_command
from xlrel.hosts.archives import unzipped
from xlrel.hosts.errors import SetupError
from xlrel.hosts.excel import app_control

_MODULES = (
    "xlrel.cells",
    "xlrel.hosts.actions",
    "xlrel.reports.drawing",
    "lxml.etree",
    "matplotlib.font_manager",
    "networkx",
    "openpyxl",
    "pyopenvba",
    "reportlab",
    "scipy.special",
)
# The packages whose versions the report gives.
_SHOWN = {"xlwings", "pywin32", "numpy", "scipy", "matplotlib", "lxml", "openpyxl", "pyogrio", "epanet-plus"}
# Each extra, with the name of its finding, its modules, and what needs it.
_EXTRAS = {
    "hydraulic": ("EPANET", ("epanet_plus",), "the pressure check needs"),
    "gis": ("GIS", ("pyogrio", "pyproj", "shapely"), "GIS layers need"),
}
_NOT_INSTALLED = "The add-in is not installed."
_EXCEL_CURE = "Mend what is named below, if anything is."
_REINSTALL_EXCEL = "Or close Excel, and install the add-in again."
_REINSTALL_CALC = 'Close LibreOffice and run "xlrel install calc".'


@dataclass(frozen=True, slots=True)
class Finding:
    status: Literal["ok", "note", "failed"]
    subject: str
    message: str
    cure: str = ""
    reinstall: str = ""  # the advice to install again, where that is only a guess

    def lines(self) -> list[str]:
        first = f"{self.status:6}  {self.subject}: {self.message}"
        advice = f"{self.cure} {self.reinstall}".strip()
        return [first, f"{'':8}{advice}"] if advice else [first]


def examine() -> Iterator[Finding]:
    """Yield the findings, each as soon as it is made. After a failure, Windows' controls on programs are named."""
    controls, has_failed = list(app_control.in_force()), False
    for finding in _findings():
        has_failed |= finding.status == "failed"
        # A control may stop Python or a library in ways that give no sign of it.
        is_doubtful = controls and finding.reinstall
        yield replace(finding, reinstall="See what is said of Windows below.") if is_doubtful else finding
    for control in controls if has_failed else ():
        yield Finding("failed", "Windows", control, app_control.CURE)


def _findings() -> Iterator[Finding]:
    yield Finding("ok", "Python", f"{sys.version.split()[0]} at {sys.executable}, with xlrel {__version__}.")
    packages = _attempt("Packages", check_packages, reinstall=f"Install xlrel again, for {sys.executable}.")
    yield packages
    if packages.status == "failed":
        return
    yield from _extras()
    yield from _hosts()


def report_path() -> Path:
    return Path(tempfile.gettempdir(), "xlrel-doctor.txt")


def report(findings: Iterable[Finding]) -> str:
    """Return the text that a user can send. It has no cell of theirs, as only our own workbook is ever opened."""
    versions = {f"{found.name} {found.version}" for found in metadata.distributions() if found.name in _SHOWN}
    lines = [
        f"xlrel doctor, {date.today()}, on {platform.platform()}",
        ", ".join(sorted(versions)),
        *(line for finding in findings for line in finding.lines()),
    ]
    # The home folder bears the user's name.
    home = str(Path.home()).rstrip("/\\")
    text = "\n".join([*lines, ""])
    return re.sub(rf"{re.escape(home)}(?=[/\\])", "~", text, flags=re.IGNORECASE) if home else text


def _attempt(subject: str, check: Callable[[], str], cure: str = "", reinstall: str = "") -> Finding:
    """Run a check, and make a finding of how it ends. The advice is for a failure that does not bring its own."""
    try:
        return Finding("ok", subject, check())
    except SetupError as error:
        return Finding("failed", subject, error.problem, error.cure, error.reinstall)
    except Exception as error:
        return _unless_blocked(
            error, Finding("failed", subject, f"{type(error).__name__}: {error}", cure, reinstall)
        )


def _unless_blocked(error: Exception, usual: Finding) -> Finding:
    """Return the usual finding, or one with another cure if Windows has refused a file."""
    cure = f"Windows blocks one of xlrel's files. {app_control.CURE}"
    return replace(usual, cure=cure, reinstall="") if app_control.is_refusal(error) else usual


def check_packages() -> str:
    """Load what xlrel needs, and analyse a small network. Raises whatever goes wrong."""
    for name in _MODULES:
        importlib.import_module(name)
    from xlrel.hosts import trial
    from xlrel.hosts.excel.office import import_xlwings

    import_xlwings()
    return trial.in_python()


def _extras() -> Iterator[Finding]:
    for extra, (subject, modules, need) in _EXTRAS.items():
        try:
            for name in modules:
                importlib.import_module(name)
        except ModuleNotFoundError:
            cure = f"For it, run: {install_command(extra)}"
            yield Finding("note", subject, f"Not installed. Only {need} it.", cure)
        except Exception as error:
            usual = Finding("failed", subject, f"It does not load: {error}", reinstall="Install xlrel again.")
            yield _unless_blocked(error, usual)


def _hosts() -> Iterator[Finding]:
    from xlrel.hosts.calc.office import program_folder
    from xlrel.hosts.excel.office import is_present

    excel = (
        _attempt("Excel", _excel_addin, _EXCEL_CURE, _REINSTALL_EXCEL) if is_present() else _absent("Excel")
    )
    calc = (
        _attempt("Calc", _calc_extension, reinstall=_REINSTALL_CALC) if program_folder() else _absent("Calc")
    )
    one_has_it = "ok" in (excel.status, calc.status)
    for finding, try_out in ((excel, _try_excel), (calc, _try_calc)):
        # Someone who has both programs may want the add-in in only one.
        yield replace(finding, status="note") if one_has_it and finding.message == _NOT_INSTALLED else finding
        if finding.status == "ok":
            yield from try_out()


def _try_excel() -> Iterator[Finding]:
    from xlrel.hosts import interpreter, trial
    from xlrel.hosts.excel import blocks, office

    if sys.platform == "win32":
        yield _attempt(
            "Cell functions", trial.through_the_dll, "Security software may forbid pythonw.exe to run."
        )
    finding = _attempt("Excel", trial.in_excel, _EXCEL_CURE, _REINSTALL_EXCEL)
    yield finding
    # A block that does no harm has been lifted in a way that we cannot see.
    for problem, cure in blocks.find_blocks(office.addin_path(), interpreter.executable()):
        if finding.status == "failed":
            yield Finding("failed", "Excel", problem, cure)
        else:
            yield Finding("note", "Excel", f"{problem} It does no harm here.")


def _absent(host: str) -> Finding:
    return Finding("note", host, "Not found on this computer.")


def _stale(host: str) -> SetupError:
    return SetupError(
        "The add-in was built for another Python, or by another version of xlrel.",
        f"Close {host} and run: xlrel install {host.lower()}",
    )


def _excel_addin() -> str:
    from xlrel.hosts.excel import build, office

    path = office.addin_path()
    if not path.exists():
        raise SetupError(_NOT_INSTALLED, "Run: xlrel install excel")
    if unzipped(path.read_bytes()) != unzipped(build.build(office.settings())):
        raise _stale("Excel")
    return f"The add-in is {path}, and uses this Python."


def _calc_extension() -> str:
    from xlrel.hosts.calc.build import fingerprint
    from xlrel.hosts.calc.office import Office

    extension = Office.find().extension()
    if extension is None:
        raise SetupError(_NOT_INSTALLED, "Run: xlrel install calc")
    if extension.fingerprint != fingerprint():
        raise _stale("Calc")
    if not extension.enabled:
        raise SetupError(
            "The extension is disabled.", "Enable xlrel in LibreOffice, under Tools > Extensions."
        )
    return "The extension is installed, and uses this Python."


def _try_calc() -> Iterator[Finding]:
    from xlrel.hosts import trial
    from xlrel.hosts.calc.office import Office
    from xlrel.hosts.calc.system_python import misleading_environment

    yield _attempt("Calc", trial.in_calc, reinstall=_REINSTALL_CALC)
    if Office.find().uses_system_python() and (environment := misleading_environment()):
        problem = (
            f"Started from this terminal, it may open no file, since the environment {environment} is active."
        )
        yield Finding("note", "Calc", problem, "Start it from the desktop, or leave that environment first.")
