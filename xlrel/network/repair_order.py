"""The order in which to make several repairs: each time, the one that gives most supply back."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from xlrel.checks import Check
from xlrel.messages import say
from xlrel.network.analysis import ROUNDING
from xlrel.network.engine import Supply, supply_of
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import Network, Reliability
from xlrel.network.repairs import valve_id
from xlrel.network.zones import find_zones

# A dispatcher waits for the plan, so these bound the probabilities that it may solve. Both are set by judgement.
_MOST_ZONES_SOLVED = 10_000  # over all trials
_MOST_SECONDS = 5.0  # for one trial


def repair_order(flow: FlowGraph, zones: Mapping[str, frozenset[int]]) -> tuple[list[str], list[Check]]:
    """Order repairs by how much each one's return raises the weighted mean probability of supply.

    Between equals, first comes the one that takes most consumers off storage, and then the one that alone does most
    harm. In a large network, who has water stands in for the probability.

    Args:
        flow: The network, with nothing shut.
        zones: The zones that each repair shuts, by the ID of its pipe or valve.

    Returns:
        The IDs in order, and a warning if a trial reached its time limit.
    """
    network, order, waiting = flow.network, [], list(zones)
    weights, gaps = network.weights(), [0.0]
    tanks = [i for i, source in enumerate(network.sources) if source.storage is not None]
    solve = len(flow.zoning.zones) * len(zones) * (len(zones) + 1) / 2 <= _MOST_ZONES_SOLVED

    def mean(values: Iterable[float]) -> float:
        return round(math.fsum(w * value for w, value in zip(weights, values, strict=True)), 12)

    def merit(name: str) -> tuple[float, float, float]:
        others = [other for other in waiting if other != name]
        shut = {zone for other in others for zone in zones[other]}
        supplies = _supplies(with_out(network, others)) if solve else []
        gaps.extend(supply.upper - supply.lower for supply in supplies)
        restored = mean([supply.probability for supply in supplies] if solve else flow.supplied(shut))
        return restored, mean(flow.supplied(shut, sources_out=tanks)), -mean(flow.supplied(zones[name]))

    while len(waiting) > 1:
        order.append(max(waiting, key=merit))
        waiting.remove(order[-1])
    cut_short = max(gaps) > max(network.settings.tolerance, ROUNDING)
    return order + waiting, [Check("warning", say("shutoff.order_cut_short"))] if cut_short else []


def _supplies(network: Network) -> list[Supply]:
    settings = replace(network.settings, time_limit=min(network.settings.time_limit, _MOST_SECONDS))
    return supply_of(FlowGraph(replace(network, settings=settings), find_zones(network)))


def with_out(network: Network, ids: Collection[str]) -> Network:
    """Return the network with these pipes and valves always out. An ID that both have is read as in `isolate`."""

    def out(reliability: Reliability) -> Reliability:
        return Reliability(1.0, reliability.repair_time)

    names = set(ids)
    pipes = tuple(replace(p, reliability=out(p.reliability)) if p.id in names else p for p in network.pipes)
    names -= {pipe.id for pipe in pipes}
    names = {valve_id(network, name) for name in names}
    valves = (replace(v, reliability=out(v.reliability)) if v.id in names else v for v in network.valves)
    return replace(network, pipes=pipes, valves=tuple(valves))
