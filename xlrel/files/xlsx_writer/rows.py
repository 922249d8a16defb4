"""Edit single rows and cells of the user's sheets, and read their formulas and notes."""

import re
from collections.abc import Sequence
from copy import deepcopy

from xlrel.files.sheet_readers.xlsx import area_of
from xlrel.files.xlsx_writer.cells import cell_content
from xlrel.files.xlsx_writer.package import (
    Element,
    add,
    child,
    children,
    namespace,
    parse,
    remove,
    unescape,
)
from xlrel.files.xlsx_writer.references import Shift, follow_rows, unshare_formulas, with_formulas
from xlrel.files.xlsx_writer.workbook import SheetEntry, WorkbookXml
from xlrel.workbook.edit import Position, SheetEdit, Typed
from xlrel.workbook.grid import Area, address, column_letters

_DIGITS = "0123456789"


def typed_on(workbook: WorkbookXml, sheet: SheetEntry) -> Typed:
    """Return the formulas and notes of a sheet."""
    package, typed = workbook.package, Typed({}, {})
    if (root := with_formulas(package, sheet.part)) is not None:
        _numbered_rows(root)
        unshare_formulas(root)
        for formula in root.iterfind("{*}sheetData/{*}row/{*}c/{*}f"):
            area = area_of(formula.get("ref") or formula.getparent().get("r"))
            for row in range(area.top, area.bottom + 1):
                for column in range(area.left, area.right + 1):
                    typed.formulas[row, column] = f"={formula.text or ''}"
    for link in package.links(sheet.part, "comments"):
        for note in package.view(link.part).iter("{*}comment"):
            text = "".join(run.text or "" for run in note.iter("{*}t"))
            typed.notes[_position(note.get("ref", "A1"))] = unescape(text)
    return typed


def insert_and_enter(workbook: WorkbookXml, edits: Sequence[SheetEdit]) -> dict[str, list[Area]]:
    """Carry out the edits but for their last step. Returns the cells that change, with those of that step."""
    _move_rows(workbook, {edit.sheet: edit.inserted for edit in edits})
    changed = {}
    for edit in edits:
        root = workbook.package.edit(workbook.sheets[edit.sheet].part)
        unshare_formulas(root)
        cells = _Cells(root)
        offset = 0
        for before, count in sorted(edit.inserted.items()):
            cells.add_rows(before + offset, count)
            offset += count
        for position, source in edit.copied.items():
            cells.copy((source, position[1]), position)
        for position, value in edit.values.items():
            cells.put(position, parse(f'<c xmlns="{namespace(root)}"{cell_content(value)}'))
        remove(root, "dimension")  # it may be left out, and must not be too small
        changed[edit.sheet] = [Area(*position, *position) for position in (*edit.copied, *edit.values)]
        changed[edit.sheet] += [Area(row, 0, row, cells.width(row)) for row in edit.removed]
    return changed


def delete_rows(workbook: WorkbookXml, edits: Sequence[SheetEdit]) -> None:
    """Carry out the last step of the edits."""
    _move_rows(workbook, {edit.sheet: dict.fromkeys(edit.removed, -1) for edit in edits})


def _move_rows(workbook: WorkbookXml, steps: dict[str, dict[int, int]]) -> None:
    shifts = {sheet: Shift(some) for sheet, some in steps.items() if some}
    if not shifts:
        return
    rows = {sheet: _numbered_rows(workbook.package.edit(workbook.sheets[sheet].part)) for sheet in shifts}
    follow_rows(workbook, {sheet.casefold(): shift for sheet, shift in shifts.items()})
    for sheet, shift in shifts.items():
        for number, row in rows[sheet].items():
            if (moved := shift.row(number)) is None:
                row.getparent().remove(row)
            elif moved != number:
                row.set("r", digits := str(moved + 1))
                for cell in row.iterchildren("{*}c"):
                    cell.set("r", cell.get("r").rstrip(_DIGITS) + digits)


def _numbered_rows(root: Element) -> dict[int, Element]:
    """Return the rows by number. A row or a cell that does not give its place is given it."""
    rows, number = {}, -1
    for row in children(child(root, "sheetData"), "row"):
        if not (given := row.get("r")):
            given = (len(row) and re.sub(r"\D", "", row[0].get("r", ""))) or str(number + 2)
            row.set("r", given)
        rows[number := int(given) - 1] = row
    for cell in root.xpath("s:sheetData/s:row/s:c[not(@r)]", namespaces={"s": namespace(root)}):
        before = cell.getprevious()
        column = 0 if before is None else _position(before.get("r"))[1] + 1
        cell.set("r", column_letters(column) + cell.getparent().get("r"))
    return rows


def _position(reference: str) -> Position:
    area = area_of(reference)
    return area.top, area.left


class _Cells:
    """The cells of one sheet, by position. One that is missing is made in its place."""

    def __init__(self, root: Element) -> None:
        self._data, self._rows = children(root, "sheetData")[0], _numbered_rows(root)

    def add_rows(self, first: int, count: int) -> None:
        """Give new rows the formats of the row above."""
        above = children(self._rows.get(first - 1), "c")
        styles = [(cell.get("r").rstrip(_DIGITS), cell.get("s")) for cell in above if cell.get("s")]
        for number in range(first, first + count):
            row = self._row(number)
            for letters, style in styles:
                add(row, "c", r=f"{letters}{number + 1}", s=style)

    def copy(self, source: Position, target: Position) -> None:
        from openpyxl.formula.translate import Translator

        cell = deepcopy(self._cell(source))
        formula = child(cell, "f")
        if formula is not None and formula.text:
            text = Translator(f"={formula.text}", address(*source)).translate_formula(address(*target))[1:]
            if formula.get("ref"):
                formula.set("ref", address(*target))
            if text != formula.text:
                formula.text = text
                remove(cell, "v")
                cell.attrib.pop("t", None)
        self.put(target, cell)

    def put(self, position: Position, cell: Element) -> None:
        """Replace a cell. Its format stays, unless the new one has its own."""
        old = self._cell(position)
        cell.set("r", old.get("r"))
        if old.get("s") and not cell.get("s"):
            cell.set("s", old.get("s"))
        old.getparent().replace(old, cell)

    def width(self, row: int) -> int:
        cells = children(self._rows.get(row), "c")
        return _position(cells[-1].get("r"))[1] if cells else 0

    def _row(self, number: int) -> Element:
        if number not in self._rows:
            above = next((self._rows[n] for n in range(number - 1, -1, -1) if n in self._rows), None)
            row = self._rows[number] = add(self._data, "row", r=number + 1)
            if above is None:
                self._data.insert(0, row)
            else:
                above.addnext(row)
        return self._rows[number]

    def _cell(self, position: Position) -> Element:
        row, wanted = self._row(position[0]), address(*position)
        place = 0
        for cell in row.iterchildren("{*}c"):
            if (name := cell.get("r")) == wanted:
                return cell
            place += (len(name), name) < (len(wanted), wanted)
        cell = add(row, "c", r=wanted)
        row.insert(place, cell)
        return cell
