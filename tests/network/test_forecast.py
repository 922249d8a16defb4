import math
from dataclasses import replace
from functools import cache
from itertools import accumulate

import pytest

from tests.network.budgets import options, priced, priced_network
from xlrel import Cancelled, InputError, analyse, forecast
from xlrel.examples.town import made_up_town
from xlrel.network.forecast import future, programmes
from xlrel.network.headline import headline
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Settings, Source, Valve
from xlrel.network.prices import Costs, Price


def hours_of(failures):
    return 8760 * 12 * failures / (8760 + 12 * failures)


def one_main(*prices, ageing=0.05, **more):
    main = Pipe("main", "R", "A", Reliability.from_rate(0.5, 12, "steady"), 1.0, ageing=ageing, **more)
    return Network((main,), (), (Source("R"),), (Consumer("Town", ("A",), people=10),), costs=Costs(prices))


def bought(found):
    return [(year.year, measure.kind) for year in found.years for measure in year.measures]


def test_the_worked_case():
    found = forecast(one_main())
    first, eleventh = found.do_nothing[0], found.do_nothing[10]
    assert (len(found.years), found.years, found.least_budget) == (20, found.do_nothing, None)
    assert (round(first.hours_per_customer, 3), round(eleventh.hours_per_customer, 3)) == (5.996, 9.762)
    assert (eleventh.year, round(eleventh.breaks, 4), eleventh.spent) == (11, 0.8144, 0)
    assert (first.lower, first.upper) == pytest.approx((hours_of(0.25), hours_of(1)))


def test_money_carries_over_and_a_renewed_pipe_starts_again():
    network = one_main(Price("renew pipe", 100), Price("repair burst", 5000))
    found = forecast(network, 6, 40_000, discount=0.03, hour_value=20)
    rates = [0.5, 0.5 * 1.05, *(0.02 * 1.05**age for age in range(4))]
    assert bought(found) == [(3, "renew pipe")]
    assert [year.breaks for year in found.years] == pytest.approx(rates)
    assert [year.hours_per_customer for year in found.years] == pytest.approx(list(map(hours_of, rates)))
    assert [year.carried_over for year in found.years[:4]] == [40_000, 80_000, 20_000, 60_000]
    repairs = sum(5000 * rate / 1.03**n for n, rate in enumerate(rates))
    damage = sum(200 * hours_of(rate) / 1.03**n for n, rate in enumerate(rates))
    assert found.present_costs() == pytest.approx((100_000 / 1.03**2, repairs, damage))
    # Year 2 is the first that would be worse than today, and by then there are two budgets.
    assert (found.least_budget, found.years_worse) == (50_000, [2])
    assert forecast(network, 6, 50_000).years_worse == []


def test_service_that_no_measure_can_hold_has_no_least_budget():
    found = forecast(one_main(Price("new valve", 100)), 5, 1000)
    assert (found.least_budget, bought(found)) == (None, [])
    assert "No budget was found" in " ".join(found.summary_lines())


def test_with_no_ageing_nothing_is_needed_and_the_answer_says_why():
    found = forecast(one_main(ageing=None), 3)
    assert (found.least_budget, len({year.hours_per_customer for year in found.years})) == (0, 1)
    assert any("No pipe ages" in check.message for check in found.checks)


def test_a_must_is_bought_when_the_money_allows_and_a_never_is_not():
    price = Price("renew pipe", 100, failure_rate=0.5)
    assert bought(forecast(one_main(price, plan="must"), 3, 50_000)) == [(2, "renew pipe")]
    assert bought(forecast(one_main(Price("renew pipe", 1), plan="never"), 3, 50_000)) == []
    with pytest.raises(InputError, match="must"):
        forecast(one_main(price, plan="must"), 3, 30_000)


def seeded(seed):
    network = priced_network(seed, nodes=4)
    pipes = (replace(pipe, ageing=(0.0, 0.05, 0.2)[(i + seed) % 3]) for i, pipe in enumerate(network.pipes))
    return replace(network, pipes=tuple(pipes))


def every_programme(network, budget, years=3):
    """The money spent so far and the hours, year by year, of each programme. It shares no code with the forecast."""
    choices, counts = list(options(network)), headline(analyse(network)).counts

    @cache
    def hours(year, taken):
        pipes = {p.id: (p, year) for p in network.pipes}
        valves = {v.id: v for v in network.valves}
        for i, age in taken:
            new = choices[i][1]
            (pipes if isinstance(new, Pipe) else valves)[new.id] = (
                (new, age) if isinstance(new, Pipe) else new
            )
        older = [replace(p, reliability=p.reliability.scaled((1 + p.ageing) ** n)) for p, n in pipes.values()]
        service = analyse(replace(network, pipes=tuple(older), valves=tuple(valves.values()))).service
        return sum(n * each.hours_per_year for n, each in zip(counts, service.consumers, strict=True)) / sum(
            counts
        )

    def extended(first, taken, spent):
        ages = [
            [(i, (n - y) * isinstance(choices[i][1], Pipe)) for i, y in taken if y <= n] for n in range(years)
        ]
        yield spent, [hours(n, tuple(ages[n])) for n in range(years)]
        for i in range(first, len(choices)):
            for year in range(years):
                more = [amount + choices[i][0] * (n >= year) for n, amount in enumerate(spent)]
                if all(amount <= budget * (n + 1) for n, amount in enumerate(more)):
                    yield from extended(i + 1, [*taken, (i, year)], more)

    return list(extended(0, [], [0.0] * years))


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6])
def test_three_years_come_within_5_percent_of_brute_force(seed, monkeypatch):
    network, budget = seeded(seed), 2200
    every = every_programme(network, budget)
    idle, best = sum(every[0][1]), min(sum(hours) for _, hours in every)
    today = every[0][1][0] * (1 + 1e-9)
    holding = [max(s / n for n, s in enumerate(spent, 1)) for spent, hours in every if max(hours) <= today]
    for few in (programmes._FEW_PLANS, 0):  # with 0, the local search alone must find it
        monkeypatch.setattr(programmes, "_FEW_PLANS", few)
        found = forecast(network, 3, budget)
        assert [year.hours_per_customer for year in found.do_nothing] == pytest.approx(every[0][1], rel=1e-6)
        assert all(s <= budget * n for n, s in enumerate(accumulate(y.spent for y in found.years), 1))
        saved = idle - sum(year.hours_per_customer for year in found.years)
        assert 1.001 * (idle - best) >= saved >= 0.95 * (idle - best) > 0
    if holding:
        assert min(holding) * (1 - 1e-9) <= found.least_budget <= 1.05 * min(holding)


def test_a_town_is_held_by_the_least_budget_and_interpolated_years_are_close(monkeypatch):
    town = priced(made_up_town(150), {"new valve": 6000, "renew pipe": 700})
    town = replace(town, settings=replace(town.settings, ageing=0.04))
    monkeypatch.setattr(programmes, "_SMALL_WORK", 0)
    monkeypatch.setattr(programmes, "_TINY_WORK", 0)
    monkeypatch.setattr(programmes, "_SHORT_ORDER", 0)
    least = forecast(town, 10).least_budget
    full = forecast(town, 10, least)
    assert full.years_worse == []
    assert forecast(town, 10, 0.7 * least).years_worse
    monkeypatch.setattr(future, "_CURVE_WORK", 0)
    quick = forecast(town, 10, least)
    assert [year.year for year in quick.years if year.analysed] == [1, 4, 7, 10]
    for ours, theirs in ((quick.years, full.years), (quick.do_nothing, full.do_nothing)):
        hours = [year.hours_per_customer for year in theirs]
        assert [year.hours_per_customer for year in ours] == pytest.approx(hours, rel=0.01)


def test_a_linear_pipe_that_ages_for_a_century_is_out_for_no_more_than_the_year():
    main = Pipe("main", "R", "A", Reliability.from_rate(5, 12, "linear"), 1.0)
    network = replace(one_main(), pipes=(main,), settings=Settings(pipe_model="linear", ageing=0.3))
    assert forecast(network, 100).years[-1].hours_per_customer == pytest.approx(8760)


@pytest.mark.parametrize(
    ("network", "arguments", "message"),
    [
        (one_main(), {"budget": 1000}, "no prices"),
        (one_main(ageing=5), {}, "such as 4%"),
        (one_main(), {"years": 0}, "whole number from 1 to 100"),
        (one_main(), {"years": 2.5}, "whole number from 1 to 100"),
        (one_main(), {"discount": 3}, "0.03, for 3%"),
        (one_main(), {"budget": math.nan}, "budget cannot be"),
    ],
)
def test_bad_input_gets_a_clear_error(network, arguments, message):
    with pytest.raises(InputError, match=message):
        forecast(network, **arguments)


@pytest.mark.parametrize("stage", ["nothing spent", "holds today", "Choosing"])
def test_each_stage_can_be_cancelled(stage):
    def progress(name, share):
        if stage in name:
            raise Cancelled

    with pytest.raises(Cancelled):
        forecast(one_main(Price("renew pipe", 100)), 5, 1000, progress=progress)


def test_a_tank_is_enlarged_once():
    network = one_main(Price("more storage", 100))
    network = replace(
        network,
        sources=(Source("R"), Source("T", storage=100.0)),
        pipes=(*network.pipes, Pipe("riser", "A", "T")),
        valves=(Valve("V", pipe="main", position=1.0),),
        consumers=(Consumer("Town", ("A",), demand=10),),
    )
    found = forecast(network, 5, 20_000)
    ((year, more),) = [(year, measure.amount) for year in found.years for measure in year.measures]
    # 10 l/s empty the tank in its m³ over 36 hours, and a repair of 12 h on average outlasts that so often.
    idle = found.do_nothing[year.year - 1].hours_per_customer
    assert year.hours_per_customer == pytest.approx(idle * math.exp(-more / 36 / 12), rel=1e-3)


def test_a_search_for_the_least_budget_that_runs_out_of_work_says_how_far_it_came(monkeypatch):
    town = priced(made_up_town(150), {"new valve": 6000, "renew pipe": 700})
    for name, work in (("_SMALL_WORK", 0), ("_TINY_WORK", 0), ("_SHORT_ORDER", 0), ("_HOLDING_WORK", 25_000)):
        monkeypatch.setattr(programmes, name, work)
    found = forecast(replace(town, settings=replace(town.settings, ageing=0.3)), 10)
    assert found.least_budget is None
    assert any("which is not enough" in check.message for check in found.checks)
