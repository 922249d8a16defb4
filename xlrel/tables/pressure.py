"""The sheets of a pressure check: one by zone, and one by consumer."""

from typing import TYPE_CHECKING

from xlrel.tables import layout
from xlrel.tables.layout import COUNT, DECIMAL, PERCENT, PROBABILITY, Column, mark, table_page
from xlrel.tables.page import Page, Value

if TYPE_CHECKING:
    from xlrel.hydraulics import CaseResult, ConsumerPressure, PressureCheck

_NOTHING_SHUT = "Nothing shut"
_TOGETHER = "Galperin's rule"


def pressure_pages(result: "PressureCheck") -> list[Page]:
    return [_zones_page(result), _consumers_page(result)]


def _zones_page(result: "PressureCheck") -> Page:
    """The two cases that are no single zone come first, and always take a row each."""
    columns = [
        Column("Zone"),
        Column("Pipes", width=24),
        Column("Verdict", width=15),
        Column("Why"),
        Column("Lowest pressure (m)", DECIMAL),
        Column("At consumer"),
        Column("Share of demand delivered", PERCENT),
        Column(f"Number under {result.analysis.network.settings.required_pressure:g} m", COUNT),
        Column("Number cut off", COUNT),
        Column("Flow with nothing shut (l/s)", DECIMAL),
        Column("Consumers with low pressure", width=46),
        Column("Zones shut", width=16),
    ]
    together = result.together
    cases = [result.nothing_shut, together, *result.zones]
    rows = [
        _case_row(_NOTHING_SHUT, [], result.nothing_shut, None),
        _case_row(_TOGETHER, _pipes(result, together), together, None) if together else [_TOGETHER],
        *(
            _case_row(zone.id, zone.pipes, case, flow)
            for zone, case, flow in zip(result.analysis.zones, result.zones, result.flows, strict=True)
        ),
    ]
    page = table_page("ARZ Pressure", columns, (row + [None] * (len(columns) - len(row)) for row in rows))
    mark(page, (1, 2), 0, 0, layout.HEADING)
    looks = [case and _look(case) for case in cases]
    for style in (layout.GOOD, layout.DOUBTFUL, layout.BAD):
        mark(page, (row for row, look in enumerate(looks, 1) if look == style), 2, 3, style)
    return page


def _pipes(result: "PressureCheck", case: "CaseResult") -> list[str]:
    return [pipe for zone in result.analysis.zones if zone.id in case.zones for pipe in zone.pipes]


def _case_row(label: str, pipes: list[str], case: "CaseResult", flow: float | None) -> list[Value]:
    return [
        label,
        ", ".join(pipes) or None,
        case.verdict,
        _why(case),
        case.lowest_pressure,
        case.lowest_consumer,
        case.delivered_share,
        None if case.verdict == "not converged" else len(case.consumers_low_pressure),
        case.count_cut_off,
        flow,
        ", ".join(case.consumers_low_pressure) or None,
        ", ".join(case.zones) or "none",
    ]


def _why(case: "CaseResult") -> str | None:
    if case.verdict != "fail":
        return None
    causes = {"low pressure": bool(case.consumers_low_pressure), "cut off": bool(case.count_cut_off)}
    return ", ".join(cause for cause, holds in causes.items() if holds) or "all are short anyway"


def _look(case: "CaseResult") -> layout.Style:
    """Red is kept for what this check adds: ARZ Zones already tells who is cut off."""
    if case.verdict == "pass":
        return layout.GOOD
    return layout.DOUBTFUL if _why(case) == "cut off" else layout.BAD


def _consumers_page(result: "PressureCheck") -> Page:
    columns = [
        Column("ID"),
        Column("Pressure with nothing shut (m)", DECIMAL),
        Column("Worst zone"),
        Column("Lowest pressure (m)", DECIMAL),
        Column("Probability of supply", PROBABILITY),
        Column("Probability with pressure (estimate)", PROBABILITY),
        Column("Zones that leave it short", width=46),
        Column("Status"),
    ]
    rows: list[list[Value]] = [
        [
            consumer.id,
            consumer.pressure,
            consumer.worst_zone,
            consumer.lowest_pressure,
            supply.probability,
            consumer.probability_estimate,
            ", ".join(consumer.zones_low_pressure) or None,
            _status(consumer, supply.routes),
        ]
        for consumer, supply in zip(result.consumers, result.analysis.consumers, strict=True)
    ]
    page = table_page("ARZ Pressure by Consumer", columns, rows)
    numbered = list(enumerate(result.consumers, 1))
    mark(page, (row for row, consumer in numbered if consumer.short_with_nothing_shut), 0, 1, layout.BAD)
    mark(page, (row for row, consumer in numbered if consumer.zones_low_pressure), 2, 3, layout.BAD)
    return page


def _status(consumer: "ConsumerPressure", routes: int) -> str:
    if not routes:
        return "no source"
    if consumer.short_with_nothing_shut:
        return "short with nothing shut"
    if consumer.zones_low_pressure:
        return "short in a shut-off"
    return "not converged" if consumer.pressure is None else "never short"
