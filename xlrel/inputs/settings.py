"""Reads the Settings sheet, and applies the options that override it."""

from dataclasses import replace
from typing import Any

from xlrel.checks import listing, quoted
from xlrel.inputs import numerals, units
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.headers import (
    Header,
    Heading,
    find_header,
    is_strict,
    language_of,
    read_heading,
    split_unit,
    unbracketed,
    unit_factor,
)
from xlrel.inputs.options import OPTIONS, SETTING_NAMES, Overrides
from xlrel.inputs.plausibility import warn_of_units_elsewhere
from xlrel.inputs.reading import read_table
from xlrel.inputs.schema import Field, Match
from xlrel.inputs.spelling import near_miss
from xlrel.inputs.table import Table, scaled
from xlrel.inputs.values import BadCell, CellReader, is_blank
from xlrel.inputs.vocabulary import SETTINGS
from xlrel.messages import say
from xlrel.network.model import GUESSES, Settings
from xlrel.workbook.grid import Cell, Grid

_ROWS_SEARCHED = 100
# Earlier releases filled in the defaults of `GUESSES` themselves, beside these texts under Meaning.
_BESIDE_A_GUESS = {
    "The mean of North American mains (Barfuss 2023).",
    "For a pipe with no probability, rate or known material.",
    "The rate of a pipe with no probability, rate or known material.",
    "How long the water is off for one burst.",
    "For a pipe or valve with none of its own.",
    "How long a repair takes, where a row does not say.",
}


def read_settings(grid: Grid | None, overrides: Overrides, findings: Findings, **defaults: Any) -> Settings:
    """The settings: an option goes before the sheet, and that before `defaults`, such as a model's own units."""
    given = defaults | (_from_sheet(grid, findings) if grid else {})
    for option in OPTIONS:
        value = getattr(overrides, option.name)
        if option.repeatable and isinstance(value, list | tuple):
            value = "; ".join(map(str, value))
        try:
            if option.setting and value is not None:
                given[option.name] = CellReader(option.setting).read(value)
        except BadCell as fault:
            findings.error(str(fault), Place(option.flag))
    start, end = given.get("breaks_from"), given.get("breaks_until")
    if start and end and start >= period_end(end):
        message = say("inputs.period_reversed")
        if overrides.breaks_from or overrides.breaks_until:
            findings.error(message, Place("Settings"))
        else:
            findings.warning(say("inputs.default_used", fault=message), Place("Settings"))
        del given["breaks_from"], given["breaks_until"]
    if given.get("crs"):
        given["crs"] = crs_code(given["crs"])
    given = {attribute: value for attribute, value in given.items() if value is not None}
    return Settings(**given, stated=frozenset(given).intersection(GUESSES))


def meaning_of(field: Field) -> str:
    """Return what a new sheet Settings says beside a setting. A guess is named there, and its cell left empty."""
    if field.attribute not in GUESSES:
        return field.help
    return say("doubts.if_empty", meaning=field.help, default=getattr(Settings(), field.attribute))


def crs_code(text: str) -> str:
    """A CRS as it was typed, with EPSG put before a bare number."""
    return f"EPSG:{text}" if text.isdigit() else text


def period_end(until: float) -> float:
    """The end of the day or year that Breaks until names."""
    return until + (1 / 366 if until % 1 else 1)


def _from_sheet(grid: Grid, findings: Findings) -> dict[str, Any]:
    header = find_header(SETTINGS, grid.rows)
    if header is None or not header.has_keys(SETTINGS):
        grid, header = _with_a_header(grid) or (grid, header)
    if header and _runs_across(grid, header, findings):
        return {}
    table = read_table(SETTINGS, grid, findings, header and _with_unit_column(grid, header))
    if table is None:
        return {}
    names, cells, unit_cells = table["Setting"], table["Value"], table["Unit"]
    headings = [read_heading(SETTING_NAMES, " ".join((name or "").split())) for name in names]
    strict = [
        cell for cell, h in zip(cells, headings, strict=True) if not h.match or is_strict(SETTING_NAMES, h)
    ]
    separators, fallback = numerals.separators_of(cells), numerals.separators_of(strict)
    language = language_of(SETTING_NAMES, headings)
    given: dict[str, Any] = {}
    guessed = set()
    for row, heading in enumerate(headings):
        if is_blank(cells[row]):
            continue
        if heading.match is None:
            _report_unknown(table, row, findings)
            continue
        field, place = heading.match.field, table.place(row, "Value")
        report = findings if is_strict(SETTING_NAMES, heading) else Findings()
        heading = replace(heading, unit=heading.unit or unbracketed(unit_cells[row] or ""))
        factor = unit_factor(heading, language, table.place(row, "Setting"), report)
        reader = CellReader(field, factor, separators, grid.delimiter, fallback=fallback)
        try:
            value = reader.read(cells[row])
        except BadCell as fault:
            report.error(str(fault), place, fault.kind)
            value = None
        if report is not findings and report.failed:
            findings.tolerate(report.checks(), lambda fault: say("inputs.default_used", fault=fault))
            continue
        for message in reader.warnings.values():
            findings.warning(message, place, "doubt")
        if value is not None and field.kind == "number":
            formats = grid.formats.get(table.columns["Value"].position or 0, ())
            is_text = isinstance(cells[row], str)
            warn_of_units_elsewhere(
                heading, factor, () if heading.unit or is_text else formats, table.captions, place, findings
            )
            (value,) = scaled([value], factor)
        if str(table["Meaning"][row]) in _BESIDE_A_GUESS and value == getattr(Settings(), field.attribute):
            guessed.add(field.attribute)
        if value is not None and given.setdefault(field.attribute, value) != value:
            message = f"{field.name} is set twice, to different values. Delete one row."
            findings.conflict(message, place, is_strict(SETTING_NAMES, heading))
    return {attribute: value for attribute, value in given.items() if attribute not in guessed}


def _runs_across(grid: Grid, header: Header, findings: Findings) -> bool:
    """Whether the settings stand side by side, as the columns of other tables do. That is reported."""
    for number, row in enumerate(grid.rows[header.last + 1 : header.last + 2], header.last + 1):
        names = {match.field.name for cell in row if (match := _setting_named(cell))}
        if sum(map(SETTING_NAMES.is_strict, names)) > 1:
            message = "The settings stand side by side. Put each in a row: its name, and then its value."
            findings.error(message, Place.on(grid, number))
            return True
    return False


def _setting_named(cell: Cell) -> Match | None:
    return read_heading(SETTING_NAMES, cell.strip()).match if isinstance(cell, str) else None


def _is_unit_of(setting: Match | None, cell: Cell) -> bool:
    quantity = setting and setting.field.quantity
    is_word = isinstance(cell, str) and any(map(str.isalpha, cell))
    return bool(quantity and is_word and units.factor(quantity, unbracketed(str(cell)), "ru"))


def _with_unit_column(grid: Grid, header: Header) -> Header:
    """Add a column of units that has no name to the header, so that "Repair time, 2, days" is not 2 h."""
    headings = dict(enumerate(header.headings))
    at = next((n for n, h in headings.items() if h.name == "Setting"), None)
    if at is None or "Unit" in header.names:
        return header
    for row in grid.rows[header.last + 1 : header.last + _ROWS_SEARCHED]:
        setting = _setting_named(row[at]) if at < len(row) else None
        for column in range(at + 1, min(len(row), at + 4)):
            if not headings.get(column, Heading()).match and _is_unit_of(setting, row[column]):
                headings[column] = read_heading(SETTINGS, "Unit")
                return replace(
                    header, headings=tuple(headings.get(n, Heading()) for n in range(max(headings) + 1))
                )
    return header


def _with_a_header(grid: Grid) -> tuple[Grid, Header] | None:
    """Give a header to settings that were typed without one. The first known name shows where they stand."""
    for row in grid.rows[:_ROWS_SEARCHED]:
        for column, cell in enumerate(row):
            if setting := _setting_named(cell):
                later = enumerate(row[column + 1 :])
                gap = next(
                    (n for n, value in later if not is_blank(value) and not _is_unit_of(setting, value)), 0
                )
                titles = [*[""] * column, "Setting", *[""] * gap, "Value"]
                titles += [""] * (max(map(len, grid.rows)) - len(titles))
                headed = replace(grid, rows=[titles, *grid.rows], top=grid.top - 1)
                return headed, Header(0, 0, tuple(read_heading(SETTINGS, title) for title in titles))
    return None


def _report_unknown(table: Table, row: int, findings: Findings) -> None:
    name, place = table["Setting"][row], table.place(row, "Setting")
    if name is None:
        message = "The value has no setting's name beside it. Enter the name."
        table.error(findings, row, "Setting", message, "")
        return
    decisive = [field for field in SETTING_NAMES.fields if not field.descriptive and field.kind != "text"]
    spellings = [spelt for field in decisive for _, spelt in SETTING_NAMES.names_of(field)]
    if guess := near_miss(split_unit(name)[0], spellings):
        message = f"There is no setting {quoted(name)}. Is it {guess}?"
        if is_strict(SETTING_NAMES, read_heading(SETTING_NAMES, guess)):
            table.error(findings, row, "Setting", message, "unknown")
        else:
            findings.warning(say("inputs.row_left_out", fault=message), place, "unknown")
    else:
        known = listing([field.name for field in SETTING_NAMES.fields], most=30)
        message = f"{quoted(name)} is not a setting, and is not read. The settings are {known}."
        findings.warning(message, place, "unknown")
