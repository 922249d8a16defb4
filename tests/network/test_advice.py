import math
from dataclasses import replace

import pytest

from tests.data import public_network
from tests.enumeration import Enumeration
from tests.network.support import textbook, valved
from tests.random_networks import random_network, with_plant
from xlrel import Cancelled, InputError, advise, analyse, read_network
from xlrel.examples.town import made_up_town
from xlrel.network.advice.estimate import QuickEstimate
from xlrel.network.advice.kinds import AddValve
from xlrel.network.advice.search import MoveQueue
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Settings, Source, Valve


def enumerated(network, weights=None):
    chances = Enumeration(network).probabilities()
    return math.fsum(
        w * (1 - chances[c.id]) for w, c in zip(weights or network.weights(), network.consumers, strict=True)
    )


def free_places(network):
    taken = {(valve.pipe, valve.position) for valve in network.valves if valve.status != "stuck"}
    new = Reliability(1 - network.settings.valve_probability)
    places = [(pipe.id, end) for pipe in network.pipes if not pipe.closed for end in (0.0, 1.0)]
    return [Valve(f"new {pipe} {end}", new, pipe, end) for pipe, end in places if (pipe, end) not in taken]


def adding(network, valve):
    return replace(network, valves=(*network.valves, valve))


@pytest.mark.parametrize("seed", range(30))
def test_the_first_choice_equals_an_exhaustive_search(seed):
    network = replace(
        random_network(seed, 5, 2), settings=Settings(valve_probability=(1, 0.99, 0.9)[seed % 3])
    )
    chances, people = Enumeration(network).probabilities(), any(c.people for c in network.consumers)
    counts = [((c.people or 0) if people else 1) * (chances[c.id] > 0) for c in network.consumers]
    weights = [8760 * count / (sum(counts) or 1) for count in counts]  # the headline's, whatever the Demand
    now = enumerated(network, weights)
    best = min((enumerated(adding(network, valve), weights) for valve in free_places(network)), default=now)
    result = advise(network, 3)
    if best > now - 1e-8:
        assert result.advice == []
    else:
        first = result.advice[0]
        assert (first.headline_before, first.headline_after) == pytest.approx((now, best), abs=1e-8)
    assert all(valve.headline_after < valve.headline_before for valve in result.advice)
    assert result.before == pytest.approx(enumerated(network), abs=1e-12)
    assert result.after == pytest.approx(enumerated(result.improved), abs=1e-12)


def rare_failures(seed):
    network = replace(random_network(seed, 7, 2, worst=1e-6), settings=Settings(valve_probability=1 - 1e-7))
    return with_plant(network, seed, worst=1e-6) if seed % 2 else network


@pytest.mark.parametrize("seed", range(20))
def test_the_quick_estimate_is_the_true_gain_when_failures_are_rare(seed):
    network = rare_failures(seed)
    offers = list(AddValve.candidates(network))
    estimate, now = (
        QuickEstimate(network, offers, network.weights()),
        analyse(network).summary.unsupplied_share,
    )
    for i, offer in enumerate(offers):
        gain = now - analyse(adding(network, offer.element)).summary.unsupplied_share
        assert estimate.gain(frozenset(), (i,)) / 8760 == pytest.approx(gain, abs=1e-10), offer.id


@pytest.mark.parametrize("seed", range(40))
def test_the_queue_gives_every_valve_that_helps_in_the_order_of_its_gain(seed):
    network = rare_failures(seed)
    offers = list(AddValve.candidates(network))
    estimate = QuickEstimate(network, offers, network.weights())
    gains = sorted((estimate.gain(frozenset(), (i,)) for i in range(len(offers))), reverse=True)
    found = MoveQueue(estimate, lambda: None, pairs=False).best(len(offers))
    assert [gain for _, gain in found] == pytest.approx([gain for gain in gains if gain > 0])


def test_no_valve_is_advised_to_guard_a_feed_that_runs_the_wrong_way():
    pipes = Pipe("west", "W", "1", Reliability(0.1)), Pipe("east", "1", "E", Reliability(0.01))
    network = Network(pipes, (), (Source("W"), Source("E")), (Consumer("Town", ("1",)),))
    assert [valve.pipe for valve in advise(network).advice] == ["west", "east"]
    one_way = replace(network, pipes=(pipes[0], replace(pipes[1], forward=True)))
    assert [(valve.pipe, valve.after) for valve in advise(one_way).advice] == [("east", pytest.approx(0.1))]


def test_a_new_valve_has_the_operability_of_the_setting():
    pipes = Pipe("main", "1", "2"), Pipe("spur", "2", "3", Reliability(0.01))
    network = Network(
        pipes, (), (Source("1"),), (Consumer("Town", ("2",)),), settings=Settings(valve_operability=0.8)
    )
    first = advise(network, 1).advice[0]
    assert (first.hours_before, first.hours_after) == pytest.approx((87.6, 0.2 * 87.6))
    assert (first.before, first.after) == pytest.approx((0.01, 0))


def test_a_valve_that_leans_on_a_tank_comes_first_only_if_the_tank_lasts():
    pipes = (
        Pipe("feed", "R", "A", Reliability(0.001)),
        Pipe("to tank", "A", "T"),
        Pipe("spur", "A", "S", Reliability(0.0005)),
    )
    consumers = (Consumer("Town", ("A",), 10.0),)

    def first(storage):
        return (
            advise(Network(pipes, (), (Source("R"), Source("T", storage=storage)), consumers), 1)
            .advice[0]
            .pipe
        )

    assert (first(5000.0), first(20.0)) == ("feed", "spur")


def test_in_a_town_the_short_list_holds_the_best_place():
    town = made_up_town(80, seed=2)
    town = replace(town, settings=replace(town.settings, tolerance=1e-13))
    result = advise(town, 2)
    with_first = adding(town, result.improved.valves[-2])
    shares = [
        analyse(adding(with_first, valve)).summary.unsupplied_share for valve in free_places(with_first)
    ]
    assert result.advice[1].before == result.advice[0].after
    assert result.advice[1].after == pytest.approx(min(shares), abs=1e-12)


def test_a_valve_that_would_do_harm_is_not_advised():
    pipes = Pipe("main", "1", "2", Reliability(0.01)), Pipe("spur", "2", "3", Reliability(0.02))
    network = Network(pipes, (), (Source("1"),), (Consumer("Town", ("2",)),))
    assert len(advise(replace(network, settings=Settings(valve_probability=0.99))).advice) == 1
    harmful = advise(replace(network, settings=Settings(valve_probability=0.97)))
    assert harmful.advice == []
    assert "No place was found" in harmful.summary_lines()[1]


def test_a_stuck_valve_may_be_given_a_working_neighbour():
    pipes = Pipe("main", "1", "2"), Pipe("spur", "2", "3", Reliability(0.1))
    stuck = Valve("spur@2", pipe="spur", status="stuck")
    (new,) = advise(Network(pipes, (stuck,), (Source("1"),), (Consumer("Town", ("2",)),))).advice
    assert (new.pipe, new.node, new.after) == ("spur", "2", 0)
    assert new.id != stuck.id


def test_a_network_with_every_valve_gets_no_advice():
    result = advise(valved("ab bc", "a", "c"))
    assert (result.advice, result.places, result.before) == ([], 0, pytest.approx(0.19))


def test_advice_for_a_real_system_is_what_a_new_analysis_finds():
    network = read_network(public_network("ky21_v.inp"), failure_rate=0.3, valve_probability=0.9999)
    result = advise(network, 2)
    assert result.before == pytest.approx(analyse(network).summary.unsupplied_share, abs=1e-7)
    assert result.after == pytest.approx(analyse(result.improved).summary.unsupplied_share, abs=1e-7)
    assert result.after < result.advice[0].after < result.before


def test_the_search_can_be_cancelled():
    def cancel(stage, share):
        if stage == "Valve 2 of 5":
            raise Cancelled

    with pytest.raises(Cancelled):
        advise(textbook(), progress=cancel)


def test_a_count_below_one_is_refused():
    with pytest.raises(InputError, match="whole number from 1"):
        advise(textbook(), 0)
