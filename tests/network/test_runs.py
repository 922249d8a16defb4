"""Shut-offs that were followed through time give the hours, against closed forms and repairs drawn at random."""

from dataclasses import replace
from math import exp, inf

import numpy as np
import pytest
from pytest import approx

import xlrel
from xlrel.network.advice.estimate import QuickEstimate
from xlrel.network.advice.offers import unpriced_offers
from xlrel.network.analysis import with_runs
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source, Station, Valve
from xlrel.network.spells import Spells, ZoneRuns

RARE = Reliability(0.12 / 8760, 12.0)  # so seldom that overlaps do not show
HOURS = 0.12
CLOSE = 1e-3


def spells(*rows):
    """Of the first consumer. Each row is a beginning, an end, whether dry, and the l/s lost."""
    columns = zip(*((0, *row) for row in rows), strict=True) if rows else [()] * 5
    kinds = np.int32, np.float32, np.float32, bool, np.float32
    return Spells(*(np.array(column, kind) for column, kind in zip(columns, kinds, strict=True)))


def town(*more, operability=1.0, **consumer):
    """A main from the works to a town whose tank lasts 12 h."""
    pipes = Pipe("main", "works", "town", RARE), *more
    valves = [Valve(f"main@{end}", pipe="main", position=end, operability=operability) for end in (0, 1)]
    sources = Source("works"), Source("town", storage=432)
    return Network(pipes, tuple(valves), sources, (Consumer("Town", ("town",), 10, **consumer),))


def followed(network, *runs, **more):
    analysis = xlrel.analyse(network)
    (zone,) = analysis.zoning.of_pipe["main"]
    unsolved = frozenset([zone] * more.pop("unsolved", 0))
    usual = [more.pop("usually_short", 0.0)]
    return with_runs(analysis, ZoneRuns({zone: runs} if runs else {}, usual, unsolved, **more))


def test_every_figure_agrees_with_repairs_drawn_at_random():
    rows = (1, 3, False, 2), (8, 10, False, 4), (10, 15, True, 10), (30, inf, True, 10)
    analysis = followed(town(), spells(*rows), spells())
    ends = np.random.default_rng(0).exponential(12, 400_000)
    weight = HOURS / 12 / 2  # bursts a year that start at the first of the two times

    def lasted(begin, end):
        return np.clip(ends, begin, end) - begin

    hours = [weight * lasted(*row[:2]).mean() for row in rows]
    breaks = [lasted(1, 3), lasted(8, 15), lasted(30, inf)]
    (mine,), summary = analysis.service.consumers, analysis.service.summary
    assert mine.causes == approx((0, 0, sum(hours[2:]), sum(hours[:2])), rel=0.02)
    assert mine.interruptions_per_year == approx(weight * sum((b > 0).mean() for b in breaks), rel=0.02)
    for limit, count in summary.interruptions_over.items():
        assert count == approx(weight * sum((b > limit).mean() for b in breaks), rel=0.04)
    long_and_dry = sum((b * (b > 3)).mean() for b in (lasted(10, 15), lasted(30, inf)))
    assert summary.minutes_lost_over_3h == approx(60 * weight * long_and_dry, rel=0.02)
    volume = analysis.to_json()["summary"]["service"]["undelivered_m3_per_year"]
    assert volume == approx(3.6 * sum(h * row[3] for h, row in zip(hours, rows, strict=True)), rel=0.02)


def test_a_zone_that_harmed_nobody_loses_its_estimate():
    assert xlrel.analyse(town()).service.consumers[0].hours_per_year == approx(HOURS * exp(-1), rel=CLOSE)
    analysis = followed(town())
    assert analysis.service.consumers[0][:2] == (0, 0)
    assert xlrel.rank(analysis).pipes["main"] == approx(0, abs=1e-15)


def test_a_stuck_valve_takes_its_share_first_and_is_ranked_by_what_it_adds():
    analysis = followed(town(operability=0.9), spells((6, inf, True, 10)))
    dry = exp(-0.5)
    assert analysis.service.consumers[0].causes == approx((0, 0.1 * HOURS, 0.9 * HOURS * dry, 0), rel=CLOSE)
    assert 8760 * xlrel.rank(analysis).exercise["main@1"] == approx(0.1 * HOURS * (1 - dry), rel=CLOSE)


@pytest.mark.parametrize(("valve", "share"), [({"operability": 0.75}, 0.25), ({"reliability": RARE}, 1)])
def test_a_shut_off_that_spreads_to_a_zone_has_its_run(valve, share):
    network = town(Pipe("branch", "tee", "end", RARE), Pipe("lead", "tee", "town"))
    network = replace(
        network,
        pipes=(Pipe("main", "works", "tee"), *network.pipes[1:]),
        valves=(
            network.valves[0],
            Valve("in", pipe="lead", position=1),
            Valve("off", pipe="branch", **valve),
        ),
    )
    causes = followed(network, spells((0, inf, False, 1))).service.consumers[0].causes
    assert causes == approx((0, 0, 0, share * HOURS), rel=CLOSE, abs=1e-6)


def test_plant_keeps_its_estimate_unless_it_was_run():
    network = replace(town(), stations=(Station("main", RARE),))
    assert followed(network).service.consumers[0].causes.storage == approx(HOURS * exp(-1), rel=CLOSE)
    run = followed(network, plant={("station", "main"): [spells((24, inf, True, 10))]})
    assert run.service.consumers[0].causes.storage == approx(HOURS * exp(-2), rel=CLOSE)


def test_a_category_tolerates_spells_that_end_in_time():
    network = town(required=0.9999, category="III")
    verdicts = [
        followed(network, spells((0, end, False, 1))).service.consumers[0].verdict for end in (20, inf)
    ]
    assert verdicts == ["pass", "fail"]


def test_nobody_passes_on_an_unsolved_run_or_when_short_on_a_normal_day():
    network = town(required=1 - 0.5 * HOURS / 8760)
    doubts = {}, {"unsolved": 1}, {"usually_short": 0.1}, {"siphoned": {0: [0]}}, {"siphoned": {0: []}}
    results = [followed(network, spells(), **doubt) for doubt in doubts]
    assert [each.service.consumers[0].verdict for each in results] == ["pass", "fail", "fail", "fail", "pass"]
    assert "could not solve" in results[1].checks[-1].message


def test_the_ranking_the_explanation_and_the_advice_use_the_runs():
    """The main has a long dead end with no valve. Only the run shows that their zone harms the town."""
    pipes = (
        Pipe("main", "works", "tee", RARE),
        Pipe("lead", "tee", "town"),
        Pipe("spur", "tee", "end", RARE.scaled(3)),
    )
    valves = Valve("out", pipe="main"), Valve("in", pipe="lead", position=1)
    network = replace(town(), pipes=pipes, valves=valves, sources=(Source("works"), Source("town")))
    assert not xlrel.advise(network, 1).improved.valves[2:]
    analysis = followed(network, spells((0, 12, False, 1), (12, inf, True, 10)))
    assert 8760 * xlrel.rank(analysis).pipes["spur"] == approx(3 * HOURS, rel=CLOSE)
    why = xlrel.explain(analysis.network, "Town")
    assert why.causes == approx((0, 0, 4 * HOURS * exp(-1), 4 * HOURS * (1 - exp(-1))), rel=CLOSE)
    assert "leaves it short of pressure" in str(why.contributions[0])
    improved = xlrel.advise(analysis.network, 1).improved
    assert (improved.valves[2].pipe, improved.valves[2].position) == ("spur", 0)
    assert xlrel.analyse(improved).service.consumers[0].hours_per_year == approx(HOURS, rel=CLOSE)
    quick = QuickEstimate(analysis.network, unpriced_offers(network), [1.0])
    assert quick.total(frozenset()) == approx(4 * HOURS, rel=CLOSE)
