"""The measures on plant: more storage in a tank, a spare pump, and standby power."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import ClassVar, Self

from xlrel.messages import say
from xlrel.network.advice.kinds import Offer, figures
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import HOURS_PER_YEAR, Network, Reliability, Source, Station
from xlrel.network.places import Places, Site
from xlrel.network.prices import MeasureKind, Price
from xlrel.network.service.effects import Effects
from xlrel.network.service.storage import M3_AN_HOUR
from xlrel.network.zones import find_zones

# The volumes on offer, in hours of the demand that a tank serves. Each takes an estimate of the whole network,
# so a large one gets fewer. By judgement.
_HOURS_ADDED = 1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 48, 72, 96, 144, 240
_FEW_HOURS_ADDED = 4, 12, 36, 96
_MOST_TRIED = 20_000  # pipes times volumes, up to which the longer list is taken


class AddStorage(Offer[Source]):
    """A larger volume for a tank that can run dry. `amount` is the m³ that are added."""

    kind = "more storage"

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        demands = _demands_on_tanks(network)
        is_small = len(network.pipes) * len(demands) * len(_HOURS_ADDED) <= _MOST_TRIED
        for source in network.sources:
            if (demand := demands.get(source.node)) and source.plan != "never":
                volumes = {
                    float(f"{hours * demand:.2g}")
                    for hours in (_HOURS_ADDED if is_small else _FEW_HOURS_ADDED)
                }
                for volume in sorted(volumes):
                    larger = replace(source, storage=(source.storage or 0.0) + volume, plan="")
                    musts = (("Sources", source.node),) * (source.plan == "must" and volume == min(volumes))
                    yield cls(larger, node=source.node, amount=volume, musts=musts)

    @classmethod
    def take(cls, network: Network, offers: Sequence[Self]) -> Network:
        larger = {offer.id: offer.element for offer in sorted(offers, key=lambda offer: offer.amount or 0.0)}
        return replace(network, sources=tuple(larger.get(source.node, source) for source in network.sources))

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            yield say("advice.more_storage")

    @property
    def id(self) -> str:
        return self.element.node

    def site(self, places: Places) -> Site:
        return _worded(places.node(self.node), say("advice.at_tank", node=self.node))


def _worded(site: Site, words: str) -> Site:
    return site._replace(words=f"{words}, {site.words}" if site.words else words)


def _demands_on_tanks(network: Network) -> dict[str, float]:
    """The m³ an hour that each tank must give in the worst single failure, or else in a day that would empty it."""
    if not network.has_demand or all(source.storage is None for source in network.sources):
        return {}
    effects = Effects(FlowGraph(network, find_zones(network)))
    tanks = (s for i, s in enumerate(network.sources) if s.storage is not None and i not in effects.endless)
    volumes = {tank.node: tank.storage or 0.0 for tank in tanks}
    weigh = effects.storage.weigher([consumer.demand or 0.0 for consumer in network.consumers])
    tree, demands = effects.true_source.dominators, dict.fromkeys(volumes, 0.0)
    for vertex in sorted(
        {each for node in volumes for each in tree.ancestors(effects.flow.of_node[node])[1:]}
    ):
        for pool in effects.storage.pools({vertex}):
            for node in effects.tank_nodes(pool):
                demands[node] = max(demands[node], M3_AN_HOUR * weigh(pool.district))
    return {node: demand or volumes[node] / 24 for node, demand in demands.items()}


class AddSpare(Offer[Station]):
    """One more idle unit for a row of Stations, or two. `amount` is how many, and `row` is the row's index."""

    kind: ClassVar[MeasureKind] = "spare pump"
    for_power: ClassVar[bool] = False

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        barred = {pipe.id for pipe in network.pipes if pipe.closed or pipe.plan == "never"}
        for row, station in enumerate(network.stations):
            if station.is_power != cls.for_power or station.plan == "never" or station.pipe in barred:
                continue
            for count, reliability in enumerate(station.with_spares, 1):
                units = station.units and station.units._replace(spares=station.units.spares + count)
                spared = replace(
                    station,
                    reliability=reliability,
                    units=units,
                    with_spares=station.with_spares[count:],
                    plan="",
                )
                musts = (("Stations", station.pipe),) * (station.plan == "must" and count == 1)
                yield cls(spared, amount=count, row=row, musts=musts)

    @classmethod
    def take(cls, network: Network, offers: Sequence[Self]) -> Network:
        spared = {offer.row: offer.element for offer in sorted(offers, key=lambda offer: offer.amount or 0.0)}
        return replace(network, stations=tuple(spared.get(*each) for each in enumerate(network.stations)))

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            yield say("advice.spare_pump")

    @property
    def id(self) -> str:
        return self.element.pipe

    @property
    def pipe(self) -> str:
        return self.element.pipe

    def site(self, places: Places) -> Site:
        part = self.element.part
        words = say("advice.at_station_part" if part else "advice.at_station", pipe=self.pipe, part=part)
        return _worded(places.pipe(places.pipes[self.pipe]), words)


class AddPower(AddSpare):
    """A generator, which is a spare for the row of Stations whose Part names the power supply."""

    kind, for_power = "standby power", True

    def improved(self, network: Network, price: Price) -> Station:
        """Where no generator starts, the supply stops as it did before."""
        if price.operability in (None, 1):
            return self.element
        refuses = math.pow(1 - (price.operability or 0.0), self.amount or 1)
        old, new = network.stations[self.row].reliability, self.element.reliability
        out = new.out + refuses * (old.out - new.out)
        stops = new.frequency + refuses * (old.frequency - new.frequency)
        reliability = Reliability(out, HOURS_PER_YEAR * out / stops if stops else old.repair_time)
        return replace(self.element, reliability=reliability, units=None, with_spares=())

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            yield say("advice.standby_power", starts=figures((price.operability for price in prices), 1.0))
