"""Shut-off plans for bursts and valve repairs. `isolating` works one out, and `plan` holds it."""

from xlrel.network.shutoff.isolating import isolate
from xlrel.network.shutoff.plan import Fallback, OnStorage, ShutOff, ValveSite, valve_diameter

__all__ = ["Fallback", "OnStorage", "ShutOff", "ValveSite", "isolate", "valve_diameter"]
