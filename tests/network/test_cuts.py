import random
from dataclasses import replace

import networkx as nx
import pytest

from tests.enumeration import Enumeration
from tests.network.support import looped_network
from tests.random_networks import random_network, with_plant
from xlrel import analyse, isolate
from xlrel.network.cuts import SingleCuts
from xlrel.network.design import with_shut
from xlrel.network.dominators import immediate_dominators
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.headline import headline
from xlrel.network.model import Consumer, Network, Pipe, Source, Valve
from xlrel.network.zones import find_zones


@pytest.mark.parametrize("seed", range(40))
def test_dominators_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(40, random.Random(seed).randrange(50, 110), seed, directed=True)
    expected = {vertex: parent for vertex, parent in nx.immediate_dominators(graph, 0).items() if vertex}
    assert immediate_dominators([list(graph[vertex]) for vertex in range(40)], 0) == expected


@pytest.mark.parametrize("seed", range(80))
def test_single_cuts_agree_with_shutting_each_zone(seed):
    network = with_plant((random_network, looped_network)[seed % 2](seed, 9, 6), seed)
    zoning, enumeration = find_zones(network), Enumeration(network)
    cuts, wet = SingleCuts(FlowGraph(network, zoning)), enumeration.supplied(set())
    totals = cuts.totals([1.0] * len(network.consumers))
    for number, zone in enumerate(zoning.zones):
        if zone.nodes:
            lost = wet - enumeration.supplied({enumeration.zone[zone.nodes[0]]})
            expected = [i for i, consumer in enumerate(network.consumers) if consumer.id in lost]
            assert cuts.cut_off(number) == expected
            assert totals[number] == len(expected)
            assert [i for i in range(len(network.consumers)) if number in cuts.weak_zones(i)] == expected
    assert [routes > 0 for routes in cuts.routes] == [consumer.id in wet for consumer in network.consumers]


@pytest.mark.parametrize(("back", "routes"), [(("c", "b"), 2), (("b", "c"), 1)])
def test_a_link_that_points_away_is_no_second_route(back, routes):
    pipes = (Pipe("1", "a", "b"), Pipe("2", "a", "c"), Pipe("3", *back, forward=True))
    valves = tuple(Valve(f"{pipe.id}/{end}", pipe=pipe.id, position=end) for pipe in pipes for end in (0, 1))
    network = Network(pipes, valves, (Source("a"),), (Consumer("B", ("b",)),))
    assert SingleCuts(FlowGraph(network, find_zones(network))).routes == [routes]


@pytest.mark.parametrize("seed", range(30))
def test_those_whom_planned_work_leaves_dry_are_in_no_mean_however_coarse_the_tolerance(seed):
    network = with_plant(looped_network(seed, 14, 10), seed)
    network = replace(network, settings=replace(network.settings, tolerance=0.01))
    usually_dry = set(headline(analyse(network)).unreached)
    for name in sorted(find_zones(network).of_pipe)[:3]:
        plan = isolate(network, name)
        dry = {i for i, each in enumerate(network.consumers) if each.id in plan.consumers_cut_off}
        assert set(headline(analyse(with_shut(network, [name]))).unreached) == dry | usually_dry
