"""The answer on planned work: who goes dry, the valves to close, and who is more at risk meanwhile."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.analysis import Analysis
from xlrel.network.comparison import Design, compare_designs
from xlrel.network.headline import headline
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.shutoff import ShutOff
from xlrel.network.verdicts import is_unfinished, verdict_on
from xlrel.reports.document import TERMINAL, Block, Column, Document, Mark, Section, Table, Text, items_of
from xlrel.reports.figures import figure
from xlrel.reports.headline import headline_blocks
from xlrel.reports.plan_over_time import onsets_table, when
from xlrel.reports.shutoff import plan_document
from xlrel.workbook.layout import DECIMAL
from xlrel.workbook.page import Value

_NAMED = 12  # in a sentence


def work_document(
    plan: ShutOff, shut: Sequence[str], usual: Analysis, before: Analysis, during: Analysis, hours: float
) -> Document:
    """Compose ARZ Planned work, for `shut` shut for `hours`.

    `usual` gives the headline. `before` and `during` the work give the added risk, and count no hydraulic check.
    """
    shut_off = plan_document(plan)
    valves = [Text(say("planned.close", valves=listing(plan.must_close, 40)))] if plan.must_close else []
    if plan.sources:
        valves.append(Text(say("planned.stop", sources=listing(plan.sources, _NAMED))))
    warnings = [check for check in (*usual.checks, *_own_checks(plan)) if check.level == "warning"]
    dry, affected = _hours_dry(plan, hours), shut_off.tables["consumers"]()
    rows = [[*row[:2], dry.get(str(row[0])), *row[2:]] for row in items_of(affected.rows)]
    columns = [*affected.columns[:2], Column("Dry for (h)", "#,##0.0", 12), *affected.columns[2:]]
    struck = {*dry, *_short_in_time(plan, hours), *dict(plan.low_pressure or ())}
    is_solved = plan.over_time or plan.low_pressure is not None
    return Document(
        say("planned.title_for", title=_title(shut), hours=hours),
        [
            Section("What the crew does", valves),
            Section("Consumers in the shut-off", [_filled(Table(columns, rows))] if rows else []),
            Section("Short of water later", [onsets_table(plan)] if plan.short_later else []),
            Section("More at risk while the work lasts", list(_at_risk(before, during, struck, hours))),
            Text(say("planned.limits"), "note"),
        ],
        lead=list(_who_goes_dry(plan, hours)),
        headline=[
            *_loss(usual, dry),
            *([] if is_solved else [Text(say("assumptions.no_pressure"), "note")]),
            *_as_usual(usual),
        ],
        doubts=[*items_of(shut_off.doubts), *dict.fromkeys(warnings)],
        sheet="ARZ Planned work",
        widths=[22, 20, 20, 20, 12, 12],
    )


def led_by_work(document: Document, plan: ShutOff, analysis: Analysis) -> Document:
    """Return the answer of an analysis with zones shut, under a title that says so and led by who goes dry."""
    shut, found = analysis.network.shut, headline(analysis)
    # The usual count of those whom no water reaches would lay the work's doing on the data.
    struck = {*dict(plan.low_pressure or ()), *_short_in_time(plan, math.inf)}
    short_anyway = [i for i in found.short if analysis.consumers[i].id not in struck]
    rest = headline_blocks(replace(found, unreached=[], short=short_anyway))
    note = [say("planned.figure_is_for"), *[say("planned.pressure_apart")] * analysis.pressure_checked]
    return replace(
        document,
        title=_title(shut),
        subtitle=[Text(_title(shut), only=TERMINAL), *document.subtitle],
        lead=list(_who_goes_dry(plan)),
        headline=[*rest, Text(" ".join(note), "note")],
    )


def _title(shut: Sequence[str]) -> str:
    return say("planned.title", count=len(shut), ids=listing(shut, 4))


def _as_usual(usual: Analysis) -> Iterator[Block]:
    """The headline, in no larger letters than those who go dry."""
    for block in headline_blocks(
        headline(usual), lambda sentence: say("planned.as_usual", sentence=sentence)
    ):
        yield Text(block.text, "strong") if isinstance(block, Text) and block.tone == "lead" else block


def _hours_dry(plan: ShutOff, hours: float) -> dict[str, float]:
    """By ID, for how long work of so many `hours` leaves each consumer dry, at once or when its storage runs out."""
    later = {name: hours - lasts for name, lasts in _dry_in_time(plan, hours).items()}
    return dict.fromkeys(plan.consumers_cut_off, hours) | later


def _dry_in_time(plan: ShutOff, hours: float) -> dict[str, float]:
    """By ID, when those who stay connected go dry within the `hours`: by the runs, or else by their storage."""
    runs = [(each.id, each.dry_after) for each in plan.short_later if each.dry_after is not None]
    return {name: at for name, at in (runs if plan.over_time else plan.consumers_on_storage) if at < hours}


def _short_in_time(plan: ShutOff, hours: float) -> list[str]:
    """Those whom the runs leave short of pressure within the `hours`, the earliest first."""
    return [each.id for each in plan.short_later if (each.short_after or 0.0) < hours]


def _own_checks(plan: ShutOff) -> list[Check]:
    """The plan's checks, but for the network's and the one on valves to open, which the work does not open."""
    return [check for check in plan.checks[len(plan.network.checks) :] if check != plan.unchecked_warning]


def _who_goes_dry(plan: ShutOff, hours: float = math.inf) -> Iterator[Block]:
    """Who is dry at once, and whose storage does not outlast the work, whose `hours` may not be known."""
    later = []
    if stored := _dry_in_time(plan, hours):
        names = listing(sorted(stored, key=stored.__getitem__), _NAMED)
        first = min(stored.values())
        if plan.over_time:
            later = [Text(say("planned.dry_in_run", when=when(first), names=names), "bad")]
        else:
            key = "planned.runs_out" if math.isfinite(hours) else "planned.dry_later"
            later = [Text(say(key, hours=first, names=names), "bad")]
    if short := [name for name in _short_in_time(plan, hours) if name not in stored]:
        later.append(Text(say("planned.short_in_run", names=listing(short, _NAMED)), "bad"))
    if later and not plan.consumers_cut_off:
        yield from later
    nobody = say("shutoff.without_water", loss=say("shutoff.nobody"))
    for block in plan_document(plan).headline:
        is_belied = later and isinstance(block, Text) and block.text == nobody
        yield Text(say("planned.nobody_at_first"), "strong") if is_belied else block
    if plan.consumers_cut_off:
        yield Text(say("planned.dry", names=listing(plan.consumers_cut_off, _NAMED)))
        yield from later


def _loss(usual: Analysis, dry: Mapping[str, float]) -> Iterator[Block]:
    """What the work takes from the customers, in the headline's own measure."""
    found = headline(usual)
    lost = math.fsum(n * dry.get(each.id, 0) for n, each in zip(found.counts, usual.consumers, strict=True))
    if lost:
        yield Text(say("planned.loss", lost=figure(lost), hours=figure(lost / found.customers)), "strong")


def _at_risk(usual: Analysis, during: Analysis, struck: Collection[str], hours: float) -> Iterator[Block]:
    """Those who keep their water and have less to fall back on, the worst first."""
    comparison = compare_designs([Design.of("As usual", usual), Design.of("During the work", during)])
    added = comparison.changes(comparison.variants[0])
    names = [name for name in added if added[name] > 0 and name not in struck]
    if not names:
        yield Text(say("planned.nobody_at_risk"))
        return
    yield Text(say("planned.risk_note"), "note")
    columns = [
        Column("Consumer", width=22, wrap=True),
        Column("Hours without water a year, as usual", DECIMAL, 20),
        Column("Hours a year, if the work lasted all year", DECIMAL, 20),
        Column("Chance of an interruption during the work", "0.000%", 20),
        Column("Required, if it lasted all year", width=12),
    ]
    index = {each.id: i for i, each in enumerate(during.consumers)}
    rows: list[list[Value]] = []
    for name in names:
        before, after = (each.service.consumers[index[name]] for each in (usual, during))
        chance = -math.expm1(-after.interruptions_per_year * hours / HOURS_PER_YEAR)
        rows.append(
            [name, before.hours_per_year, after.hours_per_year, chance, verdict_on(during, index[name])]
        )
    marks = [Mark([i for i, row in enumerate(rows) if row[4] == "fail"], "bad")]
    marks.append(
        Mark([i for i, name in enumerate(names) if is_unfinished(during, index[name])], "unknown", 1, 3)
    )
    yield _filled(Table(columns, rows, marks))


def _filled(table: Table) -> Table:
    """Leave out the columns that no row has a value in. Marks keep their places, so none may stand before one."""
    rows = items_of(table.rows)
    kept = [at for at in range(len(table.columns)) if any(row[at] is not None for row in rows)]
    columns = [table.columns[at] for at in kept]
    return replace(table, columns=columns, rows=[[row[at] for at in kept] for row in rows])
