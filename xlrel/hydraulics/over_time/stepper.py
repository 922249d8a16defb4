"""Steps a model through time in EPANET, from any moment of its run and with any links shut. Times are seconds."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from xlrel.hydraulics.cases import Closure, Problem
from xlrel.hydraulics.epanet_input import SPARE
from xlrel.hydraulics.over_time.demands import Demands
from xlrel.hydraulics.over_time.operation import Operation
from xlrel.hydraulics.over_time.outlets import Outlets
from xlrel.hydraulics.over_time.siphons import LEAST_FLOW, Siphons
from xlrel.hydraulics.project import EpanetError, Project, open_project
from xlrel.hydraulics.reach import Flags, Floats, Indexes, WaterSearch
from xlrel.hydraulics.solver import NotConverged, Solver
from xlrel.network.hydraulic_data import Mode
from xlrel.network.units import CUBIC_FOOT, FOOT

HOUR = 3600

NOTHING = Closure([], [], [], [], [], [])

# From epanet2_enums.h and types.h.
_LEVEL, _INFLOW, _LEAST_VOLUME, _LEAST_LEVEL, _MOST_LEVEL, _VOLUME = 8, 9, 18, 20, 21, 24
_HEAD, _STATUS, _SETTING, _STATE = 10, 11, 12, 16
_DURATION, _STEP, _REPORT_STEP, _NOW = 0, 1, 5, 11
_ACCURACY, _FLOW_CHANGE, _CHECK_EVERY, _CHECK_UNTIL, _DAMP_BELOW = 1, 6, 15, 16, 17
_TANK, _NEW_FLOWS, _CANNOT_LIFT, _CLOSED, _OPEN = 2, 10, 0, 2, 3

_NEVER = 10**8
# The options and the most trials of each attempt at a step. The first checks the links' states seldom, which saves a
# third of Net6's trials. The last two are EPANET's defaults, and the cures of its manual.
_QUICK = {_ACCURACY: 1e-3, _FLOW_CHANGE: 0.0, _CHECK_EVERY: 10, _CHECK_UNTIL: 10, _DAMP_BELOW: 0.0}
# EPANET's accuracy is relative to the flow of the whole network. So it judges a pump with little flow by a head that
# has not settled, and stops and starts it without end. Here no link is judged until every flow is within 0.1 l/s.
_PATIENT = _QUICK | {_FLOW_CHANGE: 0.1 / CUBIC_FOOT, _CHECK_UNTIL: 1}
_ATTEMPTS = (
    (_QUICK, 40),
    (_PATIENT, 200),
    (_QUICK | {_CHECK_EVERY: 2}, 100),
    (_QUICK | {_CHECK_UNTIL: 100, _DAMP_BELOW: 0.01}, 200),
)
_PATIENT_STEPS = 20  # for which a run that needed it begins with the patient attempt, at a trial or two more
_MOST_OUTLET_ROUNDS = 5
_MOST_OUTLET_TRIALS = 25  # about what the step then takes without them
_MOST_ROUNDS = 4  # of draining and refilling, within one attempt
_EMPTY = 1e-6  # m over a tank's lowest level
_NEARLY_EMPTY = 0.5  # m; no tank falls so far in a second


class Moment(NamedTuple):
    """All that a run needs to go on from a `time`: the tanks' `levels` in m, and the `modes` of `Operation.links`."""

    time: int
    levels: Floats
    modes: list[Mode]


class Step(NamedTuple):
    """One solution. By consumer: its `pressures`, 0 where no water can come, and whether its water is `siphoned`."""

    pressures: Floats
    siphoned: Flags
    levels: Floats


class Stepper(Solver):
    """Runs a model that was written `over_time`. Call `begin`, and then `step` and `advance` in turn.

    Attributes:
        tanks, pumps: Their nodes and links.
        reads_only_sources: Whether the model has no rule, and no control on a junction.
        lowest: Each tank's lowest level, in m.
        time: The second of the model's run that has been reached.
        connected: By consumer, whether the shut-off leaves it a route from any source or tank.
        overdrawn: The m³ that tanks have given since `begin`, and did not hold.
    """

    def __init__(self, project: Project, problem: Problem) -> None:
        model = problem.model
        super().__init__(project, model, problem.required)
        self.problem, self.demands = problem, Demands(project, problem)
        self.pumps = [link for link, kind in enumerate(model.kinds) if kind == "PUMP"]
        self.operation = Operation(project, self.pumps)
        self.switching = np.union1d(self.switching, np.array(self.operation.links, dtype=np.intp))
        self._start_closed = np.setdiff1d(self._start_closed, self.switching)
        fixed = np.flatnonzero(model.fixed).tolist()
        self.tanks = np.array([n for n in fixed if project("getnodetype", n + 1) == _TANK], dtype=np.intp)
        self.lowest, self._highest = (self._of_tanks(what) * FOOT for what in (_LEAST_LEVEL, _MOST_LEVEL))
        self._first_levels, self._least = self._of_tanks(_LEVEL) * FOOT, self._of_tanks(_LEAST_VOLUME)
        self._sources = model.fixed | self.demands.wells
        self._water = WaterSearch(model.ends, self._sources, model.one_way)
        self._connection = WaterSearch(problem.passages, problem.source_subzones, problem.forward)
        self._siphons = Siphons(problem, self._sources)
        self._longest = min(project("gettimeparam", _STEP), HOUR)
        self._nobody = np.zeros(len(problem.demands), dtype=bool)
        for what in (_DURATION, _REPORT_STEP):
            project("settimeparam", what, _NEVER)
        self._outlets = Outlets(project, self.demands, self._required, bool(model.emitters or model.leaks))
        watched = list(self.operation.watched_nodes)
        self.reads_only_sources = not self.operation.has_rules and bool(model.fixed[watched].all())
        # A rule or a control on a junction could act on a solution that is then not taken.
        self._uses_outlets = (
            self._outlets.possible
            and model.large
            and self.reads_only_sources
            and len(problem.tap_nodes) == len(problem.demands)
        )

    def begin(self, moment: Moment | None, closure: Closure = NOTHING, started: int | None = None) -> None:
        """Go to a moment, or to the model's start, and shut a closure. The pump `started` then runs all the time.

        What is dry behind the closure is closed too: open pipes with no source keep EPANET from balancing.
        """
        problem, project, model = self.problem, self._project, self._model
        links, nodes, passages, subzones = (np.array(part, dtype=np.intp) for part in closure[:4])
        self._wet = wet = self._water.wet(links, nodes)
        wet[SPARE] = False
        wet_ends = wet[model.ends]
        passing: Flags = wet_ends[:, 0] & wet_ends[:, 1]
        passing[links] = False
        self._closed = np.flatnonzero(~passing)
        self._live = wet[problem.tap_nodes]
        if not problem.same_routes:
            self._live &= self._connection.wet(passages, subzones)[problem.tap_subzones]
        self.connected: Flags = np.bincount(problem.owners, self._live, len(self._nobody)) > 0

        held: dict[int, Mode] = dict.fromkeys(self._closed.tolist(), "closed")
        if model.leaks:
            drained = np.flatnonzero(~wet_ends.any(axis=1)).tolist()
            self._set_leaks(model.leaks.keys() & {*closure.dry_pipes, *drained})
        self._set_check_valves({link for link in held if model.kinds[link] == "CV"})
        if started is not None:
            speed = model.modes[started]
            held.setdefault(started, 1.0 if isinstance(speed, str) else speed)
        self.operation.hold(held)
        self._stopped_sources, self._wells = nodes, wet.copy()
        self._wells[nodes] = False
        self._outlets.use(None)
        self._last_pressures: Floats | None = None
        self.demands.draw(wet, self._wells, self._live)
        self._set_levels(moment.levels if moment else self._first_levels)
        project("initH", _NEW_FLOWS)
        self.time, self.overdrawn, self._patient_for = moment.time if moment else 0, 0.0, 0
        project("settimeparam", _NOW, self.time)
        modes = dict(zip(self.operation.links, moment.modes, strict=True)) if moment else {}
        for link, mode in (modes | held).items():
            self._set_mode(link, mode)
        for pump in model.starters.keys() & self._closed.tolist():
            project("setlinkvalue", model.starters[pump] + 1, _STATUS, 0)
        self._plain = passing.copy()
        self._plain[self.switching] = self._plain[self._start_closed] = False
        self._drained, self._drained_links, self._fed_for = np.zeros_like(wet), np.zeros_like(passing), b""

    def step(self) -> Step:
        """Solve the network as it now is. Raises NotConverged.

        A consumer with several nodes moves its demand off those that are short, while it has others.
        """
        problem, taps = self.problem, self._live
        self._levels = self._of_tanks(_HEAD) * FOOT - self._model.elevations[self.tanks]
        while True:
            self._taps = taps
            if several := len(taps) > len(self._nobody):
                self.demands.draw(self._wet & ~self._drained, self._wells, taps)
            nodes, fed = self._balance()
            pressures = np.where(taps & fed[problem.tap_nodes], nodes[problem.tap_nodes], 0.0)
            if not several:
                break
            enough = pressures >= self._required
            moved = taps & ~enough & (np.bincount(problem.owners, enough) > 0)[problem.owners]
            if not moved.any():
                at_taps, pressures = pressures, np.zeros(len(self._nobody))
                np.maximum.at(pressures, problem.owners, at_taps)
                break
            taps = taps & ~moved
        return Step(pressures, self._siphons.consumers(nodes, fed, self.flows), self._levels)

    def advance(self, until: int) -> None:
        """Go on to the next step or event, but not past `until`.

        EPANET rounds the time in which a tank empties. If that gives 0, it lets the tank supply for a whole step.
        """
        project, now = self._project, self.time
        self.operation.leave_alone({})
        length = min(self._longest - now % self._longest, until - now)
        low = np.flatnonzero(self._levels < self.lowest + _NEARLY_EMPTY)
        held, outflows = self._of_tanks(_VOLUME, low) - self._least[low], -self._of_tanks(_INFLOW, low)
        draining = outflows > LEAST_FLOW / CUBIC_FOOT
        if (draining & (held > 0) & (held < outflows)).any():
            length = 1
        project("settimeparam", _STEP, length)
        length = project("nextH")
        self.time += length
        self.overdrawn += np.maximum(outflows * (length - 1) - held, 0)[draining].sum() * FOOT**3

    def moment(self) -> Moment:
        """The moment of the last solution."""
        links, kinds = self.operation.links, self._model.kinds
        states, settings = (self._project.of_links(links, what) for what in (_STATE, _SETTING))
        modes: list[Mode] = []
        for link, state, setting in zip(links, states, settings, strict=True):
            if kinds[link] in ("PIPE", "GPV") or (kinds[link] == "PUMP" and state == _CLOSED):
                modes.append("closed" if state == _CLOSED else "open")
            elif setting or state > _OPEN:
                modes.append(setting)
            else:  # EPANET gives 0 as the setting of a valve that is held open or closed
                modes.append("closed" if state == _CLOSED else "open")
        return Moment(self.time, self._levels, modes)

    def idle_pumps(self) -> list[int]:
        """The pumps that are switched off in the last solution, and that the closure leaves free to run."""
        states = self._project.of_links(self.pumps, _STATE)
        idle = {pump for pump, state in zip(self.pumps, states, strict=True) if state == _CLOSED}
        return sorted(idle.difference(self._closed.tolist()))

    def upsets_operation(self) -> bool:
        """Whether the closure shuts a link at a tank, or anything that a control or a rule reads.

        A pump may then wait for ever on a level that stands still.
        """
        operation = self.operation
        closed = self._closed[self._closed > 0]  # the first link is the spare one
        at_tank = np.isin(self._model.ends[closed], self.tanks).any()
        read = not operation.watched_links.isdisjoint(closed.tolist())
        return bool(at_tank or read or not self._wet[list(operation.watched_nodes - {SPARE})].all())

    def stored(self) -> Floats:
        """The m³ that each tank holds over its lowest level."""
        return (self._of_tanks(_VOLUME) - self._least) * FOOT**3

    def inflows(self) -> Floats:
        """The l/s that enter each tank in the last solution."""
        return self._of_tanks(_INFLOW) * CUBIC_FOOT

    def _balance(self) -> tuple[Floats, Flags]:
        """Solve, and return by node the pressures, and whether water can come there.

        If EPANET fails, what has lost its water is closed, and stays so until water can come again.
        """
        if outmatched := self._patient_for and self._outmatched_pumps():
            self.operation.leave_alone(outmatched)
        elif self._patient_for:
            self._patient_for -= 1
        last, self._last_pressures = self._last_pressures, None
        if self._uses_outlets and last is not None and (found := self._balance_with_outlets(last)):
            self._last_pressures = found[0]
            return found
        if self._uses_outlets:
            self._outlets.use(None)
        for options, trials in _ATTEMPTS[1 if self._patient_for else 0 :]:
            if options is not _QUICK and not self._patient_for:
                self._patient_for = _PATIENT_STEPS
            for _ in range(_MOST_ROUNDS):
                before, balanced = self._fed_for, self._run(options, trials) is not False
                fed = self._fed()
                if (fed & self._drained).any():
                    self._drain(self._drained & ~fed)
                elif not balanced and (self._wet & ~fed & ~self._drained).any():
                    self._drain(self._wet & ~fed)
                elif not balanced:
                    break
                elif before == self._fed_for or not self._restart_pumps():
                    self._last_pressures = self._pressures()
                    return self._last_pressures, fed
        raise NotConverged

    def _balance_with_outlets(self, pressures: Floats) -> tuple[Floats, Flags] | None:
        """Solve with emitters for those that were short at the last `pressures`. None if that gives no solution."""
        outlets, full = self._outlets, self.demands.at_nodes(self.time)
        short = outlets.short(pressures, full)
        for _ in range(_MOST_OUTLET_ROUNDS):
            if self._drained.any():
                break
            outlets.use(short, full)
            before = self._fed_for
            if not self._run(_PATIENT if self._patient_for else _QUICK, _MOST_OUTLET_TRIALS):
                if self._patient_for:
                    break
                self._patient_for = _PATIENT_STEPS
                continue
            pressures, fed = self._pressures(), self._fed()
            if before != self._fed_for and self._restart_pumps():
                break
            short = outlets.short(pressures, full)
            if outlets.are_right(short, pressures, full):
                return pressures, fed
        return None

    def _outmatched_pumps(self) -> dict[int, float]:
        """The speeds of the pumps that are switched on, but that EPANET has stopped as they cannot give the head."""
        states, flowing, speeds = (
            self._project.of_links(self.pumps, what) for what in (_STATE, _STATUS, _SETTING)
        )
        return {
            pump: speed
            for pump, state, flows, speed in zip(self.pumps, states, flowing, speeds, strict=True)
            if state == _CANNOT_LIFT and not flows
        }

    def _drain(self, nodes: Flags) -> None:
        """Close the plain links at these nodes, and stop their demands. Those of earlier calls are opened again."""
        links: Flags = self._plain & np.asarray(nodes[self._model.ends].any(axis=1))
        for link in np.flatnonzero(links != self._drained_links).tolist():
            self._set_mode(link, "closed" if links[link] else self._model.modes[link])
        self._drained, self._drained_links, self._fed_for = nodes, links, b""
        self.demands.draw(self._wet & ~nodes, self._wells, self._taps)

    def _restart_pumps(self) -> bool:
        """Give each stalled pump of constant power its first flow again, and tell whether there was one."""
        stalled = [
            pump
            for pump in self._model.powers
            if self._project("getlinkvalue", pump + 1, _STATE) != _CLOSED and self._has_stalled(pump)
        ]
        for pump, speed in zip(stalled, self._project.of_links(stalled, _SETTING), strict=True):
            self._set_mode(pump, "closed")
            self._set_mode(pump, speed)
        return bool(stalled)

    def _fed(self) -> Flags:
        """The nodes that open links join to a source that holds water. The pressures of the others mean nothing."""
        stopped, empty = self._stopped(), self.tanks[self._levels < self.lowest + _EMPTY]
        if (key := stopped.tobytes() + b"/" + empty.tobytes()) != self._fed_for:
            closed = np.concatenate([self._closed, self._start_closed, stopped])
            fed = self._water.wet(closed, np.concatenate([empty, self._stopped_sources]))
            self._fed_for, self._last_fed = key, fed & self._wet
        return self._last_fed

    def _stopped(self) -> Indexes:
        """The switching links that pass no water in the last solution."""
        return self.switching.compress(
            np.array(self._project.of_links(self.switching.tolist(), _STATUS)) == 0
        )

    def _of_tanks(self, what: int, some: Indexes | slice = slice(None)) -> Floats:
        return np.array(self._project.of_nodes(self.tanks[some].tolist(), what))

    def _set_levels(self, levels: Floats) -> None:
        """EPANET refuses a level that rounding has put outside the tank."""
        inside = np.clip(levels, self.lowest + 1e-9, self._highest - 1e-9)
        limits = np.where(levels < self.lowest + _EMPTY, self.lowest, levels)
        for node, *tries in zip(self.tanks.tolist(), inside.tolist(), limits.tolist(), strict=True):
            for level in tries:
                with suppress(EpanetError):
                    self._project("setnodevalue", node + 1, _LEVEL, level / FOOT)


@contextmanager
def open_stepper(problem: Problem) -> Iterator[Stepper]:
    """The problem's model, ready to run in EPANET."""
    with open_project(problem.model.text) as project:
        yield Stepper(project, problem)
