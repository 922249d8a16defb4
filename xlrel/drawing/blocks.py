"""The layout of a block diagram: boxes and the wires between them, in inches."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from xlrel.network.explanation.structure import Mesh, Parallel, Part, Series, zones_in
from xlrel.network.model import Point

BOX_WIDTH, BOX_HEIGHT = 1.12, 0.56
PAGE_WIDTH = 10.5
_GAP = 0.2
_WIDEST, _TALLEST = 15.0, 7.0  # a looped part that would be larger is drawn as one box
_LARGEST_MESH = 30  # zones
_MOST_IN_SERIES = 36
_SWEEPS = 6


class Run(NamedTuple):
    """Zones in series that are drawn as one box, because there are too many."""

    zones: tuple[int, ...]


Content = Part | Run | str
"""What a box stands for. A `str` is the caption of one of the diagram's two ends."""


@dataclass(slots=True)
class Drawing:
    """Water enters at (0, 0) and leaves at (`width`, 0). A box is placed by its centre; y runs down."""

    width: float = 0.0
    height: float = 0.0
    boxes: list[tuple[Point, Content]] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)

    def include(self, other: "Drawing", dx: float, dy: float) -> None:
        self.boxes += [((x + dx, y + dy), content) for (x, y), content in other.boxes]
        self.wires += [[(x + dx, y + dy) for x, y in wire] for wire in other.wires]


def lay_out(structure: Series, first: str, last: str) -> Drawing:
    """The whole diagram, folded into rows like text, with its top left corner at (0, 0)."""
    rows: list[list[Drawing]] = [[]]
    start, end = _box(first), _box(last)
    start.wires[0][0] = end.wires[0][1] = start.width / 2, 0
    for part in (start, *map(_fitted, _shortened(structure)), end):
        if len(rows[-1]) > 1 and sum(each.width for each in rows[-1]) + part.width > PAGE_WIDTH:
            rows.append([])
        rows[-1].append(part)
    whole = Drawing()
    outlet: Point | None = None
    for row in map(_in_series, rows):
        top, middle = whole.height, whole.height + row.height / 2
        whole.include(row, 0, middle)
        if outlet:
            whole.wires.append([outlet, (outlet[0], top - _GAP / 2), (0, top - _GAP / 2), (0, middle)])
        outlet = row.width, middle
        whole.width, whole.height = max(whole.width, row.width), top + row.height + _GAP
    return whole


def _shortened(structure: Series) -> Sequence[Part | Run]:
    if len(structure) <= _MOST_IN_SERIES:
        return structure
    kept = _MOST_IN_SERIES // 2 - 1
    middle = Run(tuple(zone for part in structure[kept:-kept] for zone in zones_in(part)))
    return [*structure[:kept], middle, *structure[-kept:]]


def _fitted(part: Part | Run) -> Drawing:
    drawing = _box(part) if isinstance(part, Run) else _part(part)
    return drawing if drawing.width <= _WIDEST and drawing.height <= _TALLEST else _box(part)


def _box(content: Content) -> Drawing:
    width = BOX_WIDTH + _GAP
    return Drawing(width, BOX_HEIGHT + _GAP, [((width / 2, 0), content)], [[(0, 0), (width, 0)]])


def _part(part: Part) -> Drawing:
    if isinstance(part, Parallel):
        return _in_parallel([_in_series([_part(each) for each in branch]) for branch in part.branches])
    if isinstance(part, Mesh) and len(part.neighbours) <= _LARGEST_MESH:
        return _in_layers(part)
    return _box(part)


def _in_series(parts: list[Drawing]) -> Drawing:
    whole = Drawing(height=_GAP)
    for part in parts:
        whole.include(part, whole.width, 0)
        whole.width += part.width
        whole.height = max(whole.height, part.height)
    return whole


def _in_parallel(branches: list[Drawing]) -> Drawing:
    inner = max(branch.width for branch in branches)
    whole = Drawing(inner + _GAP, sum(branch.height for branch in branches))
    left, right, top = _GAP / 2, _GAP / 2 + inner, -whole.height / 2
    for branch in branches:
        x, y = left + (inner - branch.width) / 2, top + branch.height / 2
        whole.include(branch, x, y)
        whole.wires.append([(0, 0), (left, 0), (left, y), (x, y)])
        whole.wires.append([(x + branch.width, y), (right, y), (right, 0), (whole.width, 0)])
        top += branch.height
    return whole


def _in_layers(mesh: Mesh) -> Drawing:
    """Zones in columns from the entry to the exit. A wire that passes a column keeps a place free in it."""
    from_entry, from_exit = _distances(mesh, mesh.entry), _distances(mesh, mesh.exit)
    order = sorted(zones_in(mesh), key=lambda zone: (from_entry[zone] - from_exit[zone], from_entry[zone]))
    column = {mesh.entry: 0}
    for zone in order:
        column[zone] = 1 + max(
            (column[other] for other in mesh.neighbours[zone] if other in column), default=0
        )
    column[mesh.exit] = max(column.values()) + 1

    paths = []
    edges = [(a, b) for a in mesh.neighbours for b in mesh.neighbours[a] if column[a] < column[b]]
    for a, b in edges:
        # A free place is numbered below 0, apart from the zones.
        passed = {-len(column) - i: c for i, c in enumerate(range(column[a] + 1, column[b]))}
        column.update(passed)
        paths.append([a, *passed, b])
    level, height = _levels(column, [step for path in paths for step in pairwise(path)])

    lead, pitch = 2 * _GAP, BOX_WIDTH + 2 * _GAP
    drawing = Drawing((column[mesh.exit] - 1) * pitch + lead, height)

    def sides(stop: int) -> list[Point]:
        left = (column[stop] - 1) * pitch + lead
        return [(min(max(x, 0), drawing.width), level[stop]) for x in (left, left + BOX_WIDTH)]

    drawing.boxes = [((sides(zone)[0][0] + BOX_WIDTH / 2, level[zone]), zone) for zone in order]
    drawing.wires = [[point for stop in path for point in sides(stop)] for path in paths]
    return drawing


def _levels(column: dict[int, int], steps: list[tuple[int, int]]) -> tuple[dict[int, float], float]:
    """Sort each column by the mean level of its neighbours, again and again, so that few wires cross."""
    columns: list[list[int]] = [[] for _ in range(max(column.values()) + 1)]
    for stop, number in column.items():
        columns[number].append(stop)
    level = dict.fromkeys(column, 0.0)
    height = 0.0
    for sweep in range(_SWEEPS):
        pulls = [step[:: -1 if sweep % 2 else 1] for step in steps]
        for stops in columns[:: -1 if sweep % 2 else 1]:
            wanted = {stop: [level[a] for a, b in pulls if b == stop] or [level[stop]] for stop in stops}
            sizes = {stop: _GAP + (BOX_HEIGHT if stop >= 0 else 0) for stop in stops}
            top = -sum(sizes.values()) / 2
            height = max(height, -2 * top)
            for _, stop in sorted((math.fsum(levels) / len(levels), stop) for stop, levels in wanted.items()):
                level[stop] = top + sizes[stop] / 2
                top += sizes[stop]
    return level, height


def _distances(mesh: Mesh, start: int) -> dict[int, int]:
    distance = {start: 0}
    waiting = deque([start])
    while waiting:
        zone = waiting.popleft()
        for other in mesh.neighbours[zone]:
            if other not in distance:
                distance[other] = distance[zone] + 1
                waiting.append(other)
    return distance
