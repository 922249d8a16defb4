"""What cuts one consumer off, alone or in pairs, and the hours without water that each cause brings."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby, islice
from typing import Any, Literal, get_args

from xlrel.messages import say
from xlrel.network.explanation.routes import Component, Kind, RouteGraph
from xlrel.network.reach import Reach
from xlrel.network.service import Service
from xlrel.network.service.shares import hours_by_stuck_valve, hours_by_tanks

_NEGLIGIBLE = 1e-9  # of the largest contribution; less is the rounding of sums that cancel

Pair = tuple[Component, Component]
Name = tuple[Kind, str]


@dataclass(frozen=True, slots=True)
class Cause:
    """One failure, or two at once, that cut the consumer off. `out` is the share of time that this lasts.

    `share` is its share of the risk, ln(1 - out) / ln(probability of supply). Those of single failures add up,
    and what they leave is the share of all combinations.
    """

    failures: tuple[Component, ...]
    out: float
    share: float

    def __str__(self) -> str:
        return _in_words(self.names)

    @property
    def names(self) -> tuple[Name, ...]:
        return tuple((failure.kind, failure.id) for failure in self.failures)

    def to_json(self) -> dict[str, Any]:
        """Return an entry of the JSON's `single_causes` or `worst_pairs`."""
        return {**_by_kind(self.names), "unavailability": self.out, "share": self.share}


@dataclass(frozen=True, slots=True)
class Contribution:
    """A part of the consumer's expected hours without water a year.

    `names` are what fails, or for `stuck_valves` the valve that will not close. With `and_others`, further
    failures take part. `tanks` are those that run empty.
    """

    cause: Literal["connection", "stuck_valves", "storage", "pressure"]
    names: tuple[Name, ...]
    hours: float
    and_others: bool = False
    tanks: tuple[str, ...] = ()

    def __str__(self) -> str:
        if not self.names and not self.and_others:
            return say("explanation.no_route_cause")
        what = _in_words(self.names) if self.names else say("explanation.other_combination")
        if self.cause == "stuck_valves":
            return say("explanation.will_not_close", valve=what)
        if self.names and self.and_others:
            what = say("explanation.with_another", failure=what)
        if self.cause == "pressure":
            return say("explanation.leaves_short", failure=what)
        if self.cause == "storage" and not self.tanks:
            return say("explanation.leaves_dry", failure=what)
        if self.tanks:
            return say(
                "explanation.outlasts", failure=what, count=len(self.tanks), tanks=", ".join(self.tanks)
            )
        return what

    def to_json(self) -> dict[str, Any]:
        """Return an entry of the JSON's `service.contributions`."""
        named = _by_kind(self.names) | {"tanks": list(self.tanks)}
        return {"cause": self.cause, "text": str(self), **named, "hours_per_year": self.hours}


def _in_words(names: Collection[Name]) -> str:
    return reduce(
        lambda first, second: say("explanation.together", first=first, second=second), map(" ".join, names)
    )


def _by_kind(names: Collection[Name]) -> dict[str, list[str]]:
    return {f"{wanted}s": [name for kind, name in names if kind == wanted] for wanted in get_args(Kind)}


def minimal_cuts(graph: RouteGraph, most_pairs: int) -> tuple[list[Component], list[Pair]]:
    """Return the components of `graph` that alone cut the consumer off, and the pairs of the others that do.

    The single cuts are in the graph's order. Of the pairs, only the likeliest `most_pairs` are found, in that order.
    """
    reach, target, components = Reach(graph.successors, graph.origin), graph.target, graph.components()
    route, dominators = set(reach.routes.ancestors(target)), set(reach.dominators.ancestors(target))
    singles, others = [], []
    for each in components:
        if not dominators.isdisjoint(each.vertices) or (
            not route.isdisjoint(each.vertices) and reach.separates(each.vertices, target)
        ):
            singles.append(each)
        elif each.out:
            others.append(each)
    others.sort(key=lambda each: (-each.out, each))

    def candidates(first: int, seconds: list[int]) -> Iterator[tuple[float, Pair]]:
        for pair in ((others[first], others[second]) for second in seconds):
            yield -pair[0].out * pair[1].out, (min(pair), max(pair))

    found = reach.cut_pairs(target, [each.vertices for each in others])
    by_likelihood = heapq.merge(*(candidates(first, sorted(seconds)) for first, seconds in found))
    cuts = (
        (a, b)
        for (_, (a, b)), _ in groupby(by_likelihood)
        if reach.separates({*a.vertices, *b.vertices}, target)
    )
    return singles, list(islice(cuts, most_pairs))


def with_shares(cuts: list[tuple[Component, ...]], unsupplied: float) -> list[Cause]:
    """Give each cut its share of the risk of a consumer that is without water for this share of the time."""
    outs = [math.prod(failure.out for failure in cut) for cut in cuts]
    if 1 in outs:  # what is always out leaves nothing for the rest to cause
        shares = [(out == 1) / outs.count(1) for out in outs]
    else:
        risk = -math.log1p(-unsupplied) if unsupplied < 1 else math.inf
        shares = [min(-math.log1p(-out) / risk, 1.0) if risk else 0.0 for out in outs]
    return [Cause(*each) for each in zip(cuts, outs, shares, strict=True)]


def proven_contributions(singles: list[Cause], pairs: list[Cause], hours: float) -> list[Contribution]:
    """Share out the proven hours, by the shares of the risk."""
    together = max(1 - math.fsum(cause.share for cause in singles), 0.0)
    named = math.fsum(cause.share for cause in pairs)
    scale = min(together / named, 1.0) if named else 0.0  # pairs overlap
    parts = [Contribution("connection", cause.names, cause.share) for cause in singles]
    parts += [Contribution("connection", cause.names, cause.share * scale) for cause in pairs]
    return _scaled([*parts, Contribution("connection", (), together - named * scale, and_others=True)], hours)


def estimated_contributions(service: Service, consumer: int) -> list[Contribution]:
    """Name the valves and the failures behind a consumer's hours of stuck valves, empty tanks and low pressure."""
    causes, valves = service.consumers[consumer].causes, service.network.valves
    name_of = _names_of_outages(service)
    by_valve = hours_by_stuck_valve(service.outages, consumer) if causes.stuck_valves else {}
    stuck = [Contribution("stuck_valves", (("valve", valves[i].id),), hours) for i, hours in by_valve.items()]
    sums: dict[tuple[tuple[Name, ...], bool, tuple[str, ...]], float] = defaultdict(float)
    for members, tanks, hours in hours_by_tanks(service.outages, consumer) if causes.storage else ():
        names = [name_of[service.failures[i].outage] for i in members]
        # Pairs of zones may be a sample, so of several failures only the plant is named.
        named = tuple(name for name in names if len(names) == 1 or name[0] in ("station", "source"))
        sums[named, len(named) < len(names), tanks] += hours
    short = []
    estimated = defaultdict(list)  # the keys of `sums` for each failure alone
    for key in (key for key in sums if not key[1]):
        estimated[key[0]].append(key)
    by_name: dict[Name, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for i, more_dry, more_short in service.runs.by_failure(consumer) if service.runs else ():
        both = by_name[name_of[service.failures[i].outage]]
        both[:] = both[0] + more_dry, both[1] + more_short
    for name, (more_dry, more_short) in by_name.items():  # a run does not tell which tanks are to blame
        sums[(name,), False, ()] = more_dry + sum(map(sums.pop, estimated[name,]))
        short.append(Contribution("pressure", (name,), more_short))
    stored = [
        Contribution("storage", named, hours, more, tanks) for (named, more, tanks), hours in sums.items()
    ]
    return (
        _scaled(stuck, causes.stuck_valves)
        + _scaled(stored, causes.storage)
        + _scaled(short, causes.pressure)
    )


def _names_of_outages(service: Service) -> dict[tuple[int, ...], Name]:
    """Name what fails in each outage. Of valves side by side between two zones, the least reliable stands for all."""
    effects, zones = service.effects, service.effects.flow.zoning.zones
    return {
        outage: ("zone", zones[outage[0]].id)
        if kind == "pipe" or (kind == "valve" and not outage[1:])
        else (kind, name)
        for kind, name, _, outage in sorted(effects.elements, key=lambda element: element.reliability.out)
    }


def _scaled(parts: list[Contribution], hours: float) -> list[Contribution]:
    """The parts above 0, scaled to add up to these hours. What is below 0 only corrects for overlaps."""
    least = _NEGLIGIBLE * max((part.hours for part in parts), default=0.0)
    parts = [part for part in parts if part.hours > max(least, 0) and hours]
    total = math.fsum(part.hours for part in parts)
    return [replace(part, hours=hours * part.hours / total) for part in parts]
