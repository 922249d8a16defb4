"""The valve layouts against an enumeration that shares no code with the zones or the engine."""

import itertools
from collections import Counter

import networkx as nx
import pytest

from xlrel import CellError, call
from xlrel.formulas import jumpers

LAYOUTS = ["".join(places) for size in range(6) for places in itertools.combinations("12345", size)]


def enumerated(layout, p, valve_p, count):
    joints, valves = nx.Graph(), []

    def connect(a, b, has_valve):
        joints.add_nodes_from([a, b])
        (valves.append if has_valve else lambda pair: joints.add_edge(*pair))((a, b))

    for main, (before, after) in enumerate(["13", "24"]):
        connect("source", ("pipe", main, 0), True)
        connect(("pipe", main, count), ("tap", main), True)
        for i in range(count):
            connect(("pipe", main, i), ("tee", main, i), before in layout)
            connect(("tee", main, i), ("pipe", main, i + 1), after in layout)
    for i in range(count):
        connect(("tee", 0, i), ("tee", 1, i), "5" in layout)
    zone = {piece: i for i, part in enumerate(nx.connected_components(joints)) for piece in part}
    pipes = Counter(number for piece, number in zone.items() if piece[0] == "pipe")
    faults = [({number}, n / (count + 1) * (1 - p)) for number, n in pipes.items()]
    faults += [({zone[a], zone[b]}, 1 - valve_p) for a, b in valves]
    chances = {frozenset(): 1.0}
    for zones, out in faults:
        after = Counter()
        for shut, chance in chances.items():
            after[shut] += chance * (1 - out)
            after[shut | zones] += chance * out
        chances = after

    def supplied(shut):
        wet = nx.utils.UnionFind()
        for a, b in valves:
            if not {zone[a], zone[b]} & shut:
                wet.union(zone[a], zone[b])
        return wet[zone["source"]] in (wet[zone["tap", 0]], wet[zone["tap", 1]])

    return sum(chance for shut, chance in chances.items() if supplied(shut))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_agrees_with_enumeration(layout):
    for count in (0, 1, 2) if len(layout) < 4 else (0, 1):
        expected = enumerated(layout, 0.8, 0.97, count)
        assert call("REL_JUMPER", int(layout or 0), 0.8, 0.97, count) == pytest.approx(expected, rel=1e-12)


def test_no_jumper_is_two_plain_mains():
    assert call("REL_JUMPER", "s", 0.8, 0.97, 0) == pytest.approx(0.97**2 * (1 - (1 - 0.8 * 0.97) ** 2))


@pytest.mark.parametrize("letter", jumpers.TYPES)
def test_the_best_count_is_the_best_of_a_full_scan(letter):
    scan = call("REL_JUMPER", letter, 0.75, 0.9995, list(range(30)))
    assert call("REL_BEST_JUMPERS", 0.75, 0.9995, letter) == [scan.index(max(scan)), max(scan)]


def test_perfect_valves_have_no_best_count(monkeypatch):
    monkeypatch.setattr(jumpers, "MAX_JUMPERS", 20)
    with pytest.raises(CellError, match=r"#NUM! .* each jumper gains"):
        call("REL_BEST_JUMPERS", 0.9, 1)


def test_a_zone_whose_probability_would_be_negative_is_refused():
    assert call("REL_JUMPER", "A", 0.5) == 0
    with pytest.raises(CellError, match=r"#NUM! .* a p of 0\.5 or more"):
        call("REL_JUMPER", "A", 0.49)
