"""The open document, as the worker's `CalcBook` asks for it."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import unohelper
from com.sun.star.beans import PropertyValue
from com.sun.star.system import SystemShellExecuteException
from com.sun.star.system.SystemShellExecuteFlags import URIS_ONLY

from .binding import bind
from .drawing import draw, edit_rows, label_outdated
from .holding import held, without_undo
from .reading import corners, merged_areas, number_formats, read_rows, typed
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

    def tables(self) -> list[tuple[str, str, list[int], bool]]:
        found = []
        for table in self._document.DatabaseRanges:
            area = table.DataArea
            area.EndRow -= table.TotalsRow
            sheet = self._document.Sheets.getByIndex(area.Sheet).Name
            found.append((table.Name, sheet, corners(area), table.TotalsRow))
        return found

    def read(self, name: str) -> tuple[list[Any], ...]:
        sheet = self._document.Sheets.getByName(name)
        return read_rows(self._document, sheet), merged_areas(sheet), number_formats(self._document, sheet)

    def typed(self, name: str) -> tuple[list[Any], list[Any]]:
        return typed(self._document.Sheets.getByName(name))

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

    def write(
        self,
        pages: list[dict[str, Any]],
        outdated: dict[str, str],
        marks: dict[str, str],
        edits: Sequence[dict[str, Any]] = (),
    ) -> None:
        document, sheets = self._document, self._document.Sheets
        with held(document), without_undo(document):
            for edit in edits:
                edit_rows(sheets.getByName(edit["sheet"]), edit)
            for page in pages:
                if not sheets.hasByName(page["name"]):
                    sheets.insertNewByName(page["name"], sheets.Count)
                if page["unfinished mark"]:
                    _mark(sheets.getByName(page["name"]), page["unfinished mark"])
            for page in pages:
                draw(self._context, document, page)
            for name, prefix in outdated.items():
                label_outdated(sheets.getByName(name), prefix)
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

    def save_copy(self, path: str) -> None:
        kind = PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML")
        self._document.storeToURL(unohelper.systemPathToFileUrl(path), (kind,))

    def open(self, path: str) -> None:
        url = unohelper.systemPathToFileUrl(path)
        if path.lower().endswith((".pdf", ".html")):
            self._show_in_viewer(url)
        else:
            desktop = self._context.getByName("/singletons/com.sun.star.frame.theDesktop")
            desktop.loadComponentFromURL(url, "_default", 0, ())

    def _show_in_viewer(self, url: str) -> None:
        """The document is saved whether or not there is a screen, and a program to show it."""
        if not self._context.ServiceManager.createInstance("com.sun.star.awt.Toolkit").ActiveTopWindow:
            return
        with contextlib.suppress(SystemShellExecuteException):
            shell = self._context.ServiceManager.createInstance("com.sun.star.system.SystemShellExecute")
            shell.execute(url, "", URIS_ONLY)
