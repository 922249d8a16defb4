"""Reads a break register's layer, and the mains' layers without joining them, and puts each break on its line."""

from os import PathLike

import numpy as np
import pyproj
import shapely

from xlrel.checks import listing, quoted
from xlrel.files.gis.assets import read_assets
from xlrel.files.gis.coordinates import WGS84, Plane, convert, looks_like_degrees, parse_crs
from xlrel.files.gis.guesses import Guesses, cell_of
from xlrel.files.gis.layers import open_layers
from xlrel.files.gis.naming import Names, in_order
from xlrel.files.gis.roles import LINE_ROLES, choose_layers, choose_plane
from xlrel.files.gis.tables import grid_of, in_use, mains_among, named_columns, other_lines, pipe_columns
from xlrel.files.gis.vocabulary import BREAK_LAYERS
from xlrel.files.limits import refusal
from xlrel.inputs.break_columns import SERVICE_PIPE
from xlrel.inputs.breaks import REACH, unplaced
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.ids import Register
from xlrel.inputs.options import Overrides
from xlrel.inputs.phrases import words
from xlrel.inputs.predictors import predictor_names
from xlrel.inputs.settings import crs_code
from xlrel.inputs.table import Table
from xlrel.workbook.grid import Grid

# A break counts for the main unless another line is nearer by this much: a service pipe starts on the main.
_DOUBT = 1.0  # m


class Lines:
    """The `mains` in use, and the `others`: service pipes and the like, and mains that are out of use."""

    def __init__(self, path: str | PathLike[str], overrides: Overrides, findings: Findings) -> None:
        guesses = Guesses(overrides.corrections, Findings())
        layers = choose_layers(path, overrides, guesses)
        guesses.findings = findings  # the note on the layers taken would name valves and customers too
        layers = layers if overrides.columns else [layer for layer in layers if layer.role in LINE_ROLES]
        guesses.plane = self.plane = choose_plane(layers, overrides, guesses)
        assets = read_assets(layers, overrides.named_columns, guesses, predictor_names(overrides.predictors))
        Names(overrides.corrections).name_features(assets, layers)
        assets = in_order(assets)
        self.mains, self.others = mains_among(in_use(assets, guesses, "main")), other_lines(assets)

    def grid(self) -> Grid:
        """The mains as a table Pipes, whose nodes are only the ends that lines share."""
        named = named_columns("Pipes", self.mains)
        if not any(words(title).startswith("length") for title in named):
            named["Length (m)"] = [round(main.geometry.length, 3) for main in self.mains]
        ends = [shapely.get_coordinates(main.geometry)[[0, -1]].round(1).tolist() for main in self.mains]
        named |= {name: ["{} {}".format(*pair[i]) for pair in ends] for i, name in enumerate(("From", "To"))}
        return grid_of("Pipes", {"ID": [main.id for main in self.mains], **pipe_columns(self.mains), **named})


def register_layer(given: str | PathLike[str], encoding: str | None, findings: Findings) -> tuple[Grid, str]:
    """The layer of breaks as a sheet with X and Y, and the CRS of these."""
    layers = open_layers(given, findings, encoding)
    named = [layer for layer in layers if BREAK_LAYERS.fit(layer.name)]
    if len(named or layers) > 1:
        names = listing([quoted(layer.name) for layer in named or layers], most=20, last="or")
        raise refusal(f"{given} has several layers. Name that of the breaks after a colon: {names}.")
    layer = (named or layers)[0]
    x, y = shapely.bounds(shapely.centroid(layer.geometries))[:, :2].T.tolist()
    columns = {title: [cell_of(cell) or None for cell in cells] for title, cells in layer.columns.items()}
    columns = {title: cells for title, cells in columns.items() if words(title) not in ("x", "y")}
    columns |= {
        name: [None if np.isnan(value) else value for value in axis] for name, axis in (("X", x), ("Y", y))
    }
    return Grid(layer.name, [list(columns), *zip(*columns.values(), strict=True)]), layer.crs


def place_breaks(table: Table, crs: str, lines: Lines | None, mains_crs: str, findings: Findings) -> None:
    """Bring X and Y from their `crs` into that of the mains. With `lines`, fill in Pipe where a row has none."""
    target = lines.plane.crs if lines else parse_crs(crs_code(mains_crs), "CRS")
    points = np.array([table["X"], table["Y"]], dtype=float).T
    known = np.isfinite(points).all(axis=1) & points.any(axis=1)  # 0, 0 stands for no position
    source = parse_crs(crs, table.sheet)
    if source is None and target and known.any() and looks_like_degrees(shapely.points(points[known])):
        source = target if target.is_geographic else pyproj.CRS(WGS84)
        findings.note(f"X and Y are taken to be in {source.name}.", Place(table.sheet))
    if source and target:
        points[known] = convert(points[known], source, target).round(Plane(target).decimals)
    known &= np.isfinite(points).all(axis=1)
    for name, axis in zip("XY", points.T.tolist(), strict=True):
        table.columns[name].values = [
            value if good else None for value, good in zip(axis, known, strict=True)
        ]
    if lines and "Pipe" in table.columns:
        services = {a.id for a in lines.others if a.kind != "main"} - {main.id for main in lines.mains}
        rows_named = table.cells("Pipe", "Type")
        table.put("Type", [SERVICE_PIPE if name in services else kind for name, kind in rows_named])
    if lines is None or not (
        rows := list(unplaced(table, Register("pipe", {m.id for m in lines.mains}, "")))
    ):
        return
    spots = lines.plane.project(shapely.points(points[rows]), None)
    nearest = []
    for assets in (lines.mains, lines.others):
        tree = shapely.STRtree([asset.geometry for asset in assets])
        (found, at), gaps = tree.query_nearest(
            spots, max_distance=REACH, return_distance=True, all_matches=False
        )
        nearest.append({rows[i]: (assets[j], gap) for i, j, gap in zip(found, at, gaps, strict=True)})
    pipes, kinds = list(table["Pipe"]), list(table["Type"])
    for row in rows:
        (main, gap), (other, other_gap) = (found.get(row, (None, np.inf)) for found in nearest)
        if other and other_gap + _DOUBT < gap and other.kind == "main":
            pipes[row] = f"{other.id} (out of use)"
        elif other and other_gap + _DOUBT < gap:
            pipes[row], kinds[row] = None, SERVICE_PIPE
        else:
            pipes[row] = main.id if main else None
    position = table.columns["Pipe"].position if "Pipe" in table.columns else None
    for name, values in (("Pipe", pipes), ("Type", kinds)):
        table.put(name, values)
    table.columns["Pipe"].position = position  # None tells that the register itself names no main
