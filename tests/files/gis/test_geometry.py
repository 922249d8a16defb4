"""How lines are joined, and where valves, sources and customers go."""

import random
from collections import Counter

import networkx as nx
import pytest
import shapely

from tests.files.gis.support import (
    STREET,
    STREET_ZONES,
    imported,
    line,
    messages,
    package,
    point,
    public_layers,
    repairs,
    zone_lengths,
)
from xlrel import analyse, read_network

A = line(0, 0, 200, 0, id="a", diameter=200)


def zone_of(analysis, name):
    consumer = next(consumer for consumer in analysis.network.consumers if consumer.id == name)
    return analysis.zones[analysis.zoning.of_node[consumer.nodes[0]]]


def test_a_main_that_is_cut_keeps_its_id_in_a_column(tmp_path):
    network = imported(tmp_path, **STREET)
    pieces = [(pipe.id, pipe.asset, round(1000 * pipe.length)) for pipe in network.pipes]
    assert pieces[:3] == [("a_1", "a", 100), ("a_2", "a", 100), ("a_3", "a", 100)]
    assert pieces[-1] == ("c", "c", 100)


@pytest.mark.parametrize(
    ("other", "lengths", "listed"),
    [
        (line(100, 0, 100, 50), [250], []),
        (line(100, 0.4, 100, 50.4), [250], [("Gap", "b to a", "joined")]),
        (line(100, -0.4, 100, 49.6), [250], [("Gap", "b to a", "joined")]),
        (line(199.9, 0.3, 249.9, 0.3), [250], [("Gap", "a to b", "joined")]),
        (
            line(100, 2, 100, 52),
            [50, 200],
            [("Piece without a source", "b", "kept"), ("Gap", "b to a", "apart")],
        ),
        (
            line(100, -25, 100, 0, 100, 25),
            [50, 200],
            [("Piece without a source", "b", "kept"), ("Crossing", "a and b", "apart")],
        ),
        (line(200, 0, 0, 0), [200], [("Main drawn twice", "b", "left out")]),
        (line(150, 0, 250, 0), [250], [("Main drawn twice", "b", "left out")]),
    ],
)
def test_tees_and_small_gaps_are_joined_and_crossings_are_not(tmp_path, other, lengths, listed):
    path = package(tmp_path, mains=[A, other | {"id": "b"}])
    assert zone_lengths(analyse(read_network(path))) == lengths
    assert repairs(path) == listed


def test_snap_sets_the_widest_gap(tmp_path):
    path = package(tmp_path, mains=[A, line(100, 0.4, 100, 50.4, id="b"), line(150, 2, 150, 52, id="c")])
    assert [zone_lengths(analyse(read_network(path, snap=snap))) for snap in (0, 3)] == [[50, 50, 200], [300]]


def test_closing_a_gap_makes_no_way_round_a_valve(tmp_path):
    mains = [A, line(100, 0, 100, 0.3, id="stub"), line(100, 0.4, 100, 50.1, id="b")]
    network = imported(tmp_path, mains=mains, valves=[point(100, 0.15)])
    assert zone_lengths(analyse(network)) == [50, 200]


def test_lines_of_several_parts_with_heights_and_a_loop_on_itself_are_read(tmp_path):
    parts = shapely.MultiLineString(
        [[(0, 0, 5), (100, 0, 90)], [(100, 0, 1), (200, 0, 1), (200, 50, 1), (150, 0, 1)]]
    )
    network = imported(tmp_path, mains=[{"geometry": parts, "id": "a"}])
    assert sum(pipe.length for pipe in network.pipes) == pytest.approx(0.25 + 0.05 * 2**0.5, abs=1e-5)
    assert [(pipe.start, pipe.end) for pipe in network.pipes] == [("W", "N1"), ("N1", "N2"), ("N2", "N2")]


def test_a_valve_near_a_junction_stays_on_its_own_arm(tmp_path):
    network = imported(tmp_path, mains=[A, line(100, 0, 100, 50, id="b")], valves=[point(100.3, 0.05)])
    assert zone_lengths(analyse(network)) == [100, 150]


@pytest.mark.parametrize(("record", "lengths"), [({}, [50, 200]), ({"pipe_id": "a"}, [100, 150])])
def test_a_valve_on_a_junction_closes_the_branch_unless_its_record_says_otherwise(tmp_path, record, lengths):
    path = package(
        tmp_path, mains=[A, line(100, 0, 100, 50, id="b")], valves=[point(100, 0, id="V", **record)]
    )
    assert zone_lengths(analyse(read_network(path))) == lengths
    assert repairs(path) == [("Valve on a junction", "V", record.get("pipe_id", "b"))]


def test_valves_beside_their_mains_are_moved_and_those_of_other_pipes_are_left_off(tmp_path):
    valves = [
        point(50, 0.4, id="beside"),
        point(100, 1, id="lead"),
        point(150, 30, id="far"),
        point(50, 0.4, id="twin"),
    ]
    path = package(tmp_path, mains=[A], hydrant_leads=[line(100, 0, 100, 5)], valves=valves)
    network = read_network(path)
    assert [valve.id for valve in network.valves] == ["beside"]
    assert "Does 1 valve more than 5 m" in messages(network.checks)
    assert {row[1:] for row in repairs(path)} == {
        ("beside", "a"),
        *((v["id"], "left out") for v in valves[1:]),
    }


def test_a_tank_joins_the_mains_that_stop_at_its_wall_and_far_works_are_joined(tmp_path):
    tank = {"geometry": shapely.box(200, -10, 220, 10), "name": "T", "volume": 300}
    mains = [A, line(221, 0, 300, 0, id="b")]
    network = imported(
        tmp_path, mains=mains, tanks=[tank], works=[point(0, 150, name="W"), point(0, 900, name="X")]
    )
    assert [(source.node, source.storage) for source in network.sources] == [("T", 300), ("W", None)]
    assert [(pipe.start, pipe.end) for pipe in network.pipes] == [("W", "T"), ("T", "N1")]
    assert '1 source that no main comes near feed the network? It is left out: "X"' in messages(
        network.checks
    )


def test_a_customer_lies_in_its_mains_zone_although_valves_stand_at_both_ends(tmp_path):
    mains = [line(x, 0, x + 100, 0, id=f"m{x}") for x in (0, 100, 200)] + [
        line(x, 0, x, 9, id=x) for x in (100, 200)
    ]
    valves = [point(100, 0, pipe_id="m100"), point(200, 0, pipe_id="m100")]
    analysis = analyse(imported(tmp_path, mains=mains, valves=valves, customers=[point(112, -3, id="Ann")]))
    assert zone_of(analysis, "Ann").pipes == ["m100_1", "m100_2"]


def test_a_customer_by_a_dry_main_is_listed_and_moves_only_to_a_main_in_the_same_street(tmp_path):
    mains = [A, line(20, 6, 80, 6, id="beside"), line(100, 90, 150, 90, id="alone")]
    customers = [point(50, 15, id="Ann"), point(120, 99, id="Bo"), point(0, 5000, id="Cy")]
    analysis = analyse(read_network(path := package(tmp_path, mains=mains, customers=customers)))
    assert {consumer.id: consumer.probability > 0 for consumer in analysis.consumers} == {
        "Ann": True,
        "Bo": False,
    }
    assert "Is 1 customer of 2 really without water?" in messages(analysis.checks)
    customers = [row[1:] for row in repairs(path) if row[0].startswith("Customer")]
    assert customers == [("Ann", "a"), ("Bo", "alone"), ("Cy", "left out")]


def test_repeated_ids_are_told_apart(tmp_path):
    customers = [point(x, 5, id=name) for x, name in ((10, "A"), (20, "A"), (30, "B"))]
    assert [c.id for c in imported(tmp_path, mains=[A], customers=customers).consumers] == ["A", "A (2)", "B"]


@pytest.mark.parametrize("seed", range(8))
def test_a_flawed_drawing_of_a_grid_has_the_zones_of_the_grid(tmp_path, seed):
    """The truth is a graph of 10 m steps. The drawing has uncut tees, short ends and valves beside their mains."""
    rng, mains, steps = random.Random(seed), [], nx.Graph()
    for y in range(0, 400, 100):
        mains.append(line(*rng.choice([(0, y, 300, y), (300, y, 0, y)])))
        nx.add_path(steps, [(x, y) for x in range(0, 301, 10)])
        for x in [0, *rng.sample([100, 200, 300], 2)] if y else ():
            mains.append(
                line(x, y - 100 + rng.choice([0, 0.3]), x, y - rng.choice([0, 0.2, -0.2 * (0 < x < 300)]))
            )
            nx.add_path(steps, [(x, up) for up in range(y - 100, y + 1, 10)])
    inner = [(x, y) for x, y in steps if x % 100 or y % 100]
    valves = rng.sample(inner, 25)
    homes = rng.sample([(a, b) for a, b in steps.edges if a in inner and b in inner], 40)
    zones = nx.line_graph(steps)
    zones.remove_edges_from([(a, b) for a, b in zones.edges if set(a) & set(b) & set(valves)])
    truth = {frozenset(edge): 10 * len(zone) for zone in nx.connected_components(zones) for edge in zone}
    rng.shuffle(mains)
    network = imported(
        tmp_path,
        mains=mains,
        valves=[point(x + 0.3 * (x % 100 == 0), y + 0.3 * (y % 100 == 0)) for x, y in valves],
        customers=[
            point((a[0] + b[0]) / 2 + 2, (a[1] + b[1]) / 2 + 2, id=f"c{i}") for i, (a, b) in enumerate(homes)
        ],
    )
    analysis = analyse(network)
    assert [round(length, -1) for length in zone_lengths(analysis)] == sorted(
        10 * len(zone) for zone in nx.connected_components(zones)
    )
    for i, home in enumerate(homes):
        assert 1000 * zone_of(analysis, f"c{i}").length == pytest.approx(truth[frozenset(home)], abs=4)


def test_the_street_has_its_zones_and_each_customer_the_risk_of_its_way(tmp_path):
    analysis = analyse(read_network(package(tmp_path, **STREET), failure_rate=1, repair_time=10))
    assert zone_lengths(analysis) == STREET_ZONES
    assert [c.hours_per_year for c in analysis.consumers] == pytest.approx([1.0, 3.1, 4.0], rel=1e-3)


def test_kitchener_has_the_zones_of_the_reference():
    network = read_network(public_layers("kitchener"))
    lengths = [zone.length for zone in analyse(network).zones]
    assert (len(network.valves), Counter(valve.status for valve in network.valves)["closed"]) == (1528, 24)
    assert sum(length >= 0.005 for length in lengths) == pytest.approx(1245, abs=10)
    assert (sum(lengths), max(lengths)) == (pytest.approx(177.0, abs=0.15), pytest.approx(2.72, abs=0.005))
    assert (len(network.consumers), network.consumers[0].address) == (21582, "3 TEMPLEWOOD DR")


@pytest.mark.parametrize(("name", "least", "most"), [("qwat.gpkg", 540, 555), ("narok.gpkg", 900, 1328)])
def test_qwat_and_narok_import_with_their_own_codes(name, least, most):
    network = read_network(public_layers(name))
    assert least <= len(network.valves) <= most
    assert "unknown codes" not in messages(network.checks)
    assert "pieces without a source" in messages(network.checks)
