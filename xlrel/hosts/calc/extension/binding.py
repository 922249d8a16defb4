"""Tying the `REL_` names in a workbook from Excel to this extension. Calc's .xlsx filter does not."""

from __future__ import annotations

import re
from typing import Any

from .holding import held
from .settings import FUNCTIONS, SERVICE

# Texts and quoted sheet names are matched only to be passed over. Before a function's name there may be
# the path or the number of Excel's add-in, Excel's mark for an unknown function, or this extension's name.
_CALL = re.compile(
    rf"""(?:'(?:[^']|'')*'[!#]|\[\d+\]!|xlrel\.xlam!|(?<![\w.]))(?:_xludf\.|{re.escape(SERVICE)}\.)?
    (?P<name>REL_\w+)(?=\()
    | "[^"]*" | '[^']*'""",
    re.IGNORECASE | re.VERBOSE,
)


def bound(formula: str) -> tuple[str, bool]:
    """The formula with our functions named as Calc knows them, and whether it calls any."""
    calls = []

    def rename(match: re.Match[str]) -> str:
        name = (match["name"] or "").upper()
        if name not in FUNCTIONS:
            return match[0]
        calls.append(name)
        return f"{SERVICE.upper()}.{name}"

    return _CALL.sub(rename, formula), bool(calls)


def bind(document: Any) -> int:
    """Enter again the formulas that Calc has not tied to us. Returns how many formulas call us and are tied."""
    with held(document):
        for owner in (document, *document.Sheets):
            _bind_names(owner.NamedRanges)
        return sum(_bind_sheet(sheet) for sheet in document.Sheets)


def _bind_names(names: Any) -> None:
    for name in map(names.getByName, names.ElementNames):
        formula, _ = bound(name.Content)
        if formula != name.Content:
            name.Content = formula


def _bind_sheet(sheet: Any) -> int:
    search = sheet.createSearchDescriptor()
    search.SearchString = "REL_"
    count = 0
    for cells in sheet.findAll(search) or ():
        for row, formulas in enumerate(cells.getFormulaArray()):
            for column, old in enumerate(formulas):
                new, ours = bound(old)
                if ours and old.startswith(("=", "{=")):
                    count += _tie(sheet, cells.getCellByPosition(column, row), old, new)
    return count


def _tie(sheet: Any, cell: Any, old: str, new: str) -> bool:
    """Whether the cell begins a formula that is tied now. An array's other cells do not."""
    if cell.Type.value != "FORMULA":
        return False
    is_array = old.startswith("{")
    if is_array:
        array = sheet.createCursorByRange(cell)
        array.collapseToCurrentArray()
        if array.getCellByPosition(0, 0).AbsoluteName != cell.AbsoluteName:
            return False
    if new == old:
        return True
    if sheet.isProtected() and cell.CellProtection.IsLocked:
        return False
    if is_array:
        array.setArrayFormula(new[1:-1])
    else:
        cell.setFormula(new)
    return True
