"""An EPANET model as plain data, in the model's own units. `parser.parse` fills it in."""

from dataclasses import dataclass, field

from xlrel.files.epanet.sections import Line
from xlrel.network.hydraulic_data import Mode

US_UNITS = {"CFS": "cfs", "GPM": "gpm", "MGD": "mgd", "IMGD": "imgd", "AFD": "afd"}
_METRIC_UNITS = {"LPS": "l/s", "LPM": "l/min", "MLD": "Ml/d", "CMH": "m3/h", "CMD": "m3/d", "CMS": "m3/s"}
FLOW_UNITS = US_UNITS | _METRIC_UNITS
PRESSURE_UNITS = {"PSI": "psi", "KPA": "kPa", "METERS": "m", "BAR": "bar", "FEET": "ft"}
HEAD_LOSSES = {"H-W": "Hazen-Williams", "D-W": "Darcy-Weisbach", "C-M": "Chezy-Manning"}
VALVE_TYPES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")


@dataclass(slots=True)
class Options:
    """What [OPTIONS] and [TIMES] say, with EPANET's defaults. Times are seconds."""

    flow_units: str = "GPM"
    states_units: bool = False
    pressure_units: str = ""
    head_loss: str = "H-W"
    multiplier: float = 1.0
    gravity: float = 1.0
    viscosity: float = 1.0
    emitter_exponent: float = 0.5
    default_pattern: str = "1"
    pattern_step: int = 3600
    pattern_start: int = 0
    clock_start: int = 0
    hydraulic_step: int = 3600
    report_step: int = 3600
    rule_step: int | None = None
    times_line: Line | None = None

    @property
    def us(self) -> bool:
        return self.flow_units in US_UNITS

    @property
    def pressure_unit(self) -> str:
        """The unit of valve settings and of controls on a junction, as a header writes it."""
        return PRESSURE_UNITS[self.pressure_units or ("PSI" if self.us else "METERS")]


@dataclass(slots=True)
class CurvePoint:
    line: Line
    x: float
    y: float


@dataclass(slots=True)
class Levels:
    """A tank's levels above its elevation. `storage` is the volume from the minimum to the start."""

    start: float
    minimum: float
    maximum: float
    storage: float
    overflows: bool
    diameter: float
    volumes: list[CurvePoint]


@dataclass(slots=True)
class ModelNode:
    """A junction, reservoir or tank. `head` is a source's at the start. `demands` has the mean of each row.

    `demand` is their sum. `bases` has each such row's figure, times the multiplier, and its pattern.
    """

    line: Line
    kind: str
    elevation: float
    demand: float = 0.0
    demands: tuple[float, ...] = ()
    bases: tuple[tuple[float, str | None], ...] = ()
    head: float | None = None
    head_pattern: str | None = None
    levels: Levels | None = None
    emitter: float = 0.0
    point: tuple[float, float] | None = None

    @property
    def id(self) -> str:
        return self.line.words[0]


@dataclass(slots=True)
class Link:
    """A pipe, pump or valve: `kind` is PIPE, CV, PUMP or a valve's type.

    `status` (open, closed or active) and `setting` are those before any control acts. A pump's setting is its
    speed. A link is `closed_for_good` if it is closed at the start, and nothing opens it.
    """

    line: Line
    kind: str
    length: float | None = None
    diameter: float | None = None
    roughness: float | None = None
    minor_loss: float = 0.0
    status: str = "open"
    setting: float | None = None
    curve: str | None = None
    power: float | None = None
    pattern: str | None = None
    speed_by_pattern: float | None = None
    leak: tuple[float, float] | None = None
    closed_for_good: bool = False
    vertices: list[tuple[float, float]] = field(default_factory=list)

    @property
    def id(self) -> str:
        return self.line.words[0]


@dataclass(slots=True)
class ModelControl:
    """An enabled row of [CONTROLS]. It acts at `time`, in seconds from the start, or on a node's `level`."""

    line: Line
    link: Link
    mode: Mode
    time: int | None = None
    daily: bool = False
    node: ModelNode | None = None
    above: bool = False
    level: float = 0.0


@dataclass
class Model:
    """`curves` and `patterns` are those that some row names. `rules` has the lines of each enabled rule."""

    options: Options
    nodes: dict[str, ModelNode] = field(default_factory=dict)
    links: dict[str, Link] = field(default_factory=dict)
    curves: dict[str, list[CurvePoint]] = field(default_factory=dict)
    controls: list[ModelControl] = field(default_factory=list)
    patterns: dict[str, tuple[Line, list[float]]] = field(default_factory=dict)
    rules: list[list[Line]] = field(default_factory=list)


def rounded(number: float) -> float:
    """To the 15 digits that a workbook keeps, so that an import holds the very figures of its model."""
    return float(f"{number:.15g}") if number else 0.0
