import random
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

from tests.network.expected_service import ExpectedService, eventful_network
from tests.network.support import textbook, valved, with_status
from tests.random_networks import random_network
from xlrel import InputError, isolate
from xlrel.network.model import Consumer, Network, Pipe, Source, Valve


def plain_search(network, pipe, stuck):
    """Walk out from the pipe to the first valves that work, then see where water still gets. Knows no zones."""
    graph = nx.MultiGraph()
    graph.add_nodes_from(node for each in network.pipes for node in (each.start, each.end))
    valves = [(valve, valve.start, valve.end) for valve in network.valves if valve.pipe is None]
    lengths = []
    for each in (each for each in network.pipes if not each.closed):
        on_it = sorted((v for v in network.valves if v.pipe == each.id), key=lambda v: v.position)
        marks = pairwise([0, *(valve.position for valve in on_it), 1])
        lengths += [(each.id, i) for i, (begin, finish) in enumerate(marks) if begin < finish]
        graph.add_edges_from([(each.start, (each.id, 0)), ((each.id, len(on_it)), each.end)])
        valves += [(valve, (each.id, i), (each.id, i + 1)) for i, valve in enumerate(on_it)]
    working = []
    for valve, a, b in valves:
        graph.add_nodes_from([a, b])
        if valve.status == "stuck" or (valve.status == "open" and valve.id in stuck):
            graph.add_edge(a, b)
        elif valve.status == "open":
            working.append((valve.id, a, b))
    shut = {n for length in lengths if length[0] == pipe for n in nx.node_connected_component(graph, length)}
    graph.add_edges_from((a, b) for _, a, b in working)

    def wet(rest):
        starts = [source.node for source in network.sources if source.node in rest]
        return {n for start in starts for n in nx.node_connected_component(graph.subgraph(rest), start)}

    before, after = wet(set(graph)), wet(set(graph) - shut)
    close = [(name, a, b) for name, a, b in working if (a in shut) != (b in shut)]
    return {
        "close": {name for name, _, _ in close},
        "must_close": {name for name, a, b in close if after & {a, b}},
        "pipes": {name for name, _ in shut.intersection(lengths)},
        "consumers_cut_off": {
            c.id for c in network.consumers if before & {*c.nodes} and not after & {*c.nodes}
        },
    }


@pytest.mark.parametrize("seed", range(60))
def test_plans_match_a_plain_search(seed):
    network, rng = random_network(seed, nodes=8), random.Random(seed)
    for pipe in network.pipes:
        stuck = []
        for _ in range(3):
            plan = isolate(network, pipe.id, stuck).to_json()
            expected = plain_search(network, pipe.id, stuck)
            assert {key: sorted(plan[key]) for key in expected} == {k: sorted(v) for k, v in expected.items()}
            stuck = [*stuck, rng.choice(plan["close"] or [valve.id for valve in network.valves])]


def test_a_burst_leaves_the_district_behind_it_dry():
    plan = isolate(textbook(), "t5")
    assert (plan.must_close, plan.can_skip) == (["t5@3"], ["t5@5"])
    assert (plan.consumers_inside, plan.consumers_behind) == ([], ["C3", "C4"])
    assert plan.consumers_on_other_connection == ["C2"]
    assert set(plan.pipes_behind) == {"t7", "t8", "t10", "t11", "t14", "t15", "t16"}


def test_a_stuck_valve_grows_the_plan_to_the_next_valves():
    plan = isolate(textbook(), "t5", "t5@3")
    assert plan.pipes == ["t2", "t3", "t4", "t5"]
    assert plan.must_close == ["t1@2"]
    assert plan.consumers_cut_off == ["C1", "C2", "C3", "C4"]


def test_a_closed_valve_needs_no_closing_and_stays_closed_if_it_is_stuck():
    network = with_status(valved("ab bc ca", "a", "b c"), bc_c="closed")
    plan = isolate(network, "bc", ["bc@c"])
    assert (plan.close, plan.already_closed, plan.pipes) == (["bc@b"], ["bc@c"], ["bc"])
    assert "closed already" in plan.checks[0].message


def test_a_split_pipe_is_shut_whole_unless_the_burst_is_placed():
    valves = Valve("start", pipe="main"), Valve("half", pipe="main", position=0.5)
    network = Network((Pipe("main", "1", "2"),), valves, (Source("1"),), (Consumer("Farm", ("2",)),))
    whole = isolate(network, "main")
    assert whole.close == ["start"]
    assert "--at" in whole.checks[0].message
    assert isolate(network, "main", at=0.8).close == ["half"]
    near = isolate(network, "main", at=0.2)
    assert (near.must_close, near.can_skip, near.consumers_behind) == (["start"], ["half"], ["Farm"])


def test_a_source_inside_the_zone_must_be_stopped():
    plan = isolate(valved("ab bc", "ac", "b"), "ab", ["ab@a"])
    assert (plan.sources, plan.must_close, plan.consumers_cut_off) == (["a"], ["ab@b"], [])
    assert "Stop that source" in plan.checks[0].message


def test_a_consumer_who_never_had_water_is_not_cut_off():
    plan = isolate(valved("ab cd", "a", "b d"), "cd")
    assert (plan.must_close, plan.consumers_cut_off) == ([], [])
    assert "No source reaches" in plan.checks[0].message


def test_a_closed_pipe_has_nothing_to_shut():
    network = valved("ab bc", "a", "b")
    plan = isolate(replace(network, pipes=(network.pipes[0], replace(network.pipes[1], closed=True))), "bc")
    assert (plan.close, plan.pipes) == ([], [])
    assert "is closed" in plan.checks[0].message


@pytest.mark.parametrize(
    ("pipe", "stuck", "message"),
    [
        ("T5", [], 'There is no pipe "T5". Did you mean "t5"?'),
        ("16", [], 'Did you mean "t16"'),
        ("aqueduct", [], "Give one that the network has: t1, t2"),
        ("t5", ["t5@4"], 'There is no valve "t5@4". Did you mean "t5@5"'),
    ],
)
def test_an_unknown_id_is_refused_with_near_matches(pipe, stuck, message):
    with pytest.raises(InputError) as refusal:
        isolate(textbook(), pipe, stuck)
    assert message in str(refusal.value)


@pytest.mark.parametrize("seed", range(25))
def test_with_one_way_links_and_tanks_a_plan_matches_enumeration(seed):
    network = eventful_network(seed, nodes=7)
    expected = ExpectedService(network)
    for pipe in (pipe for pipe in network.pipes if not pipe.closed):
        plan = isolate(network, pipe.id, at=0.1)
        shut = frozenset(
            [expected.model.zone[pipe.id, sum(v.pipe == pipe.id and not v.position for v in network.valves)]]
        )
        assert set(plan.consumers_cut_off) == expected.model.supplied(()) - expected.model.supplied(shut)
        assert dict(plan.consumers_on_storage) == pytest.approx(expected.covers(shut))
        for fallback in plan.if_stuck:
            larger = isolate(network, pipe.id, [fallback.valve], at=0.1)
            assert set(fallback.close) == set(larger.must_close) - set(plan.must_close)
            assert set(fallback.sources) == set(larger.sources) - set(plan.sources)
            assert set(fallback.consumers_cut_off) == set(larger.consumers_cut_off) - set(
                plan.consumers_cut_off
            )


@pytest.mark.parametrize("bursts", [["t5", "t6"], ["t6", "t5"]])
def test_of_two_bursts_the_one_that_gives_most_back_is_mended_first(bursts):
    plan = isolate(textbook(), bursts)
    assert plan.repair_order == ["t5", "t6"]
    assert (plan.must_close, plan.consumers_cut_off) == (["t5@3", "t6@4"], ["C1", "C2", "C3", "C4"])


def test_to_mend_a_valve_both_its_zones_are_shut():
    plan = isolate(textbook(), "t5@5")
    assert plan.title == "Shut-off plan for the repair of valve t5@5"
    assert set(plan.pipes) == {"t5", "t8", "t14", "t15", "t16"}
    assert (plan.must_close, plan.consumers_cut_off) == (["t5@3"], ["C3", "C4"])


@pytest.mark.parametrize(("repairs", "at"), [([], None), (["t5", "t6"], 0.5), ("t5@5", 0.5)])
def test_a_call_that_names_no_one_place_is_refused(repairs, at):
    with pytest.raises(InputError):
        isolate(textbook(), repairs, at=at)


def test_a_gis_main_stands_for_its_pieces():
    network = valved("ab bc cd", "a", "d")
    pipes = tuple(replace(pipe, asset="81" if "c" in pipe.id else "") for pipe in network.pipes)
    plan = isolate(replace(network, pipes=pipes), "81")
    assert plan.pipes == ["bc", "cd"]
    assert plan.summary_lines()[0] == "Shut-off plan for a burst anywhere on main 81"
    assert not any("Order of repair" in line for line in plan.summary_lines())
    assert any("For a smaller shut-off" in check.message for check in plan.checks)
    assert isolate(plan.network, "bc").whole_main == isolate(plan.network, ["81", "ab"]).whole_main == ""


@pytest.mark.parametrize(
    ("burst", "is_stopped"),
    [("feed", True), ("suction", True), ("rising", True), ("top", False), ("spur", False)],
)
def test_a_pump_that_would_run_dry_or_against_a_closed_valve_is_to_be_stopped(burst, is_stopped):
    pipes = (
        Pipe("feed", "1", "2"),
        Pipe("suction", "2", "3"),
        Pipe("booster", "3", "4", kind="pump", forward=True),
    )
    pipes += Pipe("rising", "4", "5"), Pipe("top", "5", "6"), Pipe("spur", "2", "7")
    valves = (*(Valve(f"v {p.id}", pipe=p.id) for p in pipes), Valve("outlet", pipe="booster", position=1.0))
    plan = isolate(Network(pipes, valves, (Source("1"),), (Consumer("Hill", ("5",)),)), burst)
    assert any("pump at booster stopped" in check.message for check in plan.checks) == is_stopped
