"""Compare designs of a network with a base, for the whole network and for each consumer.

A variant that gives a consumer one of the `LACKS` is ruled out. Of the rest, the best is chosen as in the repair-zone
monograph: one in which every consumer meets Required; else one in which the critical consumers do; else the one that
falls least short. The fewest consumers with a lack, and then the fewest expected hours, decide a tie.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, NamedTuple

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.network.analysis import ROUNDING, Analysis, Verdict, analyse
from xlrel.network.costing import Works, cost_of, works_of
from xlrel.network.headline import Headline
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.prices import Costs
from xlrel.network.reported import Reported, in_reports
from xlrel.network.service import Causes, customers
from xlrel.network.verdicts import verdict_on
from xlrel.progress import Progress, silent

# A change within this share of the estimated hours, in each of two designs, is not reported: it may be the estimate's
# own error. A larger share would hide real changes. Set by judgement.
_ESTIMATE_DOUBT = 0.01
_LEAST_DOUBT = 1e-8  # hours a year: rounding, and the digits that a spreadsheet drops

PRESSURE_COUNTS = "not counted", "at one moment", "over time"

LACKS = DRY, ON_TANKS, LOW = "no water", "unfilled tanks", "low pressure"
"""What a consumer may suffer with nothing failed or shut. Its hours need not show it, and may even fall."""


class Standing(NamedTuple):
    """One consumer in one design. `hours` are the expected hours without water a year, give or take `doubt`.

    `achieved` is the figure that `required` is judged against. `always_short` are those of the hours in which it is
    short of pressure with nothing shut. `verdict` is the one that an analysis gives, and `lacks` are of `LACKS`.
    """

    probability: float
    hours: float
    doubt: float
    customers: float
    required: float | None
    achieved: float
    critical: bool
    always_short: float = 0.0
    verdict: Verdict | None = None
    lacks: frozenset[str] = frozenset()

    @property
    def reached(self) -> bool:
        """Whether it ever has water."""
        return self.probability > 0 or self.doubt > 1

    @property
    def shortfall(self) -> float:
        """By how much it misses Required, or 0."""
        missing = (self.required or 0.0) - self.achieved
        return missing if missing > ROUNDING else 0.0


@dataclass(frozen=True)
class Design:
    """What a design gives each consumer, by ID. One that was kept in a workbook has no `analysis`.

    It has the `works` instead, if there were prices when it was kept. `pressure` is how low pressure counts in its
    hours: one of `PRESSURE_COUNTS`, or None for a design that an earlier release kept. Such a release may also have
    left out some lacks, and then `has_lacks` is false. `checks` are the findings of all that was run on it.
    """

    name: str
    consumers: dict[str, Standing]
    analysis: Analysis | None = field(default=None, repr=False)
    works: Works | None = field(default=None, repr=False)
    pressure: str | None = None
    checks: list[Check] = field(default_factory=list, repr=False)
    has_lacks: bool = True

    @classmethod
    def of(cls, name: str, analysis: Analysis, checks: list[Check] | None = None) -> "Design":
        """Take each consumer's standing from an analysis. Give `checks` where hydraulic checks added to its own."""
        network, standings = analysis.network, {}
        lacks = list(_lacks(analysis))
        rows = zip(
            network.consumers, analysis.consumers, analysis.service.consumers, customers(network), strict=True
        )
        for i, (consumer, proven, service, count) in enumerate(rows):
            hours = service.hours_per_year
            estimated = hours - service.causes.connection
            doubt = (
                HOURS_PER_YEAR * (proven.upper - proven.lower) + _ESTIMATE_DOUBT * estimated + _LEAST_DOUBT
            )
            achieved = 1 - hours / HOURS_PER_YEAR if service.uninterrupted is None else service.uninterrupted
            achieved = 0.0 if LOW in lacks[i] else min(achieved, proven.probability)
            short = service.causes.pressure if i in analysis.service.always_short else 0.0
            standings[consumer.id] = Standing(
                proven.probability, hours, doubt, count, consumer.required, achieved, consumer.critical, short
            )._replace(verdict=verdict_on(analysis, i), lacks=lacks[i])
        pressure = PRESSURE_COUNTS[2 if network.followed else analysis.service.counted[3]]
        return cls(name, standings, analysis, pressure=pressure, checks=checks or analysis.checks)


def _lacks(analysis: Analysis) -> Iterator[frozenset[str]]:
    """Yield what each consumer lacks with nothing failed or shut."""
    service, effects = analysis.service, analysis.service.effects
    tanks = {each.node for each in analysis.network.sources if each.is_tank}
    out = [each.outage[0] for each in effects.elements if each.kind == "source" and each.id in tanks]
    tree = effects.any_source.dominators
    on_tanks = tree.spans(effects.any_source.cut_off(out))
    for i, (proven, vertex) in enumerate(zip(analysis.consumers, effects.consumer_vertices, strict=True)):
        is_low = i in service.always_short or i in service.usually_short
        found = [ON_TANKS] * tree.holds(on_tanks, vertex) + [LOW] * is_low
        yield frozenset(found if proven.reached else [DRY])


class Score(NamedTuple):
    """A design, judged on the consumers that all designs have. Scores sort with the best first."""

    ruled_out: bool
    any_short: bool
    any_critical_short: bool
    shortfall: float
    lacking: int
    hours_per_customer: float


@dataclass(frozen=True)
class Comparison(Reported):
    """Designs side by side. Its tables are "designs" and "consumers".

    `common` are the consumers that the base and every variant have. All means and choices are of those.
    Where there are prices, `costs` has by name what each variant costs to build from the base.
    """

    composer = "comparison.comparison_document"

    base: Design
    variants: list[Design]
    common: list[str] = field(repr=False)
    checks: list[Check] = field(repr=False)
    costs: dict[str, float] = field(default_factory=dict)

    @property
    def designs(self) -> list[Design]:
        """The base, and then the variants."""
        return [self.base, *self.variants]

    @property
    def is_alike(self) -> bool:
        """Whether low pressure counts in the same way in all designs, as far as that is known."""
        return not _unlike(self.designs)

    @cached_property
    def best(self) -> str:
        """The name of the design to prefer. It is the base's where no variant is better."""
        return min(self.designs, key=self.score).name

    def score(self, design: Design) -> Score:
        """Return the score of a `design` on the common consumers. The least is the best."""
        short = self.short(design) + self.undecided(design)
        critical = any(other.consumers[name].critical for other in self.designs for name in short)
        shortfall = math.fsum(design.consumers[name].shortfall for name in short)
        weights = [self.base.consumers[name].customers for name in self.common]
        hours = math.fsum(
            w * design.consumers[name].hours for w, name in zip(weights, self.common, strict=True)
        )
        lacking = sum(bool(design.consumers[name].lacks) for name in self.common)
        mean = round(hours / (math.fsum(weights) or 1), 8)
        return Score(bool(self.harmed(design)), bool(short), critical, round(shortfall, 12), lacking, mean)

    def headline(self, design: Design) -> Headline:
        """Return a `design`'s headline, over the common consumers and with the base's customers.

        A kept design does not hold its causes or its interruptions, so all hours stand under the first cause.
        """
        standings = [design.consumers[name] for name in self.common]
        counts = [
            self.base.consumers[name].customers * design.consumers[name].reached for name in self.common
        ]
        total = math.fsum(counts)
        weighted = list(zip(counts, standings, strict=True))
        hours = math.fsum(n * (each.hours - each.always_short) for n, each in weighted) / (total or 1)
        doubt = math.fsum(n * each.doubt for n, each in weighted if not each.always_short) / (total or 1)
        doubt = max(doubt - _ESTIMATE_DOUBT * hours, 0.0)  # what is left is the gap between the bounds
        unreached = [i for i, each in enumerate(standings) if not each.reached]
        short = [i for i, each in enumerate(standings) if LOW in each.lacks]
        bounds = max(hours - doubt, 0.0), min(hours + doubt, HOURS_PER_YEAR)
        return Headline(Causes(hours, 0.0, 0.0, 0.0), total, math.nan, *bounds, unreached, short, counts)

    def cost_per_hour(self, design: Design) -> float | None:
        """Return a `design`'s cost over the customer-hours that it saves a year. None without a cost or a saving.

        One that is ruled out has no saving.
        """
        if self.harmed(design):
            return None
        old, new = self.base.consumers, design.consumers
        saved = math.fsum(old[name].customers * (old[name].hours - new[name].hours) for name in self.common)
        return cost / saved if (cost := self.costs.get(design.name)) and saved > 0 else None

    def short(self, design: Design) -> list[str]:
        """Return the IDs of the common consumers who fail Required in a `design`."""
        return [name for name in self.common if design.consumers[name].verdict == "fail"]

    def undecided(self, design: Design) -> list[str]:
        """Return the IDs of the common consumers whose bounds are too wide for a verdict in a `design`."""
        return [name for name in self.common if design.consumers[name].verdict == "undecided"]

    def harmed(self, variant: Design) -> dict[str, str]:
        """Return by ID the gravest lack that a `variant` gives to a consumer who was free of it in the base."""
        return _new_lacks(self.base, variant)

    def changes(self, variant: Design) -> dict[str, float]:
        """Return by ID the hours a year that a `variant` adds, where that is beyond doubt, the worst first."""
        found = {}
        for name, after in variant.consumers.items():
            before = self.base.consumers.get(name)
            if before and abs(after.hours - before.hours) > before.doubt + after.doubt:
                found[name] = after.hours - before.hours
        return dict(sorted(found.items(), key=lambda item: -item[1]))

    def worse(self, variant: Design) -> list[str]:
        """Return the IDs of those who lose by a `variant`: the `harmed`, and then the largest loss of hours first."""
        harmed, relieved = self.harmed(variant), _new_lacks(variant, self.base)
        others = (name for name, hours in self.changes(variant).items() if hours > 0)
        return [*harmed, *(name for name in others if name not in harmed and name not in relieved)]

    def better(self, variant: Design) -> list[str]:
        """Return the IDs of those who gain by a `variant`: the largest gain first, and then any rid of a lack."""
        harmed = self.harmed(variant)
        gainers = [name for name, hours in reversed(self.changes(variant).items()) if hours < 0]
        gainers += _new_lacks(variant, self.base)
        return [name for name in dict.fromkeys(gainers) if name not in harmed]

    @property
    def verdict(self) -> str:
        """Which design is best and why, in a sentence."""
        return str(in_reports("comparison.verdict")(self))

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel compare --json` prints. docs/design.md lists the keys."""
        return {
            "best": self.best,
            "comparable": self.is_alike,
            "base": self._design_json(self.base),
            "variants": [
                self._design_json(variant) | self._changes_json(variant) for variant in self.variants
            ],
            "checks": [check.to_json() for check in self.checks],
        }

    def _design_json(self, design: Design) -> dict[str, Any]:
        analysis = design.analysis
        summary = (
            {**asdict(analysis.summary), "service": analysis.service.summary.to_json()} if analysis else {}
        )
        return {
            "name": design.name,
            "summary": summary,
            "hours_per_customer": self.score(design).hours_per_customer,
            "headline": self.headline(design).to_json(),
            "short_of_required": self.short(design),
            "cost": self.costs.get(design.name),
            "cost_per_hour": self.cost_per_hour(design),
        }

    def _changes_json(self, variant: Design) -> dict[str, Any]:
        pairs = ((name, old, variant.consumers.get(name)) for name, old in self.base.consumers.items())
        consumers = [
            {"id": name, "before": old.probability, "after": new.probability}
            | {"hours_before": old.hours, "hours_after": new.hours}
            for name, old, new in pairs
            if new
        ]
        groups = {
            "worse": self.worse(variant),
            "better": self.better(variant),
            "harmed": self.harmed(variant),
        }
        return {"consumers": consumers, **groups}


def _new_lacks(before: Design, after: Design) -> dict[str, str]:
    """Return by ID the gravest lack that a consumer has only `after`. One who had no water can lose nothing."""
    found = {}
    for name, standing in after.consumers.items():
        old = before.consumers.get(name)
        if old and DRY not in old.lacks and (new := standing.lacks - old.lacks):
            found[name] = min(new, key=LACKS.index)
    return found


def compare(
    base: Network, variants: Mapping[str, Network] | Iterable[Network], *, progress: Progress = silent
) -> Comparison:
    """Analyse a base and its variants, and compare them.

    Args:
        base: The network to compare with.
        variants: The others, by name. Without a name, one is called after its file.
        progress: Is told the stage, and the share of it that is done.

    Returns:
        The best design, and who gains and who loses in each variant.

    Raises:
        InputError: The designs have no consumer in common.
    """
    if not isinstance(variants, Mapping):
        networks = [base, *variants]
        names = [PurePath(each.name).stem or f"Design {i}" for i, each in enumerate(networks, 1)]
    else:
        networks, names = [base, *variants.values()], [PurePath(base.name).stem or "Base", *variants]
    analyses = (analyse(network, progress=progress) for network in networks)
    return compare_designs(list(map(Design.of, names, analyses)))


def compare_designs(designs: list[Design], prices: Costs | None = None) -> Comparison:
    """Compare designs with the first of them. Those of one name are numbered.

    All are costed at the same `prices`: by default, those of the first design that has any.
    """
    names = [design.name for design in designs]
    base, *variants = designs = [
        replace(design, name=f"{name} ({names[: i + 1].count(name)})") if name in names[:i] else design
        for i, (name, design) in enumerate(zip(names, designs, strict=True))
    ]
    common = [name for name in base.consumers if all(name in variant.consumers for variant in variants)]
    if not common:
        examples = [say("design.design_has", design=d.name, id=next(iter(d.consumers), "")) for d in designs]
        raise InputError(say("design.none_in_common", examples=listing(examples)))
    checks, shared = _unlike(designs), set(common)
    for design in designs:
        if others := [f'"{name}"' for name in design.consumers if name not in shared]:
            checks.append(
                Check(
                    "warning",
                    say("design.not_in_all", design=design.name, ids=listing(others)),
                    weight=len(others) / len(design.consumers),
                )
            )
        if not design.has_lacks and any(_new_lacks(design, other).keys() & shared for other in designs):
            checks.append(Check("warning", say("design.kept_without_lacks", design=design.name), weight=1.0))
        said = [] if design is base else base.checks
        checks += (
            replace(check, message=say("design.in_design", design=design.name, message=check.message))
            for check in design.checks
            if check.level == "warning" and check not in said
        )
    costs, doubts = _costs(designs, prices)
    return Comparison(base, variants, common, checks + doubts, costs)


def _unlike(designs: list[Design]) -> list[Check]:
    """Warn where the designs count low pressure in different ways: that alone would make one look better."""
    first_of = {design.pressure: design.name for design in reversed(designs) if design.pressure}
    if len(first_of) < 2:
        return []
    ways = [say("design.counted_in", way=way, design=name) for way, name in sorted(first_of.items())]
    return [Check("warning", say("design.unlike", ways=listing(ways)), weight=1.0)]


def _costs(designs: list[Design], prices: Costs | None) -> tuple[dict[str, float], list[Check]]:
    """Return the cost of each design that can be priced in full, and a warning for each other."""
    own = (design.analysis.network.costs for design in designs if design.analysis)
    prices = prices or next((each for each in own if each.prices), None)
    if prices is None:
        return {}, []
    if faults := [check for check in prices.problems if check.level == "error"]:
        return {}, [
            replace(faults[0], level="warning", message=say("design.faulty_prices", fault=faults[0].message))
        ]
    works = {d.name: works_of(d.analysis.network) if d.analysis else d.works for d in designs}
    costs, checks, base = {}, [], works[designs[0].name]
    for name, built in works.items():
        if built is None:
            checks.append(Check("warning", say("design.kept_without_prices", design=name), weight=0.0))
        elif base is not None:
            cost, unpriced = cost_of(base, built, prices)
            if unpriced:
                jobs = listing([f'{job.kind} "{job.id}"' for job in unpriced], 3)
                checks.append(
                    Check("warning", say("design.unpriced", design=name, jobs=jobs), "Costs", weight=0.0)
                )
            else:
                costs[name] = cost
    return costs, checks
