"""The normal run, and the run of a shut-off from one of its moments. Times are seconds of the model's run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlrel.checks import InputError
from xlrel.hydraulics.cases import MARGIN, Closure
from xlrel.hydraulics.over_time.stepper import HOUR, NOTHING, Moment, Step, Stepper
from xlrel.hydraulics.reach import Flags, Floats, Indexes
from xlrel.hydraulics.solver import EXPONENT, NotConverged
from xlrel.messages import say
from xlrel.network.spells import Spells

Tick: TypeAlias = Callable[[], None]
"""Is called at every step, so that it can report progress and raise Cancelled."""
States: TypeAlias = NDArray[np.int8]

SUPPLIED, SHORT, DRY = 0, 1, 2
DRY_UNDER = 0.1  # m
HOURS_FOLLOWED = 48
SETTLED = 24 * HOUR  # by then the tanks have left the levels that the model starts them at

_MOST_STEPS = 20_000  # a run of two days has a few hundred. More means that links switch every few seconds
_MOST_DOUBTS = (
    10  # steps, after which a run is given up: it is no pass, and each costs as much as a hundred others
)
_MOST_OVERDRAWN = 1.0  # m³
_LEAST_EXCESS = 1.0  # hours for which one who is at times short anyway must be worse off: by judgement


def states_of(pressures: Floats, required: float) -> States:
    """SUPPLIED, SHORT or DRY, for each pressure."""
    return (pressures < required - MARGIN).astype(np.int8) + (pressures < min(DRY_UNDER, required - MARGIN))


@dataclass(frozen=True)
class NormalRun:
    """The run with nothing shut. Each attribute has a row for each step.

    By consumer: `pressures` in m, `states`, and the l/s `asked` for. By tank: the m³ `stored`, and the
    `inflows` in l/s.
    `siphoned` and `unbalanced` tell of the steps at which that happened. `busiest` has no such rows: it gives for
    each link the steps, once the run has settled, of its largest flow forwards and backwards, and `peaks` those flows.
    """

    times: Indexes
    moments: list[Moment]
    pressures: NDArray[np.float32]
    states: States
    asked: NDArray[np.float32]
    stored: Floats
    inflows: Floats
    siphoned: Flags
    unbalanced: Flags
    busiest: Indexes
    peaks: Floats

    def at(self, time: int) -> Moment:
        """The moment at one of the run's starts."""
        return self.moments[int(np.searchsorted(self.times, time))]

    def shares(self, flags: Flags) -> Floats:
        """For flags by step, the share of the settled run's time for which each holds."""
        lengths = np.diff(self.times) * (self.times[:-1] >= SETTLED)
        return np.asarray(lengths @ flags[:-1] / lengths.sum())


def normal_run(stepper: Stepper, starts: Sequence[int], tick: Tick, closed: Closure = NOTHING) -> NormalRun:
    """Run the model until the last shut-off has been followed, with a step at each start.

    `closed` are links that the model has only for a shut-off to open.

    Raises:
        InputError: EPANET cannot balance the model as it starts, or its links switch without end.
    """
    stepper.begin(None, closed)
    links = len(stepper.problem.model.kinds)
    busiest, peaks = np.zeros((2, links), dtype=np.intp), np.full((2, links), -np.inf)
    rows: list[tuple[Any, ...]] = []
    end = max(starts) + HOURS_FOLLOWED * HOUR
    for step, balanced in _steps(stepper, [*sorted(starts), end], tick):
        if stepper.time >= SETTLED and balanced:
            flows = stepper.flows() * [[1], [-1]]
            busiest[flows > peaks] = len(rows)
            peaks = np.maximum(peaks, flows)
        asked = stepper.demands.asked(stepper.time).astype(np.float32)
        tanks = stepper.stored(), stepper.inflows()
        rows.append((stepper.moment(), step.pressures, asked, *tanks, step.siphoned, not balanced))
    if stepper.time < end or not np.isfinite(peaks).all():
        raise InputError(say("over_time.no_normal_run", hours=stepper.time / HOUR))
    moments = [row[0] for row in rows]
    pressures, demands, stored, inflows, siphoned, unbalanced = map(
        np.array, list(zip(*rows, strict=True))[1:]
    )
    return NormalRun(
        np.array([moment.time for moment in moments]),
        moments,
        pressures.astype(np.float32),
        states_of(pressures, stepper.problem.required),
        demands,
        stored,
        inflows,
        siphoned,
        unbalanced,
        busiest,
        peaks,
    )


def _steps(stepper: Stepper, stops: Sequence[int], tick: Tick) -> Iterator[tuple[Step, bool]]:
    """Yield each step up to the last stop, and whether it balanced. One that did not repeats the step before."""
    step = None
    for _ in range(_MOST_STEPS):
        tick()
        try:
            step = stepper.step()
        except NotConverged:
            if step is None:
                return
            yield step, False
        else:
            yield step, True
        if stepper.time >= stops[-1]:
            return
        stepper.advance(next(stop for stop in stops if stop > stepper.time))


@dataclass(frozen=True)
class Run:
    """A shut-off that was followed from the time `start`.

    Attributes:
        spells: Those in which a consumer is worse off than in the normal run at that time.
        connected: By consumer, whether the shut-off leaves it a route from any source or tank.
        hours, levels: Each step's hours after the start, and the tanks' levels then.
        moments: Each step's, if they were asked for.
        unbalanced_after: The hours after which it first failed to balance, or None.
        siphoned_after: By consumer, the hours after which its water first came over a siphon, or infinity.
    """

    start: int
    spells: Spells
    connected: Flags
    hours: Floats
    levels: Floats
    moments: list[Moment]
    unbalanced_after: float | None
    siphoned_after: Floats

    def first(self, dry: bool) -> Floats:
        """By consumer, the hours after which it is first short, or first `dry`. Infinity if it never is."""
        spells, first = self.spells, np.full(len(self.connected), np.inf)
        counted = spells.dry | (not dry)
        np.minimum.at(first, spells.consumers[counted], spells.begins[counted])
        return first


def follow(
    stepper: Stepper,
    normal: NormalRun,
    start: int,
    closure: Closure,
    tick: Tick,
    started: int | None = None,
    with_moments: bool = False,
    enough: Callable[[Step], bool] | None = None,
) -> Run:
    """Shut a closure at one of the normal run's starts, and follow it.

    The pump `started` runs all the while. `enough` sees each step while all balance, and can end the run early.
    """
    stepper.begin(normal.at(start), closure, started)
    end, required = start + HOURS_FOLLOWED * HOUR, stepper.problem.required
    times, pressures, levels, moments, doubts = [], [], [], [], []
    siphoned_after = np.full(len(stepper.connected), np.inf)
    for step, balanced in _steps(stepper, [end], tick):
        times.append(stepper.time)
        pressures.append(step.pressures)
        levels.append(step.levels)
        if with_moments:
            moments.append(stepper.moment())
        if not balanced or stepper.overdrawn > _MOST_OVERDRAWN:
            doubts.append(stepper.time)
        if step.siphoned.any():
            wet = step.siphoned & (step.pressures >= DRY_UNDER)
            siphoned_after[wet] = np.minimum(siphoned_after[wet], (stepper.time - start) / HOUR)
        if (
            len(doubts) >= _MOST_DOUBTS
            or not stepper.connected.any()
            or (enough and not doubts and enough(step))
        ):
            break
    else:
        doubts += [stepper.time] * (stepper.time < end)
    if not times:  # all that is known is who is cut off
        times, levels = [start], [normal.at(start).levels]
        pressures = [np.where(stepper.connected, np.inf, 0.0)]
    return Run(
        start,
        _spells(normal, np.array(times), np.array(pressures), required),
        stepper.connected,
        (np.array(times) - start) / HOUR,
        np.array(levels),
        moments,
        (doubts[0] - start) / HOUR if doubts else None,
        siphoned_after,
    )


def _spells(normal: NormalRun, times: Indexes, pressures: Floats, required: float) -> Spells:
    """Compare a run's pressures, by step and consumer, with the normal run's.

    A shut-off shifts the times at which pumps switch, and with them the hours at which some are short anyway. So a
    consumer who is no worse off on the whole, and in no state that is new to it, has no spell.
    """
    struck = np.flatnonzero(states_of(pressures.min(axis=0), required))
    span = normal.times[(normal.times > times[0]) & (normal.times < times[-1])]
    grid = np.union1d(times, span)
    ours, theirs = (np.searchsorted(steps, grid, side="right") - 1 for steps in (times, normal.times))
    pressures = pressures[:, struck][ours].T
    states, usual = states_of(pressures, required), normal.states[:, struck][theirs].T
    hours = (grid - times[0]) / HOUR
    lengths = np.append(np.diff(hours), 1.0)  # any length gives the last state its own mean loss
    worse = states.max(axis=1) > usual.max(axis=1)
    worse |= np.sign(states - usual)[:, :-1] @ lengths[:-1] > _LEAST_EXCESS
    states = np.where((states > usual) & worse[:, None], states, SUPPLIED)

    def delivered(metres: Floats | NDArray[np.float32]) -> Floats:
        return np.asarray(np.clip(metres / required, 0, 1) ** EXPONENT)

    lost = delivered(normal.pressures[:, struck][theirs].T) - delivered(pressures)
    lost = np.maximum(lost * normal.asked[:, struck][theirs].T, 0)
    firsts = np.flatnonzero(np.diff(states, axis=1, prepend=-1))  # of each stretch of one state, row by row
    rows, begins = np.divmod(firsts, len(grid))
    ends = begins + np.diff(firsts, append=states.size)
    totals = np.append(0, np.cumsum(lengths))
    means = np.add.reduceat((lost * lengths).ravel(), firsts) / (totals[ends] - totals[begins])
    kinds = states.ravel()[firsts]
    kept = kinds > SUPPLIED
    return Spells(
        struck[rows[kept]].astype(np.int32),
        hours[begins[kept]].astype(np.float32),
        np.append(hours, np.inf)[ends[kept]].astype(np.float32),
        kinds[kept] == DRY,
        means[kept].astype(np.float32),
    )
