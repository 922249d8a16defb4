"""Expected service by its definition: every state of up to three failures, with every way for valves to stick."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache

import networkx as nx

from tests.enumeration import Enumeration, _layout
from tests.network.support import looped_network
from tests.random_networks import with_plant
from xlrel.network.model import Source


def eventful_network(seed, nodes=6, extra_pipes=2, operability=(0.6, 0.9, 1.0), worst=1e-3):
    """A random network with one-way links, stations, failing sources, tanks and valves that stick."""
    rng = random.Random(f"service {seed}")
    network = with_plant(looped_network(seed, nodes, extra_pipes, worst), seed, worst=0.01, one_way=0.15)
    free = sorted({c.nodes[0] for c in network.consumers} - {source.node for source in network.sources})
    tanks = [Source(node, storage=rng.uniform(20, 300)) for node in rng.sample(free, rng.choice([0, 1, 2]))]
    valves = [replace(valve, operability=rng.choice(operability)) for valve in network.valves]
    return replace(network, sources=(*network.sources, *tanks), valves=tuple(valves))


def hours_on_storage(network, reaches, volumes, inflows=None):
    """By trying every set of tanks and wells: the one whose own consumers empty it first is spent, and so on."""
    inflows, demands = inflows or {}, {c.id: 3.6 * (c.demand or 0) for c in network.consumers}
    left = set().union(*(reaches[tank] for tank in volumes if volumes[tank]))
    hours = dict.fromkeys(set().union(*map(reaches.get, volumes)) - left, 0.0)
    suppliers = {each for each in reaches if volumes.get(each, 1)}
    while left:
        trials = []
        for size in range(1, len(suppliers) + 1):
            for spent in itertools.combinations(suppliers, size):
                own = left.difference(*(reaches[other] for other in suppliers.difference(spent)))
                flow = sum(demands[name] for name in own) - sum(inflows.get(each, 0) for each in spent)
                volume = sum(volumes.get(each, 0) for each in spent)
                trials.append((volume / flow if flow > 0 else math.inf, own, spent))
        lasts, own, spent = min(trials, key=lambda trial: (trial[0], -len(trial[1])))
        hours |= dict.fromkeys(own, lasts)
        left, suppliers = left - own, suppliers.difference(spent)
    return hours


class ExpectedService:
    def __init__(self, network):
        self.network, self.model = network, Enumeration(network)
        zone = self.model.zone
        self.valves = [
            ({zone[a], zone[b]}, 1 - network.operability(valve))
            for valve, a, b in _layout(network)[1]
            if valve.status == "open" and network.operability(valve) < 1
        ]
        self.sources = {("source", i): source for i, source in enumerate(network.sources)}
        tanks = {key for key, source in self.sources.items() if source.storage is not None}
        probes = tuple(
            replace(network.consumers[0], id=key, nodes=(self.sources[key].node,)) for key in tanks
        )
        self.tanks = Enumeration(replace(network, consumers=probes)).supplied(tanks)
        self.grown, self.covers = cache(self._grown), cache(self._covers)

    def _grown(self, shut):
        """The chance of each final shut-off."""
        chances = Counter()

        def try_valves(shut, untried, chance):
            at_edge = [i for i in untried if len(self.valves[i][0] & shut) == 1]
            if not at_edge:
                chances[shut] += chance
                return
            sides, sticks = self.valves[min(at_edge)]
            try_valves(shut, untried - {min(at_edge)}, chance * (1 - sticks))
            try_valves(shut | sides, untried - {min(at_edge)}, chance * sticks)

        try_valves(shut, frozenset(range(len(self.valves))), 1.0)
        return chances

    def _covers(self, shut):
        """The hours that storage lasts, for each consumer who lives on it."""
        unfed = self.model.supplied(shut) - self.model.supplied(shut | self.tanks)
        reaches = {
            tank: self.model.supplied(shut | (self.sources.keys() - {tank})) & unfed
            for tank in self.tanks - shut
        }
        return hours_on_storage(self.network, reaches, {tank: self.sources[tank].storage for tank in reaches})

    def states(self):
        elements = self.model.elements
        sound = math.prod(1 - r.out for r, _ in elements)
        for size in (1, 2, 3):
            for failed in itertools.combinations(elements, size):
                chance = sound * math.prod(r.out / (1 - r.out) for r, _ in failed)
                if size < 3 or chance > 1e-8:
                    yield failed, chance

    def added_hours(self):
        """The hours a year that stuck valves add, and then storage, by consumer."""
        stuck, storage = Counter(), Counter()
        for failed, chance in self.states():
            shut = frozenset().union(*(stops for _, stops in failed))
            supplied = self.model.supplied(shut)
            for grown, share in self.grown(shut).items():
                for consumer in supplied - self.model.supplied(grown):
                    stuck[consumer] += 8760 * chance * share
                for consumer, cover in self.covers(grown).items():
                    outlasts = math.exp(-cover * self._ending(failed, grown, consumer))
                    storage[consumer] += 8760 * chance * share * outlasts
        return stuck, storage

    def _ending(self, failed, grown, consumer):
        """The rate, per hour, of the repairs that would each give the consumer its true source back."""
        rates = []
        for mended in failed:
            rest = frozenset().union(*(other[1] for other in failed if other is not mended))
            joined = nx.Graph([sides for sides, _ in self.valves if len(sides) == 2 and sides <= grown])
            spread = rest.union(*(part for part in nx.connected_components(joined) if part & rest))
            if consumer in self.model.supplied(spread | self.tanks):
                rates.append(1 / mended[0].repair_time)
        return sum(rates) or min(1 / r.repair_time for r, _ in failed)

    def added_interruptions(self):
        """Those of single failures."""
        counts = Counter()
        for reliability, shut in self.model.elements:
            for grown, share in self.grown(shut).items():
                for consumer in self.model.supplied(shut) - self.model.supplied(grown):
                    counts[consumer] += reliability.frequency * share
                for consumer, cover in self.covers(grown).items():
                    counts[consumer] += (
                        reliability.frequency * share * math.exp(-cover / reliability.repair_time)
                    )
        return counts
