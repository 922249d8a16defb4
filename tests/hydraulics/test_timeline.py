"""The input that is written for a run over time gives what EPANET gets from the model's own file."""

import numpy as np
import pytest
from pytest import approx

import xlrel
from tests.data import public_network
from tests.hydraulics.by_hand import check, imported
from tests.hydraulics.test_workbooks import typed
from xlrel.files.save import save_pages
from xlrel.hydraulics.epanet_input import epanet_input
from xlrel.hydraulics.project import open_project
from xlrel.hydraulics.requirements import about_timeline, require_data
from xlrel.inputs import input_pages
from xlrel.network.units import CUBIC_FOOT, FOOT

DEMAND, HEAD, DURATION, ACCURACY = 9, 10, 0, 1  # from epanet2_enums.h
EVERYTHING = """
[JUNCTIONS]
In 0 0
A 5 6 Day
B 5 0
Gate 0 0
Low 0 3
Well 0 -2 Night
Swap 0 1 ToAndFro
[RESERVOIRS]
River 10 Tide
[TANKS]
Bowl 45 3 0.5 6 1 0 Shape
Drum 44 2 0 6 8 0
[PIPES]
a A B 500 200 120
b B Bowl 300 150 120
c A Drum 900 100 120
d B Gate 200 150 120
e Well B 100 100 120
f Swap A 100 100 120
g In A 100 200 120
spare A B 400 100 120 0 Closed
never A Gate 400 100 120 0 Closed
[PUMPS]
Duty River In HEAD Lift
Help River In HEAD Lift PATTERN Speeds
[VALVES]
Reducer Gate Low 150 PRV 25
Throttle A B 80 TCV 0
[DEMANDS]
B 4 Day
B 2 Night
B -1
[CURVES]
Lift 12 42
Shape 0 0
Shape 3 150
Shape 6 450
[PATTERNS]
Day 0.4 0.5 1.6 1.9 1.2 0.7
Night 2 1 0.2 0.2 1
Tide 1.1 0.9 1.2
Speeds 0 0.97 0 0
ToAndFro 1 -1
[CONTROLS]
LINK spare OPEN AT CLOCKTIME 9:20 AM
LINK spare CLOSED AT CLOCKTIME 2 AM
LINK Reducer 30 AT TIME 7:10
[RULES]
RULE 1
IF TANK Bowl LEVEL ABOVE 4
AND SYSTEM CLOCKTIME >= 8 AM
OR TANK Drum HEAD > 49.5
THEN PUMP Duty STATUS IS CLOSED
AND PIPE never STATUS IS CLOSED
PRIORITY 2
RULE 1
IF JUNCTION A PRESSURE < 42.2
OR TANK Bowl DRAINTIME < 3
THEN PUMP Duty SETTING IS 1.05
RULE 3
IF LINK b FLOW > 4
AND SYSTEM TIME > 10
AND LINK never STATUS IS CLOSED
THEN VALVE Throttle SETTING IS 900
AND VALVE Reducer SETTING IS 20
ELSE VALVE Throttle SETTING IS 5
RULE 4
IF SYSTEM DEMAND > 0
THEN PIPE c STATUS IS CLOSED
DISABLED
[TIMES]
Hydraulic Timestep 0:20
Pattern Timestep 2:00
Pattern Start 2:00
Rule Timestep 0:05
Start ClockTime 6 AM
[OPTIONS]
Units LPS
Pattern Night
Demand Multiplier 1.2
"""


def history(text, names, figure=HEAD, hours=48):
    """A figure of these nodes at each whole hour, from EPANET alone."""
    found = []
    with open_project(text) as project:
        project("settimeparam", DURATION, 3600 * hours)
        project("setoption", ACCURACY, 1e-5)
        nodes = [project("getnodeindex", name) - 1 for name in names]
        project("initH", 0)
        while True:
            if project("runH") % 3600 == 0:
                found.append(project.values("getnodevalues", figure)[nodes])
            if not project("nextH"):
                return np.array(found)


def our_history(network, names, figure=HEAD, hours=48):
    require_data(network, over_time=True)
    model = epanet_input(network, over_time=True)
    return history(model.text, [f"N{model.nodes[name]}" for name in names], figure, hours)


@pytest.mark.parametrize("route", ["file", "workbook", "written from code"])
def test_a_model_with_every_kind_of_pattern_control_and_rule_runs_as_its_file(tmp_path, route):
    path = tmp_path / "model.inp"
    path.write_text(EVERYTHING)
    network = xlrel.read_network(path) if route == "file" else imported(path, tmp_path)
    if route == "written from code":
        save_pages(tmp_path / "again.xlsx", input_pages(network))
        network = xlrel.read_network(tmp_path / "again.xlsx")
    names = list(network.nodes)
    heads = history(EVERYTHING, names)
    assert our_history(network, names) * FOOT == approx(heads, abs=0.01)
    assert our_history(network, names, DEMAND) * CUBIC_FOOT == approx(
        history(EVERYTHING, names, DEMAND), abs=0.02
    )
    assert not list(about_timeline(network))
    without_rules = EVERYTHING.partition("[RULES]")[0] + "[TIMES]" + EVERYTHING.partition("[TIMES]")[2]
    assert abs(history(without_rules, names) - heads).max() > 1


@pytest.mark.parametrize("name", ["Net3", "ky4"])
def test_an_imported_public_model_runs_as_its_file(tmp_path, name):
    path = public_network(f"{name}.inp")
    network = imported(path, tmp_path)
    names = [consumer.id for consumer in network.consumers]
    assert our_history(network, names) == approx(history(path.read_text(), names), abs=0.03)


@pytest.mark.parametrize(
    "patterns",
    [
        "Time (h),Factor\n0,1\n8,4\n16,1",
        "Hour,Multiplier\n8,200\n16,50\n24,50",
        "Pattern,Time,Factor\nHomes,0,0.5\n,8,2\n,16,0.5\n,24,0.5",
        "Factor\n" + "0.5\n" * 8 + "2\n" * 8 + "0.5\n" * 8,
    ],
)
def test_a_typed_pattern_shapes_every_demand_and_keeps_its_mean(tmp_path, patterns):
    demands = our_history(typed(tmp_path, patterns=patterns), ["high"], DEMAND, hours=32) * CUBIC_FOOT
    assert demands[::8, 0] == approx([5, 20, 5, 5, 20], rel=1e-4)


@pytest.mark.parametrize("elevation", ["", "tank,28", "tank,30"])
def test_a_typed_tank_with_no_levels_holds_its_storage(tmp_path, elevation):
    network = typed(
        tmp_path,
        pipes="ID,From,To,Length (m),Diameter,Roughness\nmain,tank,low,100,200,100",
        sources="Node,Head,Storage\ntank,30,360",
        consumers="ID,Node,Demand\nLow,low,10",
        nodes=f"ID,Elevation\nlow,0\n{elevation}",
        pumps="",
        **{"control valves": ""},
    )
    depth = 2 if elevation == "tank,28" else 4
    heads = our_history(network, ["tank"], hours=9)[:, 0] * FOOT
    assert heads == approx(30 - depth * np.arange(10) / 10, abs=1e-3)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"patterns": "Time,Factor\n0,1\n1,2\n5,1"}, "equal steps"),
        ({"patterns": "Time,Factor\n0,1\n1,high"}, "B3: The row has no Factor"),
        ({"patterns": "Pattern,Factor\na,1\nb,2"}, "nothing says what follows each"),
        (
            {"patterns": "Factor\n1", "pattern uses": "Varies,Pattern\ndemand,b"},
            'B2: There is no pattern "b"',
        ),
        ({"tank shapes": "Node,Level,Volume\nwell,2,5\nwell,1,9"}, "Level and Volume rise"),
        ({"rules": "Rule,Clause,Link,Variable,Status\n1,then,pump,status,open"}, "out of order"),
        ({"rules": "Rule,Clause,Node,Variable,Relation,Level\n1,if,lo,level,above,2"}, 'no node "lo"'),
        ({"rules": "Rule,Clause,Link,Variable,Relation,Level\n1,if,pump,level,above,2"}, "cannot be about"),
    ],
)
def test_a_fault_stops_a_run_over_time_and_not_the_steady_check(tmp_path, tables, words):
    network = typed(tmp_path, **tables)
    with pytest.raises(xlrel.InputError, match=words):
        require_data(network, over_time=True)
    assert check(network).nothing_shut.verdict == "pass"


def test_a_rule_that_cannot_be_read_is_refused_from_the_file_and_from_its_workbook(tmp_path):
    path = tmp_path / "model.inp"
    path.write_text(EVERYTHING.replace("LEVEL ABOVE 4", "LEVEL ABOVE four"))
    for network in xlrel.read_network(path), imported(path, tmp_path):
        require_data(network)
        with pytest.raises(xlrel.InputError, match="has no Level"):
            require_data(network, over_time=True)
