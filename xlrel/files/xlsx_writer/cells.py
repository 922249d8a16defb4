"""Write a page's rows as XML, and add their styles to the workbook's own.

The rows are the one long part of a workbook, so they are written as text, not as a tree.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import lru_cache
from itertools import zip_longest
from numbers import Integral
from xml.sax import saxutils

from xlrel.files.xlsx_writer.package import Element, add, child, children, ensure, escape, local_name, parse
from xlrel.files.xlsx_writer.workbook import SPREADSHEET_TYPE, WorkbookXml
from xlrel.workbook.fitting import MAX_COLUMNS, MAX_ROWS
from xlrel.workbook.grid import Area, column_letters
from xlrel.workbook.page import Formula, Page, Style, Value

_STYLES_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles")
_BUILT_IN_FORMATS = {
    "General": 0,
    "0": 1,
    "0.00": 2,
    "#,##0": 3,
    "#,##0.00": 4,
    "0%": 9,
    "0.00%": 10,
    "@": 49,
}
_FIRST_CUSTOM_FORMAT = 164

# What Excel expects at the head of each list. It takes the first two fills to be these, whatever they say.
_FIRST_ENTRIES = {
    "fonts": ['<font><sz val="11"/><name val="Calibri"/><family val="2"/></font>'],
    "fills": [f'<fill><patternFill patternType="{pattern}"/></fill>' for pattern in ("none", "gray125")],
    "borders": ["<border/>"],
    "cellStyleXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'],
    "cellXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'],
    "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
}

_MAX_HEIGHT = 409.0
_PLAIN = Style()
_NEEDS_CARE = re.compile(r"[\x00-\x1f&<>_\ud800-\udfff\ufffe\uffff]|^\s|\s$|  ")
# The functions in our formulas that came after Excel 2007 are stored with a prefix. Quoted text is passed over.
_NEWER_FUNCTION = re.compile(r"""("[^"]*"|'[^']*')|(?<![\w.])UNICODE\(""")

_Layer = tuple[int, int, Style]


class Styles:
    """The workbook's table of styles. Our cells take the typeface and size of its default font."""

    def __init__(self, workbook: WorkbookXml) -> None:
        self._root = workbook.package.edit(_styles_part(workbook))
        self._indexes: dict[Style, int] = {}
        self._known: dict[str, dict[object, int]] = {}
        for name, entries in _FIRST_ENTRIES.items():
            items = ensure(self._root, name, _STYLES_ORDER)
            for entry in entries[len(_entries(items)) :]:
                items.append(parse(f'<list xmlns="{workbook.dialect.main}">{entry}</list>')[0])
                items.set("count", str(len(_entries(items))))
        self._default_font = _entries(ensure(self._root, "fonts", _STYLES_ORDER))[0]

    def index(self, style: Style) -> int:
        """The number by which a cell refers to this style."""
        if style not in self._indexes:
            self._indexes[style] = self._find_or_add("cellXfs", lambda items: self._format(items, style))
        return self._indexes[style]

    def _format(self, items: Element, style: Style) -> Element:
        entry = add(
            items,
            "xf",
            numFmtId=self._number_format(style.number_format or "General"),
            fontId=self._find_or_add("fonts", lambda fonts: self._font(fonts, style)),
            fillId=self._find_or_add("fills", lambda fills: _fill(fills, style)) if style.fill else 0,
            borderId=self._find_or_add("borders", lambda borders: add(borders, "border")),
            xfId=0,
            **dict.fromkeys(("applyNumberFormat", "applyFont", "applyFill", "applyAlignment"), 1),
        )
        add(entry, "alignment", horizontal=style.align, vertical="top", wrapText=1 if style.wrap else None)
        return entry

    def _font(self, fonts: Element, style: Style) -> Element:
        def default(name: str, otherwise: str | None) -> str | None:
            item = child(self._default_font, name)
            return otherwise if item is None else item.get("val", otherwise)

        font = add(fonts, "font")
        if style.bold:
            add(font, "b")
        add(font, "sz", val=f"{style.size:g}" if style.size else default("sz", "11"))
        if style.colour:
            add(font, "color", rgb=f"FF{style.colour.upper()}")
        add(font, "name", val=default("name", "Calibri"))
        if family := default("family", None):
            add(font, "family", val=family)
        return font

    def _number_format(self, code: str) -> int:
        if code in _BUILT_IN_FORMATS:
            return _BUILT_IN_FORMATS[code]
        formats = ensure(self._root, "numFmts", _STYLES_ORDER)
        for item in children(formats, "numFmt"):
            if item.get("formatCode") == code and item.get("numFmtId", "").isdecimal():
                return int(item.get("numFmtId"))
        # Conditional formats number their own codes from the same series.
        used = [item.get("numFmtId", "") for item in self._root.iter("{*}numFmt")]
        number = max([_FIRST_CUSTOM_FORMAT - 1, *(int(text) for text in used if text.isdecimal())]) + 1
        add(formats, "numFmt", numFmtId=number, formatCode=code)
        formats.set("count", str(len(_entries(formats))))
        return number

    def _find_or_add(self, name: str, build: Callable[[Element], Element]) -> int:
        items = ensure(self._root, name, _STYLES_ORDER)
        if name not in self._known:
            self._known[name] = {_entry_key(entry): i for i, entry in enumerate(_entries(items))}
        known, entry = self._known[name], build(items)
        content = _entry_key(entry)
        if content in known:
            items.remove(entry)
        else:
            known[content] = len(_entries(items)) - 1
            items.set("count", str(known[content] + 1))
        return known[content]


def _styles_part(workbook: WorkbookXml) -> str:
    package = workbook.package
    empty = parse(f'<styleSheet xmlns="{workbook.dialect.main}"/>')
    for link in package.links(workbook.part, "styles"):
        if link.part in package:
            return link.part
        package.unlink(workbook.part, link)
    return workbook.attach(workbook.part, "styles", "styles.xml", f"{SPREADSHEET_TYPE}.styles+xml", empty)[0]


def _fill(fills: Element, style: Style) -> Element:
    fill = add(fills, "fill")
    pattern = add(fill, "patternFill", patternType="solid")
    add(pattern, "fgColor", rgb=f"FF{style.fill}".upper())
    add(pattern, "bgColor", indexed=64)
    return fill


def _entries(items: Element) -> list[Element]:
    return [entry for entry in items if local_name(entry)]


def _entry_key(element: Element) -> object:
    """What an entry says, whatever its prefixes, spacing and order of attributes."""
    return local_name(element), frozenset(element.items()), tuple(map(_entry_key, _entries(element)))


def extent(page: Page) -> Area:
    """The cells that are written: those with a value, and empty ones with a style."""
    areas = [area for area, _ in page.styles]
    rows = max([len(page.rows), *(a.bottom + 1 for a in areas if not _to_the_end(a))])
    rows = max([rows, *(row + 1 for row in page.heights), *(a.top for a in areas if _to_the_end(a))])
    columns = max([1, *map(len, page.rows), *(a.right + 1 for a in areas if a.right < MAX_COLUMNS - 1)])
    return Area(0, 0, max(rows, 1) - 1, columns - 1)


def column_styles(page: Page) -> list[Style]:
    """The styles that reach the sheet's last row. They go on the column, for rows that are typed in later."""
    layers = [(area.left, area.right, style) for area, style in page.styles if _to_the_end(area)]
    return _flatten(layers, extent(page).right + 1)


def rows_xml(page: Page, styles: Styles) -> bytes:
    size = extent(page)
    letters = [column_letters(column) for column in range(size.right + 1)]
    plain = f'" s="{styles.index(_PLAIN)}"'
    lines = []
    for row, formats in enumerate(_row_formats(page, size, styles)):
        values = page.rows[row] if row < len(page.rows) else []
        number = row + 1
        cells = [
            f'<c r="{letter}{number}{format_}{cell_content(value)}'
            for letter, format_, value in zip_longest(letters, formats, values)
            if value is not None or format_ != plain
        ]
        height = page.heights.get(row)
        custom = "" if height is None else f' ht="{min(height, _MAX_HEIGHT):g}" customHeight="1"'
        if height == 0:
            custom = ' hidden="1"'
        if cells or custom:
            lines.append(f'<row r="{number}"{custom}>{"".join(cells)}</row>'.encode())
    return b"".join(lines)


def cell_content(value: Value) -> str:
    """The rest of a cell's element. Text is inline, which leaves the workbook's shared strings alone."""
    if isinstance(value, float):
        return f"><v>{float(value)!r}</v></c>"
    if value is None or value == "":
        return "/>"
    if isinstance(value, str):
        if not _NEEDS_CARE.search(value):
            return f' t="inlineStr"><is><t>{value}</t></is></c>'
        return f' t="inlineStr"><is><t xml:space="preserve">{_text(value)}</t></is></c>'
    if isinstance(value, Formula):
        stored = _NEWER_FUNCTION.sub(lambda m: m[1] or f"_xlfn.{m[0]}", value.text.removeprefix("="))
        formula = f"<f>{_text(stored)}</f>"
        if isinstance(value.value, str):
            return f' t="str">{formula}<v>{_text(value.value)}</v></c>'
        return cell_content(value.value).replace("<v>", f"{formula}<v>")
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    return f"><v>{int(value) if isinstance(value, Integral) else float(value)!r}</v></c>"


def _text(text: str) -> str:
    return saxutils.escape(escape(text))


def _to_the_end(area: Area) -> bool:
    return area.bottom >= MAX_ROWS - 1


def _row_formats(page: Page, size: Area, styles: Styles) -> Iterator[list[str]]:
    """Each row's style attributes. One sweep down the sheet, since a page may have a style for every row."""
    starts, ends = defaultdict(list), defaultdict(list)
    for position, (area, _) in enumerate(page.styles):
        if area.top <= area.bottom:
            starts[area.top].append(position)
            ends[area.bottom + 1].append(position)

    @lru_cache(maxsize=4096)
    def attributes(layers: tuple[_Layer, ...]) -> list[str]:
        return [f'" s="{styles.index(style)}"' for style in _flatten(list(layers), size.right + 1)]

    active: dict[int, _Layer] = {}
    formats = attributes(())
    for row in range(size.bottom + 1):
        if row in starts or row in ends:
            for position in ends.get(row, ()):
                del active[position]
            for position in starts.get(row, ()):
                area, style = page.styles[position]
                active[position] = area.left, area.right, style
            formats = attributes(tuple(active[position] for position in sorted(active)))
        yield formats


def _flatten(layers: list[_Layer], width: int) -> list[Style]:
    flat = [_PLAIN] * width
    for left, right, style in layers:
        for column in range(left, min(right + 1, width)):
            flat[column] = _over(flat[column], style)
    return flat


@lru_cache(maxsize=4096)
def _over(under: Style, style: Style) -> Style:
    aspects = {aspect.name: getattr(style, aspect.name) for aspect in fields(style)}
    return replace(under, **{name: value for name, value in aspects.items() if value is not None})
