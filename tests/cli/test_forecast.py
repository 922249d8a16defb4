import json

import numpy as np
import openpyxl
import pytest

from tests.hosts.drivers import write_workbook
from tests.reports.test_report import read
from xlrel.cli import main


def town(ageing="5%", **more):
    return {
        "Pipes": [
            ["ID", "From", "To", "Length (km)", "Failure rate", "Ageing"],
            ["main", "R", "A", 1, 0.5, ageing],
        ],
        "Sources": [["Node"], ["R"]],
        **more,
    }


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def printed(sheets, options="", fails=False):
        write_workbook(tmp_path / "town.xlsx", sheets)
        try:
            code = main(["forecast", "town.xlsx", *options.split()])
        except SystemExit as stop:
            code = stop.code
        assert bool(code) == fails
        return capsys.readouterr()[fails]

    return printed


@pytest.mark.parametrize(
    ("sheets", "options"),
    [
        (town(), ""),
        (town(0.05), "--ageing 1%"),
        (town(None), "--ageing 5%"),
        (town(None, Settings=[["Setting", "Value"], ["Ageing", "5%"]]), ""),
    ],
)
def test_the_worked_case_from_a_column_an_option_or_a_setting(run, sheets, options):
    found = json.loads(run(sheets, f"--json {options}"))
    for years in (found["do_nothing"], found["years"]):
        shown = [
            (y["year"], round(y["breaks"], 4), round(y["hours_per_customer"], 3), y["spent"]) for y in years
        ]
        assert shown[::10] == [(1, 0.5, 5.996, 0), (11, 0.8144, 9.762, 0)]


def test_the_sheets_and_the_report_give_the_programme(run, tmp_path):
    sheets = town(Costs=[["Measure", "Cost"], ["renew pipe", 100]])
    options = "--years 5 --budget 40,000 --discount 3%"
    found = json.loads(run(sheets, f"{options} --json -o out.xlsx"))
    assert [len(year["measures"]) for year in found["years"]] == [0, 0, 1, 0, 0]
    assert found["present_costs"]["programme"]["total"] == pytest.approx(94_259.59)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert list(book["ARZ Programme"].values)[1][:3] == (3, "renew pipe", "main")
    assert len(book["ARZ Forecast"]._images) == 1
    run(sheets, f"{options} -o out.pdf")
    text = read((tmp_path / "out.pdf").read_bytes())[0]
    assert "6.00 hours a year" in text
    assert "takes 50,000 a year" in text


@pytest.mark.parametrize(
    ("sheets", "options", "words"),
    [
        (town(None), "--ageing 5", ["--ageing", "such as 4%"]),
        (town(5), "", ["Pipes!F", "such as 4%"]),
        (town(None, Settings=[["Setting", "Value"], ["Ageing", 5]]), "", ["Settings!B2", "such as 4%"]),
        (town(), "--budget 1000", ["Costs", "no prices"]),
        (town(), "--discount 3", ["such as 3%"]),
        (town(), "--years 500", ["from 1 to 100"]),
    ],
)
def test_bad_input_names_its_place_and_the_cure(run, sheets, options, words):
    said = run(sheets, options, fails=True)
    assert all(word in said for word in words), said


def test_a_register_gives_the_ageing_and_a_range_that_widens_and_holds_the_truth(run):
    rng, names = np.random.default_rng(1), [f"p{i}" for i in range(40)]
    pipes = [[name, "R", name, 1, "cast iron", 150, 1] for name in names]
    breaks = [
        [name, f"{year}-{rng.integers(1, 13):02}-15"]
        for year in range(1995, 2020)
        for name in names
        for _ in range(rng.poisson(0.5 * 1.06 ** (year - 1995)))
    ]
    sheets = {
        "Pipes": [["ID", "From", "To", "Length (km)", "Material", "Diameter (mm)", "Valves"], *pipes],
        "Sources": [["Node"], ["R"]],
        "Breaks": [["Pipe", "Date"], *breaks],
    }
    found = json.loads(run(sheets, "--years 10 --json"))
    first, last = found["years"][0], found["years"][-1]
    assert found["range_from"] == "fitted rates"
    assert last["breaks_lower"] < 40 * 0.5 * 1.06**34 < last["breaks_upper"] < 2 * last["breaks_lower"]
    assert last["lower"] < last["hours_per_customer"] < last["upper"]
    assert last["upper"] / last["lower"] > 1.02 * first["upper"] / first["lower"] > 1.02


RISING = tuple(round(10 * 1.06**n) for n in range(20))


def ageing_town(customers, counts=RISING):
    """Ten mains of cast iron with these breaks a year and one of PVC with none. A break leaves 100 people dry."""
    names = [f"p{i}" for i in range(11)]
    pipes = [[name, "R", name, 1, "PVC" if name == "p10" else "cast iron", 1] for name in names]
    breaks = [
        [
            names[(n + year) % 10],
            f"{2000 + year}-{n % 12 + 1:02}-{n // 12 + 1:02}",
            ("2-4 hours", "4-8 hours", "8-10 hours")[n % 3],
            customers + n % 3,
        ]
        for year, count in enumerate(counts)
        for n in range(count)
    ]
    return {
        "Pipes": [["ID", "From", "To", "Length (km)", "Material", "Valves"], *pipes],
        "Sources": [["Node"], ["R"]],
        "Consumers": [["ID", "Node", "People"], *([name, name, 100] for name in names)],
        "Breaks": [["Pipe", "Date", "Hours off", "Customers affected"], *breaks],
    }


@pytest.mark.parametrize(("customers", "far"), [(99, False), (399, True)])
def test_a_forecast_says_whether_the_model_agrees_with_the_record(run, customers, far):
    printed = run(ageing_town(customers), "--years 3 --repair-time 6")
    assert f"customers for each break ({customers + 1} recorded)" in printed
    assert ("far from the break register" in printed.partition("The bands")[0]) == far
    assert "The ageing of cast iron is fitted to the break register: 6.0% a year" in printed
    assert "1 pipe, with 0% of today's breaks, is taken not to age" in printed


@pytest.mark.parametrize(
    ("last_years", "doubt"), [([22, 26, 30, 34, 38], "That fit left out an ageing"), ([5] * 5, "well below")]
)
def test_a_forecast_says_that_the_rates_missed_the_last_years(run, last_years, doubt):
    counts = [14, 14, 15, 14, 15, 15, 14, 15, 15, 15, 15, 15, 16, 15, 16, *last_years]
    printed = run(ageing_town(99, counts), "--years 3 --breaks-from 2000 --breaks-until 2019")
    assert doubt in printed.partition("The bands")[0]


def test_an_option_of_no_ageing_overrules_the_register_and_the_default_in_settings_does_not(run):
    sheets = ageing_town(99) | {"Settings": [["Setting", "Value"], ["Ageing", 0]]}
    for option, growth in (("", 1.06), ("--ageing 0%", 1)):
        found = json.loads(run(sheets, f"--years 2 --json {option}"))
        first, second = (year["breaks"] for year in found["years"])
        assert second / first == pytest.approx(growth, abs=0.003)
        assert found["record"]["whole"]["hours_per_break"]["recorded"] == pytest.approx(6, abs=0.2)
