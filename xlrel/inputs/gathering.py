"""Reads all the input tables of one network from their grids, and applies the options to them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from xlrel.checks import LIKELY_SLIP, listing, quoted
from xlrel.inputs.boosters import add_boosters
from xlrel.inputs.districts import take_districts
from xlrel.inputs.findings import Findings, Place, table_not_read
from xlrel.inputs.headers import find_header, read_heading
from xlrel.inputs.ids import Register
from xlrel.inputs.options import Overrides
from xlrel.inputs.pipes import check_node_names
from xlrel.inputs.predictors import check_predictors
from xlrel.inputs.questions import CODES, REPAIRS, report_questions
from xlrel.inputs.reading import read_table
from xlrel.inputs.register_codes import RegisterCodes
from xlrel.inputs.schema import Schema
from xlrel.inputs.scope import keep_to
from xlrel.inputs.settings import read_settings
from xlrel.inputs.spelling import fold, tidy
from xlrel.inputs.strictness import may_refuse
from xlrel.inputs.table import Table
from xlrel.inputs.unread import warn_of_foreign_sheet, warn_of_sheets
from xlrel.inputs.values import is_blank
from xlrel.inputs.valves import LAYOUT_WORDS, assume_valves, remove_valves
from xlrel.inputs.vocabulary import IMPORT_NOTES, SCHEMAS, table_of
from xlrel.network.model import Point, Settings
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page


@dataclass
class InputTables:
    """The tables by name, and the settings. `unreadable` names the tables whose fault is already reported.

    `extra_pages` are written after the tables, such as the record of an import from a GIS. `names_breaks`
    says that an option gave the table Breaks, and `names_ageing` that one gave the ageing.
    `codes` are the guesses on Breaks.
    """

    tables: dict[str, Table] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    unreadable: set[str] = field(default_factory=set)
    sheet_names: list[str] = field(default_factory=list)
    deferred: Findings = field(default_factory=Findings)
    extra_pages: list[Page] = field(default_factory=list)
    names_breaks: bool = False
    adds_breaks: bool = False  # Breaks holds only the latest rows, for a workbook that has more
    names_ageing: bool = False
    cost_findings: Findings = field(default_factory=Findings)
    codes: RegisterCodes = field(default_factory=RegisterCodes)

    def add_note(self, topic: str, note: str) -> None:
        """Keep a fact about the import with the tables, so that a workbook made of them tells it too."""
        notes = self.tables.setdefault(IMPORT_NOTES.name, Table.of(IMPORT_NOTES, {"Topic": [], "Note": []}))
        notes.append({"Topic": topic, "Note": note})

    def notes(self, topic: str) -> list[str]:
        table = self.tables.get(IMPORT_NOTES.name)
        pairs = table.cells("Topic", "Note") if table else ()
        return [note for about, note in pairs if about == topic and note]

    def courses(self) -> dict[int, list[Point]]:
        """The points of each pipe that can be drawn, by its row. Pumps and control valves are left out."""
        nodes, bends = dict(self._points("Nodes", "ID")), defaultdict(list)
        for pipe, point in self._points("Pipe vertices", "Pipe"):
            bends[pipe].append(point)
        rows = self.tables["Pipes"].cells("ID", "From", "To", "Link type") if "Pipes" in self.tables else ()
        return {
            row: [nodes[start], *bends[name], nodes[end]]
            for row, (name, start, end, kind) in enumerate(rows)
            if start in nodes and end in nodes and kind not in ("pump", "control valve")
        }

    def _points(self, table: str, key: str) -> list[tuple[str, Point]]:
        rows = self.tables[table].cells(key, "X", "Y") if table in self.tables else ()
        return [(name, (x, y)) for name, x, y in rows if x is not None and y is not None]


def read_tables(
    grids: Iterable[Grid], overrides: Overrides, findings: Findings, answers: Iterable[Grid] = ()
) -> InputTables:
    """Read the tables of the `grids`. `answers` are sheets Register codes from elsewhere, which go before their own."""
    grids = list(grids)
    chosen = _choose_sheets(grids, findings)
    inputs = InputTables(sheet_names=[grid.name for grid in grids], codes=RegisterCodes([*grids, *answers]))
    for name, schema in SCHEMAS.items():
        is_read_here = schema.fields and name != "Settings" and not (name == "Breaks" and overrides.breaks)
        if name not in chosen or not is_read_here:
            continue
        schema, grid = with_named_columns(schema, overrides), chosen[name]
        if name == "Breaks":
            schema = inputs.codes.schema(schema, grid)
            grid = inputs.codes.completed(grid)
        if schema.deferred or may_refuse(name):
            deferred = inputs.cost_findings if name == "Costs" else inputs.deferred
            table = read_table(schema, grid, deferred if schema.deferred else findings)
        else:
            table = _read_if_ours(schema, grid, inputs.tables.get("Pipes"), findings)
        if table is None:
            inputs.unreadable.add(name)
            warn_of_foreign_sheet(grid.name, findings)
        else:
            inputs.tables[name] = table
            if name == "Breaks":
                inputs.codes.keep_headers(table, grid)
    for name in (name for name in (CODES, REPAIRS) if name in chosen):
        report_questions(chosen[name], findings)
    inputs.settings = read_settings(chosen.get("Settings"), overrides, findings)
    add_boosters(inputs.tables, findings)
    if "Pipes" in inputs.tables:
        check_node_names(inputs.tables["Pipes"], findings)
    apply_overrides(inputs, overrides, findings)
    if isinstance(overrides.valves, Grid):
        chosen["Valves"] = overrides.valves
    check_named_columns(chosen, overrides, findings)
    return inputs


def _read_if_ours(schema: Schema, grid: Grid, pipes: Table | None, findings: Findings) -> Table | None:
    """Read a sheet that may be the user's own under one of xlrel's names. Any fault in it is a warning."""
    report = Findings()
    table = read_table(schema, grid, report)
    if table and any(column.named for column in table.columns.values()):
        findings.extend(report.checks())
        return table
    lack = ""
    if table and schema.figures and table.others and table.size and pipes:
        known = Register("pipe", {*pipes["ID"], *pipes["Asset"]}, "Pipes")
        if "X" not in table.columns and not any(name and known.find(name) for name in table["Pipe"]):
            lack, report = "no row names a pipe of Pipes", Findings()
        elif not table.columns.keys() & set(schema.figures):
            lack = f"it has no column {listing(schema.figures, last='or')}"
    if lack:
        findings.warning(
            f"This table is taken for one of your own, and is not read: {lack}.",
            Place(grid.name),
            weight=LIKELY_SLIP,
        )
    findings.tolerate(report.checks(), table_not_read)
    return None if lack or report.failed else table


def with_named_columns(schema: Schema, overrides: Overrides) -> Schema:
    """The schema that also knows the headers which --column names. "Valves!ID=TAG" holds for one table only."""
    renamed = {}
    for ours, theirs in overrides.named_columns:
        sheet, _, column = ours.rpartition("!")
        if (not sheet or table_of(sheet) == table_of(schema.name)) and read_heading(schema, column).match:
            renamed[fold(theirs)] = column
    return replace(schema, renamed=renamed) if renamed else schema


def check_named_columns(sheets: dict[str, Grid], overrides: Overrides, findings: Findings) -> None:
    """Refuse a --column that names nothing, since a default would stand in for the column unseen."""
    for ours, theirs in overrides.named_columns:
        alone = Overrides(columns=[(ours, theirs)])
        schemas = {name: with_named_columns(schema, alone) for name, schema in SCHEMAS.items()}
        headers = (find_header(schemas[name], grid.rows) for name, grid in sheets.items())
        if not any(schema.renamed for schema in schemas.values()):
            message = (
                f'xlrel has no column {quoted(ours)}. Put its own name first, as in "Length (m)={theirs}".'
            )
            findings.error(message, Place("--column"))
        elif not any(heading.rank < 0 for header in headers if header for heading in header.headings):
            message = f"No table that takes {quoted(ours)} has a column {quoted(theirs)}. Check its spelling."
            findings.error(message, Place("--column"))


def _choose_sheets(grids: list[Grid], findings: Findings) -> dict[str, Grid]:
    """The sheet of each table. Under its English name a sheet goes before one under any other."""
    found = defaultdict(list)
    for grid in grids:
        name = grid.table or table_of(grid.name)
        if grid.fault:
            findings.warning(table_not_read(grid.fault), Place(grid.name))
        if name and not all(is_blank(cell) for row in grid.rows for cell in row):
            found[name].append(grid)
    chosen = {}
    for name, rivals in found.items():
        best = [grid for grid in rivals if fold(grid.name) == fold(name)] or rivals
        chosen[name] = best[0]
        for grid in rivals:
            both = f"{quoted(best[0].name)} and {quoted(grid.name)} are both names of the table {name}"
            if any(grid is other for other in best[1:]) and SCHEMAS[name].essential:
                findings.error(f"{both}. Rename the one that is not to be read.", Place(grid.name))
            elif grid is not best[0]:
                findings.warning(f"{both}. Only the first is read.", Place(grid.name))
    warn_of_sheets(grids, chosen, findings)
    return chosen


def apply_overrides(inputs: InputTables, overrides: Overrides, findings: Findings) -> None:
    inputs.names_ageing = overrides.ageing is not None
    if overrides.sources is not None:
        _replace_sources(inputs, overrides, findings)
    if overrides.by and "Pipes" in inputs.tables:
        take_districts(inputs.tables, overrides.by, findings)
    if overrides.where and "Pipes" in inputs.tables:
        keep_to(inputs.tables["Pipes"], overrides.conditions, findings)
    if overrides.predictors is not None and "Pipes" in inputs.tables:
        check_predictors(inputs.tables["Pipes"], overrides.predictors, findings)
    if overrides.valves is None or "Pipes" not in inputs.tables:
        return
    if overrides.layout:
        assume_layout(inputs, overrides.layout, findings)
    elif isinstance(overrides.valves, Grid):
        clear_valves(inputs, findings)
        if table := read_table(with_named_columns(SCHEMAS["Valves"], overrides), overrides.valves, findings):
            inputs.tables["Valves"] = table
    else:
        message = f"{quoted(str(overrides.valves))} is not a layout of valves. Use N, N-1 or N-2."
        findings.error(message, Place("--valves"))


def assume_layout(inputs: InputTables, layout: str, findings: Findings, reason: str = "") -> None:
    """Replace the valves by an assumed layout. With a `reason`, it was not the user's choice."""
    clear_valves(inputs, findings)
    assume_valves(inputs.tables["Pipes"], layout)
    note = f"The layout {layout} is assumed: at each node, {LAYOUT_WORDS[layout]} have a valve."
    inputs.add_note("No valve survey" if reason else "Valves", f"{reason} {note}".strip())


def clear_valves(inputs: InputTables, findings: Findings) -> None:
    remove_valves(inputs.tables["Pipes"], inputs.tables.pop("Valves", None), findings)
    if notes := inputs.tables.get(IMPORT_NOTES.name):
        notes.keep(
            [row for row, topic in enumerate(notes["Topic"]) if topic in ("Pressure check", "Warning")]
        )


def _replace_sources(inputs: InputTables, overrides: Overrides, findings: Findings) -> None:
    """Make the nodes of --sources the only sources. One that was a source before keeps its row."""
    given = overrides.sources or ()
    parts = _split_nodes(given, inputs.tables.get("Pipes")) if isinstance(given, str) else map(str, given)
    names = list(dict.fromkeys(name for name in map(tidy, parts) if name))
    if not names:
        findings.error("No node is named. Give the sources' nodes, such as A,B.", Place("--sources"))
        inputs.unreadable.add("Sources")
    table = inputs.tables.setdefault("Sources", Table.of(SCHEMAS["Sources"], {"Node": []}))
    table.keep([row for row, node in enumerate(table["Node"]) if node in names])
    table.sheet, table.rows = "--sources", ()
    listed = set(table["Node"])
    for name in names:
        if name not in listed:
            table.append({"Node": name})


def _split_nodes(text: str, pipes: Table | None) -> list[str]:
    """Split at commas and semicolons, but for one that is part of a node's name."""
    nodes = {*pipes["From"], *pipes["To"]} if pipes else set()
    for parts in ([text], text.split(";"), text.split(",")):
        if all(tidy(part) in nodes for part in parts if tidy(part)):
            return parts
    return re.split("[,;]", text)


def missing_table(inputs: InputTables, name: str) -> str:
    """What to say when a required table is absent or has no rows."""
    needs = "ID, From and To" if name == "Pipes" else "Node"
    if name in inputs.tables:
        return f"The table has no rows. Enter the {name.lower()} under its header."
    others = [quoted(sheet) for sheet in inputs.sheet_names if table_of(sheet) != name]
    there = f" The input has {listing(others, most=8)}." if others else ""
    cure = " Or name the sources with --sources." if name == "Sources" else ""
    return (
        f"There is no table {name}, or it is empty.{there} Add a sheet {name}, or {name.lower()}.csv to a "
        f"folder, with a header row that has {needs}.{cure}"
    )
