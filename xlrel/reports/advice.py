"""The answers of advice: new valves, and a plan for a budget with its curve and its map."""

from collections.abc import Iterator
from itertools import accumulate
from typing import TYPE_CHECKING

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.advice.budget import BudgetPlan, Measure, amount
from xlrel.network.advice.valves import Advice
from xlrel.network.headline import headline
from xlrel.network.model import Network
from xlrel.network.service import adds_hours
from xlrel.network.units import FOOT, UNITS, US_GALLON, Unit
from xlrel.reports.document import (
    DETAIL,
    EVERYWHERE,
    SHEET,
    Block,
    Column,
    Document,
    Drawing,
    Mark,
    Section,
    Table,
    Text,
)
from xlrel.reports.figures import figure, money
from xlrel.reports.headline import headline_blocks
from xlrel.workbook.layout import COUNT, DECIMAL, PERCENT, PRECISE
from xlrel.workbook.page import Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Shares of the saving, each with the share of the money: the answer says so if no more than that buys it.
_HALF, _NEARLY_ALL = (0.5, 0.1), (0.9, 0.8)
_UNSUPPLIED = "0.0000E+00"
_SHORT_LENGTH = {"metric": Unit("m", 0.001), "US": Unit("ft", FOOT / 1000)}
_VOLUME = {"metric": Unit("m³", 1.0), "US": Unit("gal", US_GALLON / 1000)}


def advice_document(advice: Advice) -> Document:
    """Compose the answer to where new valves help most."""
    columns = [
        Column("No.", "0", 6),
        Column("ID", None, 18, only=DETAIL),
        Column("Pipe", None, 12),
        Column("Node", None, 12),
        Column("Unsupplied share before", _UNSUPPLIED, 14, collapsed=True, only=SHEET),
        Column("Unsupplied share after", _UNSUPPLIED, 14, collapsed=True, only=SHEET),
        Column("Mean hours saved a year", PRECISE, 12),
        Column("Loss saved so far", PERCENT, 11),
        Column("Hours a year with it", PRECISE, 12),
    ]
    is_mapped = any(0 < valve.position < 1 for valve in advice.advice)
    columns += [
        Column(
            "Place", None, 30, wrap=True, collapsed=not is_mapped, only=EVERYWHERE if is_mapped else SHEET
        ),
        *(Column(axis, "General", 12, collapsed=not is_mapped, only=SHEET) for axis in "XY"),
    ]
    rows: list[list[Value]] = []
    for i, valve in enumerate(advice.advice, 1):
        before, after = valve.headline_before, valve.headline_after
        so_far = 1 - after / advice.advice[0].headline_before
        rows.append(
            [
                i,
                valve.id,
                valve.pipe,
                valve.node or None,
                valve.before,
                valve.after,
                before - after,
                so_far,
                after,
            ]
        )
        rows[-1] += valve.place, valve.x, valve.y
    table = Table(columns, rows)
    listed = Section(
        "New valves, best first",
        [table],
        say("advice.valves_note_mapped" if is_mapped else "advice.valves_note"),
    )
    return Document(
        "Where new valves help most",
        [listed, Section("", lambda: _pictures(advice), only=DETAIL)] if rows else [],
        headline=[*headline_blocks(advice.headline), *map(Text, _valves_overview(advice))],
        doubts=_doubts(advice.network, advice.checks),
        sheet="ARZ Advice",
        widths=[column.width or 0 for column in columns],
        tables={"valves": lambda: table},
    )


def _doubts(network: Network, checks: list[Check]) -> list[str | Check]:
    """The warnings, and why the headline is not the analysis' where that checks the pressure."""
    unchecked = [say("ranking.without_pressure")] * network.settings.pressure_check
    return [*unchecked, *(check for check in checks if check.level == "warning")]


def _valves_overview(advice: Advice) -> Iterator[str]:
    settings = advice.network.settings
    if advice.advice:
        before, after = advice.advice[0].headline_before, advice.advice[-1].headline_after
        yield say(
            "advice.valves_save", count=len(advice.advice), share=1 - after / before, after=figure(after)
        )
    if not advice.places:
        yield say("advice.fully_valved")
    elif len(advice.advice) < advice.asked:
        yield say("advice.no_further_valve" if advice.advice else "advice.no_valve")
    figures = {"probability": settings.valve_probability, "operability": settings.valve_operability}
    yield say("advice.perfect_valve" if set(figures.values()) == {1} else "advice.default_valve", **figures)
    if advice.network.followed:
        yield say("advice.not_solved")
    elif adds_hours(advice.improved):
        yield say("advice.hours_are_estimates")
    yield from advice.assumptions


def budget_document(plan: BudgetPlan) -> Document:
    """Compose the answer to what a budget should buy, or what meeting Required costs."""
    table = _measures_table(plan)
    blocks: list[Block] = []
    if plan.measures:
        notes = [say("advice.measures_note"), *([say("advice.worth_note")] if plan.hour_value else [])]
        blocks += [
            Section("", lambda: _pictures(plan), only=DETAIL),
            Section("The measures, in the order in which to take them", [table], " ".join(notes)),
        ]
    assumed = [Text(line, "note") for line in plan.assumptions]
    assumed += [Text(line, "note", only=DETAIL) for line in plan.network.defaults_used]
    blocks.append(Section("What this plan assumes", assumed))
    return Document(
        "Meeting Required at the least cost" if plan.aims_at_required else "What the budget should buy",
        blocks,
        headline=[*headline_blocks(plan.headline), *plan_overview(plan)],
        doubts=_doubts(plan.network, plan.checks),
        sheet="ARZ Budget",
        widths=[column.width or 0 for column in table.columns],
        tables={"measures": lambda: table},
    )


def plan_overview(plan: BudgetPlan) -> list[Block]:
    """Return the sentences that say what a plan costs and saves, the main one first."""
    first, *others = _budget_overview(plan)
    unweighed = [say("advice.unweighed", kinds=listing(plan.unweighed))] if plan.unweighed else []
    if any(measure.kind in plan.unweighed for measure in plan.measures):
        unweighed.append(say("advice.must_unweighed"))
    cautions = [Text(" ".join(unweighed), "caution")] if unweighed else []
    return [Text(first, "bad" if plan.unmet else "strong"), *cautions, *map(Text, others)]


def _budget_overview(plan: BudgetPlan) -> Iterator[str]:
    before, after = plan.before - plan.never_supplied_hours, plan.after - plan.never_supplied_hours
    budget = money(plan.budget or 0)
    if plan.aims_at_required and not plan.unmet:
        yield say("advice.required_met" if plan.measures else "advice.required_met_already")
    if plan.out_of_reach:
        key = "advice.out_of_reach_over_time" if plan.unweighed else "advice.out_of_reach"
        yield say(key, consumers=listing(plan.out_of_reach))
    if others := sorted(set(plan.unmet).difference(plan.out_of_reach)):
        yield say("advice.unmet_within_budget" if plan.budget else "advice.unmet", consumers=listing(others))
    if plan.measures:
        yield say(
            "advice.plan_saves_of_budget" if plan.budget else "advice.plan_saves",
            cost=money(plan.cost),
            budget=budget,
            count=len(plan.measures),
            before=amount(before),
            after=amount(after),
            share=1 - after / before if before else 0.0,
        )
        yield say("advice.hours_with_plan", hours=figure(headline(plan.analysis).hours))
        if (each := plan.cost_per_hour(before - after, plan.cost, plan.repairs_saved)) is not None:
            cost = say("advice.cost_per_hour", count=plan.years, cost=money(each))
            credit = [say("advice.repairs_saved", repairs=money(plan.repairs_saved))] * (
                plan.repairs_saved > 0
            )
            yield " ".join([cost, *credit])
    elif not plan.aims_at_required:
        yield say("advice.no_measure", budget=budget, hours=amount(before))
    if plan.hour_value and (worth := plan.worth(before - after, plan.cost, plan.repairs_saved)) and worth > 0:
        value = money(plan.hour_value)
        yield say("advice.worth", value=value, count=plan.years, worth=worth, payback=plan.years / worth)
    if plan.measures and not plan.aims_at_required:
        yield from _where_to_stop(plan)


def _where_to_stop(plan: BudgetPlan) -> Iterator[str]:
    """Say where a part of the budget does nearly as well, and where the rest does not pay."""
    spent = list(accumulate(map(_cost, plan.steps)))
    saved = [plan.before - step[-1].after for step in plan.steps]
    avoided = list(accumulate(map(_repairs, plan.steps)))

    def step_for(saving: float, most: float) -> int | None:
        found = (i for i, hours in enumerate(saved) if hours >= saving * saved[-1] > 0)
        return next((i for i in found if spent[i] <= most * plan.cost), None)

    half, enough = step_for(*_HALF), step_for(*_NEARLY_ALL)
    lines = [
        say("advice.most_for_less", step=i + 1, cost=money(spent[i]), share=saved[i] / saved[-1])
        for i in sorted(i for i in {half, enough} if i is not None)
    ]
    if enough is not None:
        head = saved[enough], spent[enough], avoided[enough]
        tail = saved[-1] - head[0], spent[-1] - head[1], avoided[-1] - head[2]
        before, after = plan.cost_per_hour(*head), plan.cost_per_hour(*tail)
        if before and after and 0 < before < after:
            costs = {"cost": money(tail[1]), "before": money(before), "after": money(after)}
            lines.append(say("advice.dear_tail", step=enough + 1, **costs))
    if lines:
        yield " ".join(lines)
    if plan.hour_value:
        profits = [
            (hours * plan.hour_value + repairs) * plan.years - cost
            for hours, repairs, cost in zip(saved, avoided, spent, strict=True)
        ]
        best = profits.index(max(profits))
        if profits[best] <= 0:
            yield say("advice.never_pays")
        elif best + 1 < len(spent):
            yield say("advice.stops_paying", step=best + 1, cost=money(spent[best]))


def _measures_table(plan: BudgetPlan) -> Table:
    """List the measures. The last row of each step holds what the whole step saves."""
    hours = COUNT if all(m.before - plan.never_supplied_hours > 2000 for m in plan.measures) else DECIMAL
    amounts = COUNT if all((m.cost or 0) >= 100 for m in plan.measures) else DECIMAL
    columns = [
        Column("Step", "0", 5),
        Column("Measure", None, 13),
        Column("Place", None, 21 if plan.hour_value else 29, wrap=True),
        Column("Cost", amounts, 11, text=money),
        Column("Spent so far", amounts, 11.5, only=DETAIL),
        Column("Hours saved", hours, 10, text=amount),
        Column("Hours left", hours, 10.5, only=DETAIL),
        Column("Customers helped", COUNT, 11),
        *([Column("Worth", DECIMAL, 8)] if plan.hour_value else []),
        Column("Cost per hour saved", DECIMAL, 10, text=money),
        Column("Repairs saved a year", amounts, 10, collapsed=not plan.repairs_saved, only=SHEET),
        *(Column(axis, "General", 12, collapsed=True, only=SHEET) for axis in "XY"),
    ]
    rows: list[list[Value]] = []
    spent, unprofitable = 0.0, []
    for step in plan.steps:
        last, saved = step[-1], step[0].before - step[-1].after
        figures = saved, _cost(step), _repairs(step)
        worth = plan.worth(*figures)
        of_step: list[Value] = [saved, last.after - plan.never_supplied_hours, last.customers_helped]
        of_step += [*[worth] * bool(plan.hour_value), plan.cost_per_hour(*figures)]
        for measure in step:
            spent += measure.cost or 0.0
            place = _place(measure, plan.network)
            row: list[Value] = [measure.step, measure.kind, place, measure.cost, spent]
            row += of_step if measure is last else [None] * len(of_step)
            rows.append([*row, measure.repairs_saved or None, measure.x, measure.y])
        if worth is not None and worth < 1:
            unprofitable.append(len(rows) - 1)
    return Table(columns, rows, [Mark(unprofitable, "caution", 8, 8)])


def _place(measure: Measure, network: Network) -> str:
    units = network.settings.units
    words = [measure.place]
    if measure.pipes and (measure.mains != measure.pipes[:1] or measure.mains[1:]):
        words.insert(0, say("advice.mains", count=len(measure.mains), mains=listing(measure.mains)))
    elif measure.pipes or measure.kind == "mend valve":
        words = [f"{measure.id} {measure.place}" if measure.place[:1].isalpha() else measure.id]
        words += [measure.place] * (words[0] == measure.id)
    if measure.kind in ("more storage", "new tank"):
        words.append(_VOLUME[units].text(measure.amount or 0.0, ",.0f"))
    elif measure.amount:
        words.append(say("advice.units", count=round(measure.amount)))
    if measure.diameter:
        words.append(UNITS[units].diameter.text(measure.diameter, ".4g"))
    if measure.length:
        words.append(_SHORT_LENGTH[units].text(measure.length, ",.0f"))
    words += [say("advice.as_asked")] * measure.must
    return ", ".join(filter(None, words))


def _cost(step: list[Measure]) -> float:
    return sum(measure.cost or 0.0 for measure in step)


def _repairs(step: list[Measure]) -> float:
    return sum(measure.repairs_saved for measure in step)


def _pictures(result: Advice | BudgetPlan) -> Iterator[Drawing]:
    from xlrel.reports.drawing.measures import budget_curve

    if isinstance(result, BudgetPlan):
        yield Drawing(lambda _: budget_curve(result), say("advice.curve"))
    description = say("advice.valves_map" if isinstance(result, Advice) else "advice.measures_map")
    yield Drawing(lambda _: map_of(result), description)


def map_of(result: Advice | BudgetPlan) -> "Figure":
    """Draw the measures of a plan, or the new valves, by their numbers."""
    from xlrel.reports.drawing.measures import measures_map

    title = "The new valves, by their number" if isinstance(result, Advice) else "The measures, by their step"
    return measures_map(result.network, result.measures, title)
