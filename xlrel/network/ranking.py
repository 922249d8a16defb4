"""Zones, pipes and valves by the loss of supply that they cause: what to renew or to exercise first.

An element's expected loss is how much the unsupplied share would fall if it never failed. It has two parts.
A consumer with probability A, whom the element alone cuts off, would gain exactly A·q/(1 - q), where q is the
element's share of time out. One whom it cuts off only together with a second element, of share q', would gain
about A·q·q'. Cuts through three zones or more are left out, so the figure is an estimate.

A valve that is never turned seizes. Its loss if stuck is how much the unsupplied share would then rise: a repair
in the zone on either side would shut both.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlrel.checks import Check
from xlrel.network.analysis import Analysis
from xlrel.network.cuts import Gates
from xlrel.network.failures import Failure, failures_of
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.naming import zone_contents
from xlrel.network.pairs import Ring, Stop, find_rings, imagined_flow
from xlrel.network.waterways import Waterways, neighbour_lists

NOTE = (
    "Expected loss is how much the unsupplied share would fall if that zone, pipe or valve never failed. "
    "It is an estimate, from failures alone and in pairs. A zone's figure is for its pipes and inner valves. "
    "Loss if stuck is how much that share would rise if repairs beside the valve could not close it."
)

_WHOLE = 2**60  # all supply, in the integers that rings are measured in
_TIE = 24  # bits below those, which count zones
_ZONES_IN_ALL_PASSES = 20_000
_SHOWN = 5


@dataclass(frozen=True, slots=True)
class Ranking:
    """Losses, as shares of all supply. `zones` is in the order of the analysis' zones; the rest are by ID."""

    analysis: Analysis = field(repr=False)
    zones: list[float]
    pipes: dict[str, float]
    valves: dict[str, float]
    if_stuck: dict[str, float]

    @property
    def checks(self) -> list[Check]:
        return self.analysis.checks

    def to_json(self) -> dict[str, Any]:
        def entries(losses: dict[str, float]) -> list[dict[str, Any]]:
            return [{"id": name, "expected_loss": losses[name]} for name in _worst_first(losses)]

        zones = {zone.id: loss for zone, loss in zip(self.analysis.zones, self.zones, strict=True)}
        return {
            "zones": entries(zones),
            "pipes": entries(self.pipes),
            "valves": [{**each, "loss_if_stuck": self.if_stuck[each["id"]]} for each in entries(self.valves)],
            "checks": [check.to_json() for check in self.checks],
        }

    def summary_lines(self) -> list[str]:
        names = (f"{zone.id} ({zone_contents(zone, 4)})" for zone in self.analysis.zoning.zones)
        total = self.analysis.summary.unsupplied_share * HOURS_PER_YEAR
        lines = [f"Mean hours without water a year: {total:,.3f}."]
        for heading, losses in (
            ("Zones, by the hours that they cause", dict(zip(names, self.zones, strict=True))),
            ("Pipes to renew, by the hours that they cause", self.pipes),
            ("Valves to renew, by the hours that they cause", self.valves),
            ("Valves to exercise, by the hours that they would add if stuck", self.if_stuck),
        ):
            worst = [name for name in _worst_first(losses)[:_SHOWN] if losses[name]]
            lines.append(f"{heading}:{'' if worst else ' none'}")
            lines += [f"{losses[name] * HOURS_PER_YEAR:11,.3f}  {name}" for name in worst]
        return lines


def _worst_first(losses: dict[str, float]) -> list[str]:
    return sorted(losses, key=lambda name: -losses[name])


def rank(analysis: Analysis) -> Ranking:
    """The expected loss of every zone, pipe and valve.

    >>> from xlrel.network.analysis import analyse
    >>> from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source
    >>> pipes = Pipe("a", "1", "2", Reliability(out=0.1)), Pipe("b", "2", "3", Reliability(out=0.2))
    >>> network = Network(pipes, sources=(Source("1"),), consumers=(Consumer("Farm", ("3",)),))
    >>> {pipe: round(loss, 9) for pipe, loss in rank(analyse(network)).pipes.items()}  # from 0.72
    {'a': 0.08, 'b': 0.18}
    """
    network, zoning = analysis.network, analysis.zoning
    ways = Waterways(network, zoning)
    gates = Gates(ways.edges, ways.origin)
    stakes = [w * c.probability for w, c in zip(network.weights(), analysis.consumers, strict=True)]
    failures = failures_of(zoning, range(ways.origin))
    pairs = _Pairs(failures, ways.origin)
    for each_gates, neighbours, loads in _passes(ways, gates, stakes):
        pairs.add(each_gates, neighbours, loads)
    at_stake, cut_off = analysis.cuts.totals(stakes), analysis.cuts.totals(network.weights())

    def alone(failure: int, of_zones: list[float]) -> float:
        zones = _foremost(failures[failure].zones, gates)
        return sum(of_zones[zone] for zone in zones) + pairs.between_sides[failure]

    def loss(failure: int, out: float) -> float:
        if out == 1:  # those whom it cuts off have nothing left to scale up
            return alone(failure, cut_off) + pairs.with_another[failure]
        return alone(failure, at_stake) * out / (1 - out) + pairs.with_another[failure] * out

    ranking = Ranking(
        analysis,
        zones=[loss(i, failures[i].out) for i in range(ways.origin)],
        pipes=dict.fromkeys((pipe.id for pipe in network.pipes), 0.0),
        valves=dict.fromkeys((valve.id for valve in network.valves), 0.0),
        if_stuck=dict.fromkeys((valve.id for valve in network.valves), 0.0),
    )
    for i, zone in enumerate(zoning.zones):
        for stretch in zone.stretches:
            ranking.pipes[stretch.pipe.id] += loss(i, stretch.reliability.out)
        for valve in zone.inner_valves:
            ranking.valves[valve.id] = loss(i, valve.reliability.out)
    open_valves = {valve.id for valve in network.valves if valve.status == "open"}
    for i, boundary in enumerate(failures[ways.origin :], ways.origin):
        ranking.valves[boundary.id] = loss(i, boundary.out)
        if boundary.id in open_valves:
            both = alone(i, at_stake)
            ranking.if_stuck[boundary.id] = sum(
                failures[z].out * (both - at_stake[z]) for z in boundary.zones
            )
    return ranking


def _foremost(zones: tuple[int, ...], gates: Gates) -> tuple[int, ...]:
    """The zones, less one that gets all its water through the other."""
    if len(zones) == 2 and (shared := gates.last_shared(zones)) in zones:
        return (shared,)
    return zones


def _passes(
    ways: Waterways, gates: Gates, stakes: list[float]
) -> Iterator[tuple[Gates, list[list[int]], list[float]]]:
    """Graphs, with what is at stake at each vertex. Together they hold every consumer once.

    A consumer in several zones is a vertex of its own, through which water would seem to pass. So each
    has a pass to itself, unless there are too many; then they share passes, and some pairs are missed.
    """
    loads = [0.0] * (ways.origin + 1)
    spread = []
    for taps, stake in zip(ways.taps, stakes, strict=True):
        wet = [zone for zone in taps if zone in gates.depth]
        if len(wet) > 1:
            spread.append((wet, stake))
        elif wet:
            loads[wet[0]] += stake
    yield gates, ways.neighbours, loads

    count = min(len(spread), 1 + _ZONES_IN_ALL_PASSES // len(loads))
    for first in range(count):
        group = spread[first::count]
        # The origin moves to the end, where `Gates` expects it.
        origin = ways.origin + len(group)
        edges = [(a, origin if b == ways.origin else b) for a, b in ways.edges]
        edges += [(zone, tap) for tap, (zones, _) in enumerate(group, ways.origin) for zone in zones]
        at_taps = [0.0] * ways.origin + [stake for _, stake in group] + [0.0]
        yield Gates(edges, origin), neighbour_lists(edges, origin + 1), at_taps


class _Pairs:
    """For each failure, what is at stake in cuts through two zones.

    `between_sides` is what a valve's two zones cut off together and neither alone. `with_another` is
    what a failure cuts off together with a second, times the second's share of time out, over all seconds.
    """

    def __init__(self, failures: list[Failure], zones: int) -> None:
        self.failures = failures
        self.between_sides = [0.0] * len(failures)
        self.with_another = [0.0] * len(failures)
        self._at_zone: list[list[int]] = [[] for _ in range(zones)]
        for i, failure in enumerate(failures):
            if failure.out or failure.kind == "valve":  # a perfect valve can still be stuck
                for zone in failure.zones:
                    self._at_zone[zone].append(i)

    def add(self, gates: Gates, neighbours: list[list[int]], stakes: list[float]) -> None:
        behind = [round(stake * _WHOLE) for stake in stakes]
        rng = random.Random(0)
        between: dict[int, float] = {}
        for entry, members in reversed(gates.blocks):
            total = sum(behind[zone] for zone in members)
            behind[entry] += total
            if total and len(members) > 2:
                loads = {zone: behind[zone] << _TIE | 1 for zone in members}
                for ring in find_rings(imagined_flow(neighbours, entry, loads, rng), loads):
                    self._add_ring(ring, entry, between)
        for failure, stake in between.items():
            self.between_sides[failure] += stake

    def _add_ring(self, ring: Ring, entry: int, between: dict[int, float]) -> None:
        stops = ring.stops
        if not _gap(stops[0], stops[-1]):
            return
        spans: dict[int, tuple[int, int]] = {}  # each failure's first and last stop
        for place, stop in enumerate(stops):
            for failure in self._at_zone[stop.zone] if stop.zone < len(self._at_zone) else ():
                if failure in spans:
                    first = spans[failure][0]
                    spans[failure] = first, place
                    between[failure] = max(between.get(failure, 0.0), _gap(stops[first], stop))
                elif entry not in self.failures[failure].zones:  # or it cuts off the whole block alone
                    spans[failure] = place, place
        stakes = self._across(stops, spans)
        if ring.ends_repeated:
            at_ends = {f: span for f, span in spans.items() if span[0] == 0 or span[1] == len(stops) - 1}
            for failure, repeated in self._across(stops, at_ends).items():
                stakes[failure] = max(stakes[failure] - repeated, 0.0)
        for failure, stake in stakes.items():
            self.with_another[failure] += stake

    def _across(self, stops: list[Stop], spans: dict[int, tuple[int, int]]) -> dict[int, float]:
        """For each failure on a ring, the sum over the others of their share out times the load between."""
        beginning, ending = [0.0] * len(stops), [0.0] * len(stops)
        for failure, (first, last) in spans.items():
            beginning[first] += self.failures[failure].out
            ending[last] += self.failures[failure].out
        earlier = _looking_back(stops, ending)
        later = _looking_back([Stop(-high, -low, zone) for low, high, zone in stops[::-1]], beginning[::-1])
        return {failure: earlier[first] + later[-1 - last] for failure, (first, last) in spans.items()}


def _gap(earlier: Stop, later: Stop) -> float:
    return _share(later.low - earlier.high)


def _share(load: int) -> float:
    return (load >> _TIE) / _WHOLE


def _looking_back(stops: list[Stop], outs: Sequence[float]) -> list[float]:
    """For each stop, the sum over earlier stops of their `outs` times the load between."""
    sums, farther = [0.0], 0.0
    for i in range(1, len(stops)):
        step = _share(stops[i].low - stops[i - 1].low)
        sums.append(sums[-1] + farther * step + outs[i - 1] * _gap(stops[i - 1], stops[i]))
        farther += outs[i - 1]
    return sums
