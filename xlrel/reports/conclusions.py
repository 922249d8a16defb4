"""What an analysis comes to, for a manager: how much supply is lost, why, where, and what to do first.

Every mean here is weighted as the headline is.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby, islice
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.analysis import Analysis, ConsumerResult, Verdict
from xlrel.network.districts import DistrictResult, by_district, has_districts
from xlrel.network.headline import Headline, headline
from xlrel.network.layouts import LayoutRange, assumed_layout, hours_by_layout
from xlrel.network.model import HOURS_PER_YEAR, Consumer, Pipe
from xlrel.network.places import Places
from xlrel.network.ranking import Ranking, rank
from xlrel.network.service import Causes, ConsumerService, customers
from xlrel.network.units import UNITS, Units
from xlrel.network.verdicts import verdict_on
from xlrel.progress import Progress, silent
from xlrel.reports.figures import figure, percent
from xlrel.reports.study import Study

if TYPE_CHECKING:
    from xlrel.network.advice.budget import Measure

CAUSES = "Bursts and shut-offs", "Stuck valves", "Tanks empty", "Low pressure"
CAUSE_HEADERS = "No connection", *CAUSES[1:]  # users' formulas find columns and figures by these
"""The words for the fields of `service.Causes`."""

WORST = 10
"""How many of the worst consumers, pipes and valves are marked and listed."""

LARGEST_FOR_LAYOUTS = 5000
"""The most pipes for which the other layouts of valves are tried. That triples the analysis, which takes a second or
two at this size. It is a size and not a time, so that every machine gives the same answer."""

_LEAST_WORTH = 0.01  # the share of the loss that a last measure must save, by judgement
_MOST = 0.8  # of a saving
_NEGLIGIBLE = 0.005  # a share of the loss that is not worth a sentence

Key = TypeVar("Key")


class ConsumerGroup(NamedTuple):
    """Consumers who have the same figures, as those of one zone do."""

    consumers: list[Consumer]
    customers: float
    proven: ConsumerResult
    expected: ConsumerService
    verdict: Verdict | None


class Renewal(NamedTuple):
    """A pipe, with the customer-hours a year that its bursts cause, and the same for each km or mile of it."""

    pipe: Pipe
    hours: float
    per_length: float | None


class _Step(NamedTuple):
    """Something to do, with the customer-hours a year that it saves, and the key of the sentence that says so."""

    hours: float
    action: str
    saving: str
    cost: float = 0.0
    remark: str = ""


@dataclass(frozen=True)
class Conclusions:
    """The figures and sentences of an answer, each worked out when it is first asked for."""

    study: Study
    progress: Progress = silent

    @property
    def analysis(self) -> Analysis:
        return self.study.analysis

    @property
    def checks(self) -> list[Check]:
        return self.study.checks

    @cached_property
    def measures(self) -> list["Measure"]:
        """The best measures, less the last steps where they have no price and save next to nothing."""
        from xlrel.network.advice.budget import best_measures

        if self.study.planned is not None:
            return self.study.planned
        analysis = self.analysis
        if self.study.pressure and not self.study.over_time:
            analysis = replace(analysis, network=self.study.pressure.network_for_advice())
        best = best_measures(analysis, WORST, progress=self.progress)
        steps = [list(step) for _, step in groupby(best, lambda measure: measure.step)]
        while (
            steps[1:]
            and steps[-1][0].cost is None
            and self.share(sum(m.saved for m in steps[-1])) < _LEAST_WORTH
        ):
            steps.pop()
        return [measure for step in steps for measure in step]

    @cached_property
    def places(self) -> Places:
        return Places(self.analysis.network)

    @cached_property
    def ranking(self) -> Ranking:
        """The losses, weighted by customers."""
        self.progress("Ranking", 0.0)
        return rank(self.analysis, customers(self.analysis.network))

    @cached_property
    def by_layout(self) -> LayoutRange | None:
        """The mean under each layout of valves, if one is assumed and the others are worth their time."""
        summary = self.analysis.summary
        if self.layout and summary.tolerance_met and summary.pipes <= LARGEST_FOR_LAYOUTS:
            return hours_by_layout(self.analysis, self.progress)
        return None

    @cached_property
    def districts(self) -> list[DistrictResult]:
        return by_district(self.ranking) if has_districts(self.analysis.network) else []

    @property
    def units(self) -> Units:
        return UNITS[self.analysis.network.settings.units]

    @cached_property
    def layout(self) -> str | None:
        """The layout of valves, if it is assumed."""
        return assumed_layout(self.analysis.network)

    @cached_property
    def headline(self) -> Headline:
        return headline(self.analysis)

    @property
    def counts(self) -> list[float]:
        """The supplied customers at each consumer."""
        return self.headline.counts

    @property
    def customers(self) -> float:
        return self.headline.customers

    @property
    def causes(self) -> Causes:
        return self.headline.causes

    @property
    def hours(self) -> float:
        return sum(self.causes)

    @property
    def minutes_lost(self) -> float:
        """In interruptions of 3 h or more, per property. Those that never have water would only dilute the mean."""
        everyone = len(self.analysis.consumers)
        reached = everyone - len(self.headline.unreached)
        return self.analysis.service.summary.minutes_lost_over_3h * everyone / (reached or 1)

    @property
    def interruptions(self) -> float:
        return self.headline.interruptions

    @cached_property
    def ranking_by_share(self) -> Ranking:
        """The losses as shares of all supply. Unless Demand weighs them, they need no second ranking."""
        ranking, everyone = self.ranking, self.analysis.summary.customers
        if not everyone or self.analysis.network.has_demand:
            return rank(self.analysis)
        by_id = "pipes", "valves", "if_stuck", "exercise", "stations", "sources"
        shares = ({name: loss / everyone for name, loss in getattr(ranking, kind).items()} for kind in by_id)
        return Ranking(self.analysis, [loss / everyone for loss in ranking.zones], *shares)

    def share(self, customer_hours: float) -> float:
        """These customer-hours as a share of all that are lost."""
        return min(customer_hours / (self.hours * self.customers or 1), 1.0)

    def worst_groups(self, most: int = WORST) -> list[ConsumerGroup]:
        """The worst-served consumers, with those who have the same result together."""
        expected = self.analysis.service.consumers
        order = (i for i in self.analysis.worst_served(len(expected)) if expected[i].hours_per_year > 0)
        alike = groupby(order, key=lambda i: f"{expected[i].hours_per_year:.5g}")
        return [self._group(sorted(members)) for _, members in islice(alike, most)]

    def critical(self) -> list[ConsumerGroup]:
        """Consumers who are Critical or have a Required: those who fail it first, and then by their hours."""
        consumers = enumerate(self.analysis.network.consumers)
        each = [self._group([i]) for i, c in consumers if c.critical or c.required is not None]
        return sorted(each, key=lambda group: (group.verdict != "fail", -group.expected.hours_per_year))

    def _group(self, members: list[int]) -> ConsumerGroup:
        analysis = self.analysis
        return ConsumerGroup(
            [analysis.network.consumers[i] for i in members],
            math.fsum(self.counts[i] for i in members),
            analysis.consumers[members[0]],
            analysis.service.consumers[members[0]],
            verdict_on(analysis, members[0]),
        )

    def renewal(self, pipe: Pipe) -> Renewal:
        hours = HOURS_PER_YEAR * self.ranking.pipes.get(pipe.id, 0.0)
        return Renewal(pipe, hours, hours / self.units.length.of(pipe.length) if pipe.length else None)

    def renewals(self, most: int = WORST) -> list[Renewal]:
        """The pipes that cause most customer-hours, of those that a plan may touch."""
        pipes = {pipe.id: pipe for pipe in self.analysis.network.pipes if pipe.plan != "never"}
        losses = {name: self.ranking.pipes[name] for name in pipes}
        return [self.renewal(pipes[name]) for name, _ in _largest(losses, most)]

    def valves_to_exercise(self, most: int = WORST) -> list[tuple[str, float]]:
        """Valves by the customer-hours that they would add if they seized. Assumed ones are not listed."""
        return [] if self.layout else _largest(self.ranking.if_stuck, most)

    def plant(self, most: int = WORST) -> list[tuple[tuple[str, str], float]]:
        """Stations and sources, as their kind and their pipe or node, by the customer-hours that they cause."""
        losses = {("station", pipe): loss for pipe, loss in self.ranking.stations.items()}
        losses |= {("source", node): loss for node, loss in self.ranking.sources.items()}
        return _largest(losses, most)

    def zones(self, most: int = WORST) -> list[tuple[int, float, float]]:
        """The zones that cause most customer-hours: index, those hours, and the customers that each cuts off."""
        dry = self.analysis.cuts.totals(self.counts)
        return [(i, hours, dry[i]) for i, hours in _largest(dict(enumerate(self.ranking.zones)), most)]

    def customer_means(self) -> str:
        """A sentence on what a customer is."""
        by_people = any(consumer.people for consumer in self.analysis.network.consumers)
        return say("conclusions.customer_is_person" if by_people else "conclusions.customer_is_consumer")

    def how_much(self) -> str:
        """What the headline comes to, for all customers and as interruptions."""
        if not self.hours:
            return say("conclusions.no_loss") if self.customers else ""
        total = figure(self.headline.customer_hours)
        sentences = [say("conclusions.total_loss", customers=self.customers, hours=total)]
        if (often := self.interruptions) > 0.7:
            sentences.append(say("conclusions.cut_off_often", times=often))
        elif often:
            sentences.append(say("conclusions.cut_off_seldom", years=figure(1 / often)))
        return " ".join(sentences)

    def why(self) -> Iterator[str]:
        """The causes, the largest first, and the worst zone."""
        for hours, cause in sorted(zip(self.causes, Causes._fields, strict=True), reverse=True):
            if hours > _NEGLIGIBLE * self.hours:
                yield say(f"conclusions.by_{cause}", share=percent(hours / self.hours))
        for worst, hours, dry in self.zones(1):
            zone, count = self.analysis.zoning.zones[worst], len(self.analysis.zones)
            contents, share = self.places.zone_text(zone, 2), percent(self.share(hours))
            yield say("conclusions.worst_zone", count=count, zone=zone.id, contents=contents, share=share)
            if dry >= 1:
                yield say("conclusions.burst_cuts_off", count=round(dry))
            else:
                yield say("conclusions.burst_cuts_off_nobody")

    def first_steps(self, measures: Sequence["Measure"] = ()) -> Iterator[str]:
        """Flaws in the data come first, and then each kind of measure, by what it saves."""
        if (never := len(self.headline.unreached)) and not self.analysis.network.shut:
            yield say("conclusions.correct_data", count=never)
        short = [self.analysis.consumers[i].id for i in self.headline.short]
        if short and not self.analysis.network.shut:
            yield say("conclusions.raise_pressure", names=listing(short, 3))
        if self.layout:
            yield say("conclusions.survey_valves")
        if failing := [group.proven.id for group in self.critical() if group.verdict == "fail"]:
            yield say("conclusions.secure_supply", names=listing(failing, 3))
        for hours, action, saving, cost, remark in sorted(
            [*self._by_kind(measures), *self._ceilings(measures)], reverse=True
        ):
            is_ordered = cost > 0 and self.study.planned is not None  # told, however little it saves
            if (share := self.share(hours)) >= _NEGLIGIBLE or is_ordered:
                saved = say(saving, hours=figure(hours), share=percent(share), cost=cost)
                yield f"{action} {saved} {remark}".rstrip()

    def renewed_rate(self) -> str:
        """A sentence on the failure rate that a renewed pipe is taken to have."""
        from xlrel.network.advice.kinds import RENEWED_RATE

        network, length = self.analysis.network, self.units.length
        priced = [p.failure_rate for p in network.costs.prices if p.measure == "renew pipe"]
        given = priced if self.measures[0].cost is not None else [None]
        rates = {(RENEWED_RATE if rate is None else rate) * network.settings.rate_factor for rate in given}
        texts = listing([f"{rate * length.size:.3g}" for rate in sorted(rates)], last="or")
        return say("conclusions.renewed_rate", rate=texts, unit=length.name)

    def _by_kind(self, measures: Sequence["Measure"]) -> Iterator[_Step]:
        """A step for each kind of measure."""
        for kind in dict.fromkeys(measure.kind for measure in measures):
            chosen = [measure for measure in measures if measure.kind == kind]
            first = chosen[0].place if kind == "new valve" else chosen[0].id
            action = say(f"conclusions.take_{kind.replace(' ', '_')}", count=len(chosen), first=first)
            action += f" {self.renewed_rate()}" if kind == "renew pipe" else ""
            cost = sum(measure.cost or 0.0 for measure in chosen)
            saving = "conclusions.saves_for" if cost else "conclusions.saves"
            yield _Step(
                sum(measure.saved for measure in chosen), action, saving, cost, _most_for_less(chosen)
            )

    def _ceilings(self, measures: Sequence["Measure"]) -> Iterator[_Step]:
        """Backing up the worst plant if no measure does, and a second main if the worst zone harms those beyond it."""
        analysis = self.analysis
        backed_up = {("station", m.pipe) for m in measures if m.kind in ("spare pump", "standby power")}
        for (kind, name), hours in self.plant(1):
            if (kind, name) not in backed_up:
                yield _Step(hours, say(f"conclusions.back_up_{kind}", name=name), "conclusions.saves_at_most")
        for zone, hours, dry in self.zones(1):
            nodes, consumers = set(analysis.zones[zone].nodes), analysis.network.consumers
            cut_off = analysis.cuts.cut_off(zone)
            beyond = math.fsum(self.counts[i] for i in cut_off if nodes.isdisjoint(consumers[i].nodes))
            if beyond > dry / 2:
                action = say("conclusions.second_route", zone=analysis.zones[zone].id, count=round(beyond))
                yield _Step(hours * beyond / dry, action, "conclusions.saves_at_most")


def _most_for_less(measures: Sequence["Measure"]) -> str:
    """Say how few of these measures give most of their saving, if those take under half of their cost."""
    saved = list(accumulate(measure.saved for measure in measures))
    spent = list(accumulate(measure.cost or 0.0 for measure in measures))
    for count, (hours, cost) in enumerate(zip(saved, spent, strict=True), 1):
        if hours >= _MOST * saved[-1] > 0 and cost < spent[-1] / 2:
            return say("conclusions.most_for_less", count=count, share=percent(hours / saved[-1]), cost=cost)
    return ""


def _largest(losses: Mapping[Key, float], most: int) -> list[tuple[Key, float]]:
    """The largest losses, as hours a year."""
    names = sorted(losses, key=lambda name: -losses[name])[:most]
    return [(name, HOURS_PER_YEAR * losses[name]) for name in names if losses[name] > 0]
