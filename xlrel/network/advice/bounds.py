"""Lists the local moves that may help in a zone, each with about the most that it can gain.

A bound takes no search for who is dry, so a zone of thousands of segments is looked over in one pass. Only the order
in which gains are worked out rests on it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import nlargest
from itertools import accumulate, combinations, pairwise

from xlrel.network.advice.offers import Move, Plan
from xlrel.network.advice.segments import NO_OFFER, PlannedZone, SegmentGraph
from xlrel.network.circulation import random_circulation
from xlrel.network.model import HOURS_PER_YEAR

# All by judgement.
_SITES_ON_A_LOOP = 12  # of each of two sorts are paired on a long loop: the time grows as its square
_VALVES_PER_VISIT = 8  # so many boundary valves that may stick are taken to double the work of a gain
_PLANT_VERTICES = 3  # the most that are skipped on the way up to a segment's dominator in its zone

_Cut = tuple[int, range]
"""An offered valve inside a zone, with the positions of the segments below it in the depth-first tree."""


def gain_bounds(
    graph: SegmentGraph, plan: Plan, zones: Sequence[PlannedZone], pairs: bool
) -> Iterator[tuple[int, dict[Move, float]]]:
    """Yield for each zone that causes hours the work of one gain in it, and the bound of each move that may help."""
    own_hours = [0.0] * len(zones)
    shared_hours: dict[int, float] = defaultdict(float)  # of failures that shut a neighbour too
    mend_hours: dict[int, float] = defaultdict(float)
    for effect, repair_time, share, near, far, mends in graph.terms(plan, zones):
        hours = HOURS_PER_YEAR * share * graph.loss(effect, repair_time)
        for offer in mends:
            mend_hours[offer] += hours
        if near == far:
            own_hours[near] += hours
        else:
            shared_hours[near] += hours
            shared_hours[far] += hours

    for i, zone in enumerate(zones):
        own, shared, out = own_hours[i], max(shared_hours[i], 0.0), sum(zone.outs.values())
        if own + shared <= 0:
            continue
        mendable = (site.offer for site in zone.boundary if site.offer in mend_hours)
        bounds: dict[Move, float] = {(offer,): mend_hours[offer] for offer in mendable}
        for offer in (offer for segment in zone.segments for offer, _, _ in graph.stretches[segment]):
            if offer != NO_OFFER and offer not in plan and out and (offer,) not in bounds:
                stretches = (stretch for each in graph.touched[offer] for stretch in graph.stretches[each])
                fall = sum(old - new for renewal, _, (old, new) in stretches if renewal == offer)
                bounds[offer,] = (own + shared) / out * fall
        if len(zone.segments) > 1:
            bounds.update((move, most + shared) for move, most in _splits(graph, plan, zone, own, pairs))
        work = len(zone.segments) * (1 + len(zone.boundary) // _VALVES_PER_VISIT if shared else 1)
        yield work, {move: bound for move, bound in bounds.items() if bound > 0}


def _splits(
    graph: SegmentGraph, plan: Plan, zone: PlannedZone, hours: float, pairs: bool
) -> Iterator[tuple[Move, float]]:
    """Yield the valves, alone or in pairs, that split a zone of so many hours in two, with the most that each saves."""
    offer_at = {}

    def open_sites(segment: int) -> Iterator[tuple[int, int]]:
        for beyond, number, offer, states in graph.sites[segment]:
            if not states[offer in plan].operability:
                offer_at[number] = offer
                yield number, beyond

    order, flows = random_circulation(open_sites, zone.segments[0])
    loops: dict[int, list[_Cut]] = defaultdict(list)
    for number, _, _, amount, below in flows:
        if offer_at[number] != NO_OFFER:
            loops[amount].append((offer_at[number], below))
    if not loops:
        return
    sides = _Sides(graph, plan, order, hours / HOURS_PER_YEAR / (sum(zone.outs.values()) or 1.0))
    for offer, below in loops.pop(0, ()):  # the bridges, round which nothing circulates
        yield (offer,), sides.most_saved(below, range(0))
    for loop in loops.values() if pairs else ():
        loop.sort(key=lambda cut: -len(cut[1]))
        for (a, outer), (b, inner) in combinations(_thinned(loop, sides), 2):
            yield (min(a, b), max(a, b)), sides.most_saved(outer, inner)


class _Sides:
    """Sums over one side of a split: the segments at the positions that are in `outer` and not in `inner`.

    `order` has the zone's segments depth first, and `weight_lost` is the weight that a shut-off of all leaves dry.
    """

    def __init__(self, graph: SegmentGraph, plan: Plan, order: list[int], weight_lost: float) -> None:
        self.count, self._weight_lost = len(order), weight_lost
        inside, flow, tree = set(order), graph.effects.flow, graph.effects.any_source.dominators

        # Each consumer that a segment dominates counts once, for the nearest such segment.
        dominated = {segment: graph.weight_behind[segment] for segment in order}
        for segment in order:
            above = tree.parent.get(segment)
            for _ in range(_PLANT_VERTICES):
                if above is None or above in inside:
                    break
                above = tree.parent.get(above)
            if above in inside:
                dominated[above] -= graph.weight_behind[segment]

        lost = tree.spans([*graph.effects.of(order).dry, *flow.vertices_of(order)])

        def is_inlet(segment: int) -> bool:
            feeders = (
                feeder for vertex in flow.vertices_of([segment]) for feeder in flow.predecessors[vertex]
            )
            return any(feeder == flow.origin or not tree.holds(lost, feeder) for feeder in feeders)

        def share_out(segment: int) -> float:
            valves = (
                s.states[s.offer in plan].reliability for s in graph.sites[segment] if s.beyond in inside
            )
            pipes = sum(out[offer in plan] for offer, _, out in graph.stretches[segment])
            return pipes + sum(valve.out for valve in valves if valve) / 2

        columns = map(share_out, order), dominated.values(), map(is_inlet, order)
        self._running = [list(accumulate(column, initial=0.0)) for column in columns]

    def sums(self, outer: range, inner: range) -> list[float]:
        """Return the side's share of time out, the weight of consumers that it dominates, and its count of inlets."""
        return [s[outer.stop] - s[outer.start] - s[inner.stop] + s[inner.start] for s in self._running]

    def most_saved(self, outer: range, inner: range) -> float:
        """Bound the hours that the split saves.

        A failure on one side spares nobody unless the other has an inlet, and never those whom its own side dominates.
        """
        out, dominated, inlets = self.sums(outer, inner)
        all_out, all_dominated, all_inlets = self._running[0][-1], self._running[1][-1], self._running[2][-1]
        here = out * (self._weight_lost - dominated) if inlets < all_inlets else 0.0
        there = (all_out - out) * (self._weight_lost - all_dominated + dominated) if inlets else 0.0
        return HOURS_PER_YEAR * (max(here, 0.0) + max(there, 0.0))


def _thinned(loop: list[_Cut], sides: _Sides) -> list[_Cut]:
    """Keep of a long loop the sites beside its inlets and its heaviest consumers, and some evenly between."""
    if len(loop) <= 2 * _SITES_ON_A_LOOP:
        return loop
    nested = [range(sides.count), *(below for _, below in loop), range(0)]
    between = (sides.sums(outer, inner) for outer, inner in pairwise(nested))
    # Site i lies between the arcs i and i + 1.
    arcs = [(inlets, dominated) for _, dominated, inlets in between]
    important = nlargest(_SITES_ON_A_LOOP, range(len(loop)), key=lambda i: max(arcs[i], arcs[i + 1]))
    evenly = range(0, len(loop), len(loop) // _SITES_ON_A_LOOP)
    return [loop[i] for i in sorted({*important, *evenly, len(loop) - 1})]
