"""The two promises: what a release offered keeps working, and what it stored opens whole."""

import importlib
import json
import shutil
from operator import attrgetter
from pathlib import Path

import openpyxl
import pytest

from tests.compatibility import record
from xlrel.cells import functions

since_76230a0 = pytest.mark.parametrize("release", [Path(__file__).with_name("76230a0")], ids=["76230a0"])


@pytest.fixture(params=["4120106", "76230a0"])
def release(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture
def offered(release):
    return json.loads((release / "offered.json").read_text())


def near(values):
    return [pytest.approx(v, rel=1e-9, abs=1e-12) if isinstance(v, float) else v for v in values]


def assert_holds(new, old, place):
    """The JSON value `new` has all that `old` has. It may have more keys."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key], f"{place}.{key}")
    else:
        assert [new] == near([old]), place


def accepts_every_call(new, old):
    """Parameters keep their names and places, and a new one has a default."""
    positional = [name for name in old if not name.startswith("*")]
    bare = [name.strip("*=") for name in new]
    return (
        [name.rstrip("=") for name in new[: len(positional)]] == [name.rstrip("=") for name in positional]
        and all(name.strip("*=") in bare for name in old)
        and all(name.endswith("=") or name in old for name in new)
    )


def test_the_rule_for_parameters_refuses_what_breaks_a_call():
    assert accepts_every_call(["a", "b=", "c=", "*d="], ["a", "b", "*d="])
    for new in (["b=", "a"], ["a", "b"], ["a", "b=", "c"], ["a"]):
        assert not accepts_every_call(new, ["a", "b="])


def test_functions_and_classes_take_the_same_calls(offered):
    for place, old in offered["python"].items():
        module, name = place.split(":")
        now = record.parameters(attrgetter(name)(importlib.import_module(module)))
        assert accepts_every_call(now, old), place


def test_results_keep_their_attributes(offered):
    now = record.attributes()
    for kind, old in offered["attributes"].items():
        assert set(old) - set(now[kind]) == set(), kind


def test_commands_keep_their_flags(offered):
    now = record.flags()
    for command, old in offered["flags"].items():
        assert set(old) <= set(now[command]), command


def test_cell_functions_keep_their_arguments(offered):
    now = {f.name: [a.name + "=" * a.optional for a in f.arguments] for f in functions()}
    for name, old in offered["cell functions"].items():
        assert accepts_every_call(now[name], old), name


def test_the_json_keeps_its_keys(offered):
    for call, old in offered["json keys"].items():
        assert set(old) - record.outcome(call)[0] == set(), call


@since_76230a0
def test_sheets_keep_their_names_and_headers(offered):
    for call, sheets in offered["sheets"].items():
        now = record.outcome(call)[1]
        assert set(sheets) - set(now) == set(), call
        for sheet, headers in sheets.items():
            for old in headers:
                assert old in [new[: len(old)] for new in now[sheet]], (call, sheet, now[sheet])


def test_stored_workbooks_give_the_same_results(release, offered):
    for name, old in offered["consumers"].items():
        now = record.some_consumers(release / name)
        for before, after in zip(old, now, strict=True):
            assert_holds(after, before, f"{name}: {before['id']}")


@since_76230a0
def test_stored_workbooks_open_whole(release, offered):
    for name, old in offered["sizes"].items():
        assert record.sizes(release / name) == old, name
    for name, old in offered["kept designs"].items():
        assert record.kept_hours(release / name) == pytest.approx(old, rel=1e-9)


def test_stored_results_are_still_ours_and_still_fresh(release, tmp_path):
    book = shutil.copy(release / "textbook.xlsx", tmp_path)
    assert record.answer("check", book)["checks"][-1]["message"] == "The result sheets match the input."
    before = openpyxl.load_workbook(book)
    record.printed("analyse", book)
    after = openpyxl.load_workbook(book)
    assert after.sheetnames[: len(before.sheetnames)] == before.sheetnames
    assert not [name for name in after.sheetnames if "(xlrel" in name]
    for name in ("Pipes", "Sources", "Consumers", "Settings", "ARZ Shut-off", "ARZ Advice"):
        assert list(after[name].values) == list(before[name].values)


# The releases ranked two-way networks by an estimate of their own, which is within a third of a per cent of today's.
RANKING_ESTIMATES = ("Expected loss", "Loss if stuck", "Customer-hours")


@pytest.mark.parametrize("sheet", ["ARZ Zones", "ARZ Consumers", "ARZ Pipes", "ARZ Valves"])
def test_result_sheets_keep_their_columns_in_place(release, tmp_path, sheet):
    book = shutil.copy(release / "textbook.xlsx", tmp_path)
    headers, *old = openpyxl.load_workbook(book)[sheet].values
    record.printed("analyse", book)
    _, *new = openpyxl.load_workbook(book)[sheet].values
    for before, after in zip(old, new, strict=True):
        for header, was, now in zip(headers, before, after[: len(before)], strict=True):
            if header.startswith(RANKING_ESTIMATES) and isinstance(was, float):
                assert now == pytest.approx(was, rel=0.0035), header
            else:
                assert [now] == near([was]), header
