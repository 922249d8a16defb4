"""The add-in, an .xlam file, built without Excel from the VBA sources and the lists of functions and buttons."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from importlib import metadata
from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB

from xlrel.cells import Function, functions
from xlrel.hosts import interpreter
from xlrel.hosts.archives import unzipped, zipped
from xlrel.hosts.buttons import DAILY, Button, groups
from xlrel.hosts.excel.office import FILE_NAME, xlwings_file
from xlrel.workbook.grid import address

SETTINGS_SHEET = "xlrel.conf"
CELLS_PROGRAM = interpreter.program("xlrel.hosts.excel.cells", "'$(CLSID)'")  # xlwings' DLL fills that in

_SOURCES = files("xlrel.hosts.excel") / "vba"
_PROJECT = "xl/vbaProject.bin"
# MS-OVBA 2.3.4.1 asks a writer for the version 0xFFFF and no cache, so that Excel compiles from the source.
_NOT_COMPILED = bytes.fromhex("cc61 ffff 00 0000")
_RIBBON = "customUI/customUI14.xml"
_RIBBON_LINK = (
    '<Relationship Id="ribbon" Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"'
    f' Target="{_RIBBON}"/>'
)
# VBA's reserved words that an argument might be named. Such a name gets "_" at its end.
_RESERVED = re.compile(
    "abs|any|array|as|boolean|byte|call|case|circle|close|const|currency|date|decimal|dim|do|double|each|else|"
    "empty|end|enum|event|exit|false|fix|for|function|get|global|if|in|input|int|integer|is|len|let|like|lock|"
    "long|loop|me|mod|new|next|not|nothing|null|on|open|option|optional|or|print|private|public|put|rem|resume|"
    "return|scale|seek|select|set|shared|single|spc|static|stop|string|sub|tab|then|to|true|type|until|variant|"
    "while|with|write"
)


def build(settings: Mapping[str, str]) -> bytes:
    """Return the .xlam file. `settings` are rows of its own sheet: the interpreter, and the folder of xlwings' DLL."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        with ExcelFile.create_new(path) as addin:
            project = addin.vba_project()
            project.delete_module("Module1")
            for name, source in modules().items():
                if name == "ThisWorkbook":
                    addin.set_module(name, addin.get_module(name) + source)
                else:
                    project.add_module(name, source)
            addin.save()
        parts = unzipped(path.read_bytes())
    storage = CFB.from_bytes(parts[_PROJECT])
    storage.write_stream_in_storage("VBA", "_VBA_PROJECT", _NOT_COMPILED)
    parts[_PROJECT] = storage.to_bytes()
    rows = [*map(list, settings.items()), *map(_help_row, functions())]
    for name, old, new in (
        ("_rels/.rels", "</Relationships>", f"{_RIBBON_LINK}</Relationships>"),
        ("xl/workbook.xml", '<sheet name="Sheet1"', f'<sheet name="{SETTINGS_SHEET}"'),
        ("xl/worksheets/sheet1.xml", '<dimension ref="A1"/>', ""),
        ("xl/worksheets/sheet1.xml", "<sheetData/>", _sheet_data(rows)),
        ("docProps/app.xml", ">Sheet1<", f">{SETTINGS_SHEET}<"),
    ):
        if old.encode() not in parts[name]:
            raise ValueError(f"pyOpenVBA's empty add-in has changed: it lacks {old}")
        parts[name] = parts[name].replace(old.encode(), new.encode())
    parts["docProps/core.xml"] = re.sub(
        rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1xlrel", parts["docProps/core.xml"]
    )
    return zipped(parts | {_RIBBON: ribbon().encode()})


def modules() -> dict[str, str]:
    """Return the VBA source of each module, with the line ends that VBA needs."""
    blanks = {
        "{xlwings version}": metadata.version("xlwings"),
        "{xlwings notice}": _xlwings_notice(),
        "{cells program}": CELLS_PROGRAM,
        "{job program}": interpreter.program("xlrel.hosts.excel.job", "PROCESS, TICKET"),
    }
    sources = {"XlrelFunctions": "Option Explicit\n" + "".join(map(_wrapper, functions()))}
    for file in sorted(_SOURCES.iterdir(), key=lambda file: file.name):
        if file.name.endswith((".bas", ".cls")):
            source = file.read_text(encoding="ascii")
            for blank, text in blanks.items():
                source = source.replace(blank, text)
            sources[file.name[:-4]] = source
    return {name: source.replace("\n", "\r\n") for name, source in sources.items()}


def ribbon() -> str:
    template = (_SOURCES / "ribbon.xml").read_text(encoding="utf-8")
    return template.format(
        groups="\n".join(
            f'<group id="xlrelGroup{number}" label={quoteattr(label)}>{_controls(label, buttons)}</group>'
            for number, (label, buttons) in enumerate(groups().items())
            if buttons
        )
    )


def _xlwings_notice() -> str:
    source = xlwings_file("xlwings_custom_addin.bas").read_text(encoding="ascii", errors="ignore")
    start = source.index("xlwings is distributed under")
    return source[start : source.index("\n\n", start)]


def _wrapper(function: Function) -> str:
    names = [a.name + "_" * bool(_RESERVED.fullmatch(a.name.lower())) for a in function.arguments]
    parameters = ", ".join(
        "Optional " * a.optional + name for a, name in zip(function.arguments, names, strict=True)
    )
    values = ", ".join(f"XlrelValue({name})" for name in names)
    return (
        f"\nPublic Function {function.name}({parameters})\n"
        f'    {function.name} = XlrelCall("{function.name}", Array({values}))\n'
        "End Function\n"
    )


def _help_row(function: Function) -> list[str]:
    helps = [function.help, *(argument.help for argument in function.arguments)]
    return [function.name, f"Reliability: {function.category}", *helps]


def _sheet_data(rows: list[list[str]]) -> str:
    def cells(row: int, texts: list[str]) -> Iterator[str]:
        for column, text in enumerate(texts):
            yield f'<c r="{address(row, column)}" t="inlineStr"><is><t>{escape(text)}</t></is></c>'

    lines = (f'<row r="{row + 1}">{"".join(cells(row, texts))}</row>' for row, texts in enumerate(rows))
    return f"<sheetData>{''.join(lines)}</sheetData>"


def _controls(group: str, buttons: list[Button]) -> str:
    """A large button for each daily job, and one menu for the rest."""
    daily = "".join(_control(button, 'size="large" ') for button in buttons if button.action in DAILY)
    rest = [button for button in buttons if button.action not in DAILY]
    texts = _texts(f"more {group}", "More", ", ".join(button.label for button in rest))
    return (
        f'{daily}<menu {texts} size="large" imageMso="{rest[0].icon}">{"".join(map(_control, rest))}</menu>'
    )


def _control(button: Button, size: str = "") -> str:
    look = f'{size}imageMso="{button.icon}"'
    if not button.choices:
        return _button(button.action, button.label, button.tip, look)
    items = "".join(_button(f"{button.action}/{choice}", choice, tip) for choice, tip in button.choices)
    return f"<menu {_texts(button.action, button.label, button.tip)} {look}>{items}</menu>"


def _button(action: str, label: str, tip: str, look: str = "") -> str:
    return f'<button {_texts(action, label, tip)} {look} tag="{action}" onAction="XlrelPress"/>'


def _texts(action: str, label: str, tip: str) -> str:
    name = "xlrel_" + re.sub(r"\W", "_", action)
    return f'id="{name}" label={quoteattr(label)} screentip={quoteattr(label)} supertip={quoteattr(tip)}'
