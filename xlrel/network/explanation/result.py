"""An explanation, as figures, as JSON and in words."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xlrel.checks import Check
from xlrel.network.engine import Supply
from xlrel.network.explanation.formula import LiveFormula
from xlrel.network.explanation.routes import RouteGraph
from xlrel.network.explanation.structure import Series
from xlrel.network.failures import Failure
from xlrel.network.model import HOURS_PER_YEAR, Consumer, Network
from xlrel.network.naming import counted, listed, valve_place, zone_contents
from xlrel.network.zones import Zoning

_SHOWN = 5  # routes, and causes of each kind, in the terminal
_LISTED = 4  # pipes, to say which zone is meant


@dataclass(frozen=True, slots=True)
class Cause:
    """One failure, or two at once, that cut the consumer off. `out` is the share of time that this lasts.

    `share` is its share of the risk, ln(1 - out) / ln(probability of supply). Those of single failures add up,
    and what they leave is the share of all combinations.
    """

    failures: tuple[Failure, ...]
    out: float
    share: float

    def __str__(self) -> str:
        return " with ".join(f"{failure.kind} {failure.id}" for failure in self.failures)

    def to_json(self) -> dict[str, Any]:
        named = {f"{kind}s": [f.id for f in self.failures if f.kind == kind] for kind in ("zone", "valve")}
        return {**named, "unavailability": self.out, "share": self.share}


@dataclass(frozen=True)
class Explanation:
    """`graph`, `structure` and `route_zones` refer to zones by their index in `zoning`.

    `weak_zones` and `weak_valves` alone cut the consumer off; `single_causes` are those of them that can fail,
    the likeliest first. `formula` is None unless the structure is series–parallel and small.
    """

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

    @property
    def probability(self) -> float:
        return self.supply.probability

    @property
    def routes(self) -> int:
        return len(self.route_zones)

    @property
    def hours_per_year(self) -> float:
        return self.supply.unsupplied * HOURS_PER_YEAR

    @property
    def combinations_share(self) -> float:
        """The share of the risk that takes two failures or more at once."""
        if not (self.routes and self.supply.unsupplied):
            return 0.0
        return max(0.0, round(1 - math.fsum(cause.share for cause in self.single_causes), 12))

    def names(self, zones: list[int]) -> list[str]:
        return [self.zoning.zones[zone].id for zone in zones]

    @cached_property
    def places(self) -> dict[tuple[str, str], str]:
        """By kind and ID, what each zone on a route holds, and where each of its valves is."""
        pipes = {pipe.id: pipe for pipe in self.network.pipes}
        places = {}
        for zone in (self.zoning.zones[number] for number in self.graph.zones):
            places["zone", zone.id] = zone_contents(zone, _LISTED)
            places |= {("valve", valve.id): valve_place(valve, pipes) for valve in zone.valves}
        return places

    def where(self, cause: Cause) -> str:
        return "; ".join(self.places[failure.kind, failure.id] for failure in cause.failures)

    def route_lines(self, most_zones: int) -> list[str]:
        """Routes that differ only in their valve share a line."""
        alike = Counter(tuple(self.names(route)) for route in self.route_zones)
        return [
            _route_text(list(names), most_zones) + (f", by {count} valves" if count > 1 else "")
            for names, count in alike.items()
        ]

    def to_json(self) -> dict[str, Any]:
        zones, neighbours = self.graph.zones, self.graph.neighbours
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
            "zones": self.names(zones),
            "source_zones": self.names(neighbours[self.graph.origin]),
            "consumer_zones": self.names(neighbours[self.graph.tap]),
            "links": [self.names([a, b]) for a in zones for b in neighbours[a] if a < b < self.graph.origin],
            "formula": self.formula and str(self.formula),
            "checks": [check.to_json() for check in self.checks],
        }

    def summary_lines(self) -> list[str]:
        lines = [
            f"Consumer {self.consumer.id}: probability of supply {self.probability:.9f}, "
            f"{self.hours_per_year:,.2f} h a year without water, "
            f"{self.supply.interruptions:,.3f} interruptions a year."
        ]
        if not self.routes:
            return [*lines, "It has no route to a source."]
        lines.append(
            f"{counted(self.routes, 'independent route')}; "
            f"{len(self.graph.zones):,} of {counted(len(self.zoning.zones), 'zone')} can carry its water."
        )
        lines += _first_few(self.route_lines(12))
        lines.append(f"Zones that alone cut it off: {listed(self.weak_zones)}")
        lines.append(f"Valves that alone cut it off: {listed(self.weak_valves)}")
        for heading, causes in (
            (f"Single failures, {1 - self.combinations_share:.3%} of the risk:", self.single_causes),
            (f"Combinations, {self.combinations_share:.3%} of the risk. The worst pairs:", self.worst_pairs),
        ):
            if causes:
                lines += [heading, *_first_few([f"{c.share:8.3%}  {c}: {self.where(c)}" for c in causes])]
        if self.formula:
            lines.append(f"Formula: {self.formula}")
        return lines


def _first_few(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - _SHOWN:,} more"] if lines[_SHOWN:] else []
    return [f"  {line}" for line in lines[:_SHOWN] + more]


def _route_text(names: list[str], most: int) -> str:
    """A route for a sentence, with its middle left out if it is long.

    >>> _route_text(list("abcdefg"), most=4)
    'a > b > (3 more) > f > g'
    """
    if len(names) > most + 1:
        names = [*names[: most // 2], f"({len(names) - most // 2 * 2:,} more)", *names[-(most // 2) :]]
    return " > ".join(names)
