"""The zones that lie on some route from the sources to one consumer, and the routes that share no zone."""

from collections import Counter, deque
from collections.abc import Collection
from dataclasses import dataclass

from xlrel.network.biconnected import find_blocks
from xlrel.network.waterways import Waterways, neighbour_lists
from xlrel.network.zones import Zoning

_Side = tuple[int, bool]  # a zone, and whether this is the side by which water leaves it


@dataclass(frozen=True, slots=True)
class RouteGraph:
    """The simplified zone graph. Besides `zones`, `origin` feeds the source zones, and the consumer is `tap`."""

    zones: list[int]
    neighbours: list[list[int]]
    origin: int
    tap: int


def route_graph(ways: Waterways, taps: Collection[int]) -> RouteGraph:
    """A route begins in the last source zone that it touches, and ends in the first zone of the consumer."""
    origin, tap = ways.origin, ways.origin + 1
    both = sorted(set(ways.sources).intersection(taps))
    end_of = dict.fromkeys(ways.sources, origin) | dict.fromkeys(taps, tap)
    edges = [(a, b) for a, b in ways.edges if b != origin and a not in both and b not in both]
    merged = [(end_of.get(a, a), end_of.get(b, b)) for a, b in edges]
    # With an edge back from the consumer to the sources, every route is part of a loop: so they are one block.
    blocks = find_blocks(neighbour_lists([*merged, (origin, tap)], tap + 1), origin)
    block = {origin, *next(members for _, members in blocks if tap in members)}
    edges = [edge for edge, (a, b) in zip(edges, merged, strict=True) if a != b and a in block and b in block]
    zones = sorted({*both, *(zone for edge in edges for zone in edge)})
    edges += [(end_of[zone], zone) for zone in zones if zone in end_of] + [(origin, zone) for zone in both]
    return RouteGraph(zones, neighbour_lists(edges, tap + 1), origin, tap)


def independent_routes(graph: RouteGraph, zoning: Zoning) -> list[list[int]]:
    """The most routes that share no zone or valve, their end zones aside. Each is its zones, from the source.

    There is one where the consumer has a zone with a source.
    """
    sources, taps = graph.neighbours[graph.origin], set(graph.neighbours[graph.tap])
    if shared := taps.intersection(sources):
        return [[min(shared)]]
    flow = _Flow(graph)
    while flow.add_route():
        pass
    side_by_side = Counter(
        (source, other)
        for source in sources
        for valve in zoning.zones[source].valves
        for other in zoning.sides[valve.id]
        if valve.status == "open" and other in taps
    )
    return sorted([list(pair) for pair in side_by_side.elements()] + flow.routes(), key=len)


class _Flow:
    """Augmenting paths, through the zones that are neither a source's nor the consumer's: each takes one route."""

    def __init__(self, graph: RouteGraph) -> None:
        self._neighbours = graph.neighbours
        self._sources = graph.neighbours[graph.origin]
        self._taps = set(graph.neighbours[graph.tap])
        self._ends = {*self._sources, graph.origin}
        self._steps: set[tuple[int, int]] = set()

    def add_route(self) -> bool:
        fed_by = {zone: earlier for earlier, zone in self._steps}
        came_from: dict[_Side, _Side | None] = {(source, True): None for source in self._sources}
        waiting = deque(came_from)
        while waiting:
            zone, leaving = side = waiting.popleft()
            if zone in self._taps:
                self._reroute(side, came_from)
                return True
            if leaving:
                onward = [(other, False) for other in self._neighbours[zone] if self._may_step(zone, other)]
                onward += [(zone, False)] if zone in fed_by else []
            else:  # a zone that has its route can only give it up, back the way that it came
                onward = [(fed_by.get(zone, zone), True)]
            for following in onward:
                if following not in came_from:
                    came_from[following] = side
                    waiting.append(following)
        return False

    def _may_step(self, zone: int, other: int) -> bool:
        direct = zone in self._ends and other in self._taps  # such routes are counted by their valves
        return not (direct or other in self._ends or (zone, other) in self._steps)

    def _reroute(self, side: _Side, came_from: dict[_Side, _Side | None]) -> None:
        while (earlier := came_from[side]) is not None:
            if earlier[0] != side[0]:
                if earlier[1]:
                    self._steps.add((earlier[0], side[0]))
                else:
                    self._steps.remove((side[0], earlier[0]))
            side = earlier

    def routes(self) -> list[list[int]]:
        onward = dict(self._steps)
        routes = [list(step) for step in sorted(self._steps) if step[0] in self._ends]
        for route in routes:
            while route[-1] not in self._taps:
                route.append(onward[route[-1]])
        return routes
