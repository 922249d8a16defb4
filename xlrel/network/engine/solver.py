"""Solve every block, more and more finely until the bounds meet the tolerance, and put the answers together."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress

from xlrel.network.engine.blocks import Split, Target, split
from xlrel.network.engine.graph import Link, ZoneGraph
from xlrel.network.engine.limits import OutOfTime, Pruning, Watch
from xlrel.network.engine.odds import UNKNOWN, Odds, Supply
from xlrel.network.engine.passes import WORK_A_ZONE
from xlrel.network.engine.rounds import Rounds
from xlrel.progress import Progress, silent

_MOST_JOINT_ZONES = 6  # a target of more zones would widen everyone's tables, so it is solved apart
_MARGIN = 0.9  # the part of the tolerance that pruning may use; the rest is for rounding


def solve(
    graph: ZoneGraph,
    targets: Sequence[Collection[int]],
    *,
    tolerance: float = 0.0,
    time_limit: float = math.inf,
    progress: Progress = silent,
    pruning: Pruning | None = None,
) -> list[Supply]:
    """For each target, a set of zones, the probability that at least one of them is fed.

    The bounds always hold. They are within `tolerance` of each other unless `time_limit`, in seconds, or the
    memory ran out first, so the caller must look at them. With a tolerance of 0 only what is too
    small to change a double is dropped, and rounding alone parts them. `pruning` forces one round at that level.

    >>> from xlrel.network.model import Reliability
    >>> main = [Reliability.from_probability(0.9)]
    >>> twins = ZoneGraph([[], main, main, []], [Link(0, 1), Link(0, 2), Link(1, 3), Link(2, 3)], sources=[0])
    >>> round(solve(twins, [[3]])[0].probability, 12)
    0.99
    """
    watch = Watch(time_limit, progress)
    wanted = [frozenset(target) for target in targets]
    joint = [target for target in dict.fromkeys(wanted) if len(target) <= _MOST_JOINT_ZONES]
    answers = dict(zip(joint, _solve(graph, joint, tolerance, watch, pruning), strict=True))
    for target in wanted:
        if target not in answers:
            # Water that passes through this made-up zone has already fed it, so it changes nothing for it.
            tap = len(graph.zones)
            taps = [Link(zone, tap) for zone in target]
            tapped = ZoneGraph([*graph.zones, ()], [*graph.links, *taps], graph.sources)
            (answers[target],) = _solve(tapped, [frozenset([tap])], tolerance, watch, pruning)
    return [answers[target] for target in wanted]


def _solve(
    graph: ZoneGraph, targets: list[Target], tolerance: float, watch: Watch, pruning: Pruning | None
) -> list[Supply]:
    parts = split(graph, targets)
    inside: dict[Target, Odds] = {}
    loops = []
    for block in parts.blocks:
        if len(block.own) == 1:
            ((zone, (works, fails)),) = block.own.items()
            inside[frozenset([zone])] = Odds(works, fails)
        else:
            inside.update(dict.fromkeys(block.targets, UNKNOWN))
            loops.append(block)

    a_zone = _MARGIN * tolerance / _longest_way(parts)
    # Small blocks come first, so that a hard one cannot use up their time.
    work = [
        Rounds(block, a_zone * len(block.own), pruning) for block in sorted(loops, key=lambda b: len(b.own))
    ]
    with suppress(OutOfTime):
        watch.stage = "Probabilities"
        while work:
            watch.done, watch.total = 0, sum(rounds.zones for rounds in work) * WORK_A_ZONE
            work = [rounds for rounds in work if rounds.run_next(inside, watch)]
            watch.stage = "Narrowing the bounds"

    odds = {frozenset([parts.origin]): Odds(1 + 0j, 0j), frozenset(): Odds(0j, 1 + 0j)}
    for block in parts.blocks:
        entry = odds[frozenset([block.entry])]
        for target in block.targets:
            odds[target] = entry.then(inside[target])
    roundings = 4 * (sum(map(len, graph.zones)) + 2 * len(graph.links))  # in multiplying up the elements
    return [odds[target].supply(roundings) for target in parts.targets]


def _longest_way(parts: Split) -> int:
    """The most zones in the looped blocks on the way to any target: they must share the tolerance."""
    zones = {parts.origin: 0}
    for block in parts.blocks:
        size = len(block.own)
        zones.update(dict.fromkeys(block.own, zones[block.entry] + (size if size > 1 else 0)))
    return max(1, *zones.values())
