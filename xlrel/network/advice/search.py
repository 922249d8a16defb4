"""The planner's two tools: a greedy choice of moves by the quick estimate, and a local search among a few dozen."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heappop, heappush, nlargest
from itertools import chain, combinations

from xlrel.network.advice.estimate import QuickEstimate
from xlrel.network.advice.kinds import AddValve
from xlrel.network.advice.offers import NOTHING, Move, Plan, outdone

# Raising one of these buys a better chance of the best plan with time. All were set by judgement.
_QUEUED_WORK = 60_000  # a zone queues only as many moves as could be worked out in so many visits to segments
_FEWEST_MOVES = 8  # and yet so many, however large it is
_PATIENCE = 3  # plans whose neighbours are searched in vain, before the local search ends
_SLIDING_ROUNDS = 5
_SITES_TRIED = 12  # for each valve in such a round

_IDLE = (
    0.01  # a step waits if it saves under this share of what it adds to the whole plan. It changes no choice
)


class MoveQueue:
    """The moves that could be added to `plan` with the `money` left, by their ratio: estimated gain over cost.

    A move waits under a bound on its ratio, or under its ratio for an earlier plan, and is worked out only when it
    comes to the top (Minoux's lazy greedy method). With `pairs`, two valves that split a loop are one move.
    With `net`, larger plant is judged by what it costs beyond the smaller that it replaces.
    """

    def __init__(
        self,
        estimate: QuickEstimate,
        report: Callable[[], None],
        plan: Plan = NOTHING,
        money: float = math.inf,
        pairs: bool = True,
        net: bool = False,
    ) -> None:
        self.plan, self.money = plan, money
        self._estimate, self._report, self._pairs, self._net = estimate, report, pairs, net
        self._steps: list[tuple[Move, float]] = []  # with their gains
        self._start_anew()

    def _start_anew(self) -> None:
        self._heap: list[tuple[float, bool, Move]] = []
        self._ratios: dict[Move, float] = {}  # an entry of the heap with any other ratio is out of date
        self._gains: dict[Move, float] = {}  # those worked out for the present plan
        self._add_local_moves(None)
        for move in self._estimate.global_moves(self.plan):
            self._push(math.inf, move)

    def _add_local_moves(self, segments: Iterable[int] | None) -> None:
        for work, bounds in self._estimate.local_moves(self.plan, segments, self._pairs):
            self._report()
            costs = zip(bounds, map(self._estimate.cost, bounds), strict=True)
            ratios = [(bounds[move] / cost, move) for move, cost in costs if cost <= self.money]
            for ratio, move in nlargest(max(_QUEUED_WORK // work, _FEWEST_MOVES), ratios):
                if ratio > self._ratios.get(move, 0.0):
                    self._push(ratio * (1 + 1e-6), move)  # a bound that is met stays above its rounded gain

    def _cost(self, move: Move) -> float:
        estimate = self._estimate
        cost = estimate.cost(move)
        if self._net and not estimate.global_offers.isdisjoint(move):
            refund = estimate.cost(outdone(estimate.offers, self.plan.union(move)) & self.plan)
            return cost - refund if cost > refund else cost
        return cost

    def _push(self, ratio: float, move: Move) -> None:
        self._ratios[move] = ratio
        heappush(self._heap, (-ratio, move in self._gains, move))

    def _pop(self) -> tuple[Move, float] | None:
        """Remove the best move that the money allows, and return it with its gain."""
        while self._heap:
            negated, _, move = heappop(self._heap)
            if self._ratios.get(move) != -negated:
                continue
            del self._ratios[move]
            if not self.plan.isdisjoint(move) or (cost := self._cost(move)) > self.money:
                continue
            if move in self._gains:
                return move, self._gains[move]
            self._report()
            if (gain := self._estimate.gain(self.plan, move)) > 0:
                self._gains[move] = gain
                self._push(gain / cost, move)
        return None

    def best(self, count: int) -> list[tuple[Move, float]]:
        """Return the best moves with their gains. They stay in the queue."""
        found: list[tuple[Move, float]] = []
        while len(found) < count and (top := self._pop()):
            found.append(top)
        for move, gain in found:
            self._push(gain / self._cost(move), move)
        return found

    def take(self, move: Move) -> None:
        """Add a move to the plan, and queue anew the moves whose gain it may have raised."""
        before, self.plan = self.plan, self.plan.union(move)
        refunded = outdone(self._estimate.offers, self.plan)
        self.plan -= refunded
        self.money += self._estimate.cost(refunded) - self._estimate.cost(move)
        self._gains = {}
        if self._estimate.global_offers.isdisjoint(move):
            self._add_local_moves(self._estimate.graph(before).affected_by(before, move))
        else:
            self._start_anew()

    def steps(self, negligible: float) -> Iterator[Move]:
        """Take the best move, again and again, of those that gain more than `negligible` for each measure."""
        while top := self._pop():
            move, gain = top
            if gain > negligible * len(move):
                self.take(move)
                self._steps.append(top)
                yield move

    def order(self, enlarged: bool = True) -> list[Move]:
        """Return the `steps` so far, with one size of each plant: its last if `enlarged`, and else its first.

        The last size is chosen late, as it adds little to the first. But it is built in its place and gains what
        both do, so it moves up to where that ratio belongs.
        """
        estimate, order = self._estimate, list[tuple[Move, float]]()
        for move, gain in self._steps:
            at = len(order)
            if not estimate.global_offers.isdisjoint(move):
                smaller = outdone(estimate.offers, chain(move, *(each for each, _ in order)))
                at = next((i for i, (each, _) in enumerate(order) if smaller.issuperset(each)), at)
            if at < len(order):
                if not enlarged:
                    continue
                gain += order.pop(at)[1]
                ratio = gain / estimate.cost(move)
                while at < len(order) and order[at][1] / estimate.cost(order[at][0]) >= ratio:
                    at += 1
            order.insert(at, (move, gain))
        return [move for move, _ in order]

    def fill(self, negligible: float) -> list[Move]:
        """Take all the `steps`, and return their `order`."""
        deque(self.steps(negligible), maxlen=0)
        return self.order()


def slid(estimate: QuickEstimate, moves: list[Move], budget: float) -> list[Move]:
    """Move each new valve in turn to the best site in its zone, with the others in, until none gains by that.

    The greedy choice halves a street and then quarters it, where two valves do best at its thirds.
    """
    plan, lists = NOTHING.union(*moves), [list(move) for move in moves]
    for _ in range(_SLIDING_ROUNDS):
        start = plan
        for move, place in ((each, i) for each in lists for i in range(len(each))):
            if not isinstance(estimate.offers[old := move[place]], AddValve):
                continue
            rest = plan - {old}
            money, best = budget - estimate.cost(rest), estimate.gain(rest, (old,)) * (1 + 1e-6)
            zones = estimate.local_moves(rest, estimate.graph(rest).touched[old], pairs=False)
            rivals = [
                (bound, new)
                for _, bounds in zones
                for (new,), bound in bounds.items()
                if isinstance(estimate.offers[new], AddValve) and estimate.offers[new].cost <= money
            ]
            for bound, new in nlargest(_SITES_TRIED, rivals):
                if bound > best and (gain := estimate.gain(rest, (new,))) > best:
                    best, move[place] = gain, new
            plan = rest | {move[place]}
        if plan == start:
            break
    return list(map(tuple, lists))


def paying_steps(estimate: QuickEstimate, moves: list[Move]) -> list[Move]:
    """Put off each move that saves nothing yet, and make one step of it and the later move that lets it pay.

    A valve that has slid suits the whole plan, and may close no zone until other valves are in.
    """
    whole, done = NOTHING.union(*moves), NOTHING
    steps: list[Move] = []
    waiting: dict[Move, float] = {}  # each with the least that it must save
    for move in moves:
        is_local = estimate.global_offers.isdisjoint(move)
        least = _IDLE * estimate.gain(whole.difference(move), move) if is_local else 0.0
        trial = done.union(move, *waiting)
        ready = [each for each in waiting if estimate.gain(trial.difference(each), each) >= waiting[each]]
        if least > 0 and not ready and estimate.gain(done, move) < least:
            waiting[move] = least
            continue
        steps.append(tuple(chain(*ready, move)))
        done = done.union(steps[-1])
        waiting = {each: hours for each, hours in waiting.items() if each not in ready}
    return [*steps, tuple(chain(*waiting))] if waiting else steps


class OutOfWork(Exception):
    """The search has had its share of effort. The limit is a count, so that every machine finds the same plan."""


class LocalSearch:
    """Looks for the plan of the lowest `value` within a budget. `values` keeps every plan that was tried.

    `value` may raise OutOfWork, which ends the search.
    """

    def __init__(self, value: Callable[[Plan], float], moves: Iterable[Move], costs: Sequence[float]) -> None:
        self._value, self._costs = value, costs
        self.moves = [frozenset(move) for move in dict.fromkeys(moves)]
        self.values: dict[Plan, float] = {}

    def cost(self, plan: Iterable[int]) -> float:
        return math.fsum(self._costs[i] for i in plan)

    def value(self, plan: Plan) -> float:
        if plan not in self.values:
            self.values[plan] = self._value(plan)
        return self.values[plan]

    def ranked(self, budget: float) -> list[Plan]:
        """Return the tried plans within the budget: the best first, and of equals to 11 digits the cheapest."""
        costs = {plan: cost for plan in self.values if (cost := self.cost(plan)) <= budget}
        return sorted(costs, key=lambda plan: (float(f"{self.values[plan]:.11g}"), costs[plan]))

    def all_plans(self, budget: float) -> Iterator[Plan]:
        """Yield every plan of the moves' measures that is within the budget."""
        measures = sorted(NOTHING.union(*self.moves), key=self._costs.__getitem__)
        waiting = [(NOTHING, 0, budget)]
        while waiting:
            plan, first, money = waiting.pop()
            yield plan
            for following, i in enumerate(measures[first:], first + 1):
                if self._costs[i] > money:
                    break
                waiting.append((plan | {i}, following, money - self._costs[i]))

    def improve(self, starts: Iterable[Plan], budget: float, goal: float = -math.inf) -> None:
        """Try these plans, then the neighbours of the best so far, until a value reaches `goal` or none is better."""
        searched: set[Plan] = set()
        try:
            for start in starts:
                self.value(start)
            record, in_vain = math.inf, 0
            while plans := self.ranked(budget):
                best = self.values[plans[0]]
                in_vain = 0 if best < record else in_vain + 1
                record = best
                plan = next((plan for plan in plans if plan not in searched), None)
                if plan is None or best <= goal or in_vain >= _PATIENCE:
                    return
                searched.add(plan)
                self._try_neighbours(plan, budget)
        except OutOfWork:
            return

    def _try_neighbours(self, plan: Plan, budget: float) -> None:
        """Give up one measure or two and spend the money anew; or force a move in, and give up what it takes."""
        self._fill(plan, budget)
        for i in sorted(plan):
            self._fill(plan - {i}, budget, {i})
        for move in self.moves:
            if not move <= plan and self.cost(move) <= budget:
                self._fill(self._trim(plan | move, budget, move), budget)
        for two in combinations(sorted(plan), 2):
            self._fill(plan.difference(two), budget, two)

    def _fill(self, plan: Plan, budget: float, banned: Iterable[int] = ()) -> Plan:
        """Add the move that saves most for its cost, while there is one."""
        moves = [move for move in self.moves if move.isdisjoint(banned)]
        while True:
            now, money = self.value(plan), budget - self.cost(plan)
            costs = {move: cost for move in moves if 0 < (cost := self.cost(move - plan)) <= money}
            best = min(costs, key=lambda move: (self.value(plan | move) - now) / costs[move], default=None)
            if best is None or self.value(plan | best) >= now:
                return plan
            plan |= best

    def _trim(self, plan: Plan, budget: float, kept: Plan) -> Plan:
        """Give up the measure that saves least for its cost, until the plan is within the budget."""
        while (excess := self.cost(plan) - budget) > 0:
            now = self.value(plan)
            _, i = min(((self.value(plan - {i}) - now) / min(self._costs[i], excess), i) for i in plan - kept)
            plan -= {i}
        return plan
