"""Every outage that the estimate counts, with its weight in hours a year, and what each failure and valve adds."""

import math
import random
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service.effects import Effect, Effects, Outage
from xlrel.network.service.failure_sets import Failure, Members, all_sets, chosen_sets, subsets
from xlrel.network.service.hours import HoursTable
from xlrel.network.service.overlaps import EmptyTanks
from xlrel.network.service.sticking import Sticking
from xlrel.network.service.storage import District
from xlrel.progress import Progress

# Work is measured in zones shut, summed over all outcomes, so no result depends on the machine's speed. Each limit is
# a fixed part and a part for each failure. More work narrows the error of the draws; both were set by judgement.
FIRST_WORK = 40_000, 60  # for the first count of the whole network
MOST_WORK = 1_500_000, 120  # for each further count, near the consumers whose hours are too rough

# These were set by judgement too.
_FINEST = 1e-5  # the least threshold, in hours a year: 1/1,700 of the minute aimed at
_PILOT = 150  # outages on which a threshold's work is tried; more foretell it better, and cost more
_LEAST_GAIN = 1.3  # an outage is grown again only if its threshold falls by more than this factor


@dataclass(slots=True)
class Outcomes:
    """The event tree of one outage, as `EventTree`, but with each outcome's effect in place of its outage."""

    parents: Sequence[int]
    valves: Sequence[int]
    effects: list[Effect]
    shares: Sequence[float]
    drawn: Sequence[int]

    def by_effect(self) -> dict[Effect, float]:
        """The share of cases that end in each effect."""
        shares: dict[Effect, float] = defaultdict(float)
        for effect, share in zip(self.effects, self.shares, strict=True):
            shares[effect] += share
        return shares


@dataclass(frozen=True)
class HoursCaused:
    """Weighted hours a year. `failures` is what each would save by never failing, and `valves` by always closing."""

    failures: list[float]
    valves: list[float]


class _Tally:
    """Hours a year by mean length and effect. Many outcomes share an effect, so they are summed here first.

    `hours` are those with stuck valves, and `planned` those that there would be if every valve closed.
    """

    def __init__(self) -> None:
        self.hours: dict[float, dict[Effect, float]] = defaultdict(dict)
        self.planned: dict[float, dict[Effect, float]] = defaultdict(dict)
        self.variance: dict[Effect, float] = {}

    def add(self, found: Outcomes, by_length: Mapping[float, float], size: float, sign: int) -> None:
        """Add an outage's outcomes, or with the sign -1 take them out. `size` is its hours without their signs."""
        effects, parents, shares, variance = found.effects, found.parents, found.shares, self.variance
        for length, hours in by_length.items():
            sums, planned, hours = self.hours[length], self.planned[length], sign * hours
            planned[effects[0]] = planned.get(effects[0], 0.0) + hours
            for effect, share in zip(effects, shares, strict=True):
                sums[effect] = sums.get(effect, 0.0) + share * hours
        # A rare draw has about the variance of its own weight squared, for those whom it alone leaves dry.
        for parent, effect, share in compress(zip(parents, effects, shares, strict=True), found.drawn):
            if effect is not (before := effects[parent]):
                square = sign * (share * size) ** 2
                variance[effect] = variance.get(effect, 0.0) + square
                variance[before] = variance.get(before, 0.0) - square


class Outages:
    """Sums the hours of stuck valves and of empty tanks over sets of failures.

    Each set of failures is a term, whose hours go with alternating signs to the outages of its subsets. The outcomes
    of an outage are the ways in which stuck valves spread it. Nothing is summed until `count` is called.

    Attributes:
        terms: The sets of failures, as `failure_sets` chooses them.
        complete: Whether those hold every pair, and so allow for overlaps. That is so in a small network.
        stuck: The hours that stuck valves add.
        storage: The hours for which tanks are empty.
        variance: The variance that the random draws give to `stuck`.
    """

    def __init__(self, effects: Effects, failures: list[Failure], progress: Progress) -> None:
        self.effects, self.failures, self.progress = effects, failures, progress
        self.sticking = Sticking(effects.flow)
        terms = all_sets(failures)
        self.complete = terms is not None
        self.terms = chosen_sets(failures, effects, self.sticking, progress) if terms is None else terms
        self._hours: dict[Outage, dict[float, float]] = {}  # signed, by mean length
        self._size: dict[Outage, float] = defaultdict(float)  # the same hours without their signs
        for _, outage, length, hours in self.parts():
            by_length = self._hours.setdefault(outage, {})
            by_length[length] = by_length.get(length, 0.0) + hours
            self._size[outage] += abs(hours)
        self._outcomes: dict[Outage, Outcomes] = {}
        self._shut_offs: dict[Outage, Sequence[Outage]] = {}  # all that each outcome shuts, where `complete`
        self._thresholds: dict[Outage, float] = {}
        self._draw = random.Random(0).random
        self.stuck, self.storage, self.variance = (HoursTable(effects) for _ in range(3))

    def parts(self) -> Iterator[tuple[Members, Outage, float, float]]:
        """For each subset of each term: the term, the subset's outage, the term's mean length, and signed hours."""
        for members, share in self.terms.items():
            length = self._mean_length(members)
            for subset, sign in subsets(members):
                yield members, self._outage_of(subset), length, sign * share * HOURS_PER_YEAR

    def _outage_of(self, members: Members) -> Outage:
        if len(members) == 1:
            return self.sticking.essential(self.failures[members[0]].outage)
        return self.sticking.essential({zone for i in members for zone in self.failures[i].outage})

    def _mean_length(self, members: Members) -> float:
        """The hours until the first is mended. Those of several are rounded, to keep the tables short."""
        if len(members) == 1:
            return self.failures[members[0]].repair_time
        return float(f"{1 / sum(1 / self.failures[i].repair_time for i in members):.3g}")

    @cached_property
    def _order(self) -> list[Outage]:
        """The outages, with neighbours together, as they share what `Reach` and `Effects` have cached."""
        numbers = self.effects.any_source.routes.begin
        return sorted(self._hours, key=lambda outage: max(map(numbers.__getitem__, outage)))

    def count(self, work: tuple[int, int], wanted: Mapping[Outage, float] | None = None) -> bool:
        """Grow the outages' event trees, and enter their hours in the tables, in place of any earlier ones.

        Args:
            work: The most to spend, as `FIRST_WORK`. Where it is too little, the thresholds are raised.
            wanted: The outages to grow, each with its threshold in hours a year. By default all, as finely as can be.

        Returns:
            Whether any outage could be grown more finely than before.
        """
        wanted = dict.fromkeys(self._order, _FINEST) if wanted is None else wanted
        least = self._affordable(wanted, work[0] + work[1] * len(self.failures))
        finer = {
            outage: max(threshold, least)
            for outage, threshold in wanted.items()
            if _LEAST_GAIN * max(threshold, least) < self._thresholds.get(outage, math.inf)
        }
        tally = _Tally()
        for done, (outage, threshold) in enumerate(finer.items()):
            if done % 16 == 0:
                self.progress("Expected hours", done / len(finer))
            self._grow(outage, threshold, tally)
        self._enter(tally)
        self._thresholds |= finer
        if finer and self.complete and self.effects.tanks:
            self._enter_storage_by_state()
        return bool(finer)

    def _affordable(self, wanted: Mapping[Outage, float], work: int) -> float:
        """The least threshold at which all outcomes hold at most so many zones, by a trial on some outages."""
        if not self.sticking.exits or not wanted:
            return _FINEST
        every = 1 + len(wanted) // _PILOT
        trial = list(wanted.items())[::every]
        least, finest, draw = max(self._size.values()), min(wanted.values()), random.Random(0).random
        while least > max(finest, _FINEST):
            spent = 0
            for outage, threshold in trial:
                tree = self.sticking.grow(outage, max(threshold, least / 2) / self._size[outage], draw)
                spent += every * sum(map(len, tree.outages))
                if spent > work:
                    return least
            least /= 2
        return least

    def finer_thresholds(self, factors: Sequence[float]) -> dict[Outage, float]:
        """New thresholds for the outages that spread to consumers whose factor is over 1: lower by that factor.

        The outages beside those are taken too, as to draw again only where a draw had struck would bias the hours.
        """
        behind = self.effects.largest_behind(factors)
        at_zone: dict[int, float] = {}  # the largest factor of anyone to whom the zone's shut-off can spread
        singles = {self.sticking.essential(failure.outage) for failure in self.failures}
        for outage in self._outcomes if self.complete else singles & self._outcomes.keys():
            first, *others = self._outcomes[outage].effects
            roots = {root for effect in set(others) for root in effect.dry}.difference(first.dry)
            factor = max(map(behind.__getitem__, roots), default=0.0)
            for zone in outage if factor > 1 else ():
                at_zone[zone] = max(at_zone.get(zone, 1.0), factor)
        for zone, factor in list(at_zone.items()):
            for other in self.sticking.neighbours.get(zone, ()):
                at_zone[other] = max(at_zone.get(other, 1.0), math.sqrt(factor))
        return {
            outage: self._thresholds[outage] / max(at_zone.get(zone, 1.0) for zone in outage)
            for outage in self._order
            if not at_zone.keys().isdisjoint(outage)
        }

    def outcomes(self, outage: Outage) -> Outcomes:
        """An outage's outcomes, as `count` found them. One at which nothing can stick has just one."""
        return self._outcomes.get(outage) or Outcomes([-1], [-1], [self.effects.of(outage)], [1.0], [False])

    def _grow(self, outage: Outage, threshold: float, tally: _Tally) -> None:
        """Find an outage's outcomes, and tally them in place of any earlier ones."""
        effects, hours, size = self.effects, self._hours[outage], self._size[outage]
        may_spread = not self.sticking.exits.keys().isdisjoint(outage)
        if not may_spread and effects.storage.fed_through.keys().isdisjoint(effects.flow.vertices_of(outage)):
            return
        if outage in self._outcomes:
            tally.add(self._outcomes[outage], hours, size, -1)
        tree = self.sticking.grow(outage, threshold / size, self._draw)
        struck = effects.of_tree(tree.outages, tree.parents)
        shares = array("d", tree.shares)  # a quarter of a list's memory
        found = self._outcomes[outage] = Outcomes(tree.parents, tree.valves, struck, shares, tree.drawn)
        if self.complete:
            self._shut_offs[outage] = tree.outages
        tally.add(found, hours, size, 1)

    def _enter(self, tally: _Tally) -> None:
        """Hand the hours of each effect on to those whom it strikes."""
        self.variance.add(1.0, tally.variance.items())
        for length, by_effect in tally.hours.items():
            planned = tally.planned[length]
            self.stuck.add(length, ((e, hours - planned.get(e, 0.0)) for e, hours in by_effect.items()))
            for effect, hours in by_effect.items():
                for pool in effect.pools:
                    self.storage.in_districts[length][pool.district] += hours * pool.share_empty(length)

    def _enter_storage_by_state(self) -> None:
        """Fill `storage` anew for failures that overlap: only those that cut the feed must outlast the tanks."""
        states: dict[Members, dict[float, float]] = defaultdict(lambda: defaultdict(float))
        for members, share in self.terms.items():
            length = self._mean_length(members)
            for subset, sign in subsets(members):
                states[subset][length] += sign * share * HOURS_PER_YEAR
        self.storage, chances = HoursTable(self.effects), EmptyTanks(self.effects, self.sticking)
        for done, (members, by_length) in enumerate(states.items()):
            if done % 64 == 0:
                self.progress("Tanks", done / len(states))
            failed = [self.failures[i] for i in members]
            outage = self._outage_of(members)
            if outage not in self._outcomes:
                continue
            found, empty = self._outcomes[outage], defaultdict[District, float](float)
            for shut, effect, share in zip(self._shut_offs[outage], found.effects, found.shares, strict=True):
                for district, chance in chances.of(failed, shut, effect.pools):
                    empty[district] += share * chance
            for length, hours in by_length.items():
                for district, share in empty.items():
                    self.storage.in_districts[length][district] += share * hours

    def shares_dry(self, failure: int, consumers: Sequence[int]) -> list[float]:
        """For each of these consumers, the share of a failure's time for which it has no water."""
        outage, length, _ = self.failures[failure]
        found, tree = self.outcomes(self.sticking.essential(outage)), self.effects.any_source.dominators
        dry = dict.fromkeys(consumers, 0.0)
        for effect, share in found.by_effect().items():
            spans = tree.spans(effect.dry)
            for consumer in consumers if spans else ():
                dry[consumer] += share * tree.holds(spans, self.effects.consumer_vertices[consumer])
            for pool in effect.pools:
                for consumer in dry.keys() & self.effects.storage.consumers(pool):
                    dry[consumer] += share * pool.share_empty(length)
        return list(dry.values())

    def hours_caused(self, weights: Sequence[float]) -> HoursCaused:
        """Find the hours that each failure and each valve's sticking causes: what it would save to be rid of it.

        Args:
            weights: A weight for each consumer. One consumer's causes come of a weight on it alone.

        Returns:
            Weighted hours a year, for all causes but pressure. Unless the terms are `complete`, the hours of those
            whom two shut zones leave dry at once are left out: `ranking` adds them.
        """
        loss = self.effects.loss(weights)
        caused = HoursCaused([0.0] * len(self.failures), [0.0] * len(self.effects.network.valves))
        means = {}
        for outage in self._order:
            found = self.outcomes(outage)
            for length, hours in self._hours[outage].items():
                losses = [loss(effect, length) for effect in found.effects]
                means[outage, length] = mean_loss(found, losses, hours, caused.valves)
        for members, outage, length, hours in self.parts():
            mean = means[outage, length]
            if members[1:] and not self.complete and not any(self._is_plant(i) for i in members):
                mean -= loss(Effect(self.outcomes(outage).effects[0].dry, ()), length)
            for failure in members:
                caused.failures[failure] += hours * mean
        return caused

    def _is_plant(self, failure: int) -> bool:
        return self.effects.is_plant(self.failures[failure].outage[0])


def mean_loss(found: Outcomes, losses: list[float], hours: float, savings: list[float]) -> float:
    """The mean loss of an event tree. Adds to each valve's savings what its sticking costs more than its closing.

    Each outcome is folded into its parent, the last first. So the parent then holds just the valves that were tried
    later, which is the case that this outcome's valve closes.
    """
    shares = list(found.shares)
    totals = [share * loss for share, loss in zip(shares, losses, strict=True)]
    for i in range(len(shares) - 1, 0, -1):
        parent = found.parents[i]
        if_closed = totals[parent] / shares[parent] if shares[parent] > 0 else losses[parent]
        savings[found.valves[i]] += hours * (totals[i] - shares[i] * if_closed)
        totals[parent] += totals[i]
        shares[parent] += shares[i]
    return totals[0]
