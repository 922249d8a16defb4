"""Build the Windows bundle from python.org's embeddable package and the Windows wheels of our dependencies."""

import email
import io
import re
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from xlrel import __version__
from xlrel.files.templates import TEMPLATES, template_path
from xlrel.hosts.archives import unzipped
from xlrel.hosts.bundle import binaries
from xlrel.hosts.errors import SetupError
from xlrel.progress import Progress

EXTRAS = ("gis", "hydraulic")
TOP_FOLDER = "xlrel"

_OLDEST_PYTHON = (3, 11)
_PACKAGE = Path(__file__).resolve().parents[2]
_SCRIPTS = Path(__file__).resolve().parent / "files"
_SITE = "python/Lib/site-packages/"
_AMD64 = b"PE\0\0\x64\x86"  # how the header of a program for 64-bit Intel and AMD processors begins
_WHERE_TO_GET_PYTHON = 'Name the zip file "Windows embeddable package (64-bit)" from python.org/downloads.'
_LICENCE = re.compile(r"\.dist-info/(licenses/.+|(licen[cs]e|copying|notice)[^/]*)$", re.IGNORECASE)
_NOT_NEEDED = re.compile(
    r"""
    (^|/)(tests?|[Dd]emos|__pycache__|sample_data)/
    | \.(pyi|pyx|pxd|pxi|c|cpp|h|hpp|lib|a|chm|whl)$
    | ^numpy/(f2py/src|random/_examples)/ | ^PIL/_(avif|webp|imagingtk)\.
    | ^scipy/(cluster|datasets|fftpack|io|odr|signal)/
    | ^(adodbapi|isapi|pythonwin)/ | ^pywin32\.pth$ | ^win32/scripts/ | ^win32com/HTML/ | ^win32comext/(?!shell/)
    # A font under the GPL, which no document of ours uses.
    | ^reportlab/fonts/DarkGarden
    # xlwings' paid part may not be passed on.
    | ^xlwings/(pro/|addin/|js/|rest/|quickstart|xlwingslib) | /LICENSE_PRO
    """,
    re.VERBOSE,
)

File = tuple[str, bytes]


def build(embeddable: Path, progress: Progress) -> bytes:
    """The bundle's zip file. pip fetches the wheels, from wherever it is set up to."""
    python, version = read_python(embeddable)
    files: dict[str, bytes] = {}
    packages: dict[str, str] = {}

    def add(new: Iterable[File], package: str = "xlrel") -> None:
        for name, data in new:
            files[name], packages[name] = data, package

    with tempfile.TemporaryDirectory() as folder:
        progress("Fetching the packages", 0.0)
        wheels = fetch_wheels(own_requirements(), version, Path(folder))
        add([*_scripts(), *_own_files(), *binaries.notices()])
        add(python, "Python")
        for wheel in wheels:
            add(wheel_files(wheel), parse_wheel_filename(wheel.name)[0])
    files["licences/Packages.txt"] = _package_list(version, wheels)
    files[binaries.LISTING] = _windows_text(binaries.listing(files, packages))
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as bundle:
        for done, (name, data) in enumerate(files.items()):
            if done % 200 == 0:
                progress("Packing", done / len(files))
            bundle.writestr(f"{TOP_FOLDER}/{name}", data)
    return result.getvalue()


def unaccounted(bundle: bytes) -> list[str]:
    """The lines of a bundle's list of binaries that lack an owner or a licence's text."""
    with zipfile.ZipFile(io.BytesIO(bundle)) as package:
        lines = package.read(f"{TOP_FOLDER}/{binaries.LISTING}").decode().splitlines()
    return [line.split("  ", 1)[-1].strip() for line in lines if binaries.UNKNOWN in line]


def read_python(embeddable: Path) -> tuple[list[File], str]:
    """The files of the embeddable package as the bundle needs them, and its version, such as "3.13"."""
    try:
        files = unzipped(embeddable.read_bytes())
    except (OSError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or "it is not a zip file"
        raise SetupError(f'"{embeddable}" cannot be read: {reason}.', _WHERE_TO_GET_PYTHON) from None
    paths = next(filter(None, (re.fullmatch(r"(python3(\d+))\._pth", name) for name in files)), None)
    if not paths or not {"python.exe", "pythonw.exe", "LICENSE.txt"} <= set(files):
        raise SetupError(f'"{embeddable}" is not an embeddable package of Python.', _WHERE_TO_GET_PYTHON)
    version = f"3.{paths[2]}"
    if (3, int(paths[2])) < _OLDEST_PYTHON:
        raise SetupError(
            f'"{embeddable}" is Python {version}: 3.11 is the oldest that will do.', _WHERE_TO_GET_PYTHON
        )
    if _AMD64 not in files["python.exe"][:1024]:
        problem = f'"{embeddable}" is a 32-bit or ARM Python. The 64-bit one serves 32-bit Excel too.'
        raise SetupError(problem, _WHERE_TO_GET_PYTHON)
    # This file is the whole of sys.path, so no other Python on the PC has a say.
    folders = [
        f"{paths[1]}.zip",
        ".",
        *(f"Lib\\site-packages{sub}" for sub in ("", r"\win32", r"\win32\lib")),
    ]
    files[paths[0]] = _windows_text("\n".join([*folders, "import site", ""]))
    licence = ("licences/Python/LICENSE.txt", files.pop("LICENSE.txt"))
    return [licence, *((f"python/{name}", data) for name, data in files.items())], version


def own_requirements() -> list[str]:
    """xlrel's dependencies, with their markers. In a checkout pyproject.toml is newer than any metadata."""
    if project := _checkout():
        extras = project["optional-dependencies"]
        return [*project["dependencies"], *(line for extra in EXTRAS for line in extras[extra])]
    return metadata.requires("xlrel") or []


def fetch_wheels(requirements: list[str], version: str, folder: Path) -> list[Path]:
    """Download the Windows wheels of these requirements, and of all that those need.

    pip takes a platform, but tests markers against the system that it runs on: it would miss pywin32 on Linux,
    and look for appscript on macOS. So the dependencies are followed here, a level at a time.
    """
    wanted: dict[str, Requirement] = {}
    wheels: dict[str, Path] = {}
    found = list(_for_windows(requirements, version, EXTRAS))
    while found:
        for new in found:
            known = wanted.setdefault(canonicalize_name(new.name), Requirement(new.name))
            known.specifier &= new.specifier
            known.extras |= new.extras
        lacking = [
            need
            for name, need in wanted.items()
            if name not in wheels
            or not need.specifier.contains(parse_wheel_filename(wheels[name].name)[1], True)
        ]
        if not lacking:
            break
        wheels |= _download(lacking, version, Path(tempfile.mkdtemp(dir=folder)))
        found = [
            need
            for name, wheel in wheels.items()
            for need in _for_windows(_requirements_of(wheel), version, wanted[name].extras)
        ]
    return [wheels[name] for name in sorted(wheels)]


def wheel_files(wheel: Path) -> Iterator[File]:
    """A wheel's files at their places in the bundle, less those that xlrel has no use for."""
    project = parse_wheel_filename(wheel.name)[0]
    with zipfile.ZipFile(wheel) as package:
        for entry in package.namelist():
            name = re.sub(r"^[^/]+\.data/(purelib|platlib)/", "", entry)
            if name.endswith("/"):
                continue
            if (licence := _LICENCE.search(name)) and "LICENSE_PRO" not in name:
                yield f"licences/{project}/{licence[1].removeprefix('licenses/')}", package.read(entry)
            elif library := re.fullmatch(r"(?:[^/]+\.data/data|pywin32_system32)/([^/]+\.dll)", name):
                yield f"python/{library[1]}", package.read(entry)
            elif not (_NOT_NEEDED.search(name) or re.match(r"[^/]+\.data/", name)):
                yield _SITE + name, package.read(entry)


def _for_windows(lines: Iterable[str], version: str, extras: Iterable[str]) -> Iterator[Requirement]:
    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "implementation_name": "cpython",
        "platform_python_implementation": "CPython",
        "python_version": version,
        "python_full_version": f"{version}.0",
    }
    for need in map(Requirement, lines):
        if not need.marker or any(
            need.marker.evaluate(windows | {"extra": extra}) for extra in ("", *extras)
        ):
            yield need


def _download(needs: list[Requirement], version: str, folder: Path) -> dict[str, Path]:
    options = f"--no-deps --only-binary :all: --platform win_amd64 --python-version {version} --quiet"
    command = [sys.executable, "-m", "pip", "download", *options.split(), "--dest", str(folder)]
    done = subprocess.run([*command, *map(str, needs)], capture_output=True, text=True, errors="replace")
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise SetupError(
            f"pip could not fetch the packages for Python {version} on Windows. It said: {last_line}.",
            "Building needs pip and a network. If this Python is very new, take the version before it.",
        )
    return {parse_wheel_filename(wheel.name)[0]: wheel for wheel in folder.iterdir()}


def _requirements_of(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as package:
        name = next(name for name in package.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name))
        return email.message_from_string(package.read(name).decode()).get_all("Requires-Dist") or []


def _package_list(version: str, wheels: list[Path]) -> bytes:
    packages = (" ".join(wheel.name.split("-")[:2]) for wheel in wheels)
    return _windows_text("\n".join([f"xlrel {__version__}", f"Python {version}", *packages, ""]))


def _scripts() -> Iterator[File]:
    for file in sorted(_SCRIPTS.glob("*.*")):
        name = f"{_SITE}sitecustomize.py" if file.name == "sitecustomize.txt" else file.name
        yield name, _windows_text(file.read_text(encoding="ascii"))
    # With this folder there, pywin32 keeps the code that it generates in it, and not among the user's files.
    yield f"{_SITE}win32com/gen_py/__init__.py", b""


def _own_files() -> Iterator[File]:
    for file in sorted(_PACKAGE.rglob("*")):
        name = file.relative_to(_PACKAGE).as_posix()
        if file.is_file() and "__pycache__" not in name and not name.startswith("templates/"):
            yield f"{_SITE}xlrel/{name}", file.read_bytes()
    for template in map(template_path, TEMPLATES):
        yield f"{_SITE}xlrel/templates/{template.name}", template.read_bytes()
    if _checkout():
        licence = (_PACKAGE.parent / "LICENSE").read_bytes()
    else:
        licence = next(file for file in metadata.files("xlrel") or () if file.name == "LICENSE").read_binary()
    yield "licences/xlrel/LICENSE.txt", licence


def _checkout() -> dict[str, Any] | None:
    """The [project] table of the checkout that this code runs from, if it does."""
    file = _PACKAGE.parent / "pyproject.toml"
    project = tomllib.loads(file.read_text(encoding="utf-8")).get("project", {}) if file.exists() else {}
    return project if project.get("name") == "xlrel" else None


def _windows_text(text: str) -> bytes:
    return text.replace("\n", "\r\n").encode()
