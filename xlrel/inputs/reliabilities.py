"""Turns an element's figures into its reliability, and counts how many fell back on each default."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import lru_cache

from xlrel.checks import UNWEIGHED, listing, quoted
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.materials import rate_by_material
from xlrel.inputs.sizes import LARGEST_NUMBER
from xlrel.inputs.table import Table
from xlrel.messages import say
from xlrel.network.model import (
    FASTEST_AGEING,
    HOURS_PER_YEAR,
    PERFECT,
    Default,
    FittedRates,
    Reliability,
    Settings,
)
from xlrel.network.units import UNITS

_BASES = {
    "given": "their own Probability",
    "rate": "their own failure rate",
    "fitted": "the rate fitted to the break register",
    "handbook": "the handbook's rate for their material and diameter",
    "handbook edge": "the handbook's rate for the nearest diameter that it lists",
    "survey": "the rate of their material in the Barfuss 2023 survey",
    "default": "the Failure rate of Settings",
    "valve default": "the Valve probability of Settings",
}


# Thousands of valves are alike, and can share one object.
_from_probability = lru_cache(maxsize=256)(Reliability.from_probability)


class NoReliability(ValueError):
    """The row does not give a probability. `column` is where the cure goes. `steady` is what the steady model gives."""

    def __init__(self, column: str, message: str, steady: Reliability | None = None) -> None:
        super().__init__(message)
        self.column, self.steady = column, steady


def repair_times(table: Table, findings: Findings) -> list[float | None]:
    """Each row's hours for a repair: its Repair time, or else 1 over its Repair rate."""
    times: list[float | None] = list(table["Repair time"])
    for row, rate in enumerate(table["Repair rate"] if "Repair rate" in table.columns else ()):
        hours, given = rate and min(HOURS_PER_YEAR / rate, LARGEST_NUMBER), times[row]
        if hours and given and not math.isclose(hours, given, rel_tol=0.05):
            message = f"The repair rate means {hours:.4g} h, and the Repair time is {given:.4g} h. The time is used."
            findings.warning(message, table.place(row, "Repair rate"), "repair rate")
        times[row] = given or hours
    return times


@dataclass
class Reliabilities:
    """Gives each pipe, valve and source its reliability. The counters are by a key of `_BASES`.

    `register` is the fit for all pipes, and `timed` counts those that take their Repair time from it.
    `ageing_given` is whether an option gives the ageing. A 0 then counts, which in Settings is only the default.
    """

    settings: Settings
    fitted: FittedRates | None = None
    register: FittedRates | None = None
    timed: int = 0
    ageing_given: bool = False
    pipes: Counter[str] = field(default_factory=Counter)
    valves: Counter[str] = field(default_factory=Counter)
    default_repairs: Counter[str] = field(default_factory=Counter)
    unknown_materials: Counter[str] = field(default_factory=Counter)
    defaulted: dict[Default, set[str]] = field(default_factory=lambda: defaultdict(set))

    def of_pipe(
        self,
        name: str,
        probability: float | None,
        rate: float | None,
        repair_time: float | None,
        length: float | None,
        material: str | None,
        diameter: float | None,
    ) -> Reliability:
        time_off = self.settings.repair_time_from_breaks and self.register and self.register.rates.time_off
        if repair_time is None and time_off:
            repair_time, self.timed = time_off.of(diameter), self.timed + 1
        self.default_repairs["pipe"] += repair_time is None
        if repair_time is None:
            self.defaulted["repair time"].add(name)
        repair_time = repair_time or self.settings.repair_time
        if probability is not None:
            self.pipes["given"] += 1
            return Reliability.from_probability(probability, repair_time).scaled(self.settings.rate_factor)
        if length is None:
            raise NoReliability("Length", "The pipe has no length. Enter its Length, or its Probability.")
        basis = "rate"
        if rate is None and self.fitted and name in self.fitted.mains:
            rate, basis = float(self.fitted.rates.fit.rates[self.fitted.mains[name]]), "fitted"
        elif rate is None:
            found = rate_by_material(material, diameter) if material else None
            rate, basis = found or (self.settings.failure_rate, "default")
            self.defaulted["rate of material" if found else "failure rate"].add(name)
            if material and not found:
                self.unknown_materials[material] += 1
        self.pipes[basis] += 1
        return self._from_rate(rate * length * self.settings.rate_factor, repair_time)

    def fitted_ageing(self, name: str) -> float | None:
        """The ageing of a pipe that takes its rate from the register, if that shows any and Settings gives none."""
        if self.settings.ageing or self.ageing_given or not self.fitted or name not in self.fitted.mains:
            return None
        found = self.fitted.rates.ageing_of(self.fitted.mains[name])
        return min(found.rate, FASTEST_AGEING) if found else None

    def of_valve(
        self, probability: float | None, rate: float | None = None, repair_time: float | None = None
    ) -> Reliability:
        hours = repair_time or self.settings.repair_time
        if probability is None and rate is not None:
            basis, reliability = "rate", self._from_rate(rate, hours)
        elif probability is None:
            basis, reliability = "valve default", _from_probability(self.settings.valve_probability, hours)
        else:
            basis, reliability = "given", _from_probability(probability, hours)
        self.valves[basis] += 1
        if repair_time is None and reliability.out > 0:
            self.default_repairs["valve"] += 1
        return reliability

    def of_source(
        self, probability: float | None, rate: float | None, repair_time: float | None
    ) -> Reliability:
        if probability is None and rate is None:
            return PERFECT
        self.default_repairs["source"] += repair_time is None
        hours = repair_time or self.settings.repair_time
        if probability is not None:
            return Reliability.from_probability(probability, hours)
        return self._from_rate(rate or 0.0, hours)

    def _from_rate(self, failures_per_year: float, repair_time: float) -> Reliability:
        reliability = Reliability.from_rate(failures_per_year, repair_time, self.settings.pipe_model)
        if reliability.out > 1:
            raise NoReliability(
                "Failure rate",
                f"The linear model gives the probability {reliability.probability:.4g}, which is negative. "
                "Check the row's figures and their units, or set Pipe model to steady.",
                Reliability.from_rate(failures_per_year, repair_time, "steady"),
            )
        return reliability

    def instead(
        self, fault: NoReliability, table: Table, row: int, findings: Findings, hint: str = ""
    ) -> Reliability:
        """Report a row's fault, and give a stand-in. It is no error if a figure that is not strict had a part in it."""
        repair_rate = table.columns["Repair rate"].values[row] if "Repair rate" in table.columns else None
        is_scaled = table.schema.name == "Pipes" and (self.fitted or self.settings.rate_factor != 1)
        if fault.steady and (repair_rate or is_scaled or not table.is_strict(fault.column)):
            findings.warning(
                say("inputs.steady_model_used", fault=fault), table.place(row, fault.column), "linear"
            )
            return fault.steady
        table.error(findings, row, fault.column, f"{fault}{hint}", "figures")
        return PERFECT

    def report(self, findings: Findings, pipes: Place, valves: Place) -> None:
        usual, named = Settings(), dict(_BASES)
        if self.settings.failure_rate == usual.failure_rate:
            named["default"] = f"the default failure rate, {usual.failure_rate:g} per km a year"
        if self.settings.valve_probability == usual.valve_probability:
            named["valve default"] = f"the default, {usual.valve_probability:g}"
        for noun, counts, place in (("pipe", self.pipes, pipes), ("valve", self.valves, valves)):
            if counts:
                parts = [f"{counts[basis]:,} from {words}" for basis, words in named.items() if counts[basis]]
                findings.note(
                    say(f"reading.bases_of_{noun}s", count=counts.total(), bases=listing(parts, 7)), place
                )
        if self.unknown_materials:
            names = listing([quoted(name) for name in sorted(self.unknown_materials)], most=8)
            findings.warning(
                say("reading.unknown_material", names=names, count=self.unknown_materials.total()),
                pipes,
                weight=min(UNWEIGHED, self.unknown_materials.total() / self.pipes.total()),
            )

    def defaults_used(self) -> tuple[str, ...]:
        settings, sentences = self.settings, []
        if self.fitted and (count := self.pipes["fitted"]):
            rates = self.fitted.rates
            breaks = say("counts.break", count=int(rates.counts.sum()))
            sentences.append(say("reading.fitted_rates", breaks=breaks, span=rates.span, count=count))
            if aged := [
                each.material or say("rates.no_material")
                for each in rates.fit.ageing.values()
                if each.applied
            ]:
                sentences.append(say("rates.aged", materials=listing(aged), year=rates.present_year))
        if count := self.pipes["handbook"] + self.pipes["handbook edge"]:
            sentences.append(say("reading.handbook_rates", count=count))
        if count := self.pipes["survey"]:
            sentences.append(say("reading.survey_rates", count=count))
        if count := self.pipes["default"]:
            is_usual = settings.failure_rate == Settings().failure_rate
            key = "reading.usual_rate" if is_usual else "reading.default_rate"
            sentences.append(say(key, rate=settings.failure_rate, count=count))
        if settings.rate_factor != 1:
            sentences.append(f"Every pipe's failure rate is multiplied by {settings.rate_factor:.6g}.")
        if self.timed and self.register and self.register.rates.time_off:
            times = self.register.rates.time_off.in_words(UNITS[settings.units])
            sentences.append(
                say("registers.hours_taken", pipes=say("counts.pipe", count=self.timed), times=times)
            )
        if repairs := sorted((+self.default_repairs).items()):
            elements = listing([say(f"counts.{noun}", count=count) for noun, count in repairs])
            sentences.append(say("reading.default_repair", hours=settings.repair_time, elements=elements))
        if count := self.valves["valve default"]:
            sentences.append(
                say("reading.default_valves", probability=settings.valve_probability, count=count)
            )
        return tuple(sentences)
