"""Tells when a steady state holds only for the moment: on a draining tank, or on the one source that is left."""

from typing import NamedTuple

import numpy as np

from xlrel.hydraulics.epanet_input import EpanetInput
from xlrel.hydraulics.reach import Floats
from xlrel.network.model import Network

_DRAINING = 0.25  # of its Storage in a day, beyond its usual draw: by judgement, as repairs may take a day
_M3_A_DAY = 86.4  # in 1 l/s
_DELIVERS = 0.01  # of all that the true sources give; less is no supply


class Reliance(NamedTuple):
    """By node: the `tanks` that drain, and the one true `source` that still delivers where others did."""

    tanks: tuple[str, ...] = ()
    source: str | None = None


class Sources:
    """The model's reservoirs and tanks."""

    def __init__(self, network: Network, model: EpanetInput) -> None:
        sources = [source for source in network.sources if source.head is not None]
        self._names = np.array([source.node for source in sources], dtype=object)
        self._is_true = np.array([not source.is_tank for source in sources], dtype=bool)
        self._storage = np.array([source.storage or np.inf for source in sources])
        self._links = np.flatnonzero(model.fixed[model.ends].any(axis=1))
        nodes, ends = (
            np.array([model.nodes[source.node] for source in sources])[:, None],
            model.ends[self._links],
        )
        self._leaving = (ends[:, 0] == nodes).astype(float) - (ends[:, 1] == nodes)

    def outflows(self, flows: Floats) -> Floats:
        """What each gives in l/s, from the flows of all links. A tank that fills gives nothing."""
        return np.asarray(np.maximum(self._leaving @ flows[self._links], 0.0))

    def reliance(self, outflows: Floats, usual: Floats | None) -> Reliance:
        """Compare a case's outflows with those with nothing shut. For that case itself, `usual` is None."""
        more = outflows if usual is None else outflows - usual
        tanks = tuple(self._names[_M3_A_DAY * more > _DRAINING * self._storage])
        if usual is None:
            return Reliance(tanks)
        now, before = (
            self._is_true & (each > _DELIVERS * each[self._is_true].sum()) for each in (outflows, usual)
        )
        return Reliance(tanks, self._names[now][0] if now.sum() == 1 and (before & ~now).any() else None)
