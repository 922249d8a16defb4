"""The probability of no break in supply longer than a reservoir or the consumer can bear, with repair.

Repairs take exponential times, so an element that is out for the share q of the time has been out for longer than
T for the share q·exp(−T/τ). With those shares the network engine gives the frequency ν of breaks that outlast T
and the share of time A outside them, and the result is exp(−νt/A). With T = 0 that is the Uninterrupted of
Analyse, and for one main it is Ilyin's formula. All times and rates share one unit.

Args:
    t: The period.
    cover: The longest break that does no harm: the reservoir's volume over the flow, plus the tolerated break.
    mains: A row for each main: the failure rate of the whole main, and its mean repair time. The last row stands
        for any further mains.
    layout: "single", "twin", "triple", "sectioned" (two mains with a valve at mid-length), or a type of jumper
        between two mains, as in REL_JUMPER.
    jumpers: The number of jumpers, where layout is a type of jumper.
    position: Where the first jumper stands, as a share of the length. By default the jumpers are evenly spaced.
    valve_rate: The failure rate of a valve. A failed valve shuts both its zones, for the first main's repair time.
    stops: A row for each cause that stops all the mains, such as a power cut: its failure rate and its mean
        duration.
"""

import math
from collections.abc import Sequence
from typing import Annotated

from xlrel.formulas import layouts
from xlrel.formulas.domains import (
    NON_NEGATIVE,
    POSITIVE,
    ArgumentError,
    DomainError,
    InnerProbability,
    NonNegative,
    Positive,
    PositiveCount,
    whole,
)
from xlrel.formulas.laws import log
from xlrel.formulas.layouts import MAX_JUMPERS, Layout, Piece
from xlrel.formulas.signature import Table, cell_function

TOPIC = "Breaks in supply"

Jumpers = Annotated[int, whole(0, MAX_JUMPERS)]
Rates = list[tuple[float, float]]  # failure rate and mean repair time


@cell_function(TOPIC)
def unbroken(
    rate: NonNegative, repair_rate: Positive, t: NonNegative, cover: NonNegative = 0, units: PositiveCount = 1
) -> float:
    """The probability of no break longer than `cover` up to t, from like units side by side, any one enough.

    exp(−nμut/(1 − u)), where u = (exp(−μ·cover)·λ/(λ + μ))ⁿ. Every unit runs, and each is repaired at once.

    Args:
        rate: The failure rate λ of one unit.
        repair_rate: The repair rate μ.
        units: The number of units, n.

    >>> round(unbroken(0.000089, 0.0833, 8760, 24), 2)
    0.9
    """
    return math.exp(-t * _break_rate(rate, 1 / repair_rate, cover, units)) if t else 1.0


@cell_function(TOPIC)
def conduit(
    mains: Table,
    t: NonNegative,
    cover: NonNegative = 0,
    layout: str = "twin",
    jumpers: Jumpers = 1,
    position: InnerProbability | None = None,
    valve_rate: NonNegative = 0,
    stops: Table | None = None,
) -> float:
    """The probability of no break longer than `cover` up to t, through mains that are repaired when they burst.

    exp(−νt/A), by the network engine: ν is the frequency of breaks that outlast the cover, and A the share of
    time outside them. With no cover it is the Uninterrupted that Analyse gives for the same layout. Each main
    has a valve at both ends, and any one route is taken to carry the flow.

    >>> round(conduit([[0.000137, 24]], 8760), 4)
    0.9922
    """
    system = _Conduit(mains, layouts.named(layout, jumpers, position), valve_rate, stops)
    return math.exp(-t * system.break_rate(cover)) if t else 1.0


@cell_function(TOPIC)
def cover_needed(
    mains: Table,
    t: Positive,
    required: InnerProbability,
    layout: str = "twin",
    jumpers: Jumpers = 1,
    position: InnerProbability | None = None,
    valve_rate: NonNegative = 0,
    stops: Table | None = None,
) -> float:
    """How long a break a conduit's reservoir must bridge to reach the required probability. 0 if it needs none.

    `REL_CONDUIT` solved for the cover. Take off the tolerated break, and multiply by the flow for the volume.

    Args:
        required: The probability that no break outlasts the cover, up to t.

    >>> round(cover_needed([[0.0000685, 24]], 8760, 0.95, "single"), 1)
    59.0
    """
    system = _Conduit(mains, layouts.named(layout, jumpers, position), valve_rate, stops)
    allowed = -math.log(required) / t

    def excess(cover: float) -> float:
        return log(system.break_rate(cover) / allowed)

    # The logarithm of a sum of falling exponentials is convex and nearly straight, so from the left a few secant
    # steps reach the root and never pass it. Bisection would run the engine fifty times.
    cover, here = 0.0, excess(0)
    step = min(time for _, time in system.mains + system.stops) / 100
    while here > 1e-12:
        cover, before = cover + step, here
        here = excess(cover)
        if not here < before < math.inf:
            raise DomainError(
                "The mains are out nearly all the time. Check the units of the rates and times."
            )
        step *= here / (before - here)
    return cover


class _Conduit:
    def __init__(self, mains: Table, layout: Layout, valve_rate: float, stops: Table | None) -> None:
        self.mains = _rates("mains", mains)
        if not self.mains:
            raise ArgumentError("mains is empty. Enter a failure rate and a repair time.")
        self.layout = layout
        self.valve_rate = valve_rate
        self.stops = _rates("stops", stops or [])

    def break_rate(self, cover: float) -> float:
        """Breaks that outlast the cover, per unit of time in supply."""
        from xlrel.network.model import HOURS_PER_YEAR, Reliability

        def element(rate: float, repair_time: float) -> Reliability:
            return Reliability(_long_out(rate, repair_time, cover), repair_time)

        def elements(_: int, held: Sequence[Piece]) -> list[Reliability]:
            rows = (self.mains[min(piece.main, len(self.mains) - 1)] for piece in held)
            return [element(rate * piece.share, time) for piece, (rate, time) in zip(held, rows, strict=True)]

        supply = layouts.supply(self.layout, elements, element(self.valve_rate, self.mains[0][1]))
        if supply.probability == 0:
            return math.inf
        # The engine takes repair times for hours, and counts by the year.
        of_mains = supply.interruptions / HOURS_PER_YEAR / supply.probability
        return of_mains + math.fsum(_break_rate(rate, time, cover) for rate, time in self.stops)


def _long_out(rate: float, repair_time: float, cover: float) -> float:
    """The share of time for which an element has been out for longer than the cover."""
    return math.exp(-cover / repair_time) / (1 + 1 / (rate * repair_time)) if rate else 0.0


def _break_rate(rate: float, repair_time: float, cover: float, units: int = 1) -> float:
    out = _long_out(rate, repair_time, cover) ** units
    return units * out / repair_time / (1 - out) if out < 1 else math.inf


def _rates(name: str, table: Table) -> Rates:
    """The rows that hold anything, each a failure rate and a time."""
    rates = []
    for number, row in enumerate(table, 1):
        if all(cell in (None, "") for cell in row):
            continue
        if len(row) != 2 or any(isinstance(cell, bool) or not isinstance(cell, int | float) for cell in row):
            raise ArgumentError(
                f"Row {number} of {name} must hold two numbers: a failure rate, and a mean time."
            )
        NON_NEGATIVE.check(f"The failure rate in row {number} of {name}", row[0])
        POSITIVE.check(f"The time in row {number} of {name}", row[1])
        rates.append((row[0], row[1]))
    return rates
