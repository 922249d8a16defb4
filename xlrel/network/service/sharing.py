"""Shares tanks and wells out among the consumers whom each can reach, so that the first to go dry does so latest.

That is the lexicographically optimal flow, found by Fujishige's decomposition (1980): try one emptying time for all,
and where a maximum flow leaves some consumers unserved, part them and their suppliers from the rest.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

_ROUNDING = 1e-9  # of the whole demand


class Supplier(NamedTuple):
    """A tank's `volume` in m³, or a well's `inflow` in m³ an hour, and the groups of consumers that it `reaches`."""

    volume: float
    inflow: float
    reaches: frozenset[int]


def share_out(
    suppliers: Mapping[int, Supplier], demands: Sequence[float]
) -> Iterator[tuple[frozenset[int], list[int], float]]:
    """Split the groups into pools that run dry together.

    Args:
        suppliers: By any number.
        demands: Each group's, in m³ an hour. Some tank that holds water must reach each.

    Yields:
        Each pool's groups, its suppliers, and the hours that they last.

    >>> upper, lower = Supplier(36, 0, frozenset({0, 1})), Supplier(400, 0, frozenset({1}))
    >>> sorted((hours, list(groups)) for groups, _, hours in share_out({0: upper, 1: lower}, [36, 4]))
    [(1.0, [0]), (100.0, [1])]
    """
    waiting = [(frozenset(range(len(demands))), list(suppliers))]
    while waiting:
        groups, own = waiting.pop()
        own = [i for i in own if not groups.isdisjoint(suppliers[i].reaches)]
        volume = sum(suppliers[i].volume for i in own)
        drawn = max(sum(demands[group] for group in groups) - sum(suppliers[i].inflow for i in own), 0.0)
        rate = drawn / volume if volume else 0.0
        flows = {i: suppliers[i].inflow + rate * suppliers[i].volume for i in own}
        feeders = {group: [i for i in own if group in suppliers[i].reaches] for group in sorted(groups)}
        spent = _spent(flows, feeders, demands) if len(groups) > 1 else set()
        first = frozenset(group for group in groups if spent.issuperset(feeders[group]))
        if first and first != groups:
            waiting += (first, sorted(spent)), (groups - first, [i for i in own if i not in spent])
        else:
            yield groups, own, volume / drawn if drawn else math.inf


def _spent(flows: dict[int, float], feeders: Mapping[int, list[int]], demands: Sequence[float]) -> set[int]:
    """The suppliers of those whom a maximum flow leaves short, by augmenting paths. `flows` is used up."""
    least = _ROUNDING * sum(demands)
    given: dict[int, dict[int, float]] = {supplier: {} for supplier in flows}
    spent: set[int] = set()
    for group in sorted(feeders, key=lambda group: len(feeders[group])):
        wanted = demands[group]
        while wanted > least:
            # Each supplier that is met could give to a group, which would free another supplier's water.
            steps: dict[int, tuple[int, int | None]] = dict.fromkeys(feeders[group], (group, None))
            queue = list(steps)
            for supplier in queue:
                if flows[supplier] > least:
                    break
                for other in (other for other, flow in given[supplier].items() if flow > least):
                    for further in (each for each in feeders[other] if each not in steps):
                        steps[further] = other, supplier
                        queue.append(further)
            else:
                spent.update(steps)
                break
            path = [(supplier, *steps[supplier])]
            while (freed := path[-1][2]) is not None:
                path.append((freed, *steps[freed]))
            more = min(wanted, flows[supplier], *(given[by][to] for _, to, by in path if by is not None))
            flows[supplier], wanted = flows[supplier] - more, wanted - more
            for giver, to, freed in path:
                given[giver][to] = given[giver].get(to, 0.0) + more
                if freed is not None:
                    given[freed][to] -= more
    return spent
