"""Confidence intervals for sums of outages, which hold when few were seen, or none."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri, stdtrit

CONFIDENCE = 0.99

Floats = NDArray[np.float64]


class Batches:
    """The sum of a figure for each consumer over equal spells of time, and its variance, from their spread."""

    def __init__(self, consumers: int) -> None:
        self.count = 0
        self.total: Floats = np.zeros(consumers)
        self._scatter: Floats = np.zeros(consumers)

    def add(self, values: list[float] | list[int]) -> None:
        """Welford's update, which keeps the digits of a small spread about a large mean."""
        new = np.asarray(values, dtype=float)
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
