"""Put one consumer's explanation together."""

from dataclasses import replace

from xlrel.checks import Check, listing
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.analysis import ROUNDING, analyse
from xlrel.network.engine import Edge, Supply, solve, supply_graph
from xlrel.network.explanation.causes import (
    Contribution,
    estimated_contributions,
    minimal_cuts,
    proven_contributions,
    with_shares,
)
from xlrel.network.explanation.result import Explanation
from xlrel.network.explanation.routes import RouteGraph, independent_routes, route_graph
from xlrel.network.explanation.structure import live_formula, structure_of
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.naming import require_known
from xlrel.network.service import adds_hours
from xlrel.network.zones import find_zones
from xlrel.progress import Progress, silent

# Each trades detail against time, and was chosen by judgement.
_MOST_PAIRS = 10
_SOLVED_EXACTLY = 60  # zones on the routes, up to which the tolerance is ignored
_SHARES_WITHIN = 0.002  # the bounds are narrowed to this share of the risk, so that shares of it can be given


@collector_paused()
def explain(network: Network, consumer: str, *, progress: Progress = silent) -> Explanation:
    """Find the routes to a consumer, what cuts them, and the hours that each cause brings.

    Args:
        network: The network.
        consumer: The consumer's ID.
        progress: Is told each stage, and the share of it that is done.

    Returns:
        The explanation, whose figures are those of `analyse`, without low pressure unless the network is that
        of an analysis over time.

    Raises:
        InputError: There is no such consumer. The message names those that may have been meant.

    >>> from xlrel.network.model import Consumer, Pipe, Reliability, Source, Valve
    >>> pipes = tuple(Pipe(name, "well", "town", Reliability(out=0.1)) for name in "ab")
    >>> valves = tuple(Valve(f"{name}{end}", pipe=name, position=end) for name in "ab" for end in (0, 1))
    >>> why = explain(Network(pipes, valves, (Source("well"),), (Consumer("Town", ("town",)),)), "Town")
    >>> why.routes, str(why.worst_pairs[0]), round(why.formula.value, 9)
    (2, 'zone Z1 with zone Z2', 0.99)
    """
    index = {each.id: i for i, each in enumerate(network.consumers)}
    owners = [each.id for each in network.consumers if consumer in each.nodes]
    remark = say("explanation.is_a_node", consumers=listing(owners, 3)) if owners else ""
    require_known("consumer", consumer, index, remark)
    number = index[consumer]
    analysis = analyse(network, progress=progress) if adds_hours(network) else None
    service = analysis.service if analysis else None
    progress("Routes", 0.0)
    flow = service.effects.flow if service else FlowGraph(network, find_zones(network))
    graph = route_graph(flow, flow.connections[number])
    structure = structure_of(graph)
    single_cuts, pair_cuts = minimal_cuts(graph, _MOST_PAIRS)
    in_series = (graph.blocks[part] for part in structure if isinstance(part, int))
    weak = dict.fromkeys([*in_series, *single_cuts])  # from the sources on
    formula = live_formula(structure, graph)
    supply, checks = _supply(
        flow, graph, formula is not None or len(graph.zones) <= _SOLVED_EXACTLY, progress
    )
    alone = sorted((each for each in single_cuts if each.out), key=lambda each: -each.out)
    causes = with_shares([*((each,) for each in alone), *pair_cuts], supply.unsupplied)
    singles, pairs = causes[: len(alone)], causes[len(alone) :]

    hours = service.consumers[number].causes.connection if service else HOURS_PER_YEAR * supply.unsupplied
    if graph.zones:
        contributions = proven_contributions(singles, pairs, hours)
    else:
        contributions = [Contribution("connection", (), hours)]
        checks.append(_no_route(flow, number))
    if service:
        contributions += estimated_contributions(service, number)
    return Explanation(
        network=network,
        zoning=flow.zoning,
        graph=graph,
        structure=structure,
        consumer=network.consumers[number],
        supply=supply,
        route_zones=independent_routes(flow, flow.connections[number]),
        weak_zones=[each.id for each in weak if each.kind == "zone"],
        weak_valves=[each.id for each in single_cuts if each.kind == "valve"],
        single_causes=singles,
        worst_pairs=pairs,
        formula=formula,
        checks=[*network.checks, *checks, *(service.checks if service else ())],
        contributions=sorted(contributions, key=lambda each: -each.hours),
        expected_interruptions=service.consumers[number].interruptions_per_year
        if service
        else supply.interruptions,
        analysis=analysis,
    )


def _no_route(flow: FlowGraph, consumer: int) -> Check:
    name = flow.network.consumers[consumer].id
    if link := flow.backward_links().get(consumer):
        return Check("warning", say("explanation.behind_one_way_link", consumer=name, link=link))
    return Check("warning", say("explanation.no_source", consumer=name))


def _supply(
    flow: FlowGraph, routes: RouteGraph, exactly: bool, progress: Progress
) -> tuple[Supply, list[Check]]:
    """Solve for the consumer alone. Valves off the routes can still fail, but need pass no water."""

    def on_route(link: Edge) -> bool:
        subzones = [end for end in (link.a, link.b) if end < flow.origin]  # the rest is plant
        return link.b in routes.neighbours[link.a] if subzones[1:] else subzones[0] in routes.blocks

    whole, settings = supply_graph(flow), flow.network.settings
    graph = replace(whole, links=[link._replace(open=link.open and on_route(link)) for link in whole.links])
    targets, limit = [routes.neighbours[routes.target]], settings.time_limit

    def within(tolerance: float) -> Supply:
        (only,) = solve(graph, targets, tolerance=tolerance, time_limit=limit, progress=progress)
        return only

    supply = within(0.0 if exactly else settings.tolerance)
    if (gap := supply.upper - supply.lower) > max(settings.tolerance, ROUNDING):
        return supply, [Check("warning", say("explanation.wide_bounds", gap=gap), "Settings")]
    wanted = max(_SHARES_WITHIN * supply.unsupplied, ROUNDING)
    if gap > wanted:
        supply = min(supply, within(wanted), key=lambda each: each.upper - each.lower)
    return supply, []
