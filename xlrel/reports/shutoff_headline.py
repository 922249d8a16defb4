"""What a shut-off plan leads with: who loses water, who lives on storage, and what the rest depend on."""

import math
from collections.abc import Iterator, Sequence

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.reopening import Pressure
from xlrel.network.shutoff import ShutOff
from xlrel.network.units import UNITS
from xlrel.reports import plan_over_time
from xlrel.reports.document import PDF, Block, Text
from xlrel.reports.notices import MOST_NAMED, is_critical

FEW = 12  # names in a sentence
_LOWEST = 5  # consumers who are named with their pressures


def plan_headline(plan: ShutOff) -> list[Block]:
    """Compose the sentences that stand above the valves."""
    return [
        *_who_loses_water(plan),
        *(plan_over_time.headline(plan, plan.over_time) if plan.over_time else _reliance(plan)),
        *_way_to_a_source(plan),
    ]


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


def _who_loses_water(plan: ShutOff) -> Iterator[Block]:
    """Who is dry and who is on storage, each with the critical consumers among them."""

    def critical(ids: set[str]) -> Iterator[Block]:
        if names := [c.id for c in plan.network.consumers if c.id in ids and is_critical(c)]:
            yield Text(say("shutoff.critical", names=named(plan, names, MOST_NAMED)), "bad")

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
            listing([each.id for each in openings], FEW),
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
        yield Text(say("shutoff.start_pumps", count=len(rests.pumps), names=listing(rests.pumps, FEW)), "bad")
    kinds = (
        ("shutoff.rests_on_source", rests.sources),
        ("shutoff.rests_on_tank", rests.tanks),
        ("shutoff.tank_unsized", rests.unsized),
        ("shutoff.tank_cut_off", rests.cut_off),
    )
    said = [say(key, count=len(nodes), names=listing(nodes, FEW)) for key, nodes in kinds if nodes]
    if said:
        yield Text(" ".join([*said, say("shutoff.rests_unchecked")]), "caution")


def _way_to_a_source(plan: ShutOff) -> Iterator[Block]:
    """The closed valves that would spare the tanks. The plan opens none, as nobody is dry for want of them yet."""
    named = {*plan.stuck, *(opening.id for opening in plan.valves_to_open)}
    if valves := [valve for valve in plan.rests_on.valves if valve not in named]:
        yield Text(say("shutoff.way_to_source", valves=listing(valves, FEW, last="or")), "caution")


def named(plan: ShutOff, ids: Sequence[str], most: int) -> str:
    """List consumers, each with its address if it has one."""
    names = [f"{name} ({plan.addresses[name]})" if name in plan.addresses else name for name in ids[:most]]
    return listing(names, most, len(ids))
