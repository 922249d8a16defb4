"""Each template in a real Calc with the extension. Expected values come from closed forms and scipy."""

import contextlib
import functools
import math
import re
import shutil
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel
from scipy import linalg, stats

from templates.source.kit import looks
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


class Template:
    """An open template, whose cells are read and set by their defined names."""

    def __init__(self, book):
        self.book = book

    def cells(self, name):
        return self.book.document.NamedRanges.getByName(name).ReferredCells

    def __getitem__(self, name):
        values = [row[0] for row in self.cells(name).getDataArray()]
        return values[0] if len(values) == 1 else [value for value in values if value != ""]

    def set(self, **values):
        for name, value in values.items():
            self.cells(name).setDataArray([["" if value is None else value]])

    def set_row(self, first_column, number, *values):
        """Fill a row of an input table, counted from 1."""
        place = self.cells(first_column).RangeAddress
        sheet = self.book.document.Sheets.getByIndex(place.Sheet)
        row = place.StartRow + number
        sheet.getCellRangeByPosition(0, row, len(values) - 1, row).setDataArray([values])

    def errors(self):
        cells = [cell for name in self.book.sheet_names() for row in self.book.values(name) for cell in row]
        return [cell for cell in cells if re.match("#|Err:", str(cell))]


@pytest.fixture
def opened(calc, tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda name: Template(
            stack.enter_context(calc.open(tmp_path / shutil.copy(template_path(name), tmp_path)))
        )


@pytest.mark.parametrize("name", TEMPLATES)
def test_recalculating_gives_the_cached_values_and_no_error(opened, name):
    book = opened(name).book
    book.recalculate()
    for sheet in cached(name):
        live = book.values(sheet.title, sheet.dimensions)
        for cells, values in zip(sheet[sheet.dimensions], live, strict=True):
            for cell, value in zip(cells, values, strict=True):
                kept = to_excel(cell.value) if isinstance(cell.value, datetime) else cell.value
                assert value != "n/a"
                is_number = isinstance(kept, int | float)
                assert value == (pytest.approx(kept, rel=1e-9, abs=0) if is_number else kept or ""), cell


def lasts_with_one_spare(failing, repairing, t):
    return linalg.expm(np.array([[-failing, failing], [repairing, -failing - repairing]]) * t)[0].sum()


def test_the_pump_station_follows_its_inputs(opened):
    sheet = opened("pump-station")
    assert sheet["unit_rate"] == pytest.approx(2.4e-4)
    assert round(sheet["without_repair"], 2) == 0.75
    assert sheet["station_verdict"].startswith("Not met.")
    sheet.set(spares=2)
    assert sheet["station_verdict"].startswith("Met.")

    sheet.set(spares=1, working=2, period=2000, category=3)
    sheet.set_row("unit_parts_part", 5, "steel pipe", 2, 250, 0.5)
    rate = 2.4e-4 + 2e-5
    repair_time = (1.68e-4 * 50 + 6e-5 * 50 + 8e-6 * 25 + 4e-6 / 0.06 + 2e-5 * 50) / rate
    assert sheet["with_repair"] == pytest.approx(lasts_with_one_spare(2 * rate, 1 / repair_time, 2000))
    assert sheet["station_verdict"].startswith("Met.")

    sheet.set(basis="without repair", own_required=0.99)
    assert sheet["judged"] == pytest.approx(stats.poisson.cdf(1, 4000 * rate))
    assert sheet["spares_needed"] == stats.poisson.ppf(0.99, 4000 * rate)


def test_the_conduit_follows_its_inputs(opened):
    sheet = opened("conduit")
    sheet.set(own_rate=-math.log(0.7) / 3, valve_p=1, own_required=0.975, reserve=0, jumper_type="r")
    one, reservoir, two, sectioned, jumper, fewest, best, three = sheet["options_probability"]
    assert [one, reservoir, two, sectioned, three] == pytest.approx([0.7, 0.7, 0.91, 0.92299375, 0.973])
    assert [jumper, fewest, best] == [pytest.approx(0.95550625), pytest.approx((1 - 0.075**2) ** 4), "n/a"]
    assert "just enough jumpers (3)" in sheet["conduit_verdict"]
    assert "".join(sheet["ranked_type"]) == "RSNOPMEFLBJKIGHCDA"

    sheet.set(own_rate=0.2, own_repair=24, own_required=0.95, valve_p=0.999, flow=100)
    assert sheet["reserve_needed"] == pytest.approx(58.988823815495515)
    assert sheet["volume_needed"] == pytest.approx(58.988823815495515 * 360)

    sheet.set(own_rate=None, own_repair=None, material="cast iron", diameter=200, depth=1.5, disinfected="no")
    assert [sheet["km_rate"], sheet["repair_time"]] == pytest.approx([8.7e-5 * 8760, 10])
    assert "too high" in sheet["conduit_verdict"]
    assert "n/a" in sheet["types_probability"] and sheet["conduit_verdict"].startswith("Not met. No option")
    assert sheet.errors() == []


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

    sheet.set(blockage_rate=0.001)
    assert sheet["longest_interval"] == pytest.approx(-1000 * math.log(0.9))
    assert sheet["sewer_verdict"].startswith("Met. Flush at least every 105.3 days.")
    assert sheet.errors() == []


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
    [(4, "agrees with a constant rate"), (1, "No verdict. Too many failures share a date")],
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
        sheet.set(category="III", blockage_rate=0.001)
        highs = [row[0] for row in book.values("River", "B2:B41")]
        assert sheet["design_value"][0] == pytest.approx(np.quantile(highs, 0.95, method="weibull"))
        assert sheet["sewer_survival"] == pytest.approx(math.exp(-0.09))


def test_an_error_in_an_input_stays_in_its_own_cell(opened):
    sheet = opened("failure-log")
    sheet.cells("first_day").setFormula("=1/0")
    assert sheet["rates_verdict"] == "First day watched (B9): enter a date."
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
    inputs = {input_name: cell for input_name, cell in input_cells(name) if input_name != "material"}
    assert len(inputs) >= 4
    for input_name, cell in inputs.items():
        before = sheet[input_name]
        sheet.set(**{input_name: "many"})
        assert f"({cell.coordinate}): enter" in sheet[f"{cell.parent.title.lower()}_verdict"]
        sheet.set(**{input_name: before})


@pytest.mark.parametrize(
    ("name", "change", "message", "result"),
    [
        ("pump-station", {"working": None}, "Working units (B11): enter a whole number", "with_repair"),
        ("pump-station", {"spares": 1.5}, "Spare units (B12): enter a whole number", "spares_needed"),
        ("pump-station", ["my pump", 1], "not in the handbook", "unit_rate"),
        ("pump-station", ["steel pipe", 1, 2000, 1], "no rate for this part", "unit_rate"),
        ("pump-station", ["steel pipe", 1, 200], "Give this part a length", "unit_rate"),
        ("pump-station", ["check valve"], "Number: enter a whole number", "unit_rate"),
        ("conduit", {"diameter": 1200}, "enter its own failure rate", "main_p"),
        ("ring", {"km_rate": -1}, "enter a number above 0", "ring_rate"),
        ("failure-log", {"last_day": 40_000}, "before the first", "overall_rate"),
    ],
)
def test_an_impossible_input_gives_one_message_and_blank_results(opened, name, change, message, result):
    sheet = opened(name)
    if isinstance(change, dict):
        sheet.set(**change)
    else:
        sheet.set_row("unit_parts_part", 6, *change)
    assert message in sheet[f"{sheet.book.sheet_names()[0].lower()}_verdict"]
    assert sheet[result] == ""
    assert sheet.errors() == []
