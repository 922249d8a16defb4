"""The failures that cut one consumer off, alone or in pairs. xlrel.network.pairs explains how they are found."""

import heapq
import random
from collections import defaultdict
from collections.abc import Collection

from xlrel.network.explanation.routes import RouteGraph
from xlrel.network.failures import Failure, failures_of
from xlrel.network.pairs import EVERY_SUBSET, imagined_flow, subset_sums
from xlrel.network.waterways import reached
from xlrel.network.zones import Zoning

_FENCED = -1  # what flows in from a part that holds the consumer, whose load is 1, and no source


def find_causes(
    graph: RouteGraph, zoning: Zoning, weak_zones: Collection[int], most_pairs: int
) -> tuple[list[Failure], list[tuple[Failure, Failure]]]:
    """All that alone cut the consumer off, and the likeliest pairs of the rest that do so together."""
    if not graph.zones:
        return [], []
    loads = dict.fromkeys(graph.zones, 0) | {graph.tap: 1}
    inflows = imagined_flow(graph.neighbours, graph.origin, loads, random.Random(0))
    alone = []
    with_sum: dict[int, list[Failure]] = defaultdict(list)
    for failure in failures_of(zoning, graph.zones):
        zones = [zone for zone in failure.zones if zone in loads]
        if any(zone in weak_zones for zone in zones):
            alone.append(failure)
            continue
        flows = [flow for zone in zones for other, flow in inflows[zone].items() if other not in zones]
        sums = set(subset_sums(flows))
        if _FENCED in sums or (len(zones) == 2 and len(flows) > EVERY_SUBSET and _cuts_off(graph, zones)):
            alone.append(failure)
        elif failure.out:
            for total in sums:
                with_sum[total].append(failure)

    pairs = set()
    for total, failures in with_sum.items():
        if total >= 0 and (partners := with_sum.get(_FENCED - total)):
            firsts, seconds = (heapq.nlargest(most_pairs, each, key=_out) for each in (failures, partners))
            pairs |= {(min(a, b), max(a, b)) for a in firsts for b in seconds}
    return alone, sorted(pairs, key=lambda pair: (-pair[0].out * pair[1].out, pair))[:most_pairs]


def _out(failure: Failure) -> float:
    return failure.out


def _cuts_off(graph: RouteGraph, shut: Collection[int]) -> bool:
    return graph.tap not in reached(graph.neighbours, graph.origin, shut)
