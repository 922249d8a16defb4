"""A consumer who stays connected and loses its pressure shows in every answer that a decision rests on."""

from types import SimpleNamespace

import openpyxl
import pypdf
import pytest

from tests.hosts.drivers import write_workbook
from xlrel.checks import InputError
from xlrel.commands import advise, analyse, compare, explain, isolate, report
from xlrel.commands.job import Job, perform

pytest.importorskip("epanet")
pytestmark = pytest.mark.usefixtures("blank_pictures")

# 70% of 20 l/s through 1 km of 100 mm with C = 100 loses more than the 30 m that there are. At p metres the hospital
# draws 14 √(p / 10) l/s, and Hazen-Williams then leaves p = 4.19 m.
LOW = "1 consumer stays connected but falls under 10 m, and may get no water: Hospital (4.2 m)."


def town(path, setting=None, **changes):
    sheets = {
        "Pipes": [
            ["ID", "From", "To", "Length", "Diameter", "Roughness", "Failure rate", "Valves"],
            ["main", "W", "A", 1, 200, 100, 1, 3],
            ["thin", "W", "A", 1, 100, 100, 0.01, 3],
        ],
        "Sources": [["Node", "Head"], ["W", 30]],
        "Nodes": [["ID", "Elevation"], ["W", 0], ["A", 0]],
        "Consumers": [["ID", "Node", "Demand", "Critical"], ["Hospital", "A", 20, "yes"]],
        "Settings": [["Setting", "Value"], ["Repair time", 12], *[[setting, "yes"]] * bool(setting)],
    }
    return write_workbook(path / "town.xlsx", sheets | changes)


def text_of(path, sheet):
    rows = openpyxl.load_workbook(path)[sheet].values
    return " ".join(" ".join(str(cell) for row in rows for cell in row if cell is not None).split())


def planned(path, shut):
    perform(analyse.COMMAND, Job(path), {"shut": [shut], "hours": 8})
    return text_of(path, "ARZ Planned work")


@pytest.mark.parametrize("setting", [None, "Pressure check"])
def test_planned_work_names_who_loses_pressure(tmp_path, setting):
    text = planned(town(tmp_path, setting), "main")
    assert LOW in text and "Hospital low pressure" in text
    assert "Without water: nobody" not in text and "These keep their water" not in text


def test_planned_work_on_the_thin_pipe_leaves_the_pressure(tmp_path):
    text = planned(town(tmp_path), "thin")
    assert "Without water: nobody." in text and "ressure" not in text


def test_planned_work_says_when_it_cannot_tell(tmp_path):
    text = planned(town(tmp_path, Sources=[["Node"], ["W"]]), "main")
    assert "Without water: nobody. Pressure is not checked" in text


def test_planned_work_is_followed_over_time(tmp_path):
    assert "run short of pressure during the work: Hospital." in planned(town(tmp_path, "Over time"), "main")


def test_planned_work_stops_a_pump_that_would_run_dry(tmp_path):
    pipes = [["ID", "From", "To", "Length", "Valves"], ["feed", "W", "B", 1, 1], ["other", "W", "C", 1, 1]]
    stations = [["Pipe", "From", "To", "Probability"], ["Booster", "B", "A", 0.999]]
    path = town(tmp_path, Pipes=pipes, Stations=stations, Sources=[["Node"], ["W"]])
    assert "the pump at Booster stopped" in planned(path, "feed")
    assert "the pump" not in planned(path, "other")


def test_a_shut_off_plan_names_who_loses_pressure(tmp_path):
    answer = perform(isolate.COMMAND, Job(town(tmp_path)), {"pipe": ["main"]})
    low = answer.json()["consumers_low_pressure"]
    assert low == [{"id": "Hospital", "pressure": pytest.approx(4.19, abs=0.01)}]
    text = " ".join(answer.lines())
    assert LOW in text and "Pressure is not checked" not in text


def test_a_plan_warns_if_the_pressure_check_that_is_set_cannot_run(tmp_path):
    path = town(tmp_path, "Pressure check", Sources=[["Node"], ["W"]])
    found = perform(isolate.COMMAND, Job(path), {"pipe": ["main"]}).json()
    assert found["consumers_low_pressure"] is None
    assert "The pressures in this shut-off are not checked." in found["checks"][-1]["message"]


def test_an_explanation_leads_with_the_hours_of_low_pressure(tmp_path):
    path = town(tmp_path, "Pressure check")
    perform(explain.COMMAND, Job(path, output=path), {"consumer": "Hospital"})
    hours = f"{12 / (1 + 12 / 8760):.1f}"  # the main's one burst a year
    assert f"{hours} hours a year without water. Of those, {hours} are low" in text_of(
        path, "ARZ Explanation"
    )


@pytest.mark.parametrize(
    ("kept", "now", "said"),
    [
        (True, False, 'low pressure is "at one moment" in Base and "not counted" in Now'),
        (False, True, "No design can be called the best"),
        (True, True, "No variant is better than Base"),
        (False, False, "Low pressure is not counted"),
    ],
)
def test_designs_are_compared_only_if_they_count_pressure_alike(tmp_path, kept, now, said):
    path = town(tmp_path)
    perform(compare.KEEP, Job(path, {"pressure_check": kept}), {})
    perform(compare.COMMAND, Job(path, {"pressure_check": now}, path), {})
    text = text_of(path, "ARZ Comparison")
    assert said in text and "The best is" not in text
    assert ("cannot be compared" in text) == (kept != now)


@pytest.mark.parametrize("now", [True, False])
def test_the_json_says_whether_designs_are_comparable(tmp_path, now):
    path = town(tmp_path)
    perform(compare.KEEP, Job(path, {"pressure_check": True}), {})
    found = perform(compare.COMMAND, Job(path, {"pressure_check": now}), {}).json()
    assert (found["best"], found["comparable"]) == ("Base" if now else "Now", now)


def test_the_report_renews_the_pipe_whose_repair_takes_the_pressure(tmp_path):
    perform(report.COMMAND, Job(town(tmp_path, "Pressure check"), output=tmp_path / "r.pdf"), {})
    first = " ".join(pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    # A renewal takes its bursts from 1 to 0.02 a year.
    assert "Renew 1 pipe, main." in first and "98% of the loss" in first


def test_a_budget_renews_the_pipe_whose_repair_takes_the_pressure(tmp_path):
    path = town(tmp_path, "Pressure check", Costs=[["Measure", "Cost"], ["renew pipe", 1]])
    answer = perform(advise.COMMAND, Job(path), {"budget": 1000})
    found = answer.json()
    assert found["measures"][0]["id"] == "main"
    assert (found["before"], found["after"]) == pytest.approx((12, 12 * 0.02), rel=0.01)
    assert "does not count" not in " ".join(answer.lines())


@pytest.mark.parametrize(("setting", "hours"), [("Pressure check", 8760), ("Over time", 0.12)])
def test_an_analysis_fails_whoever_the_work_leaves_short(tmp_path, setting, hours):
    """By its connection alone, the hospital would lose 0.01 × 12 hours a year, and pass."""
    path = town(
        tmp_path, setting, Consumers=[["ID", "Node", "Demand", "Required"], ["Hospital", "A", 20, 0.99]]
    )
    answer = perform(analyse.COMMAND, Job(path), {"shut": ["main"]})
    service = answer.json()["consumers"][0]["service"]
    assert (service["verdict"], service["hours_per_year"]) == ("fail", pytest.approx(hours, rel=0.01))
    assert "Hospital" in " ".join(answer.lines()[:3])
    assert "short of pressure during the work" in text_of(path, "ARZ Consumers")
    assert "with nothing shut" not in text_of(path, "ARZ Summary")


@pytest.mark.parametrize("setting", ["Pressure check", "Over time"])
def test_the_box_names_who_is_short_with_the_critical_first(tmp_path, setting):
    consumers = [
        ["ID", "Node", "Demand", "Critical"],
        ["Bakery", "A", 10, None],
        ["Hospital", "A", 10, "yes"],
    ]
    path = town(tmp_path, Consumers=consumers, Settings=[["Setting", "Value"], [setting, "yes"]])
    box = perform(analyse.COMMAND, Job(path), {}).box()
    assert "2 consumers run short of pressure in some repair: Hospital and Bakery." in box


def test_planned_work_tells_of_a_mistyped_pipe_before_it_asks_for_the_hours(tmp_path):
    [button] = (each for each in analyse.COMMAND.buttons if each.action == "shut")
    answers = ["mian", "8"]
    book = SimpleNamespace(selection=lambda: None, ask=lambda *_: answers.pop(0))
    with pytest.raises(InputError, match="mian"):
        button.ask(Job(town(tmp_path)), book)
    assert answers == ["8"]
