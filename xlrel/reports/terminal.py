"""Render a document as lines for the terminal."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from xlrel.messages import say
from xlrel.reports.document import Block, Bullets, Document, Figures, Lazy, Section, Table, Text, shown_in
from xlrel.reports.figures import fact_text, table_text

_INDENT = "  "
_HEADER_WIDTH = 12  # characters to which a header is wrapped where its column is narrower


def lines(document: Document) -> list[str]:
    """Return the document's lines. The title is left out, as the command that was typed says as much."""
    return list(_lines(document.body()))


def _lines(blocks: Lazy[Block]) -> Iterator[str]:
    for block in shown_in("terminal", blocks):
        match block:
            case Text(text) if text:
                yield text
            case Bullets(items):
                for number, item in enumerate(items[: block.brief], 1):
                    yield f"{number}. {item}" if block.numbered else item
                yield from _rest(len(items), block.brief)
            case Figures(facts):
                yield from (f"{fact.label}: {fact_text(fact)} {fact.remark}".rstrip() for fact in facts)
            case Table():
                yield from _table(block)
            case Section(heading, inner):
                below = list(_lines(inner))
                yield from (
                    [f"{heading}:", *(_INDENT + line for line in below)] if heading and below else below
                )


def _table(table: Table) -> Iterator[str]:
    columns, rows, count = table_text(table, "terminal", table.brief)
    if not count:
        yield say("document.none")
        return
    widths = [max(len(row[at]) for row in rows) for at in range(len(columns))]
    headers = [
        textwrap.wrap(column.header, max(width, _HEADER_WIDTH), break_long_words=False)
        for column, width in zip(columns, widths, strict=True)
    ]
    widths = [max([width, *map(len, header)]) for width, header in zip(widths, headers, strict=True)]
    header_rows = list(zip_longest(*map(reversed, headers), fillvalue=""))[::-1]
    for row in (*header_rows, *rows):
        cells = zip(row, columns, widths, strict=True)
        yield "  ".join(t.ljust(width) if c.is_text else t.rjust(width) for t, c, width in cells).rstrip()
    yield from _rest(count, table.brief)


def _rest(count: int, shown: int | None) -> Iterator[str]:
    if shown is not None and count > shown:
        yield say("document.more", count=count - shown)
