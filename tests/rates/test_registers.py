"""Registers and lists of mains as utilities keep them, and networks that take their rates from them."""

import csv
import json
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

import xlrel
from tests.data import ROOT
from tests.inputs.support import errors, read, said, write_folder, write_xlsx
from xlrel.cli import main
from xlrel.inputs.dates import UnclearOrder, read_dates
from xlrel.network.hours_range import hours_range

GIS = ROOT.parent / "shared" / "gis"
KITCHENER = GIS / "kitchener_breaks" / "Water_Mains.csv", GIS / "kitchener_breaks" / "Water_Main_Breaks.csv"
public = pytest.mark.skipif(not GIS.exists(), reason="../shared/gis is absent")

PIPES = [
    ["ID", "From", "To", "Length (m)", "Valves", "Material", "Installed", "Asset", "Failure rate"],
    ["7_1", "S", "A", 400, 3, "CI", 1950, "7", None],
    ["7_2", "A", "B", 600, 3, "CI", 1950, "7", None],
    ["8", "B", "C", 500, 3, "PVC", 2005, "8", None],
    ["9", "C", "S", 1118, 3, "PVC", 1990, "9", 0.25],
]
NODES = [["ID", "X", "Y"], ["S", 0, 0], ["A", 400, 0], ["B", 1000, 0], ["C", 1000, 500]]
DATES = [date(2000 + i // 4, 1 + 3 * (i % 4), 1 + i % 28).isoformat() for i in range(40)]
BREAKS = [["Date", "Pipe"], *([day, "7"] for day in DATES)]
TOWN = {"Pipes": PIPES, "Sources": [["Node"], ["S"]], "Nodes": NODES}


def rates_of(network):
    return [p.reliability.out / (1 - p.reliability.out) * 8760 / 12 / p.length for p in network.pipes]


def run(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2015-07-02",
            "2015/07/02 15:15:00+00",
            "2015-7-2T08:00Z",
            "02.07.2015",
            "2.7.15",
            "20150702",
            20150702,
        ),
        *("2-Jul-15", "July 2, 2015", "2 July 2015 3:00 PM", 42187, 42187.6, "42187", 1435795200000),
        datetime(2015, 7, 2, 8),
    ],
)
def test_a_date_is_read_however_it_was_saved(cell):
    assert read_dates([cell], "Date") == [pytest.approx(2015 + 182 / 365, abs=1e-4)]


@pytest.mark.parametrize(
    ("cells", "header"),
    [
        (["2/7/2015", "13/7/2015"], "Date"),
        (["7/2/2015", "7/13/2015"], "Date"),
        (["2/7/2015"], "Date (dd/mm/yyyy)"),
        (["7/2/2015"], "Date (MDY)"),
    ],
)
def test_the_column_or_its_header_tells_day_from_month(cells, header):
    assert read_dates(cells, header)[0] == pytest.approx(2015 + 182 / 365, abs=1e-4)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["2/7/2015", "3/3/2016", "2015-07-20"], "could be day-first or month-first"),
        (["13/7/2015", "7/13/2015"], "mixed"),
        (["13/7/2015", *(date(2015, month, 7) for month in range(1, 7))], "swapped"),
    ],
)
def test_dates_whose_order_is_in_doubt_are_refused(cells, words):
    with pytest.raises(UnclearOrder, match=words):
        read_dates(cells, "Date")


def test_a_network_takes_the_fitted_rate_where_a_pipe_has_no_figure():
    network = read(**TOWN, Breaks=BREAKS)
    first, second, _, own = rates_of(network)
    assert (first, second, own) == pytest.approx((4, 4, 0.25), rel=0.1)  # 40 breaks on 1 km in 10 years
    assert first == pytest.approx(second) and own == pytest.approx(0.25)
    assert network.defaults_used[0] == "Failure rates fitted to 40 breaks of 2000 to 2009, for 3 pipes."
    assert rates_of(read({"rate_factor": 2}, **TOWN, Breaks=BREAKS))[0] == pytest.approx(2 * first)
    # Ten empty years make the mean 2. They came first, so with a half-life of five years they count a quarter.
    longer = read({"breaks_from": 1990}, **TOWN, Breaks=BREAKS)
    assert (longer.fitted.rates.years[0], longer.fitted.rates.fit.memory.half_life) == (20, 5)
    assert 2.2 < rates_of(longer)[0] < 4 / 1.25


def test_a_renewed_piece_does_not_inherit_its_mains_breaks():
    renewed = [*PIPES[:2], [*PIPES[2][:5], "PVC", 2015, "7", None], *PIPES[3:]]
    old, new, *_ = rates_of(read(**TOWN | {"Pipes": renewed}, Breaks=BREAKS))
    assert new < 0.1 < 4 < old


@pytest.mark.parametrize(
    ("east", "north", "origin"), [(1, 1, 0), (3.28, 3.28, 0), (1 / 55_660, 1 / 111_320, 60)]
)
def test_a_break_goes_to_the_main_within_25_m_in_any_unit(east, north, origin):
    nodes = [NODES[0], *([name, x * east, origin + y * north] for name, x, y in NODES[1:])]
    spots = [(500, -20), (1020, 250), (1030, 250), (500, -30)]
    rows = [[day, x * east, origin + y * north] for day, (x, y) in zip(DATES[30:], spots, strict=False)]
    fit = read(**TOWN | {"Nodes": nodes}, Breaks=[["Date", "X", "Y"], *rows]).fitted.rates
    assert [row.main or row.reason for row in fit.rows] == ["7", "8", "not near a main", "not near a main"]


def test_rows_that_are_left_out_are_counted_by_reason():
    rows = [
        ["2003-05-05", "7", "CANCELLED"],
        ["2003-05-06", "7", "Completed", "SERVICE"],
        ["2003-05-07", "99"],
        ["2003-05-08", "8"],
        ["2003-05-09", None],
        ["soon", "7"],
        ["1961-01-01", "7"],
        BREAKS[5],
    ]
    network = read(**TOWN, Breaks=[["Date", "Pipe", "Status", "Break type"], *BREAKS[1:], *rows])
    assert [row.reason for row in network.fitted.rates.rows[40:]] == [
        "cancelled",
        "on a service pipe or the like",
        "names no present main",
        "older than the present main",
        "no pipe or position",
        "no readable date",
        "outside the period",
        "same main and day as another row",
    ]
    assert rates_of(network) == pytest.approx(rates_of(read(**TOWN, Breaks=BREAKS)))
    assert 'Breaks!A47: "soon" is not read as a date' in said(network, "warning")


@pytest.mark.parametrize(
    ("cells", "hours"), [(["8-12 hours"] * 40, None), ([8] * 39 + [3], None), ([2, "6"] * 20, 4)]
)
def test_repair_times_are_reported_unless_they_are_a_forms_default(cells, hours):
    network = read(
        **TOWN, Breaks=[[*row, cell] for row, cell in zip(BREAKS, ["Duration", *cells], strict=True)]
    )
    assert network.fitted.rates.repair_time == hours
    assert ("Repairs took 4 h" in said(network, "warning")) == bool(hours)


def test_a_register_that_matches_no_pipe_or_has_doubtful_dates_is_an_error(tmp_path):
    town = write_folder(tmp_path / "town", TOWN)
    write_folder(
        tmp_path, {"other": [BREAKS[0], [DATES[0], "W12"]], "us": [["When", "Pipe"], ["3/4/2015", "7"]]}
    )
    for function in (xlrel.fit_rates, xlrel.read_network):
        assert "matches no pipe" in errors(function, town, breaks=tmp_path / "other.csv")[0]
        (error,) = errors(function, town, breaks=tmp_path / "us.csv", columns=["Date=When"])
        assert error.startswith("us.csv!A1: ") and "day-first or month-first" in error
        assert function(town, breaks=tmp_path / "us.csv", columns=["Date (MDY)=When"])
    assert "There is no break register" in errors(xlrel.fit_rates, town)[0]


def test_mains_need_no_nodes_and_their_ids_are_those_that_the_register_names(tmp_path, capsys):
    mains = [["OBJECTID", "MAINNO", "PIPE_SIZE", "Shape_Length"], [1, 7, 150, 1000.0], [2, 8, 0, 500.0]]
    write_folder(tmp_path, {"export": mains}), write_xlsx(tmp_path / "log.xlsx", {"Sheet1": BREAKS})
    out = tmp_path / "out.xlsx"
    result = run(capsys, "rates", tmp_path / "export.csv", "--breaks", tmp_path / "log.xlsx", "-o", out)
    assert [(pipe["id"], pipe["breaks"]) for pipe in result["pipes"]] == [("7", 40), ("8", 0)]
    assert result["summary"]["length"] == 1.5 and out.exists()
    write_folder(tmp_path, {"export": [mains[0], [1, 7, 6, 1000.0]]})  # with inches, the map may be in feet
    assert "unit of the map" in errors(xlrel.fit_rates, tmp_path / "export.csv", tmp_path / "log.xlsx")[0]


def test_a_written_workbook_reads_back_the_same_and_its_sheets_stay_fresh(tmp_path, capsys):
    town, out = write_folder(tmp_path / "town", TOWN), tmp_path / "out.xlsx"
    register = write_folder(tmp_path, {"log": [["When", "Main"], *BREAKS[1:], ["3/4/2005", "8"]]}) / "log.csv"
    options = "--breaks", register, "--column", "Date (DMY)=When", "--breaks-until", "2008"
    first = run(capsys, "analyse", town, *options, "-o", out)
    assert run(capsys, "rates", out, "-o", out)["pipes"] == run(capsys, "rates", town, *options)["pipes"]
    again = run(capsys, "analyse", out, "-o", out)
    doubt = first["summary"]["range_from_rates"]["hours_per_customer"]
    assert doubt["lower"] < first["summary"]["service"]["hours_per_customer"] < doubt["upper"]
    assert again["summary"] == first["summary"] and "out of date" not in str(again["checks"])


def test_the_range_of_hours_is_that_of_analyses_with_drawn_rates():
    pipes = [["ID", "From", "To", "Length", "Valves"], *([f"p{i}", i, i + 1, 1, 1] for i in range(12))]
    breaks = [BREAKS[0], *([day, f"p{i * i % 12}"] for i, day in enumerate(DATES[::4]))]
    network = read(Pipes=pipes, Sources=[["Node"], [0]], Breaks=breaks)
    analysis, fit, random = xlrel.analyse(network), network.fitted.rates.fit, np.random.default_rng(0)
    terms = (
        random.multivariate_normal(
            np.zeros(len(fit.regression.covariance)), fit.regression.covariance, 50_000
        )
        @ fit.regression.terms[fit.regression.kinds].T
    )
    shared = np.exp(fit.borrowed * terms)
    rates = fit.rates * shared / shared.mean(axis=0) * random.gamma(fit.shapes, 1 / fit.shapes, shared.shape)
    hours = 8760 * (1 - np.cumprod(1 / (1 + rates * 12 / 8760), axis=1)).mean(axis=1)  # pipes in series
    found = hours_range(analysis)
    assert (found.lower, found.upper) == pytest.approx(np.quantile(hours, [0.05, 0.95]), rel=0.05)
    assert hours_range(xlrel.analyse(replace(network, fitted=None))) is None
    assert not found.limit_reached


def test_a_range_whose_analyses_stop_at_the_time_limit_says_so(monkeypatch):
    ends = [(f"{x}_{y}", f"{x + i}_{y + 1 - i}") for x in range(6) for y in range(6) for i in (0, 1)]
    pipes = [
        ["ID", "From", "To", "Length", "Valves"],
        *([f"p{i}", *pair, 5, 2] for i, pair in enumerate(ends)),
    ]
    breaks = [BREAKS[0], *([day, f"p{i}"] for i, day in enumerate(DATES))]
    network = read(Pipes=pipes, Sources=[["Node"], ["0_0"]], Breaks=breaks)
    monkeypatch.setattr("xlrel.network.hours_range._LONGEST", 1e-9)
    found = hours_range(xlrel.analyse(network))
    assert found.to_json()["limit_reached"]
    assert "A limit of time or memory was reached" in found.sentence()


@public
def test_kitcheners_worst_tenth_holds_half_of_the_later_breaks():
    result = xlrel.fit_rates(*KITCHENER, breaks_until=2012).to_json()
    mains, breaks = (list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) for path in KITCHENER)
    old = {m["WATMAINID"]: float(m["Shape__Length"]) for m in mains if m["INSTALLATION_DATE"] < "2013"}
    ranked = [p["id"] for p in sorted(result["pipes"], key=lambda p: -p["failure_rate"]) if p["id"] in old]
    worst = set(np.array(ranked)[np.cumsum([old[name] for name in ranked]) <= sum(old.values()) / 10])
    later = [b["ASSETID"] for b in breaks if b["INCIDENT_DATE"] > "2013" and b["ASSETID"] in old]
    assert result["summary"]["period"] == [1997, 2013] and len(result["pipes"]) == 15_903
    assert np.mean([name in worst for name in later]) >= 0.48


@public
def test_qwats_leaks_give_one_fit_with_or_without_the_network():
    options = {"breaks": f"{GIS / 'qwat.gpkg'}:leak"}
    alone, network = (
        xlrel.fit_rates(GIS / "qwat.gpkg", **options),
        xlrel.read_network(GIS / "qwat.gpkg", **options),
    )
    assert alone.whole.breaks + sum(alone.left_out.values()) == 218
    assert network.fitted.rates.whole.breaks == pytest.approx(alone.whole.breaks, abs=2)
    assert network.fitted.rates.whole.failure_rate == pytest.approx(alone.whole.failure_rate, rel=0.05)
