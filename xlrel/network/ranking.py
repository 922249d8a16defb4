"""Zones, pipes, valves and plant by the loss of supply that they cause: what to renew or to exercise first.

An element's expected loss is how much the expected share of time without water would fall if it never failed. It
allows for one-way links, valves that stick and tanks that empty, and for low pressure if that has been checked. It
counts failures alone and in pairs, so it is an estimate.

A valve that is never turned seizes. Its loss if stuck is how much that share would then rise, and the worth of
exercising it is how much the share would fall if it always closed.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from xlrel.checks import Check
from xlrel.memory import collector_paused
from xlrel.network.analysis import Analysis
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.pairs import Zones, pair_losses
from xlrel.network.reported import Reported
from xlrel.network.service import Service, adds_hours
from xlrel.network.service.effects import Effects, Element
from xlrel.network.service.failure_sets import group_failures
from xlrel.network.service.outages import FIRST_WORK, Outages
from xlrel.network.zones import find_zones
from xlrel.progress import silent

# The operability that stands in for 0, to see what a stuck valve would save by closing. By judgement: less draws too
# few outcomes in which it closes, and more changes what its stuck neighbours save.
_SELDOM = 0.02


@dataclass(frozen=True, slots=True)
class Ranking(Reported):
    """Expected losses, as shares of all supply. `zones` is in the order of the analysis' zones; the rest are by ID.

    A station goes by its pipe, and a source by its node. `exercise` is the worth of making each valve operable.
    Its tables are zones, pipes, valves, stations and sources.
    """

    composer = "ranking.ranking_document"

    analysis: Analysis = field(repr=False)
    zones: list[float]
    pipes: dict[str, float]
    valves: dict[str, float]
    if_stuck: dict[str, float]
    exercise: dict[str, float] = field(default_factory=dict)
    stations: dict[str, float] = field(default_factory=dict)
    sources: dict[str, float] = field(default_factory=dict)

    @property
    def checks(self) -> list[Check]:
        """The analysis' warnings and notes."""
        return self.analysis.checks

    @property
    def counts_pressure(self) -> bool:
        """Whether the losses hold the hours of low pressure."""
        return self.analysis.pressure_checked

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel rank --json` prints: each kind of element, the worst first."""

        def entries(losses: dict[str, float]) -> list[dict[str, Any]]:
            return [
                {"id": name, "expected_loss": losses[name], "hours_per_year": HOURS_PER_YEAR * losses[name]}
                for name in worst_first(losses)
            ]

        valves = entries(self.valves)
        for valve in valves:
            valve["loss_if_stuck"] = self.if_stuck[valve["id"]]
            valve["hours_saved_by_exercise"] = HOURS_PER_YEAR * self.exercise[valve["id"]]
        return {
            "zones": entries(
                {zone.id: loss for zone, loss in zip(self.analysis.zones, self.zones, strict=True)}
            ),
            "pipes": entries(self.pipes),
            "valves": valves,
            "stations": entries(self.stations),
            "sources": entries(self.sources),
            "counts_pressure": self.counts_pressure,
            "checks": [check.to_json() for check in self.checks],
        }


def worst_first(losses: dict[str, float]) -> list[str]:
    """The IDs, by falling loss."""
    return sorted(losses, key=lambda name: -losses[name])


@collector_paused()
def rank(analysis: Analysis, weights: Sequence[float] | None = None) -> Ranking:
    """Find the expected loss of every zone, pipe, valve, station and source.

    Args:
        analysis: What `analyse` found.
        weights: One for each consumer, in place of `Network.weights`. With `service.customers`, a loss times 8,760
            is in customer-hours a year. With 1 for one consumer and 0 for the rest, the losses are its causes.

    Returns:
        The losses, and what each valve costs by sticking.

    Raises:
        ValueError: There is not one weight for each consumer.

    >>> from xlrel.network.analysis import analyse
    >>> from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source
    >>> pipes = Pipe("a", "1", "2", Reliability(out=0.1)), Pipe("b", "2", "3", Reliability(out=0.2))
    >>> network = Network(pipes, sources=(Source("1"),), consumers=(Consumer("Farm", ("3",)),))
    >>> {pipe: round(loss, 9) for pipe, loss in rank(analyse(network)).pipes.items()}  # from 0.72
    {'a': 0.08, 'b': 0.18}
    """
    network, service = analysis.network, analysis.service
    weights = network.weights() if weights is None else weights
    valves = dict.fromkeys((valve.id for valve in network.valves), 0.0)
    ranking = Ranking(
        analysis,
        zones=[0.0] * len(analysis.zones),
        pipes=dict.fromkeys((pipe.id for pipe in network.pipes), 0.0),
        valves=valves,
        if_stuck=valves.copy(),
        exercise=valves.copy(),
        stations=dict.fromkeys((station.pipe for station in network.stations), 0.0),
        sources=dict.fromkeys((source.node for source in network.sources), 0.0),
    )
    # A failure can take a consumer's water only for the time that it would have had any.
    supplied = [w * consumer.probability for w, consumer in zip(weights, analysis.consumers, strict=True)]
    effects, outs = service.effects, _shares_out(service.effects)
    if _needs_outages(service):
        caused = service.hours_caused(weights)
        per_odds = {
            (outage, length): max(hours, 0.0) / HOURS_PER_YEAR * (1 - out) / out
            for (outage, length, out), hours in zip(service.failures, caused.failures, strict=True)
        }
        in_pairs = {} if service.outages.complete else pair_losses(effects.flow, outs, supplied)
        _add_repairs(ranking, per_odds, in_pairs, weights)
        _add_sticking(ranking, caused.valves, weights)
    else:
        weight_lost, in_pairs = effects.loss(supplied), pair_losses(effects.flow, outs, supplied)
        per_odds = {
            (outage, length): weight_lost(effects.of(outage), length)
            for outage, length, _ in service.failures
        }
        _add_repairs(ranking, per_odds, in_pairs, weights)
        _add_sticking(ranking, [0.0] * len(network.valves), supplied)
        # Here a whole zone's loss is known exactly. It is a little more than the sum of its elements'.
        for outage, length, _ in service.failures:
            if len(outage) == 1 and outs[outage] < 1:
                ranking.zones[outage[0]] = _loss(
                    outs[outage], per_odds[outage, length], in_pairs.get(outage, 0.0)
                )
    if analysis.pressure_checked:
        _add_pressure(ranking, weights)
    _add_stuck_valves(ranking, weights)
    return ranking


def _needs_outages(service: Service) -> bool:
    """Whether valves may stick, tanks may empty, plant may fail or a link is one-way.

    If not, each failure's own effect is enough: a consumer of probability A, whom an element that is out a share q
    of the time alone cuts off, would gain exactly A·q / (1 - q).
    """
    return (
        adds_hours(service.network)
        or any(source.reliability.out for source in service.network.sources)
        or any(passage.forward or passage.station for passage in service.effects.flow.passages)
    )


def _shares_out(effects: Effects) -> dict[Zones, float]:
    """The share of time for which each zone is shut by its own elements, and each two zones by a valve between them."""
    outs: dict[Zones, float] = {}
    for _, _, reliability, outage in effects.elements:
        if (out := reliability.out) and not effects.is_plant(outage[0]):
            earlier = outs.get(outage, 0.0)
            outs[outage] = earlier + (1 - earlier) * out if out < 1 else 1.0
    return outs


def _loss(out: float, per_odds: float, in_pairs: float) -> float:
    """The loss of what is out for this share of the time, alone and together with a second failure."""
    return per_odds * out / (1 - out) + in_pairs * out


def _add_repairs(
    ranking: Ranking,
    per_odds: dict[tuple[Zones, float], float],
    in_pairs: dict[Zones, float],
    weights: Sequence[float],
) -> None:
    """Find each element's loss. Those with one outage and repair time are in series: each saves by its odds."""
    effects, never_mended = ranking.analysis.service.effects, []
    for element in effects.elements:
        outage, out, length = element.outage, element.reliability.out, element.reliability.repair_time
        if out >= 1:
            never_mended.append(element)
        elif out:
            _add_loss(ranking, element, _loss(out, per_odds[outage, length], in_pairs.get(outage, 0.0)))
    if not never_mended:
        return
    mended = Effects(effects.flow, mended=True)
    weight_lost = mended.loss(weights)
    for element in never_mended:
        outage = element.outage
        loss = weight_lost(mended.of(outage), math.inf) + in_pairs.get(outage, 0.0)
        _add_loss(ranking, element, loss)
        if len(outage) == 1 and not effects.is_plant(outage[0]):
            ranking.zones[outage[0]] = loss  # once, however many of its pipes are out


def _add_pressure(ranking: Ranking, weights: Sequence[float]) -> None:
    """Add the hours of low pressure that each element's repair brings."""
    service = ranking.analysis.service
    per_out = {}
    for i, by_consumer in service.pressure_hours.items():
        outage, repair_time, out = service.failures[i]
        hours = sum(weights[consumer] * each for consumer, each in by_consumer.items())
        per_out[outage, repair_time] = hours / HOURS_PER_YEAR / out
    for element in service.effects.elements:
        if (out := element.reliability.out) < 1:
            _add_loss(
                ranking, element, out * per_out.get((element.outage, element.reliability.repair_time), 0.0)
            )


def _add_loss(ranking: Ranking, element: Element, loss: float) -> None:
    """Add to an element's loss, and to its zone's if it lies inside one."""
    kind, name, _, outage = element
    getattr(ranking, f"{kind}s")[name] += loss
    if kind in ("pipe", "valve") and len(outage) == 1:
        ranking.zones[outage[0]] += loss


def _add_sticking(ranking: Ranking, hours_saved: list[float], weights: Sequence[float]) -> None:
    """Find each valve's worth of exercising and its loss if stuck.

    The loss is linear in a valve's operability, so what it saves by closing gives what it costs by sticking.
    """
    network, zoning, service = ranking.analysis.network, ranking.analysis.zoning, ranking.analysis.service
    effect, weight_lost = service.effects.of, service.effects.loss(weights)
    bursts = defaultdict(list)
    for outage, length, out in service.failures:
        if len(outage) == 1:
            bursts[outage[0]].append((length, out, weight_lost(effect(outage), length)))
    for valve, hours in zip(network.valves, hours_saved, strict=True):
        if valve.status != "open" or valve.id not in zoning.sides:
            continue
        closes, (near, far) = network.operability(valve), zoning.sides[valve.id]
        ranking.exercise[valve.id] = saved = max(hours, 0.0) / HOURS_PER_YEAR
        if closes < 1:
            ranking.if_stuck[valve.id] = saved * closes / (1 - closes)
        elif near != far and (beside := bursts[near] + bursts[far]):
            # No outcome has this valve stuck: count one repair at a time, in the zones beside it.
            both = effect((near, far))
            rise = sum(out * (weight_lost(both, length) - alone) for length, out, alone in beside)
            ranking.if_stuck[valve.id] = max(rise, 0.0)


def _add_stuck_valves(ranking: Ranking, weights: Sequence[float]) -> None:
    """Find the worth of freeing each valve that never closes.

    No outcome shows what its closing would do, so the outages are counted again with a small chance that it does.
    """
    network = ranking.analysis.network
    stuck = [i for i, v in enumerate(network.valves) if v.status != "closed" and not network.operability(v)]
    if not stuck:
        return
    valves = list(network.valves)
    for i in stuck:
        valves[i] = replace(valves[i], status="open", operability=_SELDOM)
    freed = replace(network, valves=tuple(valves))
    effects = Effects(FlowGraph(freed, find_zones(freed)))
    outages = Outages(effects, group_failures(effects.elements), silent)
    outages.count(FIRST_WORK)
    saved = outages.hours_caused(weights).valves
    for i in stuck:
        ranking.exercise[valves[i].id] = max(saved[i], 0.0) / (1 - _SELDOM) / HOURS_PER_YEAR
