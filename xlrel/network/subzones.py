"""Tells in which subzones of a flow graph the pipes and hydrants lie, and who is on mains with no source."""

from collections import defaultdict
from collections.abc import Collection

from xlrel.network.flow_graph import FlowGraph, neighbour_lists, reached
from xlrel.network.zones import Stretch


def _stretches(flow: FlowGraph) -> dict[str, list[tuple[Stretch, int]]]:
    """Each open pipe's stretches with their subzones. A link that parts two counts with the one at its start."""
    valves = sorted(flow.network.valves, key=lambda valve: (valve.position, valve.id))
    beyond = {(v.pipe, v.position): flow.sides[v.id][1] for v in valves if v.id in flow.sides}
    found = defaultdict(list)
    for zone in flow.zoning.zones:
        for stretch in zone.stretches:
            pipe = stretch.pipe
            found[pipe.id].append((stretch, beyond.get((pipe.id, stretch.begin), flow.of_node[pipe.start])))
    return found


def pipe_subzones(flow: FlowGraph) -> dict[str, list[int]]:
    """Return the subzones in which each open pipe lies."""
    if not flow.divided:
        return flow.zoning.of_pipe
    stretches = _stretches(flow)
    return {name: [subzone for _, subzone in stretches[name]] for name in flow.zoning.of_pipe}


def hydrant_subzones(flow: FlowGraph) -> dict[str, list[int]]:
    """Return the subzones that each hydrant needs: several where its place on a pipe with valves is not known."""
    stretches = _stretches(flow) if flow.network.hydrants else {}
    return {
        hydrant.id: [flow.of_node[hydrant.node]]
        if hydrant.node
        else [
            subzone
            for (_, begin, finish), subzone in stretches.get(hydrant.pipe, ())
            if hydrant.position is None or begin <= hydrant.position <= finish
        ]
        for hydrant in flow.network.hydrants
    }


def unreached_consumers(flow: FlowGraph, shut: Collection[int]) -> tuple[list[str], list[str]]:
    """Return the consumers whom no source reaches even now: those in the `shut` zones, and those joined to them.

    Such people most likely have water, by a main that the data lack.
    """
    wet = flow.wet()
    inside = set(flow.vertices_of(shut)) - wet
    if not inside:
        return [], []
    ways = [(passage.start, passage.end) for passage in flow.passages] + [
        (flow.origin, each) for each in inside
    ]
    joined = reached(neighbour_lists(ways, flow.origin + 1), flow.origin, wet - {flow.origin})
    rows = zip(flow.network.consumers, flow.connections, strict=True)
    found = [
        (c.id, not inside.isdisjoint(own))
        for c, own in rows
        if joined.intersection(own) and wet.isdisjoint(own)
    ]
    return [name for name, is_inside in found if is_inside], [
        name for name, is_inside in found if not is_inside
    ]
