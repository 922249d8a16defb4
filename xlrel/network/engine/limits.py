"""What keeps a run finite: how much of a table is kept, and the clock."""

from dataclasses import dataclass
from time import monotonic

from xlrel.progress import Progress

FEW_STATES = 100
"""A table size at which a pass is quick on any network."""

_REPORT_EVERY = 0.1  # seconds
_LATE = 0.8  # of the time allowed


class OutOfTime(Exception):
    """The deadline has passed."""


class TooLarge(Exception):
    """A round needs more memory than is allowed, or has no hope of ending in time."""


@dataclass(frozen=True, slots=True)
class Pruning:
    """A table keeps at most `most_states`, and none lighter than `threshold`."""

    threshold: float
    most_states: int


class Watch:
    """Reports progress now and then, and raises `OutOfTime` at the deadline.

    Once it is `late`, the round under way should end as best it can: coarse bounds are better than none.
    """

    def __init__(self, seconds: float, progress: Progress) -> None:
        self.progress = progress
        self.stage = "Probabilities"
        self.done = 0
        self.total = 1
        self.late = False
        self.now = self._next_report = monotonic()
        self.deadline = self.now + seconds
        self._late_at = self.now + seconds * _LATE

    def tick(self) -> None:
        self.now = now = monotonic()
        if now >= self._next_report:
            self._next_report = now + _REPORT_EVERY
            self.progress(self.stage, min(self.done / self.total, 1.0))
        if now > self._late_at:
            self.late = True
            if now > self.deadline:
                raise OutOfTime
