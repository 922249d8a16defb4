"""A water network as the analysis sees it, with every default and unit already settled.

Lengths are km, diameters mm, heights m, demands l/s, repair times hours and rates per year.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from xlrel.checks import Check
from xlrel.network.hydraulic_data import Hydraulics
from xlrel.network.prices import Costs

if TYPE_CHECKING:
    from xlrel.network.rates import Rates
    from xlrel.network.spells import Followed

HOURS_PER_YEAR = 8760.0
FASTEST_AGEING = 0.3  # a year, or 190-fold in 20. By judgement, to catch a percentage without its sign

PipeModel = Literal["steady", "linear"]
Category = Literal["I", "II", "III"]

TOLERATED = {"I": 0.0, "II": 1 / 6, "III": 24.0}
"""The longest break that each category of supply tolerates, in hours."""

Default = Literal["failure rate", "rate of material", "repair time"]
Point = tuple[float, float]
Scope = Literal["", "never", "must"]


@dataclass(frozen=True, slots=True)
class Settings:
    """The defaults and limits of an analysis. docs/input.md says what each means.

    The defaults for rows, `two_way` and `rate_factor` are applied when the input is read: a network's elements
    already hold their effect. `stated` names those of `GUESSES` that the user gave, even at the default's value.
    """

    pipe_model: PipeModel = "steady"
    period: float = 1.0
    failure_rate: float = 0.069  # the mean of North American mains (Barfuss 2023, Utah State University)
    repair_time: float = 12.0
    valve_probability: float = 1.0
    tolerance: float = 1e-7
    time_limit: float = 120.0  # seconds that the engine may spend on narrowing the bounds
    pressure_check: bool = False
    demand_share: float = 0.7
    required_pressure: float = 10.0
    peak_factor: float = 1.0
    valve_operability: float = 1.0
    units: Literal["metric", "US"] = "metric"  # of sheets and reports; the model and the JSON stay metric
    crs: str = ""  # the coordinate reference system of X and Y, such as "EPSG:26917"
    two_way: bool = False
    rate_factor: float = 1.0
    encoding: str = ""
    head_loss: Literal["Hazen-Williams", "Darcy-Weisbach", "Chezy-Manning"] = "Hazen-Williams"
    viscosity: float = 1.0  # relative to water at 20 °C
    emitter_exponent: float = 0.5
    breaks_from: float | None = None  # the period of the break register, where its dates are not to tell it
    breaks_until: float | None = None
    over_time: bool = False
    ageing: float = 0.0  # of a pipe with none of its own
    predictors: str = ""  # headers of Pipes, separated by semicolons, that a fit of rates also uses
    repair_time_from_breaks: bool = False
    report_title: str = ""
    stated: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    def is_own(self, name: str) -> bool:
        """Return whether the setting of this `name` is one of `GUESSES` that the user has given a value."""
        return name in GUESSES and (name in self.stated or getattr(self, name) != getattr(Settings(), name))


GUESSES = ("failure_rate", "repair_time")
"""The settings whose default is a guess at a utility's own figure. A new sheet Settings leaves them empty."""


@dataclass(frozen=True, slots=True)
class Reliability:
    """How much of the time an element is out, and how long one repair takes.

    Attributes:
        out: The share of time out. It is stored, as 1 - probability would lose the digits that matter.
        repair_time: The mean hours of one repair.
        model: The pipe model that gave `out` from a rate, or "given".

    >>> Reliability.from_rate(2, 87.6, "linear").probability
    0.98
    """

    out: float = 0.0
    repair_time: float = 12.0
    model: PipeModel | Literal["given"] = "given"

    @classmethod
    def from_rate(cls, failures_per_year: float, repair_time: float, model: PipeModel) -> "Reliability":
        """Return the reliability of an element that fails at a steady rate.

        Args:
            failures_per_year: Of the whole element: for a pipe, its rate times its length.
            repair_time: In hours.
            model: "steady" or "linear". With the latter `out` may pass 1, which the caller must refuse.
        """
        load = failures_per_year * repair_time / HOURS_PER_YEAR
        return cls(load if model == "linear" else load / (1 + load), repair_time, model)

    @classmethod
    def from_probability(cls, probability: float, repair_time: float = 12.0) -> "Reliability":
        """Return the reliability of an element that works with `probability`, and is mended in `repair_time` hours."""
        return cls(1 - probability, repair_time)

    @property
    def probability(self) -> float:
        return 1 - self.out

    @property
    def frequency(self) -> float:
        """Failures a year, in the long run. An element that is always out is never mended, so it has none."""
        return self.out * HOURS_PER_YEAR / self.repair_time if 0 < self.out < 1 else 0.0

    def scaled(self, factor: float) -> "Reliability":
        """Return the reliability with the failure rate multiplied by `factor`, and the same repair time."""
        if factor == 1:
            return self
        out = self.out * factor
        return Reliability(
            out if self.model == "linear" else out / (1 - self.out + out), self.repair_time, self.model
        )

    def part(self, share: float) -> "Reliability":
        """Return the reliability of this `share` of a pipe's length, from 0 to 1."""
        if share == 1:
            return self
        if self.model == "linear":
            out = self.out * share
        elif self.out == 1:
            out = 1.0 if share else 0.0
        elif self.model == "steady":
            out = self.out * share / (1 - self.out + self.out * share)
        else:
            out = -math.expm1(share * math.log1p(-self.out))
        return Reliability(out, self.repair_time, self.model)


PERFECT = Reliability()


@dataclass(frozen=True, slots=True)
class Pipe:
    """A link between two nodes.

    Attributes:
        id, start, end: Its own ID, and those of its From and To nodes.
        reliability: Of bursts. A pump or a control valve has none, but may fail as a `Station`.
        length, diameter, material, kind: What it is. They do not change `reliability`.
        roughness, minor_loss: For the pressure check.
        closed, proposed: A closed pipe is left out. A proposed one is not built yet, and is `closed` too.
        vertices: Its bends on the map.
        forward: Water passes from `start` to `end` only.
        installed: A year.
        asset: The ID of the main in the utility's GIS, where this pipe is a piece of it.
        district: What results are grouped by.
        plan: Whether a plan must "never" touch it and its valves, or "must" renew or lay it.
        ageing: The share by which its failure rate grows each year, such as 0.04. None: `Settings.ageing`.
    """

    id: str
    start: str
    end: str
    reliability: Reliability = PERFECT
    length: float | None = None
    diameter: float | None = None
    material: str = ""
    roughness: float | None = None
    closed: bool = False
    kind: Literal["pipe", "check valve pipe", "pump", "control valve"] = "pipe"
    vertices: tuple[Point, ...] = ()
    forward: bool = False
    installed: float | None = None
    asset: str = ""
    proposed: bool = False
    minor_loss: float | None = None
    district: str = ""
    plan: Scope = ""
    ageing: float | None = None


@dataclass(frozen=True, slots=True)
class Valve:
    """An isolation valve.

    Attributes:
        id, diameter: Its name and size.
        reliability: While it is under repair, the zones on both its sides are shut.
        pipe, position: The pipe that it is on, and where: 0 is beside the start node, and 1 beside the end.
        start, end: With no `pipe`, the nodes between which it is a link of its own.
        status: A "closed" valve passes no water, and a "stuck" one cannot be closed.
        operability: The chance that it is found and closes when needed. None: `Settings.valve_operability`.
        turns: Of the key, from open to closed.
        plan: Whether a plan must "never" touch it, or "must" mend it.
        doubt: What an import did not understand in its record. A shut-off plan that relies on it says so.
    """

    id: str
    reliability: Reliability = PERFECT
    pipe: str | None = None
    position: float = 0.0
    start: str = ""
    end: str = ""
    status: Literal["open", "closed", "stuck"] = "open"
    operability: float | None = None
    diameter: float | None = None
    turns: float | None = None
    plan: Scope = ""
    doubt: str = ""


@dataclass(frozen=True, slots=True)
class Source:
    """Where water enters.

    Attributes:
        node, head: Its node's ID, and its level for the pressure check.
        reliability: A failed source gives no water, and its zone stays open.
        storage: In m³. It makes the source a tank that can run dry.
        is_tank: Without `storage`, it marks a tank that is taken to last.
        plan: Whether a plan must "never" add to its storage, or "must".
    """

    node: str
    head: float | None = None
    reliability: Reliability = PERFECT
    storage: float | None = None
    is_tank: bool = False
    plan: Scope = ""

    def __post_init__(self) -> None:
        if self.storage is not None:
            object.__setattr__(self, "is_tank", True)


class PlantUnits(NamedTuple):
    """The like units of a station: those that must run, the idle `spares`, and the `crews` that mend them.

    Each running unit fails `rate` times a year, and is mended in `repair_time` hours.
    """

    working: int
    spares: int
    rate: float
    repair_time: float
    crews: int = 1


@dataclass(frozen=True, slots=True)
class Station:
    """Plant on a link, such as a pump station. Several on one link stand in series.

    Attributes:
        pipe: The link's ID.
        reliability: Its failure stops that link alone, and the zone stays open.
        part: Tells those on one link apart, such as "Pumps" and "Power".
        units: What `reliability` was worked out from, where that is known.
        with_spares: Its reliability with one more spare, and with two. Without these, a plan offers it none.
        is_power: Whether its `part` names the power supply.
        plan: Whether a plan must "never" add a spare to it, or "must".
    """

    pipe: str
    reliability: Reliability = PERFECT
    part: str = ""
    units: PlantUnits | None = field(default=None, compare=False)
    with_spares: tuple[Reliability, ...] = field(default=(), compare=False)
    is_power: bool = field(default=False, compare=False)
    plan: Scope = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Consumer:
    """A place that draws water.

    Attributes:
        id, nodes: Its ID and its connections. It is supplied when any of them is.
        demand, people: Its weights in the network's means. Demand also draws tanks down.
        node_demands: If not empty, `demand` split over `nodes`.
        required, category: The probability that it must have, and the category that asks for it, if one does.
        critical: It is named first in plans and reports.
        address, location: Where the property itself stands.
        street, house_number, flat: The parts of `address`, where the input gives them apart.
        district: What results are grouped by. Without one, it is in that of its pipe.
        tolerated: The longest break that it can bear, in hours, in place of its category's. With one, `required`
            is the probability of a Period with no longer break.
    """

    id: str
    nodes: tuple[str, ...]
    demand: float | None = None
    people: float | None = None
    required: float | None = None
    node_demands: tuple[float, ...] = ()
    category: Category | None = None
    critical: bool = False
    address: str = ""
    location: Point | None = None
    district: str = ""
    street: str = ""
    house_number: str = ""
    flat: str = ""
    tolerated: float | None = None

    @property
    def longest_break(self) -> float | None:
        """The hours of a break that Required tolerates, or None if it is judged by the share of time alone."""
        if self.required is not None and self.tolerated is not None:
            return self.tolerated
        return TOLERATED[self.category] if self.category else None


@dataclass(frozen=True, slots=True)
class Hydrant:
    """A fire hydrant.

    Attributes:
        id: Its name.
        pipe, position: The pipe that feeds it and where, from 0 to 1. With no position, it needs the whole pipe.
        node: With no `pipe`, the node that feeds it.
        location: Where it stands.
    """

    id: str
    pipe: str = ""
    position: float | None = None
    node: str = ""
    location: Point | None = None


@dataclass(frozen=True, slots=True)
class Node:
    """What is known of a node beyond its name.

    Attributes:
        id, x, y, elevation: Its place, for the maps and the pressure check.
    """

    id: str
    x: float | None = None
    y: float | None = None
    elevation: float | None = None


@dataclass(frozen=True)
class FittedRates:
    """The fit to a break register. `mains` has, for each pipe that takes its rate from it, its number in `rates`."""

    rates: "Rates" = field(compare=False)
    mains: Mapping[str, int] = field(compare=False)


@dataclass(frozen=True)
class Network:
    """Everything that was read.

    Attributes:
        pipes, valves, sources, stations, consumers: Its elements, in the order of the input.
        nodes: By ID, those that have a place or an elevation.
        settings, name: How it is analysed, and what reports call it.
        checks: The reader's warnings and notes.
        defaults_used: Sentences that say which defaults stood in for missing values.
        hydraulics, hydraulic_gaps: What only the pressure check needs, and what that lacks of the model it came from.
        fitted: Set where pipes have their rates from a break register.
        costs: The prices for a budget.
        shut: The pipes and valves that `with_shut` has taken out for planned work.
        followed: Set on the network of an analysis over time. Its shut-offs, as EPANET ran them, give the hours.
        defaulted: The IDs of the pipes that take each default.
        hydrants: Only shut-off plans use them.
        must_cells: The sheet and cell of each `must` in a column Plan, by its table and the name in its row.
        register: The same fit for all pipes, where there is a register, whether or not they take its rates.
        epanet_text: Unused. It keeps its place for programs that pass it.
    """

    pipes: tuple[Pipe, ...]
    valves: tuple[Valve, ...] = ()
    sources: tuple[Source, ...] = ()
    consumers: tuple[Consumer, ...] = ()
    nodes: Mapping[str, Node] = field(default_factory=dict)
    settings: Settings = Settings()
    name: str = ""
    checks: tuple[Check, ...] = ()
    defaults_used: tuple[str, ...] = ()
    epanet_text: str | None = field(default=None, repr=False)
    hydraulic_gaps: tuple[str, ...] = ()
    stations: tuple[Station, ...] = ()
    hydraulics: Hydraulics = field(default_factory=Hydraulics, repr=False)
    fitted: FittedRates | None = field(default=None, repr=False, compare=False)
    costs: Costs = field(default=Costs(), repr=False, compare=False)
    shut: tuple[str, ...] = ()
    followed: "Followed | None" = field(default=None, repr=False, compare=False)
    defaulted: Mapping[Default, frozenset[str]] = field(default_factory=dict, repr=False, compare=False)
    hydrants: tuple[Hydrant, ...] = field(default=(), repr=False)
    must_cells: Mapping[tuple[str, str], tuple[str, str]] = field(
        default_factory=dict, repr=False, compare=False
    )
    register: FittedRates | None = field(default=None, repr=False, compare=False)

    @property
    def has_demand(self) -> bool:
        """Whether any consumer has a Demand. Without one, no tank is drawn down."""
        return any(consumer.demand for consumer in self.consumers)

    @cached_property
    def has_failing_plant(self) -> bool:
        """Whether any station or source can fail."""
        return any(s.reliability.out for s in self.stations) or any(s.reliability.out for s in self.sources)

    def operability(self, valve: Valve) -> float:
        """Return the chance that an open `valve` closes when it is needed."""
        if valve.status == "stuck":
            return 0.0
        return self.settings.valve_operability if valve.operability is None else valve.operability

    def ageing(self, pipe: Pipe) -> float:
        """Return the share by which the failure rate of a `pipe` grows each year."""
        return self.settings.ageing if pipe.ageing is None else pipe.ageing

    def weights(self) -> list[float]:
        """Return each consumer's share in network-wide means: by Demand, else by People, else equal."""
        for values in ([c.demand or 0.0 for c in self.consumers], [c.people or 0.0 for c in self.consumers]):
            total = math.fsum(values)
            if total > 0:
                return [value / total for value in values]
        return [1 / len(self.consumers) for _ in self.consumers]
