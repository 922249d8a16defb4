"""Whatever can shut zones, as the ranking and the explanation count it."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from xlrel.network.model import Reliability
from xlrel.network.zones import Zoning


class Failure(NamedTuple):
    """A zone's own pipes and inner valves, or a boundary valve: what it shuts, and its share of time out."""

    kind: Literal["zone", "valve"]
    id: str
    zones: tuple[int, ...]
    out: float


def failures_of(zoning: Zoning, numbers: Sequence[int]) -> list[Failure]:
    """One for each of these zones, in their order, and then one for each of their boundary valves."""
    zones = [(number, zoning.zones[number]) for number in numbers]
    valves = {valve.id: valve for _, zone in zones for valve in zone.valves}
    return [Failure("zone", zone.id, (number,), _any_out(zone.elements)) for number, zone in zones] + [
        Failure("valve", name, zoning.sides[name], valve.reliability.out) for name, valve in valves.items()
    ]


def _any_out(elements: Iterable[Reliability]) -> float:
    total = 0.0
    for element in elements:
        if element.out == 1:
            return 1.0
        total += (1 - total) * element.out
    return total
