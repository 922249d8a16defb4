"""Failures and repairs in time: a check on the engine, with which it shares nothing but the zones."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

import numpy as np

from xlrel.checks import Check, InputError
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.naming import counted
from xlrel.network.simulation.history import Element, History, Spell, elements_of
from xlrel.network.simulation.intervals import CONFIDENCE, Batches, Floats, gamma_interval
from xlrel.network.waterways import Waterways, warn_of_dry
from xlrel.network.zones import find_zones
from xlrel.progress import Progress, silent

_USUAL_FAILURES = 100_000  # a run of the default length plays at most about this many
_MOST_YEARS = 1e9  # beyond it, a clock in hours no longer resolves seconds
_FAILURES_A_STEP = 5_000  # between reports of progress
_BATCHES = 10, 100
_REPAIRS_A_BATCH = 30  # repair times in a batch, at least, so that batches are as good as independent
_WARM_UP = 0.1  # of the run, played first and not counted, for the queue for crews to build up
_WORST_SHOWN = 5


class Bounded(Protocol):
    """A probability from elsewhere, to hold the simulation against."""

    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...


@dataclass(frozen=True, slots=True)
class SimulatedConsumer:
    """`lower` and `upper` are a 99% interval for `probability`. `interruptions` is the count that was seen."""

    id: str
    probability: float
    lower: float
    upper: float
    hours_per_year: float
    interruptions: int
    interruptions_per_year: float
    interruptions_lower: float
    interruptions_upper: float


@dataclass(frozen=True)
class Simulation:
    """`crews` is None for as many as are needed. `mean_wait` is the hours that a repair waits for a crew."""

    network: Network = field(repr=False)
    consumers: list[SimulatedConsumer] = field(repr=False)
    years: float
    seed: int
    crews: int | None
    repairs: int
    delayed_share: float
    mean_wait: float
    unsupplied_share: float
    checks: list[Check]

    def to_json(self) -> dict[str, Any]:
        figures = "years", "seed", "crews", "repairs", "delayed_share", "mean_wait", "unsupplied_share"
        return {
            "consumers": [asdict(consumer) for consumer in self.consumers],
            "summary": {"confidence": CONFIDENCE, **{name: getattr(self, name) for name in figures}},
            "checks": [check.to_json() for check in self.checks],
        }

    @property
    def overview(self) -> list[str]:
        crews = "no waiting for a crew" if self.crews is None else counted(self.crews, "crew")
        years = f"{self.years:,.10g} year{'' if self.years == 1 else 's'}"
        lines = [f"Simulated {years} with seed {self.seed} and {crews}: {counted(self.repairs, 'repair')}."]
        if self.crews is not None:
            lines.append(
                f"{self.delayed_share:.1%} of repairs waited for a crew. "
                f"The mean wait, over all repairs, was {self.mean_wait:,.2f} h."
            )
        hours = self.unsupplied_share * HOURS_PER_YEAR
        return [*lines, f"Unsupplied share: {self.unsupplied_share:.3e}, or {hours:,.2f} h a year."]

    def covers(self, calculated: Sequence[Bounded]) -> list[bool]:
        pairs = zip(self.consumers, calculated, strict=True)
        return [mine.lower <= theirs.upper and theirs.lower <= mine.upper for mine, theirs in pairs]

    def comparison(self, calculated: Sequence[Bounded]) -> str:
        remark = "About 99% should, and neighbours tend to miss together."
        if self.crews is not None:
            remark = "The calculation knows no waiting for a crew."
        inside = f"{sum(self.covers(calculated)):,} of {counted(len(calculated), 'consumer')}"
        return f"The calculated probability lies in the interval for {inside}. {remark}"

    def summary_lines(self) -> list[str]:
        worst = sorted(self.consumers, key=lambda consumer: -consumer.hours_per_year)[:_WORST_SHOWN]
        width = max((len(consumer.id) for consumer in worst), default=0)
        return [
            *self.overview,
            f"Least reliable consumers, with {CONFIDENCE:.0%} intervals:",
            *(
                f"  {c.id:{width}}  {c.probability:.7f}  ({c.lower:.7f} to {c.upper:.7f})  "
                f"{c.interruptions_per_year:,.3f} interruptions a year"
                for c in worst
            ),
        ]


def simulate(
    network: Network,
    years: float | None = None,
    seed: int = 1,
    crews: int | None = None,
    *,
    progress: Progress = silent,
) -> Simulation:
    """Play `years` of failures and repairs: by default a round number that holds up to 100,000 failures.

    With `crews`, a failed pipe or valve keeps its zones shut until a crew is free and has mended it.

    >>> from xlrel.network.model import Consumer, Pipe, Reliability, Source
    >>> main = Pipe("main", "well", "town", Reliability.from_probability(0.99))
    >>> network = Network((main,), sources=(Source("well"),), consumers=(Consumer("Town", ("town",)),))
    >>> town = simulate(network, years=500).consumers[0]
    >>> 0.989 < town.lower < 0.99 < town.upper < 0.991
    True
    """
    _check_call(years, crews)
    zoning = find_zones(network)
    elements = elements_of(zoning)
    mended = [element for element in elements if element.life]
    failures_an_hour = math.fsum(1 / (element.life + element.repair) for element in mended)
    years = _usual_years(failures_an_hour) if years is None else years
    hours = years * HOURS_PER_YEAR
    longest_repair = max((element.repair for element in mended), default=0.0)
    batches = min(max(int(hours / (_REPAIRS_A_BATCH * longest_repair or 1)), _BATCHES[0]), _BATCHES[1])
    ways = Waterways(network, zoning)
    history = History(elements, ways, seed, crews)

    warm_up = 0 if crews is None else math.ceil(batches * _WARM_UP)
    steps = math.ceil(failures_an_hour * hours / batches / _FAILURES_A_STEP) or 1
    record = _Record(len(network.consumers))
    for batch in range(-warm_up, batches):
        history.begin_spell()
        for step in range(steps):
            progress("Simulation", (warm_up + batch + step / steps) / (warm_up + batches))
            history.run(hours / batches / steps)
        if batch >= 0:
            record.add(history.spell)

    consumers = record.consumers(network, years, longest_repair, history.hopeless)
    lost = math.fsum(w * c.hours_per_year for w, c in zip(network.weights(), consumers, strict=True))
    return Simulation(
        network=network,
        consumers=consumers,
        years=years,
        seed=seed,
        crews=crews,
        repairs=record.repairs,
        delayed_share=record.repairs_delayed / (record.repairs or 1),
        mean_wait=record.mean_wait,
        unsupplied_share=lost / HOURS_PER_YEAR,
        checks=[*network.checks, *warn_of_dry(network, ways), *_cautions(mended, crews, hours)],
    )


class _Record:
    """The sums over the batches."""

    def __init__(self, consumers: int) -> None:
        self.hours_dry, self.interruptions = Batches(consumers), Batches(consumers)
        self.repairs = self.repairs_delayed = 0
        self.hours_waited = 0.0

    def add(self, spell: Spell) -> None:
        self.hours_dry.add(spell.hours_dry)
        self.interruptions.add(spell.interruptions)
        self.repairs += spell.repairs
        self.repairs_delayed += spell.repairs_delayed
        self.hours_waited += spell.hours_waited

    @property
    def mean_wait(self) -> float:
        return self.hours_waited / (self.repairs or 1)

    def consumers(
        self, network: Network, years: float, longest_repair: float, hopeless: set[int]
    ) -> list[SimulatedConsumer]:
        # Weighted by its length, an exponential outage lasts twice its mean.
        unseen = 2 * (longest_repair + self.hours_waited / (self.repairs_delayed or 1))
        dry, least, most = _shares_dry(self.hours_dry, years * HOURS_PER_YEAR, unseen)
        count = self.interruptions.total
        fewest, highest = gamma_interval(count, self.interruptions.variance, 1.0 if unseen else 0.0)
        return [
            SimulatedConsumer(consumer.id, 0.0, 0.0, 0.0, HOURS_PER_YEAR, 0, 0.0, 0.0, 0.0)
            if i in hopeless
            else SimulatedConsumer(
                id=consumer.id,
                probability=float(1 - dry[i]),
                lower=float(1 - most[i]),
                upper=float(1 - least[i]),
                hours_per_year=float(dry[i] * HOURS_PER_YEAR),
                interruptions=int(count[i]),
                interruptions_per_year=float(count[i] / years),
                interruptions_lower=float(fewest[i] / years),
                interruptions_upper=float(highest[i] / years),
            )
            for i, consumer in enumerate(network.consumers)
        ]


def _shares_dry(dry: Batches, hours: float, unseen: float) -> tuple[Floats, Floats, Floats]:
    """The share of time without water, and its interval, which is built on the rarer of dry and wet."""
    total = np.minimum(dry.total, hours)
    mostly_dry = total > hours / 2
    low, high = gamma_interval(np.where(mostly_dry, hours - total, total), dry.variance, unseen)
    least, most = np.where(mostly_dry, hours - high, low), np.where(mostly_dry, hours - low, high)
    return total / hours, np.clip(least, 0, total) / hours, np.clip(most, total, hours) / hours


def _check_call(years: float | None, crews: int | None) -> None:
    if years is not None and not 0 < years <= _MOST_YEARS:
        raise InputError(f"{years:g} years cannot be simulated. Give more than 0, up to {_MOST_YEARS:,.0f}.")
    if crews is not None and (crews < 1 or crews != int(crews)):
        raise InputError(f"{crews:g} is not a number of crews. Give a whole number from 1 up.")


def _usual_years(failures_an_hour: float) -> float:
    rounds = [figure * 10.0**power for power in range(5) for figure in (1, 2, 5)] + [100_000.0]
    return max((n for n in rounds if n * HOURS_PER_YEAR * failures_an_hour <= _USUAL_FAILURES), default=1.0)


def _cautions(elements: list[Element], crews: int | None, hours: float) -> list[Check]:
    messages = []
    busy = math.fsum(element.repair / (element.life + element.repair) for element in elements)
    if crews is not None and busy > 0.8 * crews:
        messages.append(
            f"The repairs would keep {busy:.2g} crews busy all the time, and there are only {crews}. The queue "
            "is long and slow to settle, so the intervals may be too narrow. Try more crews, or more years."
        )
    needed = _BATCHES[0] * _REPAIRS_A_BATCH * max((element.repair for element in elements), default=0.0)
    if hours < needed:
        messages.append(
            "The run is short beside the longest repair time, so the intervals may be too narrow. "
            f"Simulate at least {counted(math.ceil(needed / HOURS_PER_YEAR), 'year')}."
        )
    return [Check("warning", message) for message in messages]
