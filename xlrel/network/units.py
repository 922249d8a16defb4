"""The sizes of units, and the units in which results are shown. The model and the JSON are always metric."""

from typing import NamedTuple, overload

FOOT = 0.3048  # m
MILE = 5280 * FOOT  # m
MM_IN_AN_INCH = 25.4
CUBIC_FOOT = 1000 * FOOT**3  # l
US_GALLON = 3.785411784  # l
IMPERIAL_GALLON = 4.54609  # l
DAY = 86400  # s
KPA_IN_A_METRE = 9.80665  # of water
KPA_IN_A_PSI = 6.894757293168
PSI_IN_A_METRE = KPA_IN_A_METRE / KPA_IN_A_PSI
# As EPANET rounds them.
EPANET_PSI_IN_A_METRE = 0.4333 / FOOT
HORSEPOWER = 0.7457  # kW


class Unit(NamedTuple):
    """`size` is this unit in the model's own: km, mm, l/s or metres of water."""

    name: str
    size: float = 1.0

    @overload
    def of(self, value: float) -> float: ...
    @overload
    def of(self, value: None) -> None: ...
    def of(self, value: float | None) -> float | None:
        """Convert a value of the model into this unit."""
        return None if value is None else value / self.size

    def text(self, value: float, style: str = ",.2f") -> str:
        """Write a value of the model in this unit.

        >>> UNITS["US"].diameter.text(304.8, ".0f")
        '12 in'
        """
        return f"{self.of(value):{style}} {self.name}"


class Units(NamedTuple):
    length: Unit
    diameter: Unit
    flow: Unit
    pressure: Unit


UNITS = {
    "metric": Units(Unit("km"), Unit("mm"), Unit("l/s"), Unit("m")),
    "US": Units(
        Unit("mi", MILE / 1000),
        Unit("in", MM_IN_AN_INCH),
        Unit("gpm", US_GALLON / 60),
        Unit("psi", 1 / PSI_IN_A_METRE),
    ),
}
"""By the value of `Settings.units`."""

SHORT_LENGTHS = {"metric": Unit("m"), "US": Unit("ft", FOOT)}
"""For distances in a street, which the code holds in metres."""
