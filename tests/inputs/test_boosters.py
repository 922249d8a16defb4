"""A booster in one row of Stations is the booster that Pipes, Stations and Pumps describe together."""

import pytest

from xlrel.inputs import network_from_grids
from xlrel.workbook.grid import Grid

PIPES = [["ID", "From", "To", "Length", "Valves", "Link type", "Direction"], ["a", "Works", "D", 1, 0]]
STATION = ["Pipe", "Failure rate", "From", "To", "Flow (m3/h)", "Head"]


def read(**sheets):
    sheets = {"Pipes": PIPES, "Sources": [["Node"], ["Works"]]} | sheets
    return network_from_grids([Grid(name, rows) for name, rows in sheets.items()])


def test_one_row_stands_for_three():
    one = read(Stations=[STATION, ["Booster", 2, "D", "Hill", 36, 27]])
    three = read(
        Pipes=[*PIPES, ["Booster", "D", "Hill", None, 3, "pump", "forward"]],
        Stations=[STATION[:2], ["Booster", 2]],
        Pumps=[["Link", "Flow", "Head"], ["Booster", 10, 27]],
    )
    for part in ("pipes", "valves", "stations", "consumers"):
        assert getattr(one, part) == getattr(three, part)
    assert one.hydraulics.pumps[0].duty == pytest.approx((10, 27))
    assert not [check for check in one.checks if check.level != "note"]


@pytest.mark.parametrize(
    ("row", "cell", "words"),
    [
        (["Booster", 2, "D"], "D2", "joins nothing"),
        (["Booster", 2, "May", "June"], "D2", "joins nothing"),
        (["a", 2, "D", "Hill"], "C2", "entered already"),
    ],
)
def test_ends_that_make_no_link_are_warned_of(row, cell, words):
    network = read(Stations=[STATION, row])
    assert len(network.pipes) == 1
    assert [check.cell for check in network.checks if words in check.message] == [cell]


@pytest.mark.parametrize(("direction", "cells"), [(None, ["C2"]), ("forward", [])])
def test_a_two_way_pipe_beside_a_booster_is_warned_of(direction, cells):
    pipes = [*PIPES, ["PS", "D", "Hill", 0.01, 3, None, direction]]
    network = read(Pipes=pipes, Stations=[STATION, ["Booster", 2, "D", "Hill"]])
    assert [check.cell for check in network.checks if "passes round" in check.message] == cells
