"""The engine's input: zones as vertices, boundary valves as edges."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import PERFECT, Reliability


class Edge(NamedTuple):
    """A valve between two zones, whose failure shuts both.

    One that is not `open` passes no water, and a `forward` one passes it from `a` to `b` only.
    """

    a: int
    b: int
    reliability: Reliability = PERFECT
    open: bool = True
    forward: bool = False


@dataclass(frozen=True, slots=True)
class ZoneGraph:
    """`zones` lists, for each zone, the elements that shut it. `sources` are zones, by index.

    Whatever shuts a zone of one of the `groups` shuts that whole group. No zone is in two groups.
    """

    zones: Sequence[Sequence[Reliability]]
    links: Sequence[Edge]
    sources: Sequence[int]
    groups: Sequence[Collection[int]] = ()


def supply_graph(flow: FlowGraph, sources_out: Collection[int] = ()) -> ZoneGraph:
    """Turn a network into the graph that the engine takes.

    Each subzone is a zone here, under its own number, and the subzones of one repair zone are a group. Each station
    and each source that can fail is a further zone, so that its failure stops nothing else.

    Args:
        flow: The network's graph.
        sources_out: The sources to leave out, by index.

    Returns:
        The input of `solve`.
    """
    network = flow.network
    zones = [zone.elements for zone in flow.zoning.zones]
    zones += ([] for _ in range(len(zones), flow.origin))
    plant = defaultdict(list)
    for station in network.stations:
        plant[station.pipe].append(station.reliability)

    links = []
    valves = {valve.id: valve.reliability for valve in network.valves if valve.id in flow.sides}
    for start, end, forward, has_station, pipe, valve in flow.passages:
        if has_station and pipe:
            zones.append(plant[pipe])
            middle = len(zones) - 1
            links += [Edge(start, middle, forward=forward), Edge(middle, end, forward=forward)]
        elif valve is None or flow.zone_of[start] == flow.zone_of[end]:
            links.append(Edge(start, end, forward=forward))  # an inner valve is among its zone's elements
        else:
            links.append(Edge(start, end, valves.pop(valve), True, forward))
    for name, reliability in valves.items():  # those that pass no water themselves can still fail
        start, end = flow.sides[name]
        if flow.zone_of[start] != flow.zone_of[end]:
            links.append(Edge(start, end, reliability, open=False))

    sources = set()
    for index, (source, subzone) in enumerate(zip(network.sources, flow.sources, strict=True)):
        if index in sources_out:
            continue
        if source.reliability.out:
            zones.append([source.reliability])
            links.append(Edge(len(zones) - 1, subzone))
            sources.add(len(zones) - 1)
        else:
            sources.add(subzone)
    return ZoneGraph(zones, links, sorted(sources), list(flow.divided.values()))
