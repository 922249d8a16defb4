"""`xlrel install`, `xlrel uninstall` and `xlrel doctor`."""

import argparse
import sys
from pathlib import Path

from xlrel.checks import InputError
from xlrel.cli import common

_HOSTS = ("excel", "calc")


def add_commands(commands: common.Commands) -> None:
    summary = "build the add-in for Excel or LibreOffice Calc, for this Python, and install it"
    parser = commands.add_parser("install", help=summary, description=summary)
    parser.add_argument("host", choices=_HOSTS, type=str.lower)
    parser.add_argument("--to", metavar="DIR", type=Path, help="only build it, into this folder")
    parser.set_defaults(run=_install)

    summary = "remove the add-in"
    parser = commands.add_parser("uninstall", help=summary, description=summary)
    parser.add_argument("host", choices=_HOSTS, type=str.lower)
    parser.set_defaults(run=_uninstall)

    summary = "check the installation from end to end, and say how to mend it"
    commands.add_parser("doctor", help=summary, description=summary).set_defaults(run=_doctor)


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
    from xlrel.files.save import write_atomically

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f'The folder "{path.parent}" cannot be made: {error.strerror}. Name another.'
        ) from error
    write_atomically(path, package)
    return [f"Built {path}", f"It works where {sys.executable} has this xlrel."]


def _uninstall(arguments: argparse.Namespace) -> None:
    from xlrel.hosts.calc.office import Office
    from xlrel.hosts.excel import office

    removed = office.uninstall() if arguments.host == "excel" else Office.find().uninstall()
    common.print_lines(["Removed the add-in." if removed else "The add-in was not installed."])


def _doctor(arguments: argparse.Namespace) -> int:
    from xlrel.hosts.doctor import examine

    failed = False
    for finding in examine():
        failed |= finding.status == "failed"
        common.print_lines([f"{finding.status:6}  {finding.subject}: {finding.message}"])
        if finding.cure:
            common.print_lines([f"{'':8}{finding.cure}"])
        sys.stdout.flush()
    return int(failed)
