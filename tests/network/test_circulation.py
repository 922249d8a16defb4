import random
from itertools import combinations

import networkx as nx
import pytest

from xlrel.network.circulation import random_circulation


@pytest.mark.parametrize("seed", range(20))
def test_the_cuts_of_one_and_two_edges_are_those_found_by_removing_them(seed):
    rng = random.Random(seed)
    edges = [(vertex, rng.randrange(vertex)) for vertex in range(1, 9)]
    edges += [tuple(rng.sample(range(9), 2)) for _ in range(seed % 5)]

    def edges_at(vertex):
        return [(i, a + b - vertex) for i, (a, b) in enumerate(edges) if vertex in (a, b)]

    def cut_off(*removed):
        graph = nx.empty_graph(9)
        graph.add_edges_from(edge for i, edge in enumerate(edges) if i not in removed)
        return set(graph) - nx.node_connected_component(graph, 0)

    order, flows = random_circulation(edges_at, 0)
    below = {edge: {order[i] for i in positions} for edge, *_, positions in flows}
    amounts = {edge: amount for edge, _, _, amount, _ in flows}
    assert sorted(amounts) == list(range(len(edges)))
    for edge, amount in amounts.items():
        assert cut_off(edge) == (set() if amount else below[edge])
    for a, b in combinations(filter(amounts.get, amounts), 2):
        assert cut_off(a, b) == (below[a] ^ below[b] if amounts[a] == amounts[b] else set())
