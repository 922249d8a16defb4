"""What a register says of the time that the water was off: its mean, by diameter where the rows allow."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from scipy.special import fdtrc

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.units import Units

# Set by judgement. Ten times leave their mean in doubt by up to a third.
FEWEST_TIMES, _FEWEST_IN_A_CLASS = 5, 10
_CHANCE = 0.05  # classes that chance would part so far more often than this are taken as one


@dataclass(frozen=True, slots=True)
class SizeClass:
    """The mean `hours` off of so many `breaks`, on mains from the `smallest` to the `largest` diameter, in mm."""

    smallest: float
    largest: float
    breaks: int
    hours: float


@dataclass(frozen=True, slots=True)
class TimeOff:
    """The mean `hours` off of so many `breaks`. There are `classes` only where the diameters clearly differ."""

    breaks: int
    hours: float
    classes: tuple[SizeClass, ...] = ()

    def of(self, diameter: float | None) -> float:
        """Return the hours for a main: those of the class that is nearest to its diameter, or else of all."""
        if not (diameter and self.classes):
            return self.hours
        return min(self.classes, key=lambda c: max(c.smallest / diameter, diameter / c.largest)).hours

    def in_words(self, units: Units) -> str:
        """Return the means, with diameters in these `units`."""
        parts = []
        for each in self.classes:
            ends = dict.fromkeys(
                f"{round(units.diameter.of(end), 1):g}" for end in (each.smallest, each.largest)
            )
            sizes = f"{'–'.join(ends)} {units.diameter.name}"
            parts.append(say("registers.time_of_size", hours=each.hours, sizes=sizes, breaks=each.breaks))
        return (
            listing(parts, len(parts))
            if parts
            else say("registers.time_of_all", hours=self.hours, breaks=self.breaks)
        )


def time_off(times: Sequence[tuple[float | None, float]]) -> TimeOff | None:
    """Sum up pairs of a diameter and the hours off, if there are enough.

    Diameters are joined, from the smallest up, into classes of ten times or more. An analysis of variance says
    whether those differ.

    >>> found = time_off([(100, 3), (100, 5)] * 5 + [(300, 9), (400, 11)] * 5)
    >>> found.of(80), found.of(600), found.of(None)
    (4.0, 10.0, 7.0)
    """
    if len(times) < FEWEST_TIMES:
        return None
    by_size = defaultdict(list)
    for diameter, hours in times:
        if diameter:
            by_size[diameter].append(hours)
    joined: list[list[float]] = []
    for size in sorted(by_size):
        if not joined or sum(len(by_size[each]) for each in joined[-1]) >= _FEWEST_IN_A_CLASS:
            joined.append([])
        joined[-1].append(size)
    if len(joined) > 1 and sum(len(by_size[each]) for each in joined[-1]) < _FEWEST_IN_A_CLASS:
        joined[-2:] = [joined[-2] + joined[-1]]
    samples = [[hours for size in sizes for hours in by_size[size]] for sizes in joined]
    classes = tuple(
        SizeClass(sizes[0], sizes[-1], len(sample), fmean(sample))
        for sizes, sample in zip(joined, samples, strict=True)
    )
    return TimeOff(len(times), fmean(hours for _, hours in times), classes if _differ(samples) else ())


def _differ(samples: list[list[float]]) -> bool:
    """Whether the samples' means differ by more than chance, by the F test."""
    if len(samples) < 2:
        return False
    pooled, means = [value for sample in samples for value in sample], list(map(fmean, samples))
    mean, freedom = fmean(pooled), (len(samples) - 1, len(pooled) - len(samples))
    between = math.fsum(len(sample) * (own - mean) ** 2 for sample, own in zip(samples, means, strict=True))
    within = math.fsum((value - mean) ** 2 for value in pooled) - between
    return bool(fdtrc(*freedom, between / freedom[0] / max(within / freedom[1], 1e-12)) < _CHANCE)
