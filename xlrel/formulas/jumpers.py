"""Two mains with jumpers (cross-connections), solved by their repair zones.

Each main has a valve at the source and one at the consumer. A jumper has five places for valves:

    source ──v── 1 ─┬─ 3 ──v── consumer
                    5
    source ──v── 2 ─┴─ 4 ──v── consumer
"""

import bisect
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, NamedTuple

from xlrel.formulas.domains import ArgumentError, DomainError, Probability, whole
from xlrel.formulas.exact import elements_for, solve_exactly
from xlrel.formulas.signature import cell_function

if TYPE_CHECKING:
    from xlrel.network.zones import Zoning

TOPIC = "Conduits"
MAX_JUMPERS = 200

TYPES = {
    "A": "", "B": "5", "C": "1", "D": "3", "E": "15", "F": "35", "G": "12", "H": "34", "I": "13",
    "J": "234", "K": "123", "L": "135", "M": "125", "N": "145", "O": "2345", "P": "1245", "R": "1234",
    "S": "12345",
}  # fmt: skip

_TRIED_IN_TURN = 8
_TIE = 1e-13


class Estimates(NamedTuple):
    open: float
    closed: float
    single_failure: float


class BestJumpers(NamedTuple):
    jumpers: int
    probability: float


@cell_function(TOPIC)
def jumper(
    type: str, p: Probability, valve_p: Probability = 1, count: Annotated[int, whole(0, MAX_JUMPERS)] = 1
) -> float:
    """The exact probability of supply through two mains with jumpers (cross-connections).

    Each main has a valve at the source and one at the consumer. The jumpers cut the mains into equal
    parts, and do not themselves fail. A jumper's valves stand at five places: 1 and 2 just upstream of
    it, on the first and second main; 3 and 4 just downstream; 5 on the jumper. As in the textbook, a zone
    with x mains' worth of pipe works with 1 − x(1 − p), which must not be negative. That rule
    flatters short zones, the more so the lower p is.

    Args:
        type: The layout of valves: a letter from A to S, or the places that have one, such as 135.
        p: The probability that one whole main works.
        valve_p: The probability that a valve works.
        count: The number of jumpers.

    >>> round(jumper("S", 0.7), 4)
    0.9555
    """
    return _supply(_zoning(_places(type), count), p, valve_p)


@cell_function(TOPIC)
def jumper_estimates(type: str, p: Probability) -> Estimates:
    """The textbook's three hand estimates for one jumper with perfect valves: open, closed, single failure.

    Open is the layout without valve 5. Closed is the layout with the jumper taken out if it has valve 5,
    and else the same as open. Single failure is 2p − 1 + Σ (1 − p_zone)·P(supply with that zone shut),
    over the zones with pipe.

    Args:
        type: The layout of valves, as in REL_JUMPER.
        p: The probability that one whole main works.

    >>> [round(x, 2) for x in jumper_estimates("B", 0.7)]
    [0.4, 0.91, 0.82]
    """
    places = _places(type)
    zoning = _zoning(places, 1)
    opened = _supply(_zoning(places - {"5"}, 1), p, 1)
    closed = _supply(_zoning(places, 1, joined=False), p, 1) if "5" in places else opened
    single = (2 * p - 1) + math.fsum(
        share * (1 - p) * _supply(zoning, p, 1, shut=zone)
        for zone, share in enumerate(_shares(zoning))
        if share
    )
    if single < 0:
        raise DomainError(f"The single-failure estimate is below 0 at p = {p:g}. Use REL_JUMPER.")
    return Estimates(opened, closed, min(single, 1.0))


@cell_function(TOPIC)
def best_jumpers(p: Probability, valve_p: Probability, type: str = "S") -> BestJumpers:
    """The number of jumpers that gives the highest probability of supply, and that probability.

    More jumpers make shorter zones, and more valves that can fail. Of equal results the fewest jumpers
    win. Where 200 jumpers still gain, as they may with perfect valves, there is no best number.

    Args:
        p: The probability that one whole main works.
        valve_p: The probability that a valve works.
        type: The layout of valves, as in REL_JUMPER.

    >>> best_jumpers(0.9, 0.999).jumpers
    2
    """
    places = _places(type)

    @functools.cache
    def supply(count: int) -> float:
        zoning = _zoning(places, count)
        return _supply(zoning, p, valve_p) if max(_shares(zoning)) * (1 - p) <= 1 else -1.0

    # The first jumpers can lose before later ones gain. Past those few, the result has a single peak.
    counts = [*range(_TRIED_IN_TURN), _peak(supply, _TRIED_IN_TURN, MAX_JUMPERS)]
    highest = max(map(supply, counts))
    best = next(count for count in counts if supply(count) >= highest * (1 - _TIE))
    if best == MAX_JUMPERS:
        raise DomainError(
            f"With valves this reliable each jumper gains, up to {MAX_JUMPERS} at least. Choose by cost."
        )
    return BestJumpers(best, supply(best))


def _peak(value: Callable[[int], float], low: int, limit: int) -> int:
    """The first count after which the value stops rising. Large counts are tried only when they must be."""

    def rises(count: int) -> bool:
        return count < limit and value(count + 1) > value(count) * (1 + _TIE)

    high = low
    while rises(high):
        low, high = high + 1, min(2 * high, limit)
    if high == limit and rises(limit - 1):
        return limit
    return low + bisect.bisect_left(range(low, high), True, key=lambda count: not rises(count))


def _places(type: str) -> frozenset[str]:
    text = str(type).strip().upper()
    digits = "" if text in ("0", "NONE") else TYPES.get(text, text)
    if not text or not set(digits) <= set("12345") or len(set(digits)) < len(digits):
        raise ArgumentError(
            f'type is "{type}". It must be a Latin letter from A to S (not Q), or places from 1 to 5, such as 135.'
        )
    return frozenset(digits)


@functools.lru_cache(maxsize=256)
def _zoning(places: frozenset[str], count: int, joined: bool = True) -> "Zoning":
    """The zones of the two mains. A pipe's length is its share of one main."""
    from xlrel.network.model import Network, Pipe, Valve
    from xlrel.network.zones import find_zones

    pipes, valves = [], []
    for main, upstream, downstream in (("first", "1", "3"), ("second", "2", "4")):
        nodes = ["source", *(f"{main} {i}" for i in range(count)), f"{main} end"]
        for i in range(count + 1):
            pipe = Pipe(f"{main} {i}", nodes[i], nodes[i + 1], length=1 / (count + 1))
            pipes.append(pipe)
            if i == 0 or downstream in places:
                valves.append(Valve(f"{pipe.id} start", pipe=pipe.id, position=0))
            if i == count or upstream in places:
                valves.append(Valve(f"{pipe.id} end", pipe=pipe.id, position=1))
    for i in range(count if joined else 0):
        pipes.append(Pipe(f"jumper {i}", f"first {i}", f"second {i}", length=0))
        if "5" in places:
            valves.append(Valve(f"jumper {i}", pipe=f"jumper {i}"))
    return find_zones(Network(tuple(pipes), tuple(valves)))


def _shares(zoning: "Zoning") -> list[float]:
    """How many mains' worth of pipe each zone holds."""
    return [math.fsum(part.pipe.length or 0 for part in zone.stretches) for zone in zoning.zones]


def _supply(zoning: "Zoning", p: float, valve_p: float, shut: int | None = None) -> float:
    from xlrel.network.engine import Link, ZoneGraph
    from xlrel.network.model import Reliability

    valve = Reliability.from_probability(valve_p)
    zones = []
    for number, (zone, share) in enumerate(zip(zoning.zones, _shares(zoning), strict=True)):
        works = min(1 - share + share * p, 1.0)
        if works < -1e-15:
            raise DomainError(
                f"A zone holds {share:.3g} mains' worth of pipe, so 1 − x(1 − p) is below 0. "
                f"This layout needs a p of {1 - 1 / share:.3g} or more."
            )
        zones.append(elements_for(0 if number == shut else max(works, 0)) + [valve] * len(zone.inner_valves))
    links = [Link(a, b, valve) for a, b in zoning.sides.values() if a != b]
    ends = [zoning.of_node["first end"], zoning.of_node["second end"]]
    return solve_exactly(ZoneGraph(zones, links, [zoning.of_node["source"]]), [ends])[0]
