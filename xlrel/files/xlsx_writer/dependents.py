"""Find the user's formulas that depend on changed results, and drop the values that were saved with them.

Excel can be told to recalculate on opening. Calc cannot: it computes just the formulas that have no saved
value, and not those that depend on them. So these formulas are followed through any chain.
"""

import html
import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import chain, product, zip_longest
from typing import NamedTuple

from xlrel.checks import Check, InputError
from xlrel.files.sheet_readers.xlsx import area_of
from xlrel.files.xlsx_writer.package import Element, as_utf8, local_name, remove
from xlrel.files.xlsx_writer.references import with_formulas
from xlrel.files.xlsx_writer.workbook import WorkbookXml
from xlrel.workbook.fitting import MAX_COLUMNS, MAX_ROWS
from xlrel.workbook.grid import Area, Grid
from xlrel.workbook.page import Formula, Page, quoted_sheet

_WHOLE_SHEET = Area(0, 0, MAX_ROWS - 1, MAX_COLUMNS - 1)
_SMALL_AREA = 64  # cells; these are looked up one by one, and larger areas are scanned
_SAVED_DIGITS = 1e-14  # Calc saves 15 of a number's 17
_COMPUTED_AREA = re.compile(r"OFFSET\(|:INDEX\(|\):", re.IGNORECASE)  # may reach cells that it does not name
_SHEET_PREFIX = re.compile(r"'((?:[^']|'')+)'!|([^'!:]+)!")
_NOTE = "Formulas here use cells that have changed. They get their values when the workbook is opened."


class _FormulaCell(NamedTuple):
    """A formula, and the area that it fills. A shared one has the text of its first cell, and its offset from that.

    Here, as everywhere in this module, sheets and names are case-folded.
    """

    element: Element
    sheet: str
    area: Area | None
    text: str
    offset: tuple[int, int]


def outdate_dependents(
    workbook: WorkbookXml,
    pages: Sequence[Page],
    before: Callable[[str], Grid],
    edited: Mapping[str, list[Area]],
) -> list[Check]:
    """Have the formulas that read changed cells recalculated, and say so.

    `before` reads the sheet of a page as it was. `edited` are the cells that have changed on the user's own sheets.
    """
    ours = {page.name.casefold(): page for page in pages}
    sheets = [s for s in workbook.sheets.values() if s.kind == "worksheet" and s.name.casefold() not in ours]
    names = _meanings_of_names(workbook, list(ours))
    texts = (html.unescape(as_utf8(workbook.package.read(s.part)).decode(errors="replace")) for s in sheets)
    if not edited and not any(_mentioned(text, list(ours)) for text in chain(names.values(), texts)):
        return []
    roots = {
        s.name.casefold(): root
        for s in sheets
        if (root := with_formulas(workbook.package, s.part)) is not None
    }
    changed_rows = cache(lambda sheet: _changed_rows(ours[sheet], before))
    stale, readers = set(), _Readers()
    for cell in (cell for sheet, root in roots.items() for cell in _formula_cells(sheet, root)):
        for sheet, area in _precedents(cell, names, [*ours, *map(str.casefold, edited)]):
            if sheet not in ours:
                readers.add(sheet, area, cell)
            elif _overlaps(changed_rows(sheet), area):
                stale.add(cell)
    for sheet, areas in edited.items() if roots else ():
        stale.update(*(readers.take(sheet.casefold(), area) for area in areas))
    waiting = list(stale)
    for cell in waiting:
        remove(cell.element, "v")
        for attribute in ("t", "vm"):  # the value's type and metadata
            cell.element.attrib.pop(attribute, None)
        found = readers.take(cell.sheet, cell.area) - stale if cell.area else set()
        stale |= found
        waiting += found
    touched = {cell.sheet for cell in stale}
    sheets = [sheet for sheet in sheets if sheet.name.casefold() in touched]
    for entry in sheets:
        workbook.package.write(entry.part, roots[entry.name.casefold()])
        workbook.recalculate_on_opening()
    return [Check("note", _NOTE, sheet.name) for sheet in sheets]


def _mentioned(text: str, sheets: list[str]) -> list[str]:
    text = text.casefold().replace("''", "'")
    return [sheet for sheet in sheets if sheet in text]


def _changed_rows(page: Page, before: Callable[[str], Grid]) -> dict[int, list[int]] | None:
    """By column, the rows whose values differ from before. None if the old sheet is too large or damaged to read."""
    try:
        old_rows = before(page.name).rows
    except InputError:
        return None
    changed = defaultdict(list)
    for row, (old_cells, new_cells) in enumerate(zip_longest(old_rows, page.rows, fillvalue=())):
        for column, (old, new) in enumerate(zip_longest(old_cells, new_cells)):
            new = new.value if isinstance(new, Formula) else new
            if isinstance(old, float) and isinstance(new, float | int):
                same = math.isclose(old, new, rel_tol=_SAVED_DIGITS)
            else:
                same = old == (None if new == "" else new)
            if not same:
                changed[column].append(row)
    return changed


def _overlaps(changed_rows: dict[int, list[int]] | None, area: Area) -> bool:
    return changed_rows is None or any(
        bisect_left(rows, area.top) < bisect_left(rows, area.bottom + 1)
        for column, rows in changed_rows.items()
        if area.left <= column <= area.right
    )


def _formula_cells(sheet: str, root: Element) -> Iterator[_FormulaCell]:
    shared: dict[str, tuple[str, Area]] = {}
    for formula in root.iter("{*}f"):
        cell, text, offset = formula.getparent(), formula.text or "", (0, 0)
        is_shared = formula.get("t") == "shared"
        area = _area((not is_shared and formula.get("ref")) or cell.get("r", ""))
        if area and is_shared:
            text, first = shared.setdefault(formula.get("si"), (text, area))
            offset = area.top - first.top, area.left - first.left
        if local_name(cell) == "c":
            yield _FormulaCell(cell, sheet, area, text, offset)


def _meanings_of_names(workbook: WorkbookXml, ours: list[str]) -> dict[str, str]:
    """A formula for all that each defined name or table stands for. A table of results may have had any size."""
    names = defaultdict(list)
    for item in workbook.defined_names():
        names[item.get("name", "").casefold()].append(item.text or "")
    for sheet in workbook.sheets.values():
        for table in map(workbook.package.view, workbook.tables(sheet)):
            cells = _WHOLE_SHEET.address if sheet.name.casefold() in ours else table.get("ref")
            names[table.get("displayName", "").casefold()].append(f"{quoted_sheet(sheet.name)}!{cells}")
    return {
        name: "+".join(texts) for name, texts in names.items() if not name.startswith(("_xlnm.", "xlrel_"))
    }


def _precedents(cell: _FormulaCell, names: dict[str, str], ours: list[str]) -> Iterator[tuple[str, Area]]:
    """The sheets and areas that a formula may read, with names followed to their ends."""
    texts, computed = [(cell.text, cell.offset)], False
    seen: set[str] = set()
    for text, offset in texts:
        computed = computed or bool(_COMPUTED_AREA.search(text))
        operands = _operands(text)
        # INDIRECT has its sheet's name in quotes, where it is no reference.
        if operands is None or "INDIRECT(" in text.upper():
            yield from ((sheet, _WHOLE_SHEET) for sheet in _mentioned(text, ours))
        for sheet, target in operands or ():
            if named := {end.partition("[")[0].casefold() for end in target.split(":")} & names.keys():
                texts += [(names[name], (0, 0)) for name in named - seen]
                seen |= named
                computed = computed or ":" in target.partition("[")[0]
            elif area := _area(target, offset):
                yield sheet or cell.sheet, _WHOLE_SHEET if computed else area


@lru_cache(maxsize=4096)
def _operands(formula: str) -> list[tuple[str, str]] | None:
    """Each address, name or table in a formula, with its sheet if it has one. None if it cannot be parsed.

    >>> _operands("SUM('A b'!$C1:INDEX(Rates,2))")
    [('a b', '$C1'), ('', 'Rates')]
    """
    from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

    try:
        tokens = Tokenizer(f"={formula}").items
    except (TokenizerError, IndexError):
        return None
    operands = []
    for token in tokens:
        # The start of A1:INDEX(...) comes as part of the function's name.
        text = token.value.rpartition(":")[0] if token.type == Token.FUNC else token.value.lstrip(":")
        if text and (token.type == Token.FUNC or token.subtype == Token.RANGE):
            prefix = _SHEET_PREFIX.match(text)
            sheet = (prefix[1] or prefix[2]).replace("''", "'").casefold() if prefix else ""
            operands.append((sheet, _SHEET_PREFIX.sub("", text)))
    return operands


def _area(address: str, offset: tuple[int, int] = (0, 0)) -> Area | None:
    """The area of an address, moved by `offset` where it is relative, or None if it is no address."""
    from openpyxl.formula.translate import Translator, TranslatorError

    with suppress(ValueError, TranslatorError):
        area = area_of(Translator.translate_range(address, *offset) if any(offset) else address)
        (top, bottom), (left, right) = sorted(area[::2]), sorted(area[1::2])
        return Area(top, left, bottom, right) if address else None
    return None


class _Readers:
    """The formulas that read each part of the user's sheets. Large areas are grouped by their columns."""

    def __init__(self) -> None:
        self._of_cell: dict[tuple[str, int, int], list[_FormulaCell]] = defaultdict(list)
        self._of_columns: dict[tuple[str, int, int], dict[Area, list[_FormulaCell]]] = defaultdict(dict)

    def add(self, sheet: str, area: Area, reader: _FormulaCell) -> None:
        places = _places(area, _SMALL_AREA)
        for row, column in places:
            self._of_cell[sheet, row, column].append(reader)
        if not places:
            self._of_columns[sheet, area.left, area.right].setdefault(area, []).append(reader)

    def take(self, sheet: str, area: Area) -> set[_FormulaCell]:
        """The readers of an area. They are forgotten, so that nothing is followed twice."""
        found = {cell for place in _places(area, MAX_ROWS) for cell in self._of_cell.pop((sheet, *place), ())}
        for (other_sheet, left, right), readers in self._of_columns.items():
            if other_sheet == sheet and left <= area.right and area.left <= right:
                for other in [a for a in readers if a.top <= area.bottom and area.top <= a.bottom]:
                    found.update(readers.pop(other))
        return found


def _places(area: Area, most: int) -> list[tuple[int, int]]:
    """The row and column of each cell of an area, or none if there are more than `most`."""
    rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
    return list(product(rows, columns)) if len(rows) * len(columns) <= most else []
