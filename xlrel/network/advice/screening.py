"""A quick estimate of what a valve would gain at every place at once, so that the engine need only try the best.

A new valve splits its zone in two, unless it stands on a loop inside the zone. A failure in either part then
cuts off only those who depend on that part. The estimate counts single failures alone.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from xlrel.network.biconnected import find_blocks
from xlrel.network.cuts import Gates
from xlrel.network.model import Network, Valve
from xlrel.network.waterways import Waterways, neighbour_lists
from xlrel.network.zones import Zoning, find_zones


@dataclass(slots=True)
class _Inside:
    """One zone, cut into bits at every place for a valve.

    `places` join its bits; those of stuck valves have no name. `feeds` are the bits where water can come in.
    `claims` hold, for whatever the zone cuts off, its weight and the bits through which it draws water.
    """

    outs: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    places: list[tuple[int, int, str | None]] = field(default_factory=list)
    feeds: set[int] = field(default_factory=set)
    claims: list[tuple[float, set[int]]] = field(default_factory=list)


class Screen:
    """`places` are the valves that might be added, with IDs that the network does not use."""

    def __init__(self, network: Network, places: list[Valve]) -> None:
        every_valve = [replace(valve, status="open") for valve in network.valves] + places
        self._bits = find_zones(replace(network, valves=tuple(every_valve)))
        self._places = places

    def gains(self, network: Network, zoning: Zoning) -> dict[str, float]:
        """The estimated fall in the unsupplied share at each place that this network has not yet filled."""
        filled = {valve.id for valve in network.valves}
        free = {place.id: place for place in self._places if place.id not in filled}
        gains = dict.fromkeys(free, 0.0)
        for inside in self._insides(network, zoning, list(free.values())):
            if inside.feeds and inside.places:
                for name, gain, at_stake in _splits(inside):
                    gains[name] = gain - free[name].reliability.out * at_stake
        return gains

    def _insides(self, network: Network, zoning: Zoning, free: list[Valve]) -> list[_Inside]:
        bits = self._bits
        insides = [_Inside() for _ in zoning.zones]
        zone_of = self._zones_of_bits(zoning)
        for bit, zone in enumerate(zone_of):
            insides[zone].outs[bit] += sum(element.out for element in bits.zones[bit].elements)
        for place in free:
            a, b = bits.sides[place.id]
            insides[zone_of[a]].places.append((a, b, place.id))
        for source in network.sources:
            insides[zoning.of_node[source.node]].feeds.add(bits.of_node[source.node])

        ways = Waterways(network, zoning)
        gates = Gates(ways.edges, ways.origin)
        block_of = {zone: i for i, (_, members) in enumerate(gates.blocks) for zone in members}
        outlets: list[set[int]] = [set() for _ in gates.blocks]  # the bits of its entry that feed each block
        for valve in network.valves:
            if valve.id not in bits.sides:
                continue
            a, b = bits.sides[valve.id]
            if valve.status == "stuck":
                insides[zone_of[a]].places.append((a, b, None))
            for bit, zone, beyond in ((a, zone_of[a], zone_of[b]), (b, zone_of[b], zone_of[a])):
                # A valve to the zone's gate cuts off the whole zone, however that is split.
                if gates.gate.get(zone) != beyond:
                    insides[zone].outs[bit] += valve.reliability.out / (2 if zone == beyond else 1)
                if valve.status == "open" and zone != beyond and zone in block_of:
                    if gates.gate[beyond] == zone:
                        outlets[block_of[beyond]].add(bit)
                    else:
                        insides[zone].feeds.add(bit)

        behind = [0.0] * (ways.origin + 1)
        for consumer, taps, weight in zip(network.consumers, ways.taps, network.weights(), strict=True):
            last = gates.last_shared(taps)
            if last is None or last == ways.origin:
                continue
            through = {bits.of_node[node] for node in consumer.nodes if zoning.of_node[node] == last}
            for zone in (tap for tap in taps if tap != last and tap in block_of):
                while gates.gate[zone] != last:
                    zone = gates.gate[zone]
                through |= outlets[block_of[zone]]
            insides[last].claims.append((weight, through))
            behind[last] += weight
        for (entry, members), through in zip(reversed(gates.blocks), reversed(outlets), strict=True):
            if entry != ways.origin and (weight := sum(behind[zone] for zone in members)):
                insides[entry].claims.append((weight, through))
                behind[entry] += weight
        return insides

    def _zones_of_bits(self, zoning: Zoning) -> list[int]:
        """Each bit holds a node, or lies beside one of the network's valves or a place at a pipe's end."""
        bits = self._bits
        zone_of = [0] * len(bits.zones)
        for node, bit in bits.of_node.items():
            zone_of[bit] = zoning.of_node[node]
        for name, sides in zoning.sides.items():
            for bit, zone in zip(bits.sides[name], sides, strict=True):
                zone_of[bit] = zone
        for place in self._places:
            if place.id not in zoning.sides:
                at_node, on_pipe = bits.sides[place.id][:: -1 if place.position else 1]
                zone_of[on_pipe] = zone_of[at_node]
        return zone_of


def _splits(inside: _Inside) -> Iterator[tuple[str, float, float]]:
    """Each place, with what a perfect valve there would gain, and the weight that its own failure cuts off."""
    number = {bit: i for i, bit in enumerate(inside.outs)}
    edges = [(number[a], number[b]) for a, b, _ in inside.places]
    root = number[min(inside.feeds)]
    blocks = find_blocks(neighbour_lists(edges, len(number)), root)
    gate = {bit: entry for entry, members in blocks for bit in members}

    # Sums over each bit and all beyond it, as seen from the root.
    outs = list(inside.outs.values())
    feeds = [bit in inside.feeds for bit in number]
    wholly, partly = [0.0] * len(number), [0.0] * len(number)
    for weight, through in inside.claims:
        if len(through) == 1:
            wholly[number[min(through)]] += weight
    for bit, entry in reversed(gate.items()):
        outs[entry] += outs[bit]
        feeds[entry] |= feeds[bit]
        wholly[entry] += wholly[bit]
    for weight, through in inside.claims:
        if len(through) > 1:
            for bit, count in Counter(b for first in through for b in _way_up(number[first], gate)).items():
                (wholly if count == len(through) else partly)[bit] += weight

    at_stake = sum(weight for weight, _ in inside.claims)
    bridges = {(entry, members[0]) for entry, members in blocks if len(members) == 1}
    twins = Counter(map(frozenset, edges))
    for (a, b), (_, _, name) in zip(edges, inside.places, strict=True):
        far = b if (a, b) in bridges else a if (b, a) in bridges else None
        gain = 0.0
        if far is not None and twins[frozenset((a, b))] == 1:
            gain = outs[far] * (at_stake - wholly[far])
            if feeds[far]:
                gain += (outs[root] - outs[far]) * (wholly[far] + partly[far])
        if name is not None:
            yield name, gain, at_stake


def _way_up(bit: int, gate: dict[int, int]) -> Iterator[int]:
    while bit in gate:
        yield bit
        bit = gate[bit]
