"""Reads GeoJSON and Esri JSON. Their text could name an address, so they are parsed without GDAL."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xlrel.checks import InputError
from xlrel.files.gis import curves
from xlrel.files.gis.domains import Domain, describe
from xlrel.files.gis.features import Layer, refuse_too_many, with_all_digits
from xlrel.files.limits import refusal
from xlrel.files.text import decode, read_bytes
from xlrel.inputs.findings import Findings, Place
from xlrel.messages import say

Json = dict[str, Any]

_GEOMETRY = re.compile(rb'"geometry"\s*:\s*\{')
# The first code is the horizontal one, in "EPSG:2264+6360" as in a URN of two. A version may stand before it.
_CRS_CODE = re.compile(r"(?i)(epsg|esri)\D*?(?:[\d.]+[:/])?(\d{4,6})\b")
_CRS_IN_DEGREES = {"CRS84": "EPSG:4326", "CRS84H": "EPSG:4326", "CRS83": "EPSG:4269", "CRS27": "EPSG:4267"}
_FAULTS = (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError)


def read_json(path: Path, findings: Findings, encoding: str) -> list[Layer]:
    """The layer of a file, or the several of an Esri feature collection."""
    data = read_bytes(path)
    refuse_too_many(len(_GEOMETRY.findall(data)), path.name)
    try:
        document = json.loads(decode(data, path.name, findings, encoding))
        if "error" in document and "features" not in document:
            raise refusal(say("layers.server_error"), path.name)
        layers = []
        for name, part in _parts(document, path.stem):
            is_esri = "geometryType" in part or any("attributes" in f for f in part["features"][:1])
            layers.append(_esri(name, part) if is_esri else _geojson(name, part))
            if _is_one_page(part):
                message = say("layers.one_page", features=len(part["features"]))
                findings.warning(message, Place(path.name), weight=1)
    except InputError:
        raise
    except _FAULTS as error:
        raise refusal(say("layers.no_json"), path.name) from error
    return layers


def _parts(document: Json, name: str) -> list[tuple[str, Json]]:
    """Each set of features, with its name."""
    if document.get("type") == "Feature":
        return [(name, document | {"features": [document]})]
    if "features" in document:
        return [(name, document)]
    parts = [
        part.get("layerDefinition", {}) | part.get("featureSet", part)
        for part in document.get("featureCollection", document)["layers"]
    ]
    return [(str(part.get("name") or f"{name} {number}"), part) for number, part in enumerate(parts, 1)]


def _is_one_page(document: Json) -> bool:
    """Whether the server that gave the features says that it has more: in Esri's words, or in those of WFS."""
    if any(part.get("exceededTransferLimit") for part in (document, document.get("properties") or {})):
        return True
    totals = (document.get(key) for key in ("numberMatched", "totalFeatures"))
    return any(isinstance(total, int) and total > len(document["features"]) for total in totals)


def _columns(rows: list[Json]) -> dict[str, list[Any]]:
    titles = dict.fromkeys(title for row in rows for title in row)
    return {title: with_all_digits([row.get(title) for row in rows]) for title in titles}


def _geojson(name: str, document: Json) -> Layer:
    features = document["features"]
    rows = [({"id": f["id"]} if "id" in f else {}) | (f.get("properties") or {}) for f in features]
    shapes = [json.dumps(_flat(f["geometry"])) if f.get("geometry") else None for f in features]
    geometries = shapely.from_geojson(np.array(shapes, dtype=object), on_invalid="ignore")
    if document.get("crs"):
        return Layer(name, _columns(rows), geometries, _named_crs(document["crs"]))
    in_degrees = not (np.abs(shapely.bounds(geometries)) > 180).any()
    return Layer(name, _columns(rows), geometries, "EPSG:4326" if in_degrees else "")


def _named_crs(crs: Json | str) -> str:
    """The code or WKT in GeoJSON's member "crs". One that is given by a link is not followed, and so is unknown.

    >>> _named_crs({"properties": {"name": "urn:ogc:def:crs,crs:EPSG::2264,crs:EPSG::6360"}})
    'EPSG:2264'
    """
    said = {"name": crs} if isinstance(crs, str) else crs.get("properties") or {}
    name = str(said.get("name") or f"EPSG:{said.get('code')}")
    if re.match(r"[A-Z_]+\[", name):
        return name
    if code := _CRS_CODE.search(name):
        return f"{code[1].upper()}:{code[2]}"
    return _CRS_IN_DEGREES.get(re.split("[:/]", name)[-1].upper(), "")


def _flat(geometry: Json) -> Json:
    """A GeoJSON geometry without heights and measures, which older versions of GEOS refuse."""

    def flat(nested: list[Any]) -> list[Any]:
        return [flat(part) for part in nested] if nested and isinstance(nested[0], list) else nested[:2]

    return (
        geometry | {"coordinates": flat(geometry["coordinates"])} if geometry.get("coordinates") else geometry
    )


def _esri(name: str, document: Json) -> Layer:
    """The layer of an Esri feature set, as a service's query or the tool Features To JSON writes it."""
    if document.get("transform"):
        raise refusal(say("layers.quantised"), name)
    features = document["features"]
    columns = _columns([feature.get("attributes") or {} for feature in features])
    domains = []
    for field in document.get("fields") or ():
        if field.get("type") == "esriFieldTypeDate" and field["name"] in columns:
            columns[field["name"]] = list(map(_esri_date, columns[field["name"]]))
        if coded := (field.get("domain") or {}).get("codedValues"):
            domains.append(Domain(name, field["name"], {str(code["code"]): code["name"] for code in coded}))
    shapes = [feature.get("geometry") or {} for feature in features]
    reference: Json = next(filter(None, (part.get("spatialReference") for part in (document, *shapes))), {})
    code = reference.get("latestWkid") or reference.get("wkid")
    crs = f"EPSG:{int(code)}" if code else str(reference.get("wkt") or reference.get("wkt2") or "")
    geometries = np.array(list(map(_esri_geometry, shapes)), dtype=object)
    return Layer(name, describe(name, columns, domains), geometries, crs)


def _esri_date(value: Any) -> Any:
    """A date that is held as milliseconds since 1970, in a form that needs no guess."""
    if not isinstance(value, int | float) or not -6e13 < value < 2e14:
        return value
    return (datetime(1970, 1, 1) + timedelta(milliseconds=value)).isoformat(timespec="seconds")


def _esri_geometry(shape: Json) -> shapely.Geometry | None:
    """None for a geometry that is empty or faulty."""
    try:
        if "x" in shape:
            return shapely.Point(float(shape["x"]), float(shape["y"]))
        if shape.get("points"):
            return shapely.MultiPoint([(float(x), float(y)) for x, y, *_ in shape["points"]])
        rings = shape.get("curveRings") or shape.get("rings")
        paths = rings or shape.get("curvePaths") or shape.get("paths") or ()
        return curves.geometry_of(list(map(_esri_path, paths)), is_area=bool(rings))
    except _FAULTS:
        return None


def _esri_path(steps: list[Any]) -> list[curves.Vertex]:
    """A step is a vertex, or a curve to one: "c" through a point, "a" around a centre, "b" by control points."""

    def at(point: list[float]) -> curves.Vertex:
        return complex(point[0], point[1])

    path: list[curves.Vertex] = []
    for step in steps:
        if isinstance(step, list):
            path.append(at(step))
        elif "c" in step:
            path += curves.arc(path[-1], at(step["c"][1]), at(step["c"][0]))
        elif "a" in step:  # an arc of an ellipse is taken for one of a circle
            end, centre, _, clockwise, *_ = step["a"]
            path += curves.arc_around(path[-1], at(centre), at(end), bool(clockwise))
        else:
            end, first, second = map(at, step["b"])
            path += curves.bezier(path[-1], first, second, end)
    return path
