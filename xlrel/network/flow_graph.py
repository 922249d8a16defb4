"""Where water can go, and who has it while some zones are shut. No probability is involved."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from xlrel.network.model import Network, Pipe
from xlrel.network.zones import Zoning, find_zones


class Passage(NamedTuple):
    """A way for water between two subzones: an open valve, or a one-way link or a station inside a zone.

    A `forward` one passes water from `start` to `end` only. `pipe` is the link that it lies on, if any.
    With `station`, it is stopped while a station on that link is out.
    """

    start: int
    end: int
    forward: bool = False
    station: bool = False
    pipe: str | None = None
    valve: str | None = None


class FlowGraph:
    """The directed graph of the ways that water can take.

    Its vertices are subzones: the parts of a zone in which water passes freely. A zone is one subzone unless one-way
    links or stations divide it, and its subzones are shut together. Subzone i lies in zone i, the further subzones
    of divided zones follow, and the last vertex, `origin`, feeds every source's subzone.

    Attributes:
        zone_of: Each subzone's zone.
        of_node: Each node's subzone.
        sides: The two subzones beside each valve.
        sources: The subzone of each of the network's sources.
        connections: The subzones from which each consumer draws.
        divided: The subzones of each zone that has several.
        passages: The edges.

    >>> from xlrel.network.model import Consumer, Source
    >>> pipes = (Pipe("main", "well", "low"), Pipe("prv", "high", "low", forward=True))
    >>> network = Network(pipes, (), (Source("well"),), (Consumer("L", ("low",)), Consumer("H", ("high",))))
    >>> flow = FlowGraph(network, find_zones(network))
    >>> flow.zone_of, flow.supplied(), flow.supplied(sources_out=[0])
    ([0, 0], [True, False], [False, False])
    """

    def __init__(self, network: Network, zoning: Zoning) -> None:
        self.network, self.zoning = network, zoning
        stations = {station.pipe for station in network.stations}
        special = {p.id: p for p in network.pipes if (p.forward or p.id in stations) and not p.closed}
        # A valve on such a link parts its ends already, and can carry its direction and its station.
        valved = {valve.pipe for valve in network.valves if valve.status != "stuck"} if special else set()
        dividers = {name: pipe for name, pipe in special.items() if name not in valved}

        self.zone_of = list(range(len(zoning.zones)))
        self.of_node, self.sides = zoning.of_node, zoning.sides
        self.divided: dict[int, list[int]] = {}
        if dividers:
            self._divide(dividers)
        self.origin = len(self.zone_of)
        self.sources = [self.of_node[source.node] for source in network.sources]
        self.connections = [
            tuple(sorted({self.of_node[node] for node in c.nodes})) for c in network.consumers
        ]

        self.passages = [
            Passage(self.of_node[pipe.start], self.of_node[pipe.end], pipe.forward, name in stations, name)
            for name, pipe in dividers.items()
            if self.of_node[pipe.start] != self.of_node[pipe.end]
        ]
        for valve in network.valves:
            start, end = self.sides.get(valve.id, (0, 0))
            if start != end and valve.status == "open":
                forward = valve.pipe in special and special[valve.pipe].forward
                station = valve.pipe in stations
                stations.discard(valve.pipe or "")  # one passage is enough to stop the link
                self.passages.append(Passage(start, end, forward, station, valve.pipe, valve.id))

    def _divide(self, dividers: dict[str, Pipe]) -> None:
        """Find the subzones: they are the zones that there would be with the dividing links closed."""
        network, zoning = self.network, self.zoning
        zones = {zoning.of_node[pipe.start] for pipe in dividers.values()}
        nodes = {node for zone in zones for node in zoning.zones[zone].nodes}
        pipes = {p.id: p for p in network.pipes if p.start in nodes or p.end in nodes}
        pipes.update((name, replace(pipe, closed=True)) for name, pipe in dividers.items())
        valves = (v for v in network.valves if v.pipe in pipes or v.start in nodes or v.end in nodes)
        fine = find_zones(Network(tuple(pipes.values()), tuple(valves)))

        holder = {piece: zoning.of_node[node] for node, piece in fine.of_node.items()}
        for valve, pieces in fine.sides.items():
            holder.update(zip(pieces, zoning.sides[valve], strict=True))
        subzone, met = holder.copy(), set()
        for piece, zone in holder.items():
            if zone in met:
                subzone[piece] = len(self.zone_of)
                self.divided.setdefault(zone, [zone]).append(subzone[piece])
                self.zone_of.append(zone)
            elif zone in zones:
                met.add(zone)
        self.of_node = zoning.of_node | {node: subzone[piece] for node, piece in fine.of_node.items()}
        self.sides = zoning.sides | {valve: (subzone[a], subzone[b]) for valve, (a, b) in fine.sides.items()}

    def vertices_of(self, zones: Iterable[int]) -> list[int]:
        """All the subzones of these zones. A number above the zones' stands for itself."""
        vertices: list[int] = []
        for zone in zones:
            vertices += self.divided.get(zone, (zone,))
        return vertices

    @cached_property
    def successors(self) -> list[list[int]]:
        """For each subzone and the origin, the subzones that it feeds directly: once for each passage or source."""
        onward: list[list[int]] = [*([] for _ in self.zone_of), list(self.sources)]
        for passage in self.passages:
            onward[passage.start].append(passage.end)
            if not passage.forward:
                onward[passage.end].append(passage.start)
        return onward

    @cached_property
    def predecessors(self) -> list[list[int]]:
        """`successors` reversed: for each subzone, what feeds it directly."""
        feeders: list[list[int]] = [[] for _ in self.successors]
        for subzone, onward in enumerate(self.successors):
            for other in onward:
                feeders[other].append(subzone)
        return feeders

    @cached_property
    def stations(self) -> dict[str, Passage]:
        """The passage that each station stops, by its pipe. One that is closed or bypassed in its subzone has none."""
        return {passage.pipe: passage for passage in self.passages if passage.station and passage.pipe}

    def successors_without(
        self, stations_out: Iterable[str] = (), sources_out: Collection[int] = ()
    ) -> list[list[int]]:
        """`successors` while these stations, given by their pipes, and these sources, by index, are out."""
        onward = self.successors.copy()
        onward[self.origin] = [subzone for i, subzone in enumerate(self.sources) if i not in sources_out]
        for pipe in self.stations.keys() & stations_out:
            start, end, forward = self.stations[pipe][:3]
            for a, b in [(start, end)] if forward else [(start, end), (end, start)]:
                onward[a] = onward[a].copy()
                onward[a].remove(b)
        return onward

    def wet(
        self, shut: Iterable[int] = (), stations_out: Iterable[str] = (), sources_out: Collection[int] = ()
    ) -> set[int]:
        """Find where there is water, by one search of the whole graph. For many outages `Effects` is quicker.

        Args:
            shut: The zones that are shut.
            stations_out: The stations that are out, by their pipes.
            sources_out: The sources that are out, by index.

        Returns:
            The subzones that have water, and the origin.
        """
        return reached(
            self.successors_without(stations_out, sources_out), self.origin, self.vertices_of(shut)
        )

    def supplied(
        self, shut: Iterable[int] = (), stations_out: Iterable[str] = (), sources_out: Collection[int] = ()
    ) -> list[bool]:
        """For each consumer, whether one of its subzones is `wet`."""
        wet = self.wet(shut, stations_out, sources_out)
        return [not wet.isdisjoint(own) for own in self.connections]

    def upstream(self, subzones: Iterable[int], removed: Collection[int] = ()) -> set[int]:
        """The subzones from which water can reach any of these, without passing one that is `removed`."""
        back = [*self.predecessors[: self.origin], list(subzones)]
        return reached(back, self.origin, removed) - {self.origin}

    def backward_links(self) -> dict[int, str]:
        """The consumers, by index, whom water could reach only backwards through a one-way link, and that link."""
        wet = self.wet()
        if len(wet) > self.origin:
            return {}
        neighbours = neighbour_lists([(p.start, p.end) for p in self.passages], self.origin)
        blamed: dict[int, str] = {}
        for passage in self.passages:
            if passage.pipe and passage.end in wet and passage.start not in wet:
                waiting = [passage.start]
                while waiting:
                    subzone = waiting.pop()
                    if subzone not in wet and subzone not in blamed:
                        blamed[subzone] = passage.pipe
                        waiting += neighbours[subzone]
        dry = ((i, own) for i, own in enumerate(self.connections) if wet.isdisjoint(own))
        return {i: blamed[subzone] for i, own in dry for subzone in own if subzone in blamed}


def reached(neighbours: Sequence[Collection[int]], origin: int, shut: Collection[int]) -> set[int]:
    """The vertices that can be reached from the origin without entering a shut one."""
    seen = {origin, *shut}
    waiting = [origin]
    while waiting:
        for other in neighbours[waiting.pop()]:
            if other not in seen:
                seen.add(other)
                waiting.append(other)
    return seen.difference(shut)


def neighbour_lists(edges: Sequence[tuple[int, int]], count: int) -> list[list[int]]:
    """For each of so many vertices, its neighbours by these two-way edges."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    return neighbours
