"""Brings layers of any coordinate reference system (CRS) onto one plane that is measured in metres."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion

from xlrel.checks import quoted
from xlrel.files.gis.features import Geometries, Layer
from xlrel.files.limits import refusal
from xlrel.inputs.findings import Findings, Place
from xlrel.messages import say

Floats = NDArray[np.float64]
WGS84 = "EPSG:4326"
NO_CRS = "none"

_MOST_DISTORTION = 0.002  # of lengths; UTM and national grids have less, and Web Mercator far more
_NOTABLE_SHIFT = 2.0  # m of doubt between two datums; ETRS89 and WGS 84 have 1 m, which harms nothing
_LOCAL_GRID = re.compile(r"(?i)LOCAL_CS|ENGCRS")


@contextmanager
def proj_offline() -> Iterator[None]:
    """Keep PROJ from fetching datum grids, whatever its environment says."""
    network: Any = pyproj.network  # whose functions are not declared as exported
    before = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(before)


def parse_crs(text: str, place: str) -> pyproj.CRS | None:
    """The horizontal CRS in a code or in WKT. None for no text, and for a local grid."""
    if not text or text == NO_CRS or _LOCAL_GRID.match(text) or re.match(r'(?i)GEOG\w+\["Undefined', text):
        return None
    try:
        crs = pyproj.CRS(text).to_2d()
    except (pyproj.exceptions.CRSError, ValueError) as error:
        if re.fullmatch(r"(?i)EPSG:\d{5,6}", text):  # Esri's own codes are often given as EPSG's
            with suppress(pyproj.exceptions.CRSError):
                return pyproj.CRS(f"ESRI:{text[5:]}").to_2d()
        message = (
            f"The CRS {quoted(text)} is not known. Give a code such as EPSG:27700, or export the layer again."
        )
        raise refusal(message, place) from error
    return crs if crs.is_projected or crs.is_geographic else None


def local_unit(text: str) -> float | None:
    """The metres in the unit of a local grid, if the WKT is that of one whose unit is not the metre.

    >>> local_unit('LOCAL_CS["Town grid",UNIT["Foot",0.3048]]'), local_unit("EPSG:2264")
    (0.3048, None)
    """
    unit = _LOCAL_GRID.match(text) and re.search(r'(?i)UNIT\s*\[\s*"[^"]*"\s*,\s*(\d*\.?\d+(?:e-?\d)?)', text)
    return float(unit[1]) if unit and float(unit[1]) not in (0, 1) else None


def crs_name(crs: pyproj.CRS | None) -> str:
    """The CRS's code, or its WKT if it has none."""
    if crs is None:
        return NO_CRS
    authority = crs.to_authority()
    return ":".join(authority) if authority else str(crs.to_wkt())


def convert(points: Floats, source: pyproj.CRS, target: pyproj.CRS) -> Floats:
    """Rows of X and Y in another CRS. A point that has no place there is infinite."""
    return points if source == target else _transformed(points, _transformer(source, target))


def _transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer | None:
    """None if there is no way between the two. Making one takes as long as converting thousands of points."""
    with proj_offline(), suppress(pyproj.exceptions.ProjError):
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    return None


def _transformed(points: Floats, transformer: pyproj.Transformer | None) -> Floats:
    with proj_offline(), suppress(pyproj.exceptions.ProjError):
        if transformer and len(points):
            # pyproj takes an array of one for a number, which numpy warns of.
            axes = points.T if len(points) > 1 else points.T.tolist()
            return np.column_stack(transformer.transform(axes[0], axes[1]))
    return np.full_like(points, np.inf)


def warn_of_datum_shift(layer: Layer, source: pyproj.CRS, target: pyproj.CRS, findings: Findings) -> None:
    """Warn if the layer, which is still in `source`, cannot be brought into `target` to within a metre or so."""
    # Looking a datum up is slow, and most layers are in the mains' own CRS.
    if source == target or source.datum == target.datum or not (transformer := _transformer(source, target)):
        return
    _transformed(np.nanmedian(shapely.bounds(layer.geometries)[:, :2], axis=0, keepdims=True), transformer)
    metres = transformer.accuracy  # -1 if it is not known, or depends on the place
    with suppress(pyproj.exceptions.ProjError):
        metres = metres if metres >= 0 else transformer.get_last_used_operation().accuracy
    if metres < 0:
        findings.warning(
            say("layers.datum_unknown", crs=source.name, mains_crs=target.name), Place(layer.name)
        )
    elif metres >= _NOTABLE_SHIFT:
        message = say("layers.datum_shift", crs=source.name, mains_crs=target.name, metres=metres)
        findings.warning(message, Place(layer.name))


def extent(geometries: Geometries) -> str:
    """The bounds of geometries, for a message."""
    left, bottom, right, top = shapely.total_bounds(geometries)
    return f"X {left:.8g} to {right:.8g}, Y {bottom:.8g} to {top:.8g}"


def looks_like_degrees(geometries: Geometries) -> bool:
    """Whether these lie on the globe, and span too little to be a town in metres."""
    left, bottom, right, top = shapely.total_bounds(geometries)
    return bool(max(-left, right) <= 180 and max(-bottom, top) <= 90 and max(right - left, top - bottom) < 3)


@dataclass(frozen=True)
class Plane:
    """The plane in metres on which a network is built. `crs` is that of the mains, and of the workbook's X and Y.

    The plane is that CRS times `unit`, or else the projection `local`, where the CRS would distort lengths.
    """

    crs: pyproj.CRS | None
    unit: float = 1.0
    local: pyproj.CRS | None = None

    @classmethod
    def around(cls, geometries: Geometries, crs: pyproj.CRS | None, place: str) -> "Plane":
        if crs is None:
            return cls(None)
        middle = np.nanmedian(shapely.bounds(geometries)[:, :2], axis=0)
        steps = middle + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]) * crs.is_projected
        degrees = convert(steps, crs, pyproj.CRS(WGS84))
        if not (np.abs(degrees) <= (360, 90)).all():
            message = f"The coordinates ({extent(geometries)}) cannot be in the layer's CRS, {crs.name}. Correct it."
            raise refusal(message, place)
        if crs.is_projected:
            unit = crs.axis_info[0].unit_conversion_factor
            lengths = [pyproj.Geod(ellps="WGS84").inv(*degrees[0], *step)[2] for step in degrees[1:]]
            if all(abs(length / unit - 1) < _MOST_DISTORTION for length in lengths):
                return cls(crs, unit)
        longitude, latitude = degrees[0].round(2).tolist()
        return cls(crs, local=ProjectedCRS(TransverseMercatorConversion(latitude, longitude)))

    @property
    def decimals(self) -> int:
        """How many places of X and Y reach a millimetre."""
        return 8 if self.crs is not None and self.crs.is_geographic else 3

    @cached_property
    def _to_local(self) -> pyproj.Transformer | None:
        return _transformer(self.crs, self.local) if self.crs and self.local else None

    @cached_property
    def _from_local(self) -> pyproj.Transformer | None:
        return _transformer(self.local, self.crs) if self.crs and self.local else None

    def project(self, geometries: Geometries, crs: pyproj.CRS | None) -> Geometries:
        """Geometries on the plane. Without a `crs` they share that of the mains."""

        def projected(points: Floats) -> Floats:
            if crs is not None and self.crs is not None:
                points = convert(points, crs, self.crs)
            points = _transformed(points, self._to_local) if self.local else points * self.unit
            return np.nan_to_num(points, nan=1e12, posinf=1e12, neginf=1e12)

        moved: Geometries = shapely.transform(geometries, projected)
        return moved

    def unproject(self, points: Floats) -> Floats:
        """Rows of X and Y in the CRS of the mains."""
        points = _transformed(points, self._from_local) if self.local else points / self.unit
        return points.round(self.decimals)


def overlap(first: Geometries, second: Geometries, margin: float) -> bool:
    """Whether any of the `first` lies within the bounds of the `second`, or within a margin of them."""
    bounds, around = shapely.bounds(first), shapely.total_bounds(second)
    return bool(
        ((bounds[:, :2] <= around[2:] + margin) & (bounds[:, 2:] >= around[:2] - margin)).all(axis=1).any()
    )
