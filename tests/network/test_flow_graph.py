import random

import pytest

from tests.enumeration import Enumeration
from tests.random_networks import random_network, with_plant
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import Consumer, Network, Pipe, Source, Valve
from xlrel.network.zones import find_zones


@pytest.mark.parametrize("seed", range(60))
def test_who_is_supplied_agrees_with_a_search_along_the_pipes(seed):
    network, rng = with_plant(random_network(seed, nodes=8, extra_pipes=5), seed), random.Random(seed)
    zoning, enumeration = find_zones(network), Enumeration(network)
    flow = FlowGraph(network, zoning)
    assert all(flow.zone_of[flow.of_node[node]] == zone for node, zone in zoning.of_node.items())
    for _ in range(20):
        nodes = rng.sample(sorted(zoning.of_node), rng.choice([0, 1, 1, 2]))
        stations = [station.pipe for station in network.stations if rng.random() < 0.4]
        sources = [i for i in range(len(network.sources)) if rng.random() < 0.2]
        stopped = [enumeration.zone[node] for node in nodes]
        stopped += [*(("station", pipe) for pipe in stations), *(("source", i) for i in sources)]
        supplied = flow.supplied([zoning.of_node[node] for node in nodes], stations, sources)
        assert {c.id for c, wet in zip(network.consumers, supplied, strict=True) if wet} == (
            enumeration.supplied(stopped)
        )


@pytest.mark.parametrize("valves", [(), (Valve("v", pipe="prv"),)])
def test_the_link_that_points_away_from_a_dry_consumer_is_named(valves):
    pipes = (
        Pipe("main", "well", "low"),
        Pipe("prv", "high", "low", forward=True),
        Pipe("street", "high", "top"),
        Pipe("island", "x", "y"),
    )
    consumers = tuple(Consumer(node, (node,)) for node in ("low", "high", "top", "x"))
    network = Network(pipes, valves, (Source("well"),), consumers)
    assert FlowGraph(network, find_zones(network)).backward_links() == {1: "prv", 2: "prv"}
