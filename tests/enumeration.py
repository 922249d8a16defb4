"""The model's definition, by trying every state. It shares no code with the zones or the engine."""

import itertools
import math

import networkx as nx


def _layout(network):
    """A graph of nodes and pieces of pipe, the valves between them, and whatever can fail."""
    graph = nx.Graph()
    valves, elements = [], []
    for pipe in network.pipes:
        graph.add_nodes_from([pipe.start, pipe.end])
        if pipe.closed:
            continue
        on_it = sorted((v for v in network.valves if v.pipe == pipe.id), key=lambda v: (v.position, v.id))
        marks = [0, *(v.position for v in on_it), 1]
        graph.add_nodes_from((pipe.id, i) for i in range(len(marks) - 1))
        graph.add_edges_from([(pipe.start, (pipe.id, 0)), ((pipe.id, len(on_it)), pipe.end)])
        for i, (begin, finish) in enumerate(itertools.pairwise(marks)):
            elements.append((pipe.reliability.part(finish - begin), [(pipe.id, i)]))
        valves += [(v, (pipe.id, i), (pipe.id, i + 1)) for i, v in enumerate(on_it)]
    valves += [(v, v.start, v.end) for v in network.valves if v.pipe is None]
    for valve, a, b in valves:
        graph.add_nodes_from([a, b])
        elements.append((valve.reliability, [a, b]))
        if valve.status == "stuck":
            graph.add_edge(a, b)
    graph.add_nodes_from(source.node for source in network.sources)
    graph.add_nodes_from(node for consumer in network.consumers for node in consumer.nodes)
    return graph, valves, elements


class Enumeration:
    def __init__(self, network):
        graph, valves, elements = _layout(network)
        self.network = network
        self.zone = {piece: i for i, part in enumerate(nx.connected_components(graph)) for piece in part}
        self.links = [(self.zone[a], self.zone[b]) for valve, a, b in valves if valve.status == "open"]
        self.elements = [(r, frozenset(self.zone[p] for p in pieces)) for r, pieces in elements if r.out]

    def supplied(self, shut):
        """The IDs of the consumers who have water while these zones are shut."""
        wet = {self.zone[source.node] for source in self.network.sources} - shut
        while True:
            more = {z for a, b in self.links if a in wet or b in wet for z in (a, b)} - shut - wet
            if not more:
                return {c.id for c in self.network.consumers if any(self.zone[n] in wet for n in c.nodes)}
            wet |= more

    def probabilities(self, outs=None):
        """Each consumer's probability of supply. `outs` replaces the elements' shares of time out."""
        chances = {frozenset(): 1}
        for out, (_, zones) in zip(outs or [r.out for r, _ in self.elements], self.elements, strict=True):
            after = {}
            for shut, chance in chances.items():
                after[shut] = after.get(shut, 0) + chance * (1 - out)
                after[shut | zones] = after.get(shut | zones, 0) + chance * out
            chances = after
        totals = {consumer.id: 0 for consumer in self.network.consumers}
        for shut, chance in chances.items():
            for consumer in self.supplied(shut):
                totals[consumer] += chance
        return totals

    def interruptions(self):
        """Σ f·∂A/∂p. A is linear in each p, so the slope is the difference between p = 1 and p = 0."""
        outs = [r.out for r, _ in self.elements]
        terms = {consumer.id: [] for consumer in self.network.consumers}
        for i, (reliability, _) in enumerate(self.elements):
            sound = self.probabilities([*outs[:i], 0, *outs[i + 1 :]])
            broken = self.probabilities([*outs[:i], 1, *outs[i + 1 :]])
            for consumer, row in terms.items():
                row.append(outs[i] * 8760 / reliability.repair_time * (sound[consumer] - broken[consumer]))
        return {consumer: math.fsum(row) for consumer, row in terms.items()}
