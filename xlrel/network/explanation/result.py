"""What `explain` returns."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xlrel.checks import Check
from xlrel.messages import say
from xlrel.network.analysis import Analysis
from xlrel.network.engine import Supply
from xlrel.network.explanation.causes import Cause, Contribution, Name
from xlrel.network.explanation.routes import RouteGraph
from xlrel.network.explanation.structure import LiveFormula, Series
from xlrel.network.model import HOURS_PER_YEAR, Consumer, Network
from xlrel.network.places import Places
from xlrel.network.reported import Reported
from xlrel.network.service import Causes
from xlrel.network.zones import Zoning

_LISTED = 4  # pipes, to say which zone is meant


@dataclass(frozen=True)
class Explanation(Reported):
    """Why a consumer has its hours without water. Its tables are contributions, single_causes, worst_pairs and zones.

    `route_zones` and `graph.zones` refer to zones by their index in `zoning`, and `structure` to `graph.blocks`.

    `weak_zones` and `weak_valves` alone cut the consumer off. `single_causes` are those of them that can fail,
    with such stations and sources, the likeliest first. `formula` is None unless the structure is series–parallel
    and small. All that is about the proven probability. `contributions` are the expected hours, the largest first.
    `analysis` is that of the whole network, where those hours needed one.
    """

    composer = "explanation.explanation_document"

    network: Network = field(repr=False)
    zoning: Zoning = field(repr=False)
    graph: RouteGraph = field(repr=False)
    structure: Series = field(repr=False)
    consumer: Consumer
    supply: Supply
    route_zones: list[list[int]] = field(repr=False)
    weak_zones: list[str]
    weak_valves: list[str]
    single_causes: list[Cause] = field(repr=False)
    worst_pairs: list[Cause] = field(repr=False)
    formula: LiveFormula | None = field(repr=False)
    checks: list[Check]
    contributions: list[Contribution] = field(default_factory=list, repr=False)
    expected_interruptions: float = 0.0
    analysis: Analysis | None = field(default=None, repr=False, compare=False)

    @property
    def probability(self) -> float:
        """The proven probability of supply."""
        return self.supply.probability

    @property
    def routes(self) -> int:
        """The number of routes that share no zone or valve, their end zones aside."""
        return len(self.route_zones)

    @property
    def hours_per_year(self) -> float:
        """The hours without water by the proven probability: every valve closes, and every tank lasts."""
        return self.supply.unsupplied * HOURS_PER_YEAR

    @cached_property
    def causes(self) -> Causes:
        """The expected hours by their kind. Only a network that was run over time has any of `pressure`."""
        hours = ((each.hours for each in self.contributions if each.cause == kind) for kind in Causes._fields)
        return Causes(*map(math.fsum, hours))

    @property
    def expected_hours(self) -> float:
        """The estimated hours a year without water, with stuck valves and empty tanks."""
        return sum(self.causes)

    @property
    def adds_hours(self) -> bool:
        """Whether stuck valves or empty tanks add to the proven hours."""
        return any(each.cause != "connection" for each in self.contributions)

    @property
    def combinations_share(self) -> float:
        """The share of the risk that takes two failures or more at once."""
        if not (self.routes and self.supply.unsupplied):
            return 0.0
        return max(0.0, round(1 - math.fsum(cause.share for cause in self.single_causes), 12))

    def names(self, zones: list[int]) -> list[str]:
        """Return the IDs of `zones` that are given by index, as in `route_zones`."""
        return [self.zoning.zones[zone].id for zone in zones]

    @cached_property
    def places(self) -> dict[Name, str]:
        """By kind and ID, what each zone holds, and where each valve and station is."""
        network, finder = self.network, Places(self.network)
        places: dict[Name, str] = {("zone", z.id): finder.zone_text(z, _LISTED) for z in self.zoning.zones}
        places |= {("valve", valve.id): finder.valve(valve).text for valve in network.valves}
        places |= {("source", s.node): say("explanation.at_node", node=s.node) for s in network.sources}
        for pipe in (finder.pipes[station.pipe] for station in network.stations):
            places["station", pipe.id] = say("explanation.between_nodes", start=pipe.start, end=pipe.end)
        return places

    def where(self, cause: Cause | Contribution) -> str:
        """Return the place of each failure of a `cause`, in words."""
        return "; ".join(self.places[name] for name in cause.names)

    def route_lines(self, most_zones: int) -> list[str]:
        """Return a line for each independent route. Routes that differ only in their valve share one.

        A route of more than `most_zones` has its middle left out.
        """
        alike = Counter(tuple(self.names(route)) for route in self.route_zones)
        return [
            say("explanation.route", zones=_route_text(list(names), most_zones), count=count)
            for names, count in alike.items()
        ]

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel explain --json` prints. docs/explain.md lists the keys."""
        graph = self.graph
        blocks = list(dict.fromkeys(graph.blocks.values()))
        ends = [(graph.blocks[p.start].id, graph.blocks[p.end].id) for p in graph.passages]
        order = {name: i for i, name in enumerate(self.names(graph.zones))}
        links = dict.fromkeys(
            tuple(sorted(pair, key=order.__getitem__)) for pair in ends if pair[0] != pair[1]
        )
        sources = (
            graph.successors[v][0] if graph.blocks[v].kind == "source" else v
            for v in graph.successors[graph.origin]
        )
        return {
            "id": self.consumer.id,
            "probability": self.probability,
            "lower": self.supply.lower,
            "upper": self.supply.upper,
            "hours_per_year": self.hours_per_year,
            "interruptions_per_year": self.supply.interruptions,
            "routes": self.routes,
            "route_zones": [self.names(route) for route in self.route_zones],
            "weak_zones": self.weak_zones,
            "weak_valves": self.weak_valves,
            "single_causes": [cause.to_json() for cause in self.single_causes],
            "worst_pairs": [cause.to_json() for cause in self.worst_pairs],
            "combinations_share": self.combinations_share,
            "zones": list(order),
            "source_zones": sorted({graph.blocks[subzone].id for subzone in sources}, key=order.__getitem__),
            "consumer_zones": list(
                dict.fromkeys(graph.blocks[subzone].id for subzone in graph.neighbours[graph.target])
            ),
            "links": sorted(map(list, links), key=lambda pair: order[pair[0]]),
            "one_way_links": [
                {"pipe": passage.pipe, "from": start, "to": end}
                for passage, (start, end) in zip(graph.passages, ends, strict=True)
                if passage.forward
            ],
            **{f"{kind}s": [b.id for b in blocks if b.kind == kind] for kind in ("station", "source")},
            "service": {
                "hours_per_year": self.expected_hours,
                "interruptions_per_year": self.expected_interruptions,
                "causes": self.causes._asdict(),
                "contributions": [each.to_json() for each in self.contributions],
            },
            "formula": self.formula and str(self.formula),
            "checks": [check.to_json() for check in self.checks],
        }


def _route_text(names: list[str], most: int) -> str:
    """A route for a sentence, with its middle left out if it is long.

    >>> _route_text(list("abcdefg"), most=4)
    'a > b > (3 more) > f > g'
    """
    if len(names) > most + 1:
        half = most // 2
        left_out = say("explanation.zones_left_out", count=len(names) - 2 * half)
        names = [*names[:half], left_out, *names[-half:]]
    return " > ".join(names)
