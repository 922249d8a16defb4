"""What keeps a run finite: how much of a table is kept, and the clock."""

import time
from dataclasses import dataclass

from xlrel.progress import Progress

_REPORT_EVERY = 0.1  # seconds


class OutOfRoom(Exception):
    """The time or the memory allowed is used up."""


@dataclass(frozen=True, slots=True)
class Pruning:
    """A table keeps at most `most_states`, and none lighter than `threshold`."""

    threshold: float
    most_states: int


class Watch:
    """Reports progress now and then, and raises `OutOfRoom` at the deadline."""

    def __init__(self, seconds: float, progress: Progress) -> None:
        self.progress = progress
        self.stage = "Probabilities"
        self.done = 0
        self.total = 1
        self.next_report = time.monotonic()
        self.deadline = self.next_report + seconds

    def tick(self) -> None:
        now = time.monotonic()
        if now >= self.next_report:
            self.next_report = now + _REPORT_EVERY
            self.progress(self.stage, min(self.done / self.total, 1.0))
        if now > self.deadline:
            raise OutOfRoom
