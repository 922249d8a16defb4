"""The pressure check: with a zone shut, do the consumers that stay connected still get their water?

`check` is the way in. `requirements` says what a network lacks for it, and `epanet_input` writes the network for
EPANET, which `project` opens. `solver` finds one steady state, `cases` turns shut zones into one, and `batches` runs
through every zone but the `twins` of earlier ones. `survey` and `remarks` put the answers into the classes of
`results`. `reach` is the package's own search for where water gets to, kept apart from the analysis' as a check on it.
`over_time` follows shut-offs through two days, in a large model with `series` and `starters`. Both share their
work out through `helpers`. `openings` checks the valves that a shut-off plan opens, and `plan_pressure` who
loses pressure by it.
"""

from xlrel.hydraulics.check import check_pressure, require_hydraulics
from xlrel.hydraulics.openings import check_openings
from xlrel.hydraulics.results import CaseResult, ConsumerPressure, PressureCheck

__all__ = [
    "CaseResult",
    "ConsumerPressure",
    "PressureCheck",
    "check_openings",
    "check_pressure",
    "require_hydraulics",
]
