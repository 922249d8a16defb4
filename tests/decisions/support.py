"""Networks for the tests of the decisions, small enough to check by eye or by enumeration."""

import random
from dataclasses import replace
from functools import cache

import xlrel
from tests.data import CASES
from tests.random_networks import random_network
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source, Valve


@cache
def textbook():
    return xlrel.read_network(CASES / "textbook")


def valved(links, sources, consumers, out=0.1, valve_out=0.0):
    """Pipes such as "ab", from node a to node b, each with a valve at both ends. A consumer is its nodes."""
    pipes = tuple(Pipe(link, link[0], link[1], Reliability(out)) for link in links.split())
    valves = tuple(
        Valve(f"{pipe.id}@{node}", Reliability(valve_out), pipe.id, position)
        for pipe in pipes
        for position, node in ((0.0, pipe.start), (1.0, pipe.end))
    )
    served = tuple(Consumer(nodes.upper(), tuple(nodes), 1.0) for nodes in consumers.split())
    return Network(pipes, valves, tuple(map(Source, sources)), served)


def looped_network(seed, nodes=9, extra_pipes=4, worst=0.3):
    """A random network with more valves, so that its zones form loops."""
    network, rng = random_network(seed, nodes, extra_pipes, worst), random.Random(-seed)
    taken = {(valve.pipe, valve.position) for valve in network.valves}
    more = [
        Valve(f"{pipe.id}/{position}", Reliability(rng.uniform(0, worst)), pipe.id, position)
        for pipe in network.pipes
        for position in (0.0, 1.0)
        if (pipe.id, position) not in taken and rng.random() < 0.5
    ]
    return replace(network, valves=(*network.valves, *more))


def with_perfect(network, pipes=(), valves=()):
    def mended(elements, names):
        return tuple(replace(e, reliability=Reliability()) if e.id in names else e for e in elements)

    return replace(network, pipes=mended(network.pipes, pipes), valves=mended(network.valves, valves))


def with_status(network, **statuses):
    """Keywords are valves, with _ for @."""
    wanted = {name.replace("_", "@"): status for name, status in statuses.items()}
    return replace(
        network, valves=tuple(replace(v, status=wanted.get(v.id, v.status)) for v in network.valves)
    )
