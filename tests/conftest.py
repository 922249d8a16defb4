"""Fixtures for every area: the example inputs, the command line, and a real LibreOffice Calc."""

import gc
import json
import os
import shutil
from dataclasses import replace

import pytest

from tests.data import CASES, ROOT
from xlrel.cli import main
from xlrel.hosts.calc.office import PACKAGES, Office, program_folder


def lacking(reason):
    """A program that a test needs is missing. CI sets XLREL_REQUIRE_HOSTS, so that it cannot pass by skipping."""
    (pytest.fail if os.environ.get("XLREL_REQUIRE_HOSTS") == "1" else pytest.skip)(reason)


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    """LibreOffice with the extension installed. Neither the user's profile nor the shared one is touched."""
    from xlrel.hosts.calc.build import build

    if program_folder() is None:
        lacking(f"LibreOffice Calc is not installed (apt-get install {PACKAGES})")
    office = Office.find(scratch=tmp_path_factory.mktemp("office"))
    office.install(build())
    return office


@pytest.fixture(scope="session")
def calc(office):
    """A running Calc: see `Calc` and `Workbook` in xlrel.hosts.calc.remote."""
    from xlrel.hosts.calc.remote import running

    with running(office) as calc:
        yield calc


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "office" in getattr(item, "fixturenames", ()):
            item.add_marker("calc")


def pytest_collection_finish():
    """Spare the garbage collector thousands of walks over the modules and the collected tests."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def blank_pictures(monkeypatch):
    """Sheets get small blank pictures, for tests that look at none. Drawing takes most of a small analysis."""
    from matplotlib.figure import Figure

    from xlrel.reports import sheet

    add = sheet._add_drawing
    monkeypatch.setattr(
        sheet,
        "_add_drawing",
        lambda page, drawing: add(page, replace(drawing, draw=lambda _: Figure((1, 1)))),
    )


@pytest.fixture
def folder(tmp_path):
    """The textbook example, as CSV tables."""
    return shutil.copytree(CASES / "textbook", tmp_path / "textbook")


@pytest.fixture
def town(tmp_path):
    return shutil.copy(ROOT / "workbooks" / "town.xlsx", tmp_path)


@pytest.fixture
def xlrel(capsys):
    """Runs a command that must succeed. Gives what it prints, parsed if that is JSON."""

    def run(*arguments):
        assert main(list(map(str, arguments))) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in arguments else printed

    return run
