"""What the consumers ask for through the day, and at which of their nodes."""

import numpy as np

from xlrel.hydraulics.cases import Problem
from xlrel.hydraulics.project import Project
from xlrel.hydraulics.reach import Flags, Floats, Indexes
from xlrel.network.units import CUBIC_FOOT

_PATTERN_COUNT, _PATTERN_STEP, _PATTERN_START = 3, 3, 4  # from epanet2_enums.h


class Demands:
    """The rows of a model's demands, each with a node, a base flow and a pattern.

    Attributes:
        wells: By node, whether water is put in there.
        only_draws: Whether no demand is ever negative.
    """

    def __init__(self, project: Project, problem: Problem) -> None:
        self._project, self._problem = project, problem
        rows = [
            (node, number, owner)
            for node, owners in problem.model.demand_owners.items()
            for number, owner in enumerate(owners, 1)
        ]
        self._nodes, self._numbers, self._owners = np.array(rows, dtype=np.intp).reshape(-1, 3).T
        self._bases = np.array([project("getbasedemand", node + 1, number) for node, number, _ in rows])
        self._patterns = np.array([project("getdemandpattern", n + 1, k) for n, k, _ in rows], dtype=np.intp)
        self._factors = [[1.0]] + [
            [project("getpatternvalue", pattern, k + 1) for k in range(project("getpatternlen", pattern))]
            for pattern in range(1, project("getcount", _PATTERN_COUNT) + 1)
        ]
        self._step, self._offset = (project("gettimeparam", what) for what in (_PATTERN_STEP, _PATTERN_START))
        self._drawn = self._written = self._bases
        self._withheld = np.zeros(len(rows), dtype=bool)
        self._by_node: tuple[int, Floats] | None = None
        self.only_draws = bool((self._bases >= 0).all()) and min(map(min, self._factors)) >= 0
        self.wells: Flags = np.bincount(self._nodes, self._bases < 0, len(problem.model.fixed)) > 0
        taps = zip(problem.owners.tolist(), problem.tap_nodes.tolist(), strict=True)
        numbers = {tap: number for number, tap in enumerate(taps)}
        self._taps = np.array([numbers.get((owner, node), -1) for node, _, owner in rows], dtype=np.intp)

    def asked(self, time: int) -> Floats:
        """Each consumer's demand in l/s, at this second of the model's run."""
        flows = self._bases * self._factors_in(self._period(time)) * CUBIC_FOOT
        return np.bincount(self._owners + 1, flows, len(self._problem.demands) + 1)[1:].astype(np.float64)

    def at_nodes(self, time: int) -> Floats:
        """The cfs that each node draws at this second, if it is not short."""
        period = self._period(time)
        if self._by_node is None or self._by_node[0] != period:
            flows = np.bincount(self._nodes, self._drawn * self._factors_in(period), len(self.wells))
            self._by_node = period, flows.astype(np.float64)
        return self._by_node[1]

    def withhold(self, nodes: Indexes) -> None:
        """Keep the demands of these nodes, and of no others, from EPANET."""
        self._withheld = np.isin(self._nodes, nodes)
        self._write()

    def draw(self, wet: Flags, wells: Flags, taps: Flags) -> None:
        """Draw water only at the `wet` nodes, and put it in only at these `wells`.

        A consumer with several nodes moves its demand to those of its `taps` that are flagged.
        """
        bases = self._bases * np.where(self._bases < 0, wells[self._nodes], wet[self._nodes])
        if len(taps) > len(self._problem.demands):
            bases = self._moved(bases, np.flatnonzero(self._taps >= 0), taps)
        self._drawn, self._by_node = bases, None
        self._write()

    def _period(self, time: int) -> int:
        return int((time + self._offset) // self._step)

    def _factors_in(self, period: int) -> Floats:
        """Each row's factor in one period of the patterns."""
        return np.array([pattern[period % len(pattern)] for pattern in self._factors])[self._patterns]

    def _write(self) -> None:
        bases = np.where(self._withheld, 0.0, self._drawn)
        for row in np.flatnonzero(bases != self._written).tolist():
            self._project("setbasedemand", int(self._nodes[row]) + 1, int(self._numbers[row]), bases[row])
        self._written = bases

    def _moved(self, bases: Floats, rows: Indexes, taps: Flags) -> Floats:
        """Share each consumer's whole demand among its rows in use. A row of no demand is a standby."""
        owners, used = self._owners[rows], taps[self._taps[rows]]
        weights = bases[rows] * used
        weights = np.where(np.bincount(owners, weights)[owners] > 0, weights, used)
        whole, kept = (np.bincount(owners, values)[owners] for values in (self._bases[rows], weights))
        moved = bases.copy()
        moved[rows] = weights * (whole / np.where(kept > 0, kept, 1.0))
        return moved
