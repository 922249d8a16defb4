"""From an order of moves to the years in which they are bought, and the search for a better order.

Money that is not spent carries over, so by year n up to n budgets can have been spent. A measure never gains by
waiting, and so the best programme is some order of moves, each bought as soon as the money allows.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import TypeAlias

from xlrel.network.advice.offers import NOTHING, Move, Plan
from xlrel.network.advice.search import OutOfWork

Order: TypeAlias = tuple[Move, ...]
Schedule: TypeAlias = list[Plan]
"""For each year, all the measures that have been taken by its start."""

Cost: TypeAlias = Callable[[Iterable[int]], float]
Value: TypeAlias = Callable[[Order], tuple[float, ...]]

ROUNDING = 1 + 1e-12  # or a measure that costs just the budget could be refused


def purchases(order: Order, cost: Cost, budget: float, years: int) -> Iterator[tuple[int, Move]]:
    """Yield each move with the year, from 0, in which it is bought. One that all the money cannot buy is passed over.

    >>> list(purchases(((0,), (1,), (2,), (3,)), lambda move: sum([4, 15, 90, 5][i] for i in move), 10, 3))
    [(0, (0,)), (1, (1,)), (2, (3,))]
    """
    taken: set[int] = set()
    spent, year = 0.0, 0
    for whole in order:
        move = tuple(i for i in whole if i not in taken)
        if move and (total := spent + cost(move)) <= years * budget * ROUNDING:
            while total > (year + 1) * budget * ROUNDING:
                year += 1
            spent = total
            taken.update(move)
            yield year, move


def schedule_of(bought: Iterable[tuple[int, Move]], years: int) -> Schedule:
    """Return the measures in place in each year, given the `purchases`."""
    added: list[list[int]] = [[] for _ in range(years)]
    for year, move in bought:
        added[year] += move
    schedule, plan = [], NOTHING
    for measures in added:
        plan = plan.union(measures) if measures else plan
        schedule.append(plan)
    return schedule


def best_order(
    plans: Iterable[Plan], hours: Callable[[Plan, int], float], cost: Cost, budget: float, years: int
) -> Order:
    """Return the order with the fewest hours over all the years, by dynamic programming.

    Args:
        plans: Every plan that all the money can buy.
        hours: Those that a plan leaves in a year, counted from 0.
        cost: Of some measures.
        budget: For each year.
        years: Their number.
    """
    by_size = sorted(plans, key=len)
    # For each plan, the best programme so far that ends with no other measures than these.
    best: dict[Plan, tuple[float, Order]] = dict.fromkeys(by_size, (0.0, ()))
    for year in range(years):
        for plan in by_size:
            options = [best[plan - {i}] for i in sorted(plan)]
            if cost(plan) <= (year + 1) * budget * ROUNDING:
                total, order = best[plan]
                added = tuple(sorted(plan.difference(*order)))
                options.append((total + hours(plan, year), (*order, added) if added else order))
            best[plan] = min(options, key=lambda option: option[0])
    return min(best.values(), key=lambda option: option[0])[1]


def improved(
    starts: Sequence[Order], pool: Sequence[Move], value: Value, used: Callable[[Order], Order]
) -> Order:
    """Return the order of the lowest `value` that a local search from the `starts` finds.

    `used` trims an order to the moves that take effect. `value` may raise OutOfWork, which ends the search.
    """
    value = cache(value)
    best, lowest = starts[0], None
    try:
        for order in sorted(dict.fromkeys(map(used, starts)), key=value):
            while True:
                now = leader = order
                for other in _neighbours(now, pool):
                    if value(other := used(other)) < value(leader):
                        leader = other
                    if lowest is None or value(leader) < lowest:
                        best, lowest = leader, value(leader)
                if (order := leader) == now:
                    break
    except OutOfWork:
        pass
    return best


def _neighbours(order: Order, pool: Sequence[Move]) -> Iterator[Order]:
    """Yield the order itself; then with a move given up, put first, put elsewhere, or put in the place of others."""
    yield order
    taken = NOTHING.union(*order)
    spare = tuple(move for move in pool if taken.isdisjoint(move))
    for at in range(len(order)):
        yield (*order[:at], *order[at + 1 :], *spare)
    for at in range(len(order) + 1):
        for move in dict.fromkeys([*order[at + 1 :], *pool]):
            yield (*order[:at], move, *order[at:], *spare)
    for at, later in combinations(range(len(order)), 2):
        yield (*order[:at], *order[at + 1 : later + 1], order[at], *order[later + 1 :])
    for at in range(len(order)):
        for move in spare:
            yield (*order[:at], move, *order[at + 1 :], *spare)
