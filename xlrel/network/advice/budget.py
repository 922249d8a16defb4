"""A plan of measures at the user's prices, with what each saves in expected customer-hours. See docs/budget.md."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, groupby, islice, pairwise
from typing import Any

from xlrel.checks import Check, InputError
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.advice.along import place_consumers
from xlrel.network.advice.caveats import assumptions_of, unweighed
from xlrel.network.advice.kinds import AnyOffer
from xlrel.network.advice.offers import (
    NOTHING,
    Move,
    demanded,
    outdone,
    priced_offers,
    unpriced_offers,
    with_measures,
)
from xlrel.network.advice.planning import TRIAL_WORK, Planner
from xlrel.network.advice.plant import AddSpare
from xlrel.network.advice.search import MoveQueue
from xlrel.network.advice.trials import expected_hours, shortfalls_of, weighted
from xlrel.network.analysis import Analysis, analyse
from xlrel.network.headline import Headline, headline
from xlrel.network.model import HOURS_PER_YEAR, Network, Valve
from xlrel.network.places import Places
from xlrel.network.prices import MeasureKind
from xlrel.network.reported import Reported, document_of
from xlrel.network.service import customers
from xlrel.progress import Progress, silent

# All by judgement. None changes which measures are chosen.
_HELPED = 0.01  # a customer counts as helped who gains this share of what the best helped one gains
_QUICK_TRIAL = (
    1_000  # work. Larger ones are slow, or sample their failures with a noise that drowns a step's saving
)
_DISAGREEMENT = 0.25  # by which the quick estimate and the full analysis may differ without a warning


@dataclass(frozen=True, slots=True)
class Measure:
    """One thing to buy, with the expected customer-hours a year before and after, the earlier ones being taken.

    Measures of one `step` only pay together, as two valves on a loop do, and share its `customers_helped`.
    `node` is beside a valve, and `length` is a job's, in km. Without prices, `cost` is None.

    `x` and `y` are where to work, if the network has coordinates: for a job on pipes, the middle of its longest.
    `position` is a valve's along its `pipe`, from 0 to 1. `pipes` are those that are renewed or laid, and `mains` the
    utility's IDs of the mains that it is on. `amount` is the m³ of storage or the number of spares that it adds.
    `repairs_saved` is money a year. With `must`, the user asked for it.
    """

    kind: MeasureKind
    id: str
    cost: float | None
    before: float
    after: float
    step: int
    place: str
    pipe: str | None
    node: str | None
    diameter: float | None
    length: float | None
    customers_helped: float
    x: float | None = None
    y: float | None = None
    position: float | None = None
    pipes: tuple[str, ...] = ()
    mains: tuple[str, ...] = ()
    amount: float | None = None
    repairs_saved: float = 0.0
    must: bool = False

    @property
    def saved(self) -> float:
        return self.before - self.after

    def to_json(self) -> dict[str, Any]:
        """Return each field by its name."""
        return {name: getattr(self, name) for name in self.__slots__}


@dataclass(frozen=True)
class BudgetPlan(Reported):
    """The `measures` to buy, in their order. `table("measures")` lists them.

    `before` and `after` are expected customer-hours a year, each from a full analysis; `analysis` is the second.
    Both hold `never_supplied_hours`, of those whom no water reaches even afterwards. `exact_steps`: the figures in
    between are full analyses too. `exhaustive`: every plan within the money was analysed. With `aims_at_required`,
    `unmet` are the consumers still short of Required, and `out_of_reach` those of them whom no plan could bring to it.
    """

    composer = "advice.budget_document"

    network: Network = field(repr=False)
    analysis: Analysis = field(repr=False)
    measures: list[Measure]
    budget: float | None
    before: float
    after: float
    never_supplied_hours: float
    exact_steps: bool
    exhaustive: bool
    aims_at_required: bool
    unmet: list[str]
    out_of_reach: list[str]
    hour_value: float | None
    years: float
    assumptions: list[str]
    checks: list[Check]

    @property
    def improved(self) -> Network:
        return self.analysis.network

    @cached_property
    def headline(self) -> Headline:
        """That of the network as it is."""
        return headline(analyse(self.network) if self.measures else self.analysis)

    @property
    def cost(self) -> float:
        return math.fsum(measure.cost or 0.0 for measure in self.measures)

    @property
    def repairs_saved(self) -> float:
        """The money a year that the renewals save in repairs."""
        return math.fsum(measure.repairs_saved for measure in self.measures)

    @property
    def steps(self) -> list[list[Measure]]:
        return [list(step) for _, step in groupby(self.measures, key=lambda measure: measure.step)]

    @property
    def unweighed(self) -> list[MeasureKind]:
        """The kinds that have a price and a place, but whose saving the runs over time cannot show."""
        return unweighed(self.network)

    @property
    def overview(self) -> list[str]:
        """The sentences that lead the answer."""
        return [block.text for block in document_of(self).headline]

    def worth(self, saved: float, cost: float, repairs: float = 0.0) -> float | None:
        """Return the damage and repairs prevented in `years` over the `cost`, or None with no `hour_value` or no cost.

        `saved` is in customer-hours a year, and `repairs` in money a year.
        """
        return (saved * self.hour_value + repairs) * self.years / cost if self.hour_value and cost else None

    def cost_per_hour(self, saved: float, cost: float, repairs: float = 0.0) -> float | None:
        """Return the `cost`, less the repairs avoided, of each customer-hour saved in `years`. None if none is saved.

        `saved` is in customer-hours a year, and `repairs` in money a year.
        """
        return (cost - repairs * self.years) / (saved * self.years) if saved > 0 else None

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel advise --budget --json` prints. docs/budget.md lists the keys."""
        names = "cost", "budget", "before", "after", "never_supplied_hours", "exact_steps", "exhaustive"
        required = {"met": not self.unmet, "unmet": self.unmet, "out_of_reach": self.out_of_reach}
        return {
            "headline": self.headline.to_json(),
            "measures": [measure.to_json() for measure in self.measures],
            **{name: getattr(self, name) for name in names},
            "worth": self.worth(self.before - self.after, self.cost, self.repairs_saved),
            "cost_per_hour": self.cost_per_hour(self.before - self.after, self.cost, self.repairs_saved),
            "repairs_saved": self.repairs_saved,
            **({"required": required} if self.aims_at_required else {}),
            "unweighed": self.unweighed,
            "assumptions": self.assumptions,
            "checks": [check.to_json() for check in self.checks],
        }


@collector_paused()
def plan_budget(
    network: Network,
    budget: float | None = None,
    *,
    required: bool = False,
    hour_value: float | None = None,
    years: float = 1.0,
    progress: Progress = silent,
) -> BudgetPlan:
    """Choose the measures that save the most expected customer-hours within a budget.

    Args:
        network: The network as it is, with the prices in its `costs`.
        budget: The money, in the currency of the prices.
        required: Seek instead the cheapest plan that brings every consumer to Required. A budget is then a ceiling.
        hour_value: The damage of one customer-hour without water, for `BudgetPlan.worth`. With it, the repairs
            that a renewal avoids count in the choice.
        years: The years over which that damage is counted.
        progress: Is told of each stage, and may raise `Cancelled`.

    Returns:
        The best plan that was found, which may have no measure.

    Raises:
        InputError: A figure is not above 0, there is neither a budget nor a Required to meet, a price is lacking,
            or a `must` cannot be met.

    >>> from xlrel.network.model import Consumer, Pipe, Reliability, Source
    >>> from xlrel.network.prices import Costs, Price
    >>> pipes = Pipe("main", "1", "2", Reliability(out=0.01)), Pipe("spur", "2", "3", Reliability(out=0.1))
    >>> costs = Costs((Price("new valve", 4000),))
    >>> plan = plan_budget(Network(pipes, (), (Source("1"),), (Consumer("Town", ("2",)),), costs=costs), 9000)
    >>> [(m.kind, m.place, round(m.saved, 2)) for m in plan.measures], plan.cost
    ([('new valve', 'on pipe spur beside node 2', 867.24)], 4000.0)
    """
    figures = {"advice.bad_budget": budget, "advice.bad_value": hour_value, "advice.bad_years": years}
    for key, figure in figures.items():
        if figure is not None and not 0 < figure < math.inf:
            raise InputError(say(key, figure=figure))
    if budget is None and not required:
        raise InputError(say("advice.no_aim"))
    if required and all(consumer.required is None for consumer in network.consumers):
        raise InputError([Check("error", say("advice.no_required"), "Consumers")])
    placed, counts = place_consumers(network), customers(network)
    offers, checks = priced_offers(placed)
    assumed = list(assumptions_of(placed, offers, hour_value))
    ceiling = (budget or math.inf) * (1 + 1e-12)  # or rounding could refuse a plan that costs just the budget
    musts = demanded(placed, offers, ceiling)
    start = with_measures(placed, musts)
    if musts:
        offers = priced_offers(start)[0]
    planner = Planner(start, offers, counts, progress, required, None if required else hour_value)
    money = max(ceiling - math.fsum(offer.cost for offer in musts), 1e-9)
    given_up = planner.out_of_reach() if required else []
    chosen = planner.meet_required(money, given_up) if required else planner.most_saved(money)
    steps = [*([offer] for offer in musts), *_steps_of(planner, chosen)]

    improved = with_measures(start, [offers[i] for i in sorted(NOTHING.union(*chosen))])
    analysis = analyse(improved, progress=lambda _, share: progress("The network with the plan", share))
    # A planner with only the chosen offers tells what each saves, from the network as it is and with no credits.
    taken, moves = _numbered(steps)
    reckoner = Planner(placed, taken, counts, progress)
    before = (reckoner if musts else planner).hours(NOTHING)
    after = weighted(counts, expected_hours(analysis))
    shortfalls = shortfalls_of(analysis) if required else []
    work = planner.trials.baseline.work
    exact = work <= _QUICK_TRIAL and work * len(taken) <= 2 * TRIAL_WORK
    gains, helped = _savings(reckoner, moves, exact)
    scale = 1.0 if exact or sum(gains) <= 0 else (before - after) / sum(gains)
    if abs(scale - 1) > _DISAGREEMENT:
        message = say("advice.rough_steps", analysed=amount(before - after), estimated=amount(sum(gains)))
        checks.append(Check("warning", message, "Costs"))
    totals = [before - scale * saved for saved in accumulate(gains[:-1], initial=0.0)]
    never_supplied = weighted(counts, [not consumer.reached for consumer in analysis.consumers])
    names = [consumer.id for consumer in network.consumers]
    return BudgetPlan(
        network,
        analysis,
        measures=_measures(network, steps, [*totals, after], helped, priced=True),
        budget=budget,
        before=before if moves else after,
        after=after,
        never_supplied_hours=HOURS_PER_YEAR * never_supplied,
        exact_steps=exact,
        exhaustive=planner.exhaustive,
        aims_at_required=required,
        unmet=[names[i] for i, shortfall in enumerate(shortfalls) if shortfall],
        out_of_reach=[names[i] for group in given_up for i in planner.groups[group] if shortfalls[i]],
        hour_value=hour_value,
        years=years,
        assumptions=[
            *assumed,
            *[say("advice.estimated_steps")] * bool(moves and not exact),
            say("advice.not_solved" if network.followed else "advice.not_counted"),
        ],
        checks=[*checks, *planner.trials.checks, *analysis.checks],
    )


@collector_paused()
def best_measures(analysis: Analysis, count: int = 10, *, progress: Progress = silent) -> list[Measure]:
    """Choose the first steps by the quick estimate alone, with no further analysis, for a report.

    Args:
        analysis: That of the network as it is.
        count: The most steps.
        progress: Is told of the work, and may raise `Cancelled`.

    Returns:
        With prices that cover the network, measures of the priced kinds, by hours saved for the money. Otherwise
        measures of any kind, by hours saved, and with no cost.
    """
    network = place_consumers(analysis.network)
    try:
        offers, priced = priced_offers(network)[0], True
    except InputError:
        offers, priced = unpriced_offers(network), False
    counts = customers(network)
    planner = Planner(network, offers, counts, lambda *_: progress("Measures", 0.0))
    queue = MoveQueue(planner.estimate, planner.report)
    chosen: list[Move] = []
    for move in islice(queue.steps(0.0), count):
        # With no budget to stop it, a tank would grow to the largest volume. The first gives most for the money.
        if not outdone(offers, NOTHING.union(*chosen, move)):
            chosen.append(move)
    steps = [[offers[i] for i in move] for move in chosen]
    taken, moves = _numbered(steps)
    gains, helped = _savings(
        Planner(network, taken, counts, lambda *_: progress("Measures", 0.0)), moves, exact=False
    )
    before = weighted(counts, expected_hours(analysis))
    totals = [before - saved for saved in accumulate(gains, initial=0.0)]
    return _measures(network, steps, totals, helped, priced)


def amount(hours: float) -> str:
    """Write customer-hours to the digits that an estimate can bear."""
    return f"{hours:,.0f}" if abs(hours) >= 100 else f"{hours:.3g}"


def _steps_of(planner: Planner, moves: list[Move]) -> list[list[AnyOffer]]:
    """Return the offers of each move. Two spares become two steps, each where its saving for the money belongs.

    The search takes them as one measure, but the second saves a small part of what the first does.
    """
    offers, estimate = planner.offers, planner.estimate
    steps = [[offers[i] for i in move] for move in moves]
    pairs = [o for o, *rest in steps if isinstance(o, AddSpare) and not rest and (o.amount or 0) > 1]
    if not pairs:
        return steps
    ranked: list[tuple[float, list[AnyOffer]]] = []
    spares: list[tuple[float, list[AnyOffer]]] = []
    plan = NOTHING
    for move, step in zip(moves, steps, strict=True):
        gain = estimate.gain(plan, move)
        if isinstance(pair := step[0], AddSpare) and pair in pairs:
            one = next(
                i for i, o in enumerate(offers) if (o.kind, o.row, o.amount) == (pair.kind, pair.row, 1)
            )
            first, second = offers[one], replace(pair, amount=1, cost=pair.cost - offers[one].cost)
            ratio = (alone := estimate.gain(plan, (one,))) / first.cost
            spares += [(ratio, [first]), (min((gain - alone) / second.cost, ratio), [second])]
        else:
            ranked.append((gain / estimate.cost(move), step))
        plan = plan.union(move)
    for ratio, step in spares:
        ranked.insert(
            next((i for i, each in enumerate(ranked) if each[0] < ratio), len(ranked)), (ratio, step)
        )
    return [step for _, step in ranked]


def _numbered(steps: list[list[AnyOffer]]) -> tuple[list[AnyOffer], list[Move]]:
    """Return the offers of these steps, and the steps as indices into them."""
    ends = list(accumulate(map(len, steps), initial=0))
    return [offer for step in steps for offer in step], [tuple(range(*pair)) for pair in pairwise(ends)]


def _savings(planner: Planner, moves: list[Move], exact: bool) -> tuple[list[float], list[float]]:
    """Return the customer-hours that each measure saves, and the customers whom each move helps."""
    judge = planner.trials if exact else planner.estimate
    gains: list[float] = []
    helped: list[float] = []
    planner.begin("What each measure saves", lambda: len(helped) / (len(moves) or 1))
    plan = NOTHING
    for move in moves:
        gains += [judge.gain(plan.union(move[:i]), (offer,)) for i, offer in enumerate(move)]
        each = list(zip(planner.weights, judge.gains_by_consumer(plan, move), strict=True))
        least = _HELPED * max((gain for count, gain in each if count), default=0.0)
        helped.append(math.fsum(count for count, gain in each if gain >= least > 0))
        plan = plan.union(move)
    return gains, helped


def _measures(
    network: Network, steps: list[list[AnyOffer]], totals: list[float], helped: list[float], priced: bool
) -> list[Measure]:
    """Describe the steps' measures. `totals` has the hours before the first, and then after each."""
    places, measures = Places(network), list[Measure]()
    for step, offer in ((step, offer) for step, offers in enumerate(steps) for offer in offers):
        site, pipes = offer.site(places), tuple(pipe.id for pipe in offer.pipes)
        x, y = site.point or (None, None)
        mains = (places.pipes[name].asset or name for name in (offer.pipe, *pipes) if name)
        measures.append(
            Measure(
                offer.kind,
                offer.id,
                float(f"{offer.cost:.14g}") if priced else None,
                totals[len(measures)],
                totals[len(measures) + 1],
                step + 1,
                site.words,
                offer.pipe,
                offer.node or None,
                offer.diameter,
                offer.length,
                helped[step],
                x,
                y,
                position=offer.element.position if isinstance(offer.element, Valve) and offer.pipe else None,
                pipes=pipes,
                mains=tuple(dict.fromkeys(mains)),
                amount=offer.amount,
                repairs_saved=offer.repairs,
                must=bool(offer.musts),
            )
        )
    return measures
