"""The pressure check: with a zone shut, do the consumers that stay connected still get their water?"""

from xlrel.hydraulics.cases import ShutOffs
from xlrel.hydraulics.from_tables import table_sections
from xlrel.hydraulics.model_text import ModelText, model_text, sections_of
from xlrel.hydraulics.project import open_project, toolkit
from xlrel.hydraulics.remarks import about_cases, about_consumers, about_model
from xlrel.hydraulics.results import CaseResult, ConsumerPressure, PressureCheck
from xlrel.hydraulics.solver import Solver
from xlrel.hydraulics.survey import Survey
from xlrel.network.analysis import Analysis
from xlrel.network.model import Network
from xlrel.progress import Progress, silent

__all__ = ["CaseResult", "ConsumerPressure", "PressureCheck", "check_pressure", "require_hydraulics"]


def check_pressure(analysis: Analysis, *, progress: Progress = silent) -> PressureCheck:
    """Solve one pressure-driven steady state in EPANET for each zone shut, with the network's settings.

    Raises InputError if EPANET is not installed, or the network lacks what it needs.
    """
    network = analysis.network
    progress("Pressure", 0.0)
    model = _model(network)
    with open_project(model) as project:
        solver = Solver(project, model, network.settings)
        survey = Survey(analysis, ShutOffs(network, analysis.zoning, solver))
        zones = survey.each_zone(progress)
        flows = survey.flows()
        together = survey.together(flows)
    nothing_shut, consumers = survey.nothing_shut(), survey.consumers()
    several = [together] if together and len(together.zones) > 1 else []
    checks = [
        *about_model(network, solver, survey.base.state),
        *about_consumers(consumers, network.settings.required_pressure),
        *about_cases([nothing_shut, *zones, *several]),
    ]
    return PressureCheck(analysis, nothing_shut, together, zones, flows, consumers, checks)


def require_hydraulics(network: Network) -> None:
    """Raise the InputError that `check_pressure` would, before anyone has waited for the analysis."""
    with open_project(_model(network)):
        pass


def _model(network: Network) -> ModelText:
    toolkit()  # a missing solver is told of first: filling in the tables would not be enough
    return model_text(sections_of(network.epanet_text) if network.epanet_text else table_sections(network))
