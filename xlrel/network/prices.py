"""The user's prices for the measures that a budget can buy."""

from dataclasses import dataclass
from typing import Literal

from xlrel.checks import Check

MeasureKind = Literal[
    "new valve",
    "mend valve",
    "renew pipe",
    "new pipe",
    "more storage",
    "new tank",
    "spare pump",
    "standby power",
]
REPAIR: Literal["repair burst"] = "repair burst"
"""The row of Costs that is no measure: what one burst costs to mend."""

_SAME_SIZE = 0.03  # how far a diameter may be from its price's: 150 mm must serve 6 inches, 1.6% more


@dataclass(frozen=True, slots=True)
class Price:
    """One row of Costs.

    Attributes:
        measure: A kind of measure, such as "new valve" or "renew pipe", or else "repair burst".
        cost: Of a metre of pipe, of a cubic metre of storage, or else of one.
        diameter: In mm. With none, the price holds for every size that has no row.
        failure_rate: Of a renewed pipe, per km and year.
        operability: Of a new or mended valve. For standby power, the chance that it starts.
        set_up: What each job costs besides, whatever its size.
    """

    measure: MeasureKind | Literal["repair burst"]
    cost: float
    diameter: float | None = None
    failure_rate: float | None = None
    operability: float | None = None
    set_up: float | None = None


@dataclass(frozen=True, slots=True)
class Costs:
    """The table Costs. Its `problems` wait for a budget, as nothing else needs it."""

    prices: tuple[Price, ...] = ()
    problems: tuple[Check, ...] = ()

    def of(self, measure: str) -> list[Price]:
        """Return the rows for one `measure`."""
        return [price for price in self.prices if price.measure == measure]

    def price(self, measure: str, diameter: float | None = None) -> Price | None:
        """Return the row of a `measure` for this `diameter`, or else its row for every size."""
        rows = self.of(measure)
        sized = [(abs(r.diameter / diameter - 1), i) for i, r in enumerate(rows) if r.diameter and diameter]
        if sized and min(sized)[0] <= _SAME_SIZE:
            return rows[min(sized)[1]]
        return next((row for row in rows if not row.diameter), None)
