"""The answer of a pressure check: a few lines, a sheet by zone, and one by consumer."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

from xlrel.checks import listing
from xlrel.hydraulics.results import KM_FOR_A_ZONE, CaseResult, ConsumerPressure, PressureCheck, pressure_text
from xlrel.messages import say
from xlrel.network.analysis import ZoneResult
from xlrel.network.model import Settings
from xlrel.network.units import UNITS
from xlrel.reports import sheet
from xlrel.reports.document import Bullets, Column, Columns, Document, Mark, Table, Text, Tone, items_of
from xlrel.workbook import layout
from xlrel.workbook.grid import Area
from xlrel.workbook.layout import COUNT, DECIMAL, PERCENT, PROBABILITY
from xlrel.workbook.page import LINE_HEIGHT, Page, Style, Value

_WHY_WIDTH = 42
_WORST = 5  # zones that get a line
# Each outcome's count in words, and its tone. ARZ Zones already tells who is cut off, so red is kept for what is new.
_OUTCOMES: dict[str, tuple[str, Tone]] = {
    "pass": ("pressure.passed", "good"),
    "low pressure": ("pressure.low_pressure", "bad"),
    "cut off": ("pressure.cut_off", "note"),
    "all are short anyway": ("pressure.short_anyway", "caution"),
    "not converged": ("pressure.not_converged", "caution"),
}


def pressure_document(result: PressureCheck) -> Document:
    """Compose the check, in the units of the network's settings. Its lines have no sheet of their own."""
    settings = result.analysis.network.settings
    outcomes = Counter(case.outcome for case in result.zones)
    kinds = dict.fromkeys(["pass", "low pressure", *outcomes])
    overview = say(
        "pressure.overview",
        demand=settings.demand_share * settings.peak_factor,
        pressure=pressure_text(settings.required_pressure, settings),
        counts=", ".join(say(_OUTCOMES[kind][0], count=outcomes[kind]) for kind in kinds),
    )

    if doubtful := sum(case.verdict == "pass" and bool(_reliance(case)) for case in result.zones):
        overview = f"{overview} {say('pressure.passes_for_now', count=doubtful)}"

    def line(key: str, case: CaseResult) -> str:
        finding = say("pressure.unsolved", cause=case.cause) if case.cause else _why(case, settings)
        text = say(key, zones=listing(case.zones, _WORST), finding=finding or say("pressure.pass"))
        text = f"{text} {_reliance(case)}".rstrip()
        if case.lowest_pressure is None:
            return text
        return (
            f"{text} {say('pressure.lowest', pressure=pressure_text(case.lowest_pressure, settings, '.2f'))}"
        )

    low = [case for case in result.zones if case.consumers_low_pressure]
    low.sort(key=lambda case: (-len(case.consumers_low_pressure), case.lowest_pressure))
    lines = [line("pressure.nothing_shut", result.nothing_shut)]
    lines += [line("pressure.zone_shut", case) for case in low[:_WORST]]
    if result.together:
        lines += [
            line("pressure.rule_shut", result.together),
            say("pressure.galperins_rule", km=KM_FOR_A_ZONE),
        ]
    return Document(
        "Pressure check",
        [Bullets(lines)],
        headline=[Text(overview)],
        sheets=lambda: [_zones_page(result), _consumers_table(result)],
        tables={"zones": partial(_zones_table, result), "consumers": partial(_consumers_table, result)},
    )


def _zones_table(result: PressureCheck) -> Table:
    """Texts stand before numbers, here and by consumer: an ID that follows a number reads as more of its digits."""
    settings = result.analysis.network.settings
    units = UNITS[settings.units]
    columns = [
        Column("Zone"),
        Column("Pipes", width=14),
        Column("Nodes", width=16, spare=True),
        Column("Verdict", width=14),
        Column("Why", width=_WHY_WIDTH, lines=4),
        Column("Consumers with low pressure", width=24, lines=4),
        Column("Lowest at consumer", spare=True),
        Column(f"Lowest pressure ({units.pressure.name})", DECIMAL),
        Column("Share of demand delivered", PERCENT, spare=True),
        Column(f"Number under {pressure_text(settings.required_pressure, settings)}", COUNT, spare=True),
        Column("Number cut off", COUNT, spare=True),
        Column(f"Flow with nothing shut ({units.flow.name})", DECIMAL, spare=True),
        Column("Zones shut together", width=24, spare=True),
    ]
    rows = [
        [zone.id, *_case_cells([zone], case, settings), units.flow.of(flow), None]
        for zone, case, flow in zip(result.analysis.zones, result.zones, result.flows, strict=True)
    ]
    return Table(columns, rows)


def _zones_page(result: PressureCheck) -> Page:
    """The table of zones, under a row for nothing shut and one for Galperin's rule."""
    settings, together, table = result.analysis.network.settings, result.together, _zones_table(result)
    base = ["Nothing shut", *_case_cells([], result.nothing_shut, settings), None, None]
    rule: list[Value] = ["Galperin's rule", *[None] * (len(base) - 1)]
    if together:
        shut = [zone for zone in result.analysis.zones if zone.id in together.zones]
        rule[1:] = [*_case_cells(shut, together, settings), None, _joined(together.zones)]
    why = say("pressure.galperins_rule", km=KM_FOR_A_ZONE)
    rule[4] = why = f"{str(rule[4]).removesuffix('.')}. {why}" if rule[4] else why
    rows = [base, rule, *items_of(table.rows)]
    marks = [
        Mark([i for i, row in enumerate(rows) if row[3] == outcome], tone, 3, 4)
        for outcome, (_, tone) in _OUTCOMES.items()
    ]
    page = sheet.table_page(Table(table.columns, rows, marks, sheet="ARZ Pressure"))
    page.styles += [(Area(1, 0, 2, 0), layout.HEADING), (Area(2, 4, 2, 4), Style(wrap=True))]
    page.heights[2] = LINE_HEIGHT * layout.lines_needed(why, _WHY_WIDTH)
    return page


def _case_cells(shut: Sequence[ZoneResult], case: CaseResult, settings: Settings) -> list[Value]:
    why = ". ".join(filter(None, [case.cause or _why(case, settings), _reliance(case)])) or None
    return [
        _joined(pipe for zone in shut for pipe in zone.pipes),
        _joined(node for zone in shut for node in zone.nodes),
        case.outcome,
        why and why[0].upper() + why[1:],
        _joined(case.consumers_low_pressure),
        case.lowest_consumer,
        UNITS[settings.units].pressure.of(case.lowest_pressure),
        case.delivered_share,
        None if case.verdict == "not converged" else len(case.consumers_low_pressure),
        case.count_cut_off,
    ]


def _why(case: CaseResult, settings: Settings) -> str | None:
    """Why a case that was solved fails, if it does."""
    dry = case.count_cut_off
    if short := len(case.consumers_low_pressure):
        required = pressure_text(settings.required_pressure, settings)
        return say(
            "pressure.under_and_dry" if dry else "pressure.under", count=short, pressure=required, dry=dry
        )
    if dry:
        return say("pressure.dry" if case.lowest_pressure is None else "pressure.dry_only", count=dry)
    return None if case.verdict == "pass" else say("pressure.all_short")


def _reliance(case: CaseResult) -> str:
    """What the pressures rest on that may not last. It is not said where they are too low already."""
    said = []
    if tanks := case.draining_tanks:
        said.append(say("pressure.on_draining_tank", count=len(tanks), names=listing(tanks, _WORST)))
    if case.remaining_source:
        said.append(say("pressure.on_remaining_source", name=case.remaining_source))
    return "" if case.consumers_low_pressure or case.lowest_pressure is None else " ".join(said)


def _joined(ids: Iterable[str]) -> str | None:
    return ", ".join(ids) or None


def _consumers_table(result: PressureCheck) -> Table:
    unit = UNITS[result.analysis.network.settings.units].pressure
    each, supplies = result.consumers, result.analysis.consumers
    columns: Columns = {
        Column("ID"): [c.id for c in each],
        Column("Status"): [_status(c, supply.routes) for c, supply in zip(each, supplies, strict=True)],
        Column("Zones that leave it short", width=36): [_joined(c.zones_low_pressure) for c in each],
        Column("Worst zone", spare=True): [c.worst_zone for c in each],
        Column(f"Lowest pressure ({unit.name})", DECIMAL): [unit.of(c.lowest_pressure) for c in each],
        Column(f"Pressure with nothing shut ({unit.name})", DECIMAL, spare=True): [
            unit.of(c.pressure) for c in each
        ],
        Column("Probability of supply", PROBABILITY, spare=True): [supply.probability for supply in supplies],
        Column("Probability with pressure (estimate)", PROBABILITY): [c.probability_estimate for c in each],
    }
    marks = [
        Mark([i for i, c in enumerate(each) if c.short_with_nothing_shut], "caution", 1, 1),
        Mark([i for i, c in enumerate(each) if c.zones_low_pressure], "bad", 1, 1),
    ]
    return Table.of(columns, marks, "ARZ Pressure by Consumer")


def _status(consumer: ConsumerPressure, routes: int) -> str:
    if not routes:
        return "no source"
    if consumer.short_with_nothing_shut:
        return "short with nothing shut"
    if consumer.zones_low_pressure:
        return "short in a shut-off"
    return "not converged" if consumer.pressure is None else "never short"
