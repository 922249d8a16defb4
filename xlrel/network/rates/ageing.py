"""Fits ageing: the share by which the same mains break more often with each year.

Old mains break more often than young ones, but they were also made and laid otherwise, so that shows no ageing. Here
each main is compared only with itself. Given its number of breaks, their years follow exp(growth · year), whatever its
own rate: the conditional Poisson likelihood. Good and bad years widen the interval, by the scatter of the yearly counts
round the trend.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from xlrel.network.rates.history import History
from xlrel.network.rates.regression import LEVEL, Floats, Main

# With less, a few hard winters pass for a trend. Set by judgement.
_FEWEST_BREAKS, _FEWEST_YEARS = 30, 8
_STEEPEST = 0.3  # the growth a year at which the search stops


@dataclass(frozen=True, slots=True)
class Ageing:
    """The ageing of one material, as a share a year, with its 90% interval.

    Attributes:
        material, breaks: Whose it is, and what it rests on.
        rate, lower, upper: 0.04 means 4% more breaks with each year.
        error: The standard error of log(1 + rate).
        foresees_better: Fitted without the last years, it foresaw their breaks better than a steady rate did.
        applied: It also lies above 0 with its whole interval, so the rates allow for it.
    """

    material: str
    breaks: int
    rate: float
    lower: float
    upper: float
    error: float
    foresees_better: bool
    applied: bool


def fit_ageing(mains: Sequence[Main], history: History) -> dict[str, Ageing]:
    """Return the ageing of each material that has enough breaks and years to tell."""
    materials, found = np.array([main.material for main in mains]), {}
    for material in np.unique(materials[history.counts.any(axis=1)]).tolist():
        own = history.of_mains(materials == material)
        if trend := _trend(own):
            growth, error, years = trend
            margin = float(stdtrit(years - 2, (1 + LEVEL) / 2)) * error
            rate, lower, upper = (math.expm1(min(growth + side * margin, 1.0)) for side in (0, -1, 1))
            better, breaks = _foresees_better(own), int(own.counts.sum())
            found[material] = Ageing(
                material, breaks, rate, lower, upper, error, better, better and lower > 0
            )
    return found


def _trend(history: History) -> tuple[float, float, int] | None:
    """The logarithm's growth a year, its standard error, and the number of years that it rests on."""
    broken = history.of_mains(history.counts.sum(axis=1) * history.watched.sum(axis=1) > 0)
    kept = broken.watched.any(axis=0)
    if broken.counts.sum() < _FEWEST_BREAKS or kept.sum() < _FEWEST_YEARS:
        return None
    growth, times = _growth(broken), broken.years - broken.end
    fitted = _spread(broken, growth)
    means = (fitted * times).sum(axis=1) / fitted.sum(axis=1)
    information = float((fitted * (times - means[:, None]) ** 2).sum())
    came, foreseen = broken.counts.sum(axis=0)[kept], fitted.sum(axis=0)[kept]
    dispersion = float(((came - foreseen) ** 2 / foreseen).sum() / (kept.sum() - 2))
    return growth, math.sqrt(max(dispersion, 1.0) / max(information, 1e-9)), int(kept.sum())


def _spread(history: History, growth: float) -> Floats:
    """Each main's breaks, spread over its years as this growth would have them."""
    weights = history.watched * np.exp(growth * (history.years - history.end))
    spread: Floats = weights * (history.counts.sum(axis=1) / weights.sum(axis=1))[:, None]
    return spread


def _growth(history: History) -> float:
    """The growth that gives the breaks their mean year, by bisection."""
    times, growth, step = history.years - history.end, 0.0, _STEEPEST / 2
    while step > 1e-6:
        too_early = ((history.counts - _spread(history, growth)) * times).sum() > 0
        growth, step = growth + (step if too_early else -step), step / 2
    return growth


def _foresees_better(history: History) -> bool:
    """Whether the earlier years show a rise, and the later years' counts are likelier with it than without."""
    later = history.years >= history.cut
    history = history.of_mains(history.watched[:, ~later].sum(axis=1) > 0.99)
    broken = history.of_mains(history.counts[:, ~later].sum(axis=1) > 0)
    if not len(broken.counts):
        return False
    came, earlier = history.counts[:, later].sum(axis=0), broken.counts[:, ~later].sum(axis=1)

    def likelihood(growth: float) -> float:
        weights = broken.watched * np.exp(growth * (history.years - history.end))
        foreseen = (weights[:, later] * (earlier / weights[:, ~later].sum(axis=1))[:, None]).sum(axis=0)
        return float((came * np.log(foreseen.clip(1e-9)) - foreseen).sum())

    growth = _growth(broken.before(history.cut))
    return growth > 0 and likelihood(growth) > likelihood(0.0)
