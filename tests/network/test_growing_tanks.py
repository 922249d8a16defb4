"""A tank that the greedy choice enlarges late is still built as early as it pays."""

from dataclasses import replace

from tests.network.budgets import priced
from xlrel import forecast, plan_budget
from xlrel.network.advice.estimate import QuickEstimate
from xlrel.network.advice.offers import priced_offers
from xlrel.network.advice.search import MoveQueue
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source, Station, Valve
from xlrel.network.prices import Costs, Price

SPURS = 45  # so many that no local search puts the order right
VALVE, BUDGET = 1000, 100_000


def hill_town():
    """A booster stops for 48 h a year and feeds 1,000 people. In the low town, valves on spurs save ever less."""
    spurs = [
        Pipe(f"spur {i}", "low", f"end {i}", Reliability.from_rate(0.9**i, 10, "steady"), 1.0)
        for i in range(SPURS)
    ]
    pipes = Pipe("feed", "works", "low"), Pipe("pump", "works", "hill", kind="pump", forward=True), *spurs
    consumers = Consumer("Hill", ("hill",), 1.0, people=1000), Consumer("Low", ("low",), 1.0, people=100)
    stations = (Station("pump", Reliability.from_rate(4, 12, "steady")),)
    network = Network(pipes, (Valve("v", pipe="feed"),), (Source("works"),), consumers, stations=stations)
    return priced(network, {"new valve": VALVE, "new tank": 100})


def test_a_plan_takes_the_tank_before_valves_that_save_less_for_the_money():
    measures = plan_budget(hill_town(), BUDGET).measures
    (tank,) = (each for each in measures if each.kind == "new tank")
    earlier = measures[: measures.index(tank)]
    assert len(measures) > 40
    assert all(each.saved / each.cost > 0.9 * tank.saved / tank.cost for each in earlier)


def test_a_forecast_does_not_put_the_tank_off():
    # A tank for 12 h is 43 m³, costs 4,320, and saves 63% of 48,000 customer-hours. The best valve saves 1,000.
    years = forecast(hill_town(), 10, BUDGET / 10).to_json()["years"]
    assert "new tank" in {measure["kind"] for year in years[:3] for measure in year["measures"]}


def test_a_larger_tank_is_judged_by_what_it_adds_to_the_cost():
    # The money does not pay the set-up twice, and nothing else is for sale.
    network = replace(hill_town(), costs=Costs((Price("new tank", 100, set_up=50_000),)))
    estimate = QuickEstimate(network, offers := priced_offers(network)[0], [1000, 100])
    ((tank,),) = MoveQueue(estimate, lambda: None, money=70_000, net=True).fill(0.0)
    assert offers[tank].cost == max(offer.cost for offer in offers if offer.cost <= 70_000)
