"""From an address, a point or a main's ID to the plan, and the places that a plan describes."""

import math
import random
from dataclasses import replace

import pytest

from xlrel import InputError, isolate
from xlrel.network.addresses import find_address
from xlrel.network.model import Consumer, Network, Node, Pipe, Settings, Source, Valve
from xlrel.network.naming import written_address
from xlrel.network.places import Places

HOUSES = [
    ("Templewood Dr", "3"), ("Templewood Dr", "5"), ("Templewood Dr", "5A"), ("Templewood Crt", "5"),
    ("King St E", "12"), ("King St W", "12"), ("King St W", "14"), ("Pioneer Dr", "7"), ("Pioneer Park Dr", "7"),
    ("Pioneer Park Dr", "9"), ("St. Mary's Rd", "1"), ("5th Ave", "20"), ("Elm St", "4"), ("Mill Lane", "2"),
    ("Hill Lane", "2"), ("Hill Lane", "6"), ("8 Марта", "15"), ("8 Марта", "8"), ("вул. Миру", "5"),
    ("Hauptstraße", "7"), ("Rue de l'Église", "3"), ("The Country Way", "98"), ("Park Ave", "1"),
    ("Park Ave", ""), ("Max Becker Dr", "95"),
]  # fmt: skip
PARTED = [
    Consumer(f"c{i}", ("n",), address=written_address(street, number), street=street, house_number=number)
    for i, (street, number) in enumerate(HOUSES)
]
WHOLE = [replace(consumer, street="", house_number="") for consumer in PARTED]
EITHER = pytest.mark.parametrize("consumers", [PARTED, WHOLE], ids=["parted", "whole"])


@EITHER
@pytest.mark.parametrize(
    ("typed", "meant", "exact"),
    [
        ("3 TEMPLEWOOD DRIVE", "3 Templewood Dr", True),
        ("templewood dr., 3", "3 Templewood Dr", True),
        ("3 Temple Wood Dr", "3 Templewood Dr", True),
        ("5 a templewood dr", "5A Templewood Dr", True),
        ("5 Templewood Court", "5 Templewood Crt", True),
        ("3 Tempelwood Dr", "3 Templewood Dr", False),
        ("3 Templwood", "3 Templewood Dr", False),
        ("3 Templewood Rd", "3 Templewood Dr", False),
        ("3 Templewood Drvie", "3 Templewood Dr", False),
        ("3 Templewood Dr, Kitchener, ON N2R 1X5", "3 Templewood Dr", False),
        ("3 templewood dr kitchener", "3 Templewood Dr", False),
        ("Apt 5, 3 Templewood Dr", "3 Templewood Dr", False),
        ("12 King Street West", "12 King St W", True),
        ("14 King St", "14 King St W", False),
        ("7 Pioneer Drive", "7 Pioneer Dr", True),
        ("1 saint marys road", "1 St. Mary's Rd", True),
        ("20 5th avenue", "5th Ave, 20", True),
        ("2 Mill Ln", "2 Mill Lane", True),
        ("8 марта 15", "8 Марта, 15", True),
        ("ул. 8-го Марта, д. 8", "8 Марта, 8", True),
        ("вулиця миру 5", "вул. Миру, 5", True),
        ("hauptstr. 7", "7 Hauptstraße", True),
        ("3 rue de l’eglise", "3 Rue de l'Église", True),
        ("98 country way", "98 The Country Way", True),
        ("95 mx becker dr", "95 Max Becker Dr", False),
        ("c1", "5 Templewood Dr", True),
    ],
)
def test_an_address_is_found_however_it_is_spelled(consumers, typed, meant, exact):
    found = find_address(consumers, typed)
    assert ([consumer.address for consumer in found.consumers], found.exact) == ([meant], exact)


@EITHER
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("12 King St", ["12 King St E", "12 King St W"]),
        ("5 Templewood", ["5 Templewood Dr", "5 Templewood Crt"]),
        ("2 Bill Lane", ["2 Mill Lane", "2 Hill Lane"]),
        ("4 Templewood Dr", ["3 Templewood Dr", "5 Templewood Dr"]),
        ("6 Mill Lane", ["6 Hill Lane"]),
        ("9 Pioneer Dr", ["9 Pioneer Park Dr"]),
        ("7 Pioneer Ridge Dr", ["7 Pioneer Dr"]),
        ("14 King St E", ["12 King St E"]),
        ("12 King St N", ["12 King St E"]),
        ("4 Elk St", ["4 Elm St"]),
        ("Templewood Dr", ["3 Templewood Dr"]),
        ("8 Марта", ["8 Марта, 8"]),
        ("Park Ave", ["1 Park Ave"]),
        ("4 Street", []),
        ("", []),
        ("9" * 5000, []),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_doubt_is_refused_with_its_candidates(consumers, typed, offered):
    with pytest.raises(InputError) as refusal:
        find_address(consumers, typed)
    assert [name for name in offered if f'"{name}"' not in str(refusal.value)] == []


@pytest.mark.parametrize("parted", [True, False])
def test_a_building_is_found_with_or_without_its_flat(parted):
    homes = [("12", "4"), ("12", "5"), ("4", "")]
    flats = [Consumer(f"c{n}{f}", ("n",), address=written_address("Oak Rd", n, f)) for n, f in homes]
    if parted:
        flats = [
            replace(c, street="Oak Rd", house_number=n, flat=f)
            for c, (n, f) in zip(flats, homes, strict=True)
        ]
    for typed, ids in (
        ("12 oak rd", ["c124", "c125"]),
        ("unit 4, 12 oak rd", ["c124"]),
        ("4 oak rd", ["c4"]),
    ):
        assert [consumer.id for consumer in find_address(flats, typed).consumers] == ids


def lettered(number, flat, address=""):
    """39 Oak Rd, the same with a letter, and their neighbours. With an `address`, that one has no parts."""
    homes = {
        "plain": ("39", ""),
        "it": (number, flat),
        "b": ("39", "B"),
        "next": ("41", "A"),
        "c": ("41C", ""),
    }
    return [
        Consumer(name, ("a",), address=address)
        if address and name == "it"
        else Consumer(
            name, ("a",), address=written_address("Oak Rd", n, f), street="Oak Rd", house_number=n, flat=f
        )
        for name, (n, f) in homes.items()
    ]


STORED = [("39?", ""), ("39 ?", ""), ("39-?", ""), ("39", "?"), ("", "", "?-39 Oak Rd"), ("", "", "Oak Rd 39-?"),
          ("", "", "39 Oak Rd, Apt ?")]  # fmt: skip
TYPED = ["Oak Rd 39?", "39? oak road", "Oak Rd 39 ?", "39 ? Oak Rd", "39-? Oak Rd", "?-39 Oak Rd", "flat ?, 39 Oak Rd",
         "39 Oak Rd unit ?"]  # fmt: skip


@pytest.mark.parametrize("letter", "AEГ")  # E is East too, and Г a town
@pytest.mark.parametrize("stored", STORED, ids="".join)
def test_a_number_with_a_letter_is_found_however_either_is_written(stored, letter):
    consumers = lettered(*(part.replace("?", letter) for part in stored))
    for typed in TYPED:
        found = find_address(consumers, typed.replace("?", letter))
        assert ([consumer.id for consumer in found.consumers], found.exact) == (["it"], True), typed


@pytest.mark.parametrize("typed", ["39C Oak Rd", "C-39 Oak Rd", "Oak Rd 39-E", "40A Oak Rd", "Oak Rd 39 Д"])
def test_a_letter_that_the_house_lacks_is_never_guessed(typed):
    with pytest.raises(InputError, match=r'nearest numbers are .*"A-39 Oak Rd"'):
        find_address(lettered("39", "A"), typed)


def street(unit=1.0):
    """A main of 400 m along X with a valve at its middle, and a branch north from its end. `unit` is in metres."""
    points = {"works": (0, 0), "a": (400, 0), "b": (400, 200)}
    nodes = {name: Node(name, x / unit, y / unit) for name, (x, y) in points.items()}
    pipes = Pipe("main", "works", "a", length=0.4), Pipe("branch", "a", "b", length=0.2)
    valves = Valve("head", pipe="main"), Valve("mid", pipe="main", position=0.5), Valve("side", pipe="branch")
    homes = ("7 Long Rd", "a", 300, 15), ("9 Long Rd", "a", 382, 14), ("2 Short St", "b", 420, 150)
    consumers = tuple(Consumer(t[0], (n,), address=t, location=(x / unit, y / unit)) for t, n, x, y in homes)
    return Network(pipes, valves, (Source("works"),), consumers, nodes)


@pytest.mark.parametrize("unit", [1, 0.3048])
def test_an_address_gives_the_stretch_of_main_before_it(unit):
    plan = isolate(street(unit), address="7 long road")
    assert (plan.pipe, plan.at, plan.must_close, plan.checks) == ("main", 0.75, ["mid"], [])
    assert plan.report.distance == pytest.approx(15)
    assert plan.sites["mid"].place == "101 m from 7 Long Rd, on pipe main"


def test_a_house_on_a_corner_is_told_of_the_other_main():
    plan = isolate(street(), address="9 Long Rd")
    assert (plan.pipe, plan.report.other_pipes) == ("main", ["branch"])
    assert '"branch" (18 m) is about as near' in plan.checks[0].message


def with_house(network, node, point):
    return replace(network, consumers=(Consumer("c", (node,), address="1 Long Rd", location=point),))


def test_a_house_beyond_a_valve_on_its_main_gives_the_stretch_before_it():
    network = with_house(street(), "works", (240, 10))
    network = replace(network, valves=network.valves[1:])
    plan = isolate(network, address="1 Long Rd")
    assert (plan.at, plan.must_close, plan.report.distance) == (0.6, ["mid"], pytest.approx(10))
    (warning,) = (check.message for check in plan.checks)
    assert 'count 1 Long Rd on pipe "main" west of valve mid, but it is nearer to the main east of' in warning
    assert "at 0.49 of its length" in warning


def test_a_house_beyond_a_valve_is_not_given_a_further_main_of_its_zone():
    network = with_house(street(), "a", (150, 10))
    back = Pipe("back", "a", "works", length=0.45, vertices=((400, 25), (0, 25)))
    network = replace(network, pipes=(*network.pipes, back))
    assert isolate(network, address="1 Long Rd").must_close == ["head", "mid"]


@pytest.mark.parametrize(("node", "side"), [("a", "west"), ("b", "south")])
def test_abreast_of_a_valve_the_data_decide_and_the_other_side_is_named(node, side):
    network = with_house(street(), node, (200, 10) if node == "a" else (410, 100))
    valves = Valve("head", pipe="main"), Valve("v", pipe="main" if node == "a" else "branch", position=0.5)
    plan = isolate(replace(network, valves=valves), address="1 Long Rd")
    (warning,) = (check.message for check in plan.checks)
    assert plan.at > 0.5 and f'" {side} of valve v (10 m) is about as near' in warning


def test_on_a_diagram_a_stretch_is_named_by_the_node_that_it_leads_to():
    network = street()
    network = replace(network, pipes=(network.pipes[0], replace(network.pipes[1], length=5.0)))
    assert '"main" from valve mid towards node a is' in isolate(network, near=(199.9, 1)).checks[0].message


def test_a_point_gives_the_nearest_main_unless_it_is_off_the_map():
    assert isolate(street(), near=(100, -5)).must_close == ["head"]
    assert isolate(street(), near=(405, 90)).must_close == ["side"]
    assert "300 m away" in isolate(street(), near=(100, -300)).checks[0].message
    with pytest.raises(InputError, match="No main is near"):
        isolate(street(), near=(5e5, 48e5))
    with pytest.raises(InputError, match="two ways"):
        isolate(street(), "main", near=(0, 0))


def test_without_a_map_an_address_gives_a_main_of_its_own_zone():
    network = replace(street(), nodes={})
    plan = isolate(network, address="7 Long Rd")
    assert (plan.must_close, plan.report.other_pipes) == (["mid"], ["branch"])
    assert plan.sites["side"].place == "near 7 Long Rd, on pipe branch"
    with pytest.raises(InputError, match="no coordinates"):
        isolate(network, near=(0, 0))


def test_customers_on_a_main_with_no_source_are_named_and_its_valves_are_closed():
    network = street()
    valves = replace(network.valves[0], status="closed"), *network.valves[1:]
    plan = isolate(replace(network, valves=valves), address="7 Long Rd")
    assert (plan.consumers_cut_off, plan.consumers_unreached) == ([], ["7", "9"])
    assert (plan.consumers_unreached_behind, plan.to_close) == (["2"], ["mid", "side"])
    text = "\n".join(plan.summary_lines())
    assert "Without water: 2 consumers" in text and "7 Long Rd" in text and "nobody" not in text


def test_the_nearest_address_is_the_one_that_a_full_search_finds():
    rng = random.Random(1)
    homes = [(rng.uniform(-500, 900), rng.uniform(-500, 500)) for _ in range(60)]
    consumers = tuple(Consumer(str(i), ("a",), address=str(i), location=home) for i, home in enumerate(homes))
    places = Places(replace(street(), consumers=consumers))
    for _ in range(300):
        point = rng.uniform(-900, 1300), rng.uniform(-900, 900)
        distance, number = min((math.dist(point, home), i) for i, home in enumerate(homes))
        assert places.at(point).address == (str(number) if distance < 300 else "")


def test_distances_in_degrees_are_metres_on_the_ground():
    # At 60° north, a degree of longitude is half a degree of latitude, which is 111.4 km.
    nodes = {"a": Node("a", 10, 60), "b": Node("b", 10.01, 60)}
    house = Consumer("c", ("a",), address="1 Fjord Rd", location=(10.005, 60.0005))
    pipe = Pipe("p", "a", "b", length=0.557)
    places = Places(Network((pipe,), consumers=(house,), nodes=nodes, settings=Settings(crs="EPSG:4326")))
    assert places.pipe(pipe).text == "56 m from 1 Fjord Rd (10.00500, 60.00000)"


def test_an_estate_along_two_mains_goes_by_its_own_record_or_else_by_the_flat():
    def home(flat, node, point):
        parts = {"street": "Oak Rd", "house_number": "30", "flat": flat}
        return Consumer(f"c{flat}", (node,), address=written_address(**parts), location=point, **parts)

    flats = home("1", "a", (300, 10)), home("2", "b", (410, 150))
    with pytest.raises(InputError, match=r'"1-30 Oak Rd" .* "2-30 Oak Rd"'):
        isolate(replace(street(), consumers=flats), address="30 oak rd")
    network = replace(street(), consumers=(*flats, home("", "a", (280, 10))))
    plan = isolate(network, address="30 oak rd")
    assert plan.pipe == "main" and "in 2 zones" in plan.checks[0].message
    assert isolate(network, address="2-30 oak rd").pipe == "branch"


@EITHER
def test_a_flat_after_an_unknown_word_is_not_taken_for_the_house(consumers):
    with pytest.raises(InputError, match="5 Templewood Dr"):
        find_address(consumers, "Templewood Dr 5 m. 3")
