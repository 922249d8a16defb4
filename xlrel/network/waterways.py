"""Where water can go from zone to zone. No probability is involved."""

from collections.abc import Collection, Sequence

from xlrel.checks import Check
from xlrel.network.model import Network
from xlrel.network.naming import listed
from xlrel.network.zones import Zoning

DRY_CURE = "Look for a missing pipe or source, a mistyped node, or a closed pipe or valve."


class Waterways:
    """The zones as a graph of open valves, with one more vertex, `origin`, that feeds every source's zone.

    `taps` gives the zones of each consumer.
    """

    def __init__(self, network: Network, zoning: Zoning) -> None:
        self.origin = len(zoning.zones)
        self.sources = sorted({zoning.of_node[source.node] for source in network.sources})
        self.taps = [tuple(sorted({zoning.of_node[node] for node in c.nodes})) for c in network.consumers]
        passable = (zoning.sides.get(valve.id, (0, 0)) for valve in network.valves if valve.status == "open")
        self.edges = list(dict.fromkeys((min(a, b), max(a, b)) for a, b in passable if a != b))
        self.edges += [(source, self.origin) for source in self.sources]
        self.neighbours = neighbour_lists(self.edges, self.origin + 1)

    def wet(self, shut: Collection[int] = ()) -> set[int]:
        """The zones that have water while these are shut, and the origin."""
        return reached(self.neighbours, self.origin, shut)


def warn_of_dry(network: Network, ways: Waterways) -> list[Check]:
    """Consumers whom no source reaches would swamp any figure for the whole network."""
    wet = ways.wet()
    dry = [f'"{c.id}"' for c, taps in zip(network.consumers, ways.taps, strict=True) if wet.isdisjoint(taps)]
    message = f"These consumers never have water, as no source reaches them: {listed(dry, 3)}. {DRY_CURE}"
    return [Check("warning", message, "Sources")] if dry else []


def reached(neighbours: Sequence[Collection[int]], origin: int, shut: Collection[int]) -> set[int]:
    seen = {origin, *shut}
    waiting = [origin]
    while waiting:
        for other in neighbours[waiting.pop()]:
            if other not in seen:
                seen.add(other)
                waiting.append(other)
    return seen.difference(shut)


def neighbour_lists(edges: Sequence[tuple[int, int]], count: int) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    return neighbours
