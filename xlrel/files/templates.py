"""The template workbooks, and copies of them for the user."""

import os
from pathlib import Path

from xlrel.checks import InputError

TEMPLATES = {
    "pump-station": "Does a pump station meet its category, and how many spares does it need?",
    "conduit": "One main with a reservoir, parallel mains, sectioning valves or jumpers?",
    "ring": "A ring network's sections, failure rate, availability and queue for crews",
    "works": "An intake, a treatment works, a hydropower unit and a sewer",
    "failure-log": "From a log of failures and repairs to rates, mean times and fitted laws",
    "network": "The input sheets for the analysis of a network, with a small example",
    "network-empty": "The same sheets with no rows, for your own network",
}

_PACKAGE = Path(__file__).resolve().parent.parent


def template_path(name: str) -> Path:
    """A wheel holds the templates inside the package, and a checkout beside it."""
    if name not in TEMPLATES:
        raise InputError(f'There is no template "{name}". Choose one of: {", ".join(TEMPLATES)}.')
    for folder in (_PACKAGE / "templates", _PACKAGE.parent / "templates"):
        if (path := folder / f"{name}.xlsx").is_file():
            return path
    raise InputError(f'The template "{name}" is missing from this installation. Install xlrel again.')


def copy_template(name: str, path: str | os.PathLike[str]) -> Path:
    """Write a copy, and give its path. A name with no ending gets ".xlsx". No file is ever replaced."""
    data = template_path(name).read_bytes()
    target = Path(path)
    if target.is_dir():
        raise InputError(f'"{target}" is a folder. Give the name of a file, such as {target / name}.xlsx.')
    if not target.suffix:
        target = target.with_suffix(".xlsx")
    if target.suffix.lower() != ".xlsx":
        raise InputError(f'"{target}" is not the name of a workbook. Give a name that ends in .xlsx.')
    try:
        _write_new(target, data)
    except FileExistsError:
        raise InputError(f'"{target}" exists already, and is left as it is. Give another name.') from None
    except FileNotFoundError:
        raise InputError(f'The folder "{target.parent}" does not exist. Make it, or give another.') from None
    except OSError as error:
        raise InputError(f'"{target}" cannot be written: {error.strerror}. Give another place.') from None
    return target


def _write_new(target: Path, data: bytes) -> None:
    file = target.open("xb")
    try:
        with file:
            file.write(data)
    except BaseException:
        target.unlink()  # half a workbook would stand in the way of the next try
        raise
