"""The lists of figures on ARZ Summary. Each keeps its label and its cell, for the formulas that point at it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from xlrel.checks import Check
from xlrel.network.analysis import Analysis
from xlrel.network.verdicts import service_verdict, verdict_on
from xlrel.reports import sheet
from xlrel.reports.conclusions import CAUSE_HEADERS, Conclusions
from xlrel.reports.document import Block, Fact, Figures, Section, SheetPart
from xlrel.reports.figures import figure
from xlrel.workbook.layout import COUNT, DECIMAL, PERCENT, PRECISE, PROBABILITY, SMALL
from xlrel.workbook.page import Page, Value

KEY_HEADING = "Supply lost a year (estimates)"
FIRST_ROW = 64  # under the conclusions and tables, whose length varies
_PLANT = {"station": "Station on", "source": "Source at"}
_BY_DEMAND = "Mean probability of supply, weighted", "Share of supply lost"
_IN_PART = (
    "Hours without water a year, per customer",
    "Consumers that meet Required",
    "Consumers that fail Required",
)

Figure = tuple[str, Value, str]


def key_figures(found: Conclusions) -> Figures:
    """Return the headline's figures. Wide bounds give none, as an estimate would pass for the answer."""
    each = (
        ("Hours without water", found.hours, DECIMAL if found.hours >= 1 else PRECISE, "per customer"),
        ("Minutes lost, in breaks over 3 h", found.minutes_lost, "#,##0.0", "per property"),
        ("Interruptions", found.interruptions, "#,##0.000", "per customer"),
    )
    lack = "no supply" if not found.customers else "" if found.headline.firm else "not known"
    facts = [
        Fact(label, lack, shape) if lack else Fact(label, value, shape, figure(value), per)
        for label, value, shape, per in each
    ]
    return Figures(facts, key=True)


def add_hidden_key_figures(found: Conclusions, page: Page) -> None:
    """Put the key figures into B6:B8, in hidden rows: the copy that shows stands under the doubts, and so moves."""
    first = len(page.rows)
    sheet.add_block(page, Section(KEY_HEADING, [key_figures(found)]))
    page.heights |= dict.fromkeys(range(first, len(page.rows)), 0.0)


def fixed_figures(found: Conclusions) -> Iterator[Block]:
    """Yield every figure of the network under its heading, from the same row in every run."""
    analysis = found.analysis
    lists = {
        "Supply by connection alone (proven), over all customers": _supply(analysis, found.checks),
        "Expected service (estimates), per year and over all customers": _service(analysis),
        "Network": _size(found),
        "Settings": _settings(found),
    }
    if found.by_layout:
        lists["By the layout of valves: minutes without water a year, per customer whom water reaches"] = [
            (f"Minutes with the layout {name}", 60 * hours, "#,##0.0")
            for name, hours in found.by_layout.hours.items()
        ]
    if doubt := found.study.doubt:
        lists["Doubt in the fitted rates (a 90% interval), over all customers"] = [
            ("Expected hours, from", doubt.lower, DECIMAL),
            ("Expected hours, to", doubt.upper, DECIMAL),
        ]
    if plant := found.plant():
        lists["Stations and sources, by the customer-hours a year that they cause (estimates)"] = [
            (f"{_PLANT[kind]} {name}", hours, DECIMAL) for (kind, name), hours in plant
        ]
    remarks = dict.fromkeys(_BY_DEMAND if analysis.network.has_demand else (), "weighted by Demand")
    remarks |= dict.fromkeys(_IN_PART, "leaves out valves, tanks and pressure")
    if not found.headline.firm:
        rough = (each for figures in list(lists.values())[:2] for each in figures if each[2] != COUNT)
        remarks |= {label: "may be far off: stopped early" for label, _, shape in rough if shape != SMALL}
    yield SheetPart(lambda page: page.rows.extend([] for _ in range(len(page.rows), FIRST_ROW)))
    for heading, figures in lists.items():
        yield Section(heading, [Figures([Fact(*each, remark=remarks.get(each[0], "")) for each in figures])])
    if any(own.verdict != verdict_on(analysis, i) for i, own in enumerate(analysis.consumers)):
        yield SheetPart(_hide_partial_verdicts)


def _hide_partial_verdicts(page: Page) -> None:
    """Hide the counts by connection alone, which have some who fail among those that meet Required."""
    for row in range(FIRST_ROW, len(page.rows)):
        if page.rows[row] and page.rows[row][0] in _IN_PART[1:]:
            page.heights[row] = 0.0


def _supply(analysis: Analysis, checks: Sequence[Check]) -> list[Figure]:
    summary, consumers = analysis.summary, analysis.consumers
    verdicts = Counter(consumer.verdict for consumer in consumers)
    by_people = any(consumer.people for consumer in analysis.network.consumers)
    return [
        ("Lowest probability of supply", min((c.probability for c in consumers), default=None), PROBABILITY),
        ("Mean probability of supply, weighted", 1 - summary.unsupplied_share, PROBABILITY),
        ("Share of supply lost", summary.unsupplied_share, "0.00000%"),
        (f"Customers ({'people' if by_people else 'one for each consumer'})", summary.customers, COUNT),
        ("Customer-hours lost a year", summary.customer_hours_per_year, DECIMAL),
        ("Hours without water a year, per customer", summary.hours_per_customer, DECIMAL),
        ("Interruptions a year, per customer", summary.interruptions_per_customer, PRECISE),
        ("Consumers that meet Required", verdicts["pass"], COUNT),
        ("Consumers that fail Required", verdicts["fail"], COUNT),
        ("Consumers too close to Required to tell", verdicts["undecided"], COUNT),
        ("Widest gap between the proven bounds", summary.widest_gap, SMALL),
        ("Warnings (see ARZ Checks)", sum(check.level == "warning" for check in checks), COUNT),
    ]


def _service(analysis: Analysis) -> list[Figure]:
    service, summary = analysis.service, analysis.service.summary
    verdicts = Counter(service_verdict(analysis, i) for i in range(len(service.consumers)))
    return [
        ("Expected hours without water", summary.hours_per_customer, DECIMAL),
        *(
            (f"    {cause}", hours if known else "not counted", DECIMAL)
            for cause, hours, known in zip(CAUSE_HEADERS, summary.causes, service.counted, strict=True)
        ),
        ("Minutes lost in interruptions over 3 h", summary.minutes_lost_over_3h, "#,##0.0"),
        ("Expected interruptions", summary.interruptions_per_customer, PRECISE),
        *((f"    Over {hours} h", count, PRECISE) for hours, count in summary.interruptions_over.items()),
        ("Consumers whose service meets Required", verdicts["pass"], COUNT),
        ("Consumers whose service fails Required", verdicts["fail"], COUNT),
        ("Consumers that no water ever reaches", summary.never_supplied, COUNT),
        ("Expected hours, leaving those out", summary.hours_per_supplied_customer, DECIMAL),
    ]


def _size(found: Conclusions) -> list[Figure]:
    summary, length = found.analysis.summary, found.units.length
    return [
        ("Pipes", summary.pipes, COUNT),
        (f"Length ({length.name})", length.of(summary.length), DECIMAL),
        ("Valves", summary.valves, COUNT),
        ("Sources", len(found.analysis.network.sources), COUNT),
        ("Consumers", summary.consumers, COUNT),
        ("Zones", summary.zones, COUNT),
        ("Degree of maintainability", summary.maintainability, PERCENT),
    ]


def _settings(found: Conclusions) -> list[Figure]:
    settings, length = found.analysis.network.settings, found.units.length
    return [
        ("Pipe model", settings.pipe_model, "General"),
        ("Period (yr)", settings.period, "General"),
        (f"Default failure rate (1/{length.name}/yr)", settings.failure_rate * length.size, "0.0####"),
        ("Default repair time (h)", settings.repair_time, "General"),
        ("Default valve probability", settings.valve_probability, "General"),
        ("Tolerance", settings.tolerance, SMALL),
    ]
