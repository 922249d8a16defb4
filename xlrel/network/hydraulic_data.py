"""What the pressure check needs beyond pipes, heads and demands: pumps, control valves, tanks and controls.

None of it changes a probability. Heights and pressures are m, flows l/s, diameters mm and power kW.
A link is named by the ID of a `Pipe`, or of a `Valve` that is a link of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from xlrel.checks import Check
from xlrel.network.timeline import Timeline

ValveType: TypeAlias = Literal["PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV"]
Curve: TypeAlias = tuple[tuple[float, float], ...]
"""Points of flow and head. For a PCV, points of opening and capacity, each as a share of the full."""

Mode: TypeAlias = Literal["open", "closed"] | float
"""How a link is run. A number is a pump's relative speed, or the setting at which a valve is active."""


@dataclass(frozen=True, slots=True)
class Pump:
    """A pump works on a named `curve`, on the curve through one `duty` point, or at a constant `power`."""

    link: str
    curve: str | None = None
    duty: tuple[float, float] | None = None
    power: float | None = None
    speed: float = 1.0
    running: bool = True


@dataclass(frozen=True, slots=True)
class ControlValve:
    """A valve of one of EPANET's types. Unless it is `active`, it starts wide open or closed.

    `setting` is a pressure (PRV, PSV, PBV), a flow (FCV), a loss coefficient (TCV) or the share open (PCV).
    A GPV has a `curve` of head loss instead. Without a `diameter` or `minor_loss`, the link's own is used.
    """

    link: str
    type: ValveType
    setting: float | None = None
    status: Literal["active", "open", "closed"] = "active"
    curve: str | None = None
    diameter: float | None = None
    minor_loss: float | None = None


@dataclass(frozen=True, slots=True)
class Tank:
    """Levels are above the node's elevation. An empty tank gives nothing, and a full one takes nothing."""

    node: str
    minimum_level: float = 0.0
    maximum_level: float | None = None
    overflows: bool = False


@dataclass(frozen=True, slots=True)
class Control:
    """Puts `link` into `mode`: `time` hours after the start, or when `node` is `above` or below `level`.

    `level` is a height of water over the node's elevation: a tank's level, or a junction's pressure.
    A `daily` one acts again every 24 hours.
    """

    link: str
    mode: Mode
    time: float | None = None
    node: str | None = None
    above: bool = False
    level: float = 0.0
    daily: bool = False


@dataclass(frozen=True, slots=True)
class NodeFlows:
    """Water that enters or leaves at a node, and is no consumer's.

    `inflow` is fixed, as from a well. `other_demand` is scaled as the consumers' demands are.
    `emitter` is the flow of a nozzle or leak at 1 m of pressure.
    """

    inflow: float | None = None
    other_demand: float = 0.0
    emitter: float = 0.0


@dataclass(frozen=True)
class Hydraulics:
    """`leaks` are by pipe: the area in mm² for each 100 m, and its growth for each m of head.

    `problems` were found in the hydraulic tables, and stop the pressure check alone. `places` gives the sheet
    and cell, or the file and line, of a ("link", ID), ("node", ID) or ("curve", ID), for messages.
    """

    pumps: tuple[Pump, ...] = ()
    valves: tuple[ControlValve, ...] = ()
    curves: Mapping[str, Curve] = field(default_factory=dict)
    tanks: tuple[Tank, ...] = ()
    controls: tuple[Control, ...] = ()
    node_flows: Mapping[str, NodeFlows] = field(default_factory=dict)
    leaks: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    problems: tuple[Check, ...] = field(default=(), compare=False)
    places: Mapping[tuple[str, str], tuple[str, str]] = field(default_factory=dict, compare=False)
    timeline: Timeline = field(default_factory=Timeline)

    @property
    def wells(self) -> dict[str, float]:
        """The l/s that enter at each node where more enters than is drawn."""
        net = {node: (flows.inflow or 0.0) - flows.other_demand for node, flows in self.node_flows.items()}
        return {node: inflow for node, inflow in net.items() if inflow > 0}
