"""Finds who stays connected in a shut-off plan, and yet loses pressure."""

from dataclasses import replace

import numpy as np

from xlrel.hydraulics.cases import Problem, open_cases
from xlrel.hydraulics.check import solvable_input
from xlrel.hydraulics.solver import NotConverged
from xlrel.network.reopening import Pressure
from xlrel.network.shutoff import ShutOff


def with_low_pressure(plan: ShutOff) -> ShutOff:
    """Return the plan with its `low_pressure`, from one steady state as the pressure check solves it.

    The plan's valves to open are open. Those who are short with nothing shut are left out.

    Raises:
        InputError: EPANET is not installed or refuses the model, or the network lacks a figure that it needs.
        NotConverged: EPANET finds no stable state.
    """
    network = plan.network
    with open_cases(Problem(network, plan.zoning, solvable_input(network))) as cases:
        base, bar, judged = cases.base, cases.bar, cases.judged
        case = base if plan.valves_to_open else cases.solve(plan.shut)
    if plan.valves_to_open:
        opened = plan.opened.network
        with open_cases(Problem(opened, plan.zoning, solvable_input(opened))) as cases:
            case = cases.solve(plan.shut)
    if cause := base.cause or case.cause:
        raise NotConverged(cause)
    cut_off = set(plan.consumers_cut_off)
    short = np.flatnonzero(judged & (case.pressures < bar))
    low = (Pressure(network.consumers[i].id, float(case.pressures[i])) for i in short)
    kept = (each for each in low if each.id not in cut_off)
    return replace(plan, low_pressure=sorted(kept, key=lambda each: each.pressure))
