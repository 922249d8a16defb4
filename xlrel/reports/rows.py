"""A document's tables as plain rows for Python, and the table of checks that every answer has."""

from collections.abc import Callable, Iterable

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.reports.document import Column, Document, Mark, Table, Tone, items_of
from xlrel.workbook.page import Formula

_TONES: dict[str, Tone] = {"error": "bad", "warning": "caution", "note": "plain"}


def plain_rows(document: Document, checks: Iterable[Check], name: str) -> list[dict[str, object]]:
    """Return the rows of the document's table of this name, each a dict by the headers that its sheet has."""
    tables: dict[str, Callable[[], Table]] = {**document.tables, "checks": lambda: checks_table(checks)}
    if name not in tables:
        known = listing([f'"{each}"' for each in tables], len(tables), last="or")
        raise InputError(say("document.unknown_table", name=name, known=known))
    table = tables[name]()
    columns = [(at, column.header) for at, column in enumerate(table.columns) if "sheet" in column.only]
    return [
        {header: cell.value if isinstance(cell := row[at], Formula) else cell for at, header in columns}
        for row in items_of(table.rows)
    ]


def checks_table(checks: Iterable[Check]) -> Table:
    """Return the table of ARZ Checks: errors first, then warnings, then notes."""
    columns = [Column("Level"), Column("Sheet"), Column("Cell"), Column("Message", width=84, wrap=True)]
    ordered = sorted(checks, key=lambda check: list(_TONES).index(check.level))
    rows = [
        [c.level, c.sheet or None, c.cell or None, c.message[:1].upper() + c.message[1:]] for c in ordered
    ]
    marks = [
        Mark([i for i, check in enumerate(ordered) if check.level == level], tone, 0, 0)
        for level, tone in _TONES.items()
    ]
    return Table(columns, rows, marks, sheet="ARZ Checks")
