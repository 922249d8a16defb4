"""`xlrel install`, `xlrel uninstall`, `xlrel doctor` and `xlrel bundle`."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from xlrel.checks import Check, InputError
from xlrel.cli import common

_HOSTS = ("excel", "calc")
_BUNDLE = "build a zip file that installs Python and xlrel on Windows, with no network and no administrator"


def add_commands(commands: common.Commands) -> None:
    def command(name: str, run: Callable[..., int | None], summary: str) -> Callable[..., object]:
        parser = commands.add_parser(name, help=summary, description=summary)
        parser.set_defaults(run=run)
        return parser.add_argument

    summary = "build the add-in for Excel or LibreOffice Calc, for this Python, and install it"
    add = command("install", _install, summary)
    add("host", choices=_HOSTS, type=str.lower)
    add("--to", metavar="DIR", type=Path, help="only build it, into this folder")

    add = command("uninstall", _uninstall, "remove the add-in")
    add("host", choices=_HOSTS, type=str.lower)

    add = command("doctor", _doctor, "check the installation from end to end, and say how to mend it")
    add("--report", metavar="FILE", type=Path, help="where to write the report to send")

    add = command("bundle", _bundle, _BUNDLE)
    python = 'the zip file "Windows embeddable package (64-bit)" from python.org'
    add("--python", metavar="FILE", type=Path, required=True, help=python)
    output = Path("xlrel-windows.zip")
    add("-o", "--output", metavar="OUT.zip", type=Path, default=output, help=f"default: {output}")


def _install(arguments: argparse.Namespace) -> None:
    lines = _install_excel(arguments.to) if arguments.host == "excel" else _install_calc(arguments.to)
    common.print_lines(lines)


def _install_excel(folder: Path | None) -> list[str]:
    from xlrel.hosts.excel import build, office

    package = build.build(office.settings())
    if folder:
        return _built(folder / office.FILE_NAME, package)
    lines = [f"Installed {office.install(package)}", "Restart Excel: the buttons are on the Reliability tab."]
    if sys.platform == "darwin":
        lines.append("On macOS the buttons work, but xlwings has no cell functions there.")
    return lines


def _install_calc(folder: Path | None) -> list[str]:
    from xlrel.hosts.calc import build, office

    if folder:
        return _built(folder / build.FILE_NAME, build.build())
    office.Office.find().install(build.build())
    whose = f", for all users. Each must be able to run {sys.executable}" if office.for_all_users() else ""
    return [f"Installed the extension{whose}.", "Restart LibreOffice: Calc then has a Reliability menu."]


def _built(path: Path, package: bytes) -> list[str]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f'The folder "{path.parent}" cannot be made: {error.strerror}. Name another.'
        ) from error
    _save(path, package)
    return [f"Built {path}", f"It works where {sys.executable} has this xlrel."]


def _save(path: Path, data: bytes) -> None:
    from xlrel.files.keeping import save_file

    common.print_checks(save_file(path, data))


def _uninstall(arguments: argparse.Namespace) -> None:
    from xlrel.hosts.calc.office import Office
    from xlrel.hosts.excel import office

    removed = office.uninstall() if arguments.host == "excel" else Office.find().uninstall()
    common.print_lines(["Removed the add-in." if removed else "The add-in was not installed."])


def _doctor(arguments: argparse.Namespace) -> int:
    from xlrel.hosts import doctor

    findings = []
    for finding in doctor.examine():
        findings.append(finding)
        common.print_lines(finding.lines())
        sys.stdout.flush()
    path = arguments.report or doctor.report_path()
    _save(path, doctor.report(findings).encode())
    common.print_lines([f"A report that you can send, with nothing from your workbooks: {path}"])
    return int(any(finding.status == "failed" for finding in findings))


def _bundle(arguments: argparse.Namespace) -> None:
    from xlrel.files.atomic import check_writable
    from xlrel.hosts.bundle.build import build, unaccounted

    output: Path = arguments.output
    if output.suffix.lower() != ".zip" or output.resolve() == arguments.python.resolve():
        raise InputError(
            f'"{output}" cannot hold the bundle. Name a new zip file, such as xlrel-windows.zip.'
        )
    check_writable(output)
    with common.terminal_progress() as progress:
        bundle = build(arguments.python, progress)
    _save(output, bundle)
    cure = "Add the terms to the folder licences before you pass the bundle on."
    common.print_checks([Check("warning", f"{line}. {cure}") for line in unaccounted(bundle)])
    common.print_lines([f"Built {output}, {len(bundle) / 1e6:.0f} MB. Unzip it, and double-click Install."])
