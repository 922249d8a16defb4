"""Edit the XML of the workbook part, with its sheets and defined names, and that of a worksheet."""

import io
import posixpath
import re
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from xlrel.checks import Check, InputError
from xlrel.files.xlsx_writer.package import (
    STRICT,
    TRANSITIONAL,
    DamagedPackage,
    Element,
    Package,
    add,
    as_utf8,
    child,
    children,
    ensure,
    escape,
    namespace,
    parse,
    serialise,
    unescape,
)
from xlrel.workbook.ownership import MARK
from xlrel.workbook.page import quoted_sheet, quoted_text

SPREADSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
CONTENT_TYPES = {
    ".xlsx": f"{SPREADSHEET_TYPE}.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}

# The start of CT_Workbook in ECMA-376, and the two elements that Excel puts among them.
_WORKBOOK_ORDER = (
    *("fileVersion", "fileSharing", "workbookPr", "AlternateContent", "revisionPtr", "workbookProtection"),
    *("bookViews", "sheets", "functionGroups", "externalReferences", "definedNames", "calcPr"),
)

# The start of CT_Worksheet in ECMA-376.
_SHEET_ORDER = (
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr"),
    *("sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState", "dataConsolidate"),
    *("customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting", "dataValidations"),
    *("hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter", "rowBreaks", "colBreaks"),
    *("customProperties", "cellWatches", "ignoredErrors", "smartTags", "drawing"),
)
_ROWS_START = re.compile(rb"<((?:[\w.-]+:)?sheetData)\b[^>]*?(/?)>")
_ROW_END = re.compile(rb"</(?:[\w.-]+:)?row\s*>")
_PLACE_OF_ROWS = "the rows of this sheet go here"


@dataclass(frozen=True, slots=True)
class SheetEntry:
    """A sheet in the workbook's list. `index` is its place among the tabs, by which a defined name belongs to it."""

    name: str
    index: int
    part: str
    kind: str = "worksheet"

    @property
    def quoted(self) -> str:
        return quoted_sheet(self.name)


class WorkbookXml:
    """A workbook being edited. New sheets go last, since every index of a sheet would shift otherwise."""

    def __init__(self, package: Package) -> None:
        self.package = package
        main = package.links("", "officeDocument")
        if not main:
            raise DamagedPackage("it holds no workbook")
        self.part = main[0].part
        self.root = package.edit(self.part)
        if child(self.root, "sheets") is None:
            raise DamagedPackage("it holds no list of sheets")
        self.dialect = STRICT if namespace(self.root) == STRICT.main else TRANSITIONAL
        links = {link.id: link for link in package.links(self.part)}
        self.sheets: dict[str, SheetEntry] = {}
        for index, item in enumerate(children(child(self.root, "sheets"), "sheet")):
            name, link = unescape(item.get("name", "")), links.get(item.get(self.link_attribute, ""))
            self.sheets[name] = SheetEntry(name, index, link.part if link else "", link.kind if link else "")

    @classmethod
    def new(cls) -> "WorkbookXml":
        """A workbook with Office's theme, and no sheet yet."""
        import openpyxl

        blank = io.BytesIO()
        openpyxl.Workbook().save(blank)  # it saves none without a sheet
        package = Package(blank.getvalue())
        (main,) = package.links("", "officeDocument")
        # Its properties hold the time of day, and its default font fails Microsoft's validator.
        for owner in ("", main.part):
            for link in package.links(owner):
                if link.kind not in ("officeDocument", "theme"):
                    package.unlink(owner, link)
        xml = f'<workbook xmlns="{TRANSITIONAL.main}" xmlns:r="{TRANSITIONAL.relationships}"><sheets/></workbook>'
        package.write(main.part, parse(xml))
        return cls(package)

    @property
    def link_attribute(self) -> str:
        return f"{{{self.dialect.relationships}}}id"

    def attach(
        self, owner: str, kind: str, pattern: str, content_type: str, content: bytes | Element
    ) -> tuple[str, str]:
        """Add a part under the workbook's folder, related from `owner`. Gives its name and the link's ID."""
        folder = posixpath.dirname(self.part)
        part = self.package.create(posixpath.join(folder, pattern), content_type, content)
        return part, self.package.link(owner, f"{self.dialect.relationships}/{kind}", part)

    def add_sheet(self, name: str) -> SheetEntry:
        empty = parse(
            f'<worksheet xmlns="{self.dialect.main}" xmlns:r="{self.dialect.relationships}">'
            "<sheetData/></worksheet>"
        )
        part, link = self.attach(
            self.part, "worksheet", "worksheets/sheet{}.xml", f"{SPREADSHEET_TYPE}.worksheet+xml", empty
        )
        # Every sheet view refers to the first view of the workbook.
        views = ensure(self.root, "bookViews", _WORKBOOK_ORDER)
        ensure(views, "workbookView", ["workbookView"], tabRatio=850)
        sheets = ensure(self.root, "sheets", _WORKBOOK_ORDER)
        others = children(sheets, "sheet")
        numbers = [int(text) for item in others if (text := item.get("sheetId", "")).isdecimal()]
        item = add(sheets, "sheet", name=escape(name), sheetId=max(numbers, default=0) + 1)
        item.set(self.link_attribute, link)
        self.sheets[name] = SheetEntry(name, len(others), part)
        return self.sheets[name]

    def hide(self, sheet: SheetEntry) -> None:
        children(child(self.root, "sheets"), "sheet")[sheet.index].set("state", "hidden")

    def tables(self, sheet: SheetEntry) -> list[str]:
        """The parts of the Excel tables on a sheet."""
        return [link.part for link in self.package.links(sheet.part, "table")] if sheet.part else []

    def stored_text(self, cell: Element) -> str:
        """A cell's value, still escaped. Excel and Calc move text to the shared strings when they save."""
        text, value = child(cell, "is"), str(cell.findtext("{*}v") or "")
        if cell.get("t") == "s" and value.isdecimal() and int(value) < len(self._shared_strings):
            text = self._shared_strings[int(value)]
        if text is None:
            return value
        return "".join(item.text or "" for run in (text, *children(text, "r")) for item in children(run, "t"))

    def defined_names(self) -> list[Element]:
        return children(child(self.root, "definedNames"), "definedName")

    def define(self, sheet: SheetEntry, name: str, formula: str | None, *, hidden: bool = False) -> None:
        """Set a name that belongs to one sheet, or with None delete it."""
        names = ensure(self.root, "definedNames", _WORKBOOK_ORDER)
        own = (item for item in self.defined_names() if item.get("localSheetId") == str(sheet.index))
        item = next((item for item in own if item.get("name", "").lower() == name.lower()), None)
        if formula is not None:
            if item is None:
                item = add(names, "definedName", name=name, localSheetId=sheet.index)
            if hidden:
                item.set("hidden", "1")
            item.text = escape(formula)
        elif item is not None:
            names.remove(item)
        if not len(names):
            self.root.remove(names)

    def set_mark(self, sheet: SheetEntry, text: str) -> None:
        self.define(sheet, MARK, quoted_text(text), hidden=True)

    def recalculate_on_opening(self) -> None:
        ensure(self.root, "calcPr", _WORKBOOK_ORDER).set("fullCalcOnLoad", "1")

    def drop_calculation_chain(self) -> None:
        """Excel calls a file corrupt if the chain names a cell with no formula, and rebuilds a missing one."""
        for link in self.package.links(self.part, "calcChain"):
            self.package.unlink(self.part, link)

    def convert(self, suffix: str) -> list[Check]:
        """Make the content fit the file's name: Excel refuses to open a workbook where the two disagree."""
        self.package.set_content_type(self.part, CONTENT_TYPES[suffix])
        if suffix == ".xlsm":
            return []
        if any(sheet.kind.endswith("Macrosheet") for sheet in self.sheets.values()):
            raise InputError("The workbook has macro sheets, which an .xlsx cannot hold. Save it as .xlsm.")
        projects = self.package.links(self.part, "vbaProject")
        for link in projects:
            self.package.unlink(self.part, link)
        message = "An .xlsx file cannot hold macros, so this copy has none. To keep them, save it as .xlsm."
        return [Check("warning", message)] if projects else []

    @cached_property
    def _shared_strings(self) -> list[Element]:
        links = self.package.links(self.part, "sharedStrings")
        return children(self.package.view(links[0].part), "si") if links else []


class WorksheetXml:
    """A sheet's XML, with the rows held apart as text: as a tree they would take ten times the memory.

    `root` is the sheet, with its first row if that was asked for, and `rows` holds the rest.
    """

    def __init__(self, data: bytes, *, with_first_row: bool = False) -> None:
        data = as_utf8(data)
        start = _ROWS_START.search(data)
        if not start:
            raise DamagedPackage("a sheet has no cells")
        begin = start.end()
        end = begin if start[2] else data.rfind(b"</" + start[1])
        if with_first_row and (first := _ROW_END.search(data, begin, end)):
            begin = first.end()
        self.rows = data[begin:end]
        self.root = parse(data[:begin] + data[max(begin, end) :])

    def ensure(self, tag: str, **attributes: object) -> Element:
        return ensure(self.root, tag, _SHEET_ORDER, **attributes)

    def replace_rows(self, rows: bytes) -> None:
        """The new rows have no prefix, whichever one the rest of the sheet uses."""
        main = namespace(self.root)
        if self.root.nsmap.get(None) != main:
            rows = rows.replace(b"<row ", f'<row xmlns="{main}" '.encode())
        self.rows = rows

    def to_bytes(self) -> bytes:
        self.ensure("sheetData").append(etree.Comment(_PLACE_OF_ROWS))
        return serialise(self.root).replace(f"<!--{_PLACE_OF_ROWS}-->".encode(), self.rows, 1)
