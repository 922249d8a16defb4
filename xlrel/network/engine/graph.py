"""The engine's input: zones as vertices, boundary valves as edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xlrel.network.model import PERFECT, Network, Reliability
from xlrel.network.zones import Zoning


class Link(NamedTuple):
    """A valve between two zones. Its failure shuts both. One that is not `open` passes no water."""

    a: int
    b: int
    reliability: Reliability = PERFECT
    open: bool = True


@dataclass(frozen=True, slots=True)
class ZoneGraph:
    """`zones` lists, for each zone, the elements that shut it alone. `sources` are zones, by index."""

    zones: Sequence[Sequence[Reliability]]
    links: Sequence[Link]
    sources: Sequence[int]


def zone_graph(network: Network, zoning: Zoning) -> ZoneGraph:
    links = []
    for valve in network.valves:
        a, b = zoning.sides.get(valve.id, (0, 0))
        if a != b:
            links.append(Link(a, b, valve.reliability, valve.status == "open"))
    sources = sorted({zoning.of_node[source.node] for source in network.sources})
    return ZoneGraph([zone.elements for zone in zoning.zones], links, sources)
