"""Reads a register's hours off: figures, and ranges such as "4-8 hours". A form's default is passed over."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs import units
from xlrel.inputs.findings import Findings
from xlrel.inputs.spelling import fold, tidy
from xlrel.inputs.table import Table
from xlrel.inputs.values import is_blank_or_dash, read_column
from xlrel.messages import say
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.rates.time_off import FEWEST_TIMES
from xlrel.workbook.grid import Cell

Hours = tuple[float, float]

# By judgement. Crews' own estimates can crowd into one range: three in four of Kitchener's do.
_OF_ALL = 0.8  # a value that fills this share of the cells is a form's default
_OF_EARLY = 0.98  # and so is one that fills this share of the first years, and under half of the later ones
_FEWEST_EARLY_YEARS, _FEWEST_EARLY_ROWS = 2, 30

_FIGURE = r"(\d[\d.,:]*) ?([^\W\d]*\.?)"
_RANGE = re.compile(rf"(?:от |від )?{_FIGURE} ?(?:[-–—…]|\.\.+| to | до | bis | à ) ?{_FIGURE}")
_UNDER = re.compile(rf"(?:<=?|≤|under|less than|up to|до|менее|менше) ?{_FIGURE}")
_OVER = re.compile(rf"(?:>=?|≥|over|more than|greater than|более|свыше|понад) ?{_FIGURE}")
_SINGLE = re.compile(r"(\d[\d.,]*) ?\+? ?([^\W\d]*\.?)")


def hours_off(table: Table, years: Sequence[float | None], findings: Findings) -> list[Hours | None]:
    """Each row's least and most hours off, where these were observed. `years` are the rows' dates."""
    column = table.columns.get("Repair time")
    if column is None:
        return [None] * table.size
    ends = {cell: _ends(cell) for cell in column.values if not is_blank_or_dash(cell)}
    field = replace(table.schema["Repair time"], kind="number", positive=False)
    cells = [figure for pair in ends.values() for figure, _ in pair]
    figures, _ = read_column(field, cells, column.factor, table.delimiter)

    def in_hours(figure: Cell, unit: str) -> float | None:
        # Here "год" is the Ukrainian hour, as no repair takes a Russian year.
        factor = units.factor(units.HOURS, unit, "uk") if unit else column.factor
        return None if factor is None or figures.get(figure) is None else figures[figure] * factor

    read: dict[Cell, Hours] = {}
    for cell, pair in ends.items():
        least, most = (in_hours(*end) for end in pair)
        if least is not None and most is not None and least <= most <= HOURS_PER_YEAR:
            read[cell] = least, most
    if unread := [cell for cell in ends if cell not in read and not _means_unknown(cell)]:
        message = say("registers.hours_unread", values=listing(list(map(quoted, unread)), most=5))
        findings.warning(message, table.place(column.values.index(unread[0]), "Repair time"), weight=0)
    # A database holds 0 for what is not known.
    hours = [found if (found := read.get(cell)) and found[1] else None for cell in column.values]
    if defaults := _default_rows(hours, years):
        message = say("registers.hours_default", value=quoted(column.values[defaults[0]]), rows=len(defaults))
        findings.note(message, table.header_place("Repair time"))
    for row in defaults:
        hours[row] = None
    return hours


def _means_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and fold(cell) in lexicon.meanings("no value", fold)


def _ends(cell: Cell) -> tuple[tuple[Cell, str], tuple[Cell, str]]:
    """The two ends of a range, each with its unit. A figure, or a range with no upper end, gives itself twice.

    >>> _ends("4-8 hours"), _ends("<1 h"), _ends("24+")
    ((('4', 'hours'), ('8', 'hours')), (('0', ''), ('1', 'h')), (('24', ''), ('24', '')))
    """
    text = tidy(cell).lower() if isinstance(cell, str) else ""
    if found := _RANGE.fullmatch(text):
        return (found[1], found[2] or found[4]), (found[3], found[4])
    if found := _UNDER.fullmatch(text):
        return ("0", ""), (found[1], found[2])
    found = _OVER.fullmatch(text) or _SINGLE.fullmatch(text)
    end = (found[1], found[2]) if found else (cell, "")
    return end, end


def _default_rows(hours: Sequence[Hours | None], years: Sequence[float | None]) -> list[int]:
    """The rows that hold a form's default: the value of nearly all rows, or of all in the first years."""
    filled = [row for row, found in enumerate(hours) if found]
    if len(filled) < FEWEST_TIMES:
        return []
    ((usual, count),) = Counter(hours[row] for row in filled).most_common(1)
    if count >= _OF_ALL * len(filled):
        return [row for row in filled if hours[row] == usual]
    by_year: dict[int, list[int]] = {}
    for row in sorted((row for row in filled if years[row]), key=lambda row: years[row] or 0.0):
        by_year.setdefault(int(years[row] or 0), []).append(row)
    dated = [row for rows in by_year.values() for row in rows]
    if len(dated) <= _FEWEST_EARLY_ROWS:
        return []
    ((usual, _),) = Counter(hours[row] for row in dated[:_FEWEST_EARLY_ROWS]).most_common(1)
    early: list[list[int]] = []
    for rows in by_year.values():
        if sum(hours[row] != usual for row in rows) > max((1 - _OF_EARLY) * len(rows), len(rows) >= 20):
            break
        early.append(rows)
    count = sum(map(len, early))
    is_rare_later = 2 * sum(hours[row] == usual for row in dated[count:]) < len(dated) - count
    if len(early) >= _FEWEST_EARLY_YEARS and count >= _FEWEST_EARLY_ROWS and is_rare_later:
        return [row for row in dated[:count] if hours[row] == usual]
    return []
