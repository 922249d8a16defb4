"""Who has water, and who lives on which tanks, while some zones are shut and some plant is out.

The graph is built here from the pipes themselves, so that the simulation checks the analysis' graph too.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from xlrel.network.model import Network
from xlrel.network.zones import Zoning

_MOST_CACHED = 600_000  # stops and consumers, over all cached states: memory against time, by judgement
_M3_AN_HOUR = 3.6  # in 1 l/s
_SHUT = -1

NOTHING: frozenset[int] = frozenset()

Stops = frozenset[int]
"""What is stopped: zones by their index, and stations and sources by the numbers that `Layout` gives them."""


class Draw(NamedTuple):
    """The groups of consumers whom the same tanks and wells reach, by their stops, and their m³ an hour."""

    suppliers: frozenset[int]
    groups: frozenset[int]
    flow: float


class TankGroup(NamedTuple):
    """Tanks, by their stops, that common consumers or wells tie together, and the draws on them."""

    tanks: frozenset[int]
    draws: tuple[Draw, ...]


class State(NamedTuple):
    """The groups of consumers that are `dry` even if all tanks hold water, and the tanks that are `unfed`."""

    dry: frozenset[int]
    pools: list[TankGroup]
    unfed: frozenset[int]


class _Arc(NamedTuple):
    """One direction of a one-way link or of a station's link, and the stops that close it."""

    start: int
    end: int
    stops: Stops


class Layout:
    """The network as a graph. A vertex is a set of nodes that always share their water, or a pipe between valves.

    `neighbours` holds the plain two-way pipes, and `links` the rest. `vertices_in` has what each zone's shut-off
    takes out. Consumers on the same vertices form a group: see `group_of`, `taps` and `demands`. `sources` has
    each source's vertex by its stop, `storage` each tank's volume, and `stations` each stop by its pipe.
    `wells` and `inflows` have the vertex and the m³ an hour of each fixed inflow, by a number under 0.
    """

    def __init__(self, network: Network, zoning: Zoning) -> None:
        first = len(zoning.zones)
        pumped = dict.fromkeys(station.pipe for station in network.stations)
        self.stations = {pipe: first + i for i, pipe in enumerate(pumped, len(network.sources))}
        ways = list(self._ways(network, zoning))
        vertex = _join(
            zoning.of_node, ((a, b) for a, b, stops, plain, _ in ways if plain and len(stops) == 1)
        )
        zone_of = {number: zoning.of_node[node] for node, number in vertex.items()}

        self.neighbours: list[list[int]] = [[] for _ in zone_of]
        self.vertices_in: dict[int, list[int]] = defaultdict(list)
        for number, zone in zone_of.items():
            self.vertices_in[zone].append(number)
        self.links: list[_Arc] = []
        for start, end, stops, plain, forward in ways:
            a, b = vertex[start], vertex[end]
            if a != b and plain:
                self._add_pipe(a, b, stops - {zoning.of_node[start], zoning.of_node[end]})
            elif a != b:
                self.links += [_Arc(a, b, stops)] if forward else [_Arc(a, b, stops), _Arc(b, a, stops)]

        sources = dict(enumerate(network.sources, first))
        self.sources = {stop: vertex[source.node] for stop, source in sources.items()}
        self.storage = {stop: each.storage for stop, each in sources.items() if each.storage is not None}
        named = {source.node for source in network.sources}
        wells = {
            node: flow
            for node, flow in network.hydraulics.wells.items()
            if node in vertex and node not in named
        }
        self.wells = {~i: vertex[node] for i, node in enumerate(wells)}
        self.inflows = {~i: _M3_AN_HOUR * flow for i, flow in enumerate(wells.values())}
        groups: dict[frozenset[int], int] = {}
        taps = (frozenset(vertex[node] for node in consumer.nodes) for consumer in network.consumers)
        self.group_of = [groups.setdefault(each, len(groups)) for each in taps]
        self.taps = list(groups)
        self.demands = [0.0] * len(groups)
        for group, consumer in zip(self.group_of, network.consumers, strict=True):
            self.demands[group] += _M3_AN_HOUR * (consumer.demand or 0.0)

    def _ways(self, network: Network, zoning: Zoning) -> Iterator[tuple[str, str, Stops, bool, bool]]:
        """Each open way from node to node: its ends, what stops it, whether it is plain, and whether one-way."""
        stops: dict[str | None, set[int]] = defaultdict(set)
        closed = {valve.pipe for valve in network.valves if valve.status == "closed"}
        for valve in network.valves:
            if valve.pipe is not None:
                stops[valve.pipe].update(zoning.sides.get(valve.id, ()))
            elif valve.status != "closed":
                yield valve.start, valve.end, frozenset(zoning.sides[valve.id]), True, False
        for name, stop in self.stations.items():
            stops[name].add(stop)
        for pipe in network.pipes:
            if not pipe.closed and pipe.id not in closed:
                along = frozenset([zoning.of_node[pipe.start], *stops.get(pipe.id, ())])
                plain = not pipe.forward and pipe.id not in self.stations
                yield pipe.start, pipe.end, along, plain, pipe.forward

    def _add_pipe(self, a: int, b: int, zones_between: Collection[int]) -> None:
        edges = [(a, b)]
        if zones_between:
            middle = len(self.neighbours)
            self.neighbours.append([])
            edges = [(a, middle), (middle, b)]
            for zone in zones_between:
                self.vertices_in[zone].append(middle)
        for one, other in edges:
            self.neighbours[one].append(other)
            self.neighbours[other].append(one)


def _join(nodes: Iterable[str], pairs: Iterable[tuple[str, str]]) -> dict[str, int]:
    """Number the nodes from 0, so that those which these pairs join share a number."""
    index = {node: i for i, node in enumerate(nodes)}
    neighbours: list[list[int]] = [[] for _ in index]
    for a, b in pairs:
        neighbours[index[a]].append(index[b])
        neighbours[index[b]].append(index[a])
    parts = Districts(neighbours)
    numbers = {part: i for i, part in enumerate(parts.members)}
    return {node: numbers[parts.of[i]] for node, i in index.items()}


@dataclass(eq=False, slots=True)
class _Search:
    found: list[int]
    frontier: deque[int]


class Districts:
    """The connected components of a graph, kept up to date as vertices are removed and restored.

    `of` gives each vertex's district, and `members` each district's vertices. A change costs about as much as
    the loops and the smaller parts next to it (Even and Shiloach, An on-line edge-deletion problem, 1981).

    >>> chain = Districts([[1], [0, 2], [1, 3], [2]])
    >>> chain.remove(1)
    >>> sorted(map(sorted, chain.members.values()))
    [[0], [2, 3]]
    """

    def __init__(self, neighbours: list[list[int]]) -> None:
        self._neighbours = neighbours
        self.of = [_SHUT] * len(neighbours)
        self.members: dict[int, set[int]] = {}
        self._last = 0
        for vertex in range(len(neighbours)):
            self.restore(vertex)

    def restore(self, vertex: int) -> None:
        beside = {self.of[other] for other in self._neighbours[vertex]} - {_SHUT}
        largest = max(beside, key=lambda district: len(self.members[district])) if beside else self._new()
        self._move([vertex], largest)
        for district in beside - {largest}:
            self._move(self.members.pop(district), largest)

    def remove(self, vertex: int) -> None:
        """Search from each side in step. Searches that meet become one, and one that ends is a new district."""
        of, district = self.of, self.of[vertex]
        rest, of[vertex] = self.members[district], _SHUT
        rest.remove(vertex)
        owner = {
            side: _Search([side], deque([side])) for side in self._neighbours[vertex] if of[side] != _SHUT
        }
        running = list(owner.values())
        while len(running) > 1:
            for search in running:
                if search.frontier:
                    self._widen(search, owner)
                    if not search.frontier:
                        rest.difference_update(search.found)
                        self._move(search.found, self._new())
            running = [search for search in running if search.frontier]
        if not rest:
            del self.members[district]

    def _widen(self, search: _Search, owner: dict[int, _Search]) -> None:
        for other in self._neighbours[search.frontier.popleft()]:
            if self.of[other] == _SHUT:
                continue
            met = owner.get(other)
            if met is None:
                owner[other] = search
                search.found.append(other)
                search.frontier.append(other)
            elif met is not search:
                owner.update(dict.fromkeys(met.found, search))
                search.found += met.found
                search.frontier += met.frontier
                met.found, met.frontier = [], deque()

    def _new(self) -> int:
        self._last += 1
        self.members[self._last] = set()
        return self._last

    def _move(self, vertices: Collection[int], district: int) -> None:
        self.members[district].update(vertices)
        for vertex in vertices:
            self.of[vertex] = district


class Water:
    """Follows the water from district to district, along the one-way links and through the stations.

    `for_good` is what is never mended. The groups that are then dry are `never_supplied`, and no `State` lists
    them. `tanks` has the volumes of the tanks that can empty: one that no true source reaches is endless, unless
    it is empty.
    """

    def __init__(self, layout: Layout, for_good: Stops = NOTHING) -> None:
        self._layout, self._for_good = layout, for_good
        self._districts = Districts(layout.neighbours)
        self._stops = NOTHING
        self._shut: dict[int, int] = {}  # vertices, with the number of zones that take each out
        self._left_out: set[int] = set()
        self._cache: dict[Stops, State] = {}
        self._room = _MOST_CACHED

        self._apply(for_good)
        onward, of = self._onward(), self._districts.of
        fed = self._reached(layout.sources.keys() - layout.storage.keys(), onward)
        self.tanks = {
            tank: volume
            for tank, volume in layout.storage.items()
            if not volume or of[layout.sources[tank]] in fed
        }
        self._true_sources = layout.sources.keys() - self.tanks.keys()
        wet = self._reached(layout.sources, onward)
        never_wet = {vertex for vertex, district in enumerate(of) if district not in wet}
        # A well's own pipes stay, though no source reaches them. Their consumers are never supplied all the same.
        by_wells = self._spread({of[vertex] for vertex in layout.wells.values()}, onward)
        self._left_out = {vertex for vertex in never_wet if of[vertex] not in by_wells}
        for vertex in self._left_out - self._shut.keys():
            self._districts.remove(vertex)
        self._shut.clear()

        self._taps = [taps - never_wet for taps in layout.taps]
        self.never_supplied = {group for group, taps in enumerate(self._taps) if not taps}
        self._with_several_taps = {group for group, taps in enumerate(self._taps) if len(taps) > 1}
        self._groups_at: list[list[int]] = [[] for _ in of]
        for group, taps in enumerate(self._taps):
            for vertex in taps:
                self._groups_at[vertex].append(group)

    def state(self, stops: Stops) -> State:
        state = self._cache.get(stops)
        if state is None:
            self._apply(stops | self._for_good)
            state = self._follow()
            if self._room > 0:
                self._cache[stops] = state
                self._room -= (
                    20
                    + len(stops)
                    + len(state.dry)
                    + sum(len(draw.groups) for pool in state.pools for draw in pool.draws)
                )
        return state

    def _apply(self, stops: Stops) -> None:
        """Bring the districts from the last stops to these."""
        for stop in stops ^ self._stops:
            for vertex in self._layout.vertices_in.get(stop, ()):
                if vertex in self._left_out:
                    continue
                before = self._shut.pop(vertex, 0)
                if after := before + (1 if stop in stops else -1):
                    self._shut[vertex] = after
                if not before:
                    self._districts.remove(vertex)
                elif not after:
                    self._districts.restore(vertex)
        self._stops = stops

    def _onward(self) -> dict[int, list[int]]:
        """The districts that each one feeds."""
        of, onward = self._districts.of, defaultdict(list)
        for start, end, stops in self._layout.links:
            if stops.isdisjoint(self._stops):
                onward[of[start]].append(of[end])
        return onward

    def _reached(self, sources: Iterable[int], onward: dict[int, list[int]]) -> set[int]:
        """The districts that those of these sources that work can feed."""
        of, vertex = self._districts.of, self._layout.sources
        return self._spread({of[vertex[source]] for source in sources if source not in self._stops}, onward)

    @staticmethod
    def _spread(districts: set[int], onward: dict[int, list[int]]) -> set[int]:
        reached = districts - {_SHUT}
        waiting = list(reached) if onward else []
        for district in waiting:
            for other in onward.get(district, ()):
                if other not in reached and other != _SHUT:
                    reached.add(other)
                    waiting.append(other)
        return reached

    def _follow(self) -> State:
        of, onward = self._districts.of, self._onward()
        fed = self._reached(self._true_sources, onward)
        unfed = self._groups(self._districts.members.keys() - fed, self._shut)
        unfed -= {g for g in unfed & self._with_several_taps if any(of[tap] in fed for tap in self._taps[g])}
        unfed_tanks = [tank for tank in self.tanks if of[self._layout.sources[tank]] not in fed]
        if not unfed_tanks:
            return State(unfed, [], NOTHING)
        reach = {tank: self._groups(self._reached([tank], onward) - fed) & unfed for tank in unfed_tanks}
        stored = NOTHING.union(*reach.values())
        for well, vertex in self._layout.wells.items():
            reach[well] = self._groups(self._spread({of[vertex]}, onward) - fed) & stored
        return State(unfed - stored, self._tank_groups(reach), frozenset(unfed_tanks))

    def _tank_groups(self, reach: dict[int, frozenset[int]]) -> list[TankGroup]:
        """Sort the consumers by the tanks and wells that `reach` them, and join the sorts that share one."""
        sorts = {NOTHING: NOTHING.union(*reach.values())}
        for supplier, reached in reach.items():
            halves = (
                ((by | {supplier}, groups & reached), (by, groups - reached)) for by, groups in sorts.items()
            )
            sorts = {by: groups for both in halves for by, groups in both if groups}
        joined: list[tuple[frozenset[int], list[Draw]]] = []
        for suppliers, groups in sorts.items():
            draws = [Draw(suppliers, groups, sum(map(self._layout.demands.__getitem__, groups)))]
            for other in [other for other in joined if not suppliers.isdisjoint(other[0])]:
                joined.remove(other)
                suppliers, draws = suppliers | other[0], draws + other[1]
            joined.append((suppliers, draws))
        return [TankGroup(suppliers.intersection(self.tanks), tuple(draws)) for suppliers, draws in joined]

    def _groups(self, districts: Iterable[int], more: Iterable[int] = ()) -> frozenset[int]:
        """The groups with a tap in these districts, or on these further vertices."""
        vertices = set(more).union(*map(self._districts.members.__getitem__, districts))
        return NOTHING.union(*map(self._groups_at.__getitem__, vertices))
