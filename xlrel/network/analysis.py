"""The main job: a network's zones, each consumer's proven probability of supply, and its expected service."""

import math
from collections.abc import Collection, Iterable, Sequence
from copy import copy
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from xlrel.checks import UNWEIGHED, Check, listing
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.cuts import SingleCuts
from xlrel.network.engine import Supply, supply_of
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import HOURS_PER_YEAR, Consumer, Network
from xlrel.network.reported import Reported
from xlrel.network.service import Service, adds_hours, customers
from xlrel.network.zones import Zone, Zoning, find_zones
from xlrel.progress import Progress, silent

if TYPE_CHECKING:
    from xlrel.network.spells import ZoneRuns

ROUNDING = 1e-12
"""Bounds this close count as exact: only the arithmetic parts them."""

_MOST_NAMED = 20  # parts without a source, or one-way links, in one warning

Verdict = Literal["pass", "fail", "undecided"]


@dataclass(frozen=True, slots=True)
class ConsumerResult:
    """One consumer's proven probability of supply, and the figures that follow from it.

    `probability` is the long-run share of time with water, and is proven to lie in [`lower`, `upper`].
    `unsupplied` is 1 - `probability` with all its digits. `routes` is 0, 1, or 2 for two or more.
    `verdict` is "undecided" where `required` lies between the bounds.
    """

    id: str
    probability: float
    lower: float
    upper: float
    unsupplied: float
    hours_per_year: float
    interruptions_per_year: float
    uninterrupted: float
    routes: int
    required: float | None
    verdict: Verdict | None

    @property
    def reached(self) -> bool:
        """Whether it ever has water. The bound tells, as the estimate may be 0 where the work was cut short."""
        return self.unsupplied < 1 or self.upper > ROUNDING

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__}


@dataclass(frozen=True, slots=True)
class ZoneResult:
    """One zone, and whom its shut-off cuts off.

    `probability` is that of its pipes and inner valves. `valves` are its boundary valves.
    """

    id: str
    pipes: list[str]
    nodes: list[str]
    valves: list[str]
    inner_valves: list[str]
    length: float
    probability: float
    count_cut_off: int
    demand_cut_off: float
    _source: tuple[Network, SingleCuts, int] = field(repr=False, compare=False)

    @property
    def maintainable(self) -> bool:
        return self.count_cut_off == 0

    @property
    def consumers_cut_off(self) -> list[str]:
        """Their IDs, listed on demand: along a long main, these lists together are far larger than the network."""
        network, cuts, index = self._source
        return [network.consumers[i].id for i in cuts.cut_off(index)] if self.count_cut_off else []

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "pipes": self.pipes,
            "nodes": self.nodes,
            "valves": self.valves,
            "inner_valves": self.inner_valves,
            "consumers_cut_off": self.consumers_cut_off,
            "length": self.length,
            "probability": self.probability,
            "maintainable": self.maintainable,
            "demand_cut_off": self.demand_cut_off,
        }


@dataclass(frozen=True, slots=True)
class Summary:
    """The whole network's proven figures. A customer is a person where People is given, and else a consumer."""

    pipes: int
    valves: int
    zones: int
    consumers: int
    length: float
    maintainability: float
    unsupplied_share: float
    customers: float
    customer_hours_per_year: float
    hours_per_customer: float
    interruptions_per_customer: float
    widest_gap: float
    tolerance_met: bool


@dataclass(frozen=True)
class Analysis(Reported):
    """What `analyse` found. `zones` is in the order of `zoning.zones`, and `consumers` in that of the network's.

    Its tables are "consumers", "zones", "pipes", "valves" and "checks".
    """

    composer = "summary.analysis_document"

    network: Network = field(repr=False)
    zoning: Zoning = field(repr=False)
    cuts: SingleCuts = field(repr=False)
    zones: list[ZoneResult] = field(repr=False)
    consumers: list[ConsumerResult] = field(repr=False)
    summary: Summary
    checks: list[Check]
    _service: Service | None = field(default=None, repr=False, compare=False)

    @property
    def service(self) -> Service:
        """The estimates of hours without water, by cause. Where `analyse` left them, they are worked out here."""
        if self._service is None:
            object.__setattr__(self, "_service", Service(self.cuts.flow, self.consumers))
        assert self._service is not None
        return self._service

    @property
    def pressure_checked(self) -> bool:
        """Whether the expected hours hold the cause `pressure`."""
        return self._service is not None and self._service.counted[-1]

    def least_reliable(self, count: int) -> list[ConsumerResult]:
        """Return up to `count` consumers' results, the lowest probability of supply first."""
        return sorted(self.consumers, key=lambda consumer: -consumer.unsupplied)[:count]

    def worst_served(self, count: int) -> list[int]:
        """Return the indices of up to `count` consumers who ever have water, the most expected hours first."""
        supplied = [i for i, consumer in enumerate(self.consumers) if consumer.reached]
        services = self.service.consumers
        return sorted(supplied, key=lambda i: -services[i].hours_per_year)[:count]

    @collector_paused()
    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel analyse --json` prints: "zones", "consumers", "summary" and "checks"."""
        result: dict[str, Any] = {
            "zones": [zone.to_json() for zone in self.zones],
            "consumers": [
                {**consumer.to_json(), "service": service.to_json()}
                for consumer, service in zip(self.consumers, self.service.consumers, strict=True)
            ],
            "summary": {**asdict(self.summary), "service": self.service.summary.to_json()},
            "checks": [check.to_json() for check in self.checks],
        }
        if (volumes := self.service.undelivered) is not None:
            entries = *result["consumers"], result["summary"]
            for entry, volume in zip(entries, [*volumes, math.fsum(volumes)], strict=True):
                entry["service"]["undelivered_m3_per_year"] = volume
        return result


@collector_paused()
def analyse(network: Network, *, progress: Progress = silent, estimates: bool = True) -> Analysis:
    """Find the zones, every consumer's probability of supply within the tolerance, and its expected service.

    Args:
        network: What `read_network` gives, or one that is built in code.
        progress: Called with a stage and the share of it that is done.
        estimates: If off, the hours that stuck valves and tanks add are left until `Analysis.service` is asked for.

    Returns:
        The analysis. Where the time limit left the bounds wider than the tolerance, its `checks` say so.

    Raises:
        Cancelled: `progress` raised it.

    >>> from xlrel.network.model import Pipe, Reliability, Source
    >>> twins = tuple(Pipe(name, "well", "town", Reliability.from_probability(0.9)) for name in "ab")
    >>> network = Network(twins, sources=(Source("well"),), consumers=(Consumer("Town", ("town",)),))
    >>> round(analyse(network).consumers[0].probability, 9)  # with no valves, either burst stops both
    0.81
    """
    progress("Zones", 0.0)
    settings = network.settings
    zoning = find_zones(network)
    flow = FlowGraph(network, zoning)
    cuts = SingleCuts(flow)
    supplies = supply_of(flow, progress=progress)
    consumers = [
        _consumer(consumer, supply, routes, settings.period)
        for consumer, supply, routes in zip(network.consumers, supplies, cuts.routes, strict=True)
    ]
    counts = cuts.totals([1] * len(consumers))
    demands = cuts.totals([consumer.demand or 0.0 for consumer in network.consumers])
    zones = [_zone(zone, counts[i], demands[i], (network, cuts, i)) for i, zone in enumerate(zoning.zones)]
    summary = _summary(network, zones, consumers)
    service = Service(flow, consumers, progress) if estimates and adds_hours(network) else None
    checks = [
        *network.checks,
        # Those whom planned work cuts off are no sign of a fault in the data.
        *(() if network.shut else _dry_parts(network, zoning, cuts)),
        *(_backward_links(flow) if 0 in cuts.routes and not network.shut else ()),
        *_wide_bounds(network, summary),
        *(service.checks if service else ()),
    ]
    return Analysis(network, zoning, cuts, zones, consumers, summary, checks, service)


def with_pressure(
    analysis: Analysis, short_zones: Sequence[Iterable[int]], always_short: Sequence[bool]
) -> Analysis:
    """A copy of the analysis whose expected hours hold the cause `pressure`.

    For each consumer, `short_zones` lists the zones whose shut-off leaves it connected but short of pressure, and
    `always_short` says whether it is short with nothing shut.
    """
    service = copy(analysis.service)
    service.add_pressure(short_zones, always_short)
    return replace(analysis, _service=service)


def with_runs(analysis: Analysis, runs: "ZoneRuns") -> Analysis:
    """A copy of the analysis whose hours of `storage` and `pressure` come from shut-offs followed through time.

    Its `network` carries the runs, so the ranking, an explanation and the advice that are made from it use them too.
    """
    from xlrel.network.service.courses import follow  # late, as it needs NumPy

    service = copy(analysis.service)
    service.network = replace(analysis.network, followed=follow(service.effects, runs))
    service.add_runs()
    checks = [*analysis.checks, *(check for check in service.checks if check not in analysis.checks)]
    return replace(analysis, network=service.network, checks=checks, _service=service)


def with_short(analysis: Analysis, always: Collection[str], at_times: Collection[str]) -> Analysis:
    """A copy of a hydraulic check's analysis, in which planned work leaves these consumers short, by their IDs."""
    service, number = copy(analysis.service), {each.id: i for i, each in enumerate(analysis.consumers)}
    service.add_short([number[name] for name in always], [number[name] for name in at_times])
    return replace(analysis, _service=service)


def _consumer(consumer: Consumer, supply: Supply, routes: int, period: float) -> ConsumerResult:
    probability, lower, upper, unsupplied, interruptions = supply
    verdict: Verdict | None = None
    if consumer.required is not None:
        bar = consumer.required - ROUNDING
        verdict = "pass" if lower >= bar else "fail" if upper < bar else "undecided"
    return ConsumerResult(
        id=consumer.id,
        probability=probability,
        lower=lower,
        upper=upper,
        unsupplied=unsupplied,
        hours_per_year=HOURS_PER_YEAR * unsupplied,
        interruptions_per_year=interruptions,
        uninterrupted=math.exp(-interruptions * period / probability) if probability else 0.0,
        routes=routes,
        required=consumer.required,
        verdict=verdict,
    )


def _zone(zone: Zone, count: float, demand: float, source: tuple[Network, SingleCuts, int]) -> ZoneResult:
    return ZoneResult(
        id=zone.id,
        pipes=zone.pipes,
        nodes=zone.nodes,
        valves=[valve.id for valve in zone.valves],
        inner_valves=[valve.id for valve in zone.inner_valves],
        length=zone.length,
        probability=zone.probability,
        count_cut_off=int(count),
        demand_cut_off=demand,
        _source=source,
    )


def _summary(network: Network, zones: list[ZoneResult], consumers: list[ConsumerResult]) -> Summary:
    counts = customers(network)
    everyone = math.fsum(counts)

    def total(weights: list[float], figure: str) -> float:
        return math.fsum(w * getattr(result, figure) for w, result in zip(weights, consumers, strict=True))

    pipes_in_zones = sum(len(zone.pipes) for zone in zones)
    widest_gap = max((consumer.upper - consumer.lower for consumer in consumers), default=0.0)
    return Summary(
        pipes=len(network.pipes),
        valves=len(network.valves),
        zones=len(zones),
        consumers=len(consumers),
        length=math.fsum(zone.length for zone in zones),
        maintainability=sum(len(zone.pipes) for zone in zones if zone.maintainable) / (pipes_in_zones or 1),
        unsupplied_share=total(network.weights(), "unsupplied"),
        customers=everyone,
        customer_hours_per_year=total(counts, "hours_per_year"),
        hours_per_customer=total(counts, "hours_per_year") / (everyone or 1),
        interruptions_per_customer=total(counts, "interruptions_per_year") / (everyone or 1),
        widest_gap=widest_gap,
        tolerance_met=widest_gap <= max(network.settings.tolerance, ROUNDING),
    )


def _dry_parts(network: Network, zoning: Zoning, cuts: SingleCuts) -> list[Check]:
    """One warning for all the connected parts that hold no source, the largest first."""
    open_valves = {valve.id for valve in network.valves if valve.status == "open"}
    seen: set[int] = set()
    parts = []
    for first in range(len(zoning.zones)):
        if cuts.is_wet(first) or first in seen:
            continue
        seen.add(first)
        part = [first]
        for zone in part:
            for valve in zoning.zones[zone].valves:
                if valve.id in open_valves:
                    part += set(zoning.sides[valve.id]) - seen
                    seen.update(zoning.sides[valve.id])
        nodes = [node for zone in part for node in zoning.zones[zone].nodes]
        if nodes and not any(map(cuts.is_wet, part)):
            parts.append(nodes)
    parts.sort(key=len, reverse=True)
    if not parts:
        return []
    sentences = [say("analysis.no_source", count=len(parts[0]), node=parts[0][0])]
    if rest := [f'"{nodes[0]}"' for nodes in parts[1:]]:
        sentences.append(
            say("analysis.more_without_source", count=len(rest), nodes=listing(rest, _MOST_NAMED))
        )
    share = sum(map(len, parts)) / len(zoning.of_node)
    return [Check("warning", " ".join(sentences), "Sources", weight=min(share, UNWEIGHED))]


def _backward_links(flow: FlowGraph) -> list[Check]:
    """One warning for all the one-way links that point away from consumers who have no other feed."""
    behind: dict[str, list[str]] = {}
    for consumer, link in sorted(flow.backward_links().items()):
        behind.setdefault(link, []).append(f'"{flow.network.consumers[consumer].id}"')
    if not behind:
        return []
    first, *others = behind
    sentences = [say("analysis.backwards", names=listing(behind[first], 3), link=first)]
    if rest := [f'"{link}"' for link in others]:
        sentences.append(say("analysis.more_backwards", count=len(rest), links=listing(rest, _MOST_NAMED)))
    return [Check("warning", " ".join(sentences), "Pipes")]


def _wide_bounds(network: Network, summary: Summary) -> list[Check]:
    if summary.tolerance_met:
        return []
    tolerance, seconds = network.settings.tolerance, network.settings.time_limit
    message = say("analysis.wide_bounds", gap=summary.widest_gap, tolerance=tolerance, seconds=seconds)
    return [Check("warning", message, "Settings", weight=0.0)]  # the answer itself says what is left open
