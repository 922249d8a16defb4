"""The supply that each outage cuts off together with a second one, summed over all consumers at once.

`Reach.cut_pairs` lists the pairs that cut one consumer off. The ranking needs only their sum, but for every consumer
of a city, and gets it here in about linear time, without listing a pair. Links count as two-way.

Imagine a flow: every zone draws its load, the weight of the consumers behind it, on top of a huge random circulation
(see `circulation`). The huge amounts on a set of valves cancel just when those valves fence a part off, and what
remains is that part's load. Two zones cut a part off when some valves of the one cancel some of the other, and a
dictionary finds such matches.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from xlrel.network.biconnected import find_blocks
from xlrel.network.circulation import random_circulation
from xlrel.network.flow_graph import FlowGraph, neighbour_lists

Zones = tuple[int, ...]
"""The zone that a burst shuts, or the two that a failed valve shuts."""

_Flows = dict[int, dict[int, int]]  # for each zone, what flows into it from each neighbour

# A flow is one integer. From its low end: a count of zones, which breaks ties; the load; and what circles.
_COUNT_BITS, _LOAD_BITS = 24, 72
_UNIT = 2**60  # the load of all consumers

# Each trades missed pairs against time, and was chosen by judgement.
_LARGEST_SUBSETS = (8, 8), (12, 4), (20, 3), (60, 2)  # up to so many neighbours, subsets of this size
_ZONES_IN_ALL_PASSES = 20_000  # for the consumers with several connections


class _Member(NamedTuple):
    """A zone on a ring, between two marks on a scale of load."""

    low: int
    high: int
    zone: int


def pair_losses(flow: FlowGraph, outs: Mapping[Zones, float], weights: Sequence[float]) -> dict[Zones, float]:
    """Sum what each outage cuts off together with a second one, and neither cuts off alone.

    Args:
        flow: The network's graph.
        outs: Each outage's share of time out. One that never ends is no second failure: it is the network's
            usual state, in which `Effects` counts the single ones.
        weights: One for each consumer.

    Returns:
        For each outage, the sum over all others of their share of time out, times the weight that the pair cuts off.
        An outage that is in no such pair may be absent.

    >>> from xlrel.network.model import Consumer, Network, Pipe, Source, Valve
    >>> from xlrel.network.zones import find_zones
    >>> pipes = tuple(Pipe(name, "well", "town") for name in "ab")
    >>> valves = tuple(Valve(f"{name}{end}", pipe=name, position=end) for name in "ab" for end in (0, 1))
    >>> twins = Network(pipes, valves, (Source("well"),), (Consumer("Town", ("town",)),))
    >>> sorted(pair_losses(FlowGraph(twins, find_zones(twins)), {(0,): 0.1, (1,): 0.2}, [50]).items())
    [((0,), 10.0), ((1,), 5.0)]
    """
    at_zone: dict[int, list[Zones]] = defaultdict(list)
    for outage in outs:
        for zone in outage:
            at_zone[zone].append(outage)
    outs = {outage: out if out < 1 else 0.0 for outage, out in outs.items()}
    losses: dict[Zones, float] = defaultdict(float)
    everyone = sum(weights)
    for neighbours, loads in _passes(flow, [round(w / (everyone or 1) * _UNIT) for w in weights]):
        for entry, ring, ends_repeated in _rings(neighbours, flow.origin, loads):
            places: dict[Zones, tuple[int, int]] = {}  # each outage's first and last place on the ring
            for place, member in enumerate(ring):
                for outage in at_zone.get(member.zone, ()):
                    if entry not in outage:  # or it cuts off the whole block alone
                        places[outage] = places[outage][0] if outage in places else place, place
            sums = _sums_round(ring, places, outs)
            if ends_repeated:
                at_ends = {o: span for o, span in places.items() if span[0] == 0 or span[1] == len(ring) - 1}
                for outage, repeated in _sums_round(ring, at_ends, outs).items():
                    sums[outage] = max(sums[outage] - repeated, 0.0)
            for outage, share in sums.items():
                losses[outage] += share * everyone
    return losses


def _passes(flow: FlowGraph, loads: list[int]) -> Iterator[tuple[list[list[int]], list[int]]]:
    """Make the two-way graphs of zones to search, with each vertex's load. Together they hold every consumer once.

    A consumer in several zones is a vertex of its own, through which water would seem to pass. So each
    has a pass to itself, unless there are too many; then they share passes, and some pairs are missed.
    """
    zone_of, size = flow.zone_of, flow.origin + 1
    ends = ((zone_of[passage.start], zone_of[passage.end]) for passage in flow.passages)
    edges = list(dict.fromkeys((a, b) if a < b else (b, a) for a, b in ends if a != b))
    edges += [(zone, flow.origin) for zone in sorted({zone_of[vertex] for vertex in flow.sources})]
    neighbours, at_zones = neighbour_lists(edges, size), [0] * size
    in_several = []
    for connections, load in zip(flow.connections, loads, strict=True):
        zones = {zone_of[vertex] for vertex in connections}
        if len(zones) > 1:
            in_several.append((sorted(zones), load))
        elif zones:
            at_zones[zones.pop()] += load
    yield neighbours, at_zones

    count = min(len(in_several), 1 + _ZONES_IN_ALL_PASSES // size)
    for first in range(count):
        group = in_several[first::count]
        services = [(zone, vertex) for vertex, (zones, _) in enumerate(group, size) for zone in zones]
        yield neighbour_lists(edges + services, size + len(group)), [0] * size + [load for _, load in group]


def _rings(
    neighbours: list[list[int]], origin: int, behind: list[int]
) -> Iterator[tuple[int, list[_Member], bool]]:
    """Find the rings: zones in order round a loop, of which any two cut off the load between them.

    Each comes with the entry of its biconnected block, and with whether its ends are repeated. Two zones with several
    branches between them are the ends of a ring for each branch, and neighbours on one more for all branches together.
    They count as a pair only on that last one.
    """
    low_bits = _COUNT_BITS + _LOAD_BITS
    half = 1 << low_bits - 1
    for entry, members in reversed(find_blocks(neighbours, origin)):
        total = sum(behind[zone] for zone in members)
        behind[entry] += total
        if not total or len(members) < 3:
            continue
        loads = {zone: behind[zone] << _COUNT_BITS | 1 for zone in members}
        inflows = _imagined_flow(neighbours, entry, loads)
        alike: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for zone, load in loads.items():
            for inflow in _subset_sums(inflows[zone].values()):
                if inflow > half:
                    circling = inflow + half >> low_bits
                    low = (circling << low_bits) - inflow
                    alike[circling].append((low, low + load, zone))
        rings = [list(map(_Member._make, sorted(ring))) for ring in alike.values() if len(ring) > 1]

        widest: dict[frozenset[int], tuple[int, int, int]] = {}  # where two zones have the most between them
        for number, ring in enumerate(rings):
            for first, second in pairwise(ring):
                pair, gap = frozenset((first.zone, second.zone)), (second.low - first.high, len(ring), number)
                widest[pair] = max(widest.get(pair, gap), gap)
        for number, ring in enumerate(rings):
            if _share(ring[-1].low - ring[0].high):
                ends = frozenset((ring[0].zone, ring[-1].zone))
                yield entry, ring, ends in widest and widest[ends][-1] != number


def _imagined_flow(neighbours: list[list[int]], entry: int, loads: dict[int, int]) -> _Flows:
    """Carry the zones' loads from the entry along a spanning tree, on top of a random circulation."""
    inflows: _Flows = {zone: {} for zone in (entry, *loads)}
    # No two edges are parallel, so the sum of its ends tells an edge from the others at either end.
    edges = {
        zone: [(zone + other, other) for other in neighbours[zone] if other in inflows] for zone in loads
    }
    # From the side of the zones, because the entry may have far more neighbours in other blocks.
    edges[entry] = [(entry + zone, zone) for zone in loads if entry in neighbours[zone]]
    order, flows = random_circulation(edges.__getitem__, entry)
    running = [0, 0, *accumulate(loads[zone] for zone in order[1:])]
    for _, tail, head, amount, below in flows:
        flow = (amount << _COUNT_BITS + _LOAD_BITS) + running[below.stop] - running[below.start]
        inflows[head][tail], inflows[tail][head] = flow, -flow
    return inflows


def _subset_sums(flows: Collection[int]) -> list[int]:
    """The sum over each subset. Of many flows, only the small subsets are taken, and their complements.

    >>> sorted(_subset_sums([1, 10]))
    [0, 1, 10, 11]
    """
    if len(flows) <= _LARGEST_SUBSETS[0][0]:
        sums = [0]
        for flow in flows:
            sums += [flow + earlier for earlier in sums]
        return sums
    largest = next((size for most, size in _LARGEST_SUBSETS if len(flows) <= most), 1)
    small = [sum(subset) for size in range(largest + 1) for subset in combinations(flows, size)]
    total = sum(flows)
    return small + [total - part for part in small]


def _sums_round(
    ring: list[_Member], places: dict[Zones, tuple[int, int]], outs: Mapping[Zones, float]
) -> dict[Zones, float]:
    """For each outage on a ring, the sum over the others of their share of time out times the load between."""
    beginning, ending = [0.0] * len(ring), [0.0] * len(ring)
    for outage, (first, last) in places.items():
        beginning[first] += outs[outage]
        ending[last] += outs[outage]
    own = [_share(member.high - member.low) for member in ring]
    gaps = [_share(later.low - earlier.high) for earlier, later in pairwise(ring)]
    before = _looking_back(own, gaps, ending)
    after = _looking_back(own[::-1], gaps[::-1], beginning[::-1])
    return {outage: before[first] + after[-1 - last] for outage, (first, last) in places.items()}


def _looking_back(own: list[float], gaps: list[float], outs: list[float]) -> list[float]:
    """For each place, the sum over earlier ones of their `outs` times the load between: `gaps` and zones' `own`."""
    sums, farther = [0.0], 0.0
    for load, gap, out in zip(own, gaps, outs, strict=False):
        sums.append(sums[-1] + farther * (load + gap) + out * gap)
        farther += out
    return sums


def _share(load: int) -> float:
    return (load >> _COUNT_BITS) / _UNIT
