"""What a shut-off plan leads to through time. `xlrel.hydraulics.over_time.plan` works it out."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Onset(NamedTuple):
    """The hours after the shut-off at which a consumer is first short, and first dry. None if not within the run."""

    id: str
    short_after: float | None
    dry_after: float | None


class TankCourse(NamedTuple):
    """A tank's `levels` in m over its lowest, at `PlanOverTime.hours`, and its `usual` ones with nothing shut."""

    id: str
    levels: list[float]
    usual: list[float]
    empty_after: float | None


class IdlePump(NamedTuple):
    """A pump that rests, and what it does if started with the shut-off.

    `spared` consumers are then not short at all. `short_after` is when the first of the others is.
    """

    id: str
    spared: int
    short_after: float | None


@dataclass(frozen=True)
class PlanOverTime:
    """A shut-off that was followed from several `starts`, which are times of day, or from one.

    Attributes:
        consumers: Each one's earliest onsets, over all starts. They are 0 for those who are cut off.
        restored: The onsets of those whom the valves to open restore, and who run short again.
        crew_hours: The least time until anyone who stays connected is short. None if nobody is within the run.
        start: The worst of the starts. `hours`, `tanks` and `pumps` are of its run.
        tanks: Those that fall lower than usual, the first to empty first.
        unbalanced_after, siphon_after: The hours from which the runs cannot be trusted, for either reason.
    """

    starts: list[str]
    consumers: list[Onset]
    restored: list[Onset]
    crew_hours: float | None
    start: str
    hours: list[float]
    tanks: list[TankCourse]
    pumps: list[IdlePump]
    hours_followed: float
    unbalanced_after: float | None
    siphon_after: float | None

    def to_json(self) -> dict[str, Any]:
        """Return the keys that it adds to the plan's JSON."""
        plain = "starts", "start", "crew_hours", "hours_followed", "unbalanced_after", "siphon_after", "hours"
        return {
            "over_time": [onset._asdict() for onset in self.consumers],
            "over_time_run": {
                **{name: getattr(self, name) for name in plain},
                "restored": [onset._asdict() for onset in self.restored],
                "tanks": [tank._asdict() for tank in self.tanks],
                "pumps_to_start": [pump._asdict() for pump in self.pumps],
            },
        }
