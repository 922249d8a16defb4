"""The probability that zones are fed, with proven bounds, by dynamic programming over a tree decomposition.

docs/engine.md explains the method.
"""

from xlrel.network.engine.graph import Edge, ZoneGraph, supply_graph
from xlrel.network.engine.solver import solve, supply_of
from xlrel.network.engine.weights import Supply

__all__ = ["Edge", "Supply", "ZoneGraph", "solve", "supply_graph", "supply_of"]
