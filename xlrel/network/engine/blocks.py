"""Split the zone graph into biconnected blocks, which can be solved alone.

Water reaches a block through one zone, its entry. So a zone is fed when the entry is, and the block then carries
water to it. An entry that is fed works, with every valve that touches it. Those valves therefore count in the
entry's own chance, and inside the block they cannot fail: the two events are independent.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations

from xlrel.network.biconnected import find_blocks
from xlrel.network.engine.graph import ZoneGraph
from xlrel.network.engine.weights import CERTAIN, Chance, all_of, both, chance_of
from xlrel.network.flow_graph import reached
from xlrel.network.model import Reliability

Target = frozenset[int]
"""Zones of which any one must be fed."""

Adjacency = tuple[Chance, bool, bool]
"""From a zone to a neighbour: the chance of all that shuts just these two, and whether water can go, and come."""

SharedFailures = dict[int, dict[frozenset[int], Chance]]
"""For a zone, the chance of whatever shuts it together with each set of two or more others."""

NO_EDGE: Adjacency = CERTAIN, False, False


@dataclass(slots=True)
class Block:
    """`own` has, for each zone, the chance of all that shuts it and no other zone of the block.

    Zones that have a `shared` failure have `edges` too, if only `NO_EDGE`.
    `inlets` take water straight from the entry. `targets` are what is asked of this block.
    """

    entry: int
    own: dict[int, Chance] = field(default_factory=dict)
    edges: dict[int, dict[int, Adjacency]] = field(default_factory=dict)
    shared: SharedFailures = field(default_factory=dict)
    inlets: set[int] = field(default_factory=set)
    targets: set[Target] = field(default_factory=set)

    def add_failure(self, zones: Sequence[int], chance: Chance) -> None:
        """Add something whose failure shuts all these zones."""
        if len(zones) == 1:
            self.own[zones[0]] = both(self.own[zones[0]], chance)
            return
        for a, b in permutations(zones, 2):
            earlier, goes, comes = self.edges[a].setdefault(b, NO_EDGE)
            if len(zones) == 2:
                self.edges[a][b] = both(earlier, chance), goes, comes
        for zone in zones if len(zones) > 2 else ():
            shared, others = self.shared.setdefault(zone, {}), frozenset(zones) - {zone}
            shared[others] = both(shared.get(others, CERTAIN), chance)


@dataclass(slots=True)
class BlockTree:
    """The blocks that matter, each before those behind it, and for each target the one that stands for it.

    That is empty where no water can come. `origin` is the made-up zone that feeds all sources.
    """

    blocks: list[Block]
    targets: list[Target]
    origin: int


def split(graph: ZoneGraph, targets: Sequence[Target]) -> BlockTree:
    """Find the blocks, and give each the targets that lie in it and the entries of those behind it."""
    origin = len(graph.zones)
    edges, group_failures = _merge_links(graph)
    grouped = {zone for group in graph.groups for zone in group}
    elements = [() if zone in grouped else own for zone, own in enumerate(graph.zones)]
    wet = reached([[other for other, edge in ends.items() if edge[1]] for ends in edges], origin, ())
    targets = [target & wet for target in targets]

    # The zones of a target, and those that fail together, must meet in one block.
    neighbours = [ends.keys() & wet for ends in edges]
    for zones in (*targets, *(zones & wet for zones in group_failures)):
        if len(zones) > 1:
            for zone in zones:
                neighbours[zone] |= zones - {zone}

    blocks: list[Block] = []
    home: dict[int, int] = {}
    for entry, members in find_blocks(neighbours, origin):
        home.update(dict.fromkeys(members, len(blocks)))
        blocks.append(_block(elements, edges, entry, members))
    for zones, chance in group_failures.items():
        if numbers := [home[zone] for zone in zones & wet]:
            first = blocks[min(numbers)]  # any others lie behind the one zone that this holds
            first.add_failure([zone for zone in zones if zone in first.own], chance)

    for i, target in enumerate(targets):
        if target:
            nearest = min(target, key=home.__getitem__)
            if any(home[zone] != home[nearest] for zone in target):
                target = targets[i] = frozenset([nearest])  # the others lie behind it
            blocks[home[nearest]].targets.add(target)
    for block in reversed(blocks):
        if block.targets and block.entry != origin:
            blocks[home[block.entry]].targets.add(frozenset([block.entry]))
    return BlockTree([block for block in blocks if block.targets], targets, origin)


def _merge_links(graph: ZoneGraph) -> tuple[list[dict[int, Adjacency]], dict[frozenset[int], Chance]]:
    """Each zone's edges, in which parallel valves act as one, and apart from them the failures that shut a group."""
    origin = len(graph.zones)
    edges: list[dict[int, Adjacency]] = [{} for _ in range(origin + 1)]
    group = {zone: members for members in map(frozenset, graph.groups) for zone in members}
    group_failures: dict[frozenset[int], Chance] = defaultdict(lambda: CERTAIN)
    for a, b, reliability, goes, forward in graph.links:
        chance, comes = chance_of(reliability), goes and not forward
        if reliability.out and (a in group or b in group):
            zones = group.get(a, frozenset([a])).union(group.get(b, [b]))
            group_failures[zones], chance = both(group_failures[zones], chance), CERTAIN
        if b in edges[a]:
            earlier, went, came = edges[a][b]
            chance, goes, comes = both(earlier, chance), goes or went, comes or came
        edges[a][b], edges[b][a] = (chance, goes, comes), (chance, comes, goes)
    for source in graph.sources:
        edges[origin][source], edges[source][origin] = (CERTAIN, True, False), (CERTAIN, False, True)
    for zone, zones in group.items():
        if any(element.out for element in graph.zones[zone]):
            group_failures[zones] = both(group_failures[zones], all_of(graph.zones[zone]))
    return edges, group_failures


def _block(
    elements: Sequence[Sequence[Reliability]],
    edges: list[dict[int, Adjacency]],
    entry: int,
    members: list[int],
) -> Block:
    block = Block(entry, edges={zone: {} for zone in members})
    for zone in members:
        own = all_of(elements[zone])
        for other, edge in edges[zone].items():
            if other == entry:
                if edge[2]:
                    block.inlets.add(zone)
            elif other in block.edges and other != zone:
                block.edges[zone][other] = edge
            else:
                own = both(own, edge[0])
        block.own[zone] = own
    return block
