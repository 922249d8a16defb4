import re
from pathlib import Path

import openpyxl
import pytest

from tests.data import public_network
from tests.network.support import valved, with_odd_ids
from xlrel.cli import main
from xlrel.files.load import input_pages
from xlrel.files.save import save_pages

TEXTBOOK = {"C1": 0.7664790924854497, "C2": 0.8385463584306495, "C3": 0.6956344056598646}
TEXTBOOK["C4"] = TEXTBOOK["C3"]
UNSUPPLIED = 1 - sum(TEXTBOOK.values()) / 4
COMMANDS = [["isolate", "t5"], ["explain", "C2"], ["advise", "--count", "1"], ["simulate", "--years", "2"]]


def saved(network, path):
    save_pages(path, input_pages(network))
    return path


def test_isolate_gives_the_documented_json(xlrel, folder):
    plan = xlrel("isolate", folder, "t5", "--json")
    assert (plan["close"], plan["must_close"]) == (["t5@3", "t5@5"], ["t5@3"])
    assert (plan["pipes"], plan["consumers_cut_off"]) == (["t5"], ["C3", "C4"])


@pytest.mark.parametrize(
    "stuck", [["t5@3,t5@5"], ["t5@3, t5@5"], ["t5@3; t5@5"], ["t5@3", "--stuck", "t5@5"]]
)
def test_stuck_valves_are_listed_or_repeated(xlrel, folder, stuck):
    plan = xlrel("isolate", folder, "t5", "--stuck", *stuck, "--json")
    assert set(plan["pipes"]) == {"t2", "t3", "t4", "t5", "t8", "t14", "t15", "t16"}


def test_ids_may_hold_a_comma_or_start_with_a_minus(xlrel, tmp_path):
    book = saved(with_odd_ids(), tmp_path / "odd.xlsx")
    assert xlrel("isolate", book, "-5", "--json")["pipes"] == ["-5"]
    assert xlrel("isolate", book, "{0}", "--stuck", "+a,b", "--json")["pipes"] == ["@SUM(A1)", "{0}", "a,b"]


def test_explain_gives_the_documented_json(xlrel, folder):
    why = xlrel("explain", folder, "C3", "--json")
    pipes = {zone["id"]: zone["pipes"] for zone in xlrel("analyse", folder, "--json")["zones"]}
    weak = [pipe for zone in why["weak_zones"] for pipe in pipes[zone]]
    assert weak == ["t1", "t2", "t3", "t4", "t5", "t8", "t14", "t15", "t16"]
    assert (why["probability"], why["routes"]) == (pytest.approx(TEXTBOOK["C3"], abs=1e-12), 1)


def test_explain_says_where_each_cause_is(xlrel, folder):
    said = xlrel("explain", folder, "C2")
    assert re.search(r"zone Z2 +[\d.]+% +pipes t2, t3 and t4\n", said)
    assert re.search(r"valve t1@2 +[\d.]+% +on pipe t1 beside node 2\n", said)


def test_rank_lists_every_element_with_the_worst_first(xlrel, folder):
    ranking = xlrel("rank", folder, "--json")
    assert [len(ranking[kind]) for kind in ("zones", "pipes", "valves")] == [12, 16, 13]
    losses = {pipe["id"]: pipe["expected_loss"] for pipe in ranking["pipes"]}
    assert list(losses.values()) == sorted(losses.values(), reverse=True)
    # Everyone depends on t1, which works 0.98 of the time.
    assert losses["t1"] == pytest.approx((1 - UNSUPPLIED) * (1 / 0.98 - 1))
    assert ranking["valves"][0].keys() >= {"id", "expected_loss", "loss_if_stuck"}


def test_perfect_valves_are_still_ranked_for_exercising(xlrel, tmp_path):
    said = xlrel("rank", saved(valved("ab bc", "a", "b", out=0.01), tmp_path / "spur.xlsx"))
    assert "Valves to renew, by the hours that they cause:\n  None." in said
    assert said.splitlines()[-1].split() == [f"{8760 * 0.01 * 0.99:.3f}", "bc@b"]


def test_advise_gives_the_documented_json(xlrel, folder):
    first, second = xlrel("advise", folder, "--count", 2, "--json")["advice"]
    assert {"pipe", "node", "before", "after"} <= first.keys()
    assert first["before"] == pytest.approx(UNSUPPLIED, abs=1e-12)
    assert first["before"] > first["after"] == second["before"] > second["after"]


def test_applied_advice_gives_the_promised_share(xlrel, tmp_path):
    options = "--valves", public_network("Net3_valves_random.csv"), "--valve-probability", 0.99999
    better = tmp_path / "better.xlsx"
    result = xlrel("advise", public_network("Net3.inp"), *options, "--count", 2, "--apply", better, "--json")
    share = xlrel("analyse", better, "--json")["summary"]["unsupplied_share"]
    assert share == pytest.approx(result["advice"][1]["after"], abs=1e-7)


def test_advice_pasted_into_valves_gives_the_promised_share(xlrel, folder):
    advice = xlrel("advise", folder, "--count", 2, "--json")["advice"]
    rows = [f"{valve['id']},{valve['pipe']},{valve['node']}" for valve in advice]
    (folder / "valves.csv").write_text("\n".join(["ID,Pipe,Node", *rows]))
    share = xlrel("analyse", folder, "--json")["summary"]["unsupplied_share"]
    assert share == pytest.approx(advice[1]["after"], abs=1e-12)


def test_advice_is_not_applied_over_the_input(town, capsys):
    before = Path(town).read_bytes()
    assert main(["advise", town, "--apply", town]) == 1
    assert "would lose its other sheets" in capsys.readouterr().err
    assert Path(town).read_bytes() == before


def test_simulate_gives_the_documented_json(xlrel, folder):
    consumers = xlrel("simulate", folder, "--years", 30, "--seed", 3, "--json")["consumers"]
    assert {"id", "probability", "lower", "upper", "interruptions_per_year"} <= consumers[0].keys()
    assert [c["id"] for c in consumers if c["lower"] < TEXTBOOK[c["id"]] < c["upper"]] == list(TEXTBOOK)
    queued = xlrel("simulate", folder, "--years", 30, "--crews", 1, "--json")["consumers"]
    assert all(c["upper"] < TEXTBOOK[c["id"]] for c in queued)


@pytest.mark.parametrize("command", ["rank", "advise", "simulate"])
def test_figures_for_the_whole_network_warn_of_a_part_with_no_source(xlrel, tmp_path, command):
    book = saved(valved("ab cd", "a", "b d", out=1e-6), tmp_path / "split.xlsx")
    warnings = [c["message"] for c in xlrel(command, book, "--json")["checks"] if c["level"] == "warning"]
    assert any("no source reaches" in message for message in warnings)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_only_o_writes_a_file_and_then_it_adds_one_sheet(xlrel, folder, tmp_path, command):
    book = tmp_path / "book.xlsx"
    xlrel("import", folder, "-o", book)
    before, sheets = book.read_bytes(), openpyxl.load_workbook(book).sheetnames
    xlrel(command[0], book, *command[1:])
    assert (book.read_bytes(), set(tmp_path.iterdir())) == (before, {folder, book})
    for _ in range(2):
        said = xlrel(command[0], book, *command[1:], "-o", book)
        *kept, added = openpyxl.load_workbook(book).sheetnames
        assert kept == sheets
        assert f"the sheet {added} of {book}" in said


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (["isolate", "T5"], 'Did you mean "t5"?'),
        (["isolate", "t5", "--stuck", "t5"], 'There is no valve "t5"'),
        (["explain", "c2"], 'Did you mean "C2"?'),
        (["advise", "--apply", "new.csv"], "ends in .xlsx"),
        (["simulate", "--years", "1e12"], "cannot be simulated"),
    ],
)
def test_what_cannot_be_answered_exits_with_1(folder, capsys, call, message):
    assert main([call[0], str(folder), *call[1:]]) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out


@pytest.mark.parametrize(
    "call",
    ["isolate", "isolate t5 --at 2", "advise --count 0", "simulate --years -1", "simulate --crews 1.5"],
)
def test_a_wrong_call_exits_with_2(folder, call):
    command, *rest = call.split()
    with pytest.raises(SystemExit, match="2"):
        main([command, str(folder), *rest])
