"""Customers where they are along their main, and the sites between them at which a new valve may stand.

The tables join a customer to a node, which is exact for the valves that there are. A new valve may come between the
two. So each customer with X and Y is placed on its main first, and is joined anew once valves are added.
"""

import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from xlrel.network.model import Consumer, Network, Node, Pipe
from xlrel.network.places import Places
from xlrel.network.service import customers
from xlrel.network.zones import Stretch

# In metres, and by judgement.
CLEARANCE = 1.0  # between a new valve and a junction or a connection, so that a map shows which side it is on
_LEAST_GAP = 0.2  # connections that are closer have no room for a valve between them
_TWIN = 2.0  # a site that is closer to a valve on the same run is that valve's
_LONG_GAP = 30.0  # an empty length of main that always has a site at each end
_MOST_CONNECTIONS = 2_000  # about so many in a network have sites beside them: time against a finer choice

_INSIDE = 1e-9  # of a pipe's length: keeps a customer on its own side of a valve that it is level with
_fields_of = attrgetter(*Consumer.__slots__)


@dataclass(frozen=True, slots=True)
class PlacedConsumer(Consumer):
    """A consumer who draws from `pipe` at `position`, from 0 to 1."""

    pipe: str = ""
    position: float = 0.0


class ValveSite(NamedTuple):
    """A place for a new valve. It has a `node` if it is beside one."""

    pipe: Pipe
    position: float
    node: str = ""


def place_consumers(network: Network) -> Network:
    """Place each consumer who has X and Y, and one node, at the nearest point of the mains that are open to that node.

    >>> from xlrel.network.model import Source
    >>> nodes = {"a": Node("a", 0, 0), "b": Node("b", 200, 0)}
    >>> house = Consumer("house", ("a",), location=(50, 12))
    >>> network = Network((Pipe("p", "a", "b", length=0.2),), (), (Source("a"),), (house,), nodes)
    >>> place_consumers(network).consumers[0].position
    0.25
    """
    if not any(consumer.location for consumer in network.consumers):
        return network
    places, stretches = Places(network), _stretches_at(network)
    if not places.is_to_scale:
        return network
    feet: dict[object, tuple[str, float] | None] = {}
    consumers = []
    for consumer in network.consumers:
        key = consumer.location, consumer.nodes
        if key not in feet:
            feet[key] = _foot(places, stretches, consumer)
        foot = feet[key]
        if foot or isinstance(consumer, PlacedConsumer):
            own: tuple[Any, ...] = (*_fields_of(consumer), *(foot or ()))
            consumer = PlacedConsumer(*own) if foot else Consumer(*own)
        consumers.append(consumer)
    return replace(network, consumers=tuple(consumers))


def _valve_positions(network: Network) -> dict[str | None, list[float]]:
    positions = defaultdict(list)
    for valve in sorted(network.valves, key=attrgetter("position")):
        positions[valve.pipe].append(valve.position)
    return positions


def _stretches_at(network: Network) -> dict[str, list[Stretch]]:
    """For each node, the two-way mains that end there, each as far as its first valve."""
    valves, plant = _valve_positions(network), {station.pipe for station in network.stations}
    stretches: dict[str, list[Stretch]] = defaultdict(list)
    for pipe in network.pipes:
        if pipe.kind == "pipe" and pipe.length and not (pipe.closed or pipe.forward or pipe.id in plant):
            first, last = min(valves[pipe.id], default=1.0), max(valves[pipe.id], default=0.0)
            stretches[pipe.start] += [Stretch(pipe, 0.0, first)] * (first > 0)
            stretches[pipe.end] += [Stretch(pipe, last, 1.0)] * (last < 1)
    return stretches


def _foot(
    places: Places, stretches: dict[str, list[Stretch]], consumer: Consumer
) -> tuple[str, float] | None:
    if consumer.location is None or len(consumer.nodes) != 1:
        return None
    feet = places.feet(consumer.location, stretches.get(consumer.nodes[0], ()))
    if nearest := min(feet, key=lambda pair: pair[0].distance, default=None):
        foot, (pipe, begin, finish) = nearest
        return pipe.id, min(max(foot.at, begin + _INSIDE), finish - _INSIDE)
    return None


def valve_sites(network: Network, pipes: Sequence[Pipe]) -> Iterator[ValveSite]:
    """Yield the sites on these `pipes`: at each free end, and on both sides of the customers along them.

    Between two connections a valve's saving changes evenly, so the best place is always beside one.
    """
    working = {(valve.pipe, valve.position) for valve in network.valves if valve.status != "stuck"}
    positions, connections = _valve_positions(network), defaultdict[str, Counter[float]](Counter)
    for consumer, count in zip(network.consumers, customers(network), strict=True):
        if isinstance(consumer, PlacedConsumer):
            connections[consumer.pipe][consumer.position] += count  # type: ignore[assignment]
    are_many = sum(map(len, connections.values())) > _MOST_CONNECTIONS
    least = are_many * sum(each.total() for each in connections.values()) / _MOST_CONNECTIONS
    arms = defaultdict(list)
    for pipe in network.pipes:
        arms[pipe.start].append((pipe.id, 0.0))
        arms[pipe.end].append((pipe.id, 1.0))
    busy = {s.node for s in network.sources} | {n for v in network.valves for n in (v.start, v.end)}

    for pipe in pipes:
        ends = (0.0, pipe.start), (1.0, pipe.end)
        is_mapped = pipe.id in connections or (
            pipe.asset and pipe.start in network.nodes and not pipe.proposed
        )
        if not (is_mapped and pipe.length):
            yield from (ValveSite(pipe, end, node) for end, node in ends if (pipe.id, end) not in working)
            continue
        taken = [at for at in positions[pipe.id] if (pipe.id, at) in working]
        # Where a main only runs on, a valve on the next piece stands at this one's end too.
        through = ((end, arms[node]) for end, node in ends if len(arms[node]) == 2 and node not in busy)
        taken += [end for end, meeting in through if pipe.asset and not working.isdisjoint(meeting)]
        metres = 1000 * pipe.length
        for at, end in _between(connections.get(pipe.id, Counter()), metres, least):
            if all(abs(at - other) * metres >= min(_TWIN, metres / 2) for other in taken):
                yield ValveSite(pipe, at, "" if end is None else ends[end][1])


def _between(connections: Counter[float], metres: float, least: float) -> Iterator[tuple[float, int | None]]:
    """Yield positions clear of the ends and of the connections, each with the end that it is beside, if any.

    A connection has sites once `least` customers have been passed since the last that had.
    """
    kept, passed = {0.0, 1.0}, 0.0
    for at in sorted(connections):
        passed += connections[at]
        if passed >= least:
            kept.add(at)
            passed = 0.0
    points = [0.0, *sorted(connections), 1.0]
    gaps = [(a, b) for a, b in pairwise(points) if (b - a) * metres >= _LEAST_GAP]
    for number, (a, b) in enumerate(gaps):
        gap = (b - a) * metres
        clear = min(CLEARANCE, gap / 3) / metres
        first = number == 0 and a * metres < CLEARANCE
        last = number == len(gaps) - 1 and (1 - b) * metres < CLEARANCE
        if first or a in kept or gap > _LONG_GAP:
            yield a + clear, 0 if first else None
        if last or b in kept or gap > _LONG_GAP:
            yield b - clear, 1 if last else None


def reconnected(network: Network, pipes: Collection[str | None]) -> Network:
    """Join the consumers along these `pipes` to the node on their own side of the valves, as an import would.

    Those between two valves get a new node, at which the pipe is cut.
    """
    if not any(isinstance(consumer, PlacedConsumer) for consumer in network.consumers):
        return network
    positions, by_id = _valve_positions(network), {pipe.id: pipe for pipe in network.pipes}
    cuts: dict[str, dict[float, str]] = defaultdict(dict)
    names = {node for pipe in network.pipes for node in (pipe.start, pipe.end)}
    consumers = list(network.consumers)
    for i, consumer in enumerate(consumers):
        if isinstance(consumer, PlacedConsumer) and consumer.pipe in pipes:
            pipe, valves = by_id[consumer.pipe], positions[consumer.pipe]
            passed = bisect(valves, consumer.position)
            node = pipe.end if passed else pipe.start
            if 0 < passed < len(valves):
                middle = (valves[passed - 1] + valves[passed]) / 2
                if middle not in cuts[pipe.id]:
                    cuts[pipe.id][middle] = free_name(f"{pipe.id}.{passed}", names)
                node = cuts[pipe.id][middle]
            consumers[i] = Consumer(consumer.id, (node,), *_fields_of(consumer)[2:])
    network = replace(network, consumers=tuple(consumers))
    return _cut(network, cuts) if cuts else network


def free_name(name: str, taken: set[str]) -> str:
    """Return the `name`, lengthened until it is not `taken`, and take it."""
    while name in taken:
        name += "+"
    taken.add(name)
    return name


def _cut(network: Network, cuts: dict[str, dict[float, str]]) -> Network:
    """Cut pipes at these positions, with a node of that name at each. A pipe's first piece keeps its ID."""
    places, nodes, names = Places(network), dict(network.nodes), {pipe.id for pipe in network.pipes}
    pieces: dict[str | None, list[Stretch]] = defaultdict(list)
    for pipe in (places.pipes[name] for name in cuts):
        course = places.course(pipe)
        passed = list(accumulate(places.distance(a, b) for a, b in pairwise(course)))
        low, high = nodes[pipe.start].elevation, nodes[pipe.end].elevation
        for at, name in cuts[pipe.id].items():
            x, y = places.point_on(pipe, at) or (math.nan, math.nan)
            nodes[name] = Node(name, x, y, None if low is None or high is None else low + at * (high - low))
        joints = [(0.0, pipe.start), *sorted(cuts[pipe.id].items()), (1.0, pipe.end)]
        for number, ((begin, start), (finish, end)) in enumerate(pairwise(joints), 1):
            bends = zip(pipe.vertices, passed, strict=False)
            piece = replace(
                pipe,
                id=free_name(f"{pipe.id}_{number}", names) if begin else pipe.id,
                start=start,
                end=end,
                reliability=pipe.reliability.part(finish - begin),
                length=(pipe.length or 0.0) * (finish - begin),
                vertices=tuple(bend for bend, metres in bends if begin < metres / passed[-1] < finish),
                asset=pipe.asset or pipe.id,
                minor_loss=None if begin else pipe.minor_loss,
            )
            pieces[pipe.id].append(Stretch(piece, begin, finish))

    def moved(pipe: str | None, position: float) -> tuple[str, float]:
        piece, begin, finish = next(each for each in pieces[pipe] if position <= each.finish)
        return piece.id, (position - begin) / (finish - begin)

    valves, hydrants = list(network.valves), list(network.hydrants)
    for i, valve in enumerate(valves):
        if valve.pipe in pieces:
            name, position = moved(valve.pipe, valve.position)
            valves[i] = replace(valve, pipe=name, position=position)
    for i, hydrant in enumerate(hydrants):
        if hydrant.pipe in pieces and hydrant.position is not None:
            name, position = moved(hydrant.pipe, hydrant.position)
            hydrants[i] = replace(hydrant, pipe=name, position=position)
    pipes = tuple(each.pipe for pipe in network.pipes for each in pieces.get(pipe.id, [Stretch(pipe)]))
    return replace(
        network, pipes=pipes, valves=tuple(valves), hydrants=tuple(hydrants), nodes=nodes, fitted=None
    )
