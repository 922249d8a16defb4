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
            whole = (Step(first.scope | part.scope, (first, part), asked=first.asked or part.asked),)
            steps.append(whole[0])
        add(Step(around, whole, zone, asked=any(part.asked for part in whole)))

    slots: dict[int, int] = {}
    for zone, around in reversed(order):
        taken = {slots[other] for other in around}
        slots[zone] = next(slot for slot in range(len(taken) + 1) if slot not in taken)
    return Plan(steps, slots, max(slots.values()))


def _min_fill(block: Block, watch: Watch) -> list[tuple[int, frozenset[int]]]:
    """Each zone with its neighbours at its turn. Next is the one whose neighbours lack the fewest edges."""
    neighbours = {zone: set(valves) for zone, valves in block.valves.items()}
    for target in block.targets:
        for zone in target:
            neighbours[zone] |= target - {zone}

    def score(zone: int) -> tuple[int, int, int]:
        around = neighbours[zone]
        missing = len(around) * (len(around) - 1)
        if len(around) <= _CROWDED:
            for other in around:
                missing -= len(around & neighbours[other])
        return missing, len(around), zone

    scores = {zone: score(zone) for zone in neighbours}
    heap = sorted(scores.values())
    order = []
    while heap:
        best = heapq.heappop(heap)
        zone = best[2]
        if scores.get(zone) != best:
            continue
        del scores[zone]
        around = frozenset(neighbours.pop(zone))
        order.append((zone, around))
        watch.tick()
        changed = set(around)
        for a in around:
            neighbours[a].discard(zone)
            for b in around - neighbours[a]:
                if a < b and len(around) <= _CROWDED:
                    changed |= neighbours[a] & neighbours[b]
        for a in around:
            neighbours[a] |= around
            neighbours[a].discard(a)
        for other in changed - {zone}:
            fresh = score(other)
            if fresh != scores[other]:
                scores[other] = fresh
                heapq.heappush(heap, fresh)
    return order
