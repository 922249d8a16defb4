"""What a dispatcher needs of the layers reaches the plan."""

import pytest

from tests.files.gis.support import STREET, imported, line, messages, point
from tests.files.gis.test_other_habits import street
from xlrel import isolate


@pytest.mark.parametrize(
    ("columns", "opened"),
    [({"broken": "N"}, ["Tie"]), ({"broken": "Y"}, []), ({"operable": "no"}, [])],
)
def test_a_closed_valve_that_is_broken_is_not_named_to_open(tmp_path, columns, opened):
    mains = [*STREET["mains"], line(0, 0, 0, 100, 200, 100, id="d")]
    valves = [point(100, 100, id="Tie", status="closed", **columns), *STREET["valves"]]
    network = imported(tmp_path, **STREET | {"mains": mains, "valves": valves})
    assert [valve.status for valve in network.valves] == ["closed", "open", "open", "open"]
    assert all(network.operability(valve) == 1 for valve in network.valves[1:])
    assert [opening.id for opening in isolate(network, address="Bo").valves_to_open] == opened


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("CRITICAL", ["N", "N", "Y"]),
        ("CriticalCustomer", [0, 0, 1]),
        ("CRITICAL_C", ["", "", "yes"]),
        ("is_critical", [False, False, True]),
        ("Критичный", ["нет", "нет", "да"]),
    ],
)
def test_the_critical_customers_are_read(tmp_path, header, cells):
    network = imported(tmp_path, **street(customers={header: cells}))
    assert [consumer.id for consumer in network.consumers if consumer.critical] == ["Cy"]
    assert header not in messages(network.checks)


def test_other_marks_of_critical_customers_give_a_question(tmp_path):
    network = imported(tmp_path, **street(customers={"CRITICAL": ["", "", "dialysis"]}))
    assert "Does CRITICAL mark the critical customers" in messages(network.checks)


def test_the_way_a_valve_turns_is_not_taken_for_its_status(tmp_path):
    network = imported(tmp_path, **street(valves={"CLOSE_DIR": ["Clockwise", "Clockwise", "Anticlockwise"]}))
    assert "CLOSE_DIR" not in messages(network.checks)


@pytest.mark.parametrize(("header", "answer"), [("PEOPLE", "People."), ("DEMAND_LS", "Demand (l/s)")])
def test_people_and_demand_are_not_dropped_in_silence(tmp_path, header, answer):
    said = messages(imported(tmp_path, **street(customers={header: [2, 3, 60]})).checks)
    assert f"Does {header} hold" in said
    assert answer in said
