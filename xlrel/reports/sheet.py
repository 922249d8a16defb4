"""Render a document as sheets."""

import math
from dataclasses import replace

from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.reports import document as doc
from xlrel.reports.document import items_of, shown_in
from xlrel.workbook import layout
from xlrel.workbook.grid import Area
from xlrel.workbook.page import LINE_HEIGHT, Page, Picture, Style

_NARROWEST_BESIDE, _WIDEST_BESIDE = 21, 30  # characters
_WIDEST_TABLE = 124  # with that beside it, what Calc shows on a screen of 1,366 pixels
_SCREEN_DPI = 96
_SHEET_DPI = 144  # sharp on a fine screen and on paper
_STYLES: dict[doc.Tone, Style] = {
    "lead": Style(bold=True, size=12, colour=layout.TITLE.colour),
    "strong": Style(bold=True),
    "note": layout.NOTE,
    "good": layout.GOOD,
    "caution": layout.DOUBTFUL,
    "bad": layout.BAD,
    "unknown": replace(layout.DOUBTFUL, number_format='"not known"'),
}


@collector_paused()
def pages(document: doc.Document) -> list[Page]:
    """Return the document's own sheet, if it names one, and then its further sheets."""
    result = []
    if document.sheet:
        page = layout.text_page(document.sheet, document.title, list(document.widths), document.checks)
        for block in shown_in("sheet", document.body()):
            add_block(page, block)
        if document.beside_title:
            add_beside_header(page, document.beside_title)
        result.append(page)
    beside = document.beside_tables
    if beside and (count := len(document.weighed_doubts()[0])):
        beside = f"{say('document.see_doubts', count=count, sheet=document.sheet)} {beside}"
    for part in items_of(document.sheets):
        if isinstance(part, doc.Document):
            result += pages(part)
        else:
            result.append(table_page(part) if isinstance(part, doc.Table) else part)
            if beside and result[-1].frozen_rows == 1:
                add_beside_header(result[-1], beside)
    return result


def add_beside_header(page: Page, text: str) -> None:
    """Put a text into row 1. An empty column parts it from the table, so that no sort or filter takes it in."""
    width = min(max(page.spare_width - 1, _NARROWEST_BESIDE), _WIDEST_BESIDE)
    page.widths += [1, width]
    column = len(page.widths) - 1
    for row in page.rows:
        row += [None] * (column + 1 - len(row))
    page.rows[0][column] = text
    page.styles.append((Area(0, column, 0, column), Style(bold=True, colour=layout.TITLE.colour, wrap=True)))
    height = LINE_HEIGHT * layout.lines_needed(text, width - 3) + 4  # bold letters are wider
    page.heights[0] = max(page.heights.get(0, 0), height)


def table_page(table: doc.Table) -> Page:
    """Return a sheet that is one table, with a frozen header in row 1 and filters."""
    page = Page(table.sheet, frozen_rows=1)
    page.filter = _add_table(page, _narrowed(table))
    return page


def _narrowed(table: doc.Table) -> doc.Table:
    """Collapse the spare columns, from the right, until the headline beside the table is on the first screen."""
    columns, rows = list(table.columns), items_of(table.rows)
    shown = (at for at, column in enumerate(columns) if "sheet" in column.only and not column.collapsed)
    widths = {at: layout.width_of(columns[at], (row[at] for row in rows)) for at in shown}
    for at in reversed(list(widths)):
        if columns[at].spare and sum(widths.values()) > _WIDEST_TABLE:
            columns[at] = replace(columns[at], collapsed=True)
            del widths[at]
    return replace(table, columns=columns, rows=rows)


def add_block(page: Page, block: doc.Block) -> None:
    """Put a block under what the page holds."""
    match block:
        case doc.Text(text, tone):
            layout.add_text(page, text, _STYLES.get(tone))
        case doc.Bullets(items):
            for number, item in enumerate(items, 1):
                text = f"{number}. {item}" if block.numbered else item
                layout.add_text(page, text, _STYLES.get(block.tone), indent=True)
        case doc.Figures(facts):
            for fact in facts:
                row = layout.add_figure(page, fact.label, fact.value, fact.number_format)
                if fact.remark:
                    page.rows[row].append(f" {fact.remark}")
                if block.key:
                    layout.mark(page, [row], 0, 1, _STYLES["strong"])
        case doc.Table():
            _add_list(page, block)
        case doc.Drawing():
            _add_drawing(page, block)
        case doc.SheetPart(add):
            add(page)
        case doc.Section(heading, blocks):
            inner = list(shown_in("sheet", blocks))
            if heading and any(not isinstance(each, doc.Bullets) or each.items for each in inner):
                layout.add_heading(page, heading, block.note)
            for each in inner:
                add_block(page, each)


def _add_list(page: Page, table: doc.Table) -> None:
    """Add a table whose header runs across the page, or a word if it has no rows."""
    rows = items_of(table.rows)
    if not rows:
        layout.add_line(page, [say("document.none")])
        return
    area = _add_table(page, doc.Table(table.columns, rows, table.marks))
    if area.right + 1 < len(page.widths):
        page.styles.append((Area(area.top, area.right + 1, area.top, len(page.widths) - 1), layout.HEADER))
    if table.filtered:
        page.filter = area


def _add_table(page: Page, table: doc.Table) -> Area:
    shown = [at for at, column in enumerate(table.columns) if "sheet" in column.only]
    rows = items_of(table.rows)
    if len(shown) < len(table.columns):
        rows = [[row[at] for at in shown] for row in rows]
    area = layout.add_table(page, [table.columns[at] for at in shown], rows)
    for marked, tone, left, right in table.marks:
        places = [place for place, at in enumerate(shown) if left <= at and (right is None or at <= right)]
        if places and tone in _STYLES:
            layout.mark(page, (area.top + 1 + row for row in marked), places[0], places[-1], _STYLES[tone])
    return area


def _add_drawing(page: Page, drawing: doc.Drawing) -> None:
    from xlrel.reports.picture_file import file_bytes

    figure = drawing.draw("sheet")
    width, height = (round(inches * _SCREEN_DPI) for inches in figure.get_size_inches())
    top = len(page.rows)
    page.pictures.append(
        Picture(file_bytes(figure, "png", _SHEET_DPI), top, 0, width, height, drawing.description)
    )
    # Rows of a set height, because a spreadsheet's own depends on its font.
    for row in range(top, top + math.ceil(height * 72 / _SCREEN_DPI / LINE_HEIGHT)):
        page.rows.append([])
        page.heights[row] = LINE_HEIGHT
