"""Where water can go inside the part of a graph that has lost its origin, as from a tank that has lost its feed.

That part may be most of a city, so the search runs on a contracted graph. A cluster is a few dozen vertices that
two-way arcs join: while none of them is removed, water that reaches one reaches all, and the search takes one step.
"""

import math
from bisect import bisect_right
from collections.abc import Collection, Mapping

from xlrel.network.reach import Reach

# Both change the time alone. On BWSN_Network_2, half the size is slower. Limits of 50 and 150 are about as quick.
_CLUSTER_SIZE = 48  # larger clusters are fewer to cross, but cost more steps where one is split
_NEARBY = 50  # the vertices that a local search may meet, before a search of all clusters is taken instead


class Clusters:
    """A graph's vertices, contracted into clusters. `of` gives each vertex's cluster.

    A cluster's number is that of its first vertex plus the count of vertices. A vertex under its own number is a
    cluster of one. `successors` has, for both kinds, the vertices outside it to which it has an arc.
    `past_one_way` has the vertices and clusters that a one-way arc enters: only there can water that is cut off
    meet water that is not.
    """

    def __init__(self, reach: Reach) -> None:
        self.reach = reach
        count = len(reach.successors)
        parent, order = self._two_way_forest()
        sizes, enough = [1] * count, min(math.isqrt(count) // 2, _CLUSTER_SIZE)
        for vertex in reversed(order):
            if sizes[vertex] >= enough:
                parent[vertex] = vertex  # its subtree becomes a cluster
            elif parent[vertex] != vertex:
                sizes[parent[vertex]] += sizes[vertex]
        self.of = of = [0] * count
        for vertex in order:
            of[vertex] = count + vertex if parent[vertex] == vertex else of[parent[vertex]]

        leaving: dict[int, list[int]] = {}
        for vertex, onward in enumerate(reach.successors):
            leaving.setdefault(of[vertex], []).extend(v for v in onward if of[v] != of[vertex])
        self.successors = [*reach.successors, *(leaving.get(count + vertex, ()) for vertex in range(count))]
        arcs = reach.successors
        entered = {v for vertex, onward in enumerate(arcs) for v in onward if vertex not in arcs[v]}
        self.past_one_way = entered | {of[vertex] for vertex in entered}

    def _two_way_forest(self) -> tuple[list[int], list[int]]:
        """A spanning forest of the two-way arcs: each vertex's parent (a root's is itself), and a top-down order."""
        successors = self.reach.successors
        parent, order = [-1] * len(successors), []
        for root in range(len(successors)):
            if parent[root] < 0:
                parent[root], found = root, [root]
                for vertex in found:
                    for other in successors[vertex]:
                        if parent[other] < 0 and vertex in successors[other]:
                            parent[other] = vertex
                            found.append(other)
                order += found
        return parent, order

    def first_vertex(self, cluster: int) -> int:
        """The vertex after which a cluster is numbered."""
        return cluster % len(self.of)


class CutOff:
    """The clusters that the origin no longer reaches when some vertices are removed. Ask with `in`.

    A cluster that holds a removed vertex is split into its single vertices.

    >>> line = Clusters(Reach([[1], [2], [1, 3], [2]], origin=0))
    >>> lost = CutOff(line, removed={1})
    >>> lost.cluster_of(3) in lost, sorted(map(line.first_vertex, lost.downstream(lost.cluster_of(3))))
    (True, [2, 3])
    """

    def __init__(self, clusters: Clusters, removed: Collection[int]) -> None:
        self._clusters, self._removed, self._count = clusters, removed, len(clusters.of)
        self._split = {clusters.of[vertex] for vertex in removed}
        self._tree = clusters.reach.dominators
        lost = clusters.reach.lost(removed, most=_NEARBY) if len(removed) > 1 else removed
        nearby, origin = len(lost) <= _NEARBY, self.cluster_of(clusters.reach.origin)
        self._spans = self._tree.spans(lost) if nearby else []
        self._fed = None if nearby else self._search(origin, {}, anywhere=True)

    def __contains__(self, cluster: int) -> bool:
        if self._fed is not None:
            return cluster not in self._fed
        place = self._tree.begin[cluster % self._count]  # `first_vertex` and `holds`, without the calls
        return place < 0 or bisect_right(self._spans, place) % 2 == 1

    def cluster_of(self, vertex: int) -> int:
        """The vertex's cluster, or the vertex itself if that is split."""
        cluster = self._clusters.of[vertex]
        return vertex if cluster in self._split else cluster

    def downstream(self, start: int, known: Mapping[int, set[int]] | None = None) -> set[int]:
        """The clusters that are cut off, and that water from this one reaches. `known` has earlier answers."""
        return self._search(start, known or {}, anywhere=False)

    def _search(self, start: int, known: Mapping[int, set[int]], anywhere: bool) -> set[int]:
        of, successors, split = self._clusters.of, self._clusters.successors, self._split
        doubtful = () if anywhere else self._clusters.past_one_way
        seen, reached, beyond = {start, *self._removed}, [start], set[int]()
        for cluster in reached:
            if cluster in known:
                if start in known[cluster]:  # each reaches the other
                    return known[cluster]
                beyond |= known[cluster]
                seen |= known[cluster]
                continue
            for vertex in successors[cluster]:
                other = vertex if of[vertex] in split else of[vertex]  # `cluster_of`, without the call
                if other not in seen:
                    seen.add(other)
                    if other not in doubtful or other in self:
                        reached.append(other)
        return beyond.union(reached)
