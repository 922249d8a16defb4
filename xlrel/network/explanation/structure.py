"""The simplified zone graph as blocks in series and in parallel, as far as it is made so."""

from dataclasses import dataclass
from itertools import pairwise

from xlrel.network.biconnected import find_blocks
from xlrel.network.explanation.routes import RouteGraph

_LARGEST_REDUCED = 150  # zones in a looped part; a larger one could be neither drawn nor read as a formula


@dataclass(frozen=True, slots=True)
class Parallel:
    branches: tuple["Series", ...]


@dataclass(frozen=True, slots=True)
class Mesh:
    """A looped part that has bridges, or is too large to reduce. `neighbours` holds its two ends too."""

    entry: int
    exit: int
    neighbours: dict[int, list[int]]


Part = int | Parallel | Mesh
"""A zone, or a looped part between two zones."""

Series = tuple[Part, ...]
"""From the sources towards the consumer. An empty one is a way straight through."""


def structure_of(graph: RouteGraph) -> Series:
    """The zones at the top level are those that alone cut the consumer off."""
    blocks = find_blocks(graph.neighbours, graph.origin)
    ends = [entry for entry, _ in blocks] + [graph.tap]
    parts: list[Part] = []
    for (entry, last), (_, members) in zip(pairwise(ends), blocks, strict=True):
        inside = {entry, *members}
        neighbours = {v: [other for other in graph.neighbours[v] if other in inside] for v in sorted(inside)}
        parts += [*_reduced(Mesh(entry, last, neighbours)), last]
    return tuple(parts[:-1])


def zones_in(part: Part) -> list[int]:
    if isinstance(part, Parallel):
        return [zone for branch in part.branches for each in branch for zone in zones_in(each)]
    if isinstance(part, Mesh):
        return [zone for zone in part.neighbours if zone not in (part.entry, part.exit)]
    return [part]


def _reduced(mesh: Mesh) -> Series:
    """Put each zone with two neighbours into the edge between them, and merge edges with the same ends."""
    if len(mesh.neighbours) > _LARGEST_REDUCED:
        return (mesh,)
    edges: dict[int, dict[int, Series]] = {
        v: dict.fromkeys(others, ()) for v, others in mesh.neighbours.items()
    }
    waiting = list(edges)
    while waiting:
        zone = waiting.pop()
        if zone in (mesh.entry, mesh.exit) or len(edges.get(zone, ())) != 2:
            continue
        onward = edges.pop(zone)
        a, b = onward
        through = (*edges[a].pop(zone), zone, *onward[b])
        del edges[b][zone]
        if b in edges[a]:
            through = (Parallel(_branches(edges[a][b]) + _branches(through)),)
        edges[a][b], edges[b][a] = through, _reversed(through)
        waiting += [a, b]
    return edges[mesh.entry][mesh.exit] if len(edges) == 2 else (mesh,)


def _branches(series: Series) -> tuple[Series, ...]:
    return series[0].branches if len(series) == 1 and isinstance(series[0], Parallel) else (series,)


def _reversed(series: Series) -> Series:
    return tuple(
        Parallel(tuple(map(_reversed, part.branches))) if isinstance(part, Parallel) else part
        for part in reversed(series)
    )
