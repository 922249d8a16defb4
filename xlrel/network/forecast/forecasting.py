"""Makes a forecast: checks what is asked, finds the programme, and gathers each year's figures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from xlrel.checks import Check, InputError, listing
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.advice.along import place_consumers
from xlrel.network.advice.kinds import AnyOffer
from xlrel.network.advice.offers import KINDS, Move, demanded, priced_offers
from xlrel.network.advice.trials import merge_consumers
from xlrel.network.analysis import analyse
from xlrel.network.forecast.doubt import Doubt, doubt_of, fitted_ageing
from xlrel.network.forecast.future import Future, breaks_of
from xlrel.network.forecast.programmes import Programmes
from xlrel.network.forecast.results import Forecast, Purchase, Year
from xlrel.network.forecast.schedules import ROUNDING, purchases, schedule_of
from xlrel.network.headline import headline
from xlrel.network.model import FASTEST_AGEING, HOURS_PER_YEAR, Network
from xlrel.network.places import Places
from xlrel.network.prices import REPAIR
from xlrel.network.record import against_record
from xlrel.progress import Progress, silent

MOST_YEARS = 100
HIGHEST_DISCOUNT = 0.3  # by judgement, to catch a percentage without its sign


@collector_paused()
def forecast(
    network: Network,
    years: int = 20,
    budget: float | None = None,
    *,
    discount: float = 0.0,
    hour_value: float | None = None,
    progress: Progress = silent,
) -> Forecast:
    """Follow the breaks and the hours without water through the years, with nothing spent and with a yearly budget.

    A pipe's rate in year n is today's times (1 + its ageing) to the power n - 1. The programme is the one found to
    leave the fewest hours over all the years. Money that is not spent carries over.

    Args:
        network: The network as it is, with any prices in its `costs`.
        years: How many, from 1 to 100. The first has today's rates.
        budget: The money for each year, in the currency of the prices.
        discount: The yearly rate for the present costs, such as 0.03. It does not change the programme.
        hour_value: The damage of one customer-hour without water, to count it in the present costs.
        progress: Is told of each stage, and may raise `Cancelled`.

    Returns:
        The years, the present costs and, where there are prices, the least budget that holds today's service.

    Raises:
        InputError: A figure is out of range, an Ageing could not be read, or a budget lacks a price.

    >>> from xlrel.network.model import Consumer, Pipe, Reliability, Source
    >>> main = Pipe("main", "works", "town", Reliability.from_rate(0.5, 12, "steady"), 1.0, ageing=0.05)
    >>> found = forecast(Network((main,), (), (Source("works"),), (Consumer("Town", ("town",)),)), 11)
    >>> [(y.year, round(y.breaks, 4), round(y.hours_per_customer, 3)) for y in found.do_nothing[::10]]
    [(1, 0.5, 5.996), (11, 0.8144, 9.762)]
    """
    _check(network, years, budget, discount, hour_value)
    years = int(years)
    placed = place_consumers(network) if network.costs.prices else network
    priced, checks = _offers(placed, budget and budget * years * ROUNDING)
    offers = priced or []
    stage = "Today's network", 0.0

    def begin(name: str, share: float) -> None:
        nonlocal stage
        stage = name, share
        report()

    def report() -> None:
        progress(*stage)

    analysis = analyse(network, progress=lambda *_: report())
    found = headline(analysis)
    if not found.customers:
        raise InputError(say("forecast.no_supply"))
    begin("The years with nothing spent", 0.1)
    merged, weights, _ = merge_consumers(placed, found.counts, offers)
    future = Future(merged, offers, weights, years, report)
    begin("The range of the rates", 0.25)
    years_of = partial(_years, future, Places(network), doubt := doubt_of(analysis, future))
    do_nothing = programme = years_of(future.idle, [], 0.0)
    holding = None
    if offers:
        begin("The budget that holds today's service", 0.35)
        programmes = Programmes(future, tuple((i,) for i, offer in enumerate(offers) if offer.musts))
        holding = programmes.to_hold()
        if programmes.too_little:
            checks.append(Check("warning", say("forecast.search_stopped", budget=programmes.too_little)))
        if budget:
            begin("Choosing measures", 0.7)
            order = programmes.for_budget(budget, holding[1] if holding and holding[0] <= budget else None)
            hours = programmes.analysed_hours(programmes.schedule(order, budget))
            bought = list(purchases(order, programmes.cost, budget, years))
            programme = years_of(hours, bought, budget)
    elif budget:
        programme = years_of(future.idle, [], budget)
    is_steady = max(future.idle) <= future.today
    if not future.ages:
        checks.append(Check("warning", say("forecast.no_ageing"), "Settings", weight=1.0))
    return Forecast(
        network,
        found,
        do_nothing,
        programme,
        budget,
        discount,
        hour_value,
        least_budget=0.0 if is_steady else holding[0] if holding else None,
        is_priced=priced is not None,
        range_from=doubt.basis,
        assumptions=list(_assumptions(network, placed, future)),
        checks=list(dict.fromkeys([*checks, *future.checks, *analysis.checks])),
        record=against_record(analysis),
    )


def _check(network: Network, years: int, budget: float | None, discount: float, value: float | None) -> None:
    # Other commands only warn of a bad Ageing, so that a workbook with its own column of that name still opens.
    cure = say("inputs.ageing_cure")
    unread = [(check, *check.message.partition(cure)) for check in network.checks if cure in check.message]
    if unread:
        raise InputError(replace(check, level="error", message=fault + cure) for check, fault, *_ in unread)
    for ageing in {network.ageing(pipe) for pipe in network.pipes}:
        if not 0 <= ageing <= FASTEST_AGEING:
            raise InputError(say("inputs.bad_ageing", value=f"{ageing:g}", most=FASTEST_AGEING, cure=cure))
    if not (1 <= years <= MOST_YEARS and years % 1 == 0):
        raise InputError(say("forecast.bad_years", years=years, most=MOST_YEARS))
    if not 0 <= discount <= HIGHEST_DISCOUNT:
        raise InputError(say("forecast.bad_discount", discount=discount, most=HIGHEST_DISCOUNT))
    for key, figure in (("advice.bad_budget", budget), ("advice.bad_value", value)):
        if figure is not None and not 0 < figure < math.inf:
            raise InputError(say(key, figure=figure))


def _offers(network: Network, money: float | None) -> tuple[list[AnyOffer] | None, list[Check]]:
    """List the measures, or give None for want of prices. With no `money` to spend, faulty prices are warnings."""
    if not (money or network.costs.prices or network.costs.problems):
        return None, []
    try:
        offers, checks = priced_offers(network)
        demanded(network, offers, money or math.inf)
    except InputError as error:
        if money:
            raise
        return None, [replace(check, level="warning") for check in error.checks]
    if network.costs.of(REPAIR) and not all(network.costs.price(REPAIR, size) for size in _sizes(network)):
        checks.append(Check("warning", say("forecast.repairs_unpriced"), "Costs"))
    return offers, checks


def _sizes(network: Network) -> set[float | None]:
    return {pipe.diameter for pipe in network.pipes if breaks_of(pipe)}


def _years(
    future: Future,
    places: Places,
    doubt: Doubt,
    hours: Sequence[float],
    bought: Sequence[tuple[int, Move]],
    budget: float,
) -> list[Year]:
    """Gather each year's figures, from its hours and the moves that are `bought` in it."""
    costs, schedule = future.network.costs, schedule_of(bought, future.years)
    price = cache(lambda diameter: costs.price(REPAIR, diameter))
    years, left = [], 0.0
    for year, total in enumerate(hours):
        future.report()
        pipes = [(breaks_of(pipe), pipe) for pipe in future.network_in(schedule, year, pipes_only=True).pipes]
        breaks, mean = math.fsum(count for count, _ in pipes), total / math.fsum(future.weights)
        repairs = math.fsum(
            n * (row.cost + (row.set_up or 0)) for n, p in pipes if (row := price(p.diameter))
        )
        measures = [
            _purchase(future.offers[i], places) for when, move in bought if when == year for i in move
        ]
        spent = math.fsum(measure.cost for measure in measures)
        left = max(left + budget - spent, 0.0)
        lower, upper = (min(factor * mean, HOURS_PER_YEAR) for factor in doubt.widened(doubt.hours, year))
        fewest, most = (factor * breaks for factor in doubt.widened(doubt.breaks, year))
        money = spent, left, repairs if costs.of(REPAIR) else None
        figures = breaks, mean, lower, upper, fewest, most
        years.append(Year(year + 1, *figures, *money, year in future.analysed, measures))
    return years


def _purchase(offer: AnyOffer, places: Places) -> Purchase:
    site, cost = offer.site(places), float(f"{offer.cost:.14g}")
    x, y = site.point or (None, None)
    where = site.words, offer.pipe, offer.diameter, offer.length
    return Purchase(offer.kind, offer.id, cost, *where, x, y, offer.amount, bool(offer.musts))


def _fitted_ageing(network: Network) -> Iterator[str]:
    """Say which materials take their ageing from the register, and how much of the breaks does not age at all."""
    taken = {found for pipe in network.pipes if (found := fitted_ageing(network, pipe))}
    for each in sorted(taken, key=lambda each: each.material):
        figures = {"rate": each.rate, "lower": each.lower, "upper": each.upper}
        yield say("forecast.ageing_fitted", material=each.material or say("rates.no_material"), **figures)
    steady = [n for pipe in network.pipes if (n := breaks_of(pipe)) and not network.ageing(pipe)]
    if taken and steady:
        share = math.fsum(steady) / math.fsum(map(breaks_of, network.pipes))
        yield say("forecast.steady_pipes", count=len(steady), share=share)


def _assumptions(today: Network, network: Network, future: Future) -> Iterator[str]:
    ageing = sorted({network.ageing(pipe) for pipe in network.pipes if pipe.reliability.out})
    if len(ageing) > 1:
        yield say("forecast.ageing_differs", least=f"{100 * ageing[0]:.3g}", most=f"{100 * ageing[-1]:.3g}")
    elif future.ages:
        yield say("forecast.ageing", percent=f"{100 * ageing[0]:.3g}")
    yield from _fitted_ageing(today)
    yield say("forecast.all_else_stays")
    if future.offers:
        yield say("forecast.measures")
        offered = {offer.kind for offer in future.offers}
        if unpriced := [name for name in KINDS if not network.costs.of(name)]:
            yield say("advice.not_priced", kinds=listing(unpriced, len(KINDS)))
        for name, kind in KINDS.items():
            yield from kind.assumptions(network, network.costs.of(name), name in offered)
    if len(future.analysed) < future.years:
        yield say("forecast.interpolated", years=listing([str(n + 1) for n in future.analysed], 20))
