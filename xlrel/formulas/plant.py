"""Plant that is repaired. Rates and times are in any one unit; a repair rate is 1/mean repair time."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from xlrel.formulas.domains import DomainError, NonNegative, Positive, PositiveCount, Units, whole
from xlrel.formulas.laws import log
from xlrel.formulas.signature import cell_function

TOPIC = "Repairable plant"

_MOST_DISPENSABLE = (
    100  # working units that may be lost: each adds a state to a matrix that is squared many times
)


class Station(NamedTuple):
    survival: float
    availability: float
    mean_time_to_failure: float


class Stops(NamedTuple):
    unavailability: float
    frequency: float
    mean_duration: float


@cell_function(TOPIC)
def availability(rate: NonNegative, repair_rate: NonNegative, t: NonNegative | None = None) -> float:
    """The probability that a repaired unit works: in the long run, or at time t after a sound start.

    μ/(λ + μ), plus λ/(λ + μ)·exp(−(λ + μ)t) when t is given.

    Args:
        rate: The failure rate λ.
        repair_rate: The repair rate μ: 1 over the mean repair time.
        t: The time since the start. Leave it out for the long run.

    >>> round(availability(0.01, 219), 6)
    0.999954
    """
    if rate == 0:
        if repair_rate == 0:
            raise DomainError("rate and repair_rate are both 0. One of them must be more than 0.")
        return 1.0
    working = 1 / (1 + rate / repair_rate) if repair_rate else 0.0
    if t is None:
        return working
    return min(1.0, working + math.exp(-rate * t - repair_rate * t) / (1 + repair_rate / rate))


@cell_function(TOPIC)
def crew_states(n: Units, crews: PositiveCount, rate: NonNegative, repair_rate: Positive) -> list[float]:
    """The probabilities that 0, 1, … n sections are out, when failed sections queue for the repair crews.

    With j sections out, failures come at (n − j)·λ and repairs at min(j, crews)·μ (Galperin).

    Args:
        n: The number of sections.
        crews: The number of repair crews.
        rate: The failure rate λ of one section.
        repair_rate: The repair rate μ of one crew.

    >>> [round(x, 4) for x in crew_states(3, 1, 0.1, 1)]
    [0.7321, 0.2196, 0.0439, 0.0044]
    """
    return _steady_state([(n - j) / min(j + 1, crews) for j in range(n)], rate, repair_rate)


@cell_function(TOPIC)
def station(
    working: Units,
    spares: Annotated[int, whole(0, 100)],
    rate: Positive,
    repair_rate: NonNegative,
    crews: PositiveCount,
    t: NonNegative,
    needed: Units | None = None,
) -> Station:
    """Survival to t, availability and mean time to first failure of a station whose units are repaired.

    A birth–death chain over n = working + spares units. With j out, failures come at
    min(working, n − j)·λ and repairs at min(j, crews)·μ. The station is up while j ≤ n − needed, and
    starts with all units sound.

    Args:
        working: The number of units that run.
        spares: The number of idle spare units.
        rate: The failure rate λ of a running unit.
        repair_rate: The repair rate μ of one crew; 0 for no repair.
        crews: The number of repair crews.
        t: The time.
        needed: How many running units are enough. By default all the working ones.

    >>> [round(x, 4) for x in station(4, 1, 0.00024, 0.02, 1, 1000)]
    [0.9606, 0.9977, 23784.7222]
    """
    most_out = _most_out(working, spares, needed)
    failures = [min(working, working + spares - j) * rate for j in range(most_out + 1)]
    repairs = [min(j, crews) * repair_rate for j in range(most_out + 1)]
    up = 0.0
    if repair_rate:
        states = _steady_state(_station_steps(working, spares, crews), rate, repair_rate)
        up = min(1.0, math.fsum(states[: most_out + 1]))
    step_time = mean_time = 0.0
    for failure, repair in zip(failures, repairs, strict=True):
        step_time = (1 + repair * step_time) / failure  # the mean time from j units out to j + 1
        mean_time += step_time
    return Station(_chain_survival(failures, repairs, t), up, mean_time)


@cell_function(TOPIC)
def station_stops(
    working: Units,
    spares: Annotated[int, whole(0, 100)],
    rate: NonNegative,
    repair_rate: Positive,
    crews: PositiveCount = 1,
    needed: Units | None = None,
) -> Stops:
    """The share of time that a station is short of units, how often that begins, and how long it lasts.

    The long run of `REL_STATION`'s chain. A stop begins when a unit fails with just the needed ones left, so the
    frequency is P(j = n − needed)·needed·λ. A network's Stations sheet goes through this function too.

    Args:
        working: The number of units that run.
        spares: The number of idle spare units.
        rate: The failure rate λ of a running unit.
        repair_rate: The repair rate μ of one crew.
        crews: The number of repair crews.
        needed: How many running units are enough. By default all the working ones.

    >>> [round(x, 6) for x in station_stops(4, 1, 0.00024, 0.02)]
    [0.002274, 4.4e-05, 51.843718]
    """
    most_out = _most_out(working, spares, needed)
    steps = _station_steps(working, spares, crews)
    states = _steady_state(steps, rate, repair_rate)
    # The chain of the stopped states alone gives the duration even where stops are too rare for a float.
    stopped = _steady_state(steps[most_out + 1 :], rate, repair_rate)
    last_repair = stopped[0] * min(most_out + 1, crews) * repair_rate
    return Stops(
        min(1.0, math.fsum(states[most_out + 1 :])),
        states[most_out] * (needed or working) * rate,
        1 / last_repair if last_repair else math.inf,
    )


@cell_function(TOPIC)
def output(flow: NonNegative, rate: NonNegative, repair_rate: NonNegative, t: NonNegative) -> float:
    """What a works delivers in time t, allowing for its failures and repairs.

    flow·t·μ/(λ + μ). The two rates share one unit; the flow and t share another.

    Args:
        flow: The output per unit of time while it works.
        rate: The failure rate λ.
        repair_rate: The repair rate μ.
        t: The time, in the flow's unit of time.

    >>> round(output(10000, 0.00016, 0.02, 365))
    3621032
    """
    return flow * availability(rate, repair_rate) * t


def _most_out(working: int, spares: int, needed: int | None) -> int:
    """How many units may be out before the station counts as stopped."""
    least = max(1, working - _MOST_DISPENSABLE)
    if needed is not None and not least <= needed <= working:
        raise DomainError(f"needed is {needed}. It must be from {least} to the {working} working units.")
    return spares + working - (needed or working)


def _station_steps(working: int, spares: int, crews: int) -> list[float]:
    """For each number of units out, the units that run over the crews at work after one more has failed."""
    units = working + spares
    return [min(working, units - j) / min(j + 1, crews) for j in range(units)]


def _steady_state(steps: Sequence[float], rate: float, repair_rate: float) -> list[float]:
    """The states of a chain in which state j + 1 is steps[j]·λ/μ times as likely as state j."""
    log_load = log(rate) - math.log(repair_rate)
    logs = list(itertools.accumulate((math.log(step) + log_load for step in steps), initial=0.0))
    largest = max(logs)
    weights = [math.exp(x - largest) for x in logs]
    total = math.fsum(weights)
    return [weight / total for weight in weights]


def _chain_survival(failures: Sequence[float], repairs: Sequence[float], t: float) -> float:
    """The probability that the chain has not passed its last state by t.

    The transition matrix of a short step is squared until it spans t. No term is negative and each row is
    scaled back to a sum of 1, so a rare failure among many quick repairs is not lost in rounding.
    """
    import numpy as np

    fastest = failures[0] + repairs[-1]
    if math.isinf(fastest * t) or math.isinf(fastest):
        raise DomainError("The rates times t are too large. Check their units.")
    size = len(repairs) + 1
    jump = np.zeros((size, size))
    jump[-1, -1] = 1
    for j, (failure, repair) in enumerate(zip(failures, repairs, strict=True)):
        jump[j, j] = (repairs[-1] - repair + (failures[0] - failure)) / fastest
        jump[j, j + 1] = failure / fastest
        if j:
            jump[j, j - 1] = repair / fastest
    squarings = max(0, math.frexp(fastest * t)[1])
    jumps = math.ldexp(fastest * t, -squarings)
    with np.errstate(under="ignore"):
        term, step = np.eye(size), np.eye(size)
        for k in range(1, size + 20):
            term = term @ jump * (jumps / k)
            step += term
        step /= step.sum(axis=1, keepdims=True)
        for _ in range(squarings):
            step = step @ step
            step /= step.sum(axis=1, keepdims=True)
    down = float(step[0, -1])
    return 1 - down if down < 0.5 else float(step[0, :-1].sum())
