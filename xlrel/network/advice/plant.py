"""The measures on plant: more storage in a tank, a new tank, a spare pump, and standby power."""

import math
from collections.abc import Collection, Iterator, Sequence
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
    """A larger volume for a tank that can run dry. `amount` is the m³ that are added.

    Runs over time keep the volumes that they were made with. Where the hours come from them, its saving cannot be
    told, and it is offered only as a `must`.
    """

    kind: ClassVar[MeasureKind] = "more storage"

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        tanks = [source for source in network.sources if source.storage is not None]
        offers = cls._in_volumes(network, tanks, _demands_on_tanks(network, {tank.node for tank in tanks}))
        return (offer for offer in offers if offer.musts or cls.kind not in unvalued(network))

    @classmethod
    def _in_volumes(cls, network: Network, tanks: list[Source], demands: dict[str, float]) -> Iterator[Self]:
        is_small = len(network.pipes) * len(demands) * len(_HOURS_ADDED) <= _MOST_TRIED
        for source in tanks:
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
        larger = {o.id: o.element for o in sorted(offers, key=lambda offer: offer.element.storage or 0.0)}
        sources = [larger.pop(source.node, source) for source in network.sources]
        return replace(network, sources=(*sources, *larger.values()))

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            yield say("advice.more_storage")

    @property
    def id(self) -> str:
        return self.element.node

    def site(self, places: Places) -> Site:
        return _worded(places.node(self.node), say("advice.at_tank", node=self.node))


class AddTank(AddStorage):
    """A tank beside a pump or a station, for those whom one failure now leaves with no water and no storage.

    It has no level, so it cannot be run over time, and is not offered where the hours come from such runs.
    """

    kind = "new tank"

    @classmethod
    def candidates(cls, network: Network) -> Iterator[Self]:
        if cls.kind in unvalued(network):
            return iter(())
        tanks, demands = [Source(node, storage=0.0) for node in outlets(network)], dict[str, float]()
        for tank in tanks:  # one at a time, as empty tanks in a row would pool their consumers
            demands |= _demands_on_tanks(replace(network, sources=(*network.sources, tank)), {tank.node})
        return cls._in_volumes(network, tanks, {node: demand for node, demand in demands.items() if demand})

    @classmethod
    def assumptions(cls, network: Network, prices: Sequence[Price], offered: bool) -> Iterator[str]:
        if offered:
            yield say("advice.new_tank")

    def site(self, places: Places) -> Site:
        return _worded(places.node(self.node), say("advice.at_outlet", node=self.node))


def unvalued(network: Network) -> list[MeasureKind]:
    """Return the kinds of measure whose saving the network's runs over time cannot show."""
    if not network.settings.over_time:
        return []
    return ["more storage", "new tank"] if network.followed else ["new tank"]


def outlets(network: Network) -> list[str]:
    """Return the nodes with no source into which a pump or a station can give water, if a plan may touch it."""
    stations = {station.pipe for station in network.stations}
    barred = {station.pipe for station in network.stations if station.plan == "never"}
    taken = {source.node for source in network.sources}
    ends = (
        node
        for pipe in network.pipes
        if (pipe.kind == "pump" or pipe.id in stations)
        and not (pipe.closed or pipe.plan == "never" or pipe.id in barred)
        for node in ([pipe.end] if pipe.forward else [pipe.end, pipe.start])
    )
    return [node for node in dict.fromkeys(ends) if node not in taken]


def _worded(site: Site, words: str) -> Site:
    return site._replace(words=f"{words}, {site.text}" if site.words else words)


def _demands_on_tanks(network: Network, nodes: Collection[str]) -> dict[str, float]:
    """The m³ an hour that these tanks must give in the worst single failure, or else in a day that would empty them."""
    if not (nodes and network.has_demand):
        return {}
    effects = Effects(FlowGraph(network, find_zones(network)))
    tanks = (s for i, s in enumerate(network.sources) if s.storage is not None and i not in effects.endless)
    volumes = {tank.node: tank.storage or 0.0 for tank in tanks if tank.node in nodes}
    weigh = effects.storage.weigher([consumer.demand or 0.0 for consumer in network.consumers])
    tree, demands = effects.true_source.dominators, dict.fromkeys(volumes, 0.0)
    for vertex in sorted(
        {each for node in volumes for each in tree.ancestors(effects.flow.of_node[node])[1:]}
    ):
        for pool in effects.storage.pools({vertex}):
            for node in volumes.keys() & effects.tank_nodes(pool):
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
        spared = {o.row: o.element for o in sorted(offers, key=lambda offer: -offer.element.reliability.out)}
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
