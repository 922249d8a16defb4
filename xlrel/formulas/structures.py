"""Systems of independent elements: in series, in parallel, with spares, or in any block diagram."""

import bisect
import itertools
import math
from collections.abc import Iterable, Sequence

from xlrel.formulas.counting import binomial_at_least, poisson_tails
from xlrel.formulas.domains import (
    MAX_COUNT,
    MAX_UNITS,
    ArgumentError,
    Count,
    DomainError,
    NonNegative,
    PositiveCount,
    Probability,
)
from xlrel.formulas.exact import elements_for, exact_supplies
from xlrel.formulas.signature import cell_function

TOPIC = "Structures"
MAX_BLOCKS = 5_000


@cell_function(TOPIC, several=True)
def series(p: Sequence[Probability]) -> float:
    """The probability that all the elements work.

    Π pᵢ.

    Args:
        p: The probability that each element works.

    >>> round(series([0.9, 0.8, 0.7]), 3)
    0.504
    """
    return math.prod(p, start=1.0)


@cell_function(TOPIC, like_units=True, several=True)
def parallel(p: Sequence[Probability] | float, n: PositiveCount | None = None) -> float:
    """The probability that at least one element works.

    1 − Π(1 − pᵢ), or 1 − (1 − p)ⁿ for n like units.

    Args:
        p: The probability that each element works; with n, that of one unit.
        n: The number of like units. Below 1, or with more arguments after it, it is the next probability.

    >>> round(parallel(0.7, 3), 3)
    0.973
    """
    values = _listed(p, n)
    if 1 in values:
        return 1.0
    return -math.expm1((n or 1) * math.fsum(math.log1p(-value) for value in values)) + 0.0


@cell_function(TOPIC, like_units=True, several=True)
def k_of_n(k: Count, p: Sequence[Probability] | float, n: PositiveCount | None = None) -> float:
    """The probability that at least k of the elements work.

    For n like units, Σ C(n, j)·pʲ·(1 − p)ⁿ⁻ʲ over j from k to n. Unlike elements, up to 1,000 of them,
    are counted one by one.

    Args:
        k: How many must work.
        p: The probability that each element works; with n, that of one unit.
        n: The number of like units. Below 1, or with more arguments after it, it is the next probability.

    >>> round(k_of_n(2, [0.9, 0.8, 0.7]), 3)
    0.902
    """
    values = _listed(p, n)
    if k > (count := n or len(values)):
        raise DomainError(f"k is {k}, more than the number of elements, {count}. Lower k, or give n.")
    if n:
        return binomial_at_least(k, n, values[0])
    if len(values) > MAX_UNITS:
        raise DomainError(f"p has over {MAX_UNITS:,} values. For like units, give one value and n.")
    at_least = [1.0] + [0.0] * k
    for value in values:
        at_least[1:] = [value * fewer + (1 - value) * same for fewer, same in itertools.pairwise(at_least)]
    return min(at_least[-1], 1.0)


@cell_function(TOPIC)
def standby(working: PositiveCount, spares: Count, rate: NonNegative, t: NonNegative) -> float:
    """The probability that working units with idle spares last to time t, without repair.

    At most `spares` failures at the rate working·λ: exp(−x)·Σ xʲ/j! for j up to `spares`, with
    x = working·λ·t.

    Args:
        working: The number of units that must run.
        spares: The number of spares. They do not fail while idle.
        rate: The failure rate λ of a running unit.
        t: The time, in the rate's unit.

    >>> round(standby(4, 1, 0.00024, 1000), 2)
    0.75
    """
    return poisson_tails(spares, rate * t * working)[0]


@cell_function(TOPIC)
def with_repair(p: Probability, repaired: Probability) -> float:
    """The probability that a system either does not fail, or is repaired in the time allowed.

    p + (1 − p)·repaired.

    Args:
        p: The probability of no failure.
        repaired: The probability that a failure is repaired in time.

    >>> round(with_repair(0.78, 0.77), 2)
    0.95
    """
    return p + (1 - p) * repaired


@cell_function(TOPIC)
def spares(working: PositiveCount, p: Probability, required: Probability) -> int:
    """The fewest loaded spares with which enough units work with the required probability.

    The least s for which `REL_K_OF_N(working, p, working + s)` reaches `required`. A loaded spare fails
    as often as a working unit.

    Args:
        working: The number of units that must work.
        p: The probability that one unit works.
        required: The probability that the system must reach.

    >>> spares(3, 0.95, 0.9)
    1
    """
    # Two units of 0.9 do reach 0.99, whichever way the last digit is rounded.
    target = required * (1 - 1e-15)
    fewest = bisect.bisect_left(
        range(MAX_COUNT + 1), target, key=lambda s: binomial_at_least(working, working + s, p)
    )
    if fewest > MAX_COUNT or (required == 1 and p < 1):
        raise DomainError(
            f"Even {MAX_COUNT:,} spares do not reach {required:.15g}. Require less, or raise p."
        )
    return fewest


@cell_function(TOPIC, paired=True)
def blocks(
    starts: Sequence[str], ends: Sequence[str], p: Sequence[Probability], source: str, target: str
) -> float:
    """The probability that working blocks join two points of any block diagram, bridges included.

    Each row is a block between two named points, and passes flow both ways. The result is exact.
    Up to 5,000 blocks are taken.

    Args:
        starts: The point at one end of each block.
        ends: The point at its other end.
        p: The probability that each block works.
        source: The point where the flow enters.
        target: The point that it must reach.

    >>> p = [0.9, 0.9, 0.9, 0.9, 0.9]
    >>> round(blocks(["s", "s", "a", "a", "b"], ["a", "b", "b", "t", "t"], p, "s", "t"), 5)
    0.97848
    """
    from xlrel.network.engine import Edge, ZoneGraph

    if len(p) > MAX_BLOCKS:
        raise DomainError(f"There are over {MAX_BLOCKS:,} blocks. Use Analyse for a network of this size.")
    points = {name: len(p) + i for i, name in enumerate(dict.fromkeys([*starts, *ends]))}
    for role, name in (("source", source), ("target", target)):
        if name not in points:
            raise ArgumentError(
                f'{role} is "{name}", and no block has that point. Check its spelling and case.'
            )
    # A block is a zone that can fail, and a point is one that cannot.
    zones = [*map(elements_for, p), *([] for _ in points)]
    links = [Edge(i, points[name]) for names in (starts, ends) for i, name in enumerate(names)]
    return exact_supplies(ZoneGraph(zones, links, [points[source]]), [[points[target]]])[0].probability


def _listed(p: Sequence[float] | float, n: int | None) -> list[float]:
    values = list(p) if isinstance(p, Iterable) else [p]
    if n is not None and len(values) > 1:
        raise ArgumentError("With n, p is the probability of one unit. Give one value, or leave n out.")
    return values
