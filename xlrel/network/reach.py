"""Which vertices of a directed graph are cut off when a few are removed, found by a search near those few.

An answer is a short list of roots in the dominator tree: what is cut off is all that they dominate. So cutting a
trunk main costs no more than cutting a dead end.
"""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush

from xlrel.network.dominators import Tree, immediate_dominators

# Both trade time against memory, and change no result.
_MOST_WITNESSED = 2_000  # vertices whose witnesses are kept; by judgement, as removals come street by street
# The steps that a witness runs on past the removed vertices. 2 to 12 are as quick on BWSN_Network_2.
_WITNESS_MARGIN = 6


class Reach:
    """Finds what the origin of a directed graph reaches, and what it loses when vertices are removed.

    Args:
        successors: For each vertex, those to which it has an arc.
        origin: The vertex from which water comes.

    Attributes:
        dominators: The dominator tree of all that the origin reaches.

    >>> ring_with_spur = Reach([[1, 3], [2], [1, 3, 4], [2], []], origin=0)
    >>> ring_with_spur.cut_off([1]), sorted(ring_with_spur.cut_off([1, 3])), ring_with_spur.bottlenecks(4, {1})
    ([1], [1, 2, 3], {3})
    """

    def __init__(self, successors: Sequence[Collection[int]], origin: int) -> None:
        self.successors, self.origin = successors, origin
        self.dominators = Tree(immediate_dominators(successors, origin), origin, len(successors))
        self._witnesses: dict[int, list[tuple[set[int], int]]] = {}

    def reaches(self, vertex: int) -> bool:
        """Whether the origin reaches this vertex with nothing removed."""
        return self.dominators.begin[vertex] >= 0

    @cached_property
    def routes(self) -> Tree:
        """The tree of shortest routes from the origin."""
        parent: dict[int, int] = {}
        order = [self.origin]
        for vertex in order:
            for other in self.successors[vertex]:
                if other not in parent:
                    parent[other] = vertex
                    order.append(other)
        return Tree(parent, self.origin, len(self.successors))

    @cached_property
    def _depth(self) -> list[int]:
        """The vertices on each one's shortest route, with itself and the origin."""
        depths = [1] * len(self.successors)
        for vertex, above in self.routes.parent.items():
            depths[vertex] += depths[above]
        return depths

    @cached_property
    def _feeders(self) -> list[list[int]]:
        """For each vertex, its predecessors that can be reached without it."""
        begin, end = self.dominators.begin, self.dominators.end
        feeders: list[list[int]] = [[] for _ in self.successors]
        for vertex in (self.origin, *self.routes.parent):
            for other in dict.fromkeys(self.successors[vertex]):
                if not begin[other] <= begin[vertex] < end[other]:
                    feeders[other].append(vertex)
        return feeders

    @cached_property
    def frontiers(self) -> list[list[int]]:
        """Each vertex's dominance frontier: the vertices that lose a feeder with it, yet are not dominated by it."""
        parent = self.dominators.parent
        frontiers: list[list[int]] = [[] for _ in self.successors]
        for vertex, above in parent.items():
            for runner in self._feeders[vertex]:
                while runner != above and frontiers[runner][-1:] != [vertex]:
                    frontiers[runner].append(vertex)
                    runner = parent[runner]
        return frontiers

    def cut_off(self, removed: Collection[int]) -> list[int]:
        """Return in preorder the roots, in the dominator tree, of all that is lost with the `removed` vertices."""
        return self.dominators.topmost(self.lost(removed) if len(removed) > 1 else removed)

    def separates(self, removed: Collection[int], target: int) -> bool:
        """Whether the target is cut off when these vertices are removed."""
        return self.dominators.holds(self.dominators.spans(self.cut_off(removed)), target)

    def lost(
        self, removed: Collection[int], known: Collection[int] = (), most: float = math.inf
    ) -> frozenset[int]:
        """Find vertices that are cut off, enough of them to dominate all the others.

        Whatever is lost and not dominated lies past the dominance frontier of something lost, so only frontiers are
        tested. A witness settles most tests with no search: it is the last stretch of a route that was found before,
        from some depth in the tree of shortest routes. If nothing lost is on it or less deep, the route is whole.

        Args:
            removed: The vertices to take out of the graph: at least one.
            known: An earlier answer, for a removal that this one includes. Its frontiers are not tested again.
            most: Give up once more vertices than this are lost or in doubt. A larger answer means nothing.

        Returns:
            Those vertices, with the removed ones.
        """
        frontiers, witnesses, depths = self.frontiers, self._witnesses, self._depth
        lost = frozenset(removed)
        waiting = list(lost.difference(known))
        least_depth, broken = len(depths), None
        for vertex in removed:
            if depths[vertex] < least_depth:
                least_depth = depths[vertex]
        if not lost.issuperset(known):  # mostly it is, and the removed vertices then serve as the answer
            lost = lost.union(known)
        for each in waiting:
            for vertex in frontiers[each]:
                if vertex in lost or depths[vertex] <= least_depth:
                    continue
                for stretch, depth in witnesses.get(vertex, ()):
                    if depth <= least_depth and stretch.isdisjoint(lost):
                        break
                else:
                    broken = broken or self.routes.spans(removed)
                    met, detour = self._search_upstream(vertex, lost, broken, most)
                    if detour:
                        self._keep_witness(detour, least_depth - _WITNESS_MARGIN)
                        continue
                    lost = lost.union(met)
                    waiting += met
                    if len(lost) > most:
                        return lost
        return lost

    def _search_upstream(
        self, start: int, lost: frozenset[int], broken: list[int], most: float
    ) -> tuple[list[int], list[int]]:
        """Look for a vertex whose shortest route is whole. Gives the vertices met, and any path from it to `start`."""
        numbers, feeders = self.routes.begin, self._feeders
        met, feeds = [start], {start: start}
        for vertex in met:
            if not bisect_right(broken, numbers[vertex]) % 2:  # `Tree.holds`, without the call
                return met, _path(feeds, vertex)
            if len(met) > most:
                break
            for feeder in feeders[vertex]:
                if feeder not in feeds and feeder not in lost:
                    feeds[feeder] = vertex
                    met.append(feeder)
        return met, []

    def _keep_witness(self, detour: list[int], depth: int) -> None:
        """Keep a path to a vertex, with the shortest route to its start from this depth on."""
        if len(self._witnesses) > _MOST_WITNESSED:
            self._witnesses.clear()
        stretch, first, parent = set(detour), detour[0], self.routes.parent
        for _ in range(self._depth[first] - max(depth, 1)):
            first = parent[first]
            stretch.add(first)
        self._witnesses.setdefault(detour[-1], []).insert(0, (stretch, self._depth[first]))

    def second_route(self, vertex: int) -> frozenset[int]:
        """Return the vertices of a route to a vertex that keeps off its shortest route wherever it can."""
        avoided = set(self.routes.ancestors(vertex)).difference(self.dominators.ancestors(vertex))
        return frozenset(self._route(vertex, (), avoided))

    def bottlenecks(self, vertex: int, removed: Collection[int]) -> set[int]:
        """Return the vertices that dominate `vertex` only once those `removed` are gone, and perhaps a few more.

        `separates` tells whether one of them completes a cut.
        """
        first = set(self._route(vertex, removed, set()))
        shared = first.intersection(self._route(vertex, removed, first)) if first else first
        return shared.difference(self.dominators.ancestors(vertex), [self.origin])

    def cut_pairs(
        self, target: int, groups: Sequence[Collection[int]] | None = None
    ) -> Iterator[tuple[int, set[int]]]:
        """Find the pairs of vertices that may cut a target off together. `separates` tells whether one does.

        One of a pair lies on the shortest route, and the other on every route that avoids the first. So the routes
        that were found for one vertex serve the next.

        Args:
            target: The vertex to be cut off.
            groups: Vertices that are removed together, such as the zones beside a valve. If given, the pairs are of
                groups, by their indices. None of them may cut the target off alone.

        Yields:
            Each vertex or group on the shortest route that is no cut alone, with all its partners and perhaps more.
        """
        alone = {self.origin, *self.dominators.ancestors(target)}
        groups_at: dict[int, list[int]] = {}
        for number, group in enumerate(groups or ()):
            for vertex in group:
                groups_at.setdefault(vertex, []).append(number)

        def met_on(route: list[int]) -> list[int]:
            if groups is None:
                return [vertex for vertex in route if vertex not in alone]
            return list(dict.fromkeys(number for vertex in route for number in groups_at.get(vertex, ())))

        def route_without(first: int, avoided: set[int]) -> set[int]:
            if groups is None:
                return set(met_on(self._route(target, [first], avoided)))
            return set(met_on(self._route(target, groups[first], {v for i in avoided for v in groups[i]})))

        routes: list[set[int]] = []
        settled: dict[tuple[int, ...], set[int]] = {}
        for first in met_on(self.routes.ancestors(target)):
            avoiding = tuple(i for i, route in enumerate(routes) if first not in route)
            if avoiding not in settled:
                if not avoiding:
                    avoiding = (len(routes),)
                    routes.append(route_without(first, set()))
                shared = set.intersection(*(routes[i] for i in avoiding))
                if shared:
                    avoiding += (len(routes),)
                    routes.append(route_without(first, shared))
                    shared &= routes[-1]
                settled[avoiding] = shared
            yield first, settled[avoiding]

    def _route(self, vertex: int, removed: Collection[int], avoided: set[int]) -> list[int]:
        """A route from the origin that passes an avoided vertex only where the search finds nothing else."""
        feeders, depths, size = self._feeders, self._depth, len(self.successors)
        # The least deep vertex goes first, and an avoided one last. One integer compares faster than a tuple.
        feeds, waiting = {vertex: vertex}, [] if vertex in removed else [vertex]
        while waiting:
            nearest = heappop(waiting) % size
            for feeder in feeders[nearest]:
                if feeder not in feeds and feeder not in removed:
                    feeds[feeder] = nearest
                    if feeder == self.origin:
                        return _path(feeds, feeder)
                    turn = depths[feeder] + size if feeder in avoided else depths[feeder]
                    heappush(waiting, turn * size + feeder)
        return []


def _path(feeds: dict[int, int], first: int) -> list[int]:
    """Follow what each vertex feeds, from this one to the one that feeds itself."""
    path = [first]
    while feeds[path[-1]] != path[-1]:
        path.append(feeds[path[-1]])
    return path
