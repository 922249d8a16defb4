"""Follows one shut-off plan through time, and looks for a resting pump that would help."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from xlrel.hydraulics.cases import Closure, Problem
from xlrel.hydraulics.over_time.runs import HOURS_FOLLOWED, NormalRun, Run, Tick, follow, normal_run
from xlrel.hydraulics.over_time.setup import about_normal_run, clock_at, problem_of, starts_of, time_at
from xlrel.hydraulics.over_time.stepper import HOUR, NOTHING, Stepper, open_stepper
from xlrel.hydraulics.reach import Floats
from xlrel.hydraulics.solver import NotConverged
from xlrel.network.plan_over_time import IdlePump, Onset, PlanOverTime, TankCourse
from xlrel.network.shutoff import ShutOff
from xlrel.progress import Progress, silent

_STAGE = "Shut-off over time"
_LINKS_FOR_A_TRY = 4_000  # pumps that get a full run, times links. Each takes as long as a start
_MOST_TRIES = 3
_LEAST_HELP = 0.1  # the share of the hours short that a pump must save to be named: by judgement
_LOWER = 0.1  # the share of its depth by which a tank must fall under its usual low to be shown
_EMPTY = 0.001  # m
_LONGER = 1.0  # hours for which a tank that empties anyway must be empty beyond the usual, to be shown


def follow_plan(plan: ShutOff, start: float | None = None, *, progress: Progress = silent) -> ShutOff:
    """Follow a shut-off for two days in EPANET, at full demand, with the network's patterns, controls and rules.

    Args:
        plan: What `isolate` gave. Its valves to open are opened as the others close, and those whom they restore
            draw their water, though they count as cut off.
        start: The time of day at which the valves close, in hours after midnight. Without it several are tried,
            and each consumer's earliest onset counts.
        progress: Is told the stage, and the share of it that is done. It may raise `Cancelled`.

    Returns:
        The plan, with its `over_time`.

    Raises:
        InputError: EPANET is not installed or cannot run the model, or the network lacks a figure that it needs.
    """
    network = plan.network
    problem, opened = _with_openings(plan)
    cut_off = set(plan.consumers_cut_off)
    others = np.array([consumer.id not in cut_off for consumer in network.consumers])
    parts = [problem.closures[zone] for zone in sorted(plan.shut)]
    closure = Closure._make([i for part in parts for i in part[k]] for k in range(len(Closure._fields)))
    starts = starts_of(problem) if start is None else [time_at(network, start)]
    runs: list[Run] = []

    def tick() -> None:
        progress(_STAGE, len(runs) / (len(starts) + 1))

    with open_stepper(problem) as stepper:
        normal = normal_run(stepper, starts, tick, NOTHING._replace(links=opened))
        for time in starts:
            run = follow(stepper, normal, time, closure, tick, with_moments=True)
            runs.append(replace(run, connected=run.connected & others))
        worst = min(
            runs, key=lambda run: (_first_short(run), -_hours_short(run), run.levels.min(axis=0).sum())
        )
        pumps = list(_helpful_pumps(stepper, normal, closure, worst, tick))
        tanks = _tanks(stepper, normal, worst)
    short, dry = (np.min([run.first(dry) for run in runs], axis=0) for dry in (False, True))
    onsets = [
        Onset(c.id, *map(_known, hours)) for c, *hours in zip(network.consumers, short, dry, strict=True)
    ]
    restored = {name for opening in plan.valves_to_open for name in opening.consumers_restored}
    course = PlanOverTime(
        starts=sorted(clock_at(network, time) for time in starts),
        consumers=[Onset(each.id, 0.0, 0.0) if each.id in cut_off else each for each in onsets],
        restored=[each for each in onsets if each.id in restored and each.short_after is not None],
        crew_hours=_known(_first_short(worst)),
        start=clock_at(network, worst.start),
        hours=worst.hours.round(4).tolist(),
        tanks=tanks,
        pumps=pumps,
        hours_followed=HOURS_FOLLOWED,
        unbalanced_after=_least(run.unbalanced_after for run in runs),
        siphon_after=_least(_known(run.siphoned_after.min(initial=np.inf)) for run in runs),
    )
    return replace(plan, over_time=course, checks=[*plan.checks, *about_normal_run(network, normal)])


def _with_openings(plan: ShutOff) -> tuple[Problem, list[int]]:
    """The problem with the plan's valves to open, and the links that those open: the normal run has them closed."""
    names = {opening.id for opening in plan.valves_to_open}
    problem = problem_of(plan.opened.network if names else plan.network, plan.zoning)
    model, valves = problem.model, (valve for valve in plan.network.valves if valve.id in names)
    links = (model.pipes.get(valve.pipe) if valve.pipe else model.valves.get(valve.id) for valve in valves)
    return problem, [link for link in links if link is not None]


def _known(hours: float) -> float | None:
    return round(float(hours), 4) if np.isfinite(hours) else None


def _least(hours: Iterable[float | None]) -> float | None:
    return min((each for each in hours if each is not None), default=None)


def _first_short(run: Run) -> float:
    return float(run.first(dry=False)[run.connected].min(initial=np.inf))


def _hours_short(run: Run) -> float:
    """The hours that those who stay connected are short in all, within the run."""
    spells = run.spells
    return float((np.minimum(spells.ends, HOURS_FOLLOWED) - spells.begins) @ run.connected[spells.consumers])


def _helpful_pumps(
    stepper: Stepper, normal: NormalRun, closure: Closure, run: Run, tick: Tick
) -> Iterator[IdlePump]:
    """The resting pumps that save much of a run's hours short, if each alone is started with the shut-off."""
    before, model = _hours_short(run), stepper.problem.model
    if not before or not run.moments:
        return
    struck = np.isfinite(run.first(dry=False)) & run.connected
    tries = min(max(_LINKS_FOR_A_TRY // len(model.kinds), 1), _MOST_TRIES)
    for pump in _promising_pumps(stepper, closure, run, tick)[:tries]:
        tried = follow(stepper, normal, run.start, closure, tick, started=pump)
        tried = replace(tried, connected=run.connected)
        new_siphon = (tried.siphoned_after < run.siphoned_after).any()
        if (
            tried.unbalanced_after is None
            and not new_siphon
            and _hours_short(tried) < (1 - _LEAST_HELP) * before
        ):
            spared = int((struck & np.isinf(tried.first(dry=False))).sum())
            yield IdlePump(model.link_names[pump], spared, _known(_first_short(tried)))


def _promising_pumps(stepper: Stepper, closure: Closure, run: Run, tick: Tick) -> list[int]:
    """The pumps that rest when most consumers are short, and would then raise their pressures. The best is first."""
    spells, hours = run.spells, run.hours.astype(np.float32)
    counts = [np.searchsorted(np.sort(times), hours, side="right") for times in (spells.begins, spells.ends)]
    moment = run.moments[int((counts[0] - counts[1]).argmax())]

    def pressure(started: int | None) -> float:
        tick()
        stepper.begin(moment, closure, started)
        try:
            return float(np.clip(stepper.step().pressures, 0, stepper.problem.required).sum())
        except NotConverged:
            return 0.0

    unaided = pressure(None)
    gains = {pump: pressure(pump) - unaided for pump in stepper.idle_pumps()}
    return sorted((pump for pump, gain in gains.items() if gain > 0.1), key=lambda pump: -gains[pump])


def _tanks(stepper: Stepper, normal: NormalRun, run: Run) -> list[TankCourse]:
    """The tanks that the shut-off lowers, or leaves empty for longer."""
    names = {number: name for name, number in stepper.problem.model.nodes.items()}
    usually = np.array([moment.levels for moment in normal.moments]) - stepper.lowest
    found = []
    for node, levels, usual in zip(
        stepper.tanks.tolist(), (run.levels - stepper.lowest).T, usually.T, strict=True
    ):
        then = np.interp(run.start + HOUR * run.hours, normal.times, usual)
        lower = levels.min() < then.min() - _LOWER * usual.max() or levels.min() < _EMPTY < then.min()
        hours_empty, usually_empty = (np.diff(run.hours) @ (each[:-1] < _EMPTY) for each in (levels, then))
        if lower or hours_empty > usually_empty + _LONGER:
            empty_after = _known(run.hours[levels < _EMPTY].min(initial=np.inf))
            found.append(TankCourse(names[node], _rounded(levels), _rounded(then), empty_after))
    return sorted(found, key=lambda tank: np.inf if tank.empty_after is None else tank.empty_after)


def _rounded(levels: Floats) -> list[float]:
    return list(np.maximum(levels, 0.0).round(3).tolist())
