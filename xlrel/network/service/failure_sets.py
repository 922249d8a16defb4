"""The failures, alone and together, that the estimate sums over.

The mean of any loss g over independent failures is a sum over sets X of failures: the product of their shares of
time out, times the alternating sum of g over the subsets of X (inclusion and exclusion). A set's term is 0 unless
its failures interact, and shrinks fast with its size. So a small network takes all the largest terms, and a large
one takes single failures, and those sets that can cut off a station's standby route or a tank's feed. Where
valves stick, it also takes a sample of other pairs.
"""

import math
import random
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import accumulate, combinations
from typing import NamedTuple

from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service.effects import Effects, Element
from xlrel.network.service.sticking import Sticking
from xlrel.progress import Progress

# Each of these trades time against the terms that are left out. Where no measurement is named, it was set by
# judgement, and docs/service.md gives the errors that were found with it.
SMALL_NETWORK = 70  # the most failures of which every pair is taken: 2,415 pairs
_MOST_SUBSETS = 30_000  # the outages that all the terms of a small network may have
_NEGLIGIBLE = 2e-5 / HOURS_PER_YEAR  # the share of time of a term that is not worth taking: 0.07 s a year
_MOST_PLANT = 3  # stations and sources out together, to which a large network adds one more failure
_STANDBY_STEPS = 2  # stuck valves through which a shut-off is followed to a standby route
# The sets for plant and tanks that are kept: so many, and more for each piece of plant. With 30 for each, no
# consumer of Net6 differs by over 0.05%.
_MOST_SETS = 1_000, 10
_PAIR_DRAWS = 8_000  # the most other pairs that are drawn
_LEAST_DRAW = (
    5e-4  # the fewest hours a year that a drawn pair stands for, so that a sound network draws fewer
)
_MOST_PAIRED = 0.095  # the sum of the shares out of the bursts that are paired: they overlap for 40 h a year
_MOST_TWICE_FED = 20  # consumers of several connections whose cuts are searched, at one search each
_CUT_STEPS = 3  # stuck valves through which a shut-off is followed to those cuts


class Failure(NamedTuple):
    """All the elements that have the same `outage` and take the same time to mend. `out` is a share of time."""

    outage: tuple[int, ...]
    repair_time: float
    out: float


Members = tuple[int, ...]
"""Failures, by their rising indices."""

FailureSets = dict[Members, float]
"""Sets of failures, each with the share of time for which all its members are out."""


def group_failures(elements: Iterable[Element]) -> list[Failure]:
    """Merge the elements that fail alike. What never fails, and what is never mended, is left out."""
    outs: dict[tuple[tuple[int, ...], float], float] = {}
    for _, _, reliability, outage in elements:
        if 0 < reliability.out < 1:
            key = outage, reliability.repair_time
            earlier = outs.get(key, 0.0)
            outs[key] = earlier + (1 - earlier) * reliability.out
    return [Failure(*key, out) for key, out in outs.items()]


def failures_by_vertex(failures: list[Failure]) -> dict[int, list[int]]:
    """The failures, by index, that shut each zone or stop each piece of plant."""
    found: dict[int, list[int]] = {}
    for i, failure in enumerate(failures):
        for vertex in failure.outage:
            found.setdefault(vertex, []).append(i)
    return found


def subsets(members: Members) -> list[tuple[Members, int]]:
    """Each subset but the empty one, with its sign.

    >>> subsets((1, 2))
    [((1,), -1), ((2,), -1), ((1, 2), 1)]
    """
    if len(members) == 1:
        return [(members, 1)]
    sizes = range(1, len(members) + 1)
    return [
        (subset, (-1) ** (len(members) - size)) for size in sizes for subset in combinations(members, size)
    ]


def all_sets(failures: list[Failure]) -> FailureSets | None:
    """Choose the terms of a small network: every single failure and pair, and the heaviest larger sets.

    Gives None if there are too many failures, or they are out too often for the sum to settle.
    """
    if len(failures) > SMALL_NETWORK:
        return None
    order = sorted(range(len(failures)), key=lambda i: -failures[i].out)
    terms: FailureSets = {}

    def out(members: Iterable[int]) -> float:
        return math.prod(failures[i].out for i in members)

    # Each set is followed by two lighter ones: with its last member replaced by the next, and with that one added.
    waiting: list[tuple[float, Members]] = [(-out(order[:1]), (0,))] if failures else []
    work = 0
    while waiting and -waiting[0][0] > _NEGLIGIBLE:
        if work > _MOST_SUBSETS:
            if sum(failure.out for failure in failures) > 1:
                return None  # the alternating sum is far from settled
            break
        share, places = heappop(waiting)
        terms[tuple(sorted(order[place] for place in places))] = -share
        work += 2 ** len(places)
        if places[-1] + 1 < len(order):
            for following in ((*places[:-1], places[-1] + 1), (*places, places[-1] + 1)):
                heappush(waiting, (-out(order[place] for place in following), following))
    for size in (1, 2):
        terms.update((members, out(members)) for members in combinations(range(len(failures)), size))
    return terms


def chosen_sets(
    failures: list[Failure], effects: Effects, sticking: Sticking, progress: Progress
) -> FailureSets:
    """Choose the terms of a large network: single failures, and the sets that hold plant or cut a tank's feed.

    Where valves stick, a sample of other pairs is added. A sampled set also carries the time of those it stands for.
    """
    partners = _PartnerSearch(failures, effects, sticking)
    sets: FailureSets = {}
    bases: list[Members] = [(i,) for i in partners.worth_trying()]  # the sets to add one more failure to
    for done, base in enumerate(bases):
        if done % 64 == 0:
            progress("Failures together", done / len(bases))
        out = math.prod(failures[i].out for i in base)
        for partner in sorted(partners.of(base).difference(base)):
            members = tuple(sorted((*base, partner)))
            if members not in sets:
                sets[members] = share = out * failures[partner].out
                if len(members) <= _MOST_PLANT and share > _NEGLIGIBLE and partners.all_plant(members):
                    bases.append(members)
    most = _MOST_SETS[0] + _MOST_SETS[1] * (len(effects.network.sources) + len(effects.network.stations))
    terms: FailureSets = {(i,): failure.out for i, failure in enumerate(failures)}
    terms |= _thinned(sets, most)
    if sticking.exits:
        outs = _outs_to_pair(failures, effects, sticking)
        terms |= {pair: share for pair, share in _drawn_pairs(outs).items() if pair not in sets}
    return terms


def _outs_to_pair(failures: list[Failure], effects: Effects, sticking: Sticking) -> list[float]:
    """The share of time out of each burst whose pairs are to be sampled, and 0 for other failures.

    A city has too many pairs for a sample. They matter to consumers of several connections, whom hardly any single
    failure cuts off, so the bursts are taken that lie nearest to the cuts through two zones round those.
    """
    outs = [0.0 if effects.is_plant(failure.outage[0]) else failure.out for failure in failures]
    if math.fsum(outs) <= _MOST_PAIRED:
        return outs
    at_zone, flow = failures_by_vertex(failures), effects.flow
    chosen: dict[int, float] = {}
    zones: dict[int, None] = {}

    def take(more: Iterable[int], most: float) -> list[int]:
        """Take these zones' bursts, while all that are taken are out for at most this share of time."""
        total, taken = math.fsum(chosen.values()), []
        for zone in more:
            bursts = {i: outs[i] for i in at_zone.get(zone, ()) if i not in chosen}
            if zone not in zones and (total := total + sum(bursts.values())) <= most:
                chosen.update(bursts)
                zones[zone] = None
                taken.append(zone)
        return taken

    twice_fed = [i for i, connections in enumerate(flow.connections) if len(connections) > 1]
    twice_fed.sort(key=lambda i: not effects.network.consumers[i].critical)
    for consumer in twice_fed[:_MOST_TWICE_FED]:
        pairs = effects.any_source.cut_pairs(effects.consumer_vertices[consumer])
        in_cuts = sorted({each for vertex, others in pairs if others for each in (vertex, *others)})
        # The cuts may take half of what is allowed. The rest is for the zones round them.
        take((flow.zone_of[vertex] for vertex in in_cuts if not effects.is_plant(vertex)), _MOST_PAIRED / 2)
    newest = list(zones)
    for _ in range(_CUT_STEPS):
        newest = take([other for zone in newest for other in sticking.neighbours.get(zone, ())], _MOST_PAIRED)
    return [chosen.get(i, 0.0) for i in range(len(failures))]


def _drawn_pairs(outs: list[float]) -> FailureSets:
    """Draw pairs of failures, each in proportion to its share of time. The seed is fixed."""
    total = math.fsum(outs) ** 2 / 2
    if not total:
        return {}
    draws = min(_PAIR_DRAWS, math.ceil(total * HOURS_PER_YEAR / _LEAST_DRAW))
    drawn = random.Random(0).choices(range(len(outs)), cum_weights=list(accumulate(outs)), k=2 * draws)
    pairs: FailureSets = {}
    for a, b in zip(drawn[:draws], drawn[draws:], strict=True):
        if a != b:
            pair = min(a, b), max(a, b)
            pairs[pair] = pairs.get(pair, 0.0) + total / draws
    return pairs


class _PartnerSearch:
    """Finds the failures that may cut off, together with some others, whom neither cuts off alone."""

    def __init__(self, failures: list[Failure], effects: Effects, sticking: Sticking) -> None:
        self.failures, self.effects, self.sticking = failures, effects, sticking
        self._at = failures_by_vertex(failures)
        self._plant = self._failures_at(filter(effects.is_plant, self._at))
        self._cuts_with: dict[int, set[int]] = {}  # what cuts a tank's feed together with each vertex
        reach = effects.true_source
        tanks = {subzone for subzones in effects.storage.fed_through.values() for subzone in subzones}
        # Past a one-way link or a second connection, a tank may serve those who have a feed of their own.
        upstream = {vertex for subzone in tanks for vertex in reach.dominators.ancestors(subzone)}
        beyond = {far for v in upstream for far in reach.frontiers[v] if v not in reach.successors[far]}
        for target in sorted(tanks | beyond):
            for vertex, others in reach.cut_pairs(target):
                self._cuts_with.setdefault(vertex, set()).update(others)

    def worth_trying(self) -> list[int]:
        """The single failures that can have a partner: plant, and whatever has a part in cutting a tank's feed."""
        in_cuts = [vertex for vertex, others in self._cuts_with.items() if others]
        return sorted(self._failures_at(in_cuts) | self._plant)

    def all_plant(self, members: Members) -> bool:
        """Whether all these failures are of stations or sources."""
        return self._plant.issuperset(members)

    def of(self, members: Members) -> set[int]:
        """The failures that are worth adding to this set."""
        effects, any_source, true_source = self.effects, self.effects.any_source, self.effects.true_source
        removed = effects.flow.vertices_of(zone for i in members for zone in self.failures[i].outage)
        vertices = {other for vertex in removed for other in self._cuts_with.get(vertex, ())}
        if not self.all_plant(members):
            return self._failures_at(vertices)
        for tank in {tank for vertex in removed for tank in effects.storage.fed_through.get(vertex, ())}:
            vertices |= true_source.bottlenecks(tank, removed)
        for on_standby in {
            other for root in any_source.cut_off(removed) for other in any_source.frontiers[root]
        }:
            vertices |= any_source.bottlenecks(on_standby, removed)
        for vertex in removed:  # plant in series must not count the same hours twice
            vertices.update(filter(effects.is_plant, true_source.dominators.ancestors(vertex)))
        return self._failures_at(vertices, _STANDBY_STEPS)

    def _failures_at(self, vertices: Iterable[int], steps: int = 0) -> set[int]:
        """The failures that remove any of these vertices: at once, or through so many stuck valves."""
        zones = {v if self.effects.is_plant(v) else self.effects.flow.zone_of[v] for v in vertices}
        for _ in range(steps):
            zones |= {other for zone in zones for other in self.sticking.neighbours.get(zone, ())}
        return {i for zone in zones for i in self._at.get(zone, ())}


def _thinned(sets: FailureSets, most: int) -> FailureSets:
    """At most about `most` sets of the same total weight, by systematic sampling of the lighter ones."""
    if len(sets) <= most:
        return sets
    shares = sorted(sets.values(), reverse=True)
    rest, heavy = math.fsum(shares), 0  # the `heavy` ones are kept as they are, and the `rest` is shared out
    while heavy < most - 1 and shares[heavy] * (most - heavy) > rest:
        rest -= shares[heavy]
        heavy += 1
    step = rest / (most - heavy)
    kept, owed = {}, step / 2  # a light set is kept each time that their running sum passes a step
    for members, share in sets.items():
        if share >= step:
            kept[members] = share
        elif (owed := owed + share) >= step:
            kept[members] = step
            owed -= step
    return kept
