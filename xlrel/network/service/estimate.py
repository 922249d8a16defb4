"""Add up each consumer's expected hours without water, cause by cause."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from operator import add
from typing import TYPE_CHECKING, NamedTuple

from xlrel.checks import Check, listing
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.engine import supply_of
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import HOURS_PER_YEAR, Network, Reliability, Valve
from xlrel.network.service.effects import Effects
from xlrel.network.service.failure_sets import Failure, failures_by_vertex, group_failures
from xlrel.network.service.hours import (
    ROUNDING,
    CauseHours,
    HoursTable,
    Proven,
    as_hours,
    as_interruptions,
    connection_hours,
)
from xlrel.network.service.outages import FIRST_WORK, MOST_WORK, HoursCaused, Outages
from xlrel.network.service.results import Cause, consumer_figures, network_figures
from xlrel.network.service.storage import M3_AN_HOUR
from xlrel.network.zones import find_zones
from xlrel.progress import Progress, silent

if TYPE_CHECKING:
    from xlrel.network.service.runs import RunHours

# The error aimed at is this share of a consumer's hours, or a minute a year if that is more. Failure rates are known
# far less well. Halving it makes a refined count about three times as long.
_AIM, _MINUTE = 0.02, 1 / 60
# These trade time against the chance of missing the aim, and were set by judgement.
_DEVIATIONS = 3  # standard errors of the random draws that must fit in the aim
_MOST_REFINEMENTS = 3  # further counts, before a warning gives the error that is left
_NEAR_MISS = 0.9  # a consumer whose error is over this share of the aim is refined with those who miss it
_OVERSHOOT = 1.25  # a refinement aims lower by this factor, as the errors are estimates too
_BLANK_DEMAND = 0.5  # the weight of that doubt: the same as for a blank under People


class _Proven(NamedTuple):
    unsupplied: float
    interruptions_per_year: float


def _may_stick(network: Network) -> bool:
    return any(valve.status == "open" and network.operability(valve) < 1 for valve in network.valves)


def _never_closes(network: Network, valve: Valve) -> bool:
    return valve.status == "open" and not network.operability(valve)


def adds_hours(network: Network) -> bool:
    """Tell whether the expected hours can exceed the proven ones, low pressure aside.

    Args:
        network: The network.

    Returns:
        Whether a valve may stick, a tank may empty, or shut-offs were followed through time.
    """
    has_tanks = any(source.storage is not None for source in network.sources)
    return has_tanks or _may_stick(network) or network.followed is not None


class Service:
    """A network's expected hours without water and interruptions.

    Args:
        flow: The network's graph.
        proven: What the engine found for each consumer.
        progress: Is told of the work done. It may raise `Cancelled`.

    Attributes:
        consumers: Each consumer's figures, in the network's order.
        summary: The means per customer.
        counted: For each of the `Causes`, whether the input gave anything to count.
        checks: Warnings.
        effects: Tells who is dry in any outage.
        pressure_hours: For each of the `failures` by index, the hours of low pressure that it gives each consumer.
        always_short: The indices of the consumers who are short of pressure with nothing shut.
        runs: The hours of the shut-offs that were followed through time, if the network has any.
        usually_short: With `runs`, those who are short at times with nothing shut. That adds no hours, but they fail.
        undelivered: With `runs`, the m³ a year that each consumer asks for and does not get.
    """

    @collector_paused()
    def __init__(self, flow: FlowGraph, proven: Sequence[Proven], progress: Progress = silent) -> None:
        self.network, self.proven = flow.network, proven
        self.effects = Effects(flow)
        self.checks = tank_warnings(self.effects)
        drains = bool(self.effects.tanks) and self.network.has_demand
        self.counted = [True, _may_stick(self.network), drains, False]
        self.pressure_hours: dict[int, dict[int, float]] = {}
        self.always_short: frozenset[int] = frozenset()
        self.usually_short: frozenset[int] = frozenset()
        self.runs: RunHours | None = None
        self.undelivered: list[float] | None = None
        hours = [HOURS_PER_YEAR * each.unsupplied for each in proven]
        interruptions = [each.interruptions_per_year for each in proven]
        self._causes = [Cause(hours, interruptions, connection_hours(self.effects, proven))]
        if empty := [i for i in self.effects.endless if self._is_empty(i)]:
            self._take_without_tanks(empty, progress)
        elif any(_never_closes(self.network, valve) for valve in self.network.valves):
            self._take_from_merged_zones(progress)
        elif adds_hours(self.network):
            self.outages = Outages(self.effects, self.failures, progress)
            self._count_to_aim()
            self._add_stuck_valves_and_storage()
            self.outages.progress = silent
        self._estimated = self._causes
        if self.network.followed:
            self.add_runs()
        else:
            self._total_up()

    @cached_property
    def failures(self) -> list[Failure]:
        """The network's elements, with those that fail alike merged."""
        return group_failures(self.effects.elements)

    @cached_property
    def outages(self) -> Outages:
        """What was summed. It answers further questions, such as `Outages.hours_caused`."""
        outages = Outages(self.effects, self.failures, silent)
        if adds_hours(self.network):
            outages.count(FIRST_WORK)
        return outages

    def _take_from_merged_zones(self, progress: Progress) -> None:
        """Take the hours from the network in which valves of operability 0 are `stuck`.

        Such a valve makes one zone of two, so the exact engine can count what it adds, with all overlapping bursts.
        """
        network = self.network
        valves = (replace(v, status="stuck") if _never_closes(network, v) else v for v in network.valves)
        merged = _service_of(replace(network, valves=tuple(valves)), progress)
        connection, stuck, stored = merged._before_pressure()
        own = self._causes[0].hours
        added = (a + b - before for a, b, before in zip(connection.hours, stuck.hours, own, strict=True))
        stuck = stuck._replace(hours=[hours if hours > ROUNDING else 0.0 for hours in added])
        self._causes, self.checks = [connection._replace(hours=own), stuck, stored], merged.checks

    def _is_empty(self, source: int) -> bool:
        return self.network.sources[source].storage == 0 and self.network.sources[source].reliability.out < 1

    def _take_without_tanks(self, empty: Collection[int], progress: Progress) -> None:
        """Take the hours from the network in which these tanks, which are empty and cannot fill, are always out."""
        sources = list(self.network.sources)
        for i in empty:
            sources[i] = replace(sources[i], reliability=Reliability(1.0))
        connection, stuck, stored = _service_of(
            replace(self.network, sources=tuple(sources)), progress
        )._before_pressure()
        own = self._causes[0].hours
        added = (a + b - before for a, b, before in zip(connection.hours, stored.hours, own, strict=True))
        stored = stored._replace(hours=[hours if hours > ROUNDING else 0.0 for hours in added])
        self._causes, self.counted[2] = [connection._replace(hours=own), stuck, stored], True

    def _before_pressure(self) -> list[Cause]:
        """The first three causes as they are estimated, with no hours for those that were not counted."""
        first = self._estimated[0]
        nothing = Cause([0.0] * len(self.proven), first.interruptions, self._listed([]))
        return [*self._estimated, nothing, nothing][:3]

    def _listed(self, hours: Sequence[Iterable[tuple[float, float]]]) -> CauseHours:
        """A cause that is given consumer by consumer, as pairs of a mean length and hours a year."""
        return CauseHours(HoursTable(self.effects), [1.0] * len(self.proven), hours)

    def _count_to_aim(self) -> None:
        """Count the outages, and again more finely near any consumer whose hours the draws leave too rough."""
        outages = self.outages
        outages.count(FIRST_WORK)
        for refined in range(_MOST_REFINEMENTS + 1):
            tables = outages.variance, outages.stuck, outages.storage
            columns = zip(
                self._causes[0].hours, *(table.per_consumer(as_hours) for table in tables), strict=True
            )
            errors = [
                _DEVIATIONS * math.sqrt(max(variance, 0.0)) / max(proven + stuck + stored, _MINUTE / _AIM)
                for proven, variance, stuck, stored in columns
            ]
            if max(errors, default=0.0) <= _AIM:
                return
            # An error falls about as the threshold's 2/3 power.
            factors = [(_OVERSHOOT * e / _AIM) ** 1.5 if e > _NEAR_MISS * _AIM else 1.0 for e in errors]
            if refined == _MOST_REFINEMENTS or not outages.count(
                MOST_WORK, outages.finer_thresholds(factors)
            ):
                message = say(
                    "service.rough", count=sum(e > _AIM for e in errors), aim=_AIM, worst=max(errors)
                )
                self.checks.append(Check("warning", message, "Valves"))
                return

    def _add_stuck_valves_and_storage(self) -> None:
        """Add both causes. A sum that leaves overlaps out holds only for the time that earlier causes leave over."""
        outages, unscaled = self.outages, [1.0] * len(self.proven)
        left = [1 - hours / HOURS_PER_YEAR for hours in self._causes[0].hours]
        stuck = outages.stuck.per_consumer(as_hours)
        scales = [share * _overlap_factor(hours) for share, hours in zip(left, stuck, strict=True)]
        self._add(CauseHours(outages.stuck, unscaled if outages.complete else scales))
        left = [
            share - hours / HOURS_PER_YEAR for share, hours in zip(left, self._causes[1].hours, strict=True)
        ]
        self._add(CauseHours(outages.storage, unscaled if outages.complete else left))

    def _add(self, cause: CauseHours, always: Sequence[bool] = ()) -> None:
        """Add the next cause. For a consumer that it `always` strikes, it takes all the hours that are left."""
        earlier = zip(*(each.hours for each in self._causes), strict=True)
        left = [max(HOURS_PER_YEAR - sum(hours), 0.0) for hours in earlier]
        hours = [
            min(found, most) if found > ROUNDING else 0.0
            for found, most in zip(cause.per_consumer(as_hours), left, strict=True)
        ]
        counts = zip(self._causes[-1].interruptions, cause.per_consumer(as_interruptions), hours, strict=True)
        interruptions = [max(count + more, 0.0) if added else count for count, more, added in counts]
        for consumer, struck in enumerate(always):
            if struck:
                hours[consumer] = left[consumer]
        self._causes = [*self._causes, Cause(hours, interruptions, cause)]  # a copy may share the old list

    def add_pressure(self, short_zones: Sequence[Iterable[int]], always_short: Sequence[bool]) -> None:
        """Count the hours in which a consumer is short of pressure, and would have had water by the other causes.

        They replace any such hours that were counted before.

        Args:
            short_zones: For each consumer, the zones whose shut-off leaves it connected but short of pressure.
            always_short: For each consumer, whether it is short with nothing shut.
        """
        self.counted, self._causes = [*self.counted[:3], True], self._before_pressure()
        self.runs, self.undelivered, self.usually_short = None, None, frozenset()
        self.always_short = frozenset(i for i, short in enumerate(always_short) if short)
        at_zone = failures_by_vertex(self.failures)
        struck = defaultdict(list)  # the consumers whom each failure leaves short
        for consumer, zones in enumerate(short_zones):
            if not always_short[consumer]:
                for i in {i for zone in zones for i in at_zone.get(zone, ())}:
                    struck[i].append(consumer)
        by_length: list[dict[float, float]] = [defaultdict(float) for _ in self.proven]
        self.pressure_hours = {}
        for i, consumers in sorted(struck.items()):
            _, length, out = self.failures[i]
            found = self.pressure_hours[i] = {}
            for consumer, dry in zip(consumers, self.outages.shares_dry(i, consumers), strict=True):
                found[consumer] = HOURS_PER_YEAR * out * (1 - dry) * (1 - self.proven[consumer].unsupplied)
                by_length[consumer][length] += found[consumer]
        scaled = []
        for hours in by_length:
            scale = _overlap_factor(sum(hours.values()))
            scaled.append([(length, scale * value) for length, value in hours.items()])
        self._add(self._listed(scaled), always_short)
        self._total_up()

    def add_runs(self) -> None:
        """Take `storage` and `pressure` from the network's runs over time, in place of any that were counted before."""
        from xlrel.network.service.courses import Courses  # late, as these need NumPy
        from xlrel.network.service.runs import RunHours

        assert self.network.followed is not None
        courses = Courses(self.effects, self.network.followed)
        self.runs = runs = RunHours(self.outages, courses)
        self._causes = runs.causes(*self._before_pressure())
        self.counted = [*self.counted[:2], True, True]
        self.pressure_hours, self.always_short, self.usually_short = {}, frozenset(), courses.usually_short
        self.undelivered = runs.undelivered(self._causes)
        self._total_up()
        # Nobody passes on a run that did not balance or rests on a siphon: a pass must hold with that time lost.
        at_worst = consumer_figures(self.network, runs.at_worst(self._causes))
        passing = [i for i, each in enumerate(self.consumers) if each.verdict == "pass"]
        if unproven := [i for i in passing if at_worst[i].verdict == "fail"]:
            names = listing([f'"{self.network.consumers[i].id}"' for i in unproven])
            self.checks = [*self.checks, Check("warning", say("service.unsolved", consumers=names))]
        for i in self.usually_short.intersection(passing).union(unproven):
            self.consumers[i] = self.consumers[i]._replace(verdict="fail")

    def add_short(self, always: Collection[int], at_times: Collection[int]) -> None:
        """Count those whom a lasting shut-off leaves short as if they were so with nothing shut.

        It follows `add_pressure` or `add_runs`, which count only the shut-offs for repairs.

        Args:
            always: The consumers who lose the whole year.
            at_times: Those who get no more hours, but fail.
        """
        failing = {i for i, each in enumerate(self.consumers) if each.verdict == "fail"}
        *earlier, last = self._causes
        hours, lost = list(last.hours), list(self.undelivered or ())
        for i in always:
            hours[i] = max(HOURS_PER_YEAR - sum(cause.hours[i] for cause in earlier), 0.0)
            if lost:
                lost[i] = M3_AN_HOUR * HOURS_PER_YEAR * (self.network.consumers[i].demand or 0.0)
        self._causes, self.undelivered = [*earlier, last._replace(hours=hours)], lost or None
        self.always_short = self.always_short.union(always)
        self.usually_short = self.usually_short.union(at_times) - self.always_short
        self._total_up()
        for i in failing.union(at_times):
            if self.consumers[i].verdict:
                self.consumers[i] = self.consumers[i]._replace(verdict="fail")

    def hours_caused(self, weights: Sequence[float]) -> HoursCaused:
        """Find the hours that each failure and each valve's sticking causes.

        Args:
            weights: A weight for each consumer.

        Returns:
            Those of `Outages.hours_caused`, with what the runs over time change.
        """
        caused = self.outages.hours_caused(weights)
        if self.runs is None:
            return caused
        more = self.runs.hours_caused(weights)
        return HoursCaused(
            list(map(add, caused.failures, more.failures)), list(map(add, caused.valves, more.valves))
        )

    def _total_up(self) -> None:
        self.consumers = consumer_figures(self.network, self._causes)
        supplied = [each.unsupplied < 1 for each in self.proven]
        self.summary = network_figures(self.network, self._causes, self.consumers, supplied)


def _service_of(network: Network, progress: Progress) -> Service:
    """The estimate without hydraulics for a changed network."""
    flow = FlowGraph(replace(network, followed=None), find_zones(network))
    proven = [_Proven(each.unsupplied, each.interruptions) for each in supply_of(flow, progress=progress)]
    return Service(flow, proven, progress)


def _overlap_factor(hours: float) -> float:
    """The part that is left of the hours a year of many independent outages, when their overlaps count once."""
    share = hours / HOURS_PER_YEAR
    return -math.expm1(-share) / share if share > 0 else 1.0


def tank_warnings(effects: Effects) -> list[Check]:
    """Warn of tanks that are taken never to empty.

    Args:
        effects: Those of the network.

    Returns:
        A warning if no true source can fill some tank, and one if those whom a tank feeds lack a Demand.
    """
    network, checks = effects.network, []
    endless = [f'"{network.sources[i].node}"' for i in effects.endless if network.sources[i].storage]
    if endless and not network.shut:  # planned work has a warning of its own, and is no fault of the data
        checks.append(Check("warning", say("service.endless_tanks", tanks=listing(endless)), "Sources"))
    if effects.tanks and not network.has_demand:
        checks.append(Check("warning", say("service.no_demand"), "Consumers"))
    elif effects.tanks and (blank := _without_demand(effects.flow)):
        message = say("service.blank_demand", count=len(blank), consumers=listing(blank))
        checks.append(Check("warning", message, "Consumers", weight=_BLANK_DEMAND))
    return checks


def _without_demand(flow: FlowGraph) -> list[str]:
    """The consumers whom a tank can feed, and whose Demand is blank."""
    network = flow.network
    if all(consumer.demand is not None for consumer in network.consumers):
        return []
    on_tanks = flow.supplied(sources_out=[i for i, each in enumerate(network.sources) if not each.storage])
    return [c.id for c, fed in zip(network.consumers, on_tanks, strict=True) if fed and c.demand is None]
