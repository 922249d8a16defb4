"""The order in which a block's zones are taken out, as a tree of steps."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

from xlrel.network.engine.blocks import Block, Target
from xlrel.network.engine.limits import Watch

_CROWDED = 40  # beyond this many neighbours, counting the missing edges costs more than it tells


@dataclass(slots=True, eq=False)
class Step:
    """A part of the block, seen from `scope`, the zones around it.

    With `zone`, it is that zone and the one part in `parts`, if any. With `target`, it is empty, and marks the
    place where that target is answered. Otherwise it is its two `parts` together.
    """

    scope: frozenset[int]
    parts: tuple["Step", ...] = ()
    zone: int | None = None
    target: Target | None = None
    asked: bool = False  # whether any target lies in it
    has_inlet: bool = False  # whether it takes water straight from the entry

    @property
    def two_ended(self) -> bool:
        """Whether the part meets at most two zones, the entry included. If either is shut, it carries nothing."""
        return len(self.scope) + self.has_inlet <= 2


@dataclass(slots=True)
class Plan:
    """`steps` has parts before wholes. Zones that ever share a table have different `slots`, counted from 0."""

    steps: list[Step]
    slots: dict[int, int]
    width: int


def make_plan(block: Block, watch: Watch) -> Plan:
    order = _min_fill(block, watch)
    turn = {zone: i for i, (zone, _) in enumerate(order)}
    steps: list[Step] = []
    beside: dict[int, list[Step]] = defaultdict(list)

    def add(step: Step) -> None:
        steps.append(step)
        if step.scope:
            beside[min(step.scope, key=turn.__getitem__)].append(step)

    for target in sorted(block.targets, key=sorted):
        add(Step(target, target=target, asked=True))
    for zone, around in order:
        # Small parts are joined first, so that the way back to them passes through small tables.
        parts = sorted(beside.pop(zone, ()), key=lambda step: len(step.scope))
        whole = tuple(parts[:1])
        for part in parts[1:]:
            first = whole[0]
            asked, has_inlet = first.asked or part.asked, first.has_inlet or part.has_inlet
            whole = (Step(first.scope | part.scope, (first, part), asked=asked, has_inlet=has_inlet),)
            steps.append(whole[0])
        asked = bool(whole) and whole[0].asked
        has_inlet = zone in block.inlets or (bool(whole) and whole[0].has_inlet)
        add(Step(around, whole, zone, asked=asked, has_inlet=has_inlet))

    slots: dict[int, int] = {}
    for zone, around in reversed(order):
        taken = {slots[other] for other in around}
        slots[zone] = next(slot for slot in range(len(taken) + 1) if slot not in taken)
    return Plan(steps, slots, max(slots.values()))


def _min_fill(block: Block, watch: Watch) -> list[tuple[int, frozenset[int]]]:
    """Each zone with its neighbours at its turn. Next is the one whose neighbours lack the fewest edges.

    Of equals it is the one with the fewest neighbours, the entry included.
    """
    neighbours = {zone: set(valves) for zone, valves in block.valves.items()}
    for target in block.targets:
        for zone in target:
            neighbours[zone] |= target - {zone}
    beside_entry = set(block.inlets)
    order = []

    def score(zone: int) -> tuple[int, int, int]:
        around = neighbours[zone]
        missing = len(around) * (len(around) - 1)
        if len(around) <= _CROWDED:
            for other in around:
                missing -= len(around & neighbours[other])
        return missing, len(around) + (zone in beside_entry), zone

    def remove(zone: int) -> frozenset[int]:
        around = frozenset(neighbours.pop(zone))
        order.append((zone, around))
        watch.tick()
        if zone in beside_entry:
            beside_entry.update(around)
        for a in around:
            neighbours[a] |= around
            neighbours[a] -= {a, zone}
        return around

    # Zones in a chain go first and need no score: their parts are two-ended. Most zones of a city are such.
    waiting = list(neighbours)
    while waiting:
        zone = waiting.pop()
        if zone in neighbours and len(neighbours[zone]) + (zone in beside_entry) <= 2:
            waiting += remove(zone)

    scores = {zone: score(zone) for zone in neighbours}
    heap = sorted(scores.values())
    while heap:
        best = heapq.heappop(heap)
        zone = best[2]
        if scores.get(zone) != best:
            continue
        del scores[zone]
        around = neighbours[zone]
        changed = set(around)
        for a in around if len(around) <= _CROWDED else ():
            for b in around - neighbours[a]:
                if a < b:
                    changed |= neighbours[a] & neighbours[b]
        remove(zone)
        for other in changed - {zone}:
            fresh = score(other)
            if fresh != scores[other]:
                scores[other] = fresh
                heapq.heappush(heap, fresh)
    return order
