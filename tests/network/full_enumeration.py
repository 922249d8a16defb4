"""Expected service from every state of the elements and every set of stuck valves. It does not use the estimate."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache

import networkx as nx

from tests.enumeration import Enumeration, _layout
from tests.network.expected_service import hours_on_storage
from tests.network.support import looped_network
from tests.random_networks import with_plant
from xlrel.network.model import Consumer, Reliability, Source, Station


def awkward_network(seed, worst):
    """A random network with up to seven elements that fail, three valves that stick, and every odd kind of input."""
    rng = random.Random(f"s{seed}")
    network = looped_network(seed, rng.choice([4, 5, 6]), rng.choice([1, 2, 3]), worst)
    network = with_plant(network, seed, worst=max(worst, 0.02), one_way=0.12)
    stations = list(network.stations)
    if stations and rng.random() < 0.4:
        stations.append(Station(stations[0].pipe, Reliability(rng.uniform(0, 0.02), rng.choice([2.0, 24.0]))))
    free = sorted({c.nodes[0] for c in network.consumers} - {source.node for source in network.sources})
    tanks = [
        Source(
            node,
            storage=rng.choice([0, 1, 1, 1, 1, 5]) * rng.uniform(20, 300),
            reliability=Reliability(rng.choice([0, 0, worst]), 24.0),
        )
        for node in rng.sample(free, rng.choice([0, 1, 1, 2, 2]))
    ]
    sticking = rng.sample(network.valves, min(3, len(network.valves)))
    valves = [
        replace(v, operability=rng.choice([0.0, 0.5, 0.9, 0.9]) if v in sticking else 1.0)
        for v in network.valves
    ]
    parts = {
        "pipes": [*network.pipes],
        "valves": valves,
        "stations": stations,
        "sources": [*network.sources, *tanks],
    }
    failing = [(kind, i) for kind in parts for i, each in enumerate(parts[kind]) if each.reliability.out]
    failing.sort(key=lambda place: rng.random() * (3 if place[0] == "valves" else 1))
    never_mended = failing[:1] if rng.random() < 0.15 else []
    for kind, i in failing[7:] + never_mended:
        parts[kind][i] = replace(parts[kind][i], reliability=Reliability(float((kind, i) in never_mended)))
    consumers = tuple(replace(c, demand=None) if rng.random() < 0.15 else c for c in network.consumers)
    return replace(network, consumers=consumers, **{kind: tuple(each) for kind, each in parts.items()})


def subsets(members):
    return [frozenset(s) for size in range(len(members) + 1) for s in itertools.combinations(members, size)]


class FullEnumeration:
    """A failure under way is over t hours old with the chance exp(-t / its repair time).

    A consumer has been dry for t hours if those failures alone cut it off. One whose tanks last T hours has been, if
    the failures over T + t hours old cut it off from the true sources.
    """

    def __init__(self, network):
        self.network, model = network, Enumeration(network)
        self.valves = [
            ((model.zone[a], model.zone[b]), 1 - network.operability(valve))
            for valve, a, b in _layout(network)[1]
            if valve.status == "open" and network.operability(valve) < 1
        ]
        never = frozenset().union(*(stops for r, stops in model.elements if r.out >= 1))
        self.elements = [(r, stops) for r, stops in model.elements if r.out < 1]
        self.supplied = cache(lambda shut: model.supplied(shut | never))
        self.sources = {("source", i): source for i, source in enumerate(network.sources)}
        probes = tuple(Consumer(key, (s.node,)) for key, s in self.sources.items() if s.storage is not None)
        self.tanks = Enumeration(replace(network, consumers=probes)).supplied(never | {p.id for p in probes})
        self.tanks |= {key for key, source in self.sources.items() if source.storage == 0}
        self.covers = cache(self._covers)

    def _covers(self, shut):
        """The hours that storage lasts, for each consumer who lives on it."""
        unfed = self.supplied(shut) - self.supplied(shut | self.tanks)
        reaches = {
            tank: self.supplied(shut | (self.sources.keys() - {tank})) & unfed for tank in self.tanks - shut
        }
        return hours_on_storage(self.network, reaches, {tank: self.sources[tank].storage for tank in reaches})

    def figures(self, over=0.0):
        """By consumer: the hours of each cause, as (consumer, cause), and the interruptions of over so many hours."""
        hours, interruptions = Counter(), Counter()
        states = subsets(range(len(self.elements)))
        stopped = {state: frozenset().union(*(self.elements[i][1] for i in state)) for state in states}
        for stuck in subsets(range(len(self.valves))):
            chance = math.prod(p if i in stuck else 1 - p for i, (_, p) in enumerate(self.valves))
            joined = list(nx.connected_components(nx.Graph([self.valves[i][0] for i in stuck])))
            shut = {
                s: stops.union(*(part for part in joined if part & stops)) for s, stops in stopped.items()
            }
            dry = {}
            for state in states if chance else ():
                outs = (r.out if i in state else 1 - r.out for i, (r, _) in enumerate(self.elements))
                weight = 8760 * chance * math.prod(outs)
                if weight < 1e-7:
                    continue
                dry[state] = self._chances_dry(state, shut, over)
                for name, share in dry[state].items():
                    cause = (name in self.supplied(stopped[state])) + (name in self.supplied(shut[state]))
                    hours[name, cause] += weight * share
                    for i in state:
                        ended = share - dry[state - {i}][name]
                        interruptions[name] += weight * ended / self.elements[i][0].repair_time
        return hours, interruptions

    def _chances_dry(self, state, shut, over):
        @cache
        def ages(limit):
            old = {i: math.exp(-limit / self.elements[i][0].repair_time) for i in state}
            chances = (
                (shut[s], math.prod(p if i in s else 1 - p for i, p in old.items())) for s in subsets(state)
            )
            return [(stops, chance) for stops, chance in chances if chance]

        chances, covers = dict.fromkeys((c.id for c in self.network.consumers), 0.0), self.covers(shut[state])
        for name in chances.keys() - self.supplied(shut[state]):
            chances[name] = sum(p for stops, p in ages(over) if name not in self.supplied(stops))
        for name, cover in covers.items():
            chances[name] = sum(
                p for stops, p in ages(over + cover) if name not in self.supplied(stops | self.tanks)
            )
        return chances
