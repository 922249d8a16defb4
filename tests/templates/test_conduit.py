"""The conduit's sheet in a real Calc, against closed forms and the network's analysis."""

import math

import pytest

from tests.formulas.drawn import uninterrupted
from tests.formulas.in_epanet import Main, worst_flow
from tests.templates.printed import followed


@pytest.fixture
def gravity(opened):
    """The conduit with no station."""
    sheet = opened("conduit")
    for row in (1, 2):
        sheet.set_row("stops_cause", row, "", "", "")
    return sheet


def test_the_example_needs_two_mains_and_no_jumper(opened):
    sheet = opened("conduit")
    assert round(sheet["options_alone"][1], 5) == 0.99922
    assert sheet["conduit_verdict"].startswith("Met. The cheapest option is two mains, with no storage added")
    assert "no break over 10 min in 1 yr" in sheet["conduit_verdict"]
    assert sheet["chosen_cost"] == 6 * 610_000 + 4 * 14_500
    assert "Valves are taken never to fail" in sheet["conduit_caveats"]
    assert "per hour" not in sheet["conduit_caveats"]

    sheet.set(valve_p=0.99, own_rate=1.2e-5)  # as the handbook prints it, per hour
    assert "never to fail" not in sheet["conduit_caveats"] and "not per hour" in sheet["conduit_caveats"]
    assert sheet["valve_rate"] == pytest.approx(0.01005, abs=1e-5)


def test_each_option_gives_what_analyse_gives_for_its_drawing(gravity):
    gravity.set(length=12, own_rate=0.1, own_repair=24)
    assert round(100 * (1 - gravity["options_alone"][1]), 2) == 0.78

    gravity.set(
        second_length=15, second_rate=0.2, valve_p=0.99, jumper_type="N", jumper_position=0.3, period=2
    )
    layouts = [
        ("single",),
        ("twin",),
        ("sectioned",),
        ("N", 1, 0.3),
        ("N", int(gravity["best_count"])),
        ("triple",),
    ]
    drawn = [
        uninterrupted([[1.2, 24], [3, 24]], *layout, valve_rate=-math.log(0.99), years=2)
        for layout in layouts
    ]
    assert gravity["options_alone"] == pytest.approx(drawn, rel=1e-8)

    gravity.set(volume=0, category="I")
    assert gravity["options_probability"][:4] == pytest.approx(drawn[:4], rel=1e-8)


def test_the_water_is_followed_from_the_station_to_the_reservoir(gravity):
    gravity.set(emergency_share=0)
    gravity.set(length=1, own_rate=0.78, own_repair=12, flow=41.6 / 3.6, volume=500, own_tolerated=12)
    assert round(gravity["options_probability"][0], 2) == 0.90

    gravity.set(own_rate=0.6, own_repair=24, volume=72 * 41.6, own_tolerated=0, compartments=1)
    assert round(gravity["options_probability"][0], 6) == 0.945439
    assert "The reservoir itself gives only 0.974062" in gravity["conduit_verdict"]

    gravity.set_row("stops_cause", 3, "flood", 0.01, 144)
    assert gravity["options_probability"][0] == pytest.approx(
        0.945439 * math.exp(-0.01 * math.exp(-0.5)), rel=2e-6
    )


def test_the_cheapest_option_follows_the_prices_and_the_room(gravity):
    gravity.set(length=1, own_rate=0.6, own_repair=24, own_required=0.95, own_tolerated=0, flow=100, volume=0)
    gravity.set(reservoir_rate=0, storage_price=20, emergency_share=0.5)
    assert gravity["added"] == math.ceil(58.988823815495515 * 360)
    assert "is one main, with 21,236 m³ of storage added" in gravity["conduit_verdict"]
    assert "age of the water" in gravity["conduit_caveats"]

    gravity.set(most_storage=20_000)
    assert "is two mains, with no storage" in gravity["conduit_verdict"]
    gravity.set(own_required=0.9993, storage_price=None)
    assert "is two mains with 2 jumpers" in gravity["conduit_verdict"]
    gravity.set(jumper_price=1e6)
    assert "is three mains" in gravity["conduit_verdict"]
    assert "valves that fail" in gravity["conduit_caveats"]
    gravity.set(valve_p=0.99)
    assert gravity["conduit_verdict"].startswith("Not met. No option") and gravity.errors() == []


def test_the_textbooks_figures_without_repair_have_their_own_column(gravity):
    gravity.set(own_rate=-math.log(0.7) / 3)
    assert gravity["options_textbook"] == pytest.approx([0.7, 0.91, 0.92299375, 0.95550625, 0.970299, 0.973])
    assert round(gravity["sectioning_limit"], 6) == 0.968858
    gravity.set(jumper_position=0.25)
    assert round(gravity["options_textbook"][3], 6) == 0.944035
    gravity.set(second_rate=-math.log(0.9) / 3, valve_p=0.95)
    assert round(gravity["options_textbook"][1], 6) == 0.858661


def test_half_the_flow_is_not_enough_unless_storage_makes_up_the_rest(gravity):
    gravity.set(length=14, diameter=500, flow=450, own_required=0.9)
    assert gravity["flows_left"] == pytest.approx([0, 0.5, 0.5, 0.632456, 0.707107, 0.666667], abs=1e-6)
    assert gravity["options_met"][:5] == ["too much head", *["too little flow"] * 2, "yes", "yes"]
    assert gravity["costs_storage"][1] == pytest.approx(0.2 * 450 * 3.6 * 34.5 - 8640)
    assert "is two mains with one jumper, with no storage" in gravity["conduit_verdict"]
    assert "leaves 63.2% of the flow, and storage makes it up to 70%" in gravity["conduit_verdict"]

    gravity.set(volume=0, storage_price=None)
    assert "is two mains with 2 jumpers" in gravity["conduit_verdict"]
    gravity.set(jumper_type="B")
    assert gravity["conduit_verdict"].startswith("Not met.") and "keeps 70%" in gravity["conduit_verdict"]


def test_what_cannot_be_built_is_not_met(gravity):
    gravity.set(length=14, diameter=150, flow=450)
    assert gravity["flows_velocity"][:2] == pytest.approx([25.465, 12.732], abs=1e-3)
    assert gravity["costs_cost"] == ["too fast"] * 6
    assert gravity["conduit_verdict"].startswith("Not met. No option can be built")
    gravity.set(diameter=500, lift=-15, duty_head=0)
    assert gravity["costs_cost"] == ["too much head"] * 6 and gravity.errors() == []
    gravity.set(lift=-20)
    assert "is three mains" in gravity["conduit_verdict"] and "shut valve" not in gravity["conduit_caveats"]
    gravity.set(lift=-180)
    assert "Against a shut valve the head reaches 180 m" in gravity["conduit_caveats"]


def test_a_head_that_the_pipe_cannot_hold_against_a_shut_valve_is_only_partly_met(gravity):
    for lift, duty, shutoff in [(-150, 0, None), (42, 150, None), (42, 90, 130)]:
        gravity.set(lift=lift, duty_head=duty, shutoff_head=shutoff)
        assert gravity["conduit_verdict"].startswith("Partly met: the head is too high. The cheapest")
        assert gravity["conduit_caveats"].startswith("Against a shut valve")
        assert gravity.book.value("Note", "A6") == gravity["conduit_verdict"]
    for limit in (130, None):
        gravity.set(most_head=limit)
        assert gravity["conduit_verdict"].startswith("Met.")


def test_the_verdict_names_the_limit_that_no_option_keeps(gravity):
    # Three DN500 of 11.5 km at 340 l/s: 10.29·n²·L·q²/D^(16/3) = 8.82 m, at 0.58 m/s.
    usual = {"length": 11.5, "diameter": 500, "flow": 340, "lift": 42, "duty_head": None, "most_velocity": 3}
    for change, words in [
        ({"lift": 120}, "the lift alone is 120 m, and 100 m is allowed. No diameter cures that"),
        ({"lift": 95}, "need 103.8 m of head, and 100 m is allowed. Take a larger diameter"),
        ({"duty_head": 45}, "need 50.8 m of head, and the pumps give 45 m."),
        ({"lift": -5, "duty_head": 0}, "need 3.8 m of head more than the fall gives."),
        ({"most_velocity": 0.5}, "run at 0.6 m/s, and 0.5 m/s is allowed."),
    ]:
        gravity.set(**usual | change)
        assert gravity["conduit_verdict"].startswith("Not met.") and words in gravity["conduit_verdict"]


@pytest.mark.parametrize(
    ("heads", "drive"),
    [
        ({"lift": -60, "duty_head": 0}, {"head": 60}),
        ({"lift": 20, "duty_head": 65, "shutoff_head": 85}, {"head": -20, "pump": (85, 300, 65)}),
    ],
)
@pytest.mark.parametrize("jumper", ["S", "N"])
def test_each_options_flow_is_what_epanet_gives_for_its_drawing(gravity, heads, drive, jumper):
    gravity.set(flow=300, length=9, diameter=500, second_length=11, second_price=4e5, second_diameter=400)
    gravity.set(jumper_type=jumper, jumper_position=0.3, **heads)
    mains = [Main(9, 500), Main(11, 400)]
    layouts = [("single",), ("twin",), ("sectioned",), (jumper, 1, 0.3), (jumper, int(gravity["best_count"]))]
    layouts.append(("triple",))
    # EPANET rounds the constants of Manning's formula, which adds 0.3% to a flow.
    drawn = [worst_flow(mains, *layout, **drive)[1] for layout in layouts]
    assert gravity["flows_flow"] == pytest.approx(drawn, rel=5e-3, abs=0.01)
    losses = zip(layouts, gravity["flows_loss"], strict=True)
    whole = [worst_flow(mains, *layout, head=loss)[0] for layout, loss in losses]
    assert whole == pytest.approx([300] * 6, rel=5e-3)


def test_the_diameter_chosen_is_the_cheapest_of_those_tried_one_by_one(gravity):
    gravity.set(length=14, flow=450)
    offers, costs = [(300, 250_000), (800, 900_000), (500, 480_000), (600, 610_000)], []
    for diameter, price in offers:
        gravity.set(diameter=diameter, pipe_price=price)
        costs.append(gravity["chosen_cost"])
    for row, offer in enumerate(offers[:-1], 2):
        gravity.set_row("sizes_diameter", row, *offer)
    assert gravity["tried_cost"] == [costs[3], "none is enough", costs[1], costs[2]]
    best = min(range(1, 4), key=costs.__getitem__)
    assert [gravity["bore"], gravity["chosen_cost"]] == [offers[best][0], costs[best]]
    assert gravity["bore"] != 600 and f"At DN{offers[best][0]}," in gravity["conduit_verdict"]
    gravity.set_row("sizes_diameter", 1, 700)
    assert "A main, laid, per km: enter a number" in gravity["conduit_verdict"]


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"flow": 12, "diameter": 200, "length": 0.8, "volume": 0, "category": "III", "storage_price": 5},
        {"flow": 2500, "diameter": 1400, "length": 40, "own_rate": 0.05, "valve_p": 0.999, "lift": -35}
        | {"storage_price": 900, "volume": 60_000},
        {"flow": 300, "length": 9, "second_price": 4e5, "second_diameter": 400, "jumper_type": "N"}
        | {"duty_head": 55, "shutoff_head": 70, "category": "I", "compartments": 3},
    ],
)
def test_the_note_can_be_followed_to_the_sheets_result(opened, case):
    sheet = opened("conduit")
    sheet.set(**case)
    assert sheet["conduit_verdict"].startswith("Met.") and followed(sheet) >= 18
    row = int(sheet["shown_option"]) - 1
    for name in ("velocity", "loss", "left", "shortfall"):
        assert sheet[f"note_{name}"] == pytest.approx(sheet[f"flows_{name}"][row])
    assert sheet["note_cost"] == pytest.approx(sheet["chosen_cost"])
    assert 1 - sheet["note_probability"] == pytest.approx(1 - sheet["judged"], rel=0.02)
