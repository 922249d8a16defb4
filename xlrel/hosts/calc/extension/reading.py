"""A sheet's cells as JSON: a number, a text, a boolean, null, {"error"} or {"days", "shape", "from_1904"}."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from com.sun.star.sheet.CellFlags import FORMULA, VALUE
from com.sun.star.sheet.FormulaResult import ERROR
from com.sun.star.util.NumberFormat import DATE, LOGICAL, TIME

ERROR_NUMBERS = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 32767,
}
_ERROR_NAMES = {number: name for name, number in ERROR_NUMBERS.items()}


def used_range(sheet: Any) -> Any:
    """From A1 to the last cell in use."""
    cursor = sheet.createCursor()
    cursor.gotoEndOfUsedArea(False)
    end = cursor.getRangeAddress()
    return sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow)


def places(ranges: Any) -> Iterator[tuple[int, int]]:
    """The row and column of each cell in a collection of ranges."""
    for area in ranges.getRangeAddresses():
        for row in range(area.StartRow, area.EndRow + 1):
            for column in range(area.StartColumn, area.EndColumn + 1):
                yield row, column


def typed(sheet: Any) -> tuple[list[Any], list[Any]]:
    """The formulas and the notes, each as its row, its column and its text."""
    cells = places(sheet.queryContentCells(FORMULA))
    formulas = [(row, column, sheet.getCellByPosition(column, row).Formula) for row, column in cells]
    return formulas, [(note.Position.Row, note.Position.Column, note.String) for note in sheet.Annotations]


def corners(area: Any) -> list[int]:
    return [area.StartRow, area.StartColumn, area.EndRow, area.EndColumn]


def merged_areas(sheet: Any) -> list[list[int]]:
    """Being merged is part of the format of the corner cell, so one cell tells for all that look alike."""
    found = []
    for alike in used_range(sheet).getUniqueCellFormatRanges():
        if alike.getByIndex(0).getCellByPosition(0, 0).getIsMerged():
            for row, column in places(alike):
                cursor = sheet.createCursorByRange(sheet.getCellByPosition(column, row))
                cursor.collapseToMergedArea()
                found.append(corners(cursor.RangeAddress))
    return found


def number_formats(document: Any, sheet: Any) -> list[tuple[int, list[str]]]:
    """Return each column with the formats of its numbers, which may name a unit."""
    found: dict[int, set[str]] = {}
    for alike in used_range(sheet).getUniqueCellFormatRanges():
        if alike.NumberFormat:
            code = document.NumberFormats.getByKey(alike.NumberFormat).FormatString
            for area in alike.queryContentCells(VALUE | FORMULA).getRangeAddresses():
                for column in range(area.StartColumn, area.EndColumn + 1):
                    found.setdefault(column, set()).add(code)
    return [(column, sorted(codes)) for column, codes in found.items()]


def read_rows(document: Any, sheet: Any) -> list[list[Any]]:
    used = used_range(sheet)
    rows = [[None if value == "" else value for value in row] for row in used.getDataArray()]
    for row, column in places(used.queryFormulaCells(ERROR)):
        number = sheet.getCellByPosition(column, row).getError()
        rows[row][column] = {"error": _ERROR_NAMES.get(number, f"Err:{number}")}
    _restore_dates_and_booleans(document, used, rows)
    return rows


def _restore_dates_and_booleans(document: Any, used: Any, rows: list[list[Any]]) -> None:
    """Calc holds both as numbers, and only the cell's format tells them from one."""
    from_1904 = document.NullDate.Year == 1904
    for alike in used.getUniqueCellFormatRanges():
        number_format = document.NumberFormats.getByKey(alike.NumberFormat)
        kind = number_format.Type
        if not kind & (DATE | TIME | LOGICAL):
            continue
        for row, column in places(alike):
            value = rows[row][column]
            if not isinstance(value, float):
                continue
            if not kind & LOGICAL:
                shape = "date" if kind & DATE else "time"
                rows[row][column] = {"days": value, "shape": shape, "from_1904": from_1904}
            elif value in (0, 1):
                rows[row][column] = bool(value)
