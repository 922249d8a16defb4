"""What the check of every zone shares with a single plan: the problem, its starts, and doubts about the normal run."""

from collections.abc import Iterator

import numpy as np

from xlrel.checks import Check
from xlrel.hydraulics.cases import Problem
from xlrel.hydraulics.check import solvable_input
from xlrel.hydraulics.over_time.runs import SETTLED, SUPPLIED, NormalRun
from xlrel.hydraulics.over_time.stepper import HOUR
from xlrel.hydraulics.remarks import about_input
from xlrel.hydraulics.requirements import about_timeline, say_of
from xlrel.hydraulics.results import pressure_text
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.model import Network
from xlrel.network.units import DAY
from xlrel.network.zones import Zoning

_SMALL = 10_000  # zones times links, up to which a network gets more starts. It then takes some seconds
_FIRST_START = SETTLED + 3 * HOUR
_FEW_STARTS, _MANY_STARTS = 3, 8


def problem_of(network: Network, zoning: Zoning) -> Problem:
    """The problem of running a network over time. Raises InputError if it cannot be run."""
    with collector_paused():
        return Problem(network, zoning, solvable_input(network, over_time=True))


def size_of(problem: Problem) -> int:
    """Zones times links, with which the work grows."""
    return len(problem.closures) * len(problem.model.kinds)


def starts_of(problem: Problem) -> list[int]:
    """The seconds of the normal run at which shut-offs start, evenly through one day."""
    count = _MANY_STARTS if size_of(problem) <= _SMALL else _FEW_STARTS
    return [_FIRST_START + DAY * k // count for k in range(count)]


def time_at(network: Network, hours: float) -> int:
    """The first second of the settled normal run at which the clock shows these hours after midnight."""
    return SETTLED + round(HOUR * (hours - network.hydraulics.timeline.times.clock_start)) % DAY


def clock_at(network: Network, time: int) -> str:
    """The time of day at a second of the normal run, as "HH:MM"."""
    minutes = round(60 * network.hydraulics.timeline.times.clock_start + time / 60) % (24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def about_normal_run(network: Network, normal: NormalRun) -> Iterator[Check]:
    """What is doubtful in the input, and in the run with nothing shut."""
    yield from about_input(network)
    yield from about_timeline(network)
    ids = np.array([consumer.id for consumer in network.consumers], dtype=object)
    if short := ids[normal.shares(normal.states > SUPPLIED) > 0].tolist():
        required = pressure_text(network.settings.required_pressure, network.settings)
        message = say_of("over_time.usually_short", short, pressure=required)
        yield Check("warning", message, weight=len(short) / len(ids))
    if siphoned := ids[normal.shares(normal.siphoned) > 0].tolist():
        yield Check("warning", say_of("over_time.usual_siphon", siphoned), weight=len(siphoned) / len(ids))
    if normal.unbalanced.any():
        hours = normal.times[normal.unbalanced.argmax()] / HOUR
        yield Check("warning", say("over_time.normal_unbalanced", hours=hours), weight=1.0)
