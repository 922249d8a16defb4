"""Solve every block, more and more finely until the bounds meet the tolerance, and put the answers together."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress

from xlrel.network.engine.blocks import BlockTree, Target, split
from xlrel.network.engine.graph import Edge, ZoneGraph, supply_graph
from xlrel.network.engine.limits import OutOfTime, Pruning, Watch
from xlrel.network.engine.rounds import Rounds
from xlrel.network.engine.weights import Odds, Supply, odds_of
from xlrel.network.flow_graph import FlowGraph
from xlrel.progress import Progress, silent

_MOST_JOINT_ZONES = 6  # a target of more zones would widen everyone's tables, so it is solved apart
_MARGIN = 0.9  # the part of the tolerance that pruning may use; the rest is for rounding


def supply_of(
    flow: FlowGraph, sources_out: Collection[int] = (), *, progress: Progress = silent
) -> list[Supply]:
    """Find each consumer's probability of supply, within the network's tolerance and time limit.

    Args:
        flow: The network's graph.
        sources_out: The sources to leave out, by index.
        progress: Is told of the work done. It may raise `Cancelled`.

    Returns:
        An answer for each consumer, as from `solve`.
    """
    settings = flow.network.settings
    graph = supply_graph(flow, sources_out)
    return solve(
        graph,
        _connections(flow, sources_out),
        tolerance=settings.tolerance,
        time_limit=settings.time_limit,
        progress=progress,
    )


def _connections(flow: FlowGraph, sources_out: Collection[int]) -> Sequence[Collection[int]]:
    """Each consumer's subzones, or none if something that never works, as in planned work, leaves it dry.

    Its probability is then exactly 0. Pruning would leave it an upper bound, as if it might have water.
    """
    network, sides = flow.network, flow.zoning.sides
    shut = [i for i, zone in enumerate(flow.zoning.zones) if any(each.out >= 1 for each in zone.elements)]
    shut += [zone for v in network.valves if v.reliability.out >= 1 for zone in sides.get(v.id, ())]
    stations = [station.pipe for station in network.stations if station.reliability.out >= 1]
    sources = [i for i, source in enumerate(network.sources) if source.reliability.out >= 1]
    if not (shut or stations or sources):
        return flow.connections
    supplied = flow.supplied(shut, stations, [*sources_out, *sources])
    return [own if has_water else () for own, has_water in zip(flow.connections, supplied, strict=True)]


def solve(
    graph: ZoneGraph,
    targets: Sequence[Collection[int]],
    *,
    tolerance: float = 0.0,
    time_limit: float = math.inf,
    progress: Progress = silent,
    pruning: Pruning | None = None,
) -> list[Supply]:
    """Find, for each target, the probability that at least one of its zones is fed.

    Args:
        graph: The zones and their edges.
        targets: Sets of zones.
        tolerance: How far apart the bounds may be. With 0, only what is too small to change a double is dropped.
        time_limit: In seconds.
        progress: Is told of the work done. It may raise `Cancelled`.
        pruning: Forces one round at that level.

    Returns:
        An answer for each target. Its bounds always hold, but are farther apart than the tolerance if the time or
        the memory ran out first, so the caller must look at them.

    >>> from xlrel.network.model import Reliability
    >>> main = [Reliability.from_probability(0.9)]
    >>> twins = ZoneGraph([[], main, main, []], [Edge(0, 1), Edge(0, 2), Edge(1, 3), Edge(2, 3)], sources=[0])
    >>> round(solve(twins, [[3]])[0].probability, 12)
    0.99
    """
    watch = Watch(time_limit, progress)
    wanted = [frozenset(target) for target in targets]
    joint = [target for target in dict.fromkeys(wanted) if len(target) <= _MOST_JOINT_ZONES]
    answers = dict(zip(joint, _solve(graph, joint, tolerance, watch, pruning), strict=True))
    for target in wanted:
        if target not in answers:
            # Water that passes through this made-up zone has fed it already, so its links can be two-way.
            sink = len(graph.zones)
            feeds = [Edge(zone, sink) for zone in target]
            with_sink = ZoneGraph([*graph.zones, ()], [*graph.links, *feeds], graph.sources, graph.groups)
            (answers[target],) = _solve(with_sink, [frozenset([sink])], tolerance, watch, pruning)
    return [answers[target] for target in wanted]


def _solve(
    graph: ZoneGraph, targets: list[Target], tolerance: float, watch: Watch, pruning: Pruning | None
) -> list[Supply]:
    tree = split(graph, targets)
    inside: dict[Target, Odds] = {}
    loops = []
    for block in tree.blocks:
        if len(block.own) == 1:
            ((zone, (works, fails)),) = block.own.items()
            inside[frozenset([zone])] = odds_of(works, fails)
        else:
            inside.update(dict.fromkeys(block.targets, Odds()))
            loops.append(block)

    a_zone = _MARGIN * tolerance / _longest_way(tree)
    # Small blocks come first, so that a hard one cannot use up their time.
    loops.sort(key=lambda block: len(block.own))
    work = [Rounds(block, a_zone * len(block.own), inside, watch) for block in loops]
    with suppress(OutOfTime):
        watch.stage = "Probabilities"
        if pruning:
            for rounds in work:
                rounds.run_once(pruning)
        else:
            running = [rounds.run() for rounds in work]
            while running := [rounds for rounds in running if next(rounds, False)]:
                watch.stage = "Narrowing the bounds"

    odds = {frozenset([tree.origin]): odds_of(1 + 0j, 0j), frozenset(): odds_of(0j, 1 + 0j)}
    for block in tree.blocks:
        entry = odds[frozenset([block.entry])]
        for target in block.targets:
            odds[target] = entry.then(inside[target])
    # Each element's 1 - out, its product and sum in `both`, and one more `both`. A link counts at both its ends.
    roundings = 5 * (sum(map(len, graph.zones)) + 2 * len(graph.links))
    return [odds[target].supply(roundings) for target in tree.targets]


def _longest_way(tree: BlockTree) -> int:
    """The most zones in the looped blocks on the way to any target: they must share the tolerance."""
    zones = {tree.origin: 0}
    for block in tree.blocks:
        size = len(block.own)
        zones.update(dict.fromkeys(block.own, zones[block.entry] + (size if size > 1 else 0)))
    return max(1, *zones.values())
