"""The document open in Calc, seen from the worker. `extension` has the other end of each method."""

import base64
import time
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.hosts.book import Selection, moment
from xlrel.progress import Cancelled
from xlrel.tables.grid import Cell, Grid, Unreadable
from xlrel.tables.page import Formula, Page

if TYPE_CHECKING:
    from xlrel.hosts.calc.worker import Wire

_SECONDS_BETWEEN_REPORTS = 0.1


class CalcBook:
    def __init__(self, wire: "Wire") -> None:
        self._wire = wire
        self._stage, self._next_report = "", 0.0

    def name(self) -> str:
        return str(self._request("name"))

    def sheet_names(self) -> list[str]:
        return list(self._request("sheet_names"))

    def read(self, sheet: str) -> Grid:
        return Grid(sheet, [[_cell(value) for value in row] for row in self._request("read", sheet)])

    def selection(self) -> Selection | None:
        place = self._request("selection")
        return Selection(*place) if place else None

    def locked(self, sheets: Sequence[str]) -> str | None:
        sheet: str | None = self._request("locked", sheets)
        return sheet

    def write(self, pages: Sequence[Page]) -> None:
        self._request("write", [_page(page) for page in pages])

    def go_to(self, sheet: str, cell: str) -> None:
        self._request("go_to", sheet, cell)

    def repair_formulas(self) -> int:
        return int(self._request("repair_formulas"))

    def open(self, path: Path) -> None:
        self._request("open", str(path))

    def progress(self, stage: str, share: float) -> None:
        """Not answered: Calc cancels by ending this process."""
        if stage != self._stage or time.monotonic() >= self._next_report:
            self._stage, self._next_report = stage, time.monotonic() + _SECONDS_BETWEEN_REPORTS
            self._wire.send(["progress", stage, float(share)])

    def tell(self, message: str, problem: bool = False) -> None:
        self._request("tell", message, problem)

    def ask(self, question: str, default: str = "") -> str:
        return self._answer("ask", question, default)

    def choose_model(self) -> Path:
        return Path(self._answer("choose_model"))

    def choose_new_workbook(self, suggestion: Path) -> Path:
        return Path(self._answer("choose_new_workbook", str(suggestion)))

    def _request(self, *request: object) -> Any:
        self._wire.send(request)
        return self._wire.receive()

    def _answer(self, *request: object) -> str:
        answer = self._request(*request)
        if answer is None:
            raise Cancelled
        return str(answer)


def _cell(value: Any) -> Cell:
    if not isinstance(value, dict):
        cell: Cell = value
        return cell
    if "error" in value:
        return Unreadable(value["error"])
    return moment(value["days"], datetime(*value["epoch"]), is_date=value["date"])


def _page(page: Page) -> dict[str, object]:
    return {
        **{
            name: getattr(page, name)
            for name in ("name", "widths", "heights", "frozen_rows", "filter", "gridlines")
        },
        "rows": [[{"text": v.text} if isinstance(v, Formula) else v for v in row] for row in page.rows],
        "styles": [(area, asdict(style)) for area, style in page.styles],
        "pictures": [asdict(p) | {"png": base64.b64encode(p.png).decode("ascii")} for p in page.pictures],
    }
