"""The open document, as the worker's `CalcBook` asks for it."""

from __future__ import annotations

from typing import Any

import unohelper

from .binding import bind
from .drawing import draw
from .reading import read_rows


class Document:
    def __init__(self, context: Any, document: Any) -> None:
        self._context = context
        self._document = document

    def name(self) -> Any:
        url = self._document.URL
        return unohelper.fileUrlToSystemPath(url) if url.startswith("file:") else self._document.Title

    def sheet_names(self) -> Any:
        return self._document.Sheets.ElementNames

    def read(self, sheet: str) -> list[list[Any]]:
        return read_rows(self._document, self._document.Sheets.getByName(sheet))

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

    def write(self, pages: list[dict[str, Any]]) -> None:
        """One step for Undo, which is also how a write that fails half-way is taken back."""
        document, undo = self._document, self._document.getUndoManager()
        automatic = document.isAutomaticCalculationEnabled()
        undo.enterUndoContext("xlrel")
        document.enableAutomaticCalculation(False)
        document.addActionLock()
        written = False
        try:
            for page in pages:
                if not document.Sheets.hasByName(page["name"]):
                    document.Sheets.insertNewByName(page["name"], document.Sheets.Count)
            for page in pages:
                draw(self._context, document, page)
            written = True
        finally:
            document.removeActionLock()
            document.enableAutomaticCalculation(automatic)
            undo.leaveUndoContext()
            if not written and undo.isUndoPossible() and undo.getCurrentUndoActionTitle() == "xlrel":
                undo.undo()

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
