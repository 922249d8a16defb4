"""The shut-off plan for a burst pipe: the valves to close, and who goes dry."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from xlrel.checks import Check, InputError
from xlrel.network.model import Network
from xlrel.network.naming import counted, listed, require_known, valve_place
from xlrel.network.waterways import Waterways
from xlrel.network.zones import Zoning, find_zones


@dataclass(frozen=True)
class ShutOff:
    """What one repair takes. `shut` and `behind` index `zoning`, in which the `stuck` valves bound nothing.

    `close` are the open valves round the burst, and `must_close` those of them with water on the far side.
    `sources` lie inside, and must be stopped. `pipes` are inside; `pipes_behind` only lose their feed.
    `consumers_cut_off` had water and now have none; `consumers_on_other_connection` lose only a connection.
    """

    network: Network = field(repr=False)
    zoning: Zoning = field(repr=False)
    shut: frozenset[int] = field(repr=False)
    behind: frozenset[int] = field(repr=False)
    pipe: str
    at: float | None
    stuck: list[str]
    close: list[str]
    must_close: list[str]
    already_closed: list[str]
    sources: list[str]
    pipes: list[str]
    pipes_behind: list[str]
    consumers_cut_off: list[str]
    consumers_inside: list[str]
    consumers_on_other_connection: list[str]
    demand_cut_off: float
    people_cut_off: float
    checks: list[Check]

    @property
    def can_skip(self) -> list[str]:
        return _without(self.close, self.must_close)

    @property
    def consumers_behind(self) -> list[str]:
        return _without(self.consumers_cut_off, self.consumers_inside)

    @property
    def title(self) -> str:
        place = "" if self.at is None else f", at {self.at:g} of its length"
        stuck = f", with {listed(self.stuck)} stuck" if self.stuck else ""
        return f"Shut-off plan for a burst of pipe {self.pipe}{place}{stuck}"

    def to_json(self) -> dict[str, Any]:
        burst = "pipe", "at", "stuck"
        actions = "close", "must_close", "can_skip", "already_closed", "sources"
        effects = "pipes", "pipes_behind", "demand_cut_off", "people_cut_off"
        consumers = (f"consumers_{kind}" for kind in ("cut_off", "inside", "behind", "on_other_connection"))
        result = {name: getattr(self, name) for name in (*burst, *actions, *effects, *consumers)}
        return {**result, "checks": [check.to_json() for check in self.checks]}

    def summary_lines(self) -> list[str]:
        valves = {valve.id: valve for valve in self.network.valves}
        pipes = {pipe.id: pipe for pipe in self.network.pipes}
        lines = [
            self.title,
            f"Close {counted(len(self.must_close), 'valve')}{':' if self.must_close else '.'}",
        ]
        lines += [f"  {name}, {valve_place(valves[name], pipes)}" for name in self.must_close]
        for label, names in (
            ("Stop the source at", self.sources),
            ("Can be skipped, with no water on the far side", self.can_skip),
            ("Already closed", self.already_closed),
            ("Pipes inside", self.pipes),
            ("Pipes left dry behind", self.pipes_behind),
        ):
            if names:
                lines.append(f"{label}: {listed(names, 40)}")
        lines.append(f"Without water: {self.loss}.")
        for label, names in (
            ("  inside", self.consumers_inside),
            ("  behind", self.consumers_behind),
            ("Still supplied by another connection", self.consumers_on_other_connection),
        ):
            if names:
                lines.append(f"{label}: {listed(names)}")
        return lines

    @property
    def loss(self) -> str:
        """Who goes dry, in words."""
        if not self.consumers_cut_off:
            return "nobody"
        parts = [counted(len(self.consumers_cut_off), "consumer")]
        if self.people_cut_off:
            parts.append(f"{self.people_cut_off:,.0f} people")
        if self.demand_cut_off:
            parts.append(f"{self.demand_cut_off:,.2f} l/s")
        return ", ".join(parts)


def isolate(network: Network, pipe: str, stuck: Iterable[str] = (), *, at: float | None = None) -> ShutOff:
    """The plan for a burst of this pipe, when the `stuck` valves will not close.

    A valve part-way along puts a pipe in several zones. All are shut, unless `at` says where the burst is,
    from 0 at the pipe's start to 1 at its end.

    >>> from xlrel.network.model import Consumer, Pipe, Source, Valve
    >>> pipes = (Pipe("a", "1", "2"), Pipe("b", "2", "3"), Pipe("c", "3", "4"))
    >>> valves = (Valve("up", pipe="b"), Valve("down", pipe="c"))
    >>> plan = isolate(Network(pipes, valves, (Source("1"),), (Consumer("Farm", ("4",)),)), "b")
    >>> plan.must_close, plan.can_skip, plan.consumers_behind
    (['up'], ['down'], ['Farm'])
    """
    stuck = list(dict.fromkeys([stuck] if isinstance(stuck, str) else stuck))
    _check_call(network, pipe, stuck, at)
    # A closed valve that cannot be turned stays closed.
    valves = (
        replace(v, status="stuck") if v.id in stuck and v.status == "open" else v for v in network.valves
    )
    zoning = find_zones(replace(network, valves=tuple(valves)))
    ways = Waterways(network, zoning)
    shut = _zones_of_burst(zoning, pipe, at)
    before, after = ways.wet(), ways.wet(shut)
    behind = frozenset(before - after - shut)

    around = [v for v in network.valves if sum(side in shut for side in zoning.sides.get(v.id, ())) == 1]
    close = [valve.id for valve in around if valve.status == "open"]
    lost = before - after
    touched = [
        (c, taps) for c, taps in zip(network.consumers, ways.taps, strict=True) if lost.intersection(taps)
    ]
    dry = [(consumer, taps) for consumer, taps in touched if after.isdisjoint(taps)]
    plan = ShutOff(
        network=network,
        zoning=zoning,
        shut=shut,
        behind=behind,
        pipe=pipe,
        at=at,
        stuck=stuck,
        close=close,
        must_close=[name for name in close if after.intersection(zoning.sides[name])],
        already_closed=[valve.id for valve in around if valve.status == "closed"],
        sources=[source.node for source in network.sources if zoning.of_node[source.node] in shut],
        pipes=_pipes_in(zoning, shut),
        pipes_behind=_without(_pipes_in(zoning, behind), _pipes_in(zoning, shut)),
        consumers_cut_off=[consumer.id for consumer, _ in dry],
        consumers_inside=[consumer.id for consumer, taps in dry if shut.intersection(taps)],
        consumers_on_other_connection=[consumer.id for consumer, taps in touched if after.intersection(taps)],
        demand_cut_off=math.fsum(consumer.demand or 0.0 for consumer, _ in dry),
        people_cut_off=math.fsum(consumer.people or 0.0 for consumer, _ in dry),
        checks=list(network.checks),
    )
    plan.checks.extend(Check("warning", message) for message in _cautions(plan, before))
    return plan


def _check_call(network: Network, pipe: str, stuck: list[str], at: float | None) -> None:
    valves = dict.fromkeys(valve.id for valve in network.valves)
    remark = "That is the ID of a valve." if pipe in valves else ""
    require_known("pipe", pipe, dict.fromkeys(known.id for known in network.pipes), remark)
    for name in stuck:
        require_known("valve", name, valves)
    if at is not None and not 0 <= at <= 1:
        raise InputError(f"The burst cannot be at {at:g} of the pipe's length. Give a share from 0 to 1.")


def _zones_of_burst(zoning: Zoning, pipe: str, at: float | None) -> frozenset[int]:
    return frozenset(
        zone
        for zone in zoning.of_pipe.get(pipe, ())
        for stretch in zoning.zones[zone].stretches
        if stretch.pipe.id == pipe and (at is None or stretch.begin <= at <= stretch.finish)
    )


def _pipes_in(zoning: Zoning, zones: frozenset[int]) -> list[str]:
    return [pipe for pipe, holders in zoning.of_pipe.items() if zones.intersection(holders)]


def _without(names: list[str], others: list[str]) -> list[str]:
    left_out = set(others)
    return [name for name in names if name not in left_out]


def _cautions(plan: ShutOff, wet: set[int]) -> Iterable[str]:
    if not plan.shut:
        yield f'Pipe "{plan.pipe}" is closed, and taken to be out of service: there is nothing to shut off.'
        return
    if wet.isdisjoint(plan.shut):
        yield f'No source reaches pipe "{plan.pipe}" even now, so its repair cuts nobody off.'
    if len(plan.shut) > 1 and plan.at is None:
        yield (
            f'Valves part-way along put pipe "{plan.pipe}" in {len(plan.shut)} zones, and this plan shuts them '
            "all. For a smaller one, say where the burst is: xlrel isolate takes --at, from 0 to 1."
        )
    for source in plan.sources:
        yield f'No valve stands between the burst and the source at "{source}". Stop that source.'
    for valve in plan.network.valves:
        if valve.id in plan.stuck and valve.status == "closed":
            yield f'Valve "{valve.id}" is closed already, and is taken to stay so.'
        elif valve.id in plan.stuck and plan.shut.isdisjoint(plan.zoning.sides.get(valve.id, ())):
            yield f'Valve "{valve.id}" plays no part in this shut-off, stuck or not.'
