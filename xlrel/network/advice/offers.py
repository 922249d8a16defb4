"""Lists the measures on offer at the user's prices, and makes the network in which some are taken."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.network.advice.along import reconnected
from xlrel.network.advice.kinds import AddValve, AnyOffer, LayPipe, MendValve, RenewPipe
from xlrel.network.advice.plant import AddPower, AddSpare, AddStorage, AddTank
from xlrel.network.model import Network
from xlrel.network.prices import REPAIR, Costs, MeasureKind, Price

_ON_MAINS: tuple[type[AnyOffer], ...] = AddValve, MendValve, RenewPipe, LayPipe
_ON_PLANT: tuple[type[AnyOffer], ...] = AddStorage, AddTank, AddSpare, AddPower
KINDS: dict[MeasureKind, type[AnyOffer]] = {kind.kind: kind for kind in _ON_MAINS + _ON_PLANT}

Plan = frozenset[int]
"""Measures, by their indices among the offers."""

Move = tuple[int, ...]
"""Measures that are bought together, as one step of a plan."""

NOTHING: Plan = frozenset()


def with_measures(network: Network, offers: Iterable[AnyOffer]) -> Network:
    """Return the network with these measures taken. New valves follow the others, in this order."""
    by_kind = defaultdict(list)
    for offer in offers:
        by_kind[type(offer)].append(offer)
    for kind, taken in by_kind.items():
        network = kind.take(network, taken)
    valved = {offer.pipe for offer in by_kind.get(AddValve, ())}
    return reconnected(network, valved) if valved else network


def unpriced_offers(network: Network) -> list[AnyOffer]:
    """List every measure that would improve a pipe or a valve, each at a cost of 1."""
    costs = Costs(tuple(Price(kind.kind, 1.0) for kind in _ON_MAINS))
    offers = (offer.priced(network, costs) for kind in _ON_MAINS for offer in kind.candidates(network))
    return [replace(offer, cost=1.0) for offer in offers if offer]


def priced_offers(network: Network) -> tuple[list[AnyOffer], list[Check]]:
    """List every measure of the kinds that `network.costs` prices, and the warnings about the prices.

    Raises:
        InputError: Costs is empty or faulty, or lacks the price of a size or of a proposed pipe.
    """
    checks, prices = list(network.costs.problems), network.costs.prices
    _raise_errors(checks)
    if not prices:
        message = say("advice.no_prices", kinds=listing(list(KINDS), len(KINDS)))
        raise InputError([Check("error", message, "Costs"), *checks])
    if not all(0 < price.cost < math.inf and price.measure in (*KINDS, REPAIR) for price in prices):
        raise InputError(say("advice.bad_price", kinds=listing(list(KINDS), len(KINDS), last="or")))
    offers = []
    for name, kind in KINDS.items():
        asked_for = kind is LayPipe  # the user proposed these, so one that cannot be priced is an error
        unpriced, lengthless = [], []
        for offer in kind.candidates(network) if network.costs.of(name) or asked_for else ():
            sizes = [pipe.diameter for pipe in offer.pipes] or [offer.diameter]
            if lacking := [size for size in sizes if not network.costs.price(name, size)]:
                unpriced.append(replace(offer, diameter=lacking[0]))
            elif offer.pipes and not offer.length:
                lengthless.append(f'"{offer.id}"')
            elif priced := offer.priced(network, network.costs):
                offers.append(priced)
        if unpriced:
            checks.append(_no_price(name, unpriced))
        if lengthless:
            message = say("advice.no_length", kind=name, pipes=listing(lengthless))
            checks.append(Check("error" if asked_for else "warning", message, "Pipes"))
    _raise_errors(checks)
    return offers, checks


def _raise_errors(checks: list[Check]) -> None:
    if any(check.level == "error" for check in checks):
        raise InputError(checks)


def demanded(network: Network, offers: Sequence[AnyOffer], budget: float) -> list[AnyOffer]:
    """Return the offers that a column Plan asks for.

    Raises:
        InputError: A `must` has no offer, or the budget does not cover them all. It names the cell.
    """

    def fault(row: tuple[str, str], message: str) -> Check:
        return Check("error", message, *network.must_cells.get(row, (row[0], "")))

    musts = [offer for offer in offers if offer.musts]
    met = {row for offer in musts for row in offer.musts}
    lacking = [(row, kind) for row, kind in _musts(network) if row not in met]
    if faults := [
        fault(
            row,
            say(
                "advice.must_idle" if network.costs.of(kind) else "advice.must_unpriced", id=row[1], kind=kind
            ),
        )
        for row, kind in lacking
    ]:
        raise InputError(faults)
    total, spent = math.fsum(offer.cost for offer in musts), 0.0
    for offer in musts:
        if (spent := spent + offer.cost) > budget:
            fields = {
                "kind": offer.kind,
                "id": offer.id,
                "cost": offer.cost,
                "total": math.ceil(total - 1e-6),
            }
            raise InputError([fault(offer.musts[0], say("advice.must_too_dear", budget=budget, **fields))])
    return musts


def _musts(network: Network) -> Iterator[tuple[tuple[str, str], MeasureKind]]:
    """Yield each row that says `must`, with the kind of measure that it asks for."""
    for pipe in (pipe for pipe in network.pipes if pipe.plan == "must"):
        yield ("Pipes", pipe.id), "new pipe" if pipe.proposed else "renew pipe"
    yield from ((("Valves", v.id), "mend valve") for v in network.valves if v.plan == "must")
    yield from ((("Sources", s.node), "more storage") for s in network.sources if s.plan == "must")
    for station in (station for station in network.stations if station.plan == "must"):
        yield ("Stations", station.pipe), "standby power" if station.is_power else "spare pump"


def outdone(offers: Sequence[AnyOffer], plan: Iterable[int]) -> Plan:
    """Return the measures of a plan that a larger one at the same plant makes needless."""
    sized = sorted((i for i in plan if offers[i].amount), key=lambda i: offers[i].amount or 0.0)
    largest = {(offers[i].kind, offers[i].id, offers[i].row): i for i in sized}
    return frozenset(sized).difference(largest.values())


def _no_price(kind: MeasureKind, offers: list[AnyOffer]) -> Check:
    sizes = sorted({offer.diameter or 0.0 for offer in offers})
    names = listing([f"{size:g} mm" if size else say("advice.unknown_size") for size in sizes], 20)
    message = say("advice.no_price", kind=kind, sizes=names, count=len(offers), example=offers[0].id)
    return Check("error", message, "Costs")
