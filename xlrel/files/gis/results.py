"""Writes the results as layers: zones, mains, valves and customers, or the measures of a plan."""

import json
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyproj
import shapely
from shapely.ops import substring

from xlrel.checks import InputError
from xlrel.files.gis.coordinates import WGS84, convert, parse_crs
from xlrel.files.gis.geopackage import StoredLayer, new_geopackage
from xlrel.files.gis.paths import RESULT_SUFFIXES
from xlrel.network.analysis import Analysis
from xlrel.network.model import HOURS_PER_YEAR, Network, Point, Valve
from xlrel.network.ranking import Ranking, rank
from xlrel.network.verdicts import verdict_on

if TYPE_CHECKING:
    from xlrel.network.advice import Measure


class ResultLayer(NamedTuple):
    """A geometry is None where a node has no coordinates. Each row has the same keys."""

    name: str
    geometry_type: str
    geometries: list[Any]
    rows: list[dict[str, Any]]


def write_layers(analysis: Analysis, suffix: str) -> bytes:
    def layers(places: _Places) -> list[ResultLayer]:
        ranking = rank(analysis)
        return [make(analysis, ranking, places) for make in (_zones, _mains, _valves, _customers)]

    return _file(analysis.network, suffix, layers)


def write_measures(network: Network, measures: Sequence["Measure"], suffix: str) -> bytes:
    """Return a file with a point for each measure, and a second layer of the mains that are renewed or laid."""

    def layers(places: _Places) -> list[ResultLayer]:
        points = [None if m.x is None or m.y is None else shapely.Point(m.x, m.y) for m in measures]
        jobs = [measure for measure in measures if measure.pipes]
        lines = [list(filter(None, map(places.pipes.get, job.pipes))) for job in jobs]
        courses = [shapely.MultiLineString(each) if each else None for each in lines]
        return [
            ResultLayer("measures", "Point", points, list(map(_measure_row, measures))),
            ResultLayer("measure_mains", "MultiLineString", courses, list(map(_measure_row, jobs))),
        ]

    return _file(network, suffix, layers)


def _measure_row(measure: "Measure") -> dict[str, Any]:
    return {
        "step": measure.step,
        "kind": measure.kind,
        "id": measure.id,
        "mains": ", ".join(measure.mains),
        "place": measure.place,
        "diameter_mm": measure.diameter or math.nan,
        "length_m": 1000 * (measure.length or math.nan),
        "amount": measure.amount or math.nan,
        "cost": measure.cost or math.nan,
        "hours_saved": measure.saved,
    }


def _file(network: Network, suffix: str, make: Callable[["_Places"], list[ResultLayer]]) -> bytes:
    if suffix not in RESULT_SUFFIXES:
        raise InputError(f'Layers cannot be saved as "{suffix}". Give a name that ends in .gpkg or .geojson.')
    crs = parse_crs(network.settings.crs, "CRS")
    places = _Places(network)
    if not places.nodes:
        raise InputError(
            "The network has no coordinates, so it cannot be saved as layers. Give X and Y in Nodes."
        )
    if crs is None and suffix == ".geojson":
        raise InputError(
            "GeoJSON is in degrees of WGS 84, and the CRS of this network is not known. Save as .gpkg, which needs "
            "none, or give the setting CRS, such as EPSG:27700. Or give it with --crs."
        )
    layers = make(places)
    if crs and suffix == ".geojson":
        return _geojson(layers, crs)
    return new_geopackage([_stored(layer, crs) for layer in layers])


class _Places:
    """The geometry of a network's nodes and pipes, as far as it has coordinates."""

    def __init__(self, network: Network) -> None:
        nodes = network.nodes.values()
        self.nodes = {
            node.id: (node.x, node.y) for node in nodes if node.x is not None and node.y is not None
        }
        self.pipes = {pipe.id: self.line(pipe.start, pipe.end, pipe.vertices) for pipe in network.pipes}

    def line(self, start: str, end: str, bends: tuple[Point, ...] = ()) -> Any:
        known = start in self.nodes and end in self.nodes
        return shapely.LineString([self.nodes[start], *bends, self.nodes[end]]) if known else None

    def valve(self, valve: Valve) -> Any:
        line = self.line(valve.start, valve.end) if valve.pipe is None else self.pipes[valve.pipe]
        return line and line.interpolate(line.length * (0.5 if valve.pipe is None else valve.position))


def _zones(analysis: Analysis, ranking: Ranking, places: _Places) -> ResultLayer:
    """The zones that have pipes. A bare junction between valves has nothing to draw."""
    geometries, rows = [], []
    for zone, result, loss in zip(analysis.zoning.zones, analysis.zones, ranking.zones, strict=True):
        if not zone.stretches:
            continue
        lines = [
            line if part.share == 1 else substring(line, part.begin * line.length, part.finish * line.length)
            for part in zone.stretches
            if (line := places.pipes[part.pipe.id])
        ]
        lines = [line for line in lines if line.geom_type == "LineString"]
        geometries.append(shapely.MultiLineString(lines) if lines else None)
        rows.append(
            {
                "id": zone.id,
                "length_m": 1000 * result.length,
                "valves": len(result.valves),
                "probability": result.probability,
                "customers_cut_off": result.count_cut_off,
                "hours_caused": HOURS_PER_YEAR * loss,
            }
        )
    return ResultLayer("zones", "MultiLineString", geometries, rows)


def _mains(analysis: Analysis, ranking: Ranking, places: _Places) -> ResultLayer:
    rows = []
    for pipe in analysis.network.pipes:
        zones = [analysis.zones[number] for number in analysis.zoning.of_pipe.get(pipe.id, ())]
        rows.append(
            {
                "id": pipe.id,
                "asset": pipe.asset or pipe.id,
                "kind": pipe.kind,
                "status": "closed" if pipe.closed else "open",
                "zone": ", ".join(zone.id for zone in zones),
                "length_m": math.nan if pipe.length is None else 1000 * pipe.length,
                "diameter_mm": pipe.diameter or math.nan,
                "material": pipe.material,
                "failures_per_year": pipe.reliability.frequency,
                "customers_cut_off": max((zone.count_cut_off for zone in zones), default=0),
                "hours_caused": HOURS_PER_YEAR * ranking.pipes[pipe.id],
            }
        )
    return ResultLayer("mains", "LineString", list(places.pipes.values()), rows)


def _valves(analysis: Analysis, ranking: Ranking, places: _Places) -> ResultLayer:
    valves = analysis.network.valves
    rows = [
        {
            "id": valve.id,
            "pipe": valve.pipe or "",
            "status": valve.status,
            "diameter_mm": valve.diameter or math.nan,
            "zones": ", ".join(
                analysis.zones[side].id for side in dict.fromkeys(analysis.zoning.sides.get(valve.id, ()))
            ),
            "hours_caused": HOURS_PER_YEAR * ranking.valves[valve.id],
            "hours_if_stuck": HOURS_PER_YEAR * ranking.if_stuck[valve.id],
        }
        for valve in valves
    ]
    return ResultLayer("valves", "Point", [places.valve(valve) for valve in valves], rows)


def _customers(analysis: Analysis, ranking: Ranking, places: _Places) -> ResultLayer:
    consumers = analysis.network.consumers
    rows = [
        {
            "id": consumer.id,
            "address": consumer.address,
            "zone": analysis.zones[analysis.zoning.of_node[consumer.nodes[0]]].id,
            "probability": proven.probability,
            "hours_per_year": expected.hours_per_year,
            "interruptions_per_year": expected.interruptions_per_year,
            "routes": proven.routes,
            "verdict": verdict_on(analysis, i) or "",
        }
        for i, (consumer, proven, expected) in enumerate(
            zip(consumers, analysis.consumers, analysis.service.consumers, strict=True)
        )
    ]
    points = np.array(
        [c.location or places.nodes.get(c.nodes[0], (math.nan,) * 2) for c in consumers]
    ).reshape(-1, 2)
    return ResultLayer(
        "customers", "Point", list(np.where(np.isnan(points[:, 0]), None, shapely.points(points))), rows
    )


def _stored(layer: ResultLayer, crs: pyproj.CRS | None) -> StoredLayer:
    titles = list(layer.rows[0]) if layer.rows else []
    columns = [[_storable(row[title]) for row in layer.rows] for title in titles]
    return StoredLayer(
        layer.name,
        layer.geometry_type,
        crs.to_wkt() if crs else None,
        shapely.to_wkb(np.array(layer.geometries, dtype=object)),
        titles,
        [np.array(cells, dtype=object if isinstance(cells[0], str) else None) for cells in columns],
    )


def _storable(value: Any) -> Any:
    return value.encode(errors="replace").decode().replace("\0", " ") if isinstance(value, str) else value


def _geojson(layers: list[ResultLayer], crs: pyproj.CRS) -> bytes:
    """One collection, as RFC 7946 has it. The property `layer` says what each feature is."""

    def in_degrees(points: Any) -> Any:
        degrees = convert(points, crs, pyproj.CRS(WGS84))
        if not (np.abs(degrees) <= (180, 90)).all():
            raise InputError(f"The network's coordinates cannot be in {crs.name}. Correct the setting CRS.")
        return degrees.round(8)

    features = []
    for layer in layers:
        shapes = shapely.to_geojson(shapely.transform(np.array(layer.geometries, dtype=object), in_degrees))
        for shape, row in zip(shapes.tolist(), layer.rows, strict=True):
            known = {title: None if value != value else _storable(value) for title, value in row.items()}
            properties = json.dumps({"layer": layer.name} | known, ensure_ascii=False)
            features.append(
                f'{{"type": "Feature", "geometry": {shape or "null"}, "properties": {properties}}}'
            )
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode()
