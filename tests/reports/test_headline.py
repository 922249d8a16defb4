"""One headline in every output, the doubts that stand with it, the one verdict, and districts."""

import json
import math
import re
from dataclasses import replace

import openpyxl
import pytest

from tests.hosts.drivers import write_workbook
from tests.reports.test_report import in_view, labelled, read
from xlrel import analyse, read_network
from xlrel.checks import Check
from xlrel.cli import main
from xlrel.commands import analyse as analyse_command
from xlrel.commands.job import Job, perform
from xlrel.files import gis
from xlrel.network import sensitivity
from xlrel.network.analysis import with_pressure
from xlrel.network.comparison import Design, compare_designs
from xlrel.network.headline import headline
from xlrel.network.rates.validation import Validation
from xlrel.reports import sheet
from xlrel.reports.box import box_text
from xlrel.reports.comparison import kept_design, kept_page
from xlrel.reports.study import Study
from xlrel.reports.summary import study_document
from xlrel.workbook.grid import Grid


def out(bursts, hours=12):
    """The hours a year for which a pipe with so many bursts is under repair."""
    return bursts * hours / (1 + bursts * hours / 8760)


def town(**changes):
    """Two spurs from the works, one for the people and one for the demand, and a farm that no water reaches."""
    header = ["ID", "From", "To", "Length", "Failure rate", "Repair time", "Valves", "Ward"]
    return {
        "Pipes": [
            header,
            ["homes", "W", "A", 1, 1, 12, 1, "North"],
            ["lane", "A", "A2", 1, 0.5, 12, 0, "North"],
            ["mill", "W", "B", 1, 2, 12, 1, 7],
            ["yard", "B", "B2", 1, 4, 12, 0, 7],
            ["stray", "X", "Y", 1, 1, 12, 0, 7],
        ],
        "Sources": [["Node"], ["W"]],
        "Consumers": [
            ["ID", "Node", "Demand", "People"],
            ["Homes", "A", 1, 900],
            ["Mill", "B", 50, 100],
            ["Farm", "Y", 1, 50],
        ],
        "Costs": [["Measure", "Cost"], ["new valve", 100]],
    } | changes


def in_series(*bursts, hours=12):
    return 8760 * (1 - math.prod(1 - out(each, hours) / 8760 for each in bursts))


HOMES, MILL = in_series(1, 0.5), in_series(2, 4)
MEAN = 0.9 * HOMES + 0.1 * MILL


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_workbook(tmp_path / "town.xlsx", town())

    def printed(command):
        assert main(command.split()) == 0
        return capsys.readouterr().out

    return printed


def document(tmp_path, sheets, **options):
    return study_document(
        Study(analyse(read_network(write_workbook(tmp_path / "t.xlsx", sheets), **options)))
    )


def doubts(tmp_path, sheets):
    return re.findall(r"(?m)^\d\. (.*)", box_text(document(tmp_path, sheets)))


def planned_work(path, shut, hours):
    """Write ARZ Planned work as its button does, and return the sheet's rows."""
    perform(analyse_command.COMMAND, Job(path), {"shut": [shut], "hours": hours})
    return [
        [c for c in row if c is not None] for row in openpyxl.load_workbook(path)["ARZ Planned work"].values
    ]


def shown_width(page):
    """The characters across a sheet's open columns."""
    return sum(d.width * (d.max - d.min + 1) for d in page.column_dimensions.values() if not d.hidden)


def test_every_output_leads_with_the_same_figure(run, tmp_path):
    commands = (
        "analyse",
        "advise",
        "advise --budget 500",
        "compare town.xlsx",
        "simulate --years 5",
        "forecast",
    )
    texts = [
        run("rank town.xlsx"),
        run("report town.xlsx -o r.pdf"),
        read((tmp_path / "r.pdf").read_bytes())[0],
    ]
    for command in commands:
        name, _, options = command.partition(" ")
        texts.append(run(f"{name} town.xlsx {options} -o town.xlsx"))
    run("keep town.xlsx")
    assert f"Mean: {MEAN:.1f} hours" in run("explain town.xlsx Mill -o town.xlsx").splitlines()[1]
    work = " ".join(row[0] for row in planned_work(tmp_path / "town.xlsx", "mill", 8) if row)
    texts.append(work.partition("With no work")[2])
    assert "Today, a customer" in texts[-2]
    book = openpyxl.load_workbook(tmp_path / "town.xlsx")
    for name in ("Summary", "Map", "Advice", "Budget", "Comparison", "Simulation", "Forecast"):
        page = book[f"ARZ {name}"]
        texts.append(
            " ".join(
                str(row[0]) for at, row in enumerate(page.values, 1) if not page.row_dimensions[at].hidden
            )
        )
    for name in ("Zones", "Consumers", "Pipes", "Valves", "Checks", "Changes", "Kept Base", "Explanation"):
        *_, gap, brief = next(book[f"ARZ {name}"].values)
        assert gap is None and f"{MEAN:.1f} hours" in brief and "1 always dry" in brief
        assert shown_width(book[f"ARZ {name}"]) < 155, name  # what Calc shows of 1,366 pixels
    assert ("Never reached by water: Farm.",) in [row[:1] for row in book["ARZ Summary"].values]
    for text in texts:
        assert re.search(r"([\d.,]+) (hours|minutes|h)\b", text)[0] == f"{MEAN:.1f} hours", text
        assert "No water reaches 1 consumer" in text
    for command in commands[:3]:
        name, _, options = command.partition(" ")
        assert json.loads(run(f"{name} town.xlsx {options} --json"))["headline"]["hours"] == pytest.approx(
            MEAN
        )


def test_advice_serves_the_people_and_compare_finds_what_it_promised(run):
    (valve,) = json.loads(run("advise town.xlsx --count 1 --apply better.xlsx --json"))["advice"]
    better = 0.9 * out(1) + 0.1 * MILL
    assert (valve["pipe"], valve["headline_after"]) == ("lane", pytest.approx(better))
    assert valve["before"] == pytest.approx((HOMES + 50 * MILL + 8760) / 52 / 8760)  # a share is by Demand
    (variant,) = json.loads(run("compare town.xlsx better.xlsx --json"))["variants"]
    assert variant["headline"]["hours"] == pytest.approx(better)
    assert variant["hours_per_customer"] == pytest.approx((1000 * better + 50 * 8760) / 1050)


def test_a_design_does_not_win_by_cutting_off_the_worst_served(run, tmp_path):
    pipes = [row for row in town()["Pipes"] if row[0] != "mill"]
    write_workbook(tmp_path / "cut.xlsx", town(Pipes=pipes))
    printed = run("compare town.xlsx cut.xlsx")
    assert "cut is ruled out" in printed and "No variant is better than town" in printed
    assert "In cut: No water reaches 2 consumers" in printed


def test_low_pressure_with_nothing_shut_is_counted_beside_the_mean_and_loses_no_minutes(run):
    plain = analyse(read_network("town.xlsx"))
    checked = with_pressure(plain, [[], plain.zoning.of_pipe["homes"], []], [True, False, False])
    found = headline(checked)
    assert (found.short, found.unreached) == ([0], [2])
    assert found.hours == pytest.approx(MEAN + 0.1 * HOMES, rel=2e-3)
    # Three properties, whatever their People. A repair of 12 h outlasts 3 h with exp(-1/4), and then lasts 15 h.
    minutes = 60 * (HOMES + MILL) / 3 * math.exp(-3 / 12) * 15 / 12
    for analysis in (plain, checked):
        assert analysis.service.summary.minutes_lost_over_3h == pytest.approx(minutes, rel=5e-3)
    now = Design.of("Now", checked)
    page = kept_page(now)
    for rows in (page.rows, [row[:-1] for row in page.rows]):  # the second is an older sheet
        comparison = compare_designs([kept_design(Grid(page.name, rows)), now])
        assert comparison.headline(comparison.base).hours == pytest.approx(found.hours)


def test_an_unfinished_calculation_gives_its_bounds_and_no_figure(run):
    done = analyse(read_network("town.xlsx"))
    rough = [
        replace(c, probability=0.0, unsupplied=1.0, lower=0.0, hours_per_year=8760.0) for c in done.consumers
    ]
    stopped = replace(
        done, consumers=rough, _service=None, summary=replace(done.summary, tolerance_met=False)
    )
    first, second, *_ = stopped.summary_lines()
    assert first.startswith("There is no answer yet") and f"between {MEAN:.1f} and 8,760" in first
    assert second.startswith("No water reaches 1 consumer")
    assert labelled(Study(stopped).pages()[0])["Hours without water"] == ["not known"]


@pytest.mark.parametrize(
    ("required", "verdict"), [(0.9, "pass"), (0.99, "undecided"), (0.999, "fail"), ("III", "undecided")]
)
def test_a_stopped_calculation_shows_no_estimate_and_no_unproven_verdict(tmp_path, required, verdict):
    # The tank adds 11 h a year. The bounds allow 0 to 80 h more: 0.99 allows 87.6 h in all, and 0.999 only 8.76.
    sheets = town(
        Pipes=[town()["Pipes"][0], ["feed", "W", "T", 1, 1, 12, 3, ""]],
        Sources=[["Node", "Storage"], ["W"], ["T", 36]],
        Consumers=[["ID", "Node", "Demand", "Required"], ["Hospital", "T", 10, required]],
    )
    done = analyse(read_network(write_workbook(tmp_path / "t.xlsx", sheets)))
    rough = replace(done.consumers[0], lower=1 - 80 / 8760)
    stopped = replace(done, consumers=[rough], summary=replace(done.summary, tolerance_met=False))
    page = Study(stopped).pages()[2]
    cells = dict(zip(*page.rows, strict=True))
    assert cells["Verdict"] == cells["Verdict on expected service (estimate)"] == verdict
    assert "between 11.0 and 91.0 hours" in cells["Reason"] and "stopped early" in page.rows[0][-1]
    masked = {page.rows[0][area.left] for area, style in page.styles if style.number_format == '"not known"'}
    assert {"Probability", "Expected hours a year (estimate)", "Risk rank"} <= masked


def test_the_gis_layers_give_no_unproven_pass(tmp_path):
    pytest.importorskip("pyproj")
    sheets = town(
        Pipes=town()["Pipes"][:2],
        Consumers=[["ID", "Node", "Required"], ["Homes", "A", 0.9]],
        Nodes=[["ID", "X", "Y"], ["W", 500_000, 4_800_000], ["A", 501_000, 4_800_000]],
    )
    done = analyse(read_network(write_workbook(tmp_path / "t.xlsx", sheets), crs="EPSG:26917"))
    rough = replace(done.consumers[0], lower=0.5, verdict="undecided")
    stopped = replace(done, consumers=[rough], summary=replace(done.summary, tolerance_met=False))
    for analysis, verdict in ((done, "pass"), (stopped, "undecided")):
        cells = (
            each["properties"] for each in json.loads(gis.result_layers(analysis, ".geojson"))["features"]
        )
        assert [each["verdict"] for each in cells if each["id"] == "Homes"] == [verdict]


def test_slips_stand_first_among_at_most_five_doubts(tmp_path):
    sheets = town(
        Valves=[["ID", "Pipe", "Node", "Operability"], ["V", "lane", "A", 90]],
        Stations=[["Pipe", "Failure rate"], ["mil", 2], ["mill", 2]],
    )
    sheets["Consumers"][2][3] = None
    for row in sheets["Pipes"][1:]:
        row[3], row[5] = 300, None
    first, *others = doubts(tmp_path, sheets)
    assert "look like metres" in first and len(others) == 4
    assert {doubt.partition("!")[0] for doubt in others[:3]} == {"Valves", "Stations", "Consumers"}


def test_a_default_that_drives_the_result_comes_with_its_half_and_its_double(tmp_path):
    sheets = town()
    del sheets["Consumers"][3], sheets["Pipes"][5]
    assert doubts(tmp_path, sheets) == []
    for row in sheets["Pipes"][1:]:
        row[5] = None
    half, twice = (0.9 * in_series(1, 0.5, hours=h) + 0.1 * in_series(2, 4, hours=h) for h in (6, 24))
    (doubt,) = doubts(tmp_path, sheets)
    assert "12 h is assumed" in doubt and f"{half:.1f} hours, and doubled {twice:.1f}." in doubt


def test_the_doubts_are_met_before_the_figure(run, tmp_path):
    pipes = [[*row[:5], *row[6:]] for row in town()["Pipes"]]
    answer = document(tmp_path, town(Pipes=pipes))
    run("report t.xlsx -o r.pdf")
    summary, *others = sheet.pages(answer)
    on_sheet = " ".join(str(row[0]) for row in in_view(summary) if row)
    for text in (box_text(answer), on_sheet, read((tmp_path / "r.pdf").read_bytes())[0]):
        assert text.index("12 h is assumed") < text.index(f"{MEAN:.1f}")
    for page in others:
        text = " ".join(str(cell) for row in page.rows[:3] for cell in row)
        assert text.index("doubts on ARZ Summary") < text.index(f"{MEAN:.1f} hours"), page.name


def test_a_large_network_is_analysed_again_where_a_longer_repair_empties_a_tank(tmp_path, monkeypatch):
    monkeypatch.setattr(sensitivity, "_LARGEST_ANALYSED", 0)
    sheets = town(
        Pipes=[town()["Pipes"][0], ["feed", "W", "T", 1, 1, None, 3, ""]],
        Sources=[["Node", "Storage"], ["W"], ["T", 864]],
        Consumers=[["ID", "Node", "Demand"], ["Hospital", "T", 10]],
    )
    (doubt,) = doubts(tmp_path, sheets)
    found = re.search(r"answer ([\d.]+) hours, and doubled ([\d.]+)\.$", doubt).groups()
    expected = [out(1, hours) * math.exp(-24 / hours) for hours in (6, 24)]  # the tank lasts 24 h
    assert list(map(float, found)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("foreseen", "came", "failed"), [(10, 30, True), (10, 16, False), (1000, 1200, False)]
)
def test_the_check_of_the_rates_fails_beyond_chance_and_weather(foreseen, came, failed):
    assert Validation((2020, 2025), came, foreseen, {}).failed == failed


def test_the_warnings_of_an_import_are_told_again_from_its_workbook(run, tmp_path):
    model = "[JUNCTIONS]\nA 0 1\nB 0 -1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 100 100 100\nQ A B 100 100 100\n"
    (tmp_path / "m.inp").write_text(model)
    run("import m.inp --valves N -o m.xlsx")
    (lost,) = (str(c) for c in read_network("m.inp", valves="N").checks if "negative" in c.message)
    assert [c.sheet for c in read_network("m.xlsx").checks if c.message == lost] == ["Import notes"]


def test_many_doubts_do_not_move_the_fixed_figures(run):
    network = read_network("town.xlsx", by="Ward")
    flood = tuple(
        Check("warning", f"{word} " * 90) for word in ("these", "words", "are", "all", "so", "long")
    )
    pages = (Study(analyse(each)).pages()[0] for each in (network, replace(network, checks=flood)))
    assert len({[row[:1] for row in page.rows].index(["Tolerance"]) for page in pages}) == 1


def test_no_pass_shows_for_a_consumer_whose_tank_runs_empty(tmp_path):
    consumers = [["ID", "Node", "Demand", "Required"], ["Hospital", "T", 10, 0.9999]]
    pipes = [town()["Pipes"][0], ["feed", "W", "T", 1, 1, 12, 3, ""]]
    sheets = town(Pipes=pipes, Sources=[["Node", "Storage"], ["W"], ["T", 36]], Consumers=consumers)
    summary, _, page, *_ = sheet.pages(document(tmp_path, sheets))
    shown = {
        header: cell
        for at, (header, cell) in enumerate(zip(*page.rows, strict=True))
        if at not in page.collapsed
    }
    assert not page.too_wide
    assert "pass" in page.rows[1] and "pass" not in shown.values()
    assert shown["Expected hours a year (estimate)"] == pytest.approx(out(1) * math.exp(-1 / 12), rel=2e-3)
    assert (shown["Verdict"], shown["Reason"]) == (
        "fail",
        "Required allows 0.876 hours. Main cause: a tank runs empty.",
    )
    assert in_view(summary)[4] == ["1 consumer fails Required: Hospital."]
    assert labelled(summary)["Consumers that meet Required"][0] == 1
    assert ["Consumers that meet Required"] not in [row[:1] for row in in_view(summary)]


def test_planned_work_and_an_explanation_lead_with_the_tank_that_runs_out(run, tmp_path):
    sheets = town(
        Pipes=[town()["Pipes"][0], ["feed", "W", "T", 1, 1, 12, 3, ""]],
        Sources=[["Node", "Storage"], ["W"], ["T", 360]],
        Consumers=[["ID", "Node", "Demand"], ["Hospital", "T", 10]],
    )
    write_workbook(tmp_path / "tank.xlsx", sheets)
    first = run("analyse tank.xlsx --shut feed").splitlines()[1]
    assert "more than 10.0 h" in first and first.endswith("go dry: Hospital.")
    run("explain tank.xlsx Hospital -o tank.xlsx")
    lead = openpyxl.load_workbook("tank.xlsx")["ARZ Explanation"]["A2"].value
    assert f"{out(1) * math.exp(-10 / 12):.1f}" in lead


@pytest.mark.parametrize(("hours", "dry"), [(8, None), (24, 14)])
def test_planned_work_leaves_dry_those_whose_tank_it_outlasts(tmp_path, hours, dry):
    sheets = town(
        Pipes=[town()["Pipes"][0], ["feed", "W", "T", 1, 1, 12, 3, ""]],
        Sources=[["Node", "Storage"], ["W"], ["T", 360]],
        Consumers=[["ID", "Node", "Demand"], ["Hospital", "T", 10]],
    )
    title, first, *rows = planned_work(write_workbook(tmp_path / "t.xlsx", sheets), "feed", hours)
    assert title == [f"Planned work: the zone of feed is shut for {hours} h"]
    assert first[0].endswith("go dry: Hospital." if dry else "Without water: nobody.")
    top = [row[:1] for row in rows].index(["Consumer"])
    cells = dict(zip(*rows[top : top + 2], strict=True))  # so no column is empty
    assert (cells.get("Dry for (h)"), cells["Storage lasts (h)"]) == pytest.approx((dry, 10))


def test_advice_ranking_and_simulation_lead_with_the_hours_of_a_pressure_check(run, tmp_path):
    pytest.importorskip("epanet")
    # While the main is shut, the thin pipe keeps the homes connected but cannot carry their demand.
    sheets = {
        "Pipes": [
            ["ID", "From", "To", "Length", "Diameter", "Roughness", "Failure rate", "Valves"],
            ["main", "W", "A", 1, 300, 120, 1, 3],
            ["thin", "W", "A", 1, 25, 120, 0.01, 3],
        ],
        "Sources": [["Node", "Head"], ["W", 50]],
        "Nodes": [["ID", "Elevation"], ["W", 0], ["A", 0]],
        "Consumers": [["ID", "Node", "Demand"], ["Homes", "A", 20]],
        "Settings": [["Setting", "Value"], ["Pressure check", "yes"]],
        "Costs": town()["Costs"],
    }
    write_workbook(tmp_path / "low.xlsx", sheets)
    for command in ("analyse", "rank", "advise", "advise --budget 500", "forecast", "simulate --years 5"):
        text = run(f"{command} low.xlsx")
        assert f"can expect {out(1):.1f} hours" in text.splitlines()[0], command
        assert "not counted here" not in text
        assert text.startswith("Today, ") == (command == "forecast")
    assert "What follows does not count it" in text
    assert json.loads(run("advise low.xlsx --json"))["headline"]["hours"] == pytest.approx(out(1), rel=1e-3)
    page = openpyxl.load_workbook("low.xlsx")["ARZ Pressure"]
    assert f"{out(1):.1f} hours" in next(page.values)[-1]


def test_one_length_in_metres_stands_above_a_mistyped_node(tmp_path):
    sheets = town()
    sheets["Pipes"][1][3] = 450
    sheets["Pipes"] += [["x", "A", "H1", 1, 1, 12, 0, ""], ["y", "H1", "B2", 1, 1, 12, 0, ""]]
    sheets["Pipes"] += [["z", "B", "HI", 1, 1, 12, 0, ""]]
    first, second, *_ = doubts(tmp_path, sheets)
    assert "450 km" in first and '"HI"' in second


def test_districts_come_from_any_column_of_the_mains(run, tmp_path, capsys):
    north, seven = json.loads(run("analyse town.xlsx --by ward --json"))["districts"]
    assert (north["name"], north["hours"], north["customers"]) == ("North", pytest.approx(HOMES), 900)
    assert (seven["name"], seven["hours"], seven["consumers_unreached"]) == ("7", pytest.approx(MILL), 1)
    assert seven["customer_hours_caused"] == pytest.approx(100 * MILL, rel=1e-2)
    run("analyse town.xlsx --by Ward")
    assert [row[0] for row in openpyxl.load_workbook("town.xlsx")["ARZ Districts"].values] == [
        "District",
        "North",
        "7",
    ]
    assert main(["analyse", "town.xlsx", "--by", "Parish"]) != 0
    assert '"Ward"' in capsys.readouterr().err


def test_a_consumer_at_a_boundary_valve_is_in_the_district_of_its_own_side(tmp_path):
    pipes = [
        ["ID", "From", "To", "Length", "Valves", "District"],
        ["a", "W", "A", 1, 2, "East"],
        ["b", "A", "B", 1, 0, 2],
    ]
    consumers = [["ID", "Node", "District"], ["edge", "A"], ["own", "B", "Works"]]
    network = read_network(write_workbook(tmp_path / "t.xlsx", town(Pipes=pipes, Consumers=consumers)))
    assert [row["District"] for row in analyse(network).table("consumers")] == ["2", "Works"]


@pytest.mark.parametrize("by", ["zone", "size"])
def test_a_column_of_a_layer_gives_districts_and_keeps_its_own_meaning(tmp_path, by):
    pytest.importorskip("shapely")

    def layer(name, *features):
        crs = {"type": "name", "properties": {"name": "EPSG:26917"}}
        items = [{"type": "Feature", "properties": cells, "geometry": shape} for cells, shape in features]
        (tmp_path / name).write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": items}))

    points = [[500_000 + x, 4_800_000] for x in (0, 100, 200)]
    lines = [{"type": "LineString", "coordinates": points[i : i + 2]} for i in (0, 1)]
    cells = {"id": "a", "size": 150, "zone": "150"}, {"id": "b", "size": 100, "zone": "100"}
    layer("mains.geojson", *zip(cells, lines, strict=True))
    layer("sources.geojson", ({"name": "Well"}, {"type": "Point", "coordinates": points[0]}))
    pipes = read_network(tmp_path, by=by).pipes
    assert [(pipe.district, pipe.diameter) for pipe in pipes] == [("150", 150), ("100", 100)]


@pytest.mark.parametrize(
    ("row", "is_doubted"),
    [
        (["Repair time", 12], False),
        (["Repair time", 6], False),
        (["Repair time", None, "Empty: 12."], True),
        (["Repair time", 12, "How long a repair takes, where a row does not say."], True),  # as released
        (["Repair time", 6, "How long a repair takes, where a row does not say."], False),
    ],
)
def test_a_repair_time_that_the_user_typed_is_no_doubt(tmp_path, row, is_doubted):
    sheets = town(
        Pipes=[["ID", "From", "To", "Length", "Valves"], ["main", "W", "A", 1, 1]],
        Consumers=[["ID", "Node"], ["Homes", "A"]],
        Settings=[["Setting", "Value", "Meaning"], row, ["Failure rate", 0.069]],
    )
    assert len(doubts(tmp_path, sheets)) == is_doubted
    assert main(["import", str(tmp_path / "t.xlsx"), "-o", str(tmp_path / "copy.xlsx")]) == 0
    assert read_network(tmp_path / "copy.xlsx").settings.is_own("repair_time") != is_doubted


def test_an_unknown_material_weighs_no_more_than_its_share_of_the_pipes(tmp_path):
    rows = [f"P{i},N{i},N{i + 1},1,{'PVC' if i else 'bamboo'}" for i in range(50)]
    (tmp_path / "pipes.csv").write_text("\n".join(["ID,From,To,Length (km),Material", *rows]))
    (tmp_path / "sources.csv").write_text("Node\nN0")
    [warning] = [check for check in read_network(tmp_path).checks if "bamboo" in check.message]
    assert warning.doubt == pytest.approx(1 / 50)
