"""The open document, as the worker's `CalcBook` asks for it."""

from __future__ import annotations

from typing import Any

import unohelper

from .binding import bind
from .drawing import draw, label_outdated
from .holding import held, without_undo
from .reading import corners, merged_areas, read_rows
from .settings import MARK


def _mark(sheet: Any, text: str) -> None:
    names, formula = sheet.NamedRanges, '"' + text.replace('"', '""') + '"'
    if names.hasByName(MARK):
        names.getByName(MARK).Content = formula
    else:
        names.addNewByName(MARK, formula, sheet.getCellByPosition(0, 0).CellAddress, 0)


class Document:
    def __init__(self, context: Any, document: Any) -> None:
        self._context = context
        self._document = document

    def name(self) -> Any:
        url = self._document.URL
        return unohelper.fileUrlToSystemPath(url) if url.startswith("file:") else self._document.Title

    def marks(self) -> list[tuple[str, str]]:
        return [
            (
                sheet.Name,
                sheet.NamedRanges.getByName(MARK).Content if sheet.NamedRanges.hasByName(MARK) else "",
            )
            for sheet in self._document.Sheets
        ]

    def tables(self) -> list[tuple[str, str, list[int]]]:
        found = []
        for table in self._document.DatabaseRanges:
            area = table.DataArea
            area.EndRow -= table.TotalsRow
            found.append((table.Name, self._document.Sheets.getByIndex(area.Sheet).Name, corners(area)))
        return found

    def read(self, name: str) -> tuple[list[list[Any]], list[list[int]]]:
        sheet = self._document.Sheets.getByName(name)
        return read_rows(self._document, sheet), merged_areas(sheet)

    def selection(self) -> list[Any] | None:
        selected = self._document.CurrentSelection
        if selected is None or not selected.supportsService("com.sun.star.sheet.SheetCellRange"):
            return None
        area = selected.RangeAddress
        return [selected.Spreadsheet.Name, area.StartRow, area.StartColumn]

    def locked(self, names: list[str]) -> str | None:
        sheets = self._document.Sheets
        if self._document.isReadonly():
            return ""
        for name in names:
            if not sheets.hasByName(name):
                if self._document.isProtected():
                    return ""
            elif sheets.getByName(name).isProtected():
                return name
        return None

    def write(self, pages: list[dict[str, Any]], outdated: list[str], marks: dict[str, str]) -> None:
        document, sheets = self._document, self._document.Sheets
        with held(document), without_undo(document):
            for page in pages:
                if not sheets.hasByName(page["name"]):
                    sheets.insertNewByName(page["name"], sheets.Count)
                _mark(sheets.getByName(page["name"]), page["unfinished mark"])
            for page in pages:
                draw(self._context, document, page)
            for name in outdated:
                label_outdated(sheets.getByName(name))
            for name, text in marks.items():
                _mark(sheets.getByName(name), text)

    def go_to(self, name: str, cell: str) -> None:
        view, sheet = self._document.CurrentController, self._document.Sheets.getByName(name)
        if sheet.IsVisible:
            view.setActiveSheet(sheet)
            view.select(sheet.getCellRangeByName(cell))

    def repair_formulas(self) -> int:
        count = bind(self._document)
        self._document.calculateAll()
        return count

    def open(self, path: str) -> None:
        desktop = self._context.getByName("/singletons/com.sun.star.frame.theDesktop")
        desktop.loadComponentFromURL(unohelper.systemPathToFileUrl(path), "_default", 0, ())
