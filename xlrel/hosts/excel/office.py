"""Excel on this computer: where its add-ins go, and adding or removing ours."""

import atexit
import ctypes
import os
import shutil
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from xlrel.hosts import interpreter
from xlrel.hosts.errors import SetupError

FILE_NAME = "xlrel.xlam"

_STORE_OFFICE = "Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe"
_MAC_STARTUP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
_MAC_SCRIPTS = "Library/Application Scripts/com.microsoft.Excel"


def import_xlwings() -> Any:
    """xlwings, without what it does at exit.

    On Windows it would end every Excel that shows no workbook, and on macOS run any macro named CleanUp.
    """
    import xlwings

    for name in ("xlwings._xlwindows", "xlwings._xlmac"):
        if name in sys.modules:
            atexit.unregister(sys.modules[name].cleanup)
    return xlwings


def xlwings_file(name: str) -> Path:
    """A file of the installed xlwings, found without importing it."""
    return Path(str(metadata.distribution("xlwings").locate_file(f"xlwings/{name}")))


def is_present() -> bool:
    if sys.platform == "win32":
        import winreg

        try:
            return bool(winreg.QueryValue(winreg.HKEY_CLASSES_ROOT, r"Excel.Application\CLSID"))
        except OSError:
            return False
    return sys.platform == "darwin" and Path("/Applications/Microsoft Excel.app").exists()


def addin_path(platform: str = sys.platform) -> Path:
    """In the folder whose files Excel opens when it starts, and trusts."""
    if platform == "darwin":
        return Path.home() / _MAC_STARTUP / FILE_NAME
    if platform != "win32":
        raise SetupError(
            "Excel does not run on this system.",
            'Use "xlrel install calc" for LibreOffice, or --to DIR to build the add-in without installing it.',
        )
    store = Path(os.environ["LOCALAPPDATA"], _STORE_OFFICE)
    roaming = store / "LocalCache" / "Roaming" if store.is_dir() else Path(os.environ["APPDATA"])
    return roaming / "Microsoft" / "Excel" / "XLSTART" / FILE_NAME


def settings() -> dict[str, str]:
    """The rows of the add-in's sheet that tie it to this Python."""
    python = interpreter.executable()
    libraries = (file for file in metadata.files("xlwings") or () if file.match("xlwings64-*.dll"))
    folder = next((Path(os.path.abspath(str(file.locate()))).parent for file in libraries), Path(sys.prefix))
    return {
        "Interpreter_Win": _in_code_page(python),
        "Interpreter_Mac": str(python),
        "DLL Folder": str(folder),
    }


def _in_code_page(path: Path) -> str:
    """xlwings' DLL takes its command in the system's code page. A path outside it goes by its short name."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(1024)
        ctypes.windll.kernel32.GetShortPathNameW(str(path), short, len(short))
        for name in filter(None, (str(path), short.value)):
            if name.encode("mbcs", "replace").decode("mbcs") == name:
                return name
        raise SetupError(
            f"xlwings cannot start {path}: the path has letters outside this system's code page.",
            "Install Python in a folder with a plain name, such as C:\\Python.",
        )
    return str(path)


def install(package: bytes, platform: str = sys.platform) -> Path:
    path = addin_path(platform)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(package)
        if platform == "darwin":
            scripts = Path.home() / _MAC_SCRIPTS
            scripts.mkdir(parents=True, exist_ok=True)
            shutil.copy(xlwings_file(f"xlwings-{metadata.version('xlwings')}.applescript"), scripts)
    except OSError as error:
        raise _in_use(path, error) from error
    if "PythonSoftwareFoundation" in str(path.resolve()):
        path.unlink()
        raise SetupError(
            "Python from the Microsoft Store keeps what it writes to Excel's folder hidden from Excel.",
            f'Run "xlrel install excel --to ." and move {FILE_NAME} to {path.parent}.',
        )
    return path


def uninstall(platform: str = sys.platform) -> bool:
    """Whether there was an add-in to remove. xlwings' AppleScript stays, as others may use it."""
    path = addin_path(platform)
    try:
        path.unlink()
    except FileNotFoundError:
        return False
    except OSError as error:
        raise _in_use(path, error) from error
    return True


def _in_use(path: Path, error: OSError) -> SetupError:
    return SetupError(f"{path} cannot be changed: {error.strerror}.", "Close Excel and try again.")
