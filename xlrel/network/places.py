"""Where things are: the coordinates and the nearest address of a valve, pipe, node or zone, and the main at a point."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise, product
from statistics import median
from typing import NamedTuple

from xlrel.messages import say
from xlrel.network.model import Consumer, Hydrant, Network, Pipe, Point, Valve
from xlrel.network.naming import written_address, zone_contents
from xlrel.network.units import SHORT_LENGTHS
from xlrel.network.zones import Stretch, Zone

_SQUARE = 50.0  # m, the side of a square of the index of addresses: a few houses
_REACH = 300.0  # m; an address further off no longer helps to find a place
_USUAL_PIPE = 100.0  # m, taken for the median pipe of a map that has no lengths to give its scale
_SAMPLE = 500  # pipes that are measured for the scale


class Site(NamedTuple):
    """Where something is.

    Attributes:
        words: For a sentence or a cell, such as "12 m from 98 King St, on pipe 7". Empty if nothing is known.
        address: The nearest address, or empty.
        point: X and Y as the input has them, or None.
        coordinates: The point written out to about a metre. Empty unless the site `is_telling`.
    """

    words: str
    address: str = ""
    point: Point | None = None
    coordinates: str = ""

    @property
    def text(self) -> str:
        """The words and the coordinates, for where X and Y have no columns of their own."""
        if self.words and self.coordinates:
            return say("naming.with_coordinates", place=self.words, coordinates=self.coordinates)
        return self.words or (self.coordinates and say("naming.at", coordinates=self.coordinates))


class Foot(NamedTuple):
    """The spot on a pipe that is nearest to a point: `distance` metres from it, at the share `at` of the pipe."""

    distance: float
    pipe: Pipe
    at: float


class Places:
    """Describes the places of one network. Make it once and ask it often, as it indexes the addresses.

    >>> from xlrel.network.model import Node
    >>> nodes = {"a": Node("a", 0, 0), "b": Node("b", 200, 0)}
    >>> house = Consumer("c", ("b",), address="5 Mill Lane", location=(100, 12))
    >>> places = Places(Network((Pipe("p", "a", "b", length=0.2),), consumers=(house,), nodes=nodes))
    >>> places.valve(Valve("v", pipe="p", position=0.5)).text
    '12 m from 5 Mill Lane, on pipe p (100, 0)'
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.pipes = {pipe.id: pipe for pipe in network.pipes}
        self.points = {
            n.id: (n.x, n.y) for n in network.nodes.values() if n.x is not None and n.y is not None
        }

    def at(self, point: Point | None, node: str = "") -> Site:
        """Describe a point by its nearest address. Without coordinates, a consumer at the `node` gives the address."""
        address, words = "", ""
        if point and (nearest := self._nearest_address(point)):
            distance, address = nearest[0], building(nearest[1])
            if self.is_to_scale and distance >= 1:
                words = say("naming.from_address", distance=self.distance_text(distance), address=address)
        address = address or self._address_of_node.get(node, "")
        words = words or (address and say("naming.near_address", address=address))
        site = Site(words, address, point)
        return site._replace(coordinates=self.coordinates(point)) if point and self.is_telling(site) else site

    def node(self, name: str) -> Site:
        """Describe a node."""
        return self.at(self.points.get(name), name)

    def pipe(self, pipe: Pipe, share: float = 0.5) -> Site:
        """Describe the spot at a `share` of a pipe's length."""
        return self.at(self.point_on(pipe, share), pipe.end if share > 0.5 else pipe.start)

    def zone(self, zone: Zone) -> Site:
        """Describe a zone by the middle of its longest stretch of pipe."""
        if zone.stretches:
            pipe, begin, finish = max(zone.stretches, key=lambda s: (s.pipe.length or 0.0) * s.share)
            return self.pipe(pipe, (begin + finish) / 2)
        return self.node(zone.nodes[0]) if zone.nodes else Site("")

    def zone_text(self, zone: Zone, most: int) -> str:
        """Return at `most` so many of a zone's pipes, and where it is."""
        contents, place = zone_contents(zone, most), self.zone(zone)
        return f"{contents}, {place.text}" if self.is_telling(place) else contents

    def is_telling(self, site: Site) -> bool:
        """Whether a site adds to an ID: it has an address, or coordinates from a GIS.

        A network that was typed has names that its engineer knows, and coordinates in any unit.
        """
        return bool(site.address or (site.point and self._is_from_a_gis))

    def valve(self, valve: Valve) -> Site:
        """Describe a valve by its pipe and its nearest address, or by its nodes if there is no address."""
        if valve.pipe is None:
            site = self.pipe(Pipe(valve.id, valve.start, valve.end))
            return site._replace(
                words=site.words or say("naming.valve_between", start=valve.start, end=valve.end)
            )
        pipe = self.pipes[valve.pipe]
        site = self.pipe(pipe, valve.position)
        if site.address:
            words = say("naming.valve_near", pipe=pipe.id, place=site.words)
        elif site.point and pipe.asset:  # the import named these nodes, and nobody else knows them
            words = say("naming.valve_on", pipe=pipe.id)
        elif valve.position in (0, 1):
            words = say("naming.valve_beside", pipe=pipe.id, node=pipe.end if valve.position else pipe.start)
        else:
            words = say("naming.valve_along", pipe=pipe.id, share=valve.position, node=pipe.start)
        return site._replace(words=words)

    def side(self, pipe: Pipe, share: float) -> str:
        """Say on which side of the nearest valve part-way along a pipe a spot is. Empty if it has no such valve."""
        if not (valves := self._valves_along.get(pipe.id)):
            return ""
        valve = min(valves, key=lambda valve: abs(valve.position - share))
        step = math.copysign(min(valve.position, 1 - valve.position) / 100, share - valve.position)
        back, on = self.point_on(pipe, valve.position - step), self.point_on(pipe, valve.position + step)
        if not (back and on and back != on and self.is_to_scale):
            return say("addresses.towards", valve=valve.id, node=pipe.end if step > 0 else pipe.start)
        east, north = (on[0] - back[0]) * self.scale[0], (on[1] - back[1]) * self.scale[1]
        if abs(east) > abs(north):
            return say("addresses.east_of" if east > 0 else "addresses.west_of", valve=valve.id)
        return say("addresses.north_of" if north > 0 else "addresses.south_of", valve=valve.id)

    def hydrant(self, hydrant: Hydrant) -> Site:
        """Describe a hydrant by where it stands, or else by where it is fed."""
        if hydrant.location:
            return self.at(hydrant.location)
        if hydrant.pipe:
            return self.pipe(self.pipes[hydrant.pipe], 0.5 if hydrant.position is None else hydrant.position)
        return self.node(hydrant.node)

    def coordinates(self, point: Point) -> str:
        """Write X and Y to about a metre."""
        digits = max(round(math.log10(self.scale[1])), 0)
        return ", ".join(f"{value:z.{digits}f}" for value in point)

    @staticmethod
    def exactly(point: Point) -> str:
        """Write X and Y so that they can be read back."""
        return ", ".join(f"{value:.12g}" for value in point)

    def distance_text(self, metres: float) -> str:
        """Write a short distance in the user's units."""
        return SHORT_LENGTHS[self.network.settings.units].text(metres, ",.0f")

    def distance(self, a: Point, b: Point) -> float:
        """Return the metres between two points."""
        return math.hypot((a[0] - b[0]) * self.scale[0], (a[1] - b[1]) * self.scale[1])

    def course(self, pipe: Pipe) -> list[Point]:
        """Return the points that a pipe runs through: none if an end has no coordinates."""
        start, end = self.points.get(pipe.start), self.points.get(pipe.end)
        return [start, *pipe.vertices, end] if start and end else []

    def point_on(self, pipe: Pipe, share: float) -> Point | None:
        """Return X and Y at a `share` of a pipe's length, if its nodes have them."""
        if share in (0, 1):
            return self.points.get(pipe.end if share else pipe.start)
        legs = [(a, b, self.distance(a, b)) for a, b in pairwise(self.course(pipe))]
        left = share * sum(length for _, _, length in legs)
        for a, b, length in legs:
            if 0 < length >= left:
                return a[0] + (b[0] - a[0]) * left / length, a[1] + (b[1] - a[1]) * left / length
            left -= length
        return legs[-1][1] if legs else None

    def feet(self, point: Point, stretches: Iterable[Stretch]) -> Iterator[tuple[Foot, Stretch]]:
        """Yield the spot that is nearest to a point on each of the stretches that are on the map."""
        across, up = self.scale
        for stretch in stretches:
            course = [
                complex((x - point[0]) * across, (y - point[1]) * up) for x, y in self.course(stretch.pipe)
            ]
            whole = sum(abs(b - a) for a, b in pairwise(course))
            passed, spots = 0.0, []
            for a, b in pairwise(course):
                length = abs(b - a)
                low, high = (
                    max(stretch.begin * whole - passed, 0),
                    min(stretch.finish * whole - passed, length),
                )
                if length and low <= high:
                    heading = (b - a) / length
                    along = min(max((-a / heading).real, low), high)
                    spots.append((abs(a + along * heading), (passed + along) / whole))
                passed += length
            if course:
                distance, at = min(spots, default=(abs(course[0]), stretch.begin))
                yield Foot(distance, stretch.pipe, at), stretch

    def point_of(self, consumer: Consumer) -> Point | None:
        """Return where a consumer stands, or else where its first node is."""
        return consumer.location or next(filter(None, map(self.points.get, consumer.nodes)), None)

    @cached_property
    def in_degrees(self) -> bool:
        """Whether X and Y are longitude and latitude: they fit on the globe, and a CRS or the lengths say so."""
        if not self.points:
            return False
        xs, ys = zip(*self.points.values(), strict=True)
        if max(map(abs, xs)) > 180 or max(map(abs, ys)) >= 89 or max(ys) - min(ys) >= 3:
            return False
        ratios = self._metres_to_a_unit(1.0)
        return bool(self.network.settings.crs) or (bool(ratios) and 40_000 < median(ratios) < 130_000)

    @cached_property
    def scale(self) -> tuple[float, float]:
        """The metres in a unit of X and of Y. The pipes' lengths tell them, whatever the projection."""
        squeeze = self._squeeze
        if ratios := self._metres_to_a_unit(squeeze):
            metres = median(ratios)
        else:
            drawn = [length for pipe in self._sample if (length := self._drawn_length(pipe, squeeze))]
            metres = _USUAL_PIPE / median(drawn) if drawn else 1.0
        return metres * squeeze, metres

    @cached_property
    def is_to_scale(self) -> bool:
        """Whether the coordinates are a map and not a diagram: most pipes are drawn within a fifth of their length."""
        ratios = self._metres_to_a_unit(self._squeeze)
        return sum(0.8 < ratio / self.scale[1] < 1.2 for ratio in ratios) > 0.7 * len(ratios)

    @cached_property
    def _is_from_a_gis(self) -> bool:
        return bool(self.network.settings.crs) or any(pipe.asset for pipe in self.network.pipes)

    @cached_property
    def _squeeze(self) -> float:
        """How much shorter a unit of X is than one of Y."""
        return math.cos(math.radians(median(y for _, y in self.points.values()))) if self.in_degrees else 1.0

    @cached_property
    def _sample(self) -> tuple[Pipe, ...]:
        return self.network.pipes[:: len(self.network.pipes) // _SAMPLE + 1]

    def _drawn_length(self, pipe: Pipe, squeeze: float) -> float:
        return sum(math.hypot((a[0] - b[0]) * squeeze, a[1] - b[1]) for a, b in pairwise(self.course(pipe)))

    def _metres_to_a_unit(self, squeeze: float) -> list[float]:
        drawn = ((pipe.length, self._drawn_length(pipe, squeeze)) for pipe in self._sample)
        return [1000 * km / units for km, units in drawn if km and units]

    @cached_property
    def _valves_along(self) -> dict[str, list[Valve]]:
        """The valves that are part-way along each pipe."""
        valves = defaultdict(list)
        for valve in self.network.valves:
            if valve.pipe and 0 < valve.position < 1:
                valves[valve.pipe].append(valve)
        return valves

    @cached_property
    def _address_of_node(self) -> dict[str, str]:
        consumers = reversed(self.network.consumers)
        return {n: building(c) for c in consumers if c.address for n in c.nodes if n not in self.points}

    @cached_property
    def _squares(self) -> dict[tuple[int, int], list[tuple[Point, Consumer]]]:
        """The consumers that have an address, by the square in which they stand. A street's name alone is none."""
        squares = defaultdict(list)
        numbered = {consumer.street for consumer in self.network.consumers if consumer.house_number}
        for consumer in self.network.consumers:
            is_a_plot = consumer.street and consumer.street in numbered and not consumer.house_number
            if consumer.address and not is_a_plot and (point := self.point_of(consumer)):
                squares[self._square(point)].append((point, consumer))
        return squares

    def _square(self, point: Point) -> tuple[int, int]:
        return int(point[0] * self.scale[0] // _SQUARE), int(point[1] * self.scale[1] // _SQUARE)

    def _nearest_address(self, point: Point) -> tuple[float, Consumer] | None:
        """Search ring after ring of squares, until no further one can hold anything nearer."""
        column, row = self._square(point)
        least, nearest = _REACH, None
        ring = 0
        while self._squares and (ring - 1) * _SQUARE < least:
            for dx, dy in product(range(-ring, ring + 1), repeat=2):
                if ring in (abs(dx), abs(dy)):
                    for other, consumer in self._squares.get((column + dx, row + dy), ()):
                        if (distance := self.distance(point, other)) < least:
                            least, nearest = distance, consumer
            ring += 1
        return None if nearest is None else (least, nearest)


def building(consumer: Consumer) -> str:
    """Return a consumer's address without the flat, where its parts are known."""
    if consumer.flat and consumer.street and consumer.house_number:
        return written_address(consumer.street, consumer.house_number)
    return consumer.address
