"""Reads one grid of cells into a table of values."""

import re
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter
from typing import Any

from xlrel import lexicon
from xlrel.checks import LIKELY_SLIP, listing, quoted
from xlrel.inputs import numerals
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.headers import (
    Header,
    choose_columns,
    find_header,
    header_place,
    is_strict,
    language_of,
    missing_columns,
    unit_factor,
    without_users_columns,
)
from xlrel.inputs.materials import schema_materials, schema_note
from xlrel.inputs.plausibility import warn_of_units_elsewhere
from xlrel.inputs.records import RowFilter
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.sizes import LARGEST_NUMBER, MOST_CELLS, MOST_ROWS, TOO_MANY_CELLS, TOO_MANY_ROWS
from xlrel.inputs.strictness import STRICT
from xlrel.inputs.table import Caption, Column, Table
from xlrel.inputs.unread import keep_unread_columns, warn_of_headers
from xlrel.inputs.values import BadCell, CellReader, is_blank
from xlrel.messages import say
from xlrel.workbook.grid import Cell, Grid, address

Rows = Sequence[Sequence[Cell]]

_PLAIN_ID = re.compile(r"(?![A-Za-z]{3}-[0-9]{2}$)[A-Za-z_]{0,20}-?[0-9]{1,20}")  # not such as Mar-01
_PLAIN_NUMBER = re.compile(r"(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,15}(\.[0-9]{1,20})?")  # not such as 1.234
_MOST_DISTINCT = 1000
_MOST_CAPTION_ROWS = 200
_NUMERIC = ("number", "probability", "required", "raw")
_MANGLED_ID = re.compile(r"(?i)\d\d?[-.](\w{3})|(\w{3})[-.]\d\d|\d[.,]\d+E\+\d\d")


def read_table(schema: Schema, grid: Grid, findings: Findings, header: Header | None = None) -> Table | None:
    """The table on this grid, or None if its header cannot be made out. That is reported."""
    header = header or find_header(schema, grid.rows)
    if header is None or not header.has_keys(schema):
        hints = warn_of_headers(schema, grid, header, findings) if header else {}
        place = header_place(grid, header, 0) if header else Place.on(grid)
        message = missing_columns(schema, header, hints)
        if header is None and (row := _foreign_header(grid)) is not None:
            theirs = listing([quoted(cell) for cell in grid.rows[row] if not is_blank(cell)], 4)
            ours = listing([field.name for field in schema.fields], 7)
            message += " " + say("inputs.foreign_header", theirs=theirs, ours=ours)
            place = Place.on(grid, row)
        if schema.essential:
            findings.error(message, place)
        else:
            findings.warning(f"This table is not read. {message}", place)
        return None
    header = without_users_columns(schema, header, grid)
    positions = choose_columns(schema, grid, header, findings)
    rows = _unmerged(schema, grid, header, positions)
    # What a user keeps under a newer header must not turn a remark or an empty row into a faulty record.
    strict = {name: at for name, at in positions.items() if is_strict(schema, header.headings[at])}
    deciding = strict if schema.name in STRICT else positions
    records = RowFilter(schema, grid, rows, header, deciding, findings).records()
    if len(records) > MOST_ROWS or len(records) * sum(bool(h.text) for h in header.headings) > MOST_CELLS:
        findings.error(TOO_MANY_ROWS if len(records) > MOST_ROWS else TOO_MANY_CELLS, Place(grid.name))
        return None
    delimiter = grid.delimiter
    table = Table(schema, grid.name, len(records), delimiter=delimiter)
    table.header_row, table.rows = grid.top + header.first, [grid.top + number for number in records]
    body = [rows[number] for number in records]
    if delimiter:
        _check_widths(table, body, max(len(rows[header.first]), len(rows[header.last])), delimiter, findings)
    _read_columns(table, grid, header, body, positions, findings)
    unread = [
        at for at, heading in enumerate(header.headings) if heading.text and at not in positions.values()
    ]
    keep_unread_columns(table, grid, header, {at: _column(body, at) for at in unread}, findings)
    _warn_of_a_side_table(table, grid, header, body, findings)
    outside = set(range(len(rows))).difference(records, range(header.first, header.last + 1))
    table.captions = [
        Caption(cell, Place.on(grid, number, at))
        for number in islice((n for n in sorted(outside) if any(rows[n])), _MOST_CAPTION_ROWS)
        for at, cell in enumerate(rows[number][:_MOST_CAPTION_ROWS])
        if isinstance(cell, str) and cell and rows[number] not in (rows[header.first], rows[header.last])
    ]
    for name, position in positions.items():
        column, formats = table.columns[name], grid.formats.get(grid.left + position, ())
        if any(column.values):
            heading, place = header.headings[position], table.header_place(name)
            warn_of_units_elsewhere(heading, column.factor, formats, table.captions, place, findings)
    return table


def _read_columns(
    table: Table, grid: Grid, header: Header, body: Rows, positions: dict[str, int], findings: Findings
) -> None:
    cells = {name: _column(body, position) for name, position in positions.items()}
    separators = {
        name: numerals.separators_of(cells[name]) for name in cells if table.schema[name].kind in _NUMERIC
    }
    of_table, language = numerals.combined(separators.values()), language_of(table.schema, header.headings)
    of_strict = numerals.combined([own for name, own in separators.items() if table.schema.is_strict(name)])
    for name, position in positions.items():
        field, heading = table.schema[name], header.headings[position]
        place = header_place(grid, header, position)
        factor = unit_factor(heading, language, place, findings)
        own = separators.get(name, of_table)
        reader = CellReader(field, factor, own if own.marks else of_table, table.delimiter, cells[name])
        reader.header = heading.text
        reader.fallback = None if own.marks and name in separators else of_strict
        column = table.columns[name] = Column(heading.text, [], factor, grid.left + position)
        column.named, column.lenient = heading.rank < 0, not is_strict(table.schema, heading)
        if reader.percent:
            # Shares are held as fractions, so the title must no longer speak of percent.
            column.title, column.factor = field.title, 1.0
        column.values = _read_cells(table, name, cells[name], reader, findings)
        if name == "Material" and (codes := schema_materials(set(column.values) - {None})):
            findings.note(schema_note(set(column.values) - {None}), place)
            column.values = [codes.get(code, code) for code in column.values]
        if len(column.faulty) > 2 and not any(column.values):
            message = (
                f"The column {quoted(heading.text)} is read as {name}. If it holds something else, rename it."
            )
            findings.error(message, place)


def _column(rows: Rows, position: int) -> list[Cell]:
    try:
        return list(map(itemgetter(position), rows))
    except IndexError:
        return [row[position] if position < len(row) else None for row in rows]


def _read_cells(
    table: Table, name: str, cells: list[Cell], reader: CellReader, findings: Findings
) -> list[Any]:
    if (plain := _plain_values(cells, reader.field)) is not None:
        return plain
    if (repeated := _repeated_values(cells, reader)) is not None:
        return repeated
    values: list[Any] = []
    # A value that repeats needs reading, and a warning, only once. TRUE must not pass for 1.
    known: dict[Cell, Any] = {None: None}
    watch_ids = table.delimiter and reader.field.kind == "id"
    for row, cell in enumerate(cells):
        if cell in known and not isinstance(cell, bool):
            values.append(known[cell])
            continue
        try:
            value = reader.read(cell)
        except BadCell as fault:
            if table.is_strict(name) and not table.columns[name].lenient:
                table.error(findings, row, name, str(fault), fault.kind)
                table.columns[name].faulty.add(row)
            else:
                assumed = say("inputs.taken_as_empty", fault=fault)
                reader.warnings[fault.kind] = f"{assumed} {reader.field.if_empty}".rstrip()
            value = None
        else:
            if not isinstance(cell, bool):
                known[cell] = value
        values.append(value)
        if watch_ids and value and _is_mangled(value):
            reader.warnings["mangled"] = (
                f"{quoted(value)} looks like an ID that a spreadsheet turned into a date or a rounded number. "
                "It is kept as it stands; compare it with the original."
            )
        while reader.warnings:
            kind, message = reader.warnings.popitem()
            weight = LIKELY_SLIP if value is None and not reader.field.descriptive else None
            findings.warning(message, table.place(row, name), f"{name} {kind}", weight)
    return values


def _is_mangled(name: str) -> bool:
    found = _MANGLED_ID.fullmatch(name)
    month = found and (found[1] or found[2])
    return month.lower() in lexicon.meanings("months", str.lower) if month else bool(found)


def _plain_values(cells: list[Any], field: Field) -> list[Any] | None:
    """A whole column at once, if nothing in it calls for a closer look: the usual case, and ten times faster."""
    types = set(map(type, cells))
    if types == {str} and field.kind == "id":
        return cells if all(map(_PLAIN_ID.fullmatch, cells)) else None
    if types == {str} and field.kind == "number" and all(map(_PLAIN_NUMBER.fullmatch, cells)):
        cells, types = list(map(float, cells)), {float}
    if types == {float} and field.kind == "number" and all(0 < cell <= LARGEST_NUMBER for cell in cells):
        return cells
    return None


def _repeated_values(cells: list[Cell], reader: CellReader) -> list[Any] | None:
    """A column of a few values, each read once. None if any of them calls for a message."""
    distinct = set(cells)
    if len(distinct) > _MOST_DISTINCT or reader.field.kind == "id" or bool in set(map(type, cells)):
        return None
    try:
        known = {cell: reader.read(cell) for cell in distinct}
    except BadCell:
        known = {}
    if reader.warnings or not known:
        reader.warnings.clear()
        return None
    return list(map(known.__getitem__, cells))


def _unmerged(schema: Schema, grid: Grid, header: Header, positions: dict[str, int]) -> Rows:
    """The rows, with a cell that is merged down several of them copied into each."""
    if not grid.merged:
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


def _check_widths(table: Table, body: Rows, width: int, delimiter: str, findings: Findings) -> None:
    """Report CSV rows that are longer or shorter than the header: a delimiter inside a value shifts the rest."""
    usual = min(map(len, body), default=0)
    if len(body) > 1 and len(body[-1]) < width <= min(map(len, body[:-1])):
        message = "The last row has fewer values than the others. Check that the file is not cut off."
        findings.warning(message, Place(table.sheet, address(table.rows[-1], len(body[-1]))))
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


def _warn_of_a_side_table(table: Table, grid: Grid, header: Header, body: Rows, findings: Findings) -> None:
    """Warn of a column that may belong to a short list beside the table, such as rates by material."""
    positions = {name: (column.position or 0) - grid.left for name, column in table.columns.items()}
    last_key = max(at for name, at in positions.items() if name in table.schema.key_names)
    gaps = (at for at in range(last_key, max(positions.values())) if not header.headings[at].text)
    gap = next((at for at in gaps if all(map(is_blank, _column(body, at)))), None)
    if gap is None or not body or not all(map(is_blank, body[-1][gap:])):
        return
    for name, position in positions.items():
        if position > gap and any(value is not None for value in table.columns[name].values):
            findings.warning(
                f"The column {quoted(table.columns[name].title)} stands apart and ends early, and is read as "
                "part of the table. If it belongs to another list, move that to a sheet of its own.",
                table.header_place(name),
            )


def _foreign_header(grid: Grid) -> int | None:
    """The first row with several cells, if all of them are words."""
    for number, row in enumerate(grid.rows):
        if len(cells := [cell for cell in row if not is_blank(cell)]) > 1:
            return number if all(isinstance(c, str) and c.strip()[:1].isalpha() for c in cells) else None
    return None
