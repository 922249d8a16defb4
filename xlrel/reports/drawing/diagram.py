"""A consumer's simplified zone graph as a block diagram: its layout in inches, and its picture.

Parts in series and in parallel are laid out by recursion. A mesh is a layered drawing after Sugiyama, Tagawa and
Toda (1981): zones go into columns, and each column is ordered so that few wires cross.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from xlrel.messages import say
from xlrel.network.explanation import Explanation
from xlrel.network.explanation.routes import Component
from xlrel.network.explanation.structure import Mesh, Parallel, Part, Series, zones_in
from xlrel.network.model import Point
from xlrel.network.zones import Zone
from xlrel.reports.drawing.canvas import label, write
from xlrel.reports.drawing.palette import BLUE, GREY, INK, VERMILION

PAGE_WIDTH = 10.3  # inches; with its margins, a diagram prints at its own size across A4
_GAP = 0.2
_TALLEST = (
    8.0,
    16.0,
)  # in full boxes, and in small ones; a looped part that would be taller is drawn as one box
_TURN = 0.5  # the room for the wires that lead from one strip of a folded part to the next
_LARGEST_MESH = 150  # zones
_MOST_IN_SERIES = 36
_SWEEPS = 12  # of the ordering of a mesh's columns
_MARGIN = 0.12  # inches
_LETTERS = 15  # across a box
_POINTS = 9
_SIGNS = {"station": "Stn", "source": "Src"}  # for small boxes

# Fill, edge, and the edge's width and dashes: a weak zone differs in more than hue.
_END = "#DCECF9", BLUE, 1.0, "-"
_WEAK = "#FBDDD0", VERMILION, 2.2, "-"
_PLAIN = "white", INK, 0.8, "-"
_MANY = "#F2F2F2", GREY, 1.0, "--"


class Size(NamedTuple):
    width: float
    height: float


FULL = Size(1.2, 0.56)
SMALL = Size(0.42, 0.2)
"""Room for a zone's ID alone."""


class Run(NamedTuple):
    """Zones in series that are drawn as one box, because there are too many."""

    zones: tuple[int, ...]


Content = Part | Run | str
"""What a box stands for. A `str` is the caption of one of the diagram's two ends."""


class Box(NamedTuple):
    """`x` and `y` are its centre."""

    x: float
    y: float
    size: Size
    content: Content


@dataclass(slots=True)
class Drawing:
    """Water enters at (0, 0) and leaves at (`width`, 0); y runs down."""

    width: float = 0.0
    height: float = 0.0
    boxes: list[Box] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)

    def include(self, other: "Drawing", dx: float, dy: float) -> None:
        self.boxes += [box._replace(x=box.x + dx, y=box.y + dy) for box in other.boxes]
        self.wires += [[(x + dx, y + dy) for x, y in wire] for wire in other.wires]


def block_diagram(explanation: Explanation) -> Figure:
    drawing = lay_out(explanation.structure, "Sources", label(explanation.consumer.id, _LETTERS - 4))
    width, height = drawing.width + 2 * _MARGIN, drawing.height
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-_MARGIN, width - _MARGIN), ylim=(height - _MARGIN, -_MARGIN))
    axes.set_axis_off()
    axes.add_collection(LineCollection(drawing.wires, colors=INK, linewidths=1, capstyle="round", zorder=1))
    weak = {("zone", name) for name in explanation.weak_zones}
    weak.update(cause.names[0] for cause in explanation.single_causes)
    zones = {zone.id: zone for zone in explanation.zoning.zones}
    for x, y, size, content in drawing.boxes:
        lines, (fill, edge, line_width, dashes) = _caption(content, explanation.graph.blocks, zones, weak)
        corner = x - size.width / 2, y - size.height / 2
        axes.add_patch(Rectangle(corner, *size, fc=fill, ec=edge, lw=line_width, ls=dashes, zorder=2))
        lines = lines if size == FULL else [_SIGNS.get(lines[1], lines[0])]
        for number, line in enumerate(lines):
            weight = "bold" if size == FULL and not number else "normal"
            at = x, y + 0.16 * (number - (len(lines) - 1) / 2) + 0.01
            write(axes, line, at, size=_POINTS, weight=weight, color=INK, ha="center", va="center")
    return figure


def _caption(
    content: Content, blocks: dict[int, Component], zones: dict[str, Zone], weak: set[tuple[str, str]]
) -> tuple[list[str], tuple[str, str, float, str]]:
    if isinstance(content, str):
        return [content], _END
    if isinstance(content, Run):
        return ["and so on", say("counts.zone", count=len(content.zones))], _MANY
    if not isinstance(content, int):
        return ["Looped part", say("counts.zone", count=len(zones_in(content)))], _MANY
    kind, name, _, out = blocks[content]
    probability, look = f"{1 - out:.7f}", _WEAK if (kind, name) in weak else _PLAIN
    if kind != "zone":
        return [label(name, _LETTERS - 2), kind, probability], look
    zone = zones[name]
    holds = ", ".join(zone.pipes) or (f"node {zone.nodes[0]}" if zone.nodes else "no pipes")
    if len(holds) > _LETTERS and len(zone.pipes) > 1:
        holds = say("counts.pipe", count=len(zone.pipes))
    return [zone.id, label(holds, _LETTERS), probability], look


def lay_out(structure: Series, first: str, last: str) -> Drawing:
    """The whole diagram, folded into rows like text, with its top left corner at (0, 0)."""
    rows: list[list[Drawing]] = [[]]
    start, end = _box(first), _box(last)
    start.wires[0][0] = end.wires[0][1] = start.width / 2, 0
    for part in (start, *map(_fit_to_page, _abridge_series(structure)), end):
        if rows[-1] and sum(each.width for each in rows[-1]) + part.width > PAGE_WIDTH:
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


def _abridge_series(structure: Series) -> Sequence[Part | Run]:
    if len(structure) <= _MOST_IN_SERIES:
        return structure
    kept = _MOST_IN_SERIES // 2 - 1
    middle = Run(tuple(zone for part in structure[kept:-kept] for zone in zones_in(part)))
    return [*structure[:kept], middle, *structure[-kept:]]


def _fit_to_page(part: Part | Run) -> Drawing:
    if not isinstance(part, Run) and len(zones_in(part)) <= _LARGEST_MESH:
        drawing = _part(part, FULL)
        if drawing.width <= PAGE_WIDTH and drawing.height <= _TALLEST[0]:
            return drawing
        folded = _fold(_part(part, SMALL))
        if folded and folded.height <= _TALLEST[1]:
            return folded
    return _box(part)


def _fold(wide: Drawing) -> Drawing | None:
    """Cut a drawing into strips that fit the page, and lay them to and fro, so that the turns cross no wire."""
    if wide.width <= PAGE_WIDTH:
        return wide
    room = PAGE_WIDTH - 2 * _TURN - 2 * _GAP
    spans = {(box.x - box.size.width / 2, box.x + box.size.width / 2) for box in wide.boxes}
    free = [x for _, x in spans if not any(left < x < right - 1e-9 for left, right in spans)]
    cuts = [0.0]
    while cuts[-1] + room < wide.width:
        cuts.append(max((x for x in free if x <= cuts[-1] + room), default=0.0))
        if cuts[-1] <= cuts[-2]:
            return None
    folded = Drawing(PAGE_WIDTH, len(cuts) * wide.height + _GAP)
    left, top = _TURN + _GAP, -folded.height / 2

    def strip_of(x: float) -> int:
        return max(bisect_left(cuts, x - 1e-9) - 1, 0)

    def place(x: float, y: float, strip: int) -> Point:
        along, middle = x - cuts[strip], top + (strip + 0.5) * wide.height
        return (left + room - along, middle - y) if strip % 2 else (left + along, middle + y)

    def segment(a: Point, b: Point) -> list[Point]:
        a, b = sorted((a, b))
        points = [place(*a, strip_of(a[0]))]
        for strip in range(strip_of(a[0]), strip_of(b[0])):
            cut = cuts[strip + 1]
            y = a[1] + (b[1] - a[1]) * (cut - a[0]) / (b[0] - a[0])
            leaves, enters = place(cut, y, strip), place(cut, y, strip + 1)
            reach = _TURN * (enters[1] - leaves[1]) / (2 * wide.height)
            x = left - reach if strip % 2 else left + room + reach
            points += [leaves, (x, leaves[1]), (x, enters[1]), enters]
        return [*points, place(*b, strip_of(b[0]))]

    folded.boxes = [Box(*place(x, y, strip_of(x)), size, content) for x, y, size, content in wide.boxes]
    folded.wires = [segment(a, b) for wire in wide.wires for a, b in pairwise(wire)]
    inlet, outlet = place(0, 0, 0), place(wide.width, 0, len(cuts) - 1)
    below, right = -top - _GAP / 2, PAGE_WIDTH - _GAP / 2
    way_out = [(right, outlet[1])] if len(cuts) % 2 else [(outlet[0], below), (right, below)]
    folded.wires.append([(0, 0), (_GAP / 2, 0), (_GAP / 2, inlet[1]), inlet])
    folded.wires.append([outlet, *way_out, (right, 0), (PAGE_WIDTH, 0)])
    return folded


def _box(content: Content, size: Size = FULL) -> Drawing:
    width = size.width + _GAP
    return Drawing(width, size.height + _GAP, [Box(width / 2, 0, size, content)], [[(0, 0), (width, 0)]])


def _part(part: Part, size: Size) -> Drawing:
    if isinstance(part, Parallel):
        return _in_parallel([_in_series([_part(each, size) for each in branch]) for branch in part.branches])
    return _in_layers(part, size) if isinstance(part, Mesh) else _box(part, size)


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


def _in_layers(mesh: Mesh, size: Size) -> Drawing:
    columns, wires = layers_of(mesh)
    lead = 2 * _GAP * size.height / FULL.height + _GAP / 2  # room for the wires between two columns
    drawing = Drawing((len(columns) - 2) * (size.width + lead) + lead)
    sides: dict[int, list[Point]] = {}
    for number, vertices in enumerate(columns):
        left = (number - 1) * (size.width + lead) + lead
        heights = [(size.height if vertex >= 0 else 0) + min(_GAP, size.height / 2) for vertex in vertices]
        drawing.height = max(drawing.height, sum(heights))
        top = -sum(heights) / 2
        for vertex, height in zip(vertices, heights, strict=True):
            level, top = top + height / 2, top + height
            sides[vertex] = [(min(max(x, 0), drawing.width), level) for x in (left, left + size.width)]
            if vertex >= 0 and vertex not in (mesh.entry, mesh.exit):
                drawing.boxes.append(Box(left + size.width / 2, level, size, vertex))
    drawing.wires = [[point for vertex in wire for point in sides[vertex]] for wire in wires]
    return drawing


def layers_of(mesh: Mesh) -> tuple[list[list[int]], list[list[int]]]:
    """Return the columns, from the entry alone to the exit alone, and the wires.

    A column holds stops from top to bottom: zones, and below 0, places kept free for a wire to pass. A wire gives
    the stops of a link, one in each column from its first zone to its last.

    >>> layers_of(Mesh(0, 3, {0: [1, 2], 1: [0, 2, 3], 2: [0, 1, 3], 3: [1, 2]}))[1]
    [[0, 1], [0, -1, 2], [1, 2], [1, -2, 3], [2, 3]]
    """
    column = _assign_columns(mesh)
    wires, free = [], 0
    for a, others in mesh.neighbours.items():
        for b in (b for b in others if column[a] < column[b]):
            passed = {free - i: number for i, number in enumerate(range(column[a] + 1, column[b]), 1)}
            free -= len(passed)
            column |= passed
            wires.append([a, *passed, b])
    columns: list[list[int]] = [[] for _ in range(column[mesh.exit] + 1)]
    for vertex, number in column.items():
        columns[number].append(vertex)
    return _order_columns(columns, [step for wire in wires for step in pairwise(wire)]), wires


def _assign_columns(mesh: Mesh) -> dict[int, int]:
    """Each zone stands to the right of the neighbours that would feed it if all links resisted flow alike."""
    zones = zones_in(mesh)
    balance = [[len(mesh.neighbours[a]) * (a == b) - (b in mesh.neighbours[a]) for b in zones] for a in zones]
    # The loss of head from the entry, if it is 1 at the exit. Rounded, so that ties fall alike on any machine.
    losses = np.linalg.solve(balance, [float(mesh.exit in mesh.neighbours[zone]) for zone in zones]).round(9)
    column = {mesh.entry: 0}
    for _, zone in sorted(zip(losses, zones, strict=True)):
        column[zone] = 1 + max(column.get(other, 0) for other in mesh.neighbours[zone])
    return column | {mesh.exit: max(column.values()) + 1}


def _order_columns(columns: list[list[int]], steps: list[tuple[int, int]]) -> list[list[int]]:
    """Sort each column by the mean place of its neighbours, to and fro, and keep the order that crosses least."""
    before: dict[int, list[int]] = defaultdict(list)
    after: dict[int, list[int]] = defaultdict(list)
    for a, b in steps:
        after[a].append(b)
        before[b].append(a)
    place = {vertex: (i + 0.5) / len(vertices) for vertices in columns for i, vertex in enumerate(vertices)}
    orders = []
    for sweep in range(_SWEEPS):
        pulling, in_turn = (after, columns[::-1]) if sweep % 2 else (before, columns)
        for vertices in in_turn:
            pulls = {vertex: [place[other] for other in pulling[vertex] or [vertex]] for vertex in vertices}
            mean = {vertex: math.fsum(places) / len(places) for vertex, places in pulls.items()}
            vertices.sort(key=mean.__getitem__)
            place |= {vertex: (i + 0.5) / len(vertices) for i, vertex in enumerate(vertices)}
        crossings = sum(
            place[c] > place[d]
            for vertices in columns
            for a, b in combinations(vertices, 2)
            for c in after[a]
            for d in after[b]
        )
        orders.append((crossings, [list(vertices) for vertices in columns]))
    return min(orders)[1]
