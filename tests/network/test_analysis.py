import csv
import math
import random
from dataclasses import replace

import networkx as nx
import pytest

import xlrel
from tests.data import CASES, public_network
from tests.enumeration import Enumeration
from tests.random_networks import random_network
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Settings, Source, Valve
from xlrel.network.zones import find_zones

CITY = {"failure_rate": 0.3, "repair_time": 24, "valve_probability": 0.9999}


def textbook(tmp_path, model):
    for table in (CASES / "textbook").iterdir():
        (tmp_path / table.name).write_text(table.read_text().replace("linear", model))
    return xlrel.analyse(xlrel.read_network(tmp_path))


def test_the_textbook_has_its_six_zones(tmp_path):
    analysis = textbook(tmp_path, "linear")
    zones = {" ".join(z.pipes): (z.probability, z.maintainable) for z in analysis.zones[:6]}
    assert zones == {
        "t1": (pytest.approx(0.98), False),
        "t2 t3 t4": (pytest.approx(0.943, abs=5e-4), False),
        "t5": (pytest.approx(0.98726), False),
        "t6 t9 t12 t13": (pytest.approx(0.98627, abs=5e-6), False),
        "t7 t10 t11": (pytest.approx(0.99233, abs=5e-6), True),
        "t8 t14 t15 t16": (pytest.approx(0.99341, abs=5e-6), False),
    }
    assert not any(zone.pipes for zone in analysis.zones[6:])
    assert [valve for zone in analysis.zones for valve in zone.inner_valves] == ["t4@4"]
    assert analysis.summary.maintainability == 3 / 16


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("linear", [0.7664790924854497, 0.8385463584306495, 0.6956344056598646, 0.6956344056598646]),
        ("steady", [0.7672383088341237, 0.8393292455912268, 0.6963862544716461, 0.6963862544716461]),
    ],
)
def test_the_textbook_consumers_have_the_enumerated_probabilities(tmp_path, model, expected):
    assert [c.probability for c in textbook(tmp_path, model).consumers] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("layer", "count"), [("random", 23), ("n1", 119)])
def test_the_zones_of_net3_are_those_of_wntr(layer, count):
    network = xlrel.read_network(
        public_network("Net3.inp"), valves=public_network(f"Net3_valves_{layer}.csv")
    )
    theirs = {}
    for link, segment in list(
        csv.reader(public_network(f"Net3_segments_{layer}.csv").read_text().splitlines())
    )[1:]:
        theirs.setdefault(segment, set()).add(link)
    zones = find_zones(network).zones
    assert len(zones) == count
    assert {frozenset(z.pipes) for z in zones if z.pipes} == set(map(frozenset, theirs.values()))


@pytest.mark.parametrize("name", ["ky21_v", "ky24_v", "Net3"])
@pytest.mark.parametrize("tolerance", [1e-7, 1e-11])
def test_public_networks_give_the_reference_probabilities(name, tolerance):
    valves = public_network("Net3_valves_n1.csv") if name == "Net3" else None
    network = xlrel.read_network(
        public_network(f"{name}.inp"), valves=valves, tolerance=tolerance, two_way=True, **CITY
    )
    rows = csv.DictReader((CASES / f"{name}_supply.csv").read_text().splitlines())
    expected = {row["consumer"]: float(row["probability"]) for row in rows}
    consumers = xlrel.analyse(network).consumers
    assert {c.id: c.probability for c in consumers} == pytest.approx(expected, abs=max(tolerance, 1e-10))
    assert all(c.lower - 1e-10 <= expected[c.id] <= c.upper + 1e-10 for c in consumers)
    assert max(c.upper - c.lower for c in consumers) <= tolerance


def test_ky8_meets_the_tolerance():
    consumers = xlrel.analyse(xlrel.read_network(public_network("ky8_v.inp"), **CITY)).consumers
    assert len(consumers) > 1000
    assert max(c.upper - c.lower for c in consumers) <= 1e-7


@pytest.mark.parametrize("seed", range(60))
def test_the_consumers_cut_off_are_those_of_a_plain_search(seed):
    network = random_network(seed, nodes=10, extra_pipes=4)
    analysis, search = xlrel.analyse(network), Enumeration(network)
    demand = {consumer.id: consumer.demand for consumer in network.consumers}
    assert len(analysis.zones) == len(set(search.zone.values()))
    for zone in analysis.zones:
        if zone.nodes:
            dry = search.supplied(set()) - search.supplied({search.zone[zone.nodes[0]]})
            assert set(zone.consumers_cut_off) == dry
            assert zone.maintainable == (not dry)
            assert zone.demand_cut_off == pytest.approx(sum(demand[c] for c in dry))


@pytest.mark.parametrize("seed", range(60))
def test_routes_agree_with_a_maximum_flow(seed):
    network = random_network(seed, nodes=9, extra_pipes=6)
    search = Enumeration(network)
    sources = {search.zone[source.node] for source in network.sources}
    for consumer, result in zip(network.consumers, xlrel.analyse(network).consumers, strict=True):
        own = {search.zone[node] for node in consumer.nodes}
        flow = nx.DiGraph()
        for zone in set(search.zone.values()):
            flow.add_edge((zone, "in"), (zone, "out"), capacity=9 if zone in sources | own else 1)
        for valve, (a, b) in enumerate(search.links):
            flow.add_edge(valve, ~valve, capacity=1)
            flow.add_edges_from(
                [((a, "out"), valve), ((b, "out"), valve), (~valve, (a, "in")), (~valve, (b, "in"))]
            )
        flow.add_edges_from([*(("S", (z, "in")) for z in sources), *(((z, "out"), "T") for z in own)])
        assert result.routes == (1 if sources & own else min(2, nx.maximum_flow_value(flow, "S", "T")))


@pytest.mark.parametrize("seed", range(15))
def test_the_order_of_the_elements_does_not_matter(seed):
    network = random_network(seed, nodes=12, extra_pipes=5, worst=0.01)
    rng = random.Random(seed)
    shuffled = replace(
        network,
        pipes=tuple(rng.sample(network.pipes, len(network.pipes))),
        valves=tuple(rng.sample(network.valves, len(network.valves))),
    )
    first, second = ([c.probability for c in xlrel.analyse(n).consumers] for n in (network, shuffled))
    assert first == pytest.approx(second, abs=1e-7)


def one_main(*consumers, valves=(), period=1.0):
    main = Pipe("main", "well", "town", Reliability.from_rate(2, 24, "steady"), length=4)
    return Network((main,), valves, (Source("well"),), consumers, settings=Settings(period=period))


def test_one_main_has_the_figures_of_an_alternating_process():
    (town,) = xlrel.analyse(one_main(Consumer("Town", ("town",)), period=0.5)).consumers
    available = 1 / (1 + 2 * 24 / 8760)
    assert town.hours_per_year == pytest.approx(8760 * (1 - available))
    assert town.interruptions_per_year == pytest.approx(2 * available)
    assert town.uninterrupted == pytest.approx(math.exp(-2 * 0.5))


def test_a_valve_part_way_along_splits_the_pipe_and_its_failures():
    network = one_main(Consumer("Well", ("well",)), valves=(Valve("v", pipe="main", position=0.25),))
    analysis = xlrel.analyse(network)
    assert [(z.pipes, z.length) for z in analysis.zones] == [(["main"], 1), (["main"], 3)]
    assert analysis.consumers[0].probability == pytest.approx(1 / (1 + 0.5 * 24 / 8760), abs=1e-15)


def test_network_figures_are_weighted_by_demand_and_customers_are_people():
    town, well = Consumer("Town", ("town",), 3, 100), Consumer("Well", ("well",), 1, 300)
    summary = xlrel.analyse(one_main(town, well, valves=(Valve("v", pipe="main"),))).summary
    out = 1 - 1 / (1 + 2 * 24 / 8760)
    assert summary.unsupplied_share == pytest.approx(0.75 * out)
    assert summary.customer_hours_per_year == pytest.approx(100 * 8760 * out)
    assert summary.interruptions_per_customer == pytest.approx(0.25 * 2 * (1 - out))


def test_required_is_passed_or_failed():
    consumers = [Consumer(str(r), ("town",), required=r) for r in (0.99, 0.9999, 1 / (1 + 48 / 8760), None)]
    assert [c.verdict for c in xlrel.analyse(one_main(*consumers)).consumers] == [
        "pass",
        "fail",
        "pass",
        None,
    ]


def test_a_part_with_no_source_gets_zero_and_a_warning_that_names_a_node():
    network = one_main(Consumer("Farm", ("far",)))
    analysis = xlrel.analyse(replace(network, pipes=(*network.pipes, Pipe("lost", "far", "farther"))))
    (farm,) = analysis.consumers
    assert (farm.probability, farm.upper, farm.routes, farm.hours_per_year) == (0, 0, 0, 8760)
    (warning,) = analysis.checks
    assert warning.level == "warning" and 'the part of 2 nodes that holds node "far"' in warning.message


def test_parts_with_no_source_share_one_warning_and_so_do_links_that_point_away():
    apart = Pipe("main", "well", "town"), Pipe("x", "x1", "x2"), Pipe("y", "y1", "y2"), Pipe("z", "z1", "z2")
    backwards = tuple(Pipe(f"pump {end}", end, "well", forward=True) for end in "ab")
    consumers = tuple(Consumer(name, (name,)) for name in ("town", "a", "b"))
    network = Network((*apart, *backwards), sources=(Source("well"),), consumers=consumers)
    said = {check.sheet: check.message for check in xlrel.analyse(network).checks}
    assert len(xlrel.analyse(network).checks) == 2
    assert all(f'"{node}"' in said["Sources"] for node in ("x1", "y1", "z1"))
    assert all(f'"{link.id}"' in said["Pipes"] for link in backwards)
