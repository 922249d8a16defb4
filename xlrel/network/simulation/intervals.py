"""Turn a run's tallies into figures, with intervals that hold when few outages were seen, or none."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri, stdtrit

from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.simulation.history import LONG_BREAKS, History
from xlrel.network.simulation.results import CONFIDENCE, SimulatedConsumer, SimulatedService

Floats = NDArray[np.float64]
_Sums = tuple[Floats, Floats]  # totals, and their variances


class Batches:
    """Sums over equal batches of time, and their variances by the method of batch means."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.count = 0
        self.total: Floats = np.zeros(shape)
        self._scatter: Floats = np.zeros(shape)

    def add(self, new: Floats) -> None:
        """Welford's update, which keeps the digits of a small spread about a large mean."""
        if self.count:
            self._scatter += (new - self.total / self.count) ** 2 * self.count / (self.count + 1)
        self.total += new
        self.count += 1

    @property
    def variance(self) -> Floats:
        """Widened as Student's t is wider than the normal law, since it is itself an estimate."""
        tail = (1 + CONFIDENCE) / 2
        widening = float(stdtrit(self.count - 1, tail) / ndtri(tail)) ** 2
        return self._scatter * self.count / (self.count - 1) * widening


def gamma_interval(total: Floats, variance: Floats, unseen: float) -> tuple[Floats, Floats]:
    """The interval for the expected value of a sum of rare amounts.

    Each end is a quantile of the gamma law with the sum's mean and variance. The upper end allows for one
    more amount, of size `unseen`, so it is above 0 when nothing was seen. With many amounts this is the
    usual normal interval, and for a plain count it is the exact Poisson one:

    >>> lower, upper = gamma_interval(np.array([0.0, 10.0]), np.array([0.0, 10.0]), unseen=1.0)
    >>> lower.round(2).tolist(), upper.round(2).tolist()
    ([0.0, 3.72], [5.3, 21.4])
    """
    tail = (1 - CONFIDENCE) / 2
    return _quantile(total, variance, tail), _quantile(total + unseen, variance + unseen**2, 1 - tail)


def _quantile(mean: Floats, variance: Floats, share: float) -> Floats:
    result = mean.copy()
    spread = (variance > 0) & (mean > 0)
    scale = variance[spread] / mean[spread]
    result[spread] = scale * gammaincinv(mean[spread] / scale, share)
    return result


def _shares_dry(
    total: Floats, variance: Floats, hours: float, unseen: float
) -> tuple[Floats, Floats, Floats]:
    """The share of time without water, and its interval, which is built on the rarer of dry and wet."""
    total = np.minimum(total, hours)
    mostly_dry = total > hours / 2
    low, high = gamma_interval(np.where(mostly_dry, hours - total, total), variance, unseen)
    least, most = np.where(mostly_dry, hours - high, low), np.where(mostly_dry, hours - low, high)
    return total / hours, np.clip(least, 0, total) / hours, np.clip(most, total, hours) / hours


_LONG_HOURS = 5  # the row of the minutes lost, whose mean is per property and not per customer


class Record:
    """The sums over a run's batches: a row for each figure, and a column for each group and for the mean customer."""

    def __init__(self, network: Network, history: History) -> None:
        self._network, self._history = network, history
        people = [consumer.people or 0.0 for consumer in network.consumers]
        customers = np.bincount(np.array(history.group_of, dtype=int), people if any(people) else None)
        self._weights = customers / (customers.sum() or 1)
        self._properties = np.bincount(np.array(history.group_of, dtype=int)) / (len(people) or 1)
        self._sums = Batches((len(self._rows()), len(customers) + 1))
        # The tallies leave out the groups that never have water.
        never = [group in history.never_supplied for group in range(len(customers))]
        self._never = self._with_customer([never])[0]

    def _rows(self) -> list[Sequence[float]]:
        history = self._history
        return [
            history.connection.hours,
            history.connection.interruptions,
            history.with_valves.hours,
            history.service.hours,
            history.service.interruptions,
            history.service.long_hours,
            *history.service.long_breaks,
        ]

    def _with_customer(self, rows: Sequence[Sequence[float]]) -> Floats:
        of_groups = np.array(rows, dtype=float)
        return np.column_stack([of_groups, (of_groups * self._weights).sum(axis=1)])

    def add_batch(self) -> None:
        figures = self._with_customer(self._rows())
        figures[_LONG_HOURS, -1] = figures[_LONG_HOURS, :-1] @ self._properties
        self._sums.add(figures)

    def results(self, years: float, unseen: float) -> tuple[list[SimulatedConsumer], SimulatedService]:
        """Each consumer's figures, and the mean customer's. Upper ends allow for one `unseen` break this long."""

        def shares(sums: _Sums) -> Floats:
            ends: Floats = np.array(_shares_dry(*sums, years * HOURS_PER_YEAR, unseen)) + self._never
            return ends.clip(max=1)

        def yearly(sums: _Sums, one_more: float) -> Floats:
            figures = np.array([sums[0], *gamma_interval(*sums, one_more)])
            return np.where(self._never == 1, 0.0, figures / years)

        unconnected, disconnections, with_valves, dry, interruptions, long_hours, *long_breaks = zip(
            self._sums.total, self._sums.variance, strict=True
        )
        one = 1.0 if unseen else 0.0
        connection, hours = shares(unconnected), HOURS_PER_YEAR * shares(dry)
        running = [HOURS_PER_YEAR * connection[0], HOURS_PER_YEAR * shares(with_valves)[0], hours[0]]
        *services, customer = (
            SimulatedService(
                **dict(zip(SimulatedService.__slots__, figures, strict=False)),
                causes=dict(zip(("connection", "stuck_valves", "storage"), causes, strict=True)),
                interruptions_over=dict(zip(map(str, LONG_BREAKS), over, strict=True)),
            )
            for figures, causes, over in zip(
                np.vstack([hours, yearly(interruptions, one), 60 * yearly(long_hours, unseen)]).T.tolist(),
                np.diff(running, axis=0, prepend=0).clip(0).T.tolist(),
                np.cumsum([total / years for total, _ in reversed(long_breaks)], axis=0)[::-1].T.tolist(),
                strict=True,
            )
        )
        share, least, most = connection.tolist()
        rate, fewest, highest = yearly(disconnections, one).tolist()
        return [
            SimulatedConsumer(
                id=consumer.id,
                probability=1 - share[i],
                lower=1 - most[i],
                upper=1 - least[i],
                hours_per_year=share[i] * HOURS_PER_YEAR,
                interruptions=int(disconnections[0][i]),
                interruptions_per_year=rate[i],
                interruptions_lower=fewest[i],
                interruptions_upper=highest[i],
                service=services[i],
            )
            for i, consumer in zip(self._history.group_of, self._network.consumers, strict=True)
        ], customer
