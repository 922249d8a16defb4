"""Layers as servers, databases and older programs export them give the network that was drawn."""

import errno
import json
import math
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from tests.files.gis.support import (
    STREET,
    STREET_ZONES,
    UTM,
    line,
    messages,
    package,
    placed,
    point,
    write,
    zone_lengths,
)
from xlrel import InputError, analyse, read_network
from xlrel.files.gis import curves, features
from xlrel.files.gis.layers import open_layers
from xlrel.inputs.findings import Findings

FAULTS = Path(__file__).with_name("faults")
US_FOOT = 1200 / 3937
HOURS_A_KM = 0.069 * 12  # at the default rate and repair time


def hours(network):
    return {each.id: 8760 * (1 - each.probability) for each in analyse(network).consumers}


def length(network):
    return sum(pipe.length for pipe in network.pipes)


def layer_of(path, **options):
    findings = Findings()
    (layer,) = open_layers(path, findings, **options)
    return layer, messages(findings.checks())


def as_json(path, **document):
    path.write_text(json.dumps(document))
    return path


def geojson(path, *geometries, **members):
    rows = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(g), "properties": {}} for g in geometries
    ]
    return as_json(path, type="FeatureCollection", features=rows, **members)


def street(folder, suffix=".shp", **crss):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in STREET.items():
        write(folder / f"{name}{suffix}", name, rows, crss.get(name, UTM))
    return folder


def test_valves_in_esri_json_are_read_beside_other_layers():
    found = hours(read_network(FAULTS / "esri-json-skipped" / "net"))
    assert found == pytest.approx({"A": HOURS_A_KM, "B": 2 * HOURS_A_KM}, rel=1e-3)


def esri_set(rows):
    shapes = [
        {"x": s.x, "y": s.y} if s.geom_type == "Point" else {"paths": [[[*xy, 9, None] for xy in s.coords]]}
        for s in placed(rows)
    ]
    cells = [{title: cell for title, cell in row.items() if title != "geometry"} for row in rows]
    rows = [{"attributes": a, "geometry": g} for a, g in zip(cells, shapes, strict=True)]
    return {"spatialReference": {"wkid": 32631}, "features": rows}


@pytest.mark.parametrize("form", ["folder", "misnamed", "collection"])
def test_a_network_all_in_esri_json(tmp_path, form):
    if form == "collection":
        layers = [
            {"layerDefinition": {"name": n}, "featureSet": esri_set(rows)} for n, rows in STREET.items()
        ]
        as_json(tmp_path / "town.json", layers=layers)
    for name, rows in STREET.items() if form != "collection" else ():
        as_json(tmp_path / f"{name}.{'json' if form == 'folder' else 'geojson'}", **esri_set(rows))
    network = read_network(tmp_path)
    assert (zone_lengths(analyse(network)), network.settings.crs) == (STREET_ZONES, UTM)


def test_esri_json_has_codes_dates_and_curves(tmp_path):
    coded = {"codedValues": [{"code": 2, "name": "Closed"}]}
    fields = [{"name": "S", "domain": coded}, {"name": "LAID", "type": "esriFieldTypeDate"}]
    steps = [{"c": [[2, 0], [1, 1]]}, {"a": [[1, 1], [1, 0], 1, 1]}, {"a": [[1, 1], [1, 0], 0, 0]}]
    steps += [{"b": [[3, 0], [1, 0], [2, 0]]}, {"x": 0}]
    rows = [
        {"attributes": {"S": 2, "LAID": 0}, "geometry": {"curvePaths": [[[0, 0], step]]}} for step in steps
    ]
    layer, _ = layer_of(
        as_json(tmp_path / "a.json", fields=fields, features=rows, spatialReference={"wkid": 102719})
    )
    assert (layer.columns["S"][0], layer.columns["LAID"][0][:10]) == ("Closed", "1970-01-01")
    expected = [math.pi, math.pi / 2, 3 * math.pi / 2, 3, math.nan]
    assert shapely.length(layer.geometries) == pytest.approx(expected, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"error": {"code": 499}}, "server's error"),
        (esri_set(STREET["valves"]) | {"transform": {"a": 1}}, "screen"),
    ],
)
def test_a_download_that_holds_no_usable_features_says_so(tmp_path, document, message):
    with pytest.raises(InputError, match=message):
        layer_of(as_json(tmp_path / "valves.json", **document))


def test_a_layer_that_the_server_cut_short_gets_a_warning(tmp_path):
    said = messages(read_network(FAULTS / "geojson-truncated" / "net").checks)
    assert "customers.geojson: Features are missing" in said
    for mark in ({"exceededTransferLimit": True}, {"numberMatched": 2}, {"totalFeatures": 2}):
        assert "missing" in layer_of(geojson(tmp_path / "a.json", shapely.Point(1, 2), **mark))[1]
    for mark in ({"exceededTransferLimit": False}, {"numberMatched": 1}, {"numberMatched": "unknown"}):
        assert not layer_of(geojson(tmp_path / "a.json", shapely.Point(1, 2), **mark))[1]


def test_thousands_and_dates_since_1970():
    pipes = read_network(FAULTS / "gis-thousands-separator" / "net", crs="32633").pipes
    assert (pipes[0].diameter, pipes[0].installed) == (1200, 1975)
    years = [pipe.installed for pipe in read_network(FAULTS / "epoch-dates" / "net").pipes]
    assert years == pytest.approx([1955, 1970, 2018 + 122 / 365], abs=1e-3)


def test_long_ids_beside_a_missing_one_keep_every_digit(tmp_path):
    ids = {pipe.id for pipe in read_network(FAULTS / "long-integer-ids" / "net").pipes}
    assert {"2024000100000011", "2024000100000012"} <= ids
    for name, driver in (("a.gpkg", "GPKG"), ("a.shp", "ESRI Shapefile"), ("a.geojson", "GeoJSON")):
        whole, real = np.array([2**53 + 1, 0, 2**53 + 3]), np.array([2024000100000011.0, 1, 2])
        pyogrio.raw.write(
            tmp_path / name,
            shapely.to_wkb(shapely.points([(1, 2)] * 3)),
            [whole, real],
            ["whole", "real"],
            field_mask=[whole == 0, None],
            driver=driver,
            geometry_type="Point",
            crs=UTM,
        )
        columns = layer_of(tmp_path / name)[0].columns
        assert (columns["whole"], str(columns["real"][0])) == (
            [2**53 + 1, None, 2**53 + 3],
            "2024000100000011",
        )


@pytest.mark.parametrize("without", ["", "mains.prj", "sources.prj"])
def test_a_local_grid_in_feet(tmp_path, without):
    folder = shutil.copytree(FAULTS / "local-crs-feet" / "shp", tmp_path / "a", ignore=lambda *_: [without])
    drawn = shapely.length(shapely.from_wkb(pyogrio.raw.read(folder / "mains.shp")[2])).sum()
    network = read_network(folder)
    assert 1000 * length(network) == pytest.approx(drawn * US_FOOT, rel=1e-5)
    assert "names no CRS" not in messages(network.checks)


@pytest.mark.parametrize(
    "crs",
    [
        *(
            {"type": "name", "properties": {"name": name}}
            for name in (
                "urn:ogc:def:crs:ESRI::102719",
                "EPSG:102719",
                "urn:ogc:def:crs,crs:EPSG::2264,crs:EPSG::6360",
                "EPSG:2264+6360",
                "urn:ogc:def:crs:EPSG:6.18.3:2264",
                "http://www.opengis.net/def/crs/EPSG/0/2264",
                pyproj.CRS("EPSG:2264+6360").to_wkt(),
            )
        ),
        {"type": "EPSG", "properties": {"code": 2264}},
    ],
    ids=range(8),
)
def test_every_name_of_a_crs_in_feet(tmp_path, crs):
    geojson(tmp_path / "mains.geojson", shapely.LineString([(2e6, 7e5), (2.001e6, 7e5)]), crs=crs)
    geojson(tmp_path / "works.geojson", shapely.Point(2e6, 7e5), crs=crs)
    assert length(read_network(tmp_path)) == pytest.approx(US_FOOT, rel=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8", None])
def test_a_wrong_cpg_file_is_overruled(encoding):
    (valve,) = read_network(FAULTS / "shapefile-encoding" / "net", encoding=encoding).valves
    assert valve.status == "closed"


@pytest.mark.parametrize(
    ("written", "cpg", "given", "is_guess"),
    [
        ("cp866", None, "cp866", False),
        ("cp866", "1251", "866", False),
        ("cp866", "OEM 866", None, False),
        ("utf-8", "65001", None, False),
        ("utf-8", "\ufeffUTF-8\r\n", "cp1251", False),
        ("iso8859-5", "88595", None, False),
        ("cp1251", "ANSI 1251", None, False),
        ("cp1251", "UTF-8", None, True),
        ("cp1251", "System", None, True),
    ],
)
def test_a_shapefiles_text_is_read_as_written(tmp_path, written, cpg, given, is_guess):
    path = write(tmp_path / "a.shp", "a", [point(0, 0, дом="улица Ленина")], encoding=written)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if cpg:
        path.with_suffix(".cpg").write_text(cpg, "utf-8")
    layer, said = layer_of(path, encoding=given)
    assert (layer.columns, "by a guess" in said) == ({"дом": ["улица Ленина"]}, is_guess)


def test_the_language_in_a_dbf_header_counts(tmp_path):
    path = write(tmp_path / "a.shp", "a", [point(0, 0, street="Мира")], encoding="cp866")
    path.with_suffix(".cpg").unlink()
    table = path.with_suffix(".dbf").read_bytes()
    path.with_suffix(".dbf").write_bytes(table[:29] + b"\x65" + table[30:])
    assert layer_of(path)[0].columns == {"street": ["Мира"]}


@pytest.mark.parametrize("folder", ["cut-cpg", "cut-nocpg"])
def test_a_value_that_is_cut_in_mid_letter_costs_that_letter_alone(folder):
    path = FAULTS / "dbf-encoding" / folder
    addresses = [consumer.address for consumer in read_network(path).consumers]
    table = (path / "addresses.dbf").read_bytes()
    assert len(addresses) == 20 and all(not a.isascii() and a.encode() in table for a in addresses)


def test_a_curved_main_in_a_csv_file_has_the_length_of_its_arc():
    network = read_network(FAULTS / "wkt-curves" / "net", crs="32633")
    assert length(network) == pytest.approx(1 + math.pi / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("CircularString (0 0, 1 -1, 2 0, 3 1, 4 0)", 2 * math.pi),
        ("CIRCULARSTRING ZM (0 0 5 5, 2 0 5 5, 0 0 5 5)", 2 * math.pi),
        ("CIRCULARSTRING (0 0, 1 0, 2 0)", 2),
        ("LINESTRING\u00a0(0\u00a00, 2 0)", 2),
        ("SRID=32631;COMPOUNDCURVE Z ((-1 0 1, 0 0 1), CIRCULARSTRING Z (0 0 1, 1 1 1, 2 0 1))", 1 + math.pi),
        ("MULTICURVE ((5 5, 5 6), CIRCULARSTRING (0 0, 1 1, 2 0))", 1 + math.pi),
        ("GEOMETRYCOLLECTION (POINT (0 0), LINESTRING (0 0, 3 4))", 5),
        ("CIRCULARSTRING (0 0, 1 1, 2 0, 3 3)", math.nan),
        ("COMPOUNDCURVE ((0 0, 1 1), (1 1, 2", math.nan),
        ("CIRCULARSTRING (0 0, nan 1, 2 0)", math.nan),
        ("CIRCULARSTRING EMPTY", math.nan),
    ],
)
def test_every_kind_of_curve_in_wkt(tmp_path, text, metres):
    (tmp_path / "a.csv").write_text(f'ID,WKT\n1,"{text}"\n', "utf-8")
    found = shapely.length(layer_of(tmp_path / "a.csv")[0].geometries[0])
    assert found == pytest.approx(metres, rel=1e-4, nan_ok=True)


def test_an_arc_has_its_radius_times_its_angle():
    for radius, start, sweep, share in np.random.default_rng(1).uniform(
        (1, 0, -6, 0.1), (900, 7, 6, 0.9), (50, 4)
    ):
        points = [5e5 + 5e6j + radius * np.exp(1j * (start + sweep * part)) for part in (0, share, 1)]
        found = np.abs(np.diff([points[0], *curves.arc(*points)])).sum()
        assert found == pytest.approx(radius * abs(sweep), rel=1e-4)


def test_one_file_of_lines_and_points():
    network = read_network(FAULTS / "mixed-geometry-layer" / "network.geojson")
    assert (len(network.pipes), len(network.valves), len(network.sources)) == (2, 1, 1)


def test_a_layer_may_lie_by_any_layer_of_mains():
    found = hours(read_network(FAULTS / "two-layers-of-mains" / "net"))
    assert found == pytest.approx({"A": 0.9 * HOURS_A_KM, "B": 2 * HOURS_A_KM}, rel=1e-3)


def test_subfolders_are_read_as_when_zipped(tmp_path):
    top = FAULTS / "subfolder" / "top"
    assert read_network(top).pipes == read_network(shutil.make_archive(tmp_path / "a", "zip", top)).pipes
    for name, rows in STREET.items():
        (folder := tmp_path / "top" / "2024" / name).mkdir(parents=True)
        write(folder / f"{name}.shp", name, rows)
    assert zone_lengths(analyse(read_network(tmp_path / "top"))) == STREET_ZONES
    street(tmp_path / "top" / "2023")
    assert 'More than one subfolder has a layer "mains"' in messages(read_network(tmp_path / "top").checks)


def test_what_is_not_used_is_listed_and_a_missed_part_gets_a_warning(tmp_path):
    street(tmp_path, ".geojson")
    street(tmp_path / "old", ".geojson")
    (tmp_path / "valves.geojson").unlink()
    (tmp_path / "tanks.kml").write_text("<kml/>")
    (tmp_path / "notes.json").write_text("{}")
    findings, unused = Findings(), []
    layers = open_layers(tmp_path, findings, unused=unused, with_mains=True)
    assert [layer.name for layer in layers] == ["customers", "mains", "works"]
    assert [each.name for each in unused] == ["notes.json", "tanks.kml", "old/"]
    assert [check.sheet for check in findings.checks()] == ["tanks.kml", "old/valves.geojson"]


def test_a_tin_costs_no_other_layer_of_its_package(tmp_path):
    path = package(tmp_path, **STREET, terrain=[point(0, 0, z=1)])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE gpkg_geometry_columns SET geometry_type_name = 'TIN' WHERE table_name = 'terrain'"
        )
    network = read_network(path)
    assert zone_lengths(analyse(network)) == STREET_ZONES and "such as a TIN" in messages(network.checks)
    assert len(layer_of(f"{path}:mains")[0].geometries) == 3
    with pytest.raises(InputError, match="such as a TIN"):
        layer_of(f"{path}:terrain")


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_too_many_features_are_refused_before_they_are_read(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(features, "MOST_ROWS", 3)
    many = [line(0, y, 9, y, id=str(y)) for y in range(4)]
    write(street(tmp_path, suffix) / f"roads{suffix}", "roads", many)
    assert "more than 3 features" in messages(read_network(tmp_path).checks)
    write(tmp_path / f"mains{suffix}", "mains", many)
    with pytest.raises(InputError, match=r"mains\S*: The layer has more than 3 features"):
        read_network(tmp_path)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".zip"])
def test_a_full_temporary_folder_is_not_blamed_on_the_input(tmp_path, monkeypatch, suffix):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = street(tmp_path / "a", suffix.replace(".zip", ".shp"))
    path = shutil.make_archive(path, "zip", path) if suffix == ".zip" else path
    monkeypatch.setattr(shutil, "copyfile", full)
    monkeypatch.setattr(zipfile.ZipFile, "extractall", full)
    with pytest.raises(InputError, match="temporary folder"):
        read_network(path)


@pytest.mark.parametrize(
    ("crs", "is_said"),
    [
        ("EPSG:23031", True),
        ("+proj=utm +zone=31 +ellps=GRS80", True),
        ("EPSG:25831", False),
        ("EPSG:4326", False),
    ],
)
def test_a_doubtful_shift_between_datums_gets_a_warning(tmp_path, crs, is_said):
    said = messages(read_network(street(tmp_path, valves=crs)).checks)
    assert ("valves: The layer is in" in said and "datums" in said) == is_said


def test_layers_in_degrees_need_no_more_transformers_for_more_repairs(tmp_path, monkeypatch):
    made, make = [], pyproj.Transformer.from_crs
    valves = [point(x, 1, id=f"V{x}") for x in range(10, 200, 5)]
    path = package(tmp_path, "EPSG:4326", **STREET | {"valves": valves})
    monkeypatch.setattr(pyproj.Transformer, "from_crs", lambda *a, **k: made.append(a) or make(*a, **k))
    assert len(read_network(path).valves) == len(valves) and len(made) <= 3
