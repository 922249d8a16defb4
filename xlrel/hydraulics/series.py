"""Joins pipes in series into one, so that EPANET has fewer equations to solve.

Pipes that meet in twos, at junctions where nothing else happens, carry one flow. By Hazen and Williams their head
losses then keep a fixed ratio, so one pipe can stand for them all, and closing any of them closes it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from xlrel.network.hydraulic_data import Control
from xlrel.network.model import Network, Pipe
from xlrel.network.timeline import Clause

_FLOW_EXPONENT, _DIAMETER_EXPONENT = 1.852, 4.871  # EPANET's


class Series(NamedTuple):
    """The `pipe` that stands for the pipes with these `ids`, and has the first one's.

    `joints` are the nodes between them, each with the share of the head loss that lies between the pipe's start and it.
    """

    pipe: Pipe
    ids: list[str]
    joints: dict[str, float]


def series_in(network: Network, links: list[Pipe]) -> Iterator[Series]:
    """Yield every series of plain pipes among these links, which are all that can pass water."""
    if network.settings.head_loss != "Hazen-Williams":
        return
    at: dict[str, list[Pipe]] = defaultdict(list)
    for link in links:
        at[link.start].append(link)
        at[link.end].append(link)
    nodes_in_use, links_in_use = _in_use(network)
    sources = {source.node for source in network.sources}

    def is_plain(pipe: Pipe) -> bool:
        special = (
            pipe.forward or pipe.minor_loss or pipe.id in links_in_use or sources & {pipe.start, pipe.end}
        )
        return pipe.kind == "pipe" and not special and _resistance(pipe) > 0

    joints = {
        node for node in at.keys() - nodes_in_use if len(at[node]) == 2 and all(map(is_plain, at[node]))
    }
    for start in [node for node in at if node not in joints]:
        for first in at[start]:
            pipes, nodes = [first], [first.end if first.start == start else first.start]
            while nodes[-1] in joints:
                pipes.append(next(pipe for pipe in at[nodes[-1]] if pipe is not pipes[-1]))
                nodes.append(pipes[-1].end if pipes[-1].start == nodes[-1] else pipes[-1].start)
            if len(pipes) > 1 and start < nodes[-1]:  # each is found from both ends, and a ring must stay
                *sums, whole = accumulate(map(_resistance, pipes))
                length = (first.length or 0.0) * whole / sums[0]
                yield Series(
                    replace(first, start=start, end=nodes.pop(), length=length),
                    [pipe.id for pipe in pipes],
                    {node: part / whole for node, part in zip(nodes, sums, strict=True)},
                )


def _in_use(network: Network) -> tuple[set[str | None], set[str | None]]:
    """The nodes and the links at which water enters or leaves, or plant stands, or that a control or rule names."""
    data = network.hydraulics
    named: list[Control | Clause] = [
        *data.controls,
        *(clause for rule in data.timeline.rules for clause in rule.clauses),
    ]
    nodes = {each.node for each in named} | {use.id for use in data.timeline.uses} | data.node_flows.keys()
    nodes |= {node for consumer in network.consumers for node in consumer.nodes}
    links = {each.link for each in named} | {pump.link for pump in data.pumps} | data.leaks.keys()
    return nodes, links | {valve.link for valve in data.valves}


def _resistance(pipe: Pipe) -> float:
    """What a pipe's head loss is in proportion to, at a given flow. 0 if a figure is missing."""
    length, diameter, roughness = pipe.length or 0.0, pipe.diameter or 0.0, pipe.roughness or 0.0
    if min(length, diameter, roughness) <= 0:
        return 0.0
    return float(length / roughness**_FLOW_EXPONENT / diameter**_DIAMETER_EXPONENT)
