import math
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.network.budgets import PRICES, customer_hours, every_plan, priced, priced_network
from xlrel import Cancelled, InputError, analyse
from xlrel.examples.town import made_up_town
from xlrel.network.advice import planning
from xlrel.network.advice.budget import best_measures, plan_budget
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Settings, Source, Valve
from xlrel.network.prices import Costs, Price

YEARLY = 8760 * 12 / 8772  # the hours of a pipe that fails once a year, for 12 h


def pipe(name, start, end, failures=1.0, **more):
    return Pipe(name, start, end, Reliability.from_rate(failures, 12, "steady"), **{"length": 1.0, **more})


def network_of(*pipes, valves=(), consumers=(), prices=PRICES, **settings):
    consumers = consumers or (Consumer("Town", ("A",), people=100),)
    return priced(Network(pipes, valves, (Source("R"),), consumers, settings=Settings(**settings)), prices)


def bought(plan):
    return [(measure.kind, measure.id) for measure in plan.measures]


@pytest.mark.parametrize(("seed", "operability"), [(2, 1), (3, 1), (6, 1), (7, 1), (21, 0.8)])
def test_the_plan_comes_within_2_percent_of_brute_force_without_trying_every_plan(
    seed, operability, monkeypatch
):
    network, budget = priced_network(seed, operability=operability), 9000 if operability == 1 else 6500
    hours = [customer_hours(changed) for _, changed in every_plan(network, budget)]
    work = planning.Trials(network, [], network.weights(), lambda: None).baseline.work
    monkeypatch.setattr(planning, "TRIAL_WORK", work * max(len(hours) // 4, 25))
    plan = plan_budget(network, budget)
    assert not plan.exhaustive
    assert plan.cost <= budget
    assert (plan.before, plan.after) == pytest.approx((hours[0], customer_hours(plan.improved)))
    assert plan.before - plan.after >= 0.98 * (hours[0] - min(hours)) > 0


def test_one_dear_measure_is_chosen_over_a_cheap_one_of_better_ratio():
    network = network_of(pipe("main", "R", "A", 1.3), pipe("spur", "A", "S", 1.0, length=3.0))
    assert bought(plan_budget(network, 3999)) == [("new valve", "spur@A")]
    plan = plan_budget(network, 4000)
    assert (bought(plan), plan.exhaustive) == ([("renew pipe", "main")], True)


@pytest.mark.parametrize("size", [3, 120])
def test_a_loop_is_split_by_two_valves_in_one_step(size):
    nodes = ["A", *map(str, range(1, size)), "A"]
    ring = [pipe(f"p{i}", a, b, 0.01) for i, (a, b) in enumerate(pairwise(nodes))]
    plan = plan_budget(network_of(Pipe("main", "R", "A"), *ring, prices={"new valve": 1}), 2)
    assert {(m.id, m.step, m.customers_helped) for m in plan.measures} == {
        ("p0@A", 1, 100),
        (f"p{size - 1}@A", 1, 100),
    }
    assert plan.after == 0


def test_a_mended_valve_saves_the_hours_of_its_sticking():
    valve = Valve("V", pipe="spur", operability=0.9)
    network = network_of(Pipe("main", "R", "A"), pipe("spur", "A", "S"), valves=(valve,))
    (mended,) = plan_budget(network, 2000).measures
    assert (mended.kind, mended.cost, mended.customers_helped) == ("mend valve", 1700, 100)
    assert (mended.before, mended.after) == pytest.approx((100 * 0.1 * YEARLY, 0))


@pytest.mark.parametrize(("given", "rate"), [(None, 0.02), (0.1, 0.1)])
def test_a_renewed_pipe_gets_the_stated_rate_and_costs_by_the_metre(given, rate):
    costs = Costs((Price("renew pipe", 300, 150, given), Price("renew pipe", 999, None, given)))
    plan = plan_budget(
        replace(network_of(pipe("main", "R", "A", length=2.0, diameter=152.4)), costs=costs), 1e6
    )
    assert (plan.cost, plan.after) == pytest.approx((600_000, 100 * 8760 * 24 * rate / (8760 + 24 * rate)))
    said = " ".join(plan.assumptions)
    assert f"fails {rate} times" in said
    assert "no row for it: new valve, mend valve and new pipe" in said


def test_a_proposed_pipe_is_bought_with_the_valves_that_make_it_help():
    valves = Valve("a", pipe="main"), Valve("b", pipe="main", position=1.0)
    twin = pipe("twin", "R", "A", closed=True, proposed=True)
    network = network_of(
        pipe("main", "R", "A"), twin, valves=valves, prices={"new pipe": 1, "new valve": 100}
    )
    plan = plan_budget(network, 1200)
    assert bought(plan) == [("new pipe", "twin"), ("new valve", "twin@R"), ("new valve", "twin@A")]
    assert plan.after == pytest.approx(100 * YEARLY**2 / 8760)
    assert plan_budget(network, 1000).measures == []


def test_those_who_never_have_water_are_told_apart():
    consumers = Consumer("Town", ("A",), people=100), Consumer("Island", ("X",), people=5000)
    plan = plan_budget(network_of(Pipe("main", "R", "A"), pipe("spur", "A", "S"), consumers=consumers), 3000)
    assert (plan.never_supplied_hours, plan.after) == (5000 * 8760, 5000 * 8760)
    assert "from 1,198 to 0 a year: 100.0% fewer" in " ".join(plan.overview)


def test_worth_is_the_damage_prevented_over_the_cost():
    spur = Pipe("spur", "A", "S", Reliability(581.4 / 8760))
    network = network_of(
        Pipe("main", "R", "A"), spur, consumers=(Consumer("Works", ("A",)),), prices={"new valve": 4e5}
    )
    assert plan_budget(network, 4e5, hour_value=1000).to_json()["worth"] == pytest.approx(1.45, abs=0.005)
    assert "does not pay" in " ".join(plan_budget(network, 4e5, hour_value=100).overview)


@pytest.mark.parametrize("seed", [2, 7])
def test_required_is_met_at_the_least_cost_of_brute_force(seed):
    network = priced_network(seed)
    plans = [(cost, analyse(changed).service.consumers) for cost, changed in every_plan(network, 8000)]
    goal = min(plans, key=lambda plan: sum(c.hours_per_year for c in plan[1]))[1]
    limits = [1.05 * consumer.hours_per_year + 1e-6 for consumer in goal]
    consumers = (
        replace(c, required=max(1 - h / 8760, 0)) for c, h in zip(network.consumers, limits, strict=True)
    )
    least = min(
        cost
        for cost, found in plans
        if all(c.hours_per_year <= h for c, h in zip(found, limits, strict=True))
    )
    plan = plan_budget(replace(network, consumers=tuple(consumers)), required=True)
    assert (plan.unmet, plan.cost) == ([], pytest.approx(least))
    assert least > 0


def test_a_required_that_cannot_be_met_is_named_and_the_rest_are_met():
    consumers = Consumer("Near", ("A",), required=0.9999), Consumer("Far", ("S",), required=0.9999)
    network = network_of(
        Pipe("main", "R", "A"), pipe("spur", "A", "S"), consumers=consumers, prices={"new valve": 5}
    )
    plan = plan_budget(network, required=True)
    assert (bought(plan), plan.unmet, plan.out_of_reach) == ([("new valve", "spur@A")], ["Far"], ["Far"])
    assert plan.overview[1].startswith("Required cannot be met for Far")
    assert (
        "No plan was found within the budget that meets Required for Near"
        in plan_budget(network, 4, required=True).overview[2]
    )


def test_a_category_is_judged_by_its_breaks():
    ward = Consumer("Ward", ("A",), required=0.98, category="II")
    network = network_of(
        pipe("main", "R", "A", 0.05), consumers=(ward,)
    )  # 0.99993 of the time, yet 0.95 unbroken
    plan = plan_budget(network, required=True)
    assert (bought(plan), plan.unmet) == ([("renew pipe", "main")], [])


def test_in_a_town_the_steps_run_from_one_full_analysis_to_another():
    town = priced(made_up_town(150), PRICES | {"renew pipe": 200})
    plan = plan_budget(town, 60_000)
    figures = [plan.measures[0].before, *(measure.after for measure in plan.measures)]
    assert (figures[0], figures[-1]) == pytest.approx((customer_hours(town), customer_hours(plan.improved)))
    assert [measure.before for measure in plan.measures] == figures[:-1]
    quick = best_measures(analyse(town), 3)
    assert [m.id for m in quick] == [m.id for m in plan.measures[: len(quick)]]
    assert quick[0].saved == pytest.approx(plan.measures[0].saved, rel=0.1)


def test_without_prices_the_best_measures_go_by_hours():
    network = replace(network_of(pipe("main", "R", "A", 0.5), pipe("spur", "A", "S")), costs=Costs())
    found = best_measures(analyse(network))
    assert [(m.kind, m.id, m.cost) for m in found] == [
        ("new valve", "spur@A", None),
        ("renew pipe", "main", None),
    ]
    assert found[0].saved == pytest.approx(100 * YEARLY)


@pytest.mark.parametrize(
    ("prices", "more", "message"),
    [
        ((), {}, "no prices"),
        ((Price("new valve", 1, 100),), {"diameter": 200}, '"new valve" has no price for 200 mm'),
        ((Price("new valve", 1),), {"proposed": True, "closed": True}, '"new pipe" has no price'),
        ((Price("new pipe", 1),), {"proposed": True, "closed": True, "length": None}, "Enter the Length"),
        ((Price("new valve", 0),), {}, "cost above 0"),
    ],
)
def test_no_price_is_invented(prices, more, message):
    with pytest.raises(InputError, match=message):
        plan_budget(replace(network_of(pipe("main", "R", "A", **more)), costs=Costs(prices)), 10)


@pytest.mark.parametrize("budget", [None, 0, -5, math.nan, math.inf])
def test_a_budget_is_a_number_above_0(budget):
    with pytest.raises(InputError, match="budget"):
        plan_budget(network_of(pipe("main", "R", "A")), budget)


@pytest.mark.parametrize("at", ["Choosing measures", "Trying other plans", "The network with the plan"])
def test_the_search_can_be_cancelled(at):
    def cancel(stage, share):
        assert 0 <= share <= 1
        if stage == at:
            raise Cancelled

    with pytest.raises(Cancelled):
        plan_budget(priced_network(2), 4000, progress=cancel)
