"""A consumer's own tolerated break, against the closed form for one main."""

import math

import pytest

import xlrel


def town(tmp_path, consumers):
    tables = {
        "pipes": "ID,From,To,Length (km)\nP,S,A,1\n",
        "sources": "Node\nS\n",
        "settings": "Setting,Value\nFailure rate,0.1\nRepair time,12\n",
        "consumers": consumers,
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    return xlrel.read_network(tmp_path)


def no_break_over(hours):
    return math.exp(-0.1 * math.exp(-hours / 12))


@pytest.mark.parametrize(
    ("required", "tolerated", "hours", "verdict"),
    [
        ("II", "", 1 / 6, "fail"),
        ("II", "24", 24, "pass"),
        ("III", "0", 0, "pass"),
        ("0.95", "6", 6, "fail"),
        ("0.95", "9", 9, "pass"),
    ],
)
def test_required_is_the_chance_of_no_longer_break(tmp_path, required, tolerated, hours, verdict):
    network = town(tmp_path, f"ID,Node,Required,Tolerated break (h)\nC,A,{required},{tolerated}\n")
    (service,) = xlrel.analyse(network).service.consumers
    assert service.uninterrupted == pytest.approx(no_break_over(hours), rel=1e-6)
    assert service.verdict == verdict


def test_of_a_consumers_rows_the_shortest_break_holds(tmp_path):
    network = town(tmp_path, "ID,Node,Категория,Допустимый перерыв\nC,A,II,6\nC,A,,0\n")
    assert network.consumers[0].longest_break == 0


def test_a_break_with_no_required_is_named(tmp_path):
    network = town(tmp_path, "ID,Node,Tolerated break\nC,A,6\n")
    assert [c.cell for c in network.checks if "judges nothing" in c.message] == ["C2"]
    assert xlrel.analyse(network).service.consumers[0].verdict is None
