"""A Monte Carlo simulation of failures and repairs in time: a check on the analysis.

It shares the zones with the analysis, and no other graph code or arithmetic. docs/simulation.md has the method.
`run` is the way in. `history` plays the events, `water` finds who is dry after each, and `intervals` turns the
tallies into the classes of `results`.
"""

from xlrel.network.simulation.results import SimulatedConsumer, SimulatedService, Simulation
from xlrel.network.simulation.run import simulate

__all__ = ["SimulatedConsumer", "SimulatedService", "Simulation", "simulate"]
