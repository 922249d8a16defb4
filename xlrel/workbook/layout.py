"""The look that all our sheets share."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

from xlrel.checks import Check
from xlrel.workbook.grid import Area
from xlrel.workbook.page import LINE_HEIGHT, Page, Style, Value

PROBABILITY = "0.000000000"  # enough places that one second a year still shows
PERCENT = "0.0%"
SMALL = "0.00E+00"
DECIMAL = "#,##0.00"
PRECISE = "#,##0.0000"
COUNT = "#,##0"
TEXT = "@"

TITLE = Style(bold=True, size=15, colour="1F3864")
HEADING = Style(bold=True, colour="1F3864", fill="DDE6F3")
HEADER = Style(bold=True, colour="FFFFFF", fill="1F3864", wrap=True)
NOTE = Style(colour="595959")
BAD = Style(colour="8A1C00", fill="FBDDD0")
DOUBTFUL = Style(colour="6B5200", fill="FFF2CC")
GOOD = Style(colour="0B4F8A", fill="DCECF9")  # blue, not green, for the colour-blind

_WIDEST = 46
_WIDEST_LIST = 24
_TALLEST = 26  # lines; a spreadsheet allows no taller row
_SAMPLE = 2000  # rows that decide a width; in a longer table lists are not wrapped, which is slow to draw
_MOST_FITTED = 200  # rows of prose that get a height even for one line; each costs a spreadsheet a call
_MARGIN = "_W"  # a letter's width after a number, so that it does not touch the text in the next column


@dataclass(frozen=True, slots=True)
class Column:
    """A column is text unless it has a number format. Without a `width` it fits its contents.

    With `wrap`, rows grow to show all of it. With `lines`, it is a list that may be long, and is shown whole
    if it takes no more than that many. A `collapsed` one is in a closed group, for the few who need it.
    """

    header: str
    number_format: str | None = None
    width: float | None = None
    wrap: bool = False
    lines: int = 1
    collapsed: bool = False

    @property
    def is_text(self) -> bool:
        return self.number_format in (None, TEXT)


def table_page(name: str, columns: Sequence[Column], rows: Iterable[Sequence[Value]]) -> Page:
    """A sheet that is one table, with a frozen header in row 1 and filters."""
    page = Page(name, frozen_rows=1)
    page.filter = add_table(page, columns, rows)
    return page


def add_table(page: Page, columns: Sequence[Column], rows: Iterable[Sequence[Value]]) -> Area:
    """Put a table under what the page holds, widening its columns as needed. Gives its area, with the header."""
    top = len(page.rows)
    body = [list(row) for row in rows]
    page.rows += [[column.header for column in columns], *body]
    bottom = top + len(body)
    page.styles.append((Area(top, 0, top, len(columns) - 1), HEADER))
    page.widths += [0.0] * (len(columns) - len(page.widths))
    for i, column in enumerate(columns):
        page.widths[i] = max(page.widths[i], width_of(column, (row[i] for row in body)))
        is_text = column.is_text
        # Centred, a number's header stays clear of its filter button.
        page.styles.append((Area(top, i, top, i), Style(align="left" if is_text else "center")))
        most_lines = _TALLEST if column.wrap else column.lines if len(body) <= _SAMPLE else 1
        if column.collapsed:
            page.collapsed.add(i)
            most_lines = 1  # or rows would be tall for a text that does not show
        if body:
            bare = is_text or column.number_format == SMALL  # Calc loses an exponent's zeros before a margin
            number_format = column.number_format if bare else f"{_MARGIN};".join(_sections(column)) + _MARGIN
            style = Style(number_format, wrap=most_lines > 1 or None, align="left" if is_text else None)
            page.styles.append((Area(top + 1, i, bottom, i), style))
        if most_lines > 1:
            _fit_rows(page, i, range(top + 1, bottom + 1), most_lines)
    lines = max(lines_needed(column.header, page.widths[i] - 1) for i, column in enumerate(columns))
    page.heights[top] = LINE_HEIGHT * lines + 4
    return Area(top, 0, bottom, len(columns) - 1)


def _fit_rows(page: Page, column: int, rows: range, most_lines: int) -> None:
    """Make rows tall enough for a wrapped column. Too long a text stays on one line, as half a line would show."""
    too_long = []
    # Left to itself, Calc fits a row of prose to the column's width before that is set.
    unset = 0.0 if most_lines == _TALLEST and len(rows) <= _MOST_FITTED else LINE_HEIGHT
    for row in rows:
        lines = lines_needed(str(page.rows[row][column] or ""), page.widths[column])
        if lines > most_lines:
            too_long.append(row)
        elif LINE_HEIGHT * lines > page.heights.get(row, unset):
            page.heights[row] = LINE_HEIGHT * lines
    mark(page, too_long, column, column, Style(wrap=False))


def add_line(page: Page, cells: Sequence[Value], style: Style | None = None, span: int = 1) -> int:
    """Put a row under what the page holds, with `style` over at least `span` columns. Gives its index."""
    row = len(page.rows)
    page.rows.append(list(cells))
    if style:
        page.styles.append((Area(row, 0, row, max(span, len(cells)) - 1), style))
        if style.size:
            page.heights[row] = style.size * 1.6
    return row


def text_page(name: str, title: str, widths: list[float], checks: Iterable[Check] = ()) -> Page:
    """Start a sheet that is read from top to bottom, with its title and the warnings among the `checks`."""
    page = Page(name, widths=widths, gridlines=False)
    add_line(page, [title], TITLE)
    for check in checks:
        if check.level == "warning":
            add_text(page, str(check), DOUBTFUL)
    return page


def add_text(page: Page, text: str, style: Style | None = None, *, indent: bool = False) -> None:
    """Add a paragraph, with a line to a row: wrapping across columns would need merged cells."""
    hanging = "    " if indent else ""
    for line in textwrap.wrap(text, int(sum(page.widths)), break_on_hyphens=False, subsequent_indent=hanging):
        add_line(page, [line], style, len(page.widths))


def add_heading(page: Page, heading: str, note: str = "") -> None:
    """Add an empty row, a heading across the page, and a note under it."""
    add_line(page, [])
    add_line(page, [heading], HEADING, len(page.widths))
    add_text(page, note, NOTE)
    if note:
        page.heights[len(page.rows) - 1] = (
            LINE_HEIGHT + 5
        )  # or a table's dark header cuts off its letters' tails


def add_figure(page: Page, label: str, value: Value, number_format: str) -> int:
    """Add a row with a label and its figure, and return its index."""
    row = add_line(page, [label, value])
    page.styles.append(
        (Area(row, 1, row, 1), Style(number_format, align="right" if isinstance(value, str) else None))
    )
    return row


def mark(page: Page, rows: Iterable[int], left: int, right: int, style: Style) -> None:
    """Style these rows between two columns, as few blocks as can be: a spreadsheet takes one call for each."""
    for _, run in groupby(enumerate(sorted(rows)), key=lambda pair: pair[1] - pair[0]):
        block = [row for _, row in run]
        page.styles.append((Area(block[0], left, block[-1], right), style))


def lines_needed(text: str, width: float) -> int:
    """About how many lines the text takes when it is wrapped in a column this wide.

    >>> lines_needed("Hours without water", 13)
    2
    """
    lines, used = 1, -1
    for word in text.split():
        if used >= 0 and used + 1 + len(word) > width:
            lines, used = lines + 1, -1
        used += 1 + len(word)
        while used > width + 2 > 2:  # a word that is longer than a line is broken
            lines, used = lines + 1, used - math.ceil(width)
    return lines


def _sections(column: Column) -> list[str]:
    """The parts of a number format, such as those for a gain, a loss and zero."""
    return (column.number_format or "").split(";")


def width_of(column: Column, values: Iterable[Value]) -> float:
    """Return a column's own width, or else the one that fits its header and its first values."""
    if column.width:
        return column.width
    header = max(max(map(len, column.header.split()), default=0), math.ceil(len(column.header) / 3) + 1) + 4
    if not column.is_text:
        digits = max(map(len, _sections(column)))
        return max(header, digits + 3 + digits // 11)  # in Calc, a probability needs the one more
    longest = max((len(str(value)) for value in islice(values, _SAMPLE) if value is not None), default=0)
    return min(max(header, longest * 1.1 + 2, 8), _WIDEST_LIST if column.lines > 1 else _WIDEST)
