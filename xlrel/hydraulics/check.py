"""Runs the pressure check on an analysis."""

from xlrel.hydraulics.cases import Problem, open_cases
from xlrel.hydraulics.epanet_input import EpanetInput, epanet_input
from xlrel.hydraulics.project import require_solvable, toolkit
from xlrel.hydraulics.remarks import about_cases, about_consumers, about_model
from xlrel.hydraulics.requirements import require_data
from xlrel.hydraulics.results import PressureCheck
from xlrel.hydraulics.survey import Survey
from xlrel.memory import collector_paused
from xlrel.network.analysis import Analysis, with_pressure
from xlrel.network.model import Network
from xlrel.progress import Progress, silent


def check_pressure(analysis: Analysis, *, progress: Progress = silent) -> PressureCheck:
    """Solve one pressure-driven steady state in EPANET for each zone shut, with the network's settings.

    Args:
        analysis: That of the network to check.
        progress: Is told the stage, and the share of it that is done.

    Returns:
        The check. Its `analysis` has the time short of pressure among the expected hours.

    Raises:
        InputError: EPANET is not installed or refuses the model, or the network lacks a figure that it needs.
    """
    network = analysis.network
    progress("Pressure", 0.0)
    with collector_paused():
        problem = Problem(network, analysis.zoning, solvable_input(network))
    with open_cases(problem) as cases:
        survey = Survey(analysis, cases, progress)
    consumers, together = survey.consumers(), survey.together
    several = [together] if together and len(together.zones) > 1 else []
    checks = [
        *about_model(network, cases),
        *about_consumers(consumers, network.settings),
        *about_cases([survey.nothing_shut, *survey.zones, *several]),
    ]
    analysis = with_pressure(analysis, survey.short_zones, survey.always_short)
    return PressureCheck(
        analysis, survey.nothing_shut, together, survey.zones, survey.flows, consumers, checks
    )


def require_hydraulics(network: Network, over_time: bool = False) -> None:
    """Refuse a network that `check_pressure` would refuse, before anyone has waited for its analysis.

    Args:
        network: The network to be checked.
        over_time: Whether it is for `check_over_time` instead.

    Raises:
        InputError: As `check_pressure` does.
    """
    solvable_input(network, over_time)


def solvable_input(network: Network, over_time: bool = False) -> EpanetInput:
    """The network as EPANET's input, for a steady state or for runs over time. Raises InputError."""
    toolkit()  # a missing solver is told of first: filling in the tables would not be enough
    require_data(network, over_time)
    model = epanet_input(network, over_time=over_time)
    require_solvable(model, network.hydraulics.places)
    return model
