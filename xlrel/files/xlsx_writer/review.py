"""Turn the results of `REL_` functions into values, for a reader who has no add-in."""

import re
from collections.abc import Iterator

from xlrel.checks import Check, InputError
from xlrel.files.xlsx_writer.package import Element, as_utf8, child, parse, serialise
from xlrel.files.xlsx_writer.workbook import SheetEntry, WorkbookXml, WorksheetXml
from xlrel.messages import say

_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_CALL = re.compile(r"(?<![A-Z0-9_])REL_\w+\(", re.IGNORECASE)
_NAME = re.compile(r"[^\W\d][\w.]*(?![\w.(!])")


def freeze_results(workbook: WorkbookXml) -> int:
    """Replace each formula that needs the add-in by its saved value, and return how many there were.

    Other formulas stay, to be read. The sheets are then protected, with no password: after an edit, those formulas
    would mix the new input with the old results.

    Raises:
        InputError: Such a formula has no saved value, or one that was saved without the add-in.
    """
    names = _remove_names(workbook)
    sheets = [sheet for sheet in workbook.sheets.values() if sheet.kind == "worksheet"]
    count = sum(_freeze_sheet(workbook, sheet, names) for sheet in sheets)
    if count:
        workbook.drop_calculation_chain()
        for sheet in sheets:
            xml = WorksheetXml(workbook.package.read(sheet.part))
            # These two say what is allowed, not what is locked. Collapsed columns must still open.
            protection = xml.ensure("sheetProtection", formatColumns=0, formatRows=0)
            protection.set("sheet", "1")
            workbook.package.write(sheet.part, xml.to_bytes())
    return count


def _needs_add_in(formula: str, names: set[str]) -> bool:
    """Whether a formula calls one of our functions, or uses one of these names, outside its texts.

    >>> _needs_add_in("1-[1]!REL_SERIES(A1)", set()), _needs_add_in('"REL_SERIES("&A1', set())
    (True, False)
    """
    code = _QUOTED.sub(" ", formula)
    return bool(_CALL.search(code) or (names and names.intersection(_NAME.findall(code.casefold()))))


def _remove_names(workbook: WorkbookXml) -> set[str]:
    """Remove the defined names that need the add-in, and return them in lower case."""
    names: set[str] = set()
    while found := [item for item in workbook.defined_names() if _needs_add_in(item.text or "", names)]:
        for item in found:
            names.add(item.get("name", "").casefold())
            parent = item.getparent()
            parent.remove(item)
            if not len(parent):
                workbook.root.remove(parent)
    return names


def _freeze_sheet(workbook: WorkbookXml, sheet: SheetEntry, names: set[str]) -> int:
    data = as_utf8(workbook.package.read(sheet.part))
    if not names and b"rel_" not in data.lower():
        return 0
    root = parse(data)
    frozen = list(_our_formulas(root, names))
    for formula in frozen:
        cell = formula.getparent()
        value = workbook.stored_text(cell)
        is_missing = child(cell, "v") is None or not (value or cell.get("t") == "str")
        if is_missing or value == "#NAME?" or value == say("review.no_add_in"):
            raise InputError([Check("error", say("review.not_calculated"), sheet.name, cell.get("r", ""))])
        if value:
            cell.remove(formula)
        else:  # with no formula it would be an empty cell, which COUNTA and ISTEXT tell from an empty text
            formula.clear()
            formula.text = '""'
        cell.attrib.pop("cm", None)  # the mark of a formula that spills
    workbook.package.write(sheet.part, serialise(root))
    return len(frozen)


def _our_formulas(sheet: Element, names: set[str]) -> Iterator[Element]:
    """The formulas that need the add-in. Of a shared formula, only the first cell holds the text."""
    shared = set()
    for formula in sheet.iterfind("{*}sheetData/{*}row/{*}c/{*}f"):
        group = formula.get("si") if formula.get("t") == "shared" else None
        if group in shared or _needs_add_in(formula.text or "", names):
            if group is not None:
                shared.add(group)
            yield formula
