"""The part of the network that can carry one consumer's water, and the routes through it that share no zone."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from xlrel.network.biconnected import find_blocks
from xlrel.network.cuts import within_zones
from xlrel.network.dominators import immediate_dominators
from xlrel.network.flow_graph import FlowGraph, Passage, neighbour_lists
from xlrel.network.model import Reliability

Kind = Literal["zone", "valve", "station", "source"]

_Arc = tuple[int, int]
_Side = tuple[int, bool]  # a subzone, and whether this is the side by which water leaves it


class Component(NamedTuple):
    """What fails as one: a zone's pipes and inner valves, a boundary valve, the stations of a link, or a source.

    Its failure takes its `vertices` out of the route graph, for the share of time `out`.
    """

    kind: Kind
    id: str
    vertices: tuple[int, ...]
    out: float

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


@dataclass(frozen=True, slots=True)
class RouteGraph:
    """The simplified graph between the sources, which `origin` feeds, and the consumer, which is `target`.

    Its other vertices are the subzones of the `FlowGraph`, and the stations and sources that can fail. `blocks` says
    what each stands for, and `valves` has the boundary valves of each zone among them. `neighbours` ignores
    direction, and `successors` follows it. `zones` and `passages` are those on some route.
    """

    zones: list[int]
    neighbours: list[list[int]]
    origin: int
    target: int
    successors: list[list[int]]
    blocks: dict[int, Component]
    valves: dict[Component, list[Component]]
    passages: list[Passage]

    @property
    def tap(self) -> int:
        """The earlier name of `target`."""
        return self.target

    def components(self) -> list[Component]:
        """All that can stop a route, each once."""
        valves = (valve for of_zone in self.valves.values() for valve in of_zone)
        return list(dict.fromkeys([*self.blocks.values(), *valves]))


def route_graph(flow: FlowGraph, connections: Collection[int]) -> RouteGraph:
    """Return the part of `flow` that routes to a consumer's `connections` can use, which may be nothing.

    A route begins at the last source that it touches, of those that never fail, and ends at the consumer's first
    connection. With one-way links, to tell exactly what lies on a route is NP-hard, so a little more may be kept.
    """
    plant, steps, feeds = _add_plant(flow)
    origin = flow.origin + len(plant)
    target = origin + 1
    located = zip(flow.sources, flow.network.sources, strict=True)
    unfailing = sorted({subzone for subzone, source in located if not source.reliability.out})
    arcs = [arc for _, pairs in steps for arc in pairs] + feeds + [(origin, source) for source, _ in feeds]
    sources, ends = set(unfailing), set(connections)
    arcs = [(a, b) for a, b in dict.fromkeys(arcs) if b not in sources and a not in ends]
    arcs += [(origin, subzone) for subzone in unfailing] + [(subzone, target) for subzone in connections]
    if any(passage.forward for passage in flow.passages):
        arcs = _without_one_way_detours(arcs, origin, target)
    arcs = _without_side_branches(
        arcs, dict.fromkeys(unfailing, origin) | dict.fromkeys(connections, target), origin, target
    )

    successors = _successor_lists(arcs, target + 1)
    edges = list(dict.fromkeys((min(arc), max(arc)) for arc in arcs))
    vertices = sorted({vertex for edge in edges for vertex in edge if vertex < origin})
    subzones_in: dict[int, list[int]] = defaultdict(list)
    for subzone in vertices:
        if subzone < flow.origin:
            subzones_in[flow.zone_of[subzone]].append(subzone)
    valves = _zones_and_valves(flow, subzones_in)
    blocks = {subzone: zone for zone in valves for subzone in zone.vertices}
    blocks |= {vertex: plant[vertex] for vertex in vertices if vertex in plant}
    kept = set(arcs)
    passages = [passage for passage, pairs in steps if not kept.isdisjoint(pairs)]
    neighbours = neighbour_lists(edges, target + 1)
    return RouteGraph(sorted(subzones_in), neighbours, origin, target, successors, blocks, valves, passages)


def _add_plant(flow: FlowGraph) -> tuple[dict[int, Component], list[tuple[Passage, list[_Arc]]], list[_Arc]]:
    """A vertex for each station and source that can fail; the arcs of each passage; and those from the sources."""
    plant: dict[int, Component] = {}

    def add(kind: Kind, name: str, out: float) -> int:
        vertex = flow.origin + len(plant)
        plant[vertex] = Component(kind, name, (vertex,), out)
        return vertex

    stations: dict[str | None, list[Reliability]] = defaultdict(list)
    for station in flow.network.stations:
        stations[station.pipe].append(station.reliability)
    steps = []
    for passage in flow.passages:
        arcs = [(passage.start, passage.end)]
        if passage.station and (out := _any_out(stations[passage.pipe])):
            middle = add("station", str(passage.pipe), out)
            arcs = [(passage.start, middle), (middle, passage.end)]
        steps.append((passage, arcs if passage.forward else arcs + [(b, a) for a, b in arcs]))
    feeds = [
        (add("source", source.node, source.reliability.out), subzone)
        for source, subzone in zip(flow.network.sources, flow.sources, strict=True)
        if source.reliability.out
    ]
    return plant, steps, feeds


def _zones_and_valves(flow: FlowGraph, subzones_in: dict[int, list[int]]) -> dict[Component, list[Component]]:
    """Each zone that holds some of these subzones, with its boundary valves."""
    zoning, valves, found = flow.zoning, {}, {}
    for number in sorted(subzones_in):
        zone = zoning.zones[number]
        for valve in zone.valves:
            if valve.id not in valves:
                subzones = tuple(
                    subzone for side in zoning.sides[valve.id] for subzone in subzones_in.get(side, ())
                )
                valves[valve.id] = Component("valve", valve.id, subzones, valve.reliability.out)
        block = Component("zone", zone.id, tuple(subzones_in[number]), _any_out(zone.elements))
        found[block] = [valves[valve.id] for valve in zone.valves]
    return found


def _any_out(elements: Iterable[Reliability]) -> float:
    """The share of time for which any of these is out."""
    total = 0.0
    for element in elements:
        total = 1.0 if element.out == 1 else total + (1 - total) * element.out
    return total


def _successor_lists(arcs: Iterable[_Arc], count: int) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in range(count)]
    for a, b in arcs:
        successors[a].append(b)
    return successors


def _without_one_way_detours(arcs: list[_Arc], origin: int, target: int) -> list[_Arc]:
    """Drop what lies on no way from origin to target, and one-way arcs that lead back to where the water has been."""

    def passed(vertex: int, dominators: dict[int, int]) -> set[int]:
        line = {vertex}
        while vertex in dominators:
            line.add(vertex := dominators[vertex])
        return line

    while True:
        before = immediate_dominators(_successor_lists(arcs, target + 1), origin)
        after = immediate_dominators(_successor_lists(((b, a) for a, b in arcs), target + 1), target)
        every = set(arcs)
        kept = [
            (a, b)
            for a, b in arcs
            if (a == origin or a in before) and (b == target or b in after)
            if (b, a) in every or passed(a, before).isdisjoint(passed(b, after))
        ]
        if len(kept) == len(arcs):
            return kept
        arcs = kept


def _without_side_branches(arcs: list[_Arc], end_of: dict[int, int], origin: int, target: int) -> list[_Arc]:
    """Keep the arcs on a simple path from origin to target, either way round. `end_of` merges vertices into those."""
    merged = [(end_of.get(a, a), end_of.get(b, b)) for a, b in arcs]
    # With an edge back from the consumer to the sources, every route is part of a loop: so they are one block.
    blocks = find_blocks(neighbour_lists([*merged, (origin, target)], target + 1), origin)
    block = {origin, *next(members for _, members in blocks if target in members)}
    inside = [arc for arc, (a, b) in zip(arcs, merged, strict=True) if a != b and a in block and b in block]
    used = {vertex for arc in inside for vertex in arc}
    at_ends = [(a, b) for a, b in arcs if (a == origin and b in used) or (b == target and a in used)]
    return list(dict.fromkeys(inside + at_ends))


def independent_routes(flow: FlowGraph, connections: Collection[int]) -> list[list[int]]:
    """Return the most routes in `flow` to a consumer's `connections` that share no zone or valve, their ends aside.

    Each is its zones from the source on, and the shortest is first. There is one where a source feeds the consumer
    inside one zone. Where one-way links divide a zone, routes are first found through its subzones, and those that
    share it are then dropped, so there may be more.
    """
    starts = within_zones(flow, flow.sources, flow.successors)
    ends = within_zones(flow, connections, flow.predecessors) if flow.divided else set(connections)
    if shared := starts & ends:
        return [[flow.zone_of[min(shared)]]]
    paths = [
        [subzone, other] for subzone in sorted(starts) for other in flow.successors[subzone] if other in ends
    ]
    disjoint = _DisjointPaths(flow.successors, starts, ends)
    while disjoint.add_path():
        pass
    routes, taken = [], set[int]()
    end_zones = {flow.zone_of[subzone] for subzone in starts | ends}
    for path in sorted(paths + disjoint.paths(), key=len):
        zones = [zone for zone, _ in groupby(flow.zone_of[subzone] for subzone in path)]
        if taken.isdisjoint(zones):
            routes.append(zones)
            taken |= set(zones) - end_zones
    return routes


class _DisjointPaths:
    """A maximum flow by augmenting paths (Ford and Fulkerson), in which each inner vertex carries one path."""

    def __init__(self, successors: list[list[int]], starts: set[int], ends: set[int]) -> None:
        self._successors, self._starts, self._ends = successors, starts, ends
        self._steps: set[_Arc] = set()

    def add_path(self) -> bool:
        """Make room for one more path, by moving others if need be. False if there is none."""
        fed_by = {subzone: earlier for earlier, subzone in self._steps}
        came_from: dict[_Side, _Side | None] = {(start, True): None for start in sorted(self._starts)}
        waiting = deque(came_from)
        while waiting:
            subzone, leaving = side = waiting.popleft()
            if subzone in self._ends:
                self._augment(side, came_from)
                return True
            if leaving:
                onward = [
                    (other, False) for other in self._successors[subzone] if self._may_step(subzone, other)
                ]
                onward += [(subzone, False)] if subzone in fed_by else []
            else:  # a subzone that has its path can only give it up, back the way that it came
                onward = [(fed_by.get(subzone, subzone), True)]
            for following in onward:
                if following not in came_from:
                    came_from[following] = side
                    waiting.append(following)
        return False

    def _may_step(self, subzone: int, other: int) -> bool:
        direct = subzone in self._starts and other in self._ends  # such paths are counted by their valves
        return not (direct or other in self._starts or (subzone, other) in self._steps)

    def _augment(self, side: _Side, came_from: dict[_Side, _Side | None]) -> None:
        while (earlier := came_from[side]) is not None:
            if earlier[0] != side[0]:
                if earlier[1]:
                    self._steps.add((earlier[0], side[0]))
                else:
                    self._steps.remove((side[0], earlier[0]))
            side = earlier

    def paths(self) -> list[list[int]]:
        onward = dict(self._steps)
        paths = [list(step) for step in sorted(self._steps) if step[0] in self._starts]
        for path in paths:
            while path[-1] not in self._ends:
                path.append(onward[path[-1]])
        return paths
