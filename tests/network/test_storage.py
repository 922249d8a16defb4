"""Tanks and wells supply only those whom their water can reach, in the estimate, the plan and the simulation."""

import math
import random
from dataclasses import replace

import networkx as nx
import pytest
from pytest import approx

import xlrel
from tests.data import public_network
from tests.network.expected_service import hours_on_storage
from xlrel.network import clusters
from xlrel.network.hydraulic_data import Hydraulics, NodeFlows
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source, Valve
from xlrel.network.simulation.tanks import Tanks
from xlrel.network.simulation.water import NOTHING, Layout, Water
from xlrel.network.zones import find_zones

MAIN = Reliability.from_rate(0.3, 12, "steady")


def fed_by_one_main(links, demands, tanks, wells=None):
    """The main from the works ends at node A. A link is "AB" if two-way, and "A>B" if one-way."""
    pipes = [Pipe(f"{link}{i}", link[0], link[-1], forward=">" in link) for i, link in enumerate(links)]
    return Network(
        (Pipe("main", "works", "A", MAIN), *pipes),
        (Valve("in", pipe="main", position=0), Valve("out", pipe="main", position=1)),
        (Source("works"), *(Source(node, storage=volume) for node, volume in tanks.items())),
        tuple(Consumer(node, (node,), demand) for node, demand in demands.items()),
        hydraulics=Hydraulics(node_flows={node: NodeFlows(flow) for node, flow in (wells or {}).items()}),
    )


CASES = {
    "a tank below a reducing valve": (["A>B"], {"A": 10, "B": 1}, {"A": 36, "B": 3996}, {}, [1, 1110]),
    "a tank above a pump": (["A>B"], {"A": 10, "B": 10}, {"A": 72, "B": 792}, {}, [2, 22]),
    "a large tank upstream": (["A>B"], {"A": 10, "B": 10}, {"A": 792, "B": 72}, {}, [12, 12]),
    "a well": (["AW"], {"A": 10}, {"A": 432}, {"W": 5}, [24]),
    "a well behind its own pump": (["W>A"], {"A": 10}, {"A": 432}, {"W": 5}, [24]),
    "a well whose water cannot come back": (["A>W"], {"A": 10}, {"A": 432}, {"W": 5}, [12]),
    "a well that is enough": (["AW"], {"A": 10}, {"A": 432}, {"W": 11}, [math.inf]),
    "an empty tank": (["A>B"], {"A": 10, "B": 10}, {"A": 0, "B": 432}, {}, [0, 12]),
    "an empty tank that nothing fills": (["T>A"], {"A": 10}, {"T": 0}, {}, [0]),
}


@pytest.mark.parametrize("name", CASES)
def test_the_estimate_the_plan_and_the_simulation_have_the_hours_worked_by_hand(name):
    *layout, lasts = CASES[name]
    network = fed_by_one_main(*layout)
    expected = [8760 * MAIN.out * math.exp(-hours / 12) for hours in lasts]
    assert [c.causes.storage for c in xlrel.analyse(network).service.consumers] == approx(expected, abs=1e-8)
    plan = xlrel.isolate(network, "main")
    by_id = {consumer.id: hours for consumer, hours in zip(network.consumers, lasts, strict=True)}
    assert dict(plan.consumers_on_storage) == approx({name: hours for name, hours in by_id.items() if hours})
    assert plan.consumers_cut_off == [name for name, hours in by_id.items() if not hours]
    simulated = xlrel.simulate(network, 10_000, seed=1).consumers
    assert [c.service.hours_per_year for c in simulated] == approx(expected, rel=0.15, abs=1e-8)


def test_whom_only_an_empty_tank_reaches_never_has_water():
    network = fed_by_one_main(["T>A"], {"T": 1}, {"T": 0})
    assert xlrel.analyse(network).service.consumers[0].hours_per_year == approx(8760)
    assert xlrel.simulate(network, 10).consumers[0].service.hours_per_year == approx(8760)


def cascade(seed):
    """Random tanks and wells behind one-way links, and the hours that they last while the main is shut."""
    rng, nodes = random.Random(seed), "ABCDEFGHI"
    links = [rng.choice(nodes[:i]) + rng.choice([">", ">", ""]) + nodes[i] for i in range(1, len(nodes))]
    links += [">".join(rng.sample(nodes, 2)) for _ in range(2)] + [f"W>{rng.choice(nodes)}"]
    tanks = {node: rng.choice([0, 1, 1, 1, 9]) * rng.uniform(20, 200) for node in rng.sample(nodes, 5)}
    wells = {node: rng.uniform(1, 9) for node in ("W", rng.choice(sorted({*nodes} - {*tanks})))}
    demands = {node: rng.choice([0, 1, 1, 1]) * rng.uniform(1, 10) for node in nodes}
    network = fed_by_one_main(links, demands, tanks, wells)
    graph = nx.DiGraph(
        [(each[0], each[-1]) for each in links] + [each[::-1] for each in links if len(each) == 2]
    )
    reaches = {node: ({node} | nx.descendants(graph, node)) - {"W"} for node in (*tanks, *wells)}
    expected = hours_on_storage(network, reaches, tanks, {node: 3.6 * flow for node, flow in wells.items()})
    return network, expected


@pytest.mark.parametrize("nearby", [2, 150])
def test_random_cascades_last_as_trying_every_set_of_tanks_gives(monkeypatch, nearby):
    monkeypatch.setattr(clusters, "_NEARBY", nearby)
    several = 0
    for seed in range(170):
        network, expected = cascade(seed)
        several += len(set(expected.values())) > 2
        lasting = {name: hours for name, hours in expected.items() if hours}
        assert dict(xlrel.isolate(network, "main").consumers_on_storage) == approx(lasting), seed
        assert simulated_hours(network) == approx({c.id: 0 for c in network.consumers} | expected), seed
    assert several > 60


def simulated_hours(network):
    """When each consumer goes dry in the simulation, while the main stays shut."""
    zoning = find_zones(network)
    layout = Layout(network, zoning)
    water = Water(layout)
    tanks, dry_at, now = Tanks(water.tanks, layout.inflows, water.state(NOTHING)), {}, 0.0
    while now < math.inf:
        tanks.advance(now, water.state(frozenset(zoning.of_pipe["main"])))
        dry_at, now = dict.fromkeys(tanks.dry, now) | dry_at, tanks.next_empty
    return {
        c.id: dry_at.get(group, math.inf) for c, group in zip(network.consumers, layout.group_of, strict=True)
    }


def test_a_plan_says_when_it_rests_on_the_one_remaining_source_or_on_a_tank_that_may_drain():
    network = fed_by_one_main(["AB", "AT", "AC"], {"A": 10}, {"T": 100})
    spur = Valve("spur", pipe="AC2", position=0)
    network = replace(network, sources=(*network.sources, Source("B")), valves=(*network.valves, spur))
    plan = xlrel.isolate(network, "main")
    assert plan.to_json()["rests_on"] == {
        "sources": ["B"],
        "tanks": ["T"],
        "unsized": [],
        "cut_off": [],
        "pumps": [],
        "valves": [],
    }
    assert "one remaining source, B" in "\n".join(plan.summary_lines())
    assert xlrel.isolate(network, "AC2").to_json()["rests_on"] == {
        "sources": [],
        "tanks": [],
        "unsized": [],
        "cut_off": [],
        "pumps": [],
        "valves": [],
    }


def test_the_plan_for_a_trunk_main_of_net3_warns_of_the_tank_behind_it():
    """EPANET leaves node 253 dry after two hours, though narrow pipes still join it to both sources."""
    network = xlrel.read_network(public_network("Net3.inp"), valves=public_network("Net3_valves_n1.csv"))
    plan = xlrel.isolate(network, "229")
    assert (plan.consumers_cut_off, plan.consumers_on_storage) == ([], [])
    assert "2" in plan.rests_on.tanks
