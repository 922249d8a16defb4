"""Results that are saved into a GeoPackage which holds other layers."""

import errno
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pyogrio
import pytest

from tests.data import ROOT
from xlrel.cli import main


@pytest.fixture(autouse=True)
def imported(tmp_path, monkeypatch, xlrel):
    monkeypatch.chdir(tmp_path)
    Path("gis").mkdir()
    shutil.copyfile(ROOT / "tests/files/faults/map-replaces-gpkg/gis.gpkg", "gis/gis.gpkg")
    return xlrel("import", "gis/gis.gpkg", "-o", "n.xlsx", "--json")["summary"]


@pytest.fixture
def save(xlrel):
    def run(target="gis/gis.gpkg", *options):
        return " ".join(
            c["message"] for c in xlrel("analyse", "n.xlsx", "--map", target, "--json", *options)["checks"]
        )

    return run


def sql(path, query):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(query).fetchall()


def layers(path="gis/gis.gpkg"):
    return {name: sql(path, f'SELECT * FROM "{name}"') for name, _ in pyogrio.list_layers(path)}


def test_the_utilitys_layers_survive_in_place_and_results_do_not_pile_up(save):
    before = layers()
    assert "mains_xlrel" in save()
    first = layers()
    save("gis/gis.gpkg", "--failure-rate", "3")
    second = layers()
    assert "parcels" in before
    assert before.items() <= second.items()
    assert len(first) == len(before) + 4
    assert first.keys() == second.keys()
    assert first["mains_xlrel"] != second["mains_xlrel"]
    assert [path.name for path in Path("gis").iterdir()] == ["gis.gpkg"]


@pytest.mark.parametrize("given", ["gis", "gis/gis.gpkg"])
def test_the_next_import_does_not_take_the_results_for_the_network(save, xlrel, imported, given):
    save()
    assert xlrel("import", given, "--json")["summary"] == imported


def test_styles_and_tables_that_were_added_to_our_file_stay_in_place(save):
    save("out.gpkg")
    sql("out.gpkg", "CREATE TABLE layer_styles AS SELECT 'mains' AS f_table_name, 'red' AS styleQML")
    save("out.gpkg", "--failure-rate", "3")
    assert sql("out.gpkg", "SELECT * FROM layer_styles") == [("mains", "red")]
    assert not list(Path().glob("*kept*"))


@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM zones WHERE fid = 1",
        "CREATE INDEX mine ON zones (id)",
        "UPDATE gpkg_contents SET description = ''",  # as an earlier release wrote it
    ],
)
def test_an_edited_result_keeps_its_name_and_the_old_file_is_kept(save, change):
    save("out.gpkg")
    fresh = layers("out.gpkg")
    sql("out.gpkg", change)
    edited = Path("out.gpkg").read_bytes()
    assert "out.kept-1.gpkg" in save("out.gpkg")
    assert Path("out.kept-1.gpkg").read_bytes() == edited
    assert layers("out.gpkg") == fresh


def test_a_file_that_is_open_in_a_gis_is_refused(capsys):
    with closing(sqlite3.connect("gis/gis.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("SELECT * FROM parcels").fetchall()
        assert main(["analyse", "n.xlsx", "--map", "gis/gis.gpkg"]) == 1
    assert "open in a GIS" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the size of files")
def test_no_room_for_the_layers_is_a_clear_error():
    program = (
        "import resource, sys\nfrom xlrel.cli import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))\n"
        "sys.exit(main(['analyse', 'n.xlsx', '--json', '--map', 'gis/gis.gpkg']))"
    )
    before = Path("gis/gis.gpkg").read_bytes()
    done = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "temporary folder" in done.stderr
    assert "Traceback" not in done.stderr
    assert Path("gis/gis.gpkg").read_bytes() == before


@pytest.mark.parametrize(("module", "step"), [(shutil, "copyfile"), (tempfile, "mkdtemp")])
def test_an_import_does_not_blame_its_input_for_a_full_temporary_folder(monkeypatch, capsys, module, step):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(module, step, full)
    assert main(["import", "gis", "--json"]) == 1
    assert capsys.readouterr().err.startswith("error: The temporary folder")


def test_no_room_for_a_copy_of_the_utilitys_file_is_a_clear_error(monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert main(["analyse", "n.xlsx", "--json", "--map", "gis/gis.gpkg"]) == 1
    assert "error: The temporary folder" in capsys.readouterr().err
