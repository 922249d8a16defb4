"""Finds the consumers whose water EPANET draws over a crest at which real water would stop."""

from collections.abc import Callable

import numpy as np

from xlrel.hydraulics.cases import Problem
from xlrel.hydraulics.reach import NONE, Flags, Floats, WaterSearch

SIPHON = -10.0
"""The pressure, in m, under which water would boil."""
LEAST_FLOW = 0.01
"""In l/s. A closed link leaks less."""


class Siphons:
    """Looks at every junction but the `sources`, which are flags by node, and at the joints within links."""

    def __init__(self, problem: Problem, sources: Flags) -> None:
        self._problem, self._junctions, model = problem, ~sources, problem.model
        self._nobody = np.zeros(len(problem.demands), dtype=bool)
        links, self._shares, elevations = np.array(model.joints).reshape(-1, 3).T
        self._links = links.astype(np.intp)
        self._starts, self._ends = model.ends[self._links].T.copy()
        self._bars = SIPHON + elevations - self._between(model.elevations)

    def consumers(self, pressures: Floats, fed: Flags, get_flows: Callable[[], Floats]) -> Flags:
        """The consumers downstream of a crest. By node, these are the `pressures` and whether water is `fed` there."""
        problem, model = self._problem, self._problem.model
        crests = fed & (pressures < SIPHON) & self._junctions
        arched = self._links[(self._between(pressures) < self._bars) & fed[self._starts] & fed[self._ends]]
        if not arched.size and not crests.any():
            return self._nobody
        flows = get_flows()
        moving = np.abs(flows) > LEAST_FLOW
        arcs = np.where((flows > 0)[:, None], model.ends, model.ends[:, ::-1])
        beyond, arcs = arcs[arched[moving[arched]], 1], arcs[moving]
        if not beyond.size and not crests[arcs[:, 0]].any():
            return self._nobody
        crests[beyond] = True
        arcs = arcs[~model.fixed[arcs[:, 1]]]
        below = WaterSearch(arcs, crests, np.ones(len(arcs), dtype=bool)).wet(NONE)
        return np.bincount(problem.owners, below[problem.tap_nodes], len(self._nobody)) > 0

    def _between(self, figures: Floats) -> Floats:
        """At each joint, the mean of a figure of its link's two nodes, weighted as the head is."""
        first = figures[self._starts]
        return np.asarray(first + self._shares * (figures[self._ends] - first))
