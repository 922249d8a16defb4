"""The sheets of the decisions, read back by openpyxl, and the live formula in a real Calc."""

from dataclasses import replace

import openpyxl
import pytest

from tests.enumeration import Enumeration
from tests.network.support import textbook, valved, with_odd_ids
from xlrel import advise, analyse, explain, isolate, simulate
from xlrel.files.save import save_pages
from xlrel.network.model import Reliability, Valve
from xlrel.reports.advice import advice_document
from xlrel.reports.explanation import explanation_document
from xlrel.reports.sheet import pages as sheet_pages
from xlrel.reports.shutoff import plan_document
from xlrel.reports.simulation import simulation_document

BY_FORMULA = "Probability of supply, by the formula"


@pytest.fixture
def written(tmp_path):
    def write(pages):
        save_pages(tmp_path / "book.xlsx", pages)
        return openpyxl.load_workbook(tmp_path / "book.xlsx").active

    return write


def rows_by_first_cell(sheet):
    return {first: rest for first, *rest in sheet.values}


def test_the_shut_off_sheet_tells_the_crew_what_to_do(written):
    sheet = written(sheet_pages(plan_document(isolate(textbook(), "t5"))))
    rows = rows_by_first_cell(sheet)
    assert rows["t5@3"][:2] == ["close", "on pipe t5 beside node 3"]
    assert [rows[name][0] for name in ("t5@5", "C2", "C3", "t5", "t8")] == [
        "can be skipped",
        "by another connection",
        "dry, behind",
        "inside",
        "dry, behind",
    ]
    assert len(sheet._images) == 1


def test_the_explanation_sheet_has_the_figures_the_diagram_and_the_map(written):
    sheet = written(sheet_pages(explanation_document(explain(valved("ab ac bc bd cd de", "a", "e"), "E"))))
    rows = rows_by_first_cell(sheet)
    bridge = 2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5
    assert rows["Probability of supply"][0] == pytest.approx(0.9 * bridge)
    assert rows["zone Z6"][1:3] == [pytest.approx(876), "pipe de"]
    assert rows["zone Z1 with zone Z2"][1:3] == [pytest.approx(87.6), "pipe ab; pipe ac"]
    assert BY_FORMULA not in rows
    assert len(sheet._images) == 2


def test_a_consumer_with_no_route_gets_a_sheet_that_says_so(written):
    rows = rows_by_first_cell(
        written(sheet_pages(explanation_document(explain(valved("ab cd", "a", "d"), "D"))))
    )
    assert rows["Probability of supply"][0] == 0
    assert any('No source reaches consumer "D"' in text for text in rows if text)


def test_the_advice_sheet_lists_the_valves_in_order(written):
    advice = advise(textbook(), 2)
    rows = rows_by_first_cell(written(sheet_pages(advice_document(advice))))
    for number, valve in enumerate(advice.advice, 1):
        assert rows[number][:5] == [valve.id, valve.pipe, valve.node, valve.before, valve.after]


def test_the_simulation_sheet_marks_what_waiting_for_a_crew_changes(written):
    for crews, verdict in ((None, "yes"), (1, "no")):
        pages = sheet_pages(
            simulation_document(simulate(textbook(), 30, crews=crews), None, analyse(textbook()).consumers)
        )
        assert rows_by_first_cell(written(pages))["C1"][-2:] == [pytest.approx(0.7664790924854497), verdict]


def test_ids_stay_text_on_every_sheet(written):
    network = with_odd_ids()
    for pages, name in (
        (sheet_pages(plan_document(isolate(network, "@SUM(A1)"))), "+@SUM(A1)"),
        (sheet_pages(advice_document(advise(network))), "<b>&amp;"),
        (sheet_pages(simulation_document(simulate(network, 1))), "01"),
    ):
        cells = [cell for row in written(pages).iter_rows() for cell in row]
        assert name in [cell.value for cell in cells]
        assert all(cell.data_type != "f" for cell in cells)


def closed_tie():
    """A closed valve between two branches, for which the formula takes two cases."""
    network = valved("ab bc cd ae ef fd", "a", "d", valve_out=0.05)
    tie = Valve("tie", Reliability(0.2), start="c", end="e", status="closed")
    return replace(network, valves=(*network.valves, tie))


@pytest.mark.parametrize(
    ("network", "consumer", "valve"),
    [(textbook, "C2", "t5@3"), (closed_tie, "D", "tie"), (with_odd_ids, "$x_$", "+-5")],
)
def test_calc_computes_the_live_formula_and_follows_a_change(calc, tmp_path, network, consumer, valve):
    network = network()
    save_pages(tmp_path / "why.xlsx", sheet_pages(explanation_document(explain(network, consumer))))
    valves = (replace(v, reliability=Reliability(0.5)) if v.id == valve else v for v in network.valves)
    changed = replace(network, valves=tuple(valves))
    with calc.open(tmp_path / "why.xlsx") as book:
        (sheet,) = book.sheet_names()
        cell = {row[0]: f"B{number}" for number, row in enumerate(book.values(sheet), 1)}
        book.recalculate()
        before = book.value(sheet, cell[BY_FORMULA])
        book.set(sheet, cell[f"valve {valve}"], 0.5)
        after = book.value(sheet, cell[BY_FORMULA])
    expected = [Enumeration(each).probabilities()[consumer] for each in (network, changed)]
    assert [before, after] == pytest.approx(expected, abs=1e-12)
    assert after < before
