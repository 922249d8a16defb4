"""The model against the register's record: a sentence on how well they agree, and the table year by year."""

from collections.abc import Iterator

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.record import LIMITS, Pair, Record, RecordYear
from xlrel.reports.document import PDF, SHEET, Block, Column, Table, Text
from xlrel.reports.figures import figure
from xlrel.workbook.layout import COUNT
from xlrel.workbook.page import Value

# By judgement. Weather alone moves a few years' breaks by a quarter.
_CLOSE, _FAR = 1.25, 2.0
_FEW = 30  # breaks, whose mean is in doubt by a fifth or more
_WEIGHT = 0.65  # of the doubt, where the two are far apart
_PHRASES = {
    "breaks": "record.breaks",
    "customers_per_break": "record.customers_per_break",
    "hours_per_break": "record.hours_per_break",
    "customer_hours": "record.customer_hours",
}


def agreement(record: Record) -> str:
    """Say in a sentence how well the model agrees with the record, and add what may explain a gap."""
    judged = _judged(record.whole)
    apart = max(map(_ratio, judged.values()))
    verdict = (
        "record.agrees" if apart <= _CLOSE else "record.roughly" if apart <= _FAR else "record.disagrees"
    )
    sentence = say(verdict, figures=listing([_phrase(*each) for each in judged.items()]))
    return " ".join([sentence, *_excuses(record)])


def record_doubts(record: Record | None) -> list[Check]:
    """Return the doubt that a model raises by being far from a record of some size."""
    if record is None or _is_thin(record):
        return []
    name, pair = max(_judged(record.whole).items(), key=lambda each: _ratio(each[1]))
    sentences = [say("record.far", figure=_phrase(name, pair)), *_excuses(record)]
    return [Check("note", " ".join(sentences), weight=_WEIGHT)] if _ratio(pair) > _FAR else []


def _phrase(name: str, pair: Pair) -> str:
    return say(_PHRASES[name], recorded=figure(pair.recorded), expected=figure(pair.expected))


def _excuses(record: Record) -> Iterator[str]:
    customers = record.whole.customers_per_break
    if record.counts_people and customers and customers.expected > _CLOSE * customers.recorded:
        yield say("record.people")
    if _is_thin(record):
        yield say("record.few")


def record_blocks(record: Record | None) -> Iterator[Block]:
    """Yield what a summary says of the record, if there is one."""
    if record:
        yield Text(agreement(record))
        rows: list[list[Value]] = [
            [
                year.year or "All",
                *map(_both, _pairs(year, record).values()),
            ]
            for year in (*record.years, record.whole)
        ]
        columns = [Column("Year", "0"), *map(Column, _pairs(record.whole, record))]
        yield Table(columns, rows, only=PDF)
        yield Text(say("record.pairs"), "note", only=PDF)
        yield Text(say("record.sheet"), "note", only=SHEET)
        yield Text(say("record.basis"), "note", only=SHEET + PDF)


def record_table(record: Record) -> Table:
    """Return the table of ARZ Record: a row for each year, and one for all."""
    columns = [Column("Year", "0", 8)]
    for label in _pairs(record.whole, record):
        columns += [Column(f"{label}, {side}", "#,##0.0", 14) for side in Pair._fields]
    columns += [Column("Breaks with hours", COUNT, 12), Column("Breaks with customers", COUNT, 12)]
    rows: list[list[Value]] = [
        [
            year.year or "All",
            *(value for pair in _pairs(year, record).values() for value in pair or (None, None)),
            *(year.with_hours, year.with_customers),
        ]
        for year in (*record.years, record.whole)
    ]
    return Table(columns, rows, sheet="ARZ Record")


def _pairs(year: RecordYear, record: Record) -> dict[str, Pair | None]:
    """A year's figures by label, but for those that no year records."""
    noun = "Interruptions" if record.counts_customers else "Breaks"

    def labelled(year: RecordYear) -> dict[str, Pair | None]:
        return {
            "Breaks": year.breaks,
            "Customers per break": year.customers_per_break,
            "Hours per break": year.hours_per_break,
            "Customer-hours": year.customer_hours,
            **{f"{noun} over {limit} h": year.interruptions_over[limit] for limit in LIMITS},
        }

    whole = labelled(record.whole)
    return {label: pair for label, pair in labelled(year).items() if whole[label]}


def _both(pair: Pair | None) -> str | None:
    return pair and "/".join(_rounded(value) for value in pair)


def _rounded(value: float) -> str:
    return figure(value) if value >= 100 else f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def _judged(whole: RecordYear) -> dict[str, Pair]:
    return {name: pair for name in _PHRASES if (pair := getattr(whole, name))}


def _ratio(pair: Pair) -> float:
    return max(pair) / max(min(pair), 1e-9)


def _is_thin(record: Record) -> bool:
    return max(record.whole.with_hours, record.whole.with_customers) < _FEW
