"""Shut-offs followed through time, against arithmetic by hand and against runs made apart from xlrel.

Each model in tests/cases/over_time has its arithmetic in its title.
"""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
from pytest import approx

import xlrel
from tests.data import CASES, public_network
from tests.hydraulics.by_hand import network, pipe, twins
from tests.hydraulics.weak_towns import weak_town
from xlrel.hydraulics import helpers
from xlrel.hydraulics.over_time import check as checking
from xlrel.hydraulics.over_time import stepper
from xlrel.hydraulics.solver import NotConverged
from xlrel.network.model import Consumer, Reliability, Station

MODELS = CASES / "over_time"


def case(name, folder=None, changes=()):
    """A hand case, with some of its text replaced."""
    path = MODELS / f"{name}.inp"
    if changes:
        text, path = path.read_text(), folder / path.name
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        path.write_text(text)
    return xlrel.read_network(path, valves=MODELS / f"{name}_valves.csv", failure_rate=0.3)


def followed(given, **options):
    return xlrel.check_over_time(xlrel.analyse(given), **options)


def hours(result):
    each = zip(result.analysis.consumers, result.analysis.service.consumers, strict=True)
    return {consumer.id: service.hours_per_year for consumer, service in each}


def zone_of(result, name):
    return next(
        ours for zone, ours in zip(result.analysis.zones, result.zones, strict=True) if name in zone.pipes
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("weak_second_source", {"Town": 1.56}),
        ("peak_on_small_route", {"Town": 0.90}),
        ("tank_not_at_start_level", {"Town": 1.32}),
        ("pump_off_at_start", {"Hill": 3.6}),
        ("well_inflow_ignored", {"Town": 0.49}),
        ("pump_follows_shut_tank", {"Town": 2.7}),
        ("pooled_tanks", {"Low": 3.14}),
        ("tank_too_low", {"Hill": 3.6, "Valley": 1.19}),
    ],
)
def test_the_hours_by_hand(name, expected):
    result = followed(case(name))
    assert {name: hours(result)[name] for name in expected} == approx(expected, rel=0.05)
    assert not any(zone.unbalanced_after is not None for zone in result.zones)


def test_the_volume_and_the_interruptions_by_hand():
    """After 10 h the town lacks 15 of its 20 l/s. A repair outlasts that with exp(-10/12)."""
    service = followed(case("weak_second_source")).analysis.service
    assert service.undelivered[0] == approx(1.56 * 15 * 3.6, rel=0.02)
    assert service.consumers[0].interruptions_per_year == approx(0.3 * math.exp(-10 / 12), rel=0.02)


def test_net3_has_the_hours_of_the_reference_and_tells_of_its_siphons():
    given = xlrel.read_network(
        public_network("Net3.inp"), valves=public_network("Net3_valves_n1.csv"), failure_rate=0.3
    )
    result = followed(given)
    summary = result.analysis.service.summary
    assert summary.hours_per_customer == approx(28.9, rel=0.05)
    assert summary.hours_per_customer - summary.causes.pressure == approx(15.1, rel=0.05)
    assert "253" in zone_of(result, "229").consumers_dry
    assert any("siphon" in check.message for check in result.checks if check.level == "warning")


@pytest.mark.parametrize(
    "opens",
    [
        "[RULES]\nRULE 1\nIF SYSTEM TIME > 0\nTHEN PIPE Main STATUS IS OPEN",
        "[RULES]\nRULE 1\nIF SYSTEM TIME < 0:01\nTHEN PIPE Riser STATUS IS OPEN\nELSE PIPE Main STATUS IS OPEN",
        "[CONTROLS]\nLINK Main OPEN IF NODE Tank BELOW 4",
        "[CONTROLS]\nLINK Main OPEN IF NODE Town BELOW 43",
        "[CONTROLS]\nLINK Main OPEN AT CLOCKTIME 5 AM",
    ],
)
def test_nothing_reopens_what_is_shut(tmp_path, opens):
    result = followed(case("tank_not_at_start_level", tmp_path, [("[TIMES]", f"{opens}\n[TIMES]")]))
    assert zone_of(result, "Main").dry_after == approx(12, abs=0.3)


def test_a_check_valve_is_shut_too(tmp_path):
    changes = [("Main Works Town 1000 300 130", "Main Works Town 1000 300 130 0 CV")]
    assert zone_of(followed(case("tank_not_at_start_level", tmp_path, changes)), "Main").dry_after == approx(
        12, abs=0.3
    )


def test_a_tank_that_is_a_moment_from_empty_does_not_supply_a_whole_step(tmp_path):
    """It holds 432.003 m³, so 0.3 s of water are left when the twelfth hour ends."""
    changes = [("Tank 40 4.32 0 4.32 11.2838 0", f"Tank 40 4.32003 0 4.32003 {math.sqrt(400 / math.pi)} 0")]
    changes += [("Town 0 10\nWell 0 -5", "Town 0 10\nWell 0 0"), ("Timestep 0:15", "Timestep 1:00")]
    zone = zone_of(followed(case("well_inflow_ignored", tmp_path, changes)), "Main")
    assert (zone.dry_after, zone.unbalanced_after) == (approx(12, abs=0.01), None)


def over_a_hill(crest):
    """The second route crosses a crest. With the first shut, the town has pressure only by a siphon."""
    pipes = [
        pipe("low", "works", "town", 300),
        pipe("up", "works", "crest", 300),
        pipe("down", "crest", "town", 300),
    ]
    given = network(
        pipes, {"works": 30}, [Consumer("Town", ("town",), 5.0, required=0.9995)], elevations={"crest": crest}
    )
    return followed(given)


def test_a_run_that_rests_on_a_siphon_is_no_pass():
    sound, siphoned = over_a_hill(25), over_a_hill(45)
    assert [zone_of(each, "low").outcome for each in (sound, siphoned)] == ["pass", "siphon"]
    assert [each.analysis.service.consumers[0].verdict for each in (sound, siphoned)] == ["pass", "fail"]


def test_the_screen_passes_no_zone_while_the_normal_run_rests_on_a_siphon(monkeypatch):
    monkeypatch.setattr(checking, "_SCREENED_FROM", 0)
    pipes = [
        pipe("up", "works", "crest", 300),
        pipe("down", "crest", "town", 300),
        pipe("stub", "town", "end"),
    ]
    given = network(pipes, {"works": 30}, [Consumer("Town", ("town",), 5.0)], elevations={"crest": 45})
    zone = zone_of(followed(given), "stub")
    assert (zone.followed, zone.outcome, zone.siphon_after) == (False, "siphon", 0)


def test_a_control_on_a_junction_tells_the_pipes_on_its_two_sides_apart(tmp_path):
    """The standby closes if the gauge has the full head of the works, as it has when the pipe after it is shut."""
    (path := tmp_path / "gauge.inp").write_text(
        "[JUNCTIONS]\nin 0 0\ngauge 0 0\nTown 0 5\n[RESERVOIRS]\nworks 30\nlow 5\n[PIPES]\n"
        "feed works in 10 300 100\nbefore in gauge 100 100 100\nafter gauge Town 100 100 100\n"
        "standby works Town 100 100 100 0 Open\nweak low Town 100 300 100 0 CV\n[CONTROLS]\n"
        "LINK standby CLOSED IF NODE gauge ABOVE 29.99\n[OPTIONS]\nUnits LPS\n[END]\n"
    )
    result = followed(xlrel.read_network(path, valves="N"))
    assert [zone_of(result, name).outcome for name in ("before", "after")] == ["pass", "low pressure"]


def test_a_run_that_does_not_balance_is_no_pass(monkeypatch):
    step = stepper.Stepper.step

    def failing(self):
        if len(self._closed) > 1:
            raise NotConverged
        return step(self)

    monkeypatch.setattr(stepper.Stepper, "step", failing)
    result = over_a_hill(25)
    assert zone_of(result, "low").outcome == "not converged"
    assert result.analysis.service.consumers[0].verdict == "fail"
    assert any("did not balance" in check.message for check in result.checks)


def test_a_consumer_moves_its_demand_to_the_connection_that_is_left():
    """The narrow main carries half of the demand, but not all: 20 l/s would lose 112 m in it, and 10 l/s lose 31."""
    pipes = [pipe("wide", "works", "east", 300), pipe("narrow", "works", "west")]
    result = followed(network(pipes, {"works": 50}, [Consumer("Plant", ("east", "west"), 20.0)]))
    assert [zone_of(result, name).outcome for name in ("wide", "narrow")] == ["low pressure", "pass"]


def test_a_station_that_fails_is_followed_like_a_zone():
    plain = twins()
    failing = replace(plain, stations=(Station("wide", Reliability(0.001)),))
    assert hours(followed(failing))["Town"] - hours(followed(plain))["Town"] == approx(8.76, rel=0.02)


def town(tmp_path, seed):
    (tmp_path / "town.inp").write_text(weak_town(seed, side=5))
    return xlrel.analyse(xlrel.read_network(tmp_path / "town.inp", valves="N-1"))


@pytest.fixture
def few_starts(monkeypatch):
    monkeypatch.setattr("xlrel.hydraulics.over_time.setup._SMALL", 0)
    monkeypatch.setattr(checking, "_SCREENED_FROM", 0)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_screen_misses_nobody_who_goes_dry(tmp_path, few_starts, seed):
    analysis = town(tmp_path, seed)
    quick, full = (xlrel.check_over_time(analysis, screen=screen).zones for screen in (True, False))
    assert any(zone.consumers_dry for zone in full) and not all(zone.followed for zone in quick)
    assert [zone.consumers_dry for zone in quick] == [zone.consumers_dry for zone in full]


@pytest.fixture
def started(monkeypatch):
    """Makes even a small check start a helper, and lists the processes."""
    processes, popen = [], subprocess.Popen
    monkeypatch.setattr(checking, "_WORK_FOR_A_HELPER", 1)
    monkeypatch.setattr(helpers, "_processors", lambda: 2)
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: processes.append(popen(*a, **k)) or processes[-1]
    )
    return processes


def test_a_helper_finds_the_very_figures_that_this_process_would(started, monkeypatch):
    analysis = xlrel.analyse(case("pooled_tanks"))
    with monkeypatch.context() as patch:
        patch.setattr(checking, "_WORK_FOR_A_HELPER", 10**9)
        alone = xlrel.check_over_time(analysis)
    here, call, waits = [], checking.Follower.__call__, iter(range(600))

    def wait_for_helper(stage, share):
        if started and not share and next(waits, None) is not None:
            helpers.time.sleep(0.05)

    monkeypatch.setattr(checking.Follower, "__call__", lambda *a: here.append(a) or call(*a))
    shared = xlrel.check_over_time(analysis, progress=wait_for_helper)
    assert len(here) < len(analysis.zones) - 1
    assert (shared.zones, hours(shared)) == (alone.zones, hours(alone))


def test_cancelling_ends_the_helpers(started):
    def cancel(stage, share):
        if share:
            raise xlrel.Cancelled

    with pytest.raises(xlrel.Cancelled):
        followed(case("pooled_tanks"), progress=cancel)
    assert [process.poll() is not None for process in started] == [True]


def test_without_the_solver_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet", None)
    with pytest.raises(xlrel.InputError, match=r"xlrel\[hydraulic\]"):
        followed(twins())


UNEQUAL_PUMPS = """
[JUNCTIONS]
City 0 20000
Low 0 0
High 0 0
Hill 10 0.5
[RESERVOIRS]
Works 30
[TANKS]
Tank 70 2 0 5 120 0
[PIPES]
Trunk Works City 100 2000 130
Suction Works Low 10 400 130
Street High Hill 100 300 130
Riser Hill Tank 1000 300 130
[PUMPS]
Weak Low High HEAD Weak
Strong Low High HEAD Strong
[CURVES]
Weak 0 59
Weak 47 40
Weak 95 15
Strong 0 62
Strong 47 46
Strong 95 23
[CONTROLS]
LINK Weak OPEN IF NODE Tank BELOW 4
LINK Strong OPEN IF NODE Tank BELOW 4
LINK Weak CLOSED IF NODE Tank ABOVE 4.9
LINK Strong CLOSED IF NODE Tank ABOVE 4.9
[OPTIONS]
Units LPS
[END]
"""


def test_unequal_pumps_with_almost_no_demand_balance_in_a_large_network(tmp_path):
    """With the riser shut, Strong gives Hill its 0.5 l/s at nearly 62 m, against which Weak can give nothing."""
    (path := tmp_path / "pumps.inp").write_text(UNEQUAL_PUMPS)
    course = xlrel.follow_plan(xlrel.isolate(xlrel.read_network(path), "Riser"), start=0).over_time
    assert (course.unbalanced_after, course.crew_hours) == (None, None)
