"""The shut-off plan over time, and the commands with Over time, as a user gives them."""

import json
import sys
from dataclasses import replace

import pytest
from pytest import approx

import xlrel
from tests.data import public_network
from tests.hydraulics.test_over_time import MODELS, case
from xlrel.cli.program import run
from xlrel.network.model import Consumer, Node, Pipe, Valve
from xlrel.reports.document import Text
from xlrel.reports.drawing.plans import shutoff_map
from xlrel.reports.shutoff import plan_document


def command(capsys, name, model, *more):
    given = (
        [MODELS / f"{model}.inp", "--valves", MODELS / f"{model}_valves.csv"]
        if isinstance(model, str)
        else [model]
    )
    assert run([name, str(given[0]), *map(str, [*more, *given[1:]]), "--failure-rate", "0.3", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_plan_tells_how_long_the_crew_has_and_how_the_tank_falls():
    plan = xlrel.follow_plan(xlrel.isolate(case("weak_second_source"), "Main"))
    assert plan.to_json()["over_time"] == [
        {"id": "Town", "short_after": approx(10, abs=0.05), "dry_after": None}
    ]
    [tank] = plan.over_time.tanks
    assert (tank.levels[0], tank.levels[-1], tank.empty_after) == approx((5.4, 0, 10), abs=0.05)
    assert "The crew has 10.0 h" in " ".join(plan.summary_lines())
    assert xlrel.plan_pdf(plan).startswith(b"%PDF")


@pytest.mark.parametrize(("start", "after"), [("03:30", 2.5), ("07:00", 0), ("13:00", 17)])
def test_the_start_is_a_time_of_day(capsys, start, after):
    """The peak, which the bypass cannot carry, is from 06:00 to 12:00."""
    result = command(capsys, "isolate", "peak_on_small_route", "Main", "--over-time", "--start", start)
    assert result["over_time"][0]["short_after"] == approx(after)


def test_the_start_goes_by_the_models_clock(tmp_path):
    given = case("peak_on_small_route", tmp_path, [("[TIMES]", "[TIMES]\nStart ClockTime 2 PM")])
    course = xlrel.follow_plan(xlrel.isolate(given, "Main"), start=19).over_time
    assert (course.start, course.crew_hours) == ("19:00", 1)


def test_it_names_the_idle_pump_that_would_help():
    plan = xlrel.follow_plan(xlrel.isolate(case("pump_follows_shut_tank"), "Main"))
    assert (plan.over_time.crew_hours, plan.over_time.pumps) == (0, [("Pump", 1, None)])
    assert "Start pump Pump" in " ".join(plan.summary_lines())


def test_it_names_no_pump_that_has_no_water_to_lift():
    assert xlrel.follow_plan(xlrel.isolate(case("pooled_tanks"), "Main")).over_time.pumps == []


def test_a_valve_to_open_draws_on_the_tank_too():
    """Once the tie is open, the farm's 5 l/s are added to the town's 10, and the 432 m³ last 8 h in place of 12."""
    given = case("tank_not_at_start_level")
    farm = {"length": 0.1, "diameter": 200, "roughness": 130}
    given = replace(
        given,
        pipes=(*given.pipes, Pipe("Lane", "Works", "Farm", **farm), Pipe("Tie", "Town", "Farm", **farm)),
        valves=(
            *given.valves,
            *(Valve(f"Lane{end}", pipe="Lane", position=end) for end in (0, 1)),
            Valve("Shut", pipe="Tie", position=1, status="closed"),
        ),
        consumers=(*given.consumers, Consumer("Farm", ("Farm",), 5.0)),
        nodes={**given.nodes, "Farm": Node("Farm", elevation=0.0)},
    )
    plan = xlrel.follow_plan(xlrel.isolate(given, ["Main", "Lane"]), start=3)
    assert [opening.id for opening in plan.valves_to_open] == ["Shut"]
    assert plan.over_time.crew_hours == approx(8, abs=0.05)
    assert plan.over_time.restored == [("Farm", approx(8, abs=0.05), approx(8, abs=0.05))]
    assert "Of those restored, 1 goes dry again after 8.0 h: Farm." in plan.summary_lines()


def test_in_net3_a_burst_of_229_leaves_253_dry():
    given = xlrel.read_network(public_network("Net3.inp"), valves=public_network("Net3_valves_n1.csv"))
    onsets = {each.id: each for each in xlrel.follow_plan(xlrel.isolate(given, "229")).over_time.consumers}
    assert onsets["253"].dry_after == approx(1.6, abs=0.06)


def test_an_imported_workbook_gives_the_result_of_its_file(capsys, tmp_path):
    model, book = "pump_off_at_start", tmp_path / "book.xlsx"
    command(capsys, "import", model, "-o", book)
    of_file, of_book = (command(capsys, "analyse", each, "--over-time") for each in (model, book))
    assert of_book["headline"]["hours"] == approx(of_file["headline"]["hours"]) == approx(3.6, rel=0.01)
    assert [zone["over_time"] for zone in of_book["zones"]] == [
        zone["over_time"] for zone in of_file["zones"]
    ]


def test_the_setting_alone_never_costs_the_crew_its_plan(capsys, tmp_path, monkeypatch):
    book = tmp_path / "book.xlsx"
    command(capsys, "analyse", "pump_off_at_start", "--over-time", "-o", book)
    assert "over_time" in command(capsys, "isolate", book, "Main")
    monkeypatch.setitem(sys.modules, "epanet", None)
    result = command(capsys, "isolate", book, "Main")
    assert result["must_close"] and "over_time" not in result
    assert any("xlrel[hydraulic]" in check["message"] for check in result["checks"])
    assert run(["isolate", str(book), "Main", "--over-time"]) != 0


def test_a_plan_that_rests_on_a_tank_never_says_that_nobody_is_on_storage():
    """The well still reaches Town, but the tank gives three quarters of its water."""
    plan = xlrel.isolate(case("weak_second_source"), "Main")
    estimated, followed = (
        [block.text for block in plan_document(each).headline if isinstance(block, Text)]
        for each in (plan, xlrel.follow_plan(plan))
    )
    assert "On storage: nobody." in estimated
    assert "On storage: nobody." not in followed


@pytest.mark.parametrize(("well", "key"), [("FCV 5", "Short later"), ("FCV 0.5", "Dry later")])
def test_the_map_marks_those_who_run_short_later(tmp_path, well, key):
    """At 0.5 of its 20 l/s, Town has 10 x 0.025^2 m, which is under 0.1 m."""
    places = "[COORDINATES]\nWorks 0 0\nTown 1000 0\nTank 1000 200\nW2 1200 0\nW1 1300 0\nWell 1400 0\n[END]"
    given = case("weak_second_source", tmp_path, [("FCV 5", well), ("[END]", places)])
    figure = shutoff_map(xlrel.follow_plan(xlrel.isolate(given, "Main"), start=0))
    words = {text.get_text() for text in figure.findobj(lambda part: hasattr(part, "get_text"))}
    assert words & {"Short later", "Dry later"} == {key}


def test_a_tank_that_empties_every_day_is_shown_if_it_then_stays_empty(tmp_path):
    """The main brings 40 l/s. A peak of 100 l/s for 6 h takes more than the tank holds, and the night refills it."""
    changes = [
        ("Town 0 20", "Town 0 20 Day\nIn 0 0\nOut 0 0"),
        ("Main Works Town 1000 300 130", "Main Works In 1000 300 130\nLast Out Town 1 300 130"),
        ("[VALVES]", "[PATTERNS]\nDay" + " 1" * 18 + " 5" * 6 + "\n[VALVES]\nIntake In Out 300 FCV 40"),
    ]
    text = (MODELS / "weak_second_source.inp").read_text()
    for old, new in changes:
        text = text.replace(old, new)
    (path := tmp_path / "peak.inp").write_text(text)
    course = xlrel.follow_plan(xlrel.isolate(xlrel.read_network(path), "Main"), start=7).over_time
    [tank] = course.tanks
    assert min(tank.usual) == 0
    assert tank.empty_after == approx(10, abs=0.05)


def test_the_simulation_leads_with_the_hours_of_the_runs_and_says_that_it_cannot_check_them(capsys, tmp_path):
    model, valves = MODELS / "weak_second_source.inp", MODELS / "weak_second_source_valves.csv"
    book = str(tmp_path / "town.xlsx")
    options = ["--valves", str(valves), "--failure-rate", "0.3", "--over-time", "-o", book]
    assert run(["analyse", str(model), *options]) == 0
    capsys.readouterr()
    assert run(["simulate", book, "--years", "100"]) == 0
    first, second, *_ = filter(None, capsys.readouterr().out.splitlines())
    assert "can expect 1.56 hours" in first  # by hand, in the model's title
    assert "the simulation cannot check" in second
