"""Checks the pressures with a shut-off's closed valves opened. Such a valve often parts two pressure zones."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from xlrel.checks import Check, InputError, listing
from xlrel.hydraulics.cases import MARGIN, Problem, open_cases
from xlrel.hydraulics.check import solvable_input
from xlrel.hydraulics.reach import Floats
from xlrel.hydraulics.solver import NotConverged
from xlrel.messages import say
from xlrel.network.model import Network
from xlrel.network.reopening import Opening, Pressure, Pressures, with_opened
from xlrel.network.shutoff import ShutOff
from xlrel.network.units import UNITS

# In metres of water. Design codes allow about 60 m at a consumer. The two rises are set by judgement: the first
# spares one that always stands above 60 m, and the second is more than mains see between day and night.
HIGHEST, RISE_OVER_HIGHEST, RISE = 60.0, 5.0, 20.0
NIGHT_SHARE = 0.2  # of the mean demand: pressures are highest when little is drawn
_MOST_TRIALS = 6  # other choices of valves, each of which takes two solutions while a dispatcher waits


def check_openings(plan: ShutOff) -> ShutOff:
    """Check in EPANET that a plan's valves to open leave the pressures neither too low nor too high.

    Where they fail, other valves that restore as many are tried.

    Args:
        plan: A result of `isolate`.

    Returns:
        The plan with its `pressures` and their warnings. It is unchanged if it opens nothing, or if the network has
        no hydraulic model.
    """
    if not plan.valves_to_open or all(source.head is None for source in plan.network.sources):
        return plan
    try:
        judge = _Judge(plan)
        openings, pressures = plan.valves_to_open, judge.pressures(plan.valves_to_open)
    except (InputError, NotConverged) as fault:
        reason = fault.checks[0].message if isinstance(fault, InputError) else f"{fault}."
        return replace(plan, checks=[*plan.checks, Check("note", say("shutoff.not_solved", reason=reason))])
    if not pressures.passed:
        openings, pressures = judge.other_choice() or (openings, pressures)
    checks = [check for check in plan.checks if check != plan.unchecked_warning]
    checks += _warnings(plan.network, openings, pressures)
    return replace(plan, valves_to_open=openings, pressures=pressures, checks=checks)


class _Judge:
    """Holds the pressures to compare with: in the shut-off with nothing opened, and on a usual night."""

    def __init__(self, plan: ShutOff) -> None:
        self.plan = plan
        self.without = self._solved(plan.network, plan.shut)
        self.usual = self._solved(_at_night(plan.network), ())

    def _solved(self, network: Network, shut: Collection[int]) -> Floats:
        """Each consumer's pressure, and NaN for those who are cut off."""
        with open_cases(Problem(network, self.plan.zoning, solvable_input(network))) as cases:
            case = cases.solve(shut) if shut else cases.base
        if case.cause:
            raise NotConverged(case.cause)
        return case.pressures

    def pressures(self, openings: list[Opening]) -> Pressures:
        network = with_opened(self.plan.flow, [opening.id for opening in openings]).network
        day, night = (self._solved(each, self.plan.shut) for each in (network, _at_night(network)))
        bar, rise = network.settings.required_pressure - MARGIN, night - self.usual
        restored = {name for opening in openings for name in opening.consumers_restored}
        is_restored = np.array([consumer.id in restored for consumer in network.consumers])
        low = (day < bar) & (is_restored | (self.without >= bar))
        high = (rise > RISE) | ((night > HIGHEST) & (rise > RISE_OVER_HIGHEST))

        def named(chosen: list[int], values: Floats) -> list[Pressure]:
            return [Pressure(network.consumers[i].id, float(values[i])) for i in chosen]

        return Pressures(
            named(sorted(np.flatnonzero(low).tolist(), key=lambda i: day[i]), day),
            named(sorted(np.flatnonzero(high).tolist(), key=lambda i: -night[i]), night),
        )

    def other_choice(self) -> tuple[list[Opening], Pressures] | None:
        """The first choice that does without some of the valves, restores as many, and passes."""
        first = self.plan.valves_to_open
        to_bar = [[opening.id] for opening in first]
        for _ in range(_MOST_TRIALS):
            if not to_bar:
                break
            barred = to_bar.pop(0)
            openings = self.plan.openings_without(barred)
            if _restored(openings) < _restored(first):
                continue
            try:
                if (pressures := self.pressures(openings)).passed:
                    return openings, pressures
            except (InputError, NotConverged):
                pass
            to_bar += [[*barred, opening.id] for opening in openings]
        return None


def _restored(openings: list[Opening]) -> int:
    return sum(len(opening.consumers_restored) for opening in openings)


def _at_night(network: Network) -> Network:
    return replace(network, settings=replace(network.settings, demand_share=NIGHT_SHARE, peak_factor=1.0))


def _warnings(network: Network, openings: list[Opening], pressures: Pressures) -> list[Check]:
    unit, valves = UNITS[network.settings.units].pressure, listing([opening.id for opening in openings])
    found = ("shutoff.too_high", pressures.too_high), ("shutoff.too_low", pressures.too_low)
    return [
        Check(
            "warning",
            say(
                key,
                valves=valves,
                count=len(some),
                id=some[0].id,
                pressure=unit.text(some[0].pressure, ".0f"),
            ),
            weight=1.0,
        )
        for key, some in found
        if some
    ]
