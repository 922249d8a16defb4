"""The graph on which the quick estimate is summed.

A *segment* is a zone as it would be if every offered valve were fitted and every stuck one mended. Whom the loss of
some segments leaves dry does not depend on the valves, so one graph serves many plans. A plan only says which
segments are shut together, and how often each fails.
"""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from operator import mul
from typing import TYPE_CHECKING, NamedTuple

from xlrel.network.advice.along import PlacedConsumer
from xlrel.network.advice.kinds import AddValve, AnyOffer, MendValve, RenewPipe
from xlrel.network.advice.offers import Move, Plan
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import HOURS_PER_YEAR, Network, Reliability, Valve
from xlrel.network.service.effects import Effect, Effects
from xlrel.network.zones import Zoning, find_zones

if TYPE_CHECKING:
    from xlrel.network.spells import Followed

NO_OFFER = -1

# Work is counted in visits to a segment. These are rough, by judgement, and only say when a local search ends.
_BUILDING_WORK = 30  # for each segment of a new graph
_ZONE_WORK = 2  # for finding a zone, beside its segments
_SPREAD_WORK = 4  # for the effect of two zones together

_LOSSES_KEPT = 200_000  # memory against summing an effect's weights again, by judgement


@dataclass(slots=True)
class Meter:
    """The work done so far, by all the graphs of one estimate."""

    work: int = 0


class ValveState(NamedTuple):
    """A valve's chance of closing, and its own failures. With no valve, they are 0 and None."""

    operability: float
    reliability: Reliability | None


class Site(NamedTuple):
    """A valve, or a place for one, as an edge to the segment `beyond`. Its state is `states[offer in plan]`."""

    beyond: int
    number: int
    offer: int
    states: tuple[ValveState, ValveState]


class PlannedZone(NamedTuple):
    """The segments that a plan shuts together, their shares of time out by repair time, and the valves round them."""

    segments: list[int]
    outs: dict[float, float]
    boundary: list[Site]


Term = tuple[Effect, float, float, int, int, Sequence[int]]
"""One term of the sum: an effect, its mean repair time, and its share of time, which is negative in a correction.

Then follow the positions of the two zones that it shuts, which may be the same, and the offers that would mend the
valves through which it spread.
"""


class SegmentGraph:
    """The segments of a network, and the hours that single failures cost under any plan of local measures.

    For each segment, `sites` has its edges. `stretches` has its pieces of pipe, each as the offer to renew it, its
    repair time, and its share of time out without and with that offer. `touched` has each offer's segments.
    """

    def __init__(
        self, network: Network, offers: Sequence[AnyOffer], weights: Sequence[float], meter: Meter
    ) -> None:
        self._meter = meter
        valves = [replace(v, status="open") if v.status == "stuck" else v for v in network.valves]
        valves += [offer.element for offer in offers if isinstance(offer, AddValve)]
        fully_valved = replace(network, valves=tuple(valves))
        zoning = find_zones(fully_valved)
        self.segments = range(len(zoning.zones))
        meter.work += _BUILDING_WORK * len(self.segments)

        self.effects = effects = Effects(_flow_of(fully_valved, zoning))
        self._weights, self._weight_lost = weights, effects.loss(weights)
        self.loss = lru_cache(_LOSSES_KEPT)(self._loss)
        # What a run over time changes is a term of its own, under an effect that stands for that run.
        self._runs_at: dict[int, list[Effect]] = {}
        self._changes: dict[Effect, Callable[[float], Iterable[float]]] = {}
        if network.followed:
            self._add_runs(network.followed)
        self.weight_behind = effects.weights_behind(weights)
        self._never = [not effects.any_source.reaches(vertex) for vertex in effects.consumer_vertices]
        self.never_supplied_hours = HOURS_PER_YEAR * sum(
            w for w, dry in zip(weights, self._never, strict=True) if dry
        )

        self.touched: dict[int, list[int]] = defaultdict(list)
        self.stretches: list[list[tuple[int, float, tuple[float, float]]]] = [[] for _ in self.segments]
        renewals = {p.id: (i, p) for i, o in enumerate(offers) if isinstance(o, RenewPipe) for p in o.pipes}
        for segment, zone in enumerate(zoning.zones):
            for stretch in zone.stretches:
                offer, renewed = renewals.get(stretch.pipe.id, (NO_OFFER, stretch.pipe))
                old, new = stretch.reliability, renewed.reliability.part(stretch.share)
                self.stretches[segment].append((offer, old.repair_time, (old.out, new.out)))
                self.touched[offer] += [segment] * (self.touched[offer][-1:] != [segment])

        self.sites: list[list[Site]] = [[] for _ in self.segments]
        present = {valve.id: _state_of(network, valve) for valve in network.valves}
        offered = {o.id: (i, o.element) for i, o in enumerate(offers) if isinstance(o, AddValve | MendValve)}
        absent = ValveState(0.0, None)
        for number, valve in enumerate(valves):
            if valve.id in zoning.sides:
                offer, improved = offered.get(valve.id, (NO_OFFER, valve))
                states = present.get(valve.id, absent), _state_of(network, improved)
                a, b = zoning.sides[valve.id]
                self.sites[a].append(Site(b, number, offer, states))
                self.sites[b].append(Site(a, number, offer, states))
                self.touched[offer] += a, b

    def _add_runs(self, followed: "Followed") -> None:
        from xlrel.network.service.courses import Courses  # late, as it needs NumPy

        courses = Courses(self.effects, followed)
        tokens = {course: Effect((), ()) for course in followed.courses}
        self._changes = {token: partial(courses.change, course) for course, token in tokens.items()}
        self._runs_at = {at: [tokens[course] for course in each] for at, each in courses.at.items()}

    def _loss(self, effect: Effect, repair_time: float) -> float:
        if change := self._changes.get(effect):
            return math.fsum(map(mul, self._weights, change(repair_time)))
        return self._weight_lost(effect, repair_time)

    def _runs_of(self, members: Iterable[int]) -> Collection[Effect]:
        """The runs over time that tell of the shut-off of these segments, or of this plant."""
        at = self._runs_at
        return dict.fromkeys(run for member in members for run in at.get(member, ())) if at else ()

    def _zone_of(self, plan: Plan, first: int) -> PlannedZone:
        """Gather the segments that no working valve separates from this one."""
        segments, inside = [first], {first}
        outs: dict[float, float] = defaultdict(float)
        valves = []
        for segment in segments:
            for offer, repair_time, out in self.stretches[segment]:
                outs[repair_time] += out[offer in plan]
            for site in self.sites[segment]:
                operability, reliability = site.states[site.offer in plan]
                if reliability:
                    valves.append((site, reliability))
                if not operability and site.beyond not in inside:
                    inside.add(site.beyond)
                    segments.append(site.beyond)
        for site, reliability in valves:
            if site.beyond in inside:
                outs[reliability.repair_time] += reliability.out / 2  # an inner valve is met from both sides
        self._meter.work += len(segments) + _ZONE_WORK
        return PlannedZone(segments, outs, [site for site, _ in valves if site.beyond not in inside])

    def zones(self, plan: Plan, segments: Iterable[int]) -> list[PlannedZone]:
        """Return the zones that hold these segments."""
        zones: list[PlannedZone] = []
        seen: set[int] = set()
        for segment in segments:
            if segment not in seen:
                zones.append(self._zone_of(plan, segment))
                seen.update(zones[-1].segments)
        return zones

    def zones_changed_by(self, plan: Plan, move: Iterable[int]) -> list[PlannedZone]:
        return self.zones(plan, [segment for offer in move for segment in self.touched.get(offer, ())])

    def affected_by(self, plan: Plan, move: Move) -> list[int]:
        """Return the segments of the zones that a move changes, and one beyond each of their valves that may stick."""
        zones = self.zones_changed_by(plan, move)
        sites = (site for zone in zones for site in zone.boundary)
        beyond = [site.beyond for site in sites if any(state.operability < 1 for state in site.states)]
        return [*(segment for zone in zones for segment in zone.segments), *beyond]

    def terms(self, plan: Plan, zones: Sequence[PlannedZone]) -> Iterator[Term]:
        """Yield the terms of the failures that shut any of these zones. Their neighbours get later positions."""
        effect_of, count, zones = self.effects.of, len(zones), list(zones)
        position = {segment: i for i, zone in enumerate(zones) for segment in zone.segments}
        alone = [effect_of(zone.segments) for zone in zones]
        for near in range(count):
            for effect in alone[near], *self._runs_of(zones[near].segments):
                for repair_time, out in zones[near].outs.items():
                    yield effect, repair_time, out, near, near, ()

            # A valve that can stick or fail ties two zones together. Each such pair is taken from its earlier zone.
            valves_to: dict[int, list[tuple[float, Reliability, int]]] = defaultdict(list)
            for site in zones[near].boundary:
                operability, reliability = site.states[site.offer in plan]
                if reliability and (operability < 1 or reliability.out):
                    if site.beyond not in position:
                        zones.append(self._zone_of(plan, site.beyond))
                        alone.append(effect_of(zones[-1].segments))
                        position.update(dict.fromkeys(zones[-1].segments, len(zones) - 1))
                    if position[site.beyond] > near:
                        valves_to[position[site.beyond]].append((operability, reliability, site.offer))

            for far, valves in valves_to.items():
                both = effect_of(zones[near].segments + zones[far].segments)
                self._meter.work += _SPREAD_WORK
                for _, reliability, _ in valves:
                    if reliability.out:
                        yield both, reliability.repair_time, reliability.out, near, far, ()
                sticks = 1.0 - math.prod(operability for operability, _, _ in valves)
                mends = [offer for _, _, offer in valves if offer != NO_OFFER and offer not in plan]
                for side in (near, far):  # if a valve sticks, a burst there shuts both in place of one
                    if sticks and both is not alone[side]:
                        for repair_time, out in zones[side].outs.items():
                            yield both, repair_time, sticks * out, near, far, mends
                            yield alone[side], repair_time, -sticks * out, near, far, mends

    def all_terms(self, plan: Plan) -> Iterator[Term]:
        """Yield the terms of every failure, with those of stations and sources, which lie in no zone."""
        yield from self.terms(plan, self.zones(plan, self.segments))
        for kind, _, reliability, outage in self.effects.elements:
            if kind in ("station", "source") and reliability.out:
                for effect in self.effects.of(outage), *self._runs_of(outage):
                    yield effect, reliability.repair_time, reliability.out, -1, -1, ()

    def hours(self, terms: Iterable[Term]) -> float:
        """Sum the terms, as weighted hours without water a year."""
        losses = (share * self.loss(effect, repair_time) for effect, repair_time, share, _, _, _ in terms)
        return HOURS_PER_YEAR * sum(losses)

    def hours_by_consumer(self, terms: Iterable[Term]) -> list[float]:
        """Sum the terms for each consumer. One that never has water gets the whole year."""
        effects = self.effects
        at_roots = [0.0] * len(effects.any_source.successors)
        after_tanks: dict[int, float] = defaultdict(float)
        for effect, repair_time, share, *_ in terms:
            for root in effect.dry:
                at_roots[root] += share
            if change := self._changes.get(effect):
                for consumer, more in enumerate(change(repair_time)):
                    after_tanks[consumer] += share * more
            for pool in effect.pools:
                for consumer in effects.storage.consumers(pool):
                    after_tanks[consumer] += share * pool.share_empty(repair_time)
        cut_off = effects.any_source.dominators.sums_above(at_roots)
        return [
            HOURS_PER_YEAR * (cut_off[vertex] + after_tanks[i] + self._never[i])
            for i, vertex in enumerate(effects.consumer_vertices)
        ]

    def gain(self, plan: Plan, move: Collection[int]) -> float:
        """Return the weighted hours that local measures save, from the zones that they change."""
        zones, changed = self.zones_changed_by(plan, move), plan.union(move)
        before = self.hours(self.terms(plan, zones))
        parts = self.zones(changed, [segment for zone in zones for segment in zone.segments])
        gain = before - self.hours(self.terms(changed, parts))
        # Rounded, so that equally good places come out equal, and useless ones as 0.
        return float(f"{gain:.9g}") if abs(gain) > 1e-11 * before else 0.0


def _flow_of(network: Network, zoning: Zoning) -> FlowGraph:
    """The graph in which each placed consumer draws from the segment that passes it. That needs no node."""
    flow, on_pipe = FlowGraph(network, zoning), defaultdict(list)
    for valve in sorted(network.valves, key=lambda valve: (valve.position, valve.id)):
        on_pipe[valve.pipe].append(valve)
    for i, consumer in enumerate(network.consumers):
        if isinstance(consumer, PlacedConsumer) and (valves := on_pipe.get(consumer.pipe)):
            passed = bisect(valves, consumer.position, key=lambda valve: valve.position)
            flow.connections[i] = (flow.sides[valves[max(passed - 1, 0)].id][passed > 0],)
    return flow


def _state_of(network: Network, valve: Valve) -> ValveState:
    return ValveState(1.0 if valve.status == "closed" else network.operability(valve), valve.reliability)
