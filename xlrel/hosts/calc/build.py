"""The extension's package, an .oxt file, built from the list of functions and the list of buttons."""

import hashlib
import json
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape

from xlrel import __version__
from xlrel.cells import Function, functions
from xlrel.hosts import interpreter
from xlrel.hosts.archives import zipped
from xlrel.hosts.buttons import Button, groups
from xlrel.workbook.ownership import MARK, OUTDATED_COLOUR, OUTDATED_PREFIX, PICTURE_NAME

IDENTIFIER = "org.xlrel.calc"
FILE_NAME = "xlrel.oxt"
# Calc stores this name before each function's in .ods files, so it can never change.
SERVICE = "org.xlrel.Functions"

_MENU = "service:org.xlrel.Menu"
_SOURCES = files("xlrel.hosts.calc") / "extension"


def build(python: Path | None = None) -> bytes:
    """The package of an extension that computes with `python`, by default this one."""
    parts = _parts(python or interpreter.executable())
    return zipped(parts | {"build.txt": f"Build {_digest(parts)}"})


def fingerprint() -> str:
    """What LibreOffice shows as the description of an extension that was built here and now."""
    return _digest(_parts(interpreter.executable()))


def _digest(parts: dict[str, str]) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


def _parts(python: Path) -> dict[str, str]:
    settings = {
        "command": [str(python), "-c", interpreter.program("xlrel.hosts.calc.worker")],
        "service": SERVICE,
        "result sheets": [MARK, PICTURE_NAME, OUTDATED_PREFIX, OUTDATED_COLOUR],
        "functions": [_described(function) for function in functions()],
    }
    parts = {
        "META-INF/manifest.xml": _source("manifest.xml"),
        "description.xml": _source("description.xml").format(identifier=IDENTIFIER, version=__version__),
        "Jobs.xcu": _source("Jobs.xcu"),
        "Addons.xcu": _source("Addons.xcu").format(items="\n".join(_menu())),
        "xlrel.components": _source("xlrel.components"),
        "xlrel.idl": _interface(),
        "xlrel_services.py": "from xlrel_calc.services import g_ImplementationHelper\n",
        "pythonpath/xlrel_calc/settings.json": json.dumps(settings, indent=1),
    }
    for module in sorted(source.name for source in _SOURCES.iterdir() if source.name.endswith(".py")):
        parts[f"pythonpath/xlrel_calc/{module}"] = _source(module)
    return parts


def _source(name: str) -> str:
    return (_SOURCES / name).read_text(encoding="utf-8")


def _described(function: Function) -> dict[str, object]:
    spill = " Several results: confirm with Ctrl+Shift+Enter." if function.spills else ""
    return {
        "name": function.name,
        "help": function.help + spill,
        "arguments": [{"name": argument.name, "help": argument.help} for argument in function.arguments],
    }


def _interface() -> str:
    """Calc takes an `any` for an optional argument, and wraps one value that is given for a block of cells."""
    cells = "sequence< sequence< any > >"
    methods = []
    for function in functions():
        kinds = ["any" if argument.optional else cells for argument in function.arguments]
        arguments = ", ".join(f"[in] {kind} argument{index}" for index, kind in enumerate(kinds))
        methods.append(f"    {cells} {function.name}({arguments});\n")
    return f"module org {{ module xlrel {{ interface XFunctions {{\n{''.join(methods)}}}; }}; }};\n"


def _menu() -> Iterator[str]:
    entries: list[Button | None] = []
    for buttons in groups().values():
        entries += [None, *buttons]
    for position, button in enumerate(entries[1:]):
        if button is None:
            yield _item(position, "", "private:separator")
        elif button.choices:
            choices = "".join(
                _item(index, f"{choice}: {tip}", f"{_MENU}?{button.action}/{choice}")
                for index, (choice, tip) in enumerate(button.choices)
            )
            yield _item(position, button.label, "", f'<node oor:name="Submenu">{choices}</node>')
        else:
            yield _item(position, button.label, f"{_MENU}?{button.action}")


def _item(position: int, title: str, url: str, submenu: str = "") -> str:
    """Calc orders a menu by the names of its nodes."""
    properties = "".join(
        f'<prop oor:name="{name}" oor:type="xs:string"><value>{escape(value)}</value></prop>'
        for name, value in {"Title": title, "URL": url, "Target": "_self"}.items()
    )
    return f'<node oor:name="item{position:02}" oor:op="replace">{properties}{submenu}</node>'
