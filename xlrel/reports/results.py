"""The result sheets. Rows keep the order of the input, so that a formula pointing at one stays right."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.analysis import Analysis
from xlrel.network.districts import districts_of
from xlrel.network.model import HOURS_PER_YEAR, Pipe, Valve
from xlrel.network.verdicts import is_unfinished, service_verdict, verdict_on
from xlrel.reports.conclusions import CAUSE_HEADERS, WORST, Conclusions
from xlrel.reports.document import Column, Columns, Document, Drawing, Mark, SheetPart, Table, Text, Tone
from xlrel.reports.headline import headline_blocks
from xlrel.reports.rows import checks_table
from xlrel.reports.verdicts import reason_for
from xlrel.workbook.layout import COUNT, DECIMAL, NOTE, PRECISE, PROBABILITY, SMALL, add_line
from xlrel.workbook.page import Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED = 200  # IDs in one cell; beyond that the cell says how many more there are, and where
_LINES = 6  # of such a list that a row may grow to
_FIGURE = 19  # characters: a column of customer-hours
_LOSS = Column("Expected loss (share of supply)", SMALL)
_HOURS = Column("Customer-hours caused a year (estimate)", DECIMAL, _FIGURE)
_RANK = Column("Rank", "0")
_BY_HOURS = Column("Rank by hours", "0")
_MAP_WIDTH = 120  # characters
_WORTH_A_WORD = 0.01  # of the loss
_LENGTH = "#,##0.000"
_VERDICTS: dict[str, Tone] = {"pass": "good", "fail": "bad", "undecided": "caution"}


def consumers_table(found: Conclusions) -> Table:
    """The table of ARZ Consumers."""
    analysis, network, flow = found.analysis, found.analysis.network, found.units.flow
    given, proven, expected = network.consumers, analysis.consumers, analysis.service.consumers
    # One who never has water is a fault of the input, and has its warning in place of a rank.
    ranks = _ranks([e.hours_per_year * p.reached for p, e in zip(proven, expected, strict=True)])
    zones = ([analysis.zoning.of_node[node] for node in c.nodes] for c in given)
    districts = districts_of(analysis)
    verdicts = [verdict_on(analysis, i) for i in range(len(given))]
    uninterrupted = Column(f"Uninterrupted for {network.settings.period:g} yr", "0.000000")
    columns: Columns = {
        Column("ID"): [c.id for c in given],
        Column("Probability", PROBABILITY): [p.probability for p in proven],
        Column("Hours without water a year", DECIMAL): [p.hours_per_year for p in proven],
        Column("Interruptions a year", PRECISE): [p.interruptions_per_year for p in proven],
        uninterrupted: [p.uninterrupted for p in proven],
        Column("Routes (2 means 2 or more)", "0"): [p.routes for p in proven],
        Column("Required", "0.0000##", 10): [p.required for p in proven],
        Column("Verdict on the share of time"): [p.verdict for p in proven],
        Column("Risk rank", "0", 11): ranks,
        Column("Lower bound", PROBABILITY): [p.lower for p in proven],
        Column("Upper bound", PROBABILITY): [p.upper for p in proven],
        Column(f"Demand ({flow.name})", DECIMAL): [flow.of(c.demand) for c in given],
        Column("People", COUNT): [c.people for c in given],
        Column("Nodes", lines=_LINES): [_listed(c.nodes, "Consumers") for c in given],
        Column("Zones", lines=_LINES): [_zone_names(analysis, its) for its in zones],
        Column("Expected hours a year (estimate)", DECIMAL): [e.hours_per_year for e in expected],
        **{
            Column(f"{cause}, hours (estimate)", DECIMAL): [e.causes[i] if known else None for e in expected]
            for i, (cause, known) in enumerate(zip(CAUSE_HEADERS, analysis.service.counted, strict=True))
        },
        Column("Expected interruptions a year (estimate)", PRECISE): [
            e.interruptions_per_year for e in expected
        ],
        Column("Category"): [c.category for c in given],
        Column("No break longer than tolerated (estimate)", "0.000000"): [e.uninterrupted for e in expected],
        Column("Verdict on expected service (estimate)"): [
            service_verdict(analysis, i) for i in range(len(given))
        ],
        Column("District", spare=True): [name or None for name in districts],
        Column("Verdict", width=10): verdicts,
        Column("Reason", width=33, lines=5): [reason_for(analysis, i) or None for i in range(len(given))],
    }
    dry = [row for row, p in enumerate(proven) if not p.reached]
    headers = [column.header for column in columns]
    hours, verdict = headers.index("Expected hours a year (estimate)"), headers.index("Verdict")
    rank = headers.index("Risk rank")
    marks = [Mark(_first(ranks), "bad", rank, rank), Mark(dry, "bad", hours, hours)]
    marks += [
        Mark([row for row, value in enumerate(verdicts) if value == word], tone, verdict, verdict)
        for word, tone in _VERDICTS.items()
    ]
    if unfinished := [row for row in range(len(given)) if is_unfinished(analysis, row)]:
        marks[0] = Mark(range(len(given)), "unknown", rank, rank)
        marks += [
            Mark(unfinished, "unknown", at, at)
            for at, column in enumerate(columns)
            if at < headers.index("Routes (2 means 2 or more)") or "(estimate)" in column.header
            if not column.is_text
        ]
    judged = ["Required", "Verdict"] * any(verdicts) + ["District"] * any(districts)
    shown = "ID", "Probability", "Risk rank", "Expected hours a year (estimate)", "Reason", *judged
    return Table.of(_showing(columns, shown), marks, "ARZ Consumers")


def zones_table(found: Conclusions) -> Table:
    """The table of ARZ Zones."""
    analysis, length, flow = found.analysis, found.units.length, found.units.flow
    zones, losses = analysis.zones, found.ranking_by_share.zones
    dry = ([analysis.consumers[c].id for c in analysis.cuts.cut_off(i, _LISTED)] for i in range(len(zones)))
    cut_off = [_listed(ids, "its shut-off plan", z.count_cut_off) for ids, z in zip(dry, zones, strict=True)]
    later = Column("Nobody is cut off at once. The hours come from", width=26, lines=3)
    counted = [
        cause.lower()
        for cause, known in zip(CAUSE_HEADERS[1:], analysis.service.counted[1:], strict=True)
        if known
    ]
    ways = listing([*counted, say("summary.second_failure")], last="or")
    columns: Columns = {
        Column("ID"): [z.id for z in zones],
        Column("Pipes", lines=_LINES): [_listed(z.pipes, "ARZ Pipes") for z in zones],
        Column(f"Length ({length.name})", _LENGTH, spare=True): [length.of(z.length) for z in zones],
        Column("Probability", PROBABILITY): [z.probability for z in zones],
        Column("Maintainable"): ["yes" if z.maintainable else "no" for z in zones],
        Column("Number cut off", COUNT): [z.count_cut_off for z in zones],
        Column(f"Demand cut off ({flow.name})", DECIMAL): [flow.of(z.demand_cut_off) for z in zones],
        _LOSS: losses,
        _RANK: _ranks(losses),
        Column("Boundary valves", lines=_LINES): [_listed(z.valves, "ARZ Valves") for z in zones],
        Column("Inner valves", lines=_LINES): [_listed(z.inner_valves, "ARZ Valves") for z in zones],
        Column("Consumers cut off", lines=_LINES): cut_off,
        Column("Nodes", lines=_LINES): [_listed(z.nodes, "the JSON") for z in zones],
        _HOURS: [HOURS_PER_YEAR * loss for loss in found.ranking.zones],
        _BY_HOURS: _ranks(found.ranking.zones),
        later: [
            ways if not z.count_cut_off and found.share(HOURS_PER_YEAR * loss) >= _WORTH_A_WORD else None
            for z, loss in zip(zones, found.ranking.zones, strict=True)
        ],
    }
    shown = "ID", "Pipes", f"Length ({length.name})", "Consumers cut off", later.header
    return _ranked("ARZ Zones", columns, (*shown, _HOURS.header, _BY_HOURS.header))


def pipes_table(found: Conclusions) -> Table:
    """The table of ARZ Pipes."""
    analysis, length, diameter = found.analysis, found.units.length, found.units.diameter
    pipes, renewals = analysis.network.pipes, [found.renewal(p) for p in analysis.network.pipes]
    losses = [found.ranking_by_share.pipes.get(p.id, 0.0) for p in pipes]
    stations = {pipe: HOURS_PER_YEAR * loss for pipe, loss in found.ranking.stations.items()}
    size = Column(f"Diameter ({diameter.name})", "0.0" if diameter.name == "in" else "0", spare=True)
    columns: Columns = {
        Column("ID"): [p.id for p in pipes],
        Column("From"): [p.start for p in pipes],
        Column("To"): [p.end for p in pipes],
        Column("Zone", spare=True): [
            _zone_names(analysis, analysis.zoning.of_pipe.get(p.id, ())) for p in pipes
        ],
        Column(f"Length ({length.name})", _LENGTH, spare=True): [length.of(p.length) for p in pipes],
        Column("Probability", PROBABILITY): [p.reliability.probability for p in pipes],
        Column("Failures a year", PRECISE): [p.reliability.frequency for p in pipes],
        Column("Repair time (h)", "#,##0.0"): [
            p.reliability.repair_time if p.reliability.out else None for p in pipes
        ],
        _LOSS: losses,
        _RANK: _ranks(losses),
        Column("Note", lines=3): [_pipe_note(analysis, p) for p in pipes],
        _HOURS: [r.hours for r in renewals],
        Column(f"Customer-hours a year per {length.name}", DECIMAL, 14): [r.per_length for r in renewals],
        Column("Material", spare=True): [p.material or None for p in pipes],
        size: [diameter.of(p.diameter) for p in pipes],
        Column("Direction"): ["forward" if p.forward else None for p in pipes],
        Column("Its station's customer-hours a year (estimate)", DECIMAL, _FIGURE): [
            stations.get(p.id) for p in pipes
        ],
        _BY_HOURS: _ranks([r.hours for r in renewals]),
        Column("District", spare=True): [p.district or None for p in pipes],
    }
    few = (
        "Probability",
        "Failures a year",
        "Repair time (h)",
        _LOSS.header,
        _RANK.header,
        "Direction",
        "From",
        "To",
    )
    shown = [column.header for column, values in columns.items() if column.header not in few and any(values)]
    return _ranked("ARZ Pipes", columns, (*shown, _HOURS.header))


def valves_table(found: Conclusions) -> Table:
    """The table of ARZ Valves."""
    network, ranking = found.analysis.network, found.ranking_by_share
    valves = network.valves
    roles = [_role(found.analysis, v) for v in valves]
    losses = [ranking.valves.get(v.id, 0.0) for v in valves]
    stuck = [ranking.if_stuck.get(v.id, 0.0) for v in valves]
    worth = [HOURS_PER_YEAR * found.ranking.exercise.get(v.id, 0.0) for v in valves]
    caused = [HOURS_PER_YEAR * found.ranking.valves.get(v.id, 0.0) for v in valves]
    seized = [HOURS_PER_YEAR * found.ranking.if_stuck.get(v.id, 0.0) for v in valves]
    saved = Column("Customer-hours saved a year if it always closed (estimate)", DECIMAL, _FIGURE)
    columns: Columns = {
        Column("ID"): [v.id for v in valves],
        Column("Place", width=29, lines=4): [found.places.valve(v).text for v in valves],
        Column("Status", spare=True): [v.status for v in valves],
        **{
            Column(name): [role[i] for role in roles] for i, name in enumerate(("Role", "Zone", "Other zone"))
        },
        Column("Probability", PROBABILITY): [v.reliability.probability for v in valves],
        _LOSS: losses,
        _RANK: _ranks(losses),
        Column("Loss if stuck (share of supply)", SMALL): stuck,
        Column("Rank to exercise", "0"): _ranks(stuck),
        Column("Operability", "0.000", spare=True): [
            None if v.status == "closed" else network.operability(v) for v in valves
        ],
        saved: [hours or None for hours in worth],
        Column("Rank to make operable", "0"): _ranks(worth),
        _HOURS: caused,
        _BY_HOURS: _ranks(caused),
        Column("Customer-hours added a year if it seized (estimate)", DECIMAL, _FIGURE): seized,
        Column("Rank to keep turning", "0"): _ranks(seized),
    }
    by_share = _LOSS.header, _RANK.header, "Loss if stuck (share of supply)", "Rank to exercise"
    few = "Role", "Zone", "Other zone", "Probability", *by_share
    shown = [column.header for column, values in columns.items() if column.header not in few and any(values)]
    return _ranked("ARZ Valves", columns, ("ID", *shown))


def checks_sheet(checks: Iterable[Check]) -> Table:
    """The table of ARZ Checks, which says so if it is empty."""
    table = checks_table(checks)
    return replace(table, rows=table.rows or [[None, None, None, say("summary.nothing_to_report")]])


def maps(found: Conclusions, kinds: Sequence[str], **sizes: float) -> list[Drawing]:
    """Maps of these kinds: "zones", "risk" or "mains". They share one sketch, so all are drawn when the first is."""

    @cache
    def figures() -> "dict[str, Figure]":
        from xlrel.reports.drawing.maps import separate_maps

        found.progress("Map", 0.0)
        return dict(zip(kinds, separate_maps(found.ranking, kinds, **sizes), strict=True))

    def drawing(kind: str) -> Drawing:
        return Drawing(lambda _: figures()[kind], say(f"summary.map_{kind}"))

    return [drawing(kind) for kind in kinds]


def map_sheet(found: Conclusions, doubts: int) -> Document:
    """The sheet ARZ Map: pipes by zone, consumers by risk, and mains by hours. ARZ Summary has so many `doubts`."""
    drawings = maps(found, ("zones", "risk", "mains"), width=9.5, tallest=0.52, least_text=9.5)
    hint = SheetPart(lambda page: add_line(page, [say("summary.map_hint")], NOTE))
    lead = headline_blocks(found.headline)
    if doubts:
        lead.insert(0, Text(say("document.see_doubts", count=doubts, sheet="ARZ Summary"), "caution"))
    return Document(
        "Map of zones and risk", [hint, *drawings], headline=lead, sheet="ARZ Map", widths=[_MAP_WIDTH]
    )


def _ranks(values: Sequence[float]) -> list[int | None]:
    """1 for the largest. Values that differ only by rounding share a rank, and 0 has none.

    >>> _ranks([0.2, 0.0, 0.5, 0.2, 0.1])
    [2, None, 1, 2, 4]
    """
    ranks: list[int | None] = [None] * len(values)
    rank, level = 0, float("inf")
    for place, i in enumerate(sorted(range(len(values)), key=values.__getitem__, reverse=True), 1):
        if values[i] < level * (1 - 1e-9):
            rank, level = place, values[i]
        ranks[i] = rank if values[i] > 0 else None
    return ranks


def _first(ranks: Sequence[Value]) -> list[int]:
    """The indices of the first `WORST` ranks, or of the first quarter if that is fewer, with their ties."""
    last = min(WORST, -(-len(ranks) // 4))
    return [i for i, rank in enumerate(ranks) if isinstance(rank, int) and rank <= last]


def _ranked(sheet: str, columns: Columns, shown: Collection[str]) -> Table:
    """A table whose first ranks are marked. Only the columns with the headers in `shown` are open."""
    ranks = {at: columns[column] for at, column in enumerate(columns) if column.header.startswith("Rank")}
    marks = [Mark(_first(values), "bad", at, at) for at, values in ranks.items()]
    return Table.of(_showing(columns, shown), marks, sheet)


def _showing(columns: Columns, headers: Collection[str]) -> Columns:
    """Collapse all other columns. They keep their places, for the formulas that point at them."""
    return {
        replace(column, collapsed=column.header not in headers): values for column, values in columns.items()
    }


def _listed(ids: Sequence[str], see: str, count: int = 0) -> str | None:
    text = ", ".join(ids[:_LISTED])
    more = max(count, len(ids)) - _LISTED
    return say("summary.more_ids", ids=text, count=more, place=see) if more > 0 else text or None


def _zone_names(analysis: Analysis, zones: Iterable[int]) -> str | None:
    return ", ".join(analysis.zones[zone].id for zone in dict.fromkeys(zones)) or None


def _pipe_note(analysis: Analysis, pipe: Pipe) -> str | None:
    if pipe.closed:
        return "proposed: left out" if pipe.proposed else "closed: left out"
    if len(analysis.zoning.of_pipe[pipe.id]) > 1:
        return "split by a valve"
    return None if pipe.kind == "pipe" else pipe.kind


def _role(analysis: Analysis, valve: Valve) -> list[Value]:
    if valve.id not in analysis.zoning.sides:
        return ["on a closed pipe", None, None]
    a, b = (analysis.zones[zone].id for zone in analysis.zoning.sides[valve.id])
    return ["inner", a, None] if a == b else ["boundary", a, b]
