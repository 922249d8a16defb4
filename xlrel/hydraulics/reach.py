"""Where water can get to in a graph whose edges are opened and closed, thousands of times over."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indexes: TypeAlias = NDArray[np.intp]

NONE: Indexes = np.zeros(0, dtype=np.intp)


class WaterSearch:
    """Breadth-first search from the `sources`, which are flags by vertex. `ends` has a row for each edge.

    Each edge is two arcs, or one if it is `one_way`, and one more vertex, the origin, has an arc to every source.
    The matrix of arcs is built once, as that takes longer than a search: an arc is closed by leading it back to
    the origin.

    >>> reach = WaterSearch(np.array([[0, 1], [1, 2]]), sources=np.array([True, False, False]))
    >>> reach.wet(closed=np.array([1])).tolist()
    [True, True, False]
    """

    def __init__(self, ends: Indexes, sources: Flags, one_way: Flags | None = None) -> None:
        self._origin = origin = len(sources)
        back = ends[:, 0] if one_way is None else np.where(one_way, origin, ends[:, 0])
        tails = np.concatenate([ends[:, 0], ends[:, 1], np.full(origin, origin)])
        heads = np.concatenate([ends[:, 1], back, np.where(sources, np.arange(origin), origin)])
        used = np.flatnonzero(heads != origin)
        order = used[np.argsort(tails[used], kind="stable")]
        # Each arc's place in the matrix. Those that are left out share a last arc, from the origin to itself.
        places = np.full(len(tails), len(order))
        places[order] = np.arange(len(order))
        self._edge_arcs, self._source_arcs = places[: 2 * len(ends)].reshape(2, -1).T, places[2 * len(ends) :]
        firsts = np.searchsorted(np.append(tails[order], origin), np.arange(origin + 2))
        arcs = np.ones(len(order) + 1), np.append(heads[order], origin), firsts
        self._graph = csr_matrix(arcs, shape=(origin + 1, origin + 1))

    def wet(self, closed: Indexes = NONE, stopped: Indexes = NONE) -> Flags:
        """The vertices that water reaches with these edges closed, and none entering at these vertices."""
        arcs = np.concatenate([self._edge_arcs[closed].ravel(), self._source_arcs[stopped]])
        heads = self._graph.indices[arcs]
        self._graph.indices[arcs] = self._origin
        wet = np.zeros(self._origin + 1, dtype=bool)
        wet[breadth_first_order(self._graph, self._origin, return_predecessors=False)] = True
        self._graph.indices[arcs] = heads
        return wet[:-1]
