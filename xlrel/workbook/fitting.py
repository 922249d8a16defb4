"""Make a page fit a spreadsheet's limits on rows, text and numbers, with nothing cut off."""

import math
from dataclasses import replace

from xlrel.checks import Check
from xlrel.workbook.grid import Area, address, column_letters
from xlrel.workbook.page import LINE_HEIGHT, Page, Style, Value

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_TEXT = 32_767
MAX_NAME = 31

_ROOM_FOR_POINTER = 40


def split_rows(page: Page) -> list[Page]:
    """Split a page that is longer than a sheet into several, under the same header."""
    if len(page.rows) <= MAX_ROWS:
        return [page]
    head = page.frozen_rows
    starts = range(head, len(page.rows), MAX_ROWS - head)
    return [_rows_from(page, start, number) for number, start in enumerate(starts, 1)]


def _rows_from(page: Page, start: int, number: int) -> Page:
    head = page.frozen_rows
    shift = start - head

    def moved(area: Area) -> Area | None:
        top = area.top if area.top < head else max(area.top - shift, head)
        bottom = area.bottom if area.bottom < head else min(max(area.bottom - shift, head - 1), MAX_ROWS - 1)
        return area._replace(top=top, bottom=bottom) if top <= bottom else None

    def moved_row(row: int) -> int | None:
        area = moved(Area(row, 0, row, 0))
        return area.top if area else None

    return replace(
        page,
        name=page.name if number == 1 else f"{page.name} part {number}",
        rows=page.rows[:head] + page.rows[start : start + MAX_ROWS - head],
        heights={new: height for row, height in page.heights.items() if (new := moved_row(row)) is not None},
        styles=[(area, style) for old, style in page.styles if (area := moved(old))],
        filter=page.filter and moved(page.filter),
        pictures=[replace(p, row=new) for p in page.pictures if (new := moved_row(p.row)) is not None],
    )


def fit_cells(page: Page, checks: list[Check]) -> Page:
    """Spell out numbers that no cell can hold, and let long texts go on to the right of the table."""
    unfit = [
        (row, column)
        for row, values in enumerate(page.rows)
        for column, value in enumerate(values)
        if (isinstance(value, str) and len(value) > MAX_TEXT // 2 and first_units(value, MAX_TEXT) != value)
        or (isinstance(value, float) and not math.isfinite(value))
    ]
    if not unfit:
        return page
    width = max(len(page.widths), *map(len, page.rows))
    page = replace(page, rows=list(page.rows), styles=list(page.styles), heights=dict(page.heights))
    continued = []
    for row, column in unfit:
        values = page.rows[row] = list(page.rows[row])
        value = values[column]
        if not isinstance(value, str):
            values[column] = {math.inf: "∞", -math.inf: "-∞"}.get(value, "undefined")  # type: ignore[arg-type]
            continue
        values += [None] * (width - len(values))
        values[column], *rest = _pieces(value, len(values))
        values += rest
        page.heights.setdefault(row, LINE_HEIGHT)
        continued.append(address(row, column))
    if continued:
        _add_continuation_columns(page, width)
        others = f", and so are {len(continued) - 1} more on this sheet" if len(continued) > 1 else ""
        message = f"This text is longer than the {MAX_TEXT:,} characters of a cell{others}."
        where = f"It goes on in the same row, from column {column_letters(width)}."
        checks.append(Check("warning", f"{message} {where}", page.name, continued[0]))
    return page


def _add_continuation_columns(page: Page, first: int) -> None:
    """The filter takes them in, so that sorting keeps each text with its rest."""
    last = max(map(len, page.rows)) - 1
    page.widths = [*page.widths, *[10.0] * (first - len(page.widths)), *[30.0] * (last + 1 - first)]
    page.styles.append((Area(0, first, len(page.rows) - 1, last), Style(wrap=True)))
    if page.filter:
        header = page.rows[page.filter.top]
        labels: list[Value] = [
            f"Continued {n}" if n > 0 else None for n in range(1 - first, last + 2 - first)
        ]
        page.rows[page.filter.top] = header + labels[len(header) :]
        page.filter = page.filter._replace(right=last)


def _pieces(text: str, next_column: int) -> list[str]:
    """Cut after spaces, so that no ID is torn. Each piece but the last says where the next one is."""
    pieces: list[str] = []
    while first_units(text, MAX_TEXT) != text:
        piece = first_units(text, MAX_TEXT - _ROOM_FOR_POINTER)
        piece = piece[: piece.rfind(" ", len(piece) // 2) + 1] or piece
        pieces.append(f"{piece}… (goes on in column {column_letters(next_column + len(pieces))})")
        text = text[len(piece) :]
    return [*pieces, text]


def first_units(text: str, units: int) -> str:
    """Cut a text to a length as Excel counts it: in UTF-16 units, of which an emoji has two."""
    text = text[:units]
    while (excess := len(text.encode("utf-16-le", "surrogatepass")) // 2 - units) > 0:
        text = text[: -((excess + 1) // 2)]
    return text
