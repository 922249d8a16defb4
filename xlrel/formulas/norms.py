"""Design norms from lecture notes, which are not checked against any design code.

The notes quote repair times, reserve wells and design levels from SNiP 2.04.02-84. The categories' breaks and
probabilities are not from it: the notes give them for pump stations, with the probability after Naumenko.
"""

import math
from typing import NamedTuple

from xlrel.formulas.domains import ArgumentError, DomainError, NonNegative, Positive, PositiveCount
from xlrel.formulas.signature import cell_function

TOPIC = "Handbook and norms"

_CATEGORIES = {"1": 0, "2": 1, "3": 2, "I": 0, "II": 1, "III": 2}


class SourceNorm(NamedTuple):
    high_level: float
    low_level: float
    flow: float


def _category_index(category: int | str) -> int:
    # A Ukrainian keyboard gives the Cyrillic І, which looks the same.
    text = str(category).strip().upper().replace("І", "I").removesuffix(".0")
    if text in _CATEGORIES:
        return _CATEGORIES[text]
    error = DomainError if text.lstrip("-")[:1].isdigit() else ArgumentError
    raise error(f'category is "{category}". It must be 1, 2, 3 or I, II, III.')


@cell_function(TOPIC)
def repair_norm(
    diameter: Positive, depth: NonNegative, category: int | str = 1, disinfect: bool = False
) -> float:
    """The hours that the norm allows for the repair of a main.

    Up to 400 mm: 8, or 12 deeper than 2 m. Up to 1000 mm: 12 or 18. Larger: 18 or 24. Times 1.25 for
    category II and 1.5 for III; then 12 more for disinfection.

    Args:
        diameter: The diameter in mm.
        depth: The depth of laying in m.
        category: The category of supply: 1, 2, 3 or I, II, III.
        disinfect: TRUE if the main is disinfected after the repair.

    >>> repair_norm(600, 2.5, "II", True)
    34.5
    """
    shallow, deep = (8, 12) if diameter <= 400 else (12, 18) if diameter <= 1000 else (18, 24)
    hours = (deep if depth > 2 else shallow) * (1.0, 1.25, 1.5)[_category_index(category)]
    return hours + 12 if disinfect else hours


@cell_function(TOPIC)
def reserve_wells(working: PositiveCount, category: int | str) -> int:
    """The number of reserve wells that the norm asks for.

    For categories I, II and III. With 1 to 4 working wells: 1, 1, 1. With 5 to 12: 2, 2, 1. With more:
    20%, 10% and none, rounded up.

    Args:
        working: The number of working wells.
        category: The category of supply: 1, 2, 3 or I, II, III.

    >>> reserve_wells(21, 2)
    3
    """
    many = (math.ceil(working / 5), math.ceil(working / 10), 0)
    return ((1, 1, 1) if working <= 4 else (2, 2, 1) if working <= 12 else many)[_category_index(category)]


@cell_function(TOPIC)
def required(category: int | str) -> float:
    """The probability that a category asks for: of getting through the period with no break over `REL_TOLERATED`.

    0.9999, 0.98 and 0.90 for categories I, II and III. The last two are the low ends of 0.98–0.99 and
    0.90–0.96.

    Args:
        category: The category of supply: 1, 2, 3 or I, II, III.

    >>> required("II")
    0.98
    """
    return (0.9999, 0.98, 0.90)[_category_index(category)]


@cell_function(TOPIC)
def tolerated(category: int | str) -> float:
    """The longest break in supply that a category tolerates, in hours.

    None for category I, 10 minutes for II, and 24 h for III.

    Args:
        category: The category of supply: 1, 2, 3 or I, II, III.

    >>> tolerated("III")
    24.0
    """
    return (0.0, 10 / 60, 24.0)[_category_index(category)]


@cell_function(TOPIC)
def source_norm(category: int | str) -> SourceNorm:
    """The exceedance probabilities of a surface source's design high level, low level and flow.

    For categories I, II and III. High level: 0.01, 0.03, 0.05. Low level: 0.97, 0.95, 0.90. Flow: 0.95,
    0.90, 0.85. They go into `REL_EXCEEDED`.

    Args:
        category: The category of supply: 1, 2, 3 or I, II, III.

    >>> source_norm(1)
    SourceNorm(high_level=0.01, low_level=0.97, flow=0.95)
    """
    norms = (0.01, 0.97, 0.95), (0.03, 0.95, 0.90), (0.05, 0.90, 0.85)
    return SourceNorm(*norms[_category_index(category)])
