"""The result of following every zone's shut-off through time."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from xlrel.checks import Check
from xlrel.hydraulics.over_time.runs import HOURS_FOLLOWED
from xlrel.network.analysis import Analysis
from xlrel.network.reported import Reported

Outcome = Literal["pass", "runs dry", "low pressure", "not converged", "siphon", "cut off"]


@dataclass(frozen=True, slots=True)
class ZoneOverTime:
    """What a zone's shut-off does to those who stay connected, at the worst of the starts.

    Attributes:
        outcome: The first that holds of "runs dry", "low pressure", "not converged", "siphon" and "cut off".
        followed: Whether it was run in full, and not passed by the screen.
        short_after, dry_after: The hours until the first consumer is so. None if nobody is within the run.
        consumers_short, consumers_dry: Their IDs. Those who go dry are among the short too.
        unbalanced_after, siphon_after: The hours from which its runs cannot be trusted, for either reason.
    """

    outcome: Outcome
    followed: bool
    short_after: float | None = None
    dry_after: float | None = None
    consumers_short: list[str] = field(default_factory=list)
    consumers_dry: list[str] = field(default_factory=list)
    unbalanced_after: float | None = None
    siphon_after: float | None = None


@dataclass(frozen=True)
class OverTimeCheck(Reported):
    """What `check_over_time` found. Its table is "zones".

    Attributes:
        analysis: Its hours of `storage` and `pressure` come from the runs.
        starts: The times of day at which each zone was shut, as "HH:MM".
        zones: In the analysis's order.
        checks: Warnings and notes.
    """

    composer = "over_time.check_document"

    analysis: Analysis = field(repr=False)
    starts: list[str]
    zones: list[ZoneOverTime] = field(repr=False)
    checks: list[Check]

    def extend_json(self, result: dict[str, Any]) -> None:
        """Add this check to the JSON of its analysis.

        Args:
            result: What the analysis' `to_json` gave. It is changed in place.
        """
        for entry, zone in zip(result["zones"], self.zones, strict=True):
            entry["over_time"] = asdict(zone)
        result["over_time"] = {
            "starts": self.starts,
            "hours_followed": HOURS_FOLLOWED,
            "required_pressure": self.analysis.network.settings.required_pressure,
            "zones_followed": sum(zone.followed for zone in self.zones),
        }
