"""Shut each zone in turn, then the most significant together, and gather what that does to each consumer."""

import math
from collections.abc import Sequence

import numpy as np

from xlrel.hydraulics.cases import MARGIN, Case, ShutOffs
from xlrel.hydraulics.results import CaseResult, ConsumerPressure
from xlrel.network.analysis import Analysis
from xlrel.progress import Progress

KM_FOR_A_ZONE = 50.0
"""Galperin's rule: one zone is taken to be out for each such length of network."""

_LEAST_DROP = 0.005  # m; a smaller change of pressure is the solver's noise, or shows as none
_LEAST_FLOW = 1e-3  # l/s


class Survey:
    """`judged` are the consumers that have the pressure with nothing shut. Only they can fail a zone by pressure."""

    def __init__(self, analysis: Analysis, shut_offs: ShutOffs) -> None:
        self._analysis, self._shut_offs = analysis, shut_offs
        self._ids = np.array([consumer.id for consumer in analysis.consumers], dtype=object)
        self._bar = analysis.network.settings.required_pressure - MARGIN
        self.base = base = shut_offs.solve()
        self._always_short = base.pressures < self._bar
        self._judged = base.connected & ~self._always_short
        self._lowest = np.where(np.isnan(base.pressures), np.inf, base.pressures - _LEAST_DROP)
        self._worst_zones = np.full(len(self._ids), -1)
        self._short_in: list[list[int]] = [[] for _ in self._ids]

    def nothing_shut(self) -> CaseResult:
        return self._result((), self.base)

    def each_zone(self, progress: Progress) -> list[CaseResult]:
        results = []
        count = len(self._analysis.zones)
        for zone in range(count):
            progress("Pressure", zone / count)
            case = self._shut_offs.solve([zone])
            lower = case.pressures < self._lowest - MARGIN
            self._lowest[lower], self._worst_zones[lower] = case.pressures[lower], zone
            for consumer in np.flatnonzero(self._judged & (case.pressures < self._bar)):
                self._short_in[consumer].append(zone)
            results.append(self._result([zone], case))
        return results

    def flows(self) -> list[float | None]:
        """Each zone's significance: the largest flow in its pipes with nothing shut."""
        state = self.base.state
        links = map(self._shut_offs.links_of, range(len(self._analysis.zones)))
        return [float(np.abs(state.flows[pipes]).max()) if state and pipes else None for pipes in links]

    def together(self, flows: Sequence[float | None]) -> CaseResult | None:
        """Galperin's rule. Zones of mere pumps and valves are passed over, as they do not burst."""
        count = max(1, math.ceil(round(self._analysis.summary.length / KM_FOR_A_ZONE, 9)))
        # Rounded, so that pipes in a row, which carry one flow, keep their order in any units.
        ranked = sorted(
            (-float(f"{flow:.4g}"), zone)
            for zone, flow in enumerate(flows)
            if flow and flow > _LEAST_FLOW and self._analysis.zones[zone].length
        )
        zones = [zone for _, zone in ranked[:count]]
        return self._result(zones, self._shut_offs.solve(zones)) if zones else None

    def consumers(self) -> list[ConsumerPressure]:
        """What `each_zone` found, by consumer."""
        names = [zone.id for zone in self._analysis.zones]
        return [
            ConsumerPressure(
                id=self._ids[i],
                pressure=_known(self.base.pressures[i]),
                short_with_nothing_shut=bool(self._always_short[i]),
                worst_zone=names[worst] if worst >= 0 else None,
                lowest_pressure=_known(self._lowest[i] if worst >= 0 else self.base.pressures[i]),
                zones_low_pressure=[names[zone] for zone in self._short_in[i]],
                probability_estimate=self._estimate(i),
            )
            for i, worst in enumerate(self._worst_zones.tolist())
        ]

    def _result(self, zones: Sequence[int], case: Case) -> CaseResult:
        names = [self._analysis.zones[zone].id for zone in zones]
        cut_off = int((self.base.connected & ~case.connected).sum())
        if case.state is None:
            return CaseResult(names, "not converged", cut_off)
        watched = np.flatnonzero((case.connected & self._judged) if zones else case.connected)
        short = self._ids[watched[case.pressures[watched] < self._bar]].tolist()
        lowest = watched[np.argmin(case.pressures[watched])] if len(watched) else None
        return CaseResult(
            zones=names,
            verdict="fail" if short or cut_off or lowest is None else "pass",
            count_cut_off=cut_off,
            consumers_low_pressure=short,
            lowest_pressure=None if lowest is None else float(case.pressures[lowest]),
            lowest_consumer=None if lowest is None else self._ids[lowest],
            delivered_share=self._delivered_share(case),
        )

    def _delivered_share(self, case: Case) -> float | None:
        demands = self._shut_offs.demands * self.base.connected
        return float((demands * case.delivered).sum() / demands.sum()) if demands.any() else None

    def _estimate(self, consumer: int) -> float | None:
        """A zone is shut by its own pipes and valves, and by its boundary valves.

        Such a valve counts once, and not at all if its other side cuts the consumer off: that time is lost already.
        """
        analysis, zoning = self._analysis, self._analysis.zoning
        if self.base.state is None:
            return None
        if not self._judged[consumer]:
            return 0.0
        zones = self._short_in[consumer]
        cutting = set(analysis.cuts.weak_zones(consumer)) if zones else set()
        valves = {valve.id: valve for zone in zones for valve in zoning.zones[zone].valves}.values()
        short = math.fsum(1 - analysis.zones[zone].probability for zone in zones)
        short += math.fsum(v.reliability.out for v in valves if cutting.isdisjoint(zoning.sides[v.id]))
        return max(analysis.consumers[consumer].probability - short, 0.0)


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
