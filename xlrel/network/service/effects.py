"""What can fail, and whom an outage leaves dry or on storage."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import Reliability
from xlrel.network.reach import Reach
from xlrel.network.service.storage import Pool, Storage

_MOST_CACHED = 40_000
"""The outages whose effects are kept, at some 600 bytes each. With 4,000, a town searched each two or three times."""

Kind = Literal["pipe", "valve", "station", "source"]

Outage = frozenset[int]
"""All that is out of service at once: zones by their indices, and plant (stations and sources) by its vertices."""


class Element(NamedTuple):
    """A stretch of pipe, a valve, a station (by its pipe) or a source (by its node).

    `outage` holds the zones that its failure shuts, or else the plant's own vertex, which is above every zone's index.
    """

    kind: Kind
    id: str
    reliability: Reliability
    outage: tuple[int, ...]


@dataclass(eq=False, slots=True)
class Effect:
    """Who is `dry` at once, as roots in the dominator tree, and the `pools` of those on storage.

    `Effects.of` gives one object for equal effects, so they are compared by identity and must not be changed.
    """

    dry: tuple[int, ...]
    pools: tuple[Pool, ...]


class Effects:
    """Finds the `Effect` of any outage: who is dry at once, and who is on storage.

    It adds a vertex to the flow graph for each source, each station and each consumer with several connections.
    Then any failure is the removal of vertices, and any consumer is one vertex.

    Args:
        flow: The network's graph.
        mended: Whether to keep in the graph what has the probability 0, and so is never mended.

    Attributes:
        elements: All that can fail.
        consumer_vertices: Each consumer's vertex.
        any_source: The graph.
        true_source: The same, with no water from tanks.
        tanks: Each tank's volume, by its vertex.
        endless: The tanks, by index among the sources, that no true source reaches. They count as true sources.
    """

    def __init__(self, flow: FlowGraph, *, mended: bool = False) -> None:
        self.flow, self.network = flow, flow.network
        self._successors = [list(onward) for onward in flow.successors_without(flow.stations)]
        self._successors[flow.origin] = self._sources = [self._add_vertex([], [v]) for v in flow.sources]
        self._stations = {}
        for pipe, (start, end, forward, *_) in flow.stations.items():
            inlets, outlets = ([start], [end]) if forward else ([start, end], [start, end])
            self._stations[pipe] = self._add_vertex(inlets, outlets)
        joined = {
            each: self._add_vertex(each, []) for each in dict.fromkeys(flow.connections) if len(each) != 1
        }
        self.consumer_vertices = [joined[each] if each in joined else each[0] for each in flow.connections]

        self.elements = list(self._elements())
        always_out = (zone for each in self.elements if each.reliability.out >= 1 for zone in each.outage)
        if gone := set() if mended else set(flow.vertices_of(always_out)):
            self._successors = [[v for v in onward if v not in gone] for onward in self._successors]
        self.any_source = Reach(self._successors, flow.origin)

        sources = zip(self._sources, self.network.sources, strict=True)
        self.tanks = {vertex: source.storage for vertex, source in sources if source.storage is not None}
        self.true_source = self._without_tanks()
        self.endless = [
            i
            for i, vertex in enumerate(self._sources)
            if vertex in self.tanks and not self.true_source.reaches(flow.sources[i])
        ]
        if self.endless:
            for i in self.endless:
                del self.tanks[self._sources[i]]
            self.true_source = self._without_tanks()
        working = {tank: volume for tank, volume in self.tanks.items() if self.any_source.reaches(tank)}
        demands = [consumer.demand or 0.0 for consumer in self.network.consumers]
        wells: dict[int, float] = {}
        named = {source.node for source in self.network.sources}  # these give water only while they work
        for node, inflow in self.network.hydraulics.wells.items():
            subzone = flow.of_node.get(node)
            if subzone is not None and subzone not in gone and node not in named:
                wells[subzone] = wells.get(subzone, 0.0) + inflow
        self.storage = Storage(self.true_source, working, self.consumer_vertices, demands, wells)
        self._feeds_tanks = frozenset(self.storage.fed_through)
        self._divided = frozenset(flow.divided)
        self._distinct: dict[tuple[tuple[int, ...], tuple[Pool, ...]], Effect] = {}
        self._cache: dict[Outage, Effect] = {}
        self._lost: dict[Outage, tuple[int, ...]] = {}  # what `Reach.lost` found, if more than the outage

    def _add_vertex(self, predecessors: Iterable[int], successors: list[int]) -> int:
        vertex = len(self._successors)
        self._successors.append(successors)
        for other in predecessors:
            self._successors[other].append(vertex)
        return vertex

    def _without_tanks(self) -> Reach:
        if not self.tanks:
            return self.any_source
        origin, successors = self.flow.origin, self._successors.copy()
        successors[origin] = [vertex for vertex in successors[origin] if vertex not in self.tanks]
        return Reach(successors, origin)

    def _elements(self) -> Iterator[Element]:
        network, zoning = self.network, self.flow.zoning
        for number, zone in enumerate(zoning.zones):
            for stretch in zone.stretches:
                yield Element("pipe", stretch.pipe.id, stretch.reliability, (number,))
        for valve in network.valves:
            if valve.id in zoning.sides:
                a, b = zoning.sides[valve.id]
                zones = (a,) if a == b else (a, b) if a < b else (b, a)
                yield Element("valve", valve.id, valve.reliability, zones)
        for station in network.stations:
            if station.pipe in self._stations:
                yield Element("station", station.pipe, station.reliability, (self._stations[station.pipe],))
        for source, vertex in zip(network.sources, self._sources, strict=True):
            yield Element("source", source.node, source.reliability, (vertex,))

    def of(self, outage: Iterable[int]) -> Effect:
        """Find who is dry and who is on storage.

        Args:
            outage: The zones that are shut, and the vertices of the plant that is out.

        Returns:
            The effect. Consumers who have no water even with nothing out are not in it.
        """
        return self.of_tree([frozenset(outage)], [-1])[0]

    def of_tree(self, outages: Sequence[Outage], parents: Sequence[int]) -> list[Effect]:
        """As `of`, for the outcomes of an `EventTree`. Each search starts from what its parent's found."""
        if len(self._cache) > _MOST_CACHED:
            self._cache.clear()
            self._lost.clear()
        cached, find = self._cache.get, self._find
        return [
            cached(outage) or find(outage, outages[parent] if parent >= 0 else Outage())
            for outage, parent in zip(outages, parents, strict=True)
        ]

    def _find(self, outage: Outage, parent: Outage) -> Effect:
        """Find the effect of an outage that grew from its `parent`, and cache it."""
        removed = outage if outage.isdisjoint(self._divided) else frozenset(self.flow.vertices_of(outage))
        lost = self.any_source.lost(removed, self._lost.get(parent, parent)) if len(removed) > 1 else removed
        if lost is not outage:
            self._lost[outage] = tuple(lost)
        dry = tuple(self.any_source.dominators.topmost(lost & self._with_consumers))
        key = dry, () if removed.isdisjoint(self._feeds_tanks) else self.storage.pools(removed)
        effect = self._cache[outage] = self._distinct.get(key) or self._distinct.setdefault(key, Effect(*key))
        return effect

    @cached_property
    def _with_consumers(self) -> frozenset[int]:
        """The vertices that dominate a consumer."""
        counts = self.weights_behind([1.0] * len(self.consumer_vertices))
        return frozenset(vertex for vertex, count in enumerate(counts) if count)

    def loss(self, weights: Sequence[float]) -> Callable[[Effect, float], float]:
        """Make the function that turns an effect into a loss.

        Args:
            weights: A weight for each consumer.

        Returns:
            A function of an effect and its mean length in hours. It gives the weight without water, as a mean over
            that time: all of those who are dry, and those on storage for the share by which it outlasts their tanks.
        """
        behind, weigh = self.weights_behind(weights), self.storage.weigher(weights)

        def weight_lost(effect: Effect, length: float) -> float:
            lost = sum(map(behind.__getitem__, effect.dry), 0.0)
            for pool in effect.pools:
                lost += weigh(pool.district) * pool.share_empty(length)
            return lost

        return weight_lost

    def weights_behind(self, weights: Collection[float]) -> list[float]:
        """For each vertex, the sum of a weight for each consumer over those whom it dominates."""
        at_vertex = [0.0] * len(self._successors)
        for vertex, weight in zip(self.consumer_vertices, weights, strict=True):
            at_vertex[vertex] += weight
        return self.any_source.dominators.sums_below(at_vertex)

    def largest_behind(self, values: Collection[float]) -> list[float]:
        """For each vertex, the largest of a value for each consumer among those whom it dominates, or 0."""
        largest = [0.0] * len(self._successors)
        for vertex, value in zip(self.consumer_vertices, values, strict=True):
            largest[vertex] = max(largest[vertex], value)
        for vertex, above in reversed(self.any_source.dominators.parent.items()):
            largest[above] = max(largest[above], largest[vertex])
        return largest

    def tank_nodes(self, pool: Pool) -> list[str]:
        """The IDs of a pool's tanks."""
        return [self.network.sources[self._sources.index(tank)].node for tank in pool.tanks]

    def is_plant(self, vertex: int) -> bool:
        """Whether this member of an outage is a station or a source, and not a zone."""
        return vertex > self.flow.origin
