"""Follows the shut-off of every zone, and the failure of every station and source, and hands the hours their spells."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from xlrel.checks import Check, listing
from xlrel.hydraulics.cases import Closure, Problem
from xlrel.hydraulics.helpers import share_out
from xlrel.hydraulics.over_time.results import Outcome, OverTimeCheck, ZoneOverTime
from xlrel.hydraulics.over_time.runs import (
    DRY,
    HOURS_FOLLOWED,
    SUPPLIED,
    NormalRun,
    Run,
    Tick,
    follow,
    normal_run,
)
from xlrel.hydraulics.over_time.screen import Screen
from xlrel.hydraulics.over_time.setup import about_normal_run, clock_at, problem_of, size_of, starts_of
from xlrel.hydraulics.over_time.stepper import NOTHING, Stepper, open_stepper
from xlrel.hydraulics.reach import Indexes
from xlrel.hydraulics.results import pressure_text
from xlrel.hydraulics.twins import first_twins
from xlrel.messages import say
from xlrel.network.analysis import Analysis, with_runs
from xlrel.network.model import Network
from xlrel.network.spells import Spells, ZoneRuns
from xlrel.progress import Progress, silent

_WORK_FOR_A_HELPER = 100_000  # zones times links: a few seconds, where a helper takes one to start
_SCREENED_FROM = 50_000  # the same; up to there, following every zone takes some 15 s
_STAGE = "Shut-offs over time"
_NO_SPELLS = Spells._make(np.zeros(0, kind) for kind in (np.int32, np.float32, np.float32, bool, np.float32))


class Followed(NamedTuple):
    """A closure's runs in brief. They have `spells` for each start, of those who stay connected alone.

    `siphoned` are the consumers whose water came over a siphon. The hours are the least of all starts, or None.
    """

    spells: list[Spells]
    siphoned: Indexes
    siphon_after: float | None
    unbalanced_after: float | None


class Follower:
    """Follows closures in one open model, from these `starts` of its normal run."""

    def __init__(self, stepper: Stepper, normal: NormalRun, starts: Sequence[int], screened: bool) -> None:
        self._stepper, self._normal, self._starts = stepper, normal, starts
        self._screen = Screen(stepper, normal) if screened else None

    def __call__(self, closure: Closure, tick: Tick = lambda: None) -> Followed | None:
        """Return a closure's runs, or None if the screen finds it harmless."""
        tick()
        finding = self._screen.first_look(closure) if self._screen else "follow"
        if finding == "harmless":
            return None
        first, *others = self._starts
        watch = self._screen.watch(first) if self._screen and finding == "watch" else None
        runs = [follow(self._stepper, self._normal, first, closure, tick, enough=watch)]
        if watch and watch.passed:
            return None
        runs += [follow(self._stepper, self._normal, start, closure, tick) for start in others]
        siphoned = np.min([run.siphoned_after for run in runs], axis=0)
        return Followed(
            [_of_connected(run) for run in runs],
            np.flatnonzero(np.isfinite(siphoned)),
            min(siphoned[np.isfinite(siphoned)].tolist(), default=None),
            min((run.unbalanced_after for run in runs if run.unbalanced_after is not None), default=None),
        )


def check_over_time(analysis: Analysis, *, screen: bool = True, progress: Progress = silent) -> OverTimeCheck:
    """Shut each zone at several times of day, and follow it for two days in EPANET.

    The runs are pressure-driven, at full demand, with the network's patterns, controls and rules. Nobody intervenes.

    Args:
        analysis: That of the network to check.
        screen: Whether zones that can harm nobody are passed without full runs. A small network has none passed.
        progress: Is told the stage, and the share of it that is done. It may raise `Cancelled`.

    Returns:
        The check. Its `analysis` has its hours of `storage` and `pressure` from the runs. That analysis' `network`
        carries them, for `explain` and `advise`.

    Raises:
        InputError: EPANET is not installed or cannot run the model, or the network lacks a figure that it needs.
    """
    network = analysis.network
    progress(_STAGE, 0.0)
    problem = problem_of(network, analysis.zoning)
    starts, plant = starts_of(problem), _plant_closures(network, problem)
    closures, count = [*problem.closures, *plant.values()], len(problem.closures)
    screened = screen and size_of(problem) > _SCREENED_FROM
    done: dict[int, Followed | None] = {}
    with open_stepper(problem) as stepper:
        normal = normal_run(stepper, starts, partial(progress, _STAGE, 0.0))
        # What reads a junction or a link may tell apart two shut-offs that are otherwise alike.
        twins = first_twins(problem) if stepper.reads_only_sources else list(range(count))
        jobs = [*sorted(set(twins)), *range(count, len(closures))]
        follower = Follower(stepper, normal, starts, screened)

        def report() -> None:
            progress(_STAGE, len(done) / len(jobs))

        there = partial(_open_follower, problem, closures, normal, starts, screened)
        wanted = size_of(problem) // _WORK_FOR_A_HELPER
        share_out(jobs, lambda job: follower(closures[job], report), there, wanted, done, report)

    usual = _usual_doubts(normal)
    zones = {zone: found for zone, twin in enumerate(twins) if (found := done[twin] or usual)}
    of_plant = dict(zip(plant, map(done.get, range(count, len(closures))), strict=True))
    runs = ZoneRuns(
        {zone: found.spells for zone, found in zones.items() if found.spells},
        normal.shares(normal.states > SUPPLIED).tolist(),
        frozenset(zone for zone, found in zones.items() if found.unbalanced_after is not None),
        {name: found.spells if found else [] for name, found in of_plant.items()},
        {zone: found.siphoned.tolist() for zone, found in zones.items() if found.siphoned.size},
    )
    ids = [consumer.id for consumer in network.consumers]
    results = [_result(zones.get(i), ids, zone.count_cut_off) for i, zone in enumerate(analysis.zones)]
    clocks = sorted(clock_at(network, start) for start in starts)
    required = pressure_text(network.settings.required_pressure, network.settings)
    named = [(analysis.zones[zone].id, found) for zone, found in zones.items()]
    named += [(name, found) for (_, name), found in of_plant.items() if found]
    checks = [
        Check(
            "note",
            say("over_time.method", starts=listing(clocks, 8), hours=HOURS_FOLLOWED, pressure=required),
        ),
        *about_normal_run(network, normal),
        *_doubts(named),
    ]
    return OverTimeCheck(with_runs(analysis, runs), clocks, results, checks)


@contextmanager
def _open_follower(
    problem: Problem, closures: Sequence[Closure], normal: NormalRun, starts: Sequence[int], screened: bool
) -> Iterator[Callable[[int], Followed | None]]:
    with open_stepper(problem) as stepper:
        follower = Follower(stepper, normal, starts, screened)
        yield lambda job: follower(closures[job])


def _plant_closures(network: Network, problem: Problem) -> dict[tuple[str, str], Closure]:
    """What stops when a station or a source fails. EPANET can stop a reservoir only by closing its links."""
    model, closures = problem.model, {}
    for station in network.stations:
        if station.reliability.out and station.pipe in model.pipes:
            closures["station", station.pipe] = NOTHING._replace(links=[model.pipes[station.pipe]])
    for source in network.sources:
        if source.reliability.out and (node := model.nodes.get(source.node)):
            links = np.flatnonzero((model.ends == node).any(axis=1)).tolist() if model.fixed[node] else []
            closures["source", source.node] = NOTHING._replace(links=links, nodes=[node])
    return closures


def _usual_doubts(normal: NormalRun) -> Followed | None:
    """The doubts of the normal run, which stands for the runs of a zone that the screen passes. None if it has none."""
    siphoned = np.flatnonzero(normal.shares(normal.siphoned & (normal.states < DRY)))
    unbalanced = normal.shares(normal.unbalanced) > 0
    if not siphoned.size and not unbalanced:
        return None
    return Followed([], siphoned, 0.0 if siphoned.size else None, 0.0 if unbalanced else None)


def _of_connected(run: Run) -> Spells:
    return Spells._make(column[run.connected[run.spells.consumers]] for column in run.spells)


def _result(found: Followed | None, ids: Sequence[str], cut_off: int) -> ZoneOverTime:
    result = ZoneOverTime("cut off" if cut_off else "pass", followed=bool(found and found.spells))
    if found is None:
        return result
    spells = Spells._make(map(np.concatenate, zip(_NO_SPELLS, *found.spells, strict=True)))
    outcomes: dict[Outcome, object] = {
        "runs dry": spells.dry.any(),
        "low pressure": spells.dry.size,
        "not converged": found.unbalanced_after is not None,
        "siphon": found.siphoned.size,
    }
    return replace(
        result,
        outcome=next((outcome for outcome, holds in outcomes.items() if holds), result.outcome),
        short_after=round(float(spells.begins.min()), 4) if spells.dry.size else None,
        dry_after=round(float(spells.begins[spells.dry].min()), 4) if spells.dry.any() else None,
        consumers_short=[ids[i] for i in np.unique(spells.consumers).tolist()],
        consumers_dry=[ids[i] for i in np.unique(spells.consumers[spells.dry]).tolist()],
        unbalanced_after=found.unbalanced_after,
        siphon_after=found.siphon_after,
    )


def _doubts(named: Sequence[tuple[str, Followed]]) -> Iterator[Check]:
    """Warnings that name the zones and plant whose runs cannot be trusted."""
    if names := [name for name, found in named if found.unbalanced_after is not None]:
        yield Check(
            "warning", say("over_time.unbalanced", count=len(names), names=listing(names)), weight=0.5
        )
    if names := [name for name, found in named if found.siphoned.size]:
        yield Check("warning", say("over_time.siphons", count=len(names), names=listing(names)), weight=0.3)
