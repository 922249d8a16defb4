"""Tells what a register's Status and Type mean, and whether its Date is the day of the break."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs import numerals
from xlrel.inputs.dates import convention_of, year_of
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.headers import read_heading, split_unit
from xlrel.inputs.phrases import Phrases, Rules, whole_meaning
from xlrel.inputs.pipe_schemas import PIPES
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.messages import say
from xlrel.workbook.grid import Cell

_STATUSES = [(meaning, Phrases("break statuses", meaning)) for meaning in ("cancelled", "repaired")]
_TYPES = [(meaning, Phrases("break types", meaning)) for meaning in ("other asset", "main")]
_FILLERS = Phrases("break fillers", "idle")
_FEWEST_ROWS = 5  # so few breaks may well share a day
_NEARLY_ALL = 0.8
_MOST_KINDS = 8  # a column with more values holds streets or remarks


def cancelled_statuses(table: Table, findings: Findings) -> set[str]:
    """The values of Status that leave a row out. One that is not known leaves none out, and gets a warning."""
    return _meaning_the_first(table, "Status", _STATUSES, "registers.status_unknown", findings)


def other_assets(table: Table, findings: Findings) -> set[str]:
    """The values of Type that name something else than a main. One that is not known gets a warning."""
    if "Type" not in table.columns:
        _query_unread_kinds(table, findings)
    return _meaning_the_first(table, "Type", _TYPES, "registers.type_unknown", findings)


def _query_unread_kinds(table: Table, findings: Findings) -> None:
    """Warn of the unread columns of a few repeated words, since one may tell the leaks that were on no main."""
    columns = []
    for title, cells in table.others:
        counts = Counter(cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell)))
        if (
            1 < len(counts) <= min(_MOST_KINDS, counts.total() / 2)
            and 2 * counts.total() > table.size
            and not read_heading(PIPES, title).match
            and any(whole_meaning(value, _TYPES, fillers=_FILLERS) != "main" for value in counts)
        ):
            values = listing([quoted(value) for value, _ in counts.most_common()], most=4)
            columns.append(f"{quoted(title)} ({values})")
    if columns:
        findings.warning(
            say("registers.type_unread", columns=listing(columns, last="or")), Place(table.sheet)
        )


def _meaning_the_first(table: Table, name: str, rules: Rules, sentence: str, findings: Findings) -> set[str]:
    counts = Counter(filter(None, table[name]))
    meanings = {value: whole_meaning(value, rules, fillers=_FILLERS) for value, _ in counts.most_common()}
    no_value = lexicon.meanings("no value", str.lower)
    if unknown := [
        value for value, meaning in meanings.items() if not meaning and value.lower() not in no_value
    ]:
        values = listing([f"{quoted(value)} ({counts[value]:,})" for value in unknown], most=8)
        findings.warning(
            say(sentence, header=quoted(table.columns[name].title), values=values),
            table.place(table[name].index(unknown[0]), name),
            weight=sum(map(counts.__getitem__, unknown)) / table.size,
        )
    return {value for value, meaning in meanings.items() if meaning == rules[0][0]}


def query_dates(table: Table, years: Sequence[float | None], findings: Findings) -> None:
    """Warn if the column that gave the `years` may hold the day of the export, or of some later step."""
    column, place = table.columns["Date"], table.header_place("Date")
    header, known = quoted(column.title), [year for year in years if year]
    if len(known) < _FEWEST_ROWS:
        return
    ((usual, count),) = Counter(known).most_common(1)
    cell = column.values[years.index(usual)]
    if count >= _NEARLY_ALL * len(known) and (usual % 1 or _is_a_day(cell)):
        findings.warning(say("registers.dates_alike", header=header, date=quoted(cell)), place, weight=1)
        return
    telling = map(fold, lexicon.words("columns of Breaks")["break date"])
    if column.named or fold(split_unit(column.title)[0]) in telling:
        return
    for title, cells in table.others:
        days = list(filter(_is_a_day, cells))
        if len(days) < _NEARLY_ALL * len(known) or read_heading(PIPES, title).name == "Installed":
            continue
        convention = convention_of(days)
        others = {day: year_of(day, convention) for day in set(days)}
        pairs = ((year, others.get(cell)) for year, cell in zip(years, cells, strict=True))
        # A later date, such as that of a status, cannot be the break's.
        if 2 * sum(int(other) < int(year) for year, other in pairs if year and other) > len(known):
            findings.warning(
                say("registers.dates_differ", header=header, other=quoted(title)), place, weight=0.5
            )


def _is_a_day(cell: Cell) -> bool:
    """Whether a cell may be a whole date. A year, an ID or a size is none, but a count of seconds since 1970 is."""
    with suppress(numerals.AmbiguousNumber):
        number = numerals.parse(cell) if isinstance(cell, str) else cell
        if isinstance(number, float | int):
            return number > 1e7
        return isinstance(cell, date) or (isinstance(cell, str) and sum(map(str.isdigit, cell)) > 3)
    return False
