"""Make all that refers to a sheet's rows follow them, when rows are inserted or deleted.

That is formulas, defined names, charts, notes, merged cells, links, filters, tables, validations and conditional
formats. A reference to a deleted cell becomes #REF!, as in Excel: it must not come to mean another row.
"""

import re
from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate

from xlrel.files.xlsx_writer.package import Element, Package, as_utf8, local_name
from xlrel.files.xlsx_writer.workbook import SheetEntry, WorkbookXml
from xlrel.workbook.fitting import MAX_ROWS

# Texts, other workbooks and the columns of tables are matched too, so that nothing inside them is.
_REFERENCE = re.compile(
    r""" "[^"]*" | \[\d+\][\w.]+![$\w:]+
    | (?<![\w.$!]) (?P<sheet> (?:'(?:[^']|'')+' | [\w.]+)! )?
      (?P<left> \$?[A-Z]{1,3}\$? | \$?(?=\d+:) ) (?P<top> \d+ )
      (?: : (?P<right> \$?(?:[A-Z]{1,3}\$?)? ) (?P<bottom> \d+ ) )? (?![\w.(!\[])
    | '(?:[^']|'')+' | \[[^\]]*\] """,
    re.VERBOSE,
)
_FORMULAS = ("f", "formula", "formula1", "formula2", "definedName", "calculatedColumnFormula")
_NOTE_BOX = re.compile(rb"<(\w+:)shape\b(?:(?!</\1shape>).)*</\1shape>", re.DOTALL)
_NOTE_ROW = re.compile(rb"(<\w+:Row>)\s*(\d+)")
_NOTE_ANCHOR = re.compile(rb"(<\w+:Anchor>)([\d,\s]+)")
_LISTS = ("mergeCells", "hyperlinks", "dataValidations", "ignoredErrors", "protectedRanges", "sortState")


class Shift:
    """Where a sheet's rows go, counted from 0. `steps` has the count inserted before a row, or -1 for one deleted.

    >>> shift = Shift({2: -1, 5: 3})
    >>> shift.row(1), shift.row(2), shift.row(5), shift.span(2, 5)
    (1, None, 7, (2, 7))
    """

    def __init__(self, steps: Mapping[int, int]) -> None:
        self._deleted = {row for row, step in steps.items() if step < 0}
        self._rows = sorted(steps)
        self._totals = [0, *accumulate(steps[row] for row in self._rows)]

    def row(self, row: int) -> int | None:
        return None if row in self._deleted else self._moved(row)

    def span(self, top: int, bottom: int) -> tuple[int, int]:
        """Return the new ends of a range. If none of it is left, the second is above the first."""
        last = bottom if bottom == MAX_ROWS - 1 else min(self._moved(bottom), MAX_ROWS - 1)
        return self._moved(top) + (top in self._deleted), last

    def _moved(self, row: int) -> int:
        return row + self._totals[bisect_right(self._rows, row)]


def shifted(formula: str, home: str, shifts: Mapping[str, Shift], lost: str | None = "#REF!") -> str:
    """Return a formula of the sheet `home` with its references moved. Sheets are case-folded.

    `lost` stands for a reference to deleted rows. With None, that goes to the row which took their place.

    >>> shifted('SUM(Pipes!D2:D9)+Pipes!$D$3+D3&"Pipes!D9"', "own", {"pipes": Shift({2: -1})})
    'SUM(Pipes!D2:D8)+Pipes!#REF!+D3&"Pipes!D9"'
    """

    def move(found: re.Match[str]) -> str:
        prefix = found["sheet"] or ""
        shift = shifts.get(prefix[:-1].strip("'").replace("''", "'").casefold() or home)
        if not found["top"] or shift is None:
            return found[0]
        top, bottom = shift.span(int(found["top"]) - 1, int(found["bottom"] or found["top"]) - 1)
        if bottom < top and lost is not None:
            return prefix + lost
        end = f":{found['right']}{max(top, bottom) + 1}" if found["bottom"] else ""
        return f"{prefix}{found['left']}{top + 1}{end}"

    return _REFERENCE.sub(move, formula)


def follow_rows(workbook: WorkbookXml, shifts: Mapping[str, Shift]) -> None:
    """Move every reference in the workbook to the rows of these sheets, which are case-folded."""
    package = workbook.package
    _move_formulas(workbook.root, "", shifts)
    for sheet in workbook.sheets.values():
        if sheet.part not in package:
            continue
        home = sheet.name.casefold()
        if home in shifts:
            _move_places(workbook, sheet, shifts)
        if package.is_being_edited(sheet.part) or _mentions(package.read(sheet.part), shifts):
            unshare_formulas(package.edit(sheet.part))
            _move_formulas(package.edit(sheet.part), home, shifts)
        for drawing in package.links(sheet.part, "drawing"):
            for chart in package.links(drawing.part, "chart"):
                if _mentions(package.read(chart.part), shifts):
                    _move_formulas(package.edit(chart.part), "", shifts)
    for cache in package.links(workbook.part, "pivotCacheDefinition"):
        for source in package.edit(cache.part).iter("{*}worksheetSource"):
            if source.get("ref") and not source.get(workbook.link_attribute):
                source.set(
                    "ref", shifted(source.get("ref"), source.get("sheet", "").casefold(), shifts, None)
                )


def with_formulas(package: Package, part: str) -> Element | None:
    """Return a sheet's XML if it has any formula. A large sheet seldom has, and is then not parsed."""
    if not package.is_being_edited(part):
        xml = as_utf8(package.read(part))
        if b"</f>" not in xml and b":f>" not in xml:
            return None
    root = package.view(part)
    return root if next(root.iter("{*}f"), None) is not None else None


def unshare_formulas(root: Element) -> None:
    """Give each cell of a shared formula its own text. Once rows move, they are no longer alike."""
    from openpyxl.formula.translate import Translator

    firsts: dict[str, Translator] = {}
    for formula in root.iter("{*}f"):
        if formula.get("t") == "shared":
            cell = formula.getparent().get("r")
            if formula.text:
                firsts[formula.get("si")] = Translator(f"={formula.text}", cell)
            elif formula.get("si") in firsts:
                formula.text = firsts[formula.get("si")].translate_formula(cell)[1:]
            for attribute in ("t", "si", "ref"):
                formula.attrib.pop(attribute, None)


def _mentions(xml: bytes, shifts: Mapping[str, Shift]) -> bool:
    """Whether a part may refer to one of the sheets. Most do not, and are then copied byte for byte."""
    names = re.findall(r"([\w ]{1,31})(?:'|&apos;)?!", _before_marks(as_utf8(xml)))
    ends = tuple(re.split(r"[^\w ]", sheet)[-1] for sheet in shifts)
    return any(name.casefold().endswith(ends) for name in names)


def _before_marks(xml: bytes) -> str:
    """Return the text just before each exclamation mark, which is far quicker to search than all of it."""
    return b"!".join({piece[-130:] for piece in xml.split(b"!")}).decode(errors="replace") + "!"


def _move_formulas(root: Element, home: str, shifts: Mapping[str, Shift]) -> None:
    for element in root.iter(*(f"{{*}}{tag}" for tag in _FORMULAS)):
        # A rule's formula is written for the first cell of its range, and holds for the rest if that one goes.
        is_rule = local_name(element) != "definedName" and local_name(element.getparent()) != "c"
        if element.text:
            element.text = shifted(element.text, home, shifts, None if is_rule else "#REF!")
    for link in root.iter("{*}hyperlink"):
        if link.get("location"):
            link.set("location", shifted(link.get("location"), home, shifts))


def _move_places(workbook: WorkbookXml, sheet: SheetEntry, shifts: Mapping[str, Shift]) -> None:
    """Move what is attached to cells of the sheet. What was attached only to deleted ones goes with them."""
    package, home = workbook.package, sheet.name.casefold()
    root = package.edit(sheet.part)
    attached = [item for part in root if local_name(part) != "sheetData" for item in part.iter("{*}*")]
    attached += root.iter("{*}f")
    for link in package.links(sheet.part):
        if link.kind in ("comments", "threadedComment", "table"):
            attached += package.edit(link.part).iter("{*}*")
            _move_formulas(package.edit(link.part), home, shifts)
        elif link.kind == "vmlDrawing":
            boxes = _NOTE_BOX.sub(lambda box: _moved_box(box[0], shifts[home]), package.read(link.part))
            package.write(link.part, boxes)
    for element in attached:
        if local_name(element) == "sqref":
            element.text = shifted(element.text or "", home, shifts, None)
        for attribute in {"ref", "sqref"} & set(element.keys()):
            lost = None if local_name(element) in ("dimension", "table", "f", "selection") else ""
            if left := shifted(element.get(attribute), home, shifts, lost).split():
                element.set(attribute, " ".join(left))
            else:
                _drop(element)


def _drop(element: Element) -> None:
    parent = element.getparent()
    if parent is None:
        return
    parent.remove(element)
    if parent.get("count"):
        parent.set("count", str(len(parent)))
    if not len(parent) and local_name(parent) in _LISTS:
        _drop(parent)


def _moved_box(box: bytes, shift: Shift) -> bytes:
    """Move the box that shows a note. Excel's VML is not always well-formed, so it is edited as text."""
    found = _NOTE_ROW.search(box)
    if not found:
        return box
    row = shift.row(int(found[2]))
    if row is None:
        return b""

    def anchor(corners: re.Match[bytes]) -> bytes:
        numbers = [int(number) for number in re.findall(rb"\d+", corners[2])]
        moved = [max(n + row - int(found[2]), 0) if i in (2, 6) else n for i, n in enumerate(numbers)]
        return corners[1] + ", ".join(map(str, moved)).encode()

    return _NOTE_ANCHOR.sub(anchor, _NOTE_ROW.sub(rb"\g<1>%d" % row, box))
