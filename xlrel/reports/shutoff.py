"""The answer to a burst: the shut-off plan, for the terminal, its sheet and the crew's page."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.assumptions import plan_assumptions
from xlrel.network.layouts import assumed_layout
from xlrel.network.repairs import valve_id
from xlrel.network.shutoff import Fallback, ShutOff
from xlrel.network.units import UNITS
from xlrel.reports import plan_over_time
from xlrel.reports.document import (
    PDF,
    SHEET,
    TERMINAL,
    Block,
    Bullets,
    Column,
    Document,
    Drawing,
    Mark,
    Medium,
    Section,
    SheetPart,
    Table,
    Text,
    items_of,
)
from xlrel.reports.notices import BOX, MOST_NAMED, lasts_once_opened, needs_list, notices_table
from xlrel.reports.shutoff_headline import FEW, named, plan_headline
from xlrel.reports.shutoff_sites import (
    MOST_HYDRANTS,
    fallback_sites_table,
    hydrant_blocks,
    hydrants_table,
    opening_blocks,
    openings_table,
    site_cells,
    site_columns,
    skipped,
    whereabouts,
)
from xlrel.workbook.layout import COUNT, DECIMAL, add_line
from xlrel.workbook.page import Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BRIEF = TERMINAL + PDF  # these name things in sentences, where the sheet has a table
_MANY = 40  # names in a long sentence
_GAP = SheetPart(lambda page: add_line(page, []))  # so that a table is read back without its heading


def plan_document(plan: ShutOff) -> Document:
    """Compose the plan.

    The sheet's tables headed Repair and Valve are read back when a valve is reported stuck. The last block holds
    the lists that the crew's page may move overleaf.
    """
    if plan.over_time:  # the runs tell how long the tanks last, and the estimate would contradict them
        stored = [each._replace(hours=math.inf) for each in plan.consumers_on_storage]
        plan = replace(plan, consumers_on_storage=stored)
    network, layout = plan.network, assumed_layout(plan.network)
    own_checks = plan.checks[len(network.checks) :]  # the terminal and the sheet show all checks themselves
    return Document(
        title(plan),
        [
            *(Text(c.message[0].upper() + c.message[1:], "caution", only=PDF) for c in own_checks),
            Section("Repairs, in order", [_GAP, _repairs_table(plan)], only=SHEET),
            Section("", partial(_work, plan)),
            Section("", partial(opening_blocks, plan)),
            *([_GAP, Drawing(partial(_map, plan), say("shutoff.map"))] if plan.shut else []),
            Section("", partial(_affected, plan), only=_BRIEF),
            Section("", partial(plan_over_time.details, plan), only=TERMINAL + SHEET),
            Section("Consumers", lambda: [_consumers_table(plan)], only=SHEET),
            Section(
                "Hydrants out of service",
                lambda: [hydrants_table(plan)] if plan.hydrants_out else [],
                only=SHEET,
            ),
            Section("Pipes", lambda: [_pipes_table(plan)], only=SHEET),
            Section("Assumptions", [Bullets(plan.assumptions)], only=TERMINAL + SHEET),
            Text(_limits(plan), "note", only=PDF),
            Section("", partial(_overleaf, plan), only=PDF),
        ],
        subtitle=[Text(title(plan), only=TERMINAL), Text(_job(plan), only=_BRIEF), *whereabouts(plan)],
        headline=plan_headline(plan),
        doubts=[say("shutoff.assumed_valves", layout=layout)] if layout else [],
        checks=plan.checks,
        sheet="ARZ Shut-off",
        widths=[16, 15, 20, 11, 12, 12],
        tables={
            "repairs": partial(_repairs_table, plan),
            "valves": partial(_valves_table, plan),
            "consumers": partial(_consumers_table, plan),
            "pipes": partial(_pipes_table, plan),
            "openings": partial(openings_table, plan),
            "hydrants": partial(hydrants_table, plan),
            **({"over_time": partial(plan_over_time.onsets_table, plan)} if plan.over_time else {}),
        },
        letter_paper=network.settings.units == "US",
        source=network.name,
    )


def title(plan: ShutOff) -> str:
    """Say what is mended, and which valves are stuck."""
    bursts = plan.bursts
    mended = [valve_id(plan.network, name) for name in plan.repair_order if name not in bursts]
    pipes, valves = listing(bursts, FEW), listing(mended, FEW)
    if plan.at is not None:
        text = say("shutoff.title_burst_at", pipe=pipes, at=plan.at)
    elif plan.whole_main:
        text = say("shutoff.title_main", main=plan.whole_main)
    elif not mended:
        text = say("shutoff.title_bursts", count=len(bursts), pipes=pipes)
    elif not bursts:
        text = say("shutoff.title_valves", count=len(mended), valves=valves)
    else:
        text = say("shutoff.title_both", count=len(mended), pipes=pipes, valves=valves)
    return say("shutoff.title_stuck", title=text, valves=listing(plan.stuck, FEW)) if plan.stuck else text


def action(fallback: Fallback) -> str:
    """Say what the crew does if a valve will not close."""
    valves, sources = listing(fallback.close, _MANY), listing(fallback.sources, FEW)
    if valves:
        key = "shutoff.then_close_and_stop" if sources else "shutoff.then_close"
    else:
        key = "shutoff.then_stop" if sources else "shutoff.then_nothing"
    return say(key, valves=valves, sources=sources)


def _job(plan: ShutOff) -> str:
    """The order of several repairs, or how to know the one burst pipe."""
    if plan.whole_main:
        return ""
    if plan.repair_order[1:]:
        return say("shutoff.order", repairs=", ".join(plan.repair_order))
    pipe = next((pipe for pipe in plan.network.pipes if pipe.id == plan.pipe), None)
    if pipe is None:
        return ""
    size = pipe.diameter and UNITS[plan.network.settings.units].diameter.text(pipe.diameter, ".4g")
    facts = ", ".join(fact for fact in (size, pipe.material) if fact)
    if pipe.asset and pipe.start in plan.places.points:  # the import named its nodes
        return facts and say("shutoff.pipe_facts", pipe=pipe.id, facts=facts)
    key = "shutoff.pipe_described" if facts else "shutoff.pipe_ends"
    return say(key, start=pipe.start, end=pipe.end, facts=facts)


def _work(plan: ShutOff) -> Iterator[Block]:
    """The valves. The sheet has room to place each fallback valve too; the others name them beside the first."""
    valves, count = _valves_table(plan), len(plan.to_close)
    others = (
        ("shutoff.can_skip", skipped(plan)),
        ("shutoff.already_closed", plan.already_closed),
        ("shutoff.stuck", plan.stuck),
    )
    remark = Text(" ".join(say(key, names=listing(ids, _MANY)) for key, ids in others if ids), only=_BRIEF)
    if not (count or plan.sources):
        yield from (Text(say("shutoff.nothing_to_close"), "strong", only=_BRIEF), remark)
        yield Section("Valves", [_GAP, valves], say("shutoff.why_skipped"), only=SHEET)
        return
    to_tick: list[Sequence[Value]] = [*items_of(valves.rows)[:count]]
    to_tick += [
        [BOX, "Source", None, say("shutoff.then_stop", sources=node), *[None] * len(site_columns(plan))]
        for node in plan.sources
    ]
    key = ("shutoff.close_and_stop" if count else "shutoff.stop") if plan.sources else "shutoff.close"
    yield Section(
        say(key, count=count, sources=listing(plan.sources, _MANY)),
        [
            Text(say("shutoff.why_skipped"), "note", only=SHEET),
            _GAP,
            valves,
            Table(valves.columns, to_tick, only=_BRIEF),
            remark,
        ],
    )
    if plan.if_stuck:
        yield Section("If a valve will not close", [_fallbacks_table(plan)], only=SHEET)


def _repairs_table(plan: ShutOff) -> Table:
    columns = [Column("Repair", width=16, wrap=True), Column("At", "0.0##")]
    if plan.report:
        return Table(
            [*columns, Column("Reported at", width=20, wrap=True)], [[plan.pipe, plan.at, plan.report.given]]
        )
    return Table(columns, [[name, plan.at] for name in plan.repair_order])


def _valves_table(plan: ShutOff) -> Table:
    """Every valve round the burst, with those that must be closed first."""
    columns = [
        Column("", only=PDF),
        Column("Valve", width=16, wrap=True),
        Column("Action", width=15, wrap=True, only=SHEET),
        *site_columns(plan),
        Column("If it will not close", only=_BRIEF),
    ]
    fallbacks = {
        f.valve: say("shutoff.more_dry", action=action(f), count=len(f.consumers_cut_off))
        if f.consumers_cut_off
        else action(f)
        for f in plan.if_stuck
    }
    for opening in plan.valves_to_open:
        fallbacks |= dict.fromkeys(opening.close_first, say("shutoff.then_keep_closed", valve=opening.id))
    rows: list[list[Value]] = [
        [BOX, name, label, *site_cells(plan, name), fallbacks.get(name)]
        for label, names in (
            ("close", plan.to_close),
            ("can be skipped", skipped(plan)),
            ("already closed", plan.already_closed),
            ("stuck", plan.stuck),
        )
        for name in names
    ]
    return Table(columns, rows, [Mark(range(len(plan.to_close)), "bad", 1, 2)], only=SHEET)


def _fallbacks_table(plan: ShutOff) -> Table:
    columns = [Column("Case", width=16, wrap=True), Column("Then", width=15, wrap=True), *site_columns(plan)]
    nowhere, rows = [None] * len(site_columns(plan)), []
    for fallback in plan.if_stuck:
        case = say("shutoff.if_stuck", valve=fallback.valve, count=len(fallback.consumers_cut_off))
        steps = [[say("shutoff.then_close", valves=v), *site_cells(plan, v)] for v in fallback.close]
        steps += [[say("shutoff.then_stop", sources=node), *nowhere] for node in fallback.sources]
        first, *others = steps or [[say("shutoff.then_nothing"), *nowhere]]
        rows += [[case, *first], *([None, *step] for step in others)]
    return Table(columns, rows)


def _overleaf(plan: ShutOff) -> Iterator[Block]:
    """The lists of the crew's page: where the fallback valves are, if that can be told, and who is to be notified."""
    yield from plan_over_time.tanks(plan)
    if any(f.close for f in plan.if_stuck) and (plan.addresses or plan.turns):
        yield Section("Fallback valves", [fallback_sites_table(plan)])
    if len(plan.hydrants_out) > MOST_HYDRANTS:
        yield Section("Hydrants out of service", [hydrants_table(plan)])
    if needs_list(plan):
        yield Section("To notify", [notices_table(plan)])


def _map(plan: ShutOff, _: Medium) -> "Figure":
    from xlrel.reports.drawing.plans import shutoff_map

    return shutoff_map(plan)


def _affected(plan: ShutOff) -> Iterator[Block]:
    """The consumers and pipes by name. The crew's page names all consumers here, unless it has the list to notify."""
    only, most = (TERMINAL, FEW) if needs_list(plan) else (_BRIEF, MOST_NAMED)
    pools = defaultdict(list)
    for name, hours in sorted(plan.consumers_on_storage, key=lambda each: each.hours):
        pools[hours].append(name)
    for key, ids in (
        ("shutoff.dry_inside", plan.consumers_inside),
        ("shutoff.dry_behind", plan.consumers_behind),
        ("shutoff.unreached_inside", plan.consumers_unreached),
        ("shutoff.unreached_behind", plan.consumers_unreached_behind),
    ):
        if ids:
            yield Text(say(key, names=named(plan, ids, most)), only=only)
    for valve, ids, _ in plan.safe_openings:
        if ids:
            yield Text(say("shutoff.restored_by", valve=valve, names=named(plan, ids, most)), only=only)
    yield from hydrant_blocks(plan)
    for hours, ids in pools.items():
        key = "shutoff.stored_for" if math.isfinite(hours) else "shutoff.stored"
        yield Text(say(key, hours=hours, names=named(plan, ids, most)), only=only)
    if ids := plan.consumers_on_other_connection:
        yield Text(say("shutoff.other_connection", names=named(plan, ids, FEW)), only=TERMINAL)
    for key, ids in (("shutoff.pipes_inside", plan.pipes), ("shutoff.pipes_behind", plan.pipes_behind)):
        if ids:
            yield Text(say(key, names=listing(ids, _MANY)), only=TERMINAL)


def _consumers_table(plan: ShutOff) -> Table:
    consumers = {consumer.id: consumer for consumer in plan.network.consumers}
    stored = dict(plan.consumers_on_storage)
    lasts = {name: hours for name, hours in stored.items() if math.isfinite(hours)}
    low = dict(plan.low_pressure or ())
    listed = stored.keys() | low
    flow = UNITS[plan.network.settings.units].flow
    columns = [
        Column("Consumer", width=16, wrap=True),
        Column("Supply", width=15, wrap=True),
        Column(f"Demand ({flow.name})", DECIMAL, 20),
        Column("People", COUNT, 11),
        Column("Storage lasts (h)", "#,##0.0", 12),
        Column("Address", width=None if any(c.address for c in consumers.values()) else 12),
    ]
    rows: list[list[Value]] = [
        [c.id, supply, flow.of(c.demand), c.people, lasts.get(c.id), c.address or None]
        for supply, names in (
            ("dry, inside", plan.consumers_inside),
            ("dry, behind", plan.consumers_behind),
            ("low pressure", low),
            ("on storage", [n for n in sorted(stored, key=stored.__getitem__) if n not in low]),
            ("by another connection", [n for n in plan.consumers_on_other_connection if n not in listed]),
            ("no source, inside", plan.consumers_unreached),
            ("no source, behind", plan.consumers_unreached_behind),
        )
        for c in map(consumers.__getitem__, names)
    ]
    if restorers := {name: each.id for each in plan.safe_openings for name in each.consumers_restored}:
        columns.append(Column("Restored by", width=12))
        rows = [[*row, restorers.get(str(row[0]))] for row in rows]
    if opened := lasts_once_opened(plan):
        columns.append(Column("Storage then lasts (h)", "#,##0.0", 12))
        rows = [[*row, opened.get(str(row[0]))] for row in rows]
    return Table(columns, rows)


def _pipes_table(plan: ShutOff) -> Table:
    rows = [[name, "inside"] for name in plan.pipes] + [[name, "dry, behind"] for name in plan.pipes_behind]
    return Table([Column("Pipe", width=16, wrap=True), Column("State", width=15)], rows)


def _limits(plan: ShutOff) -> str:
    """The assumptions that bear on one shut-off, for a page that has no room for the rest."""
    sentences = plan_assumptions(plan.network, plan.over_time is not None, plan.low_pressure is not None)
    if skipped(plan):
        sentences.append(say("shutoff.drain_back"))
    if count := sum(check.level == "warning" for check in plan.network.checks):
        sentences.append(say("shutoff.data_warnings", count=count))
    return say("shutoff.assumptions", sentences=" ".join(sentences))
