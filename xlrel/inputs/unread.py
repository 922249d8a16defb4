"""Warns of sheets and columns that are not read, and look as if they were meant to be."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from xlrel import lexicon
from xlrel.checks import LIKELY_SLIP, listing, quoted
from xlrel.inputs import units
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.headers import Header, Heading, header_place, split_unit
from xlrel.inputs.materials import material_of
from xlrel.inputs.phrases import Phrases
from xlrel.inputs.predictors import imported_title
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.spelling import fold, near_miss, plain
from xlrel.inputs.table import Table
from xlrel.inputs.values import is_blank_or_dash
from xlrel.inputs.valves import valve_statuses
from xlrel.inputs.vocabulary import SCHEMAS, sheet_names, table_of
from xlrel.workbook.grid import Cell, Grid

_MOST_COLUMNS = 200
_MOST_WORDS = 2000  # of a column's different cells are looked at
# Columns that say what another says too. A near miss is pointed to that other.
_SECOND_CHOICES = ("Repair rate", "Broken", "Operable")

_sheets = partial(Phrases, "unread sheets", key=fold)
_headers = partial(Phrases, "unread columns", key=fold)
# Everyday names that happen to lie one slip from one of ours.
_EVERYDAY_SHEETS, _EVERYDAY_COLUMNS = _sheets("everyday"), _headers("everyday")
# Sheets that other programs have, and xlrel keeps in one of its own tables.
_FOREIGN_SHEETS = {
    _sheets("tanks"): "If these feed the network, list them in Sources, with their Storage.",
    _sheets("pumps"): "A pump that joins two nodes is a row of Stations, with its From, To and Failure rate.",
}
_CUED_TABLES = {name: _sheets(name) for name in SCHEMAS}


class _ColumnCue(NamedTuple):
    """What the header of an unread column holds when it bears on the result, unless `field` already says it.

    With `opposite`, the header means the reverse of that field, however alike they are spelt: Unavailability.
    With `beside`, the header must hold one of those phrases too.
    """

    tables: str
    field: str
    phrases: Phrases
    advice: str = ""
    opposite: bool = False
    beside: Phrases | None = None

    def fits(self, header: str) -> bool:
        return self.phrases.fit(header) and (self.beside is None or self.beside.fit(header))


_FAILING = "Pipes Valves Sources Stations"
_OF_A_VALVE = (
    "A valve's place goes in Valves, its probability in Start or End valve probability, and the rest in "
    "the table Valves."
)
_VALVE_FIGURES = _headers("chance") + Phrases("unread valve columns", "figure", key=fold)
# The first that fits gives the advice.
_COLUMN_CUES = (
    _ColumnCue("Pipes", "", _headers("valve"), _OF_A_VALVE, beside=_VALVE_FIGURES),
    _ColumnCue("Pipes", "", _headers("valve at an end"), _OF_A_VALVE),
    _ColumnCue(
        _FAILING,
        "Probability",
        _headers("chance of failing"),
        "If it is the share of time out of service, enter 1 minus it in a column Probability.",
        opposite=True,
    ),
    _ColumnCue(
        _FAILING,
        "Failure rate",
        _headers("failure rate"),
        "If it tells how often they fail, give that in a column Failure rate, with its unit.",
    ),
    _ColumnCue(
        _FAILING,
        "Repair time",
        _headers("repair time"),
        "If it tells how long a repair takes, name it Repair time or Repair rate, with its unit.",
    ),
    _ColumnCue("Valves", "Operability", _headers("operability")),
    _ColumnCue(_FAILING, "Probability", _headers("chance", "uptime")),
    _ColumnCue(
        "Pipes",
        "Direction",
        _headers("direction"),
        "Where water passes from From to To only, enter forward in a column Direction.",
    ),
    _ColumnCue(
        "Pipes",
        "Valves",
        _headers("valve"),
        "To place valves, use a column Valves: 0 for none, 1 at the From end, 2 at the To end, 3 at both.",
    ),
    _ColumnCue(
        "Pipes",
        "",
        _headers("parallel pipes"),
        "A row is one pipe. Give each of several parallel pipes a row of its own.",
    ),
    _ColumnCue("Pipes", "Diameter", _headers("size")),
    _ColumnCue("Pipes", "", _headers("station"), "The figures of a pump station go in the table Stations."),
    _ColumnCue("Sources", "Storage", _headers("storage")),
    _ColumnCue(
        "Sources",
        "",
        _headers("status"),
        "Every source that is listed is taken to be in use. Delete the row of one that is not.",
    ),
    _ColumnCue("Stations", "Spares", _headers("spares")),
    _ColumnCue("Stations", "Crews", _headers("crews")),
    _ColumnCue(
        "Stations",
        "Units",
        _headers("units"),
        "Enter how many must run in a column Units, and how many more stand by in Spares.",
    ),
    _ColumnCue(
        "Consumers", "", _headers("second node"), "For a second connection, add a row with the same ID."
    ),
    _ColumnCue("Consumers", "Demand", _headers("demand")),
    _ColumnCue("Consumers", "People", _headers("people")),
    _ColumnCue("Consumers", "Required", _headers("required", "chance")),
)
# Headers of columns in which a mark, or else a "no", takes a row out of use.
_OUT_IF_MARKED = Phrases("unread flags", "out if marked", key=fold)
_OUT_IF_NO = Phrases("unread flags", "out if no", key=fold)
_STUCK = Phrases("statuses", "stuck") + Phrases("unread statuses", "stuck")
_ISOLATES_NO_MAIN = ("air valve", "drain", "hydrant", "service", "check valve", "control valve")


def warn_of_sheets(grids: Sequence[Grid], found: Collection[str], findings: Findings) -> None:
    """Warn of each sheet that seems meant for a table. `found` are the tables that have their sheet."""
    for grid in grids:
        is_read = table_of(grid.name) or grid.table
        if not is_read and (advice := _sheet_advice(grid.name, found)):
            findings.warning(f"This table is not read. {advice}", Place(grid.name))


def warn_of_foreign_sheet(name: str, findings: Findings) -> None:
    """Warn of a sheet such as Tanks that is not in the form of xlrel's table of that name."""
    for cue, advice in _FOREIGN_SHEETS.items():
        if cue.fit(name):
            findings.warning(f"This table is not read. {advice}", Place(name))


def _sheet_advice(name: str, found: Collection[str]) -> str | None:
    if _EVERYDAY_SHEETS.fit(name) or name.upper().startswith("ARZ "):
        return None
    slip = near_miss(name, [spelt for spelt, table in sheet_names().items() if table not in found])
    cued = (table for table, cue in _CUED_TABLES.items() if table not in found and cue.fit(name))
    if meant := sheet_names()[slip] if slip else next(cued, None):
        return f"If it holds the {meant}, name it so."
    return next((advice for cue, advice in _FOREIGN_SHEETS.items() if cue.fit(name)), None)


def warn_of_headers(schema: Schema, grid: Grid, header: Header, findings: Findings) -> dict[str, str]:
    """Warn of headers that nearly name a column, in a table that cannot be read. Gives a hint for each."""
    hints: dict[str, str] = {}
    for column, heading in enumerate(header.headings[:_MOST_COLUMNS]):
        place = header_place(grid, header, column)
        if advice := _header_advice(schema, heading, place, header.names.__contains__, hints):
            findings.warning(
                f"The column {quoted(heading.text)} is not read. {advice}", place, weight=LIKELY_SLIP
            )
    return hints


def keep_unread_columns(
    table: Table, grid: Grid, header: Header, others: dict[int, list[Cell]], findings: Findings
) -> None:
    """Keep the unread columns, given by their place in a row. Warn of each that seems to bear on the result."""
    table.others = [(header.headings[position].text, cells) for position, cells in others.items()]
    if unread := [quoted(title) for title, _ in table.others if not title.startswith(imported_title(""))]:
        findings.note(f"Columns that are not read: {listing(unread, most=12)}.", Place(table.sheet))
    for position, cells in islice(others.items(), _MOST_COLUMNS):
        heading, place = header.headings[position], header_place(grid, header, position)
        is_given = partial(_is_given_beside, table, cells)
        doubt = heading.doubt
        advice = (
            (doubt and f"It is taken for a column of your own. If it is meant for xlrel: {doubt}")
            or _header_advice(table.schema, heading, place, is_given, table.hints)
            or _second_column_advice(table, heading, is_given)
            or _content_advice(table, heading, cells)
        )
        if advice and not all(map(is_blank_or_dash, cells)):
            findings.warning(
                f"The column {quoted(heading.text)} is not read. {advice}", place, weight=LIKELY_SLIP
            )


def _is_given_beside(table: Table, cells: list[Cell], name: str) -> bool:
    """Whether a column that is read is filled wherever these cells are. A template's empty column gives nothing."""
    columns = [
        table.columns[n] for n in (name, "Repair rate" if name == "Repair time" else "") if n in table.columns
    ]
    for column in columns:
        empty = (row for row, value in enumerate(column.values) if value is None and row not in column.faulty)
        if None not in column.values or all(is_blank_or_dash(cells[row]) for row in empty):
            return True
    return False


def _header_advice(
    schema: Schema, heading: Heading, place: Place, is_given: Callable[[str], bool], hints: dict[str, str]
) -> str | None:
    """What to do if the header seems meant for a field that is not given. That field's hint goes into `hints`."""
    if heading.match or not heading.text or _EVERYDAY_COLUMNS.fit(heading.text):
        return None
    lacking = [
        f for f in schema.fields if not (f.descriptive or f.name in _SECOND_CHOICES or is_given(f.name))
    ]
    cues = (cue for cue in _COLUMN_CUES if schema.name in cue.tables.split())
    cue = next((cue for cue in cues if cue.fits(heading.text) and not is_given(cue.field)), None)
    meant = _misspelt_field(heading.text, schema, lacking)
    if cue and cue.advice and (cue.opposite or not (meant and cue.field)):
        return cue.advice
    meant = meant or _similar_field(heading.text, schema, lacking) or (cue.field if cue else None)
    if meant:
        hints[meant] = f" Is {quoted(heading.text)} in {place.cell} meant to be {meant}?"
    return meant and f"If it means {meant}, name it so."


def _second_column_advice(table: Table, heading: Heading, is_given: Callable[[str], bool]) -> str | None:
    """What to do with the lesser of two columns for one field. A second ID or length is usual, and harmless."""
    field = heading.match.field if heading.match else None
    if field is None or field.descriptive or field.kind == "raw" or field.name == "ID":
        return None
    if is_given(field.name) and field.quantity not in (units.SHARE, units.RATE, units.PIPE_RATE, units.HOURS):
        return None
    return f"{field.name} is taken from {quoted(table.columns[field.name].title)}. Keep it in one column."


def _content_advice(table: Table, heading: Heading, cells: list[Cell]) -> str | None:
    """What to do if the cells hold materials, or say that a row is not the open pipe or valve that it is read as."""
    of_valves = table.schema.name == "Valves"
    if not of_valves and table.schema.name != "Pipes":
        return None
    distinct = set(cells)
    words = {cell: fold(quoted(cell)) for cell in islice(distinct, _MOST_WORDS) if not is_blank_or_dash(cell)}
    status, answers = table.schema["Status"], lexicon.meanings("answers", fold)
    noes = {cell for cell, word in words.items() if answers.get(word) == "no"}
    if _OUT_IF_MARKED.fit(heading.text):
        out = words.keys() - noes
    elif _OUT_IF_NO.fit(heading.text) and noes:
        out = noes
    else:
        out = {
            c for c, word in words.items() if len(word) > 2 and status.meanings.get(word, "open") != "open"
        }
    if of_valves:
        out |= {cell for cell in words if isinstance(cell, str) and _STUCK.fit(cell)}
    statuses = valve_statuses(table) if out and of_valves else table["Status"]
    for row, cell in enumerate(cells if out else ()):
        if cell in out and statuses[row] in (None, "open"):
            return (
                f"Row {table.rows[row] + 1} has {quoted(cell)} there, and is taken as open. If it is not, say so "
                f"in a column Status: {listing(list(status.words), last='or')}."
            )
    if of_valves:
        kinds = lexicon.meanings("kinds", fold)
        others = {c for c, word in words.items() if len(word) > 2 and kinds.get(word) in _ISOLATES_NO_MAIN}
        for row, cell in enumerate(cells if others else ()):
            if cell in others:
                return (
                    f"Row {table.rows[row] + 1} has {quoted(cell)} there, and is taken to isolate its pipe. "
                    "If it does not, delete the row."
                )
    elif len(distinct) < 50:
        known = sum(isinstance(cell, str) and material_of(cell) is not None for cell in words)
        if 2 * known > len(words) and not _is_given_beside(table, cells, "Material"):
            return "If it means Material, name it so."
    return None


def _misspelt_field(text: str, schema: Schema, fields: list[Field]) -> str | None:
    spellings = {name: field.name for field in fields for _, name in schema.names_of(field)}
    guess = near_miss(split_unit(text)[0], spellings)
    return guess and spellings[guess]


def _similar_field(text: str, schema: Schema, fields: list[Field]) -> str | None:
    """The field whose name begins or ends this header, as in "Length surveyed", or whose unit ends it."""
    name, unit = split_unit(text)
    words = name.replace("_", " ").split()
    parts = {fold("".join(part)) for count in (1, 2) for part in (words[:count], words[-count:])}
    endings = [unit] if unit else [" ".join(words[start:]) for start in range(1, len(words))]
    for field in fields:
        if field.quantity is None:
            continue
        names = dict(reversed(list(schema.names_of(field)))).values()  # the first in each language
        if field.quantity != units.SHARE and not parts.isdisjoint(map(fold, names)):
            return field.name
        if len(name) > 3 and fold(name) in map(fold, field.name.split()[:2]):
            return field.name
        if any(_is_distinctive_unit(field.quantity, ending) for ending in endings):
            return field.name
    return None


def _is_distinctive_unit(quantity: units.Quantity, text: str) -> bool:
    """Whether a unit leaves little doubt of what is measured. Metres and years may measure many things."""
    if not fold(text) or not (
        factor := units.factor(quantity, text, "uk") or units.factor(quantity, text, "ru")
    ):
        return False
    if quantity == units.HOURS:
        return 1 <= factor <= 24 and plain(text) not in ("d", units.YEAR_OR_HOUR)
    return quantity in (units.PIPE_RATE, units.FLOW)
