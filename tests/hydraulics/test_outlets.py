"""Emitters that stand for short nodes, against EPANET's own pressure-driven demand and arithmetic by hand."""

import numpy as np
import pytest
from pytest import approx

import xlrel
from tests.hydraulics.test_over_time import case
from tests.hydraulics.weak_towns import weak_town
from xlrel.hydraulics import epanet_input
from xlrel.hydraulics.over_time.runs import follow, normal_run
from xlrel.hydraulics.over_time.setup import problem_of
from xlrel.hydraulics.over_time.stepper import HOUR, Stepper, open_stepper
from xlrel.network.zones import find_zones


@pytest.fixture
def taken(monkeypatch):
    """Uses the emitters at any size, and lists for each solution with them whether it was taken with a node short."""
    found, balance = [], Stepper._balance_with_outlets

    def spy(self, pressures):
        solution = balance(self, pressures)
        found.append(solution is not None and bool(self._outlets._nodes.size))
        return solution

    monkeypatch.setattr(epanet_input, "_LARGE", 0)
    monkeypatch.setattr(Stepper, "_balance_with_outlets", spy)
    return found


def test_a_short_node_has_the_pressure_that_its_supply_gives(taken):
    """Once the tank is empty, Town gets 5 of its 20 l/s, and so has 10 x 0.25^2 m."""
    network = case("weak_second_source")
    plan = xlrel.isolate(network, "Main")
    problem, [zone] = problem_of(network, plan.zoning), plan.shut
    with open_stepper(problem) as model:
        normal = normal_run(model, [24 * HOUR], lambda: None)
        run = follow(model, normal, 24 * HOUR, problem.closures[zone], lambda: None)
        assert model.step().pressures == approx([0.625], abs=0.005)
    assert run.first(dry=False) == approx([10], abs=0.05)
    assert taken[-1]


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_town_runs_short_at_the_same_times_with_them_and_without(tmp_path, taken, seed):
    (path := tmp_path / "town.inp").write_text(weak_town(seed, side=5))
    network = xlrel.read_network(path, valves="N-1", required_pressure=25)
    problem, firsts = problem_of(network, find_zones(network)), []
    for used in (True, False):
        with open_stepper(problem) as model:
            model._uses_outlets = used
            normal = normal_run(model, [27 * HOUR], lambda: None)
            runs = [follow(model, normal, 27 * HOUR, each, lambda: None) for each in problem.closures[::4]]
        firsts.append(np.array([[run.first(dry) for dry in (False, True)] for run in runs]))
    assert any(taken) and np.isfinite(firsts[1]).any()
    assert firsts[0] == approx(firsts[1], abs=0.05)


@pytest.mark.parametrize(
    "more",
    [
        "[EMITTERS]\nTown 0.1",
        "[CONTROLS]\nLINK WellIn CLOSED IF NODE Town BELOW 5",
        "[RULES]\nRULE 1\nIF JUNCTION Town DEMAND BELOW 1\nTHEN PIPE WellIn STATUS IS CLOSED",
        "[DEMANDS]\nW1 -1",
    ],
)
def test_a_model_that_they_could_disturb_is_solved_without_them(tmp_path, taken, more):
    network = case("weak_second_source", tmp_path, [("[END]", f"{more}\n[END]")])
    xlrel.follow_plan(xlrel.isolate(network, "Main"), start=0)
    assert not taken
