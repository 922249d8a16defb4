"""The figures of expected service, for a consumer and for the whole network."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import mul
from typing import Any, Literal, NamedTuple

from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.service.hours import ROUNDING, CauseHours, as_interruptions

LONG_BREAKS = 3, 6, 12, 24
"""The lengths, in hours, over which interruptions are counted apart."""


class Causes(NamedTuple):
    """Hours a year without water, by cause. Each is what it adds to those before it."""

    connection: float
    stuck_valves: float
    storage: float
    pressure: float


class ConsumerService(NamedTuple):
    """One consumer's expected hours without water and interruptions, and whether those meet Required.

    `uninterrupted` is the chance of a Period with no break longer than its category, or its own limit, tolerates.
    `verdict` compares that with Required. With neither of those, it compares the expected share of time.
    """

    hours_per_year: float
    interruptions_per_year: float
    verdict: Literal["pass", "fail"] | None
    causes: Causes
    uninterrupted: float | None

    def to_json(self) -> dict[str, Any]:
        """Give the figures as plain data.

        Returns:
            What `xlrel analyse --json` prints under `service`.
        """
        return {
            "hours_per_year": self.hours_per_year,
            "interruptions_per_year": self.interruptions_per_year,
            "verdict": self.verdict,
            "causes": self.causes._asdict(),
        }


@dataclass(frozen=True, slots=True)
class ServiceSummary:
    """The whole network's expected service, as means per customer and year.

    `minutes_lost_over_3h` is the whole length of each break of 3 h or more. As in Ofwat's measure, each consumer is
    one property, whatever its People, and low pressure is no interruption.
    `never_supplied` counts the consumers of probability 0. They can swamp the mean hours, so
    `hours_per_supplied_customer` leaves them out.
    """

    hours_per_customer: float
    interruptions_per_customer: float
    causes: Causes
    minutes_lost_over_3h: float
    interruptions_over: dict[int, float]
    never_supplied: int
    hours_per_supplied_customer: float

    def to_json(self) -> dict[str, Any]:
        """Give the figures as plain data.

        Returns:
            What `xlrel analyse --json` prints under `service`.
        """
        over = {str(hours): count for hours, count in self.interruptions_over.items()}
        figures = {name: getattr(self, name) for name in self.__slots__}
        return figures | {"causes": self.causes._asdict(), "interruptions_over": over}


class Cause(NamedTuple):
    """One cause as it was counted: each consumer's `hours` from it, and `interruptions` from it and those before."""

    hours: list[float]
    interruptions: list[float]
    lengths: CauseHours


def customers(network: Network) -> list[float]:
    """Count the customers.

    Args:
        network: The network.

    Returns:
        For each consumer, its People where any are given, and else one.
    """
    people = [consumer.people or 0.0 for consumer in network.consumers]
    return people if any(people) else [1.0] * len(people)


def tolerated_breaks(network: Network) -> set[float]:
    """The lengths of break, in hours, by which any consumer is judged."""
    return {limit for consumer in network.consumers if (limit := consumer.longest_break) is not None}


def consumer_figures(network: Network, causes: Sequence[Cause]) -> list[ConsumerService]:
    """Total each consumer's causes, and judge it against Required."""
    breaks = {limit: _breaks_over(limit, causes) for limit in tolerated_breaks(network)}
    found = []
    for i, (consumer, hours) in enumerate(zip(network.consumers, map(Causes, *_hours(causes)), strict=True)):
        total = sum(hours)
        judged, uninterrupted = 1 - total / HOURS_PER_YEAR, None
        if (limit := consumer.longest_break) is not None:
            expected = breaks[limit][i] * network.settings.period
            judged = uninterrupted = math.exp(-expected / judged) if judged > ROUNDING else 0.0
        verdict: Literal["pass", "fail"] | None = None
        if consumer.required is not None:
            verdict = "pass" if judged >= consumer.required - 1e-12 else "fail"
        found.append(ConsumerService(total, causes[-1].interruptions[i], verdict, hours, uninterrupted))
    return found


def network_figures(
    network: Network, causes: Sequence[Cause], consumers: Sequence[ConsumerService], supplied: list[bool]
) -> ServiceSummary:
    """Take the means per customer. `supplied` says for each consumer whether it ever has water."""
    weights = customers(network)
    everyone = math.fsum(weights) or 1.0

    def mean(values: Iterable[float]) -> float:
        return math.fsum(map(mul, weights, values)) / everyone

    by_length = _mean_by_length(causes, weights)
    of_properties = _mean_by_length(causes[: Causes._fields.index("pressure")], [1.0] * len(weights))
    long_hours = _over(3, of_properties, lambda t: (t + 3) / t)  # such a break lasts t + 3 h on average
    long_breaks = {limit: _over(limit, by_length, as_interruptions) for limit in LONG_BREAKS}
    if counted := causes[-1].lengths.counted:
        long_hours += math.fsum(counted.long_hours) / (len(weights) or 1)
        long_breaks = {limit: count + mean(counted.over[limit]) for limit, count in long_breaks.items()}
    means = Causes(*map(mean, _hours(causes)))
    of_supplied = mean(each.hours_per_year * wet for each, wet in zip(consumers, supplied, strict=True))
    return ServiceSummary(
        hours_per_customer=sum(means),
        interruptions_per_customer=mean(causes[-1].interruptions),
        causes=means,
        minutes_lost_over_3h=60 * long_hours,
        interruptions_over=long_breaks,
        never_supplied=supplied.count(False),
        hours_per_supplied_customer=of_supplied / (mean(supplied) or 1.0),
    )


def _mean_by_length(causes: Sequence[Cause], weights: Sequence[float]) -> dict[float, float]:
    """The weighted mean of the hours a year, by the mean length of their interruptions."""
    total = math.fsum(weights) or 1.0
    by_length: dict[float, float] = defaultdict(float)
    for cause in causes:
        for length, hours in cause.lengths.by_length(weights):
            by_length[round(length, 2) or length] += hours / total
    return by_length


def _over(limit: float, by_length: dict[float, float], factor: Callable[[float], float]) -> float:
    """Sum the hours times a factor for their mean length t. A break outlasts the limit with exp(-limit / t)."""
    return max(sum(hours * math.exp(-limit / t) * factor(t) for t, hours in by_length.items()), 0.0)


def _hours(causes: Sequence[Cause]) -> list[list[float]]:
    """For each field of `Causes`, each consumer's hours: none where it was not counted."""
    none = [0.0] * len(causes[0].hours)
    return [cause.hours for cause in causes] + [none] * (len(Causes._fields) - len(causes))


def _breaks_over(limit: float, causes: Sequence[Cause]) -> list[float]:
    """Each consumer's interruptions a year that last longer than so many hours."""
    counts = causes[-1].interruptions
    if not limit:
        return counts
    parts = [cause.lengths.per_consumer(lambda t: math.exp(-limit / t) / t) for cause in causes]
    if counted := causes[-1].lengths.counted:
        parts.append(list(counted.over[limit]))
    return [min(max(sum(each), 0.0), count) for count, *each in zip(counts, *parts, strict=True)]
