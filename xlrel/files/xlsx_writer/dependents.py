"""The user's formulas that depend on rewritten sheets. The values saved with them are no longer true.

Excel can be told to recalculate on opening. Calc cannot: it computes just the formulas that have no saved
value, and not those that depend on them. So these formulas are found, through any chain, and lose their values.
"""

import html
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import product

from xlrel.files.xlsx_writer.references import Reference, area_of, references
from xlrel.files.xlsx_writer.workbook import Sheet, Workbook
from xlrel.files.xlsx_writer.worksheet import as_utf8
from xlrel.tables.fitting import MAX_ROWS
from xlrel.tables.page import Area

_FORMULA = re.compile(
    rb"<(?P<prefix>(?:[\w.-]+:)?)f\b(?P<attributes>[^>]*?)(?:/>|>(?P<text>[^<]*)</(?P=prefix)f>)"
    rb"(?P<value>\s*<(?P=prefix)v\b[^>]*?(?:/>|>[^<]*</(?P=prefix)v>))?"
)
_CELL_START = re.compile(rb"<(?:[\w.-]+:)?c\b")
_ATTRIBUTE = re.compile(rb"""(\w+)\s*=\s*["']([^"']*)""")
_KIND_OF_VALUE = re.compile(rb"""\s(?:t|vm)\s*=\s*["'][^"']*["']""")
_SMALL_AREA = 64  # cells; these are looked up one by one, and larger areas are scanned


@dataclass(frozen=True, slots=True, eq=False)
class _Cell:
    """A formula in a sheet's XML. A shared formula has the text of its first cell, and its `offset` from it."""

    sheet: Sheet
    fills: Area | None
    text: str
    offset: tuple[int, int]
    tag: tuple[int, int]
    value: tuple[int, int]


def outdate_dependents(workbook: Workbook, changed: Collection[str], written: Collection[str]) -> None:
    """Have the formulas that depend on the `changed` sheets recalculated. `written` sheets hold only ours."""
    sheets = [s for s in workbook.sheets.values() if s.kind == "worksheet" and s.name not in written]
    cells = [cell for sheet in sheets for cell in _formulas(sheet, _read(workbook, sheet))] if changed else []
    names = _named_texts(workbook)
    texts = {cell.text for cell in cells} | {text for group in names.values() for text in group}
    wanted = {name.casefold() for name in changed}
    everything = "\n".join(texts).casefold().replace("''", "'")
    if not cells or not any(name in everything for name in wanted):
        return
    stale = defaultdict(list)
    for cell in _dependents(cells, names, wanted):
        stale[cell.sheet].append(cell)
    for sheet, found in stale.items():
        workbook.package.write(sheet.part, _without_values(_read(workbook, sheet), found))
    if stale:
        workbook.recalculate_on_opening()


def _read(workbook: Workbook, sheet: Sheet) -> bytes:
    return as_utf8(workbook.package.read(sheet.part))


def _formulas(sheet: Sheet, xml: bytes) -> Iterator[_Cell]:
    shared: dict[bytes, tuple[str, Area]] = {}
    for match in _FORMULA.finditer(xml):
        tag = xml.rfind(b"<", 0, match.start()), match.start()
        if not _CELL_START.match(xml, tag[0]):
            continue
        attributes = dict(_ATTRIBUTE.findall(match["attributes"]))
        here = area_of(dict(_ATTRIBUTE.findall(xml, *tag)).get(b"r", b"").decode())
        text, offset = html.unescape((match["text"] or b"").decode(errors="replace")), (0, 0)
        if here and attributes.get(b"t") == b"shared":
            text, first = shared.setdefault(attributes.get(b"si", b""), (text, here))
            offset = here.top - first.top, here.left - first.left
        elif b"ref" in attributes:
            here = area_of(attributes[b"ref"].decode())
        yield _Cell(sheet, here, text, offset, tag, match.span("value"))


def _named_texts(workbook: Workbook) -> dict[str, list[str]]:
    """What each defined name and each table stands for."""
    names = defaultdict(list)
    for item in workbook.defined_names():
        names[item.get("name", "").casefold()].append(item.text or "")
    for sheet in workbook.sheets.values():
        for link in workbook.package.links(sheet.part, "table") if sheet.part else ():
            table = workbook.package.view(link.part)
            names[table.get("displayName", "").casefold()].append(f"{sheet.quoted}!{table.get('ref')}")
    return {name: texts for name, texts in names.items() if not name.startswith(("_xlnm.", "xlrel_"))}


def _precedents(cell: _Cell, names: dict[str, list[str]]) -> Iterator[Reference]:
    """The areas that a formula reads, with names followed to their ends."""
    texts, seen = [(cell.text, cell.offset)], set()
    for text, offset in texts:
        for found in references(text, offset):
            if isinstance(found, Reference):
                yield found if found.sheet else replace(found, sheet=cell.sheet.name.casefold())
            elif found not in seen:
                seen.add(found)
                texts += [(meaning, (0, 0)) for meaning in names.get(found, ())]


def _dependents(cells: list[_Cell], names: dict[str, list[str]], changed: set[str]) -> set[_Cell]:
    stale = set()
    of_cell: dict[tuple[str, int, int], list[_Cell]] = defaultdict(list)
    of_area: dict[str, dict[Area, list[_Cell]]] = defaultdict(lambda: defaultdict(list))
    for cell in cells:
        # INDIRECT has its sheet's name in quotes, where it is no reference.
        if "INDIRECT(" in cell.text.upper() and any(name in cell.text.casefold() for name in changed):
            stale.add(cell)
        for reference in _precedents(cell, names):
            area = reference.area
            if reference.sheet in changed:
                stale.add(cell)
            elif _size(area) <= _SMALL_AREA:
                for row, column in _places(area):
                    of_cell[reference.sheet, row, column].append(cell)
            else:
                of_area[reference.sheet][area].append(cell)
    waiting = list(stale)
    while waiting:
        cell = waiting.pop()
        sheet, fills = cell.sheet.name.casefold(), cell.fills
        places = _places(fills) if fills and _size(fills) <= MAX_ROWS else ()
        readers = [other for place in places for other in of_cell.pop((sheet, *place), ())]
        for area in [area for area in of_area[sheet] if fills and _overlap(area, fills)]:
            readers += of_area[sheet].pop(area)
        waiting += {other for other in readers if other not in stale}
        stale.update(readers)
    return stale


def _size(area: Area) -> int:
    return (area.bottom - area.top + 1) * (area.right - area.left + 1)


def _places(area: Area) -> Iterator[tuple[int, int]]:
    return product(range(area.top, area.bottom + 1), range(area.left, area.right + 1))


def _overlap(a: Area, b: Area) -> bool:
    return a.left <= b.right and b.left <= a.right and a.top <= b.bottom and b.top <= a.bottom


def _without_values(xml: bytes, cells: list[_Cell]) -> bytes:
    pieces: list[bytes] = []
    done = 0
    for cell in sorted(cells, key=lambda cell: cell.tag):
        if cell.value[0] >= 0:
            start, end = cell.tag
            pieces += xml[done:start], _KIND_OF_VALUE.sub(b"", xml[start:end]), xml[end : cell.value[0]]
            done = cell.value[1]
    return b"".join([*pieces, xml[done:]])
