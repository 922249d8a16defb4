"""Solves one steady state after another on a model that stays open in EPANET. Heads are m and flows l/s."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from xlrel.checks import listing, quoted
from xlrel.hydraulics.epanet_input import EpanetInput
from xlrel.hydraulics.project import EpanetError, Project
from xlrel.hydraulics.reach import Floats, Indexes, WaterSearch
from xlrel.messages import say
from xlrel.network.hydraulic_data import Mode
from xlrel.network.units import CUBIC_FOOT, FOOT

EXPONENT = 0.5
"""Under the required pressure, a consumer's delivery goes as the pressure to this power."""

# From epanet2_enums.h and types.h, and EPANET's list of warnings.
_HEAD = 10
_FLOW, _STATUS, _SETTING, _STATE, _LEAK_AREA, _LEAK_EXPANSION = 8, 11, 12, 16, 26, 27
_CHECK_VALVE_PIPE, _PIPE = 0, 1
_TRIALS, _ACCURACY, _HEAD_ERROR, _FLOW_CHANGE, _EXTRA_TRIALS = 0, 1, 5, 6, 14
_CHECK_EVERY, _CHECK_UNTIL, _DAMP_BELOW = 15, 16, 17
_DEMAND_DRIVEN, _PRESSURE_DRIVEN, _NEW_FLOWS = 0, 1, 10
_UNBALANCED, _UNSTABLE = 1, 2
_CLOSED = 2  # a link's states up to this one pass no water

_LIFT = 8.814  # ft by which 1 hp lifts 1 cfs
_STEEPEST = 1e8  # ft for each cfs: at this slope of head loss, EPANET takes a link for closed
_RUNAWAY_LIFT = 10_000.0  # m; at some 30 km of pressure, EPANET's test of the demands can never pass

_MOST_TRIALS = 200  # EPANET's default
# A warm start that needs more is given up for a fresh one. They trade time alone, and are set by judgement.
_MOST_WARM_TRIALS, _MOST_WARM_ROUNDS = 12, 3
_SAME_DELIVERY = 1e-4 * CUBIC_FOOT  # EPANET's tolerance for a pressure-driven demand
_SAME_PRESSURE = 0.0005 * FOOT  # EPANET's tolerance for a control
_USUAL = {
    _ACCURACY: 1e-4,
    _HEAD_ERROR: 0.0,
    _FLOW_CHANGE: 0.0,
    _CHECK_EVERY: 2,
    _CHECK_UNTIL: 10,
    _DAMP_BELOW: 0.0,
}
# EPANET's accuracy is relative to the flow of the whole network, which one shut-off hardly moves. From a warm start
# it would stop at once, so every link must settle too: its head loss within 2 mm, and its flow within 0.2 l/s.
_WARM = _USUAL | {_HEAD_ERROR: 0.002 / FOOT, _FLOW_CHANGE: 0.2 / CUBIC_FOOT}
# A fresh start that fails is tried again at EPANET's default accuracy, and then with the cures of its manual.
_FRESH = (
    _USUAL,
    _USUAL | {_ACCURACY: 1e-3},
    _USUAL | {_ACCURACY: 1e-3, _CHECK_EVERY: 10, _CHECK_UNTIL: 100, _DAMP_BELOW: 0.01},
)


class NotConverged(Exception):
    """EPANET found no steady state. The message names the cause, as the end of a sentence."""


@dataclass(frozen=True, slots=True)
class State:
    """`pressures` are by node, and 0 where no open link leads to a source.

    `switches` are EPANET's states of the links in `Solver.switching`, and -1 for those that were held closed.
    """

    pressures: Floats
    switches: Indexes


class Solver:
    """`switching` are the links that open and close of themselves, or by a control."""

    def __init__(self, project: Project, model: EpanetInput, required_pressure: float) -> None:
        self._project, self._model = project, model
        self._reach = WaterSearch(model.ends, model.fixed)
        controlled = [control.link for control in model.controls]
        switching = ~np.isin(model.kinds, ("PIPE", "TCV")) | model.fixed[model.ends].any(axis=1)
        switching[controlled] = True
        self.switching: Indexes = np.flatnonzero(switching)
        self._start_closed = np.flatnonzero(np.array([mode == "closed" for mode in model.modes]) & ~switching)
        self._demands = np.zeros(len(model.fixed))
        self._modes: dict[int, Mode] = {}  # those that differ from the model's
        self._plain_pipes: set[int] = set()
        self._dry_pipes: set[int] = set()
        self._warm = False
        self._usual_shares = np.ones(len(model.fixed))
        # EPANET wants 0.1 ft between the pressures of no delivery and of full delivery.
        self._required = max(required_pressure, 0.11 * FOOT)
        project("setoption", _EXTRA_TRIALS, 0)
        project("setreport", "MESSAGES NO")

    def solve(
        self, closed: Indexes, dry_pipes: Collection[int], demands: Floats, warm: bool = False
    ) -> State:
        """The state with these links held closed, these pipes not leaking, and these demands by node.

        A `warm` solution starts from the flows of the last, and any other from EPANET's own first guess.
        Controls on a junction's pressure act as in EPANET: the network is solved, they act, and it is solved again.
        They are applied here, as EPANET would let them open what is shut. Raises NotConverged.
        """
        self._set_leaks(self._model.leaks.keys() & dry_pipes)
        held: dict[int, Mode] = dict.fromkeys(closed.tolist(), "closed")
        self._set_check_valves({link for link in held if self._model.kinds[link] == "CV"})
        tried: list[dict[int, Mode]] = [{}]
        while True:
            modes = tried[-1] | held
            pressures = (self._solve_warm if warm and self._warm else self._solve_afresh)(modes, demands)
            state = self._state(closed, pressures)
            asked = self._after_controls(tried[-1], held, state)
            if asked == tried[-1]:
                return state
            if asked in tried or len(tried) > _MOST_TRIALS:
                changing = [link for link in asked | tried[-1] if asked.get(link) != tried[-1].get(link)]
                raise NotConverged(say("hydraulics.controls_fight", links=self._named(changing)))
            tried.append(asked)

    def expect(self, state: State) -> None:
        """Let warm solutions begin with the deliveries of this state."""
        self._usual_shares = self._shares(state.pressures)

    def flows(self) -> Floats:
        """Each link's flow in the last solution."""
        return self._project.values("getlinkvalues", _FLOW)[: len(self._model.kinds)] * CUBIC_FOOT

    def stopped_links(self, state: State) -> Indexes:
        """The switching links that pass no water."""
        return self.switching[state.switches <= _CLOSED]

    def _after_controls(self, modes: dict[int, Mode], held: Collection[int], state: State) -> dict[int, Mode]:
        asked = dict(modes)
        for link, mode, node, above, pressure in self._model.controls:
            excess = state.pressures[node] - pressure
            if link not in held and (excess >= -_SAME_PRESSURE if above else excess <= _SAME_PRESSURE):
                asked[link] = mode
        return {link: mode for link, mode in asked.items() if mode != self._model.modes[link]}

    def _solve_warm(self, modes: dict[int, Mode], demands: Floats) -> Floats:
        """Solve with fixed deliveries, which is quicker, until they are those that the pressures allow."""
        self._set_modes(modes)
        self._project("setdemandmodel", _DEMAND_DRIVEN, 0.0, self._required / FOOT, EXPONENT)
        # An inflow, being negative, stays whole.
        delivered = np.minimum(demands, demands * self._usual_shares)
        for _ in range(_MOST_WARM_ROUNDS):
            self._set_demands(delivered)
            if not self._run(_WARM, _MOST_WARM_TRIALS):
                break
            pressures = self._pressures()
            allowed = np.minimum(demands, demands * self._shares(pressures))
            if np.abs(allowed - delivered).max() <= _SAME_DELIVERY:
                return pressures
            delivered = allowed
        raise NotConverged(say("hydraulics.warm_start"))

    def _shares(self, pressures: Floats) -> Floats:
        """The share of its demand that each node gets. A source gives its own in full."""
        shares = np.ones(len(pressures))
        short = np.flatnonzero((pressures < self._required) & ~self._model.fixed)
        shares[short] = np.maximum(pressures[short] / self._required, 0) ** EXPONENT
        return shares

    def _pressures(self) -> Floats:
        heads = self._project.values("getnodevalues", _HEAD)
        if not np.isfinite(heads).all():
            self._warm = False
            raise NotConverged(say("hydraulics.singular"))
        return heads * FOOT - self._model.elevations

    def _solve_afresh(self, modes: dict[int, Mode], demands: Floats) -> Floats:
        self._set_demands(demands)
        self._project("setdemandmodel", _PRESSURE_DRIVEN, 0.0, self._required / FOOT, EXPONENT)
        for options in _FRESH:
            converged = self._run_afresh(modes, options, _MOST_TRIALS)
            if converged is None:  # one more trial changes nothing if it had converged
                flows = self.flows()
                self._run_afresh(modes, options, _MOST_TRIALS + 1)
                converged = self._warm = np.array_equal(flows, self.flows())
            if converged:
                if not self._restart_stalled_pumps():
                    self._run_afresh(modes, options, _MOST_TRIALS)
                    self._warm = True
                return self._pressures()
        raise NotConverged(self._cause(modes))

    def _restart_stalled_pumps(self) -> bool:
        """Give each stalled pump its first flow again, and solve on. False if that spoils the solution.

        One that has nowhere to send its water stalls again, and rightly.
        """
        restarted: set[int] = set()
        while stalled := self._stalled_pumps() - restarted:
            restarted |= stalled
            modes = self._modes
            self._set_modes(modes | dict.fromkeys(stalled, "closed"))
            self._set_modes(modes)
            if not self._run(_USUAL | {_HEAD_ERROR: 1.0}, _MOST_TRIALS):
                return False
        return True

    def _stalled_pumps(self) -> set[int]:
        """The pumps of constant power that should run, and that EPANET's equations treat as closed.

        If a trial takes such a pump's flow near 0, its slope passes EPANET's limit, and it never recovers.
        """
        return {
            link
            for link in self._model.powers
            if self._modes.get(link, self._model.modes[link]) != "closed" and self._has_stalled(link)
        }

    def _has_stalled(self, pump: int) -> bool:
        flow: float = self._project("getlinkvalue", pump + 1, _FLOW)
        return flow < math.sqrt(_LIFT * self._model.powers[pump] / _STEEPEST)

    def _run_afresh(self, modes: dict[int, Mode], options: dict[int, float], trials: int) -> bool | None:
        self._project("initH", _NEW_FLOWS)
        self._modes = {}
        self._set_modes(modes)
        return self._run(options, trials)

    def _run(self, options: dict[int, float], trials: int) -> bool | None:
        """Whether EPANET converges, or None if that cannot be told.

        It gives only its last warning, and one about a pump or valve can hide that it is unstable.
        """
        project, self._warm = self._project, False
        for option, value in {**options, _TRIALS: trials}.items():
            project("setoption", option, value)
        try:
            project("runH")
        except EpanetError:
            return False
        if project.warning in (_UNBALANCED, _UNSTABLE):
            return False
        taken = project.trials() if project.warning else 0
        self._warm = taken is not None and taken <= trials
        return None if taken is None else self._warm

    def _cause(self, modes: dict[int, Mode]) -> str:
        """Name a pump that runs away, or links that keep opening and closing, or the flow that changes most."""
        states, flows = [], []
        for trials in range(40, 48):
            self._run_afresh(modes, _USUAL, trials)
            states.append(self._switches())
            flows.append(np.nan_to_num(self.flows()))
        self._warm = False
        heads = self._project.values("getnodevalues", _HEAD) * FOOT
        lifts = {
            link: heads[self._model.ends[link]] @ (-1, 1) for link in self._model.powers if flows[-1][link]
        }
        if lifts and (lift := max(lifts.values())) > _RUNAWAY_LIFT:
            return say(
                "hydraulics.runaway_pump", pump=self._named([max(lifts, key=lifts.__getitem__)]), lift=lift
            )
        if (flipping := self.switching[np.ptp(states, axis=0) > 0]).size:
            return say("hydraulics.flipping", links=self._named(flipping.tolist()))
        swings = np.ptp(flows, axis=0)
        if swings.any():
            return say("hydraulics.swinging", link=self._named([int(swings.argmax())]))
        return say("hydraulics.singular")

    def _named(self, links: list[int]) -> str:
        return listing([quoted(self._model.link_names[link]) for link in links], most=3)

    def _switches(self) -> Indexes:
        switches = np.array(self._project.of_links(self.switching.tolist(), _STATE), dtype=np.intp)
        if stalled := self._stalled_pumps():
            switches[np.searchsorted(self.switching, sorted(stalled))] = _CLOSED
        return switches

    def _state(self, closed: Indexes, pressures: Floats) -> State:
        """EPANET's closed links leak, so the head behind a stopped pump or a check valve means nothing."""
        switches = self._switches()
        stopped = self.switching[switches <= _CLOSED]
        fed = self._reach.wet(np.concatenate([closed, stopped, self._start_closed]))
        held = np.zeros(len(self._model.kinds), dtype=bool)
        held[closed] = True
        switches[held[self.switching]] = -1
        return State(np.where(fed, pressures, 0.0), switches)

    def _set_modes(self, modes: dict[int, Mode]) -> None:
        for link in sorted(self._modes.keys() | modes.keys()):
            usual = self._model.modes[link]
            if (mode := modes.get(link, usual)) != self._modes.get(link, usual):
                self._set_mode(link, mode)
        self._modes = modes

    def _set_mode(self, link: int, mode: Mode) -> None:
        change = (_STATUS, mode == "open") if isinstance(mode, str) else (_SETTING, mode)
        if self._model.kinds[link] != "CV" or link in self._plain_pipes:
            self._project("setlinkvalue", link + 1, *change)

    def _set_demands(self, demands: Floats) -> None:
        for node in np.flatnonzero(demands != self._demands).tolist():
            if not self._model.fixed[node]:
                self._project("setbasedemand", node + 1, 1, demands[node] / CUBIC_FOOT)
        self._demands = demands

    def _set_leaks(self, dry_pipes: set[int]) -> None:
        """EPANET puts a pipe's leakage at its nodes, where it would go on when the pipe is shut."""
        for link in dry_pipes ^ self._dry_pipes:
            leak = (0.0, 0.0) if link in dry_pipes else self._model.leaks[link]
            for what, value in zip((_LEAK_AREA, _LEAK_EXPANSION), leak, strict=True):
                self._project("setlinkvalue", link + 1, what, value)
        self._dry_pipes = dry_pipes

    def _set_check_valves(self, closed: set[int]) -> None:
        """Make these pipes plain. EPANET will not close a check valve, nor change a type while it is solving."""
        if closed != self._plain_pipes:
            self._project("closeH")
            for link in closed ^ self._plain_pipes:
                self._project("setlinktype", link + 1, _PIPE if link in closed else _CHECK_VALVE_PIPE, 0)
            self._project("openH")
            self._plain_pipes, self._warm = closed, False
