"""Each template in a real Calc with the extension. Expected values come from closed forms and scipy."""

import functools
import math
import re
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel
from scipy import stats

from templates.source.kit import looks
from tests.templates.conftest import Template
from xlrel.files.templates import TEMPLATES, template_path

# openpyxl only reads here, so the data bars that it would drop on saving do not matter.
pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")


@functools.cache
def cached(name):
    return openpyxl.load_workbook(template_path(name), data_only=True)


def input_cells(name):
    """The yellow cells that have a name of their own."""
    for input_name, defined in cached(name).defined_names.items():
        if ":" not in defined.value:
            ((title, address),) = defined.destinations
            cell = cached(name)[title][address]
            if cell.fill.fgColor.rgb == looks.INPUT["bg_color"].replace("#", "FF"):
                yield input_name, cell


@pytest.mark.parametrize("name", TEMPLATES)
def test_recalculating_gives_the_cached_values_and_no_error(opened, name):
    book = opened(name).book
    book.recalculate()
    for sheet in cached(name):
        live = book.values(sheet.title, sheet.dimensions)
        for cells, values in zip(sheet[sheet.dimensions], live, strict=True):
            for cell, value in zip(cells, values, strict=True):
                kept = to_excel(cell.value) if isinstance(cell.value, datetime) else cell.value
                assert value != "n/a" or name == "network-empty"  # with no rows, it has no first look
                is_number = isinstance(kept, int | float)
                assert value == (pytest.approx(kept, rel=1e-9, abs=0) if is_number else kept or ""), cell


def test_the_ring_has_the_textbook_figures_and_takes_inserted_rows(opened):
    sheet = opened("ring")
    figures = [sheet[f"ring_{name}"] for name in ("rate", "survival", "availability", "mean_time")]
    assert figures == pytest.approx(
        [0.014442146967812835, 0.9856616405975417, 0.9999340584720066, 69.24178256]
    )

    table = sheet.book.document.Sheets.getByName("Ring")
    first = sheet.cells("sections_name").RangeAddress.StartRow + 1
    table.Rows.insertByIndex(first, 1)
    assert "has no formulas" in sheet["ring_verdict"]
    new_row = table.getCellByPosition(0, first).CellAddress
    table.copyRange(new_row, table.getCellRangeByPosition(0, first + 1, 9, first + 1).RangeAddress)
    sheet.set_row("sections_name", 1, "new", 500, 2)
    sheet.set_row("sections_name", 21, "last", 100, 1)
    d = np.array([500, 355, 450, 355, 450, 280, 225, 280, 100])
    lengths = np.array([2, 0.5, 0.75, 0.6, 0.8, 1, 0.45, 0.9, 1])
    assert sheet["sections_share"] == pytest.approx(d**2 / (d @ d))
    assert sheet["ring_rate"] == pytest.approx(0.02 * d**2 @ lengths / (d @ d))

    sheet.set(crews=9)
    load = 0.02 * lengths.mean() / 219
    out_at_once = stats.binom.pmf(range(10), 9, load / (1 + load))
    assert sheet["queue_share"] == pytest.approx(out_at_once, rel=1e-9, abs=0)

    table.Rows.removeByIndex(first + 2, 19)
    sheet.set(crews=1, km_rate=20)
    load = 20 * 1.25 / 219
    assert sheet["hours_waiting"] == pytest.approx(8760 * 2 * load**2 / (1 + 2 * load + 2 * load**2))


def test_the_works_follow_their_inputs(opened):
    sheet = opened("works")
    sheet.book.cells("River", "A42:D42").setDataArray([[41, 109.0, 99.1, 3.0]])
    sheet.book.document.Sheets.getByName("River").Rows.insertByIndex(1, 1)
    sheet.book.cells("River", "A2:D2").setDataArray([[0, 108.0, 99.2, 3.5]])
    sheet.set(category="III", wells=13, spare_wells=0)
    records = zip(np.transpose(sheet.book.values("River", "B2:D43")), [0.05, 0.9, 0.85], strict=True)
    levels = [np.quantile(record, 1 - p, method="weibull") for record, p in records]
    assert sheet["design_value"] == pytest.approx(levels)
    assert [sheet["record_years"], sheet["wells_needed"]] == [42, 0]
    sheet.set(category="I")
    assert sheet["intake_verdict"].startswith("No verdict") and "99 values" in sheet["intake_verdict"]
    sheet.set(own_high=107)
    assert sheet["high_margin"] == -0.5 and sheet["wells_needed"] == 3
    assert re.match("Not met. The floor lies below .* too few reserve wells", sheet["intake_verdict"])

    sheet.set(lines=2, line_flow=9000)
    up = 1 / (1 + 1.6e-4 * 50 + 1e-5 * 200 + 2e-5 * 200 + 1.2e-4 * 50 + 8e-5 * 10)
    assert [sheet["covered"], sheet["real_output"]] == pytest.approx([up**2, 18 * 365 * up])
    assert sheet["treatment_verdict"].startswith("Not met.")

    sheet.set(nominal_rate=0.002 / 1.188, wear_scale=4000, wear_shape=2, overhaul=500)
    assert [sheet["hydro_survival"], sheet["hydro_life"]] == pytest.approx(
        [0.8611730378386153, 2935.926161448826]
    )

    assert sheet.errors() == []


def test_an_intake_is_judged_by_its_category_over_a_stated_period(opened):
    sheet = opened("works")
    sheet.set(chains=1, category="III")
    hours = (4e-6 * 200 + 63e-6 * 25) / 67e-6
    assert sheet["intake_survival"] == pytest.approx(
        math.exp(-67e-6 * 8760 * math.exp(-24 / hours)), rel=1e-3
    )
    assert re.match(
        "Not met. The elements fail too often.* no break over 24 h in 8760 h", sheet["intake_verdict"]
    )
    sheet.set(intake_period=240)
    assert sheet["intake_verdict"].startswith("Met.") and "short period flatters" in sheet["intake_caveats"]


def test_a_sewers_capacity_and_its_failures_are_judged_apart(opened):
    sheet = opened("works")
    assert [round(sheet["longest_interval"]), round(sheet["sewer_survival"], 3)] == [84, 0.959]
    assert sheet["sewer_verdict"].startswith("Partly met.")
    sheet.set(decay=0.001)
    assert re.match("Met. .* flush at least every 105.3 days", sheet["sewer_verdict"])
    sheet.set(decay=0.02, sewer_rate=0.01)
    assert sheet["sewer_verdict"].startswith("Not met.")


def test_the_ring_warns_of_a_pipe_that_is_too_small(opened):
    sheet = opened("ring")
    assert round(sheet["pair_diameter"], 1) == 499.6 and "499.6" not in sheet["ring_caveats"]
    sheet.set(first_outlet=300)
    assert "under the 499.6 mm" in sheet["ring_caveats"]
    assert sheet["pair_use"] == pytest.approx(math.pi / 4 * (0.3**2 + 0.5**2) / 0.28)


def test_a_log_of_20000_rows_needs_no_copying_down(opened):
    sheet = opened("failure-log")
    days = 43_831 + np.random.default_rng(3).uniform(0, 1827, 20_000)
    repairs = [12, 20, 15, 14, 5, 64, 14, 78, 12, 16]
    sheet.set(repair_norm=20)
    log = [[day, "steel", 200, repairs[i % 10]] for i, day in enumerate(days)]
    sheet.book.cells("Failures", "A2:D20001").setDataArray(log)
    assert [sheet["failures"], sheet["within_norm"], sum(sheet["life_count"])] == [20_000, 0.8, 19_999]
    assert sheet["fits_a"][0] == pytest.approx(19_999 / (43_831 + 1827 - days.min()))
    assert "agrees with a constant rate" in sheet["laws_verdict"]


def test_a_pasted_log_gives_its_rates_and_laws(opened):
    sheet = opened("failure-log")
    rng = np.random.default_rng(1)
    days = 45_000 + rng.permutation(np.cumsum(rng.integers(1, 5, 300)))
    log = [[int(day), "Steel" if i % 3 else "PE", 200, 6 + i % 2 * 4] for i, day in enumerate(days)]
    sheet.book.cells("Failures", "A2:D302").setDataArray([*log, [44_000, "PE", 200, ""]])
    sheet.set(first_day=45_000, last_day=45_000 + 3 * 365 - 1)
    assert "in no row of section 3" in sheet["rates_verdict"]

    sheet.set_row("mains_material", 7, "PE", 200, 5)
    assert sheet["mains_failures"] == [0, 0, 0, 200, 0, 0, 100]
    figures = [sheet[f"mains_{name}"][-1] for name in ("rate", "lower", "upper", "repair")]
    assert figures == pytest.approx(
        [100 / 15, stats.chi2.ppf(0.025, 200) / 30, stats.chi2.ppf(0.975, 202) / 30, 8]
    )
    assert sheet["materials_rate"] == pytest.approx([0, 200 / 48, 0])

    gaps, still_open = np.diff(np.sort(days)), 45_000 + 3 * 365 - days.max()
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(gaps, right=[still_open]), floc=0)
    assert sheet["fits_a"][:2] == pytest.approx([299 / (gaps.sum() + still_open), scale], rel=1e-4)
    assert sheet["fits_b"][0] == pytest.approx(shape, rel=1e-4)
    assert sheet["life_survival"][:4] == pytest.approx([np.mean(gaps > day) for day in (1, 2, 3, 4)])

    sheet.book.set("Failures", "A5", "3.4.2023")
    assert "has it as text" in sheet["laws_verdict"]
    sheet.book.cells("Failures", "A2:D302").setDataArray([[""] * 4] * 301)
    assert sheet["overall_upper"] == pytest.approx(-math.log(0.025) / 210)
    assert sheet["laws_verdict"].startswith("No verdict") and sheet.errors() == []


@pytest.mark.parametrize(
    ("mean_gap", "verdict"),
    [(4, "agrees with a constant rate"), (1, "by chance, which agrees with a constant rate")],
)
def test_failures_on_one_date_are_not_taken_for_a_changing_rate(opened, mean_gap, verdict):
    sheet = opened("failure-log")
    gaps = stats.expon.ppf(
        (np.arange(900) + 0.5) / 900, scale=mean_gap
    )  # a constant rate, with no luck in it
    days = 40_000 + np.cumsum(np.random.default_rng(2).permutation(gaps)).astype(int)
    sheet.book.cells("Failures", "A2:D901").setDataArray([[int(day), "PVC", 110, 5] for day in days])
    sheet.set(first_day=40_000, last_day=int(days[-1]))
    assert sheet["ties"] == 900 - len(set(days))
    assert verdict in sheet["laws_verdict"]


def test_a_template_still_calculates_after_calc_has_saved_it(opened, calc, tmp_path):
    opened("works").book.save(tmp_path / "saved.xlsx")
    with calc.open(tmp_path / "saved.xlsx") as book:
        sheet = Template(book)
        sheet.set(category="III", sewer_rate=0.001)
        highs = [row[0] for row in book.values("River", "B2:B41")]
        assert sheet["design_value"][0] == pytest.approx(np.quantile(highs, 0.95, method="weibull"))
        assert sheet["sewer_survival"] == pytest.approx(math.exp(-0.09))


def test_an_error_in_an_input_stays_in_its_own_cell(opened):
    sheet = opened("failure-log")
    sheet.cells("first_day").setFormula("=1/0")
    assert sheet["rates_verdict"] == "First day watched (B10): enter a date."
    assert sheet.errors() == ["#DIV/0!"]


def test_the_network_shows_its_worst_consumer_or_what_is_wrong(opened):
    sheet = opened("network")
    sheet.book.cells("Pipes", "J2:J8").setDataArray([[1]] * 5 + [[0.9], [1]])
    assert [sheet["lowest"], sheet["worst_served"]] == [pytest.approx(0.9), "Farm"]
    sheet.book.set("Consumers", "B3", "Nowhere")
    assert "Nowhere" in sheet["start_verdict"]
    sheet.book.set("Pipes", "A500", "far below")
    assert sheet["start_verdict"] == "Press Analyse for the results." and sheet.errors() == []


@pytest.mark.parametrize("name", ["pump-station", "conduit", "ring", "works", "failure-log"])
def test_text_in_any_number_cell_gives_a_message_that_names_the_cell(opened, name):
    sheet = opened(name)
    inputs = {
        input_name: cell for input_name, cell in input_cells(name) if input_name not in ("material", "link")
    }
    assert len(inputs) >= 4
    for input_name, cell in inputs.items():
        before = sheet[input_name]
        sheet.set(**{input_name: "many"})
        assert f"({cell.coordinate}): enter" in sheet[f"{cell.parent.title.lower()}_verdict"]
        sheet.set(**{input_name: before})


@pytest.mark.parametrize(
    ("name", "change", "message", "result"),
    [
        ("pump-station", {"working": None}, "Working units (B16): enter a whole number", "with_repair"),
        ("pump-station", {"spares": 1.5}, "Spare units (B17): enter a whole number", "spares_needed"),
        ("pump-station", ["my pump", 1], "not in the handbook", "unit_rate"),
        ("pump-station", ["steel pipe", 1, 2000, 1], "no rate for this part", "unit_rate"),
        ("pump-station", ["steel pipe", 1, 200], "Give this part a length", "unit_rate"),
        ("pump-station", ["check valve"], "Number: enter a whole number", "unit_rate"),
        ("conduit", {"diameter": 1200}, "enter its own failure rate", "main_p"),
        ("pump-station", {"wear_law": "weibull", "wear_a": 9000}, "Wear: give a law", "judged"),
        ("conduit", {"valve_p": 0}, "enter a number above 0, up to 1", "judged"),
        ("ring", {"km_rate": -1}, "enter a number above 0", "ring_rate"),
        ("failure-log", {"last_day": 40_000}, "before the first", "overall_rate"),
    ],
)
def test_an_impossible_input_gives_one_message_and_blank_results(opened, name, change, message, result):
    sheet = opened(name)
    if isinstance(change, dict):
        sheet.set(**change)
    else:
        sheet.set_row("unit_parts_part", 5, *change)
    assert message in sheet[f"{sheet.book.sheet_names()[0].lower()}_verdict"]
    assert sheet[result] == ""
    assert sheet.errors() == []
