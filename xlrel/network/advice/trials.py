"""Trials: full analyses of the network with measures taken, for the few plans that are worth one.

Their effort is counted as *work*, of which a unit is about what the engine spends on one zone. Limits are set in
work and never in seconds, so that every machine finds the same plan.
"""

import math
from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from xlrel.checks import Check
from xlrel.messages import say
from xlrel.network.advice.along import PlacedConsumer
from xlrel.network.advice.kinds import AddValve, AnyOffer
from xlrel.network.advice.offers import NOTHING, Move, Plan, with_measures
from xlrel.network.analysis import Analysis, ConsumerResult, analyse
from xlrel.network.engine import Supply, supply_of
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.service import adds_hours
from xlrel.network.zones import find_zones

# These turn a trial into work. They are rough, by judgement, and only share the effort out among networks.
_PIPES_PER_UNIT = 10  # finding the zones of so many pipes costs as much as solving one zone
_DOUBLING_ZONES = 1_000  # with so many, each zone takes twice as long, as the loops grow wider
_SET_UP_WORK = 8  # for any trial, however small
_SERVICE_FACTOR = 3  # for an analysis that also counts stuck valves or tanks
_STATES_PER_UNIT = 5  # of the sets of overlapping failures that such an analysis sums

_ROUNDING = 1e-10  # the most that the arithmetic is taken to add to a share of time, in the largest networks


class Trial(NamedTuple):
    """What a trial found.

    `hours` has each consumer's expected hours without water a year, and `shortfalls` how far it is from Required.
    The next four are weighted sums over the consumers: the proven `unsupplied` share, the `total_hours`, and the
    `least` and `most` that the expected share of time without water can be. `shares` has each consumer's
    proven share of time without water.
    """

    hours: list[float]
    shortfalls: list[float]
    unsupplied: float
    total_hours: float
    least: float
    most: float
    work: int
    shares: list[float]


def weighted(weights: Iterable[float], values: Iterable[float]) -> float:
    return math.fsum(weight * value for weight, value in zip(weights, values, strict=True))


def size_of(network: Network, zones: int) -> int:
    """Return the engine's work for a network of so many zones."""
    return zones + zones**2 // _DOUBLING_ZONES + len(network.pipes) // _PIPES_PER_UNIT


def expected_hours(analysis: Analysis) -> list[float]:
    """Return each consumer's expected hours without water a year."""
    consumers = analysis.service.consumers if adds_hours(analysis.network) else analysis.consumers
    return [consumer.hours_per_year for consumer in consumers]


def shortfalls_of(analysis: Analysis) -> list[float]:
    """Return for each consumer 0, or the log of how many times its risk is over what Required allows.

    The risk is the share of time without water or, for a category, the mean count of breaks that are too long.
    """
    shortfalls = [0.0] * len(analysis.consumers)
    for i, consumer in enumerate(analysis.network.consumers):
        if consumer.required is not None and (service := analysis.service.consumers[i]).verdict == "fail":
            risk, allowed = service.hours_per_year / HOURS_PER_YEAR, 1 - consumer.required
            if service.uninterrupted is not None:
                risk = -math.log(max(service.uninterrupted, 1e-300))
                allowed = -math.log(consumer.required)
            # The floors keep a failing consumer's shortfall finite, and above 0.
            shortfalls[i] = max(math.log(risk / max(allowed, 1e-13)), 1e-12)
    return shortfalls


def merge_consumers(
    network: Network, weights: Sequence[float], offers: Iterable[AnyOffer] = ()
) -> tuple[Network, list[float], list[list[int]]]:
    """Make one consumer of all who have the same nodes and Required, and no valve on offer between them.

    Returns the smaller network, its consumers' summed weights, and the indices of each one's members.
    """
    alike: dict[object, list[int]] = {}
    sites: dict[str | None, list[float]] = defaultdict(list)
    for valve in (*network.valves, *(offer.element for offer in offers if isinstance(offer, AddValve))):
        insort(sites[valve.pipe], valve.position)
    for i, consumer in enumerate(network.consumers):
        along = (
            isinstance(consumer, PlacedConsumer)
            and consumer.pipe in sites
            and (consumer.pipe, bisect(sites[consumer.pipe], consumer.position))
        )
        alike.setdefault((consumer.nodes, along, consumer.required, consumer.longest_break), []).append(i)
    groups = list(alike.values())
    demands = (sum(network.consumers[i].demand or 0.0 for i in group) for group in groups)
    consumers = tuple(
        replace(network.consumers[group[0]], demand=demand, node_demands=())
        for group, demand in zip(groups, demands, strict=True)
    )
    return replace(network, consumers=consumers), [sum(weights[i] for i in group) for group in groups], groups


class Trials:
    """Analyses plans. `work` is the effort so far. Shortfalls are found only with `required`.

    `checks` has a warning once a limit of the engine has left some trial's bounds wider than asked.
    """

    def __init__(
        self,
        network: Network,
        offers: Sequence[AnyOffer],
        weights: Sequence[float],
        report: Callable[[], None],
        required: bool = False,
    ) -> None:
        self.network, self.offers, self.weights, self.required = network, offers, weights, required
        self.work = 0
        self.checks: list[Check] = []
        self._progress = lambda stage, share: report()
        self._done: dict[Plan, Trial] = {}

    @cached_property
    def baseline(self) -> Trial:
        """The trial with no measure taken. Its `work` stands for that of any trial."""
        return self.of(NOTHING)

    def of(self, plan: Plan) -> Trial:
        """Return the plan's trial, which is run only once."""
        if plan not in self._done:
            self._done[plan] = self.run(self.offers[i] for i in sorted(plan))
        return self._done[plan]

    def gain(self, plan: Plan, move: Move) -> float:
        """Return the weighted hours that these measures save, when they are added to the plan."""
        return self.of(plan).total_hours - self.of(plan.union(move)).total_hours

    def gains_by_consumer(self, plan: Plan, move: Move) -> list[float]:
        """Return the hours that each consumer saves, unweighted."""
        return [a - b for a, b in zip(self.of(plan).hours, self.of(plan.union(move)).hours, strict=True)]

    def run(self, offers: Iterable[AnyOffer], tolerance: float | None = None) -> Trial:
        """Analyse the network with these measures taken, to this tolerance or else to its own."""
        network = with_measures(self.network, offers)
        if tolerance is not None:
            network = replace(network, settings=replace(network.settings, tolerance=tolerance))
        supplies: Sequence[Supply | ConsumerResult]
        estimated = adds_hours(network)
        if estimated or self.required:
            analysis = analyse(network, progress=self._progress)
            supplies, hours, zones = analysis.consumers, expected_hours(analysis), len(analysis.zones)
        else:  # the engine alone gives the hours
            flow = FlowGraph(network, find_zones(network))
            supplies, zones = supply_of(flow, progress=self._progress), len(flow.zoning.zones)
            hours = [HOURS_PER_YEAR * each.unsupplied for each in supplies]
        if any(each.upper - each.lower > widest_gap(network.settings.tolerance) for each in supplies):
            message = say("advice.limit_reached", seconds=network.settings.time_limit)
            self.checks = [Check("warning", message, "Settings")]

        work = size_of(network, zones) + _SET_UP_WORK
        shares = [each.unsupplied for each in supplies]
        unsupplied = weighted(self.weights, shares)
        total = weighted(self.weights, hours)
        if estimated:
            states = sum(2 ** len(members) for members in analysis.service.outages.terms)
            work = _SERVICE_FACTOR * work + states // _STATES_PER_UNIT
            most = total / HOURS_PER_YEAR
            least = most * (1 - _ROUNDING)  # an estimate has no bounds, so it is taken at its word
        else:
            least = weighted(self.weights, (1 - each.upper for each in supplies))
            most = weighted(self.weights, (1 - each.lower for each in supplies))
        self.work += work
        shortfalls = shortfalls_of(analysis) if self.required else []
        return Trial(hours, shortfalls, unsupplied, total, least, most, work, shares)


def widest_gap(tolerance: float) -> float:
    """Return how far apart the engine's bounds can be if it reached none of its limits."""
    return max(2 * tolerance, _ROUNDING)
