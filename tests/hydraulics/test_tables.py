"""Networks that are solved from their tables."""

import json
import random
import sys
import types
from dataclasses import replace

import pytest
from pytest import approx

import xlrel
from tests.hydraulics.by_hand import case_of, check, delivery, loss, network, pipe, twins
from tests.random_networks import random_network
from xlrel.cli import main
from xlrel.hydraulics import require_hydraulics, solver
from xlrel.messages import say
from xlrel.network.model import Consumer, Node, Reliability, Source, Valve
from xlrel.reports.pressure import pressure_document
from xlrel.reports.sheet import pages
from xlrel.reports.study import study

CM = 0.01


def test_twin_mains_agree_with_hazen_williams():
    result = check(twins())
    narrow_alone, wide_alone = case_of(result, "wide"), case_of(result, "narrow")
    pressure, share = delivery(30, 0.7 * 20)
    assert (narrow_alone.verdict, narrow_alone.consumers_low_pressure) == ("fail", ["Town"])
    assert narrow_alone.lowest_pressure == approx(pressure, abs=CM)
    assert narrow_alone.delivered_share == approx(share, abs=1e-3)
    assert (wide_alone.verdict, wide_alone.delivered_share) == ("pass", 1)
    assert wide_alone.lowest_pressure == approx(30 - loss(14, diameter=200), abs=CM)


def test_the_share_the_pressure_and_the_peak_factor_are_settings():
    result = check(twins(demand_share=0.9, peak_factor=1.5, required_pressure=22, elevations={"town": 2}))
    pressure, share = delivery(28, 20 * 0.9 * 1.5, required=22, diameter=200)
    case = case_of(result, "narrow")
    assert (case.verdict, case.lowest_pressure) == ("fail", approx(pressure, abs=CM))
    assert case.delivered_share == approx(share, abs=1e-3)


def test_tables_in_us_units_that_ask_for_the_check_give_the_metric_result(tmp_path, capsys):
    foot, inch, gpm = 0.3048, 25.4, 3.785411784 / 60
    for name, text in {
        "pipes": "ID,From,To,Length (ft),Diameter (in),Roughness,Valves\n"
        f"wide,works,town,{1000 / foot},{200 / inch},100,3\nnarrow,works,town,{1000 / foot},{100 / inch},100,3",
        "sources": f"Node,Head (ft)\nworks,{35 / foot}",
        "consumers": f"ID,Node,Demand (gpm)\nTown,town,{20 / gpm}",
        "nodes": f"ID,Elevation (ft)\ntown,{5 / foot}",
        "settings": "Setting,Value\nPressure check,yes\nRequired pressure (psi),14.2233",
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert main(["analyse", str(tmp_path), "--json"]) == 0
    zones = json.loads(capsys.readouterr().out)["zones"]
    assert [zone["pressure_verdict"] for zone in zones] == ["fail", "pass", "fail", "fail"]
    assert zones[0]["lowest_pressure"] == approx(delivery(30, 14)[0], abs=CM)


def test_a_consumer_has_its_worst_zone_and_loses_the_time_that_it_is_short():
    result = check(twins())
    (town,) = result.consumers
    assert [town.worst_zone] == town.zones_low_pressure == case_of(result, "wide").zones
    assert town.lowest_pressure == case_of(result, "wide").lowest_pressure
    assert town.probability_estimate == approx(1 - 0.002 * 0.001 - 0.002, abs=1e-12)


def test_a_boundary_valve_counts_in_the_estimate_unless_it_cuts_the_consumer_off_anyway():
    pipes = [
        pipe("a", "works", "mid", 200, 0),
        pipe("b", "mid", "town", 200, 0),
        pipe("c", "works", "town", out=0),
    ]
    valves = [Valve(f"{name}{end}", pipe=name, position=end) for name, end in (("a", 0), ("c", 0), ("c", 1))]
    valves += [Valve("between", Reliability(0.01), "b", 0.0), Valve("at town", Reliability(0.02), "b", 1.0)]
    result = check(network(pipes, {"works": 30}, [Consumer("Town", ("town",), 20.0)], valves))
    assert result.consumers[0].probability_estimate == approx(0.98 - 0.01)


def test_a_zone_that_cuts_a_consumer_off_fails_but_does_not_list_it_as_low():
    pipes = [pipe("a", "works", "near", 200), pipe("b", "near", "far", 200)]
    consumers = [Consumer("Near", ("near",), 3.0), Consumer("Far", ("far",), 1.0)]
    case = case_of(check(network(pipes, {"works": 30}, consumers)), "b")
    assert (case.verdict, case.count_cut_off, case.consumers_low_pressure) == ("fail", 1, [])
    assert case.delivered_share == approx(0.75)
    assert case.lowest_pressure == approx(30 - loss(2.1, diameter=200), abs=CM)


def test_consumers_that_are_short_with_nothing_shut_are_reported_apart():
    pipes = [pipe("a", "works", "town", 200), pipe("b", "works", "town", 200), pipe("c", "town", "hill", 200)]
    consumers = [Consumer("Town", ("town",), 1.0), Consumer("Hill", ("hill",), 1.0)]
    result = check(network(pipes, {"works": 30}, consumers, elevations={"hill": 25}))
    assert (result.nothing_shut.verdict, result.nothing_shut.consumers_low_pressure) == ("fail", ["Hill"])
    assert (case_of(result, "a").verdict, case_of(result, "a").lowest_consumer) == ("pass", "Town")
    assert [(c.short_with_nothing_shut, c.probability_estimate > 0) for c in result.consumers] == [
        (False, True),
        (True, False),
    ]
    assert any('"Hill"' in check.message for check in result.checks if check.level == "warning")


def test_no_zone_passes_where_everyone_is_short_anyway():
    assert {case.verdict for case in check(twins(required_pressure=40)).zones} == {"fail"}


def test_a_source_in_a_shut_zone_gives_nothing():
    pipes = [pipe("a", "high", "town", 200), pipe("b", "low", "town", 200)]
    valves = [Valve("va", pipe="a", position=1.0), Valve("vb", pipe="b", position=1.0)]
    result = check(network(pipes, {"high": 50, "low": 9}, [Consumer("Town", ("town",), 5.0)], valves))
    assert case_of(result, "a").consumers_low_pressure == ["Town"]
    assert case_of(result, "a").lowest_pressure == approx(delivery(9, 3.5, diameter=200)[0], abs=CM)


def test_either_part_of_a_split_pipe_stops_its_flow():
    valves = (*twins().valves, Valve("half way", pipe="wide", position=0.5))
    result = check(twins(valves=valves))
    pressures = [result.zones[zone].lowest_pressure for zone in result.analysis.zoning.of_pipe["wide"]]
    assert pressures == approx([delivery(30, 14)[0]] * 2, abs=CM)


def test_a_closed_valve_passes_nothing_and_its_pipe_needs_no_figures():
    plain = twins(valves=(Valve("v", pipe="wide", position=0.5, status="closed"),))
    bare = replace(plain, pipes=(replace(plain.pipes[0], diameter=None), plain.pipes[1]))
    assert check(bare).consumers[0].pressure == approx(delivery(30, 14)[0], abs=CM)


def test_valves_that_are_links_pipes_without_length_and_loops_lose_no_head():
    pipes = [
        pipe("x", "gate", "mid"),
        replace(pipe("stub", "mid", "town"), length=0.0),
        pipe("o", "mid", "mid"),
    ]
    valves = [Valve("x", start="works", end="gate")]
    result = check(network(pipes, {"works": 30}, [Consumer("Town", ("town",), 10.0)], valves))
    assert result.consumers[0].pressure == approx(30 - loss(7), abs=CM)


def test_a_consumer_at_a_source_has_the_head_above_its_ground():
    consumers = [Consumer("Works", ("works",), 1.0), Consumer("Nowhere", ("alone",), 1.0)]
    result = check(network([pipe("a", "works", "end")], {"works": 30}, consumers, elevations={"works": 12}))
    assert [consumer.pressure for consumer in result.consumers] == [approx(18), None]


def two_inlets(elevations=()):
    pipes = [pipe("a", "works", "north"), pipe("b", "works", "south")]
    plant = Consumer("Plant", ("north", "south"), 10.0, node_demands=(8.0, 2.0))
    return check(network(pipes, {"works": 30}, [plant], elevations=elevations))


def test_a_consumer_with_two_nodes_draws_all_from_the_one_that_is_left():
    result = two_inlets()
    assert result.consumers[0].pressure == approx(30 - loss(0.7 * 8), abs=CM)
    case = case_of(result, "a")
    assert (case.verdict, case.lowest_pressure, case.delivered_share) == (
        "pass",
        approx(30 - loss(7), abs=CM),
        1,
    )


def test_a_consumer_is_not_short_while_its_other_node_can_give_it_all():
    result = two_inlets({"south": 25})
    assert (result.nothing_shut.verdict, result.consumers[0].pressure) == (
        "pass",
        approx(30 - loss(7), abs=CM),
    )
    assert case_of(result, "a").consumers_low_pressure == ["Plant"]


@pytest.mark.parametrize(
    "name", ["a b", "x" * 40, "Вулиця Героїв Небесної Сотні", 'a;"b', "[PIPES]", "~0", "*"]
)
def test_any_id_is_taken(name):
    pipes = [pipe(name, name, "a town", 200), pipe("narrow", name, "a town")]
    result = check(network(pipes, {name: 30}, [Consumer(name, ("a town",), 20.0)]))
    assert case_of(result, name).lowest_pressure == approx(delivery(30, 14)[0], abs=CM)


@pytest.mark.parametrize(
    ("km", "shut"), [(12.5, ["d300"]), (13, ["d300", "d250"]), (26, ["d300", "d250", "d200"])]
)
def test_galperins_rule_shuts_the_zones_of_most_flow_one_for_each_50_km(km, shut):
    pipes = [replace(pipe(f"d{d}", "works", "town", d), length=km) for d in (150, 250, 300, 200)]
    result = check(network(pipes, {"works": 60}, [Consumer("Town", ("town",), 20.0)]))
    assert result.together.zones == [case_of(result, name).zones[0] for name in shut]
    # Parallel pipes of one length carry as much as one whose diameter to this power is the sum of theirs.
    power = 4.871 / 1.852
    diameter = sum(p.diameter**power for p in pipes if p.id not in shut) ** (1 / power)
    expected = delivery(60, 14, length=1000 * km, diameter=diameter)[0]
    assert result.together.lowest_pressure == approx(expected, abs=5 * CM)


def test_a_case_that_does_not_converge_is_no_pass(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_TRIALS", 1)
    result = check(twins())
    case = case_of(result, "narrow")
    assert (case.verdict, case.lowest_pressure, case.delivered_share) == ("not converged", None, None)
    assert result.consumers[0].probability_estimate is None
    assert any("did not converge" in check.message for check in result.checks if check.level == "warning")
    assert pages(pressure_document(result))[0].rows[3][3] == "not converged"


def test_all_that_is_missing_is_named_at_once():
    wide, narrow = twins().pipes
    lacking = replace(
        twins(),
        pipes=(replace(wide, diameter=None, roughness=0.1), replace(narrow, length=None, roughness=None)),
        sources=(Source("works"),),
        consumers=(Consumer("Town", ("town",)),),
        nodes={},
    )
    with pytest.raises(xlrel.InputError) as caught:
        require_hydraulics(lacking)
    expected = [
        ("Pipes", 'Length (km) for 1 pipe ("narrow")'),
        ("Pipes", 'Diameter (mm) for 1 pipe ("wide")'),
        ("Pipes", 'Roughness for 1 pipe ("narrow")'),
        ("Sources", 'Head (m) for 1 source ("works")'),
        ("Consumers", 'Demand (l/s) for 1 consumer ("Town")'),
        ("Nodes", 'Elevation (m) for 1 node ("town")'),
        ("Pipes", "such as 0.1, is no Hazen-Williams C"),
    ]
    for found, (sheet, words) in zip(caught.value.checks, expected, strict=True):
        assert found.sheet == sheet and words in found.message


def test_without_epanet_the_message_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet", None)
    with pytest.raises(xlrel.InputError, match=r"pip install .*xlrel\[hydraulic\]"):
        check(twins())


def test_another_package_called_epanet_is_pointed_out(monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet", types.ModuleType("epanet"))
    with pytest.raises(xlrel.InputError, match="another of that name"):
        check(twins())


def test_the_summary_counts_each_zone_once():
    assert (
        check(twins())
        .summary_lines()[0]
        .endswith("1 passed, 1 with low pressure, 2 with consumers cut off only.")
    )


@pytest.mark.parametrize("asked", [True, False])
def test_the_summary_sheet_gives_the_outcome_if_the_check_was_asked_for(asked):
    summary = study(twins(pressure_check=asked)).pages()[0]
    text = " ".join(str(row[0]).strip() for row in summary.rows if row)
    assert ("Pressure check" in text) == ("1 passed, 1 with low pressure" in text) == asked


def test_the_check_can_be_cancelled():
    def progress(stage, share):
        if share > 0.4:
            raise xlrel.Cancelled

    with pytest.raises(xlrel.Cancelled):
        xlrel.check_pressure(xlrel.analyse(twins()), progress=progress)


@pytest.mark.parametrize("seed", range(40))
def test_with_ample_head_exactly_those_that_the_zones_cut_off_go_without(seed):
    rng, given = random.Random(seed), random_network(seed, worst=0.01)
    result = check(
        replace(
            given,
            pipes=tuple(replace(p, diameter=rng.uniform(200, 300), roughness=120.0) for p in given.pipes),
            sources=tuple(replace(source, head=100.0) for source in given.sources),
            nodes={f"n{i}": Node(f"n{i}", elevation=rng.uniform(0, 20)) for i in range(6)},
        )
    )
    analysis = result.analysis
    served = sum(
        c.demand for c, found in zip(given.consumers, analysis.consumers, strict=True) if found.routes
    )
    for zone, case in zip(analysis.zones, result.zones, strict=True):
        assert (case.count_cut_off, case.consumers_low_pressure) == (zone.count_cut_off, [])
        assert case.verdict == ("pass" if zone.maintainable else "fail")
        assert case.delivered_share == approx(1 - zone.demand_cut_off / served)


def test_the_json_and_the_sheets_tell_the_same():
    result = check(twins())
    data = result.analysis.to_json()
    result.extend_json(data)
    data = json.loads(json.dumps(data, allow_nan=False))
    assert [zone["consumers_low_pressure"] for zone in data["zones"]] == [["Town"], [], [], []]
    by_zone, by_consumer = pages(pressure_document(result))
    rows = {row[0]: dict(zip(by_zone.rows[0], row, strict=True)) for row in by_zone.rows[1:]}
    assert [(name, row["Verdict"], row["Why"]) for name, row in rows.items()] == [
        ("Nothing shut", "pass", None),
        (
            "Galperin's rule",
            "low pressure",
            f"1 consumer under 10 m. {say('pressure.galperins_rule', km=50)}",
        ),
        ("Z1", "low pressure", "1 consumer under 10 m"),
        ("Z2", "pass", None),
        ("Z3", "cut off", "1 consumer cut off"),
        ("Z4", "cut off", "1 consumer cut off"),
    ]
    assert all(rows[zone["id"]]["Lowest pressure (m)"] == zone["lowest_pressure"] for zone in data["zones"])
    town = dict(zip(*by_consumer.rows, strict=True))
    assert town["Probability with pressure (estimate)"] == data["consumers"][0]["probability_estimate"]
    assert data["pressure"]["together"]["zones"] == ["Z1"]
