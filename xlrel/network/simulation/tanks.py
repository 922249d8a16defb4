"""The levels of the tanks while their feed is off. All times are hours.

Who empties which tank first is found here by a linear programme, apart from the estimate's way, as a check on it.
"""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from xlrel.network.simulation.water import NOTHING, Draw, State, TankGroup

_SHARINGS_KEPT = 10_000  # memory against time, by judgement


class _Pool(NamedTuple):
    """Tanks that fall in step, the groups of consumers that live on them, and when they are empty."""

    tanks: frozenset[int]
    groups: frozenset[int]
    end: float


class Tanks:
    """The water in the tanks. One that has its feed back is full at once.

    `dry` holds the groups without water, and `next_empty` is when the next pool will run out.
    """

    def __init__(self, full: dict[int, float], wells: Mapping[int, float], state: State) -> None:
        self._full, self._wells, self._state = full, wells, state
        self._left: dict[int, float] = {}  # in the unfed tanks, m³
        self._pools: dict[TankGroup, list[_Pool]] = {}
        self._lasting = lru_cache(_SHARINGS_KEPT)(self._share)
        self._now = 0.0
        self.dry, self.next_empty = state.dry, math.inf

    def advance(self, now: float, state: State | None = None) -> None:
        """Draw the pools down until now, and go on with a new state, or the same."""
        if state and not (state.unfed or self._left):
            self._state, self.dry = state, state.dry
            return
        for tanks, _, end in (pool for pools in self._pools.values() for pool in pools):
            for tank in tanks:
                self._left[tank] *= 1 - (now - self._now) / (end - self._now) if end > now else 0.0
        self._now, self._state = now, state or self._state
        self._left = {tank: self._left.get(tank, self._full[tank]) for tank in self._state.unfed}
        self._pools = {each: self._pools.get(each) or self._pools_of(each) for each in self._state.pools}
        self.dry, self.next_empty = self._state.dry, math.inf
        for _, groups, end in (pool for pools in self._pools.values() for pool in pools):
            if end > now:
                self.next_empty = min(self.next_empty, end)
            else:
                self.dry |= groups

    def _pools_of(self, shared: TankGroup) -> list[_Pool]:
        volumes = tuple((tank, self._left[tank]) for tank in shared.tanks if self._left[tank])
        return [pool._replace(end=self._now + pool.end) for pool in self._lasting(shared.draws, volumes)]

    def _share(self, draws: tuple[Draw, ...], held: tuple[tuple[int, float], ...]) -> list[_Pool]:
        """The pools, each with the hours that it lasts. Whom no tank with water reaches is dry at once."""
        volumes = dict(held)
        dry = NOTHING.union(*(draw.groups for draw in draws if draw.suppliers.isdisjoint(volumes)))
        wet = [draw for draw in draws if not draw.suppliers.isdisjoint(volumes)]
        return [_Pool(NOTHING, dry, 0.0), *self._in_turn(wet, volumes)]

    def _in_turn(self, draws: list[Draw], volumes: dict[int, float]) -> Iterator[_Pool]:
        """Take off, again and again, those who would be dry first even if all that reaches them were theirs."""
        wells = dict(self._wells)
        while draws:
            spent = _first_spent(draws, volumes, wells) if draws[1:] else draws[0].suppliers
            gone = {
                each for draw in draws for each in draw.suppliers if each not in volumes and each not in wells
            }
            first = [draw for draw in draws if draw.suppliers <= spent | gone]
            draws = [draw for draw in draws if draw not in first]
            tanks = frozenset(spent & volumes.keys())
            flow = sum(draw.flow for draw in first) - sum(wells.pop(well, 0.0) for well in spent)
            volume = sum(map(volumes.pop, tanks))
            groups = NOTHING.union(*(draw.groups for draw in first))
            yield _Pool(tanks, groups, volume / flow if flow > 0 else math.inf)


def _first_spent(
    draws: list[Draw], volumes: Mapping[int, float], wells: Mapping[int, float]
) -> frozenset[int]:
    """The suppliers of the set of consumers with the least volume for its net demand, or all if none has any.

    Each draw and each supplier gets a weight, a supplier's no less than that of any draw on it. With the weighted
    net demand held at 1, the least weighted volume is reached by equal weights on that set (Charnes and Cooper).
    """
    import numpy as np  # late, as most networks never get here
    from scipy.optimize import linprog

    suppliers = sorted(NOTHING.union(*(draw.suppliers for draw in draws)) & {*volumes, *wells})
    pairs = [
        (i, j) for i, draw in enumerate(draws) for j, each in enumerate(suppliers) if each in draw.suppliers
    ]
    unit = np.eye(len(draws) + len(suppliers))
    costs = np.array([0.0] * len(draws) + [volumes.get(each, 0.0) for each in suppliers])
    net = np.array([draw.flow for draw in draws] + [-wells.get(each, 0.0) for each in suppliers])
    covered = [unit[i] - unit[len(draws) + j] for i, j in pairs]
    scaled = net / (abs(net).max() or 1.0)
    found = linprog(costs / (costs.max() or 1.0), covered, np.zeros(len(pairs)), [scaled], [1.0])
    if not found.success:
        return frozenset(suppliers)
    weights = found.x[: len(draws)] * (net[: len(draws)] > 0)
    return NOTHING.union(*(d.suppliers for d, w in zip(draws, weights, strict=True) if w > weights.max() / 2))
