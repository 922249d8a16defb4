"""The closed valves to open during a shut-off: the fewest that give water back to all who can have it.

This is a directed Steiner tree, in which a closed valve costs 1 and an open way nothing. It is found by branch and
bound. Whoever is still dry draws from a region that only closed valves enter, so one of those must be opened: that is
the branch. Regions that share no subzone need a valve each: that is the bound.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import Network, Valve

# Subzones that the search may visit to better its first answer: about a second of a dispatcher's wait.
_MOST_VISITS = 2_000_000


class Opening(NamedTuple):
    """A closed valve to open, and who has water again once it and those before it are open.

    `close_first` are valves of the shut-off that could otherwise be skipped. Left open, they would let this water
    into the burst.
    """

    id: str
    consumers_restored: list[str]
    close_first: list[str]


class Pressure(NamedTuple):
    """A consumer's pressure, in metres of water."""

    id: str
    pressure: float


class Pressures(NamedTuple):
    """Those whom the openings leave with too little pressure or too much, the worst first."""

    too_low: list[Pressure]
    too_high: list[Pressure]

    @property
    def passed(self) -> bool:
        """Whether there is nobody of either kind."""
        return not (self.too_low or self.too_high)


class _Inlet(NamedTuple):
    """One direction through a closed valve, between subzones."""

    valve: str
    start: int
    end: int


def openable(network: Network) -> dict[str, Valve]:
    """Return by ID the closed valves that can be turned."""
    return {v.id: v for v in network.valves if v.status == "closed" and network.operability(v) > 0}


def with_opened(flow: FlowGraph, valves: Collection[str]) -> FlowGraph:
    """Return the graph with these closed valves open. Its zones and subzones keep their numbers."""
    opened = (replace(v, status="open") if v.id in valves else v for v in flow.network.valves)
    return FlowGraph(replace(flow.network, valves=tuple(opened)), flow.zoning)


def valves_to_open(
    flow: FlowGraph, shut: Collection[int], barred: Collection[str] = ()
) -> tuple[list[Opening], bool]:
    """Find the fewest closed valves that restore the most consumers, and let no water into what is shut.

    Args:
        flow: The network as it stands.
        shut: The zones that are shut.
        barred: Closed valves that must stay so.

    Returns:
        The valves in the order of opening, from the wet side on. Then whether no fewer will do: the search may stop
        before it knows.

    >>> from xlrel.network.model import Consumer, Network, Pipe, Source, Valve
    >>> from xlrel.network.zones import find_zones
    >>> pipes = Pipe("a", "works", "1"), Pipe("b", "1", "2"), Pipe("tie", "works", "2")
    >>> valves = Valve("up", pipe="a"), Valve("down", pipe="b"), Valve("spare", pipe="tie", status="closed")
    >>> network = Network(pipes, valves, (Source("works"),), (Consumer("Farm", ("2",)),))
    >>> valves_to_open(FlowGraph(network, find_zones(network)), shut=[0])
    ([Opening(id='spare', consumers_restored=['Farm'], close_first=['down'])], True)
    """
    network = flow.network
    closed = openable(network).keys() - set(barred)
    if not closed:
        return [], True
    empty = [i for i, source in enumerate(network.sources) if source.storage == 0]
    before, wet = flow.wet(sources_out=empty), flow.wet(shut, sources_out=empty)
    widest = with_opened(flow, closed)
    dry = widest.wet(shut, sources_out=empty) - wet
    waiting = {
        consumer.id: frozenset(dry.intersection(own))
        for consumer, own in zip(network.consumers, flow.connections, strict=True)
        if not dry.isdisjoint(own) and wet.isdisjoint(own) and not before.isdisjoint(own)
    }
    inlets = [
        _Inlet(passage.valve, start, end)
        for passage in widest.passages
        if passage.valve and passage.valve in closed
        for start, end in [(passage.start, passage.end), (passage.end, passage.start)][
            : 1 if passage.forward else 2
        ]
        if end in dry and (start in dry or start in wet)
    ]
    search = _Search(flow, dry, inlets)
    chosen = search.fewest(list(dict.fromkeys(waiting.values())))
    return _in_order(search, chosen, waiting, shut), search.visits_left >= 0


class _Search:
    """The search among the `dry` subzones that some closed valves can reach. Any other start of an inlet is wet."""

    def __init__(self, flow: FlowGraph, dry: set[int], inlets: list[_Inlet]) -> None:
        self.flow, self.dry, self.visits_left = flow, dry, _MOST_VISITS
        # The inlets in the order in which water would come to them, and the wider pipe first: it loses less head.
        sizes = {pipe.id: pipe.diameter for pipe in flow.network.pipes}
        width = {v.id: v.diameter or sizes.get(v.pipe or "") or 0.0 for v in flow.network.valves}
        self.inlets: list[_Inlet] = []
        filled: set[int] = set()
        while ready := [i for i in inlets if i.start not in dry or i.start in filled]:
            self.inlets += sorted(ready, key=lambda inlet: -width[inlet.valve])
            filled |= self.filled_by(ready)
            inlets = [inlet for inlet in inlets if inlet.start in dry and inlet not in ready]

    def filled_by(self, inlets: Iterable[_Inlet]) -> set[int]:
        """The dry subzones that water reaches from the ends of these inlets, by open ways."""
        return self._spread([inlet.end for inlet in inlets], self.flow.successors, {})

    def _spread(
        self, starts: Iterable[int], ways: Sequence[list[int]], more: Mapping[int, list[int]]
    ) -> set[int]:
        found = set(starts)
        queue = list(found)
        for subzone in queue:
            for other in (*ways[subzone], *more.get(subzone, ())):
                if other in self.dry and other not in found:
                    found.add(other)
                    queue.append(other)
        return found

    def _unfed(self, needs: list[frozenset[int]], chosen: Sequence[_Inlet]) -> list[set[int]]:
        """For the needs that the chosen inlets leave dry, the regions that they draw from: the smallest first."""
        onward, back = defaultdict(list), defaultdict(list)
        for _, start, end in chosen:
            onward[start].append(end)
            back[end].append(start)
        fed = self._spread((i.end for i in chosen if i.start not in self.dry), self.flow.successors, onward)
        regions = [self._spread(need, self.flow.predecessors, back) for need in needs if fed.isdisjoint(need)]
        return sorted(regions, key=len)

    def fewest(self, needs: list[frozenset[int]]) -> list[_Inlet]:
        """The fewest inlets that bring water to one subzone of each need."""
        needs = self._distinct(needs)
        best = self._without_idle(needs, self.inlets)
        # Each entry holds the inlets that are chosen, and those that an earlier branch has tried in their place.
        stack: list[tuple[list[_Inlet], frozenset[_Inlet]]] = [([], frozenset())]
        while stack and self.visits_left >= 0:
            chosen, tried = stack.pop()
            regions = self._unfed(needs, chosen)
            self.visits_left -= sum(map(len, regions)) + len(regions) * len(self.inlets)
            if len(chosen) + _count_apart(regions) >= len(best):
                continue
            if not regions:
                best = chosen
                continue
            free = [inlet for inlet in self.inlets if inlet not in tried]
            ways_in = min(([i for i in free if i.end in r and i.start not in r] for r in regions), key=len)
            stack += reversed(
                [([*chosen, inlet], tried.union(ways_in[:n])) for n, inlet in enumerate(ways_in)]
            )
        return best

    def _distinct(self, needs: list[frozenset[int]]) -> list[frozenset[int]]:
        """Drop each need that another one's water would reach anyway."""
        kept: list[frozenset[int]] = []
        reached: set[int] = set()
        for need in sorted(needs, key=len):
            if reached.isdisjoint(need):
                kept.append(need)
                if len(need) == 1:
                    reached |= self._spread(need, self.flow.successors, {})
        return kept

    def _without_idle(self, needs: list[frozenset[int]], inlets: list[_Inlet]) -> list[_Inlet]:
        """A first answer: drop each inlet that the others can do without, the least wanted first."""
        for inlet in reversed(inlets):
            others = [other for other in inlets if other != inlet]
            if not self._unfed(needs, others):
                inlets = others
        return inlets


def _count_apart(regions: list[set[int]]) -> int:
    """Count some regions that share no subzone."""
    taken: set[int] = set()
    count = 0
    for region in regions:
        if taken.isdisjoint(region):
            taken |= region
            count += 1
    return count


def _in_order(
    search: _Search, chosen: list[_Inlet], waiting: dict[str, frozenset[int]], shut: Collection[int]
) -> list[Opening]:
    """Open, each time, the valve with water behind it that restores most."""
    flow, openings = search.flow, []
    live = flow.wet(shut)
    skipped = [
        p for p in flow.passages if live.isdisjoint(p[:2]) and any(flow.zone_of[s] in shut for s in p[:2])
    ]
    filled: set[int] = set()
    while ready := [inlet for inlet in chosen if inlet.start not in search.dry or inlet.start in filled]:
        gains = {inlet: search.filled_by([inlet]) - filled for inlet in ready}
        restored = {i: [name for name, own in waiting.items() if own & gain] for i, gain in gains.items()}
        inlet = max(ready, key=lambda inlet: len(restored[inlet]))
        close = [p.valve for p in skipped if p.valve and gains[inlet].intersection(p[:2])]
        openings.append(Opening(inlet.valve, restored[inlet], close))
        filled |= gains[inlet]
        waiting = {name: own for name, own in waiting.items() if own.isdisjoint(filled)}
        chosen = [other for other in chosen if other != inlet]
    return openings
