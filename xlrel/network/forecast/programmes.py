"""Chooses the order of measures: for a yearly budget, or to hold today's service. docs/forecast.md has the method."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, islice, takewhile

from xlrel.network.advice.estimate import QuickEstimate
from xlrel.network.advice.offers import NOTHING, Move, Plan, outdone, with_measures
from xlrel.network.advice.planning import TRIAL_WORK
from xlrel.network.advice.search import LocalSearch, MoveQueue, OutOfWork
from xlrel.network.advice.trials import Trials
from xlrel.network.forecast.future import Future, aged, aged_offer, evenly
from xlrel.network.forecast.results import HOLDS
from xlrel.network.forecast.schedules import (
    ROUNDING,
    Order,
    Schedule,
    best_order,
    improved,
    purchases,
    schedule_of,
)

# A higher one buys a better chance of the best programme with time. All were set by judgement, and are held by
# the tests against brute force and by the target in benchmarks/advice.py.
_SMALL_WORK = 300  # a network of no more work is estimated in three years, and a larger in the middle one
_TINY_WORK = 120  # up to this, trials decide after the estimate
_SEARCH_WORK = 400_000  # for one local search, in visits to segments
_VISITS_A_UNIT = 40  # the visits that take as long as a unit of a trial's work
_SHORT_ORDER = 40  # moves; a longer order is taken as the greedy choice gives it
_FEW_OFFERS = 60  # up to so many, a local search tries them all
_RIVALS = 20  # moves that it tries besides, where the offers are more
_FEW_PLANS = 3_000  # plans times years, up to which every programme is weighed
_HOLDING_WORK = 4_000_000  # for the greedy choice of what holds today's service, in visits to segments
_ROUNDS = 5  # of correcting the least budget by full analyses

_CLOSE = (
    0.01  # the share of today's hours that the least budget may save beyond its aim, with no further round
)
_NEGLIGIBLE = 1e-6  # the share of the hours that a measure must save
_FOR_HOLDING = 0.02  # the share of its saving that a programme gives up to be worse than today in no year

_Judge = Callable[[Plan, int], float]
"""The hours that a plan leaves in a year, counted from 0."""


class Programmes:
    """Finds orders of moves for a `future`. The `first` measures lead every order.

    `too_little` is the yearly budget at which `to_hold` ran out of work, if it did.
    """

    def __init__(self, future: Future, first: Order = ()) -> None:
        self._future, self._first, self._years = future, first, future.years
        network, last = future.network, future.years - 1
        is_small = future.work <= _SMALL_WORK
        self._knots = evenly(3, last + 1) if is_small and future.ages else [last // 2]
        self._estimates, self._trials = [], []
        for year in self._knots:
            # A pipe may have been renewed in any year before, so it counts as half that old.
            then, offers = aged(network, year), [aged_offer(network, o, year / 2) for o in future.offers]
            self._estimates.append(QuickEstimate(then, offers, future.weights))
            self._trials.append(Trials(then, offers, future.weights, future.report))
        self._middle = self._estimates[(len(self._knots) - 1) // 2]
        self._totals = [cache(estimate.total) for estimate in self._estimates]
        self._judges: list[_Judge] = [partial(self._hours, self._totals)]
        if future.work <= _TINY_WORK:
            totals = [lambda plan, each=each: each.of(plan).total_hours for each in self._trials]
            self._judges.append(partial(self._hours, totals))
        self.cost = self._middle.cost
        self._steps = 0
        self.too_little: float | None = None

    def _hours(self, totals: Sequence[Callable[[Plan], float]], plan: Plan, year: int) -> float:
        """Scale the year's hours with nothing done by the share that the plan leaves in the nearest knots."""
        self._steps += 1
        knots, share = self._knots, 1.0
        upper = next((at for at, knot in enumerate(knots) if knot >= year), 0)
        part = (year - knots[upper - 1]) / (knots[upper] - knots[upper - 1]) if upper else 1.0
        for at, power in ((upper, part), (upper - 1, 1 - part)):
            if power and (idle := totals[at](NOTHING)) > 0:
                share *= max(totals[at](plan) / idle, 0.0) ** power
        return self._future.idle[year] * share

    def schedule(self, order: Order, budget: float) -> Schedule:
        """Return the measures in place in each year."""
        return schedule_of(purchases(order, self.cost, budget, self._years), self._years)

    def analysed_hours(self, schedule: Schedule) -> list[float]:
        """Return each year's hours, by full analyses."""
        return self._future.hours(schedule, [self._judges[0](plan, n) for n, plan in enumerate(schedule)])

    def _greedy(self, money: float) -> tuple[MoveQueue, list[Move]]:
        """Return the queue of moves by their saving for the cost, and the pool of moves for a local search."""
        estimate, first = self._middle, NOTHING.union(*self._first)
        queue = MoveQueue(estimate, self._future.report, first, money - self.cost(first))
        pool = [move for move, _ in queue.best(_RIVALS)]
        if len(estimate.offers) <= _FEW_OFFERS:
            pool += [(i,) for i in range(len(estimate.offers))]
            pool += estimate.global_moves(first)
            pool += [move for _, bounds in estimate.local_moves(first) for move in bounds]
        pool = [move for move in dict.fromkeys(pool) if first.isdisjoint(move) and self.cost(move) <= money]
        return queue, pool

    @property
    def _negligible(self) -> float:
        return _NEGLIGIBLE * self._middle.total(NOTHING)

    def _tidied(self, order: Order) -> Order:
        """Drop what an earlier move has taken, and each enlargement of plant that a larger one makes needless."""
        needless = outdone(self._middle.offers, NOTHING.union(*order))
        kept = tuple(move for move in order if needless.isdisjoint(move))
        return tuple(move for _, move in purchases(kept, self.cost, math.inf, 1))

    def _limited(self, judge: _Judge) -> _Judge:
        """Return a judge that raises OutOfWork once a search has had its share."""

        def work() -> int:
            trials = sum(each.work for each in self._trials)
            return self._steps + _VISITS_A_UNIT * trials + sum(each.meter.work for each in self._estimates)

        start = work()

        def limited(plan: Plan, year: int) -> float:
            if not self._steps % 16:
                self._future.report()
                if work() - start > _SEARCH_WORK * (1 if judge is self._judges[0] else 3):
                    raise OutOfWork
            return judge(plan, year)

        return limited

    def for_budget(self, budget: float, holding: Order | None = None) -> Order:
        """Return the order that leaves the fewest hours over all the years.

        `holding` is one that holds today's service with this budget. It is taken if it is nearly as good, and the
        best does not hold it.
        """
        queue, pool = self._greedy(budget * self._years * ROUNDING)
        order = self._tidied(tuple(queue.fill(self._negligible)))
        if (sooner := self._tidied(tuple(queue.order(enlarged=False)))) != order:
            # A small tank can be had years before a large one.
            order = min(order, sooner, key=lambda each: self._all_hours((*self._first, *each), budget))
        if len(order) <= _SHORT_ORDER:
            for judge in self._judges:
                order = self._searched(order, [*order, *pool], judge, budget)
        order = (*self._first, *order)
        hours = self.analysed_hours(self.schedule(order, budget))
        if holding is not None and max(hours) > self._future.today * HOLDS:
            held, idle = (
                self.analysed_hours(self.schedule(holding := self._tidied((*holding, *order)), budget)),
                sum(self._future.idle),
            )
            if idle - sum(held) >= (1 - _FOR_HOLDING) * (idle - sum(hours)):
                return holding
        return order

    def _all_hours(self, order: Order, budget: float) -> float:
        """Return the hours of all the years, by the quick estimate."""
        return sum(self._judges[0](plan, year) for year, plan in enumerate(self.schedule(order, budget)))

    def _searched(self, order: Order, pool: list[Move], judge: _Judge, budget: float) -> Order:
        first, years, limited = self._first, self._years, self._limited(judge)
        penalty = _NEGLIGIBLE * self._future.today  # for each measure, so that none is idle

        def used(order: Order) -> Order:
            bought = tuple(move for _, move in purchases((*first, *order), self.cost, budget, years))
            return self._tidied(bought[len(first) :])

        def value(order: Order) -> tuple[float]:
            schedule = self.schedule((*first, *order), budget)
            return (sum(limited(plan, year) + penalty * len(plan) for year, plan in enumerate(schedule)),)

        if len(self._middle.offers) <= _FEW_OFFERS:
            most = _FEW_PLANS // years
            if judge is not self._judges[0]:
                most = min(most, TRIAL_WORK // (self._future.work * len(self._knots)))
            costs = [offer.cost for offer in self._middle.offers]
            plans = LocalSearch(len, pool, costs).all_plans(budget * years * ROUNDING)
            if not first and len(every := list(islice(plans, most))) < most:
                every = [plan for plan in every if not outdone(self._middle.offers, plan)]
                return best_order(
                    every, lambda p, n: judge(p, n) + penalty * len(p), self.cost, budget, years
                )
        cheap = tuple(move for move in (*order, *pool) if self.cost(move) <= budget)
        return improved([order, cheap], list(dict.fromkeys(pool)), value, used)

    def to_hold(self) -> tuple[float, Order] | None:
        """Return the least yearly budget found that leaves no year with more hours than today, and its order.

        Returns None if there is none, or if none is needed.
        """
        future, found = self._future, list[tuple[float, Order]]()
        if max(future.idle) <= future.today * HOLDS:
            return None
        if future.work <= _SMALL_WORK:  # spare it the search, if all the measures together are not enough
            ideal = [ideal for offer in future.offers for ideal in offer.ideal()]
            at_best = future.trial(with_measures(aged(future.network, self._years - 1), ideal))
            if at_best.total_hours > future.today * HOLDS:
                return None
        queue, pool = self._greedy(math.inf)
        meter = self._middle.meter
        steps = takewhile(lambda _: meter.work < _HOLDING_WORK, queue.steps(self._negligible))
        order: Order = ()
        aims = [future.today] * self._years
        for attempt in range(_ROUNDS):
            order = self._extended(order, steps, aims)
            for judge in self._judges if len(order) <= _SHORT_ORDER else ():
                if not attempt or self._needs(order, aims, self._judges[-1])[0]:
                    order = self._cheapest(order, [*order, *pool], judge, aims)
            shortfall, budget, _ = self._needs(order, aims, self._judges[-1])
            if shortfall and future.work > _SMALL_WORK:
                if not found and meter.work >= _HOLDING_WORK:
                    self.too_little = self.cost(NOTHING.union(*order)) / self._years
                break
            schedule = self.schedule((*self._first, *order), budget := _rounded_up(budget))
            hours = self.analysed_hours(schedule)
            if max(hours) <= future.today * HOLDS:
                found.append((budget, (*self._first, *order)))
                if attempt or max(hours[1:]) >= (1 - _CLOSE) * future.today:
                    break
            elif shortfall and attempt:
                break
            # Aim off by as much as the estimate was wrong, and by a little more each round.
            estimated = [self._judges[-1](plan, year) for year, plan in enumerate(schedule)]
            today = future.today * (1 - _CLOSE * attempt**2 / 4)
            aims = [
                today * quick / full if full else today for quick, full in zip(estimated, hours, strict=True)
            ]
            aims[0] = math.inf
        return min(found, default=None)

    def _extended(self, order: Order, steps: Iterator[Move], aims: list[float]) -> Order:
        """Add greedy moves until the estimate meets every year's aim, or none is left."""
        while self._needs(order, aims, self._judges[0], search=False)[0]:
            if not (more := tuple(islice(steps, 1 + len(order) // 5))):
                break
            order = self._tidied(order + more)
        return order

    def _needs(
        self, order: Order, aims: list[float], judge: _Judge, search: bool = True
    ) -> tuple[float, float, float]:
        """Return the hours by which the whole order misses the aims, and the yearly budget that it takes.

        The third figure sums what each year alone would take, and tells orders apart that need the same.
        """
        moves = (*self._first, *order)
        costs = list(accumulate(map(self.cost, moves), initial=0.0))
        whole, shortfall, budgets = NOTHING.union(*moves), 0.0, [costs[len(self._first)] / self._years]
        for year, aim in enumerate(aims):
            low, high = 0, len(moves)
            if (excess := judge(whole, year) - aim * HOLDS) > 0:
                shortfall, low = shortfall + excess, high
            while search and low < high:  # for the fewest moves that meet the aim
                middle = (low + high) // 2
                is_enough = judge(NOTHING.union(*moves[:middle]), year) <= aim * HOLDS
                low, high = (low, middle) if is_enough else (middle + 1, high)
            budgets.append(costs[high] / (year + 1))
        return shortfall, max(budgets), sum(budgets)

    def _cheapest(self, order: Order, pool: list[Move], judge: _Judge, aims: list[float]) -> Order:
        limited = self._limited(judge)

        def used(order: Order) -> Order:
            plan, kept = NOTHING.union(*self._first), []
            for move in self._tidied(order):
                if all(limited(plan, year) <= aims[year] * HOLDS for year in reversed(range(self._years))):
                    break
                plan = plan.union(move)
                kept.append(move)
            return tuple(kept)

        return improved([order], list(dict.fromkeys(pool)), lambda o: self._needs(o, aims, limited), used)


def _rounded_up(amount: float) -> float:
    """Round up to three digits, so that the budget that is shown is enough.

    >>> _rounded_up(123_401), _rounded_up(2500.0)
    (124000.0, 2500.0)
    """
    unit = 10.0 ** (math.floor(math.log10(amount)) - 2) if amount else 1.0
    return float(f"{math.ceil(amount / unit / ROUNDING) * unit:.3g}")
