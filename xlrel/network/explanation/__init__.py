"""Why one consumer has its probability of supply."""

import math
import textwrap
from dataclasses import dataclass, field, replace
from typing import Any

from xlrel.checks import Check
from xlrel.network.analysis import ROUNDING
from xlrel.network.engine import Supply, solve, zone_graph
from xlrel.network.explanation.causes import find_causes
from xlrel.network.explanation.formula import LiveFormula, live_formula
from xlrel.network.explanation.routes import RouteGraph, independent_routes, route_graph
from xlrel.network.explanation.structure import Series, structure_of
from xlrel.network.failures import Failure
from xlrel.network.model import HOURS_PER_YEAR, Consumer, Network
from xlrel.network.naming import counted, listed, require_known
from xlrel.network.waterways import Waterways
from xlrel.network.zones import Zoning, find_zones
from xlrel.progress import Progress, silent

_MOST_PAIRS = 10
_SOLVED_EXACTLY = 60  # zones
_SHARES_WITHIN = 0.002  # the bounds are narrowed to this share of the risk, so that shares of it can be given
_SHOWN = 5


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
        lines += [f"  {route_text(self.names(route), 12)}" for route in self.route_zones[:_SHOWN]]
        lines.append(f"Zones that alone cut it off: {listed(self.weak_zones)}")
        lines.append(f"Valves that alone cut it off: {listed(self.weak_valves)}")
        for heading, causes in (
            (f"Single failures, {1 - self.combinations_share:.1%} of the risk:", self.single_causes),
            (f"Combinations, {self.combinations_share:.1%} of the risk. The worst pairs:", self.worst_pairs),
        ):
            if causes:
                lines += [heading, *(f"  {cause.share:8.3%}  {cause}" for cause in causes[:_SHOWN])]
        if self.formula:
            lines += textwrap.wrap(f"Formula: {self.formula}", 110, subsequent_indent="  ")
        return lines


def route_text(names: list[str], most: int) -> str:
    """A route for a sentence, with its middle left out if it is long.

    >>> route_text(list("abcdefg"), most=4)
    'a > b > (3 more) > f > g'
    """
    if len(names) > most + 1:
        names = [*names[: most // 2], f"({len(names) - most // 2 * 2:,} more)", *names[-(most // 2) :]]
    return " > ".join(names)


def explain(network: Network, consumer: str, *, progress: Progress = silent) -> Explanation:
    """The routes to the consumer with this ID, and what cuts them.

    >>> from xlrel.network.model import Pipe, Reliability, Source, Valve
    >>> pipes = tuple(Pipe(name, "well", "town", Reliability(out=0.1)) for name in "ab")
    >>> valves = tuple(Valve(f"{name}{end}", pipe=name, position=end) for name in "ab" for end in (0, 1))
    >>> why = explain(Network(pipes, valves, (Source("well"),), (Consumer("Town", ("town",)),)), "Town")
    >>> why.routes, str(why.worst_pairs[0]), round(why.formula.value, 9)
    (2, 'zone Z1 with zone Z2', 0.99)
    """
    index = {each.id: i for i, each in enumerate(network.consumers)}
    owners = [each.id for each in network.consumers if consumer in each.nodes]
    require_known("consumer", consumer, index, f"That is a node of {listed(owners, 3)}." if owners else "")
    progress("Routes", 0.0)
    zoning = find_zones(network)
    ways = Waterways(network, zoning)
    graph = route_graph(ways, ways.taps[index[consumer]])
    structure = structure_of(graph)
    weak = [part for part in structure if isinstance(part, int)]
    alone, pairs = find_causes(graph, zoning, set(weak), _MOST_PAIRS)
    formula = live_formula(structure, zoning)
    exactly = formula is not None or len(graph.zones) <= _SOLVED_EXACTLY
    supply, checks = _supply(network, zoning, graph, exactly, progress)
    singles = sorted((failure for failure in alone if failure.out), key=lambda failure: -failure.out)
    causes = _causes([(failure,) for failure in singles] + list(pairs), supply)
    if not graph.zones:
        cure = "Look for a missing pipe or source, a mistyped node, or a closed pipe or valve."
        checks.append(Check("warning", f'No source reaches consumer "{consumer}". {cure}'))
    return Explanation(
        network=network,
        zoning=zoning,
        graph=graph,
        structure=structure,
        consumer=network.consumers[index[consumer]],
        supply=supply,
        route_zones=independent_routes(graph, zoning),
        weak_zones=[zoning.zones[zone].id for zone in weak],
        weak_valves=[failure.id for failure in alone if failure.kind == "valve"],
        single_causes=causes[: len(singles)],
        worst_pairs=causes[len(singles) :],
        formula=formula,
        checks=[*network.checks, *checks],
    )


def _supply(
    network: Network, zoning: Zoning, routes: RouteGraph, exactly: bool, progress: Progress
) -> tuple[Supply, list[Check]]:
    """Valves off the routes can still fail, but need pass no water, which spares the engine the rest."""
    whole, settings = zone_graph(network, zoning), network.settings
    links = [link._replace(open=link.open and link.b in routes.neighbours[link.a]) for link in whole.links]
    graph, targets = replace(whole, links=links), [routes.neighbours[routes.tap]]

    def within(tolerance: float) -> Supply:
        return solve(graph, targets, tolerance=tolerance, time_limit=settings.time_limit, progress=progress)[
            0
        ]

    supply = within(0.0 if exactly else settings.tolerance)
    if (gap := supply.upper - supply.lower) > max(settings.tolerance, ROUNDING):
        message = f"The bounds are {gap:.2g} apart, so the probability and the shares are estimates."
        return supply, [Check("warning", f"{message} Raise Time limit.", "Settings")]
    wanted = max(_SHARES_WITHIN * supply.unsupplied, ROUNDING)
    if gap > wanted:
        supply = min(supply, within(wanted), key=lambda each: each.upper - each.lower)
    return supply, []


def _causes(groups: list[tuple[Failure, ...]], supply: Supply) -> list[Cause]:
    outs = [math.prod(failure.out for failure in group) for group in groups]
    if 1 in outs:  # what is always out leaves nothing for the rest to cause
        shares = [(out == 1) / outs.count(1) for out in outs]
    else:
        risk = -math.log1p(-supply.unsupplied) if supply.unsupplied < 1 else math.inf
        shares = [min(-math.log1p(-out) / risk, 1.0) if risk else 0.0 for out in outs]
    return [Cause(*each) for each in zip(groups, outs, shares, strict=True)]
