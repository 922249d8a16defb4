"""Runs a simulation: plays a history in batches, and says where its intervals are in doubt."""

import math

from xlrel.checks import Check, InputError
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.naming import warn_of_dry
from xlrel.network.simulation.history import Element, History, Repairs
from xlrel.network.simulation.intervals import Record
from xlrel.network.simulation.results import Simulation
from xlrel.network.zones import find_zones
from xlrel.progress import Progress, silent

_MOST_YEARS = 1e9  # beyond it, a clock in hours no longer resolves seconds
# The rest are set by judgement.
_DEFAULT_FAILURES = 100_000  # the most in a run of the default length: narrower intervals, a longer wait
_FAILURES_A_STEP = 5_000  # between reports of progress
_BATCHES = 10, 100  # the fewest and the most: more steady the variance, and each costs a pass over consumers
_REPAIRS_A_BATCH = 30  # repair times in a batch, at least, so that batches are as good as independent
_WARM_UP = 0.1  # of the run, played first and not counted, for the queue for crews to build up
_BUSY = 0.8  # crews that work more than this share of the time leave a queue that is slow to settle


@collector_paused()
def simulate(
    network: Network,
    years: float | None = None,
    seed: int = 1,
    crews: int | None = None,
    *,
    progress: Progress = silent,
) -> Simulation:
    """Play failures and repairs out in time, and follow the water after each.

    Args:
        network: The network.
        years: How long to play. By default, a round number that holds up to 100,000 failures.
        seed: The same seed gives the same history.
        crews: A failed pipe or valve keeps its zones shut until one of these is free and has mended it. With None,
            no repair waits.
        progress: Is told the stage, and the share of it that is done.

    Returns:
        Each consumer's supply and the mean customer's, with 99% intervals.

    Raises:
        InputError: `years` is not above 0 or is over 1e9, or `crews` is not a whole number from 1 up.

    >>> from xlrel.network.model import Consumer, Pipe, Reliability, Source
    >>> main = Pipe("main", "well", "town", Reliability.from_probability(0.99))
    >>> network = Network((main,), sources=(Source("well"),), consumers=(Consumer("Town", ("town",)),))
    >>> town = simulate(network, years=500).consumers[0]
    >>> 0.989 < town.lower < 0.99 < town.upper < 0.991
    True
    """
    _check_call(years, crews)
    history = History(network, find_zones(network), seed, crews)
    failures_an_hour = math.fsum(1 / (element.life + element.repair) for element in history.elements)
    years = _default_years(failures_an_hour) if years is None else years
    hours = years * HOURS_PER_YEAR
    longest_repair = max((element.repair for element in history.elements), default=0.0)
    batches = min(max(int(hours / (_REPAIRS_A_BATCH * longest_repair or 1)), _BATCHES[0]), _BATCHES[1])

    warm_up = 0 if crews is None else math.ceil(batches * _WARM_UP)
    steps = math.ceil(failures_an_hour * hours / batches / _FAILURES_A_STEP) or 1
    record = Record(network, history)
    for batch in range(-warm_up, batches):
        if batch == 0:
            history.repairs = Repairs()
        for tally in history.tallies:
            tally.reset()
        for step in range(steps):
            progress("Simulation", (warm_up + batch + step / steps) / (warm_up + batches))
            history.run(hours / batches / steps)
        if batch >= 0:
            record.add_batch()

    repairs = history.repairs
    # Weighted by its length, an exponential outage lasts twice its mean.
    unseen = 2 * (longest_repair + repairs.hours_waited / (repairs.delayed or 1))
    consumers, service = record.results(years, unseen)
    lost = math.fsum(w * c.hours_per_year for w, c in zip(network.weights(), consumers, strict=True))
    never_supplied = warn_of_dry(network, (group not in history.never_supplied for group in history.group_of))
    return Simulation(
        network=network,
        consumers=consumers,
        years=years,
        seed=seed,
        crews=crews,
        repairs=repairs.count,
        delayed_share=repairs.delayed / (repairs.count or 1),
        mean_wait=repairs.hours_waited / (repairs.count or 1),
        unsupplied_share=lost / HOURS_PER_YEAR,
        checks=[*network.checks, *never_supplied, *_warn_of_run(history.elements, crews, hours)],
        service=service,
        adds_hours=len(history.tallies) > 1,
    )


def _check_call(years: float | None, crews: int | None) -> None:
    if years is not None and not 0 < years <= _MOST_YEARS:
        raise InputError(say("simulation.wrong_years", years=years, most=_MOST_YEARS))
    if crews is not None and (crews < 1 or crews != int(crews)):
        raise InputError(say("simulation.wrong_crews", crews=crews))


def _default_years(failures_an_hour: float) -> float:
    rounds = [figure * 10.0**power for power in range(5) for figure in (1, 2, 5)] + [100_000.0]
    return max((n for n in rounds if n * HOURS_PER_YEAR * failures_an_hour <= _DEFAULT_FAILURES), default=1.0)


def _warn_of_run(elements: list[Element], crews: int | None, hours: float) -> list[Check]:
    messages = []
    busy = math.fsum(each.repair / (each.life + each.repair) for each in elements if not each.is_plant)
    if crews is not None and busy > _BUSY * crews:
        messages.append(say("simulation.long_queue", busy=busy, crews=crews))
    needed = _BATCHES[0] * _REPAIRS_A_BATCH * max((element.repair for element in elements), default=0.0)
    if hours < needed:
        messages.append(say("simulation.short_run", count=math.ceil(needed / HOURS_PER_YEAR)))
    return [Check("warning", message) for message in messages]
