"""Shut-offs followed through two days in EPANET: when does each consumer run short, and when dry?

`check` follows every zone, and `plan` one shut-off plan. `stepper` drives EPANET, with `demands` and `operation`.
`runs` makes the normal run and those of the shut-offs from its steps, and `screen` tells which zones need none.
"""

from xlrel.hydraulics.over_time.check import check_over_time
from xlrel.hydraulics.over_time.plan import follow_plan
from xlrel.hydraulics.over_time.results import OverTimeCheck

__all__ = ["OverTimeCheck", "check_over_time", "follow_plan"]
