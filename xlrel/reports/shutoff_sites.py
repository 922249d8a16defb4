"""The parts of a shut-off plan that say where things are: the burst, the valves to open, and the hydrants."""

from collections.abc import Iterator

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.repairs import valve_id
from xlrel.network.shutoff import ShutOff
from xlrel.network.units import UNITS
from xlrel.reports.document import PDF, SHEET, Block, Column, Section, SheetPart, Table, Text
from xlrel.reports.notices import BOX
from xlrel.workbook.layout import COUNT, add_line
from xlrel.workbook.page import Value

MOST_HYDRANTS = 8  # that a sentence names with their addresses; more get a list


def skipped(plan: ShutOff) -> list[str]:
    """Return the valves round the burst that the crew need not close."""
    return [name for name in plan.can_skip if name not in plan.to_close]


def whereabouts(plan: ShutOff) -> Iterator[Block]:
    """Say where the burst was reported, or else where the one pipe or valve to be mended is."""
    places, report = plan.places, plan.report
    if report:
        place = report.address or report.given
        if report.address and report.point and report.given == places.exactly(report.point):
            place = say("shutoff.reported_near", point=report.given, address=report.address)
        if report.distance is None:
            yield Text(say("shutoff.reported_at", place=place))
        else:
            yield Text(
                say("shutoff.reported_from", place=place, distance=places.distance_text(report.distance))
            )
    elif pipe := places.pipes.get(plan.pipe):
        site = places.pipe(pipe, 0.5 if plan.at is None else plan.at)
        is_one_main = {places.pipes[name].asset or name for name in plan.bursts} == {pipe.asset or pipe.id}
        if is_one_main and places.is_telling(site):
            yield Text(say("shutoff.pipe_at", place=site.text))
    elif not plan.repair_order[1:]:
        name = valve_id(plan.network, plan.pipe)
        site = places.valve(next(valve for valve in plan.network.valves if valve.id == name))
        if places.is_telling(site):
            yield Text(say("shutoff.valve_at", place=site.text))


def _axes(plan: ShutOff) -> list[Column]:
    """Written out, X and Y are to about a metre, be they degrees or lengths."""
    degrees = all(abs(value) <= 180 for site in plan.sites.values() for value in site.point or ())

    def rounded(value: float) -> str:
        return f"{round(value, 5 if degrees else 0):.10g}"

    return [Column(axis, "0.00000" if degrees else "0.0", 12, text=rounded) for axis in "XY"]


def site_columns(plan: ShutOff) -> list[Column]:
    """Return the columns for where a valve is, its size, and its turns if any are known."""
    unit = UNITS[plan.network.settings.units].diameter
    return [
        Column("Place", width=20, wrap=True),
        Column(f"Diameter ({unit.name})", "0.0" if unit.name == "in" else "0", 11, text="{:.4g}".format),
        *_axes(plan),
        *([Column("Turns", "0.0", 12, text="{:g}".format)] if plan.turns else []),
    ]


def site_cells(plan: ShutOff, valve: str) -> list[Value]:
    """Return a valve's cells under `site_columns`."""
    place, diameter, point = plan.sites[valve]
    size = UNITS[plan.network.settings.units].diameter.of(diameter)
    return [place, size, *(point or (None, None)), *([plan.turns.get(valve)] if plan.turns else [])]


def fallback_sites_table(plan: ShutOff) -> Table:
    """Return the valves to close if another will not, each with its place."""
    columns = [Column("If stuck"), Column(""), Column("Close"), *site_columns(plan)]
    rows = [
        [None if number else fallback.valve, BOX, valve, *site_cells(plan, valve)]
        for fallback in plan.if_stuck
        for number, valve in enumerate(fallback.close)
    ]
    return Table(columns, rows)


def opening_blocks(plan: ShutOff) -> Iterator[Block]:
    """Give the valves to open, and what must be closed before them."""
    if not plan.valves_to_open:
        return
    # The check is of the first moment, so it would belie what comes later.
    fails_later = plan.on_storage_once_opened or (plan.over_time and plan.over_time.restored)
    is_safe = plan.pressures and plan.pressures.passed and not fails_later
    first = [valve for opening in plan.valves_to_open for valve in opening.close_first]
    yield Section(
        say("shutoff.open" if plan.safe_openings else "shutoff.hold_back", count=len(plan.valves_to_open)),
        [
            *([Text(say("shutoff.close_first", valves=listing(first, len(first))), "bad")] if first else []),
            *([Text(say("shutoff.pressures_pass"))] if is_safe else []),
            SheetPart(lambda page: add_line(page, [])),  # so that a selected row is found under its header
            openings_table(plan),
        ],
    )


def openings_table(plan: ShutOff) -> Table:
    """Return the valves to open, in order."""
    columns = [
        Column("", only=PDF),
        Column("Valve", width=16, wrap=True),
        Column("Action", width=15, only=SHEET),
        *site_columns(plan),
        Column("Consumers restored", COUNT, 12),
    ]
    box, action = (BOX, "open") if plan.safe_openings else (None, "do not open")
    rows = [[box, name, action, *site_cells(plan, name), len(ids)] for name, ids, _ in plan.valves_to_open]
    return Table(columns, rows)


def hydrant_blocks(plan: ShutOff) -> Iterator[Block]:
    """Name the hydrants that are out of service."""
    if not plan.hydrants_out:
        return
    names = [
        f"{name} ({site.address})" if site.address else name for name, site in plan.hydrant_sites.items()
    ]
    text = say("shutoff.hydrants", count=len(names), names=listing(names, MOST_HYDRANTS))
    if plan.hydrants_restored and plan.safe_openings:
        text += " " + say("shutoff.hydrants_restored", names=listing(plan.hydrants_restored, MOST_HYDRANTS))
    yield Text(text)


def hydrants_table(plan: ShutOff) -> Table:
    """Return the hydrants that are out of service, each with its place."""
    columns = [
        Column("Hydrant", width=16),
        Column("State", width=15, wrap=True),
        Column("Place", width=20, wrap=True),
    ]
    restored = set(plan.hydrants_restored if plan.safe_openings else ())
    rows: list[list[Value]] = [
        [name, "out until opened" if name in restored else "out", site.words, *(site.point or (None, None))]
        for name, site in plan.hydrant_sites.items()
    ]
    return Table([*columns, *_axes(plan)], rows)
