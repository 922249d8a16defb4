"""A conduit's layout drawn as an EPANET model, with each burst shut off by walking to the nearest valves."""

from typing import NamedTuple

import networkx as nx

from tests.formulas.drawn import drawn
from xlrel.hydraulics.project import open_project

_DEMAND = 9  # the toolkit's code for a node's demand


class Main(NamedTuple):
    km: float
    diameter: float
    roughness: float = 0.012


def worst_flow(mains, layout, jumpers=1, position=None, *, head=0, pump=None):
    """The flow in l/s with all in service, and the least with one burst shut off.

    `head` is the source's level over the consumer's. `pump` is a shut-off head, then a flow and its head.
    """
    network = drawn([[1, 24]], layout, jumpers, position)
    spans = sum(pipe.id.startswith("P0") for pipe in network.pipes)
    first = position or 1 / spans
    sizes = {}
    for pipe in network.pipes:
        sizes[pipe.id] = "1 2000 0.01"
        if pipe.id.startswith("P"):
            line, span = map(int, pipe.id[1:].split("."))
            main = mains[min(line, len(mains) - 1)]
            share = (1 - first) / (spans - 1) if span else first
            sizes[pipe.id] = f"{1000 * main.km * share} {main.diameter} {main.roughness}"

    valved = {(valve.pipe, valve.position) for valve in network.valves}
    touching = nx.Graph()
    for pipe in network.pipes:
        touching.add_node(pipe.id)
        for end, node in enumerate((pipe.start, pipe.end)):
            if not valved & {(pipe.id, end), (pipe.id, 0.5)}:
                touching.add_edge(pipe.id, node)

    def flow(shut):
        rows = [
            f"{pipe.id} {pipe.start} {'Town' if pipe.end[0] == 'C' else pipe.end} {sizes[pipe.id]} 0 "
            + ("Closed" if shut & {pipe.id, pipe.start, pipe.end} else "Open")
            for pipe in network.pipes
        ]
        return _delivered(rows, {pipe.start for pipe in network.pipes}, head, pump)

    bursts = [nx.node_connected_component(touching, p.id) for p in network.pipes if p.id.startswith("P")]
    return flow(set()), min(map(flow, bursts))


def _delivered(pipes, junctions, head, pump):
    lines = ["[JUNCTIONS]", *(f"{node} 0" for node in sorted(junctions))]
    lines += ["[RESERVOIRS]", f"Source {500 + head}", "Town 500", "[PIPES]", *pipes]
    if pump:
        shutoff, flow, duty = pump
        lines += ["[PUMPS]", "Pump Source R HEAD 1", "[CURVES]", f"1 0 {shutoff}"]
        lines += [f"1 {flow / 2} {shutoff - (shutoff - duty) / 4}", f"1 {flow} {duty}"]
    else:
        lines.append("Inlet Source R 1 2000 0.01")
    lines += ["[OPTIONS]", "Units LPS", "Headloss C-M", "Accuracy 0.00001", "[END]", ""]
    with open_project("\n".join(lines)) as project:
        project("initH", 0)
        project("runH")
        return project("getnodevalue", project("getnodeindex", "Town"), _DEMAND)
