"""Split the zone graph into blocks that can be solved alone.

Water reaches a biconnected block through one zone, its entry. So a zone is fed when the entry is, and the
block then carries water to it. An entry that is fed works, with every valve that touches it. Those valves
therefore count in the entry's own chance, and inside the block they cannot fail: the two events are independent.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from xlrel.network.biconnected import find_blocks
from xlrel.network.engine.graph import ZoneGraph
from xlrel.network.engine.odds import CERTAIN, Chance, all_of, both, chance_of

Target = frozenset[int]
"""Zones of which any one must be fed."""

Valves = dict[int, tuple[Chance, bool]]
"""For each neighbour, the chance of all valves to it, and whether any of them passes water."""


@dataclass(slots=True)
class Block:
    """`inlets` take water straight from the entry. `targets` are what is asked of this block."""

    entry: int
    own: dict[int, Chance]
    valves: dict[int, Valves]
    inlets: set[int]
    targets: set[Target] = field(default_factory=set)


@dataclass(slots=True)
class Split:
    """The blocks that matter, each before those behind it, and for each target the one that stands for it.

    That is empty where no water can come, and `{origin}` is the made-up zone that feeds all sources.
    """

    blocks: list[Block]
    targets: list[Target]
    origin: int


def split(graph: ZoneGraph, targets: Sequence[Target]) -> Split:
    origin = len(graph.zones)
    valves = _merge_valves(graph)
    wet = _reachable(valves, origin)
    targets = [target & wet for target in targets]

    neighbours = [ends.keys() & wet for ends in valves]
    for target in targets:
        if len(target) > 1:  # its zones must meet in one block, and there in one table
            for zone in target:
                neighbours[zone] |= target - {zone}

    blocks: list[Block] = []
    home: dict[int, Block] = {}
    rank = {origin: -1}
    for entry, members in find_blocks(neighbours, origin):
        block = _block(graph, valves, entry, members)
        for zone in members:
            home[zone], rank[zone] = block, len(blocks)
        blocks.append(block)

    for i, target in enumerate(targets):
        if target:
            first = min(target, key=rank.__getitem__)
            if any(home[zone] is not home[first] for zone in target):
                target = targets[i] = frozenset([first])  # the others lie behind it
            home[first].targets.add(target)
    for block in reversed(blocks):
        if block.targets and block.entry != origin:
            home[block.entry].targets.add(frozenset([block.entry]))
    return Split([block for block in blocks if block.targets], targets, origin)


def _merge_valves(graph: ZoneGraph) -> list[Valves]:
    """Parallel valves act as one: the failure of any shuts both zones."""
    valves: list[Valves] = [{} for _ in range(len(graph.zones) + 1)]
    for a, b, reliability, is_open in graph.links:
        chance = chance_of(reliability)
        if b in valves[a]:
            earlier, was_open = valves[a][b]
            chance, is_open = both(earlier, chance), is_open or was_open
        valves[a][b] = valves[b][a] = chance, is_open
    for source in graph.sources:
        valves[-1][source] = valves[source][len(graph.zones)] = CERTAIN, True
    return valves


def _reachable(valves: list[Valves], origin: int) -> set[int]:
    wet = {origin}
    waiting = [origin]
    while waiting:
        for other, (_, is_open) in valves[waiting.pop()].items():
            if is_open and other not in wet:
                wet.add(other)
                waiting.append(other)
    return wet


def _block(graph: ZoneGraph, valves: list[Valves], entry: int, members: list[int]) -> Block:
    block = Block(entry, {}, {zone: {} for zone in members}, set())
    for zone in members:
        own = all_of(graph.zones[zone])
        for other, (chance, is_open) in valves[zone].items():
            if other == entry:
                if is_open:
                    block.inlets.add(zone)
            elif other in block.valves and other != zone:
                block.valves[zone][other] = chance, is_open
            else:
                own = both(own, chance)
        block.own[zone] = own
    return block
