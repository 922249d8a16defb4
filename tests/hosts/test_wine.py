"""The bundle on a PC that has no Python: Windows' CPython, cmd, the registry, xlwings' DLL and COM, under Wine."""

import ast
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from tests.conftest import lacking
from tests.data import ROOT
from tests.hosts import drivers, wine
from tests.hosts.pywin32 import ComError
from tests.hosts.test_functions import check_every_case
from xlrel.hosts.excel.errors import from_variant
from xlrel.workbook.grid import Unreadable

pytestmark = [pytest.mark.wine, pytest.mark.xdist_group("wine")]

APPS_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\xlrel"
OFFICE_KEY = r"HKCU\Software\Microsoft\Office\16.0\Excel"
RUNS_IN_LIBREOFFICE = {"extension", "driver.py"}
EXCEL_CLASS = "{00024500-0000-0000-C000-000000000046}"


@pytest.fixture(scope="session")
def shared_pc(tmp_path_factory):
    """One PC for all of pytest's workers. With XLREL_WINE_FOLDER set it is kept there, for the next run."""
    if not wine.is_present():
        lacking("Wine is not installed (apt-get install --no-install-recommends wine wine64)")
    if not shutil.which("micromamba"):
        pytest.skip("micromamba is not installed, and so Windows' Python cannot be fetched")
    base = tmp_path_factory.getbasetemp()
    common = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    pc = wine.WindowsPC(os.environ.get("XLREL_WINE_FOLDER") or common / "wine")
    yield pc
    with pc.in_turn():
        pc.shut_down()


@pytest.fixture
def pc(shared_pc):
    """The PC with the bundle installed, for this test alone."""
    with shared_pc.in_turn():
        shared_pc.prepare()
        shared_pc.install()
        yield shared_pc


@pytest.fixture
def town(pc):
    folder = pc.home / "Мої книги"
    folder.mkdir(exist_ok=True)
    return Path(shutil.copy(ROOT / "workbooks" / "town.xlsx", folder / "моє місто.xlsx"))


def test_the_bundle_has_the_templates_and_the_licences_and_nothing_that_may_not_be_passed_on(pc):
    with zipfile.ZipFile(pc.bundle) as bundle:
        names = bundle.namelist()
    site = "xlrel/python/Lib/site-packages"
    assert {f"{site}/xlrel/templates/{file.name}" for file in (ROOT / "templates").glob("*.xlsx")} <= set(
        names
    )
    licensed = {name.split("/")[2] for name in names if name.startswith("xlrel/licences/")}
    assert {"Python", "xlrel", "xlwings", "pywin32", "numpy", "pyogrio", "epanet-plus"} <= licensed
    assert [name for name in names if "/xlwings/pro/" in name or "/tests/" in name] == []
    assert {"xlrel/python/xlwings32-0.37.8.dll", "xlrel/python/xlwings64-0.37.8.dll"} <= set(names)
    # Explorer unzips no path of 260 characters, and a user's Downloads folder takes up to about 100.
    assert max(map(len, names)) < 160 and len(set(names)) == len(names)


def test_every_binary_is_listed_with_its_hash_and_a_licence(pc):
    with zipfile.ZipFile(pc.bundle) as bundle:
        names = [name.removeprefix("xlrel/") for name in bundle.namelist()]
        text = bundle.read("xlrel/licences/Binaries.txt").decode()
        listed = {
            line[1]: line for line in (line.split("  ") for line in text.splitlines()) if len(line) == 3
        }
        for name in (name for name in names if name.lower().endswith((".exe", ".dll", ".pyd"))):
            assert listed[name][0] == hashlib.sha256(bundle.read(f"xlrel/{name}")).hexdigest()
        libraries = {
            name: [bundle.read(f"xlrel/{place}") for place in re.findall(r"\tSee (\S+)", entry)]
            for name, entry in re.findall(r"(?m)^(\w[^:\n]*): (.*\n(?:\t.*\n)*)", text)
        }
    assert [line for line in text.splitlines() if "NOT ACCOUNTED" in line] == []
    for owner in {owner for line in listed.values() for owner in line[2].split("; with ")}:
        if folder := owner.partition(": see ")[2]:
            assert any(name.startswith(f"{folder}/") for name in names), owner
        else:
            needs_no_text = owner.startswith(("bzip2", "Microsoft", "SQLite", "XZ Utils"))
            assert bool(libraries[owner]) != needs_no_text, owner
    for library, words in {
        "GNU libiconv": b"GNU LESSER GENERAL PUBLIC LICENSE",
        "SpatiaLite": b"GNU LESSER GENERAL PUBLIC LICENSE",
        "OpenSSL": b"Apache License",
    }.items():
        assert words in libraries[library][0] and b"END OF TERMS AND CONDITIONS" in libraries[library][0]
    assert [name for name in names if "DarkGarden" in name] == []


def test_all_that_xlrel_imports_loads_in_the_bundle(pc):
    """Late imports too: the bundle leaves parts of its packages out, and Windows' Python lacks some modules."""
    sources = [file for file in (ROOT / "xlrel").rglob("*.py") if not RUNS_IN_LIBREOFFICE & set(file.parts)]
    modules = set()
    for file in sources:
        modules.add(".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    wanted = [name for name in modules if name.partition(".")[0] not in {*sys.stdlib_module_names, "uno"}]
    program = """
import importlib, json, sys
from xlrel.hosts.excel.office import import_xlwings
import_xlwings()
faults = {"loaded with xlwings": "matplotlib"} if "matplotlib" in sys.modules else {}
for name in sys.argv[1:]:
    try:
        importlib.import_module(name)
    except Exception as error:
        faults[name] = repr(error)
print(json.dumps(faults))
"""
    assert pc.evaluate(program, *sorted(wanted)) == {}


def test_the_town_is_analysed_as_it_is_here_and_saved_into_its_workbook(pc, town, xlrel):
    expected = {row["id"]: row["probability"] for row in xlrel("analyse", town, "--json")["consumers"]}
    before = town.read_bytes()
    done = pc.double_click(pc.installed / "xlrel.cmd", "analyse", town)
    assert done.returncode == 0, done.stdout
    assert town.read_bytes() != before
    rows = openpyxl.load_workbook(town, data_only=True)["ARZ Consumers"].iter_rows(
        min_row=2, values_only=True
    )
    assert {row[0]: row[1] for row in rows if row[0] in expected} == pytest.approx(expected, abs=1e-9)
    assert list(town.parent.iterdir()) == [town]


def test_a_workbook_that_excel_holds_is_left_as_it_is(pc, town):
    before = town.read_bytes()
    with pc.beside("hold", town) as excel:
        assert excel.stdout.readline() == "ready\n"
        done = pc.double_click(pc.installed / "xlrel.cmd", "analyse", town)
    assert done.returncode == 1 and "close" in done.stdout.lower() and "Traceback" not in done.stdout
    assert (town.read_bytes(), list(town.parent.iterdir())) == (before, [town])


def test_of_several_saves_of_one_version_at_once_only_one_succeeds(pc, town):
    program = """
import json, sys
from concurrent.futures import ThreadPoolExecutor
from xlrel.files.atomic import FileChanged, version_of, write_atomically
def save(number, version):
    try:
        write_atomically(sys.argv[1], str(number).encode(), expected=version)
    except FileChanged:
        return False
    return True
with ThreadPoolExecutor(4) as pool:
    print(json.dumps(list(pool.map(save, range(4), [version_of(sys.argv[1])] * 4))))
"""
    saved = pc.evaluate(program, town)
    assert (sum(saved), town.read_text(), list(town.parent.iterdir())) == (1, str(saved.index(True)), [town])


def test_cancel_ends_the_pressure_checks_helper_process_too(pc, town):
    with pc.beside("cancel", town) as excel:
        assert excel.stdout.readline() == "True\n"


def test_a_reader_that_has_seen_enough_causes_no_traceback(pc, town):
    program = """
import json, subprocess, sys
command = [sys.executable, "-m", "xlrel", "analyse", sys.argv[1], "--json"]
with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as xlrel:
    xlrel.stdout.close()
    print(json.dumps(["Error" in xlrel.stderr.read(), xlrel.wait()]))
"""
    assert pc.evaluate(program, town) == [False, 0]


class RelayedServer:
    """The real DLL and COM server, for the add-in's VBA, which runs in an interpreter on this side."""

    def __init__(self, relay):
        self.relay = relay

    def send(self, *call):
        print(json.dumps(call), file=self.relay.stdin, flush=True)
        reply = json.loads(self.relay.stdout.readline())
        if "error" in reply:
            raise ComError(0, (reply["error"],))
        return reply["answer"]

    def __getattr__(self, member):
        return lambda *arguments: self.send(member, *arguments)


@pytest.fixture
def excel(pc, com_server, monkeypatch):
    """The installed add-in, whose own command starts the server."""
    from tests.hosts.excel_model import ComServer, Excel

    with pc.beside("relay") as relay:
        server = RelayedServer(relay)
        excel = Excel(pc.addin, server, monkeypatch)

        def activate(command):
            excel.commands.append(command)
            server.activate(excel.libraries[-1], command)
            return ComServer(server)

        excel.objects["System"].members["Activate"] = activate
        yield excel


def test_every_case_is_computed_through_the_real_dll_and_com(excel, tmp_path):
    check_every_case(drivers.ModelHost(excel), tmp_path)
    assert from_variant(excel.call("REL_SURVIVAL", -1.0, "exp", 0.1)) == Unreadable("#NUM!")
    pipes = [["ID", "From", "To", "Probability"], ["труба 水", "a", "b", 0.5]]
    assert excel.call("REL_ZONES", pipes) == (("труба 水", "Z1", 0.5),)
    # As an add-in that was built for xlwings' own server calls it.
    assert excel.server.CallUDF("xlrel.hosts.excel.cells", "calculate", ["REL_SERIES", [0.5]]) == [1, 1, 0.5]
    assert len(excel.commands) == 1


def test_excel_is_asked_for_its_start_up_folder_and_doctor_reads_the_real_registry(pc):
    folder = pc.home / "інша тека" / "XLSTART"
    pc.run("reg", "add", r"HKCR\Excel.Application\CLSID", "/d", EXCEL_CLASS, "/f")
    pc.run(
        "reg", "add", rf"{OFFICE_KEY}\Security", "/v", "DisableAllAddins", "/t", "REG_DWORD", "/d", "1", "/f"
    )
    program = """
import json
from xlrel.cli import main
main(["install", "excel"])
print(json.dumps(main(["doctor", "--report", "C:/report.txt"])))
"""
    try:
        with pc.beside("excel", EXCEL_CLASS, folder) as excel:
            assert excel.stdout.readline() == "ready\n"
            assert pc.evaluate(program) == 1
        assert not pc.addin.exists()
    finally:
        pc.run("reg", "delete", r"HKCR\Excel.Application", "/f")
        pc.run("reg", "delete", OFFICE_KEY, "/f")
        shutil.move(folder / "xlrel.xlam", pc.addin)
    report = (pc.drive / "report.txt").read_text(encoding="utf-8")
    assert "ok      Excel: The add-in is ~\\інша тека\\XLSTART\\xlrel.xlam" in report
    assert "ok      Cell functions" in report and "failed  Excel: All add-ins are disabled." in report
    assert wine.USER not in report and "GIS" not in report and "EPANET" not in report


def files_under(folder):
    return {Path(root, name) for root, _, names in os.walk(folder) for name in names}


def test_a_newer_bundle_replaces_the_old_and_uninstall_leaves_only_the_users_workbooks(pc, town):
    dropped = pc.installed / "python" / "Lib" / "site-packages" / "xlrel" / "only_in_the_old.py"
    dropped.touch()
    stray = Path(shutil.copy(town, pc.installed))
    with pc.beside("hold", pc.addin) as excel:
        assert excel.stdout.readline() == "ready\n"
        refused = pc.double_click(pc.unzipped / "Install.cmd")
    assert refused.returncode == 1 and "Close Excel" in refused.stdout and dropped.exists()

    assert pc.double_click(pc.unzipped / "Install.cmd").returncode == 0
    assert not dropped.exists() and pc.addin.exists()
    assert "Uninstall.cmd" in pc.run("reg", "query", APPS_KEY, stderr=subprocess.DEVNULL).stdout
    assert "xlrel doctor.lnk" in {file.name for file in files_under(pc.home / "AppData" / "Roaming")}

    assert "xlrel is removed" in pc.double_click(pc.installed / "Uninstall.cmd").stdout
    assert files_under(pc.home) - files_under(pc.unzipped) == {town, stray}
    assert pc.run("reg", "query", APPS_KEY).returncode == 1
    stray.unlink()
