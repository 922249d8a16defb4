"""Who lives on which tanks while the true sources are cut off, and for how long."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from xlrel.network.clusters import Clusters, CutOff
from xlrel.network.reach import Reach
from xlrel.network.service.sharing import Supplier, share_out

M3_AN_HOUR = 3.6  # in 1 l/s

District = tuple[int, ...]
"""Some consumers, given as the clusters that hold them, in rising order. See `network.clusters`."""

_Reaches = tuple[tuple[int, frozenset[int]], ...]
"""Tanks by their vertices, or wells by their subzones, each with the clusters of the consumers whom it reaches."""

_MOST_SHARED = 2_000  # the cases whose pools are kept: memory against time, by judgement


@dataclass(frozen=True, eq=False, slots=True)
class Pool:
    """The consumers of a `district` who live on the same `tanks` (by vertex), and the `hours` that those last."""

    district: District
    hours: float
    tanks: tuple[int, ...]

    def share_empty(self, length: float) -> float:
        """The share of an outage's time for which the tanks are empty, if its length is exponential with this mean."""
        return math.exp(-self.hours / length) if self.hours < math.inf else 0.0


class Storage:
    """Finds the pools that form when tanks lose their feed.

    Args:
        true_source: The graph in which tanks give no water.
        tanks: Each tank's volume in m³, by its vertex.
        consumer_vertices: Each consumer's vertex.
        demands: Each consumer's demand in l/s.
        wells: The fixed inflows in l/s, by subzone. They slow the fall of tanks, and supply nobody by themselves.

    Attributes:
        fed_through: For each vertex on a tank's shortest route from a true source, the subzones of those tanks.
            A tank keeps its feed unless one of these vertices is removed.
    """

    def __init__(
        self,
        true_source: Reach,
        tanks: Mapping[int, float],
        consumer_vertices: Sequence[int],
        demands: Sequence[float],
        wells: Mapping[int, float],
    ) -> None:
        self._true_source, self._volumes = true_source, tanks
        self._consumer_vertices, self._demands = consumer_vertices, demands
        self._wells = wells
        subzones = {tank: min(true_source.successors[tank]) for tank in tanks}
        # The tanks farthest down a route come first, as a search from those above can then skip what they reach.
        self._subzone = dict(sorted(subzones.items(), key=lambda each: -true_source.routes.begin[each[1]]))
        self.fed_through: dict[int, list[int]] = {}
        for subzone in dict.fromkeys(self._subzone.values()):
            for vertex in true_source.routes.ancestors(subzone):
                self.fed_through.setdefault(vertex, []).append(subzone)
        self._second_route = cache(true_source.second_route)
        self._pools: dict[tuple[District, tuple[int, ...], float], Pool] = {}
        self._shared: dict[tuple[_Reaches, _Reaches], tuple[Pool, ...]] = {}

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self._true_source)

    @cached_property
    def consumers_in(self) -> dict[int, list[int]]:
        """The consumers, by index, of each cluster that has any."""
        found: dict[int, list[int]] = {}
        for consumer, vertex in enumerate(self._consumer_vertices):
            found.setdefault(vertex, []).append(consumer)
            found.setdefault(self._clusters.of[vertex], []).append(consumer)
        return found

    def consumers(self, pool: Pool) -> list[int]:
        """A pool's consumers, by index."""
        return [consumer for cluster in pool.district for consumer in self.consumers_in[cluster]]

    def weigher(self, weights: Sequence[float]) -> Callable[[District], float]:
        """A function that sums these weights of consumers over a district."""
        consumers_in = self.consumers_in if self._volumes else {}
        of_cluster = cache(lambda cluster: sum(map(weights.__getitem__, consumers_in[cluster])))
        return lambda district: sum(map(of_cluster, district))

    @cached_property
    def _demand(self) -> Callable[[District], float]:
        return self.weigher(self._demands)

    def unfed(self, removed: Collection[int]) -> frozenset[int]:
        """The clusters with consumers whose first vertex no true source reaches, once these vertices are removed."""
        tree, first = self._true_source.dominators, self._clusters.first_vertex
        spans = tree.spans(self._true_source.cut_off(removed))
        return frozenset(cluster for cluster in self.consumers_in if tree.holds(spans, first(cluster)))

    def pools(self, removed: Collection[int]) -> tuple[Pool, ...]:
        """Find the pools that form when these vertices are removed. A consumer draws only on what reaches it."""
        broken = {subzone for vertex in removed for subzone in self.fed_through.get(vertex, ())}
        at_risk = {subzone for subzone in broken if not self._second_route(subzone).isdisjoint(removed)}
        if not at_risk:
            return ()
        unfed, inhabited = CutOff(self._clusters, removed), self._inhabited
        searched: dict[int, set[int]] = {}

        def reaches(suppliers: Iterator[tuple[int, int]]) -> Iterator[tuple[int, frozenset[int]]]:
            for supplier, subzone in suppliers:
                if subzone not in removed and (start := unfed.cluster_of(subzone)) in unfed:
                    if start not in searched:
                        searched[start] = unfed.downstream(start, searched)
                    if served := inhabited & searched[start]:
                        yield supplier, served

        tanks = tuple(
            reaches(each for each in self._subzone.items() if each[1] in at_risk and each[0] not in removed)
        )
        if not tanks:
            return ()
        case = tanks, tuple(reaches((well, well) for well in self._wells))
        if case not in self._shared:
            if len(self._shared) > _MOST_SHARED:
                self._shared.clear()
            self._shared[case] = tuple(self._share(*case))
        return self._shared[case]

    @cached_property
    def _inhabited(self) -> frozenset[int]:
        return frozenset(self.consumers_in)

    def _share(self, tanks: _Reaches, wells: _Reaches) -> Iterator[Pool]:
        """Those whom only empty tanks reach are dry at once. The others are shared out, part by connected part."""
        holding = [(tank, served) for tank, served in tanks if self._volumes[tank]]
        wet = frozenset[int]().union(*(served for _, served in holding))
        if empty := [(tank, served - wet) for tank, served in tanks if not served <= wet]:
            yield self._pool(
                frozenset[int]().union(*(dry for _, dry in empty)), [tank for tank, _ in empty], 0.0
            )
        parts: list[tuple[frozenset[int], dict[int, frozenset[int]]]] = []
        for supplier, served in (*holding, *((well, served & wet) for well, served in wells if served & wet)):
            clusters, members = served, {supplier: served}
            for part in [part for part in parts if not served.isdisjoint(part[0])]:
                parts.remove(part)
                clusters, members = clusters | part[0], part[1] | members
            parts.append((clusters, members))
        for clusters, members in parts:
            yield from self._share_part(clusters, members)

    def _share_part(self, clusters: frozenset[int], reaches: Mapping[int, frozenset[int]]) -> Iterator[Pool]:
        groups = [clusters]  # in each, all have the same suppliers
        for served in dict.fromkeys(reaches.values()):
            if len(served) < len(clusters):
                groups = [half for group in groups for half in (group & served, group - served) if half]
        members = [min(group) for group in groups]
        suppliers = {
            each: Supplier(
                self._volumes.get(each, 0.0),
                M3_AN_HOUR * self._wells.get(each, 0.0),
                frozenset(i for i, member in enumerate(members) if member in served),
            )
            for each, served in reaches.items()
        }
        demands = [M3_AN_HOUR * self._demand(tuple(sorted(group))) for group in groups]
        for shared, own, hours in share_out(suppliers, demands):
            district = frozenset[int]().union(*(groups[i] for i in shared))
            yield self._pool(district, [each for each in own if each in self._volumes], hours)

    def _pool(self, district: Collection[int], tanks: Collection[int], hours: float) -> Pool:
        """The one `Pool` of these consumers, tanks and hours."""
        key = tuple(sorted(district)), tuple(sorted(tanks)), hours
        return self._pools.get(key) or self._pools.setdefault(key, Pool(key[0], hours, key[1]))
