"""Finds all cuts of one or two edges at once, from a random circulation (Pritchard and Thurimella 2011).

A random amount goes round each loop of the graph. What circulates leaves any part as much as it enters, so the amounts
on some edges cancel just when those edges cut a part off. Integers cancel exactly; a match by chance has odds of 2⁻⁶⁴.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable


def random_circulation(
    edges_at: Callable[[int], Iterable[tuple[int, int]]], root: int
) -> tuple[list[int], list[tuple[int, int, int, int, range]]]:
    """Send a seeded random amount round each loop of an undirected graph, which may have parallel edges.

    An edge of amount 0 is a bridge, and cuts off the vertices below it in the depth-first tree. Any two edges of one
    other amount are a cut: one lies below the other, and they cut off the vertices that are below the upper one only.

    Args:
        edges_at: Gives a vertex's edges, each as its number and the vertex at its other end.
        root: Where the search starts.

    Returns:
        The vertices that the root reaches, in depth-first order; and for each edge its number, the vertices from and
        to which its amount flows, that amount, and the positions of the vertices below it (none, outside the tree).

    >>> ring_with_spur = [[(0, 1), (2, 2)], [(0, 0), (1, 2)], [(1, 1), (2, 0), (3, 3)], [(3, 2)]]
    >>> order, flows = random_circulation(ring_with_spur.__getitem__, 0)
    >>> [(edge, [order[i] for i in below]) for edge, _, _, amount, below in flows if not amount]
    [(3, [3])]
    """
    draw = random.Random(0).getrandbits
    position = {root: 0}
    # The net amount that leaves each subtree by edges outside the tree.
    leaving: dict[int, int] = defaultdict(int)
    flows = []
    path = [(root, -1, iter(edges_at(root)))]
    while path:
        vertex, entered_by, untried = path[-1]
        for edge, other in untried:
            if other not in position:
                position[other] = len(position)
                path.append((other, edge, iter(edges_at(other))))
                break
            if edge != entered_by and position[other] < position[vertex]:
                amount = draw(64)
                leaving[vertex] += amount
                leaving[other] -= amount
                flows.append((edge, vertex, other, amount, range(0)))
        else:
            path.pop()
            if path:
                parent, amount = path[-1][0], leaving[vertex]
                leaving[parent] += amount
                flows.append((entered_by, parent, vertex, amount, range(position[vertex], len(position))))
    return list(position), flows
