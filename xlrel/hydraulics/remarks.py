"""What the user should know about a pressure check: how it was made, and where to doubt it."""

from collections.abc import Iterator, Sequence

from xlrel.checks import Check
from xlrel.hydraulics.results import CaseResult
from xlrel.hydraulics.solver import Solver, State
from xlrel.network.model import Network
from xlrel.tables.inputs.findings import counted, listing, quoted

_USUAL_PATTERN_MEANS = 0.5, 2.0


def about_model(network: Network, solver: Solver, state: State | None) -> Iterator[Check]:
    settings = network.settings
    factors = f"a share of {settings.demand_share:g} and a peak factor of {settings.peak_factor:g}"
    if solver.multiplier != 1:
        factors = f"the model's multiplier of {solver.multiplier:g}, {factors}"
    basis = (
        "the model as it starts, without demand patterns or rules" if network.epanet_text else "the tables"
    )
    yield Check(
        "note",
        f"The pressure check solves {basis}. Base demands are taken with {factors}. "
        f"Delivery is full at {settings.required_pressure:g} m and stops at 0 m.",
    )
    least, most = _USUAL_PATTERN_MEANS
    if odd := [
        f"{quoted(p)} ({mean:.3g})" for p, mean in solver.pattern_means.items() if not least <= mean <= most
    ]:
        yield Check(
            "warning",
            f"The pressure check uses base demands, but the mean of {counted(len(odd), 'demand pattern')} is far "
            f"from 1: {listing(odd, most=5)}. Put the size of those demands into their base demands.",
        )
    names = list(solver.links)
    if stopped := [names[pump] for pump in solver.pumps if state and not state.passing[pump]]:
        yield Check(
            "note",
            f"With nothing shut, {counted(len(stopped), 'pump')} ({_some(stopped)}) did not run. "
            "A pump that the model starts later, by time or by a tank's level, is not started for a shut-off.",
        )
    fixed = {name for name, node in solver.nodes.items() if solver.fixed[node]}
    if different := sorted(fixed ^ {source.node for source in network.sources}):
        yield Check(
            "warning",
            "The pressure check takes water from the model's reservoirs and tanks, and the zones take it from "
            f"the sources that were named. They differ in {_some(different)}. Change the model to match.",
        )


def about_cases(nothing_shut: CaseResult, others: Sequence[CaseResult], required: float) -> Iterator[Check]:
    if short := nothing_shut.consumers_low_pressure:
        yield Check(
            "warning",
            f"Even with nothing shut the pressure is under {required:g} m at {counted(len(short), 'consumer')} "
            f"({_some(short)}). They are reported apart, and fail no zone. Check their elevations and the heads.",
        )
    unsolved = [case for case in (nothing_shut, *others) if case.verdict == "not converged"]
    if unsolved:
        cases = listing([" + ".join(case.zones) or "nothing" for case in unsolved], most=5)
        yield Check(
            "warning",
            f"EPANET did not converge in {counted(len(unsolved), 'case')}: with {cases} shut. None of them passes, "
            "and the consumers' figures leave them out. Look for pumps, valves or controls that work against "
            "each other.",
        )


def _some(ids: list[str]) -> str:
    return listing([quoted(name) for name in ids], most=5)
