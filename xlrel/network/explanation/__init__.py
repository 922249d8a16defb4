"""Why one consumer has its probability of supply."""

import math
from dataclasses import replace

from xlrel.checks import Check
from xlrel.network.analysis import ROUNDING
from xlrel.network.engine import Supply, solve, zone_graph
from xlrel.network.explanation.causes import find_causes
from xlrel.network.explanation.formula import live_formula
from xlrel.network.explanation.result import Cause, Explanation
from xlrel.network.explanation.routes import RouteGraph, independent_routes, route_graph
from xlrel.network.explanation.structure import structure_of
from xlrel.network.failures import Failure
from xlrel.network.model import Network
from xlrel.network.naming import listed, require_known
from xlrel.network.waterways import DRY_CURE, Waterways
from xlrel.network.zones import Zoning, find_zones
from xlrel.progress import Progress, silent

__all__ = ["Cause", "Explanation", "explain"]

_MOST_PAIRS = 10
_SOLVED_EXACTLY = 60  # zones
_SHARES_WITHIN = 0.002  # the bounds are narrowed to this share of the risk, so that shares of it can be given


def explain(network: Network, consumer: str, *, progress: Progress = silent) -> Explanation:
    """The routes to the consumer with this ID, and what cuts them.

    >>> from xlrel.network.model import Consumer, Pipe, Reliability, Source, Valve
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
        checks.append(Check("warning", f'No source reaches consumer "{consumer}". {DRY_CURE}'))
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
    limit = settings.time_limit

    def within(tolerance: float) -> Supply:
        (only,) = solve(graph, targets, tolerance=tolerance, time_limit=limit, progress=progress)
        return only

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
