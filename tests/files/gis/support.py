"""Small layers for the tests. Coordinates are written in metres from a point in UTM zone 31 north."""

from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
import shapely

from tests.data import ROOT
from xlrel import read_network
from xlrel.files.load import load
from xlrel.inputs.options import Overrides

UTM, ORIGIN = "EPSG:32631", (500_000, 5_700_000)
DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".gdb": "OpenFileGDB"}


def public_layers(name):
    """A utility's layers. These belong to others and are not in the repository."""
    path = ROOT.parent / "shared" / "gis" / name
    return path if path.exists() else pytest.skip(f"{name} is not in ../shared/gis")


def line(*numbers, **columns):
    return {"geometry": shapely.LineString(np.reshape(numbers, (-1, 2))), **columns}


def point(x, y, **columns):
    return {"geometry": shapely.Point(x, y), **columns}


def placed(features, crs=UTM):
    move = pyproj.Transformer.from_crs(UTM, crs or UTM, always_xy=True).transform
    shapes = np.array([feature["geometry"] for feature in features], dtype=object)
    return shapely.transform(shapes, lambda xy: np.column_stack(move(*(xy + ORIGIN).T.tolist())))


def write(path, name, features, crs=UTM, named=True, **options):
    """Write a layer in `crs`. Unless it is `named`, the file does not say so."""
    titles = list(dict.fromkeys(title for feature in features for title in feature if title != "geometry"))
    cells = [[feature.get(title) for feature in features] for title in titles]
    shapes = placed(features, crs)
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        [np.array(c, dtype=None if all(isinstance(v, int | float) for v in c) else object) for c in cells],
        titles,
        layer=name,
        driver=DRIVERS[Path(path).suffix],
        geometry_type=shapes[0].geom_type if Path(path).suffix != ".gpkg" else "Unknown",
        crs=crs if named else None,
        **options,
    )
    return path


def package(folder, crs=UTM, **layers):
    """A GeoPackage of these layers, with works at the origin unless they are given as None."""
    for name, features in ({"works": [point(0, 0, name="W")]} | layers).items():
        if features:
            write(folder / "town.gpkg", name, features, crs)
    return folder / "town.gpkg"


def imported(folder, **layers):
    return read_network(package(folder, **layers))


# W ---a--- V1 ---a---+---a--- V2 ---c---     b is a branch, with V3 near its foot.
STREET = {
    "mains": [line(0, 0, 300, 0, id="a"), line(200, 0, 200, 100, id="b"), line(300, 0, 400, 0, id="c")],
    "valves": [point(100, 0, id="V1"), point(300, 0, id="V2"), point(200, 10, id="V3")],
    "works": [point(0, 0, name="W")],
    "customers": [point(50, 8, id="Ann"), point(150, 8, id="Bo"), point(208, 80, id="Cy")],
}
STREET_ZONES = [90, 100, 100, 210]


def zone_lengths(analysis):
    return sorted(round(1000 * zone.length) for zone in analysis.zones if zone.length > 0.0005)


def messages(checks, level="warning"):
    return " ".join(str(check) for check in checks if check.level == level)


def repairs(path, **options):
    """The rows of GIS repairs, as What, ID and Taken as."""
    page = next(p for p in load(path, Overrides(**options)).input_pages() if p.name == "GIS repairs")
    return [(row[0], row[1], row[6]) for row in page.rows[4:]]


def correct(workbook, sheet, key, taken):
    """Type into Taken as, in the one row that begins with `key`."""
    book = openpyxl.load_workbook(workbook)
    key = (*key, None, None)[:3] if sheet == "GIS codes" else key
    column = [cell.value for cell in book[sheet][4]].index("Taken as")
    (row,) = [row for row in book[sheet].iter_rows() if tuple(c.value for c in row[: len(key)]) == key]
    row[column].value = taken
    book.save(workbook)
