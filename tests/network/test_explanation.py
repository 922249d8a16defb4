import math
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import pytest

from tests.enumeration import Enumeration
from tests.network.expected_service import eventful_network
from tests.network.support import looped_network, textbook, valved, with_status
from tests.random_networks import random_network, with_plant
from xlrel import InputError, analyse, explain
from xlrel.examples.town import made_up_town
from xlrel.network.model import Consumer, Network, Pipe, Reliability, Source, Station, Valve
from xlrel.network.zones import find_zones


def evaluated(formula):
    return eval(formula.written([repr(term.probability) for term in formula.terms]))


def zone_multigraph(network, consumer):
    zoning = find_zones(network)
    graph = nx.MultiGraph(
        zoning.sides[v.id] for v in network.valves if v.status == "open" and v.id in zoning.sides
    )
    graph.add_nodes_from(range(len(zoning.zones)))
    sources = {zoning.of_node[source.node] for source in network.sources}
    return zoning, graph, sources, {zoning.of_node[node] for node in consumer.nodes}


def every_route(graph, sources, taps):
    inner = set(graph) - sources - taps
    routes = [[zone] for zone in sources & taps]
    for source in sources - taps:
        for tap in taps - sources:
            routes += nx.all_simple_paths(graph.subgraph(inner | {source, tap}), source, tap)
    return routes


def most_disjoint(routes):
    if not routes:
        return 0
    first, *rest = routes
    return max(most_disjoint(rest), 1 + most_disjoint([r for r in rest if not {*r[1:-1]} & {*first[1:-1]}]))


@pytest.mark.parametrize("seed", range(40))
def test_probability_and_formula_match_enumeration(seed):
    network = random_network(seed, nodes=5)
    for name, expected in Enumeration(network).probabilities().items():
        why = explain(network, name)
        assert why.probability == pytest.approx(expected, abs=1e-12)
        if why.formula:
            assert evaluated(why.formula) == pytest.approx(expected, abs=1e-12)
            assert why.formula.value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_zones_and_routes_match_a_list_of_every_route(seed):
    network = looped_network(seed, nodes=7, extra_pipes=5)
    for consumer, result in zip(network.consumers, analyse(network).consumers, strict=True):
        why = explain(network, consumer.id)
        _, graph, sources, taps = zone_multigraph(network, consumer)
        routes = every_route(graph, sources, taps)
        assert set(why.graph.zones) == {zone for route in routes for zone in route}
        assert why.routes == (1 if sources & taps else most_disjoint(routes))
        assert min(why.routes, 2) == result.routes
        assert all(route in routes for route in why.route_zones)
        assert most_disjoint(why.route_zones) == why.routes
        if why.formula:
            assert evaluated(why.formula) == pytest.approx(result.probability, abs=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_causes_match_trying_every_failure_and_pair(seed):
    network = looped_network(seed, nodes=7, extra_pipes=5, worst=0.01)
    for consumer in network.consumers[-4:]:
        why = explain(network, consumer.id)
        zoning, graph, sources, taps = zone_multigraph(network, consumer)
        routes = [set(route) for route in every_route(graph, sources, taps)]
        failures = {
            f"zone {zone.id}": ({i}, 1 - math.prod(e.probability for e in zone.elements))
            for i, zone in enumerate(zoning.zones)
        }
        failures |= {
            f"valve {v.id}": (set(zoning.sides[v.id]), v.reliability.out)
            for z in zoning.zones
            for v in z.valves
        }
        weak = {name for name, (zones, _) in failures.items() if routes and all(r & zones for r in routes)}
        assert {f"zone {z}" for z in why.weak_zones} | {f"valve {v}" for v in why.weak_valves} == weak
        pairs = [
            out * other_out
            for (zones, out), (others, other_out) in combinations(
                (failures[f] for f in failures.keys() - weak), 2
            )
            if routes and out * other_out and all(route & (zones | others) for route in routes)
        ]
        assert [pair.out for pair in why.worst_pairs] == pytest.approx(sorted(pairs, reverse=True)[:10])


def one_way_network(seed):
    return with_plant(looped_network(seed, nodes=5, extra_pipes=3), seed, one_way=0.35)


def components(network, model, zoning):
    """What each zone, boundary valve, station and source stops in the enumeration, and its share of time out."""
    number = {zoning.of_node[node]: model.zone[node] for node in zoning.of_node}
    for pipe in network.pipes:
        on_it = sorted((v for v in network.valves if v.pipe == pipe.id), key=lambda v: (v.position, v.id))
        for i, valve in enumerate(() if pipe.closed else on_it):
            number[zoning.sides[valve.id][1]] = model.zone[pipe.id, i + 1]
    found = {f"zone {z.id}": ({number[i]}, 1 - z.probability) for i, z in enumerate(zoning.zones)}
    for valve in (valve for zone in zoning.zones for valve in zone.valves):
        found[f"valve {valve.id}"] = {number[side] for side in zoning.sides[valve.id]}, valve.reliability.out
    found |= {f"station {s.pipe}": ({("station", s.pipe)}, s.reliability.out) for s in network.stations}
    return found | {
        f"source {s.node}": ({("source", i)}, s.reliability.out) for i, s in enumerate(network.sources)
    }


@pytest.mark.parametrize("seed", range(40))
def test_with_one_way_links_and_plant_all_of_an_explanation_matches_enumeration(seed):
    network = one_way_network(seed)
    model, zoning = Enumeration(network), find_zones(network)
    exact, parts = model.probabilities(), components(network, model, zoning)
    for result in analyse(network).consumers:
        why = explain(network, result.id)
        assert why.probability == pytest.approx(exact[result.id], abs=1e-12)
        assert not why.formula or evaluated(why.formula) == pytest.approx(exact[result.id], abs=1e-12)
        assert min(why.routes, 2) == result.routes
        assert why.to_json()["service"]["hours_per_year"] == pytest.approx(result.hours_per_year, abs=1e-3)
        if not why.routes:
            continue
        weak = {name for name, (stops, _) in parts.items() if result.id not in model.supplied(stops)}
        assert {f"zone {zone}" for zone in why.weak_zones} == {name for name in weak if "zone" in name}
        assert set(map(str, why.single_causes)) == {name for name in weak if parts[name][1]}
        pairs = [
            out * other_out
            for (stops, out), (others, other_out) in combinations(map(parts.get, parts.keys() - weak), 2)
            if out * other_out and result.id not in model.supplied(stops | others)
        ]
        assert [pair.out for pair in why.worst_pairs] == pytest.approx(sorted(pairs, reverse=True)[:10])
        for route in why.route_zones:
            elsewhere = (parts[f"zone {zone.id}"][0] for i, zone in enumerate(zoning.zones) if i not in route)
            assert result.id in model.supplied(set().union(*elsewhere))


def test_a_one_way_link_that_leads_back_is_no_route():
    network = valved("ab bc cd de eb", "a", "d")
    pipes = tuple(replace(pipe, forward=pipe.id == "eb") for pipe in network.pipes)
    why = explain(replace(network, pipes=pipes), "D")
    assert [pipe for zone in why.graph.zones for pipe in why.zoning.zones[zone].pipes] == ["ab", "bc", "cd"]
    assert evaluated(why.formula) == pytest.approx(0.9**3)


def test_twin_pumps_in_one_zone_stand_side_by_side_in_the_formula():
    pumps = tuple(Pipe(name, "well", "town", forward=True) for name in "ab")
    stations = tuple(Station(name, Reliability(0.02)) for name in "ab")
    sources, consumers = (Source("well", reliability=Reliability(0.001)),), (Consumer("Town", ("town",)),)
    why = explain(Network(pumps, (), sources, consumers, stations=stations), "Town")
    assert evaluated(why.formula) == pytest.approx(0.999 * (1 - 0.02**2))
    assert [str(each) for each in why.contributions] == ["source well", "station a with station b"]


def test_a_consumer_behind_a_backward_link_is_told_of_it():
    network = Network((Pipe("prv", "b", "a", forward=True),), (), (Source("a"),), (Consumer("B", ("b",)),))
    why = explain(network, "B")
    assert (why.probability, why.expected_hours) == (0, 8760)
    assert '"prv"' in why.checks[0].message


def test_pumps_tanks_and_stuck_valves_are_named_with_their_hours():
    kilometre = Reliability.from_rate(1, 12, "steady")
    pipes = Pipe("pump", "R", "A", forward=True), Pipe("riser", "T", "A"), Pipe("spur", "A", "B", kilometre)
    network = Network(
        pipes,
        (Valve("V", pipe="spur", operability=0.9),),
        (Source("R"), Source("T", storage=432)),
        (Consumer("A", ("A",), 10.0),),
        stations=(Station("pump", kilometre),),
    )
    hours = {str(each): each.hours for each in explain(network, "A").contributions}
    expected = {"station pump outlasts tank T": 11.984 / math.e, "valve V will not close": 1.198}
    assert hours == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_the_causes_add_up_to_the_expected_hours(seed):
    network = eventful_network(seed, nodes=4, extra_pipes=1)
    for consumer, service in list(zip(network.consumers, analyse(network).service.consumers, strict=True))[
        1::2
    ]:
        why = explain(network, consumer.id)
        assert why.causes == pytest.approx(service.causes)
        assert all(each.hours > 0 for each in why.contributions)


def test_the_textbooks_consumer_with_two_connections():
    why = explain(textbook(), "C2")
    pipes = {zone.id: zone.pipes for zone in why.zoning.zones}
    assert [pipes[zone] for zone in why.weak_zones] == [[], ["t1"], ["t2", "t3", "t4"]]
    assert why.routes == 1
    assert evaluated(why.formula) == pytest.approx(0.8385463584306495, abs=1e-14)


def test_a_valve_between_two_zones_is_counted_once():
    formula = explain(textbook(), "C3").formula
    assert all(formula.template.count(f"{{{i}}}") == 1 for i in range(len(formula.terms)))
    assert len({term.id for term in formula.terms}) == len(formula.terms)
    assert evaluated(formula) == pytest.approx(0.6956344056598646, abs=1e-14)


def test_a_closed_valve_between_two_branches_gives_the_formula_two_cases():
    network = valved("ab bc cd ae ef fd", "a", "d", valve_out=0.05)
    network = replace(
        network, valves=(*network.valves, Valve("x", Reliability(0.2), start="b", end="f", status="closed"))
    )
    why = explain(network, "D")
    assert why.weak_valves[-1] == "x"
    assert evaluated(why.formula) == pytest.approx(Enumeration(network).probabilities()["D"], abs=1e-14)


def test_a_bridge_has_no_formula_unless_it_is_closed():
    bridge = valved("ab ac bc bd cd", "a", "d")
    why = explain(bridge, "D")
    assert why.formula is None
    assert why.probability == pytest.approx(2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5)
    assert evaluated(explain(with_status(bridge, bc_b="closed"), "D").formula) == pytest.approx(1 - 0.19**2)


def test_routes_are_counted_past_two_and_parallel_valves_are_routes():
    assert explain(valved("ab ac ad be ce de", "a", "e"), "E").routes == 3
    valves = tuple(Valve(name, start="works", end="town") for name in "abcd")
    network = Network((Pipe("p", "town", "end"),), valves, (Source("works"),), (Consumer("Town", ("end",)),))
    assert explain(network, "Town").routes == 4


def test_a_consumer_in_a_sources_zone_has_one_route():
    assert explain(valved("ab bc ca", "ab", "ac"), "AC").routes == 1


def test_the_shares_of_a_chain_add_up_to_all_the_risk():
    why = explain(valved("ab bc", "a", "c", out=0.2, valve_out=0.05), "C")
    assert why.single_causes[0].share == pytest.approx(math.log(0.8) / math.log(0.8**2 * 0.95**4))
    assert why.combinations_share == 0
    assert why.worst_pairs == []


def test_a_tiny_risk_is_still_shared_out_right():
    town = made_up_town()
    why = explain(replace(town, settings=replace(town.settings, tolerance=1e-3)), "Hospital")
    exact = analyse(replace(town, settings=replace(town.settings, tolerance=1e-13))).consumers[0]
    assert why.worst_pairs[0].share == pytest.approx(why.worst_pairs[0].out / exact.unsupplied, rel=0.01)


def test_a_valve_between_two_zones_of_many_valves_is_found_weak():
    # Six routes pass each of two hubs, and no handful of one hub's valves fences anything off.
    rims = ["".join(pair) for pair in pairwise("cdefghijklmn")]
    spokes = [f"{'ab'[i % 2]}{node}" for i, node in enumerate("cdefghijklmn")]
    feeds = [f"{source}{'ab'[i % 2]}" for i, source in enumerate("opqrstuvwxyz")]
    network = valved(" ".join(rims + spokes + feeds), "opqrstuvwxyz", "ch")
    network = replace(network, valves=(*network.valves, Valve("tie", Reliability(0.01), start="a", end="b")))
    assert explain(network, "CH").weak_valves == ["tie"]


def test_a_consumer_with_no_supply_has_no_route_and_a_warning():
    why = explain(valved("ab cd", "a", "d"), "D")
    assert (why.probability, why.routes, why.weak_zones, why.formula) == (0, 0, [], None)
    assert 'No source reaches consumer "D"' in why.checks[0].message


def test_a_node_given_for_a_consumer_is_pointed_out():
    with pytest.raises(InputError, match=r'no consumer "13"\. That is a node of C1'):
        explain(textbook(), "13")


def test_the_tables_hold_the_causes_and_the_zones():
    why = explain(valved("ab bc bd ce de", "a", "e"), "E")
    (alone,) = why.table("single_causes")
    assert (alone["Where"], alone["Hours out a year"]) == ("pipe ab", pytest.approx(876))
    assert [row["Hours out a year"] for row in why.table("worst_pairs")] == pytest.approx([87.6] * 4)
    hours = sum(row["Hours a year"] for row in why.table("contributions"))
    assert hours == pytest.approx(8760 * (1 - 0.9 * (1 - 0.19**2)))
    assert [row["Alone cuts it off"] for row in why.table("zones")].count("yes") == 4  # a, ab, b and e
