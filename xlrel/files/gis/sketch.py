"""A quick estimate of the mean hours without water, to tell how much another reading of the layers would matter.

It counts single bursts, with valves that always close, water that passes every link both ways, and no storage.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlrel.files.gis.assets import Asset
from xlrel.files.gis.guesses import OtherReading, Question
from xlrel.files.gis.topology import Arm, Integers, Mains, Piece, components
from xlrel.inputs.guesses import LEAST_WEIGHT
from xlrel.inputs.materials import rate_by_material
from xlrel.messages import say
from xlrel.network.dominators import immediate_dominators
from xlrel.network.model import Settings

_MOST_ESTIMATES = 10  # questions; each costs a few searches of the whole network
_SLIGHT = 0.01  # the change in the hours that is not worth a sentence
_MOSTLY_DRY = 0.5  # a reading that takes the water from this share of the network cannot be the true one

Marks = NDArray[np.bool_]


class Estimate(NamedTuple):
    """The mean `hours` a year of those who have water, and the share that is `dry`."""

    hours: float
    dry: float


class DryPart(NamedTuple):
    """Mains that hang together and have no water. `length` is in km."""

    number: int
    length: float
    customers: int


class Sketch:
    """The imported network as arrays. The vertices are the nodes and then the pieces; an edge is an end of a piece.

    Args:
        mains: The pieces, already cut at the valves.
        valves: Each valve, with the end that it stands on.
        links: The nodes of each pump and control valve.
        sources: The nodes of the sources.
        served: The piece of each customer. With none, each metre of main counts alike.
        settings: For the default failure rate and the repair time.
    """

    def __init__(
        self,
        mains: Mains,
        valves: Sequence[tuple[Asset, Arm]],
        links: Sequence[tuple[int, int]],
        sources: Sequence[int],
        served: Sequence[Piece],
        settings: Settings,
    ) -> None:
        self.mains, self.pieces, self.settings = mains, list(mains), settings
        self.valves, self.customers = [asset for asset, _ in valves], len(served)
        self.closed_valves = [(asset, arm) for asset, arm in valves if asset.status == "closed"]
        self.sources = np.array(sources, dtype=np.intp)
        numbers = {piece: i for i, piece in enumerate(self.pieces)}
        self.lengths = np.array([piece.length for piece in self.pieces]) / 1000
        self._first = len(mains.points)
        nodes = np.array([piece.nodes for piece in self.pieces]).ravel()
        self._edges = np.column_stack([nodes, np.arange(len(nodes)) // 2 + self._first])
        self._links = np.array(links, dtype=np.intp).reshape(-1, 2)
        self._valve_edges = np.array([2 * numbers[piece] + end for _, (piece, end) in valves], dtype=np.intp)
        counts = np.bincount([numbers[piece] for piece in served], minlength=len(numbers)) if served else None
        self._weights = self.lengths if counts is None else counts

    def _barriers(self, other: OtherReading | None) -> tuple[Marks, Marks]:
        """The edges that can be shut, and those that are."""
        changed = {id(asset): other.taken for asset in other.assets} if other else {}
        statuses = np.array([changed.get(id(asset), asset.status) for asset in self.valves], dtype=str)
        mains = [
            changed.get(id(asset), asset.status) == "closed" for asset in map(self.mains.asset, self.pieces)
        ]
        closed, closable = np.repeat(mains, 2), np.zeros(len(self._edges), dtype=bool)
        closed[self._valve_edges[statuses == "closed"]] = True
        closable[self._valve_edges[statuses == "in use"]] = True
        return closable & ~closed, closed

    def _parts(self, cut: Marks) -> Integers:
        """For each vertex, the number of its part once these edges are `cut`."""
        firsts = components(self._first + len(self.pieces), np.concatenate([self._edges[~cut], self._links]))
        parts: Integers = np.unique(firsts, return_inverse=True)[1]
        return parts

    @cached_property
    def _as_read(self) -> tuple[Marks, Marks]:
        return self._barriers(None)

    def longest_zone(self) -> float:
        """In km."""
        closable, closed = self._as_read
        return float(np.bincount(self._parts(closable | closed)[self._first :], self.lengths).max())

    def dry_parts(self) -> dict[Piece, DryPart]:
        """Each open piece that no water reaches, with the part that it lies in."""
        closed = self._as_read[1]
        parts = self._parts(closed)
        own = parts[self._first :]
        lengths, customers = (
            np.bincount(own, self.lengths),
            np.bincount(own, self._weights * bool(self.customers)),
        )
        dry = (~np.isin(own, parts[self.sources])).nonzero()[0].tolist() if len(self.sources) else []
        return {
            self.pieces[i]: DryPart(int(own[i]), float(lengths[own[i]]), int(customers[own[i]]))
            for i in dry
            if self.mains.asset(self.pieces[i]).status != "closed"
        }

    @cached_property
    def _burst_hours(self) -> NDArray[np.float64]:
        """For each piece, the hours a year that it is under repair."""
        found = (
            a.material and rate_by_material(a.material, a.diameter)
            for a in map(self.mains.asset, self.pieces)
        )
        rates = np.array([rate[0] if rate else self.settings.failure_rate for rate in found])
        hours: NDArray[np.float64] = (
            rates * self.lengths * self.settings.rate_factor * self.settings.repair_time
        )
        return hours

    def estimate(self, other: OtherReading | None = None) -> Estimate:
        """A customer loses water for each burst in its zone, and in any zone that all its water passes through."""
        closable, closed = self._barriers(other) if other else self._as_read
        zones = self._parts(closable | closed)
        origin, own = int(zones.max()) + 1, zones[self._first :]
        neighbours: list[list[int]] = [*([] for _ in range(origin)), zones[self.sources].tolist()]
        for one, another in zones[self._edges[closable]].tolist():
            neighbours[one].append(another)
            neighbours[another].append(one)
        hours = np.bincount(own, self._burst_hours, origin + 1).tolist()
        parents = immediate_dominators(neighbours, origin)
        for zone, parent in parents.items():
            hours[zone] += hours[parent]
        weights, wet = np.bincount(own, self._weights, origin + 1), list(parents)
        reached = float(weights[wet].sum())
        mean = float(weights[wet] @ np.array(hours)[wet]) / reached if reached else 0.0
        return Estimate(mean, 1 - reached / float(weights.sum()))

    def weigh(self, questions: Sequence[Question]) -> None:
        """Add to the likeliest questions how far another reading would move the result, and weigh them by it."""
        ranked = sorted((q for q in questions if q.others), key=lambda q: (-q.likelihood, -q.share))
        if not ranked or not len(self.sources):
            return
        now = self.estimate()
        for question in ranked[:_MOST_ESTIMATES]:
            readings = [(self.estimate(other), other) for other in question.others]
            effects = [
                _effect(now, then, other) for then, other in readings if then.dry - now.dry < _MOSTLY_DRY
            ]
            change, sentence = max(effects, default=(0.0, ""))
            if change >= _SLIGHT:
                question.share, question.text = max(question.share, change), f"{question.text} {sentence}"
            elif len(effects) == len(readings) and question.weight > LEAST_WEIGHT:
                # No reading changes anything. It is still asked, after all that matter.
                question.share, question.likelihood = LEAST_WEIGHT, 1.0


def _effect(now: Estimate, then: Estimate, other: OtherReading) -> tuple[float, str]:
    """The share by which a reading would change the result, and a sentence that says so."""
    change = abs(then.hours - now.hours) / (max(then.hours, now.hours) or 1)
    if then.dry - now.dry >= _SLIGHT:
        return max(change, then.dry - now.dry), say(
            "guesses.if_dry", codes=other.codes, share=then.dry - now.dry
        )
    key = "guesses.if_shut" if other.taken == "closed" else "guesses.if_no_valves"
    return change, say(key, codes=other.codes, now=now.hours, then=then.hours)
