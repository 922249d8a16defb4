"""Finds the period over which a break register was kept, from the dates of its rows. Times are in years."""

import math
from dataclasses import dataclass, field

import numpy as np

from xlrel.network.rates.regression import Floats

# These trade keeping stray rows against dropping real years, and are set by judgement.
_THIN = 0.25  # years with less than this share of the usual rows were not recorded in full
_EVIDENCE = 7.0  # the log-likelihood ratio, or the rows that are missed, that chance is not taken to explain
_EVEN_ROWS = 24  # spread evenly over the year, and added to a register's own to find its seasons


@dataclass(frozen=True)
class Period:
    """From `start` to `end`, less the `gaps` in which nothing was recorded.

    `seasons` are the sorted times of year of the rows in whole years: a winter counts for more than a summer.
    """

    start: float
    end: float
    gaps: tuple[tuple[float, float], ...] = ()
    seasons: Floats = field(default_factory=lambda: np.zeros(0), repr=False, compare=False)
    passes_over_rows: bool = field(default=False, repr=False)  # as strays

    def years(self, since: Floats, until: float = math.inf) -> Floats:
        """The years under watch from each of these times."""

        def between(start: float, end: float) -> Floats:
            end = max(min(end, until), start)
            return self._clock(np.array(end)) - self._clock(since.clip(start, end))

        return between(self.start, self.end) - sum((between(*gap) for gap in self.gaps), np.zeros(len(since)))

    def _clock(self, times: Floats) -> Floats:
        part = times % 1
        passed = (np.searchsorted(self.seasons, part) + _EVEN_ROWS * part) / (len(self.seasons) + _EVEN_ROWS)
        return np.floor(times) + passed


def period_of(dates: Floats, start: float | None = None, end: float | None = None) -> Period:
    """The period that these dates cover. A `start` or `end` that is given stands.

    Stray rows before and after it are passed over. Years are whole, unless too many rows would then be missing.

    >>> period_of(np.array([1985.5, *np.arange(1997.01, 2003.25, 0.01)]).round(2))
    Period(start=1997.0, end=2003.253, gaps=())
    """
    times = np.sort(dates[(dates >= (start or -math.inf)) & (dates < (end or math.inf))])
    if not len(times):
        return Period(start or 0.0, end or start or 0.0)
    by_day = len(np.unique((times % 1).round(2))) > 2  # and not by the year alone
    count = len(times)
    for _ in range(3):
        times = times if start else times[_strays(times, by_day) :]
        times = times if end else times[: len(times) - _strays(-times[::-1], by_day)]
    first, last = math.floor(times[0]), math.floor(times[-1]) + 1
    whole = times[(times >= first + 1) & (times < last - 1)] if by_day and last - first > 3 else times[:0]
    seasons = np.sort(whole % 1)
    pace = len(times) / max(times[-1] - times[0], 1.0)

    def is_missed(since: float, until: float) -> bool:
        return bool(pace * Period(since, until, (), seasons).years(np.zeros(1))[0] > _EVIDENCE)

    start = start or (float(times[0]) if by_day and is_missed(first, times[0]) else first)
    end = end or (round(float(times[-1]) + 0.003, 3) if by_day and is_missed(times[-1], last) else last)
    # The whole years between two rows. Among so many spaces, chance explains a longer one.
    spaces = (
        (math.floor(times[i]) + 1.0, math.floor(times[i + 1]) + 0.0)
        for i in np.flatnonzero(np.diff(times) > 1)
    )
    gaps = tuple((since, until) for since, until in spaces if pace * (until - since) > 2 * _EVIDENCE)
    return Period(float(start), float(end), gaps, seasons, len(times) < count)


def _strays(times: Floats, by_day: bool) -> int:
    """How many of these sorted times lie in thin years before the rest: the change point of a Poisson process."""
    total = len(times)
    counts = np.flatnonzero(np.diff(times) > 0) + 1
    before, after = times[counts] - times[0], times[-1] - times[counts] + (not by_day)
    possible = (before > 1) & (after >= 1) & (counts < total / 2)
    counts, before, after = counts[possible], before[possible], after[possible]
    thin, usual = counts / before, (total - counts) / after
    ratios = (
        counts * np.log(thin) + (total - counts) * np.log(usual) - total * np.log(total / (before + after))
    )
    if not len(counts):
        return 0
    best = ratios.argmax()
    return int(counts[best]) if ratios[best] > _EVIDENCE and thin[best] < _THIN * usual[best] else 0
