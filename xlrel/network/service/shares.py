"""One consumer's hours of stuck valves and of empty tanks, split by what brought them.

These shares add up to the hours. What a cure would save does not: that is `Outages.hours_caused`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from xlrel.network.service.effects import Effect, Outage
from xlrel.network.service.failure_sets import Members
from xlrel.network.service.outages import Outages


def hours_by_stuck_valve(outages: Outages, consumer: int) -> dict[int, float]:
    """Hours a year by each valve's index. Of several that stick in a row, the one that cuts the water off has them."""
    tree, vertex = outages.effects.any_source.dominators, outages.effects.consumer_vertices[consumer]

    @cache
    def is_dry(effect: Effect) -> bool:
        return tree.holds(tree.spans(effect.dry), vertex)

    by_outage: dict[Outage, float] = defaultdict(float)
    for _, outage, _, hours in outages.parts():
        by_outage[outage] += hours
    by_valve: dict[int, float] = defaultdict(float)
    for outage, hours in by_outage.items():
        found = outages.outcomes(outage)
        blamed: dict[int, int] = {}
        for i, effect in enumerate(() if is_dry(found.effects[0]) else found.effects):
            if is_dry(effect):
                blamed[i] = blamed.get(found.parents[i], found.valves[i])
                by_valve[blamed[i]] += hours * found.shares[i]
    return by_valve


def hours_by_tanks(outages: Outages, consumer: int) -> Iterator[tuple[Members, tuple[str, ...], float]]:
    """Sets of failures, each with the nodes of the tanks that it empties and its signed hours a year."""
    effects = outages.effects
    is_served_by = cache(lambda pool: consumer in effects.storage.consumers(pool))

    @cache
    def shares_empty(outage: Outage, length: float) -> dict[tuple[str, ...], float]:
        shares: dict[tuple[str, ...], float] = defaultdict(float)
        for effect, share in outages.outcomes(outage).by_effect().items():
            for pool in filter(is_served_by, effect.pools):
                shares[tuple(sorted(effects.tank_nodes(pool)))] += share * math.exp(-pool.hours / length)
        return shares

    for members, outage, length, hours in outages.parts():
        for tanks, share in shares_empty(outage, length).items():
            yield members, tanks, hours * share
