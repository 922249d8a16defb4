"""Turns the arcs of WKT and of Esri JSON into short straight steps, as GDAL does for the binary formats."""

import cmath
import math
import re
from collections.abc import Sequence

import shapely

Vertex = complex  # X + Y * 1j

_STEP = math.radians(2)  # which shortens an arc by 0.005%
_BEZIER_STEPS = 32
_RUN = re.compile(r"(?i)(circularstring[\szm]*)?\(([^()]*)\)")
_PART = re.compile(rf"(?i)compoundcurve[\szm]*\((?:[^()]*\([^()]*\))+\s*\)|{_RUN.pattern[4:]}")


def arc(start: Vertex, through: Vertex, end: Vertex) -> list[Vertex]:
    """The vertices after `start` of the circular arc through three points. It is a full circle if it ends at `start`.

    >>> round(max(vertex.imag for vertex in arc(-1, 0.6 + 0.8j, 1)), 3)
    1.0
    """
    a, b = through - start, end - start
    if not b:
        return arc_around(start, start + a / 2, end, clockwise=False)
    turn = (a.conjugate() * b).imag
    if abs(turn) <= 1e-9 * abs(a) * abs(b):
        return [through, end]
    centre = start + (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * turn)
    return arc_around(start, centre, end, clockwise=turn < 0)


def arc_around(start: Vertex, centre: Vertex, end: Vertex, clockwise: bool) -> list[Vertex]:
    """The vertices after `start` of the circular arc around a `centre`."""
    sign = -1 if clockwise else 1
    sweep = sign * (cmath.phase(end - centre) - cmath.phase(start - centre)) % math.tau or math.tau
    steps = math.ceil(sweep / _STEP)
    turns = (cmath.rect(1, sign * sweep * step / steps) for step in range(1, steps))
    return [*(centre + (start - centre) * turn for turn in turns), end]


def bezier(start: Vertex, first: Vertex, second: Vertex, end: Vertex) -> list[Vertex]:
    """The vertices after `start` of the cubic Bézier curve with two control points."""
    shares = (step / _BEZIER_STEPS for step in range(1, _BEZIER_STEPS + 1))
    return [
        (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * first + t * second) + t**3 * end for t in shares
    ]


def geometry_of(paths: Sequence[Sequence[Vertex]], is_area: bool) -> shapely.Geometry | None:
    """A line of these paths, or the area inside the first. None if they have too few vertices."""
    parts = [[(v.real, v.imag) for v in path] for path in paths if len(path) > (3 if is_area else 1)]
    if not parts or not all(math.isfinite(x + y) for part in parts for x, y in part):
        return None
    if is_area:
        return shapely.Polygon(parts[0])
    return shapely.MultiLineString(parts) if parts[1:] else shapely.LineString(parts[0])


def from_curved_wkt(text: str) -> shapely.Geometry | None:
    """The geometry of WKT that may have arcs. None if it is empty or faulty.

    >>> round(from_curved_wkt("COMPOUNDCURVE ((-2 0, -1 0), CIRCULARSTRING (-1 0, 0 1, 1 0))").length, 3)
    4.141
    """
    if text.count("(") != text.count(")"):
        return None
    try:
        paths = [[v for run in _RUN.finditer(part[0]) for v in _run(run)] for part in _PART.finditer(text)]
    except (ValueError, OverflowError):
        return None
    return geometry_of(paths, is_area=text.lower().startswith(("curvepolygon", "multisurface")))


def _run(run: re.Match[str]) -> list[Vertex]:
    points = [complex(float(x), float(y)) for x, y, *_ in map(str.split, run[2].split(","))]
    if not run[1]:
        return points
    triples = zip(points[:-1:2], points[1::2], points[2::2], strict=True)
    return [points[0], *(vertex for triple in triples for vertex in arc(*triple))]
