"""The quick estimate of the hours that a plan leaves, from single failures, so that trials need only try the best."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations

from xlrel.network.advice.bounds import gain_bounds
from xlrel.network.advice.kinds import AddValve, AnyOffer
from xlrel.network.advice.offers import NOTHING, Move, Plan, with_measures
from xlrel.network.advice.segments import Meter, SegmentGraph
from xlrel.network.model import Network

_PIPES_KEPT = 12_000  # in all the graphs that are kept, two at least: memory against rebuilding, by judgement
_MANY_OFFERS = (
    300  # with more, a global move is judged on graphs that leave the other offers out, as that is quicker
)


class QuickEstimate:
    """Estimates hours without water a year, summed over consumers of these weights.

    One `SegmentGraph` serves all plans that take the same `global_offers`: those whose kind is not local.
    `credits` are further hours that some offers count as saving, by their index.
    """

    def __init__(
        self,
        network: Network,
        offers: Sequence[AnyOffer],
        weights: Sequence[float],
        credits: Mapping[int, float] = {},
    ) -> None:
        self.network, self.offers, self.weights = network, offers, weights
        self.global_offers = frozenset(i for i, offer in enumerate(offers) if not offer.is_local)
        self.meter, self._credits = Meter(), credits
        self._graph = lru_cache(max(2, _PIPES_KEPT // max(len(network.pipes), len(offers) // 3)))(self._build)
        self._totals: dict[Plan, float] = {}
        self._summed_anew = lru_cache(4)(self._sum_anew)

    def _build(self, taken: Plan) -> SegmentGraph:
        network = with_measures(self.network, [self.offers[i] for i in taken])
        return SegmentGraph(network, self.offers, self.weights, self.meter)

    def graph(self, plan: Plan) -> SegmentGraph:
        return self._graph(plan & self.global_offers)

    def cost(self, measures: Iterable[int]) -> float:
        return sum(self.offers[i].cost for i in measures)

    def credit(self, measures: Iterable[int]) -> float:
        return sum(self._credits.get(i, 0.0) for i in measures) if self._credits else 0.0

    def _sum_anew(self, plan: Plan) -> float:
        network = with_measures(self.network, [self.offers[i] for i in sorted(plan)])
        graph = SegmentGraph(network, (), self.weights, self.meter)
        return graph.hours(graph.all_terms(NOTHING)) + graph.never_supplied_hours

    def total(self, plan: Plan) -> float:
        """Return the hours that are left with this plan."""
        graph, built = self.graph(plan), plan & self.global_offers
        if built not in self._totals:
            self._totals[built] = graph.hours(graph.all_terms(built)) + graph.never_supplied_hours
        return self._totals[built] - graph.gain(built, plan - built) - self.credit(plan)

    def gain(self, plan: Plan, move: Move) -> float:
        """Return the hours that these measures save, when they are added to the plan."""
        if self.global_offers.isdisjoint(move):
            return self.graph(plan).gain(plan, move) + self.credit(move)
        if len(self.offers) > _MANY_OFFERS:
            return self._summed_anew(plan) - self._summed_anew(plan.union(move))
        return self.total(plan) - self.total(plan.union(move))

    def gains_by_consumer(self, plan: Plan, move: Move) -> list[float]:
        """Return the hours that each consumer saves, unweighted."""
        graph, plans = self.graph(plan), (plan, plan.union(move))
        if self.global_offers.isdisjoint(move):
            segments = [segment for zone in graph.zones_changed_by(plan, move) for segment in zone.segments]
            before, after = (graph.hours_by_consumer(graph.terms(p, graph.zones(p, segments))) for p in plans)
        else:
            before, after = (self.graph(p).hours_by_consumer(self.graph(p).all_terms(p)) for p in plans)
        return [a - b for a, b in zip(before, after, strict=True)]

    def local_moves(
        self, plan: Plan, segments: Iterable[int] | None = None, pairs: bool = True
    ) -> Iterator[tuple[int, dict[Move, float]]]:
        """Yield the `gain_bounds` of the zones that hold these segments, or else of all zones."""
        graph = self.graph(plan)
        zones = graph.zones(plan, graph.segments if segments is None else segments)
        if segments is None and self._credits:  # for renewals that save no hours
            yield 1, {(i,): credit for i, credit in self._credits.items() if i not in plan}
        for work, bounds in gain_bounds(graph, plan, zones, pairs):
            yield (
                work,
                {m: bound + self.credit(m) for m, bound in bounds.items()} if self._credits else bounds,
            )

    def global_moves(self, plan: Plan) -> Iterator[Move]:
        """Yield each global offer that the plan lacks: alone and, for a pipe, with one or two new valves on it."""
        lacking, valves_on = sorted(self.global_offers - plan), defaultdict(list)
        for i, offer in enumerate(self.offers if lacking else ()):
            if isinstance(offer, AddValve):
                valves_on[offer.pipe].append(i)
        for i in lacking:
            valves = valves_on[self.offers[i].id] if self.offers[i].pipes else []
            yield from ((i, *chosen) for count in range(3) for chosen in combinations(valves, count))
