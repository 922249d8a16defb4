"""A Poisson regression of breaks on what is known of each main, with a gamma factor for the main's own history.

A main's rate is its handbook rate, times exp(its terms), times a factor of its own that has the mean 1. The terms
have normal priors round 0, so with few breaks the handbook stands. With the own factors integrated out, the counts
are negative binomial (Cameron and Trivedi, Regression Analysis of Count Data, 2013, section 4.2). The doubt in the
terms is Laplace's approximation.

Products of large arrays go through `einsum` and not `@`, whose threads make a busy machine ten times slower.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaln

Floats = NDArray[np.float64]

LEVEL = 0.9  # of every interval

# How far each term may be from 0 before any break is seen: standard deviations of the rate's logarithm.
# Wider ones follow a small register's chance more, and narrower ones the handbook.
_NETWORK, _MATERIAL, _DECADE, _MATERIAL_IN_DECADE = 0.8, 0.7, 0.25, 0.3
_DIAMETER, _LENGTH, _NOT_KNOWN = 0.5, 0.15, 0.5
_PREDICTOR_CLASS, _PREDICTOR_STEP = 0.4, 0.25
_SHAPE = 0.8  # the same for the gamma's shape, round 1

_MOST_CLASSES = 60  # materials, and pairs of a material and a decade, that get a term
_STEPS = 8  # into which a predictor's numbers are cut, each with as many mains
_SHORTEST = 0.01  # km; a shorter main counts as this long in the term for length
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(31)


@dataclass(frozen=True, slots=True)
class Main:
    """A main as the register knows it. `length` is in km, and `handbook_rate` per km and year.

    One that is not `in_use` tells nothing of the others, and gets the rate of its like. Mains that share one of
    their `places`, such as a node or a street, are neighbours. `predictors` are its values in further columns.
    """

    id: str
    length: float
    handbook_rate: float
    material: str = ""
    diameter: float | None = None
    installed: float | None = None
    in_use: bool = True
    places: tuple[Hashable, ...] = ()
    predictors: tuple[str | float | None, ...] = ()


class Regression:
    """The fit to each main's `counts` of breaks in its `years` under watch.

    `rates` are those of each main's like, per km and year. `terms` has a row for each kind of main, and `kinds` each
    main's row. `shape` is that of the mains' own factors. For each predictor, `classes` has every main's class or
    step, and `columns` its part of the terms, whose fitted `values` have the `covariance`.
    """

    def __init__(self, mains: Sequence[Main], counts: Floats, years: Floats) -> None:
        handbook = np.array([main.handbook_rate for main in mains])
        exposure = years * np.array([main.length for main in mains])
        numbers: dict[_Kind, int] = {}
        self.classes = [_stepped(values) for values in zip(*(main.predictors for main in mains), strict=True)]
        kinds = (_Kind.of(main, tuple(each[i] for each in self.classes)) for i, main in enumerate(mains))
        self.kinds = np.array([numbers.setdefault(kind, len(numbers)) for kind in kinds])
        self.terms, self.columns = _terms(list(numbers), np.bincount(self.kinds, exposure).astype(float))
        watched = exposure > 0
        fit = _Fit(self.terms, self.kinds[watched], counts[watched], (handbook * exposure)[watched])
        self.shape = fit.likeliest_shape()
        self.values, self.covariance = fit.values, np.linalg.inv(fit.curvature)
        self.rates: Floats = handbook * np.exp(np.einsum("ki,i", self.terms, fit.values))[self.kinds]


def _stepped(values: Sequence[str | float | None]) -> Sequence[str | float | None]:
    """A predictor's values, with numbers cut into a few steps, so that neither their unit nor an outlier counts."""
    numbers = [value for value in values if isinstance(value, float | int)]
    if len(set(numbers)) <= _STEPS:
        return values
    edges = np.quantile(numbers, np.arange(1, _STEPS) / _STEPS).tolist()
    return [bisect_left(edges, value) if isinstance(value, float | int) else value for value in values]


class _Kind(NamedTuple):
    """What mains with the same terms share. `log_length` goes by doublings, and a `decade` of 196 is the 1960s."""

    material: str
    diameter: float | None
    decade: float | None
    log_length: float
    predictors: tuple[str | float | None, ...]

    @classmethod
    def of(cls, main: Main, predictors: tuple[str | float | None, ...]) -> "_Kind":
        doublings = round(math.log2(max(main.length / _SHORTEST, 1)))
        decade = main.installed and main.installed // 10
        return cls(main.material, main.diameter, decade, doublings * math.log(2), predictors)


def _terms(kinds: Sequence[_Kind], exposure: Floats) -> tuple[Floats, list[slice]]:
    """A row for each kind and a column for each term, scaled so that every term's prior is the standard normal.

    With them come the columns of each predictor.
    """
    diameters = np.array([kind.diameter or math.nan for kind in kinds])
    decades = np.array([kind.decade or math.nan for kind in kinds])

    def centred(values: Floats) -> Floats:
        known = ~np.isnan(values) & (exposure > 0)
        return np.nan_to_num(
            values - (np.average(values[known], weights=exposure[known]) if known.any() else 0)
        )

    def classes(keys: Sequence[Hashable], spread: float) -> list[Floats]:
        sizes: Counter[Hashable] = Counter()
        for key, size in zip(keys, exposure.tolist(), strict=True):
            sizes[key] += math.ceil(1000 * size)
        numbers = {key: number for number, (key, _) in enumerate(sizes.most_common())}
        codes = np.minimum([numbers[key] for key in keys], _MOST_CLASSES)
        return [spread * (codes == code) for code in range(codes.max() + 1)]

    def steps(values: Floats, spread: float) -> list[Floats]:
        """A step at each value, so that one with no record is like those beside it."""
        known = np.unique(values[~np.isnan(values)])
        return [spread * centred(np.where(np.isnan(values), np.nan, values >= value)) for value in known[1:]]

    columns = [
        np.full(len(kinds), _NETWORK),
        *classes([kind.material for kind in kinds], _MATERIAL),
        _DIAMETER * centred(np.log(diameters)),
        _LENGTH * centred(np.array([kind.log_length for kind in kinds])),
        *(_NOT_KNOWN * centred(np.isnan(values) * 1.0) for values in (diameters, decades)),
    ]
    if by_decade := steps(decades, _DECADE):
        columns += by_decade
        columns += classes([(kind.material, kind.decade) for kind in kinds], _MATERIAL_IN_DECADE)
    of_predictors = []
    for values in zip(*(kind.predictors for kind in kinds), strict=True):
        first = len(columns)
        numbers = np.array([value if isinstance(value, float | int) else math.nan for value in values])
        columns += steps(numbers, _PREDICTOR_STEP)
        columns += classes([0 if isinstance(v, float | int) else v for v in values], _PREDICTOR_CLASS)
        of_predictors.append(slice(first, len(columns)))
    return np.column_stack(columns), of_predictors


class _Fit:
    """Finds the terms' likeliest `values`. `expected` are the breaks that the handbook foresees on each main."""

    def __init__(self, terms: Floats, kinds: NDArray[np.intp], counts: Floats, expected: Floats) -> None:
        self.terms, self.kinds, self.counts, self.offsets = terms, kinds, counts, np.log(expected)
        self.values, self.curvature = np.zeros(terms.shape[1]), np.eye(terms.shape[1])

    def likeliest_shape(self) -> float:
        """The shape with the most evidence, by a golden-section search. The fit is left at that shape."""
        ratio, low, high = (math.sqrt(5) - 1) / 2, math.log(0.1), math.log(50)
        left, right = high - ratio * (high - low), low + ratio * (high - low)
        at_left, at_right = self._evidence(left), self._evidence(right)
        for _ in range(8):
            if at_left > at_right:
                high, right, at_right = right, left, at_left
                at_left = self._evidence(left := high - ratio * (high - low))
            else:
                low, left, at_left = left, right, at_right
                at_right = self._evidence(right := low + ratio * (high - low))
        self._evidence((low + high) / 2, precision=1e-16)
        return math.exp((low + high) / 2)

    def _evidence(self, log_shape: float, precision: float = 1e-3) -> float:
        """The log-probability of a shape, with the terms fitted by Newton's method and then integrated out."""
        shape, terms, counts = math.exp(log_shape), self.terms, self.counts
        height = self._height(self.values, shape)
        for _ in range(100):
            means = np.exp(self._log_means(self.values))
            foreseen = means * (shape + counts) / (shape + means)
            errors, weights = (
                np.bincount(self.kinds, part, len(terms))
                for part in (counts - foreseen, foreseen * shape / (shape + means))
            )
            slope = np.einsum("k,ki", errors, terms) - self.values
            self.curvature = np.einsum("ki,kj", terms * weights[:, None], terms) + np.eye(len(slope))
            step = np.linalg.solve(self.curvature, slope)
            if slope @ step < precision:
                break
            while (higher := self._height(self.values + step, shape)) < height - 1e-7:
                step /= 2
            self.values, height = self.values + step, higher
        of_counts = (gammaln(shape + counts[counts > 0]) - gammaln(shape)).sum()
        height += of_counts + len(counts) * shape * log_shape
        return float(height - np.linalg.slogdet(self.curvature)[1] / 2 - (log_shape / _SHAPE) ** 2 / 2)

    def _height(self, values: Floats, shape: float) -> float:
        """The part of the log-posterior that the terms bear on."""
        logs = self._log_means(values)
        likelihood = self.counts * logs - (shape + self.counts) * np.logaddexp(math.log(shape), logs)
        return float(likelihood.sum() - values @ values / 2)

    def _log_means(self, values: Floats) -> Floats:
        logs: Floats = self.offsets + np.einsum("ki,i", self.terms, values)[self.kinds]
        return logs


def quantiles(shapes: Floats, spreads: Floats) -> Floats:
    """The ends of the interval of a gamma factor times a log-normal one, each with the mean 1.

    >>> quantiles(np.array(1.0), np.array(0.0)).round(4).tolist()  # -ln 0.95 and -ln 0.05
    [0.0513, 2.9957]
    """
    shapes, spreads = np.broadcast_arrays(shapes, spreads)
    # Gauss-Hermite quadrature needs a smooth integrand, so a narrow gamma is taken into the log-normal.
    narrow = np.maximum(shapes, 1) * spreads**2 > 4
    wider = np.where(narrow, np.maximum(4 / np.maximum(spreads, 1e-9) ** 2, 1), shapes).clip(max=shapes)
    variances = np.maximum(spreads**2 + np.log1p(1 / shapes) - np.log1p(1 / wider), 0)[..., None]
    scales = wider[..., None] * np.exp(variances / 2 - np.sqrt(variances) * _NODES)
    wanted = np.array([1 - LEVEL, 1 + LEVEL]).reshape(2, *[1] * shapes.ndim) / 2
    logs, step = np.zeros((2, *shapes.shape)), 32.0
    while step > 1e-6:
        below = gammainc(wider[..., None], np.exp(logs)[..., None] * scales) @ _WEIGHTS / _WEIGHTS.sum()
        logs, step = logs + np.where(below < wanted, step, -step), step / 2
    return np.exp(logs)
