"""Warm starts, twin zones and helper processes change no result."""

import random
import subprocess
import sys
import time

import pytest
from pytest import approx

import xlrel
from tests.hydraulics.by_hand import check_afresh, check_model, findings, network, pipe
from tests.hydraulics.test_models import TWINS
from xlrel.hydraulics import batches, project
from xlrel.hydraulics import helpers as sharing
from xlrel.hydraulics.cases import Problem
from xlrel.hydraulics.epanet_input import epanet_input
from xlrel.hydraulics.twins import first_twins
from xlrel.network.model import Consumer, Valve
from xlrel.network.zones import find_zones


@pytest.fixture(scope="module")
def analysis():
    """A grid that is fed at two corners, with so little head that some shut-offs fail."""
    side = range(5)
    pipes = [pipe(f"h{x}{y}", f"{x}{y}", f"{x + 1}{y}", 100 + 25 * y) for x in side[:-1] for y in side]
    pipes += [pipe(f"v{x}{y}", f"{x}{y}", f"{x}{y + 1}", 100) for x in side for y in side[:-1]]
    consumers = [Consumer(f"{x}{y}", (f"{x}{y}",), 2.5) for x in side for y in side[1:-1]]
    return xlrel.analyse(network(pipes, {"00": 24, "44": 23}, consumers))


@pytest.fixture
def helpers(monkeypatch):
    """Makes even a small check start a helper, and lists the processes."""
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(batches, "_BATCH", 5)
    monkeypatch.setattr(batches, "_WORK_FOR_A_HELPER", 1)
    monkeypatch.setattr(sharing, "_processors", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    return started


def test_warm_starts_give_the_verdicts_of_solving_every_zone_afresh(analysis):
    quick, afresh = xlrel.check_pressure(analysis), check_afresh(analysis)
    assert {case.outcome for case in afresh.zones} == {"pass", "low pressure", "cut off"}
    for ours, theirs in zip(quick.zones, afresh.zones, strict=True):
        assert (ours.verdict, ours.consumers_low_pressure) == (theirs.verdict, theirs.consumers_low_pressure)
        assert ours.lowest_pressure == approx(theirs.lowest_pressure, abs=0.005)


def test_a_helper_finds_the_very_figures_that_this_process_would(analysis, helpers, monkeypatch):
    here, solve = [], batches._solve_batch
    monkeypatch.setattr(batches, "_solve_batch", lambda *a: here.append(a[1]) or solve(*a))
    shared = xlrel.check_pressure(analysis, progress=lambda *a: helpers and a[1] < 0.3 and time.sleep(1))
    assert len(here) < len(analysis.zones) / 5
    monkeypatch.setattr(sharing, "_processors", lambda: 1)
    assert findings(shared) == findings(xlrel.check_pressure(analysis))


def test_the_batch_of_a_helper_that_dies_is_solved_here(analysis, helpers, monkeypatch):
    dying = sharing._HELPER.replace(
        "; serve()", "; import xlrel.hydraulics.batches as b; b._solve_batch = None; serve()"
    )
    monkeypatch.setattr(sharing, "_HELPER", dying)
    result = xlrel.check_pressure(analysis, progress=lambda *_: helpers and helpers[0].wait())
    monkeypatch.setattr(sharing, "_processors", lambda: 1)
    assert findings(result) == findings(xlrel.check_pressure(analysis))


def test_cancelling_ends_the_helpers(analysis, helpers):
    def cancel(stage, share):
        if share:
            raise xlrel.Cancelled

    with pytest.raises(xlrel.Cancelled):
        xlrel.check_pressure(analysis, progress=cancel)
    assert [helper.poll() is not None for helper in helpers] == [True]


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(
        "import time\nimport xlrel\nfrom xlrel.hydraulics import batches, helpers\n"
        "from tests.hydraulics.by_hand import twins\n"
        "batches._WORK_FOR_A_HELPER, helpers._processors = 1, lambda: 2\nopen('runs', 'a').write('run')\n"
        "print(xlrel.check_pressure(xlrel.analyse(twins()), progress=lambda *_: time.sleep(0.2)).zones[0].verdict)"
    )
    starter = (
        f"import sys, runpy; sys.path[:0] = {sys.path!r}; runpy.run_path('script.py', run_name='__main__')"
    )
    run = subprocess.run([sys.executable, "-c", starter], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stdout, run.stderr, (tmp_path / "runs").read_text()) == ("fail\n", "", "run")


def test_a_toolkit_that_cannot_count_its_trials_gives_the_same_verdicts(tmp_path, monkeypatch):
    model = TWINS + "[RESERVOIRS]\nwell -90\n[PUMPS]\nweak well town HEAD c\n[CURVES]\nc 1 1\n"
    expected = [case.outcome for case in check_model(tmp_path, model).zones]
    monkeypatch.setattr(project.Project, "trials", lambda self: None)
    assert [case.outcome for case in check_model(tmp_path, model).zones] == expected


def test_zones_that_stop_the_same_flow_are_solved_once():
    """a and b are in a row. The two stubs carry nothing, and c ends at a consumer."""
    ends = {"a": "works mid", "b": "mid town", "c": "works town", "stub": "mid end", "tip": "end far"}
    given = network(
        [pipe(n, *e.split()) for n, e in ends.items()], {"works": 30}, [Consumer("T", ("town",), 9.0)]
    )
    zoning = find_zones(given)
    twins = first_twins(Problem(given, zoning, epanet_input(given)))
    assert twins[:5] == [0, 0, 2, 3, 3]
    assert {node: twins[zone] == zone for node, zone in zoning.of_node.items()} == {
        "works": True, "mid": False, "town": True, "end": False, "far": False,
    }  # fmt: skip


@pytest.mark.parametrize("seed", range(30))
def test_no_short_cut_changes_a_verdict_on_a_random_network(seed):
    rng = random.Random(seed)
    ends = [(rng.randrange(node), node) for node in range(1, 14)] + [
        rng.sample(range(14), 2) for _ in range(3)
    ]
    pipes = [pipe(f"p{i}", f"n{a}", f"n{b}", forward=rng.random() < 0.1) for i, (a, b) in enumerate(ends)]
    valves = [
        Valve(f"{p.id}@{at}", pipe=p.id, position=at)
        for p in pipes
        for at in (0, 0.5, 1)
        if rng.random() < 0.6
    ]
    consumers = [Consumer(f"c{i}", (f"n{i}",), rng.choice([0, 2, 5])) for i in rng.sample(range(1, 14), 4)]
    heights = {consumer.nodes[0]: rng.uniform(0, 25) for consumer in consumers}
    analysis = xlrel.analyse(network(pipes, {"n0": 35, "n13": 30}, consumers, valves, heights))
    for zone, ours, theirs in zip(
        analysis.zones, xlrel.check_pressure(analysis).zones, check_afresh(analysis).zones, strict=True
    ):
        assert (ours.verdict, ours.consumers_low_pressure) == (theirs.verdict, theirs.consumers_low_pressure)
        assert ours.count_cut_off == zone.count_cut_off
        assert ours.lowest_pressure == approx(theirs.lowest_pressure, abs=0.01)
        assert ours.delivered_share == approx(theirs.delivered_share, abs=1e-3)
