"""The shortcuts of a large model, against arithmetic by hand and against the same model without them."""

import numpy as np
import pytest
from pytest import approx

import xlrel
from tests.hydraulics.by_hand import loss, network, pipe
from tests.hydraulics.weak_towns import weak_town
from xlrel.hydraulics import epanet_input
from xlrel.hydraulics.over_time.runs import normal_run
from xlrel.hydraulics.over_time.setup import problem_of
from xlrel.hydraulics.over_time.stepper import HOUR, open_stepper
from xlrel.network.model import Consumer
from xlrel.network.zones import find_zones


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(epanet_input, "_LARGE", 0)


def chain(crest=0.0, more=(), **middle):
    """Three pipes in series after the first, one of them drawn backwards."""
    pipes = [
        pipe("out", "works", "a", 300),
        pipe("wide", "a", "b", 200),
        pipe("back", "c", "b", 150, **middle),
    ]
    pipes += [pipe("narrow", "c", "town"), *more]
    given = network(pipes, {"works": 60}, [Consumer("Town", ("town",), 10.0)], elevations={"c": crest})
    return problem_of(given, find_zones(given))


def first_step(problem):
    with open_stepper(problem) as stepper:
        stepper.begin(None)
        return stepper.step()


def test_pipes_in_series_are_one_link_that_loses_the_head_of_them_all(large):
    problem = chain()
    assert len({problem.model.pipes[name] for name in ("wide", "back", "narrow")}) == 1
    expected = 60 - sum(loss(10, diameter=size) for size in (300, 200, 150, 100))
    assert first_step(problem).pressures == approx([expected], abs=0.02)


def test_a_pipe_with_a_minor_loss_stays_apart_and_so_does_a_ring(large):
    assert not chain(minor_loss=2.0).model.joints
    ring = [pipe("one", "town", "x"), pipe("two", "x", "y"), pipe("three", "y", "town")]
    assert {"x", "y"} <= chain(more=ring).model.nodes.keys()


@pytest.mark.parametrize(("over_the_water", "siphoned"), [(9.9, False), (10.1, True)])
def test_a_siphon_is_found_at_a_joint(large, over_the_water, siphoned):
    problem = chain(crest=60 - sum(loss(10, diameter=size) for size in (300, 200, 150)) + over_the_water)
    assert "c" not in problem.model.nodes
    assert first_step(problem).siphoned.tolist() == [siphoned]


def test_a_town_has_the_same_normal_run_with_the_shortcuts_and_without(tmp_path, monkeypatch):
    (path := tmp_path / "town.inp").write_text(weak_town(1))
    given, levels = xlrel.read_network(path, valves="N-1"), []
    for least in (10**9, 0):
        monkeypatch.setattr(epanet_input, "_LARGE", least)
        problem = problem_of(given, find_zones(given))
        with open_stepper(problem) as stepper:
            normal = normal_run(stepper, [27 * HOUR], lambda: None)
        levels.append(np.array([normal.at(hours * HOUR).levels for hours in (12, 27, 48)]))
    assert problem.model.starters and problem.model.joints
    assert levels[1] == approx(levels[0], abs=0.01)
