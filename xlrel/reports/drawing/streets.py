"""What lets a crew match a map to the ground: street names from the addresses, a scale and a north arrow."""

import math
from collections import Counter, defaultdict
from importlib.util import find_spec
from itertools import pairwise

import numpy as np

from xlrel.network.addresses import street_names
from xlrel.network.model import Point
from xlrel.network.places import Places
from xlrel.network.units import SHORT_LENGTHS
from xlrel.reports.drawing.canvas import Canvas

_MOST_STREETS = 40
_MOST_HOUSES = 60  # of one street, that are asked which main they face
_MOST_LEGS = 20_000  # with more in view, the map is of a town, and no name would lie along its street
_FRONTAGE = 60.0  # m; a house that is further from a main does not name it
_BAR = 0.2  # the longest scale bar, as a share of the map's width


def add_bearings(canvas: Canvas, places: Places) -> None:
    """Add the street names, and the scale and north arrow if the map is to scale and no diagram."""
    squeeze = canvas.sketch.x_scale
    if not squeeze:
        return
    _name_streets(canvas, places, squeeze)
    if places.is_to_scale and not canvas.sketch.remark:
        west, east = canvas.axes.get_xlim()
        unit, metres = SHORT_LENGTHS[places.network.settings.units], places.scale[1]
        length = round_length(unit.of(_BAR * (east - west) * metres)) * unit.size
        canvas.scale_bar(length / metres, unit.text(length, ",g"))
        canvas.north_arrow(north_at(((west + east) / 2, sum(canvas.axes.get_ylim()) / 2), places))


def round_length(most: float) -> float:
    """Return the longest of 1, 2, 5, 10, 20 and so on that is at `most` so long.

    >>> round_length(73), round_length(0.3)
    (50.0, 0.2)
    """
    power = 10.0 ** math.floor(math.log10(most))
    return max((step * power for step in (2, 5) if step * power <= most), default=power)


def north_at(point: Point, places: Places) -> float:
    """Return the angle of north in radians, anticlockwise from X. In some projections it is far from the way of Y."""
    if places.network.settings.crs and not places.in_degrees and find_spec("pyproj"):
        import pyproj

        try:
            projection = pyproj.CRS(places.network.settings.crs)
            plane = pyproj.Transformer.from_crs(projection.geodetic_crs, projection, always_xy=True)
        except pyproj.exceptions.ProjError:
            return math.pi / 2
        longitude, latitude = plane.transform(*point, direction="INVERSE")
        x, y = plane.transform(longitude, latitude + 1e-4)
        if projection.is_projected and math.isfinite(x + y):
            return math.atan2(y - point[1], x - point[0])
    return math.pi / 2


def _name_streets(canvas: Canvas, places: Places, squeeze: float) -> None:
    """Write each street along the legs of main that its houses face. Those with most houses in view choose first."""
    consumers = places.network.consumers
    houses = defaultdict(list)
    for consumer, street in zip(consumers, street_names(consumers), strict=True):
        if (
            street
            and (point := places.point_of(consumer))
            and canvas.shows(at := (point[0] * squeeze, point[1]))
        ):
            houses[street].append(complex(*at))
    lines = canvas.sketch.lines if houses else []
    legs = [
        (a, b)
        for line in lines
        for a, b in pairwise(line.points)
        if a != b and any(map(canvas.shows, (a, b)))
    ]
    if not 0 < len(legs) <= _MOST_LEGS:
        return
    starts, ends = (np.array([complex(*leg[end]) for leg in legs]) for end in (0, 1))
    steps = ends - starts
    faced: dict[str, list[tuple[int, complex]]] = defaultdict(list)
    for street in sorted(houses, key=lambda street: -len(houses[street]))[:_MOST_STREETS]:
        own = list(dict.fromkeys(houses[street]))
        for house in own[:: len(own) // _MOST_HOUSES + 1]:
            feet = starts + np.clip(((house - starts) / steps).real, 0, 1) * steps
            leg = int(np.abs(feet - house).argmin())
            if abs(feet[leg] - house) * places.scale[1] <= _FRONTAGE:
                faced[street].append((leg, complex(feet[leg])))
    # A house on a corner may stand nearer to the other street's main, so a leg goes to the street of most houses.
    votes = Counter((leg, street) for street, spots in faced.items() for leg, _ in spots)
    owner = {leg: street for (leg, street), _ in reversed(votes.most_common())}
    for street, spots in faced.items():
        centre = np.mean([foot for _, foot in spots])
        owned = sorted(
            (spot for spot in spots if owner[spot[0]] == street), key=lambda spot: abs(spot[1] - centre)
        )
        owned += [
            (leg, starts[leg] + steps[leg] * share) for leg in dict(owned) for share in (0.5, 0.25, 0.75)
        ]
        canvas.name_along(
            street, [((foot.real, foot.imag), float(np.angle(steps[leg]))) for leg, foot in owned]
        )
