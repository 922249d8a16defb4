"""A shut-off plan: its valves and consumers, with the places and fallbacks that follow from them."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.assumptions import assumptions
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.locating import Report
from xlrel.network.model import Network, Pipe, Point, Valve
from xlrel.network.places import Places, Site
from xlrel.network.plan_over_time import Onset, PlanOverTime
from xlrel.network.reliance import Reliance
from xlrel.network.reopening import Opening, Pressure, Pressures, valves_to_open, with_opened
from xlrel.network.reported import Reported, in_reports
from xlrel.network.service.effects import Effects
from xlrel.network.subzones import hydrant_subzones
from xlrel.network.zones import Zoning

_SOONER = 0.999  # of a tank's hours: less than rounding can take off
_WIDEST_VALVE = 5_000  # mm; models give a valve a far larger size so that it loses no head


class OnStorage(NamedTuple):
    """A consumer whom only tanks reach, and the hours that they last: infinite if nobody there has a Demand."""

    id: str
    hours: float


class Fallback(NamedTuple):
    """What more it takes if `valve` will not close: valves to close, sources to stop, and consumers who go dry."""

    valve: str
    close: list[str]
    sources: list[str]
    consumers_cut_off: list[str]

    @property
    def action(self) -> str:
        """What the crew then does, in words."""
        return str(in_reports("shutoff.action")(self))


class ValveSite(NamedTuple):
    """What the crew needs to find a valve. The diameter, in mm, is its own or its pipe's."""

    place: str
    diameter: float | None
    point: Point | None


@dataclass(frozen=True)
class ShutOff(Reported):
    """What some repairs take. `shut` and `behind` index `zoning`, in which the `stuck` valves bound nothing.

    `repair_order` lists the burst pipes and the valves to be mended, and `pipe` is the first that was given.
    `close` are the open valves round them, and `must_close` those with water on the far side.
    `sources` lie inside, and must be stopped. `pipes` are inside; `pipes_behind` only lose their feed.
    `report` is set where the burst was given by an address or a point.
    `valves_to_open` give water back, and `pressures` is set once `check_openings` has tried them in EPANET.
    `consumers_unreached` are inside, on mains that have no source in the data, and `consumers_unreached_behind` are
    on the rest of those mains. `hydrants_out` are inside or lose their feed; `hydrants_restored` get it back.
    `consumers_cut_off` had water and have none; `consumers_on_other_connection` lose only a connection.
    An empty tank supplies nobody. `rests_on` has the sources and tanks that may prove too small for the others.
    `over_time` is set once `follow_plan` has run it in EPANET. `low_pressure` is set once it is solved at one moment:
    those who stay connected and fall under the required pressure, the lowest first.
    Its tables are "repairs", "valves", "consumers", "pipes", "openings" and "hydrants".
    """

    composer = "shutoff.plan_document"

    network: Network = field(repr=False)
    zoning: Zoning = field(repr=False)
    shut: frozenset[int] = field(repr=False)
    behind: frozenset[int] = field(repr=False)
    pipe: str
    at: float | None
    stuck: list[str]
    close: list[str]
    must_close: list[str]
    already_closed: list[str]
    sources: list[str]
    pipes: list[str]
    pipes_behind: list[str]
    consumers_cut_off: list[str]
    consumers_inside: list[str]
    consumers_on_other_connection: list[str]
    demand_cut_off: float
    people_cut_off: float
    checks: list[Check]
    consumers_on_storage: list[OnStorage] = field(default_factory=list)
    repair_order: list[str] = field(default_factory=list)
    rests_on: Reliance = field(default_factory=Reliance)
    report: Report | None = None
    valves_to_open: list[Opening] = field(default_factory=list)
    pressures: Pressures | None = None
    consumers_unreached: list[str] = field(default_factory=list)
    consumers_unreached_behind: list[str] = field(default_factory=list)
    hydrants_out: list[str] = field(default_factory=list)
    over_time: PlanOverTime | None = field(default=None, repr=False)
    low_pressure: list[Pressure] | None = None

    @cached_property
    def flow(self) -> FlowGraph:
        """Where water can go, with the stuck valves as they are."""
        return FlowGraph(with_stuck(self.network, self.stuck), self.zoning)

    @cached_property
    def opened(self) -> FlowGraph:
        """`flow` once the `valves_to_open` are open."""
        return with_opened(self.flow, [opening.id for opening in self.valves_to_open])

    @cached_property
    def places(self) -> Places:
        """Describes where things are."""
        return Places(self.network)

    @cached_property
    def to_close(self) -> list[str]:
        """What the crew closes: `must_close`, the `close_first` of each opening, and those on mains with no source.

        Water that bursts from such a main comes from a side that the data do not tell.
        """
        needed, wet = {valve for each in self.valves_to_open for valve in each.close_first}, self.flow.wet()
        return self.must_close + [
            v for v in self.can_skip if v in needed or wet.isdisjoint(self.flow.sides[v])
        ]

    @cached_property
    def hydrants_restored(self) -> list[str]:
        """Those of `hydrants_out` that have water once the `valves_to_open` are open."""
        if not (self.valves_to_open and self.hydrants_out):
            return []
        wet = self.opened.wet(self.shut, sources_out=empty_tanks(self.network))
        feeds = hydrant_subzones(self.flow)
        return [name for name in self.hydrants_out if wet.issuperset(feeds[name])]

    @cached_property
    def on_storage_once_opened(self) -> list[OnStorage]:
        """Those whom the `valves_to_open` put on storage, and those whose storage then runs out sooner."""
        if not (self.valves_to_open and any(source.storage for source in self.network.sources)):
            return []
        lasted = dict(self.consumers_on_storage)
        found = on_storage(Effects(self.opened, mended=True), self.shut)
        return [each for each in found if each.id not in lasted or each.hours < _SOONER * lasted[each.id]]

    @property
    def safe_openings(self) -> list[Opening]:
        """The `valves_to_open`, or none if they would raise a pressure too high."""
        return [] if self.pressures and self.pressures.too_high else self.valves_to_open

    @property
    def unchecked_warning(self) -> Check:
        """The warning that stands until the pressures with the `valves_to_open` are checked."""
        names = [opening.id for opening in self.valves_to_open]
        return Check("warning", say("shutoff.unchecked", count=len(names), valves=listing(names)), weight=1.0)

    def openings_without(self, barred: Collection[str]) -> list[Opening]:
        """Return the valves to open if the `barred` ones must stay closed too."""
        return valves_to_open(self.flow, self.shut, [*self.stuck, *barred])[0]

    @property
    def can_skip(self) -> list[str]:
        """The valves of `close` with no water on the far side."""
        return without(self.close, self.must_close)

    @property
    def consumers_behind(self) -> list[str]:
        """Those who are cut off, though their own zone is not shut."""
        return without(self.consumers_cut_off, self.consumers_inside)

    @cached_property
    def short_later(self) -> list[Onset]:
        """Those who stay connected and yet run short in the runs `over_time`, the earliest first."""
        cut_off, onsets = set(self.consumers_cut_off), self.over_time.consumers if self.over_time else []
        struck = (each for each in onsets if each.short_after is not None and each.id not in cut_off)
        return sorted(struck, key=lambda each: each.short_after or 0.0)

    @property
    def bursts(self) -> list[str]:
        """The pipes among the repairs."""
        pipes = {pipe.id for pipe in self.network.pipes}
        return [name for name in self.repair_order if name in pipes]

    @property
    def whole_main(self) -> str:
        """The ID of the main, if the repairs are all of its several pieces and nothing else. Otherwise empty."""
        main = next((pipe.asset for pipe in self.network.pipes if pipe.id == self.pipe), "")
        pieces = {pipe.id for pipe in self.network.pipes if main and pipe.asset == main}
        return main if len(pieces) > 1 and pieces == set(self.repair_order) else ""

    @property
    def assumptions(self) -> list[str]:
        """What the plan takes for granted, in sentences."""
        return assumptions(
            self.network, pressure_checked=self.low_pressure is not None, over_time=self.over_time is not None
        )

    @cached_property
    def addresses(self) -> dict[str, str]:
        """By ID, those that are known of the consumers who are cut off, on storage or on mains with no source."""
        struck = {*self.consumers_cut_off, *(name for name, _ in self.consumers_on_storage)}
        struck |= {onset.id for onset in self.short_later} | {each.id for each in self.low_pressure or ()}
        struck |= {*self.consumers_unreached, *self.consumers_unreached_behind}
        return {c.id: c.address for c in self.network.consumers if c.address and c.id in struck}

    @cached_property
    def sites(self) -> dict[str, ValveSite]:
        """Of every valve that the plan names, fallbacks included."""
        named = {*self.close, *self.already_closed, *self.stuck, *(v for f in self.if_stuck for v in f.close)}
        named |= {opening.id for opening in self.valves_to_open}
        found = ((valve, self.places.valve(valve)) for valve in self.network.valves if valve.id in named)
        return {
            v.id: ValveSite(site.words, valve_diameter(v, self.places.pipes), site.point) for v, site in found
        }

    @cached_property
    def turns(self) -> dict[str, float]:
        """Of the valves among `sites` whose turns are known."""
        return {v.id: v.turns for v in self.network.valves if v.turns and v.id in self.sites}

    @cached_property
    def hydrant_sites(self) -> dict[str, Site]:
        """Of the `hydrants_out`."""
        out = set(self.hydrants_out)
        return {h.id: self.places.hydrant(h) for h in self.network.hydrants if h.id in out}

    @cached_property
    def if_stuck(self) -> list[Fallback]:
        """For each valve that must be closed, what to do if it alone will not."""
        network, zoning, flow = self.network, self.zoning, self.flow
        empty = empty_tanks(network)
        supplied = flow.supplied(self.shut, sources_out=empty)
        fallbacks = []
        for name in self.must_close:
            added = set(zoning.sides[name]) - self.shut
            shut = self.shut | added
            wet = flow.wet(shut)
            beyond = [v.id for zone in added for v in zoning.zones[zone].valves if v.status == "open"]
            close = [valve for valve in beyond if wet.intersection(flow.sides[valve])]
            sources = [source.node for source in network.sources if zoning.of_node[source.node] in added]
            wet = flow.wet(shut, sources_out=empty) if empty else wet
            consumers = zip(network.consumers, flow.connections, supplied, strict=True)
            dry = [consumer.id for consumer, fed_at, had in consumers if had and wet.isdisjoint(fed_at)]
            fallbacks.append(Fallback(name, close, sources, dry))
        return fallbacks

    @property
    def title(self) -> str:
        """What is mended, in words."""
        return str(in_reports("shutoff.title")(self))

    @property
    def loss(self) -> str:
        """Who goes dry, in words."""
        return str(in_reports("shutoff_headline.loss")(self))

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel isolate --json` prints. docs/decisions.md lists the keys."""
        burst = "pipe", "at", "stuck", "repair_order"
        actions = "close", "must_close", "can_skip", "to_close", "already_closed", "sources"
        effects: tuple[str, ...] = "pipes", "pipes_behind", "demand_cut_off", "people_cut_off"
        effects += "hydrants_out", "hydrants_restored"
        kinds = "cut_off", "inside", "behind", "on_other_connection", "unreached", "unreached_behind"
        consumers = (f"consumers_{kind}" for kind in kinds)
        return {
            **{name: getattr(self, name) for name in (*burst, *actions, *effects, *consumers)},
            **{
                key: [{"id": name, "hours": hours if math.isfinite(hours) else None} for name, hours in some]
                for key, some in (
                    ("consumers_on_storage", self.consumers_on_storage),
                    ("on_storage_once_opened", self.on_storage_once_opened),
                )
            },
            "consumers_low_pressure": self.low_pressure and [each._asdict() for each in self.low_pressure],
            "rests_on": {kind: list(nodes) for kind, nodes in self.rests_on._asdict().items()},
            "if_stuck": [fallback._asdict() for fallback in self.if_stuck],
            "valves": [
                {
                    "id": name,
                    "place": place,
                    "diameter": diameter,
                    "x": x,
                    "y": y,
                    "turns": self.turns.get(name),
                }
                for name, (place, diameter, point) in self.sites.items()
                for x, y in [point or (None, None)]
            ],
            "report": self.report and self.report._asdict(),
            "valves_to_open": [opening._asdict() for opening in self.valves_to_open],
            "pressures": self.pressures
            and {kind: [each._asdict() for each in some] for kind, some in self.pressures._asdict().items()},
            "addresses": self.addresses,
            **(self.over_time.to_json() if self.over_time else {}),
            "assumptions": self.assumptions,
            "checks": [check.to_json() for check in self.checks],
        }


def on_storage(effects: Effects, shut: Collection[int]) -> list[OnStorage]:
    """Return who lives on tanks that hold water while these zones are `shut`, in the order of the input."""
    hours = {i: pool.hours for pool in effects.of(shut).pools for i in effects.storage.consumers(pool)}
    return [OnStorage(effects.network.consumers[i].id, hours[i]) for i in sorted(hours) if hours[i]]


def valve_diameter(valve: Valve, pipes: dict[str, Pipe]) -> float | None:
    """Return the diameter of a `valve`, or of its pipe among `pipes`, in mm, if a crew could meet that size."""
    diameter = valve.diameter or (None if valve.pipe is None else pipes[valve.pipe].diameter)
    return diameter if diameter and diameter <= _WIDEST_VALVE else None


def with_stuck(network: Network, stuck: Collection[str]) -> Network:
    """Return the network with these valves stuck. A closed valve that cannot be turned stays closed."""
    valves = (
        replace(v, status="stuck") if v.id in stuck and v.status == "open" else v for v in network.valves
    )
    return replace(network, valves=tuple(valves))


def pumps_of(network: Network) -> list[Pipe]:
    """Return the links in use that are pumps, or have a station."""
    stations = {station.pipe for station in network.stations}
    return [p for p in network.pipes if (p.kind == "pump" or p.id in stations) and not p.closed]


def empty_tanks(network: Network) -> list[int]:
    """Return the tanks with a Storage of 0, by their index among the sources."""
    return [i for i, source in enumerate(network.sources) if source.storage == 0]


def without(names: list[str], others: list[str]) -> list[str]:
    """Return the names that are not among the others, in their order."""
    left_out = set(others)
    return [name for name in names if name not in left_out]
