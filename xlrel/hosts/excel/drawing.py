"""Draw a page on one of Excel's sheets."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from xlrel.hosts.excel.connection import Job, when_free
from xlrel.workbook.book import NamedTable
from xlrel.workbook.edit import SheetEdit, runs
from xlrel.workbook.grid import Area, address
from xlrel.workbook.ownership import OUTDATED_COLOUR, PICTURE_NAME
from xlrel.workbook.page import PRINT_SCALE, Formula, Page, Picture, Value

_LONGEST_ADDRESS = 255
_TALLEST_ROW = 409
_POINTS_PER_PIXEL = 0.75
_WRITES_UNHEARD = 20

T = TypeVar("T")


def draw(job: Job, sheet: Any, page: Page, table: NamedTable | None = None) -> None:
    """Clear an `xlwings.Sheet` and draw the page on it. `table` is one that the user has made of its rows."""
    job.request("clear", page.name, PICTURE_NAME, OUTDATED_COLOUR)
    # Values go first: under a text format a number would become text.
    when_free(_fill, job, sheet, page.rows)
    for areas, aspect, setting in _looks(page):
        for cells in _joined(areas):
            job.request("style", page.name, cells, aspect, setting)
    if table and page.filter:
        bottom = max(page.filter.bottom, table.area.top + 1)  # a table has a row under its header, always
        job.request("resize", page.name, table.name, table.area._replace(bottom=bottom).address)
    elif page.filter and page.filter.bottom > page.filter.top:
        job.request("style", page.name, page.filter.address, "filter", True)
    for number, picture in enumerate(page.pictures, 1):
        name = f"{PICTURE_NAME} {number}"
        when_free(_add_picture, sheet, picture, name)
        job.request("describe", page.name, name, picture.description)
    job.request("view", page.name, page.frozen_rows, page.gridlines)
    job.request("printing", page.name, page.frozen_rows, page.landscape, PRINT_SCALE * page.too_wide)
    for row in page.breaks:
        job.request("style", page.name, address(row, 0), "break", True)
    if page.hidden:
        job.request("style", page.name, "A1", "hide sheet", True)


def edit_rows(job: Job, sheet: Any, edit: SheetEdit) -> None:
    """Carry out an edit on an `xlwings.Sheet`. Rows come and go from the foot upwards."""
    job.request("unfilter", edit.sheet)
    for row, count in sorted(edit.inserted.items(), reverse=True):
        job.request("style", edit.sheet, f"A{row + 1}:A{row + count}", "insert", True)
    for (row, column), source in edit.copied.items():
        job.request("style", edit.sheet, address(row, column), "paste", address(source, column))
    for row, column, values in _heard(job, edit.blocks()):
        cells = when_free(sheet.range, address(row, column))
        when_free(setattr, cells, "value", [[_entry(value)] for value in values])
    for row, count in runs(edit.removed):
        job.request("style", edit.sheet, f"A{row + 1}:A{row + count}", "delete", True)


def _add_picture(sheet: Any, picture: Picture, name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"{name}.png")
        file.write_bytes(picture.png)
        sheet.pictures.add(
            str(file),
            name=name,
            anchor=sheet.range(address(picture.row, picture.column)),
            width=picture.width * _POINTS_PER_PIXEL,
            height=picture.height * _POINTS_PER_PIXEL,
        )


def _fill(job: Job, sheet: Any, rows: list[list[Value]]) -> None:
    width = max(map(len, rows), default=0)
    if not width:
        return
    sheet.range("A1").value = [[*map(_entry, row), *[None] * (width - len(row))] for row in rows]
    formulas = (
        (address(row, column), value.text)
        for row, values in enumerate(rows)
        for column, value in enumerate(values)
        if isinstance(value, Formula)
    )
    for cell, formula in _heard(job, formulas):
        sheet.range(cell).formula = formula


def _heard(job: Job, writes: Iterable[T]) -> Iterator[T]:
    """Yield the writes, with a request now and then. The add-in hears no write, and stops a Python that is silent."""
    for number, write in enumerate(writes, 1):
        if number % _WRITES_UNHEARD == 0:
            job.request("action")
        yield write


def _entry(value: Value) -> Value:
    """Return what to send for a value, which Excel reads as if typed. After an apostrophe, "=A1" and "01" stay text."""
    if isinstance(value, str):
        return f"'{value}" if value else None
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)  # COM would send a large one as a 64-bit integer, which Excel refuses
    return None if isinstance(value, Formula) else value


def _looks(page: Page) -> Iterator[tuple[list[Area], str, Any]]:
    """Yield each aspect of the page's look, with as many areas at once as their order allows.

    Widths come first: Excel fits a row to its text when that is wrapped, and not when a column is widened.
    """
    for column, width in enumerate(page.widths):
        yield [Area(0, column, 0, column)], "width", width
    if page.rows:
        yield [Area(0, 0, len(page.rows) - 1, max(1, *map(len, page.rows)) - 1)], "top", True
    for style, run in groupby(page.styles, key=lambda styled: styled[1]):
        areas = [area for area, _ in run]
        yield from ((areas, aspect, value) for aspect, value in asdict(style).items() if value is not None)
    rows_by_height = defaultdict(list)
    for row, height in page.heights.items():
        rows_by_height[min(height, _TALLEST_ROW)].append(Area(row, 0, row, 0))
    yield from ((areas, "height", height) for height, areas in rows_by_height.items())
    for first, last in page.groups:
        yield [Area(0, first, 0, last)], "collapse", True


def _joined(areas: Iterable[Area]) -> Iterator[str]:
    """Yield addresses of several areas, each as long as Excel takes.

    >>> list(_joined([Area(0, 0, 0, 1), Area(2, 0, 2, 1)]))
    ['A1:B1,A3:B3']
    """
    cells = ""
    for area in areas:
        if len(cells) + 1 + len(area.address) > _LONGEST_ADDRESS:
            yield cells
            cells = ""
        cells += f",{area.address}" if cells else area.address
    yield cells
