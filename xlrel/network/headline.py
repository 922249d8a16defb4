"""The one figure that every answer leads with: expected hours without water, over the customers whom water reaches."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from xlrel.network.analysis import Analysis
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service import Causes, customers

_FIRM = 0.1  # the share of the hours that the proven bounds may span; by judgement, as rates are less sure than that


@dataclass(frozen=True)
class Headline:
    """What a customer whom water reaches can expect in a year. A customer is a person if People are given.

    Attributes:
        causes: The mean hours without water, by cause. `hours` is their sum.
        customers: How many the means are over.
        interruptions: Their mean number.
        lower, upper: The mean hours at the two proven bounds, which only a limit of time or memory parts.
        unreached: The indices of the consumers whom no water reaches with nothing failed. They are in no mean.
        short: Those of the consumers who are short of pressure with nothing shut. The hours of that are in no mean,
            and their other hours are.
        counts: For each consumer, the customers that it adds to the means: the weights of any other mean.
    """

    causes: Causes
    customers: float
    interruptions: float
    lower: float
    upper: float
    unreached: list[int] = field(repr=False)
    short: list[int] = field(repr=False)
    counts: list[float] = field(repr=False)

    @property
    def hours(self) -> float:
        return sum(self.causes)

    @property
    def customer_hours(self) -> float:
        return self.hours * self.customers

    @property
    def firm(self) -> bool:
        """Whether the bounds are close enough for `hours` to be given as the answer."""
        return self.upper - self.lower <= max(_FIRM * self.lower, 1 / 60)

    def to_json(self) -> dict[str, Any]:
        """Return what the JSON holds under `headline`."""
        return {
            "hours": self.hours,
            "customers": self.customers,
            "firm": self.firm,
            "lower": self.lower,
            "upper": self.upper,
            "consumers_unreached": len(self.unreached),
            "consumers_always_short": len(self.short),
        }


def headline(analysis: Analysis, among: Iterable[int] | None = None) -> Headline:
    """Take the means over the customers whom water reaches.

    One whom a gap in the data leaves dry, or short of pressure, for all 8,760 hours would swamp the rest. So such
    consumers are counted beside the means.

    Args:
        analysis: What `analyse` found.
        among: The indices of the consumers to take, such as those of one district. By default, all.

    Returns:
        The means, and the weights that they were taken with.

    >>> from xlrel.network.analysis import analyse
    >>> from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source
    >>> pipes = Pipe("main", "well", "town", Reliability.from_probability(0.999)), Pipe("stray", "a", "b")
    >>> consumers = Consumer("Town", ("town",), people=900), Consumer("Farm", ("b",), people=5)
    >>> found = headline(analyse(Network(pipes, sources=(Source("well"),), consumers=consumers)))
    >>> round(found.hours, 2), found.customers, found.unreached
    (8.76, 900.0, [1])
    """
    proven, service = analysis.consumers, analysis.service
    everyone = customers(analysis.network)
    taken = range(len(proven)) if among is None else list(among)
    reached = [i for i in taken if proven[i].reached]
    short = [i for i in reached if i in service.always_short or i in service.usually_short]
    counts = [0.0] * len(proven)
    for i in reached:
        counts[i] = everyone[i]
    total = math.fsum(counts)

    def mean(values: Iterable[float]) -> float:
        return math.fsum(counts[i] * value for i, value in zip(reached, values, strict=True)) / (total or 1)

    causes = [service.consumers[i].causes for i in reached]
    pressure = (
        each.pressure * (i not in service.always_short) for i, each in zip(reached, causes, strict=True)
    )
    means = Causes._make([*(mean(each[cause] for each in causes) for cause in range(3)), mean(pressure)])
    added = sum(means[1:])
    lower, upper = (
        min(HOURS_PER_YEAR * mean(1 - getattr(proven[i], bound) for i in reached) + added, HOURS_PER_YEAR)
        for bound in ("upper", "lower")
    )
    interruptions = mean(service.consumers[i].interruptions_per_year for i in reached)
    unreached = [i for i in taken if not proven[i].reached]
    return Headline(means, total, interruptions, lower, upper, unreached, short, counts)
