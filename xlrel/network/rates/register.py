"""The rows of a break register, and the reasons for which some are left out of the fit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xlrel.network.rates.period import Period
from xlrel.network.rates.regression import Main

# The reasons are keys of the JSON's `left_out`, so their wording is fixed.
NO_DATE, CANCELLED, NOT_A_MAIN = "no readable date", "cancelled", "on a service pipe or the like"
NO_PLACE, NOT_NEAR, UNKNOWN = "no pipe or position", "not near a main", "names no present main"
NOT_IN_USE, REPLACED = "main not in use, or with no length", "older than the present main"
OUTSIDE, REPEATED = "outside the period", "same main and day as another row"
UNPLACED = NO_DATE, NO_PLACE, NOT_NEAR, UNKNOWN  # such a row may yet have been a break of one of the mains


class Break(NamedTuple):
    """A row of the register. `year` holds the part of it that had passed.

    `reason` is why the row is left out, if it is. `place` is where it stands in the register. `hours` are the
    least and the most for which the water was off, and `customers` those who lost it, where these were recorded.
    """

    main: str | None
    year: float | None
    reason: str = ""
    replaced: bool = False  # whether the register says that the pipe has been replaced since
    place: str = ""
    hours: tuple[float, float] | None = None
    customers: float | None = None


def screened(rows: Sequence[Break], mains: Mapping[str, Main], period: Period) -> list[Break]:
    """Return the rows, with a reason on each that is no break of one of these mains in this period."""
    # Where all dates fall on a few days of the year, they stand for months or years, and may well repeat.
    by_day = len({round(row.year % 1 * 365) for row in rows if row.year}) > 24
    seen: set[tuple[str, float]] = set()

    def reason(name: str | None, year: float | None, replaced: bool) -> str:
        if year is None:
            return NO_DATE
        if not period.start <= year < period.end:
            return OUTSIDE
        if name is None or name not in mains:
            return UNKNOWN if name else NO_PLACE
        main = mains[name]
        if not (main.in_use and main.length):
            return NOT_IN_USE
        if year < main.installed if main.installed else replaced:
            return REPLACED
        if by_day and (name, year) in seen:
            return REPEATED
        seen.add((name, year))
        return ""

    return [row._replace(reason=row.reason or reason(row.main, row.year, row.replaced)) for row in rows]
