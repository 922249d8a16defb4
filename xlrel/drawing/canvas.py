"""One panel of a map, and the marks that go on it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from xlrel.drawing.figures import label, write
from xlrel.drawing.palette import BLUE, GREY, INK
from xlrel.drawing.sketch import Line, Sketch
from xlrel.network.model import Point, Source

TITLE_HEIGHT, LEGEND_HEIGHT = 0.4, 0.75  # inches
_MARGIN = 0.05
_NAMED_SOURCES = 12
_LINES_A_PATH = 5000  # Agg refuses a path that is too long
_HALO = [withStroke(linewidth=2.2, foreground="white")]


class Window(NamedTuple):
    """The part of the network that a panel shows."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def round(cls, points: Iterable[Point], least: float) -> "Window":
        array = np.array(list(points) or [(0.0, 0.0)])
        centre = (array.min(axis=0) + array.max(axis=0)) / 2
        size = np.maximum(np.ptp(array, axis=0), least) * (1 + 2 * _MARGIN)
        return cls(*centre.tolist(), *size.tolist())


class Canvas:
    """A titled panel at `box`: left, bottom, width and height, in inches. Sizes of marks are points."""

    def __init__(
        self, figure: Figure, box: Sequence[float], sketch: Sketch, window: Window, title: str
    ) -> None:
        left, bottom, width, height = box
        bottom, height = bottom + LEGEND_HEIGHT, height - LEGEND_HEIGHT - TITLE_HEIGHT
        across, up = figure.get_size_inches()
        self.axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
        self.axes.set_axis_off()
        self._sketch = sketch
        self._width = width
        self._scale = 72 * min(width / window.width, height / window.height)  # points for a unit of the map
        reach = 36 * width / self._scale, 36 * height / self._scale
        self.axes.set_xlim(window.x - reach[0], window.x + reach[0])
        self.axes.set_ylim(window.y - reach[1], window.y + reach[1])
        self.dot = min(max(0.2 * sketch.spacing * self._scale, 1.1), 7.0)
        self.stroke = min(max(0.4 * self.dot, 0.5), 2.6)
        self._keys: list[Line2D] = []
        self._written: list[Bbox] = []
        place = {"xycoords": "axes fraction", "textcoords": "offset points"}
        write(self.axes, title, (0, 1), xytext=(8, 9), size=12, weight="bold", color="#1F3864", **place)
        write(
            self.axes, sketch.remark, (0, 0), xytext=(8, 6 - 72 * LEGEND_HEIGHT), size=8, color=GREY, **place
        )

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
        self, points: Sequence[Point], shape: str, size: float, fill: str, key: str, edge: str = INK
    ) -> None:
        if not points:
            return
        style: dict[str, Any] = {"linestyle": "", "marker": shape, "mfc": fill, "mec": edge, "zorder": 3}
        hollow = fill in ("none", "white")
        self.axes.plot(*np.array(points).T, markersize=size, mew=size * (0.14 if hollow else 0.07), **style)
        self._keys.append(Line2D([], [], markersize=min(max(size, 5), 10), mew=0.8, label=key, **style))

    def sources(self, sources: Sequence[Source]) -> None:
        points = [self._sketch.nodes[source.node] for source in sources]
        self.marks(points, "^", max(2 * self.dot, 8), BLUE, "Source", edge="white")
        if len(sources) <= _NAMED_SOURCES:
            for source, point in zip(sources, points, strict=True):
                self.name(source.node, point, weight="bold", color=BLUE)

    def name(self, text: str, point: Point, size: float = 8.5, on_top: bool = False, **style: Any) -> None:
        """Write beside a point, on the first side where there is room. With none, the name is left out."""
        text = label(text)
        width, away = 0.66 * size * len(text), 0.6 * self.dot + 2.5
        x, y = point[0] * self._scale, point[1] * self._scale
        west, east = (limit * self._scale for limit in self.axes.get_xlim())
        sides = [(dx, dy) for dy in (away, -away - size) for dx in (away, -away - width)]
        for dx, dy in [(-width / 2, -0.36 * size)] if on_top else sides:
            box = Bbox.from_bounds(x + dx, y + dy, width, size)
            if west < box.x0 and box.x1 < east and not box.count_overlaps(self._written):
                self._written.append(box)
                style = {"color": INK, "path_effects": _HALO, "zorder": 4, "ha": "center", **style}
                offset = {"xytext": (dx + width / 2, dy), "textcoords": "offset points"}
                write(self.axes, text, point, size=size, **offset, **style)
                return

    def finish(self) -> None:
        """Put the key under the panel."""
        if self._keys:
            longest = max(len(str(key.get_label())) for key in self._keys)
            columns = max(int(self._width / (0.6 + 0.06 * longest)), math.ceil(len(self._keys) / 3))
            self.axes.legend(
                handles=self._keys,
                loc="upper left",
                bbox_to_anchor=(0, 0),
                ncols=columns,
                frameon=False,
                fontsize=8.5,
                labelspacing=0.3,
                handletextpad=0.4,
                columnspacing=1.4,
            )
