"""The public networks and street grids, beside the peers: python -m benchmarks.city [PART ...] [--baseline FOLDER]

The parts are zones, net3, meshes, cities, valves, worn_valves, grid and grids. The peers come with
`pip install ".[benchmark]"`. With another checkout as the baseline, its processor time for BWSN_Network_2 is
measured first and called B, and others are given in B too. That takes out the machine's speed and load.
"""

import argparse
import itertools
import random
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import xlrel
from benchmarks import peers
from benchmarks.timing import CONDITIONS, NETWORKS, OPTIONS, best_of, best_within, run_xlrel
from xlrel.network.engine import Edge, ZoneGraph, solve
from xlrel.network.model import Network, Reliability
from xlrel.network.zones import find_zones

baseline_seconds: float | None = None
time_limit = 120.0


def zones() -> None:
    import pandas as pd
    import wntr

    network = xlrel.read_network(NETWORKS / "Net6.inp", **CONDITIONS)
    # WNTR knows no closed pipes here, so both get them open.
    network = replace(network, pipes=tuple(replace(pipe, closed=False) for pipe in network.pipes))
    ends = {pipe.id: (pipe.start, pipe.end) for pipe in network.pipes}
    layer = pd.DataFrame([{"link": v.pipe, "node": ends[v.pipe][int(v.position)]} for v in network.valves])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        graph = wntr.network.WaterNetworkModel(str(NETWORKS / "Net6.inp")).to_graph()
        segments = []
        theirs = best_of(1, lambda: segments.extend(wntr.metrics.valve_segments(graph, layer)))
    ours = best_of(5, lambda: find_zones(network))
    found = find_zones(network).zones
    same = all(
        {frozenset(getattr(zone, kind)) for zone in found} - {frozenset()}
        == {frozenset(group.index) for _, group in series.groupby(series)}
        for kind, series in zip(("nodes", "pipes"), segments, strict=False)
    )
    print(f"Zones of Net6: {ours:.3f} s; WNTR {theirs:.1f} s; {theirs / ours:.0f} times; same zones: {same}")


def net3() -> None:
    for tolerance in (0, 1e-7):
        network = xlrel.read_network(NETWORKS / "Net3.inp", tolerance=tolerance, **CONDITIONS)
        seconds = best_within(peers.REPEATING, partial(xlrel.analyse, network, estimates=False))
        gap = xlrel.analyse(network).summary.widest_gap
        print(f"Net3, the proven figures, tolerance {tolerance:g}: {seconds:.4f} s, gap {gap:.1e}")
    _ask_peers(network)


def meshes() -> None:
    for name in ("modena", "ky4"):
        _whole_process(NETWORKS / f"{name}.inp", 1e-9)
        _ask_peers(xlrel.read_network(NETWORKS / f"{name}.inp", **CONDITIONS))


def cities() -> None:
    for name in ("Net6", "BWSN_Network_2"):
        _whole_process(NETWORKS / f"{name}.inp", 1e-7)
    for name in ("ky8_v", "ky21_v", "ky24_v"):
        _whole_process(NETWORKS / f"{name}.inp", 1e-7, OPTIONS[:-2])  # with their own valves


def valves(probability: float = 0.999) -> None:
    """Valves that fail often tie the zones together, and leave less to drop."""
    print(f"Valves at {probability}:")
    for name in ("modena", "ky4", "Net6", "BWSN_Network_2"):
        _whole_process(NETWORKS / f"{name}.inp", 1e-7, [*OPTIONS, "--valve-probability", str(probability)])


def worn_valves() -> None:
    valves(0.99)


def grid() -> None:
    _street_grid(70, 70, 0.0, [(0, 0)])


def grids() -> None:
    _street_grid(120, 40, 0.03, [(60, 0)])
    _street_grid(70, 70, 0.1, [(35, 35)])
    _street_grid(60, 80, 0.05, [(0, 0), (59, 79), (30, 40)])


def _street_grid(width: int, height: int, missing: float, sources: list[tuple[int, int]]) -> None:
    """Junctions 120 m apart with N-1 valves, at the default rates and then at the benchmark's."""
    rng = random.Random(1)
    rows = [
        f"{i}_{j}{way},{i}_{j},{i + a}_{j + b},0.12"
        for i, j in itertools.product(range(width), range(height))
        for way, a, b in (("east", 1, 0), ("north", 0, 1))
        if i + a < width and j + b < height and rng.random() >= missing
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, f"{width} by {height}, {missing:.0%} missing, fed at {len(sources)}")
        folder.mkdir()
        (folder / "pipes.csv").write_text("\n".join(["ID,From,To,Length (km)", *rows]))
        (folder / "sources.csv").write_text("\n".join(["Node", *(f"{i}_{j}" for i, j in sources)]))
        _whole_process(folder, 1e-7, ["--valves", "N-1"])
        _whole_process(folder, 1e-6)


def _whole_process(path: Path, tolerance: float, options: list[str] = OPTIONS) -> None:
    run = run_xlrel("analyse", path, "--json", "--tolerance", tolerance, "--time-limit", time_limit, *options)
    result = run.result
    summary = result["summary"]
    warned = any("wider than asked" in check["message"] for check in result["checks"])
    relative = f" = {run.processor_seconds / baseline_seconds:.2f} B" if baseline_seconds else ""
    print(
        f"{path.name}: {summary['pipes']} pipes, {summary['consumers']} consumers, {run.seconds:.1f} s "
        f"(processor {run.processor_seconds:.1f} s{relative}), {run.megabytes:.0f} MB, "
        f"gap {summary['widest_gap']:.1e} for {tolerance:g}{', with a warning' if warned else ''}"
    )


def _ask_peers(network: Network) -> None:
    graph = peers.pipe_graph(network)
    consumer = peers.farthest(graph, network)
    # The peers' own problem in our engine, to see that all three agree: each node and each edge is a zone.
    number = {node: i for i, node in enumerate(graph)}
    elements = [*([] for _ in graph), *([Reliability(out)] for _, _, out in graph.edges(data="out"))]
    links = [Edge(i, number[node]) for i, edge in enumerate(graph.edges, len(graph)) for node in edge]
    (ours,) = solve(ZoneGraph(elements, links, [number[peers.SOURCE]]), [[number[consumer]]], tolerance=1e-13)
    for peer in (peers.graphillion, peers.repyability):
        answer = peers.ask(peer, graph, consumer)
        if isinstance(answer, peers.Answer):
            answer = (
                f"{answer.seconds:.4f} s, and differs from us by {answer.probability - ours.probability:.0e}"
            )
        print(f"  {peer.__name__}, consumer {consumer} alone: {answer}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (zones, net3, meshes, cities, valves, worn_valves, grid, grids)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--baseline", type=Path, metavar="FOLDER")
    parser.add_argument("--time-limit", type=float, default=time_limit, help="raise it on a busy machine")
    arguments = parser.parse_args()
    time_limit = arguments.time_limit
    if arguments.baseline:
        city = NETWORKS / "BWSN_Network_2.inp"
        baseline_seconds = run_xlrel(
            "analyse", city, "--json", *OPTIONS, checkout=arguments.baseline
        ).processor_seconds
        print(f"B = {baseline_seconds:.1f} s")
    for name in arguments.parts or parts:
        if name.startswith("grid") or NETWORKS.is_dir():
            parts[name]()
        else:
            print(f"{name}: skipped, as ../shared/networks is absent")
