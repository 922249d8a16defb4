"""The answers to design questions: a design that is kept, designs side by side, and places to connect."""

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator
from functools import partial
from itertools import zip_longest
from typing import TYPE_CHECKING, get_args

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.network.analysis import Analysis, Verdict
from xlrel.network.comparison import DRY, LACKS, LOW, PRESSURE_COUNTS, Comparison, Design, Standing
from xlrel.network.costing import Piece, Works, works_of
from xlrel.network.design import Connections
from xlrel.network.headline import headline
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.reports import sheet
from xlrel.reports.document import SHEET, Block, Column, Document, Drawing, Mark, Medium, Section, Table, Text
from xlrel.reports.figures import figure
from xlrel.reports.headline import counted_beside, headline_in_brief, headline_sentence
from xlrel.workbook.grid import Grid, address
from xlrel.workbook.layout import COUNT, DECIMAL, PRECISE, PROBABILITY, SMALL
from xlrel.workbook.page import Page, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KEPT_PREFIX = "ARZ Kept "

_CHANGE = "+#,##0.00;-#,##0.00;0.00"
_MOST_MAPS = 6
_MOST_IN_BRIEF = 3  # designs
_NAMED = 20  # consumers in a sentence
_KEPT_COLUMNS = [
    Column("Consumer"),
    Column("Probability", PROBABILITY),
    Column("Expected hours a year", PRECISE),
    Column("Give or take", SMALL),
    Column("Customers", COUNT),
    Column("Required", PROBABILITY),
    Column("Achieved", PROBABILITY),
    Column("Critical"),
    Column("Hours short of pressure with nothing shut", DECIMAL, collapsed=True),  # older sheets lack it
]
_WORKS = Column("What is built, for the costs", None, 12, collapsed=True)
_PRESSURE = Column("Low pressure", None, 14, collapsed=True)
_JUDGED = [
    Column(name, collapsed=True) for name in ("Verdict", "With nothing shut")
]  # older sheets lack them
_CELL = 8_000  # characters
_MOST_BYTES = 200_000_000


def kept_page(design: Design) -> Page:
    """Make the sheet that keeps a design in a workbook, for `kept_design` to read."""
    rows: list[list[Value]] = [
        [name, *standing[:6], "yes" if standing.critical else None, standing.always_short or None]
        for name, standing in design.consumers.items()
    ]
    parts = []
    if design.analysis and design.analysis.network.costs.prices:
        text = b64encode(zlib.compress(json.dumps(works_of(design.analysis.network)).encode())).decode()
        parts = [f"{at}:{text[at : at + _CELL]}" for at in range(0, len(text), _CELL)]
    blank = [None] * len(_KEPT_COLUMNS)
    judged = [(each.verdict, ", ".join(sorted(each.lacks)) or None) for each in design.consumers.values()]
    rows = [
        [*(row or blank), part, design.pressure, *(words or (None, None))]
        for row, part, words in zip_longest(rows, parts, judged)
    ]
    columns = [*_KEPT_COLUMNS, _WORKS, _PRESSURE, *_JUDGED]
    page = sheet.table_page(Table(columns, rows, sheet=KEPT_PREFIX + design.name))
    page.kept = True
    if design.analysis:
        sheet.add_beside_header(page, headline_in_brief(headline(design.analysis)))
    return page


def kept_design(grid: Grid) -> Design:
    """Read a design back from the sheet that `kept_page` made. Its rows may have been sorted."""
    width = len(_KEPT_COLUMNS)
    header, *rows = [[*row, *[None] * width][:width] for row in grid.rows or [[]]]
    if header[:-1] != [column.header for column in _KEPT_COLUMNS[:-1]]:
        raise InputError([Check("error", say("design.kept_columns"), grid.name, "A1")])
    titles, *judged = [[*row[width + 2 :], None, None][:2] for row in grid.rows]
    standings, has_lacks = {}, titles == [column.header for column in _JUDGED]
    for number, (name, *cells, critical, short) in enumerate(rows, grid.top + 1):
        figures = [float(cell) if isinstance(cell, float | int) else None for cell in cells]
        probability, hours, doubt, customers, required, achieved = figures
        if name is None and not any(cells):
            continue
        if probability is None or hours is None or doubt is None or customers is None or achieved is None:
            cell = address(number, grid.left)
            raise InputError([Check("error", say("design.kept_figure"), grid.name, cell)])
        if (
            header[-1] != _KEPT_COLUMNS[-1].header
        ):  # only low pressure takes the whole year of one with a route
            short = HOURS_PER_YEAR * probability if hours > HOURS_PER_YEAR - 1e-3 else 0.0
        short = short if isinstance(short, float | int) else 0.0
        standing = Standing(probability, hours, doubt, customers, required, achieved, bool(critical), short)
        standings[str(name)] = _judged(standing, *(judged[number - grid.top - 1] if has_lacks else ()))
    counts = (str(cell) for row in grid.rows for cell in row[width + 1 : width + 2])
    pressure = next((each for each in counts if each in PRESSURE_COUNTS), None)
    called = grid.name.removeprefix(KEPT_PREFIX)
    return Design(called, standings, works=_kept_works(grid), pressure=pressure, has_lacks=has_lacks)


def _judged(standing: Standing, said: object = None, words: object = None) -> Standing:
    """Add the verdict and the lacks that a kept row gives in words, or else those that its figures show."""
    shown: Verdict | None = "fail" if standing.shortfall else "pass" if standing.required else None
    lacks = {lack for lack in LACKS if lack in str(words)} | ({LOW} if standing.always_short else set())
    return standing._replace(
        verdict=next((each for each in get_args(Verdict) if each == said), shown),
        lacks=frozenset(lacks if standing.reached else [DRY]),
    )


def _kept_works(grid: Grid) -> Works | None:
    """Read what is built from its numbered parts. None if they are missing or damaged."""
    at = len(_KEPT_COLUMNS)
    parts = [str(row[at]).partition(":") for row in grid.rows[1:] if len(row) > at and row[at]]
    try:
        text = "".join(part for _, _, part in sorted(parts, key=lambda each: int(each[0])))
        mains, *others = json.loads(zlib.decompressobj().decompress(b64decode(text), _MOST_BYTES))
        return Works({name: [Piece(*piece) for piece in pieces] for name, pieces in mains.items()}, *others)
    except (ValueError, TypeError, AttributeError, zlib.error):
        return None


def comparison_document(comparison: Comparison) -> Document:
    """Compose ARZ Comparison, for the network, and ARZ Changes, for each consumer."""
    designs, changes = _designs_table(comparison), partial(_changes_table, comparison)
    costs = say("design.costs_note" if comparison.costs else "design.no_costs_note")
    short = [
        Text(say(key, design=design.name, ids=listing(ids, 8)))
        for key, group in (("design.short", comparison.short), ("design.undecided", comparison.undecided))
        for design in comparison.designs
        if (ids := group(design))
    ]
    return Document(
        say("design.title", base=comparison.base.name),
        [
            Section("The designs", [designs, *short], f"{say('design.designs_note')} {costs}"),
            *(
                Section(v.name, partial(_variant, comparison, v))
                for v in comparison.variants
                if comparison.is_alike
            ),
        ],
        headline=list(_headline(comparison)),
        doubts=comparison.checks,
        sheet="ARZ Comparison",
        widths=[21, *[11.0] * (len(designs.columns) - 1)],
        sheets=lambda: [changes()],
        beside_tables=_in_brief(comparison),
        tables={"designs": lambda: designs, "consumers": changes},
    )


def _headline(comparison: Comparison) -> Iterator[Block]:
    """The base's headline, and the verdict with the best variant's hours."""
    base, found = comparison.base, {design.name: comparison.headline(design) for design in comparison.designs}
    unfinished = [name for name, each in found.items() if not each.firm]
    for name in unfinished or [base.name]:
        sentence = say("design.in_design", design=name, message=headline_sentence(found[name]))
        yield Text(sentence, "bad" if unfinished else "strong")
    if unfinished:
        return
    sentences, best = [verdict(comparison)], found[comparison.best]
    if comparison.best != base.name and comparison.is_alike:
        sentences.append(say("design.hours_in_best", design=comparison.best, hours=figure(best.hours)))
    yield Text(" ".join(sentences), "strong" if comparison.is_alike else "bad")
    networks = (design.analysis.network for design in comparison.designs if design.analysis)
    has_heads = any(source.head is not None for network in networks for source in network.sources)
    if has_heads and all(design.pressure == PRESSURE_COUNTS[0] for design in comparison.designs):
        yield Text(say("design.without_pressure"), "note")
    beside = {name: counted_beside(each) for name, each in found.items()}
    if all(each == beside[base.name] for each in beside.values()):
        yield from (Text(sentence, "bad") for sentence in beside[base.name])
    else:
        for name, each in beside.items():
            yield from (Text(say("design.in_design", design=name, message=text), "bad") for text in each)


def _in_brief(comparison: Comparison) -> str:
    """The base's headline, and the hours of the first variants, for beside ARZ Changes."""
    for design in comparison.designs:
        if not (found := comparison.headline(design)).firm:
            return headline_in_brief(found)
    base, *others = ((each.name, comparison.headline(each)) for each in comparison.designs[:_MOST_IN_BRIEF])
    sentences = [say("design.brief", design=base[0], brief=headline_in_brief(base[1]))]
    for name, found in others:
        sentences.append(say("design.brief_variant", design=name, hours=figure(found.hours)))
    return " ".join(sentences)


def verdict(comparison: Comparison) -> str:
    """Say which design is best, and why."""
    if not comparison.is_alike:
        return say("design.no_best")
    ruled_out = [
        say("design.ruled_out", design=variant.name, count=len(harmed))
        for variant in comparison.variants
        if (harmed := comparison.harmed(variant))
    ]
    return " ".join([*ruled_out, _choice(comparison)])


def _choice(comparison: Comparison) -> str:
    """Say which is best of the designs that are not ruled out."""
    scores = {score for score in map(comparison.score, comparison.designs) if not score.ruled_out}
    if comparison.variants and len(scores) == 1:
        return say("design.none_better", design=comparison.base.name)
    best = min(comparison.designs, key=comparison.score)
    score, standings = comparison.score(best), [best.consumers[name] for name in comparison.common]
    name = say("design.the_base", design=best.name) if best is comparison.base else best.name
    if any(other.shortfall == score.shortfall and other.lacking > score.lacking for other in scores):
        return say("design.best_by_lacks", design=name)
    if not any(standing.required for standing in standings):
        return say("design.best_by_hours", design=name)
    if not score.any_short:
        return say("design.best_of_met", design=name)
    if not score.any_critical_short and any(standing.critical for standing in standings):
        return say("design.best_for_critical", design=name)
    return say("design.best_by_shortfall", design=name)


def _designs_table(comparison: Comparison) -> Table:
    columns = [
        Column("Design"),
        Column("Hours without water a year", "#,##0.000", 11),
        Column(
            "Change from the base",
            "+#,##0.000;-#,##0.000;0.000",
            11,
            text=lambda h: f"{h:+,.3f}" if h else "",
        ),
        *(Column(f"Consumers {what}", COUNT) for what in ("short of Required", "better off", "worse off")),
        Column("Consumers with no water", COUNT),
    ]
    columns += [Column("Cost", COUNT, 11), Column("Cost per hour saved", DECIMAL, 11, text=figure)] * bool(
        comparison.costs
    )
    base_hours = comparison.headline(comparison.base).hours
    rows: list[list[Value]] = []
    for design in comparison.designs:
        found = comparison.headline(design)
        groups = comparison.short(design), comparison.better(design), comparison.worse(design)
        rows.append(
            [
                design.name,
                found.hours,
                found.hours - base_hours,
                *map(len, groups),
                len(found.unreached) or None,
            ]
        )
        if comparison.costs:
            rows[-1] += comparison.costs.get(design.name), comparison.cost_per_hour(design)
    if unfinished := [at for at, each in enumerate(comparison.designs) if not comparison.headline(each).firm]:
        return Table(
            columns, rows, [Mark(unfinished, "unknown", 1, 1), Mark(range(len(rows)), "unknown", 2, 5)]
        )
    if not comparison.is_alike:
        return Table(columns, rows, [Mark(range(len(rows)), "unknown", 1, 5)])
    return Table(columns, rows, [Mark([[row[0] for row in rows].index(comparison.best)], "good")])


def _variant(comparison: Comparison, variant: Design) -> Iterator[Block]:
    harmed, losers = comparison.harmed(variant), dict.fromkeys(comparison.worse(variant))
    # The hours of one who gains or loses a lack may point the wrong way, and are then not drawn.
    changes = {name: h for name, h in comparison.changes(variant).items() if (h > 0) == (name in losers)}
    for lack in LACKS:
        if ids := [name for name in harmed if harmed[name] == lack]:
            yield Text(say(f"design.newly_{lack.replace(' ', '_')}", ids=listing(ids, _NAMED)), "bad")
    if worse := [f"{name} (+{changes[name]:,.3g} h)" for name in losers if name not in harmed]:
        yield Text(say("design.worse", ids=listing(worse, _NAMED)), "bad")
    if not losers:
        yield Text(say("design.worse_for_nobody"))
    if len(losers) > _NAMED:
        yield Text(say("design.all_listed"), only=SHEET)
    # A kept design has no network, so it is drawn on the last that has one.
    analysis = variant.analysis or next((d.analysis for d in comparison.designs[::-1] if d.analysis), None)
    if changes and analysis and any(variant is each for each in comparison.variants[:_MOST_MAPS]):
        yield Drawing(partial(_map, analysis, changes), say("design.map", design=variant.name))


def _map(analysis: Analysis, changes: dict[str, float], _: Medium) -> "Figure":
    from xlrel.reports.drawing.changes import changes_map

    return changes_map(analysis, changes)


def _changes_table(comparison: Comparison) -> Table:
    columns = [Column("Consumer")]
    for design in comparison.designs:
        columns += [
            Column(f"Probability: {design.name}", PROBABILITY, spare=True),
            Column(f"Hours: {design.name}", DECIMAL, spare=design is not comparison.base),
        ]
        columns += [] if design is comparison.base else [Column(f"Change: {design.name}", _CHANGE)]
    rows = []
    for name, before in comparison.base.consumers.items():
        row: list[Value] = [name, before.probability, before.hours]
        for variant in comparison.variants:
            after = variant.consumers.get(name)
            row += [after.probability, after.hours, after.hours - before.hours] if after else [None] * 3
        rows.append(row)
    row_of = {name: number for number, name in enumerate(comparison.base.consumers)}
    marks = [
        Mark([row_of[name] for name in comparison.worse(variant)], "bad", 5 + 3 * number, 5 + 3 * number)
        for number, variant in enumerate(comparison.variants)
    ]
    return Table(columns, rows, marks, sheet="ARZ Changes")


def connections_document(result: Connections) -> Document:
    """Compose the places to connect a new consumer."""
    columns = [
        Column("Node"),
        Column("Second node"),
        Column("Probability", PROBABILITY),
        Column("Expected hours without water", DECIMAL),
        Column("Interruptions a year", PRECISE),
    ]
    rows: list[list[Value]] = [
        [c.nodes[0], "".join(c.nodes[1:]) or None, c.probability, c.hours_per_year, c.interruptions_per_year]
        for c in result.connections
    ]
    table = Table(columns, rows)
    return Document(
        say("design.connect_title"),
        [Section(say("design.connect_heading"), [table], say("design.connect_note"))],
        checks=result.checks,
        sheet="ARZ Connections",
        widths=[22, 22, 16, 16, 16],
        tables={"connections": lambda: table},
    )
