"""Reads and writes layers. Each function checks for the extra `gis`, and only then imports what needs it."""

from importlib.util import find_spec
from os import PathLike
from typing import TYPE_CHECKING

from xlrel.checks import InputError
from xlrel.extras import install_command

if TYPE_CHECKING:
    from collections.abc import Sequence

    from xlrel.inputs.findings import Findings
    from xlrel.inputs.gathering import InputTables
    from xlrel.inputs.options import Overrides
    from xlrel.network.advice import Measure
    from xlrel.network.analysis import Analysis
    from xlrel.network.model import Network


def read_layers(path: str | PathLike[str], overrides: "Overrides", findings: "Findings") -> "InputTables":
    """Return the input tables of the layer of mains, or the file or folder of layers, at `path`.

    Follows the `overrides`, and reports to `findings`. Raises InputError if the layers cannot be used.
    """
    require_extra()
    from xlrel.files.gis.tables import import_layers

    return import_layers(path, overrides, findings)


def lay_over(inputs: "InputTables", overrides: "Overrides", findings: "Findings") -> None:
    """Put the layers that the `overrides` name on the pipes of `inputs`, and report to `findings`."""
    require_extra()
    from xlrel.files.gis.overlay import add_layers

    add_layers(inputs, overrides, findings)


def result_layers(analysis: "Analysis", suffix: str) -> bytes:
    """Return the results of an `analysis` as a file of layers. `suffix` is one of `RESULT_SUFFIXES`."""
    require_extra()
    from xlrel.files.gis.results import write_layers

    return write_layers(analysis, suffix.lower())


def measure_layers(network: "Network", measures: "Sequence[Measure]", suffix: str) -> bytes:
    """Return the `measures` for a `network` as a file of layers. `suffix` is one of `RESULT_SUFFIXES`."""
    require_extra()
    from xlrel.files.gis.results import write_measures

    return write_measures(network, measures, suffix.lower())


def from_degrees(points: list[tuple[float, float]], crs: str) -> list[tuple[float, float]]:
    """Return `points` of longitude and latitude in the coordinates of `crs`, less those that it cannot hold."""
    require_extra()
    import numpy as np
    import pyproj

    from xlrel.files.gis.coordinates import WGS84, convert, parse_crs

    target = parse_crs(crs, "CRS")
    moved = convert(np.array(points), pyproj.CRS(WGS84), target) if target else np.empty((0, 2))
    return [(round(x, 2), round(y, 2)) for x, y in moved[np.isfinite(moved).all(axis=1)].tolist()]


def require_extra() -> None:
    """Check that the extra `gis` is installed. Raises InputError, with the cure, if it is not."""
    if not all(map(find_spec, ("pyogrio", "pyproj", "shapely"))):
        raise InputError(
            f'GIS files need the extra "gis". To install it, run this in a command prompt: {install_command("gis")}'
        )
