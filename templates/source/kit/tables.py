"""Tables on a calculation sheet. Each column is a named range: the table's name, "_" and the column's key.

In a formula, {key} is that column's cell in the same row.
"""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from templates.source.kit import looks
from templates.source.kit.book import Look
from templates.source.kit.form import LAST, LINE_HEIGHT, PROBLEMS, Form
from templates.source.kit.rules import Rule, first_problem

Rows = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class FormColumn:
    """A column of a form's table: an input with a `rule`, calculated with a `formula`, or else given by row."""

    key: str
    header: str
    shown: str = "General"
    rule: Rule | None = None
    formula: str = ""
    span: int = 1
    align: str = "right"  # the first column is always on the left
    bars: bool = False
    hidden: bool = (
        False  # it stands right of the page, for a function that needs another unit; never first or last
    )


def fixed_table(
    form: Form,
    name: str,
    columns: Sequence[FormColumn],
    rows: Rows,
    *,
    marked: str = "",
    height: float = LINE_HEIGHT,
) -> int:
    """A table of results. `rows` fill the columns that have no formula; {k} is the row's number from 1.

    Rows for which the condition `marked` holds stand out. Gives the sheet's row at which the values start.
    """
    lefts = _header(form, columns)
    top = form.row + 1
    for k, given in enumerate(rows, 1):
        row = form.next_row(height)
        cells = _cells(columns, lefts, row)
        values = iter(given)
        for column, left in zip(columns, lefts, strict=True):
            content = f"={column.formula}" if column.formula else next(values)
            if isinstance(content, str) and content.startswith("="):
                content = form.guarded(content[1:].format(k=k, **cells))
            form.put(row, left, content, _look(column, left), left + column.span - 1)
    if marked:
        condition = marked.format(**_cells(columns, lefts, top))
        area = (top, 0, form.row, lefts[-1] + columns[-1].span - 1)
        form.highlight(area, f'=AND({form.problem}="",{condition})', looks.GOOD | {"bold": True})
    _name_columns(form, name, columns, lefts, top)
    return top


def input_table(
    form: Form,
    name: str,
    columns: Sequence[FormColumn],
    rows: Rows,
    *,
    size: int,
    also: Sequence[tuple[str, str]] = (),
    needed: bool = True,
    limit: str = "",
) -> int:
    """A table for the user to fill, with `size` rows ready.

    Its ranges take in a thin line above it and one below, so a row inserted first or last is counted too.
    `also` gives conditions on a whole row, each with its message. A table that other tables mirror row by row
    cannot grow, and `limit` is the hint that says so.
    Gives the sheet's row at which the values start.
    """
    lefts = _header(form, columns)
    right = lefts[-1] + columns[-1].span - 1
    top = _dark_line(form, right) + 1
    inputs = [column for column in columns if column.rule]
    for given in [*rows, *[()] * (size - len(rows))]:
        row = form.next_row()
        cells = _cells(columns, lefts, row)
        # Not COUNTA, which counts the "" that blank results leave when they are pasted as values.
        empty = "&".join(cells[column.key] for column in inputs) + '=""'
        empty = f"IFERROR({empty},FALSE)"
        values = iter(given)
        for column, left in zip(columns, lefts, strict=True):
            formula = f'=IF(OR({empty},$J{row + 1}<>""),"",IFERROR({column.formula.format(**cells)},""))'
            content = next(values, None) if column.rule else formula
            form.put(row, left, content, _look(column, left), left + column.span - 1)
        place = f'Row "&ROW($A{row + 1})&"'
        problems = [c.rule.problem(cells[c.key], f"{place}, {c.header}") for c in inputs if c.rule]
        problems += [(test.format(**cells), f"{place}. {text}") for test, text in also]
        form.put(row, PROBLEMS, f'=IF({empty},"",{first_problem(*problems)[1:]})', looks.PROBLEM)
    for column, left in zip(columns, lefts, strict=True):
        if column.rule:
            form.worksheet.data_validation(top, left, form.row, left, column.rule.dialog())
            holds, _ = column.rule.problem(xl_rowcol_to_cell(top, left), "")
            at_fault = f'=AND($J{top + 1}<>"",NOT(IFERROR({holds},FALSE)))'
            form.highlight((top, left, form.row, left), at_fault, looks.AT_FAULT)
    form.highlight((top, 0, form.row, LAST), f'=$J{top + 1}<>""', looks.BAD)
    bottom = _dark_line(form, right)
    _name_columns(form, name, columns, lefts, top - 1)
    _foot(form, top - 1, bottom, needed, size, limit)
    return top


def hourly_columns(rate: str, repair: str) -> list[FormColumn]:
    """Two hidden columns with the formulas for a rate and a repair time in hours, as REL_CONDUIT takes them."""
    return [
        FormColumn("rate", "Rate (1/h)", looks.RATE, formula=rate, hidden=True),
        FormColumn("hours", "Repair (h)", looks.TENTHS, formula=repair, hidden=True),
    ]


def name_hourly(form: Form, name: str, top: int, bottom: int) -> None:
    """Define `name`_table as the `hourly_columns` of these rows."""
    form.book.define(f"{name}_table", form.place(top, PROBLEMS + 1, bottom, PROBLEMS + 2))


def _dark_line(form: Form, last: int) -> int:
    row = form.next_row(2.25)
    for column in range(last + 1):
        form.put(row, column, None, {"bg_color": looks.NAVY})
    return row


def _foot(form: Form, top: int, row: int, needed: bool, most_rows: int, limit: str) -> None:
    hint = limit or "For more rows, copy a whole row of the table and insert it among the others."
    form.put(form.next_row(15), 0, hint, looks.NOTE | {"font_size": 8}, LAST)
    checks, names = f"$J${top + 1}:$J${row + 1}", f"$A${top + 1}:$A${row + 1}"
    problems = [
        (
            f"COUNTA({checks})>=ROWS({checks})-2",
            "A new row of a table has no formulas. Copy a whole row over it.",
        )
    ]
    if limit:
        problems.insert(0, (f"ROWS({checks})<={most_rows + 2}", f"{hint} Delete the inserted row."))
    if needed:
        problems.append((f"COUNTA({names})>0", "A table is empty. Fill in at least one row."))
    form.flag(form.row, first_problem(*problems))


def _header(form: Form, columns: Sequence[FormColumn]) -> list[int]:
    """Write the header row, and give each column's first place on the sheet."""
    lefts = [
        (PROBLEMS + 1 if column.hidden else 0) + sum(c.span for c in columns[:i] if c.hidden == column.hidden)
        for i, column in enumerate(columns)
    ]
    headers = [
        textwrap.wrap(column.header, 12 if left and column.span == 1 else 40)
        for column, left in zip(columns, lefts, strict=True)
    ]
    row = form.next_row(13.5 * max(map(len, headers)) + 4)
    for column, left, lines in zip(columns, lefts, headers, strict=True):
        look = looks.HEADER | _alignment(column, left)
        form.put(row, left, "\n".join(lines), look, left + column.span - 1)
        if column.hidden:
            form.worksheet.set_column(left, left, options={"hidden": True})
    return lefts


def _cells(columns: Sequence[FormColumn], lefts: list[int], row: int) -> dict[str, str]:
    return {c.key: xl_rowcol_to_cell(row, left, col_abs=True) for c, left in zip(columns, lefts, strict=True)}


def _look(column: FormColumn, left: int) -> Look:
    return (
        (looks.INPUT if column.rule else looks.VALUE)
        | {"num_format": column.shown}
        | _alignment(column, left)
    )


def _alignment(column: FormColumn, left: int) -> Look:
    if left == 0:
        return {"align": "left"}
    return {"align": column.align, "indent": 2 if column.align == "left" else 0}


def _name_columns(form: Form, name: str, columns: Sequence[FormColumn], lefts: list[int], top: int) -> None:
    bottom = form.row
    for column, left in zip(columns, lefts, strict=True):
        form.book.define(f"{name}_{column.key}", form.place(top, left, bottom))
        if column.bars:
            bars = {
                "type": "data_bar",
                "bar_color": "#A9CBE8",
                "bar_solid": True,
                "min_type": "num",
                "min_value": 0,
            }
            form.worksheet.conditional_format(top, left, bottom, left, bars)
