"""Writes the input tables, or a network that was made in code, as sheets that read back as the same network."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, time, timedelta
from typing import Any

from xlrel.inputs import dates, numerals
from xlrel.inputs.costs import cost_row
from xlrel.inputs.gathering import InputTables
from xlrel.inputs.hydrants import hydrant_row
from xlrel.inputs.hydraulic_tables import hydraulic_rows
from xlrel.inputs.materials import rate_by_material
from xlrel.inputs.options import SETTING_FIELDS
from xlrel.inputs.schema import Field, Row, Schema
from xlrel.inputs.settings import meaning_of
from xlrel.inputs.stations import station_row
from xlrel.inputs.table import Table
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.network.model import (
    GUESSES,
    HOURS_PER_YEAR,
    Consumer,
    Network,
    Pipe,
    Reliability,
    Settings,
    Source,
    Valve,
)
from xlrel.workbook import layout
from xlrel.workbook.grid import Area, Cell, Unreadable
from xlrel.workbook.page import Page, Style, Value

_GENERAL = "General_)"  # every digit that was typed, and a little clear of the next column
_SPARE_ROWS = 200  # formatted under a table, so that an ID such as 1-2 that is typed there stays text


def pages_of(inputs: InputTables) -> list[Page]:
    pages = []
    for name, schema in SCHEMAS.items():
        table = inputs.tables.get(name)
        if name == "Settings":
            # A workbook that lacks part of its model would refuse every analysis with the check left on.
            off = {"pressure_check": False, "over_time": False} if inputs.notes("Pressure check") else {}
            pages.append(_settings_page(replace(inputs.settings, **off)))  # type: ignore[arg-type]
        elif name == "Import notes" and table and table.size:
            pages.append(_notes_page(table))
        elif any(field.offered for field in schema.fields) or (table and table.size):
            pages.append(_table_page(schema, table or Table(schema, name, 0)))
    return [*pages, *filter(None, [inputs.codes.page]), *inputs.extra_pages]


def _table_page(schema: Schema, table: Table) -> Page:
    columns: list[layout.Column] = []
    cells: list[list[Any]] = []
    codes = []
    for field in schema.fields:
        column = table.columns.get(field.name)
        if column or field.offered:
            title = column.written_as or column.title if column else field.title
            is_text = field.kind in ("id", "text", "word", "switch") and field.name != "Valves"
            is_text |= field.name == "Date"
            if field.name in ("Valves", "Required"):
                codes.append(len(columns))
            width = None if is_text else max(11, min(len(field.name), 13) + 3, len(title) // 2 + 3)
            columns.append(layout.Column(title, layout.TEXT if is_text else _GENERAL, width))
            cells.append(_shown(field, column.values) if column else [None] * table.size)
    for title, others in table.others:
        columns.append(layout.Column(title))
        cells.append(_unread_cells(others, bool(table.delimiter)))
    page = layout.table_page(schema.name, columns, zip(*cells, strict=True))
    for number, spare in enumerate(columns):
        if table.size and number in codes:
            page.styles.append((Area(1, number, table.size, number), Style(align="center")))
        if spare.number_format == layout.TEXT:
            area = Area(table.size + 1, number, table.size + _SPARE_ROWS, number)
            page.styles.append((area, Style(layout.TEXT, align="left")))
    return page


def _shown(field: Field, values: list[Any]) -> list[Value]:
    if field.name == "Valves":
        return [None if code is None else int(code) for code in values]
    if field.kind == "required":
        return ["100%" if level == 1 else level for level in values]  # a bare 1 is category I
    if field.kind == "switch":
        return [None if value is None else "yes" if value else "no" for value in values]
    if field.kind == "raw":
        return list(map(_unread_cell, values))
    if field.kind == "year":
        return [year and dates.year_as_cell(year) for year in values]
    return values


def _unread_cells(cells: list[Cell], from_text: bool) -> list[Value]:
    """A column that xlrel does not read. CSV text becomes numbers only if that loses nothing in any row."""
    if from_text and all(_is_plain_number(cell) for cell in cells if cell):
        return [numerals.parse(cell, ".") if isinstance(cell, str) else None for cell in cells]
    return [_unread_cell(cell) for cell in cells]


def _is_plain_number(cell: Cell) -> bool:
    number = numerals.parse(cell, ".") if isinstance(cell, str) else None
    return number is not None and f"{number:.15g}" == cell


def _unread_cell(cell: Cell) -> Value:
    if isinstance(cell, Unreadable):
        return cell.shown or None
    if isinstance(cell, date | time | timedelta):
        return str(cell).removesuffix(" 00:00:00")
    return None if cell == "" else cell


def _settings_page(settings: Settings) -> Page:
    rows: list[list[Value]] = []
    for attribute, field in SETTING_FIELDS.items():
        (value,) = _shown(field, [getattr(settings, attribute)])
        if attribute in GUESSES and not settings.is_own(attribute):
            value = None
        if field.offered or value != getattr(Settings(), attribute):
            rows.append([field.title, None if value == "" else value, meaning_of(field)])
    columns = [
        layout.Column("Setting"),
        layout.Column("Value", _GENERAL, 13),
        layout.Column("Meaning", width=84),
    ]
    page = Page("Settings", frozen_rows=1)
    layout.add_table(page, columns, rows)
    page.styles += [
        (Area(1, 1, len(rows), 1), Style(align="center")),
        (Area(1, 2, len(rows), 2), layout.NOTE),
    ]
    return page


def _notes_page(table: Table) -> Page:
    page = Page(table.schema.name)
    layout.add_line(page, ["What the import assumed, or could not carry"], layout.TITLE)
    for line in (
        "Every analysis repeats a note on the valves. Delete its row once the real valves are entered.",
        "Pressure check: the workbook lacks this part of the model. Correct the model, and import it again.",
        "Warning: every analysis repeats it. Delete its row once you have looked into it.",
    ):
        layout.add_line(page, [line], layout.NOTE)
    layout.add_line(page, [])
    columns = [layout.Column("Topic"), layout.Column("Note", width=90, wrap=True)]
    layout.add_table(page, columns, table.cells("Topic", "Note"))
    return page


def input_pages(network: Network) -> list[Page]:
    """Return sheets that read back as this `network`. A cell stays empty where a default gives the same."""
    settings, pipes = network.settings, {pipe.id: pipe for pipe in network.pipes}
    rows: dict[str, list[Row]] = {
        "Pipes": [_pipe_row(pipe, settings) for pipe in network.pipes],
        "Valves": [_valve_row(valve, pipes, settings) for valve in network.valves],
        "Sources": [_source_row(source, settings) for source in network.sources],
        "Stations": [station_row(station) for station in network.stations],
        "Consumers": [row for consumer in network.consumers for row in _consumer_rows(consumer)],
        "Nodes": [{"ID": n.id, "X": n.x, "Y": n.y, "Elevation": n.elevation} for n in network.nodes.values()],
        "Pipe vertices": [{"Pipe": p.id, "X": x, "Y": y} for p in network.pipes for x, y in p.vertices],
        "Hydrants": [hydrant_row(hydrant) for hydrant in network.hydrants],
        "Costs": [cost_row(price) for price in network.costs.prices],
        "Import notes": [{"Topic": "Pressure check", "Note": gap} for gap in network.hydraulic_gaps],
    }
    for name, row in hydraulic_rows(network):
        rows.setdefault(name, []).append(row)
    # No register is written: what was fitted to one stands in Pipes as plain figures.
    settings = replace(settings, predictors="", repair_time_from_breaks=False)
    return pages_of(InputTables({name: _table(name, found) for name, found in rows.items()}, settings))


def _table(name: str, rows: list[Row]) -> Table:
    table = Table(SCHEMAS[name], name, len(rows))
    for field in table.schema.fields:
        values = [row.get(field.name) for row in rows]
        if any(value is not None for value in values):
            table.put(field.name, values)
    return table


def _attributes(table: str, element: object) -> Row:
    """The cells of the columns that the model holds as they stand."""
    values = {f.name: getattr(element, f.attribute) for f in SCHEMAS[table].fields if f.attribute}
    return {name: value for name, value in values.items() if value != "" and value is not False}


def _source_row(source: Source, settings: Settings) -> Row:
    figures = _figures(source.reliability, 1.0, settings) if source.reliability.out else {}
    kind = "tank" if source.is_tank and source.storage is None else None
    row: Row = {"Node": source.node, "Head": source.head, "Source type": kind}
    return row | figures | _attributes("Sources", source)


def _pipe_row(pipe: Pipe, settings: Settings) -> Row:
    row: Row = {"ID": pipe.id, "From": pipe.start, "To": pipe.end, "Length": pipe.length}
    row |= {"Diameter": pipe.diameter, "Material": pipe.material or None, "Roughness": pipe.roughness}
    row |= {
        "Direction": "forward" if pipe.forward else None if pipe.kind == "pipe" else "both",
        "Status": "proposed" if pipe.proposed else "closed" if pipe.closed else None,
        "Link type": None if pipe.kind == "pipe" else pipe.kind,
    }
    row |= _attributes("Pipes", pipe)
    reliability = pipe.reliability.scaled(1 / settings.rate_factor)
    if pipe.kind in ("pump", "control valve"):
        return row | (_figures(reliability, pipe.length, settings) if pipe.reliability.out else {})
    row |= _figures(reliability, pipe.length, settings)
    by_material = rate_by_material(pipe.material, pipe.diameter)
    if row.get("Failure rate") == _rounded(by_material[0] if by_material else settings.failure_rate):
        del row["Failure rate"]
    return row


def _valve_row(valve: Valve, pipes: Mapping[str, Pipe], settings: Settings) -> Row:
    row = _figures(valve.reliability, 1.0, settings)
    if row.get("Probability") == settings.valve_probability:
        del row["Probability"]
    row |= {"ID": valve.id, "Pipe": valve.pipe, "Status": None if valve.status == "open" else valve.status}
    row |= _attributes("Valves", valve)
    if valve.pipe is None:
        return row | {"From": valve.start, "To": valve.end}
    pipe = pipes[valve.pipe]
    if valve.position in (0, 1) and pipe.start != pipe.end:
        return row | {"Node": pipe.end if valve.position else pipe.start}
    return row | {"Position": valve.position}


def _figures(reliability: Reliability, length: float | None, settings: Settings) -> Row:
    """The rate that the reliability came from, where the workbook's model can give it back."""
    out, hours = reliability.out, reliability.repair_time
    row: Row = {"Repair time": None if hours == settings.repair_time or not out else hours}
    if reliability.model != settings.pipe_model or not length or out == 1:
        return row | {"Probability": float(f"{reliability.probability:.15g}")}
    load = out if reliability.model == "linear" else out / (1 - out)
    return row | {"Failure rate": _rounded(load * HOURS_PER_YEAR / hours / length)}


def _rounded(rate: float) -> float:
    """Without the last digits, which hold only the noise of working backwards."""
    return float(f"{rate:.14g}")


def _consumer_rows(consumer: Consumer) -> Iterator[Row]:
    demands = consumer.node_demands or [
        None if row else consumer.demand for row in range(len(consumer.nodes))
    ]
    whole: Row = {"People": consumer.people, "Required": consumer.category or consumer.required}
    whole |= _attributes("Consumers", consumer) | dict(zip("XY", consumer.location or (), strict=False))
    for node, demand in zip(consumer.nodes, demands, strict=True):
        yield {"ID": consumer.id, "Node": node, "Demand": demand} | whole
        whole = {}
