"""How much more or less often mains break for each value of a predictor, other things being equal."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from xlrel.network.rates.regression import LEVEL, Floats, Main, Regression

_DEVIATIONS = NormalDist().inv_cdf((1 + LEVEL) / 2)


@dataclass(frozen=True, slots=True)
class RateRatio:
    """The rate of the mains with one value of a predictor, over that of like mains with its first value.

    Attributes:
        value: A word, a number, or None for an empty cell. Of a step of numbers, the least.
        up_to: The largest number of a step, if it has several.
        length: Of those mains, in km.
        breaks: Those that they had.
        ratio, lower, upper: The ratio, and the ends of its 90% interval.
    """

    value: str | float | None
    up_to: float | None
    length: float
    breaks: int
    ratio: float
    lower: float
    upper: float


def rate_ratios(
    mains: Sequence[Main], counts: Floats, fit: Regression, predictor: int
) -> Iterator[RateRatio]:
    """Yield the ratios of the predictor with this number: numbers in rising order, then words by falling length."""
    members = defaultdict(list)
    for number, (main, key) in enumerate(zip(mains, fit.classes[predictor], strict=True)):
        if main.in_use and main.length:
            members[key].append(number)
    lengths = {key: math.fsum(mains[i].length for i in some) for key, some in members.items()}
    order = sorted(
        members, key=lambda k: (0, k) if isinstance(k, float | int) else (1 + (not k), -lengths[k])
    )
    columns = fit.columns[predictor]
    terms = fit.terms[[fit.kinds[members[key][0]] for key in order], columns]
    for key, difference in zip(order, terms - terms[0], strict=True):
        values = [mains[i].predictors[predictor] for i in members[key]]
        numbers = sorted({value for value in values if isinstance(value, float | int)})
        error = math.sqrt(difference @ fit.covariance[columns, columns] @ difference)
        ratios = np.exp(difference @ fit.values[columns] + _DEVIATIONS * error * np.array([0, -1, 1]))
        span = numbers[0] if numbers else key, numbers[-1] if numbers[1:] else None
        yield RateRatio(*span, lengths[key], int(counts[members[key]].sum()), *ratios.tolist())
