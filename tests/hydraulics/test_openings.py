"""The pressures with a closed valve opened, in networks so lightly loaded that the heads can be read off."""

import pytest

from xlrel import check_openings, isolate
from xlrel.network.model import Consumer, Network, Node, Pipe, Source, Valve

pytest.importorskip("epanet")


def district(*heads, diameter=300, demand=0.1):
    """A home at 0 m has 40 m from its own works. A closed tie leads to a further works at each of the `heads`."""
    pipes = [Pipe("main", "works", "home", length=1, diameter=300, roughness=130)]
    valves = [Valve("a", pipe="main"), Valve("b", pipe="main", position=1)]
    sources = [Source("works", 40)]
    for i, head in enumerate(heads):
        pipes.append(Pipe(f"tie{i}", f"other{i}", "home", length=1, diameter=diameter, roughness=130))
        valves.append(Valve(f"t{i}", pipe=f"tie{i}", status="closed"))
        sources.append(Source(f"other{i}", head))
    home = Consumer("Home", ("home",), demand)
    return Network(tuple(pipes), tuple(valves), tuple(sources), (home,), {"home": Node("home", elevation=0)})


def checked(network):
    plan = check_openings(isolate(network, "main"))
    return plan, " ".join(check.message for check in plan.checks)


def test_a_tie_within_one_pressure_zone_passes_and_loses_its_warning():
    plan, said = checked(district(45))
    assert (plan.to_json()["pressures"], said) == ({"too_low": [], "too_high": []}, "")
    assert "no pressure too low or too high" in "\n".join(plan.summary_lines())


def test_a_tie_to_a_high_zone_is_not_to_be_opened():
    plan, said = checked(district(95))
    assert plan.pressures.too_high == [("Home", pytest.approx(95, abs=0.01))]
    assert "Do not open t0" in said and "may be closed because" not in said
    text = "\n".join(plan.summary_lines())
    assert "Then open" not in text and "Restored by" not in text


def test_a_tie_to_a_low_zone_gives_too_little():
    plan, said = checked(district(6))
    assert plan.pressures.too_low == [("Home", pytest.approx(6, abs=0.01))] and "too low" in said


def test_a_narrow_tie_gives_too_little_by_day():
    # By Hazen-Williams, 70% of 5 l/s would lose 80 m in 1 km of 50 mm.
    plan, _ = checked(district(40, diameter=50, demand=5))
    assert [name for name, _ in plan.pressures.too_low] == ["Home"] and not plan.pressures.too_high


def test_another_tie_is_taken_where_the_first_fails():
    assert isolate(district(95, 6, 42), "main").valves_to_open[0].id == "t0"
    plan, said = checked(district(95, 6, 42))
    assert ([each.id for each in plan.valves_to_open], plan.pressures.passed, said) == (["t2"], True, "")


def test_a_model_that_lacks_a_figure_keeps_the_warning():
    plan, said = checked(district(45, demand=None))
    assert plan.pressures is None and "two pressure zones" in said and "Demand" in said
