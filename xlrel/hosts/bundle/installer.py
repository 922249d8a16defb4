"""What the bundle's Install and Uninstall do. All of it stays within the user's own folders and registry."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from xlrel import __version__
from xlrel.hosts.doctor import report_path
from xlrel.hosts.errors import SetupError
from xlrel.hosts.excel import app_control, office, registry

# Uninstall.cmd names these too. Anything else in the folder is the user's, and stays.
_INSTALLED = ("python", "licences", "xlrel.cmd", "Doctor.cmd", "Uninstall.cmd")
_APPS_KEY = r"HKEY_CURRENT_USER\Software\Microsoft\Windows\CurrentVersion\Uninstall\xlrel"
_SHORTCUT = r"Microsoft\Windows\Start Menu\Programs\xlrel doctor.lnk"
_ATTEMPTS_TO_MOVE = 20
_DELETE_ME = 3  # tells Uninstall.cmd to remove its own folder, which a running Python cannot


def main(action: str, parent: str = "") -> int:
    """Run one of the bundle's scripts. `parent` is a folder to install under, in place of the usual one."""
    bundle = Path(sys.prefix).parent
    try:
        if action == "doctor":
            return doctor()
        return install(bundle, parent) if action == "install" else uninstall(bundle)
    except SetupError as error:
        print(error.problem, error.cure)
    except OSError as error:
        cure = "Close Excel, see that the disk has room, and try again."
        print(error, app_control.CURE if app_control.is_refusal(error) else cure, sep="\n")
    if controls := list(app_control.in_force()):
        print(
            *controls,
            'Ask your administrator: see "For an IT department" on xlrel\'s page on Windows.',
            sep="\n",
        )
    return 1


def install(bundle: Path, parent: str) -> int:
    """Copy the bundle into place and add the add-in. If a step fails, what was installed before stays."""
    previous = _installed_folder()
    usual = previous or Path(os.environ["LOCALAPPDATA"], "Programs", "xlrel")
    target = Path(parent, "xlrel").absolute() if parent else usual
    if target.exists() and target.samefile(bundle):
        raise SetupError(
            f"xlrel is to be installed in {target}, where it was unzipped.", "Move it elsewhere first."
        )
    if target != previous and (target / "python").exists() and not (target / "Uninstall.cmd").exists():
        raise SetupError(f"{target} holds a Python that is not xlrel's.", "Name another folder.")
    office.refuse_while_in_use()
    print(f"Copying xlrel {__version__} to {target}", flush=True)
    with _replacing(target, bundle):
        print("Preparing it for its first use", flush=True)
        # This also fills the caches of byte code and fonts, for which the first button would have to wait.
        _run(target, "-c", "from xlrel.hosts.doctor import check_packages; check_packages()")
        _run(target, "-m", "xlrel", "install", "excel")
    if previous and previous != target:
        _remove_files(previous)
    _announce(target)
    print('You may delete the unzipped folder. If anything fails, run "xlrel doctor" from the Start menu.')
    return 0


def uninstall(bundle: Path) -> int:
    """Remove the installed copy, which need not be this one, and all that was put elsewhere."""
    from xlrel.hosts.calc.office import Office, program_folder

    folder = _installed_folder()
    if folder is None:
        print("xlrel is not installed.")
        return 0
    office.uninstall()
    if program_folder():
        Office.find().uninstall()
    Path(os.environ["APPDATA"], _SHORTCUT).unlink(missing_ok=True)
    report_path().unlink(missing_ok=True)
    for copy_of_help in Path(tempfile.gettempdir()).glob("xlrel-*/Help xlrel-*.xlsx"):
        copy_of_help.unlink()
        _remove_if_empty(copy_of_help.parent)
    runs_from_there = folder.exists() and folder.samefile(bundle)
    if not runs_from_there:
        _remove_files(folder)
    registry.delete(_APPS_KEY)
    print("xlrel is removed. Your workbooks are as they were.")
    return _DELETE_ME if runs_from_there else 0


def doctor() -> int:
    """Run the doctor of the installed copy, since the add-in is tied to that one, and show its report."""
    folder = _installed_folder()
    if folder is None:
        raise SetupError("xlrel is not installed.", "Close Excel, and double-click Install.")
    status = subprocess.run([folder / "python" / "python.exe", "-m", "xlrel", "doctor"]).returncode
    if sys.platform == "win32" and status and sys.stdout.isatty() and report_path().exists():
        os.startfile(report_path())
    return status


def _installed_folder() -> Path | None:
    folder = registry.values(_APPS_KEY).get("installlocation")
    return Path(folder) if folder else None


@contextlib.contextmanager
def _replacing(target: Path, bundle: Path) -> Iterator[None]:
    """Put a copy of the bundle in the place of what is installed, and put that back if the block fails."""
    new, old = target / "~new", target / "~old"
    with contextlib.ExitStack() as undo:
        undo.callback(_remove_if_empty, target)
        for folder in (new, old):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
        undo.callback(shutil.rmtree, new, ignore_errors=True)
        undo.callback(_remove_if_empty, old)
        for name in _INSTALLED:
            if (bundle / name).is_dir():
                shutil.copytree(bundle / name, new / name, copy_function=shutil.copyfile)
            else:
                shutil.copyfile(bundle / name, new / name)
        for name in _INSTALLED:
            for source, place in ((target / name, old / name), (new / name, target / name)):
                if source.exists():
                    _move(source, place)
                    undo.callback(_move, place, source)
        yield
        undo.pop_all()
    for folder in (new, old):
        shutil.rmtree(folder, ignore_errors=True)


def _move(source: Path, place: Path) -> None:
    """Rename, with patience: a virus scanner holds files that have just been written."""
    for _ in range(_ATTEMPTS_TO_MOVE - 1):
        with contextlib.suppress(PermissionError):
            source.rename(place)
            return
        time.sleep(1)
    source.rename(place)


def _run(folder: Path, *arguments: str) -> None:
    if subprocess.run([folder / "python" / "python.exe", *arguments]).returncode:
        raise SetupError("xlrel was not installed, for the reason above.", "Nothing has been changed.")


def _announce(folder: Path) -> None:
    """List xlrel under Settings > Apps, and put its doctor in the Start menu."""
    import pythoncom
    from win32com.shell import shell

    registry.write(
        _APPS_KEY,
        DisplayName="xlrel",
        DisplayVersion=__version__,
        InstallLocation=str(folder),
        UninstallString=f'"{folder / "Uninstall.cmd"}"',
    )
    path = Path(os.environ["APPDATA"], _SHORTCUT)
    path.parent.mkdir(parents=True, exist_ok=True)
    link = pythoncom.CoCreateInstance(
        shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
    )
    link.SetPath(str(folder / "Doctor.cmd"))
    link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(path), 0)


def _remove_files(folder: Path) -> None:
    for path in (folder / name for name in _INSTALLED):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    _remove_if_empty(folder)


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    raise SystemExit(main(*sys.argv[1:3]))
