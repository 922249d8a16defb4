"""The answer of a simulation: its figures with their intervals, beside those of the analysis."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from xlrel.messages import say
from xlrel.network.analysis import ConsumerResult
from xlrel.network.headline import Headline
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service import Service
from xlrel.network.simulation import Simulation
from xlrel.reports.document import (
    SHEET,
    TERMINAL,
    Block,
    Bullets,
    Column,
    Columns,
    Document,
    Mark,
    Section,
    SheetPart,
    Table,
    Text,
    items_of,
)
from xlrel.reports.figures import figure
from xlrel.reports.headline import headline_blocks, headline_in_brief
from xlrel.workbook.layout import COUNT, DECIMAL, PRECISE, PROBABILITY, add_line
from xlrel.workbook.page import Page, Value

_HOURS_SHEET = "ARZ Simulated hours"
_FIRST, _WIDE, _NARROW = 21.0, 14.0, 10.0  # widths, so that either sheet prints at 9 points or more
_LOWER, _UPPER = "Lower end (99%)", "Upper end (99%)"
_WORST = 5  # consumers in the terminal


def simulation_document(
    simulation: Simulation,
    estimate: Service | None = None,
    calculated: Sequence[ConsumerResult] = (),
    expected: Headline | None = None,
    followed: Headline | None = None,
) -> Document:
    """Compose ARZ Simulation, which checks the probability, and a sheet for the hours if valves stick or tanks empty.

    `estimate` and `calculated` are the `service` and the `consumers` of the same network's analysis, and
    `expected` is its headline. That of the runs over time, `followed`, leads in its place.
    """
    run, share = overview(simulation)
    leading = followed or expected
    lead = headline_blocks(leading) if leading else []
    if followed and expected:
        lead = [*lead, Text(say("simulation.not_over_time", hours=figure(expected.hours)))]
    if expected and expected.customers:
        each = zip(expected.counts, simulation.consumers, strict=True)
        mean = math.fsum(count * (c.service or c).hours_per_year for count, c in each) / expected.customers
        share = say("simulation.headline", hours=figure(mean))
    connection, hours = _connection_table(simulation, calculated), _hours_table(simulation, estimate)
    customer = _customer_table(simulation, estimate)
    # All that stands above a sheet's table of consumers stays in view, so the hours by cause are left out there.
    totals = replace(
        customer, rows=[row for row in items_of(customer.rows) if row[2] is not None], only=SHEET
    )
    agreement = [Text(probability_agreement(simulation, calculated))] if calculated else []
    by_hours, second = [], []
    remark: Block = totals
    if simulation.adds_hours:
        by_hours = [Text(hours_agreement(simulation, estimate))] if estimate else []
        remark = Text(say("simulation.other_sheet", sheet=_HOURS_SHEET), only=SHEET)
        blocks = [Text(run), *by_hours, totals, *_in_view(hours)]
        title, brief = say("simulation.hours_title"), headline_in_brief(leading) if leading else ""
        second = [Document(title, blocks, sheet=_HOURS_SHEET, widths=_widths(hours), beside_title=brief)]
    worst = _worst(hours, 1) if simulation.adds_hours else _worst(connection, 4)
    return Document(
        say("simulation.title"),
        [
            Bullets([run, share]),
            replace(customer, only=TERMINAL),
            Section("Least reliable consumers", [worst], only=TERMINAL),
            *agreement,
            Section("", by_hours, only=TERMINAL),
            remark,
            *_in_view(connection),
        ],
        headline=lead,
        checks=simulation.checks,
        sheet="ARZ Simulation",
        widths=_widths(connection),
        sheets=second,
        tables={"consumers": lambda: connection, "hours": lambda: hours, "customer": lambda: customer},
    )


def overview(simulation: Simulation) -> list[str]:
    """Say what was played and how long repairs waited, and then what share of the time had no water."""
    crews, share = simulation.crews, simulation.unsupplied_share
    run = say("simulation.run", count=simulation.years, seed=simulation.seed, repairs=simulation.repairs)
    waits = say("simulation.no_waiting")
    if crews is not None:
        waits = say(
            "simulation.waiting", count=crews, share=simulation.delayed_share, hours=simulation.mean_wait
        )
    key = "simulation.unconnected" if simulation.adds_hours else "simulation.unsupplied"
    return [f"{run} {waits}", say(key, share=share, hours=share * HOURS_PER_YEAR)]


def probability_agreement(simulation: Simulation, calculated: Sequence[ConsumerResult]) -> str:
    """Say for how many consumers the calculated probability lies in the interval."""
    found = say(
        "simulation.probability_inside", inside=sum(simulation.covers(calculated)), count=len(calculated)
    )
    remark = say("simulation.should_be_inside" if simulation.crews is None else "simulation.knows_no_waiting")
    return f"{found} {remark}"


def hours_agreement(simulation: Simulation, estimate: Service) -> str:
    """Say for how many consumers the estimated hours lie in the interval."""
    covered = simulation.covers_hours(estimate)
    return say("simulation.hours_inside", inside=sum(covered), count=len(covered))


def _customer_table(simulation: Simulation, estimate: Service | None) -> Table:
    columns = [Column("Mean customer, a year", width=_FIRST)]
    columns += [Column(header, "#,##0.000", _NARROW) for header in ("Simulated", _LOWER, _UPPER, "Estimate")]
    rows: list[list[Value]] = [
        [label, simulated, *(interval or (None, None)), estimated]
        for label, simulated, interval, estimated in simulation.customer_figures(estimate)
    ]
    return Table(columns, rows)


def _connection_table(simulation: Simulation, calculated: Sequence[ConsumerResult]) -> Table:
    def probability(header: str) -> Column:
        return Column(header, PROBABILITY, _WIDE, text="{:.7f}".format)

    each = simulation.consumers
    columns: Columns = {
        Column("ID"): [c.id for c in each],
        probability("Probability"): [c.probability for c in each],
        probability(_LOWER): [c.lower for c in each],
        probability(_UPPER): [c.upper for c in each],
        Column("Hours without water a year", DECIMAL, _WIDE): [c.hours_per_year for c in each],
        Column("Interruptions a year", PRECISE, _WIDE): [c.interruptions_per_year for c in each],
        Column("Interruptions seen", COUNT, _WIDE, only=SHEET): [c.interruptions for c in each],
    }
    if not calculated:
        return Table.of(columns)
    analysed = Column("Calculated, with no waiting", PROBABILITY, _WIDE, only=SHEET)
    columns[analysed] = [c.probability for c in calculated]
    return _judged(columns, simulation.covers(calculated))


def _hours_table(simulation: Simulation, estimate: Service | None) -> Table:
    each = [c.service for c in simulation.consumers if c.service]
    columns: Columns = {
        Column("ID"): [c.id for c in simulation.consumers if c.service],
        Column("Hours a year", DECIMAL, _NARROW): [s.hours_per_year for s in each],
        Column(_LOWER, DECIMAL, _NARROW): [s.hours_lower for s in each],
        Column(_UPPER, DECIMAL, _NARROW): [s.hours_upper for s in each],
        Column("By stuck valves", DECIMAL, _NARROW): [s.causes["stuck_valves"] for s in each],
        Column("By empty tanks", DECIMAL, _NARROW): [s.causes["storage"] for s in each],
        Column("Interruptions a year", PRECISE, _WIDE): [s.interruptions_per_year for s in each],
        Column("Minutes lost over 3 h", COUNT, _WIDE, only=SHEET): [s.minutes_lost_over_3h for s in each],
    }
    if not estimate:
        return Table.of(columns)
    analysed = Column("Estimate, with no waiting", DECIMAL, _WIDE, only=SHEET)
    columns[analysed] = [c.hours_per_year for c in estimate.consumers]
    return _judged(columns, simulation.covers_hours(estimate))


def _judged(columns: Columns, covered: list[bool]) -> Table:
    """Add whether the analysis' figure is in the interval, and mark those that are outside."""
    columns[Column("In the interval", width=_NARROW, only=SHEET)] = ["yes" if c else "no" for c in covered]
    outside = [i for i, inside in enumerate(covered) if not inside]
    return Table.of(columns, [Mark(outside, "caution", len(columns) - 2)])


def _worst(table: Table, hours: int) -> Table:
    """The consumers with the most hours without water, which stand in this column."""
    rows = items_of(table.rows)
    return Table(table.columns, lambda: sorted(rows, key=lambda row: -cast(float, row[hours])), brief=_WORST)


def _in_view(table: Table) -> list[Block]:
    """A sheet's last table, with filters, and with its header and all above it frozen."""

    def freeze(page: Page) -> None:
        page.frozen_rows = add_line(page, []) + 2

    return [SheetPart(freeze), replace(table, filtered=True, only=SHEET)]


def _widths(table: Table) -> list[float]:
    return [column.width or _FIRST for column in table.columns]
