"""The document open in Calc, seen from the worker. `extension` has the other end of each method."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from xlrel.files.sheet_readers.dates import date_or_duration
from xlrel.hosts.book import Pace
from xlrel.progress import Cancelled
from xlrel.workbook.book import NamedTable, Selection, SheetPlan
from xlrel.workbook.edit import SheetEdit, Typed, runs
from xlrel.workbook.grid import Area, Cell, Grid, Unreadable
from xlrel.workbook.ownership import mark_of
from xlrel.workbook.page import PRINT_SCALE, Formula, Page, text_of


class CalcBook:
    """An `OpenBook`. The extension may be that of release 0.1, so its buttons ask only what that one knows."""

    def __init__(self, send: Callable[[Any], None], receive: Callable[[], Any]) -> None:
        self._send, self._receive = send, receive
        self._pace = Pace()

    def name(self) -> str:
        return str(self._request("name"))

    def marks(self) -> dict[str, str | None]:
        return {sheet: text_of(formula) for sheet, formula in self._request("marks")}

    def tables(self) -> list[NamedTable]:
        return [
            NamedTable(name, sheet, Area(*area), *totals)
            for name, sheet, area, *totals in self._request("tables")
        ]

    def read(self, sheet: str) -> Grid:
        rows, merged, *more = self._request("read", sheet)
        cells = [[_cell(value) if isinstance(value, dict) else value for value in row] for row in rows]
        formats = {column: frozenset(codes) for part in more for column, codes in part}
        return Grid(sheet, cells, merged=tuple(Area(*area) for area in merged), formats=formats)

    def typed(self, sheet: str) -> Typed:
        lists = self._request("typed", sheet)
        return Typed(*({(row, column): text for row, column, text in cells} for cells in lists))

    def selection(self) -> Selection | None:
        place = self._request("selection")
        return Selection(*place) if place else None

    def locked(self, sheets: Sequence[str]) -> str | None:
        sheet: str | None = self._request("locked", sheets)
        return sheet

    def write(self, plan: SheetPlan) -> None:
        pages = [_page(page, page.name in plan.marks) for page in plan.pages]
        edits = [list(map(_edit, plan.edits))] if plan.edits else []
        self._request("write", pages, plan.outdated, plan.marks, *edits)

    def go_to(self, sheet: str, cell: str) -> None:
        self._request("go_to", sheet, cell)

    def repair_formulas(self) -> int:
        return int(self._request("repair_formulas"))

    def save_copy(self, path: Path) -> None:
        self._request("save_copy", str(path))

    def open(self, path: Path) -> None:
        self._request("open", str(path))

    def progress(self, stage: str, share: float) -> None:
        """Not answered: Calc cancels by ending this process."""
        if self._pace.due(stage):
            self._send(["progress", stage, float(share)])

    def tell(self, message: str, problem: bool = False) -> None:
        self._request("tell", message, problem)

    def ask(self, question: str, default: str = "") -> str:
        return self._answer("ask", question, default)

    def choose_file(self, kind: str, suffixes: Sequence[str]) -> Path:
        if list(suffixes) == [".inp"]:
            return Path(self._answer("choose_model"))
        return Path(self._answer("choose_file", kind, ";".join(f"*{s};*{s.upper()}" for s in suffixes)))

    def choose_new_file(self, kind: str, suggestion: Path) -> Path:
        kinds = () if suggestion.suffix == ".xlsx" else (kind, f"*{suggestion.suffix}")
        return Path(self._answer("choose_new_workbook", str(suggestion), *kinds))

    def _request(self, *request: object) -> Any:
        self._send(request)
        return self._receive()

    def _answer(self, *request: object) -> str:
        answer = self._request(*request)
        if answer is None:
            raise Cancelled
        return str(answer)


def _cell(value: dict[str, Any]) -> Cell:
    return Unreadable(value["error"]) if "error" in value else date_or_duration(**value)


def _edit(edit: SheetEdit) -> dict[str, object]:
    return {
        "sheet": edit.sheet,
        "inserted": sorted(edit.inserted.items(), reverse=True),
        "copied": [(*position, source) for position, source in edit.copied.items()],
        "blocks": edit.blocks(),
        "removed": runs(edit.removed),
    }


def _page(page: Page, is_result: bool) -> dict[str, object]:
    plain = ("name", "widths", "heights", "frozen_rows", "filter", "gridlines", "breaks", "groups", "hidden")
    return {name: getattr(page, name) for name in plain} | {
        "unfinished mark": mark_of(page.name) if is_result else "",
        "wide": page.landscape,
        "scale": PRINT_SCALE if page.too_wide else None,
        "rows": [[{"text": v.text} if isinstance(v, Formula) else v for v in row] for row in page.rows],
        "styles": [(area, asdict(style)) for area, style in page.styles],
        "pictures": [asdict(p) | {"png": base64.b64encode(p.png).decode("ascii")} for p in page.pictures],
    }
