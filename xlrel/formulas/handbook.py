"""Failure and repair rates of pipes and plant: the one table of `REL_HANDBOOK` and of a network's materials."""

import csv
import functools
from pathlib import Path
from typing import Literal, NamedTuple

from xlrel.formulas.domains import ArgumentError, DomainError, NonNegative, word
from xlrel.formulas.signature import cell_function

Basis = Literal["handbook", "handbook edge", "survey"]

LEVELS = ("min", "mean", "max")

# The keys of the table's last column. Where a source gives no repair rate, a pipe has that of cast iron
# (a steel one, that of steel) and a pump that of the well pumps.
SOURCES = {
    "notes": "Ukrainian lecture notes",
    "single": "A single figure; repair assumed",
    "survey": "Barfuss 2023; repair assumed",
    "Schultz": "Schultz and Parr 1981",
}


class Entry(NamedTuple):
    """A row of the handbook. Rates are per hour, and failure rates per km too where `per_km` says so."""

    diameter: float | None
    per_km: bool
    rates: dict[str, float]
    repair_rate: float
    source: str = "notes"


class HandbookRates(NamedTuple):
    failure_rate: float
    repair_rate: float


@functools.cache
def entries() -> dict[str, list[Entry]]:
    """The rows of each element, by rising diameter."""
    table: dict[str, list[Entry]] = {}
    with Path(__file__).with_name("handbook.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            rates = {level: float(row[f"rate_{level}"]) for level in LEVELS if row[f"rate_{level}"]}
            diameter = float(row["diameter_mm"]) if row["diameter_mm"] else None
            entry = Entry(
                diameter, row["per_km"] == "yes", rates, float(row["repair_rate_min"]), row["source"]
            )
            table.setdefault(row["element"], []).append(entry)
    return table


@cell_function("Handbook and norms")
def handbook(element: str, diameter: NonNegative | None = None, level: str = "mean") -> HandbookRates:
    """An element's failure rate and its lowest repair rate, both per hour, from the handbook.

    The failure rates of pipes, gravity lines and well casings are also per km. Between two listed
    diameters the rate is linear; outside them there is none.

    Args:
        element: The element's name in the handbook, such as "steel pipe" or "check valve".
        diameter: The diameter in mm. Only "steel pipe" and "cast iron pipe" use it.
        level: Which failure rate: "min", "mean" or "max".

    >>> handbook("cast iron pipe", 200)
    HandbookRates(failure_rate=8.7e-05, repair_rate=0.01)
    """
    element = word("element", element, entries())
    level = word("level", level, LEVELS)
    rows = [row for row in entries()[element] if level in row.rates]
    if not rows:
        raise DomainError(f'The handbook has no {level} rate for "{element}". Use the mean.')
    sizes = [row.diameter for row in rows if row.diameter is not None]
    if not sizes:
        return HandbookRates(rows[0].rates[level], rows[0].repair_rate)
    listed = f"{sizes[0]:g} to {sizes[-1]:g} mm"
    if diameter is None:
        raise ArgumentError(f'The rate of "{element}" depends on its diameter. Give one from {listed}.')
    if not sizes[0] <= diameter <= sizes[-1]:
        raise DomainError(
            f'The handbook lists the {level} rate of "{element}" from {listed}, not {diameter:g} mm. '
            "Use a rate of your own."
        )
    above = next(i for i, size in enumerate(sizes) if size >= diameter)
    if sizes[above] == diameter:
        return HandbookRates(rows[above].rates[level], rows[above].repair_rate)
    small, large = rows[above - 1], rows[above]
    share = (diameter - sizes[above - 1]) / (sizes[above] - sizes[above - 1])
    rate = small.rates[level] + share * (large.rates[level] - small.rates[level])
    return HandbookRates(rate, min(small.repair_rate, large.repair_rate))


def pipe_rate(material: str, diameter: float | None) -> tuple[float, Basis]:
    """A pipe's mean failures per km and hour, and how they were found. `material` is as in "steel pipe".

    Beyond the listed diameters the nearest stands in, and with no diameter the rate of any size.

    >>> pipe_rate("steel", 1200)
    (1.05e-05, 'handbook edge')
    """
    element = f"{material} pipe"
    if sizes := [row.diameter for row in entries()[element] if row.diameter]:
        if diameter:
            listed = min(max(diameter, sizes[0]), sizes[-1])
            rate = handbook(element, listed).failure_rate
            return rate, "handbook" if listed == diameter else "handbook edge"
        element += " of any size"
    (row,) = entries()[element]
    return row.rates["mean"], "survey" if row.source == "survey" else "handbook"
