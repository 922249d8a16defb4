"""Each main's rate from a history of breaks, with its interval: ageing, then the regression, then its own past."""

import math
from collections.abc import Sequence

import numpy as np

from xlrel.network.rates.ageing import fit_ageing
from xlrel.network.rates.history import History
from xlrel.network.rates.memory import Past
from xlrel.network.rates.regression import Floats, Main, Regression, quantiles

# Quantiles are interpolated in a table of this size, as each takes a search.
_SHAPES, _SPREADS = 32, 8


class Estimate:
    """The fit to a history. `rates` are per km and year, and where mains age, those of the year after it.

    Attributes:
        ageing: By material.
        memory: How a main's own and its neighbours' breaks are weighed.
        shapes: Those of the gamma doubt in each main's own factor.
        borrowed: The share of each main's rate that rests on its like, and not on its own history.
        weather: The variance that good and bad years leave in the logarithm of all the rates.
    """

    def __init__(self, mains: Sequence[Main], history: History) -> None:
        self.ageing, self._now = fit_ageing(mains, history), history.end + 0.5
        applied = [
            found if (found := self.ageing.get(main.material)) and found.applied else None for main in mains
        ]
        self._growth = np.array([math.log1p(found.rate) if found else 0.0 for found in applied])
        watched = history.watched * self.aged(history.years)
        self.regression = Regression(mains, history.counts.sum(axis=1), watched.sum(axis=1))
        like, lengths = self.regression.rates, np.array([main.length for main in mains])
        past = Past(mains, history.counts, watched * (like * lengths)[:, None], self.regression.shape)
        self.memory = past.likeliest_memory()
        own, self.shapes, self.borrowed = past.factors(self.memory)
        self.rates: Floats = like * own
        came = history.counts.sum(axis=0)
        self.weather = _weather(came, (watched * (self.rates * lengths)[:, None]).sum(axis=0))
        # The doubt in the ageing grows from the middle of the breaks to the present.
        since = self._now - float(np.average(history.years + 0.5, weights=came))
        self._drift = np.array([found.error * since if found else 0.0 for found in applied])

    def aged(self, years: Floats) -> Floats:
        """Return each main's rate in each of these calendar years, as a share of that in `rates`."""
        shares: Floats = np.exp(np.outer(self._growth, years + 0.5 - self._now))
        return shares

    def intervals(self) -> tuple[Floats, Floats]:
        """Return each main's lower and upper rate."""
        terms, covariance = self.regression.terms, self.regression.covariance
        of_kinds = (np.einsum("ki,ij->kj", terms, covariance) * terms).sum(axis=1)
        spreads = np.sqrt(self.borrowed**2 * of_kinds[self.regression.kinds] + self.weather + self._drift**2)
        grid, shapes = np.linspace(spreads.min(), spreads.max() + 1e-9, _SPREADS), np.unique(self.shapes)
        if len(shapes) > _SHAPES:
            shapes = np.geomspace(shapes[0], shapes[-1], _SHAPES)
        nearness = [np.interp(spreads, grid, unit) for unit in np.eye(_SPREADS)]

        def bounds(table: Floats) -> Floats:
            logs = [np.interp(np.log(self.shapes), np.log(shapes), column) for column in np.log(table).T]
            rates: Floats = self.rates * np.exp(np.einsum("sm,sm->m", nearness, logs))
            return rates

        lower, upper = quantiles(shapes[:, None], grid[None, :])
        return bounds(lower), bounds(upper)

    def factors(self, mains: list[int], parts: Floats) -> tuple[float, float]:
        """Return the interval of a sum to which these mains give parts that follow their rates, as factors of the sum.

        The mains' own doubts average out. That of the terms and of the ageing, which they share, does not.
        """
        shares, regression = parts / parts.sum(), self.regression
        slopes = np.einsum("k,ki", shares * self.borrowed[mains], regression.terms[regression.kinds[mains]])
        drift = (shares * self._drift[mains]).sum()
        spread = math.sqrt(slopes @ regression.covariance @ slopes + self.weather + drift**2)
        lower, upper = quantiles(np.array(1 / (shares**2 / self.shapes[mains]).sum()), np.array(spread))
        return float(lower), float(upper)


def _weather(came: Floats, foreseen: Floats) -> float:
    """The variance that is left in the mean of so few years, where their counts differ by more than chance."""
    kept = foreseen > 0
    if kept.sum() < 3:
        return 0.0
    foreseen = foreseen[kept] * came.sum() / foreseen.sum()
    dispersion = ((came[kept] - foreseen) ** 2 / foreseen).sum() / (kept.sum() - 1)
    return float(max(dispersion - 1, 0.0) / came.sum())
