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
from xlrel.network.reopening import Pressure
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
from xlrel.reports.notices import BOX, MOST_NAMED, is_critical, lasts_once_opened, needs_list, notices_table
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
_FEW, _MANY = 12, 40  # names in a sentence
_LOWEST = 5  # consumers who are named with their pressures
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
        headline=[
            *_headline(plan),
            *(plan_over_time.headline(plan, plan.over_time) if plan.over_time else _reliance(plan)),
            *_way_to_a_source(plan),
        ],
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
    pipes, valves = listing(bursts, _FEW), listing(mended, _FEW)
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
    return say("shutoff.title_stuck", title=text, valves=listing(plan.stuck, _FEW)) if plan.stuck else text


def loss(plan: ShutOff) -> str:
    """Count those who go dry: consumers, people and demand."""
    if not plan.consumers_cut_off:
        return say("shutoff.nobody")
    amounts = [say("shutoff.consumers", count=len(plan.consumers_cut_off))]
    if plan.people_cut_off:
        amounts.append(say("shutoff.people", count=round(plan.people_cut_off)))
    if plan.demand_cut_off:
        amounts.append(UNITS[plan.network.settings.units].flow.text(plan.demand_cut_off))
    return ", ".join(amounts)


def action(fallback: Fallback) -> str:
    """Say what the crew does if a valve will not close."""
    valves, sources = listing(fallback.close, _MANY), listing(fallback.sources, _FEW)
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


def _headline(plan: ShutOff) -> Iterator[Block]:
    """Who is dry and who is on storage, each with the critical consumers among them."""

    def critical(ids: set[str]) -> Iterator[Block]:
        if names := [c.id for c in plan.network.consumers if c.id in ids and is_critical(c)]:
            yield Text(say("shutoff.critical", names=_named(plan, names, MOST_NAMED)), "bad")

    unreached = say("shutoff.consumers", count=len(plan.consumers_unreached))
    if plan.consumers_unreached and not plan.consumers_cut_off:
        yield Text(say("shutoff.only_unreached", loss=unreached), "strong")
    else:
        key = "over_time.at_once" if plan.over_time or plan.low_pressure else "shutoff.without_water"
        yield Text(say(key, loss=loss(plan)), "strong")
        yield from (
            [Text(say("shutoff.unreached", loss=unreached), "strong")] if plan.consumers_unreached else []
        )
    yield from critical({*plan.consumers_cut_off, *plan.consumers_unreached})
    if low := plan.low_pressure:
        yield Text(_low_pressure(plan, low), "bad")
        yield from critical({each.id for each in low})
    if openings := plan.valves_to_open:
        valves, count = (
            listing([each.id for each in openings], _FEW),
            sum(len(e.consumers_restored) for e in openings),
        )
        key = (
            "shutoff.restored"
            if plan.pressures is None or plan.pressures.passed
            else "shutoff.restored_badly"
        )
        yield Text(say(key, valves=valves, restored=f"{count:,}"), "strong")
        yield from _from_storage(plan, valves)
        yield from plan_over_time.struck_again(plan.over_time) if plan.over_time else ()
    lasts = dict(plan.consumers_on_storage)
    if not lasts:
        # A run may show that tanks carry those who still have a weak source.
        if not (plan.over_time or plan.rests_on.unsized):
            yield Text(say("shutoff.nobody_on_storage"), "strong", only=PDF)
        return
    hours = min(lasts.values())
    key = "shutoff.on_storage_unopened" if plan.on_storage_once_opened else "shutoff.on_storage_for"
    key = key if math.isfinite(hours) else "shutoff.on_storage"
    yield Text(say(key, count=len(lasts), hours=hours), "strong")
    yield from critical(set(lasts))


def _from_storage(plan: ShutOff, valves: str) -> Iterator[Block]:
    """What it costs where the valves to open draw on a tank."""
    if stored := plan.on_storage_once_opened:
        hours = min(each.hours for each in stored)
        is_timed = math.isfinite(hours) and not plan.over_time
        key = "shutoff.opened_on_storage_for" if is_timed else "shutoff.opened_on_storage"
        yield Text(say(key, valves=valves, count=len(stored), hours=hours), "bad")


def _low_pressure(plan: ShutOff, low: Sequence[Pressure]) -> str:
    """Name those who lose pressure, each with what is left. A pressure under 0 means only that no water comes."""
    settings = plan.network.settings
    unit = UNITS[settings.units].pressure
    names = [f"{name} ({unit.text(max(pressure, 0.0), '.1f')})" for name, pressure in low[:_LOWEST]]
    return say(
        "pressure.plan_low",
        count=len(low),
        pressure=unit.text(settings.required_pressure, ".4g"),
        names=listing(names, _LOWEST, len(low)),
    )


def _reliance(plan: ShutOff) -> Iterator[Block]:
    """What may yet fail those who are said to keep their water."""
    rests = plan.rests_on
    if rests.pumps:
        yield Text(
            say("shutoff.start_pumps", count=len(rests.pumps), names=listing(rests.pumps, _FEW)), "bad"
        )
    kinds = (
        ("shutoff.rests_on_source", rests.sources),
        ("shutoff.rests_on_tank", rests.tanks),
        ("shutoff.tank_unsized", rests.unsized),
        ("shutoff.tank_cut_off", rests.cut_off),
    )
    said = [say(key, count=len(nodes), names=listing(nodes, _FEW)) for key, nodes in kinds if nodes]
    if said:
        yield Text(" ".join([*said, say("shutoff.rests_unchecked")]), "caution")


def _way_to_a_source(plan: ShutOff) -> Iterator[Block]:
    """The closed valves that would spare the tanks. The plan opens none, as nobody is dry for want of them yet."""
    named = {*plan.stuck, *(opening.id for opening in plan.valves_to_open)}
    if valves := [valve for valve in plan.rests_on.valves if valve not in named]:
        yield Text(say("shutoff.way_to_source", valves=listing(valves, _FEW, last="or")), "caution")


def _named(plan: ShutOff, ids: Sequence[str], most: int) -> str:
    """List consumers, each with its address if it has one."""
    names = [f"{name} ({plan.addresses[name]})" if name in plan.addresses else name for name in ids[:most]]
    return listing(names, most, len(ids))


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
    only, most = (TERMINAL, _FEW) if needs_list(plan) else (_BRIEF, MOST_NAMED)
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
            yield Text(say(key, names=_named(plan, ids, most)), only=only)
    for valve, ids, _ in plan.safe_openings:
        if ids:
            yield Text(say("shutoff.restored_by", valve=valve, names=_named(plan, ids, most)), only=only)
    yield from hydrant_blocks(plan)
    for hours, ids in pools.items():
        key = "shutoff.stored_for" if math.isfinite(hours) else "shutoff.stored"
        yield Text(say(key, hours=hours, names=_named(plan, ids, most)), only=only)
    if ids := plan.consumers_on_other_connection:
        yield Text(say("shutoff.other_connection", names=_named(plan, ids, _FEW)), only=TERMINAL)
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
