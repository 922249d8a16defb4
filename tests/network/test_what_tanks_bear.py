"""What a plan says of tanks: valves to open that draw on one, and a tank that is unsized, cut off or underdrawn."""

from dataclasses import replace

from pytest import approx

import xlrel
from xlrel.network.hydraulic_data import Hydraulics, Pump
from xlrel.network.model import Consumer, Network, Pipe, Source, Valve
from xlrel.reports.document import items_of
from xlrel.reports.notices import notices_table


def hill(storage=180.0, demand=5.0, tie="closed"):
    """Works, a low town of 20 l/s, and a booster to a hill with a tower. A tie leads back down."""
    pipes = (
        Pipe("main", "works", "low"),
        Pipe("booster", "low", "hill", forward=True),
        Pipe("riser", "hill", "tower"),
        Pipe("tie", "hill", "low"),
    )
    valves = (
        *(Valve(f"{name}{end}", pipe=name, position=end) for name in ("main", "riser") for end in (0, 1)),
        Valve("boundary", pipe="tie", position=0, status=tie),
    )
    consumers = (
        Consumer("Low", ("low",), 20.0),
        Consumer("Hill", ("hill",), demand),
        Consumer("Inn", ("hill",), 0.0),
    )
    return Network(
        pipes, valves, (Source("works"), Source("tower", storage=storage, is_tank=True)), consumers
    )


def test_a_valve_to_open_that_draws_on_a_tank_shortens_its_hours_for_all():
    """180 m³ last 10 h at 5 l/s, and 2 h at 25."""
    plan = xlrel.isolate(hill(), "main")
    assert dict(plan.consumers_on_storage) == approx({"Hill": 10, "Inn": 10})
    assert plan.to_json()["on_storage_once_opened"] == [
        {"id": name, "hours": approx(2)} for name in ("Low", "Hill", "Inn")
    ]
    lines = plan.summary_lines()
    assert any("With boundary open, 3 consumers live on it, and may be dry after 2.0 h." in x for x in lines)
    assert "On storage with nothing opened: 2 consumers, for 10.0 h at the least." in lines
    assert all(
        row[-1].endswith("once opened, 2.0 h of storage") for row in items_of(notices_table(plan).rows)
    )


def test_a_valve_to_open_that_brings_the_works_water_puts_nobody_on_storage():
    given = hill()
    given = replace(given, sources=(*given.sources, Source("hill")))
    plan = xlrel.isolate(given, "main")
    assert ([each.id for each in plan.valves_to_open], plan.on_storage_once_opened) == (["boundary"], [])


def test_those_who_are_left_with_a_tank_of_no_known_volume_are_not_said_to_be_safe():
    plan = xlrel.isolate(hill(storage=None), "main")
    assert (plan.rests_on.unsized, plan.rests_on.cut_off) == (("tower",), ())
    assert "only tank tower, whose Storage is not given" in " ".join(plan.summary_lines())
    assert xlrel.isolate(hill(), "main").rests_on.unsized == ()


def test_a_plan_that_cuts_a_tank_off_says_that_the_pumps_work_alone():
    plan = xlrel.isolate(hill(), "riser")
    assert (plan.consumers_cut_off, plan.rests_on.cut_off) == ([], ("tower",))
    assert "The pumps must meet the peak alone" in " ".join(plan.summary_lines())


def test_a_blank_demand_is_warned_of_where_a_tank_feeds_it():
    def warnings(network):
        return [check.message for check in xlrel.analyse(network).checks if "no Demand" in check.message]

    assert [message.split()[0] for message in warnings(hill(demand=None))] == ["Hill"]
    low, *others = hill().consumers
    assert warnings(replace(hill(), consumers=(replace(low, demand=None), *others))) == []


def with_well(valve="open", running=True):
    given = hill()
    return replace(
        given,
        pipes=(*given.pipes, Pipe("well pump", "well", "low", forward=True, kind="pump")),
        valves=(*given.valves, Valve("standby", pipe="well pump", position=1, status=valve)),
        sources=(*given.sources, Source("well")),
        hydraulics=Hydraulics(pumps=(Pump("well pump", running=running),)),
    )


def test_a_plan_names_the_closed_valve_that_would_spare_the_tank():
    given = with_well("closed")
    given = replace(
        given, valves=tuple(replace(v, status="open") if v.id == "boundary" else v for v in given.valves)
    )
    plan = xlrel.isolate(given, "main")
    assert (plan.valves_to_open, plan.rests_on.valves) == ([], ("standby",))
    assert "opening standby would bring water from a source" in " ".join(plan.summary_lines())
    assert "opening standby" not in " ".join(xlrel.isolate(given, "main", ["standby"]).summary_lines())
    assert xlrel.isolate(given, "riser").rests_on.valves == ()


def test_a_plan_that_rests_on_a_pump_that_is_off_says_to_start_it():
    assert "Pump well pump is off" in " ".join(
        xlrel.isolate(with_well(running=False), "main").summary_lines()
    )
    assert xlrel.isolate(with_well(running=False), "riser").rests_on.pumps == ()
    assert xlrel.isolate(with_well(), "main").rests_on.pumps == ()
