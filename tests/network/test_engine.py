import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from tests.enumeration import Enumeration
from tests.random_networks import random_network, with_plant
from xlrel.network.analysis import analyse
from xlrel.network.engine import (
    Edge,
    ZoneGraph,
    limits,
    passes,
    rounds,
    solve,
    supply_graph,
    supply_of,
    tables,
)
from xlrel.network.engine.limits import Pruning
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Settings, Source, Station
from xlrel.network.zones import find_zones
from xlrel.progress import Cancelled

COARSE = [Pruning(1e-2, 1000), Pruning(1e-4, 1000), Pruning(0, 2), Pruning(1e-3, 6), Pruning(0.9, 1)]


def solved(network, **options):
    flow = FlowGraph(network, find_zones(network))
    supplies = solve(supply_graph(flow), flow.connections, **options)
    return dict(zip((consumer.id for consumer in network.consumers), supplies, strict=True))


def in_fractions(network):
    """The probabilities with no rounding at all."""
    enumeration = Enumeration(network)
    return enumeration.probabilities([Fraction(r.out) for r, _ in enumeration.elements])


def grid(side, out, valve_out):
    cells = list(itertools.product(range(side), repeat=2))
    links = [
        Edge(i * side + j, (i + a) * side + j + b, Reliability(valve_out))
        for i, j in cells
        for a, b in ((0, 1), (1, 0))
        if i + a < side and j + b < side
    ]
    return ZoneGraph([[Reliability(out)] for _ in cells], links, [0]), [[zone] for zone in range(len(cells))]


def by_enumeration(graph, targets):
    """For graphs too dense to come from pipes: each set of shut zones, with a plain search."""
    failures = [(r.out, {z}) for z, elements in enumerate(graph.zones) for r in elements]
    failures += [(link.reliability.out, {link.a, link.b}) for link in graph.links]
    chances = {frozenset(): 1.0}
    for out, zones in failures:
        after = {shut: chance * (1 - out) for shut, chance in chances.items()}
        for shut, chance in chances.items():
            after[shut | zones] = after.get(shut | zones, 0) + chance * out
        chances = after
    arcs = [k[:2] for k in graph.links if k.open] + [
        (k.b, k.a) for k in graph.links if k.open and not k.forward
    ]
    totals = [0.0] * len(targets)
    for shut, chance in chances.items():
        wet = set(graph.sources) - shut
        while more := {b for a, b in arcs if a in wet} - shut - wet:
            wet |= more
        totals = [total + chance * bool(wet & set(t)) for total, t in zip(totals, targets, strict=True)]
    return totals


@pytest.mark.parametrize("seed", range(120))
def test_probabilities_agree_with_enumeration(seed):
    network = random_network(seed, nodes=4 + seed % 3)
    results = solved(network)
    for consumer, expected in Enumeration(network).probabilities().items():
        assert results[consumer].probability == pytest.approx(expected, abs=1e-14)
        assert results[consumer].upper - results[consumer].lower < 1e-12


@pytest.mark.parametrize("seed", range(120))
def test_direction_and_plant_agree_with_enumeration(seed):
    network = with_plant(random_network(seed, nodes=4 + seed % 3, extra_pipes=3 + seed % 2), seed)
    results = solved(network)
    for consumer, expected in Enumeration(network).probabilities().items():
        assert results[consumer].probability == pytest.approx(expected, abs=1e-14)
        assert results[consumer].upper - results[consumer].lower < 1e-12


def test_two_stations_side_by_side_match_their_closed_form():
    pumps = tuple(Pipe(name, "R", "A", forward=True) for name in "ab")
    stations = tuple(Station(name, Reliability(0.02, 12)) for name in "ab")
    supply = solved(Network(pumps, (), (Source("R"),), (Consumer("A", ("A",)),), stations=stations))["A"]
    assert supply.unsupplied * 8760 == pytest.approx(3.504)
    assert supply.interruptions == pytest.approx(3.504 / 6)  # either repair ends it


def test_sources_can_be_left_out():
    network = Network(
        (Pipe("p", "R", "T", Reliability(0.1)),),
        (),
        (Source("R", None, Reliability(0.5)), Source("T")),
        (Consumer("A", ("T",)),),
    )
    flow = FlowGraph(network, find_zones(network))
    found = [supply_of(flow, out)[0].probability for out in ([], [1], [0, 1])]
    assert found == pytest.approx([0.9, 0.45, 0])


def test_an_element_that_is_never_mended_causes_no_interruptions():
    dead, main = [Reliability(1.0)], [Reliability(0.01, 12)]
    twins = ZoneGraph([[], dead, main, []], [Edge(0, 1), Edge(0, 2), Edge(1, 3), Edge(2, 3)], [0])
    assert [s.interruptions for s in solve(twins, [[1], [3]])] == pytest.approx([0, 7.3])


@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_the_unrounded_value_at_every_pruning(seed):
    network = random_network(seed, nodes=5, worst=0.3 if seed % 2 else 1e-3)
    if seed % 4 > 1:
        network = with_plant(network, seed)
    exact = in_fractions(network)
    for pruning in (None, *COARSE):
        for consumer, supply in solved(network, pruning=pruning).items():
            assert Fraction(supply.lower) <= exact[consumer] <= Fraction(supply.upper)
            assert supply.lower <= supply.probability <= supply.upper


@pytest.mark.parametrize("seed", range(30))
def test_interruptions_agree_with_differences_of_the_enumeration(seed):
    network = random_network(seed, nodes=5, extra_pipes=2, worst=0.3 if seed % 2 else 1e-3)
    if seed % 4 > 1:
        network = with_plant(network, seed)
    results = solved(network)
    for consumer, expected in Enumeration(network).interruptions().items():
        assert results[consumer].interruptions == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_dense_graphs_agree_with_enumeration_and_stay_in_bounds_when_pruned(seed):
    rng = random.Random(seed)
    pairs = rng.sample(list(itertools.combinations(range(9), 2)), 19)
    links = [Edge(a, b, Reliability(rng.uniform(0, 0.1)), rng.random() < 0.9) for a, b in pairs]
    links = [link._replace(forward=seed % 3 == 0 and rng.random() < 0.4) for link in links]
    graph = ZoneGraph([[Reliability(rng.uniform(0, 0.3))] for _ in range(9)], links, [0, 1][: 1 + seed % 2])
    targets = [*([zone] for zone in range(9)), rng.sample(range(2, 9), 2), range(2, 9)]
    expected = by_enumeration(graph, targets)
    assert [s.probability for s in solve(graph, targets)] == pytest.approx(expected, abs=1e-13)
    for pruning in COARSE:
        supplies = solve(graph, targets, pruning=pruning)
        assert all(s.lower - 1e-14 <= p <= s.upper + 1e-14 for s, p in zip(supplies, expected, strict=True))
        assert max(s.upper - s.lower for s in supplies) > 1e-6  # something was really dropped


@pytest.mark.parametrize("seed", range(40))
def test_chains_between_hubs_agree_with_enumeration(seed):
    """Sources, closed valves and consumers of two zones fall anywhere, so that some chains get a third end."""
    rng = random.Random(seed)
    count, pairs = 3, []
    for length in rng.sample([0, 1, 1, 2, 3], 5):
        a, b = rng.sample(range(count), 2)
        pairs += itertools.pairwise([a, *range(count, count + length), b])
        count += length
    links = [Edge(a, b, Reliability(rng.uniform(0, 0.3)), rng.random() < 0.9) for a, b in pairs]
    zones = [[Reliability(rng.uniform(0, 0.3))] for _ in range(count)]
    graph = ZoneGraph(zones, links, rng.sample(range(count), 1 + seed % 3))
    targets = [*([zone] for zone in range(count)), *(rng.sample(range(count), 2) for _ in range(seed % 2))]
    expected = by_enumeration(graph, targets)
    assert [s.probability for s in solve(graph, targets)] == pytest.approx(expected, abs=1e-13)
    for pruning in COARSE:
        supplies = solve(graph, targets, pruning=pruning)
        assert all(s.lower - 1e-14 <= p <= s.upper + 1e-14 for s, p in zip(supplies, expected, strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_a_consumer_with_very_many_connections_agrees_with_enumeration(seed):
    network = random_network(seed, nodes=8, extra_pipes=1)
    sources = {source.node for source in network.sources}
    district = Consumer("district", tuple(f"n{i}" for i in range(8) if f"n{i}" not in sources))
    network = replace(network, consumers=(district,))
    expected = Enumeration(network).probabilities()["district"]
    assert solved(network)["district"].probability == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("seed", range(15))
def test_asking_for_one_consumer_gives_the_same_as_asking_for_all(seed):
    network = random_network(seed, nodes=14, extra_pipes=5)
    together = solved(network)
    for consumer in network.consumers[::4]:
        alone = solved(replace(network, consumers=(consumer,)))[consumer.id]
        assert alone.probability == pytest.approx(together[consumer.id].probability, abs=1e-14)


def test_a_long_ring_matches_its_closed_form():
    n, p = 400, 0.999
    zones = [[], *[[Reliability.from_probability(p)]] * (n - 1)]
    ring = ZoneGraph(zones, [Edge(i, (i + 1) % n) for i in range(n)], [0])
    for k, supply in enumerate(solve(ring, [[k] for k in range(1, n)], tolerance=1e-10), 1):
        assert supply.probability == pytest.approx(p**k + p ** (n - k) - p ** (n - 1), abs=1e-10)


def test_a_chain_deeper_than_the_call_stack_is_solved():
    n = 5000
    chain = ZoneGraph([[Reliability(1e-4)]] * n, [Edge(i, i + 1) for i in range(n - 1)], [0])
    assert solve(chain, [[n - 1]])[0].probability == pytest.approx((1 - 1e-4) ** n, rel=1e-11)


def test_a_tiny_risk_keeps_its_digits():
    main = [Reliability(1e-15)]
    twins = ZoneGraph([[], main, main, []], [Edge(0, 1), Edge(0, 2), Edge(1, 3), Edge(2, 3)], [0])
    assert solve(twins, [[3]])[0].unsupplied == pytest.approx(1e-30, rel=1e-12, abs=0)


def test_an_element_that_never_works_gives_zero():
    broken = ZoneGraph([[], [Reliability(1.0)], []], [Edge(0, 1), Edge(1, 2), Edge(2, 1)], [0])
    assert [s.probability for s in solve(broken, [[0], [1], [2]])] == [1, 0, 0]


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-10])
@pytest.mark.parametrize("out", [1e-4, 0.05])
def test_the_tolerance_is_met_and_the_bounds_hold_the_exact_value(tolerance, out):
    graph, targets = grid(4, out, out / 5)
    for exact, supply in zip(solve(graph, targets), solve(graph, targets, tolerance=tolerance), strict=True):
        assert supply.upper - supply.lower <= tolerance
        assert supply.lower <= exact.upper and exact.lower <= supply.upper


@pytest.mark.parametrize(
    ("setting", "value"), [("_MAX_SINGLE_ROUND_WIDTH", 1), ("_DROPS_A_ZONE", 1e-4), ("MANY_STATES", 3)]
)
def test_later_rounds_meet_the_tolerance_when_the_first_does_not(monkeypatch, setting, value):
    graph, targets = grid(5, 1e-3, 1e-4)
    expected = solve(graph, targets, tolerance=1e-11)
    monkeypatch.setattr(rounds, setting, value)
    monkeypatch.setattr(rounds.Sweep, "run", lambda *args: iter(()))
    made = []
    monkeypatch.setattr(rounds, "Passes", lambda *args: made.append(args) or passes.Passes(*args))
    supplies = solve(graph, targets, tolerance=1e-8)
    assert len(made) > 1
    for supply, fine in zip(supplies, expected, strict=True):
        assert supply.upper - supply.lower <= 1e-8
        assert supply.lower <= fine.upper and fine.lower <= supply.upper


@pytest.mark.parametrize("ticks", [0, 30, 150, 400, 700])
def test_the_bounds_hold_wherever_the_time_runs_out(monkeypatch, ticks):
    graph, targets = grid(6, 1e-3, 1e-4)
    expected = solve(graph, targets, tolerance=1e-9)
    clock = itertools.count()
    monkeypatch.setattr(limits, "monotonic", lambda: next(clock))
    supplies = solve(graph, targets, tolerance=1e-13, time_limit=ticks)
    assert next(clock) <= ticks + 2
    assert max(s.upper - s.lower for s in supplies) > 1e-13
    for supply, fine in zip(supplies, expected, strict=True):
        assert supply.lower <= fine.upper and fine.lower <= supply.upper


def test_the_bounds_hold_when_the_memory_runs_out(monkeypatch):
    graph, targets = grid(6, 1e-2, 1e-3)
    expected = solve(graph, targets, tolerance=1e-6)
    monkeypatch.setattr(passes, "MEMORY", 400_000)
    supplies = solve(graph, targets, tolerance=1e-12)
    assert 1e-12 < max(s.upper - s.lower for s in supplies) < 0.1
    for supply, fine in zip(supplies, expected, strict=True):
        assert supply.lower <= fine.upper and fine.lower <= supply.upper


def test_bounds_wider_than_asked_come_with_a_warning():
    network = replace(random_network(3, nodes=30, extra_pipes=25), settings=Settings(time_limit=1e-9))
    analysis = analyse(network)
    assert not analysis.summary.tolerance_met
    assert any(c.level == "warning" and "wider than asked" in c.message for c in analysis.checks)
    assert all(math.isfinite(c.interruptions_per_year) for c in analysis.consumers)


def test_the_work_can_be_cancelled_from_its_progress():
    def cancel(stage, share):
        raise Cancelled

    with pytest.raises(Cancelled):
        solve(*grid(5, 1e-3, 1e-4), progress=cancel)


def test_taking_out_a_zone_gives_the_table_in_the_docs():
    bits, valve = tables.StateBits(4), (0.99 + 0j, 0.01 + 0j)
    maker = tables.TableMaker(bits, Pruning(0, 100), limits.Watch(math.inf, lambda stage, share: None))
    paths = bits.path(0, 1) | bits.path(1, 2) | bits.path(1, 3) | bits.path(2, 1) | bits.path(3, 1)
    valves = {bits.shut[2]: valve, bits.shut[3]: valve}
    table = maker.take_out(tables.EMPTY_REGION, 1, (0.9 + 0j, 0.1 + 0j), paths, valves, defer=False)
    found = sorted(weight.real for weight in table.weights.values())
    assert found == pytest.approx([0.0001, 0.0099, 0.0099, 0.09801, 0.88209])
