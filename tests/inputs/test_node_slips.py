"""A node that is named once and nearly matches another."""

import pytest

from xlrel.inputs import network_from_ranges


def slips(meant, typed, consumer="B"):
    pipes = [
        ["ID", "From", "To", "Length"],
        ["a", "Works", meant, 1],
        ["b", meant, "B", 1],
        ["c", "B", typed, 1],
    ]
    network = network_from_ranges(pipes, [["Node"], ["Works"]], [["ID", "Node"], ["Farm", consumer]])
    return [check for check in network.checks if "named only here" in check.message]


@pytest.mark.parametrize(
    ("meant", "typed"),
    [
        ("H1", "HI"),
        ("H1", "Hl"),
        ("J10", "J1O"),
        ("J-7", "J7"),
        ("Church", "Chruch"),
        ("Mill lane 2", "Mil lane 2"),
    ],
)
def test_a_slip_is_warned_of_at_its_cell(meant, typed):
    [check] = slips(meant, typed)
    assert (check.level, check.sheet, check.cell) == ("warning", "Pipes", "C4")
    assert f'"{typed}"' in check.message and f'"{meant}"' in check.message


@pytest.mark.parametrize(
    ("meant", "typed"),
    [
        ("H1", "H2"),
        ("H1", "H11"),
        ("1", "I"),
        ("JA", "JB"),
        ("Hill A", "Hill B"),
        ("Node 12", "Node 21"),
        ("1.1", "11"),
    ],
)
def test_the_names_of_a_series_are_no_slips(meant, typed):
    assert not slips(meant, typed)


def test_a_dead_end_with_a_consumer_is_meant():
    assert not slips("H1", "HI", consumer="HI")
