"""What a main's own past and its neighbours' add to the rate of its like.

A main's own factor is a gamma one. Its breaks and its time under watch may fade with a half-life, and its
neighbours' breaks may move the factor's mean. Each year of the register is foreseen from the years before it, and
either is taken up only if that makes the breaks that came clearly likelier.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln

from xlrel.network.rates.history import CLEARLY_BETTER
from xlrel.network.rates.regression import Floats, Main

# Few and far apart, so that the choice follows the register and not its chance.
_HALF_LIVES = 20.0, 10.0, 5.0  # years
_NEIGHBOUR_PRIORS = 8.0, 3.0, 1.0
_MOST_NEIGHBOURS = 100  # a street or a node with more is a filler, such as "unknown"


@dataclass(frozen=True, slots=True)
class Memory:
    """How past breaks are weighed.

    Attributes:
        half_life: The years after which a break counts half. None: all count alike.
        neighbour_prior: The breaks that the neighbours must have been due before their record counts half. None:
            it does not count.
    """

    half_life: float | None = None
    neighbour_prior: float | None = None

    @property
    def kept(self) -> float:
        """The share of its weight that a break keeps from one year to the next."""
        return math.pow(0.5, 1 / self.half_life) if self.half_life else 1.0


class Past:
    """The breaks that came and that were `due` by each main's like: a row for each main, a column for each year.

    `shape` is that of the mains' own gamma factors.
    """

    def __init__(self, mains: Sequence[Main], counts: Floats, due: Floats, shape: float) -> None:
        self.counts, self.due, self.shape = counts, due, shape
        neighbours = _neighbours(mains)
        self.has_neighbours = bool(neighbours.nnz)
        self.near_counts, self.near_due = neighbours @ counts, neighbours @ due

    def likeliest_memory(self) -> Memory:
        """Return the way of weighing that foresees each year best from those before it."""
        best = Memory()
        priors = _NEIGHBOUR_PRIORS if self.has_neighbours else ()
        height = self._likelihood(best)
        for name, values in (("neighbour_prior", priors), ("half_life", _HALF_LIVES)):
            tried = {
                memory: self._likelihood(memory) for memory in (replace(best, **{name: v}) for v in values)
            }
            if tried and max(tried.values()) > height + CLEARLY_BETTER:
                best, height = max(tried.items(), key=lambda pair: pair[1])
        return best

    def factors(self, memory: Memory) -> tuple[Floats, Floats, Floats]:
        """Return each main's factor after the last year, its gamma's shape, and the share that is not its own."""
        weights = memory.kept ** np.arange(self.counts.shape[1])[::-1]
        arrays = self.counts, self.due, self.near_counts, self.near_due
        shapes, means, borrowed = self._gamma(memory, *((each * weights).sum(axis=1) for each in arrays))
        return means, shapes, borrowed

    def _gamma(
        self, memory: Memory, counts: Floats, due: Floats, near_counts: Floats, near_due: Floats
    ) -> tuple[Floats, Floats, Floats]:
        prior = memory.neighbour_prior
        near = (prior + near_counts) / (prior + near_due) if prior else 1.0
        shapes, borrowed = self.shape + counts, self.shape / (self.shape + near * due)
        return shapes, near * borrowed * shapes / self.shape, borrowed

    def _likelihood(self, memory: Memory) -> float:
        """The negative binomial log-likelihood of each year's breaks, given the years before."""
        arrays = self.counts, self.due, self.near_counts, self.near_due
        so_far, total = [np.zeros(len(self.counts)) for _ in arrays], 0.0
        for year in range(self.counts.shape[1]):
            shapes, factors, _ = self._gamma(memory, *so_far)
            total += log_likelihood(self.counts[:, year], factors * self.due[:, year], shapes)
            so_far = [memory.kept * sums + each[:, year] for sums, each in zip(so_far, arrays, strict=True)]
        return total


def log_likelihood(counts: Floats, means: Floats, shapes: Floats) -> float:
    """Return the log-likelihood of negative binomial counts, but for the part that only the counts decide."""
    struck = (counts > 0) & (means > 0)
    count, mean, shape = counts[struck], means[struck], shapes[struck]
    of_breaks = gammaln(shape + count) - gammaln(shape) + count * np.log(mean / (shape + mean))
    return float(of_breaks.sum() - (shapes * np.log1p(means / shapes)).sum())


def _neighbours(mains: Sequence[Main]) -> csr_array:
    """A matrix with 1 for each two mains that share a place."""
    at_place = defaultdict(list)
    for number, main in enumerate(mains):
        for place in set(main.places):
            at_place[place].append(number)
    groups = (group for group in at_place.values() if len(group) <= _MOST_NEIGHBOURS)
    pairs = sorted({(one, other) for group in groups for one in group for other in group if one != other})
    rows, columns = np.array(pairs, int).reshape(-1, 2).T
    return csr_array((np.ones(len(pairs)), (rows, columns)), shape=(len(mains), len(mains)))
