"""Questions of design, on the textbook's example. The expected values are by enumeration."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import xlrel as api
from tests.data import ROOT
from tests.enumeration import Enumeration
from tests.hosts.drivers import chain, write_workbook
from tests.random_networks import random_network, with_plant
from xlrel.cli import main

BASE = [0.766479, 0.838546, 0.695634, 0.695634]
VARIANTS = {
    "A": (["t17", 8, 7, 3, 1, 0.4, 0.003, 0.97, 0.97], [0.743485, 0.830376, 0.702713, 0.702713]),
    "B": (["t17", 1, 5, 3, 12, 0.2, 0.01, 0.99, 0.98], [0.770780, 0.924446, 0.783271, 0.783271]),
}


def near(values):
    return pytest.approx(values, abs=1e-6)


def variant(folder, name, consumers=None):
    copy = shutil.copytree(folder, folder.with_name(name))
    with open(copy / "pipes.csv", "a", newline="") as file:
        csv.writer(file).writerow(VARIANTS[name][0])
    if consumers:
        (copy / "consumers.csv").write_text(consumers)
    return copy


def test_variants_give_the_enumerated_values_and_name_who_gets_worse(xlrel, folder):
    result = xlrel("compare", folder, variant(folder, "A"), variant(folder, "B"), "--json")
    assert result["best"] == "B"
    for found, (name, (_, after)) in zip(result["variants"], VARIANTS.items(), strict=True):
        assert found["name"] == name
        assert [c["before"] for c in found["consumers"]] == near(BASE)
        assert [c["after"] for c in found["consumers"]] == near(after)
    assert [found["worse"] for found in result["variants"]] == [["C1", "C2"], []]
    lost = [8760 * (before - after) for before, after in zip(BASE, VARIANTS["A"][1], strict=True)]
    assert f"Worse for C1 (+{lost[0]:.3g} h) and C2 (+{lost[1]:.3g} h)." in xlrel(
        "compare", folder, folder.with_name("A")
    )


@pytest.mark.parametrize(
    ("required", "critical", "best"),
    [
        ({}, "", "textbook"),  # A lowers the mean
        ({"C3": 0.70}, "", "A"),  # all meet Required
        ({"C1": 0.76, "C3": 0.70}, "C3", "A"),  # the critical one does
        ({"C1": 0.76, "C3": 0.70}, "C1", "textbook"),
        ({"C1": 0.744, "C3": 0.71}, "", "A"),  # short by 0.0078, against 0.0144
    ],
)
def test_the_best_design_is_chosen_as_in_the_monograph(folder, required, critical, best):
    def read(path):
        network = api.read_network(path)
        consumers = (
            replace(c, required=required.get(c.id), critical=c.id == critical) for c in network.consumers
        )
        return replace(network, consumers=tuple(consumers))

    assert api.compare(read(folder), [read(variant(folder, "A"))]).best == best


def test_a_variant_does_not_win_by_dropping_its_worst_consumers(xlrel, folder):
    result = xlrel("compare", folder, variant(folder, "A", "ID,Node\nC1,13\n"), "--json")
    assert result["best"] == "textbook"
    assert any('"C3"' in check["message"] for check in result["checks"])


def test_variants_with_no_consumer_in_common_are_refused(folder, capsys):
    assert main(["compare", str(folder), str(variant(folder, "A", "ID,Node\nX,13\n"))]) == 1
    assert "no consumer in common" in capsys.readouterr().err


@pytest.mark.parametrize("call", ["compare {base} {other}", "analyse {base} --valves {other}"])
def test_no_second_input_is_replaced_by_the_results(folder, tmp_path, capsys, call):
    other = write_workbook(tmp_path / "other.xlsx", chain())
    before = other.read_bytes()
    assert main([*(part.format(base=folder, other=other) for part in call.split()), "-o", str(other)]) == 1
    assert "would be replaced" in capsys.readouterr().err
    assert other.read_bytes() == before


def test_result_layers_never_replace_the_layers_that_were_read(tmp_path, capsys):
    layers = Path(shutil.copy(ROOT / "workbooks" / "town.gpkg", tmp_path))
    before = layers.read_bytes()
    for source in (layers, tmp_path):
        assert main(["analyse", str(source), "--json", "--map", str(layers)]) == 1
        assert "would be replaced" in capsys.readouterr().err
    assert layers.read_bytes() == before


def test_a_kept_design_outlives_edits_and_runs_and_is_compared_with(xlrel, tmp_path, capsys):
    path = write_workbook(tmp_path / "town.xlsx", chain())
    assert main(["compare", str(path)]) == 1
    assert "Keep design" in capsys.readouterr().err
    xlrel("keep", path)
    book = openpyxl.load_workbook(path)
    book["Pipes"]["D3"] = 0.5
    book.save(path)
    xlrel("analyse", path)
    assert not [check for check in xlrel("check", path, "--json")["checks"] if check["level"] == "warning"]
    result = xlrel("compare", path, "-o", path, "--json")
    assert (result["best"], result["variants"][0]["worse"]) == ("Base", ["far"])
    far = list(openpyxl.load_workbook(path)["ARZ Changes"].values)[2]
    assert far[1:6] == pytest.approx([0.72, 8760 * 0.28, 0.45, 8760 * 0.55, 8760 * 0.27])


@pytest.mark.parametrize(
    ("shut", "expected"),
    [
        ("t7", [0.766479, 0.766479, 0.695634, 0.695634]),
        ("t6", [0, 0.655787, 0.695634, 0.695634]),
        ("t5", [0.766479, 0.766479, 0, 0]),
        ("t5,t6", [0, 0, 0, 0]),
    ],
)
def test_supply_while_zones_are_shut(xlrel, folder, shut, expected):
    result = xlrel("analyse", folder, "--shut", shut, "--json")
    assert [consumer["probability"] for consumer in result["consumers"]] == near(expected)


def test_results_of_planned_work_do_not_pass_for_those_of_the_tables(xlrel, tmp_path):
    path = write_workbook(tmp_path / "town.xlsx", chain())
    xlrel("analyse", path, "--shut", "b@A")
    assert [row[1] for row in list(openpyxl.load_workbook(path)["ARZ Consumers"].values)[1:]] == [0, 0]
    assert "ARZ Summary" in [check["sheet"] for check in xlrel("check", path, "--json")["checks"]]


def test_planned_work_says_how_long_a_tank_lasts():
    network = api.Network(
        (api.Pipe("main", "R", "A"), api.Pipe("riser", "T", "A")),
        (api.Valve("V", pipe="main", position=1),),
        (api.Source("R"), api.Source("T", storage=432)),
        (api.Consumer("A", ("A",), demand=10),),
    )
    assert "lasts 12.0 h" in api.with_shut(network, "main").checks[-1].message


def test_all_four_have_water_at_once(xlrel, folder):
    summary = xlrel("analyse", folder, "--together", "C1,C2,C3,C4", "--json")["summary"]
    assert summary["together"] == near(0.619188)
    assert summary["together_bounds"] == near([0.619188] * 2)


@pytest.mark.parametrize("seed", range(12))
def test_together_agrees_with_enumeration(seed):
    network = with_plant(random_network(seed), seed, one_way=0.15)
    result = api.together(network, [consumer.id for consumer in network.consumers])
    enumeration = Enumeration(network)
    supplied = enumeration.supplied
    everyone = {consumer.id for consumer in network.consumers}
    enumeration.supplied = lambda shut: everyone if supplied(shut) == everyone else set()
    [expected] = set(enumeration.probabilities().values())
    assert result.lower - 1e-12 <= expected <= result.upper + 1e-12
    assert result.upper - result.lower < 1e-6


def test_places_for_a_new_consumer_are_ranked(xlrel, folder):
    found = xlrel("advise", folder, "--connect", "2,5,7,8", "--json")["connections"]
    supply = {" ".join(place["nodes"]): place["probability"] for place in found}
    assert [supply[nodes] for nodes in ("2", "5 8", "7 8", "5 7")] == near(
        [0.861110, 0.842925, 0.838546, 0.695634]
    )
    order = list(supply)
    assert order[0] == "2" and order.index("5") < order.index("5 7")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("analyse --shut T5", 'Did you mean "t5"'),
        ("analyse --together C1,C9", 'no consumer "C9"'),
        ("advise --connect 2,99", 'no node "99"'),
    ],
)
def test_an_unknown_id_is_named(folder, capsys, call, message):
    command, *rest = call.split()
    assert main([command, str(folder), *rest, "--json"]) == 1
    assert message in capsys.readouterr().err


def test_planned_work_leads_with_who_goes_dry_and_does_not_blame_the_data(xlrel, tmp_path):
    path = write_workbook(tmp_path / "town.xlsx", chain())
    xlrel("analyse", path, "--shut", "a")
    book = openpyxl.load_workbook(path)
    sheet = book["ARZ Summary"]
    lines = [str(row[0]) for at, row in enumerate(sheet.values, 1) if not sheet.row_dimensions[at].hidden]
    assert lines[0] == "Planned work: the zone of a is shut"
    assert any(line.startswith("Without water: 2 consumers") for line in lines[:5])
    text = " ".join([*lines, *(str(row) for row in book["ARZ Checks"].values)])
    assert not [word for word in ("mistyped", "flaw in the data", "nothing failed") if word in text]


def test_planned_work_still_warns_of_a_consumer_who_never_has_water():
    pipes = api.Pipe("main", "R", "A"), api.Pipe("stray", "B", "C")
    consumers = api.Consumer("Town", ("A",)), api.Consumer("Farm", ("C",))
    network = api.with_shut(api.Network(pipes, (), (api.Source("R"),), consumers), "main")
    assert "No water reaches Farm even without this work" in str(api.analyse(network).checks)
