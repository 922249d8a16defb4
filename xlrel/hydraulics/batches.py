"""Solves every zone's case, in batches that are shared out between this process and helper processes.

Each batch starts from the solution with nothing shut, so no figure depends on which process solved it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from xlrel.hydraulics.cases import Case, Cases, Problem, open_cases
from xlrel.hydraulics.helpers import share_out
from xlrel.hydraulics.reach import NONE, Floats, Indexes
from xlrel.hydraulics.reliance import Reliance
from xlrel.hydraulics.twins import first_twins
from xlrel.progress import Progress

Zones: TypeAlias = tuple[int, ...]

SAME_PRESSURE = 0.001
"""Metres within which two zones lower a consumer's pressure alike. The earlier is then its worst."""

_BATCH = 100  # zones. Each batch solves the base again, and smaller ones share out more evenly: by judgement
_WORK_FOR_A_HELPER = 4_000_000  # zones times links: a few seconds, where a helper takes one to start


class Outcome(NamedTuple):
    """A case in brief, with consumers by index. `lowest` is the one with the least pressure, of those judged."""

    cut_off: int
    cause: str | None
    short: Indexes = NONE
    lowest: int | None = None
    lowest_pressure: float | None = None
    delivered_share: float | None = None
    reliance: Reliance = Reliance()


@dataclass
class Batch:
    """The outcomes of a run of zones, and by consumer its `lowest` pressure in them and the zone that gave it."""

    outcomes: list[Outcome]
    lowest: Floats
    worst_zones: Indexes

    def lower(self, pressures: Floats, zones: Indexes | int) -> None:
        """Take in the pressures of later zones."""
        lower = pressures < self.lowest - SAME_PRESSURE
        np.copyto(self.lowest, pressures, where=lower)
        np.copyto(self.worst_zones, zones, where=lower)


def outcome_of(case: Case, cases: Cases) -> Outcome:
    """With nothing shut all who are connected count, and otherwise only those who are judged."""
    base = cases.base
    cut_off = int(np.count_nonzero(base.connected & ~case.connected))
    if case.outflows is None:
        return Outcome(cut_off, case.cause)
    watched = case.connected if case is base else case.connected & cases.judged
    pressures = np.where(watched, case.pressures, np.inf)
    lowest = int(pressures.argmin()) if watched.any() else None
    demands = cases.problem.demands * base.connected
    return Outcome(
        cut_off,
        None,
        np.flatnonzero(pressures < cases.bar),
        lowest,
        None if lowest is None else float(pressures[lowest]),
        float((demands * case.delivered).sum() / total) if (total := demands.sum()) else None,
        cases.problem.sources.reliance(case.outflows, None if case is base else base.outflows),
    )


def solve_zones(cases: Cases, progress: Progress) -> Batch:
    """Shut each zone in turn."""
    problem = cases.problem
    twins = first_twins(problem)
    distinct = sorted(set(twins))
    count = len(distinct)
    runs = [tuple(distinct[first : first + _BATCH]) for first in range(0, count, _BATCH)]
    solved: dict[Zones, Batch] = {}
    share = 0.0

    def report(in_hand: int) -> None:
        nonlocal share
        share = max(share, min((_BATCH * len(solved) + in_hand) / count, 1.0))
        progress("Pressure", share)

    share_out(
        runs,
        lambda zones: _solve_batch(cases, zones, report),
        partial(_open_batches, problem),
        count * len(problem.model.kinds) // _WORK_FOR_A_HELPER,
        solved,
        lambda: report(0),
    )
    whole = _empty_batch(problem)
    for batch in map(solved.__getitem__, runs):
        whole.outcomes += batch.outcomes
        whole.lower(batch.lowest, batch.worst_zones)
    outcomes = dict(zip(distinct, whole.outcomes, strict=True))
    whole.outcomes = [outcomes[twin] for twin in twins]
    return whole


def _empty_batch(problem: Problem) -> Batch:
    return Batch([], np.full(len(problem.demands), np.inf), np.full(len(problem.demands), -1))


def _solve_batch(cases: Cases, zones: Zones, report: Callable[[int], None]) -> Batch:
    batch = _empty_batch(cases.problem)
    cases.solve()
    for done, zone in enumerate(zones):
        report(done)
        case = cases.solve_quickly(zone)
        batch.outcomes.append(outcome_of(case, cases))
        batch.lower(case.pressures, zone)
    return batch


@contextmanager
def _open_batches(problem: Problem) -> Iterator[Callable[[Zones], Batch]]:
    with open_cases(problem) as cases:
        yield lambda zones: _solve_batch(cases, zones, lambda _: None)
