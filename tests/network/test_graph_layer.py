"""`Reach`, `Tree` and `CutOff` against networkx, on random graphs with one-way arcs."""

import random

import networkx as nx
import pytest

from xlrel.network import clusters
from xlrel.network.clusters import Clusters, CutOff
from xlrel.network.reach import Reach

SIZE = 60


def random_graph(rng):
    edges = [(rng.randrange(max(v - 4, 0), v), v) for v in range(1, SIZE)]
    edges += [rng.sample(range(1, SIZE), 2) for _ in range(rng.randrange(5, 25))]
    graph = nx.DiGraph(edges)
    graph.add_edges_from((b, a) for a, b in edges if a and rng.random() < 0.85)
    graph.remove_edge(*rng.choice(edges[10:]))  # which may leave a part that is never reached
    return graph, Reach([list(graph[v]) for v in range(SIZE)], origin=0)


def reached_from(graph, start, removed):
    return nx.descendants(nx.restricted_view(graph, removed, []), start) | {start}


@pytest.mark.parametrize("seed", range(20))
def test_a_removal_that_grows_loses_what_a_full_search_does(seed):
    rng = random.Random(seed)
    graph, reach = random_graph(rng)
    tree, wet = reach.dominators, reached_from(graph, 0, [])
    for _ in range(25):  # on one `Reach`, so that later removals meet the witnesses of earlier ones
        removed, lost = set(), frozenset()
        for vertex in rng.sample(range(1, SIZE), 4):
            removed.add(vertex)
            lost = reach.lost(removed, known=lost)
            spans = tree.spans(lost)
            assert {v for v in wet if tree.holds(spans, v)} == wet - reached_from(graph, 0, removed)
            assert reach.cut_off(removed) == tree.topmost(lost)


def test_a_second_route_shares_with_the_shortest_only_what_it_must():
    trunk_then_ring = Reach([[1], [2, 3], [5], [4], [5], [6], []], origin=0)
    assert trunk_then_ring.routes.ancestors(6) == [6, 5, 2, 1]
    assert trunk_then_ring.second_route(6) == {0, 1, 3, 4, 5, 6}


@pytest.mark.parametrize("nearby", [0, 150])
@pytest.mark.parametrize("seed", range(10))
def test_water_inside_what_is_cut_off_goes_where_a_full_search_does(seed, nearby, monkeypatch):
    monkeypatch.setattr(clusters, "_NEARBY", nearby)
    rng = random.Random(seed)
    graph, reach = random_graph(rng)
    contracted, wet, tried = Clusters(reach), reached_from(graph, 0, []), 0
    for _ in range(30):
        removed = set(rng.sample(range(1, SIZE), 3))
        cut_off, dry = CutOff(contracted, removed), wet - reached_from(graph, 0, removed) - removed
        assert {v for v in wet - removed if cut_off.cluster_of(v) in cut_off} == dry
        for start in sorted(dry)[:2]:
            found, tried = cut_off.downstream(cut_off.cluster_of(start)), tried + 1
            expected = reached_from(graph, start, removed) & dry
            assert {v for v in wet if cut_off.cluster_of(v) in found} == expected
    assert tried


@pytest.mark.parametrize("seed", range(5))
def test_the_common_ancestor_is_the_last_vertex_that_dominates_both(seed):
    rng = random.Random(seed)
    graph, reach = random_graph(rng)
    tree = nx.DiGraph((above, v) for v, above in nx.immediate_dominators(graph, 0).items() if v)
    for _ in range(30):
        a, b = rng.sample(sorted(tree), 2)
        assert reach.dominators.common_ancestor([a, b]) == nx.lowest_common_ancestor(tree, a, b)
