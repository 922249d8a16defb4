"""Where water can get to in a graph whose edges are opened and closed, thousands of times over."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from xlrel.hydraulics.solver import Flags, Indexes


class Reach:
    """`ends` has a row for each edge, and `sources` a flag for each vertex.

    Each edge is two arcs, and one more vertex, the origin, has an arc to every source. The matrix of arcs is
    built once, as that takes longer than a search: an arc is closed by leading it back to the origin.

    >>> reach = Reach(np.array([[0, 1], [1, 2]]), sources=np.array([True, False, False]))
    >>> reach.wet(passing=np.array([True, False])).tolist()
    [True, True, False]
    """

    def __init__(self, ends: Indexes, sources: Flags) -> None:
        self._origin = len(sources)
        starts = np.flatnonzero(sources)
        tails = np.concatenate([ends[:, 0], ends[:, 1], np.full(len(starts), self._origin)])
        order = np.argsort(tails, kind="stable")
        self._heads = np.concatenate([ends[:, 1], ends[:, 0], starts])[order]
        edges = np.arange(len(ends))
        self._edge_of_arc = np.concatenate([edges, edges, np.full(len(starts), len(ends))])[order]
        firsts = np.searchsorted(tails[order], np.arange(self._origin + 2))
        shape = self._origin + 1, self._origin + 1
        self._graph = csr_matrix((np.ones(len(tails)), self._heads.copy(), firsts), shape=shape)

    def wet(self, passing: Flags | None = None, working: Flags | None = None) -> Flags:
        """The vertices joined to a source by `passing` edges and `working` vertices; by default all are."""
        usable = np.ones(len(self._heads), dtype=bool)
        if passing is not None:
            usable &= np.append(passing, True)[self._edge_of_arc]
        if working is not None:
            usable &= working[self._heads]
        self._graph.indices[:] = np.where(usable, self._heads, self._origin)
        wet = np.zeros(self._origin + 1, dtype=bool)
        wet[breadth_first_order(self._graph, self._origin, return_predecessors=False)] = True
        return wet[:-1]
