"""Which two failures together cut a part of a looped network off, found in about linear time.

Trying every pair would take far too long. Instead, imagine a flow: every zone draws its load from the entry,
and on top of that a huge random amount circles round each loop. What circles leaves any part of the network
as much as it enters. So the huge amounts on a set of valves cancel just when those valves fence a part off, and
what remains is that part's load. Two zones cut a part off when some valves of the one cancel some of the other,
and a dictionary finds such matches without trying pairs. Amounts are integers, so they cancel exactly; a match by
chance has odds of about 1 in 10¹⁹ for each pair.
"""

import random
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

Inflows = dict[int, dict[int, int]]
"""For each zone, what flows into it from each neighbour."""

EVERY_SUBSET = 8
"""Of more neighbours than this, not every subset is tried: `subset_sums` says which are."""

_HUGE = 96  # bits; all loads together take fewer


def imagined_flow(
    neighbours: Sequence[Collection[int]], entry: int, loads: Mapping[int, int], rng: random.Random
) -> Inflows:
    """The flow through the zones that are the keys of `loads`, all of which the entry must reach."""
    inflows: Inflows = {zone: {} for zone in (entry, *loads)}
    # From the side of the zones, because the entry may have far more neighbours in other blocks.
    order = [zone for zone in loads if entry in neighbours[zone]]
    parent = dict.fromkeys(order, entry)
    for zone in order:
        for other in neighbours[zone]:
            if other not in loads or other == parent[zone] or other in inflows[zone]:
                continue
            if other in parent:
                inflows[zone][other] = circling = rng.getrandbits(64) << _HUGE
                inflows[other][zone] = -circling
            else:
                parent[other] = zone
                order.append(other)
    for zone in reversed(order):
        inflows[zone][parent[zone]] = rest = loads[zone] - sum(inflows[zone].values())
        inflows[parent[zone]][zone] = -rest
    return inflows


def subset_sums(flows: Collection[int]) -> list[int]:
    """The sum over each subset. Of many flows, only the small subsets are taken, and their complements.

    >>> sorted(subset_sums([1, 10]))
    [0, 1, 10, 11]
    """
    if len(flows) <= EVERY_SUBSET:
        sums = [0]
        for flow in flows:
            sums += [flow + earlier for earlier in sums]
        return sums
    largest = 4 if len(flows) <= 12 else 3 if len(flows) <= 20 else 2 if len(flows) <= 60 else 1
    small = [sum(subset) for size in range(largest + 1) for subset in combinations(flows, size)]
    total = sum(flows)
    return small + [total - part for part in small]


class Stop(NamedTuple):
    """A zone on a ring, between two marks on a scale of load."""

    low: int
    high: int
    zone: int


class Ring(NamedTuple):
    """Zones in order round a loop. Shutting two cuts off the load between them: `later.low - earlier.high`.

    Two zones with several branches between them are the two ends of a ring for each branch, and neighbours
    on one more ring for all branches together. All but that last one have `ends_repeated`.
    """

    stops: list[Stop]
    ends_repeated: bool


def find_rings(inflows: Inflows, loads: Mapping[int, int]) -> list[Ring]:
    """The rings of a biconnected block. Every load must be above 0, which puts the stops in a strict order.

    >>> loads = {1: 5, 2: 70, 3: 900}
    >>> flow = imagined_flow([[1, 3], [0, 2], [1, 3], [2, 0]], 0, loads, random.Random(1))
    >>> [(stops[2].low - stops[0].high, stops[1].zone) for stops, _ in find_rings(flow, loads)]
    [(70, 2)]
    """
    alike: dict[int, list[Stop]] = defaultdict(list)
    half = 1 << _HUGE - 1
    for zone, load in loads.items():
        for flow in subset_sums(inflows[zone].values()):
            if flow > half:
                circling = flow + half >> _HUGE
                low = (circling << _HUGE) - flow
                alike[circling].append(Stop(low, low + load, zone))
    rings = [sorted(stops) for stops in alike.values() if len(stops) > 1]

    widest: dict[frozenset[int], tuple[int, int, int]] = {}
    for number, stops in enumerate(rings):
        for first, second in pairwise(stops):
            pair, claim = frozenset((first.zone, second.zone)), (second.low - first.high, len(stops), number)
            widest[pair] = max(widest.get(pair, claim), claim)
    return [
        Ring(stops, widest.get(frozenset((stops[0].zone, stops[-1].zone)), (number,))[-1] != number)
        for number, stops in enumerate(rings)
    ]
