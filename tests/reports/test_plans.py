"""The answers about shut-offs, designs, simulations, rates and pressure: their tables, and their released words."""

import subprocess
import sys
from dataclasses import replace

import pytest

import xlrel
from tests.data import ROOT
from tests.hydraulics.by_hand import twins
from tests.network.support import textbook, valved
from xlrel.network import repair_order
from xlrel.network.model import Consumer
from xlrel.network.rates import Break, Main, Rates
from xlrel.reports import terminal
from xlrel.reports.study import study
from xlrel.reports.summary import study_document


def column(rows, header):
    return [row[header] for row in rows]


def test_a_plans_tables_hold_what_its_sheet_does():
    plan = xlrel.isolate(textbook(), "t5")
    valves = plan.table("valves")
    assert list(valves[0]) == ["Valve", "Action", "Place", "Diameter (mm)", "X", "Y"]
    assert [(row["Valve"], row["Action"]) for row in valves] == [
        ("t5@3", "close"),
        ("t5@5", "can be skipped"),
    ]
    supplies = {row["Consumer"]: row["Supply"] for row in plan.table("consumers")}
    assert supplies == {"C3": "dry, behind", "C4": "dry, behind", "C2": "by another connection"}
    assert plan.table("pipes")[0] == {"Pipe": "t5", "State": "inside"}
    assert plan.table("repairs") == [{"Repair": "t5", "At": None}]


@pytest.mark.parametrize(
    ("repairs", "options", "title"),
    [
        ("t5", {"at": 0.25}, "a burst of pipe t5, at 0.25 of its length"),
        ("t5", {"stuck": ["t5@3"]}, "a burst of pipe t5, with t5@3 stuck"),
        (["t5", "t1"], {}, "bursts of pipes t1 and t5"),
        (["t5", "t1@2"], {}, "the repair of t5, and of valve t1@2"),
    ],
)
def test_the_title_says_what_is_mended(repairs, options, title):
    plan = xlrel.isolate(textbook(), repairs, **options)
    assert plan.title == plan.summary_lines()[0] == f"Shut-off plan for {title}"


def test_the_terminal_names_a_critical_consumer_however_many_are_dry():
    homes = [Consumer(f"h{i}", ("c",), people=2, address=f"{i} Elm St") for i in range(99)]
    clinic = Consumer("Clinic", ("c",), critical=True, address="1 Oak St")
    plan = xlrel.isolate(replace(valved("ab bc", "a", "c"), consumers=(*homes, clinic)), "bc")
    assert plan.loss == "100 consumers, 198 people"
    assert "Critical, to be told first: Clinic (1 Oak St)." in plan.summary_lines()
    assert plan.if_stuck[0].action.startswith("close ab@b")


def test_an_order_of_repair_that_ran_out_of_time_says_so(monkeypatch):
    network = valved("ab ac bc bd cd de df", "a", "e f")
    assert not xlrel.isolate(network, ["de", "df"]).checks
    monkeypatch.setattr(repair_order, "_MOST_SECONDS", -1)
    plan = xlrel.isolate(network, ["de", "df"])
    assert sorted(plan.repair_order) == ["de", "df"]
    assert "limit of time" in plan.checks[-1].message


def test_supply_to_a_group_that_ran_out_of_time_gives_its_bounds():
    network = valved("ab ac bc bd cd de df", "a", "e f")
    for seconds, words in ((60, "all have water at once is 0."), (-1, "all have water at once lies between")):
        hurried = replace(network, settings=replace(network.settings, time_limit=seconds))
        assert words in " ".join(terminal.lines(study_document(study(hurried, group=["E", "F"]))))


def test_designs_and_connections_as_tables():
    base, better = valved("ab bc", "a", "c", out=0.1), valved("ab bc", "a", "c", out=0.0)
    comparison = xlrel.compare(base, {"Sound": better})
    assert column(comparison.table("designs"), "Change from the base") == pytest.approx([0, -8760 * 0.19])
    (consumer,) = comparison.table("consumers")
    assert [consumer["Probability: Base"], consumer["Probability: Sound"]] == pytest.approx([0.81, 1])
    assert comparison.verdict == "The best is Sound: it has the fewest expected hours without water."
    places = xlrel.connect(base, ["c", "b"]).table("connections")
    assert [(row["Node"], row["Second node"]) for row in places] == [("b", None), ("c", "b"), ("c", None)]
    assert column(places, "Probability") == pytest.approx([0.9, 0.9, 0.81])


def test_a_simulation_as_tables_and_in_its_released_words():
    network = valved("ab", "a", "b", out=0.1)
    run, analysis = xlrel.simulate(network, 100), xlrel.analyse(network)
    (supply,), (hours,) = run.table("consumers"), run.table("hours")
    assert supply["Lower end (99%)"] < 0.9 < supply["Upper end (99%)"] < 0.91
    assert hours["Lower end (99%)"] < 876 < hours["Upper end (99%)"] < 950
    assert run.table("customer")[0]["Simulated"] == pytest.approx(hours["Hours a year"])
    assert run.overview[0].startswith("Simulated 100 years with seed 1.")
    assert "for 1 of 1 consumer." in run.comparison(analysis.consumers)
    assert "for 1 of 1 consumer." in run.comparison_of_hours(analysis.service)
    assert "876.000" in " ".join(run.summary_lines(estimate=analysis.service))


def test_rates_as_tables():
    mains = [Main("a", 10.0, 0.1, "iron"), Main("b", 10.0, 0.1, "PE")]
    rates = Rates(mains, [*(Break("a", 2000.05 + i / 10) for i in range(100)), Break("z", 2003.5)])
    assert column(rates.table("pipes"), "Failure rate (1/km/yr)") == pytest.approx([1, 0], abs=0.05)
    assert [(row["Material"], row["Breaks"]) for row in rates.table("groups")] == [("iron", 100), ("PE", 0)]
    assert column(rates.table("left_out"), "Left out because") == ["names no present main"]
    assert rates.summary_lines()[0].startswith("100 breaks of 2000 to 2009 on 2 mains, 20.0 km")
    assert rates.validation_lines()[0].endswith("predicted 20 of them, and 20 occurred.")


def test_a_pressure_check_as_tables_and_as_its_page_shows_it():
    pytest.importorskip("epanet")
    check = xlrel.check_pressure(xlrel.analyse(twins()))
    assert column(check.table("zones"), "Verdict") == ["low pressure", "pass", "cut off", "cut off"]
    assert column(check.table("consumers"), "Status") == ["short in a shut-off"]
    assert "\n".join(check.summary_lines()[:3]) in (ROOT / "docs/pressure.md").read_text(encoding="utf-8")


def test_the_terminal_waits_for_no_drawing_library():
    modules = ", ".join(
        f"xlrel.reports.{name}" for name in ("shutoff", "comparison", "simulation", "rates", "pressure")
    )
    code = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules or 'reportlab' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
