"""Where the nodes and pipes of an import lie, in the unit of its X and Y."""

import math
from collections.abc import Mapping
from itertools import pairwise

from xlrel.inputs.update.tables import Row, Rows
from xlrel.network.model import Point

_ON_THE_LINE = 0.01  # of the shorter pipe's length; the unit of X and Y is not known here


class Courses:
    """The points of the pipes in one import."""

    def __init__(self, tables: Mapping[str, Rows]) -> None:
        self._nodes, self._bends = (
            tables.get(name, Rows(name)).groups for name in ("Nodes", "Pipe vertices")
        )

    def place(self, node: str) -> Point | None:
        return next(iter(points_in(self._nodes.get(node, []))), None)

    def of(self, pipe: Row) -> list[Point]:
        start, end = self.place(pipe.text("From")), self.place(pipe.text("To"))
        return [start, *points_in(self._bends.get(pipe.text("ID"), [])), end] if start and end else []


def is_swapped(pipe: Row, other: Row) -> bool:
    """Return whether one pipe starts at the node where the other ends, and they neither start nor end together."""
    (start, end), (other_start, other_end) = ((row.text("From"), row.text("To")) for row in (pipe, other))
    return start != other_start and end != other_end and (start == other_end or end == other_start)


def run_opposite(old: Row, before: Courses, new: Row, now: Courses) -> bool:
    """Return whether a pipe of the new import is drawn against one of the last. Where nodes do not tell, courses do."""
    ends, new_ends = ({row.text("From"), row.text("To")} for row in (old, new))
    if len(ends) == len(new_ends) == 2 and ends & new_ends:
        return is_swapped(old, new)
    short, long = sorted((before.of(old), now.of(new)), key=length_of)
    if not (short and overlap(short, long)):
        return False
    first, second = (nearest(long, along(short, share))[1] for share in (0.25, 0.75))
    return first > second


def points_in(rows: list[Row]) -> list[Point]:
    pairs = ((row.cells.get("X"), row.cells.get("Y")) for row in rows)
    return [(x, y) for x, y in pairs if isinstance(x, float | int) and isinstance(y, float | int)]


def bounds(course: list[Point]) -> tuple[float, ...]:
    """Return the bounds of a course, with a margin."""
    if not course:
        return math.inf, math.inf, -math.inf, -math.inf
    (xs, ys), margin = zip(*course, strict=True), _ON_THE_LINE * length_of(course)
    return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin


def meet(box: tuple[float, ...], other: tuple[float, ...]) -> bool:
    return box[0] <= other[2] and other[0] <= box[2] and box[1] <= other[3] and other[1] <= box[3]


def length_of(course: list[Point]) -> float:
    return sum(math.dist(*step) for step in pairwise(course))


def overlap(first: list[Point], second: list[Point]) -> bool:
    """Return whether the middle of one course lies on the other, and not just at its end."""
    within = _ON_THE_LINE * min(length_of(first), length_of(second))
    spots = (nearest(line, along(other, 0.5)) for line, other in ((first, second), (second, first)))
    return any(distance <= within and 0 < share < 1 for distance, share in spots)


def along(course: list[Point], share: float) -> Point:
    left = share * length_of(course)
    for (x0, y0), (x1, y1) in pairwise(course):
        if 0 < (step := math.hypot(x1 - x0, y1 - y0)) >= left:
            return x0 + (x1 - x0) * left / step, y0 + (y1 - y0) * left / step
        left -= step
    return course[-1]


def nearest(course: list[Point], point: Point) -> tuple[float, float]:
    """Return a point's distance from a course, and the share of the course before the nearest spot."""
    best, done = (math.inf, 0.0), 0.0
    for (x0, y0), (x1, y1) in pairwise(course):
        if step := math.hypot(x1 - x0, y1 - y0):
            share = min(max(((point[0] - x0) * (x1 - x0) + (point[1] - y0) * (y1 - y0)) / step**2, 0), 1)
            spot = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            best = min(best, (math.dist(point, spot), done + share * step))
            done += step
    return best[0], best[1] / (done or 1)
