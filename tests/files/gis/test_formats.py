"""Every format and CRS gives the same network, bad files are refused, and nothing opens a connection."""

import json
import os
import socket
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing, suppress

import openpyxl
import pyogrio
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
from xlrel.files import gis

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def files(folder, suffix, crs=UTM, named=True):
    for name, features in STREET.items():
        write(
            folder / (f"town{suffix}" if suffix in (".gpkg", ".gdb") else name + suffix),
            name,
            features,
            crs,
            named,
        )
    return folder / f"town{suffix}" if suffix in (".gpkg", ".gdb") else folder


def zipped(folder, suffix):
    (inner := folder / "export").mkdir()
    files(inner, suffix)
    with zipfile.ZipFile(folder / "town.zip", "w") as archive:
        for file in inner.rglob("*"):
            archive.write(file, file.relative_to(folder))
    return folder / "town.zip"


def tables(folder, delimiter=",", mark=".", encoding="utf-8", mains="mains"):
    for name, features in STREET.items():
        rows = ["ID|WKT" if name == "mains" else "Name|X|Y" if name == "works" else "ID|Easting|Northing"]
        for feature, shape in zip(features, placed(features), strict=True):
            place = f'"{shape.wkt}"' if name == "mains" else f"{shape.x:.2f}|{shape.y:.2f}".replace(".", mark)
            rows.append(f"{feature.get('id') or feature['name']}|{place}")
        path = folder / f"{mains if name == 'mains' else name}.csv"
        path.write_text("\r\n".join(rows).replace("|", delimiter), encoding)
    return folder


@pytest.mark.parametrize(
    "make",
    [
        lambda folder: files(folder, ".shp"),
        lambda folder: files(folder, ".gpkg"),
        lambda folder: files(folder, ".gdb"),
        lambda folder: files(folder, ".geojson"),
        lambda folder: files(folder, ".geojson", "EPSG:4326"),
        lambda folder: files(folder, ".gpkg", "EPSG:3857"),
        lambda folder: files(folder, ".shp", "+proj=utm +zone=31 +datum=WGS84 +units=us-ft"),
        lambda folder: files(folder, ".shp", named=False),
        lambda folder: files(folder, ".shp", "EPSG:4326", named=False),
        lambda folder: files(folder, ".gpkg", named=False),
        lambda folder: zipped(folder, ".shp"),
        lambda folder: zipped(folder, ".gdb"),
        tables,
        lambda folder: tables(folder, ";", ",", "utf-8-sig", mains="pipes"),
        lambda folder: tables(folder, "\t", ".", "utf-16"),
    ],
)
def test_every_format_and_crs_gives_the_same_zones_in_metres(tmp_path, make):
    analysis = analyse(read_network(make(tmp_path)))
    assert zone_lengths(analysis) == STREET_ZONES
    assert [consumer.id for consumer in analysis.consumers] == ["Ann", "Bo", "Cy"]


def test_layers_in_different_crss_are_reconciled_and_may_have_any_name(tmp_path):
    crss = {"mains": UTM, "valves": "EPSG:4326", "works": "EPSG:3857", "customers": "EPSG:25831"}
    paths = {
        name: write(tmp_path / f"x{i}.shp", "x", STREET[name], crss[name]) for i, name in enumerate(STREET)
    }
    options = {"valves": paths["valves"], "source_layer": paths["works"], "customers": paths["customers"]}
    network = read_network(paths["mains"], **options)
    assert zone_lengths(analyse(network)) == STREET_ZONES
    assert network.settings.crs == UTM
    assert network.consumers[0].location == pytest.approx((500_050, 5_700_008), abs=0.01)


def test_a_layer_is_named_after_a_colon(tmp_path):
    path = package(tmp_path, a=STREET["mains"], b=STREET["valves"], c=STREET["works"], works=None)
    network = read_network(f"{path}:a", valves=f"{path}:b", source_layer=f"{path}:C")
    assert zone_lengths(analyse(network)) == STREET_ZONES
    with pytest.raises(InputError, match=r'no layer "d". Name one of "a", "b" or "c"'):
        read_network(f"{path}:d")


def test_a_folder_of_ordinary_tables_is_read_as_such_beside_layers(folder):
    files(folder, ".shp")
    assert len(read_network(folder).pipes) == 16


@pytest.mark.parametrize(("street", "page"), [("улица Ленина", "cp1251"), ("Große Mühlenstraße", "cp1252")])
def test_a_shapefile_with_no_code_page_keeps_its_letters(tmp_path, street, page):
    files(tmp_path, ".shp")
    write(tmp_path / "customers.shp", "customers", [point(50, 8, address=street)], encoding=page)
    (tmp_path / "customers.cpg").unlink()
    assert read_network(tmp_path).consumers[0].address == street


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "valves.dbf").unlink(), "lacks valves.dbf"),
        (lambda folder: os.truncate(folder / "valves.dbf", 100), "cut short"),
        (lambda folder: os.truncate(folder / "mains.shp", 200), "cut short"),
        (lambda folder: (folder / "mains.prj").write_text("metres"), 'CRS "metres" is not known'),
        (lambda folder: (folder / "works.shp").unlink(), "--source-layer"),
        (lambda folder: (folder / "mains.shp").unlink(), "No layer looks like the mains"),
        (lambda folder: (folder / "more.gpkg").write_bytes(b"SQLite format 3\0" * 99), "damaged"),
        (
            lambda folder: write(
                folder / "valves.shp", "valves", STREET["valves"], "EPSG:27700", named=False
            ),
            r"does not overlap the mains. It spans X 74\d+.* the mains span X 500000 to 500400",
        ),
    ],
)
def test_bad_layers_are_refused_with_the_cure(tmp_path, spoil, message):
    spoil(files(tmp_path, ".shp"))
    with pytest.raises(InputError, match=message):
        read_network(tmp_path)


def test_points_as_mains_and_lines_as_valves_are_refused(tmp_path):
    files(tmp_path, ".shp")
    with pytest.raises(InputError, match="holds points, and mains are lines"):
        read_network(tmp_path / "valves.shp")
    with pytest.raises(InputError, match="holds lines, and valves are points"):
        read_network(tmp_path, valves=tmp_path / "mains.shp")


def test_empty_geometries_are_counted_and_named(tmp_path):
    empty = [{"geometry": None, "id": "x"}, {"geometry": shapely.LineString(), "id": "y"}]
    network = read_network(package(tmp_path, **STREET | {"mains": STREET["mains"] + empty}))
    assert '2 features whose geometry is empty, or is no line: "x" and "y"' in messages(network.checks)


def test_without_the_extra_the_message_says_how_to_add_it(tmp_path, monkeypatch):
    path = package(tmp_path, **STREET)
    monkeypatch.setattr(gis.extra, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install \"xlrel\[gis\]\""):
        read_network(path)


def test_attribute_text_stays_text(xlrel, tmp_path):
    mains = [line(0, 0, 100, 0, id="007", material="=1+1"), line(100, 0, 200, 0, id="1-2", material="@x")]
    path = package(tmp_path, mains=mains, customers=[point(5, 5, id="=A1", address="+3 <b>Elm</b>")])
    xlrel("import", path, "-o", tmp_path / "town.xlsx")
    cells = [c for sheet in openpyxl.load_workbook(tmp_path / "town.xlsx") for row in sheet for c in row]
    assert not any(cell.data_type == "f" for cell in cells)
    assert {"007", "1-2", "=1+1", "@x", "=A1", "+3 <b>Elm</b>"} <= {cell.value for cell in cells}


@pytest.fixture
def listener(monkeypatch):
    """The address of a socket of our own on loopback, and the connections that it got."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    calls = []
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with suppress(OSError):
                while True:
                    with server.accept()[0] as connection:
                        calls.append(connection.recv(200))
                        connection.sendall(b"HTTP/1.0 404 Not Found\r\n\r\n")

        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}", calls


def lures(url):
    """Text that makes GDAL, left to itself, fetch the address."""
    source = f"<SrcDataSource>/vsicurl/{url}/a.geojson</SrcDataSource>"
    feature = {
        "type": "Feature",
        "properties": {},
        "geometry": {"type": "LineString", "coordinates": [[0, 0], [9, 9]]},
    }
    link = {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}
    return [
        f'<OGRVRTDataSource><OGRVRTLayer name="mains">{source}</OGRVRTLayer></OGRVRTDataSource>',
        f"<OGRWFSDataSource><URL>{url}/wfs</URL></OGRWFSDataSource>",
        json.dumps({"type": "FeatureCollection", "crs": link, "features": [feature]}),
    ]


def test_gdal_alone_does_call_the_listener(listener, tmp_path):
    url, calls = listener
    for number, text in enumerate(lures(url)):
        (path := tmp_path / f"{number}.geojson").write_text(text)
        calls.clear()
        # In a process of its own, since GDAL keeps the listener's thread from running.
        code = "import sys, pyogrio; pyogrio.raw.read(sys.argv[1])"
        subprocess.run([sys.executable, "-c", code, path], capture_output=True, timeout=60)
        assert calls


def test_no_path_or_layer_opens_a_connection(listener, tmp_path):
    url, calls = listener
    paths = [
        f"{url}/a.geojson",
        f"/vsicurl/{url}/a.shp",
        f"/vsizip//vsicurl/{url}/a.zip",
        f"WFS:{url}/a.gpkg",
    ]
    for number, text in enumerate(lures(url)):
        (folder := tmp_path / str(number)).mkdir()
        for suffix in (".shp", ".gpkg", ".geojson", ".json", ".csv", ".gdb", ".zip", ".vrt"):
            paths.append(path := folder / f"mains{suffix}")
            path.write_text(text)
        paths += [folder, tmp_path / f"{number}.zip"]
        with zipfile.ZipFile(paths[-1], "w") as archive:
            archive.writestr("mains.geojson", text)
    (shapes := tmp_path / "shapes").mkdir()
    (files(shapes, ".shp") / "mains.prj").write_text(f"{url}/crs")
    paths += [shapes, reaching := package(tmp_path, **STREET)]
    with closing(sqlite3.connect(reaching)) as database:
        sql = f"CREATE VIRTUAL TABLE far USING VirtualOGR('/vsicurl/{url}/a.shp')"
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [sql])
        database.commit()
    (
        grid := tmp_path / "grid"
    ).mkdir()  # the best way from this datum to that of the valves is by a grid file
    write(grid / "valves.shp", "valves", STREET["valves"], "EPSG:4326")
    for name in ("mains", "works"):
        write(grid / f"{name}.shp", name, STREET[name], "EPSG:31300")
    code = """if True:
        import contextlib, sys, xlrel
        *bad, good = sys.argv[1:]
        for path in bad:
            with contextlib.suppress(xlrel.InputError):
                xlrel.read_network(good, valves=path)
            with contextlib.suppress(xlrel.InputError):
                xlrel.read_network(path)
                sys.exit(f"{path} was read")
        xlrel.read_network(good)
    """
    environment = os.environ | {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
    run = subprocess.run(
        [sys.executable, "-c", code, *paths, grid], env=environment, capture_output=True, timeout=200
    )
    assert (run.returncode, run.stderr, calls) == (0, b"", [])
    assert pyogrio.get_gdal_config_option("CPL_VSIL_CURL_ALLOWED_FILENAME") is None
