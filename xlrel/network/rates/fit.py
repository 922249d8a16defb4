"""Fits each main's rate to a register, and sums the rates up by material and diameter."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.network.rates.ageing import Ageing
from xlrel.network.rates.effects import RateRatio, rate_ratios
from xlrel.network.rates.estimate import Estimate
from xlrel.network.rates.history import History
from xlrel.network.rates.period import period_of
from xlrel.network.rates.register import CANCELLED, NOT_A_MAIN, OUTSIDE, UNPLACED, Break, screened
from xlrel.network.rates.regression import Floats, Main
from xlrel.network.rates.time_off import time_off
from xlrel.network.rates.validation import Validation, validate
from xlrel.network.reported import Reported, in_reports

# These decide only what is flagged, and are set by judgement.
_FEW = 10  # breaks, which leave a rate in doubt by about a third
_MANY = 0.05  # the share of the rows that may be left out with no warning
_SHOWN = 8  # groups


class NoBreaks(InputError):
    """No row of the register is a break of any of the mains."""


@dataclass(frozen=True, slots=True)
class Group:
    """The mains in use of one material and diameter. `exposure` is in km-years, and the rates are their means."""

    material: str
    diameter: float | None
    pipes: int
    length: float
    exposure: float
    breaks: int
    failure_rate: float
    lower: float
    upper: float
    handbook_rate: float
    few_breaks: bool


class Rates(Reported):
    """Each main's failure rate. Its tables are "pipes", "groups" and "left_out".

    `rows` are the register's, each with the reason for which it is left out, and `counts` and `years` are each
    main's breaks and its years under watch. `time_off` is how long the water was off, if the rows say.

    Args:
        mains: Those to find rates for.
        rows: The register.
        start: The year from which it was kept. Without it, the dates tell.
        end: Likewise, the time until which it was kept.
        predictors: The names of the mains' `predictors`.

    Raises:
        NoBreaks: No row is a break of any of the mains.

    >>> mains = [Main("a", 10.0, 0.1), Main("b", 10.0, 0.1)]
    >>> rates = Rates(mains, [Break("a", 2000.05 + i / 10) for i in range(100)])  # 1 per km and year
    >>> [round(pipe["failure_rate"], 1) for pipe in rates.to_json()["pipes"]]
    [1.0, 0.0]
    """

    composer = "rates.rates_document"

    def __init__(
        self,
        mains: Sequence[Main],
        rows: Sequence[Break],
        start: float | None = None,
        end: float | None = None,
        predictors: Sequence[str] = (),
    ) -> None:
        self.mains, self.predictors, self.checks = mains, predictors, list[Check]()
        self.lengths = np.array([main.length for main in mains])
        self._laid = np.array([(main.installed or 0.0) if main.in_use else math.inf for main in mains])
        dates = np.array([row.year for row in rows if row.year and row.reason not in (CANCELLED, NOT_A_MAIN)])
        self.period = period_of(dates, start, end)
        numbers = {main.id: number for number, main in enumerate(mains)}
        self.rows = screened(rows, {main.id: main for main in mains}, self.period)
        used = [(numbers[row.main or ""], row.year or 0.0) for row in self.rows if not row.reason]
        if not used:
            raise NoBreaks(say("rates.no_match", reasons=self._reasons()) if rows else say("rates.no_rows"))
        self._struck, self._dates = np.array([main for main, _ in used]), np.array([year for _, year in used])
        self.history = History.of(self.period, self._laid, self._struck, self._dates)
        self.counts, self.years = self.record(math.inf)
        self.fit = Estimate(mains, self.history)
        timed = ((mains[numbers[r.main or ""]], r.hours) for r in self.rows if r.hours and not r.reason)
        self.time_off = time_off([(main.diameter, sum(hours) / 2) for main, hours in timed])
        self.repair_time = self.time_off.hours if self.time_off else None
        self.checks += self._cautions()

    def record(self, until: float) -> tuple[Floats, Floats]:
        """Return each main's breaks and its years under watch, up to the year `until`."""
        counts = np.bincount(self._struck[self._dates < until], minlength=len(self.mains))
        return counts.astype(float), self.period.years(self._laid, until)

    def ageing_of(self, main: int) -> Ageing | None:
        """Return the ageing of the `main` with this number, if the rates allow for any."""
        found = self.fit.ageing.get(self.mains[main].material)
        return found if found and found.applied else None

    @cached_property
    def left_out(self) -> dict[str, int]:
        """The number of rows for each reason, with the commonest first."""
        return dict(Counter(row.reason for row in self.rows if row.reason).most_common())

    @cached_property
    def intervals(self) -> list[tuple[float, float, float]]:
        """Each main's rate, and the ends of its 90% interval."""
        return list(zip(*(rates.tolist() for rates in (self.fit.rates, *self.fit.intervals())), strict=True))

    @cached_property
    def groups(self) -> list[Group]:
        """The mains in use, by material and diameter."""
        members = defaultdict(list)
        for number, main in enumerate(self.mains):
            if main.in_use and main.length:
                members[main.material, main.diameter].append(number)
        order = sorted(members, key=lambda key: (not key[0], key[0].casefold(), key[1] or math.inf))
        return [self._group(*key, members[key]) for key in order]

    def worst_groups(self) -> list[Group]:
        """Return up to eight groups with the most breaks to expect, the worst first."""
        return sorted(self.groups, key=lambda group: -group.failure_rate * group.length)[:_SHOWN]

    @cached_property
    def whole(self) -> Group:
        """All the mains in use, as one group."""
        return self._group("", None, [number for number, main in enumerate(self.mains) if main.in_use])

    def _group(self, material: str, diameter: float | None, members: list[int]) -> Group:
        lengths, breaks = self.lengths[members], int(self.counts[members].sum())
        parts = self.fit.rates[members] * lengths
        rate, (lower, upper) = float(parts.sum() / lengths.sum()), self.fit.factors(members, parts)
        handbook = float(np.average([self.mains[i].handbook_rate for i in members], weights=lengths))
        sizes = len(members), float(lengths.sum()), float((lengths * self.years[members]).sum()), breaks
        return Group(material, diameter, *sizes, rate, rate * lower, rate * upper, handbook, breaks < _FEW)

    @cached_property
    def validation(self) -> Validation | None:
        """The hold-out check, if the register is long enough for one."""
        return validate(self.mains, self.history, self.predictors)

    @cached_property
    def effects(self) -> dict[str, list[RateRatio]]:
        """By each predictor's name, the rate ratios of its values."""
        return {
            name: list(rate_ratios(self.mains, self.counts, self.fit.regression, number))
            for number, name in enumerate(self.predictors)
        }

    @property
    def span(self) -> str:
        """The period's first and last year."""
        return _span(self.period.start, self.period.end)

    @property
    def present_year(self) -> int:
        """The year whose rates are given for mains that age: that after the period."""
        return math.floor(self.period.end + 0.5)

    def _reasons(self) -> str:
        return ", ".join(f"{reason} ({count:,})" for reason, count in self.left_out.items())

    def _cautions(self) -> list[Check]:
        used, left_out = len(self._dates), self.left_out
        by_material: Counter[str] = Counter()
        for main, count in zip(self.mains, self.counts.tolist(), strict=True):
            if main.in_use:
                by_material[main.material or say("rates.no_material")] += int(count)
        notes, warnings = [], []
        if used < 3 * _FEW:
            warnings.append(say("rates.few_breaks", count=used, span=self.span))
        elif few := sorted(material for material, count in by_material.items() if count < _FEW):
            notes.append(say("rates.few_by_material", few=_FEW, materials=listing(few, 8)))
        if left_out.get(OUTSIDE, 0) > _MANY * len(self.rows) and self.period.passes_over_rows:
            warnings.append(say("rates.thin_years", span=self.span))
        warnings += [say("rates.gap", span=_span(*gap)) for gap in self.period.gaps]
        checks = [*(Check("warning", text) for text in warnings), *self.checks_of_rows()]
        return [*checks, *(Check("note", text) for text in notes)]

    def checks_of_rows(self) -> list[Check]:
        """Return the checks on the rows that are left out. Unlike the others, they hold for a part of a register."""
        checks = []
        unplaced = sum(self.left_out.get(reason, 0) for reason in UNPLACED)
        if unplaced > _MANY * len(self.rows):
            checks.append(Check("warning", say("rates.unplaced", count=unplaced, used=len(self._dates))))
        if self.left_out:
            checks.append(Check("note", say("rates.left_out", reasons=self._reasons())))
        return checks

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel rates --json` prints. docs/rates.md lists the keys."""
        pipes = zip(self.mains, self.intervals, self.counts.tolist(), self.years.tolist(), strict=True)
        keys, summary = ("failure_rate", "lower", "upper"), asdict(self.whole)
        del summary["material"], summary["diameter"]
        summary |= {"period": [self.period.start, self.period.end], "repair_time": self.repair_time}
        return {
            "pipes": [
                {"id": main.id, **dict(zip(keys, interval, strict=True)), "breaks": int(n), "years": t}
                for main, interval, n, t in pipes
            ],
            "groups": [asdict(group) for group in self.groups],
            "validation": self.validation.to_json() if self.validation else {"held_back": None},
            "summary": summary,
            "ageing": [asdict(found) for found in self.fit.ageing.values()],
            "memory": asdict(self.fit.memory),
            "predictors": [asdict(tried) for tried in self.validation.predictors] if self.validation else [],
            "effects": {name: [asdict(each) for each in ratios] for name, ratios in self.effects.items()},
            "time_off": self.time_off and asdict(self.time_off),
            "left_out": self.left_out,
            "checks": [check.to_json() for check in self.checks],
        }

    def validation_lines(self) -> list[str]:
        """Return sentences on how well the rates foresaw the years that were held back."""
        return list(in_reports("rates.validation_lines")(self))


def _span(start: float, end: float) -> str:
    first, last = math.floor(start), math.ceil(end) - 1
    return say("rates.span", first=first, last=last) if first < last else str(first)
