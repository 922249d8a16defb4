"""Small networks, and their hydraulics worked out without EPANET."""

import pytest
from scipy.optimize import brentq

import xlrel
from xlrel.files.load import load
from xlrel.files.save import save_pages
from xlrel.hydraulics import batches, helpers
from xlrel.hydraulics.cases import Cases
from xlrel.inputs.options import Overrides
from xlrel.network.model import Consumer, Network, Node, Pipe, Reliability, Settings, Source, Valve


def loss(flow, length=1000, diameter=100, roughness=100):
    """Hazen-Williams in metres, for l/s, m and mm."""
    return 10.667 * length * (flow / 1000) ** 1.852 / (roughness**1.852 * (diameter / 1000) ** 4.871)


def delivery(head, demand, required=10, **pipe):
    """The pressure at the end of one pipe, and the share of the demand that arrives there."""

    def share(pressure):
        return min(pressure / required, 1) ** 0.5

    pressure = brentq(lambda p: head - loss(demand * share(p), **pipe) - p, 0, head)
    return pressure, share(pressure)


def pipe(name, start, end, diameter=100, out=0.001, **fields):
    return Pipe(name, start, end, Reliability(out), 1.0, diameter, roughness=100.0, **fields)


def network(pipes, sources, consumers, valves=None, elevations=(), **settings):
    """Unless `valves` are given, each pipe has one at both ends. Nodes lie at 0 m unless `elevations` differ."""
    if valves is None:
        valves = [Valve(f"{p.id}@{end}", pipe=p.id, position=end) for p in pipes for end in (0, 1)]
    heights = {node: 0.0 for consumer in consumers for node in consumer.nodes} | dict(elevations)
    return Network(
        tuple(pipes),
        tuple(valves),
        tuple(Source(node, head) for node, head in sources.items()),
        tuple(consumers),
        {node: Node(node, elevation=height) for node, height in heights.items()},
        Settings(**settings),
    )


def twins(**changes):
    """A wide and a narrow main to one town. The narrow one alone is too little."""
    pipes = [pipe("wide", "works", "town", 200, out=0.002), pipe("narrow", "works", "town", out=0.001)]
    return network(pipes, {"works": 30}, [Consumer("Town", ("town",), 20.0)], **changes)


def check(network):
    return xlrel.check_pressure(xlrel.analyse(network))


def check_model(tmp_path, text, encoding="utf-8", **overrides):
    (tmp_path / "model.inp").write_text(text, encoding=encoding)
    return check(xlrel.read_network(tmp_path / "model.inp", **{"valves": "N"} | overrides))


def case_of(result, pipe):
    """The case in which this pipe's zone is shut."""
    return result.zones[result.analysis.zoning.of_pipe[pipe][0]]


def imported(model, folder, **options):
    """The network in the workbook that is imported from a model."""
    save_pages(folder / "imported.xlsx", load(model, Overrides(**options)).input_pages())
    return xlrel.read_network(folder / "imported.xlsx")


def check_afresh(analysis):
    """The pressure check with no short cut: every zone is solved, here, from EPANET's own first guess."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "first_twins", lambda problem: list(range(len(problem.closures))))
        patch.setattr(helpers, "_processors", lambda: 1)
        patch.setattr(Cases, "solve_quickly", lambda cases, zone: cases.solve([zone]))
        return xlrel.check_pressure(analysis)


def findings(result):
    """All that a check found, for comparing two."""
    return result.nothing_shut, result.together, result.zones, result.flows, result.consumers
