"""Fits failure rates to a break register, for mains in any kind of file. They need not be a network."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from xlrel.files import gis, load
from xlrel.files.answers import answers_in
from xlrel.files.break_file import BreakFile, read_lines
from xlrel.inputs import Overrides
from xlrel.inputs.breaks import fit_tables, query_repair_time
from xlrel.inputs.findings import Findings
from xlrel.inputs.gathering import InputTables
from xlrel.inputs.mains import read_mains
from xlrel.inputs.register_codes import RegisterCodes
from xlrel.inputs.sheets import input_grids
from xlrel.memory import collector_paused
from xlrel.network.rates import NoBreaks, Rates
from xlrel.workbook.book import Book


def fit_rates(mains: str | PathLike[str], breaks: str | PathLike[str] | None = None, **options: Any) -> Rates:
    """Fit each main's failure rate, per km and year, to a register of breaks.

    Args:
        mains: A table, workbook, EPANET model or GIS layer. The mains need no nodes.
        breaks: A table or GIS layer of breaks. Without it, the register is the table Breaks beside the mains.
        **options: Those of `read_network`, such as `columns` and `breaks_until`.

    Returns:
        The rates by main and by group, with their check on years that were held back.

    Raises:
        InputError: If a file cannot be read, or no break falls on a main.
    """
    return rates_of(Path(mains), Overrides(breaks=breaks, **options))[0]


@collector_paused()
def rates_of(source: Path | Book, overrides: Overrides) -> tuple[Rates, InputTables]:
    """The rates, and the tables that they were fitted to."""
    findings, lines = Findings(), None
    codes = RegisterCodes([*answers_in(source), *answers_in(overrides.corrections)])
    register = BreakFile(overrides, codes, findings) if overrides.breaks else None
    overrides = register.other_options if register else overrides
    if not isinstance(source, Path):
        grids = input_grids(source)
    elif gis.holds_mains(source):
        lines = read_lines(source, overrides, findings)
        grids, overrides = [lines.grid()], replace(overrides, columns=None)
    elif source.suffix.lower() == ".inp":
        from xlrel.workbook.freshness import grids_of

        grids = grids_of(load.load(source, replace(overrides, breaks=None)).input_pages())
    else:
        grids = load.read_grids(source, overrides)
    inputs = read_mains(grids, register.table if register else None, codes, overrides, findings)
    if register:
        register.add_to(inputs, findings, lines)
    try:
        fitted = fit_tables(inputs, findings)
    except NoBreaks as error:
        findings.extend(error.checks)
    with codes.offered_on_error():
        findings.stop_on_errors()
    assert fitted is not None
    if inputs.settings.repair_time_from_breaks:
        query_repair_time(inputs, fitted.rates.repair_time, findings)
    fitted.rates.checks = list(findings.checks())
    return fitted.rates, inputs
