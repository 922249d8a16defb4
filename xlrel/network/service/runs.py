"""Turns shut-offs that were followed through time in EPANET into hours a year.

A repair of mean length L is still under way after t hours with the chance exp(-t / L). So a spell from b to e hours
takes the share exp(-b / L) - exp(-e / L) of a failure's time, and happens in exp(-b / L) of its repairs.

A run shuts one zone. An outcome that shuts several, through a stuck valve or a valve's repair, gives each consumer
the worst of their runs, and whatever the estimate without hydraulics adds for those zones together.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service.courses import (
    BREAKS,
    DRY,
    LONG_HOURS,
    LOST,
    SHORT,
    Courses,
    Floats,
)
from xlrel.network.service.effects import Effect
from xlrel.network.service.hours import ROUNDING, CauseHours, CountedBreaks, HoursTable
from xlrel.network.service.outages import HoursCaused, Outages, Outcomes, mean_loss
from xlrel.network.service.results import Cause
from xlrel.network.service.storage import M3_AN_HOUR
from xlrel.network.spells import Course

_CASES_KEPT = 64  # neighbouring failures share their cases: memory against time, by judgement


class _Case(NamedTuple):
    """An outcome: its mean length, its effect, and the courses of the zones that it shuts."""

    length: float
    effect: Effect
    courses: frozenset[Course]


class RunHours:
    """Sums the runs over the single failures and their outcomes.

    Attributes:
        totals: For each row of a course's figures and each consumer, the sum over a year.
        replaced: By mean length, each consumer's hours of the estimate for which the runs now stand.
        doubted: By mean length, each consumer's hours with water by a run that did not balance, or over a siphon.
    """

    def __init__(self, outages: Outages, courses: Courses) -> None:
        self._outages, self._courses = outages, courses
        self._of = lru_cache(_CASES_KEPT)(self._figures)
        count = len(outages.effects.consumer_vertices)
        self.totals = np.zeros((BREAKS + len(courses.limits), count))
        self.replaced: dict[float, Floats] = defaultdict(lambda: np.zeros(count))
        self.doubted: dict[float, Floats] = defaultdict(lambda: np.zeros(count))
        by_case: dict[_Case, float] = defaultdict(float)
        for _, hours, found, cases in self._failures():
            for case, share in zip(cases, found.shares, strict=True):
                if case:
                    by_case[case] += hours * share
        for case, hours in by_case.items():
            figures, replaced = self._of(case)
            self.totals += hours * figures
            self.replaced[case.length] += hours * replaced
            if doubts := [
                courses.doubted(each) for each in case.courses if each.unsolved or len(each.siphoned)
            ]:
                wet = np.any(doubts, axis=0) & ~courses.dry_at_once(case.effect)
                self.doubted[case.length] += hours * wet * (1 - figures[SHORT])

    def _failures(self) -> Iterator[tuple[int, float, Outcomes, list[_Case | None]]]:
        """Each failure that any run tells of: its index, its hours a year, its outcomes, and the case of each."""
        outages, at = self._outages, self._courses.at
        sides = outages.effects.flow.zoning.sides
        beside = [
            frozenset(course for zone in sides.get(valve.id, ()) for course in at.get(zone, ()))
            for valve in outages.effects.network.valves
        ]
        for i, (outage, length, out) in enumerate(outages.failures):
            found = outages.outcomes(outages.sticking.essential(outage))
            shut = [frozenset(course for member in outage for course in at.get(member, ()))]
            for parent, valve in zip(found.parents[1:], found.valves[1:], strict=True):
                shut.append(shut[parent] | beside[valve] if beside[valve] else shut[parent])
            if any(shut):
                pairs = zip(found.effects, shut, strict=True)
                cases = [_Case(length, effect, courses) if courses else None for effect, courses in pairs]
                yield i, HOURS_PER_YEAR * out, found, cases

    def _figures(self, case: _Case) -> tuple[Floats, Floats]:
        """A case's rows of figures, and the share of its time by which they replace the estimate."""
        courses, (length, effect, _) = self._courses, case
        estimate = np.exp(-courses.hours_stored(effect) / length)
        figures, alone = np.zeros_like(self.totals), np.zeros_like(estimate)
        for course in sorted(case.courses, key=lambda course: course.number):
            theirs, on_storage = courses.figures(course, length)
            # One whom a new pipe or valve gives a true source is past the reach of a run that was made without it.
            theirs[:, (on_storage > 0) & (estimate == 0)] = 0.0
            figures = np.where(theirs[SHORT] > figures[SHORT], theirs, figures)
            alone = np.maximum(alone, np.minimum(on_storage, theirs[DRY]) if course.unsolved else on_storage)
        figures[:, courses.dry_at_once(effect)] = 0.0
        replaced = np.minimum(alone, estimate)
        left = 1 - (estimate - replaced)
        figures *= np.minimum(1.0, left / np.maximum(figures[SHORT], 1e-300))
        return figures, replaced

    def hours_caused(self, weights: Sequence[float]) -> HoursCaused:
        """What the runs add to `Outages.hours_caused`. It is negative where the estimate was too high."""
        outages, weighing = self._outages, np.array(weights)
        caused = HoursCaused([0.0] * len(outages.failures), [0.0] * len(outages.effects.network.valves))
        loss = self._loss(lambda figures, replaced: float(weighing @ (figures[SHORT] - replaced)))
        for i, hours, found, cases in self._failures():
            caused.failures[i] = hours * mean_loss(found, list(map(loss, cases)), hours, caused.valves)
        return caused

    def by_failure(self, consumer: int) -> Iterator[tuple[int, float, float]]:
        """Each failure's index, and the hours that its runs add to a consumer's `storage` and `pressure`."""
        stored = self._loss(lambda figures, replaced: float(figures[DRY, consumer] - replaced[consumer]))
        short = self._loss(lambda figures, _: float(figures[SHORT, consumer] - figures[DRY, consumer]))
        for i, hours, found, cases in self._failures():
            shares = hours * np.array(found.shares) @ [(stored(case), short(case)) for case in cases]
            yield i, float(shares[0]), float(shares[1])

    def _loss(self, figure: Callable[[Floats, Floats], float]) -> Callable[[_Case | None], float]:
        return cache(lambda case: figure(*self._of(case)) if case else 0.0)

    def causes(self, connection: Cause, stuck: Cause, stored: Cause) -> list[Cause]:
        """The four causes, from the first three as they are estimated without hydraulics."""
        # Like the estimate's, these hours hold only for the time that earlier causes leave over.
        before = np.add(connection.hours, stuck.hours)
        free = np.maximum(1 - before / HOURS_PER_YEAR, 0.0)
        unscaled = self._outages.complete
        replaced = {length: hours * (1.0 if unscaled else free) for length, hours in self.replaced.items()}
        rest = np.maximum(stored.hours - sum(replaced.values(), np.zeros_like(free)), 0.0)
        counts = stored.interruptions - sum(
            (h / length for length, h in replaced.items()), np.zeros_like(free)
        )
        counts = np.maximum(counts, np.minimum(stuck.interruptions, stored.interruptions))
        # Of independent outages, those that overlap count once.
        share = np.maximum(self.totals[SHORT] / HOURS_PER_YEAR, 1e-300)
        totals = self.totals * np.maximum(free - rest / HOURS_PER_YEAR, 0.0) * -np.expm1(-share) / share

        def listed(hours: Floats) -> list[float]:
            return list(map(float, np.where(hours > ROUNDING, hours, 0.0)))

        taken_out = [
            [(length, -float(hours[i])) for length, hours in replaced.items()] for i in range(len(free))
        ]
        breaks = {limit: listed(totals[row]) for row, limit in enumerate(self._courses.limits, BREAKS)}
        counted = CountedBreaks(breaks, listed(totals[LONG_HOURS]))
        return [
            connection,
            stuck,
            Cause(listed(rest + totals[DRY]), listed(counts), stored.lengths._replace(others=taken_out)),
            Cause(
                listed(totals[SHORT] - totals[DRY]),
                listed(counts + totals[BREAKS]),
                CauseHours(HoursTable(self._outages.effects), stored.lengths.scales, counted=counted),
            ),
        ]

    def at_worst(self, causes: Sequence[Cause]) -> list[Cause]:
        """The causes if all the `doubted` hours were lost."""
        *earlier, last = causes
        hours, counts = np.array(last.hours), np.array(last.interruptions)
        for length, more in self.doubted.items():
            hours, counts = hours + more, counts + more / length
        others = [
            [(length, float(more[i])) for length, more in self.doubted.items()] for i in range(len(hours))
        ]
        return [*earlier, Cause(hours.tolist(), counts.tolist(), last.lengths._replace(others=others))]

    def undelivered(self, causes: Sequence[Cause]) -> list[float]:
        """Each consumer's m³ a year: what the runs lost, and its mean demand for its other hours without water."""
        demands = np.array([each.demand or 0.0 for each in self._outages.effects.network.consumers])
        others = np.maximum(np.sum([cause.hours for cause in causes[:3]], axis=0) - self.totals[DRY], 0.0)
        return list(map(float, M3_AN_HOUR * (self.totals[LOST] + demands * others)))
