"""The one search for measures: the quick estimate proposes, and trials decide. docs/advice.md has the method."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

from xlrel.network.advice.along import PlacedConsumer
from xlrel.network.advice.estimate import QuickEstimate
from xlrel.network.advice.kinds import AnyOffer, RenewPipe
from xlrel.network.advice.offers import NOTHING, Move, Plan, outdone, with_measures
from xlrel.network.advice.search import LocalSearch, MoveQueue, OutOfWork, paying_steps, slid
from xlrel.network.advice.segments import Meter
from xlrel.network.advice.trials import Trial, Trials, merge_consumers, size_of, weighted, widest_gap
from xlrel.network.analysis import analyse
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.ranking import rank
from xlrel.network.service import adds_hours
from xlrel.progress import Progress

# Unless its comment says otherwise, a higher one buys a better chance of the best plan with time. All were set
# by judgement, and are held by the tests against brute force and by the targets in benchmarks/advice.py.
TRIAL_WORK = 60_000  # for the trials of one local search
_ESTIMATE_WORK = 1_500_000  # for a local search by the quick estimate, in visits to segments
_FEWEST_TRIALS = 20  # where TRIAL_WORK allows fewer, they could hardly search, and none is run
_FEW_OFFERS = 90  # up to so many, the local search takes every move, and not only the leading ones
_SHORT_PLAN = 12  # measures; in a longer plan each weighs so little that the greedy choice is kept
_LEADERS = 150  # the moves of best ratio, among which those that save most are sought
_RIVALS = 12  # the moves of best ratio, and again of largest saving, that join a plan in the local search
_NEGLIGIBLE = 1e-4  # of a mean pipe's hours. A measure must save more: raising it shortens plans
_STEP_WORK = 2_500  # for the trials of each step of `one_by_one`
_EXHAUSTIVE_WORK = 20_000  # for its first step, if that is enough to try every offer
_FEWEST_TRIES = 3  # before it is said that no offer helps
_FEW_LEFT = 500  # up to so many offers that promise nothing are put in order too, at one estimate each
_SMALL_WORK = 150  # a network of no more work is always solved to `_FINEST`

_FINEST = 1e-13  # the tolerance below which the arithmetic gains nothing
_TIE = 1e-12  # of two trials that differ by less than this share the first is kept, on every machine


class Planner:
    """Chooses among the offers, by one of three aims: `one_by_one`, `most_saved` or `meet_required`.

    Afterwards, `exhaustive` tells that no plan within the money, or no first step of `one_by_one`, went untried.

    Args:
        network: The network as it is. The attribute has its alike consumers merged, as `groups` lists them.
        offers: The measures to choose from. Plans and moves are indices into these.
        weights: How much each consumer's hours count.
        progress: Is told of each stage, and may raise `Cancelled`.
        required: Whether trials judge Required, as `out_of_reach` and `meet_required` need.
        hour_value: What an hour is worth. With it, the repairs that an offer saves count as hours in `most_saved`.
    """

    def __init__(
        self,
        network: Network,
        offers: Sequence[AnyOffer],
        weights: Sequence[float],
        progress: Progress,
        required: bool = False,
        hour_value: float | None = None,
    ) -> None:
        self.network, self.weights, self.groups = merge_consumers(network, weights, offers)
        self.offers, self._progress = offers, progress
        credits = {i: o.repairs / hour_value for i, o in enumerate(offers) if o.repairs} if hour_value else {}
        self.estimate = QuickEstimate(self.network, offers, self.weights, credits)
        self.trials = Trials(self.network, offers, self.weights, self.report, required)
        self.exhaustive = False
        self.begin("The network as it is")

    def begin(self, stage: str, share_done: Callable[[], float] = lambda: 0.0) -> None:
        """Start a stage of the progress."""
        self._stage, self._share_done = stage, share_done
        self.report()

    def report(self) -> None:
        self._progress(self._stage, min(self._share_done(), 1.0))

    def hours(self, plan: Plan) -> float:
        """Return the weighted hours without water a year, by a trial."""
        return self.trials.of(plan).total_hours

    def one_by_one(self, count: int, zones: int) -> tuple[list[int], list[Trial]]:
        """Return up to `count` offers, each the best addition that a trial shows to help. Costs are not weighed.

        With them come the trials: that with none taken, and then that after each. The network's number of `zones`
        tells the work of a trial before the first is run.
        """
        queue = MoveQueue(self.estimate, self.report, pairs=False)
        work = size_of(self.network, zones)
        trials = [self.trials.run([], self._tolerance(queue, work))]
        if adds_hours(self.network):
            work = trials[0].work
        self.exhaustive = len(self.offers) * work <= _EXHAUSTIVE_WORK
        chosen: list[int] = []
        while len(chosen) < min(count, len(self.offers)):
            self.begin(f"Valve {len(chosen) + 1} of {count}", lambda: len(chosen) / count)
            tries = len(self.offers) if self.exhaustive and not chosen else _STEP_WORK // work
            best = self._best_addition(queue, chosen, trials[-1], tries, self._tolerance(queue, work))
            if best is None:
                break
            chosen.append(best[0])
            trials.append(best[1])
            queue.take((best[0],))
        return chosen, trials

    def _tolerance(self, queue: MoveQueue, work: int) -> float:
        """Return a tolerance at which the bounds of two trials can show the gain that is expected next."""
        gains = [0.0] if work <= _SMALL_WORK else [gain / HOURS_PER_YEAR for _, gain in queue.best(1)]
        return min([self.network.settings.tolerance, *(max(gain / 3, _FINEST) for gain in gains)])

    def _best_addition(
        self, queue: MoveQueue, chosen: list[int], now: Trial, tries: int, tolerance: float
    ) -> tuple[int, Trial] | None:
        """Try the most promising offers, and return the best of those whose bounds lie wholly below `now`'s."""
        taken = [self.offers[i] for i in chosen]
        if now.most - now.least > max(tolerance, 10 * _FINEST) and not adds_hours(self.network):
            now = self.trials.run(taken, tolerance)
        best = None
        for tried, offer in enumerate(self._most_promising(queue, max(tries, _FEWEST_TRIES))):
            if best and tried >= tries:
                break
            self.report()
            trial = self.trials.run([*taken, self.offers[offer]], tolerance)
            if trial.most < now.least and trial.total_hours < now.total_hours:
                if best is None or trial.total_hours < best[1].total_hours * (1 - _TIE):
                    best = offer, trial
            elif best is None and trial.most - trial.least > widest_gap(tolerance):
                break  # the engine reached a limit, and would again
        return best

    def _most_promising(self, queue: MoveQueue, count: int) -> list[int]:
        """Return so many offers that are not taken, the best by the quick estimate first."""
        found = [move[0] for move, _ in queue.best(count)]
        if len(found) < count:
            rest = sorted(set(range(len(self.offers))).difference(found, queue.plan))
            if len(rest) <= _FEW_LEFT:
                rest.sort(key=lambda offer: -self.estimate.gain(queue.plan, (offer,)))
            found += rest[: count - len(found)]
        return found

    def most_saved(self, budget: float) -> list[Move]:
        """Return the moves that save the most weighted hours for this money, in the order in which to take them."""
        moves = self._best_moves(budget)
        return paying_steps(self.estimate, moves) if self._has_placed else moves

    def _best_moves(self, budget: float) -> list[Move]:
        estimate = self.estimate
        of_supplied = [hours if hours < HOURS_PER_YEAR else 0.0 for hours in self.trials.baseline.hours]
        negligible = _NEGLIGIBLE * weighted(self.weights, of_supplied) / len(self.network.pipes)
        self.begin("Places for measures")
        net = len(estimate.global_offers) <= _FEW_OFFERS  # plant then grows by more steps, and each is slow
        queue = MoveQueue(estimate, self.report, money=budget, net=net)
        leaders = queue.best(_LEADERS)
        largest = [move for move, _ in sorted(leaders, key=lambda each: -each[1])[:_RIVALS]]
        self.begin("Choosing measures", lambda: 1 - queue.money / budget)
        moves = self._greedily(queue, [], negligible, budget)
        greedy = NOTHING.union(*moves)
        if len(greedy) > _SHORT_PLAN and len(self.offers) > _FEW_OFFERS:
            least_gain = estimate.gain(greedy.difference(moves[-1]), moves[-1])
            if (
                largest and greedy.isdisjoint(largest[0]) and estimate.gain(greedy, largest[0]) > least_gain
            ):  # small measures may have crowded it out
                money = budget - estimate.cost(largest[0])
                queue = MoveQueue(estimate, self.report, frozenset(largest[0]), money, net=net)
                others = self._greedily(queue, [largest[0]], negligible, budget)
                if estimate.total(NOTHING.union(*others)) < estimate.total(greedy):
                    return others
            return moves

        pool = self._pool([*moves, *largest, *(move for move, _ in leaders[:_RIVALS])])
        search = self._local_search(estimate.total, negligible, pool, estimate.meter, _ESTIMATE_WORK)
        search.values[greedy] = estimate.total(greedy) + negligible * len(greedy)
        search.improve([greedy], budget)
        plans = search.ranked(budget)
        if self._has_placed and plans[0] != greedy:
            pool += (better := slid(estimate, self._in_order(plans[0], [*moves, *pool], estimate), budget))
            plans.insert(0, NOTHING.union(*better))
        if self._affordable_trials >= _FEWEST_TRIALS:
            search = self._local_search(self._credited_hours, negligible, pool, self.trials, TRIAL_WORK)
            # A quarter of the trials go to the estimate's best plans, and the rest to their neighbours.
            self._explore(search, [NOTHING, *plans[: self._affordable_trials // 4]], budget)
            plans = search.ranked(budget)
        return self._in_order(plans[0], [*moves, *pool])

    def _credited_hours(self, plan: Plan) -> float:
        return self.hours(plan) - self.estimate.credit(plan)

    @cached_property
    def _has_placed(self) -> bool:
        return any(isinstance(consumer, PlacedConsumer) for consumer in self.network.consumers)

    def _greedily(self, queue: MoveQueue, first: list[Move], negligible: float, budget: float) -> list[Move]:
        """Return the moves that the queue starts with, and then those that it chooses and keeps."""
        moves = [*first, *queue.fill(negligible)]
        moves = [move for move in dict.fromkeys(moves) if queue.plan.issuperset(move)]
        return slid(self.estimate, moves, budget) if self._has_placed else moves

    @property
    def _affordable_trials(self) -> int:
        return TRIAL_WORK // self.trials.baseline.work

    def _pool(self, moves: list[Move]) -> list[Move]:
        """Return the moves for a local search: these and their measures alone, or all where the offers are few."""
        if len(self.offers) > _FEW_OFFERS:
            return list(dict.fromkeys([*((i,) for move in moves for i in move), *moves]))
        estimate = self.estimate
        moves = [*((i,) for i in range(len(self.offers))), *moves, *estimate.global_moves(NOTHING)]
        for plan in dict.fromkeys([NOTHING, estimate.global_offers]):
            moves += [move for _, bounds in estimate.local_moves(plan) for move in bounds]
        return list(dict.fromkeys(moves))

    def _local_search(
        self,
        value: Callable[[Plan], float],
        penalty: float,
        pool: list[Move],
        worker: Meter | Trials,
        most_work: int,
    ) -> LocalSearch:
        """Make a search that ends after so much work. Each measure adds `penalty` to the value, so none is idle."""
        start = worker.work
        self.begin("Trying other plans", lambda: (worker.work - start) / most_work)

        def limited(plan: Plan) -> float:
            if worker.work - start > most_work:
                raise OutOfWork
            self.report()
            return value(plan) + penalty * len(plan)

        return LocalSearch(limited, pool, [offer.cost for offer in self.offers])

    def _explore(
        self, search: LocalSearch, starts: list[Plan], budget: float, goal: float = -math.inf
    ) -> None:
        """Try every plan within the budget if they are few, and else search from these."""
        every = list(islice(search.all_plans(budget), self._affordable_trials))
        are_few = len(every) < self._affordable_trials
        search.improve([*starts, *every] if are_few else starts, budget, goal)
        tried_all = are_few and all(plan in search.values for plan in every)
        self.exhaustive = tried_all and len(self.offers) <= _FEW_OFFERS

    def _in_order(
        self, plan: Plan, moves: Iterable[Move], judge: QuickEstimate | Trials | None = None
    ) -> list[Move]:
        """Split the plan into steps. Unless it is long, each is the best for its cost after those before it."""
        order: list[Move] = []
        done, plan = NOTHING, plan - outdone(self.offers, plan)
        moves = [*(move for move in moves if plan.issuperset(move)), *((i,) for i in sorted(plan))]
        judge = judge or (self.trials if len(plan) * len(moves) <= self._affordable_trials else self.estimate)

        def ratio(move: Move) -> tuple[float, int]:
            return judge.gain(done, move) / self.estimate.cost(move), -len(move)

        while moves := [move for move in moves if done.isdisjoint(move)]:
            order.append(max(moves, key=ratio) if len(plan) <= 2 * _SHORT_PLAN else moves[0])
            done = done.union(order[-1])
        return order

    def out_of_reach(self) -> list[int]:
        """Return the consumers who fall short of Required even with every measure taken, in its ideal form."""
        now = self.trials.baseline.shortfalls
        if not any(now):
            return []
        self.begin("What all measures could do")
        best = self.trials.run(ideal for offer in self.offers for ideal in offer.ideal()).shortfalls
        return [i for i, shortfall in enumerate(best) if shortfall and now[i]]

    def meet_required(self, budget: float, given_up: Iterable[int]) -> list[Move]:
        """Return the cheapest moves found to bring all but the consumers `given_up` to Required, or nearest to it."""
        counted = [1.0] * len(self.weights)
        for i in given_up:
            counted[i] = 0.0

        def shortfall(plan: Plan) -> float:
            return weighted(counted, self.trials.of(plan).shortfalls)

        plan, first = NOTHING, shortfall(NOTHING)
        if not first:
            return []
        moves: list[Move] = []
        rivals: list[Move] = []
        self.begin("Meeting Required", lambda: 1 - shortfall(plan) / first)
        while now := shortfall(plan):
            for choices in self._next_choices(plan, counted, budget - self.estimate.cost(plan)):
                rivals += [move for choice in choices for move in choice]
                ratios = [
                    (now - shortfall(plan.union(*c))) / sum(map(self.estimate.cost, c)) for c in choices
                ]
                if ratios and max(ratios) > 0:
                    choice = choices[ratios.index(max(ratios))]
                    moves, plan = moves + choice, plan.union(*choice)
                    break
            else:
                break

        pool = self._pool([*moves, *rivals[: 4 * _RIVALS]])  # those of about the first four steps
        search = self._local_search(shortfall, 0.0, pool, self.trials, TRIAL_WORK)
        search.values[plan] = shortfall(plan)
        with suppress(OutOfWork):  # give up what later measures made needless, the dearest first
            for i in sorted(plan, key=lambda i: -self.offers[i].cost):
                if search.value(plan - {i}) <= search.value(plan):
                    plan -= {i}
        if search.values[plan]:
            self._explore(search, [plan], budget, goal=0.0)
        # While the best plan meets Required, look for a cheaper one.
        while not search.values[plan := search.ranked(budget)[0]]:
            self._explore(search, [], self.estimate.cost(plan) * (1 - 1e-9), goal=0.0)
            if search.ranked(budget)[0] == plan:
                break
        return self._in_order(plan, [*moves, *pool])

    def _next_choices(self, plan: Plan, counted: list[float], money: float) -> Iterator[list[list[Move]]]:
        """Yield what to try for those who fall short: first by the quick estimate, and then what it cannot see."""
        trial = self.trials.of(plan)
        # A shortfall is a log of hours, so an hour saved lowers it by 1 / hours.
        weights = [
            weight / hours if shortfall else 0.0
            for weight, hours, shortfall in zip(counted, trial.hours, trial.shortfalls, strict=True)
        ]
        queue = MoveQueue(QuickEstimate(self.network, self.offers, weights), self.report, plan, money)
        count = min(max(self._affordable_trials // 20, 1), _RIVALS)  # as if the plan were to take 20 steps
        if len(plan) < _SHORT_PLAN:
            yield [[move] for move, _ in queue.best(count)]
        else:  # grow it by a quarter, or a city would take a trial for each of a thousand measures
            batch = list(islice(queue.steps(0.0), len(plan) // 4))
            yield [batch] if batch else []
        # A consumer with two routes is cut off only by two failures at once, which the ranking counts.
        network = with_measures(self.network, [self.offers[i] for i in sorted(plan)])
        losses = rank(analyse(network, progress=lambda *_: self.report()), weights).pipes
        ratios = {
            i: sum(losses[p.id] for p in o.pipes) / o.cost
            for i, o in enumerate(self.offers)
            if isinstance(o, RenewPipe)
        }
        renewals = sorted(ratios.keys() - plan, key=lambda i: (-ratios[i], i))[:count]
        moves = self._pool([*((i,) for i in renewals), *self.estimate.global_moves(plan)])
        yield [[move] for move in moves if plan.isdisjoint(move) and self.estimate.cost(move) <= money]
