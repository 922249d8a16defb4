"""Reads the break register that --breaks names: a CSV file, a workbook or a GIS layer."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from xlrel.checks import InputError
from xlrel.files import gis
from xlrel.files.answers import answers_in
from xlrel.files.limits import refusal
from xlrel.files.workbooks import table_grid
from xlrel.inputs import Overrides
from xlrel.inputs.break_columns import read_register
from xlrel.inputs.break_schemas import BREAKS
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.gathering import InputTables, with_named_columns
from xlrel.inputs.headers import ROWS_SEARCHED, find_header, read_heading
from xlrel.inputs.register_codes import RegisterCodes
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.workbook.grid import Cell, Grid

if TYPE_CHECKING:
    from xlrel.files.gis.breaks import Lines


class BreakFile:
    """The register that --breaks names. `other_options` lack the columns that --column names in it."""

    def __init__(self, overrides: Overrides, codes: RegisterCodes, findings: Findings) -> None:
        self.codes = codes
        grid, self.crs = _open(overrides, codes, findings)
        table = read_register(with_named_columns(BREAKS, overrides), grid, codes, findings)
        if table is None:
            raise InputError(findings.checks())
        own = _named_in([grid.rows[table.header_row - grid.top]], overrides)
        under_our_header = (
            {"Date"} if (date := table.columns["Date"]).named and not date.written_as else set()
        )
        answered = {read_heading(BREAKS, title).name for title in codes.named().values()}
        if "Pipe" in answered and "Pipe" in table.columns and table.columns["Pipe"].named:
            table.columns["Pipe"].written_as = ""  # so that an update has it follow the mains
            under_our_header.add("Pipe")
        # In a workbook made from this, no other column may take their places.
        table.others = [
            (f"Other {t}" if read_heading(BREAKS, t).name in under_our_header else t, c)
            for t, c in table.others
        ]
        self.table: Table = table
        self.other_options = replace(overrides, columns=[p for p in overrides.named_columns if p not in own])

    def add_to(self, inputs: InputTables, findings: Findings, mains: "Lines | Path | None" = None) -> None:
        """Make it the table Breaks, with X and Y in the mains' CRS. On GIS `mains`, a position becomes a Pipe."""
        table = inputs.tables["Breaks"] = self.table
        inputs.names_breaks, inputs.codes = True, self.codes
        if not (table.size or inputs.adds_breaks):
            findings.error("The register has no rows. Enter the breaks under its header.", Place(table.sheet))
        if "X" in table.columns and "Y" in table.columns and (mains or inputs.settings.crs):
            if not mains and not self.crs and not all(map(find_spec, ("pyogrio", "pyproj", "shapely"))):
                return
            from xlrel.files.gis.breaks import place_breaks

            if isinstance(mains, Path):
                mains = read_lines(mains, self.other_options, Findings())
            place_breaks(table, self.crs, mains, inputs.settings.crs, findings)


def _open(overrides: Overrides, codes: RegisterCodes, findings: Findings) -> tuple[Grid, str]:
    """The register's cells, and its CRS if it is a layer."""
    path = gis.split_layer(overrides.breaks)[0]
    if not path.exists():
        raise refusal(f"There is no file {path}. Check the name and the folder.", "--breaks")
    if path.suffix.lower() in gis.SUFFIXES:
        gis.require_extra()
        from xlrel.files.gis.breaks import register_layer

        return register_layer(overrides.breaks, overrides.encoding, findings)

    def fits(grid: Grid) -> bool:
        schema = codes.schema(with_named_columns(BREAKS, overrides), grid)
        return (header := find_header(schema, grid.rows)) is not None and header.has_keys(schema)

    if (found := table_grid(path, "Breaks", overrides.encoding, fits)) is None:
        raise refusal('Name the sheet that holds the register "Breaks".', path.name)
    return found, ""


def _named_in(rows: Sequence[Sequence[Cell]], overrides: Overrides) -> list[tuple[str, str]]:
    titles = {fold(cell) for row in rows for cell in row if isinstance(cell, str)}
    return [
        pair
        for pair in overrides.named_columns
        if titles & with_named_columns(BREAKS, Overrides(columns=[pair])).renamed.keys()
    ]


def columns_of_register(overrides: Overrides) -> list[tuple[str, str]]:
    """Return the pairs of --column that name a column of the register. One that cannot be read has none."""
    if not (overrides.breaks and overrides.named_columns):
        return []
    try:
        grid, _ = _open(overrides, RegisterCodes(answers_in(overrides.corrections)), Findings())
    except InputError:  # reading the network reports it
        return []
    return _named_in(grid.rows[:ROWS_SEARCHED], overrides)


def read_lines(path: Path, overrides: Overrides, findings: Findings) -> "Lines":
    """The lines of GIS layers, not joined."""
    gis.require_extra()
    from xlrel.files.gis.breaks import Lines

    return Lines(path, overrides, findings)
