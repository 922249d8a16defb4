"""What each consumer gets with some zones shut."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlrel.hydraulics.epanet_input import SPARE, EpanetInput
from xlrel.hydraulics.project import open_project
from xlrel.hydraulics.reach import Flags, Floats, Indexes, WaterSearch
from xlrel.hydraulics.reliance import Sources
from xlrel.hydraulics.solver import EXPONENT, NotConverged, Solver, State
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.model import Network
from xlrel.network.zones import Zone, Zoning

MARGIN = 1e-6
"""Metres by which a pressure may miss the required one and still pass: EPANET works in feet, and rounds."""

_CLEAR_PASS = 0.05  # m over the required pressure; a warm start is good to a few mm


class Closure(NamedTuple):
    """What shutting a zone closes: the model's `links` and `nodes`, and the `passages` and `subzones` of the zones'
    own graph. `pipes` are the links that lie in it, and `dry_pipes` those that lie wholly in it."""

    links: list[int]
    nodes: list[int]
    passages: list[int]
    subzones: list[int]
    pipes: list[int]
    dry_pipes: list[int]


@dataclass(frozen=True, slots=True)
class Case:
    """By consumer: who is `connected` as the zones have it, and with what pressure and share of the demand.

    Without a `state`, EPANET did not converge, for the `cause` given. Unknown values are NaN.
    `outflows` are those of the problem's `sources`.
    """

    connected: Flags
    pressures: Floats
    delivered: Floats
    state: State | None
    cause: str | None = None
    outflows: Floats | None = None


class Problem:
    """All that solving the cases takes, as numbers that can be sent to another process.

    A tap is one of a consumer's nodes, and `owners` are the taps' consumers. Demands are those to deliver.
    """

    def __init__(self, network: Network, zoning: Zoning, model: EpanetInput) -> None:
        settings, graph = network.settings, FlowGraph(network, zoning)
        self.model, self.required = model, settings.required_pressure
        self.sources = Sources(network, model)
        factor = settings.demand_share * settings.peak_factor
        self.demands: Floats = np.array([consumer.demand or 0.0 for consumer in network.consumers]) * factor

        taps = [(i, node) for i, consumer in enumerate(network.consumers) for node in consumer.nodes]
        self.owners = _indexes([i for i, _ in taps])
        self.tap_nodes = _indexes([model.nodes.get(node, SPARE) for _, node in taps])
        self.tap_subzones = _indexes([graph.of_node[node] for _, node in taps])
        self.tap_weights = np.array(
            [w for c in network.consumers for w in c.node_demands or [1.0] * len(c.nodes)]
        )

        self.inflows, self.other_demands = np.zeros((2, len(model.fixed)))
        for name, flows in network.hydraulics.node_flows.items():
            node = model.nodes.get(name, SPARE)
            self.inflows[node], self.other_demands[node] = flows.inflow or 0.0, flows.other_demand * factor
        self.inflows[SPARE] = 0.0

        # The zones may have sources that the model lacks, or differ from it in which links are one-way.
        self.same_sources = all(source.head is not None for source in network.sources)
        forward = {model.pipes[pipe.id] for pipe in network.pipes if pipe.forward and pipe.id in model.pipes}
        self.same_routes = self.same_sources and not self.inflows.any()
        self.same_routes &= forward == set(np.flatnonzero(model.one_way).tolist())
        self.passages = _indexes([passage[:2] for passage in graph.passages]).reshape(-1, 2)
        self.forward = np.array([passage.forward for passage in graph.passages], dtype=bool)
        self.source_subzones = np.isin(np.arange(graph.origin), graph.sources)
        links_at = edges_at(model.ends, len(model.fixed))
        passages_at = edges_at(self.passages, graph.origin)
        self.closures = []
        for number, zone in enumerate(zoning.zones):
            nodes = [model.nodes[node] for node in zone.nodes if node in model.nodes]
            subzones = graph.vertices_of([number])
            pipes = [model.pipes[pipe] for pipe in zone.pipes if pipe in model.pipes]
            links = pipes + _boundary_links(zone, model) + [link for node in nodes for link in links_at[node]]
            passages = [passage for subzone in subzones for passage in passages_at[subzone]]
            whole = [link for link in pipes if len(zoning.of_pipe[model.link_names[link]]) == 1]
            self.closures.append(Closure(links, nodes, passages, subzones, pipes, whole))


@contextmanager
def open_cases(problem: Problem) -> Iterator["Cases"]:
    """The problem's cases, ready to solve in EPANET."""
    with open_project(problem.model.text) as project:
        yield Cases(problem, Solver(project, problem.model, problem.required))


class Cases:
    """Solves the case of any set of zones. `base` is that with nothing shut.

    `judged` are the consumers that have the pressure with nothing shut. Only they can fail a zone by pressure.
    """

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self.problem, self.solver, model = problem, solver, problem.model
        self._connection = WaterSearch(problem.passages, problem.source_subzones, problem.forward)
        self._downstream = WaterSearch(model.ends, model.fixed | (problem.inflows > 0), model.one_way)
        self._joined = WaterSearch(model.ends, model.fixed) if problem.inflows.any() else None
        self._starts, self._ends = model.ends.T.copy()
        self._one_tap_each = len(problem.owners) == len(problem.demands)
        self.bar = problem.required - MARGIN
        self.base = base = self.solve()
        if base.state:
            solver.expect(base.state)
        self.judged: Flags = base.connected & ~(base.pressures < self.bar)
        surplus = np.minimum((base.pressures - self.bar) / 2, _CLEAR_PASS)
        self._clear = np.where(self.judged, self.bar + surplus, -np.inf)

    def solve_quickly(self, zone: int) -> Case:
        """Solve from the flows of the last case, and again afresh unless that leaves no doubt.

        No doubt is left if every consumer clearly keeps its pressure, and every pump, valve and tank is in the
        state that it has with nothing shut. With those states fixed, the equations have one solution.
        """
        if self.base.state is not None:
            case = self.solve([zone], warm=True)
            if case.state is not None and not (case.pressures < self._clear).any():
                switches = case.state.switches
                if ((switches == self.base.state.switches) | (switches < 0)).all():
                    return case
        return self.solve([zone])

    def solve(self, zones: Collection[int] = (), warm: bool = False) -> Case:
        """A consumer with several nodes moves its demand off those that are dry or short, while it has others."""
        problem, closures = self.problem, [self.problem.closures[zone] for zone in zones]
        links, nodes, passages, subzones, _, dry_pipes = (
            _indexes([index for closure in closures for index in closure[part]]) for part in range(6)
        )
        wet, closed, drained = self._closed_links(links, nodes)
        live = (
            wet[problem.tap_nodes]
            if problem.same_routes
            else self._connection.wet(passages, subzones)[problem.tap_subzones]
        )
        connected = self._by_consumer(live) > 0
        dry = {*dry_pipes.tolist(), *drained.tolist()} if problem.model.leaks else ()
        while True:
            shares = self._shares(live)
            drawn = np.bincount(problem.tap_nodes, shares * problem.demands[problem.owners], len(wet))
            try:
                state = self.solver.solve(
                    closed, dry, (drawn + problem.other_demands - problem.inflows) * wet, warm
                )
            except NotConverged as failure:
                unknown = np.full(len(connected), np.nan)
                return Case(connected, unknown, unknown, None, str(failure))
            pressures = state.pressures[problem.tap_nodes]
            if self._one_tap_each:
                lowest = pressures
                break
            enough = live & (pressures >= self.bar)
            moved = live & ~enough & (self._by_consumer(enough) > 0)[problem.owners]
            if warm and moved.any():
                return self.solve(zones)  # which nodes it uses must not hang on a warm start
            if not moved.any():
                lowest = np.full(len(connected), np.inf)
                np.minimum.at(lowest, problem.owners[shares > 0], pressures[shares > 0])
                break
            live = live & ~moved
        delivered = self._by_consumer(
            shares * np.clip(pressures / max(problem.required, MARGIN), 0, 1) ** EXPONENT
        )
        outflows = problem.sources.outflows(self.solver.flows())
        return Case(connected, np.where(connected, lowest, np.nan), delivered, state, outflows=outflows)

    def _closed_links(self, links: Indexes, nodes: Indexes) -> tuple[Flags, Indexes, Indexes]:
        """The nodes that stay wet, the links to close, and those of them that have no wet end.

        What is dry behind the zones is closed too: open pipes with no source make EPANET's equations singular.
        """
        wet = self._downstream.wet(links, nodes)
        wet[SPARE] = False
        if self._joined:  # an inflow needs a head to work against
            wet &= self._joined.wet(links, nodes)
        at_start, at_end = wet[self._starts], wet[self._ends]
        passing = at_start & at_end
        passing[links] = False
        closed = np.flatnonzero(~passing)
        return wet, closed, closed[~(at_start[closed] | at_end[closed])]

    def _shares(self, live: Flags) -> Floats:
        """Each tap's share of its consumer's demand. A tap with no demand of its own is a standby."""
        if self._one_tap_each:
            return live.astype(np.float64)
        owners, weights = self.problem.owners, self.problem.tap_weights * live
        weights = np.where((self._by_consumer(weights) > 0)[owners], weights, live)
        totals = self._by_consumer(weights)[owners]
        return np.asarray(weights / np.where(totals > 0, totals, 1.0))

    def _by_consumer(self, values: Floats | Flags) -> Floats:
        if self._one_tap_each:
            return values.astype(np.float64)
        return np.bincount(self.problem.owners, values, len(self.problem.demands)).astype(np.float64)


def _indexes(values: list[int] | list[tuple[int, int]]) -> Indexes:
    return np.array(values, dtype=np.intp)


def edges_at(ends: Indexes, count: int) -> list[list[int]]:
    """The edges that meet at each of `count` vertices."""
    edges: list[list[int]] = [[] for _ in range(count)]
    for edge, (start, end) in enumerate(ends.tolist()):
        edges[start].append(edge)
        edges[end].append(edge)
    return edges


def _boundary_links(zone: Zone, model: EpanetInput) -> list[int]:
    """The links that a zone's valves close. A pipe is closed whole, as its other part is then a dead end."""
    links = (
        model.pipes.get(valve.pipe) if valve.pipe else model.valves.get(valve.id) for valve in zone.valves
    )
    return [link for link in links if link is not None]
