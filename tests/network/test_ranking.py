import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest

from tests.enumeration import Enumeration
from tests.network.support import looped_network, textbook, valved, with_perfect, with_status
from tests.random_networks import random_network
from xlrel import analyse
from xlrel.examples.town import made_up_town
from xlrel.network.model import Reliability
from xlrel.network.ranking import rank


def unsupplied(network):
    """In fractions, because the gains of pairs would be lost in the rounding of floats."""
    enumeration = Enumeration(network)
    chances = enumeration.probabilities([Fraction(r.out) for r, _ in enumeration.elements])
    return sum(
        Fraction(w) * (1 - chances[c.id]) for w, c in zip(network.weights(), network.consumers, strict=True)
    )


def assert_ranking_is_the_gain(network, **within):
    ranking, now = rank(analyse(network)), unsupplied(network)
    for kind in ("pipes", "valves"):
        for name, loss in getattr(ranking, kind).items():
            gain = now - unsupplied(with_perfect(network, **{kind: [name]}))
            assert loss == pytest.approx(float(gain), **within), name


def test_in_a_branched_network_the_loss_is_exactly_the_gain_of_never_failing():
    assert_ranking_is_the_gain(valved("ab bc bd", "a", "b c d", out=0.2, valve_out=0.1), rel=1e-12)


def test_a_zones_loss_is_the_gain_from_all_its_pipes_and_inner_valves():
    network = textbook()
    analysis = analyse(network)
    (number,) = analysis.zoning.of_pipe["t2"]
    gain = unsupplied(network) - unsupplied(with_perfect(network, ["t2", "t3", "t4"], ["t4@4"]))
    assert rank(analysis).zones[number] == pytest.approx(float(gain), rel=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_with_rare_failures_the_loss_is_the_enumerated_gain(seed):
    assert_ranking_is_the_gain(random_network(seed, 5, 2, worst=1e-5), rel=1e-3, abs=1e-10)


def test_pipes_on_a_ring_are_ranked_though_none_alone_cuts_anyone_off():
    network = valved("ab bc cd de ea", "a", "b c d e", out=1e-4)
    losses = rank(analyse(network)).pipes
    assert losses["ab"] == pytest.approx((1 + 2 + 3 + 4) / 4 * 1e-8, rel=1e-6)
    assert losses["ab"] > losses["bc"] > losses["cd"] > 0
    assert_ranking_is_the_gain(network, rel=1e-3)


def cut_off_by(network):
    enumeration, weights = Enumeration(network), dict(zip(network.consumers, network.weights(), strict=True))
    usual = enumeration.supplied(set())

    def weight(names):
        return math.fsum(weight for consumer, weight in weights.items() if consumer.id in names)

    return enumeration, lambda zones: usual - enumeration.supplied(zones), weight


@pytest.mark.parametrize("seed", range(40))
def test_every_pair_of_zones_is_counted_once(seed):
    network = looped_network(seed, nodes=12, extra_pipes=random.Random(seed).randint(3, 8), worst=1e-8)
    network = with_perfect(network, valves=[valve.id for valve in network.valves])
    analysis = analyse(network)
    enumeration, cut_off, weight = cut_off_by(network)
    outs = {}
    for reliability, (zone,) in enumeration.elements:
        outs[zone] = outs.get(zone, 0) + reliability.out
    alone = {zone: cut_off({zone}) for zone in outs}
    expected = {zone: outs[zone] * weight(alone[zone]) for zone in outs}
    for a, b in combinations(outs, 2):
        together = outs[a] * outs[b] * weight(cut_off({a, b}) - alone[a] - alone[b])
        expected[a] += together
        expected[b] += together
    found = sorted(loss for loss in rank(analysis).zones if loss)
    assert found == pytest.approx(sorted(loss for loss in expected.values() if loss), rel=1e-5, abs=0)


def test_a_failed_valve_loses_all_that_its_two_zones_cut_off_together():
    town, rare = made_up_town(150, seed=4), Reliability(1e-10)
    network = with_perfect(town, pipes=[pipe.id for pipe in town.pipes])
    network = replace(network, valves=tuple(replace(valve, reliability=rare) for valve in town.valves))
    losses = rank(analyse(network)).valves
    enumeration, cut_off, weight = cut_off_by(network)
    valves = enumeration.elements[-len(network.valves) :]
    in_order = sorted(network.valves, key=lambda valve: (int(valve.pipe[1:]), valve.position))
    assert any(cut_off(zones) > set().union(*(cut_off({zone}) for zone in zones)) for _, zones in valves)
    for valve, (reliability, zones) in zip(in_order, valves, strict=True):
        assert losses[valve.id] == pytest.approx(
            reliability.out * weight(cut_off(zones)), rel=1e-5, abs=1e-17
        )


def test_a_pipe_that_is_always_out_loses_all_behind_it():
    network = valved("ab bc", "a", "b c", out=0.0)
    network = replace(
        network, pipes=(network.pipes[0], replace(network.pipes[1], reliability=Reliability(1.0)))
    )
    assert rank(analyse(network)).pipes == {"ab": 0.0, "bc": 0.5}


@pytest.mark.parametrize("seed", range(40))
def test_the_loss_if_stuck_is_the_rise_that_a_plain_search_finds(seed):
    network = looped_network(seed, nodes=10, extra_pipes=random.Random(seed).randint(1, 6), worst=1e-7)
    network = with_perfect(network, valves=[valve.id for valve in network.valves])
    losses = rank(analyse(network)).if_stuck

    def first_order(network):
        enumeration, cut_off, weight = cut_off_by(network)
        return math.fsum(each.out * weight(cut_off(zones)) for each, zones in enumeration.elements)

    now = first_order(network)
    for valve in network.valves:
        stuck = with_status(network, **{valve.id: "stuck"}) if valve.status == "open" else network
        assert losses[valve.id] == pytest.approx(first_order(stuck) - now, rel=1e-5, abs=1e-20), valve.id


def test_pipes_on_a_ring_that_is_broken_for_good_count_their_loss_once():
    # Long enough that pairs are summed round the ring, and one-way at the source so that outages are counted.
    nodes = [chr(0x100 + i) for i in range(80)]
    links = [a + b for a, b in zip(nodes, [*nodes[1:], nodes[0]], strict=True)]
    network = valved(" ".join(links), nodes[0], nodes[40], out=1e-6)
    first, *between, last = network.pipes
    pipes = (replace(first, forward=True), *between, replace(last, reliability=Reliability(1.0)))
    losses = rank(analyse(replace(network, pipes=pipes))).pipes
    assert [losses[link] for link in links[:40]] == pytest.approx([1e-6] * 40, rel=1e-3)
    assert losses[last.id] == pytest.approx(40e-6, rel=1e-3)


def test_the_tables_list_every_element_with_the_worst_first():
    ranking = rank(analyse(valved("ab bc", "a", "b c", out=0.1)))
    # Without ab's failures B would have 1 for 0.9, and C 0.9 for 0.81. Without bc's, only C would gain.
    assert ranking.table("pipes") == [
        {"ID": "ab", "Expected loss": pytest.approx(0.095), "Hours a year": pytest.approx(832.2)},
        {"ID": "bc", "Expected loss": pytest.approx(0.045), "Hours a year": pytest.approx(394.2)},
    ]
    stuck = {row["ID"]: row["Loss if stuck"] for row in ranking.table("valves")}
    assert stuck["bc@b"] == pytest.approx(0.5 * 0.9 * 0.1)
    assert (len(ranking.table("zones")), ranking.table("stations")) == (5, [])


def test_a_zone_with_two_pipes_that_are_always_out_loses_its_consumers_once():
    network = valved("ab bc", "a", "c", out=1.0)
    assert rank(analyse(replace(network, valves=()))).zones == [1.0]
