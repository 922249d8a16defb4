"""Which zone alone cuts off which consumers, and who has a second route. No probability is involved."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from xlrel.network.biconnected import find_blocks
from xlrel.network.engine import ZoneGraph


class Gates:
    """For each zone that water reaches, its gate: the nearest zone that all its water must pass."""

    def __init__(self, edges: Collection[tuple[int, int]], origin: int) -> None:
        neighbours: list[list[int]] = [[] for _ in range(origin + 1)]
        for a, b in edges:
            neighbours[a].append(b)
            neighbours[b].append(a)
        self.blocks = find_blocks(neighbours, origin)
        self.gate = {zone: entry for entry, members in self.blocks for zone in members}
        self.depth = {origin: 0}
        for zone, gate in self.gate.items():
            self.depth[zone] = self.depth[gate] + 1

    def last_shared(self, zones: Collection[int]) -> int | None:
        """The last zone that all water to these zones passes, perhaps one of them. None if none gets there."""
        wet = {zone for zone in zones if zone in self.depth}
        while len(wet) > 1:
            deepest = max(wet, key=self.depth.__getitem__)
            wet.remove(deepest)
            wet.add(self.gate[deepest])
        return wet.pop() if wet else None


class Cuts:
    """The single cuts of a zone graph. Each consumer is given as its zones, and known by its index.

    `routes` is, for each consumer, 0, 1, or 2 for two or more.

    >>> from xlrel.network.engine import Link
    >>> cuts = Cuts(ZoneGraph([[], [], []], [Link(0, 1), Link(1, 2)], sources=[0]), consumers=[[1], [2]])
    >>> cuts.cut_off(1), cuts.cut_off(2), list(cuts.weak_zones(1)), cuts.routes
    ([0, 1], [1], [2, 1, 0], [1, 1])
    """

    def __init__(self, graph: ZoneGraph, consumers: Sequence[Collection[int]]) -> None:
        self._origin = origin = len(graph.zones)
        edges = [(link.a, link.b) for link in graph.links if link.open]
        self._gates = Gates([*edges, *((origin, source) for source in graph.sources)], origin)
        self._last = [self._gates.last_shared(zones) for zones in consumers]
        self.routes = _routes(edges, set(graph.sources), origin, consumers)

        # Numbered so that the zones behind each zone follow it, the consumers that it cuts off are one run.
        self._behind = dict.fromkeys(self._gates.depth, 1)
        for zone, gate in reversed(self._gates.gate.items()):
            self._behind[gate] += self._behind[zone]
        self._number = {origin: 0}
        following = {origin: 1}
        for zone, gate in self._gates.gate.items():
            self._number[zone] = following[gate]
            following[gate] += self._behind[zone]
            following[zone] = self._number[zone] + 1
        self._queue = sorted((self._number[last], i) for i, last in enumerate(self._last) if last is not None)

    def is_wet(self, zone: int) -> bool:
        """Whether water reaches the zone when everything works."""
        return zone in self._number

    def cut_off(self, zone: int, most: int | None = None) -> list[int]:
        """The consumers who have water when all works, and none when this zone alone is shut: all, or `most`."""
        if not self.is_wet(zone):
            return []
        first = self._number[zone]
        start, stop = (
            bisect_left(self._queue, (first,)),
            bisect_left(self._queue, (first + self._behind[zone],)),
        )
        if most is not None:
            stop = min(stop, start + most)
        return sorted(consumer for _, consumer in self._queue[start:stop])

    def weak_zones(self, consumer: int) -> Iterator[int]:
        """The zones that alone cut this consumer off, from the consumer towards the sources."""
        zone = self._last[consumer]
        while zone is not None and zone != self._origin:
            yield zone
            zone = self._gates.gate[zone]

    def totals(self, values: Sequence[float]) -> list[float]:
        """For each zone, the sum of a value for each consumer over those that it cuts off."""
        totals = [0.0] * (self._origin + 1)
        for last, value in zip(self._last, values, strict=True):
            if last is not None:
                totals[last] += value
        for zone, gate in reversed(self._gates.gate.items()):
            totals[gate] += totals[zone]
        return totals[:-1]


def _routes(
    edges: list[tuple[int, int]], sources: set[int], origin: int, consumers: Sequence[Collection[int]]
) -> list[int]:
    """Routes may share their end zones, so all source zones count as one here."""
    merged = [(origin if a in sources else a, origin if b in sources else b) for a, b in edges]
    gates = Gates(merged, origin)
    inlets = Counter(min(edge) for edge in merged if origin in edge)
    twice_fed = {origin}
    for entry, members in gates.blocks:
        if entry == origin and (len(members) > 1 or inlets[members[0]] > 1):
            twice_fed.update(members)

    def routes(zones: Collection[int]) -> int:
        if not sources.isdisjoint(zones):
            return 1
        last = gates.last_shared(zones)
        if last is None:
            return 0
        return 2 if last in twice_fed and (last == origin or last in zones) else 1

    return [routes(zones) for zones in consumers]
