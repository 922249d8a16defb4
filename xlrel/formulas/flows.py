"""The flow that mains and pumps still give with a part out, where losses go as the square of the flow.

A section is the pipe that is shut together for a repair. A jumper is short: it loses no head, and does not burst.

Args:
    layout: "single", "twin", "triple", "sectioned", or a type of jumper between two mains, as in REL_CONDUIT.
    jumpers: The number of jumpers, where layout is a type of jumper.
    position: Where the first jumper stands, as a share of the length. By default the jumpers are evenly spaced.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from xlrel.formulas import layouts
from xlrel.formulas.domains import Count, InnerProbability, Positive, PositiveCount, whole
from xlrel.formulas.signature import cell_function

TOPIC = "Flow with a section out"

FewJumpers = Annotated[int, whole(0, 30)]  # every pair of sections is tried


class WorstSection(NamedTuple):
    flow_share: float
    main: int
    length_share: float


class Cuts(NamedTuple):
    first_alone: float
    second_alone: float
    pairs: float
    valves: int


@cell_function(TOPIC)
def emergency_flow(mains: PositiveCount, jumpers: Count = 0) -> float:
    """The share of the flow that like mains with evenly spaced jumpers give at a fixed head, with one section out.

    √((n + 1)/(n + (m/(m − 1))²)) for m mains and n jumpers, with losses as the square of the flow. Each jumper
    joins all the mains, and has the valves to shut any one section. One main gives 0.

    Args:
        mains: The number of mains, m.
        jumpers: The number of jumpers, n.

    >>> round(emergency_flow(2, 1), 6)
    0.632456
    """
    if mains == 1:
        return 0.0
    return math.sqrt((jumpers + 1) / (jumpers + (mains / (mains - 1)) ** 2))


@cell_function(TOPIC)
def worst_section(
    conveyances: Sequence[Positive],
    layout: str = "twin",
    jumpers: FewJumpers = 1,
    position: InnerProbability | None = None,
) -> WorstSection:
    """The share of the flow left at a fixed head with the worst section out, its main, and the length left idle.

    `REL_EMERGENCY_FLOW` for unlike mains and any type of jumper. If a main of conveyance k carries nothing over the
    share x of its length, and all the mains add up to K, the share is 1/√(1 − x + x·(K/(K − k))²). Where one burst
    shuts every main, the share and the main are 0.

    Args:
        conveyances: For each whole main, its flow over the root of its head loss, in any one unit. The last stands
            for any further mains.

    >>> [round(x, 6) for x in worst_section([2, 1], "S", 1)]
    [0.447214, 1, 0.5]
    """
    drawn = layouts.named(layout, jumpers, position)
    each = [conveyances[min(main, len(conveyances) - 1)] for main in range(drawn.mains)]

    def with_out(zone: int) -> WorstSection:
        runs = layouts.carrying(drawn, {zone})
        if not all(mains for _, mains in runs):
            return WorstSection(0.0, 0, 1.0)
        resistance = math.fsum(
            share * (sum(each) / sum(each[m] for m in mains)) ** 2 for share, mains in runs
        )
        idle = [(share, main) for share, mains in runs for main in range(drawn.mains) if main not in mains]
        return WorstSection(resistance**-0.5, idle[0][1] + 1, math.fsum(share for share, _ in idle))

    sections = [zone for zone, held in enumerate(layouts.pieces(drawn)) if held]
    # Rounded, so that the first of equal sections is named, whatever their last digits.
    return min(map(with_out, sections), key=lambda found: (round(found.flow_share, 12), found.main))


@cell_function(TOPIC)
def conduit_cuts(
    layout: str = "twin", jumpers: FewJumpers = 1, position: InnerProbability | None = None
) -> Cuts:
    """What stops a conduit altogether, for a check of `REL_CONDUIT` by hand: single bursts, pairs, and valves.

    The shares of the first and of the second main in which one burst stops all. Then, over the other pairs of
    sections that stop all, the sum of the products of their shares of the length. Last, the number of valves whose
    failure alone stops all.

    >>> conduit_cuts("S", 1)
    Cuts(first_alone=0.0, second_alone=0.0, pairs=0.5, valves=3)
    """
    drawn = layouts.named(layout, jumpers, position)

    def stops(*zones: int) -> bool:
        return not all(mains for _, mains in layouts.carrying(drawn, zones))

    sections = {zone: held for zone, held in enumerate(layouts.pieces(drawn)) if held}
    fatal = [piece for zone, held in sections.items() if stops(zone) for piece in held]
    first, second = (math.fsum(piece.share for piece in fatal if piece.main == main) for main in (0, 1))
    others = {zone: sum(piece.share for piece in held) for zone, held in sections.items() if not stops(zone)}
    pairs = math.fsum(others[a] * others[b] for a, b in itertools.combinations(others, 2) if stops(a, b))
    return Cuts(first, second, pairs, sum(stops(*sides) for sides in layouts.valve_sides(drawn)))
