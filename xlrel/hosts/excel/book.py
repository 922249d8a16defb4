"""The workbook open in Excel. Values go through xlwings in whole ranges, and the rest through the add-in's VBA."""

import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from xlrel.checks import InputError
from xlrel.files.sheet_readers.dates import date_or_duration, format_kind
from xlrel.files.sheet_readers.xlsx import area_of
from xlrel.hosts.book import Pace
from xlrel.hosts.excel import registry
from xlrel.hosts.excel.connection import ExcelError, Job, when_free
from xlrel.hosts.excel.drawing import draw, edit_rows
from xlrel.hosts.excel.errors import from_number
from xlrel.progress import Cancelled
from xlrel.workbook.book import NamedTable, Selection, SheetPlan
from xlrel.workbook.edit import Typed
from xlrel.workbook.grid import Area, Cell, Grid
from xlrel.workbook.ownership import MARK, OUTDATED_COLOUR, mark_of
from xlrel.workbook.page import text_of

_LONGEST_QUESTION = 255
_SYNCED_FOLDERS = r"HKEY_CURRENT_USER\Software\SyncEngines\Providers\OneDrive"


class ExcelBook:
    """Excel's adapter of `workbook.book.OpenBook`."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._pace = Pace()
        name = job.request("book")
        self._book = when_free(lambda: job.app.books[name])

    def name(self) -> str:
        return self._job.request("path")

    def marks(self) -> dict[str, str | None]:
        return {sheet: text_of(formula) for sheet, formula in self._job.records("marks", MARK)}

    def tables(self) -> list[NamedTable]:
        # An earlier add-in does not say whether there are totals. It is safer to think so: the sheet is then kept.
        return [
            NamedTable(name, sheet, area_of(cells), has_totals=totals != ["none"])
            for name, sheet, cells, *totals in self._job.records("tables")
        ]

    def read(self, sheet: str) -> Grid:
        if sheet not in self._sheet_names():
            return Grid(sheet, [])
        filled = area_of(self._job.request("filled", sheet))
        top, left = filled.top, filled.left
        rows = when_free(lambda: _values(self._book.sheets[sheet].range(filled.address)))
        from_1904 = self._job.request("epoch") == "1904"
        merged: dict[Area, None] = {}
        formats: dict[int, frozenset[str]] = defaultdict(frozenset)
        # The verb keeps its name for the sake of installed add-ins. It gives errors, formats and merged cells.
        for kind, cells, detail, *_ in self._job.records("oddities", sheet):
            area = area_of(cells)
            if kind == "merged":
                merged[area] = None
            elif kind == "error":
                rows[area.top - top][area.left - left] = from_number(int(re.sub(r"\D", "", detail)))
            else:
                shows, column = format_kind(detail), area.left - left
                numeric = [
                    row for row in rows[area.top - top : area.bottom - top + 1] if type(row[column]) is float
                ]
                if numeric and not shows:
                    formats[area.left] |= {detail}
                for row in numeric if shows else ():
                    row[column] = date_or_duration(row[column], shows, from_1904)
        return Grid(sheet, rows, top, left, merged=tuple(merged), formats=dict(formats))

    def typed(self, sheet: str) -> Typed:
        typed = Typed({}, {})
        for kind, cell, *text in self._job.records("typed", sheet):
            area = area_of(cell)
            (typed.notes if kind == "note" else typed.formulas)[area.top, area.left] = " ".join(text)
        return typed

    def selection(self) -> Selection | None:
        places = self._job.records("selection")
        return next((Selection(sheet, int(row) - 1, int(column) - 1) for sheet, row, column in places), None)

    def locked(self, sheets: Sequence[str]) -> str | None:
        sheet = next((sheet for sheet in sheets if self._job.request("locked", sheet)), None)
        return sheet if sheet is None or sheet in self._sheet_names() else ""

    def write(self, plan: SheetPlan) -> None:
        job = self._job
        tables = {table.sheet: table for table in self.tables()}
        job.request("hold")
        try:
            when_free(setattr, job.app, "screen_updating", False)
            for page in plan.pages:
                job.request("add", page.name)
                # Marked before it is drawn, a sheet that a failure leaves half done is still ours.
                if page.name in plan.marks:
                    job.request("mark", page.name, MARK, mark_of(page.name))
            for edit in plan.edits:
                edit_rows(job, when_free(lambda name: self._book.sheets[name], edit.sheet), edit)
            for done, page in enumerate(plan.pages):
                self.progress(f"Writing {page.name}", done / len(plan.pages))
                sheet = when_free(lambda name: self._book.sheets[name], page.name)
                draw(job, sheet, page, tables.get(page.name))
            for name, prefix in plan.outdated.items():
                job.request("outdate", name, prefix, OUTDATED_COLOUR)
            for name, mark in plan.marks.items():
                job.request("mark", name, MARK, mark)
        finally:
            job.request("release")

    def go_to(self, sheet: str, cell: str) -> None:
        self._job.request("go", sheet, cell)

    def repair_formulas(self) -> int:
        count = int(self._job.request("repair"))
        with suppress(ExcelError):  # an earlier add-in does not know the verb
            if left := self._job.request("unrepaired"):
                self.tell(left, problem=True)
        return count

    def save_copy(self, path: Path) -> None:
        self._job.request("copy", str(path))

    def open(self, path: Path) -> None:
        if path.suffix.lower() not in (".pdf", ".html"):
            when_free(lambda: self._job.app.books.open(path))
        elif sys.platform == "win32":
            os.startfile(path)
        else:
            subprocess.run(["open", path.absolute()], check=True)

    def progress(self, stage: str, share: float) -> None:
        if self._pace.due(stage):
            self._job.request("progress", f"xlrel: {stage}, {share:.0%}. Cancel is on the Reliability tab.")

    def tell(self, message: str, problem: bool = False) -> None:
        if not self._job.request("tell", message):
            self._job.request("progress", "xlrel")
            self._alert(message, mode="critical" if problem else "info")

    def ask(self, question: str, default: str = "") -> str:
        return self._answer("ask", question[:_LONGEST_QUESTION], default)

    def choose_file(self, kind: str, suffixes: Sequence[str]) -> Path:
        return local_path(self._answer("choose file", _file_filter(kind, suffixes)))

    def choose_new_file(self, kind: str, suggestion: Path) -> Path:
        # Beside a workbook on SharePoint there is no folder to suggest.
        offered = str(suggestion) if suggestion.parent.is_dir() else suggestion.name
        path = local_path(self._answer("choose new file", offered, _file_filter(kind, [suggestion.suffix])))
        # Excel's dialog for Windows only returns a name: it does not ask before a file is replaced.
        if path.exists() and self._alert(f"{path.name} exists. Replace it?", buttons="yes_no") != "yes":
            raise Cancelled
        return path

    def _sheet_names(self) -> list[str]:
        return list(when_free(lambda: self._book.sheet_names))

    def _alert(self, message: str, **options: str) -> str:
        return str(when_free(lambda: self._job.app.alert(message, "xlrel", **options)))

    def _answer(self, verb: str, *arguments: str) -> str:
        answer = self._job.request(verb, *arguments)
        if not answer:
            raise Cancelled
        return answer[1:]


def local_path(answer: str) -> Path:
    """Return the file that a dialog's answer names. For a folder that OneDrive syncs, that may be a web address."""
    if not re.match("https?://", answer, re.IGNORECASE):
        return Path(answer)
    folders = [registry.values(key) for key in registry.subkeys(_SYNCED_FOLDERS)]
    for folder in sorted(folders, key=lambda folder: -len(folder.get("urlnamespace", ""))):
        root = unquote(folder.get("urlnamespace", "")).rstrip("/")
        # A personal OneDrive's root lacks the account.
        account = "/[^/]+" if root.endswith("//d.docs.live.net") else ""
        inside = re.fullmatch(f"{re.escape(root)}{account}/(.+)", unquote(answer), re.IGNORECASE)
        if root and inside and (path := Path(folder.get("mountpoint", ""), inside[1])).parent.is_dir():
            return path
    raise InputError(
        f"{answer} is on the web, in no folder that OneDrive keeps on this computer. "
        "Choose a folder under This PC, or sync that one first."
    )


def _file_filter(kind: str, suffixes: Sequence[str]) -> str:
    """Return a filter for Excel's file dialogs.

    >>> _file_filter("GIS layer", [".gpkg", ".shp"])
    'GIS layer (*.gpkg;*.shp),*.gpkg;*.shp'
    """
    patterns = ";".join(f"*{suffix}" for suffix in suffixes)
    return f"{kind.replace(',', '')} ({patterns}),{patterns}"


def _values(cells: Any) -> list[list[Cell]]:
    """Read a range by its Value2, because Value rounds a number with a currency format to four places."""
    values = cells.api.value2.get() if sys.platform == "darwin" else cells.api.Value2
    if not isinstance(values, list | tuple):
        values = [[values]]
    elif not isinstance(values[0], list | tuple):
        values = [values]
    return [[v if isinstance(v, str | float | int) and v != "" else None for v in row] for row in values]
