"""Solves a pressure-driven step at the cost of a demand-driven one, while few nodes are short.

EPANET's pressure-driven trials work on every node with a demand, and take half as long again. But a node that is not
short draws its full demand, and one that is draws as an emitter does: by the root of its pressure. So those that are
short are made emitters. A solution is taken only if every node then gets what its pressure allows.
"""

import numpy as np

from xlrel.hydraulics.over_time.demands import Demands
from xlrel.hydraulics.project import Project
from xlrel.hydraulics.reach import NONE, Floats, Indexes
from xlrel.hydraulics.solver import EXPONENT
from xlrel.network.units import FOOT

# From epanet2_enums.h and types.h.
_EMITTER, _DEMAND, _EMITTER_EXPONENT, _DEMAND_DRIVEN, _PRESSURE_DRIVEN = 3, 9, 3, 0, 1
_PSI_FOR_A_FOOT = 0.4333  # an emitter's coefficient is for psi, whatever the unit of pressure
_SAME_DELIVERY = 1e-4  # cfs: EPANET's own tolerance for a pressure-driven demand


class Outlets:
    """Keeps the emitters that stand for short nodes. `required` is in m, and flows are cfs.

    Attributes:
        possible: False if the model's own emitters would be disturbed, or it has inflows.
    """

    def __init__(self, project: Project, demands: Demands, required: float, has_emitters: bool) -> None:
        self._project, self._demands, self._required = project, demands, required
        same_law = project("getoption", _EMITTER_EXPONENT) == EXPONENT
        self.possible = bool(same_law and not has_emitters and demands.only_draws)
        self._nodes = NONE
        self._full: Floats | None = None

    def short(self, pressures: Floats, full: Floats) -> Indexes:
        """The nodes that cannot draw their `full` demand."""
        return np.flatnonzero((pressures < self._required) & (full > 0))

    def use(self, short: Indexes | None, full: Floats | None = None) -> None:
        """Make these nodes emitters, which give the `full` demand at the required pressure.

        With None, EPANET's own pressure-driven demand applies again.
        """
        nodes = NONE if short is None else short
        if full is not None and full is self._full and np.array_equal(nodes, self._nodes):
            return
        for node in set(self._nodes.tolist()).difference(nodes.tolist()):
            self._project("setnodevalue", node + 1, _EMITTER, 0.0)
        if full is not None:
            coefficients = full[nodes] / (_PSI_FOR_A_FOOT * self._required / FOOT) ** EXPONENT
            for node, coefficient in zip(nodes.tolist(), coefficients.tolist(), strict=True):
                self._project("setnodevalue", node + 1, _EMITTER, coefficient)
        if not np.array_equal(nodes, self._nodes):
            self._demands.withhold(nodes)
        self._nodes, self._full = nodes, full
        model = _PRESSURE_DRIVEN if short is None else _DEMAND_DRIVEN
        self._project("setdemandmodel", model, 0.0, self._required / FOOT, EXPONENT)

    def are_right(self, short: Indexes, pressures: Floats, full: Floats) -> bool:
        """Whether the emitters are just the nodes that are short, and give what their pressures allow."""
        allowed = full[short] * (np.maximum(pressures[short], 0) / self._required) ** EXPONENT
        given = self._project.of_nodes(short.tolist(), _DEMAND)
        return np.array_equal(short, self._nodes) and bool((np.abs(allowed - given) <= _SAME_DELIVERY).all())
