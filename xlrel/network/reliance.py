"""What a shut-off plan's "keeps water" rests on, as far as that can be told without hydraulics."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from heapq import heappop, heappush
from itertools import chain
from typing import NamedTuple

from xlrel.network.flow_graph import FlowGraph, reached
from xlrel.network.model import Source
from xlrel.network.reopening import openable, with_opened

_SIZE_EXPONENT = 4.87  # a pipe's head loss falls as this power of its diameter, by Hazen-Williams
_USUAL_PIPE = 0.1, 150.0  # km and mm, for a pipe that lacks either

Connections = tuple[int, ...]
"""The subzones from which one consumer draws."""


class Reliance(NamedTuple):
    """Sources and tanks are given by their nodes.

    Attributes:
        sources: Each is the one true source that is left to some consumer who had several.
        tanks: Each has lost its route of least resistance from a true source, or all sources but one. It may drain.
        unsized: Tanks with no Storage, which are taken to last, and are all that is left to some consumer.
        cut_off: Tanks that fed someone who keeps a true source, and now feed nobody.
        pumps: Those that are off, and are some consumer's only way from a true source that is left.
        valves: Closed ones that would bring a true source's water to those who are left with tanks.
    """

    sources: tuple[str, ...] = ()
    tanks: tuple[str, ...] = ()
    unsized: tuple[str, ...] = ()
    cut_off: tuple[str, ...] = ()
    pumps: tuple[str, ...] = ()
    valves: tuple[str, ...] = ()


def reliance_of(flow: FlowGraph, shut: Collection[int]) -> Reliance:
    """Find the sources and tanks that may prove too small while these zones are shut."""
    sources, removed = flow.network.sources, set(flow.vertices_of(shut))
    before, after = _two_sources(flow, set()), _two_sources(flow, removed)

    def last_source(subzones: Collection[int]) -> set[int]:
        had, has = (
            {source for each in subzones for source in found.get(each, ())} for found in (before, after)
        )
        return has if len(has) == 1 < len(had) else set()

    remaining = {source for own in set(flow.connections) for source in last_source(own)}
    at_risk = _fed_through(flow, shut) if any(source.is_tank for source in sources) else set()
    tanks = (
        source.node
        for source, subzone in zip(sources, flow.sources, strict=True)
        if _holds_water(source) and subzone in after and (source.node in at_risk or last_source([subzone]))
    )
    has, had = (
        {own for own in flow.connections if not fed.keys().isdisjoint(own)} for fed in (after, before)
    )
    unsized = (node for node, storage in _tanks_feeding(flow, had - has, removed).items() if storage is None)
    left = _tanks_feeding(flow, flow.connections, removed)
    cut_off = (node for node in _tanks_feeding(flow, has, set()) if node not in left)
    return Reliance(
        tuple(sources[i].node for i in sorted(remaining)),
        tuple(tanks),
        tuple(unsized),
        tuple(cut_off),
        _pumps_to_start(flow, has, removed),
        _valves_to_source(flow, had - has, after, shut),
    )


def _pumps_to_start(flow: FlowGraph, supplied: set[Connections], removed: set[int]) -> tuple[str, ...]:
    """The pumps that are off, without which some of the `supplied` have lost every true source."""
    if not (off := {pump.link for pump in flow.network.hydraulics.pumps if not pump.running}):
        return ()
    onward = flow.successors_without(sources_out=[i for i, s in enumerate(flow.network.sources) if s.is_tank])
    ways = [passage for passage in flow.passages if passage.pipe in off]
    for start, end, *_ in ways:
        onward[start] = onward[start].copy()
        onward[start].remove(end)
    before, after = (reached(onward, flow.origin, out) for out in ((), removed))
    needy = [own for own in supplied if after.isdisjoint(own) and not before.isdisjoint(own)]
    upstream = flow.upstream(chain(*needy), removed | after - {flow.origin})
    return tuple(dict.fromkeys(p.pipe for p in ways if p.pipe and p.start in after and p.end in upstream))


def _valves_to_source(
    flow: FlowGraph, unfed: set[Connections], fed: Collection[int], shut: Collection[int]
) -> tuple[str, ...]:
    """The closed valves between subzones that a true source has `fed`, and the tanks' water of the `unfed`."""
    network = flow.network
    closed = openable(network)
    if not (unfed and closed and any(map(_holds_water, network.sources))):
        return ()
    stored = flow.upstream(chain(*unfed), flow.vertices_of(shut)) & flow.wet(shut)
    return tuple(
        valve
        for start, end, forward, _, _, valve in with_opened(flow, closed).passages
        if valve and valve in closed
        if (start in fed and end in stored) or (end in fed and start in stored and not forward)
    )


def _holds_water(source: Source) -> bool:
    return source.is_tank and source.storage != 0


def _tanks_feeding(
    flow: FlowGraph, connections: Iterable[Connections], removed: set[int]
) -> dict[str, float | None]:
    """By node, the volumes of the tanks whose water can reach any of these connections."""
    both = zip(flow.network.sources, flow.sources, strict=True)
    if not (tanks := [(source, subzone) for source, subzone in both if _holds_water(source)]):
        return {}
    upstream = flow.upstream(chain(*connections), removed)
    return {source.node: source.storage for source, subzone in tanks if subzone in upstream}


def _fed_through(flow: FlowGraph, shut: Collection[int]) -> set[str]:
    """The nodes whose route of least resistance from a true source passes one of these zones, by Dijkstra's search."""
    network, zoning, shut = flow.network, flow.zoning, set(shut)
    blocked = {valve.pipe for valve in network.valves if valve.status == "closed"}
    onward: dict[str, list[tuple[float, str, bool]]] = defaultdict(list)
    for pipe in (pipe for pipe in network.pipes if not pipe.closed and pipe.id not in blocked):
        length = (
            0.0
            if pipe.kind in ("pump", "control valve")
            else _USUAL_PIPE[0]
            if pipe.length is None
            else pipe.length
        )
        resistance = length / max(pipe.diameter or _USUAL_PIPE[1], 1.0) ** _SIZE_EXPONENT
        is_shut = not shut.isdisjoint(zoning.of_pipe.get(pipe.id, ()))
        onward[pipe.start].append((resistance, pipe.end, is_shut))
        if not pipe.forward:
            onward[pipe.end].append((resistance, pipe.start, is_shut))
    for valve in (valve for valve in network.valves if valve.pipe is None and valve.status != "closed"):
        onward[valve.start].append((0.0, valve.end, False))
        onward[valve.end].append((0.0, valve.start, False))
    passes: dict[str, bool] = {}
    waiting = sorted((0.0, False, source.node) for source in network.sources if not source.is_tank)
    while waiting:
        so_far, passed, node = heappop(waiting)
        if node not in passes:
            passes[node] = passed = passed or zoning.of_node[node] in shut
            for resistance, other, is_shut in onward[node]:
                if other not in passes:
                    heappush(waiting, (so_far + resistance, passed or is_shut, other))
    return {node for node, passed in passes.items() if passed}


def _two_sources(flow: FlowGraph, removed: set[int]) -> dict[int, list[int]]:
    """For each subzone that a true source reaches, up to two of those sources by index: enough to tell one."""
    found: dict[int, list[int]] = defaultdict(list)
    both = enumerate(zip(flow.network.sources, flow.sources, strict=True))
    waiting = [(subzone, i) for i, (source, subzone) in both if not source.is_tank]
    for subzone, source in waiting:
        if subzone not in removed and len(own := found[subzone]) < 2 and source not in own:
            own.append(source)
            waiting += [(other, source) for other in flow.successors[subzone]]
    return {subzone: own for subzone, own in found.items() if own}
