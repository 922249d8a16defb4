"""The network as lines and points, which the pictures and the web page both draw."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from xlrel.network.model import Consumer, Network, Pipe, Point, Valve
from xlrel.network.zones import Zoning
from xlrel.reports.drawing.positions import find_positions

_VALVE_OFFSET = 0.22  # how far along its pipe a valve beside a node is drawn, as a share of a usual pipe


class Line(NamedTuple):
    """A stretch of pipe, or with no `pipe`, the way from a node to a valve. A closed pipe has no `zone`."""

    points: list[Point]
    zone: int | None
    pipe: Pipe | None

    @property
    def middle(self) -> Point:
        """Where its name goes: halfway along its middle leg."""
        return _Course(self.points[(len(self.points) - 1) // 2 :][:2]).at(0.5)


class ValveMark(NamedTuple):
    valve: Valve
    point: Point


class PlantMark(NamedTuple):
    """A pump, control valve or check valve, at the middle of its link."""

    pipe: Pipe
    point: Point


@dataclass(frozen=True, slots=True)
class Sketch:
    """`spacing` is the usual length of a pipe as drawn. `remark` says what was not drawn from coordinates.

    `x_scale` is what X is multiplied by: under 1 for degrees of longitude, and None in an automatic layout.
    """

    nodes: dict[str, Point]
    lines: list[Line]
    valves: list[ValveMark]
    spacing: float
    remark: str
    plant: list[PlantMark]
    x_scale: float | None

    def places(self, consumer: Consumer) -> list[Point]:
        """Where a consumer is drawn: where it stands, if that is known, and else at its nodes."""
        if consumer.location and self.x_scale:
            return [(consumer.location[0] * self.x_scale, consumer.location[1])]
        return [self.nodes[node] for node in consumer.nodes]


class _Course:
    """The points that a pipe runs through, to be measured along."""

    def __init__(self, points: list[Point]) -> None:
        self.points = points
        self._marks = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(points))]
        self.length = self._marks[-1]

    def at(self, share: float) -> Point:
        distance = share * self.length
        leg = next((i for i, mark in enumerate(self._marks[1:]) if mark > distance), len(self.points) - 2)
        (x0, y0), (x1, y1) = self.points[leg : leg + 2]
        along = (distance - self._marks[leg]) / ((self._marks[leg + 1] - self._marks[leg]) or 1)
        return x0 + along * (x1 - x0), y0 + along * (y1 - y0)

    def between(self, begin: float, finish: float) -> list[Point]:
        if (begin, finish) == (0, 1):
            return self.points
        low, high = begin * self.length, finish * self.length
        bends = [point for point, mark in zip(self.points, self._marks, strict=True) if low < mark < high]
        return [self.at(begin), *bends, self.at(finish)]


def sketch_of(network: Network, zoning: Zoning) -> Sketch:
    nodes, guessed = find_positions(network)
    x_scale = _x_scale(network, nodes) if guessed < len(nodes) else None
    if x_scale and x_scale != 1:
        nodes = {name: (x * x_scale, y) for name, (x, y) in nodes.items()}
    lengths = [length for p in network.pipes if (length := math.dist(nodes[p.start], nodes[p.end]))]
    spacing = median(lengths) if lengths else 1.0
    courses = _courses(network, nodes, spacing, x_scale)
    lines = [Line(courses[pipe.id].points, None, pipe) for pipe in network.pipes if pipe.closed]
    valves = []
    drawn_at: dict[tuple[str, float], float] = {}
    for valve in network.valves:
        if valve.pipe is None:
            course, share = _Course([nodes[valve.start], nodes[valve.end]]), 0.5
            near, far = zoning.sides[valve.id]
            lines += [Line(course.between(0, 0.5), near, None), Line(course.between(0.5, 1), far, None)]
        else:
            course, share = courses[valve.pipe], valve.position
            if share in (0, 1):
                inset = _VALVE_OFFSET * min(spacing / (course.length or 1), 1)
                share = drawn_at[valve.pipe, valve.position] = abs(valve.position - inset)
        valves.append(ValveMark(valve, course.at(share)))
    for number, zone in enumerate(zoning.zones):
        for stretch in zone.stretches:
            pipe, course = stretch.pipe, courses[stretch.pipe.id]
            begin, finish = (drawn_at.get((pipe.id, end), end) for end in (stretch.begin, stretch.finish))
            lines.append(Line(course.between(begin, finish), number, pipe))
            # The colour must change at a valve's mark, which is drawn a little way from its node.
            if begin != stretch.begin:
                lines.append(Line(course.between(0, begin), zoning.of_node[pipe.start], None))
            if finish != stretch.finish:
                lines.append(Line(course.between(finish, 1), zoning.of_node[pipe.end], None))
    plant = [PlantMark(pipe, courses[pipe.id].at(0.5)) for pipe in network.pipes if pipe.kind != "pipe"]
    return Sketch(nodes, lines, valves, spacing, _remark(guessed, len(nodes)), plant, x_scale)


def _x_scale(network: Network, nodes: dict[str, Point]) -> float:
    """The cosine of the latitude if the coordinates are degrees, so that the map is not stretched. Else 1."""
    if not network.settings.crs:
        return 1.0
    xs, ys = zip(*nodes.values(), strict=True)
    on_the_globe = max(map(abs, xs)) <= 180 and max(map(abs, ys)) < 89
    return math.cos(math.radians(median(ys))) if on_the_globe and max(ys) - min(ys) < 3 else 1.0


def _courses(
    network: Network, nodes: dict[str, Point], spacing: float, x_scale: float | None
) -> dict[str, _Course]:
    """Twin pipes are bowed apart, and a pipe from a node to itself is a small loop, so that each can be seen."""
    courses = {}
    earlier: Counter[tuple[str, str]] = Counter()
    for pipe in network.pipes:
        bends = [(x * x_scale, y) for x, y in pipe.vertices] if x_scale else []
        if not bends:
            ends = min(pipe.start, pipe.end), max(pipe.start, pipe.end)
            twin = earlier[ends]
            earlier[ends] += 1
            if pipe.start == pipe.end:
                (x, y), size = nodes[pipe.start], spacing * 0.3 * (1 + twin / 2)
                bends = [(x + size, y + size / 3), (x + size / 3, y + size)]
            elif twin:
                (x0, y0), (x1, y1) = nodes[ends[0]], nodes[ends[1]]
                lane = (-1) ** twin * ((twin + 1) // 2)  # -1, 1, -2, 2 and so on
                bow = 0.15 * lane * min(spacing / (math.hypot(x1 - x0, y1 - y0) or 1), 1)
                bends = [((x0 + x1) / 2 - bow * (y1 - y0), (y0 + y1) / 2 + bow * (x1 - x0))]
        courses[pipe.id] = _Course([nodes[pipe.start], *bends, nodes[pipe.end]])
    return courses


def _remark(guessed: int, nodes: int) -> str:
    if guessed == nodes:
        return "Laid out automatically, not to scale. For a true map, give X and Y in Nodes."
    return f"Nodes without X and Y, drawn near their neighbours: {guessed:,}." if guessed else ""
