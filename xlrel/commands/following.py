"""Runs the hydraulic checks for the use cases, where the settings ask for them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from xlrel.checks import Check, InputError
from xlrel.commands.command import Answer, Result
from xlrel.commands.job import Job
from xlrel.messages import say
from xlrel.network.analysis import Analysis, analyse
from xlrel.network.headline import Headline, headline
from xlrel.network.model import Network
from xlrel.network.reported import Reported, document_of
from xlrel.network.shutoff import ShutOff
from xlrel.progress import Progress
from xlrel.reports.document import Document
from xlrel.reports.headline import When, with_low_pressure

if TYPE_CHECKING:
    from xlrel.hydraulics import PressureCheck


def with_its_runs(network: Network, progress: Progress) -> Network:
    """Return the network. With Over time set, it carries the runs of its shut-offs, and their warnings."""
    if not network.settings.over_time:
        return network
    from xlrel.hydraulics import require_hydraulics
    from xlrel.hydraulics.over_time import check_over_time

    require_hydraulics(network, over_time=True)
    found = check_over_time(analyse(network, progress=progress), progress=progress)
    return replace(found.analysis.network, checks=(*network.checks, *found.checks))


def checked_for_pressure(analysis: Analysis, progress: Progress) -> Analysis:
    """Return the analysis, with the hours of the pressure check at one moment if the settings ask for those.

    Where the check cannot run, the analysis stays as it is, and the answer says that low pressure is not counted.
    """
    check = _pressure_check(analysis, progress) if _counts_one_moment(analysis.network) else None
    return check.analysis if check else analysis


def for_advice(network: Network, progress: Progress) -> tuple[Network, Analysis | None]:
    """Return the network with its shut-offs' low pressure, by the check that its settings ask for.

    With a check at one moment, its analysis comes too.
    """
    if _counts_one_moment(network) and (
        check := _pressure_check(analyse(network, progress=progress), progress)
    ):
        return check.network_for_advice(), check.analysis
    return with_its_runs(network, progress), None


def _pressure_check(analysis: Analysis, progress: Progress) -> "PressureCheck | None":
    from xlrel.hydraulics import check_pressure, require_hydraulics

    try:
        require_hydraulics(analysis.network)
        return check_pressure(analysis, progress=progress)
    except InputError:
        return None


def led_by_the_analysis(
    job: Job, result: Result, compose: Callable[[], Document] | None = None, when: When = None
) -> Answer:
    """Return the answer of a result that cannot count low pressure, under the headline of an analysis that does."""
    plain = compose or partial(document_of, cast("Reported", result))
    if not _counts_one_moment(job.network):
        return Answer.composed(result, plain)
    unchecked = analyse(job.network, progress=job.progress)
    checked = checked_for_pressure(unchecked, job.progress)
    if checked is unchecked:
        return Answer.composed(result, plain)
    return led_by(headline(checked), headline(unchecked), result, plain, when)


def led_by(
    full: Headline, own: Headline, result: Result, compose: Callable[[], Document], when: When = None
) -> Answer:
    """Return the answer of a result under the `full` headline of a pressure check, in place of its `own`."""

    def json() -> dict[str, Any]:
        found = result.to_json()
        return found | {"headline": full.to_json()} if "headline" in found else found

    return Answer.composed(result, lambda: with_low_pressure(compose(), own, full, when), json=json)


def _counts_one_moment(network: Network) -> bool:
    return network.settings.pressure_check and not network.settings.over_time


def followed_plan(job: Job, plan: ShutOff, start: float | None) -> ShutOff:
    """Return the plan, followed through time if Over time is set or a `start` is given, and else solved once.

    A crew still needs its valves when EPANET cannot run, so the setting alone never costs it the plan.
    """
    if start is None and not plan.network.settings.over_time:
        return _solved_once(plan)
    from xlrel.hydraulics.over_time import follow_plan

    try:
        return follow_plan(plan, start, progress=job.progress)
    except InputError as error:
        if start is not None or job.options.get("over_time"):
            raise
        warning = Check("warning", say("over_time.not_followed", why=str(error).splitlines()[0]), weight=1.0)
        return _solved_once(replace(plan, checks=[*plan.checks, warning]))


def _solved_once(plan: ShutOff) -> ShutOff:
    """Return the plan with those who lose pressure, wherever the network has the data to tell.

    One steady state is quick, so no setting is needed. Data that are lacking get a warning only if one is set.
    """
    network = plan.network
    is_asked = network.settings.pressure_check
    if not plan.shut or not (is_asked or any(source.head is not None for source in network.sources)):
        return plan
    from xlrel.hydraulics.plan_pressure import with_low_pressure
    from xlrel.hydraulics.solver import NotConverged

    try:
        return with_low_pressure(plan)
    except InputError as error:
        if not is_asked:
            return plan
        why = error.checks[0].message
    except NotConverged as failure:
        why = say("pressure.plan_unstable", cause=failure)
    warning = Check("warning", say("pressure.plan_unsolved", why=why), weight=1.0)
    return replace(plan, checks=[*plan.checks, warning])
