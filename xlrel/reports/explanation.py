"""An explanation's answer: one consumer's hours by cause, its block diagram, its cuts and its live formula."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.analysis import Analysis
from xlrel.network.explanation import Cause, Explanation
from xlrel.network.explanation.structure import LiveFormula
from xlrel.network.headline import headline
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.reports.document import (
    DETAIL,
    EVERYWHERE,
    TERMINAL,
    Block,
    Bullets,
    Column,
    Document,
    Drawing,
    Fact,
    Figures,
    Mark,
    Media,
    Medium,
    Section,
    SheetPart,
    Table,
    Text,
)
from xlrel.reports.figures import figure
from xlrel.reports.headline import headline_in_brief
from xlrel.reports.sheet import add_block
from xlrel.workbook.grid import Area, address
from xlrel.workbook.layout import COUNT, DECIMAL, PERCENT, PRECISE, PROBABILITY
from xlrel.workbook.page import Formula, Page, Style, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHARE = "0.000%"
_INPUT = Style(fill="FFF9E5")
_BRIEF = 5  # routes, and cuts of each kind, in the terminal
_FIRST, _FIGURE, _LAST = 37, 15, 41  # widths, so that the sheet prints at its own size
_WHERE = Column("Where", width=_LAST, wrap=True)


def explanation_document(why: Explanation, overall: Analysis | None = None) -> Document:
    """Compose the answer of `explain`, whose sheet is ARZ Explanation. `overall` is the network's analysis."""
    proven = say(
        "explanation.proven",
        consumer=why.consumer.id,
        probability=why.probability,
        hours=why.hours_per_year,
        interruptions=why.supply.interruptions,
    )
    lead = [_expected(why), say("explanation.proven_lead"), proven] if why.adds_hours else [proven]
    brief = say("explanation.overall", brief=headline_in_brief(headline(overall))) if overall else ""
    return Document(
        say("explanation.title", consumer=why.consumer.id),
        lambda: [*_blocks(why), SheetPart(partial(_add_lead, why))],
        headline=[
            *(_low_pressure(why, overall) if overall else ()),
            *(Text(text, only=TERMINAL) for text in (*lead, brief)),
        ],
        beside_title=brief,
        checks=why.checks,
        sheet="ARZ Explanation",
        widths=[_FIRST, _FIGURE, _FIGURE, _LAST],
        tables={
            "contributions": partial(_hours_table, why),
            "single_causes": partial(_cuts_table, why, why.single_causes),
            "worst_pairs": partial(_cuts_table, why, why.worst_pairs),
            "zones": partial(_zones_table, why),
        },
    )


def _low_pressure(why: Explanation, overall: Analysis) -> Iterator[Block]:
    """The hours that a pressure check at one moment adds, which no other figure of an explanation holds."""
    service = overall.service
    index = [each.id for each in overall.consumers].index(why.consumer.id)
    own = service.consumers[index]
    if index in service.always_short:
        yield Text(say("explanation.always_short"), "bad")
    elif own.causes.pressure and not why.network.followed:
        hours, low = figure(own.hours_per_year), figure(own.causes.pressure)
        yield Text(say("explanation.with_pressure", hours=hours, low=low), "bad")


def _expected(why: Explanation) -> str:
    key = "explanation.expected_over_time" if why.network.followed else "explanation.expected"
    return say(key, hours=figure(why.expected_hours))


def _add_lead(why: Explanation, page: Page) -> None:
    """Give the full hours in the first empty row. A row more would move the figures' cells."""
    if why.adds_hours:  # or else they are among the first figures
        row = page.rows.index([])
        page.rows[row] = [_expected(why)]
        page.styles.append((Area(row, 0, row, 0), Style(bold=True)))


def _blocks(why: Explanation) -> Iterator[Block]:
    if why.adds_hours:
        tables = [_hours_table(why, 8, TERMINAL), _hours_table(why, 20, DETAIL)]
        note = say("explanation.hours_note_over_time" if why.network.followed else "explanation.hours_note")
        yield Section("Expected hours without water, by cause", tables, note)
    yield Section(
        "The proven probability" if why.adds_hours else "", _figures(why), say("explanation.proven_note")
    )
    if not why.routes:
        yield Text(say("explanation.no_route"), only=TERMINAL)
        return
    diagram = Drawing(partial(_draw_diagram, why), say("explanation.diagram"))
    yield Section("Block diagram", [diagram], say("explanation.diagram_note"))
    for heading, causes in (
        ("What alone cuts it off", why.single_causes),
        ("The worst pairs", why.worst_pairs),
    ):
        yield Section(heading, [_cuts_table(why, causes)])
    if why.formula:
        formula = [Text(f"P = {why.formula}"), SheetPart(partial(_add_formula, why, why.formula))]
        yield Section("Live formula", formula, say("explanation.formula_note"))
    else:
        yield Section("Live formula", [Text(say("explanation.no_formula"), "note")], only=DETAIL)
    routes = [
        Bullets(why.route_lines(12), brief=_BRIEF, only=TERMINAL),
        Bullets(why.route_lines(60), only=DETAIL),
        SheetPart(lambda page: page.rows.append([])),
        Drawing(partial(_draw_map, why), say("explanation.map")),
    ]
    yield Section("Independent routes", routes, say("explanation.routes_note"))
    yield Section("Zones on some route", lambda: [_zones_table(why)], only=DETAIL)


def _figures(why: Explanation) -> list[Block]:
    """The terminal has the proven figures in its first line, and names the weak zones where a sheet counts them."""
    proven = [
        Fact("Probability of supply", why.probability, PROBABILITY),
        Fact("Hours without water a year", why.hours_per_year, DECIMAL),
        Fact("Interruptions a year", why.supply.interruptions, PRECISE),
    ]
    routes = [
        Fact("Independent routes", why.routes, COUNT),
        Fact("Zones on some route", len(why.graph.zones), COUNT),
    ]
    weak = [
        Fact("Zones that alone cut it off", listing(why.weak_zones, 12) or "none"),
        Fact("Valves that alone cut it off", listing(why.weak_valves, 12) or "none"),
    ]
    return [
        Figures(proven, only=DETAIL),
        Figures(routes),
        Figures([Fact("Zones that alone cut it off", len(why.weak_zones), COUNT)], only=DETAIL),
        Figures(weak, only=TERMINAL),
        Figures([Fact("Share of the risk from combinations", why.combinations_share, _SHARE)]),
    ]


def _hours_table(why: Explanation, most: int | None = None, only: Media = EVERYWHERE) -> Table:
    """The expected hours by cause. With `most`, the smaller causes share a row, and a total follows."""
    columns = [
        Column("Cause", width=_FIRST, wrap=True),
        Column("Share of the hours", PERCENT, _FIGURE),
        Column("Hours a year", PRECISE, _FIGURE),
        _WHERE,
    ]
    parts = [(str(each), each.hours, why.where(each) or None) for each in why.contributions[:most]]
    if rest := why.contributions[len(parts) :]:
        parts.append(
            (say("explanation.smaller_causes", count=len(rest)), math.fsum(c.hours for c in rest), None)
        )
    if most:
        totals = "explanation.totals_over_time" if why.network.followed else "explanation.totals"
        parts.append(("Total", why.expected_hours, say(totals, **why.causes._asdict())))
    rows: list[list[Value]] = [
        [text, hours / why.expected_hours, hours, where] for text, hours, where in parts
    ]
    return Table(columns, rows, [Mark([len(rows) - 1], "strong", 0, 2)] if most else [], only=only)


def _cuts_table(why: Explanation, causes: list[Cause]) -> Table:
    columns = [
        Column("Failure", width=_FIRST, wrap=True),
        Column("Share of the risk", _SHARE, _FIGURE),
        Column("Hours out a year", "#,##0.000000", _FIGURE, only=DETAIL),
        _WHERE,
    ]
    return Table(
        columns, [[str(c), c.share, c.out * HOURS_PER_YEAR, why.where(c)] for c in causes], brief=_BRIEF
    )


def _zones_table(why: Explanation) -> Table:
    """A row for each zone, station and source of the diagram."""
    graph = why.graph
    weak, weak_zones = {cause.failures[0] for cause in why.single_causes}, set(why.weak_zones)
    names = {vertex: b.id if b.kind == "zone" else str(b) for vertex, b in graph.blocks.items()}
    names |= {graph.origin: "a source", graph.target: "the consumer"}
    one_way = {(p.start, p.end) for p in graph.passages if p.forward}

    def neighbour(vertex: int, other: int) -> str:
        if other not in graph.successors[vertex] or vertex not in graph.successors[other]:
            if (other, vertex) in one_way:
                return say("explanation.only_from", neighbour=names[other])
            if (vertex, other) in one_way:
                return say("explanation.only_to", neighbour=names[other])
        return names[other]

    rows: list[list[Value]] = []
    for block in dict.fromkeys(graph.blocks.values()):
        beside = (
            (v, other) for v in block.vertices for other in graph.neighbours[v] if other not in block.vertices
        )
        joined = list(dict.fromkeys(neighbour(*pair) for pair in beside))
        alone = block.id in weak_zones if block.kind == "zone" else block in weak
        rows.append([names[block.vertices[0]], 1 - block.out, "yes" if alone else "no", listing(joined, 100)])
    columns = [
        Column("Zone", width=_FIRST),
        Column("Probability", PROBABILITY, _FIGURE),
        Column("Alone cuts it off", width=_FIGURE),
        Column("Joined to", width=_LAST, wrap=True),
    ]
    return Table(columns, rows, filtered=True)


def _add_formula(why: Explanation, formula: LiveFormula, page: Page) -> None:
    """Add a cell that holds the formula, over a cell for each of its terms."""
    result = len(page.rows)
    add_block(page, Figures([Fact("Probability of supply, by the formula", None, PROBABILITY)], key=True))
    columns = [
        Column("Term", width=_FIRST),
        Column("Probability", PROBABILITY, _FIGURE),
        Column("Where", width=1),
    ]
    terms: list[list[Value]] = [
        [f"{t.kind} {t.id}", t.probability, why.places[t.kind, t.id]] for t in formula.terms
    ]
    add_block(page, Table(columns, terms))
    rows = range(len(page.rows) - len(formula.terms), len(page.rows))
    page.rows[result][1] = Formula(f"={formula.written([address(row, 1) for row in rows])}", formula.value)
    page.styles.append((Area(rows[0], 1, rows[-1], 1), _INPUT))


def _draw_diagram(why: Explanation, _: Medium) -> "Figure":
    from xlrel.reports.drawing.diagram import block_diagram

    return block_diagram(why)


def _draw_map(why: Explanation, _: Medium) -> "Figure":
    from xlrel.reports.drawing.plans import routes_map

    return routes_map(why, least_text=9)
