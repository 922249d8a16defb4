"""Poisson and binomial probabilities that keep their digits, without the wait for scipy's import.

Single terms follow C. Loader, "Fast and accurate computation of binomial probabilities" (2000). A tail is
summed outwards from its largest term, so nothing is subtracted from a small result.
"""

import math
from collections.abc import Iterable

_NEGLIGIBLE = 1e-18


def poisson(m: int, mean: float) -> float:
    """The probability of exactly m events."""
    if m == 0:
        return math.exp(-mean)
    if mean == 0 or math.isinf(mean):
        return 0.0
    return math.exp(-_stirling_error(m) - _deviance(m, mean)) / math.sqrt(math.tau * m)


def poisson_tails(m: int, mean: float) -> tuple[float, float]:
    """The probabilities of at most m events, and of more."""
    if m + 1 <= mean or (m == 0 and mean > 0.5):
        at_most = _tail(poisson(m, mean), (k / mean for k in range(m, 0, -1)))
        return at_most, 1 - at_most
    more = _tail(poisson(m + 1, mean), (mean / k for k in range(m + 2, 2 * m + 100)))
    return 1 - more, more


def binomial_at_least(k: int, n: int, p: float) -> float:
    """The probability of k or more successes in n trials."""
    if k <= 0 or p == 1:
        return 1.0
    if p == 0:
        return 0.0
    q = 1 - p
    if k > n * p:
        return _tail(_binomial(k, n, p), ((n - j) * p / ((j + 1) * q) for j in range(k, n)))
    return 1 - _tail(_binomial(k - 1, n, p), (j * q / ((n - j + 1) * p) for j in range(k - 1, 0, -1)))


def _binomial(k: int, n: int, p: float) -> float:
    if k == 0:
        return math.exp(n * math.log1p(-p))
    if k == n:
        return p**n
    errors = _stirling_error(n) - _stirling_error(k) - _stirling_error(n - k)
    deviances = _deviance(k, n * p) + _deviance(n - k, n * (1 - p))
    return math.exp(errors - deviances) * math.sqrt(n / (math.tau * k * (n - k)))


def _tail(term: float, ratios: Iterable[float]) -> float:
    """The sum of falling terms, each a ratio of the one before."""
    total = term
    for ratio in ratios:
        term *= ratio
        if term <= total * _NEGLIGIBLE:
            break
        total += term
    return min(total, 1.0)


def _stirling_error(n: int) -> float:
    """ln n! less Stirling's formula for it."""
    if n < 20:
        return math.log(math.factorial(n) / n**n * math.exp(n) / math.sqrt(math.tau * n))
    x = 1 / (n * n)
    return (1 / 12 - x * (1 / 360 - x * (1 / 1260 - x * (1 / 1680 - x / 1188)))) / n


def _deviance(k: int, mean: float) -> float:
    """k·ln(k/mean) + mean − k."""
    v = (k - mean) / (k + mean)
    if abs(v) > 0.1:
        return k * math.log(k / mean) + mean - k
    return (k - mean) * v + 2 * k * sum(v**j / j for j in range(3, 21, 2))
