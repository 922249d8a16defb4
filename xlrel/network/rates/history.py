"""Each main's breaks and time under watch, year by year, and how the last years are held back from a fit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlrel.network.rates.period import Period
from xlrel.network.rates.regression import Floats

# More years held back make a surer check of a worse fit. Set by judgement.
_MOST_HELD_BACK = 5  # years; or else a quarter of the period

CLEARLY_BETTER = 2.0
"""The gain in log-likelihood that is not put down to chance: the breaks that came are then seven times as likely."""


@dataclass(frozen=True)
class History:
    """`counts` and `watched` have a row for each main and a column for each of the calendar `years`.

    `watched` is the part of the year for which the main lay there and the register was kept, from `start` to `end`.
    """

    years: Floats
    counts: Floats
    watched: Floats
    start: float
    end: float

    @classmethod
    def of(cls, period: Period, laid: Floats, struck: NDArray[np.intp], dates: Floats) -> "History":
        """Count the breaks that `struck` these mains on these `dates`. `laid` has a year for each main."""
        years = np.arange(math.floor(period.start), math.ceil(period.end), dtype=float)
        times, of_main = np.unique(laid, return_inverse=True)
        so_far = np.column_stack([period.years(times, year + 1) for year in years.tolist()])
        counts = np.zeros((len(laid), len(years)))
        np.add.at(counts, (struck, (dates - years[0]).astype(int)), 1)
        return cls(years, counts, np.diff(so_far, prepend=0.0)[of_main], period.start, period.end)

    @property
    def cut(self) -> float:
        """The first year to hold back."""
        return float(round(self.end - min(max(round((self.end - self.start) / 4), 1), _MOST_HELD_BACK)))

    def before(self, year: float) -> "History":
        """Return the history up to the start of a year."""
        kept = self.years < year
        return History(self.years[kept], self.counts[:, kept], self.watched[:, kept], self.start, year)

    def of_mains(self, chosen: NDArray[np.bool_]) -> "History":
        """Return the history of some of the mains."""
        return History(self.years, self.counts[chosen], self.watched[chosen], self.start, self.end)
