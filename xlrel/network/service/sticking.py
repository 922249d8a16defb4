"""How a shut-off grows when valves will not close.

The valves round the shut zones are tried one by one, which makes an event tree. A branch that weighs less than a
threshold is kept at random, with the threshold's weight, or dropped (Russian roulette), so no bias comes of it.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from xlrel.network.biconnected import find_blocks
from xlrel.network.flow_graph import FlowGraph, neighbour_lists
from xlrel.network.service.effects import Outage

Exit = tuple[int, int, float, frozenset[int]]
"""A valve's index, the zone beyond it, the chance that it sticks, and the zones whose dominator that zone is."""


class EventTree(NamedTuple):
    """The outcomes of one shut-off, in columns. In the first nothing sticks, and each other follows its parent.

    Attributes:
        parents: The outcome that each grew from, or -1 for the first.
        valves: The valve, by index, whose sticking made the difference, or -1 for the first.
        outages: All that is shut in the end.
        shares: The share of cases that end so. They sum to 1.
        drawn: Whether a random draw led here.
    """

    parents: Sequence[int]
    valves: Sequence[int]
    outages: Sequence[Outage]
    shares: Sequence[float]
    drawn: Sequence[bool]


class Sticking:
    """Grows shut-offs through the valves that may stick.

    Here a zone's dominator is the nearest zone that alone joins it to every source and tank, whatever the direction
    of flow. A shut-off that spreads from a dominator to the zones behind it changes nothing: they are dry already.

    Attributes:
        exits: For each zone, the valves whose sticking can cut anyone more off.
        neighbours: For each zone, those from which a shut-off can spread to it through one such valve.
    """

    def __init__(self, flow: FlowGraph) -> None:
        network, zoning = flow.network, flow.zoning
        origin = len(zoning.zones)
        valves = [
            (index, *zoning.sides[valve.id], 1 - network.operability(valve))
            for index, valve in enumerate(network.valves)
            if valve.status == "open" and valve.id in zoning.sides
        ]
        edges = [(a, b) for _, a, b, _ in valves] + [(origin, flow.zone_of[v]) for v in flow.sources]
        self._dominator: dict[int, int] = {}
        behind = [frozenset[int]()] * origin
        for entry, members in find_blocks(neighbour_lists(edges, origin + 1), origin):
            if entry != origin:
                self._dominator.update(dict.fromkeys(members, entry))
                behind[entry] = behind[entry].union(members)
        self.exits: dict[int, list[Exit]] = {}
        self.neighbours: dict[int, list[int]] = {}
        for index, a, b, chance in valves:
            for near, far in ((a, b), (b, a)):
                if chance and near != far and self._dominator.get(far) != near:
                    self.exits.setdefault(near, []).append((index, far, chance, behind[far]))
                    self.neighbours.setdefault(far, []).append(near)
        self._alone = [Outage([zone]) for zone in range(origin if self.exits else 0)]

    def essential(self, outage: Collection[int]) -> Outage:
        """The outage, less the zones whose dominator is in it."""
        return frozenset([zone for zone in outage if self._dominator.get(zone) not in outage])

    def grow(self, outage: Outage, threshold: float, random: Callable[[], float]) -> EventTree:
        """Make the event tree of a shut-off.

        Args:
            outage: What is to be shut.
            threshold: The share of all cases under which a branch is left to a random draw.
            random: Gives uniform numbers from 0 to 1.

        Returns:
            The outcomes. The mean of any figure over them is an unbiased estimate of its true mean.
        """
        exits_of, alone, light = self.exits.get, self._alone, 2 * threshold
        none: list[Exit] = []
        first = [each for zone in sorted(outage) for each in exits_of(zone, none)]
        # A city has half a million branches, so they are plain tuples, and this loop calls as little as it can.
        branches = [(-1, -1, outage, False, first, 1.0)]
        shares = []
        for number, (_, _, shut, _, untried, share) in enumerate(branches):
            tried = 0
            for valve, far, chance, behind_far in untried:
                tried += 1
                if far in shut:
                    continue
                stuck = share * chance  # the share of cases that leave this branch for a new one
                drawn = True
                if (stuck >= threshold and share - stuck >= threshold) or chance >= 1.0:
                    drawn = False
                elif share <= light:  # too light to split: all of it goes one way
                    if random() >= chance:
                        continue
                    stuck = share
                elif stuck < threshold:  # roulette on sticking
                    if random() * threshold >= stuck:
                        continue
                    stuck = threshold
                else:  # roulette on closing
                    stuck = share - threshold if random() * threshold < share - stuck else share
                if shut <= behind_far:  # the new zone alone cuts off all the others
                    grown, onward = alone[far], exits_of(far, none).copy()
                else:
                    grown, onward = shut | alone[far], untried[tried:] + exits_of(far, none)
                if drawn and stuck <= light:  # play one case out to its end
                    for _, beyond, sticks, _ in onward:
                        if beyond not in grown and random() < sticks:
                            grown |= alone[beyond]
                            onward += exits_of(beyond, none)
                    onward = none
                branches.append((number, valve, grown, drawn, onward, stuck))
                share -= stuck
                if share <= 0.0:
                    break
            shares.append(share)
        parents, valves, outages, by_draw, _, _ = zip(*branches, strict=True)
        return EventTree(parents, valves, outages, shares, by_draw)
