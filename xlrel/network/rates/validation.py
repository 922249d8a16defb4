"""Checks the method on a register's own last years, by fitting the rates without them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlrel.network.rates.ageing import fit_ageing
from xlrel.network.rates.estimate import Estimate
from xlrel.network.rates.history import CLEARLY_BETTER, History
from xlrel.network.rates.memory import log_likelihood
from xlrel.network.rates.regression import Floats, Main

SHARES = np.linspace(0, 1, 101).round(2)  # of the length, at which a gain curve is given

_FEWEST = 10  # breaks, in each part; by judgement
# Weather moves a few years' breaks by a quarter, so a miss must pass that as well as chance.
_WEATHER, _DEVIATIONS = 1.25, 3


@dataclass(frozen=True, slots=True)
class Predictor:
    """What a further column did on the years held back.

    Attributes:
        name: Its header.
        gain: What it added to the log-likelihood of where those years' breaks fell.
        helped: Whether that is more than chance explains.
        worst_tenth_without: The share of those breaks on the worst tenth of the length, by a fit without it.
    """

    name: str
    gain: float
    helped: bool
    worst_tenth_without: float


@dataclass(frozen=True)
class Validation:
    """How the `breaks` of the years `held_back` were foreseen, on the mains that lay there when those began.

    `curves` has a gain curve for each ranking that the mains allow, of "fitted", "age", "material" and "history":
    the share of those breaks on each of the `SHARES` of the length, with the worst mains first.
    `missed_ageing` is whether the whole register shows an ageing that the earlier years alone did not.
    """

    held_back: tuple[float, float]
    breaks: int
    foreseen: float
    curves: dict[str, list[float]]
    predictors: tuple[Predictor, ...] = ()
    missed_ageing: bool = False

    @property
    def failed(self) -> bool:
        """Whether the count that was foreseen is further off than weather and chance explain."""
        fewer, more = sorted((self.foreseen, self.breaks))
        return more > _WEATHER * fewer and more - fewer > _DEVIATIONS * math.sqrt(self.foreseen)

    def worst_tenth(self, ranking: str) -> float:
        return self.curves[ranking][10]

    def to_json(self) -> dict[str, Any]:
        return {
            "held_back": list(self.held_back),
            "breaks": self.breaks,
            "foreseen": self.foreseen,
            "worst_tenth": {ranking: self.worst_tenth(ranking) for ranking in self.curves},
            "gain_curve": {"length": SHARES.tolist(), **self.curves},
        }


def validate(mains: Sequence[Main], history: History, predictors: Sequence[str] = ()) -> Validation | None:
    """The check, or None if there is too little to check. `predictors` name the mains' further columns.

    Ageing and the weighing of past breaks are chosen anew from the earlier years, so nothing sees those held back.
    """
    cut, lengths = history.cut, np.array([main.length for main in mains])
    earlier, held = history.before(cut), history.years >= cut
    counts, years = earlier.counts.sum(axis=1), earlier.watched.sum(axis=1)
    judged = np.array([main.in_use and main.length > 0 and (main.installed or 0) < cut for main in mains])
    later = history.counts[:, held].sum(axis=1)[judged]
    if cut - history.start < 2 or min(counts.sum(), later.sum()) < _FEWEST:
        return None

    def foreseen(fit: Estimate) -> Floats:
        watched = (history.watched[:, held] * fit.aged(history.years[held])).sum(axis=1)
        breaks: Floats = (fit.rates * lengths * watched)[judged]
        return breaks

    def likelihood(fit: Estimate) -> float:
        """Of where the breaks fell. How many there were is mostly the weather's doing."""
        means = foreseen(fit)
        return log_likelihood(later, means * later.sum() / means.sum(), fit.shapes[judged])

    def tried(number: int, name: str) -> Predictor:
        others = [replace(m, predictors=m.predictors[:number] + m.predictors[number + 1 :]) for m in mains]
        without = Estimate(others, earlier)
        gain = likelihood(fit) - likelihood(without)
        tenth = gain_curve(without.rates[judged], lengths[judged], later)[10]
        return Predictor(name, gain, gain > CLEARLY_BETTER, tenth)

    fit = Estimate(mains, earlier)
    scores = {"fitted": fit.rates}
    laid = np.array([main.installed or math.nan for main in mains])
    if not np.isnan(laid).all():
        scores["age"] = -np.nan_to_num(laid, nan=np.nanmedian(laid))
    materials, of_main = np.unique([main.material for main in mains], return_inverse=True)
    if len(materials) > 1:
        scores["material"] = (
            np.bincount(of_main, counts) / np.bincount(of_main, lengths * years).clip(1e-9)
        )[of_main]
    scores["history"] = counts / lengths.clip(1e-9)
    curves = {name: gain_curve(score[judged], lengths[judged], later) for name, score in scores.items()}
    trials = tuple(tried(number, name) for number, name in enumerate(predictors))
    then, now = (
        {each.material for each in found.values() if each.applied}
        for found in (fit.ageing, fit_ageing(mains, history))
    )
    breaks = int(later.sum()), float(foreseen(fit).sum())
    return Validation((cut, history.end), *breaks, curves, trials, missed_ageing=bool(now - then))


def gain_curve(scores: Floats, lengths: Floats, breaks: Floats) -> list[float]:
    """The share of the breaks on each of the `SHARES` of the length, by falling score. Ties are taken evenly.

    >>> gain_curve(np.array([2.0, 1.0, 1.0]), np.array([1.0, 1.0, 2.0]), np.array([1.0, 3.0, 0.0]))[::25]
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    ranks = np.unique(-scores, return_inverse=True)[1]
    along, found = (np.cumsum([0.0, *np.bincount(ranks, amounts)]) for amounts in (lengths, breaks))
    return list(map(float, np.interp(SHARES, along / along[-1], found / found[-1])))
