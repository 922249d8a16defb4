"""A measure on offer, and its kinds for pipes and valves. docs/advice.md says how to add a kind."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.advice.along import CLEARANCE, PlacedConsumer, free_name, valve_sites
from xlrel.network.advice.jobs import SHORTEST_JOB, renewal_jobs
from xlrel.network.model import PERFECT, Network, Pipe, Reliability, Source, Station, Valve
from xlrel.network.places import Places, Site
from xlrel.network.prices import REPAIR, Costs, MeasureKind, Price
from xlrel.network.units import SHORT_LENGTHS

RENEWED_RATE = 0.02  # failures per km and year where Costs gives none: the handbook's figure for polyethylene

Element = Pipe | Valve | Source | Station
_Element = TypeVar("_Element", bound=Element, covariant=True)


@dataclass(frozen=True, slots=True)
class Offer(Generic[_Element]):
    """A measure that could be taken.

    The quick estimate follows a kind that `is_local` within the zones that it touches. For any other kind it is
    made anew on the changed network, which needs no code of the kind's own, but is slow with many offers.

    Attributes:
        element: The pipe, valve, tank or station as it would be.
        node: The one beside a valve, or that of a tank.
        amount: How much is added to plant. Offers that differ only in that exclude each other, and the largest holds.
        row: Tells apart the stations on one link.
        pieces: All the pipes of a renewal, as they would be.
        repairs: What it saves a year in repairs.
        musts: The rows that ask for it in their column Plan, each as its table and its name.
    """

    kind: ClassVar[MeasureKind]
    is_local: ClassVar[bool] = False

    element: _Element
    diameter: float | None = None
    node: str = ""
    cost: float = 1.0
    amount: float | None = None
    row: int = 0
    pieces: tuple[Pipe, ...] = ()
    repairs: float = 0.0
    musts: tuple[tuple[str, str], ...] = ()

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        """Yield an offer for every place that a plan may touch, before its price is known."""
        raise NotImplementedError

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        """Say what is taken for granted, given the rows of Costs for this kind."""
        yield from ()

    @classmethod
    def take(cls, network: Network, offers: Sequence[Self]) -> Network:
        """Return the network with these measures taken. New elements follow the others, in this order."""
        rows: dict[str, Any] = {row.id: row for row in (network.pipes if offers[0].pipes else network.valves)}
        for offer in offers:
            rows |= {pipe.id: pipe for pipe in offer.pipes} if offer.pipes else {offer.id: offer.element}
        if offers[0].pipes:
            return replace(
                network, pipes=tuple(rows.values()), fitted=None
            )  # their rates are not the register's
        return replace(network, valves=tuple(rows.values()))

    def improved(self, network: Network, price: Price) -> _Element | None:
        """Return the element as this row of Costs would make it, or None if that is no better than it is."""
        return self.element

    def priced(self, network: Network, costs: Costs) -> Self | None:
        """Return the offer at these prices, or None if it would change nothing.

        A pipe is priced by the metre, and all else by its `amount` or by the piece.
        """
        price = costs.price(self.kind, self.diameter)
        if not (price and (element := self.improved(network, price))):
            return None
        quantity = 1000 * (self.length or 0.0) if self.pipes else self.amount or 1.0
        return replace(self, element=element, cost=price.cost * quantity + (price.set_up or 0.0))

    def ideal(self) -> Iterable["AnyOffer"]:
        """Return the measure in a form that can do no harm, to find the most that all measures could do."""
        return [self]

    def site(self, places: Places) -> Site:
        """Say where the work is. Its words name a main by the utility's own ID where there is one."""
        if isinstance(self.element, Valve):
            return _valve_site(places, self.element, self.node, self.element.position)
        pipe = places.pipes[self.pipe or ""]
        site = places.pipe(pipe)
        if site.address or (pipe.asset and site.point):
            return site._replace(words=_words(site))
        ends = defaultdict[str, int](int)
        for node in (node for each in self.pipes for node in (each.start, each.end)):
            ends[node] += 1
        start, *_, end = loose if (loose := [n for n in ends if ends[n] == 1])[1:] else (pipe.start, pipe.end)
        return site._replace(words=say("advice.between_nodes", start=start, end=end))

    @property
    def id(self) -> str:
        return getattr(self.element, "id", "")

    @property
    def pipes(self) -> tuple[Pipe, ...]:
        """Those that are laid or renewed."""
        return self.pieces or ((self.element,) if isinstance(self.element, Pipe) else ())

    @property
    def length(self) -> float | None:
        lengths = [pipe.length for pipe in self.pipes]
        return sum(filter(None, lengths)) if lengths and None not in lengths else None

    @property
    def pipe(self) -> str | None:
        """The one that a valve or a station is on, or the longest of those that are laid or renewed."""
        return self.element.id if isinstance(self.element, Pipe) else getattr(self.element, "pipe", None)


AnyOffer = Offer[Element]


def _words(site: Site) -> str:
    """Its nearest address, if it has one, and its coordinates."""
    if site.words:
        return site.text
    return site.coordinates and say("advice.at_point", coordinates=site.coordinates)


def _valve_site(places: Places, valve: Valve, node: str, share: float) -> Site:
    """Describe a valve, and mark it at this `share` of its pipe."""
    if valve.pipe is None:
        site = places.valve(valve)
        return (
            site._replace(words=site.text)
            if site.address
            else site._replace(words=say("advice.between_nodes", start=valve.start, end=valve.end))
        )
    pipe = places.pipes[valve.pipe]
    site = places.pipe(pipe, share)
    if site.address or (pipe.asset and site.point):
        words = ", ".join(filter(None, [say("advice.on_main", main=pipe.asset or pipe.id), _words(site)]))
    elif node:
        words = say("advice.beside_node", pipe=pipe.id, node=node)
    elif pipe.length:
        distance = places.distance_text(1000 * pipe.length * valve.position)
        words = say("advice.along_pipe", pipe=pipe.id, distance=distance, node=pipe.start)
    else:
        words = say("advice.on_pipe", pipe=pipe.id)
    return site._replace(words=words)


class AddValve(Offer[Valve]):
    """A valve at an end of a pipe that has none there, or only a stuck one, or between the customers along it."""

    kind, is_local = "new valve", True

    @classmethod
    def candidates(cls, network: Network, on_proposed: bool = True) -> Iterator[Self]:
        settings = network.settings
        reliability = Reliability.from_probability(settings.valve_probability, settings.repair_time)
        names = {valve.id for valve in network.valves}
        pipes = [
            pipe
            for pipe in network.pipes
            if (not pipe.closed or (on_proposed and pipe.proposed))
            and pipe.kind not in ("pump", "control valve")
            and pipe.plan != "never"
        ]
        for pipe, position, node in valve_sites(network, pipes):
            name = free_name(f"{pipe.id}@{node or f'{position:.1%}'}", names)
            yield cls(Valve(name, reliability, pipe.id, position), pipe.diameter, node)

    def improved(self, network: Network, price: Price) -> Valve:
        return replace(self.element, operability=price.operability)

    def ideal(self) -> Iterable[AnyOffer]:
        return [AddValve(replace(self.element, reliability=PERFECT))]

    def site(self, places: Places) -> Site:
        """One at the very end is marked a little way in, as a point on a junction does not tell its pipe."""
        valve, inset = self.element, 0.0
        if valve.position in (0, 1):
            pipe = places.pipes[valve.pipe or ""]
            inset = min(CLEARANCE / (1000 * pipe.length), 1 / 3) if pipe.length else 0.01
        return _valve_site(places, valve, self.node, abs(valve.position - inset))

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            settings = network.settings
            operability = figures((price.operability for price in prices), settings.valve_operability)
            yield say("advice.new_valve", operability=operability, probability=settings.valve_probability)
            yield from where_customers_are(network)


def where_customers_are(network: Network) -> Iterator[str]:
    """Say where the consumers of a network from `place_consumers` are taken to draw, if that is not plain."""
    placed = sum(isinstance(consumer, PlacedConsumer) for consumer in network.consumers)
    if placed:
        yield say("advice.customers_along")
    is_mapped = any(consumer.location for consumer in network.consumers) or any(
        p.asset for p in network.pipes
    )
    if is_mapped and (count := len(network.consumers) - placed):
        yield say("advice.customers_at_nodes", count=count)


class MendValve(Offer[Valve]):
    """A repair of a valve that is stuck, or that may not close."""

    kind, is_local = "mend valve", True

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        pipes = {pipe.id: pipe for pipe in network.pipes}
        widest: dict[str, float] = defaultdict(float)
        for pipe in network.pipes:
            for node in (pipe.start, pipe.end):
                widest[node] = max(widest[node], pipe.diameter or 0.0)
        for valve in network.valves:
            host = pipes[valve.pipe] if valve.pipe else None
            is_barred = (valve.plan or (host and host.plan)) == "never" or (host and host.closed)
            if valve.status != "closed" and network.operability(valve) < 1 and not is_barred:
                size = host.diameter if host else min(widest[valve.start], widest[valve.end])
                node = {0.0: host.start, 1.0: host.end}.get(valve.position, "") if host else ""
                musts = (("Valves", valve.id),) * (valve.plan == "must")
                yield cls(valve, valve.diameter or size or None, node, musts=musts)

    def improved(self, network: Network, price: Price) -> Valve | None:
        operability = 1.0 if price.operability is None else price.operability
        if operability <= network.operability(self.element):
            return None
        return replace(self.element, status="open", operability=operability, plan="")

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            yield say("advice.mended_valve", operability=figures((p.operability for p in prices), 1.0))


class RenewPipe(Offer[Pipe]):
    """The renewal of a main or of a run between junctions, which lowers its failure rate. See `renewal_jobs`."""

    kind, is_local = "renew pipe", True

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        for job in renewal_jobs(network):
            musts = tuple(("Pipes", pipe.id) for pipe in job if pipe.plan == "must")
            if musts or any(pipe.reliability.out for pipe in job):
                longest = max(job, key=lambda pipe: pipe.length or 0.0)
                yield cls(longest, longest.diameter, pieces=tuple(job), musts=musts)

    def priced(self, network: Network, costs: Costs) -> Self | None:
        """Each piece is paid for at the price of its size. One that is as good as new keeps its own rate."""
        settings, pieces = network.settings, []
        cost = set_up = repairs = 0.0
        is_better = False
        for pipe in self.pieces:
            if (price := costs.price(self.kind, pipe.diameter)) is None:
                return None
            old, length = pipe.reliability, pipe.length or 0.0
            rate = (RENEWED_RATE if price.failure_rate is None else price.failure_rate) * settings.rate_factor
            new = Reliability.from_rate(rate * length, old.repair_time, settings.pipe_model)
            if length and new.out < old.out * (1 - 1e-9):  # by more than rounding
                is_better, repair = True, costs.price(REPAIR, pipe.diameter)
                avoided = max(old.frequency - new.frequency, 0.0)
                repairs += avoided * (repair.cost + (repair.set_up or 0.0)) if repair else 0.0
            else:
                new = old
            pieces.append(replace(pipe, reliability=new, plan=""))
            cost, set_up = cost + price.cost * 1000 * length, max(set_up, price.set_up or 0.0)
        if not (is_better or self.musts):
            return None
        return replace(self, pieces=tuple(pieces), cost=cost + set_up, repairs=repairs)

    @property
    def id(self) -> str:
        """The ID of the main, where the job has several pipes."""
        return (self.pieces[1:] and self.element.asset) or self.element.id

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if prices:  # even with no offer, as the rate tells why there is none
            factor = network.settings.rate_factor
            rate = figures((price.failure_rate for price in prices), RENEWED_RATE)
            key = "advice.renewed_pipe" if factor == 1 else "advice.renewed_pipe_with_factor"
            yield say(key, rate=rate, factor=factor, default=RENEWED_RATE)
            shortest = SHORT_LENGTHS[network.settings.units].text(1000 * SHORTEST_JOB, ",.0f")
            has_set_up = any(price.set_up for price in prices)
            yield say("advice.renewal_job" if has_set_up else "advice.renewal_job_no_set_up", length=shortest)


class LayPipe(Offer[Pipe]):
    """The building of a pipe that the user has proposed."""

    kind = "new pipe"

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        for pipe in network.pipes:
            if pipe.proposed and pipe.plan != "never":
                musts = (("Pipes", pipe.id),) * (pipe.plan == "must")
                yield cls(replace(pipe, closed=False, proposed=False, plan=""), pipe.diameter, musts=musts)

    def ideal(self) -> Iterable[AnyOffer]:
        # Unless a new pipe can be shut off at both ends, it joins two zones into one.
        ends = (Valve(f"\0{self.id}{end}", pipe=self.id, position=end, operability=1.0) for end in (0.0, 1.0))
        return [LayPipe(replace(self.element, reliability=PERFECT)), *map(AddValve, ends)]

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            yield say("advice.new_pipe")


def figures(given: Iterable[float | None], default: float) -> str:
    """List the different figures in a column of Costs, with the default for an empty cell."""
    return listing([f"{x:g}" for x in sorted({default if x is None else x for x in given})], last="or")
