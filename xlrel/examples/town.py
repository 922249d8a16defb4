"""A made-up town of any size, for the example workbook, the tests and the benchmarks.

A town is one or more districts of about 300 pipes. Each has a ring main, streets with a few loops and many
dead ends, and too few valves. Trunk mains join the districts. Only `random()`, arithmetic and square roots
are used, because these alone give the same bits on every platform and in every version of Python.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise

from networkx.utils import UnionFind

from xlrel.network.hydraulic_data import Hydraulics, Pump
from xlrel.network.model import Consumer, Network, Node, Pipe, Reliability, Settings, Source, Station, Valve
from xlrel.network.units import DAY

Corner = tuple[int, int]
Street = tuple[Corner, Corner]

FEWEST_PIPES = 30
_DISTRICT_PIPES = 300
_PIPES_PER_JUNCTION = 1.14  # the public networks have 1.1 to 1.25
_DISTRICTS_PER_SOURCE = 5
_BLOCK = 110.0  # metres between street corners
_LITRES_A_HEAD = 200.0
_SOURCE_HEAD = 165.0
_TANK_HEAD = 190.0
_SETTINGS = Settings(valve_probability=0.99999)
_SIDES = {"east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}

# Failures per km a year, and the Hazen–Williams coefficient. Like the town, they are made up.
_MATERIALS = {
    "cast iron": (0.45, 100.0),
    "asbestos cement": (0.25, 130.0),
    "steel": (0.15, 120.0),
    "PVC": (0.06, 145.0),
}
_REPAIR_HOURS = {100: 8.0, 150: 12.0, 250: 18.0, 400: 24.0}


@dataclass
class _Town:
    rng: random.Random
    nodes: dict[str, Node] = field(default_factory=dict)
    pipes: list[Pipe] = field(default_factory=list)
    valves: list[Valve] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    consumers: list[Consumer] = field(default_factory=list)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.rng.random()

    def add_node(self, name: str, x: float, y: float) -> str:
        x, y = float(round(x)), float(round(y))
        elevation = 100 + 14 * _wave(x / 2600) + 10 * _wave(y / 1900 + 0.3)
        self.places[name] = x, y
        self.nodes[name] = Node(name, x, y, round(elevation, 1))
        return name

    def add_pipe(self, start: str, end: str, diameter: int, material: str) -> str:
        (x0, y0), (x1, y1) = self.places[start], self.places[end]
        length = round(math.sqrt((x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0))) / 1000
        rate, roughness = _MATERIALS[material]
        reliability = Reliability.from_rate(rate * length, _REPAIR_HOURS[diameter], "steady")
        name = f"P{len(self.pipes) + 1}"
        self.pipes.append(Pipe(name, start, end, reliability, length, float(diameter), material, roughness))
        return name

    def add_valve(self, pipe: str, position: float) -> None:
        reliability = Reliability.from_probability(_SETTINGS.valve_probability, _SETTINGS.repair_time)
        self.valves.append(Valve(f"V{len(self.valves) + 1}", reliability, pipe, position))

    def add_trunk_main(self, start: str, end: str) -> None:
        pipe = self.add_pipe(start, end, 400, "steel")
        self.add_valve(pipe, 0.0)
        self.add_valve(pipe, 1.0)


def made_up_town(pipes: int = 300, seed: int = 1, *, hill: bool = False) -> Network:
    """A town with exactly this many pipes, two sources or more, and a hospital with two connections.

    With `hill` it is the example's town: 12 more links make a pumped district with a tank, and valves may stick.

    >>> town = made_up_town()
    >>> len(town.pipes), [source.node for source in town.sources], town.consumers[0].id
    (300, ['Works', 'Wells'], 'Hospital')
    """
    if pipes < FEWEST_PIPES:
        raise ValueError(f"A made-up town needs at least {FEWEST_PIPES} pipes, not {pipes}.")
    town = _Town(random.Random(seed))
    count = max(1, round(pipes / _DISTRICT_PIPES))
    across = math.isqrt(count - 1) + 1
    plots = [(i % across, i // across) for i in range(count)]
    trunks = _trunk_routes(plots, town.rng)
    sources = max(2, count // _DISTRICTS_PER_SOURCE)
    each, spare = divmod(pipes - len(trunks) - sources, count)
    pitch = _BLOCK * (math.sqrt(each) + 7)
    gates = {
        plot: _add_district(town, each + (i < spare), (plot[0] + 1) * pitch, (plot[1] + 1) * pitch)
        for i, plot in enumerate(plots)
    }
    for a, b in trunks:
        out, back = ("east", "west") if a[1] == b[1] else ("north", "south")
        town.add_trunk_main(gates[a][out], gates[b][back])
    for i in range(sources):
        side = "east" if i == sources - 1 else "west"
        plot = plots[i * (count - 1) // (sources - 1)]
        _add_source(town, ("Works", "Wells")[i] if i < 2 else f"Wells{i}", gates[plot][side], side)
    pump = _add_hill(town, gates[plots[-1]]["north"]) if hill else None
    network = Network(
        tuple(town.pipes),
        tuple(town.valves),
        tuple(town.sources),
        tuple(town.consumers),
        town.nodes,
        _SETTINGS,
        "Made-up town",
    )
    if pump is None:
        return network
    return replace(
        network,
        settings=replace(_SETTINGS, valve_operability=0.9),
        stations=(Station(pump, Reliability.from_rate(2.0, 8.0, "steady")),),
        hydraulics=Hydraulics(pumps=(Pump(pump, duty=(6.0, 30.0)),)),
    )


def _wave(x: float) -> float:
    """A smooth wave between 0 and 1, with period 1."""
    rise = abs(2 * (x % 1) - 1)
    return rise * rise * (3 - 2 * rise)


def _streets(corners: list[Corner]) -> list[Street]:
    known = set(corners)
    return [((x, y), to) for x, y in corners for to in ((x + 1, y), (x, y + 1)) if to in known]


def _spanning(streets: list[Street]) -> tuple[list[Street], list[Street]]:
    """The earliest streets that reach every corner, and the rest, each of which would close a loop."""
    joined = UnionFind()
    tree, loops = [], []
    for a, b in streets:
        if joined[a] == joined[b]:
            loops.append((a, b))
        else:
            tree.append((a, b))
            joined.union(a, b)
    return tree, loops


def _trunk_routes(plots: list[Corner], rng: random.Random) -> list[Street]:
    tree, loops = _spanning(sorted(_streets(plots), key=lambda _: rng.random()))
    return tree + loops[: (len(loops) + 1) // 2]


def _outline(junctions: int, rng: random.Random) -> list[Corner]:
    """Street corners grown outwards from the centre, so that the edge of town is ragged."""
    distance = {(0, 0): 0.0}
    corners: list[Corner] = []
    while len(corners) < junctions:
        x, y = corner = min(distance, key=distance.__getitem__)
        del distance[corner]
        corners.append(corner)
        for dx, dy in _SIDES.values():
            u, v = near = x + dx, y + dy
            if near not in distance and near not in corners:
                distance[near] = (u * u + 1.4 * v * v) * (0.7 + 0.6 * rng.random())
    return corners


def _mains(corners: list[Corner]) -> tuple[list[Street], dict[str, Corner]]:
    """A ring main with a spur to each side of the district, and the far ends of the spurs."""
    known = set(corners)
    wide = max(1, round(math.sqrt(len(corners)) * 0.27))
    high = max(1, round(math.sqrt(len(corners)) * 0.2))
    ring = [(x, y) for x, y in corners if max(abs(x) - wide, abs(y) - high) == 0]
    mains, gates = _streets(ring), {}
    for side, (dx, dy) in _SIDES.items():
        spur = [(dx * wide, dy * high)]
        while (beyond := (spur[-1][0] + dx, spur[-1][1] + dy)) in known:
            spur.append(beyond)
        mains += pairwise(sorted(spur))
        gates[side] = spur[-1]
    return mains, gates


def _add_district(town: _Town, pipes: int, x0: float, y0: float) -> dict[str, str]:
    """Lay a district about this point. Gives the junction at the end of its main on each side."""
    corners = sorted(_outline(round(pipes / _PIPES_PER_JUNCTION), town.rng))
    mains, gates = _mains(corners)
    # Streets in one line share a rank, so that they run straight for some blocks.
    ranks = {(axis, line): town.rng.random() for axis in (0, 1) for line in range(-20, 21)}

    def rank(street: Street) -> float:
        axis = int(street[0][1] == street[1][1])
        return ranks[axis, street[0][axis]] + 0.7 * town.rng.random()

    tree, loops = _spanning(mains + sorted((s for s in _streets(corners) if s not in mains), key=rank))
    streets = sorted(tree + loops[: pipes - len(tree)])
    bend, tilt = town.between(-0.018, 0.018), town.between(-0.12, 0.12)
    names = {}
    for x, y in corners:
        east = x + bend * y * y - tilt * y + town.between(-0.16, 0.16)
        north = y + bend * x * x + tilt * x + town.between(-0.16, 0.16)
        names[x, y] = town.add_node(f"J{len(town.nodes) + 1}", x0 + _BLOCK * east, y0 + _BLOCK * north)
    _lay_streets(town, streets, set(mains), names)
    if not town.consumers:
        _add_hospital(town, [names[corner] for corner in mains[0]])
    for (x, y), name in names.items():
        people = round(town.between(8, 45) * (1 + 20 / (10 + x * x + y * y)))
        demand = round(people * _LITRES_A_HEAD / DAY, 3)
        town.consumers.append(Consumer(f"C{name[1:]}", (name,), demand, float(people)))
    return {side: names[corner] for side, corner in gates.items()}


def _lay_streets(town: _Town, streets: list[Street], mains: set[Street], names: dict[Corner, str]) -> None:
    meeting = Counter(corner for street in streets for corner in street)
    for street in streets:
        (x, y), main = street[0], street in mains
        # The town grew outwards, and each age laid its own material.
        age = (x * x + 1.4 * y * y) / len(names) + town.between(-0.05, 0.05)
        material = "cast iron" if age < 0.16 else "asbestos cement" if age < 0.3 else "PVC"
        diameter = 250 if main else 100 if min(meeting[corner] for corner in street) == 1 else 150
        pipe = town.add_pipe(names[street[0]], names[street[1]], diameter, material)
        for position, corner in zip((0.0, 1.0), street, strict=True):
            if town.rng.random() < {1: 0.0, 2: 0.04}.get(meeting[corner], 0.36):
                town.add_valve(pipe, position)


def _add_hospital(town: _Town, ends: list[str]) -> None:
    """A hospital at both ends of a pipe of the ring main, with a valve to keep its connections apart."""
    pipe = next(pipe.id for pipe in town.pipes if [pipe.start, pipe.end] == ends)
    for position in sorted({0.0, 1.0} - {valve.position for valve in town.valves if valve.pipe == pipe}):
        town.add_valve(pipe, position)
    town.consumers.append(Consumer("Hospital", tuple(ends), 2.5, 600.0, required=0.9999))


def _add_source(town: _Town, name: str, gate: str, side: str) -> None:
    x, y = town.places[gate]
    town.add_node(name, x + _SIDES[side][0] * 2.2 * _BLOCK, y + 1.3 * _BLOCK)
    town.add_trunk_main(name, gate)
    town.sources.append(Source(name, _SOURCE_HEAD))


def _add_hill(town: _Town, gate: str) -> str:
    """A booster pump, a rising main to a tank that lasts half a day, and two side streets. Gives the pump's ID."""
    x, y = town.places[gate]

    def node(name: str, east: float, north: float) -> str:
        town.add_node(name, x + east * _BLOCK, y + north * _BLOCK)
        town.nodes[name] = replace(town.nodes[name], elevation=round(115 + 8 * north, 1))
        return name

    def street(start: str, end: str, diameter: int = 150) -> None:
        town.add_valve(town.add_pipe(start, end, diameter, "PVC"), 0.0)

    street(gate, node("Booster in", 0, 1.5))
    town.pipes.append(Pipe("Booster", "Booster in", node("Booster out", 0, 2), kind="pump", forward=True))
    main = [
        "Booster out",
        node("H1", 0.1, 3.2),
        node("H2", 0.3, 4.4),
        node("H3", 0.2, 5.6),
        node("Tank", 0, 7),
    ]
    for start, end in pairwise(main):
        street(start, end)
    homes = main[1:-1]
    for start, side, north in (("H1", 1, 3.2), ("H2", -1, 4.4)):
        for block in (1, 2, 3):
            homes.append(node(f"H{len(homes) + 1}", 1.2 * side * block, north + 0.2 * block))
            if block == 1:
                street(start, homes[-1], 100)
            else:
                town.add_pipe(homes[-2], homes[-1], 100, "PVC")
    for name in homes[:-1]:
        people = round(town.between(30, 60))
        town.consumers.append(
            Consumer(f"C{name}", (name,), round(people * _LITRES_A_HEAD / DAY, 3), float(people))
        )
    town.consumers.append(
        Consumer("Care home", (homes[-1],), 0.3, 80.0, required=0.9, category="III", critical=True)
    )
    town.sources.append(Source("Tank", _TANK_HEAD, storage=50.0))
    return "Booster"
