"""Reads dates and durations, for tables, layers and registers alike.

A date is held as a year with the part of it that had passed. What one cell cannot tell, its column settles:
whether the day or the month comes first, and whether numbers count seconds or milliseconds since 1970.
"""

import re
from collections.abc import Collection, Sequence
from datetime import date, time, timedelta
from typing import NamedTuple

from xlrel import lexicon
from xlrel.checks import quoted
from xlrel.inputs import numerals
from xlrel.inputs.spelling import tidy
from xlrel.messages import say
from xlrel.workbook.grid import Cell

_TAIL = r"(?:(?:T|,? +)\d\d?[:.h]\d.*| ?[гр]\.?|\.)?"  # a time of day, or the mark for "year"
_PART = r"(\d\d?|[^\W\d]{3,9})"  # a day, or a month by number or name
_ISO = re.compile(r"(\d{4})([-/.]?)(\d\d)\2(\d\d)(?:[T Z+].*|-\d\d:\d\d)?", re.ASCII)
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/. ]+(\d\d?)(?:[-/. ]+(\d\d?))?{_TAIL}", re.ASCII)
_TWO_NUMBERS = re.compile(rf"(\d\d?)([-/. ]) ?(\d\d?)[-/., ]+(\d{{4}}|\d\d){_TAIL}", re.ASCII)
_YEAR_LAST = re.compile(
    rf"(?i)(?:[a-z]+day,? )?(?:{_PART}[-/. ]*)?(?:{_PART}[-/., ]+)?(?<!\d)(\d{{4}}|\d\d){_TAIL}"
)
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_STATED_ORDER = re.compile(r"(?i)\b(?:(d+\W?m+\W?y+|day first)|m+\W?d+\W?y+|month first)\b")
_LONGEST = 60
_FIRST_YEAR, _LAST_YEAR = 1700, 2200
_SWAPPED = 5  # true dates, all early in their months, beside texts that are all late in theirs
_EPOCH, _SPREADSHEET_EPOCH = date(1970, 1, 1), date(1899, 12, 30)
_SECOND, _MILLISECOND = timedelta(seconds=1), timedelta(milliseconds=1)


class UnclearOrder(ValueError):
    """A column of dates does not show whether the day or the month comes first."""


class Convention(NamedTuple):
    """How a column writes its dates. `doubt` says why `day_first` is not known. `tick` is what large numbers count."""

    day_first: bool | None = None
    doubt: str = ""
    tick: timedelta | None = None


_UNKNOWN = Convention()


def read_dates(cells: Sequence[Cell], header: str) -> list[float | None]:
    """Each cell's year, or None, in a column where the day matters. Raises UnclearOrder if that is in doubt.

    The `header` may state the order, as "Date (DMY)" does.

    >>> read_dates(["7/2/2015", "1/13/15 3:00 PM", "2015-07-02", 2015, "soon"], "Date")
    [2015.4986, 2015.0329, 2015.4986, 2015.0, None]
    """
    convention = convention_of(cells, header)
    if convention.doubt:
        raise UnclearOrder(convention.doubt)
    years = {cell: year_of(cell, convention) for cell in set(cells)}
    return [years[cell] for cell in cells]


def convention_of(cells: Collection[Cell], header: str = "") -> Convention:
    """What a column's cells and header show of how its dates are written."""
    distinct = dict.fromkeys(tidy(cell) if isinstance(cell, str) else cell for cell in cells)
    numbers = [abs(number) for cell in distinct if (number := _number_in(cell))]
    large = [number for number in numbers if number >= 1e8]  # no year, serial number or 19870601 is so large
    tick = None if 2 * len(large) <= len(numbers) else _MILLISECOND if max(large) >= 1e10 else _SECOND
    texts = [found for cell in distinct if isinstance(cell, str) and (found := _TWO_NUMBERS.fullmatch(cell))]
    try:
        return Convention(_is_day_first(texts, header, [c for c in cells if isinstance(c, date)]), tick=tick)
    except UnclearOrder as doubt:
        return Convention(None, str(doubt), tick)


def _is_day_first(dates: list[re.Match[str]], header: str, true_dates: list[date]) -> bool:
    day_first = [quoted(found[0]) for found in dates if int(found[3]) <= 12 < int(found[1]) <= 31]
    month_first = [quoted(found[0]) for found in dates if int(found[1]) <= 12 < int(found[3]) <= 31]
    either = [found for found in dates if 12 >= int(found[1]) != int(found[3]) <= 12]
    if day_first and month_first:
        raise UnclearOrder(say("inputs.dates_mixed", day_first=day_first[0], month_first=month_first[0]))
    late = day_first or month_first
    if late and not either and len(true_dates) >= _SWAPPED and all(day.day <= 12 for day in true_dates):
        raise UnclearOrder(say("inputs.dates_swapped", date=late[0]))
    if stated := _STATED_ORDER.search(header):
        if wrong := (month_first if stated[1] else day_first):
            raise UnclearOrder(say("inputs.date_against_header", date=wrong[0]))
        return bool(stated[1])
    if not late and (unclear := next((found[0] for found in either if found[2] != "."), None)):
        raise UnclearOrder(say("inputs.dates_unclear", date=quoted(unclear), header=header))
    return not month_first  # with dots, the day comes first


def year_of(cell: Cell, convention: Convention = _UNKNOWN) -> float | None:
    """The year of a year or a date, with the part of it that had passed. Alone, 6/1/1987 tells only its year.

    >>> year_of("1,987"), year_of("1987-07-02"), year_of("6/1/1987"), year_of(18_000_000), year_of("old")
    (1987.0, 1987.4986, 1987.0, 1970.0, None)
    """
    try:
        if (number := _number_in(cell)) is not None:
            cell = _day_of_number(int(number), convention.tick)
        elif isinstance(cell, str) and len(cell) <= _LONGEST:
            cell = _day_of_text(tidy(cell), convention.day_first)
    except (ValueError, OverflowError):  # there is no such day
        return None
    if not isinstance(cell, date) or not _FIRST_YEAR <= cell.year <= _LAST_YEAR:
        return None
    return round(cell.year + (cell.timetuple().tm_yday - 1) / _days_in(cell.year), 4)


def _number_in(cell: Cell) -> float | None:
    if isinstance(cell, str):
        return numerals.parse(cell, "," if "." in cell else ".")  # 1,975 is no fraction
    return cell if isinstance(cell, float | int) else None


def _day_of_number(number: int, tick: timedelta | None) -> date | None:
    if 0 <= number < 100_000:  # a year, or a spreadsheet's serial number
        return date(number, 1, 1) if number < 10_000 else _SPREADSHEET_EPOCH + timedelta(number)
    if tick is _SECOND and abs(number) >= 100_000:
        return day if (day := _EPOCH + number * tick) <= date.today() else None
    # An Esri service counts milliseconds, so a local midnight on 1 January 1970 is a few whole hours.
    if abs(number) >= (100_000 if tick else 1e11) or (abs(number) < 1e8 and number % 3_600_000 == 0):
        return _EPOCH + number * _MILLISECOND
    return date(number // 10_000, number // 100 % 100 or 1, number % 100 or 1) if number > 1e7 else None


def _day_of_text(text: str, day_first: bool | None) -> date | None:
    """The date in a text: 1 January if it has only a year, or if its day and month cannot be told apart."""
    if found := _ISO.fullmatch(text):
        return _day(found[1], found[3], found[4])
    if found := _YEAR_FIRST.fullmatch(text):
        return _day(found[1], found[2], found[3] or 1)
    if found := _TWO_NUMBERS.fullmatch(text):
        first, second = int(found[1]), int(found[3])
        if day_first is None and (max(first, second) > 12 or first == second or found[2] == "."):
            day_first = second <= 12
        if day_first is None:
            return _day(found[4], 1, 1)
        return _day(found[4], second, first) if day_first else _day(found[4], first, second)
    if not (found := _YEAR_LAST.fullmatch(text)):
        return None
    parts, months = [part for part in found.groups()[:2] if part], lexicon.meanings("months", str.lower)
    if month := next((months.get(part[:3].lower()) for part in parts if not part.isdecimal()), None):
        return _day(found[3], month, next(filter(str.isdecimal, parts), 1))
    return _day(found[3], 1, 1) if len(found[3]) == 4 else None


def _day(year: str, month: str | int, day: str | int) -> date:
    """A year in two digits is the last such year that has begun."""
    now = date.today().year
    return date(int(year) if len(year) > 2 else now - (now - int(year)) % 100, int(month), int(day))


def year_as_cell(year: float) -> float | str:
    """The cell that `year_of` reads as this year.

    >>> year_as_cell(1987.0), year_as_cell(1987.4986)
    (1987.0, '1987-07-02')
    """
    whole = int(year)
    days = min(round((year - whole) * _days_in(whole)), _days_in(whole) - 1)
    return year if year == whole else (date(whole, 1, 1) + timedelta(days)).isoformat()


def _days_in(year: int) -> int:
    return date(year, 12, 31).timetuple().tm_yday


def hours_of(cell: Cell) -> float | None:
    """The hours of a cell such as 12:30."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    clock = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    return int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600 if clock else None
