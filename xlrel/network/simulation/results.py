"""What a simulation found, as figures and as JSON, and how it compares with the analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from xlrel.checks import Check
from xlrel.network.model import Network
from xlrel.network.reported import Reported, in_reports

if TYPE_CHECKING:
    from xlrel.network.analysis import ConsumerResult
    from xlrel.network.service import Service

CONFIDENCE = 0.99

_ROUNDING = 1e-6  # hours a year


@dataclass(frozen=True, slots=True)
class SimulatedService:
    """A year's service with valves that stick and tanks that empty: of one consumer, or of the mean customer.

    Each `_lower` and `_upper` is an end of a 99% interval. `causes` splits the hours as the analysis does.
    """

    hours_per_year: float
    hours_lower: float
    hours_upper: float
    interruptions_per_year: float
    interruptions_lower: float
    interruptions_upper: float
    minutes_lost_over_3h: float
    minutes_lower: float
    minutes_upper: float
    causes: dict[str, float]
    interruptions_over: dict[str, float]

    def to_json(self) -> dict[str, Any]:
        """Return the figures by their names."""
        return {name: getattr(self, name) for name in self.__slots__}

    def covers(self, hours: float) -> bool:
        """Return whether these `hours` without water a year lie in the interval."""
        return self.hours_lower - _ROUNDING <= hours <= self.hours_upper + _ROUNDING


@dataclass(frozen=True, slots=True)
class SimulatedConsumer:
    """All but `service` take every valve to close and every tank to last, as the proven probability does.

    `lower` and `upper` are a 99% interval for `probability`. `interruptions` is the count that was seen.
    """

    id: str
    probability: float
    lower: float
    upper: float
    hours_per_year: float
    interruptions: int
    interruptions_per_year: float
    interruptions_lower: float
    interruptions_upper: float
    service: SimulatedService | None = None

    def to_json(self) -> dict[str, Any]:
        """Return the figures by their names."""
        figures = {name: getattr(self, name) for name in self.__slots__}
        return figures | {"service": self.service and self.service.to_json()}


class CustomerFigure(NamedTuple):
    """A figure of the mean customer's year. The parts of the hours, by cause, have no interval."""

    label: str
    simulated: float
    interval: tuple[float, float] | None
    estimate: float | None


@dataclass(frozen=True)
class Simulation(Reported):
    """What `simulate` found. Its tables are "consumers", "hours" and "customer".

    `crews` is None for as many as are needed. `mean_wait` is the hours that a repair waits for a crew.
    `service` is that of the mean customer. `adds_hours` says whether a valve could stick or a tank could empty.
    The methods take the same network's analysis: `calculated` are its `consumers`, and `estimate` is its `service`.
    """

    composer = "simulation.simulation_document"

    network: Network = field(repr=False)
    consumers: list[SimulatedConsumer] = field(repr=False)
    years: float
    seed: int
    crews: int | None
    repairs: int
    delayed_share: float
    mean_wait: float
    unsupplied_share: float
    checks: list[Check]
    service: SimulatedService | None = field(default=None, repr=False)
    adds_hours: bool = False

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel simulate --json` prints. docs/simulation.md lists the keys."""
        figures = "years", "seed", "crews", "repairs", "delayed_share", "mean_wait", "unsupplied_share"
        summary = {"confidence": CONFIDENCE, **{name: getattr(self, name) for name in figures}}
        if self.service:
            per_customer = {f"{name}_per_year": f"{name}_per_customer" for name in ("hours", "interruptions")}
            summary["service"] = {per_customer.get(key, key): v for key, v in self.service.to_json().items()}
        return {
            "consumers": [consumer.to_json() for consumer in self.consumers],
            "summary": summary,
            "checks": [check.to_json() for check in self.checks],
        }

    @property
    def overview(self) -> list[str]:
        """The run, its waits and its unsupplied share, in sentences."""
        return list(in_reports("simulation.overview")(self))

    def customer_figures(self, estimate: "Service | None" = None) -> list[CustomerFigure]:
        """Return the mean customer's hours, interruptions and minutes lost, beside any `estimate` of them."""
        if not self.service:
            return []
        mine = self.service

        def row(label: str, value: float, ends: tuple[float, float] | None, name: str) -> CustomerFigure:
            estimated = attrgetter(name)(estimate.summary) if estimate else None
            return CustomerFigure(label, value, ends, estimated)

        hours, minutes = (mine.hours_lower, mine.hours_upper), (mine.minutes_lower, mine.minutes_upper)
        breaks = mine.interruptions_lower, mine.interruptions_upper
        causes = mine.causes.items() if self.adds_hours else ()
        return [
            row("Hours without water", mine.hours_per_year, hours, "hours_per_customer"),
            *(row(f"  by {name.replace('_', ' ')}", part, None, f"causes.{name}") for name, part in causes),
            row("Interruptions", mine.interruptions_per_year, breaks, "interruptions_per_customer"),
            row("Minutes lost over 3 h", mine.minutes_lost_over_3h, minutes, "minutes_lost_over_3h"),
        ]

    def covers(self, calculated: Sequence["ConsumerResult"]) -> list[bool]:
        """Return for each consumer whether its `calculated` bounds meet its interval."""
        pairs = zip(self.consumers, calculated, strict=True)
        return [mine.lower <= theirs.upper and theirs.lower <= mine.upper for mine, theirs in pairs]

    def comparison(self, calculated: Sequence["ConsumerResult"]) -> str:
        """Return sentences on how often the `calculated` probability lies in the interval."""
        return str(in_reports("simulation.probability_agreement")(self, calculated))

    def covers_hours(self, estimate: "Service") -> list[bool]:
        """Return for each consumer whether the `estimate` of its hours lies in its interval."""
        pairs = zip(self.consumers, estimate.consumers, strict=True)
        return [bool(mine.service and mine.service.covers(theirs.hours_per_year)) for mine, theirs in pairs]

    def comparison_of_hours(self, estimate: "Service") -> str:
        """Return a sentence on how often the `estimate` of the hours lies in the interval."""
        return str(in_reports("simulation.hours_agreement")(self, estimate))

    def summary_lines(self, estimate: "Service | None" = None) -> list[str]:
        """Return the answer as the terminal shows it, with any `estimate` beside the simulated figures."""
        return super().summary_lines(estimate)
