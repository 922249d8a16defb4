"""A consumer who stays connected and loses its pressure shows in every answer that a decision rests on."""

import openpyxl
import pypdf
import pytest

from tests.hosts.drivers import write_workbook
from xlrel.commands import analyse, compare, explain, isolate, report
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


def test_the_report_names_the_pipe_that_its_measures_cannot_see(tmp_path):
    perform(report.COMMAND, Job(town(tmp_path, "Pressure check"), output=tmp_path / "r.pdf"), {})
    first = " ".join(pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    assert "leaves out low pressure" in first and "a shut-off of pipe main." in first
