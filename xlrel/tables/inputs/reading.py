"""From a grid of cells to a table of values."""

import re
from collections.abc import Sequence
from typing import Any

from xlrel.tables.grid import Cell, Grid, address
from xlrel.tables.inputs import numerals, units
from xlrel.tables.inputs.columns import (
    choose_columns,
    header_place,
    language_of,
    missing_columns,
    near_misses,
    unit_factor,
)
from xlrel.tables.inputs.findings import Findings, Place, listing, quoted
from xlrel.tables.inputs.headers import Header, find_header, split_unit
from xlrel.tables.inputs.records import Body
from xlrel.tables.inputs.schema import Schema
from xlrel.tables.inputs.table import Column, Sheet, Table
from xlrel.tables.inputs.values import BadCell, CellReader, is_blank

MOST_ROWS = 500_000
_NUMERIC = ("number", "probability", "required", "raw")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|янв|фев|мар|апр|май|июн|июл|авг|сен|окт|ноя|дек"
_MONTHS += "|січ|лют|бер|кві|тра|чер|лип|сер|вер|жов|лис|гру"
_ONCE_AN_ID = re.compile(rf"(?i)\d\d?[-.]({_MONTHS})|({_MONTHS})[-.]\d\d|\d[.,]\d+E\+\d\d")


def read_table(schema: Schema, grid: Grid, findings: Findings, header: Header | None = None) -> Table | None:
    """The table on this grid, or None if its header cannot be made out. That is reported."""
    header = header or find_header(schema, grid.rows)
    hints = near_misses(schema, grid, header, findings) if header else {}
    if header is None or not header.has_keys(schema):
        place = header_place(grid, header, 0) if header else Place(grid.name, address(grid.top, grid.left))
        findings.error(missing_columns(schema, header, hints), place)
        return None
    positions = choose_columns(grid, header, findings)
    rows = _unmerged(schema, grid, header, positions)
    records = Body(schema, grid, rows, header, positions, findings).records()
    if len(records) > MOST_ROWS:
        message = f"The table has more than {MOST_ROWS:,} rows, the most that xlrel reads. Split the network."
        findings.error(message, Place(grid.name))
        return None
    delimiter = grid.delimiter if isinstance(grid, Sheet) else ""
    table = Table(schema, grid.name, len(records), hints=hints, from_text=bool(delimiter))
    table.header_row, table.rows = grid.top + header.first, [grid.top + number for number in records]
    body = [rows[number] for number in records]
    if delimiter:
        _check_widths(table, body, max(len(rows[header.first]), len(rows[header.last])), delimiter, findings)
    cells = {name: _column(body, position) for name, position in positions.items()}
    marks = {name: numerals.decimal_marks(cells[name]) for name in cells if schema[name].kind in _NUMERIC}
    language = language_of(list(header.headings))
    for name, position in positions.items():
        heading = header.headings[position]
        factor = unit_factor(heading, language, header_place(grid, header, position), findings)
        reader = CellReader(
            schema[name], factor, frozenset(marks.get(name) or set().union(*marks.values())), delimiter
        )
        column = table.columns[name] = Column(heading.text, [], factor, grid.left + position)
        if schema[name].quantity == units.SHARE:
            # Shares are held as fractions, so the title must no longer speak of percent.
            reader.percent, column.factor = factor == units.PERCENT, 1.0
            column.title = split_unit(heading.text)[0].rstrip("% ") if reader.percent else heading.text
        elif schema[name].kind == "required" and "%" in heading.text:
            reader.percent, column.title = True, schema[name].title
        column.values = _read_cells(table, name, cells[name], reader, findings)
    _keep_others(table, header, body, set(positions.values()), findings)
    return table


def _column(rows: list[Sequence[Cell]], position: int) -> list[Cell]:
    return [row[position] if position < len(row) else None for row in rows]


def _read_cells(
    table: Table, name: str, cells: list[Cell], reader: CellReader, findings: Findings
) -> list[Any]:
    values: list[Any] = []
    # Most columns repeat a few texts, which need reading only once.
    known: dict[str, Any] = {}
    watch_ids = table.from_text and reader.field.kind == "id"
    for row, cell in enumerate(cells):
        if cell is None or (isinstance(cell, str) and cell in known):
            values.append(None if cell is None else known[cell])
            continue
        try:
            value = reader.read(cell)
        except BadCell as fault:
            table.error(findings, row, name, str(fault), fault.kind)
            table.columns[name].faulty.add(row)
            value = None
        else:
            if isinstance(cell, str):
                known[cell] = value
        values.append(value)
        if watch_ids and value and _ONCE_AN_ID.fullmatch(value):
            reader.doubts["mangled"] = (
                f"{quoted(value)} looks like an ID that a spreadsheet turned into a date or a rounded number. "
                "It is kept as it stands; compare it with the original."
            )
        while reader.doubts:
            kind, message = reader.doubts.popitem()
            findings.warning(message, table.place(row, name), f"{name} {kind}")
    return values


def _unmerged(
    schema: Schema, grid: Grid, header: Header, positions: dict[str, int]
) -> Sequence[Sequence[Cell]]:
    """The rows, with a cell that is merged down several of them copied into each."""
    if not isinstance(grid, Sheet) or not grid.merged:
        return grid.rows
    rows = list(grid.rows)
    done = {position: header.last for name, position in positions.items() if schema[name].shared}
    for area in sorted(grid.merged):
        top, column = area.top - grid.top, area.left - grid.left
        if column not in done or not done[column] < top < len(rows) or column >= len(rows[top]):
            continue
        done[column] = min(area.bottom - grid.top, len(rows) - 1)
        for number in range(top + 1, done[column] + 1):
            if not all(map(is_blank, rows[number])):
                row = rows[number] = [*rows[number], *[None] * (column + 1 - len(rows[number]))]
                row[column] = rows[top][column]
    return rows


def _check_widths(
    table: Table, body: list[Sequence[Cell]], width: int, delimiter: str, findings: Findings
) -> None:
    """A delimiter inside a value moves the rest of its row one column on, and nothing else would show it."""
    usual = min(map(len, body), default=0)
    for number, row in enumerate(body):
        if len(row) <= width:
            continue
        place = Place(table.sheet, address(table.rows[number], width))
        found = f"The row has {len(row)} values, and the header {width}."
        cure = f"Put quotes round a value that holds {quoted(delimiter) if delimiter.strip() else 'a tab'}"
        cure += ", as a number with a decimal comma does." if delimiter == "," else "."
        if not all(map(is_blank, row[width:])):
            findings.error(f"{found} {cure}", place, "width")
        elif len(row) > usual:
            findings.warning(f"{found} Check that each is in its column. {cure}", place, "width")


def _keep_others(
    table: Table, header: Header, body: list[Sequence[Cell]], read: set[int], findings: Findings
) -> None:
    for position, heading in enumerate(header.headings):
        if heading.text and position not in read:
            table.others.append((heading.text, _column(body, position)))
    if table.others:
        titles = listing([quoted(title) for title, _ in table.others], most=12)
        findings.note(f"Columns that are not read: {titles}.", Place(table.sheet))
