"""A design that takes away a sound supply never wins by its hours, and a budget values only what it can."""

import openpyxl
import pytest

from tests.hosts.drivers import write_workbook
from xlrel.commands import advise, compare
from xlrel.commands.job import Job, perform

pytestmark = pytest.mark.usefixtures("blank_pictures")

SOURCES = ["Node", "Head", "Storage (m3)", "Failure rate (1/yr)", "Repair time (h)", "Plan"]
WORKS = ["W", 40, None, 2, 24]
LOW_WORKS = ["W", 5]  # it never fails, and gives half of the 10 m that are required
TANK = ["T", 38, 200]


def town(path, *sources, setting=None, required=None, **changes):
    if setting:
        pytest.importorskip("epanet")
    sheets = {
        "Pipes": [
            ["ID", "From", "To", "Length", "Diameter", "Roughness", "Failure rate", "Valves"],
            ["main", "W", "A", 1, 200, 100, 0.1, 3],
            ["riser", "A", "T", 0.1, 200, 100, 0.1, 3],
        ],
        "Sources": [SOURCES, *sources],
        "Nodes": [["ID", "Elevation"], ["W", 0], ["A", 0], ["T", 0]],
        "Consumers": [["ID", "Node", "Demand", "Required"], ["Hospital", "A", 5, required]],
        "Settings": [["Setting", "Value"], ["Repair time", 12], *[[setting, "yes"]] * bool(setting)],
    }
    return write_workbook(path, sheets | changes)


def compared(base, variant):
    return perform(compare.COMMAND, Job(base), {"variants": [variant]})


@pytest.mark.parametrize(
    ("sources", "setting", "lack", "warning"),
    [
        ([TANK], None, "unfilled tanks", "no works or well can fill"),
        ([LOW_WORKS], "Over time", "low pressure", "at times under 10 m"),
        ([LOW_WORKS], "Pressure check", "low pressure", "10 m"),
    ],
)
def test_a_design_that_takes_a_sound_supply_is_worse_and_never_best(
    tmp_path, sources, setting, lack, warning
):
    base = town(tmp_path / "sound.xlsx", WORKS, setting=setting, required=0.9)
    answer = compared(base, town(tmp_path / "unsound.xlsx", *sources, setting=setting, required=0.9))
    [variant], text = answer.json()["variants"], " ".join(answer.lines())
    assert answer.json()["best"] == "sound"
    assert (variant["harmed"], variant["worse"], variant["better"]) == ({"Hospital": lack}, ["Hospital"], [])
    assert variant["short_of_required"] == ["Hospital"] * bool(setting)
    assert "unsound is ruled out" in text and "Worse for nobody" not in text
    assert any(c.message.startswith("In unsound") and warning in c.message for c in answer.checks)


def test_no_gain_of_the_many_makes_up_for_one_who_is_cut_off(tmp_path):
    consumers = [["ID", "Node", "People"], ["Town", "A", 1000], ["Farm", "T", 1]]
    base = town(tmp_path / "base.xlsx", WORKS, Consumers=consumers)
    pipes = [["ID", "From", "To", "Probability"], ["main", "W", "A", 1], ["riser", "X", "T", 1]]
    found = compared(base, town(tmp_path / "cut.xlsx", ["W"], Consumers=consumers, Pipes=pipes)).json()
    assert (found["best"], found["variants"][0]["harmed"]) == ("base", {"Farm": "no water"})


def test_a_design_that_restores_the_works_wins_though_its_hours_are_more(tmp_path):
    answer = compared(town(tmp_path / "tank.xlsx", TANK), town(tmp_path / "works.xlsx", WORKS))
    [variant] = answer.json()["variants"]
    assert (answer.json()["best"], variant["better"], variant["worse"]) == ("works", ["Hospital"], [])
    assert "fewest" not in " ".join(answer.lines())


@pytest.mark.parametrize("is_old", [False, True])
def test_a_kept_design_remembers_who_was_short_and_failed(tmp_path, is_old):
    path = town(tmp_path / "town.xlsx", LOW_WORKS, setting="Over time", required=0.9)
    perform(compare.KEEP, Job(path), {})
    if is_old:
        book = openpyxl.load_workbook(path)
        book["ARZ Kept Base"].delete_cols(12, 2)
        book.save(path)
    found = perform(compare.COMMAND, Job(path), {}).json()
    assert found["base"]["short_of_required"] == ["Hospital"]
    assert bool(found["variants"][0]["harmed"]) == ("earlier release" in str(found["checks"])) == is_old


@pytest.mark.parametrize("plan", [None, "must"])
def test_a_budget_over_time_buys_storage_only_where_it_must_and_says_so(tmp_path, plan):
    costs = [["Measure", "Cost"], ["more storage", 100]]
    levels = {"Tank levels": [["Node", "Minimum level (m)", "Maximum level (m)"], ["T", 35, 39]]}
    tank = [*TANK, None, None, plan]
    path = town(tmp_path / "town.xlsx", WORKS, tank, setting="Over time", Costs=costs, **levels)
    answer = perform(advise.COMMAND, Job(path), {"budget": 1e6})
    found, text = answer.json(), " ".join(answer.lines())
    # The least on offer is an hour of 5 l/s.
    assert [(m["amount"], m["must"]) for m in found["measures"]] == [(18, True)] * bool(plan)
    assert found["unweighed"] == ["more storage"] and "Storage is not weighed" in answer.lines()[2]
    assert ("bought all the same" in text) == bool(plan) and "has no place" not in text
