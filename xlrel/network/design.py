"""Three questions of design: supply while zones are shut, supply to a group at once, and where to connect."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, NamedTuple

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.network.analysis import analyse
from xlrel.network.engine import supply_of
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import Consumer, Network
from xlrel.network.naming import require_known
from xlrel.network.repair_order import with_out
from xlrel.network.reported import Reported
from xlrel.network.zones import find_zones
from xlrel.progress import Progress, silent

# Both limits keep the wait to about that of one analysis, and are set by judgement.
_MOST_TOGETHER = 8  # zones; each one more doubles the work
_MOST_CANDIDATES = 30  # nodes; the work grows as the square
_SAME_HOURS = 6  # decimal places to which two connections count as equally good


def with_shut(network: Network, ids: Iterable[str]) -> Network:
    """Return the network while the zones of these pipes or valves are shut, as for planned work.

    All else stays: unlike a closed pipe, a shut one takes its whole zone out. A valve takes both its zones.

    Args:
        network: The network as it stands.
        ids: Those of the pipes or valves. One that is both a pipe's and a valve's means the pipe.

    Returns:
        A network to analyse, with a warning that says what is shut.

    Raises:
        InputError: An ID is unknown, or is that of something out of service.
    """
    names = list(dict.fromkeys([ids] if isinstance(ids, str) else ids))
    pipes = {pipe.id for pipe in network.pipes}
    known = dict.fromkeys([*(pipe.id for pipe in network.pipes), *(valve.id for valve in network.valves)])
    zoning = find_zones(network)
    for name in names:
        require_known("pipe or valve", name, known)
        if name not in (zoning.of_pipe if name in pipes else zoning.sides):
            raise InputError(say("design.out_already", id=name))
    warning = Check("warning", say("design.while_shut", ids=listing(names)))
    checks = *network.checks, warning, *_dry_anyway(FlowGraph(network, zoning)), *_on_storage(network, names)
    return replace(with_out(network, names), checks=checks, shut=(*network.shut, *names))


def _dry_anyway(flow: FlowGraph) -> list[Check]:
    """Warn of consumers who have no water with nothing shut: for them the data is at fault, and not the work."""
    supplied = zip(flow.network.consumers, flow.supplied(()), strict=True)
    dry = [consumer.id for consumer, has_water in supplied if not has_water]
    return [Check("warning", say("planned.dry_anyway", names=listing(dry)))] if dry else []


def _on_storage(network: Network, shut: list[str]) -> list[Check]:
    """Warn of tanks that the work cuts off: the analysis takes a tank with no feed never to empty."""
    from xlrel.network.shutoff import isolate  # late, as every analysis imports this module

    stored = isolate(network, shut).consumers_on_storage if any(s.storage for s in network.sources) else []
    if not stored:
        return []
    names, hours = [name for name, _ in stored], min(hours for _, hours in stored)
    return [Check("warning", say("design.on_storage", count=len(names), ids=listing(names, 3), hours=hours))]


class Together(NamedTuple):
    """The share of time in which all of these consumers have water at once, and its proven bounds."""

    consumers: list[str]
    probability: float
    lower: float
    upper: float


def together(network: Network, consumers: Iterable[str], *, progress: Progress = silent) -> Together:
    """Find the probability that all of these consumers have water at once.

    The engine gives the chance that a whole set of them is dry. The chance that any is dry follows by inclusion
    and exclusion: add that of each one, take away that of each pair, and so on.

    Args:
        network: The network.
        consumers: Their IDs.
        progress: Is told the stage, and the share of it that is done.

    Returns:
        The probability, with its bounds. They are wider than the tolerance if the time limit was reached.

    Raises:
        InputError: An ID is unknown, or the consumers are fed from no zone or from more than eight.

    >>> from xlrel.network.model import Pipe, Reliability, Source, Valve
    >>> pipes = tuple(Pipe(end, "well", end, Reliability.from_probability(0.9)) for end in "AB")
    >>> valves = tuple(Valve(end, pipe=end) for end in "AB")
    >>> town = Network(pipes, valves, (Source("well"),), tuple(Consumer(end, (end,)) for end in "AB"))
    >>> round(together(town, ["A", "B"]).probability, 9)
    0.81
    """
    names = list(dict.fromkeys([consumers] if isinstance(consumers, str) else consumers))
    zoning = find_zones(network)
    fed_at = dict(zip((c.id for c in network.consumers), FlowGraph(network, zoning).connections, strict=True))
    nodes = {consumer.id: consumer.nodes for consumer in network.consumers}
    for name in names:
        require_known("consumer", name, nodes)
    distinct = list({fed_at[name]: nodes[name] for name in names}.values())
    if not 0 < len(distinct) <= _MOST_TOGETHER:
        raise InputError(say("design.too_many_zones", count=len(distinct), most=_MOST_TOGETHER))
    sets = [group for size in range(len(distinct)) for group in combinations(distinct, size + 1)]
    joint = tuple(Consumer(str(i), sum(group, ())) for i, group in enumerate(sets))
    settings = replace(network.settings, tolerance=network.settings.tolerance / len(sets))
    supplies = supply_of(
        FlowGraph(replace(network, consumers=joint, settings=settings), zoning), progress=progress
    )
    terms = [(1 if len(group) % 2 else -1, supply) for group, supply in zip(sets, supplies, strict=True)]
    lower = max(math.fsum(s.lower if sign > 0 else -s.upper for sign, s in terms), 0.0)
    upper = min(math.fsum(s.upper if sign > 0 else -s.lower for sign, s in terms), 1.0)
    probability = 1 - math.fsum(sign * supply.unsupplied for sign, supply in terms)
    return Together(names, min(max(probability, lower), upper), lower, upper)


class Connection(NamedTuple):
    """A new consumer's supply at one node, or at two. `hours_per_year` are the expected hours without water."""

    nodes: list[str]
    probability: float
    lower: float
    upper: float
    hours_per_year: float
    interruptions_per_year: float


@dataclass(frozen=True)
class Connections(Reported):
    """The places for a new consumer, best first. Of two that are as good, the one with fewer nodes is first.

    Its table is "connections".
    """

    composer = "comparison.connections_document"

    connections: list[Connection]
    checks: list[Check] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel advise --connect --json` prints: the lists `connections` and `checks`."""
        return {
            "connections": [connection._asdict() for connection in self.connections],
            "checks": [check.to_json() for check in self.checks],
        }


def connect(network: Network, nodes: Iterable[str], *, progress: Progress = silent) -> Connections:
    """Rank these nodes, and each pair of them, as places to connect a new consumer.

    Its service pipes are taken never to fail, and its demand not to empty a tank sooner.

    Args:
        network: The network.
        nodes: Their IDs.
        progress: Is told the stage, and the share of it that is done.

    Returns:
        The places, by their expected hours without water.

    Raises:
        InputError: A node is unknown, or there are none or more than thirty.
    """
    names = list(dict.fromkeys([nodes] if isinstance(nodes, str) else nodes))
    known = find_zones(network).of_node
    for name in names:
        require_known("node", name, known)
    if not 0 < len(names) <= _MOST_CANDIDATES:
        raise InputError(say("design.too_many_nodes", count=len(names), most=_MOST_CANDIDATES))
    places = [*combinations(names, 1), *combinations(names, 2)]
    new = tuple(Consumer(say("design.new_consumer", nodes=listing(place)), place) for place in places)
    analysis = analyse(replace(network, consumers=new + network.consumers), progress=progress)
    found = [
        Connection(list(place), c.probability, c.lower, c.upper, s.hours_per_year, s.interruptions_per_year)
        for place, c, s in zip(places, analysis.consumers, analysis.service.consumers, strict=False)
    ]
    found.sort(key=lambda connection: round(connection.hours_per_year, _SAME_HOURS))
    return Connections(found, analysis.checks)
