"""Shuts each zone in turn, then the most significant together, and gathers what that does to each consumer."""

import math
from collections.abc import Sequence

import numpy as np

from xlrel.hydraulics.batches import Outcome, outcome_of, solve_zones
from xlrel.hydraulics.cases import Cases
from xlrel.hydraulics.results import KM_FOR_A_ZONE, CaseResult, ConsumerPressure
from xlrel.network.analysis import Analysis
from xlrel.progress import Progress

_LEAST_DROP = 0.005  # m; a smaller change of pressure is the solver's noise, or shows as none
_LEAST_FLOW = 1e-3  # l/s


class Survey:
    """The solved cases of an analysis. It must be made before `cases` has solved any but its base.

    `flows` is each zone's significance: the largest flow in its pipes with nothing shut. By consumer,
    `always_short` tells who lacks the pressure with nothing shut, and `short_zones` which zones leave it short.
    """

    def __init__(self, analysis: Analysis, cases: Cases, progress: Progress) -> None:
        self._analysis, self._cases = analysis, cases
        self._ids = np.array([consumer.id for consumer in analysis.consumers], dtype=object)
        flows, solved = np.abs(cases.solver.flows()).tolist(), cases.base.state is not None
        self.flows: list[float | None] = [
            max(flows[pipe] for pipe in closure.pipes) if solved and closure.pipes else None
            for closure in cases.problem.closures
        ]
        self._batch = solve_zones(cases, progress)
        self.nothing_shut = self._result([], outcome_of(cases.base, cases))
        self.zones = [self._result([zone], outcome) for zone, outcome in enumerate(self._batch.outcomes)]
        self.together = self._together()
        self.always_short: list[bool] = (cases.base.pressures < cases.bar).tolist()
        self.short_zones: list[list[int]] = [[] for _ in self._ids]
        for zone, outcome in enumerate(self._batch.outcomes):
            for consumer in outcome.short.tolist():
                self.short_zones[consumer].append(zone)

    def consumers(self) -> list[ConsumerPressure]:
        names, usual = [zone.id for zone in self._analysis.zones], self._cases.base.pressures
        lowered = (self._batch.worst_zones >= 0) & ~(self._batch.lowest >= usual - _LEAST_DROP)
        lowered |= np.array([bool(zones) for zones in self.short_zones], dtype=bool)
        return [
            ConsumerPressure(
                id=self._ids[i],
                pressure=_known(usual[i]),
                short_with_nothing_shut=self.always_short[i],
                worst_zone=names[worst] if lowered[i] else None,
                lowest_pressure=_known(self._batch.lowest[i] if lowered[i] else usual[i]),
                zones_low_pressure=[names[zone] for zone in self.short_zones[i]],
                probability_estimate=self._estimate(i),
            )
            for i, worst in enumerate(self._batch.worst_zones.tolist())
        ]

    def _together(self) -> CaseResult | None:
        """The case of Galperin's rule. Zones of mere pumps and valves are passed over, as they do not burst."""
        count = max(1, math.ceil(round(self._analysis.summary.length / KM_FOR_A_ZONE, 9)))
        # Rounded, so that pipes in a row, which carry one flow, keep their order in any units.
        ranked = sorted(
            (-float(f"{flow:.4g}"), zone)
            for zone, flow in enumerate(self.flows)
            if flow and flow > _LEAST_FLOW and self._analysis.zones[zone].length
        )
        zones = [zone for _, zone in ranked[:count]]
        return self._result(zones, outcome_of(self._cases.solve(zones), self._cases)) if zones else None

    def _result(self, zones: Sequence[int], outcome: Outcome) -> CaseResult:
        names = [self._analysis.zones[zone].id for zone in zones]
        if outcome.cause:
            return CaseResult(names, "not converged", outcome.cut_off, cause=outcome.cause)
        return CaseResult(
            zones=names,
            verdict="fail" if outcome.short.size or outcome.cut_off or outcome.lowest is None else "pass",
            count_cut_off=outcome.cut_off,
            consumers_low_pressure=self._ids[outcome.short].tolist(),
            lowest_pressure=outcome.lowest_pressure,
            lowest_consumer=None if outcome.lowest is None else self._ids[outcome.lowest],
            delivered_share=outcome.delivered_share,
            draining_tanks=list(outcome.reliance.tanks),
            remaining_source=outcome.reliance.source,
        )

    def _estimate(self, consumer: int) -> float | None:
        """The consumer's probability of supply, less the time in the shut-offs that leave it short.

        A zone is shut by its own pipes and valves, and by its boundary valves. Such a valve counts once, and not
        at all if its other side cuts the consumer off: that time is lost already.
        """
        analysis, zoning = self._analysis, self._analysis.zoning
        if self._cases.base.state is None:
            return None
        if not self._cases.judged[consumer]:
            return 0.0
        zones = self.short_zones[consumer]
        cutting = set(analysis.cuts.weak_zones(consumer)) if zones else set()
        valves = {valve.id: valve for zone in zones for valve in zoning.zones[zone].valves}.values()
        short = math.fsum(1 - analysis.zones[zone].probability for zone in zones)
        short += math.fsum(v.reliability.out for v in valves if cutting.isdisjoint(zoning.sides[v.id]))
        return max(analysis.consumers[consumer].probability - short, 0.0)


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
