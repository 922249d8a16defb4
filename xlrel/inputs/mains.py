"""Reads what the fit of rates needs of a list of mains, as a utility publishes it. It need not be a network."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from xlrel.checks import quoted
from xlrel.inputs import numerals
from xlrel.inputs.break_columns import read_register
from xlrel.inputs.break_schemas import BREAKS, MAINS
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.gathering import InputTables, check_named_columns, with_named_columns
from xlrel.inputs.headers import NAMED_BY_OPTION, find_header, is_map_length
from xlrel.inputs.ids import check_unique, filled, whole_number
from xlrel.inputs.options import Overrides
from xlrel.inputs.plausibility import check_pipe_figures
from xlrel.inputs.predictors import check_predictors
from xlrel.inputs.reading import read_table
from xlrel.inputs.register_codes import RegisterCodes
from xlrel.inputs.schema import Schema
from xlrel.inputs.settings import read_settings
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.inputs.vocabulary import SCHEMAS, table_of
from xlrel.workbook.grid import Cell, Grid

_ID_LIKE = re.compile(r"(?i)(id|no|nr|number|ref|code|key|tag)\W*$|^id")
_LARGEST_IN_INCHES = 36  # the middle one of a town's diameters


def read_mains(
    grids: Sequence[Grid],
    breaks: Table | None,
    codes: RegisterCodes,
    overrides: Overrides,
    findings: Findings,
) -> InputTables:
    """The mains as the table Pipes, with the settings and the map. Without `breaks`, the sheet Breaks is read."""
    sheets = {grid.table or table_of(grid.name) or "": grid for grid in reversed(grids) if grid.rows}
    for grid in grids:
        if grid.fault and table_of(grid.name) == "Breaks" and breaks is None:
            findings.error(grid.fault, Place(grid.name))
    if "Pipes" not in sheets:
        findings.error(
            "There is no table of mains. Name its sheet Pipes or Mains, with the columns ID and Length."
        )
    is_given = breaks is not None
    if not is_given and "Breaks" in sheets:
        grid = codes.completed(sheets["Breaks"])
        breaks = read_register(with_named_columns(BREAKS, overrides), grid, codes, findings)
    if not (is_given or findings.failed or (breaks and breaks.size)):
        findings.error(
            "There is no break register. Add a sheet Breaks with Date and Pipe. Or give a file with --breaks."
        )
    inputs = InputTables(settings=read_settings(sheets.get("Settings"), overrides, findings), codes=codes)
    check_named_columns(sheets, overrides, findings)
    findings.stop_on_errors()
    assert breaks is not None
    schema = _as_published(with_named_columns(MAINS, overrides), sheets["Pipes"], breaks, findings)
    pipes = read_table(schema, sheets["Pipes"], findings)
    findings.stop_on_errors()
    assert pipes is not None
    filled(pipes, "ID", "ID", findings)
    check_unique(pipes, "ID", "pipe", findings)
    check_pipe_figures(pipes, findings)
    check_predictors(pipes, overrides.predictors, findings)
    for row, (length, kind) in enumerate(pipes.cells("Length", "Link type")):
        if length is None and kind in (None, "pipe"):
            message = (
                "The main has no length, so it gets the rate of similar mains, and its breaks are left out."
            )
            findings.warning(message, pipes.place(row, "Length"), "no length")
    inputs.tables = {"Pipes": pipes, "Breaks": breaks}
    for name in ("Nodes", "Pipe vertices") if "X" in breaks.columns else ():
        if name in sheets and (
            table := read_table(with_named_columns(SCHEMAS[name], overrides), sheets[name], findings)
        ):
            inputs.tables[name] = table
    return inputs


def _as_published(schema: Schema, grid: Grid, breaks: Table, findings: Findings) -> Schema:
    """The schema that takes for ID the column which the register names, and a map's lengths for metres."""
    header = find_header(schema, grid.rows)
    if header is None:
        return schema
    body, renamed = grid.rows[header.last + 1 :], dict(schema.renamed)
    best = {h.name: h for h in sorted(header.headings, key=lambda h: -h.rank) if h.match}

    def cells(title: str) -> list[Cell]:
        at = [heading.text for heading in header.headings].index(title)
        return [row[at] for row in body if at < len(row) and row[at] not in (None, "")]

    def matches(title: str) -> int:
        ids = [_as_id(cell) for cell in cells(title)]
        return len(named.intersection(ids)) if len(set(ids)) == len(ids) else 0

    named = {_as_id(name) for name in breaks["Pipe"] if name}
    if "Asset" not in best and not ("ID" in best and best["ID"].rank == NAMED_BY_OPTION):
        usual = best["ID"].text if "ID" in best else ""
        rivals = [h.text for h in header.headings if (h.name == "ID" if h.match else _ID_LIKE.search(h.text))]
        title = max(rivals, key=matches, default=usual)
        if title != usual and matches(title) > 2 * (matches(usual) if usual else 0):
            renamed[fold(title)] = "ID"
            message = f"The mains' IDs are taken from {quoted(title)}, since the register names those."
            findings.note(message, Place(grid.name))
    if "Length" in best and is_map_length(title := best["Length"].text) and "Diameter" in best:
        # A map in feet goes with sizes in inches. Where that may be so, the header gets its usual error.
        lengths, sizes = (_figures(cells(best[name].text)) for name in ("Length", "Diameter"))
        if lengths and sizes and median(lengths) > 1 and median(sizes) > _LARGEST_IN_INCHES:
            renamed[fold(title)] = "Length (m)"
            findings.warning(
                f"{quoted(title)} names no unit, and is taken to be in metres, as the diameters are metric: "
                f"{sum(lengths) / 1000:,.1f} km in all. If it is in feet, make the header Length (ft). "
                f'Or give --column "Length (ft)={title}".',
                Place(grid.name),
            )
    return replace(schema, renamed=renamed)


def _as_id(cell: Cell) -> str:
    text = cell.strip() if isinstance(cell, str) else quoted(cell)
    return whole_number(text) or text


def _figures(cells: list[Cell]) -> list[float]:
    return [figure for figure in map(numerals.figure_of, cells) if figure and figure > 0]
