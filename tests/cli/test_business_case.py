"""What a plan may touch, real prices, measures on plant, and the plan in the report, on the map and in a comparison."""

import math

import pypdf
import pytest

from xlrel import analyse, read_network
from xlrel.cli import main
from xlrel.network.advice import best_measures

PIPES = "ID,From,To,Length (m),Diameter (mm),Failure rate (1/km/yr),Asset,Owner,Plan\n"
STREETS = {
    "pipes": PIPES + "a1,R,J,400,150,1,a,City,\na2,J,A,2,150,1,a,City,\nstub,A,T,2,100,900,,City,\n"
    "east,A,E,300,100,2,,Region,\nwest,A,W,500,100,0.5,,City,\n",
    "sources": "Node\nR\n",
    "consumers": "ID,Node,People\nTown,A,100\n",
    "nodes": "ID,X,Y\nR,0,0\nJ,400,0\nA,402,0\nT,404,0\nE,402,300\nW,402,-500\n",
    "costs": "Measure,Cost,Unit,Set-up cost\nrenew pipe,100000,km,5000\nrepair burst,8000,each,\n",
}
HILL = {
    "pipes": "ID,From,To,Length (m),Probability\nmain,R,A,100,1\nrise,B,Tower,100,1\n",
    "sources": "Node,Storage (m3)\nR,\nTower,36\n",
    "stations": "Pipe,From,To,Part,Failure rate (1/yr),Repair time (h)\nbooster,A,B,Pumps,4,20\n",
    "consumers": "ID,Node,Demand (l/s),People,Required\nHill,Tower,5,100,0.999\n",
}


@pytest.fixture
def tables(tmp_path):
    def write(given, name="town", **changes):
        folder = tmp_path / name
        folder.mkdir(exist_ok=True)
        for table, text in (given | changes).items():
            (folder / f"{table}.csv").write_text(text)
        return folder

    return write


def marked(**plans):
    rows = STREETS["pipes"].splitlines()
    return "".join(f"{row}{plans.get(row.split(',')[0], '')}\n" for row in rows)


def bought(plan):
    return {measure["id"]: measure for measure in plan["measures"]}


def test_a_renewal_is_a_whole_main_with_its_set_up_and_its_repairs(xlrel, tables):
    plan = xlrel("advise", tables(STREETS), "--budget", 1e6, "--years", 10, "--json")
    assert bought(plan).keys() == {"a", "east", "west"}  # the stub is 2 m long
    job = bought(plan)["a"]
    assert (job["pipes"], job["cost"], job["x"], job["y"]) == (["a1", "a2"], pytest.approx(45_200), 200, 0)
    assert job["repairs_saved"] == pytest.approx(8000 * 0.402 * 0.98, rel=1e-3)
    net = plan["cost"] - 10 * plan["repairs_saved"]
    assert plan["cost_per_hour"] == pytest.approx(net / 10 / (plan["before"] - plan["after"]))


def test_the_repairs_avoided_count_in_the_choice_once_an_hour_has_a_value(xlrel, tables):
    pipes = (
        "ID,From,To,Length (m),Failure rate (1/km/yr),Repair time (h)\nslow,R,A,100,1,30\noften,A,B,100,5,3\n"
    )
    folder = tables(STREETS, pipes=pipes, nodes="ID\n")
    for value, chosen in ([], "slow"), (["--hour-value", 1], "often"), (["--hour-value", 100], "slow"):
        assert list(bought(xlrel("advise", folder, "--budget", 15_000, *value, "--json"))) == [chosen]


def test_never_and_must_and_where_are_kept(xlrel, tables):
    costs = STREETS["costs"] + "new valve,1000,,\n"
    plan = xlrel(
        "advise",
        tables(STREETS, pipes=marked(stub="never", west="must"), costs=costs),
        "--budget",
        56_000,
        "--json",
    )
    assert [(m["id"], m["must"]) for m in plan["measures"]] == [("west", True), ("east@A", False)]
    assert plan["measures"][0]["before"] - plan["measures"][0]["after"] == pytest.approx(
        100 * 12 * 0.24, rel=0.01
    )
    plan = xlrel("advise", tables(STREETS, costs=costs), "--budget", 1e6, "--where", "owner=Region", "--json")
    assert {measure["pipe"] for measure in plan["measures"]} == {"east"}


@pytest.mark.parametrize(
    ("changes", "options", "parts"),
    [
        ({"pipes": marked(west="must")}, [], ["Pipes!I6", "55,000", "Raise the budget"]),
        (
            {"pipes": marked(west="must"), "costs": "Measure,Cost\nnew valve,4"},
            [],
            ["Pipes!I6", 'no row for "renew pipe"'],
        ),
        ({}, ["--where", "Owner=Cty"], ["--where", '"Cty"', '"City" and "Region"']),
        ({}, ["--where", "Ownr=City"], ["--where", '"Ownr"', '"Owner"']),
        ({}, ["--where", "Owner=Region", "--where", "Diameter=150"], ["all the conditions"]),
        ({"costs": "Measure,Cost,Unit\nmore storage,4,bucket"}, [], ["Costs!C2", "Enter a volume"]),
    ],
)
def test_bad_input_names_the_place_and_the_cure(tables, capsys, changes, options, parts):
    assert main(["advise", str(tables(STREETS, **changes)), "--budget", "9000", *options]) != 0
    said = capsys.readouterr().err
    assert [part for part in parts if part not in said] == []


def test_a_larger_tower_brings_a_hill_to_required(xlrel, tables):
    folder = tables(HILL, costs="Measure,Cost,Unit,Set-up cost\nmore storage,500,m3,9000\n")
    plan = xlrel("advise", folder, "--meet-required", "--json")
    (tank,) = plan["measures"]
    out = 80 / 8840
    least = 18 * 20 * math.log(out / 0.001) - 36  # m3, at 18 m3 an hour and stops of 20 h
    assert plan["required"]["met"]
    assert least <= tank["amount"] <= 1.5 * least
    assert tank["cost"] == 9000 + 500 * tank["amount"]
    assert plan["after"] == pytest.approx(100 * 8760 * out * math.exp(-(36 + tank["amount"]) / 360), rel=1e-3)


@pytest.mark.parametrize("booster", ["booster,A,B,100,1", "booster,B,A,100,1"])
def test_a_hill_with_no_tower_is_offered_one_that_saves_what_it_promises(xlrel, tables, tmp_path, booster):
    bare = HILL | {
        "pipes": f"{HILL['pipes']}{booster}\n",
        "sources": "Node\nR\n",
        "stations": "Pipe,Failure rate (1/yr),Repair time (h)\nbooster,4,20\n",
    }
    unpriced = xlrel("advise", tables(bare, costs="Measure,Cost\nmore storage,500\n"), "--meet-required")
    assert "Required cannot be met for Hill" in unpriced and "no row for it: new valve" in unpriced
    assert "new pipe, new tank and spare pump" in unpriced

    folder = tables(bare, costs="Measure,Cost,Unit,Set-up cost\nnew tank,900,m3,80000\n")
    plan = xlrel("advise", folder, "--meet-required", "--apply", tmp_path / "new.xlsx", "--json")
    (tank,), out = plan["measures"], 80 / 8840
    least = 18 * 20 * math.log(out / 0.001)  # m3, at 18 m3 an hour and stops of 20 h
    assert (tank["kind"], tank["node"], plan["required"]["met"]) == ("new tank", "B", True)
    assert least <= tank["amount"] <= 1.5 * least
    assert plan["after"] == pytest.approx(100 * 8760 * out * math.exp(-tank["amount"] / 360), rel=1e-3)
    built = tables(bare, "built", sources=f"Node,Storage (m3)\nR,\nB,{tank['amount']}\n")
    for design in built, tmp_path / "new.xlsx":
        assert 100 * xlrel("analyse", design, "--json")["headline"]["hours"] == pytest.approx(plan["after"])
    assert xlrel("compare", folder, built, "--json")["variants"][0]["cost"] == 80_000 + 900 * tank["amount"]


def test_with_no_budget_a_tank_gets_the_volume_that_gives_most_for_the_money(tables):
    folder = tables(HILL, costs="Measure,Cost,Set-up cost\nmore storage,500,9000\n")
    (tank,) = best_measures(analyse(read_network(folder)))
    best = max(range(1, 5000), key=lambda m3: -math.expm1(-m3 / 360) / (9000 + 500 * m3))
    assert tank.amount == pytest.approx(best, rel=0.25)


def test_no_new_tank_is_offered_to_those_who_have_one(xlrel, tables):
    folder = tables(HILL, costs="Measure,Cost\nnew tank,900\n")
    assert not xlrel("advise", folder, "--budget", 1e6, "--json")["measures"]


def test_the_plan_says_where_its_worthwhile_part_ends(xlrel, tables):
    """Each valve spares 100 people the bursts of one spur: 10 h each, at 0.95, 0.03 and 0.02 a year."""
    pipes = "ID,From,To,Length (km),Failure rate (1/km/yr),Repair time (h)\nmain,R,A,1,0,10\n"
    pipes += "east,A,E,1,0.95,10\nwest,A,W,1,0.03,10\nsouth,A,T,1,0.02,10\n"
    folder = tables(STREETS, pipes=pipes, nodes="ID\n", costs="Measure,Cost\nnew valve,9500\n")
    text = xlrel("advise", folder, "--budget", 30_000)
    assert "Up to step 1, 9,500 buys 95% of the saving. The other 19,000 buys little" in text
    assert "costs 380 after step 1, against 10.0" in text


@pytest.mark.parametrize(("part", "kind"), [("Pumps", "spare pump"), ("Power supply", "standby power")])
def test_a_spare_saves_what_its_row_of_stations_gives(xlrel, tables, tmp_path, part, kind):
    stations = HILL["stations"].replace("Pumps", part)
    folder = tables(HILL, stations=stations, costs="Measure,Cost\nspare pump,7000\nstandby power,7000\n")
    plan = xlrel("advise", folder, "--budget", 9000, "--apply", tmp_path / "new.xlsx", "--json")
    assert [(m["kind"], m["id"], m["amount"]) for m in plan["measures"]] == [(kind, "booster", 1)]
    load = 80 / 8760
    out = load**2 / (1 + load + load**2)
    assert plan["after"] == pytest.approx(100 * 8760 * out * math.exp(-2 / 20), rel=1e-3)
    assert read_network(tmp_path / "new.xlsx").stations[0].units.spares == 1
    assert xlrel("compare", folder, tmp_path / "new.xlsx", "--json")["variants"][0]["cost"] == 7000


def test_a_second_spare_is_a_step_of_its_own_after_what_pays_better(xlrel, tables):
    stations = HILL["stations"] + "booster,,,Power,1,5\n"
    costs = "Measure,Cost,Set-up cost\nspare pump,7000,500\nstandby power,30000,\n"
    plan = xlrel("advise", tables(HILL, stations=stations, costs=costs), "--budget", 45_000, "--json")
    assert [(m["step"], m["kind"], m["amount"], m["cost"]) for m in plan["measures"]] == [
        (1, "spare pump", 1, 7500),
        (2, "standby power", 1, 30_000),
        (3, "spare pump", 1, 7000),
    ]
    load = 80 / 8760
    outs = [load**n / sum(load**k for k in range(n + 1)) for n in (1, 2, 3)]
    saved = [100 * 8760 * math.exp(-2 / 20) * (outs[n] - outs[n + 1]) for n in (0, 1)]
    assert [m["before"] - m["after"] for m in plan["measures"][::2]] == pytest.approx(saved, rel=0.01)


def test_a_generator_that_may_not_start_saves_its_share(xlrel, tables):
    stations = "Pipe,From,To,Part,Probability\nbooster,A,B,Power,0.9999\n"
    folder = tables(HILL, stations=stations, costs="Measure,Cost,Operability\nstandby power,7000,0.9\n")
    plan = xlrel("advise", folder, "--budget", 9000, "--json")
    assert plan["after"] == pytest.approx(0.1 * plan["before"], rel=0.01)


def test_the_report_holds_the_plan_and_a_design_and_the_map_its_measures(xlrel, tables, tmp_path):
    pyogrio = pytest.importorskip("pyogrio")
    folder, new, pdf, layer = tables(STREETS), *(tmp_path / name for name in ("new.xlsx", "r.pdf", "m.gpkg"))
    plan = xlrel("advise", folder, "--budget", 90_000, "--apply", new, "--json")
    options = "--budget", 90_000, "--compare", new, "--title", "Case for 2027", "--map", layer
    report = xlrel("report", folder, *options, "-o", pdf, "--json")
    assert report["plan"]["measures"] == plan["measures"]
    assert report["comparison"]["variants"][0]["cost"] == pytest.approx(plan["cost"]) == 80_200
    pages = pypdf.PdfReader(pdf).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "Case for 2027" in text[:200]
    assert f"Each customer-hour saved a year costs {plan['cost_per_hour']:,.2f}" in text
    assert "Variants against town" in text
    counts = {name: pyogrio.read_info(layer, name)["features"] for name in ("measures", "measure_mains")}
    assert counts == {"measures": 2, "measure_mains": 2}


def test_a_kept_design_is_costed_and_one_that_lacks_a_price_is_told(xlrel, tables, tmp_path):
    book = tmp_path / "town.xlsx"
    xlrel(
        "import",
        tables(STREETS, pipes=STREETS["pipes"].replace("100,2,,Region", "100,0.1,,Region")),
        "-o",
        book,
    )
    xlrel("keep", book, "--name", "Renewed")
    assert xlrel("compare", book, "--json")["variants"][0]["cost"] == 0
    assert xlrel("compare", tables(STREETS), book, "--json")["variants"][0]["cost"] == pytest.approx(35_000)
    valved = tables(STREETS, "valved", valves="ID,Pipe,Node\nv,east,A\n")
    found = xlrel("compare", tables(STREETS), valved, "--json")
    assert found["variants"][0]["cost"] is None
    assert any('new valve "v"' in check["message"] for check in found["checks"])


def test_a_main_of_no_owner_and_a_measure_that_never_bars_are_told(xlrel, tables):
    pipes = STREETS["pipes"].replace("2,,Region,", "2,,,")
    valves, costs = "ID,Pipe,Node,Status\nv,east,A,stuck\n", "Measure,Cost\nmend valve,5\nnew valve,9\n"
    folder = tables(STREETS, pipes=pipes, valves=valves, costs=costs)
    plan = xlrel("advise", folder, "--budget", 9, "--where", "Owner=City", "--json")
    assert any('1 main has nothing under "Owner"' in check["message"] for check in plan["checks"])
    (said,) = (sentence for sentence in plan["assumptions"] if "mend valve" in sentence)
    assert "Plan says never" in said


def test_a_comparison_charges_the_set_ups_of_the_plan(xlrel, tables, tmp_path):
    pipes = PIPES + "long,R,J,400,150,1,long,,\nshort,J,A,2,150,1,short,,\n"
    pipes += "one,A,B,100,150,1,split,,\ntwo,B,C,100,150,1,split,,\n"
    folder, new = tables(STREETS, pipes=pipes, nodes="ID\n"), tmp_path / "new.xlsx"
    plan = xlrel("advise", folder, "--budget", 1e6, "--apply", new, "--json")
    cost = xlrel("compare", folder, new, "--json")["variants"][0]["cost"]
    assert cost == pytest.approx(plan["cost"]) == 100 * 602 + 2 * 5000


def test_the_report_does_not_ask_to_back_up_a_station_that_gets_a_spare(xlrel, tables, tmp_path):
    folder = tables(HILL, costs="Measure,Cost\nspare pump,7000\n")
    xlrel("report", folder, "--budget", 9000, "-o", tmp_path / "r.pdf")
    text = pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text()
    assert "Add a spare pump" in text
    assert "Back up the station" not in text


def test_the_first_page_shows_a_must_that_saves_next_to_nothing(xlrel, tables, tmp_path):
    pipes = marked(west="must").replace("500,100,0.5", "500,100,0.021")
    xlrel("report", tables(STREETS, pipes=pipes), "--budget", 55_000, "-o", tmp_path / "r.pdf")
    text = " ".join(pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    assert "For 55,000, that saves" in text


def test_the_first_page_says_how_few_of_the_measures_give_most(xlrel, tables, tmp_path):
    pipes = "ID,From,To,Length (m),Failure rate (1/km/yr)\na,R,A,100,18\nb,R,B,100,1\nc,R,C,100,1\n"
    given = {"pipes": pipes, "sources": "Node\nR\n", "consumers": "ID,Node\nTown,R\n"}
    folder = tables(given, costs="Measure,Cost\nnew valve,1000\n")
    xlrel("report", folder, "--budget", 3000, "-o", tmp_path / "plan.pdf")
    text = " ".join(pypdf.PdfReader(tmp_path / "plan.pdf").pages[0].extract_text().split())
    assert "The first alone gives 90% of that saving, for 1,000." in text  # 18 of 20 bursts


def test_the_applied_tables_keep_no_setting_of_the_register_that_they_lack(xlrel, tables, tmp_path):
    breaks = "Date,Pipe,Hours off\n" + "".join(f"{2010 + i}-03-01,east,{4 + i % 2 * 2}\n" for i in range(8))
    options = "--budget", 60_000, "--repair-time-from-breaks", "--apply", tmp_path / "new.xlsx"
    xlrel("advise", tables(STREETS, breaks=breaks), *options)
    network = read_network(tmp_path / "new.xlsx")
    assert not [check for check in network.checks if "no effect" in check.message]
    assert [pipe.reliability.repair_time for pipe in network.pipes] == pytest.approx([5] * 5)
