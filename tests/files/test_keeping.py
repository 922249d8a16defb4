"""The rule for every file that is written, against every command and kind of output in the catalogue."""

import errno
import io
import json
import os
import re
import sqlite3
import struct
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
from lxml import etree
from PIL import Image

from tests.data import ROOT
from xlrel.cli import main
from xlrel.commands.catalogue import COMMANDS
from xlrel.files import atomic
from xlrel.files.keeping import save_file
from xlrel.files.seal import is_sealed

TABLES = {
    "Pipes": "ID,From,To,Length (m),Diameter (mm)\nP1,S,A,{length},100\nP2,A,B,400,100\nP3,B,S,500,100\n",
    "Nodes": "ID,X,Y\nS,500000,5700000\nA,500300,5700000\nB,500300,5700400\n",
    "Sources": "Node\nS\n",
    "Consumers": "ID,Node\nA,A\nB,B\n",
    "Valves": "ID,Pipe,Node\nV1,P1,S\nV2,P3,S\nV3,P2,A\n",
    "Breaks": "Pipe,Date\nP1,2011-02-03\nP2,2013-04-05\nP1,2016-06-07\nP3,2019-08-09\n",
    "Settings": "Setting,Value\nFailure rate,0.3\nRepair time,8\nCRS,EPSG:32631\n",
}
# What to give for an argument that a command cannot do without, by the name that its help shows.
ARGUMENTS = {"PIPE": "P1", "CONSUMER": "A", "VARIANT": "net"}
QUICK = {"simulate": ["--years", "20"]}


def suffixes_written(parameter):
    """The kinds of file that an option writes: those that it insists on, or the one that its help shows."""
    if not parameter.flag.startswith("-") or not re.search(r"\b(write|save)", parameter.help):
        return []
    try:
        return [Path(parameter.metavar).suffix] if isinstance(parameter.parse("x"), Path) else []
    except ValueError as error:
        return re.findall(r"\.[a-z]+", str(error))


def outputs():
    for command in COMMANDS:
        kinds = [("-o", suffix) for suffix in command.outputs]
        kinds += [(p.flag, suffix) for p in command.parameters for suffix in suffixes_written(p)]
        for flag, suffix in kinds:
            yield pytest.param(command, flag, suffix, id=f"{command.name} {flag} {suffix}")


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch, blank_pictures):
    monkeypatch.chdir(tmp_path)
    write_network(300)


def write_network(length):
    Path("net").mkdir(exist_ok=True)
    for name, text in TABLES.items():
        Path("net", f"{name}.csv").write_text(text.format(length=length))


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def words(command, flag, target):
    needed = [ARGUMENTS[p.metavar] for p in command.parameters if p.metavar in ARGUMENTS and p.flag[0] != "-"]
    if command.name == "review":  # it reads a workbook, and no network
        return [command.name, ROOT / "templates" / "ring.xlsx", flag, target]
    if (command.name, flag) == ("report", "--map"):  # its map is that of a plan
        Path("net", "Costs.csv").write_text("Measure,Cost\nnew valve,10\n")
        needed = ["--budget", "20", "-o", "net/report.pdf"]
    return [command.name, "net", *needed, *QUICK.get(command.name, ()), flag, target, "--json"]


def edit(path):
    """Change a file as its user would."""
    if path.suffix in (".xlsx", ".xlsm"):
        book = openpyxl.load_workbook(path)
        book.create_sheet("Mine")["A1"] = "my work"
        book.save(path)
    elif path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as database, database:
            (layer,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone()
            database.execute(f'ALTER TABLE "{layer}" ADD COLUMN mine')
    elif path.suffix == ".png":
        Image.open(path).rotate(180).save(path)
    else:
        path.write_bytes(path.read_bytes() + b"\n ")


def assert_opens(path):
    """The seal must not spoil the format."""
    data = path.read_bytes()
    if path.suffix in (".xlsx", ".xlsm"):
        assert openpyxl.load_workbook(path).sheetnames
    elif path.suffix == ".png":
        Image.open(path).verify()  # which checks each chunk's checksum
    elif path.suffix == ".svg":
        assert etree.fromstring(data).tag.endswith("svg")
    elif path.suffix == ".geojson":
        assert json.loads(data)["features"]
    elif path.suffix == ".pdf":
        assert data[int(re.search(rb"\nstartxref\s+(\d+)\s+%%EOF\s*$", data)[1]) :].startswith(b"xref")


@pytest.mark.parametrize(("command", "flag", "suffix"), list(outputs()))
def test_every_output_keeps_what_xlrel_did_not_write_and_piles_up_nothing(capsys, command, flag, suffix):
    target, first, second = (Path(f"out{ending}{suffix}") for ending in ("", ".kept-1", ".kept-2"))

    def run():
        call = list(map(str, words(command, flag, target)))
        assert main(call) == 0
        printed = capsys.readouterr()
        if "--json" not in call:
            return printed.err
        return " ".join(check["message"] for check in json.loads(printed.out)["checks"])

    target.write_bytes(b"a stranger's file")
    assert first.name in run()
    assert_opens(target)

    write_network(310)
    assert ".kept-" not in run()
    assert files().keys() == {target.name, first.name}

    edit(target)
    edited = target.read_bytes()
    said = run()
    if second.exists():
        assert second.name in said
        assert second.read_bytes() == edited
    else:
        assert openpyxl.load_workbook(target)["Mine"]["A1"].value == "my work"
    assert first.read_bytes() == b"a stranger's file"


def test_the_catalogue_yields_every_kind_of_file():
    kinds = {case.values[2] for case in outputs()}
    assert kinds >= {".xlsx", ".xlsm", ".pdf", ".png", ".svg", ".html", ".gpkg", ".geojson"}
    assert "--apply" in {case.values[1] for case in outputs()}


def test_nothing_writes_past_the_rule():
    sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / "xlrel").rglob("*.py")}
    callers = {path.name for path, text in sources.items() if "write_atomically(" in text}
    assert callers == {"atomic.py", "keeping.py"}
    writes = re.compile(r"\.write_(bytes|text)\(|open\([^)]*\"[wa]b?\"")
    users = (path for path in sources if {"commands", "cli", "reports"} & set(path.relative_to(ROOT).parts))
    assert [path.name for path in users if writes.search(sources[path])] == []


def test_a_template_is_never_written_over_a_file(capsys):
    Path("mine.xlsx").write_bytes(b"mine")
    assert main(["new", "ring", "mine.xlsx"]) == 1
    assert files() == {"mine.xlsx": b"mine"}


def test_the_bundle_follows_the_rule(monkeypatch, capsys):
    from xlrel.hosts.archives import zipped
    from xlrel.hosts.bundle import binaries, build

    Path("b.zip").write_bytes(b"mine")
    listing = f"{build.TOP_FOLDER}/{binaries.LISTING}"
    for content in ("one", "two"):
        monkeypatch.setattr(build, "build", lambda *_, content=content: zipped({listing: content}))
        assert main(["bundle", "--python", "python.zip", "-o", "b.zip"]) == 0
    assert capsys.readouterr().err.count("b.kept-1.zip") == 1
    assert files().keys() == {"b.zip", "b.kept-1.zip"}
    assert zipfile.ZipFile("b.zip").read(listing) == b"two"


def test_results_added_in_place_do_not_make_a_users_workbook_ours(xlrel):
    xlrel("analyse", "net", "-o", "out.xlsx")
    xlrel("explain", "out.xlsx", "A", "-o", "out.xlsx")
    xlrel("analyse", "net", "-o", "out.xlsx")
    assert files().keys() == {"out.xlsx"}
    edit(Path("out.xlsx"))
    xlrel("analyse", "out.xlsx")
    xlrel("analyse", "net", "-o", "out.xlsx")
    assert "Mine" in openpyxl.load_workbook("out.kept-1.xlsx").sheetnames


def test_a_kept_design_is_the_users_work(xlrel):
    xlrel("analyse", "net", "-o", "out.xlsx")
    xlrel("keep", "out.xlsx")
    before = Path("out.xlsx").read_bytes()
    xlrel("analyse", "net", "-o", "out.xlsx")
    assert Path("out.kept-1.xlsx").read_bytes() == before


def test_an_equal_copy_serves_again_and_no_copy_is_replaced():
    for old in (b"one", b"two", b"one", b""):
        Path("a.svg").write_bytes(old)
        save_file(Path("a.svg"), b"<svg/>")
    assert {name: data for name, data in files().items() if name != "a.svg"} == {
        "a.kept-1.svg": b"one",
        "a.kept-2.svg": b"two",
    }


def test_a_change_to_any_byte_breaks_the_seal():
    picture = io.BytesIO()
    Image.new("L", (2, 2)).save(picture, "png")
    save_file(Path("a.png"), picture.getvalue())
    data = Path("a.png").read_bytes()
    seal = re.search(rb"tEXt.*?[0-9a-f]{64}", data, re.DOTALL)
    assert data[seal.end() :][:4] == struct.pack(">I", zlib.crc32(seal[0]))
    assert is_sealed(data)
    for at in set(range(len(data))) - set(range(seal.end(), seal.end() + 4)):
        assert not is_sealed(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])


@pytest.mark.parametrize(
    "fault", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()], ids=["full", "Ctrl+C"]
)
@pytest.mark.parametrize(("step", "call"), [("fsync", 1), ("fsync", 2), ("rename", 1), ("replace", 1)])
def test_a_write_that_fails_at_any_step_leaves_the_folder_as_it_was(monkeypatch, step, call, fault):
    Path("out.geojson").write_bytes(b"mine")
    real, calls = getattr(os, step), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(atomic.os, step, failing)
    assert main(["analyse", "net", "--json", "--map", "out.geojson"]) in (1, 130)
    assert files() == {"out.geojson": b"mine"}


def test_a_kept_file_is_named_though_a_later_file_fails(monkeypatch, capsys):
    Path("out.xlsx").write_bytes(b"mine")
    real = atomic._replace

    def replace(draft, target):
        if target.suffix == ".geojson":
            raise OSError(errno.ENOSPC, "full")
        real(draft, target)

    monkeypatch.setattr(atomic, "_replace", replace)
    assert main(["analyse", "net", "-o", "out.xlsx", "--map", "out.geojson"]) == 1
    assert "out.kept-1.xlsx" in capsys.readouterr().err


@pytest.mark.parametrize("words", ["out of memory", "codec configuration error"])
def test_memory_that_runs_out_in_pillow_gives_one_line(monkeypatch, capsys, words):
    def save(*_, **__):
        raise OSError(f"{words} when writing image file")

    monkeypatch.setattr(Image.Image, "save", save)
    assert main(["analyse", "net", "--json", "--map", "out.png"]) == 1
    assert "memory ran out" in capsys.readouterr().err
    assert files() == {}
