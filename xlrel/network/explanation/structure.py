"""The route graph as blocks in series and in parallel, as far as it is made so, and the formula of such a structure.

A valve shuts the zones on both its sides, yet must be counted once in a formula, and so must a zone that one-way
links divide into several blocks. Each goes with the block that more routes need: when that is shut, the others
do not matter. Where there is no such block, as with a closed valve between two branches, the formula takes the
two cases, that it works and that it has failed (pivotal decomposition).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from xlrel.network.biconnected import find_blocks
from xlrel.network.explanation.routes import Component, Kind, RouteGraph

# These trade what can be shown against what can be read. All but the last were chosen by judgement.
_LARGEST_REDUCED = 150  # zones in a looped part; a larger one could be neither drawn nor read as a formula
_MOST_TERMS = 150
_MOST_CASES = 4  # terms that each double the formula
_MOST_REFERENCES = 800  # with more, a formula could pass the 8,192 characters that Excel takes

_Scope = tuple[tuple[int, int], ...]  # the way into nested branches: at each level, which part and branch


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
"""A block, by its vertex in the route graph, or a looped part between two blocks."""

Series = tuple[Part, ...]
"""From the sources towards the consumer. An empty one is a way straight through."""


def structure_of(graph: RouteGraph) -> Series:
    """Return a route `graph` as parts in series and in parallel, as far as it can be reduced.

    Each block in the outermost series alone cuts the consumer off.
    """
    blocks = find_blocks(graph.neighbours, graph.origin)
    ends = [entry for entry, _ in blocks] + [graph.target]
    parts: list[Part] = []
    for (entry, last), (_, members) in zip(pairwise(ends), blocks, strict=True):
        inside = {entry, *members}
        neighbours = {v: [other for other in graph.neighbours[v] if other in inside] for v in sorted(inside)}
        parts += [*_reduced(Mesh(entry, last, neighbours), graph.successors), last]
    return tuple(parts[:-1])


def zones_in(part: Part) -> list[int]:
    """The vertices of all the blocks in a part."""
    if isinstance(part, Parallel):
        return [zone for branch in part.branches for each in branch for zone in zones_in(each)]
    if isinstance(part, Mesh):
        return [zone for zone in part.neighbours if zone not in (part.entry, part.exit)]
    return [part]


def _reduced(mesh: Mesh, successors: list[list[int]]) -> Series:
    """Put each block with two neighbours into the edge between them, and merge edges with the same ends.

    It stays a mesh if that does not end in one edge, or if any step along that edge goes against a one-way link.
    """
    if len(mesh.neighbours) > _LARGEST_REDUCED:
        return (mesh,)
    edges: dict[int, dict[int, Series]] = {
        v: dict.fromkeys(others, ()) for v, others in mesh.neighbours.items()
    }
    passes = {(a, b): b in successors[a] for a in edges for b in edges[a]}
    waiting = list(edges)
    while waiting:
        block = waiting.pop()
        if block in (mesh.entry, mesh.exit) or len(edges.get(block, ())) != 2:
            continue
        onward = edges.pop(block)
        a, b = onward
        through = (*edges[a].pop(block), block, *onward[b])
        del edges[b][block]
        for start, end in ((a, b), (b, a)):
            passes[start, end] = (
                passes.get((start, end), True) and passes[start, block] and passes[block, end]
            )
        if b in edges[a]:
            through = (Parallel(_branches(edges[a][b]) + _branches(through)),)
        edges[a][b], edges[b][a] = through, _reversed(through)
        waiting += [a, b]
    return edges[mesh.entry][mesh.exit] if len(edges) == 2 and passes[mesh.entry, mesh.exit] else (mesh,)


def _branches(series: Series) -> tuple[Series, ...]:
    return series[0].branches if len(series) == 1 and isinstance(series[0], Parallel) else (series,)


def _reversed(series: Series) -> Series:
    return tuple(
        Parallel(tuple(map(_reversed, part.branches))) if isinstance(part, Parallel) else part
        for part in reversed(series)
    )


class Term(NamedTuple):
    """A `Component`, with the probability that it works."""

    kind: Kind
    id: str
    probability: float


class _Piece(NamedTuple):
    text: str
    value: float


@dataclass(frozen=True, slots=True)
class LiveFormula:
    """`template` has {0}, {1} and so on for the probabilities of `terms`."""

    template: str
    terms: list[Term]
    value: float

    def written(self, names: Sequence[str]) -> str:
        """The formula, with these names or cell addresses for its terms."""
        return self.template.format(*names)

    def __str__(self) -> str:
        forms = {"zone": "{id}", "valve": "[{id}]"}
        return self.written([forms.get(t.kind, "[{kind} {id}]").format(**t._asdict()) for t in self.terms])


def live_formula(structure: Series, graph: RouteGraph) -> LiveFormula | None:
    """Return the probability of supply as a formula in those of the components of `graph`.

    It is None where the graph's `structure` is not series–parallel, or is too large for a formula to be of use.
    """
    scopes: dict[int, _Scope] = {}
    if not structure or not _find_scopes(structure, (), scopes) or len(scopes) > _MOST_TERMS:
        return None
    writer = _Writer(structure, graph, scopes)
    if len(writer.terms) > _MOST_TERMS or len(writer.shared) > _MOST_CASES:
        return None
    text, value = writer.cases(writer.shared, frozenset())
    return LiveFormula(text, writer.terms, value) if text.count("{") <= _MOST_REFERENCES else None


def _is_bypassed(part: Parallel) -> bool:
    """With a way straight through, the other branches never matter."""
    return () in part.branches


def _find_scopes(series: Series, scope: _Scope, scopes: dict[int, _Scope]) -> bool:
    """Note where each block that matters stands. False if there is a mesh."""
    for place, part in enumerate(series):
        if isinstance(part, Mesh):
            return False
        if isinstance(part, int):
            scopes[part] = scope
        elif not _is_bypassed(part):
            for number, branch in enumerate(part.branches):
                _find_scopes(branch, (*scope, (place, number)), scopes)
    return True


class _Writer:
    """Gives each component one term, at the block that it goes with, and writes the formula with its value."""

    def __init__(self, structure: Series, graph: RouteGraph, scopes: dict[int, _Scope]) -> None:
        self._structure = structure
        self.terms: list[Term] = []
        self.shared: list[tuple[int, tuple[int, ...]]] = []  # a term that needs two cases, and its vertices
        self._terms_of: dict[int, list[int]] = {vertex: [] for vertex in scopes}
        blocks = [graph.blocks[vertex] for vertex in scopes]
        for each in dict.fromkeys(each for block in blocks for each in (block, *graph.valves.get(block, ()))):
            self._place(each, scopes)

    def _place(self, component: Component, scopes: dict[int, _Scope]) -> None:
        vertices = [vertex for vertex in component.vertices if vertex in scopes]
        outer = min(vertices, key=lambda vertex: (len(scopes[vertex]), not self._terms_of[vertex], vertex))
        if all(scopes[vertex][: len(scopes[outer])] == scopes[outer] for vertex in vertices):
            self._terms_of[outer].append(len(self.terms))
        else:
            self.shared.append((len(self.terms), component.vertices))
        self.terms.append(Term(component.kind, component.id, 1 - component.out))

    def cases(self, shared: list[tuple[int, tuple[int, ...]]], shut: frozenset[int]) -> _Piece:
        """The formula with these vertices shut, over the cases that each shared term works and that it has failed."""
        if not shared:
            return self._series(self._structure, shut) or _Piece("0", 0.0)
        (term, vertices), *rest = shared
        name, p = self._term(term)
        works, failed = self.cases(rest, shut), self.cases(rest, shut.union(vertices))
        if failed.text == "0":
            return failed if works.text == "0" else _Piece(f"{name}*{works.text}", p * works.value)
        return _Piece(
            f"({name}*{works.text}+(1-{name})*{failed.text})", p * works.value + (1 - p) * failed.value
        )

    def _term(self, term: int) -> _Piece:
        return _Piece(f"{{{term}}}", self.terms[term].probability)

    def _series(self, series: Series, shut: frozenset[int]) -> _Piece | None:
        """None if no water can pass."""
        factors: list[_Piece] = []
        for part in series:
            if isinstance(part, int):
                if part in shut:
                    return None
                factors += map(self._term, self._terms_of[part])
            elif isinstance(part, Parallel) and not _is_bypassed(part):
                branches = [piece for branch in part.branches if (piece := self._series(branch, shut))]
                if not branches:
                    return None
                factors.append(_any_of(branches))
        return _Piece(
            "*".join(factor.text for factor in factors) or "1", math.prod(factor.value for factor in factors)
        )


def _any_of(branches: list[_Piece]) -> _Piece:
    if len(branches) == 1:
        return branches[0]
    text = "*".join(f"(1-{branch.text})" for branch in branches)
    return _Piece(f"(1-{text})", 1 - math.prod(1 - branch.value for branch in branches))
