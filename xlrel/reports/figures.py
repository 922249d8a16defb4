"""Numbers as text, for sentences, the terminal and PDFs."""

import math

from xlrel.messages import say
from xlrel.reports.document import Column, Fact, Medium, Table, items_of
from xlrel.workbook.page import Formula, Value


def formatted(value: Value, number_format: str | None) -> str:
    """Write a value as a spreadsheet shows it in one of our number formats.

    >>> [formatted(1234.5, each) for each in ("#,##0.00", "0.0##", "0.00E+00", "+0.0;-0.0;0.0", "General")]
    ['1,234.50', '1234.5', '1.23e+03', '+1234.5', '1234.5']
    >>> formatted(0.125, "0.0%"), formatted(2.0, "0.##"), formatted(None, "0")
    ('12.5%', '2', '')
    """
    if isinstance(value, Formula):
        value = value.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    pattern = (number_format or "General").split(";")[0]
    if pattern in ("General", "@"):
        return f"{value:.10g}"
    decimals = pattern.partition(".")[2].partition("E")[0].rstrip("%")
    sign = "+" if pattern.startswith("+") and value else ""
    kind = "e" if "E" in pattern else "%" if pattern.endswith("%") else "f"
    text = f"{value:{sign}{',' if ',' in pattern else ''}.{len(decimals)}{kind}}"
    for _ in range(decimals.count("#")):
        text = text.removesuffix("0")
    return text.removesuffix(".")


def fact_text(fact: Fact) -> str:
    """Write a labelled figure's value."""
    return fact.text or formatted(fact.value, fact.number_format)


def table_text(
    table: Table, medium: Medium, most: int | None = None
) -> tuple[list[Column], list[list[str]], int]:
    """Return the columns that a medium shows and that are not empty, their first rows as text, and the count of all."""
    rows = items_of(table.rows)
    columns = {
        at: column
        for at, column in enumerate(table.columns)
        if medium in column.only and any(row[at] not in (None, "") for row in rows[:most])
    }

    def text(value: Value, column: Column) -> str:
        if column.text and isinstance(value, int | float):
            return column.text(value)
        return formatted(value, column.number_format)

    cells = [[text(row[at], column) for at, column in columns.items()] for row in rows[:most]]
    return list(columns.values()), cells, len(rows)


def figure(value: float) -> str:
    """Write an estimate to three digits, with no exponent.

    >>> [figure(value) for value in (123456, 5.523, 0.000012345, 0)]
    ['123,000', '5.52', '0.0000123', '0']
    """
    if not value:
        return "0"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.{min(max(2 - math.floor(math.log10(abs(rounded))), 0), 9)}f}"


def duration(hours: float) -> str:
    """Write hours, or minutes where they are less than one.

    >>> duration(5.523), duration(0.02)
    ('5.52 hours', '1.20 minutes')
    """
    key, amount = ("document.hours", hours) if hours >= 1 else ("document.minutes", 60 * hours)
    return say(key, figure=figure(amount))


def percent(share: float) -> str:
    """Write a share in whole percent, or with one decimal where it is under a tenth."""
    return f"{share:.0%}" if share >= 0.095 else f"{share:.1%}"


def money(value: float) -> str:
    """Write an amount, with decimals only where it is small."""
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:,.2f}"
