"""The pump station's sheet in a real Calc, against closed forms, scipy and the network's analysis."""

import math

import numpy as np
import openpyxl
import pytest
from scipy import linalg, stats

import xlrel
from tests.templates.printed import followed


def clear_shared(sheet, *rows):
    for row in rows:
        sheet.set_row("shared_part", row, *[""] * 6)


def test_spare_pumps_do_not_cure_a_power_cut_and_a_generator_does(opened):
    sheet = opened("pump-station")
    clear_shared(sheet, 2, 3)
    sheet.set(spares=4, own_tolerated=0)
    assert sheet["shared_p"] == pytest.approx(math.exp(-2))
    assert sheet["judged"] <= math.exp(-2) and sheet["spares_needed"] == "none will do"
    assert sheet["station_verdict"].startswith("Not met. The probability of no break in 8760 h")
    assert "Weakest part: power supply. No spare pump cures it" in sheet["station_verdict"]

    sheet.set_row("shared_part", 1, "power supply", 1, 1, 0.005, 2 / 8760, 2)
    load = 2 * 2 / 8760
    assert sheet["shared_p"] == pytest.approx(math.exp(-2 * load / (1 + load) - 2 * 0.005))
    assert sheet["station_verdict"].startswith("Met.") and sheet["spares_needed"] == 3


def test_category_three_bears_short_power_cuts(opened):
    sheet = opened("pump-station")
    sheet.set(category=3, working=1)
    sheet.set_row("shared_part", 1, "power supply", 1, 0, "", 6 / 8760, 3)
    assert -math.log(sheet["parts_probability"][1]) == pytest.approx(6 * math.exp(-24 / 3), rel=3e-3)
    assert sheet["station_verdict"].startswith("Met. The probability of no break over 24 h in 8760 h")


def test_the_textbooks_figures_follow_the_inputs(opened):
    sheet = opened("pump-station")
    sheet.set(period=1000)
    assert [round(sheet["without_repair"], 2), round(sheet["with_repair"], 2)] == [0.75, 0.96]

    sheet.set(working=2, period=2000)
    sheet.set_row("unit_parts_part", 5, "steel pipe", 2, 250, 0.5)
    rate = 2.4e-4 + 2e-5
    repairing = rate / (1.68e-4 * 50 + 6e-5 * 50 + 8e-6 * 25 + 4e-6 / 0.06 + 2e-5 * 50)
    chain = np.array([[-2 * rate, 2 * rate], [repairing, -2 * rate - repairing]])
    assert sheet["with_repair"] == pytest.approx(linalg.expm(chain * 2000)[0].sum())

    clear_shared(sheet, 1, 2, 3)
    sheet.set(basis="without repair", own_required=0.99)
    assert sheet["judged"] == pytest.approx(stats.poisson.cdf(1, 4000 * rate))
    assert sheet["spares_needed"] == stats.poisson.ppf(0.99, 4000 * rate)
    assert "power, headers and controls never fail" in sheet["station_caveats"]


def test_a_unit_may_wear_by_any_law(opened):
    sheet = opened("pump-station")
    sheet.set(working=1, spares=0, own_tolerated=0, period=1000, age=3000, wear_a=4000)
    laws = {
        "exp": (1e-4, None, stats.expon(scale=1e4)),
        "weibull": (4000, 2, stats.weibull_min(2, scale=4000)),
        "normal": (4000, 900, stats.norm(4000, 900)),
        "lognormal": (8, 0.5, stats.lognorm(0.5, scale=math.exp(8))),
    }
    for name, (a, b, law) in laws.items():
        sheet.set(wear_law=name, wear_a=a, wear_b=b)
        assert sheet["pumps_p"] == pytest.approx(math.exp(-0.24) * law.sf(4000) / law.sf(3000))


def station_network(path, stations):
    book = openpyxl.Workbook()
    tables = {
        "Pipes": [["ID", "From", "To", "Probability"], ["PS1", "R", "A", 1]],
        "Sources": [["Node"], ["R"]],
        "Consumers": [["ID", "Node", "Required"], ["town", "A", "III"]],
        "Stations": stations,
    }
    for name, rows in tables.items():
        table = book.create_sheet(name)
        for row in rows:
            table.append(row)
    book.save(path)
    return xlrel.analyse(xlrel.read_network(path))


def assert_same_figures(analysis, sheet):
    (town,), (service,) = analysis.consumers, analysis.service.consumers
    assert [town.probability, town.uninterrupted] == pytest.approx(
        [sheet["availability"], sheet["no_stop"]], rel=1e-9
    )
    # The network's verdict is an estimate, and its risk may be off by 2%.
    assert 1 - service.uninterrupted == pytest.approx(1 - sheet["judged"], rel=0.02)


def test_a_network_gives_the_same_figures_from_the_pasted_table_and_from_units_and_spares(opened, tmp_path):
    sheet = opened("pump-station")
    sheet.set(working=3, spares=2, crews=2, category="III")
    place = sheet.cells("export_part").RangeAddress
    pasted = sheet.book.values("Station", f"A{place.StartRow}:D{place.EndRow + 1}")
    assert_same_figures(station_network(tmp_path / "pasted.xlsx", pasted), sheet)

    clear_shared(sheet, 1, 2, 3)
    header = ["Pipe", "Units", "Spares", "Crews", "Failure rate (1/yr)", "Repair time (h)"]
    row = ["PS1", 3, 2, 2, 2.4e-4 * 8760, sheet["unit_repair"]]
    assert_same_figures(station_network(tmp_path / "units.xlsx", [header, row]), sheet)


def test_the_conduit_gives_the_same_figure_from_the_pasted_parts(opened):
    station, conduit = opened("pump-station"), opened("conduit")
    place = station.cells("parts_part").RangeAddress
    for number, row in enumerate(
        station.book.values("Station", f"A{place.StartRow + 1}:C{place.EndRow + 1}"), 1
    ):
        conduit.set_row("stops_cause", number, *row)
    conduit.set(volume=0)
    assert conduit["station_p"] == pytest.approx(station["judged"])


def test_a_row_inserted_among_the_shared_equipment_is_not_left_out_in_silence(opened):
    sheet = opened("pump-station")
    first = sheet.cells("shared_part").RangeAddress.StartRow + 1
    sheet.book.document.Sheets.getByName("Station").Rows.insertByIndex(first, 1)
    assert "Delete the inserted row" in sheet["station_verdict"]


def test_a_duty_gives_the_flow_with_units_out_and_forgives_a_small_loss(opened):
    sheet = opened("pump-station")
    sheet.set(working=3, spares=0, own_tolerated=0)
    every_unit = sheet["pumps_p"]
    sheet.set(duty_flow=300, duty_head=48, shutoff_head=60)
    assert "or clear all four" in sheet["station_verdict"]
    sheet.set(lift=30)
    assert [round(flow, 1) for flow in sheet["flows_flow"]] == [300, 244.9, 146.4]
    assert sheet["flows_met"] == ["yes", "yes", "no"] and "check its motor" in sheet["station_caveats"]
    rate, load = 2.4e-4, 2.4e-4 * sheet["unit_repair"]
    assert sheet["pumps_p"] == pytest.approx(math.exp(-8760 * 2 * rate * 3 * load / (1 + 3 * load)))

    sheet.set(basis="without repair", period=1000)
    assert sheet["pumps_p"] == pytest.approx(stats.binom.cdf(1, 3, 1 - math.exp(-0.24)))
    sheet.set(basis="with repair", period=8760, emergency_share=0.82)
    assert sheet["pumps_p"] == pytest.approx(every_unit)
    sheet.set(emergency_share=1)
    assert sheet["needed"] == 3
    sheet.set(shutoff_head=48)
    assert "under the shut-off head" in sheet["station_verdict"]


def test_a_yearly_rate_among_the_hourly_ones_is_doubted(opened):
    sheet = opened("pump-station")
    assert "per hour" not in sheet["station_caveats"]
    sheet.set_row("shared_part", 2, "headers", 1, 0, "", 0.005, 16)
    assert "per hour, not per year" in sheet["station_caveats"]


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"working": 7, "spares": 2, "crews": 2, "category": "I", "period": 2000}
        | {"duty_flow": 5200, "duty_head": 21, "shutoff_head": 34, "lift": -2},
        {"working": 1, "spares": 0, "category": "III", "wear_law": "weibull", "wear_a": 9000, "wear_b": 2},
        {"working": 2, "spares": 6, "basis": "without repair"},
        {"working": 40, "spares": 15, "crews": 1},
    ],
)
def test_the_note_can_be_followed_to_the_sheets_result(opened, case):
    sheet = opened("pump-station")
    sheet.set_row("shared_part", 1, "power supply", 2, 1, 0.02, 5e-4, 6)
    sheet.set(**case)
    assert followed(sheet) >= 15
    assert 1 - sheet["note_probability"] == pytest.approx(1 - sheet["judged"], rel=1e-6)
