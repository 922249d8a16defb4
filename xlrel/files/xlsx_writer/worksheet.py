"""A sheet's XML, with the rows held apart as text: as a tree they would take ten times the memory."""

import re

from lxml import etree

from xlrel.files.xlsx_writer.markup import Element, ensure, namespace, parse, serialise
from xlrel.files.xlsx_writer.package import DamagedPackage

# The start of CT_Worksheet in ECMA-376.
_ORDER = (
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr"),
    *("sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState", "dataConsolidate"),
    *("customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting", "dataValidations"),
    *("hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter", "rowBreaks", "colBreaks"),
    *("customProperties", "cellWatches", "ignoredErrors", "smartTags", "drawing"),
)
_ROWS_START = re.compile(rb"<((?:[\w.-]+:)?sheetData)\b[^>]*?(/?)>")
_ROW_END = re.compile(rb"</(?:[\w.-]+:)?row\s*>")
_PLACE_OF_ROWS = "the rows of this sheet go here"


def as_utf8(data: bytes) -> bytes:
    """A part may be UTF-16, in which nothing can be searched for as bytes."""
    return serialise(parse(data)) if b"\x00" in data[:4] else data


class Worksheet:
    """`root` is the sheet with as many of its first rows as were asked for, and `rows` holds the rest."""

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
        return ensure(self.root, tag, _ORDER, **attributes)

    def replace_rows(self, rows: bytes) -> None:
        """The new rows have no prefix, whichever one the rest of the sheet uses."""
        main = namespace(self.root)
        if self.root.nsmap.get(None) != main:
            rows = rows.replace(b"<row ", f'<row xmlns="{main}" '.encode())
        self.rows = rows

    def to_bytes(self) -> bytes:
        self.ensure("sheetData").append(etree.Comment(_PLACE_OF_ROWS))
        return serialise(self.root).replace(f"<!--{_PLACE_OF_ROWS}-->".encode(), self.rows, 1)
