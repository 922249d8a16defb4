"""Bound a densely meshed block through corridors: narrow bands of zones, from the entry to some targets.

With all other zones shut, no target is better off, and with all of them perfect, none is worse off. Both these
networks have a small treewidth. In a street grid their answers are close, since a consumer's risk lies near the
consumer, near the sources and at bottlenecks, and the corridor holds all three.
"""

import heapq
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Set

from xlrel.network.engine.blocks import NO_EDGE, Block, Target
from xlrel.network.engine.weights import CERTAIN, both

# The costs by which routes are chosen, set by judgement. They change how close the bounds are, not whether they hold.
_REUSE = 1e4  # the cost of a zone that another route has taken: more than any detour
_BESIDE = 0.3  # of a junction beside the routes so far, against 1 elsewhere: that keeps them in a bundle
_SETTLED = 1.0  # added for a junction that needs no better bounds: that steers the corridor to those that do


def find_corridor(block: Block, focus: Target, routes: int, settled: Set[int]) -> set[int]:
    """So many routes from the entry to the focus, side by side, and the junctions next to them.

    Routes share a zone only where they must, so they spread over all the sources and bridges that there are.
    """
    costs = {
        zone: 1 + _SETTLED * (zone in settled) if len(edges) > 2 else 0.01
        for zone, edges in block.edges.items()
    }
    uses: Counter[int] = Counter()
    corridor = set(focus)
    for _ in range(routes):
        route = _cheapest_route(block, focus, costs)
        for zone in with_next_junctions(block, route) - corridor:
            corridor.add(zone)
            costs[zone] *= _BESIDE
        for zone in route:
            uses[zone] += 1
            costs[zone] = _REUSE * uses[zone]
    # The streets between the corridor's junctions.
    for zone in list(corridor):
        for chain in _chains(block, zone):
            if chain[-1] in corridor:
                corridor.update(chain)
    return corridor


def distances(block: Block) -> dict[int, int]:
    """For each zone, the fewest edges between it and an inlet, whichever way they pass water."""
    found = dict.fromkeys(block.inlets, 0)
    waiting = list(found)
    for zone in waiting:
        for other in block.edges[zone]:
            if other not in found:
                found[other] = found[zone] + 1
                waiting.append(other)
    return found


def with_next_junctions(block: Block, zones: Collection[int]) -> set[int]:
    """These zones, and the chains from them up to and including the next junctions."""
    return {*zones, *(other for zone in zones for chain in _chains(block, zone) for other in chain)}


def _chains(block: Block, start: int) -> Iterator[list[int]]:
    """Each way out of a zone, as far as the first junction: a zone that has other than two neighbours."""
    for zone in block.edges[start]:
        chain, before = [zone], start
        while len(block.edges[zone]) == 2 and zone != start:
            a, b = block.edges[zone]
            before, zone = zone, b if a == before else a
            chain.append(zone)
        yield chain


def _cheapest_route(block: Block, focus: Iterable[int], costs: dict[int, float]) -> list[int]:
    """The zones from an inlet to the focus, by Dijkstra's search against the flow."""
    onward: dict[int, int | None] = dict.fromkeys(focus)
    heap = sorted((costs[zone], zone) for zone in onward)
    while heap[0][1] not in block.inlets:
        cost, zone = heapq.heappop(heap)
        for other, (_, _, comes) in block.edges[zone].items():
            if (
                comes and other not in onward
            ):  # a cost is the zone's own, so the first way to it is the cheapest
                onward[other] = zone
                heapq.heappush(heap, (cost + costs[other], other))
    route = [heap[0][1]]
    while (following := onward[route[-1]]) is not None:
        route.append(following)
    return route


def with_rest_shut(block: Block, kept: Set[int], targets: Iterable[Target]) -> Block:
    """The block with all other zones shut for good. Their valves can still fail, and shut the kept ones."""
    part = Block(block.entry, inlets=block.inlets & kept, targets={t for t in targets if t <= kept})
    for zone in kept:
        own, edges = block.own[zone], {}
        for other, edge in block.edges[zone].items():
            if other in kept:
                edges[other] = edge
            else:
                own = both(own, edge[0])
        part.own[zone], part.edges[zone] = own, edges
    for zone in block.shared.keys() & kept:
        for others, chance in block.shared[zone].items():
            if all(zone < other for other in others & kept):  # each failure once
                part.add_failure([zone, *others & kept], chance)
    return part


def with_rest_perfect(block: Block, kept: Set[int], targets: Iterable[Target]) -> Block:
    """The block with each connected part of the other zones merged into one zone that is never shut."""
    part = with_rest_shut(block, kept, targets)
    seen = set(kept)
    for hub in block.own:
        if hub in seen:
            continue
        seen.add(hub)
        part.own[hub], part.edges[hub] = CERTAIN, {}
        members = [hub]
        for zone in members:
            for other, (_, goes, comes) in block.edges[zone].items():
                if other not in seen:
                    seen.add(other)
                    members.append(other)
                elif other in kept:
                    _, went, came = part.edges[hub].get(other, NO_EDGE)
                    part.edges[hub][other] = CERTAIN, goes or went, comes or came
                    part.edges[other][hub] = CERTAIN, comes or came, goes or went
        if not block.inlets.isdisjoint(members):
            part.inlets.add(hub)
    return part
