"""Decides what each layer is for, and puts the layers that are used on the plane of the mains."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike

import numpy as np
import pyproj
import shapely

from xlrel.checks import InputError, listing, quoted
from xlrel.files.gis import vocabulary
from xlrel.files.gis.columns import kinds_in, texts_of
from xlrel.files.gis.coordinates import (
    NO_CRS,
    WGS84,
    Plane,
    crs_name,
    extent,
    local_unit,
    looks_like_degrees,
    overlap,
    parse_crs,
    warn_of_datum_shift,
)
from xlrel.files.gis.features import POINTS_OF, refuse_too_many
from xlrel.files.gis.guesses import CODES, NOT_READ, Guesses, Question, text_of
from xlrel.files.gis.layers import Geometries, Layer, Unused, open_layers
from xlrel.files.gis.paths import is_layer, split_layer
from xlrel.files.gis.vocabulary import LEFT_OUT, meaning_of, meaning_of_name, point_role
from xlrel.files.limits import refusal
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.ids import UniqueNames
from xlrel.inputs.options import NO_OVERRIDES, Overrides
from xlrel.inputs.settings import crs_code, read_settings
from xlrel.inputs.update.tables import is_number, read_rows
from xlrel.inputs.vocabulary import table_of
from xlrel.messages import say
from xlrel.workbook.grid import Grid

LINE_ROLES = ("mains", "other pipes")
_ROLES_OF_SHORT_LINES = ("valves", "control valves", "pumps")  # which a model draws as links
POINT_ROLES = ("valves", "control valves", "sources", "tanks", "pumps", "equipment", "customers", "hydrants")
_NEEDED = ("mains", "valves", "sources", "tanks", "customers")
_UNUSED = "(not used)"
_OTHER_FORMATS = re.compile(
    r"(?i)\.(dxf|dwg|dgn|km[lz]|gml|tab|mif|mdb|fgb|sqlite|parquet|xlsx?|ods|txt|csv|json)$"
)
# The roles that an option's layer may keep. Any other is changed to the first.
_OPTION_ROLES = {
    "valves": ("valves", "equipment"),
    "source_layer": ("sources", "tanks", "equipment"),
    "customers": ("customers",),
}
# How many metres outside the bounds of the mains a whole layer may lie. Further off, its CRS must be wrong.
_MARGINS = (
    {"valves": 50, "customers": 1000}
    | dict.fromkeys(("sources", "tanks", "equipment"), 10_000)
    | {"mains": 200_000}
)


def choose_layers(path: str | PathLike[str] | None, overrides: Overrides, guesses: Guesses) -> list[Layer]:
    """The layers of `path` and of the options that are used. An option takes the place of the layers of its kind."""
    candidates = found = _open(path, overrides, guesses, with_mains=True) if path else []
    lines = [
        layer for layer in candidates if layer.shape == "lines" and layer.role not in _ROLES_OF_SHORT_LINES
    ]
    unnamed = [layer for layer in lines if not meaning_of_name(layer.name, vocabulary.LINE_LAYERS)]
    if not any(layer.role == "mains" for layer in lines) and (
        len(found) == len(lines) == 1 or len(unnamed) == 1
    ):
        (unnamed or lines)[0].role = "mains"
    for layer in unnamed:  # a few lines among the wells leave them wells
        points = next((each for each in candidates if each.name == layer.name + POINTS_OF), None)
        if (
            points
            and layer.role == points.role == LEFT_OUT
            and len(layer.geometries) < len(points.geometries)
        ):
            points.role = point_role(layer.name) or LEFT_OUT
    _keep_best_customers(candidates)
    for option, roles in _OPTION_ROLES.items():
        given = getattr(overrides, option)
        if given is None:
            continue
        for layer in candidates:
            if layer.role in roles and layer.role != "equipment":
                layer.role = LEFT_OUT
        if option != "valves" or is_layer(given):
            named = _layers_of_option(given, roles, overrides, guesses)
            taken = {(layer.name, len(layer.geometries)) for layer in named}
            candidates = [c for c in candidates if (c.name, len(c.geometries)) not in taken] + named
    names = UniqueNames(())
    unique = [names.free(layer.name) for layer in candidates]
    guesses.follow_layers(unique)
    for layer, name in zip(candidates, unique, strict=True):
        twin = any(c.name == layer.name and _same(c, layer) for c in candidates if c is not layer)
        guess, layer.name = LEFT_OUT if twin and name != layer.name else layer.role, name
        choices = (
            LEFT_OUT,
            *((*LINE_ROLES, *_ROLES_OF_SHORT_LINES) if layer.shape == "lines" else POINT_ROLES),
        )
        layer.role = guesses.code((name, "", ""), len(layer.geometries), guess, choices)
    _ask_of_layers(candidates, guesses)
    if path and not any(layer.role == "mains" for layer in candidates):
        raise refusal(_no_mains(found), split_layer(path)[0].name)
    mains = [layer for layer in candidates if layer.role == "mains"]
    refuse_too_many(sum(len(layer.geometries) for layer in mains), listing([layer.name for layer in mains]))
    _report(candidates, guesses)
    return [layer for layer in candidates if layer.role != LEFT_OUT]


def _open(
    path: str | PathLike[str], overrides: Overrides, guesses: Guesses, with_mains: bool = False
) -> list[Layer]:
    """The layers at `path`, each with its likely role. Lists the rest, and opens any to which the user gave a role."""
    unused: list[Unused] = []
    opened = open_layers(path, guesses.findings, overrides.encoding, unused, with_mains)
    layers = [replace(layer, role=_guess_role(layer)) for layer in opened]
    folder, only = split_layer(path)
    for name, reason, _ in () if only else unused:
        role = guesses.code((name, _UNUSED, ""), 0, NOT_READ, (NOT_READ, *LINE_ROLES, *POINT_ROLES))
        row = guesses.row(name, _UNUSED)
        row.choices = f"{reason} ({row.choices})"
        if role != NOT_READ:
            if not (folder / name).exists():
                raise refusal(reason, name)
            inner = open_layers(folder / name, guesses.findings, overrides.encoding)
            layers += [
                replace(each, role=role) for each in inner if len(inner) == 1 or _guess_role(each) == role
            ]
        elif (likely := _role_by_name(name.partition(".")[0])) in _NEEDED and _OTHER_FORMATS.search(name):
            text = say("guesses.unread_file", name=name, role=likely, reason=reason)
            guesses.ask(Question(text, [row], 0.02 if any(each.role == likely for each in layers) else 1.0))
    return layers


def _role_by_name(name: str) -> str | None:
    return _role_of_points(name) or meaning_of_name(name, vocabulary.LINE_LAYERS)


def _role_of_points(name: str) -> str | None:
    """What a name says of a layer's points. Those among the lines of "waterworks" need not be sources."""
    role = point_role(name)
    return None if role == "sources" and name.endswith(POINTS_OF) else role


def _ask_of_layers(layers: list[Layer], guesses: Guesses) -> None:
    """Ask about the layers whose names say nothing. They matter most where a role is still to be filled."""
    counts = Counter[str]()
    for layer in layers:
        counts[layer.role] += len(layer.geometries)
    has_source = any(counts[role] for role in ("sources", "tanks", "equipment"))
    valves, weights = counts["valves"] + counts["equipment"], {}
    for layer in layers:
        row, size = guesses.row(layer.name), len(layer.geometries)
        named = _role_by_name(layer.name)
        if layer.shape == "lines" and named in ("sources", "equipment"):  # which says nothing of lines
            named = meaning_of_name(layer.name, vocabulary.LINE_LAYERS)
        if layer.role == "equipment" and named in ("sources", "tanks", "pumps"):
            guesses.ask(Question(say("guesses.mixed_layer", layer=layer.name, role=named), [row], 0.05))
        if row.is_answered or named or vocabulary.FITTING_LAYERS.fit(layer.name):
            continue
        if layer.role == "mains" and size < counts["mains"]:
            text = say("guesses.layer_by_columns", layer=layer.name, role=layer.role, count=size)
            guesses.ask(Question(text, [row], size / counts["mains"], 0.5))
        elif layer.role == LEFT_OUT and layer.shape == "lines":
            weights[row] = 0.3 * size / (size + counts["mains"]) if counts["mains"] else 1.0
        elif layer.role == LEFT_OUT and layer.shape == "points":
            weights[row] = 0.3 * size / (size + valves) if valves and has_source else 1.0
        elif (
            layer.role == LEFT_OUT and layer.shape == "polygons" and not (has_source and counts["customers"])
        ):
            weights[row] = 0.05
    guesses.unknown_layers = rows = sorted(weights, key=lambda row: -weights[row])
    if rows:
        names = listing([f"{quoted(row.key[0])} ({row.count:,})" for row in rows], most=8)
        guesses.ask(
            Question(say("guesses.unknown_layers", count=len(rows), layers=names), rows, weights[rows[0]])
        )


def _same(first: Layer, second: Layer) -> bool:
    """Whether two layers of one name are one layer in two formats."""
    return first.shape == second.shape and len(first.geometries) == len(second.geometries)


def _guess_role(layer: Layer) -> str:
    if layer.shape == "nothing":
        return LEFT_OUT
    headings = {meaning_of_name(title, vocabulary.COLUMNS) for title in layer.columns}
    if layer.shape == "lines":
        if (role := point_role(layer.name)) in _ROLES_OF_SHORT_LINES and not vocabulary.PIPE_LAYERS.fit(
            layer.name
        ):
            return role
        by_columns = "mains" if {"Diameter", "Material"} <= headings else LEFT_OUT
        return meaning_of_name(layer.name, vocabulary.LINE_LAYERS) or by_columns
    role = _role_of_points(layer.name)
    if layer.shape == "points" and role in (None, "sources", "tanks", "pumps") and _is_mixed(layer):
        return "equipment"
    if role:
        return LEFT_OUT if layer.shape == "polygons" and role.endswith(("valves", "hydrants")) else role
    if layer.shape == "points":
        if any(point_role(title) == "valves" for title in layer.columns):
            return "valves"
        if any(
            meaning_of_name(title, vocabulary.ADDRESS_PARTS) in ("Address", "House number")
            for title in layer.columns
        ):
            return "customers"
    for title, values in layer.columns.items():
        if layer.shape == "points" and meaning_of_name(title, vocabulary.COLUMNS) == "Type":
            uses = {meaning_of(text, vocabulary.EQUIPMENT_USES) for text in set(map(text_of, values))}
            if uses & {"isolation valve", "source", "tank"}:
                return "equipment"
    return LEFT_OUT


def _is_mixed(layer: Layer) -> bool:
    """Whether a layer's values name both isolation valves and plant, each of some feature that is not the other."""
    valves, plant = set[int](), set[int]()
    for title, cells in layer.columns.items():
        if meaning_of_name(title, vocabulary.COLUMNS) in (None, "Type") and kinds_in(cells):
            texts = texts_of(cells)
            kinds = {text: meaning_of(text, vocabulary.EQUIPMENT_USES) for text in set(texts)}
            valves.update(row for row, text in enumerate(texts) if kinds[text] == "isolation valve")
            plant.update(row for row, text in enumerate(texts) if kinds[text] in ("source", "tank", "pump"))
    return bool(valves - plant and plant - valves)


def _keep_best_customers(candidates: list[Layer]) -> None:
    """Addresses, meters and buildings are the same customers three times."""
    rivals = [layer for layer in candidates if layer.role == "customers"]
    ranks = [meaning_of_name(layer.name, vocabulary.CUSTOMER_LAYERS) or "9" for layer in rivals]
    for layer, rank in zip(rivals, ranks, strict=True):
        if rank != min(ranks):
            layer.role = LEFT_OUT


def _layers_of_option(
    given: str | PathLike[str], roles: tuple[str, ...], overrides: Overrides, guesses: Guesses
) -> list[Layer]:
    found = _open(given, overrides, guesses)
    _keep_best_customers(found)
    chosen = found if len(found) == 1 else [layer for layer in found if layer.role in roles]
    if not chosen:
        names = listing([quoted(layer.name) for layer in found], most=20, last="or")
        raise refusal(f"No layer of {given} looks like {roles[0]}. Name one after a colon: {names}.")
    for layer in chosen:
        if layer.shape == "nothing" or (layer.shape == "lines" and layer.role != "valves"):
            message = f"The layer holds {layer.shape}, and {roles[0]} are points. Give a layer of points."
            raise refusal(message, layer.name)
        if layer.role not in roles:
            layer.role = roles[0]
    return chosen


def _no_mains(layers: list[Layer]) -> str:
    if len(layers) == 1:
        return (
            f"The layer holds {layers[0].shape}, and mains are lines. Give the layer of mains, or its folder."
        )
    there = listing([f"{quoted(layer.name)} ({layer.shape})" for layer in layers], most=20)
    return (
        f"No layer looks like the mains, which are lines. There are {there}. Choose the file that holds the mains. "
        "At a command line, give it as a file or as file.gpkg:name, with --valves, --source-layer and --customers."
    )


def _report(candidates: list[Layer], guesses: Guesses) -> None:
    taken = [f"{quoted(layer.name)} as {layer.role}" for layer in candidates if layer.role != LEFT_OUT]
    idle = [quoted(layer.name) for layer in candidates if layer.role == LEFT_OUT]
    rest = f" Left out {listing(idle, most=12)}." if idle else ""
    guesses.findings.note(f"Took {listing(taken, most=20)}.{rest}", Place(CODES))


def choose_plane(layers: list[Layer], overrides: Overrides, guesses: Guesses) -> Plane:
    """The plane of the first layer of mains. The option --crs holds for layers that name none."""
    stated = crs_code(str(overrides.crs or "").strip())
    mains = next(layer for layer in layers if layer.role == "mains")
    crs = parse_crs(mains.crs, mains.name) or parse_crs(stated, "--crs")
    unit = local_unit(mains.crs)
    if crs is None and unit is None:
        beside = [layer for layer in layers if overlap(layer.geometries, mains.geometries, 0)]
        unit = next(filter(None, (local_unit(layer.crs) for layer in beside)), None)
        crs = next(filter(None, (parse_crs(layer.crs, layer.name) for layer in beside)), None)
        crs = crs or (pyproj.CRS(WGS84) if not unit and looks_like_degrees(mains.geometries) else None)
    crs = _confirm_crs(mains, crs, bool(stated or (unit and not crs)), guesses)
    if unit and not crs:
        guesses.findings.note(say("layers.local_unit", metres=unit), Place(mains.name))
    is_sure = parse_crs(mains.crs, mains.name) and not guesses.row(mains.name, "(CRS)").is_answered
    mains.crs = crs_name(crs)
    plane = Plane.around(mains.geometries, crs, mains.name) if crs else Plane(None, unit or 1.0)
    if crs and is_sure and isinstance(overrides.corrections, list | tuple):
        plane = _plane_of_workbook(overrides.corrections, mains, crs, guesses) or plane
    mains.geometries = plane.project(mains.geometries, crs)
    others = [layer for layer in layers if layer is not mains]
    project_layers(others, plane, mains.geometries, guesses, parse_crs(stated, "--crs"))
    return plane


def _plane_of_workbook(
    grids: Sequence[Grid], mains: Layer, crs: pyproj.CRS, guesses: Guesses
) -> Plane | None:
    """The plane of the workbook that is updated, if the same town now comes in another `crs`.

    Its nodes, repairs and breaks are known by their X and Y, so those must stay.
    """
    sheets = {table_of(grid.name): grid for grid in grids if grid.rows}
    with suppress(InputError):
        old = parse_crs(crs_code(read_settings(sheets.get("Settings"), NO_OVERRIDES, Findings()).crs), "CRS")
        if old is None or crs_name(old) == crs_name(crs) or "Nodes" not in sheets:
            return None
        nodes = read_rows("Nodes", sheets["Nodes"])
        places = [[row.cells.get(axis) for axis in "XY"] for row in (nodes.rows if nodes else ())]
        if not (places := [place for place in places if all(map(is_number, place))]):
            return None
        plane = Plane.around(points := shapely.points(np.array(places)), old, "Nodes")
        if overlap(plane.project(mains.geometries, crs), plane.project(points, None), 0):
            warn_of_datum_shift(mains, crs, old, guesses.findings)
            guesses.findings.note(say("guesses.crs_kept", new=crs.name, old=old.name), Place(mains.name))
            return plane
    return None


def project_layers(
    layers: list[Layer], plane: Plane, mains: Geometries, guesses: Guesses, stated: pyproj.CRS | None = None
) -> None:
    """Put the layers on the plane, on which the `mains` lie already. Refuse a layer that lies elsewhere.

    A layer that names no CRS is asked about, unless it is taken to be in the one that an option has `stated`.
    """
    filled = (layer for layer in layers if layer.shape != "nothing")
    for layer in sorted(filled, key=lambda layer: layer.role != "mains"):
        crs = parse_crs(layer.crs, layer.name)
        if crs is None and plane.crs:
            in_degrees = plane.crs.is_projected and looks_like_degrees(layer.geometries)
            crs = pyproj.CRS(WGS84) if in_degrees else plane.crs
        crs = _confirm_crs(layer, crs, plane.crs is None or crs == stated, guesses)
        moved = plane.project(layer.geometries, crs)
        if plane.crs is None and (unit := local_unit(layer.crs)):
            moved = Plane(None, unit).project(layer.geometries, None)
        if layer.role in _MARGINS and not overlap(moved, mains, _MARGINS[layer.role]):
            shown = shapely.transform(mains, plane.unproject)
            cure = (
                "Give each its true CRS"
                if plane.crs
                else "Set the CRS of the mains in your GIS. Or give it with --crs"
            )
            raise refusal(
                f"The layer does not overlap the mains. It spans {extent(layer.geometries)} ({_title(crs)}), and "
                f"the mains span {extent(shown)} ({_title(plane.crs)}). {cure}, or export both in one CRS.",
                layer.name,
            )
        if crs and plane.crs:
            warn_of_datum_shift(layer, crs, plane.crs, guesses.findings)
        layer.geometries = moved
        if layer.role == "mains":
            mains = np.concatenate([mains, moved])


def _title(crs: pyproj.CRS | None) -> str:
    return crs.name if crs else "no CRS"


def _confirm_crs(layer: Layer, guess: pyproj.CRS | None, quiet: bool, guesses: Guesses) -> pyproj.CRS | None:
    name = crs_name(guess)
    choices = (NO_CRS, "a code such as EPSG:27700")
    taken = guesses.code(
        (layer.name, "(CRS)", ""), len(layer.geometries), name, choices, lambda text: ":" in text
    )
    if taken != name:
        return parse_crs(taken, CODES)
    if not quiet and parse_crs(layer.crs, layer.name) is None:
        text = say("guesses.no_crs", layer=layer.name, crs=guess.name if guess else "metres")
        guesses.ask(Question(text, [guesses.row(layer.name, "(CRS)")], 0.1 if guess else 0.5))
    return guess
