"""The answer of an analysis: the same in each medium, the same on every machine, and as plain rows."""

import re
from dataclasses import replace

import pytest

import xlrel
from tests.data import ROOT
from tests.network.support import textbook
from tests.reports.test_report import HOURS_OF_TWO, LOST, in_view, labelled, read, sheets, village
from xlrel import InputError, analyse, read_network, report_pdf
from xlrel.network import layouts
from xlrel.network.analysis import with_pressure
from xlrel.reports.conclusions import Conclusions
from xlrel.reports.doubts import doubts_of
from xlrel.reports.study import Study, study


def test_every_medium_leads_with_the_same_figure_and_has_the_same_doubt():
    network = village(LOST)  # 30 people for 12 h and 10 for 24 h; 10 more never have water
    terminal = "\n".join(analyse(network).summary_lines())
    sheet = " ".join(str(row[0]) for row in in_view(sheets(network)["ARZ Summary"]) if row)
    for text in (terminal, sheet, read(report_pdf(network))[0]):
        assert text.index("15.0") < text.index("No water reaches 1 consumer")


def test_the_summary_says_whether_the_ranking_counts_pressure():
    plain = analyse(village())
    spur = plain.zoning.of_pipe["spur"][0]
    checked = with_pressure(plain, [[spur], [], []], [False] * 3)  # Home 1 is short while the spur is shut
    for analysis, words, hours in ((plain, "leave pressure out", 120), (checked, "count low pressure", 240)):
        page = Study(analysis).pages()[0]
        assert words in " ".join(str(row[0]).strip() for row in page.rows if row)
        assert labelled(page)["spur"][2] == pytest.approx(hours, rel=5e-3)


def test_a_pipe_that_may_never_be_touched_is_not_one_to_renew():
    network = village()
    barred = replace(network, pipes=(replace(network.pipes[0], plan="never"), *network.pipes[1:]))
    for each, expected in ((network, ["main", "spur"]), (barred, ["spur"])):
        assert [renewal.pipe.id for renewal in Conclusions(study(each)).renewals()] == expected
    assert "whose Plan is never are left out" in str(sheets(barred)["ARZ Summary"].rows)


def test_the_reason_names_plant_only_where_it_can_stop():
    failing = replace(village(), sources=(xlrel.Source("Well", reliability=xlrel.Reliability(out=0.01)),))
    for network, is_named in ((village(), False), (failing, True)):
        assert ("or plant that stops" in str(sheets(network)["ARZ Consumers"].rows)) == is_named


def test_a_layout_that_reaches_the_time_limit_says_so(folder, monkeypatch):
    def out_of_time(network, progress):
        assert network.settings.time_limit == 77
        result = analyse(network)
        return replace(result, summary=replace(result.summary, tolerance_met=False))

    found = Conclusions(study(read_network(folder, valves="N", time_limit=77)))
    monkeypatch.setattr(layouts, "analyse", out_of_time)
    assert "With N-1 and N-2 the limit of time" in doubts_of(found)[0].message


def test_tables_are_the_rows_of_the_sheets():
    network = village(LOST)
    analysis, pages = analyse(network), sheets(network)
    for name in ("consumers", "zones", "pipes", "valves", "checks"):
        page = pages[f"ARZ {name.capitalize()}"]
        header, *body = (row[: page.filter.right + 1] for row in page.rows)
        rows = analysis.table(name)
        assert [list(row) for row in rows] == [header] * len(body)
        assert [list(row.values()) for row in rows] == body
        assert {type(value) for row in rows for value in row.values()} <= {str, int, float, type(None)}
    hours = {row["ID"]: row["Hours without water a year"] for row in analysis.table("consumers")}
    assert hours == pytest.approx({"Home 1": 12, "Home 2": 12, "Farm": HOURS_OF_TWO, "Lost": 8760})


def test_an_unknown_table_lists_the_known_ones():
    with pytest.raises(InputError, match='"zones", "consumers", "pipes", "valves" or "checks"'):
        analyse(village()).table("Consumer")


def test_pandas_takes_a_table_as_it_is():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(analyse(village()).table("pipes")).set_index("ID")
    assert frame["Length (km)"].sum() == pytest.approx(2.109344)


@pytest.mark.parametrize(
    ("kind", "result"),
    [
        ("`Analysis`", analyse),
        ("`Ranking`", lambda network: xlrel.rank(analyse(network))),
        ("`Explanation`", lambda network: xlrel.explain(network, "Farm")),
        ("`Advice`", lambda _: xlrel.advise(textbook(), 2)),
        ("`ShutOff`", lambda network: xlrel.isolate(network, "spur")),
        ("`Simulation`", lambda network: xlrel.simulate(network, 5)),
    ],
)
def test_a_result_has_the_tables_that_the_manual_lists_and_they_are_flat(kind, result):
    page = (ROOT / "docs" / "commands.md").read_text("utf-8")
    names = re.findall(r"`(\w+)`", re.search(rf"^\| {kind} \|(.*)", page, re.MULTILINE)[1])
    found = result(village(valve_operability=0.9))
    with pytest.raises(InputError) as refusal:
        found.table("?")
    assert sorted(re.findall(r'"(\w+)"', str(refusal.value))) == sorted([*names, "checks"])
    values = [value for name in names for row in found.table(name) for value in row.values()]
    assert values and {type(value) for value in values} <= {str, int, float, bool, type(None)}
