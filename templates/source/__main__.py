"""python -m templates.source [NAME ...] builds the templates and the example workbooks, or only those named."""

import sys
from importlib import import_module
from pathlib import Path

from xlrel.files.templates import TEMPLATES

ROOT = Path(__file__).resolve().parents[2]
FILES = {name: Path("templates", f"{name}.xlsx") for name in TEMPLATES}
FILES |= {name: Path("workbooks", f"{name}.xlsx") for name in ("textbook", "town")}


def build(name: str, target: Path) -> None:
    if name in TEMPLATES:
        target.write_bytes(import_module(f"templates.source.{name.replace('-', '_')}").build())
    else:
        getattr(import_module("templates.source.workbooks"), name)(target)


if __name__ == "__main__":
    for chosen in sys.argv[1:] or FILES:
        build(chosen, ROOT / FILES[chosen])
        print(FILES[chosen])
