"""Hours a year without water, kept by the mean length of the interruption. Counts and long breaks follow from that."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from operator import mul
from typing import NamedTuple, Protocol

from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service.effects import Effect, Effects
from xlrel.network.service.failure_sets import SMALL_NETWORK, group_failures
from xlrel.network.service.storage import District

ROUNDING = 1e-9
"""Hours a year under this are taken for what rounding leaves of sums that cancel."""


def as_hours(length: float) -> float:
    """The factor that leaves hours as they are."""
    return 1.0


def as_interruptions(length: float) -> float:
    """The factor that turns hours into interruptions of this mean length."""
    return 1 / length


class Proven(Protocol):
    """What the exact engine found for a consumer."""

    @property
    def unsupplied(self) -> float: ...

    @property
    def interruptions_per_year(self) -> float: ...


class HoursTable:
    """Hours by mean length and by whom they strike: all behind a root of the dominator tree, or a district."""

    def __init__(self, effects: Effects) -> None:
        self.effects = effects
        self.at_roots: dict[float, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self.in_districts: dict[float, dict[District, float]] = defaultdict(lambda: defaultdict(float))

    def add(self, length: float, hours_by_effect: Iterable[tuple[Effect, float]]) -> None:
        """Enter hours, which may be negative, for those whom each effect leaves dry at once."""
        entries = self.at_roots[length]
        for effect, hours in hours_by_effect:
            for root in effect.dry:
                entries[root] += hours

    def per_consumer(self, factor: Callable[[float], float]) -> list[float]:
        """For each consumer, the sum of its hours, each times the factor for that mean length."""
        effects = self.effects
        sums = [0.0] * len(effects.consumer_vertices)
        if self.at_roots:
            at_roots = [0.0] * len(effects.any_source.successors)
            for length, entries in self.at_roots.items():
                scale = factor(length)
                for root, hours in entries.items():
                    at_roots[root] += scale * hours
            above = effects.any_source.dominators.sums_above(at_roots)
            sums = [above[vertex] for vertex in effects.consumer_vertices]
        in_cluster: dict[int, float] = defaultdict(float)
        for length, groups in self.in_districts.items():
            scale = factor(length)
            for district, hours in groups.items():
                for cluster in district:
                    in_cluster[cluster] += scale * hours
        for cluster, value in in_cluster.items():
            for consumer in effects.storage.consumers_in[cluster]:
                sums[consumer] += value
        return sums

    def by_length(self, weights: Sequence[float]) -> Iterator[tuple[float, float]]:
        """Each mean length, with its hours summed over consumers of these weights."""
        behind = self.effects.weights_behind(weights) if self.at_roots else []
        for length, entries in self.at_roots.items():
            yield length, sum(hours * behind[root] for root, hours in entries.items())
        weigh = self.effects.storage.weigher(weights)
        for length, groups in self.in_districts.items():
            yield length, sum(hours * weigh(district) for district, hours in groups.items())


class CountedBreaks(NamedTuple):
    """Interruptions from runs over time. They may end before the repair does, and so have no one mean length.

    `over` has, by a length in hours, each consumer's count a year of those that outlast it. `long_hours` are its
    hours a year in breaks of 3 h or more without any water.
    """

    over: Mapping[float, Sequence[float]]
    long_hours: Sequence[float]


class CauseHours(NamedTuple):
    """One cause's hours. A consumer has those of the table times its scale, and its `others`: (mean length, hours)."""

    table: HoursTable
    scales: Sequence[float]
    others: Sequence[Iterable[tuple[float, float]]] = ()
    counted: CountedBreaks | None = None

    def per_consumer(self, factor: Callable[[float], float]) -> list[float]:
        """As `HoursTable.per_consumer`."""
        sums = list(map(mul, self.table.per_consumer(factor), self.scales))
        for consumer, others in enumerate(self.others):
            for length, hours in others:
                sums[consumer] += factor(length) * hours
        return sums

    def by_length(self, weights: Sequence[float]) -> Iterator[tuple[float, float]]:
        """As `HoursTable.by_length`."""
        yield from self.table.by_length(list(map(mul, weights, self.scales)))
        for weight, others in zip(weights, self.others, strict=False):
            for length, hours in others:
                yield length, weight * hours


def connection_hours(effects: Effects, proven: Sequence[Proven]) -> CauseHours:
    """Split the proven hours by the mean length of their interruptions.

    They are those of single failures, those of pairs in a small network, and a rest of one mean length.
    """
    table, tree, flow = HoursTable(effects), effects.any_source.dominators, effects.flow
    for _, _, reliability, outage in effects.elements:
        if 0 < (out := reliability.out) < 1:
            removed = flow.vertices_of(outage) if flow.divided else outage
            entries = table.at_roots[reliability.repair_time]
            for root in tree.topmost(removed) if len(removed) > 1 else removed:
                entries[root] += HOURS_PER_YEAR * out / (1 - out)
    # Odds times the probability of supply give the share of time for which that element alone cuts the supply.
    singles = CauseHours(table, [1 - each.unsupplied for each in proven])
    longest = max(table.at_roots, default=1.0)
    # With one repair time for all, every pair lasts alike, and the rest's mean length is right for them.
    pairs = _hours_of_pairs(effects) if len(table.at_roots) > 1 else {}
    counted = singles.per_consumer(as_hours), singles.per_consumer(as_interruptions)
    rests = []
    for vertex, each, hours, count in zip(effects.consumer_vertices, proven, *counted, strict=True):
        hours, count = HOURS_PER_YEAR * each.unsupplied - hours, each.interruptions_per_year - count
        rest = []
        if vertex in pairs and hours > 0 and count > 0:  # pairs overlap, so they are scaled to fit
            found = pairs[vertex].items()
            scale = min(1 - each.unsupplied, count / sum(h / length for length, h in found))
            scale = min(scale, hours / sum(h for _, h in found))
            rest = [(length, scale * h) for length, h in found]
            hours, count = hours - sum(h for _, h in rest), count - sum(h / length for length, h in rest)
        if hours > ROUNDING and each.unsupplied < 1:
            # Hours with no interruptions of their own come of repairs that overlap, and so belong to long breaks.
            rest.append((min(hours / count, longest) if count > 0 else longest, hours))
        rests.append(rest)
    return singles._replace(others=rests)


def _hours_of_pairs(effects: Effects) -> dict[int, dict[float, float]]:
    """In a small network, the hours by length of the cuts that no one vertex makes, by each consumer's vertex.

    Those are the pairs of failures, and a failure that shuts two routes at once.
    """
    if len(effects.flow.zoning.zones) > 3 * SMALL_NETWORK:  # which saves grouping a city's failures
        return {}
    failures, reach = group_failures(effects.elements), effects.any_source
    if len(failures) > SMALL_NETWORK:
        return {}
    tree, removed = reach.dominators, [effects.flow.vertices_of(each.outage) for each in failures]
    odds, rates = (
        [each.out / (1 - each.out) for each in failures],
        [1 / each.repair_time for each in failures],
    )
    dry = cache(lambda *members: tree.spans(reach.cut_off({v for i in members for v in removed[i]})))
    hours: dict[int, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for target in filter(reach.reaches, dict.fromkeys(effects.consumer_vertices)):
        alone = {i for i in range(len(failures)) if tree.holds(dry(i), target)}
        groups = [() if i in alone else vertices for i, vertices in enumerate(removed)]
        pairs = {(min(a, b), max(a, b)) for a, others in reach.cut_pairs(target, groups) for b in others}
        for i in sorted(alone):
            if not tree.holds(tree.spans(removed[i]), target):
                hours[target][1 / rates[i]] += HOURS_PER_YEAR * odds[i]
        for a, b in sorted(pairs):
            if tree.holds(dry(a, b), target):
                hours[target][1 / (rates[a] + rates[b])] += HOURS_PER_YEAR * odds[a] * odds[b]
    return hours
