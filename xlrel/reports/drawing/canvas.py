"""One panel of a map with its signs and names. pyplot and its global state are not used."""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from xlrel.network.model import Network, Point
from xlrel.reports.drawing import fonts
from xlrel.reports.drawing.palette import BLUE, GREY, INK
from xlrel.reports.drawing.sketch import Line, Sketch

TITLE_HEIGHT, LEGEND_HEIGHT = 0.4, 0.75  # inches
_MARGIN = 0.05
_LONGEST_LABEL = 28
_NAMED_PIPES = 40  # with more, the names would hide the pipes
_NAMED_SOURCES = 12
_MOST_CHOICES = 10  # places that are weighed for a street's name
_SMALL_MARKS = 8  # points; a street's name may lie under marks that add up to less, such as a house or two
_LINES_A_PATH = 5000  # Agg refuses a path that is too long
# A box behind a name, not a halo, because with a halo an SVG would hold outlines that cannot be searched.
_BACKING = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.85}


def _outline(*corners: Point) -> Path:
    return Path([*corners, corners[0]], closed=True)


# The signs of a piping diagram: a bow tie, a drum, and a circle with a triangle in it.
VALVE = _outline((-1, -0.7), (-1, 0.7), (1, -0.7), (1, 0.7))
TANK = _outline((-1, -0.75), (1, -0.75), (1, 0.45), (0.5, 0.75), (-0.5, 0.75), (-1, 0.45))
PUMP = Path.make_compound_path(Path.unit_circle(), _outline((-0.5, -0.85), (1, 0), (-0.5, 0.85)))
_CONTROL_VALVE = Path.make_compound_path(VALVE, _outline((0, 0), (0, 0.8), (-0.5, 1.2), (0.5, 1.2), (0, 0.8)))
_PLANT_SIGNS: list[tuple[str, str | Path, float, str]] = [
    ("check valve pipe", ">", 0.6, "Check valve"),
    ("control valve", _CONTROL_VALVE, 1.0, "Control valve"),
    ("pump", PUMP, 0.9, "Pump"),
]


class Window(NamedTuple):
    """The part of the network that a panel shows."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, points: Iterable[Point], least: float) -> "Window":
        array = np.array(list(points) or [(0.0, 0.0)])
        centre = (array.min(axis=0) + array.max(axis=0)) / 2
        size = np.maximum(np.ptp(array, axis=0), least) * (1 + 2 * _MARGIN)
        return cls(*centre.tolist(), *size.tolist())


class _Name(NamedTuple):
    text: str
    point: Point
    size: float
    on_top: bool
    style: dict[str, Any]


class Canvas:
    """A titled panel at `box`: left, bottom, width and height, in inches. Sizes of marks are points.

    No text is smaller than `least_text` points, so a figure that is printed at its own size can be read.
    """

    def __init__(
        self,
        figure: Figure,
        box: Sequence[float],
        sketch: Sketch,
        window: Window,
        title: str,
        least_text: float = 0,
    ) -> None:
        left, bottom, width, height = box
        bottom, height = bottom + LEGEND_HEIGHT, height - LEGEND_HEIGHT - TITLE_HEIGHT
        across, up = figure.get_size_inches()
        self.axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
        self.axes.set_axis_off()
        self.sketch = sketch
        self._width, self._least_text = width, least_text
        self._scale = 72 * min(width / window.width, height / window.height)  # points for a unit of the map
        reach = 36 * width / self._scale, 36 * height / self._scale
        self.axes.set_xlim(window.x - reach[0], window.x + reach[0])
        self.axes.set_ylim(window.y - reach[1], window.y + reach[1])
        self._view = self.axes.viewLim.frozen()
        # Pipes may be short, and yet so few that there is room for larger marks.
        least = min(max(80 / math.sqrt(len(sketch.nodes)), 1.1), 4.0)
        self.dot = min(max(0.2 * sketch.spacing * self._scale, least), 7.0)
        self.stroke = min(max(0.4 * self.dot, 0.5), 2.6)
        self._keys: list[Line2D] = []
        self._names: list[_Name] = []
        self._streets: list[tuple[str, Sequence[tuple[Point, float]]]] = []
        self._written: list[Bbox] = []
        self._marked: list[tuple[NDArray[np.float64], float]] = []  # places and size, both in points
        self._caption(title, (0, 1), 9, size=12, weight="bold", color="#1F3864")
        self._caption(sketch.remark, (0, 0), 4 - 72 * LEGEND_HEIGHT, size=max(8, least_text), color=GREY)

    def _caption(self, text: str, corner: Point, above: float, **style: Any) -> None:
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "xytext": (8, above)}
        write(self.axes, text, corner, **place, **style)

    def lines(
        self, lines: Sequence[Line], colour: str, weight: float = 1, key: str = "", **style: Any
    ) -> None:
        """All in a few paths, with gaps between the lines: an artist for each would take minutes in a city."""
        style = {"color": colour, "solid_capstyle": "round", "solid_joinstyle": "round", **style}
        for first in range(0, len(lines), _LINES_A_PATH):
            gap = math.nan, math.nan
            points = [point for line in lines[first : first + _LINES_A_PATH] for point in (*line.points, gap)]
            self.axes.plot(*np.array(points).T, linewidth=self.stroke * weight, **style)
        if key and lines:
            self._keys.append(Line2D([], [], linewidth=2.2, label=key, **style))

    def marks(
        self, points: Sequence[Point], shape: str | Path, size: float, fill: str, key: str, edge: str = INK
    ) -> None:
        """One sign at each point in view, with its line in the key. Signs too small for an outline have none."""
        places = np.array(list(dict.fromkeys(points))).reshape(-1, 2)
        low, high = np.transpose([self.axes.get_xlim(), self.axes.get_ylim()])
        places = places[((low <= places) & (places <= high)).all(axis=1)]
        if not len(places):
            return
        style: dict[str, Any] = {"linestyle": "", "marker": shape, "mfc": fill, "mec": edge, "zorder": 3}
        outline = 0.14 * min(size, 7) if fill in ("none", "white") else 0.07 * size * (size > 2)
        self.axes.plot(*places.T, markersize=size, mew=outline, **style)
        self._marked.append((places * self._scale, size))
        self._keys.append(Line2D([], [], markersize=min(max(size, 7), 10), mew=0.8, label=key, **style))

    def plant(self, network: Network) -> None:
        """Draw pumps, control valves, tanks and sources, each by its own sign, and name the last two."""
        size = max(2 * self.dot, 8)
        for kind, sign, scale, key in _PLANT_SIGNS:
            points = [mark.point for mark in self.sketch.plant if mark.pipe.kind == kind]
            self.marks(points, sign, scale * size, "white", key, edge=BLUE)
        for is_tank, sign, key in ((True, TANK, "Tank"), (False, "^", "Source")):
            points = [self.sketch.nodes[s.node] for s in network.sources if s.is_tank == is_tank]
            self.marks(points, sign, size, BLUE, key, edge="white")
        if len(network.sources) <= _NAMED_SOURCES:
            for source in network.sources:
                self.name(source.node, self.sketch.nodes[source.node], weight="bold", color=BLUE)

    def name(self, text: str, point: Point, size: float = 8.5, on_top: bool = False, **style: Any) -> None:
        """Write beside a point, or on top of it, when the panel is finished. Earlier names choose first."""
        self._names.append(_Name(label(text), point, max(size, self._least_text), on_top, style))

    def name_along(self, text: str, spots: Sequence[tuple[Point, float]]) -> None:
        """Write beside a line, after those of `name`, at the first of these points and angles that has room."""
        self._streets.append((label(text), spots))

    def shows(self, point: Point) -> bool:
        """Whether a point is in view."""
        return bool(self._view.contains(*point))

    def scale_bar(self, length: float, text: str) -> None:
        """Draw a bar of this length, in the map's units, in the lower left corner."""
        left, bottom = self._view.x0 + 10 / self._scale, self._view.y0 + 8 / self._scale
        top = bottom + 4 / self._scale
        self.axes.plot(
            [left, left, left + length, left + length],
            [top, bottom, bottom, top],
            color=INK,
            lw=1.2,
            zorder=6,
        )
        size = max(8.5, self._least_text)
        style = {"size": size, "ha": "center", "va": "bottom", "bbox": _BACKING, "zorder": 5}
        write(self.axes, text, (left + length / 2, top), **style)
        x, y = self._view.get_points()[0] * self._scale
        self._written.append(Bbox.from_bounds(x, y, length * self._scale + 14, size + 16))

    def north_arrow(self, angle: float) -> None:
        """Draw an arrow in the upper right corner, at an angle in radians from X."""
        reach = np.array([math.cos(angle), math.sin(angle)]) * 13
        centre = self._view.get_points()[1] * self._scale - (22, 24)
        arrow = {"arrowstyle": "-|>", "color": INK, "shrinkB": 0}
        style = {
            "ha": "center",
            "va": "center",
            "weight": "bold",
            "size": max(9, self._least_text),
            "zorder": 6,
        }
        tip, tail = (tuple((centre + way * reach) / self._scale) for way in (1.3, -1))
        write(self.axes, "N", tip, xytext=tail, arrowprops=arrow, bbox=_BACKING, **style)
        self._written.append(Bbox([centre - (14, 24), centre + 24]))

    def finish(self) -> None:
        """Write the names, now that all that they must not hide is drawn, and put the key under the panel."""
        asked = len(self._names)
        self._name_small_network()
        for name in self._names[:asked]:
            self._write(name)
        for text, spots in self._streets:
            self._write_along(text, spots)
        for name in self._names[asked:]:
            self._write(name)
        if not self._keys:
            return
        size = max(8.5, self._least_text)
        inches = [size * (0.065 + 0.0073 * len(str(key.get_label()))) for key in self._keys]
        columns = len(inches) if sum(inches) < self._width else int(self._width / max(inches))
        self.axes.legend(
            handles=self._keys,
            loc="upper left",
            bbox_to_anchor=(0, 0),
            ncols=math.ceil(len(inches) / min(math.ceil(len(inches) / max(columns, 1)), 3)),
            frameon=False,
            fontsize=size,
            labelspacing=0.3,
            handletextpad=0.4,
            columnspacing=1.4,
        )

    def _name_small_network(self) -> None:
        """Give the nodes and pipes the user's own names, in the room that is left, if there are few."""
        if len(self.sketch.nodes) > 2 * _NAMED_PIPES:
            return
        longest = {
            line.pipe.id: line
            for line in sorted(self.sketch.lines, key=lambda line: math.dist(line.points[0], line.points[-1]))
            if line.pipe
        }
        if len(longest) > _NAMED_PIPES:
            return
        named = {name.text for name in self._names if not name.on_top}
        for node, point in self.sketch.nodes.items():
            if label(node) not in named:
                self.name(node, point, color=BLUE)
        for pipe, line in longest.items():
            if label(pipe) not in named:
                self.name(pipe, line.middle, style="italic")

    def _write(self, name: _Name) -> None:
        """On the side where it hides the fewest marks. A name with no room is left out."""
        width, height = 0.66 * name.size * len(name.text), name.size
        x, y = name.point[0] * self._scale, name.point[1] * self._scale
        west, east = (limit * self._scale for limit in self.axes.get_xlim())
        south, north = (limit * self._scale for limit in self.axes.get_ylim())
        choices = []
        for dx, dy in [(0.0, 0.0)] if name.on_top else _sides(width, height, 0.5 * self.dot + 3):
            box = Bbox.from_bounds(x + dx - width / 2, y + dy - height / 2, width, height)
            in_view = west < box.x0 and box.x1 < east and south < y < north
            if in_view and not box.count_overlaps(self._written):
                choices.append((self._hidden_by(box), (dx, dy), box))
        if not choices:
            return
        hidden, offset, box = min(choices, key=lambda choice: choice[0])
        if not (hidden and name.on_top):
            self._written.append(box)
            style = {"color": INK, "bbox": _BACKING, "zorder": 4, "size": name.size, **name.style}
            place = {"xytext": offset, "textcoords": "offset points", "ha": "center", "va": "center_baseline"}
            write(self.axes, name.text, name.point, **place, **style)

    def _write_along(self, text: str, spots: Sequence[tuple[Point, float]]) -> None:
        """On either side of the line, where it covers no other name and least of the marks."""
        size = max(7.5, self._least_text)
        view, choices = Bbox(self._view.get_points() * self._scale), []
        for (point, angle), side in product(spots, (1, -1)):
            angle = (angle + math.pi / 2) % math.pi - math.pi / 2  # never upside down
            heading = complex(math.cos(angle), math.sin(angle))
            centre = complex(*point) * self._scale + side * 1j * heading * (size / 2 + 3)
            # A slanting name is taken as a row of squares.
            half = math.ceil(0.33 * len(text))
            squares = (centre + heading * size * step for step in range(-half, half + 1))
            boxes = [Bbox.from_bounds(z.real - size / 2, z.imag - size / 2, size, size) for z in squares]
            in_view = all(
                view.contains(*corner) for box in (boxes[0], boxes[-1]) for corner in (box.min, box.max)
            )
            if in_view and not any(box.count_overlaps(self._written) for box in boxes):
                choices.append((sum(map(self._hidden_by, boxes)), centre, angle, boxes))
            if len(choices) >= _MOST_CHOICES:
                break
        if choices:
            _, centre, angle, boxes = min(choices, key=lambda choice: choice[0] // _SMALL_MARKS)
            self._written += boxes
            place = {
                "rotation": math.degrees(angle),
                "rotation_mode": "anchor",
                "ha": "center",
                "va": "center",
            }
            style = {"size": size, "color": "#404040", "style": "italic", "bbox": _BACKING, "zorder": 2.9}
            write(self.axes, text, (centre.real / self._scale, centre.imag / self._scale), **place, **style)

    def _hidden_by(self, box: Bbox) -> float:
        """How much of the marks a box would hide: their number, each weighted by its size."""
        centre, reach = box.get_points().mean(axis=0), np.array(box.size) / 2
        return sum(
            size * np.count_nonzero((abs(points - centre) < reach + 0.3 * size).all(axis=1))
            for points, size in self._marked
        )


def _sides(width: float, height: float, gap: float) -> list[Point]:
    """Where the centre of a name may go, from its point: the corners first, which pipes seldom take."""
    across, up = width / 2 + gap, height / 2 + gap
    corners = [(dx, dy) for dy in (up, -up) for dx in (across, -across)]
    return [*corners, (across + 2, 0), (-across - 2, 0), (0, up + 2), (0, -up - 2)]


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's ID, fit to be drawn: short, and without the characters that XML cannot hold."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def write(axes: Axes, text: str, at: tuple[float, float], **style: Any) -> None:
    """Write text as it is. matplotlib would read what lies between two dollar signs as mathematics."""
    if not text.isascii():
        text = fonts.spelled(text)
        style["family"] = list(dict.fromkeys([fonts.MAIN, *filter(None, map(fonts.family_of, text))]))
    axes.annotate(text, at, parse_math=False, usetex=False, **style)
