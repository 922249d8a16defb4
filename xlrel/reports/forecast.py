"""The answer of a forecast: the curves, the present costs, the years and the programme."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.forecast import Forecast, Purchase
from xlrel.network.units import SHORT_LENGTHS, UNITS
from xlrel.reports.document import (
    DETAIL,
    EVERYWHERE,
    PDF,
    SHEET,
    TERMINAL,
    Block,
    Column,
    Columns,
    Document,
    Drawing,
    Section,
    Table,
    Text,
    items_of,
)
from xlrel.reports.doubts import failed_check
from xlrel.reports.figures import figure, money, percent
from xlrel.reports.headline import headline_blocks, headline_in_brief
from xlrel.reports.record import agreement, record_doubts
from xlrel.workbook.layout import COUNT, DECIMAL, PRECISE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POOR_VALUE = 0.01  # by judgement: more would flag ordinary diminishing returns
_NEARLY_ALL = 0.9  # of the last year's saving: the answer says so if the first year's money buys this much
_MOST_PRINTED = 40  # measures in a PDF, unless the first year alone has more


def forecast_document(found: Forecast) -> Document:
    """Compose the answer to what the coming years bring, with nothing spent and with the budget."""
    network, years, measures = found.network, _years_table(found), _measures_table(found)
    last, count = found.do_nothing[-1], len(found.years)
    key = "forecast.range_fitted" if found.range_from == "fitted rates" else "forecast.range_assumed"
    doubt = Text(say(key, lower=figure(last.lower), upper=figure(last.upper), year=count), "note")
    curves = [Drawing(lambda _: _curves(found), say("forecast.curves"))] * (count > 1)
    assumed = [Text(line, "note") for line in found.assumptions]
    assumed += [Text(line, "note", only=DETAIL) for line in network.defaults_used]
    unchecked = [say("ranking.without_pressure")] * network.settings.pressure_check
    doubts = [*record_doubts(found.record), *failed_check(network.fitted)]
    doubts += [check for check in found.checks if check.level == "warning"]
    record = [Section("Checked against the record", [Text(agreement(found.record))])] if found.record else []
    return Document(
        f"Forecast to year {count}",
        [
            *curves,
            doubt,
            *record,
            *_costs(found),
            Section("Year by year", [years], say("forecast.years_note")),
            Section("What this forecast assumes", assumed),
            *_first_measures(found, measures),
        ],
        headline=[*headline_blocks(found.headline, of_today), *_overview(found)],
        doubts=[*unchecked, *_poor_value(found), *doubts],
        sheet="ARZ Forecast",
        widths=[column.width or 0 for column in years.columns if "sheet" in column.only],
        sheets=[measures] * bool(found.budget),
        tables={"years": lambda: years, "measures": lambda: measures},
        beside_tables=say("forecast.today_in_brief", brief=headline_in_brief(found.headline)),
        letter_paper=network.settings.units == "US",
        source=network.name,
    )


def of_today(sentence: str) -> str:
    """Say that the headline's `sentence` is of today, and not of the last year that the title names."""
    return say("forecast.today", sentence=sentence)


def _poor_value(found: Forecast) -> list[str]:
    """Name the years whose money saves next to nothing, beside what the programme's best year saves for its own."""
    pairs = zip(found.years, found.do_nothing, strict=True)
    saved = [0.0, *(1 - ours.hours_per_customer / (idle.hours_per_customer or 1) for ours, idle in pairs)]
    chosen = [year for year in found.years if year.spent and not any(each.must for each in year.measures)]
    worth = {year.year: abs(saved[year.year] - saved[year.year - 1]) / year.spent for year in chosen}
    if not (poor := [year for year in chosen if worth[year.year] < _POOR_VALUE * max(worth.values())]):
        return []
    years, cost = listing([str(year.year) for year in poor]), money(math.fsum(year.spent for year in poor))
    return [say("forecast.poor_value", count=len(poor), years=years, cost=cost)]


def _overview(found: Forecast) -> Iterator[Text]:
    today, idle, last = found.do_nothing[0], found.do_nothing[-1], found.years[-1]
    key = "forecast.idle" if idle.hours_per_customer > today.hours_per_customer else "forecast.idle_steady"
    figures = {"hours": figure(idle.hours_per_customer), "breaks": figure(idle.breaks), "year": idle.year}
    yield Text(say(key, first=figure(today.breaks), **figures), "strong")
    if found.budget:
        figures = {"hours": figure(last.hours_per_customer), "breaks": figure(last.breaks), "year": last.year}
        yield Text(say("forecast.programme", budget=money(found.budget), **figures), "strong")
    if found.least_budget:
        yield Text(say("forecast.least", budget=money(found.least_budget)), "strong")
    elif found.least_budget is None:
        yield Text(say("forecast.cannot_hold" if found.is_priced else "forecast.needs_prices"))
    if found.budget:
        yield from map(Text, _about_programme(found, found.budget))


def _about_programme(found: Forecast, budget: float) -> Iterator[str]:
    today, last, worse = found.do_nothing[0], found.years[-1], found.years_worse
    if not (count := sum(len(year.measures) for year in found.years)):
        yield say("forecast.no_measure")
        return
    idle, left = (sum(year.hours_per_customer for year in years) for years in (found.do_nothing, found.years))
    cost = money(math.fsum(year.spent for year in found.years))
    yield say("forecast.saves", count=count, cost=cost, share=percent(1 - left / (idle or 1)))
    ends = ((found.years[n].hours_per_customer, found.do_nothing[n].hours_per_customer) for n in (0, -1))
    early, late = (1 - ours / (theirs or 1) for ours, theirs in ends)
    if early >= _NEARLY_ALL * late > 0 and sum(year.spent for year in found.years) > 3 * budget:
        yield say("forecast.early", first=percent(early), last=percent(late), year=last.year)
    if last.carried_over >= budget:
        yield say("forecast.unspent", left=money(last.carried_over))
    if worse and found.least_budget is not None and budget >= found.least_budget:
        yield say("forecast.saves_up", count=len(worse), years=listing(list(map(str, worse))))
    if last.breaks > today.breaks and last.hours_per_customer <= today.hours_per_customer:
        yield say("forecast.breaks_rise")


def _costs(found: Forecast) -> Iterator[Block]:
    """The present costs, if anything has a price."""
    costs = {"Nothing spent": found.present_costs(found.do_nothing)}
    if found.budget:
        costs["With the budget"] = found.present_costs()
    if not any(each.total for each in costs.values()):
        return
    first = costs["Nothing spent"]
    columns: Columns = {Column("Case", None, wrap=True): list(costs)}
    for name, known in zip(first._fields, first, strict=True):
        if known is not None:
            columns[Column(name.capitalize(), COUNT)] = [getattr(each, name) for each in costs.values()]
    columns[Column("Total", COUNT)] = [each.total for each in costs.values()]
    key = "forecast.costs_note" if found.discount else "forecast.costs_undiscounted"
    note = say(key, years=len(found.years), percent=f"{100 * found.discount:.3g}")
    lacking = [Text(say("forecast.no_repair_price"), "note")] * (first.repairs is None)
    yield Section("Present costs", [Text(note, "note"), Table.of(columns), *lacking])


def _years_table(found: Forecast) -> Table:
    idle, years = found.do_nothing, found.years
    hours = DECIMAL if min(year.hours_per_customer for year in years) >= 1 else PRECISE
    breaks = "#,##0.0" if idle[0].breaks >= 10 else DECIMAL

    def of_hours(header: str, shown: bool = True) -> Column:
        return Column(
            header, hours, 15, collapsed=not shown, only=EVERYWHERE if shown else SHEET, text=figure
        )

    columns: Columns = {
        Column("Year", "0", 16): [year.year for year in idle],
        of_hours("Hours, nothing spent"): [year.hours_per_customer for year in idle],
        Column("Breaks, nothing spent", breaks, 15): [year.breaks for year in idle],
    }
    if found.budget:
        columns |= {
            of_hours("Hours with the budget"): [year.hours_per_customer for year in years],
            Column("Breaks with the budget", breaks, 15): [year.breaks for year in years],
            Column("Spent", COUNT, 12): [year.spent for year in years],
            Column("Carried over", COUNT, 12): [year.carried_over for year in years],
            Column("Measures", None, 28, wrap=True): [_tally(year.measures) for year in years],
        }
    for name, course in (("nothing spent", idle), ("with the budget", years))[: 1 + bool(found.budget)]:
        columns[of_hours(f"Fewest hours, {name}", not found.budget)] = [year.lower for year in course]
        columns[of_hours(f"Most hours, {name}", not found.budget)] = [year.upper for year in course]
    return Table.of(columns)


def _tally(measures: list[Purchase]) -> str:
    return ", ".join(f"{kind} × {count:,}" for kind, count in Counter(m.kind for m in measures).items())


def _measures_table(found: Forecast) -> Table:
    units = found.network.settings.units
    bought = [(year.year, measure) for year in found.years for measure in year.measures]
    size, length = UNITS[units].diameter, SHORT_LENGTHS[units]
    columns: Columns = {
        Column("Year", "0", 7): [year for year, _ in bought],
        Column("Measure", None, 15): [m.kind for _, m in bought],
        Column("ID", None, 18): [m.id for _, m in bought],
        Column("Place", None, 42): [m.place for _, m in bought],
        Column(f"Diameter ({size.name})", "0", 11): [m.diameter and size.of(m.diameter) for _, m in bought],
        Column(f"Length ({length.name})", COUNT, 10): [
            m.length and length.of(1000 * m.length) for _, m in bought
        ],
        Column("Cost", COUNT, 12): [m.cost for _, m in bought],
        Column("X", "0.0#####", 13, collapsed=True, only=SHEET): [m.x for _, m in bought],
        Column("Y", "0.0#####", 13, collapsed=True, only=SHEET): [m.y for _, m in bought],
    }
    if any(m.amount for _, m in bought):
        columns[Column("Added (m³ or spares)", COUNT, 12)] = [m.amount for _, m in bought]
    return Table.of(columns, sheet="ARZ Programme")


def _first_measures(found: Forecast, table: Table) -> Iterator[Block]:
    """The measures of the first years, for the report and the terminal. A workbook has a sheet for them all."""
    counts = [len(year.measures) for year in found.years]
    shown = 0
    for count in counts:
        if shown and shown + count > _MOST_PRINTED:
            break
        shown += count
    if shown:
        first = replace(table, rows=items_of(table.rows)[:shown], brief=10)
        rest = [Text(say("forecast.first_measures"), "note")] * (shown < sum(counts))
        yield Section("The first measures" if rest else "The measures", [first, *rest], only=TERMINAL + PDF)
        yield Text(say("forecast.measures_sheet"), "note", only=SHEET)


def _curves(found: Forecast) -> "Figure":
    from xlrel.reports.drawing.forecast import forecast_curves

    return forecast_curves(found, f"{money(found.budget or 0)} a year")
