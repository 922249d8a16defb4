"""Picks out the shut-offs that can harm nobody but those whom they cut off, so that they need no full runs.

The first look solves the shut-off at the moments when the links that it closes carry most water. If pressures and
tanks hardly notice, it is passed. If they do notice, but nobody is short, one run is watched. The shut-off is passed
if tanks and pressures keep to their usual lows for a day, or keep much in hand for two. The rest get every run.
"""

from typing import Literal, NamedTuple

import numpy as np

from xlrel.hydraulics.cases import Closure
from xlrel.hydraulics.over_time.runs import DRY_UNDER, HOURS_FOLLOWED, SETTLED, NormalRun, states_of
from xlrel.hydraulics.over_time.siphons import LEAST_FLOW
from xlrel.hydraulics.over_time.stepper import HOUR, Step, Stepper
from xlrel.hydraulics.reach import Flags, Floats
from xlrel.hydraulics.solver import NotConverged
from xlrel.network.units import DAY

Finding = Literal["harmless", "watch", "follow"]

# These trade time against a missed shut-off. docs/over_time.md says what they were checked against.
_MOST_MOMENTS = 3
_MOST_DROP = 3.0  # m
_SHARE_OF_MARGIN = 1 / 3  # of a consumer's least pressure over the required one, that a shut-off may take
_SHARE_OF_WATER = 1 / 4  # of a tank's least water, that it may lose or gain in a day
_SHARE_OF_LOW = 1 / 8  # of that water, by which its low of the first day may be lower than usual
_LEFT = 1 / 2  # of that water, that must be left through a whole run
_NOISE = 0.05  # m


class Screen:
    """Judges closures against a normal run."""

    def __init__(self, stepper: Stepper, normal: NormalRun) -> None:
        self._stepper, self._normal = stepper, normal
        settled = normal.times >= SETTLED
        self._least_water = normal.stored[settled].min(axis=0)
        self._most_inflow = normal.inflows[settled].max(axis=0)
        self._worst_states = normal.states[settled].max(axis=0)
        self._lowest = lowest = normal.pressures[settled].min(axis=0)
        margins = np.where(self._worst_states, lowest, lowest - stepper.problem.required)
        self._allowed = np.maximum(_SHARE_OF_MARGIN * margins, _NOISE)
        # Such a consumer goes dry or not as its peak meets a pump at rest, so any shift in the pumps' times can tell.
        highest = normal.pressures[settled].max(axis=0)
        self._nearly_dry = (
            (lowest < (highest - lowest) / 2) & (self._worst_states > 0) & (highest >= DRY_UNDER)
        )
        self._moved_tanks: Flags = np.zeros(len(stepper.tanks), dtype=bool)

    def first_look(self, closure: Closure) -> Finding:
        """Solve the closure at a few moments of the normal run."""
        stepper, normal = self._stepper, self._normal
        finding: Finding = "harmless"
        self._moved_tanks[:] = False
        for row in self._busiest_steps(closure):
            stepper.begin(normal.moments[row], closure)
            if stepper.upsets_operation():
                return "follow"
            try:
                step = stepper.step()
            except NotConverged:
                return "follow"
            if self._harms(step) or (step.siphoned & ~normal.siphoned[row]).any():
                return "follow"
            drops = (normal.pressures[row] - step.pressures) * stepper.connected
            # A tank that gains may keep a pump from starting, which others need.
            changes = np.abs(normal.inflows[row] - stepper.inflows())
            self._moved_tanks |= changes * DAY / 1000 > _SHARE_OF_WATER * self._least_water + 1
            if (np.abs(drops[self._nearly_dry]) > _NOISE).any():
                return "follow"
            if self._moved_tanks.any() or (drops > np.minimum(self._allowed, _MOST_DROP)).any():
                finding = "watch"
        return "follow" if finding == "watch" and self._nearly_dry.any() else finding

    def watch(self, start: int) -> "Watch | None":
        """The watch for the closure that was last looked at. None if a tank that it moves does not fill that day."""
        normal = self._normal
        day = (normal.times >= start) & (normal.times <= start + DAY)
        if (self._moved_tanks & (normal.inflows[day].max(axis=0) < self._most_inflow / 2)).any():
            return None
        pressures, water = normal.pressures[day].min(axis=0), normal.stored[day].min(axis=0)
        if (
            self._least_water[self._moved_tanks] <= 0
        ).any():  # one that empties anyway may now do so for longer
            return None
        first_day = Floors(start + DAY, pressures - self._allowed, water - _SHARE_OF_LOW * self._least_water)
        whole = Floors(
            start + HOURS_FOLLOWED * HOUR, self._lowest - 2 * self._allowed, _LEFT * self._least_water
        )
        return Watch(self._stepper, [first_day, whole])

    def _harms(self, step: Step) -> bool:
        worse = states_of(step.pressures, self._stepper.problem.required) > self._worst_states
        return bool((worse & self._stepper.connected).any())

    def _busiest_steps(self, closure: Closure) -> list[int]:
        """The steps at which the closed links carry most water, each way. Any one step, if they carry none."""
        peaks, steps = (each[:, closure.links].ravel() for each in (self._normal.peaks, self._normal.busiest))
        order = np.argsort(-peaks, kind="stable")
        busy = list(dict.fromkeys(steps[order][peaks[order] > LEAST_FLOW].tolist()))
        return busy[:_MOST_MOMENTS] or [len(self._normal.times) - 1]


class Floors(NamedTuple):
    """The least `pressures` by consumer, and the least `water` by tank, with which a run passes at the time `until`."""

    until: int
    pressures: Floats
    water: Floats


class Watch:
    """Sees each step of a run. It has `passed` once the time of any of its floors has come, with nothing under them."""

    def __init__(self, stepper: Stepper, floors: list[Floors]) -> None:
        self._stepper, self._floors, self.passed = stepper, floors, False

    def __call__(self, step: Step) -> bool:
        stepper = self._stepper
        if self._floors:
            pressures, water = np.where(stepper.connected, step.pressures, np.inf), stepper.stored()
            self._floors = [
                each
                for each in self._floors
                if (pressures >= each.pressures).all()
                and (water >= each.water).all()
                and not step.siphoned.any()
            ]
        self.passed = any(stepper.time >= each.until for each in self._floors)
        return self.passed
