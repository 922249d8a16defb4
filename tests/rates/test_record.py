"""The time off that a register gives, and the model beside the record, against figures worked by hand."""

import math

import pytest

from tests.inputs.support import read, said, write_folder
from tests.rates.test_registers import DATES, run
from xlrel.reports.study import study

# A burst of a cuts off 100 people, and one of b 40. Each breaks twice a year.
TOWN = {
    "Pipes": [
        ["ID", "From", "To", "Length", "Valves", "Diameter", "Failure rate"],
        ["a", "S", "A", 1, 3, 400, 2],
        ["b", "A", "B", 1, 3, 100, 2],
    ],
    "Sources": [["Node"], ["S"]],
    "Consumers": [["ID", "Node", "People"], ["near", "A", 60], ["far", "B", 40]],
}
ASKED = {"repair_time_from_breaks": True}


def register(hours, customers=(None, None), header="Hours off"):
    """Forty breaks in ten years, of a and b in turn."""
    rows = ([day, "ab"[i % 2], hours[i % len(hours)], customers[i % 2]] for i, day in enumerate(DATES))
    return [["Date", "Pipe", header, "Customers affected"], *rows]


def times(network):
    return [pipe.reliability.repair_time for pipe in network.pipes]


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        *(("4-8 hours", 6), ("4 – 8", 6), ("4 to 8 h", 6), ("0-4 Hours", 2), ("4-8 ч", 6), ("1,5-2,5", 2)),
        *(("30-90 min", 1), ("30 min - 2 h", 1.25), ("1-2 days", 36), ("< 4 hours", 2), ("> 24 hours", 24)),
        *(("24+ hours", 24), ("4-8 hrs", 6), ("2:30", 2.5), (7, 7)),
    ],
)
def test_a_range_counts_as_its_middle(cell, hours):
    assert times(read(ASKED, **TOWN, Breaks=register([cell, 100]))) == pytest.approx([hours, 100])


def test_a_range_takes_the_unit_of_its_header():
    breaks = register(["30-90", 600], header="Duration (min)")
    assert times(read(ASKED, **TOWN, Breaks=breaks)) == pytest.approx([1, 10])


def test_the_default_stays_unless_the_register_is_asked_for():
    network = read(**TOWN, Breaks=register([6, 2]))
    assert times(network) == [12, 12] and "set Repair time from breaks" in said(network, "warning")


def test_diameters_that_differ_only_by_chance_share_one_time_and_a_pipes_own_stands():
    assert times(read(ASKED, **TOWN, Breaks=register([2, 3, 10, 11]))) == [6.5, 6.5]
    pipes = [[*row, own] for row, own in zip(TOWN["Pipes"], ["Repair time", 30, None], strict=True)]
    network = read(ASKED, **TOWN | {"Pipes": pipes}, Breaks=register([6, 2]))
    assert times(network) == [30, 2] and "2 h at 100 mm (20 breaks)" in " ".join(network.defaults_used)


@pytest.mark.parametrize("defaults", [34, 32])
def test_a_forms_default_is_passed_over_and_the_estimates_beside_it_count(defaults):
    cells = ["8-12 hours"] * defaults + ["4-8 hours", "0-4 hours"] * ((40 - defaults) // 2)
    network = read(ASKED, **TOWN, Breaks=register(cells))
    assert times(network) == [4, 4] and "form's default" in said(network, "note")


def test_so_is_one_that_fills_only_the_first_years():
    later = [[f"{2010 + i // 4}-0{1 + i % 4}-05", "a", ["4-8 h", "0-4 h"][i % 2], None] for i in range(20)]
    assert times(read(ASKED, **TOWN, Breaks=register(["8-12 hours"]) + later)) == [4, 4]


@pytest.mark.parametrize("cells", [["8-12 hours"], [None], ["soon", "8-4 h"]])
def test_asking_for_times_that_were_not_observed_gets_a_warning(cells):
    network = read(ASKED, **TOWN, Breaks=register(cells))
    assert times(network) == [12, 12] and "so 12 h is used" in said(network, "warning")
    assert ("not read as hours" in said(network, "warning")) == ("soon" in cells)
    assert "no break register" in said(read(ASKED, **TOWN), "warning")


@pytest.mark.parametrize(("cells", "warned"), [(["8-12 hours"], True), (["4-8 hours", 14], False)])
def test_rates_warns_too_if_the_times_that_are_asked_for_were_not_observed(tmp_path, capsys, cells, warned):
    town = write_folder(tmp_path / "town", TOWN | {"Breaks": register(cells)})
    checks = run(capsys, "rates", town, "--repair-time-from-breaks")["checks"]
    assert any("so 12 h is used" in check["message"] for check in checks) == warned


def test_each_year_has_the_recorded_figures_beside_the_expected(tmp_path, capsys):
    town = write_folder(tmp_path / "town", TOWN | {"Breaks": register(["4-8 hours", 14], (110, 30))})
    record = run(capsys, "analyse", town, "-o", tmp_path / "out.xlsx")["record"]
    assert [year["year"] for year in record["years"]] == list(range(2000, 2010))
    for figures, years in ((record["years"][3], 1), (record["whole"], 10)):
        found = {
            name: figures[name]
            for name in ("breaks", "customers_per_break", "hours_per_break", "customer_hours")
        }
        wanted = [(4 * years, 4 * years), (70, 70), (10, 12), (2160 * years, 3360 * years)]
        for limit, recorded in ((3, 280), (6, 170), (12, 60)):
            found[limit] = figures["interruptions_over"][str(limit)]
            wanted.append((recorded * years, 280 * math.exp(-limit / 12) * years))
        for pair, (recorded, expected) in zip(found.values(), wanted, strict=True):
            assert pair == {
                "recorded": pytest.approx(recorded),
                "expected": pytest.approx(expected, rel=0.01),
            }


@pytest.mark.parametrize(
    ("customers", "verdict"),
    [
        ((100, 40), "to within a quarter"),
        ((60, 30), "only to within a factor of two"),
        ((10, 4), "is off from"),
    ],
)
def test_a_sentence_says_how_well_they_agree(customers, verdict):
    assert verdict in " ".join(study(read(**TOWN, Breaks=register([11, 13], customers))).summary_lines())


def test_a_model_that_is_far_off_is_a_doubt_which_names_the_usual_cause():
    lines = study(read(**TOWN, Breaks=register([11, 13], (10, 4)))).summary_lines()
    (doubt,) = (line for line in lines if "far from the break register" in line)
    assert "The model counts People" in doubt


def test_rows_with_no_hours_do_not_count_as_short_breaks():
    whole = study(read(**TOWN, Breaks=register([5, 20, None, None]))).record.whole
    assert whole.customers_per_break is None and whole.with_hours == 20
    assert whole.interruptions_over[12] == pytest.approx((10, 20 / math.e), rel=0.01)


def test_with_neither_figure_there_is_no_check():
    assert "record" not in study(read(**TOWN, Breaks=register(["8-12 hours"]))).to_json()
