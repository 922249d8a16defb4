"""A sheet that is one long table of inputs, with its header in row 1, for the user to type or paste into."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from templates.source.kit import looks
from templates.source.kit.book import Book, Sheet
from templates.source.kit.rules import Rule

LAST_ROW = 1_048_575


@dataclass(frozen=True)
class Field:
    header: str
    note: str
    rule: Rule | None = None
    shown: str = "General"
    width: float = 14
    is_input: bool = True


def listing(book: Book, name: str, fields: Sequence[Field], rows: Sequence[Sequence[Any]]) -> Sheet:
    """Formats and validation run down whole columns, so the table takes any number of rows."""
    sheet = Sheet(book, name)
    worksheet = sheet.worksheet
    worksheet.freeze_panes(1, 0)
    worksheet.repeat_rows(0)
    worksheet.set_header("&L&14&B&A")
    worksheet.set_margins(0.7, 0.5, 0.75, 0.7)
    worksheet.set_row(0, 32)
    if sum(field.width for field in fields) > 100:
        worksheet.set_landscape()
    if sum(field.width for field in fields) > 80:
        worksheet.fit_to_pages(1, 0)
    for column, field in enumerate(fields):
        is_text = field.shown == "@" or (field.rule is not None and field.rule.is_word)
        align = {"align": "left", "indent": 1} if is_text else {"align": "right"}
        look = (looks.INPUT if field.is_input else {}) | align | {"num_format": field.shown}
        worksheet.set_column(column, column, field.width, book.format(look))
        sheet.put(0, column, field.header, looks.HEADER | align)
        worksheet.write_comment(
            0, column, field.note, {"author": "xlrel", "width": 280, "height": 110, "font_size": 9}
        )
        if field.rule:
            worksheet.data_validation(1, column, LAST_ROW, column, field.rule.dialog())
        for row, values in enumerate(rows, 1):
            if column < len(values) and values[column] is not None:
                sheet.put(row, column, values[column], look)
    return sheet
