"""The flow with a part out, against EPANET, closed forms and a chain solved by scipy."""

import math

import numpy as np
import pytest
from scipy import linalg

from tests.formulas.in_epanet import Main, worst_flow
from xlrel import CellError, call
from xlrel.formulas.layouts import TYPES

LAYOUTS = [("single",), ("twin",), ("triple",), ("sectioned",)]
LAYOUTS += [(letter, *jumpers) for letter in TYPES for jumpers in ((1, 0.3), (3,))]


@pytest.mark.parametrize(
    ("mains", "jumpers", "share"),
    [(2, 0, 0.5), (2, 1, 0.632456), (2, 2, 0.707107), (3, 0, 0.666667), (1, 4, 0)],
)
def test_the_classical_share(mains, jumpers, share):
    assert round(call("REL_EMERGENCY_FLOW", mains, jumpers), 6) == share


@pytest.mark.parametrize("jumpers", [0, 1, 2, 7])
def test_the_classical_share_is_what_epanet_gives(jumpers):
    whole, left = worst_flow([Main(14, 500)], "S", jumpers, head=40)
    assert call("REL_EMERGENCY_FLOW", 2, jumpers) == pytest.approx(left / whole, rel=1e-4)


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize("mains", [[Main(9, 500), Main(11, 400)], [Main(9, 300), Main(8, 450)]])
def test_unlike_mains_with_any_jumper_give_what_epanet_gives(mains, layout):
    whole, left = worst_flow(mains, *layout, head=40)
    conveyances = [main.diameter ** (8 / 3) / math.sqrt(main.km) for main in mains]
    share, main, length = call("REL_WORST_SECTION", conveyances, *layout)
    assert share == pytest.approx(left / whole, abs=3e-4)
    if share:
        total = sum(conveyances) + conveyances[1] * (layout == ("triple",))
        rest = total - conveyances[min(main, 2) - 1]
        assert share == pytest.approx((1 - length + length * (total / rest) ** 2) ** -0.5)


@pytest.mark.parametrize("layout", [layout for layout in LAYOUTS if layout != ("triple",)], ids=str)
@pytest.mark.parametrize("valve_rate", [0, 1e-8])
def test_the_cuts_give_the_engines_rate_of_breaks_where_failures_are_rare(layout, valve_rate):
    first, second, pairs, valves = call("REL_CONDUIT_CUTS", *layout)
    rate = first * 1e-5 + second * 3e-5 + pairs * 1e-5 * 3e-5 * (10 + 20) + valves * valve_rate
    name, jumpers, position = [*layout, None, None][:3]
    exact = call("REL_CONDUIT", [[1e-5, 10], [3e-5, 20]], 1000, 0, name, jumpers, position, valve_rate)
    assert rate == pytest.approx(-math.log(exact) / 1000, rel=5e-3)


@pytest.mark.parametrize(("working", "spares", "crews", "needed"), [(3, 1, 1, 2), (5, 0, 2, 2), (4, 2, 3, 4)])
def test_a_station_that_needs_fewer_units_than_run(working, spares, crews, needed):
    units, rate, repair_rate = working + spares, 0.004, 0.02
    chain = np.diag([min(working, units - j) * rate for j in range(units)], 1)
    chain += np.diag([min(j + 1, crews) * repair_rate for j in range(units)], -1)
    chain -= np.diag(chain.sum(axis=1))
    (states,) = linalg.null_space(chain.T).T
    states, up = states / states.sum(), units - needed + 1
    down, frequency = states[up:].sum(), states[up] * chain[up, up - 1]
    stops = call("REL_STATION_STOPS", working, spares, rate, repair_rate, crews, needed)
    assert stops == pytest.approx([down, frequency, down / frequency])
    lasts, mean_time = linalg.expm(chain[:up, :up] * 500)[0].sum(), linalg.inv(-chain[:up, :up])[0].sum()
    station = call("REL_STATION", working, spares, rate, repair_rate, crews, 500, needed)
    assert station == pytest.approx([lasts, 1 - down, mean_time])


def test_more_units_cannot_be_needed_than_run():
    with pytest.raises(CellError, match=r"needed is 4\. It must be from 1 to the 3 working units"):
        call("REL_STATION_STOPS", 3, 1, 0.001, 0.02, 1, 4)
