"""The probability that zones are fed, with proven bounds. docs/engine.md explains the method."""

from xlrel.network.engine.graph import Link, ZoneGraph, zone_graph
from xlrel.network.engine.odds import Supply
from xlrel.network.engine.solver import solve

__all__ = ["Link", "Supply", "ZoneGraph", "solve", "zone_graph"]
