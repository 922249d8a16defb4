"""The Settings sheet, and the options that override it."""

from dataclasses import replace
from typing import Any

from xlrel.network.model import Settings
from xlrel.tables.grid import Grid
from xlrel.tables.inputs import numerals, units
from xlrel.tables.inputs.columns import language_of, unit_factor
from xlrel.tables.inputs.findings import Findings, Place, listing, quoted
from xlrel.tables.inputs.headers import Header, find_header, read_heading, split_unit
from xlrel.tables.inputs.overrides import Overrides
from xlrel.tables.inputs.reading import read_table
from xlrel.tables.inputs.spelling import near_miss
from xlrel.tables.inputs.table import Sheet, Table, scaled
from xlrel.tables.inputs.values import BadCell, CellReader, is_blank
from xlrel.tables.inputs.vocabulary import SETTING_FIELDS, SETTING_NAMES, SETTINGS

_ATTRIBUTES = {field: attribute for attribute, field in SETTING_FIELDS.items()}


def read_settings(grid: Grid | None, overrides: Overrides, findings: Findings) -> Settings:
    given = _from_sheet(grid, findings) if grid else {}
    for attribute, field in SETTING_FIELDS.items():
        value = getattr(overrides, attribute, None)
        try:
            if value is not None:
                given[attribute] = CellReader(field).read(value)
        except BadCell as fault:
            findings.error(str(fault), Place(f"--{attribute.replace('_', '-')}"))
    if "pressure_check" in given:
        given["pressure_check"] = given["pressure_check"] == "yes"
    return Settings(**{attribute: value for attribute, value in given.items() if value is not None})


def _from_sheet(grid: Grid, findings: Findings) -> dict[str, Any]:
    header = find_header(SETTINGS, grid.rows)
    if header is None or not header.has_keys(SETTINGS):
        grid, header = _with_a_header(grid) or (grid, header)
    table = read_table(SETTINGS, grid, findings, header)
    if table is None:
        return {}
    names, cells, unit_cells = table["Setting"], table["Value"], table["Unit"]
    headings = [read_heading(SETTING_NAMES, " ".join((name or "").split())) for name in names]
    habits, language = numerals.habits_of(cells), language_of(headings)
    given: dict[str, Any] = {}
    for row, heading in enumerate(headings):
        if is_blank(cells[row]):
            continue
        if heading.match is None:
            _report_unknown(table, row, findings)
            continue
        field, place = heading.match.field, table.place(row, "Value")
        heading = replace(heading, unit=heading.unit or unit_cells[row] or "")
        factor = unit_factor(heading, language, table.place(row, "Setting"), findings)
        reader = CellReader(field, factor, habits, grid.delimiter if isinstance(grid, Sheet) else "")
        reader.percent = field.quantity == units.SHARE and factor == units.PERCENT
        try:
            value = reader.read(cells[row])
        except BadCell as fault:
            findings.error(str(fault), place, fault.kind)
            continue
        for message in reader.doubts.values():
            findings.warning(message, place, "doubt")
        if value is not None and field.kind == "number":
            value = scaled(value, factor)
        if value is not None and given.setdefault(_ATTRIBUTES[field], value) != value:
            findings.error(f"{field.name} is set twice, to different values. Delete one row.", place, "twice")
    return given


def _with_a_header(grid: Grid) -> tuple[Grid, Header] | None:
    """Settings are often typed without a header: then the first known name shows where they stand."""
    for row in grid.rows[:100]:
        for column, cell in enumerate(row):
            if isinstance(cell, str) and read_heading(SETTING_NAMES, cell.strip()).match:
                gap = next((n for n, value in enumerate(row[column + 1 :]) if not is_blank(value)), 0)
                titles = [*[""] * column, "Setting", *[""] * gap, "Value"]
                titles += [""] * (max(map(len, grid.rows)) - len(titles))
                headed = replace(grid, rows=[titles, *grid.rows], top=grid.top - 1)
                return headed, Header(0, 0, tuple(read_heading(SETTINGS, title) for title in titles))
    return None


def _report_unknown(table: Table, row: int, findings: Findings) -> None:
    name = table["Setting"][row]
    if name is None:
        table.error(
            findings, row, "Setting", "The value has no setting's name beside it. Enter the name.", ""
        )
        return
    spellings = [spelt for field in SETTING_NAMES.fields for _, spelt in [("en", field.name), *field.names]]
    if guess := near_miss(split_unit(name)[0], spellings):
        table.error(
            findings, row, "Setting", f"There is no setting {quoted(name)}. Is it {guess}?", "unknown"
        )
    else:
        known = listing([field.name for field in SETTING_NAMES.fields], most=20)
        message = f"{quoted(name)} is not a setting, and is not read. The settings are {known}."
        findings.warning(message, table.place(row, "Setting"), "unknown")
