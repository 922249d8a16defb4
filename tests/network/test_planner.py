"""What docs/advice.md says of the search, and what its two results share."""

from dataclasses import replace

import pytest

from tests.data import ROOT
from tests.network.budgets import priced
from xlrel import advise, plan_budget
from xlrel.examples.town import made_up_town
from xlrel.network.advice.estimate import QuickEstimate
from xlrel.network.advice.kinds import Offer
from xlrel.network.advice.offers import KINDS, NOTHING, priced_offers
from xlrel.network.advice.search import MoveQueue
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Settings, Source

PAGE = (ROOT / "docs" / "advice.md").read_text("utf-8")
PRICES = {"new valve": 2500, "renew pipe": 4}
PEOPLE = {"A": 100, "east": 40, "west": 10}


def example(prices=PRICES):
    rows = ("main", "R", "A", 1, 0.5), ("east", "A", "east", 1, 1), ("west", "A", "west", 2, 2)
    pipes = tuple(Pipe(*ids, Reliability.from_rate(rate, 10, "linear"), km) for *ids, km, rate in rows)
    consumers = tuple(Consumer(node, (node,), people=people) for node, people in PEOPLE.items())
    return priced(Network(pipes, (), (Source("R"),), consumers, settings=Settings("linear")), prices)


def hours_out(*hours):
    """Of pipes in series, each out for so many hours a year."""
    working = 1
    for each in hours:
        working *= 1 - each / 8760
    return 8760 * (1 - working)


def test_the_example_has_the_moves_of_the_page_and_the_greedy_choice_takes_both_valves():
    offers, _ = priced_offers(example())
    estimate = QuickEstimate(example(), offers, list(PEOPLE.values()))
    assert estimate.total(NOTHING) == pytest.approx(5250)
    queue = MoveQueue(estimate, lambda: None, money=6500)
    found = [(offers[i], gain) for (i,), gain in queue.best(10)]
    rows = [
        line.split(" | ") for line in PAGE.splitlines() if line.startswith(("| new valve", "| renew pipe"))
    ]
    assert [[row[0], *row[2:]] for row in rows] == [
        [f"| {o.kind} `{o.id}`", f"{gain:,.0f}", f"{o.cost:,.0f}", f"{gain / o.cost:.2f} |"]
        for o, gain in found
    ]
    assert [offers[i].id for (i,) in queue.steps(0)] == ["west@A", "east@A"]
    assert (estimate.total(queue.plan), queue.money) == pytest.approx((5250 - 3900, 1500))


def test_the_example_ends_in_a_better_plan_than_the_greedy_one():
    plan = plan_budget(example(), 6500)
    before, after = 150 * hours_out(5, 10, 20), 140 * hours_out(5, 0.2) + 10 * hours_out(5, 0.2, 20)
    assert ([measure.id for measure in plan.measures], plan.exhaustive) == (["west@A", "east"], True)
    assert (plan.before, plan.after) == pytest.approx((before, after))
    assert f"find {before:,.0f} before and {after:,.0f} after" in PAGE


def test_a_new_kind_of_measure_takes_one_class(monkeypatch):
    class HalveRepair(Offer):
        kind = "stock spares"

        @classmethod
        def candidates(cls, network):
            return (cls(replace(p, reliability=Reliability(p.reliability.out / 2, 5))) for p in network.pipes)

    monkeypatch.setitem(KINDS, HalveRepair.kind, HalveRepair)
    plan = plan_budget(example({"new valve": 2500, "stock spares": 1}), 3500)
    assert [(m.kind, m.id) for m in plan.measures] == [("new valve", "west@A"), ("stock spares", "east")]
    assert plan.after == pytest.approx(140 * hours_out(5, 5) + 10 * hours_out(5, 5, 20))
    assert plan.table("measures")[1]["Measure"] == "stock spares"


def test_the_tables_hold_the_figures_of_the_sheets():
    (valve,) = advise(example(), 1).table("valves")
    saved = 140 * (hours_out(5, 10, 20) - hours_out(5, 10))
    assert (valve["ID"], valve["Mean hours saved a year"]) == ("west@A", pytest.approx(saved / 150))
    first, second = plan_budget(example(), 6500, hour_value=2).table("measures")
    assert (first["Hours saved"], first["Worth"]) == pytest.approx((saved, 2 * saved / 2500))
    assert (second["Step"], second["Spent so far"]) == (2, 6500)
    assert plan_budget(example(), 1).table("measures") == []


@pytest.mark.parametrize("operability", [1, 0.9])
@pytest.mark.parametrize("search", [lambda town: advise(town, 1), lambda town: plan_budget(town, 2500)])
def test_a_time_limit_that_is_reached_in_a_trial_is_told(search, operability, monkeypatch):
    monkeypatch.setattr("xlrel.network.advice.planning.TRIAL_WORK", 1)
    monkeypatch.setattr("xlrel.network.advice.planning._EXHAUSTIVE_WORK", 1)
    town = priced(made_up_town(60), PRICES)

    def warnings(seconds):
        settings = replace(town.settings, time_limit=seconds, valve_operability=operability)
        checks = search(replace(town, settings=settings)).checks
        return [check for check in checks if "while measures were compared" in check.message]

    assert (len(warnings(0)), warnings(120)) == (1, [])
