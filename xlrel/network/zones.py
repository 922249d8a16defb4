"""Emergency repair zones: the largest sets of pipes and nodes joined without passing a valve."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from xlrel.memory import collector_paused
from xlrel.network.model import Network, Pipe, Reliability, Valve

if TYPE_CHECKING:
    import networkx as nx

_along_the_pipe = attrgetter("position", "id")


class Stretch(NamedTuple):
    """The length of a pipe between two positions on it, 0 to 1. Valves part-way along make several."""

    pipe: Pipe
    begin: float = 0.0
    finish: float = 1.0

    @property
    def share(self) -> float:
        return self.finish - self.begin

    @property
    def reliability(self) -> Reliability:
        return self.pipe.reliability.part(self.share)


@dataclass(slots=True)
class Zone:
    """What goes dry together. `valves` are the boundary valves."""

    id: str = ""
    stretches: list[Stretch] = field(default_factory=list)
    nodes: list[str] = field(default_factory=list)
    valves: list[Valve] = field(default_factory=list)
    inner_valves: list[Valve] = field(default_factory=list)

    @property
    def pipes(self) -> list[str]:
        return list({stretch.pipe.id: None for stretch in self.stretches})

    @property
    def length(self) -> float:
        """In km. A pipe of unknown length counts as 0."""
        return math.fsum([(stretch.pipe.length or 0.0) * stretch.share for stretch in self.stretches])

    @property
    def elements(self) -> list[Reliability]:
        """Whatever shuts this zone and no other when it fails."""
        return [part.reliability for part in self.stretches] + [v.reliability for v in self.inner_valves]

    @property
    def probability(self) -> float:
        """That its pipes and inner valves all work."""
        return math.prod([element.probability for element in self.elements], start=1.0)


@dataclass(frozen=True, slots=True)
class Zoning:
    """The zones of a network, those with pipes first. Zones are referred to by their index in `zones`.

    `sides` gives the zones on the two sides of each valve; they are equal for an inner one.
    A closed pipe and the valves on it are in no zone.
    """

    zones: list[Zone]
    of_node: dict[str, int]
    of_pipe: dict[str, list[int]]
    sides: dict[str, tuple[int, int]]


class _Pieces:
    """A union-find of nodes and stretches of pipe, which are joined into sets as they are found to touch."""

    def __init__(self) -> None:
        self.leader: list[int] = []
        self.nodes: dict[str, int] = {}

    def new(self) -> int:
        piece = len(self.leader)
        self.leader.append(piece)
        return piece

    def node(self, name: str) -> int:
        piece = self.nodes.get(name)
        if piece is None:
            piece = self.nodes[name] = self.new()
        return piece

    def find(self, piece: int) -> int:
        leader = self.leader
        while leader[piece] != piece:
            leader[piece] = leader[leader[piece]]
            piece = leader[piece]
        return piece

    def join(self, a: int, b: int) -> None:
        self.leader[self.find(b)] = self.find(a)


@collector_paused()
def find_zones(network: Network) -> Zoning:
    """Cut the network at its valves.

    >>> pipes = (Pipe("a", "1", "2"), Pipe("b", "2", "3"), Pipe("c", "3", "4"))
    >>> [zone.pipes for zone in find_zones(Network(pipes, (Valve("v", pipe="c"),))).zones]
    [['a', 'b'], ['c']]
    """
    pieces = _Pieces()
    stretches, ends = _cut_pipes(network, pieces)
    for valve in network.valves:
        if valve.pipe is None:
            ends[valve.id] = pieces.node(valve.start), pieces.node(valve.end)
        if valve.status == "stuck" and valve.id in ends:
            pieces.join(*ends[valve.id])
    for source in network.sources:
        pieces.node(source.node)
    for consumer in network.consumers:
        for node in consumer.nodes:
            pieces.node(node)

    # Zones are numbered as they are met: by their pipes, then by their nodes, then by their valves.
    leaders = [pieces.find(piece) for piece in range(len(pieces.leader))]
    met = chain((piece for _, piece in stretches), pieces.nodes.values(), *ends.values())
    numbers = {leader: i for i, leader in enumerate(dict.fromkeys(map(leaders.__getitem__, met)))}
    zones = [Zone(f"Z{number + 1}") for number in range(len(numbers))]

    zoning = Zoning(zones, {}, {}, {})
    for stretch, piece in stretches:
        number = numbers[leaders[piece]]
        zones[number].stretches.append(stretch)
        holders = zoning.of_pipe.setdefault(stretch.pipe.id, [])
        if number not in holders:
            holders.append(number)
    for node, piece in pieces.nodes.items():
        number = zoning.of_node[node] = numbers[leaders[piece]]
        zones[number].nodes.append(node)
    for valve in network.valves:
        if valve.id in ends:
            near, far = ends[valve.id]
            a, b = zoning.sides[valve.id] = numbers[leaders[near]], numbers[leaders[far]]
            if a == b:
                zones[a].inner_valves.append(valve)
            else:
                zones[a].valves.append(valve)
                zones[b].valves.append(valve)
    return zoning


def _cut_pipes(
    network: Network, pieces: _Pieces
) -> tuple[list[tuple[Stretch, int]], dict[str, tuple[int, int]]]:
    """Walk along each open pipe. Gives its stretches with their pieces, and the pieces beside each valve."""
    on_pipe: dict[str | None, list[Valve]] = defaultdict(list)
    for valve in network.valves:
        on_pipe[valve.pipe].append(valve)
    stretches = []
    ends = {}
    for pipe in network.pipes:
        piece, last = pieces.node(pipe.start), pieces.node(pipe.end)
        if pipe.closed:
            continue
        position = 0.0
        for valve in sorted(on_pipe.get(pipe.id, ()), key=_along_the_pipe):
            if valve.position > position:
                stretches.append((Stretch(pipe, position, valve.position), piece))
            beyond = pieces.new()
            ends[valve.id] = piece, beyond
            piece, position = beyond, valve.position
        if position < 1:
            stretches.append((Stretch(pipe, position), piece))
        pieces.join(last, piece)
    return stretches, ends


def zone_graph(network: Network) -> "nx.MultiGraph[str]":
    """Return a networkx MultiGraph of `network`: a node for each zone, and an edge for each boundary valve, by ID.

    A zone has its `pipes`, `nodes`, `inner_valves`, `sources` and `consumers`, as lists of IDs, its `length` in
    km, and the `probability` that its pipes and inner valves work. A valve has its `pipe`, `status`, `probability`
    and `operability`. A closed valve is an edge too. On a one-way link, `upstream` is the zone that the water
    leaves; elsewhere it is None.

    >>> pipes = (Pipe("a", "1", "2"), Pipe("b", "2", "3", forward=True))
    >>> graph = zone_graph(Network(pipes, (Valve("v", pipe="b"),)))
    >>> list(graph.edges(keys=True, data="upstream")), graph.nodes["Z2"]["pipes"]
    ([('Z1', 'Z2', 'v', 'Z1')], ['b'])
    """
    import networkx as nx

    zoning = find_zones(network)
    names = [zone.id for zone in zoning.zones]
    graph: nx.MultiGraph[str] = nx.MultiGraph(name=network.name)
    for zone in zoning.zones:
        graph.add_node(
            zone.id,
            pipes=zone.pipes,
            nodes=zone.nodes,
            inner_valves=[valve.id for valve in zone.inner_valves],
            sources=[],
            consumers=[],
            length=zone.length,
            probability=zone.probability,
        )
    for source in network.sources:
        graph.nodes[names[zoning.of_node[source.node]]]["sources"].append(source.node)
    for consumer in network.consumers:
        for number in {zoning.of_node[node] for node in consumer.nodes}:
            graph.nodes[names[number]]["consumers"].append(consumer.id)
    one_way = {pipe.id for pipe in network.pipes if pipe.forward}
    for valve in network.valves:
        near, far = zoning.sides.get(valve.id, (0, 0))
        if near != far:
            graph.add_edge(
                names[near],
                names[far],
                valve.id,
                pipe=valve.pipe,
                status=valve.status,
                probability=valve.reliability.probability,
                operability=network.operability(valve),
                upstream=names[near] if valve.pipe in one_way else None,
            )
    return graph
