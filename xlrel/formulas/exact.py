"""Runs the network engine within a cell's time limit, for an exact answer or an error."""

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from xlrel.formulas.domains import DomainError

if TYPE_CHECKING:
    from xlrel.network.engine import Supply, ZoneGraph
    from xlrel.network.model import Reliability

ENGINE_SECONDS = 5.0
WIDEST_GAP = 1e-9


def exact_supplies(
    graph: "ZoneGraph", targets: Sequence[Collection[int]], tolerance: float = 0.0
) -> list["Supply"]:
    """The engine's whole answer for each target. Raises `DomainError` where its bounds stay apart."""
    from xlrel.network.engine import solve

    answers = solve(graph, targets, tolerance=tolerance, time_limit=ENGINE_SECONDS)
    for answer in answers:
        if answer.upper - answer.lower > WIDEST_GAP:
            raise DomainError(
                f"This network is too large or too meshed to solve within a cell's {ENGINE_SECONDS:g} s. "
                "Put it on the input sheets and use Analyse, which has longer and reports bounds."
            )
    return answers


def elements_for(p: float) -> list["Reliability"]:
    """Elements that in series work with exactly p.

    The engine takes 1 − p, which would round a tiny p away. For a factor from 1/2 to 1, and for a power of
    two down to 2⁻⁵⁰, that subtraction is exact.
    """
    from xlrel.network.model import Reliability

    if p == 0 or p >= 0.5:
        return [Reliability(1 - p)]
    fraction, exponent = math.frexp(p)
    steps, rest = divmod(-exponent, 50)
    return [Reliability(1 - factor) for factor in [fraction, 2.0**-rest, *[2.0**-50] * steps]]
