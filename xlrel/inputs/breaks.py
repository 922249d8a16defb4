"""Fits failure rates to the table Breaks: reads its rows, and puts each on a main of Pipes."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xlrel.checks import Check, listing, quoted
from xlrel.inputs.break_columns import query_dates, query_pipes, row_meanings
from xlrel.inputs.break_times import hours_off
from xlrel.inputs.dates import UnclearOrder, read_dates
from xlrel.inputs.findings import Findings, Place, table_not_read
from xlrel.inputs.gathering import InputTables
from xlrel.inputs.ids import Register
from xlrel.inputs.materials import rate_by_material, read_material
from xlrel.inputs.predictors import Value, read_predictors, streets
from xlrel.inputs.register_codes import CANCELLED, MAIN, OTHER_ASSET
from xlrel.inputs.settings import period_end
from xlrel.inputs.shared_fields import PIPE_STATUS
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.inputs.values import is_blank_or_dash
from xlrel.messages import say
from xlrel.network import rates
from xlrel.network.model import FittedRates, Point
from xlrel.network.rates import Break, Main, NoBreaks, Rates
from xlrel.network.rates.time_off import FEWEST_TIMES

REACH = 25.0  # m from a break to its main

_OF_THE_RECORD = {"Repair time", "Customers affected"}
_TIME_NOT_TAKEN = 0.8  # the weight of that warning: the time drives every figure


def fitted_for_network(
    inputs: InputTables, findings: Findings
) -> tuple[FittedRates | None, FittedRates | None]:
    """The fit for the pipes that have no figure of their own, and the same for all pipes. None where it does not serve.

    A sheet may be the user's own, so a fault in it is only a warning, unless an option named it.
    """
    pipes, breaks = inputs.tables["Pipes"], inputs.tables["Breaks"]
    figures = pipes.cells("ID", "Probability", "Failure rate", "Link type")
    wanting = [name for name, *own, kind in figures if own == [None, None] and _bursts(kind)]
    has_record = any(any(breaks.columns[name].values) for name in breaks.columns.keys() & _OF_THE_RECORD)
    if not wanting:
        use = "gives no rates" if has_record else "is not used"
        message = f"Every pipe has its own Probability or Failure rate, so the register {use}."
        (findings.note if has_record else findings.warning)(message, Place(breaks.sheet))
        if not (has_record or inputs.settings.repair_time_from_breaks):
            return None, None
    report, fitted = Findings(), None
    report.failed = findings.failed
    try:
        fitted = fit_tables(inputs, report)
    except NoBreaks as error:
        report.extend(error.checks)
    if inputs.names_breaks:
        findings.extend(report.checks())
    else:
        findings.tolerate(report.checks(), table_not_read)
    if fitted is None:
        return None, None
    if None in pipes["Repair time"]:
        query_repair_time(inputs, fitted.rates.repair_time, findings)
    taking = {name: fitted.mains[name] for name in wanting if name in fitted.mains}
    return FittedRates(fitted.rates, taking) if wanting else None, fitted


def query_repair_time(inputs: InputTables, hours: float | None, findings: Findings) -> None:
    """Warn if the register's `hours` are asked for and lacking, or not asked for and far from those in use."""
    breaks, usual = inputs.tables["Breaks"], inputs.settings.repair_time
    place = breaks.header_place("Repair time") if "Repair time" in breaks.columns else Place(breaks.sheet)
    if not inputs.settings.repair_time_from_breaks:
        if hours and not math.isclose(hours, usual, rel_tol=0.2):
            findings.warning(say("registers.hours_differ", hours=hours, usual=usual), place)
    elif not hours:
        message = say("registers.hours_lacking", fewest=FEWEST_TIMES, usual=usual)
        findings.warning(message, place, weight=_TIME_NOT_TAKEN)


def fit_tables(inputs: InputTables, findings: Findings) -> FittedRates | None:
    """The rates of all the pipes, or None after an error or a month with no break. Raises NoBreaks."""
    settings, table = inputs.settings, inputs.tables["Breaks"]

    def leave_out(fault: str) -> None:
        findings.warning(say("registers.predictor_left_out", fault=fault), Place("Settings"))

    # An option that names a bad predictor has its error already.
    predictors = read_predictors(
        inputs.tables["Pipes"], "" if findings.failed else settings.predictors, leave_out
    )
    mains, numbers = _mains(inputs.tables["Pipes"], settings.failure_rate, list(predictors.values()))
    start, end = settings.breaks_from, settings.breaks_until and period_end(settings.breaks_until)
    try:
        years = read_dates(table.columns["Date"].values, table.columns["Date"].title)
    except UnclearOrder as fault:
        findings.error(str(fault), table.header_place("Date"))
    if findings.failed:
        return None
    query_dates(table, years, inputs.codes, findings)
    names = {main.id: main.id for main in mains} | {name: mains[n].id for name, n in numbers.items()}
    has_rival = query_pipes(table, Register("pipe", names, "Pipes"), inputs.codes)
    meanings = row_meanings(table, inputs.codes)
    inputs.codes.finish(findings)
    if findings.failed:
        return None
    try:
        fitted = Rates(mains, _breaks(inputs, years, meanings, names, findings), start, end, list(predictors))
    except NoBreaks as error:
        if inputs.adds_breaks and MAIN not in meanings:
            findings.note(say("registers.none_new"), Place(table.sheet))
            return None
        if has_rival:
            inputs.codes.is_awaited = True
            raise NoBreaks([Check("error", f"{error}", table.sheet)]) from None
        named = listing([quoted(name) for name in dict.fromkeys(table["Pipe"]) if name][:3])
        ours = listing([quoted(main.id) for main in mains[:3]])
        cure = (
            f"It names pipes such as {named}, and the mains have IDs such as {ours}. If other columns hold the IDs, "
            'head them Pipe and ID. Or name them, as in --column "Pipe=ASSETID" or --column "ID=MAINID".'
            if named
            else "Give it a column Pipe. A position serves only where the mains are on a map too, in the same CRS."
        )
        if inputs.adds_breaks:  # a month's few breaks may all lie on mains that are gone
            findings.warning(f"{error} {cure}", Place(table.sheet))
            return None
        raise NoBreaks([Check("error", f"{error} {cure}", table.sheet)]) from None
    checks = fitted.checks_of_rows() if inputs.adds_breaks else fitted.checks
    findings.extend(replace(check, sheet=table.sheet) for check in checks)
    return FittedRates(fitted, numbers)


def _bursts(link_type: str | None) -> bool:
    return link_type not in ("pump", "control valve")


def _mains(
    table: Table, default_rate: float, predictors: list[list[Value]]
) -> tuple[list[Main], dict[str, int]]:
    """The mains, and each pipe's number among them. Pieces of one Asset are one main, but for any that were renewed."""
    names = "ID", "Asset", "Length", "Status", "Link type", "Material", "Diameter", "Installed"
    numbered = {number: row for number, row in enumerate(table.cells(*names)) if row[0] and _bursts(row[4])}
    rows, places = numbered.values(), _places(table)
    oldest = {row[1]: row[5:] for row in sorted(rows, key=lambda row: -(row[7] or 0)) if row[1]}
    usual = table.median("Diameter")  # stands in for a size that is not known, in the handbook
    mains: dict[str, Main] = {}
    of_pipe = {}
    for row, (name, asset, length, status, _, material, diameter, installed) in numbered.items():
        key = of_pipe[name] = asset if oldest.get(asset) == (material, diameter, installed) else name
        if key in mains:
            main = mains[key]
            mains[key] = replace(main, length=main.length + (length or 0.0), places=main.places + places[row])
            continue
        rate, _ = (material and rate_by_material(material, diameter or usual)) or (default_rate, "")
        label = material and (read_material(material) or " ".join(material.upper().split()))
        in_use = PIPE_STATUS.meanings.get(fold(status or "")) not in ("closed", "proposed")
        known = (
            label or "",
            diameter or None,
            installed,
            in_use,
            places[row],
            tuple(p[row] for p in predictors),
        )
        mains[key] = Main(key, length or 0.0, max(rate, 1e-3), *known)
    numbers = {key: number for number, key in enumerate(mains)}
    return list(mains.values()), {name: numbers[key] for name, key in of_pipe.items()}


def _places(table: Table) -> list[tuple[Hashable, ...]]:
    """Each row's nodes and street, at which it has neighbours."""
    rows = zip(table["From"], table["To"], streets(table), strict=True)
    return [tuple(filter(None, (start, end, street and ("street", street)))) for start, end, street in rows]


def _breaks(
    inputs: InputTables,
    years: list[float | None],
    meanings: list[str],
    mains: dict[str, str],
    findings: Findings,
) -> list[Break]:
    """The rows as breaks. `meanings` say what each is, and `mains` has the ID for each name that a row may give."""
    table, register, breaks = inputs.tables["Breaks"], Register("pipe", mains, "Pipes"), []
    points = unplaced(table, register)
    near = dict(zip(points, _nearest_pipes(inputs, list(points.values())), strict=True))
    hours, customers = hours_off(table, years, findings), table["Customers affected"]
    rows = zip(years, table.cells("Date", "Pipe", "Replaced", "Pipe exists"), strict=True)
    for row, (year, (cell, name, replaced, exists)) in enumerate(rows):
        name, reason = near.get(row, name), ""
        if meanings[row] == CANCELLED:
            reason = rates.CANCELLED
        elif meanings[row] == OTHER_ASSET:
            reason = rates.NOT_A_MAIN
        elif row in near and name is None:
            reason = rates.NOT_NEAR
        if year is None and not is_blank_or_dash(cell):
            message = f"{quoted(cell)} is not read as a date, so the row is left out."
            findings.warning(f"{message} Write it as in 2015-07-02.", table.place(row, "Date"), "date")
        main = name and mains.get(register.find(name) or "", name)
        is_replaced, place = bool(replaced) or exists is False, table.place(row, "Date").cell
        breaks.append(Break(main, year, reason, is_replaced, place, hours[row], customers[row]))
    return breaks


def unplaced(table: Table, mains: Register) -> dict[int, Point]:
    """The positions of the rows that name no pipe; or of all, if the register's names are not these mains' at all."""
    names = table["Pipe"]
    goes_by_name = any(name and mains.find(name) for name in names)
    rows = enumerate(zip(names, table["X"], table["Y"], strict=True))
    return {row: (x, y) for row, (name, x, y) in rows if None not in (x, y) and not (name and goes_by_name)}


def _nearest_pipes(inputs: InputTables, points: Sequence[Point]) -> list[str | None]:
    """The pipe within reach of each point, by the Nodes and Pipe vertices. The pipes' lengths give the map's scale."""
    if not points:
        return []
    pipes, courses = inputs.tables["Pipes"], inputs.courses()
    segments = [segment for course in courses.values() for segment in pairwise(course)]
    owners = [row for row, course in courses.items() for _ in course[1:]]
    if not segments:
        return [None] * len(points)
    ends, spots = np.array(segments), np.array(points)
    metres = 1000 * np.array([length or 0.0 for length in pipes["Length"]])

    def scale() -> float:
        drawn = np.bincount(owners, np.hypot(*(ends[:, 1] - ends[:, 0]).T), len(metres))
        known = (drawn > 0) & (metres > 0)
        return float(np.median(metres[known] / drawn[known])) if known.any() else 1.0

    if 5e4 < scale() < 1.5e5:  # the metres in a degree
        squeeze = np.array([math.cos(math.radians(ends[0, 0, 1])), 1.0])
        ends, spots = ends * squeeze, spots * squeeze
    reach, ids = REACH / scale(), pipes["ID"]
    (left, bottom), (right, top) = (ends.min(axis=1) - reach).T.copy(), (ends.max(axis=1) + reach).T.copy()
    nearest: list[str | None] = []
    for spot in spots:
        near = np.flatnonzero((left <= spot[0]) & (spot[0] <= right) & (bottom <= spot[1]) & (spot[1] <= top))
        along, to_spot = ends[near, 1] - ends[near, 0], spot - ends[near, 0]
        shares = ((along * to_spot).sum(axis=1) / (along**2).sum(axis=1).clip(1e-300)).clip(0, 1)
        gaps = np.hypot(*(to_spot - shares[:, None] * along).T)
        nearest.append(ids[owners[near[gaps.argmin()]]] if len(near) and gaps.min() <= reach else None)
    return nearest
