import csv
import math
import re
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import pytest

from tests.data import CASES, public_network
from tests.enumeration import Enumeration
from tests.network.expected_service import ExpectedService, eventful_network
from tests.network.full_enumeration import FullEnumeration, awkward_network
from tests.network.support import textbook, valved
from xlrel import Cancelled, analyse, isolate, rank, read_network
from xlrel.examples.town import made_up_town
from xlrel.network import clusters
from xlrel.network.analysis import with_pressure
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Settings, Source, Station, Valve
from xlrel.network.service import estimate, failure_sets

MAIN = Reliability.from_rate(1, 12, "steady")
HOURS = 8760 * 12 / 8772
AIM = {"rel": 0.02, "abs": 1 / 60}


def one_main(**consumer):
    return Network(
        (Pipe("P1", "R", "A", MAIN),), (), (Source("R"),), (Consumer("A", ("A",), 10.0, **consumer),)
    )


def with_tank(volume=432.0, **consumer):
    network = one_main(**consumer)
    return replace(
        network,
        pipes=(*network.pipes, Pipe("P2", "A", "T")),
        valves=(Valve("V", pipe="P1", position=1),),
        sources=(Source("R"), Source("T", storage=volume)),
    )


def two_mains(operability=0.9):
    pipes = Pipe("P1", "R", "A", MAIN), Pipe("P2", "A", "B", MAIN)
    return replace(one_main(), pipes=pipes, valves=(Valve("V", pipe="P2", operability=operability),))


@pytest.fixture(params=["small", "large"])
def method(request, monkeypatch):
    """Networks that can be enumerated are small, so the ways of large ones are forced on them."""
    if request.param == "large":
        monkeypatch.setattr(failure_sets, "SMALL_NETWORK", 0)
        monkeypatch.setattr(clusters, "_NEARBY", 2)


def test_a_valve_that_sticks_passes_on_a_share_of_the_bursts_beyond_it():
    assert analyse(two_mains()).service.consumers[0].causes == pytest.approx((11.984, 1.197, 0, 0), abs=5e-4)


def test_the_manuals_example_has_the_figures_of_its_closed_form():
    network = with_tank()
    valves = Valve("V1", pipe="P1", position=1, operability=0.9), Valve("V2", pipe="spur", operability=0.9)
    analysis = analyse(replace(network, pipes=(*network.pipes, Pipe("spur", "A", "B", MAIN)), valves=valves))
    out, outlasts = 12 / 8772, math.exp(-1)
    stuck, stored = 8760 * (1 - (1 - 0.1 * out) ** 2), HOURS * 0.9 * (1 - 0.1 * out) * outlasts
    saved = stuck + stored - 0.1 * HOURS - stored / 0.9
    assert analysis.service.consumers[0].causes == pytest.approx((0, stuck, stored, 0))
    assert 8760 * rank(analysis).exercise["V1"] == pytest.approx(saved, abs=1e-3)
    page = (Path(__file__).parents[2] / "docs" / "service.md").read_text(encoding="utf-8")
    assert re.findall(r"\*\*([\d.]+) h\*\*", page) == [f"{hours:.3f}" for hours in (stuck, stored, saved)]
    rows = [f"{HOURS * share:.3f}" for share in (0.9 * outlasts, 0.1, 0.1)]
    assert re.findall(r"= ([\d.]+) \|", page) == rows


def test_a_tank_of_one_repair_time_is_outlasted_once_in_e():
    result = analyse(with_tank()).to_json()["consumers"][0]["service"]
    causes = {"connection": 0, "stuck_valves": 0, "storage": 4.409, "pressure": 0}
    assert result.pop("causes") == pytest.approx(causes, abs=5e-4)
    figures = {"hours_per_year": 4.409, "interruptions_per_year": 0.367, "verdict": None}
    assert result == pytest.approx(figures, abs=5e-4)
    assert isolate(with_tank(), "P1").to_json()["consumers_on_storage"] == [{"id": "A", "hours": 12}]


@pytest.mark.parametrize(("network", "outlasts"), [(one_main(), 1), (with_tank(), math.exp(-1))])
def test_long_interruptions_follow_the_exponential_law(network, outlasts):
    summary = analyse(network).to_json()["summary"]["service"]
    assert summary["minutes_lost_over_3h"] == pytest.approx(700.0 * outlasts, abs=0.05)
    expected = {str(hours): MAIN.frequency * outlasts * math.exp(-hours / 12) for hours in (3, 6, 12, 24)}
    assert summary["interruptions_over"] == pytest.approx(expected)


def test_two_stations_side_by_side_fail_together_for_half_a_repair():
    stations = tuple(Station(name, Reliability.from_probability(0.98, 12)) for name in "ab")
    result = analyse(
        replace(one_main(), pipes=(Pipe("a", "R", "A"), Pipe("b", "R", "A")), stations=stations)
    ).service
    assert result.consumers[0].causes == pytest.approx((3.504, 0, 0, 0))
    assert result.summary.interruptions_over[6] == pytest.approx(3.504 / 6 * math.exp(-1))


def test_twin_mains_empty_a_tank_only_together(method):
    twins = tuple(Pipe(name, "R", "A", Reliability(0.01, 24)) for name in "ab")
    valves = tuple(Valve(f"{name}{end}", pipe=name, position=end) for name in "ab" for end in (0, 1))
    network = replace(with_tank(), pipes=(*twins, Pipe("P2", "A", "T")), valves=valves)
    assert analyse(network).service.consumers[0].causes.storage == pytest.approx(0.876 * math.exp(-1))


@pytest.mark.parametrize(
    ("category", "required", "tolerated", "verdict"),
    [("I", 0.9999, 0, "fail"), ("II", 0.98, 1 / 6, "fail"), ("III", 0.85, 24, "pass")],
)
def test_a_category_is_judged_by_the_breaks_that_it_does_not_tolerate(category, required, tolerated, verdict):
    analysis = analyse(one_main(category=category, required=required))
    (result,) = analysis.service.consumers
    assert result.uninterrupted == pytest.approx(math.exp(-math.exp(-tolerated / 12)))
    assert result.verdict == verdict
    assert analysis.consumers[0].verdict == ("fail" if category == "I" else "pass")


def test_a_required_share_of_time_is_judged_by_the_expected_hours():
    analysis = analyse(with_tank(required=0.9999))
    assert (analysis.consumers[0].verdict, analysis.service.consumers[0].verdict) == ("pass", "fail")


@pytest.mark.parametrize("seed", range(8))
def test_networks_in_which_everything_fails_match_enumeration(seed, method):
    network = eventful_network(seed, nodes=5, operability=(0.3, 0.5) if seed % 3 == 0 else (0.6, 0.9, 1.0))
    analysis, (stuck, stored) = analyse(network), ExpectedService(network).added_hours()
    chances = Enumeration(network).probabilities()
    for proven, result in zip(analysis.consumers, analysis.service.consumers, strict=True):
        causes = 8760 * (1 - chances[proven.id]), stuck[proven.id], stored[proven.id], 0
        assert list(accumulate(result.causes)) == pytest.approx(list(accumulate(causes)), **AIM)


@pytest.mark.parametrize("worst", [0.003, 0.05])
@pytest.mark.parametrize("seed", [*range(20), 26, 72, 74, 79, 87, 97])
def test_each_cause_and_the_interruptions_match_enumeration(seed, worst):
    network = awkward_network(seed, worst)
    hours, interruptions = FullEnumeration(network).figures()
    for consumer, result in zip(network.consumers, analyse(network).service.consumers, strict=True):
        assert result.causes == pytest.approx([hours[consumer.id, cause] for cause in range(4)], **AIM)
        assert result.interruptions_per_year == pytest.approx(interruptions[consumer.id], rel=0.02, abs=0.002)


@pytest.mark.parametrize("seed", range(12))
def test_long_interruptions_match_enumeration(seed):
    network = awkward_network(seed, 0.003)
    summary, expected = analyse(network).service.summary, FullEnumeration(network)
    for limit in (3, 24):
        mean = sum(expected.figures(limit)[1].values()) / len(network.consumers)
        assert summary.interruptions_over[limit] == pytest.approx(mean, rel=0.02, abs=0.002)


def test_pairs_of_quick_and_of_slow_repairs_keep_their_own_lengths():
    pipes = tuple(Pipe(name + twin, *name) for name in ("RM", "MA") for twin in "12")
    stations = tuple(Station(pipe.id, Reliability(0.01, 2 if pipe.start == "R" else 96)) for pipe in pipes)
    summary = analyse(replace(one_main(), pipes=pipes, stations=stations)).service.summary
    assert summary.interruptions_over[24] == pytest.approx(0.876 / 48 * math.exp(-0.5), rel=0.01)


def test_a_tank_serves_past_a_one_way_link_when_a_second_feed_fails_too(method):
    out, one_way = Reliability(0.01, 24), Pipe("prv", "T", "A", forward=True)
    pipes = Pipe("up", "R", "T", out, forward=True), Pipe("down", "R", "A", out, forward=True), one_way
    valves = tuple(
        Valve(f"{name}{end}", pipe=name, position=end) for name in ("up", "down") for end in (0, 1)
    )
    network = replace(with_tank(), pipes=pipes, valves=valves)
    assert analyse(network).service.consumers[0].causes.storage == pytest.approx(0.876 * math.exp(-1))


def test_ky21_matches_the_sums_over_single_failures():
    network = read_network(public_network("ky21_v.inp"), valve_operability=0.9)
    analysis = analyse(network)
    with (CASES / "ky21_v_service.csv").open() as file:
        expected = {name: figures for name, *figures in csv.reader(file)}
    assert len(expected) == 1 + len(network.consumers)
    for consumer, result in zip(network.consumers, analysis.service.consumers, strict=True):
        figures = list(map(float, expected[consumer.id]))
        assert list(accumulate(result.causes))[:3] == pytest.approx(figures, rel=0.03, abs=0.15)
    plan = isolate(network, "P-141")
    assert (len(plan.consumers_cut_off), len(plan.consumers_on_storage)) == (32, 17)


@pytest.mark.parametrize(("pipes", "seed", "operability"), [(150, 1, 1e-9), (1500, 2, 0.0)])
def test_a_valve_that_never_closes_costs_what_a_stuck_one_does(pipes, seed, operability):
    def with_every_third(**change):
        town = made_up_town(pipes, seed)
        valves = (replace(v, **change) if i % 3 == 0 else v for i, v in enumerate(town.valves))
        return analyse(replace(town, valves=tuple(valves)))

    estimated = [c.hours_per_year for c in with_every_third(operability=operability).service.consumers]
    assert estimated == pytest.approx(
        [c.hours_per_year for c in with_every_third(status="stuck").consumers], **AIM
    )


@pytest.mark.parametrize(("operability", "hours"), [(0.9, HOURS), (0.0, 8760)])
def test_the_valves_round_a_pipe_that_is_always_out_have_closed_unless_they_cannot(operability, hours):
    network = two_mains(operability)
    network = replace(
        network, pipes=(network.pipes[0], replace(network.pipes[1], reliability=Reliability(1.0)))
    )
    assert analyse(network).service.consumers[0].hours_per_year == pytest.approx(hours)


def test_a_rough_first_count_is_refined_until_it_agrees_with_a_fine_one(monkeypatch):
    town = replace(made_up_town(100), settings=Settings(valve_operability=0.9))
    fine = [c.hours_per_year for c in analyse(town).service.consumers]
    monkeypatch.setattr(estimate, "FIRST_WORK", (1000, 0))
    refined = analyse(town)
    assert [c.hours_per_year for c in refined.service.consumers] == pytest.approx(fine, **AIM)
    assert not refined.checks


def test_without_the_new_inputs_the_estimate_is_the_proven_figure():
    analysis = analyse(textbook())
    for proven, result in zip(analysis.consumers, analysis.service.consumers, strict=True):
        assert result[:2] == (proven.hours_per_year, proven.interruptions_per_year)


def test_the_same_input_gives_the_same_figures():
    assert analyse(made_up_town(60, hill=True)).to_json() == analyse(made_up_town(60, hill=True)).to_json()


def test_too_small_a_sample_gets_a_warning(monkeypatch):
    monkeypatch.setattr(estimate, "FIRST_WORK", (500, 0))
    monkeypatch.setattr(estimate, "MOST_WORK", (500, 0))
    analysis = analyse(replace(made_up_town(100), settings=Settings(valve_operability=0.6)))
    assert "rest on a sample" in analysis.checks[-1].message


def test_the_estimate_can_be_cancelled():
    def cancel(stage, share):
        if stage == "Expected hours":
            raise Cancelled

    with pytest.raises(Cancelled):
        analyse(two_mains(), progress=cancel)


def test_a_tank_that_nothing_fills_is_endless_with_a_warning():
    network = with_tank()
    analysis = analyse(replace(network, sources=network.sources[1:]))
    assert analysis.service.consumers[0].hours_per_year == 0
    assert any('never to empty: "T"' in check.message for check in analysis.checks)


def test_a_consumer_behind_a_backward_link_gets_nothing_and_a_warning_that_names_it():
    analysis = analyse(replace(one_main(), pipes=(Pipe("pump", "A", "R", forward=True),)))
    assert analysis.consumers[0].probability == 0
    assert analysis.service.consumers[0][:2] == (8760, 0)
    (warning,) = analysis.checks
    assert 'reach "A" only backwards through the one-way link "pump"' in warning.message


def test_those_who_never_have_water_are_counted_apart():
    network = one_main()
    analysis = analyse(replace(network, consumers=(Consumer("Island", ("I",)), *network.consumers)))
    summary = analysis.service.summary
    assert (summary.never_supplied, analysis.worst_served(5)) == (1, [1])
    assert summary.hours_per_supplied_customer == pytest.approx(HOURS)


def test_pressure_adds_only_hours_that_no_other_cause_has():
    analysis = analyse(two_mains())
    short = with_pressure(analysis, [analysis.zoning.of_pipe["P2"]], [False]).service.consumers[0]
    assert short.causes.pressure == pytest.approx(0.9 * HOURS, rel=2e-3)
    assert short.hours_per_year == pytest.approx(8760 * (1 - MAIN.probability**2), rel=2e-3)
    assert with_pressure(analysis, [[]], [True]).service.consumers[0].hours_per_year == pytest.approx(8760)
    assert analysis.service.consumers[0].causes.pressure == 0


def test_a_second_pressure_check_replaces_the_first():
    analysis = analyse(two_mains())
    zones = [analysis.zoning.of_pipe["P2"]]
    once = with_pressure(analysis, zones, [False])
    assert with_pressure(once, zones, [False]).service.consumers == once.service.consumers


def test_the_ranking_counts_pressure_once_it_is_checked():
    analysis = analyse(two_mains(operability=1.0))
    before, after = rank(analysis), rank(with_pressure(analysis, [analysis.zoning.of_pipe["P2"]], [False]))
    assert (before.pipes["P2"], before.counts_pressure, after.counts_pressure) == (0, False, True)
    assert 8760 * after.pipes["P2"] == pytest.approx(HOURS * MAIN.probability)


def mean_hours(network):
    (stuck, stored), chances = ExpectedService(network).added_hours(), Enumeration(network).probabilities()
    hours = (8760 * (1 - chances[c.id]) + stuck[c.id] + stored[c.id] for c in network.consumers)
    return sum(weight * each for weight, each in zip(network.weights(), hours, strict=True))


@pytest.mark.parametrize("seed", [1, 4, 5, 11, 13])
def test_each_ranked_figure_is_what_the_change_would_save(seed, method):
    network = eventful_network(seed, nodes=5)
    ranking, now = rank(analyse(network)), mean_hours(network)
    for kind, key, losses, change in (
        ("pipes", "id", ranking.pipes, {"reliability": Reliability()}),
        ("stations", "pipe", ranking.stations, {"reliability": Reliability()}),
        ("sources", "node", ranking.sources, {"reliability": Reliability()}),
        ("valves", "id", ranking.exercise, {"operability": 1.0, "status": "open"}),
    ):
        for name in sorted(filter(losses.get, losses), key=losses.get)[-2:]:
            mended = tuple(
                replace(e, **change) if getattr(e, key) == name else e for e in getattr(network, kind)
            )
            saved = now - mean_hours(replace(network, **{kind: mended}))
            assert 8760 * losses[name] == pytest.approx(saved, rel=0.04, abs=1 / 60), (kind, name)


def test_freeing_a_stuck_valve_is_worth_the_bursts_beyond_it():
    network = two_mains()
    network = replace(network, valves=(replace(network.valves[0], status="stuck"),))
    assert 8760 * rank(analyse(network)).exercise["V"] == pytest.approx(HOURS * MAIN.probability)


def test_weights_give_one_consumers_causes():
    network = replace(valved("ab bc", "a", "b c", out=1e-4), settings=Settings(valve_operability=0.5))
    assert rank(analyse(network), [1, 0]).pipes == pytest.approx({"ab": 1e-4, "bc": 0.5e-4}, rel=1e-3)
