"""The result of a pressure check."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from xlrel.checks import Check
from xlrel.network.analysis import Analysis
from xlrel.network.model import Network, Settings
from xlrel.network.reported import Reported
from xlrel.network.units import UNITS

Verdict = Literal["pass", "fail", "not converged"]

KM_FOR_A_ZONE = 50.0  # Galperin's rule shuts one zone at once for each such length of mains


def pressure_text(metres: float, settings: Settings, style: str = ".4g") -> str:
    """A pressure for a sentence, in the units of the reports.

    >>> pressure_text(10, Settings()), pressure_text(10, Settings(units="US"))
    ('10 m', '14.22 psi')
    """
    return UNITS[settings.units].pressure.text(metres, style)


@dataclass(frozen=True, slots=True)
class CaseResult:
    """The network with `zones` shut. It passes if that leaves nobody cut off or under the pressure.

    Consumers that are short with nothing shut appear only in that case, and in each `delivered_share`, which
    is of the demand of all who have water with nothing shut. What was not solved is None, and `cause` says why.
    The pressures may not last if they rest on `draining_tanks`, or on one `remaining_source` of several.
    """

    zones: list[str]
    verdict: Verdict
    count_cut_off: int
    consumers_low_pressure: list[str] = field(default_factory=list)
    lowest_pressure: float | None = None
    lowest_consumer: str | None = None
    delivered_share: float | None = None
    cause: str | None = None
    draining_tanks: list[str] = field(default_factory=list)
    remaining_source: str | None = None

    @property
    def outcome(self) -> str:
        """The verdict, with the graver reason in place of "fail"."""
        return "low pressure" if self.consumers_low_pressure else self.reason or self.verdict

    @property
    def reason(self) -> str | None:
        """Why it fails. With neither cause, there was nobody to judge."""
        if self.verdict != "fail":
            return None
        causes = {"low pressure": self.consumers_low_pressure, "cut off": self.count_cut_off}
        return ", ".join(cause for cause, holds in causes.items() if holds) or "all are short anyway"


@dataclass(frozen=True, slots=True)
class ConsumerPressure:
    """`pressure` is with nothing shut. `worst_zone` lowers it most, to `lowest_pressure`, without cutting it off.

    `probability_estimate` is the probability of supply, less the time in shut-offs that leave it short.
    """

    id: str
    pressure: float | None
    short_with_nothing_shut: bool
    worst_zone: str | None
    lowest_pressure: float | None
    zones_low_pressure: list[str]
    probability_estimate: float | None


@dataclass(frozen=True)
class PressureCheck(Reported):
    """What `check_pressure` found. Its tables are "zones" and "consumers".

    `zones` and `consumers` are in the analysis's order. Pressures are metres of water.
    `flows` is each zone's significance: the largest flow in its pipes with nothing shut, in l/s.
    `together` is the case of Galperin's rule, and None if no pipe carries water.
    """

    composer = "pressure.pressure_document"

    analysis: Analysis = field(repr=False)
    nothing_shut: CaseResult
    together: CaseResult | None
    zones: list[CaseResult] = field(repr=False)
    flows: list[float | None] = field(repr=False)
    consumers: list[ConsumerPressure] = field(repr=False)
    checks: list[Check]

    def network_for_advice(self) -> Network:
        """Return the network, carrying each zone's low pressure as a run over time, so that the advice weighs it."""
        from xlrel.network.service.courses import follow_steady  # late, as it needs NumPy

        network, short = self.analysis.network, [case.consumers_low_pressure for case in self.zones]
        if not any(short):
            return network
        return replace(network, followed=follow_steady(self.analysis.service.effects, short))

    def extend_json(self, result: dict[str, Any]) -> None:
        """Add this check to the JSON of its analysis.

        Args:
            result: What the analysis' `to_json` gave. It is changed in place.
        """
        for entry, case, flow in zip(result["zones"], self.zones, self.flows, strict=True):
            entry.update(
                consumers_low_pressure=case.consumers_low_pressure,
                lowest_pressure=case.lowest_pressure,
                lowest_consumer=case.lowest_consumer,
                delivered_share=case.delivered_share,
                pressure_verdict=case.verdict,
                flow=flow,
                pressure_outcome=case.outcome,
                pressure_cause=case.cause,
                draining_tanks=case.draining_tanks,
                remaining_source=case.remaining_source,
            )
        for entry, consumer in zip(result["consumers"], self.consumers, strict=True):
            entry.update(asdict(consumer))
        settings = self.analysis.network.settings
        result["pressure"] = {
            "demand_share": settings.demand_share,
            "required_pressure": settings.required_pressure,
            "peak_factor": settings.peak_factor,
            "nothing_shut": asdict(self.nothing_shut),
            "together": asdict(self.together) if self.together else None,
        }
