"""The network in each year of a schedule, and its hours by full analyses."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from xlrel.checks import Check
from xlrel.network.advice.kinds import AnyOffer
from xlrel.network.advice.offers import NOTHING, with_measures
from xlrel.network.advice.trials import Trial, Trials
from xlrel.network.forecast.schedules import Schedule
from xlrel.network.model import HOURS_PER_YEAR, Network, Pipe

# The work of the full analyses of one curve. It trades time against years that are interpolated; by judgement.
_CURVE_WORK = 80_000
_FEWEST_ANALYSED = 4  # years


def with_rate_scaled(pipe: Pipe, factor: float) -> Pipe:
    """Return the pipe with its failure rate multiplied."""
    if factor == 1 or not pipe.reliability.out:
        return pipe
    scaled = pipe.reliability.scaled(factor)
    return replace(pipe, reliability=scaled if scaled.out <= 1 else replace(scaled, out=1.0))


def aged(network: Network, years: float) -> Network:
    """Return the network after so many years, with nothing done."""
    pipes = (with_rate_scaled(pipe, (1 + network.ageing(pipe)) ** years) for pipe in network.pipes)
    return replace(network, pipes=tuple(pipes), fitted=None)


def aged_offer(network: Network, offer: AnyOffer, years: float) -> AnyOffer:
    """Return a measure as it is so many years after it was taken. Only a pipe ages."""
    pipes = tuple(with_rate_scaled(pipe, (1 + network.ageing(pipe)) ** years) for pipe in offer.pipes)
    return replace(offer, pieces=pipes) if pipes else offer


def breaks_of(pipe: Pipe) -> float:
    """Return a pipe's failure rate times its length. A Probability counts as the rate that gives it."""
    out, hours = pipe.reliability.out, pipe.reliability.repair_time
    is_linear = pipe.reliability.model == "linear"
    if pipe.closed or (out == 1 and not is_linear):
        return 0.0
    return (out if is_linear else out / (1 - out)) * HOURS_PER_YEAR / hours


def evenly(count: int, years: int) -> list[int]:
    """Return up to `count` of the years, from 0, with the first and the last among them.

    >>> evenly(4, 20), evenly(4, 2)
    ([0, 6, 13, 19], [0, 1])
    """
    return sorted({round(year) for year in np.linspace(0, years - 1, min(count, years)).tolist()})


def filled(known: Mapping[int, float], guide: Sequence[float]) -> list[float]:
    """Return a value for every year. Between the `known` ones, the ratio to a `guide` is interpolated.

    >>> filled({0: 1.0, 2: 8.0}, [10, 20, 40])
    [1.0, 3.0, 8.0]
    """
    ratios = {year: value / guide[year] for year, value in sorted(known.items()) if guide[year] > 0}
    between = np.interp(range(len(guide)), list(ratios or [0]), list(ratios.values() or [0.0])).tolist()
    return [known.get(year, round(guide[year] * between[year], 12)) for year in range(len(guide))]


class Future:
    """Analyses the years of schedules. Hours are summed over the consumers, by their `weights`.

    `idle` has those of each year with nothing done. A small network has every year `analysed`, and a large one only
    some. `checks` has a warning if the engine reached a limit.
    """

    def __init__(
        self,
        network: Network,
        offers: Sequence[AnyOffer],
        weights: Sequence[float],
        years: int,
        report: Callable[[], None],
    ) -> None:
        self.network, self.offers, self.weights, self.years = network, offers, weights, years
        self.report = report
        self.ages = any(network.ageing(pipe) for pipe in network.pipes if pipe.reliability.out)
        self.checks: list[Check] = []
        today = self.trial(network)
        self.today, self.work = today.total_hours, today.work
        self.analysed = evenly(max(_CURVE_WORK // self.work, _FEWEST_ANALYSED), years)
        self._hours: dict[object, float] = {(0, frozenset()): self.today}
        self.nothing: Schedule = [NOTHING] * years
        rates = [(breaks_of(pipe), 1 + network.ageing(pipe)) for pipe in network.pipes]
        breaks = [math.fsum(rate * growth**year for rate, growth in rates) or 1.0 for year in range(years)]
        self.idle = self.hours(self.nothing, breaks)

    def trial(self, network: Network) -> Trial:
        """Analyse one network in full."""
        self.report()
        trials = Trials(network, (), self.weights, self.report)
        trial = trials.baseline
        self.checks = self.checks or trials.checks
        return trial

    def network_in(self, schedule: Schedule, year: int, pipes_only: bool = False) -> Network:
        """Return the network in a year, counted from 0. With `pipes_only`, no other measures are taken."""
        ages = sorted(self._ages(schedule, year).items())
        taken = [aged_offer(self.network, self.offers[i], age) for i, age in ages]
        return with_measures(aged(self.network, year), (o for o in taken if o.pipes or not pipes_only))

    def hours(self, schedule: Schedule, guide: Sequence[float]) -> list[float]:
        """Return each year's hours. The `guide` is an estimate of them, for the years that are not analysed."""
        known = {}
        for year in self.analysed:
            key = year * self.ages, frozenset(self._ages(schedule, year).items())
            if key not in self._hours:
                self._hours[key] = self.trial(self.network_in(schedule, year)).total_hours
            known[year] = self._hours[key]
        return filled(known, guide)

    def _ages(self, schedule: Schedule, year: int) -> dict[int, int]:
        """The years since each measure was taken, or 0 where nothing ages."""
        return {i: (year - then) * self.ages for then in range(year, -1, -1) for i in schedule[then]}
