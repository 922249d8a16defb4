"""Sets what a register recorded beside what the model expects: breaks, customers, hours and long interruptions."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from xlrel.network.analysis import Analysis
from xlrel.network.model import HOURS_PER_YEAR, FittedRates
from xlrel.network.ranking import rank
from xlrel.network.service import customers

if TYPE_CHECKING:
    from xlrel.network.rates import Break

LIMITS = 3, 6, 12
"""The lengths, in hours, over which interruptions are compared."""

_FEWEST_ROWS = 5


class Pair(NamedTuple):
    """A figure as it was recorded, and as the model expects it."""

    recorded: float
    expected: float


@dataclass(frozen=True, slots=True)
class RecordYear:
    """One year's figures, or with no `year`, those of all. One that no row records is None.

    Attributes:
        breaks: On the network's mains.
        with_hours, with_customers: How many of those have each figure.
        customers_per_break, hours_per_break: Means.
        customer_hours: The sum over the breaks that have both figures. The model's is cut to the same share.
        interruptions_over: Likewise, by the limit in hours: of customers if those are recorded, and else of breaks.
    """

    year: int | None
    breaks: Pair
    with_hours: int
    with_customers: int
    customers_per_break: Pair | None
    hours_per_break: Pair | None
    customer_hours: Pair | None
    interruptions_over: dict[int, Pair | None]

    def to_json(self) -> dict[str, Any]:
        """Return the figures as plain data, each pair with `recorded` and `expected`."""

        def plain(value: Any) -> Any:
            if isinstance(value, dict):
                return {str(key): plain(each) for key, each in value.items()}
            return value._asdict() if isinstance(value, Pair) else value

        return {name: plain(getattr(self, name)) for name in self.__slots__}


@dataclass(frozen=True, slots=True)
class Record:
    """The model against the register, for each of its `years` and for the `whole`.

    With `counts_customers`, interruptions are those of customers, and otherwise they are breaks. With
    `counts_people`, the model's customers are People, and not consumers.
    """

    years: list[RecordYear]
    whole: RecordYear
    counts_customers: bool
    counts_people: bool

    def to_json(self) -> dict[str, Any]:
        """Return what the JSON's `record` holds."""
        return {
            "interruptions_count": "customers" if self.counts_customers else "breaks",
            "years": [year.to_json() for year in self.years],
            "whole": self.whole.to_json(),
        }


def against_record(analysis: Analysis) -> Record | None:
    """Compare an `analysis` with its network's register, if that has the hours off or the customers affected.

    Only the bursts of pipes count, each from the year in which it was laid. A burst takes the water of as many
    customers as its pipe's expected loss implies, for a time that is exponential about its Repair time.
    """
    register = analysis.network.register
    if register is None or analysis.network.shut:
        return None
    rows = [row for row in register.rates.rows if not row.reason]
    if max(sum(bool(r.hours) for r in rows), sum(r.customers is not None for r in rows)) < _FEWEST_ROWS:
        return None
    counts_customers = sum(bool(row.hours) and row.customers is not None for row in rows) >= _FEWEST_ROWS
    by_year = defaultdict(list)
    for row in rows:
        by_year[int(row.year or 0)].append(row)
    expected = _expected(analysis, register, counts_customers)
    if not expected:
        return None
    # A year with no break counts too, once the hours were being recorded. Without it the record would look too high.
    first = min((int(row.year or 0) for row in rows if row.hours), default=math.inf)
    years = [
        _compared(year, by_year[year], sums, counts_customers, year >= first)
        for year, sums in expected.items()
    ]
    counts_people = any(consumer.people for consumer in analysis.network.consumers)
    return Record(years, _whole(years), counts_customers, counts_people)


def _expected(analysis: Analysis, register: FittedRates, counts_customers: bool) -> dict[int, list[float]]:
    """By year: the breaks, and their sums of customers, hours, customer-hours and interruptions over each limit."""
    import numpy as np  # late, as most networks have no register

    network, history = analysis.network, register.rates.history
    losses = rank(analysis, customers(network)).pipes
    aged = history.watched * register.rates.fit.aged(history.years)
    fitted = network.fitted.mains if network.fitted else {}
    sums = np.zeros((len(history.years), 4 + len(LIMITS)))
    for pipe in network.pipes:
        breaks, hours = pipe.reliability.frequency, pipe.reliability.repair_time
        if breaks and pipe.id in register.mains and not pipe.closed:
            dry = losses[pipe.id] * HOURS_PER_YEAR / (breaks * hours)
            over = [(dry if counts_customers else 1) * math.exp(-limit / hours) for limit in LIMITS]
            watched = (aged if pipe.id in fitted else history.watched)[register.mains[pipe.id]]
            sums += np.outer(breaks * watched, [1, dry, hours, dry * hours, *over])
    return {int(year): row for year, row in zip(history.years, sums.tolist(), strict=True) if row[0]}


def _compared(
    year: int, rows: Sequence["Break"], sums: list[float], counts_customers: bool, has_hours: bool
) -> RecordYear:
    from statistics import fmean  # late, as it is slow to load and most networks have no register

    breaks, dry, hours, customer_hours, *over = sums
    timed = [(row.hours, row.customers) for row in rows if row.hours]
    counted = [row.customers for row in rows if row.customers is not None]
    both = [(ends, count) for ends, count in timed if count is not None]
    weighed = both if counts_customers else [(ends, 1.0) for ends, _ in timed]

    def total(parts: list[float], expected: float) -> Pair | None:
        if not rows and has_hours:
            return Pair(0.0, expected)
        return Pair(math.fsum(parts), expected * len(parts) / len(rows)) if parts else None

    return RecordYear(
        year,
        Pair(len(rows), breaks),
        len(timed),
        len(counted),
        Pair(fmean(counted), dry / breaks) if counted else None,
        Pair(fmean(fmean(ends) for ends, _ in timed), hours / breaks) if timed else None,
        total([fmean(ends) * count for ends, count in both], customer_hours) if counts_customers else None,
        {
            limit: total([count * _share_over(limit, *ends) for ends, count in weighed], expected)
            for limit, expected in zip(LIMITS, over, strict=True)
        },
    )


def _share_over(limit: float, least: float, most: float) -> float:
    """The chance that a time which lies evenly between two ends is over a limit.

    >>> _share_over(6, 4, 8), _share_over(6, 6, 6), _share_over(3, 4, 8)
    (0.5, 0.0, 1.0)
    """
    return float(most > limit) if least == most else min(max((most - limit) / (most - least), 0.0), 1.0)


def _whole(years: Sequence[RecordYear]) -> RecordYear:
    def summed(pairs: list[Pair | None], weights: list[int] | None = None) -> Pair | None:
        """The sum of the pairs, or with `weights` their mean."""
        shares = [weight / (sum(weights) or 1) for weight in weights] if weights else [1.0] * len(pairs)
        known = [(pair, share) for pair, share in zip(pairs, shares, strict=True) if pair]
        return Pair(*(math.fsum(pair[i] * share for pair, share in known) for i in (0, 1))) if known else None

    with_hours, with_customers = [y.with_hours for y in years], [y.with_customers for y in years]
    return RecordYear(
        None,
        summed([year.breaks for year in years]) or Pair(0, 0),
        sum(with_hours),
        sum(with_customers),
        summed([year.customers_per_break for year in years], with_customers),
        summed([year.hours_per_break for year in years], with_hours),
        summed([year.customer_hours for year in years]),
        {limit: summed([year.interruptions_over[limit] for year in years]) for limit in LIMITS},
    )
