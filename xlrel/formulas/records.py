"""From records of failures, repairs and river levels to the figures that the other formulas take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xlrel.formulas.counting import poisson_tails
from xlrel.formulas.domains import (
    POSITIVE,
    Count,
    DomainError,
    InnerProbability,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
)
from xlrel.formulas.laws import law_name
from xlrel.formulas.likelihood import fit_normal, fit_weibull
from xlrel.formulas.roots import rising_root
from xlrel.formulas.signature import cell_function

TOPIC = "Records"


class Interval(NamedTuple):
    survival: float
    failure: float
    density: float
    hazard: float | None


class RateEstimate(NamedTuple):
    rate: float
    lower: float
    upper: float


class Parameters(NamedTuple):
    a: float
    b: float | None


@cell_function(TOPIC)
def life_table(
    units: PositiveCount, failures: Sequence[Count], interval: Positive, replaced: bool = False
) -> list[Interval]:
    """Survival, failure, density and hazard in each interval of a test, from its counts of failures.

    With N units and n failures in an interval Δt, the density is n/(N·Δt), and the hazard is n/(Δt·the
    mean number working). The hazard is blank once no unit is left. With `replaced`, N units work
    throughout, so each interval starts with N and its hazard equals its density.

    Args:
        units: The number of units at the start.
        failures: The failures in each interval. Enter 0 for none: an empty cell is skipped.
        interval: The length of one interval.
        replaced: TRUE if each failed unit is replaced.

    >>> [row.survival for row in life_table(100, [9, 10, 10], 120)]
    [0.91, 0.81, 0.71]
    """
    rows: list[Interval] = []
    working = units
    for count in failures:
        if count > working:
            raise DomainError(
                f"Interval {len(rows) + 1} has {count} failures, but only {working} units work at its start."
            )
        left = working - count
        exposed = units if replaced else (working + left) / 2
        hazard = count / exposed / interval if exposed else None
        rows.append(Interval(left / units, (units - left) / units, count / units / interval, hazard))
        working = units if replaced else left
    return rows


@cell_function(TOPIC, paired=True)
def mtbf(times: Sequence[NonNegative], failures: Sequence[Count]) -> float:
    """The mean time between failures. With repair times, the mean time to repair.

    Σ times / Σ failures, in the units of the times.

    Args:
        times: The working time of each unit.
        failures: The number of failures of each unit.

    >>> mtbf([200, 240, 180], [10, 12, 9])
    20.0
    """
    if not any(failures):
        raise DomainError("There are no failures, so there is no mean time. REL_RATE gives a bound.")
    return math.fsum(times) / sum(failures)


@cell_function(TOPIC)
def rate(failures: Count, exposure: Positive, confidence: InnerProbability = 0.95) -> RateEstimate:
    """A failure rate with its lower and upper confidence limits.

    The rate is n/E. The limits are the exact two-sided Poisson ones: χ²(α/2; 2n)/2E and
    χ²(1 − α/2; 2n + 2)/2E, where α is 1 − confidence. All three are per unit of exposure.

    Args:
        failures: The number of failures seen.
        exposure: What was watched: unit-hours, or km·years for pipes.
        confidence: The confidence level.

    >>> [round(x, 4) for x in rate(12, 150)]
    [0.08, 0.0413, 0.1397]
    """
    tail = (1 - confidence) / 2
    lower = failures and rising_root(lambda mean: poisson_tails(failures - 1, mean)[1] - tail, failures)
    upper = rising_root(lambda mean: tail - poisson_tails(failures, mean)[0], failures + 1)
    return RateEstimate(failures / exposure, lower / exposure, upper / exposure)


@cell_function(TOPIC)
def fit(law: str, failures: Sequence[NonNegative], censored: Sequence[NonNegative] = ()) -> Parameters:
    """The parameters a and b of a law, fitted by maximum likelihood to times of failure and of survival.

    They maximise Π f(failure time)·Π P(censored time), and go into `REL_SURVIVAL` as they are. For "exp",
    b is blank.

    Args:
        law: "exp", "normal", "weibull" or "lognormal".
        failures: The age of each unit that failed, at its failure.
        censored: The age of each unit that had not failed when the record ended.

    >>> [round(x, 2) for x in fit("weibull", [1, 2, 3, 4, 5], [6, 6, 6])]
    [5.91, 1.54]
    """
    law = law_name(law)
    if law == "exp":
        exposure = math.fsum([*failures, *censored])
        POSITIVE.check("The sum of the times", exposure)
        return Parameters(len(failures) / exposure, None)
    if min(failures) == max([*failures, *censored]):
        raise DomainError(f"The {law} law needs two different failure times, or a survivor older than one.")
    if law == "normal":
        return Parameters(*fit_normal(failures, censored))
    POSITIVE.check(f"For the {law} law, the shortest failure time", min(failures))
    # Under these two laws every unit outlives age 0, so such a survivor tells nothing.
    survivors = [t for t in censored if t > 0]
    if law == "weibull":
        return Parameters(*fit_weibull(failures, survivors))
    return Parameters(*fit_normal([math.log(t) for t in failures], [math.log(t) for t in survivors]))


@cell_function(TOPIC)
def exceeded(values: Sequence[Number], p: InnerProbability) -> float:
    """The level that is exceeded with probability p, from a record: design flows and water levels.

    The m-th largest of n values is exceeded with probability m/(n + 1). Between ranks the level is
    linear. It is not extended beyond the record: p = 0.01 takes 99 values.

    Args:
        values: The record, such as each year's highest level, in any order.
        p: The probability of exceedance.

    >>> exceeded([12, 15, 11, 14, 13, 17, 16], 0.75)
    12.0
    """
    n = len(values)
    rank = p * (n + 1)
    if not 1 - 1e-9 <= rank <= n + 1e-9:
        needed = math.ceil(1 / min(p, 1 - p) - 1 - 1e-9)
        raise DomainError(f"An exceedance of {p:g} takes a record of {needed:g} values. This one has {n}.")
    ranked = sorted(values, reverse=True)
    above, share = divmod(min(max(rank, 1), n) - 1, 1)
    level = float(ranked[int(above)])
    return level + share * (ranked[int(above) + 1] - level) if share else level
