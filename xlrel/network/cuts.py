"""Which zone alone cuts off which consumers, and who has a second route. No probability is involved."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from xlrel.network.dominators import Tree, immediate_dominators
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.reach import Reach


class SingleCuts:
    """A view of `Reach` by zone and by consumer: whom the shutting of one zone cuts off. Both go by their indices.

    `routes` has each consumer's number of independent routes: 0, 1, or 2 for two or more.

    >>> from xlrel.network.model import Consumer, Network, Pipe, Source, Valve
    >>> from xlrel.network.zones import find_zones
    >>> pipes = (Pipe("a", "1", "2"), Pipe("b", "2", "3"))
    >>> consumers = (Consumer("near", ("2",)), Consumer("far", ("3",)))
    >>> network = Network(pipes, (Valve("v", pipe="b"),), (Source("1"),), consumers)
    >>> cuts = SingleCuts(FlowGraph(network, find_zones(network)))
    >>> cuts.cut_off(0), cuts.cut_off(1), list(cuts.weak_zones(1)), cuts.routes
    ([0, 1], [1], [1, 0], [1, 1])
    """

    def __init__(self, flow: FlowGraph) -> None:
        self.flow = flow
        successors, self._vertices = flow.successors.copy(), []
        for connections in flow.connections:  # a consumer with several connections gets a vertex of its own
            self._vertices.append(connections[0] if len(connections) == 1 else len(successors))
            if len(connections) != 1:
                for vertex in connections:
                    successors[vertex] = [*successors[vertex], len(successors)]
                successors.append([])
        self._reach = Reach(successors, flow.origin)
        self.dominators = tree = self._reach.dominators
        # In the tree's preorder, the consumers behind any vertex stand together.
        numbers = [tree.begin[vertex] for vertex in self._vertices]
        self._in_preorder = sorted(range(len(numbers)), key=numbers.__getitem__)
        self._numbers = sorted(numbers)

        # Water may enter a divided zone at several subzones, which then cut off more together than they dominate.
        self._roots: dict[int, list[int]] = {}
        self._cut_jointly_by: dict[int, list[int]] = defaultdict(list)
        for zone, subzones in flow.divided.items():
            entries = tree.topmost(subzones)
            self._roots[zone] = self._reach.cut_off(subzones) if entries[1:] else entries
            for consumer in self.cut_off(zone) if entries[1:] else ():
                self._cut_jointly_by[consumer].append(zone)
        self.routes = self._count_routes()

    def _roots_of(self, zone: int) -> list[int]:
        """The vertices of the dominator tree under which lies all that the zone cuts off."""
        return self._roots.get(zone, [zone] if self._reach.reaches(zone) else [])

    def is_wet(self, zone: int) -> bool:
        """Return whether water reaches any of a `zone` when everything works."""
        return bool(self._roots_of(zone))

    def cut_off(self, zone: int, most: int | None = None) -> list[int]:
        """Return in order the consumers who lose their water when a `zone` is shut: all, or `most` of them."""
        tree, numbers, found = self.dominators, self._numbers, []
        for root in self._roots_of(zone):
            first, last = bisect_left(numbers, tree.begin[root]), bisect_left(numbers, tree.end[root])
            found += self._in_preorder[first : last if most is None else min(last, first + most)]
        return sorted(found)[:most]

    def weak_zones(self, consumer: int) -> Iterator[int]:
        """Yield the zones that alone cut a `consumer` off, towards the sources.

        Zones that water enters at several subzones come last.
        """
        jointly, zone_of = self._cut_jointly_by.get(consumer, ()), self.flow.zone_of
        for vertex in self.dominators.ancestors(self._vertices[consumer]):
            if vertex < self.flow.origin and (zone := zone_of[vertex]) not in jointly:
                yield from [zone] if vertex in self._roots_of(zone) else ()
        yield from jointly

    def totals(self, values: Sequence[float]) -> list[float]:
        """Return for each zone the sum of `values`, such as each consumer's demand, over those that it cuts off."""
        at_vertex = [0.0] * len(self._reach.successors)
        for vertex, value in zip(self._vertices, values, strict=True):
            at_vertex[vertex] += value if self._reach.reaches(vertex) else 0.0
        behind = self.dominators.sums_below(at_vertex)
        totals = behind[: len(self.flow.zoning.zones)]
        for zone, roots in self._roots.items():
            totals[zone] = sum((behind[root] for root in roots), 0.0)
        return totals

    def _count_routes(self) -> list[int]:
        """Count the routes that share no zone but their ends, up to 2. All the sources' zones count as one end."""
        flow, origin = self.flow, self.flow.origin
        starts = within_zones(flow, flow.sources, flow.successors)
        onward = flow.successors.copy()
        onward[origin] = [other for vertex in starts for other in onward[vertex] if other not in starts]
        for vertex in starts:
            onward[vertex] = []
        tree = Tree(immediate_dominators(onward, origin), origin, len(onward))

        def is_fed_twice(vertex: int) -> bool:
            """Whether nothing dominates it, and two of its feeders get water without it."""
            if tree.parent[vertex] != origin:
                return False
            behind, feeders = range(tree.begin[vertex], tree.end[vertex]), flow.predecessors[vertex]
            return sum(f in starts or (f in tree.parent and tree.begin[f] not in behind) for f in feeders) > 1

        def count(consumer: int, connections: Collection[int]) -> int:
            if not starts.isdisjoint(connections):
                return 1
            ends = within_zones(flow, connections, flow.predecessors) if flow.divided else connections
            last = tree.common_ancestor(ends)
            if last is None:
                return 0
            weak = self._cut_jointly_by.get(consumer)
            if weak and not {flow.zone_of[vertex] for vertex in (*starts, *connections)}.issuperset(weak):
                return 1
            return 2 if last == origin or (last in ends and is_fed_twice(last)) else 1

        return [count(consumer, connections) for consumer, connections in enumerate(flow.connections)]


def within_zones(flow: FlowGraph, subzones: Collection[int], steps: list[list[int]]) -> set[int]:
    """These subzones, and those to which the steps lead without leaving a zone."""
    found, waiting = set(subzones), list(subzones)
    while waiting:
        vertex = waiting.pop()
        zone = flow.zone_of[vertex]
        for other in steps[vertex] if zone in flow.divided else ():
            if other not in found and other != flow.origin and flow.zone_of[other] == zone:
                found.add(other)
                waiting.append(other)
    return found
