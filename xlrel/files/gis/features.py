"""What every reader of layers gives: a `Layer` of features, or the reason why a file or layer is `Unused`."""

from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from xlrel.checks import Check, InputError
from xlrel.files.gis import vocabulary
from xlrel.files.text import decode, read_bytes
from xlrel.inputs.findings import Findings
from xlrel.inputs.sizes import MOST_ROWS
from xlrel.messages import say

Geometries = NDArray[np.object_]

POINTS_OF = " (points)"  # ends the name of the points of a layer that has lines too
LONG_NUMBER = 1e15  # from here on, a float is not shown with all its digits
_EXACT = 2**53  # and from here on it has lost some


@dataclass(eq=False)
class Layer:
    """A table of features. A missing geometry is None; `crs` is WKT or a code such as EPSG:4326, or empty."""

    name: str
    columns: dict[str, list[Any]]
    geometries: Geometries
    crs: str = ""
    delimiter: str = ""  # of a CSV file, which tells how its numbers are written
    role: str = vocabulary.LEFT_OUT  # what `roles` takes it for

    @property
    def shape(self) -> str:
        """What most of the features are: "points", "lines", "polygons" or, if there are none, "nothing"."""
        dimensions = shapely.get_dimensions(self.geometries)
        counts = np.bincount(dimensions[dimensions >= 0], minlength=3)
        return ("points", "lines", "polygons")[int(counts.argmax())] if counts.any() else "nothing"

    def by_shape(self) -> list["Layer"]:
        """The layer itself or, if it has both lines and points, its lines and then "NAME (points)"."""
        dimensions = shapely.get_dimensions(self.geometries)
        if not ((dimensions == 0).any() and (dimensions == 1).any()):
            return [self]
        is_place = np.isin(dimensions, (0, 2))
        return [self._part(self.name, ~is_place), self._part(self.name + POINTS_OF, is_place)]

    def _part(self, name: str, chosen: NDArray[np.bool_]) -> "Layer":
        columns = {title: list(compress(cells, chosen)) for title, cells in self.columns.items()}
        filled = {title: cells for title, cells in columns.items() if any(c not in (None, "") for c in cells)}
        return replace(self, name=name, columns=filled, geometries=self.geometries[chosen])


class Unused(NamedTuple):
    """A file or a layer that gave no features, and why. `is_fault`: it is a layer, and could not be read."""

    name: str
    reason: str
    is_fault: bool = False


class TooManyFeatures(InputError):
    """A layer is larger than any table may be."""


def refuse_too_many(features: int, name: str) -> None:
    """Raise TooManyFeatures for a layer that is too large, before it takes time and memory."""
    if features > MOST_ROWS:
        raise TooManyFeatures([Check("error", say("layers.too_many", most=MOST_ROWS), name)])


def with_all_digits(cells: list[Any]) -> list[Any]:
    """The cells, with each long ID that is held as a float turned into a whole number."""
    return [int(c) if type(c) is float and LONG_NUMBER <= abs(c) < _EXACT else c for c in cells]


def projection_beside(path: Path, findings: Findings) -> str:
    """The text of a file's .prj, or "" if it has none."""
    for file in (path.with_suffix(".prj"), path.with_suffix(".PRJ")):
        if file.is_file():
            return decode(read_bytes(file), file.name, findings).strip()
    return ""
