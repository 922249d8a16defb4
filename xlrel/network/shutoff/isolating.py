"""Works out the shut-off for bursts and valve repairs: the valves to close, who goes dry, and who is on storage."""

import math
from collections.abc import Iterable, Sequence

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.locating import at_address, near_point
from xlrel.network.model import Network, Point
from xlrel.network.naming import require_known
from xlrel.network.places import Places
from xlrel.network.reliance import reliance_of
from xlrel.network.reopening import valves_to_open
from xlrel.network.repair_order import repair_order
from xlrel.network.repairs import named_repairs, valve_id
from xlrel.network.service import tank_warnings
from xlrel.network.service.effects import Effects
from xlrel.network.shutoff.plan import ShutOff, empty_tanks, on_storage, pumps_of, with_stuck, without
from xlrel.network.subzones import hydrant_subzones, pipe_subzones, unreached_consumers
from xlrel.network.zones import Zoning, find_zones


def isolate(
    network: Network,
    pipe: str | Sequence[str] = (),
    stuck: Iterable[str] = (),
    *,
    at: float | None = None,
    address: str | None = None,
    near: Point | None = None,
) -> ShutOff:
    """Plan the shut-off for a burst, or for several repairs at once.

    Args:
        network: The network as it stands.
        pipe: The ID of a burst pipe, or several. A GIS main's ID stands for all its pieces. Any other ID, or one
            written "valve:ID", is a valve's, which is mended with the zones on both its sides shut.
        stuck: The IDs of valves that will not close.
        at: Where the one burst is, from 0 at the pipe's start to 1 at its end. Without it, a pipe that has a valve
            part-way along is shut whole.
        address: In place of `pipe`, a caller's address. The burst is taken to be in the main that serves it.
        near: Or a point, as X and Y. The burst is taken to be in the nearest main.

    Returns:
        The valves to close, who is then dry or on storage, and the valves to open. `check_openings` checks those.

    Raises:
        InputError: An ID is unknown, or none is given. Or `at` is outside 0 to 1, or given for several repairs.
            Or no main, or several, can be meant by `address` or `near`.

    >>> from xlrel.network.model import Consumer, Pipe, Source, Valve
    >>> pipes = (Pipe("a", "1", "2"), Pipe("b", "2", "3"), Pipe("c", "3", "4"))
    >>> valves = (Valve("up", pipe="b"), Valve("down", pipe="c"))
    >>> plan = isolate(Network(pipes, valves, (Source("1"),), (Consumer("Farm", ("4",)),)), "b")
    >>> plan.must_close, plan.can_skip, plan.consumers_behind
    (['up'], ['down'], ['Farm'])
    """
    repairs, stuck = (list(dict.fromkeys([ids] if isinstance(ids, str) else ids)) for ids in (pipe, stuck))
    stuck = list(dict.fromkeys(valve_id(network, name) for name in stuck))
    report = None
    if address is None and near is None:
        repairs, doubts = named_repairs(network, repairs)
    elif repairs or at is not None or None not in (address, near):
        raise InputError(say("shutoff.given_twice"))
    else:
        places, usual = Places(network), find_zones(network)
        report, doubts = near_point(places, usual, near) if near else at_address(places, usual, address or "")
        repairs, at = [report.pipe], report.at if usual.of_pipe[report.pipe][1:] else None
    _check_call(network, repairs, stuck, at)
    as_found = with_stuck(network, stuck)
    zoning = find_zones(as_found)
    flow = FlowGraph(as_found, zoning)
    pipes = {each.id for each in network.pipes}
    zones = {
        name: _zones_of_burst(zoning, name, at)
        if name in pipes
        else frozenset(zoning.sides.get(valve_id(network, name), ()))
        for name in repairs
    }
    shut = frozenset[int]().union(*zones.values())
    empty = empty_tanks(network)
    before, after = flow.wet(sources_out=empty), flow.wet(shut, sources_out=empty)
    live = flow.wet(shut) if empty else after  # a crew must not count on a tank's being empty
    lost = before - after

    around = [v for v in network.valves if sum(side in shut for side in zoning.sides.get(v.id, ())) == 1]
    close = [valve.id for valve in around if valve.status == "open"]
    connections = zip(network.consumers, flow.connections, strict=True)
    touched = [(consumer, fed_at) for consumer, fed_at in connections if lost.intersection(fed_at)]
    dry = [(consumer, fed_at) for consumer, fed_at in touched if after.isdisjoint(fed_at)]
    inside = [name for name, holders in zoning.of_pipe.items() if shut.intersection(holders)]
    has_tanks = any(source.storage is not None for source in network.sources)
    effects = Effects(flow, mended=True) if has_tanks else None
    order, order_warnings = repair_order(flow, zones)
    openings, is_fewest = valves_to_open(flow, shut, stuck)
    unreached, unreached_behind = unreached_consumers(flow, shut)
    out = lost.union(flow.vertices_of(shut))
    plan = ShutOff(
        network=network,
        zoning=zoning,
        shut=shut,
        behind=frozenset(
            z for z in {flow.zone_of[c] for c in lost} - shut if after.isdisjoint(flow.vertices_of([z]))
        ),
        pipe=repairs[0],
        at=at,
        stuck=stuck,
        close=close,
        must_close=[name for name in close if live.intersection(flow.sides[name])],
        already_closed=[valve.id for valve in around if valve.status == "closed"],
        sources=[source.node for source in network.sources if zoning.of_node[source.node] in shut],
        pipes=inside,
        pipes_behind=without(
            [name for name, lies_in in pipe_subzones(flow).items() if lost.intersection(lies_in)], inside
        ),
        consumers_cut_off=[consumer.id for consumer, _ in dry],
        consumers_inside=[c.id for c, fed_at in dry if any(flow.zone_of[each] in shut for each in fed_at)],
        consumers_on_other_connection=[
            consumer.id for consumer, fed_at in touched if after.intersection(fed_at)
        ],
        demand_cut_off=math.fsum(consumer.demand or 0.0 for consumer, _ in dry),
        people_cut_off=math.fsum(consumer.people or 0.0 for consumer, _ in dry),
        checks=[*network.checks, *doubts, *(tank_warnings(effects) if effects else ()), *order_warnings],
        consumers_on_storage=on_storage(effects, shut) if effects else [],
        rests_on=reliance_of(flow, shut),
        repair_order=order,
        report=report,
        valves_to_open=openings,
        consumers_unreached=unreached,
        consumers_unreached_behind=unreached_behind,
        hydrants_out=[name for name, feeds in hydrant_subzones(flow).items() if out.intersection(feeds)],
    )
    wet_zones = {flow.zone_of[subzone] for subzone in before - {flow.origin}}
    plan.checks.extend(Check("warning", message) for message in _cautions(plan, zones, wet_zones))
    if pumps := _pumps_to_stop(flow, plan, out):
        plan.checks.append(
            Check("warning", say("shutoff.stop_pumps", count=len(pumps), names=listing(pumps)))
        )
    plan.checks.extend([plan.unchecked_warning] if openings else [])
    plan.checks.extend([] if is_fewest else [Check("note", say("shutoff.perhaps_fewer"))])
    return plan


def _check_call(network: Network, repairs: list[str], stuck: list[str], at: float | None) -> None:
    pipes, valves = ({each.id: None for each in kind} for kind in (network.pipes, network.valves))
    if not repairs:
        raise InputError(say("shutoff.nothing_given"))
    for name in stuck:
        require_known("valve", name, valves)
    if at is not None and (repairs[1:] or repairs[0] not in pipes):
        raise InputError(say("shutoff.at_for_several"))
    if at is not None and not 0 <= at <= 1:
        raise InputError(say("shutoff.at_outside", at=at))


def _pumps_to_stop(flow: FlowGraph, plan: ShutOff, out: set[int]) -> list[str]:
    """Those inside, those with an end in a subzone that is `out`, and those left with no consumer or tank to feed."""
    if not (pumps := pumps_of(plan.network)):
        return []
    takers = [*flow.sources, *(subzone for own in flow.connections for subzone in own)]
    blocked = flow.upstream(takers) - flow.upstream(takers, flow.vertices_of(plan.shut))
    return [
        pump.id
        for pump in pumps
        if pump.id in plan.pipes
        or flow.of_node[pump.end] in blocked
        or out.intersection((flow.of_node[pump.start], flow.of_node[pump.end]))
    ]


def _zones_of_burst(zoning: Zoning, pipe: str, at: float | None) -> frozenset[int]:
    return frozenset(
        zone
        for zone in zoning.of_pipe.get(pipe, ())
        for stretch in zoning.zones[zone].stretches
        if stretch.pipe.id == pipe and (at is None or stretch.begin <= at <= stretch.finish)
    )


def _cautions(plan: ShutOff, zones: dict[str, frozenset[int]], wet: set[int]) -> Iterable[str]:
    bursts = plan.bursts
    for name, shut in zones.items():
        shown = name if name in bursts else valve_id(plan.network, name)
        if not shut:
            yield say("shutoff.pipe_closed" if name in bursts else "shutoff.valve_on_closed", id=shown)
        elif wet.isdisjoint(shut):
            yield say("shutoff.pipe_dry" if name in bursts else "shutoff.valve_dry", id=shown)
        if name in bursts and len(shut) > 1 and plan.at is None:
            yield say("shutoff.several_zones", id=name, count=len(shut))
    if plan.whole_main and len(set(zones.values())) > 1:
        yield say("shutoff.whole_main", id=plan.whole_main, pieces=listing(bursts))
    if not plan.shut:
        return
    if doubts := {valve.id: valve.doubt for valve in plan.network.valves if valve.doubt}:
        relied_on = [*plan.to_close, *plan.already_closed, *(opening.id for opening in plan.valves_to_open)]
        if names := [f"{name} ({doubts[name]})" for name in dict.fromkeys(relied_on) if name in doubts]:
            yield say("guesses.relied_on", count=len(names), valves=listing(names, len(names)))
    for source in plan.sources:
        yield say("shutoff.source_inside", node=source)
    for valve in plan.network.valves:
        if valve.id in plan.stuck and valve.status == "closed":
            yield say("shutoff.stuck_closed", id=valve.id)
        elif valve.id in plan.stuck and plan.shut.isdisjoint(plan.zoning.sides.get(valve.id, ())):
            yield say("shutoff.stuck_elsewhere", id=valve.id)
