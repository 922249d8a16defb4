"""A series–parallel structure as a formula that any spreadsheet can work out.

A valve shuts the zones on both its sides, yet must be counted once. It goes with the zone that more routes
need: when that is shut, the other no longer matters. Where neither is needed by all the routes of the other, as
with a closed valve between two branches, the formula takes the two cases, that it works and that it has failed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from xlrel.network.explanation.structure import Mesh, Parallel, Series
from xlrel.network.model import Valve
from xlrel.network.zones import Zoning

_MOST_TERMS = 150
_MOST_CASES = 4  # valves that each double the formula
_MOST_REFERENCES = 800  # with more, a formula could pass the 8,192 characters that Excel takes

_Scope = tuple[tuple[int, int], ...]  # the way into nested branches: at each level, which part and branch


class Term(NamedTuple):
    """A zone, with its pipes and inner valves, or a boundary valve."""

    kind: Literal["zone", "valve"]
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
        return self.written([term.id if term.kind == "zone" else f"[{term.id}]" for term in self.terms])


def live_formula(structure: Series, zoning: Zoning) -> LiveFormula | None:
    """None where the structure is not series–parallel, or is too large for a formula to be of use."""
    scopes: dict[int, _Scope] = {}
    if not structure or not _find_scopes(structure, (), scopes):
        return None
    writer = _Writer(structure, zoning, scopes)
    if len(writer.terms) > _MOST_TERMS or len(writer.shared) > _MOST_CASES:
        return None
    text, value = writer.cases(writer.shared, frozenset())
    return LiveFormula(text, writer.terms, value) if text.count("{") <= _MOST_REFERENCES else None


def _is_bypassed(part: Parallel) -> bool:
    """With a way straight through, the other branches never matter."""
    return () in part.branches


def _find_scopes(series: Series, scope: _Scope, scopes: dict[int, _Scope]) -> bool:
    """Note where each zone that matters stands. False if there is a mesh."""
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
    def __init__(self, structure: Series, zoning: Zoning, scopes: dict[int, _Scope]) -> None:
        self._structure = structure
        self.terms: list[Term] = []
        self.shared: list[tuple[int, tuple[int, int]]] = []  # a valve's term, and its two zones
        self._terms_of: dict[int, list[int]] = {zone: [] for zone in scopes}
        placed: set[str] = set()
        for number in scopes:
            zone = zoning.zones[number]
            self._terms_of[number].append(len(self.terms))
            self.terms.append(Term("zone", zone.id, zone.probability))
            for valve in zone.valves:
                if valve.id not in placed:
                    placed.add(valve.id)
                    self._place(valve, zoning.sides[valve.id], scopes)

    def _place(self, valve: Valve, sides: tuple[int, int], scopes: dict[int, _Scope]) -> None:
        order = sorted(
            (len(scopes[zone]), not self._terms_of[zone], zone) for zone in sides if zone in scopes
        )
        outer, inner = order[0][-1], order[-1][-1]
        if scopes[inner][: len(scopes[outer])] == scopes[outer]:
            self._terms_of[outer].append(len(self.terms))
        else:
            self.shared.append((len(self.terms), sides))
        self.terms.append(Term("valve", valve.id, valve.reliability.probability))

    def cases(self, shared: list[tuple[int, tuple[int, int]]], shut: frozenset[int]) -> _Piece:
        if not shared:
            return self._series(self._structure, shut) or _Piece("0", 0.0)
        (term, sides), *rest = shared
        name, p = self._term(term)
        works, failed = self.cases(rest, shut), self.cases(rest, shut.union(sides))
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
            "*".join(factor.text for factor in factors), math.prod(factor.value for factor in factors)
        )


def _any_of(branches: list[_Piece]) -> _Piece:
    if len(branches) == 1:
        return branches[0]
    text = "*".join(f"(1-{branch.text})" for branch in branches)
    return _Piece(f"(1-{text})", 1 - math.prod(1 - branch.value for branch in branches))
