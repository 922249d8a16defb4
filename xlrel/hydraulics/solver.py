"""One steady state after another on a model that stays open. Heads are m and flows l/s, whatever its units."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlrel.hydraulics.model_text import ModelText
from xlrel.hydraulics.project import EpanetError, Project
from xlrel.network.model import Settings

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indexes: TypeAlias = NDArray[np.intp]

EXPONENT = 0.5

# From epanet2_enums.h, and EPANET's list of warnings.
_NODE_COUNT, _LINK_COUNT, _CONTROL_COUNT = 0, 2, 5
_ELEVATION, _HEAD = 0, 10
_FLOW, _STATUS, _SPEED_PATTERN = 8, 11, 15
_JUNCTION, _CHECK_VALVE_PIPE, _PIPE, _PUMP = 0, 0, 1, 2
_TRIALS, _ACCURACY, _MULTIPLIER, _EXTRA_TRIALS = 0, 1, 4, 14
_CHECK_EVERY, _CHECK_UNTIL, _DAMP_BELOW, _DEFAULT_PATTERN, _PRESSURE_UNITS = 15, 16, 17, 23, 25
_METRES, _PRESSURE_DRIVEN, _NEW_FLOWS = 2, 1, 10
_UNBALANCED, _UNSTABLE = 1, 2

# Litres a second in each flow unit, by its code. Those that come with feet are first.
_US_UNITS = (28.316846592, 0.0630901964, 43.8126364, 52.6167824, 14.2764102)
_LITRES = (*_US_UNITS, 1, 1 / 60, 1 / 0.0864, 1 / 3.6, 1 / 86.4, 1000)
_FOOT = 0.3048

# A case that fails is tried again at EPANET's default accuracy, and then with the cures of its manual.
_MOST_TRIALS = 200
_ATTEMPTS = (
    {_ACCURACY: 1e-4, _CHECK_EVERY: 2, _CHECK_UNTIL: 10, _DAMP_BELOW: 0.0},
    {_ACCURACY: 1e-3, _CHECK_EVERY: 2, _CHECK_UNTIL: 10, _DAMP_BELOW: 0.0},
    {_ACCURACY: 1e-3, _CHECK_EVERY: 10, _CHECK_UNTIL: 100, _DAMP_BELOW: 0.01},
)


@dataclass(frozen=True, slots=True)
class State:
    """`heads` is by node; `flows` and `passing` (not closed, by anything) are by link."""

    heads: Floats
    flows: Floats
    passing: Flags


class Solver:
    """Nodes and links are numbered from 0 here, and from 1 in EPANET.

    `ends` are each link's two nodes, and `fixed` tells the reservoirs and tanks. `demands` are the model's
    base demands. Their patterns are set aside, and `pattern_means` tells of them.
    """

    def __init__(self, project: Project, model: ModelText, settings: Settings) -> None:
        self._project = project
        nodes, links = (range(1, project("getcount", kind) + 1) for kind in (_NODE_COUNT, _LINK_COUNT))
        self.nodes = {model.true_id(project("getnodeid", i)): i - 1 for i in nodes}
        self.links = {model.true_id(project("getlinkid", i)): i - 1 for i in links}
        self.ties = [self.links[tie] for tie in model.ties]
        self.ends: Indexes = np.array([project("getlinknodes", i) for i in links], dtype=np.intp) - 1
        self.fixed: Flags = np.array([project("getnodetype", i) != _JUNCTION for i in nodes])
        self._kinds = [project("getlinktype", i) for i in links]
        self.pumps = [link for link, kind in enumerate(self._kinds) if kind == _PUMP]
        units = project("getflowunits")
        self._litres, self._metres = _LITRES[units], _FOOT if units < len(_US_UNITS) else 1.0
        self.elevations: Floats = np.array(project("getnodevalues", _ELEVATION)) * self._metres
        self.multiplier: float = project("getoption", _MULTIPLIER)
        self.pattern_means: dict[str, float] = {}
        self.demands: Floats = np.array([self._flatten_demand(i, model) for i in nodes]) * self._litres
        self._demands_set = self.demands.copy()
        self._set_options(settings)
        self._controls = defaultdict(list)
        for index in range(1, project("getcount", _CONTROL_COUNT) + 1):
            control = project("getcontrol", index)
            self._controls[control[1] - 1].append((index, control, project("getcontrolenabled", index)))
        self._plain_pipes: set[int] = set()

    def solve(self, closed: Collection[int], demands: Floats) -> State | None:
        """The state with these links held closed, or None if it does not converge."""
        project = self._project
        for node in np.flatnonzero((demands != self._demands_set) & ~self.fixed).tolist():
            project("setbasedemand", node + 1, 1, demands[node] / self._litres)
        self._demands_set = demands.copy()
        self._without_check_valves({link for link in closed if self._kinds[link] == _CHECK_VALVE_PIPE})
        with self._left_alone(closed):
            states = (self._attempt(closed, options) for options in _ATTEMPTS)
            return next((state for state in states if state), None)

    def _attempt(self, closed: Collection[int], options: dict[int, float]) -> State | None:
        """EPANET gives only its last warning, and one about a pump or valve can hide that it is unstable.

        Its count of trials would tell, but epanet-plus 0.3 cannot fetch that. So such a case is solved again
        with one more trial allowed, which changes nothing if it had converged.
        """
        for option, value in options.items():
            self._project("setoption", option, value)
        try:
            warning, state = self._run(closed, _MOST_TRIALS)
            if warning in (_UNBALANCED, _UNSTABLE) or not np.isfinite(state.heads).all():
                return None
            again = self._run(closed, _MOST_TRIALS + 1)[1] if warning else state
        except EpanetError:
            return None
        same = np.array_equal(state.flows, again.flows) and np.array_equal(state.heads, again.heads)
        return state if same else None

    def _run(self, closed: Collection[int], trials: int) -> tuple[int, State]:
        """Every run starts afresh, so that its result does not depend on the case before it."""
        project = self._project
        project("setoption", _TRIALS, trials)
        project("initH", _NEW_FLOWS)
        for link in closed:
            project("setlinkvalue", link + 1, _STATUS, 0)
        project("runH")
        return project.warning, State(
            heads=np.array(project("getnodevalues", _HEAD)) * self._metres,
            flows=np.array(project("getlinkvalues", _FLOW)) * self._litres,
            passing=np.array(project("getlinkvalues", _STATUS)) > 0,
        )

    def _flatten_demand(self, node: int, model: ModelText) -> float:
        """Gather a junction's base demands into its first, with no pattern. `node` is EPANET's number."""
        project, total = self._project, 0.0
        if self.fixed[node - 1]:
            return total
        for index in range(1, project("getnumdemands", node) + 1):
            base = project("getbasedemand", node, index)
            pattern = project("getdemandpattern", node, index) or int(project("getoption", _DEFAULT_PATTERN))
            if base and pattern:
                name = model.true_id(project("getpatternid", pattern))
                self.pattern_means[name] = project("getaveragepatternvalue", pattern)
            total += base
            project("setbasedemand", node, index, 0.0)
            project("setdemandpattern", node, index, 0)
        if not project("getnumdemands", node):
            project("adddemand", node, 0.0, "", "")
        project("setbasedemand", node, 1, total)
        return total

    def _set_options(self, settings: Settings) -> None:
        for option, value in {
            _PRESSURE_UNITS: _METRES,
            _DEFAULT_PATTERN: 0,
            _MULTIPLIER: self.multiplier * settings.demand_share * settings.peak_factor,
            _EXTRA_TRIALS: 0,
        }.items():
            self._project("setoption", option, value)
        # EPANET wants 0.1 between the pressures of no delivery and of full delivery.
        self._project("setdemandmodel", _PRESSURE_DRIVEN, 0.0, max(settings.required_pressure, 0.1), EXPONENT)
        self._project("setreport", "MESSAGES NO")

    def _without_check_valves(self, pipes: set[int]) -> None:
        """EPANET will not close a pipe with a check valve, nor change a link's type while it is solving."""
        if pipes == self._plain_pipes:
            return
        self._project("closeH")
        for link in pipes ^ self._plain_pipes:
            self._project("setlinktype", link + 1, _PIPE if link in pipes else _CHECK_VALVE_PIPE, 0)
        self._project("openH")
        self._plain_pipes = pipes

    @contextmanager
    def _left_alone(self, closed: Collection[int]) -> Iterator[None]:
        """Suspend the controls and speed patterns that would open these links again.

        A control is pointed at no link, as EPANET 2.3 applies one on a junction's pressure even if disabled.
        """
        project = self._project
        controls = [control for link in closed for control in self._controls.get(link, ())]
        pumps = [link + 1 for link in closed if self._kinds[link] == _PUMP]
        patterns = [project("getlinkvalue", pump, _SPEED_PATTERN) for pump in pumps]
        for index, (kind, _, *rest), _ in controls:
            project("setcontrol", index, kind, 0, *rest)
        for pump in pumps:
            project("setlinkvalue", pump, _SPEED_PATTERN, 0)
        yield
        for index, control, enabled in controls:
            project("setcontrol", index, *control)
            project("setcontrolenabled", index, enabled)
        for pump, pattern in zip(pumps, patterns, strict=True):
            project("setlinkvalue", pump, _SPEED_PATTERN, pattern)
