"""The test of a plan is to build it: its valves are drawn into the layers, which are imported again."""

import json
import random
from dataclasses import replace
from itertools import combinations, product

import pytest

from tests.network.budgets import customer_hours, priced
from xlrel import advise, plan_budget, read_network
from xlrel.files.save import save_pages
from xlrel.inputs import input_pages
from xlrel.network.model import Consumer, Network, Node, Pipe, Reliability, Source

pytest.importorskip("shapely")

EAST, NORTH = 500_000, 4_800_000


def layers(folder, mains, valves, customers, **options):
    """Write GeoJSON layers with the works at the origin, and read them. `mains` are points with properties."""
    folder.mkdir(exist_ok=True)

    def point(x, y):
        return {"type": "Point", "coordinates": [EAST + x, NORTH + y]}

    contents = {
        "mains": [
            ({"type": "LineString", "coordinates": [point(*p)["coordinates"] for p in line]}, own)
            for line, own in mains
        ],
        "valves": [(point(*p), {}) for p in valves],
        "customers": [(point(*p), {}) for p in customers],
        "sources": [(point(0, 0), {})],
    }
    for name, rows in contents.items():
        features = [
            {"type": "Feature", "geometry": shape, "properties": {"id": f"{name[0].upper()}{i}", **own}}
            for i, (shape, own) in enumerate(rows, 1)
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:26917"}}
        text = json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
        (folder / f"{name}.geojson").write_text(text)
    return read_network(folder, **options)


def town(seed):
    """A grid of bent streets with gaps, of two owners, with valves anywhere and houses and flats along them."""
    rng, mains, valves, customers = random.Random(seed), [], [], []
    for i, j, (di, dj) in product(range(4), range(3), [(1, 0), (0, 1)]):
        if di and j and rng.random() < 0.5:
            continue

        def at(metres, aside=0.0, i=i, j=j, di=di, dj=dj):
            return 200 * i + di * metres + dj * aside, 200 * j + dj * metres + di * aside

        own = {
            "diameter": 150,
            "material": rng.choice(["CI", "PVC"]),
            "OWNER": rng.choice(["City", "City", "Region"]),
        }
        mains.append(([at(0), at(120), at(150, 15), at(200)][:: rng.choice([1, -1])], own))
        valves += [at(rng.uniform(1, 119))] * (rng.random() < 0.6)
        for _ in range(rng.randrange(6)):
            customers += [at(rng.uniform(-5, 200), rng.choice([-12, 20]))] * rng.choice([1, 1, 1, 15])
    return mains, valves, customers


def drawn(measures):
    return [(measure.x - EAST, measure.y - NORTH) for measure in measures]


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_saves_what_it_promises_once_it_is_drawn_or_applied(tmp_path, seed, monkeypatch):
    monkeypatch.setattr("xlrel.network.advice.planning.TRIAL_WORK", 1)
    monkeypatch.setattr("xlrel.network.advice.along._MOST_CONNECTIONS", 2000 if seed else 10)
    mains, valves, customers = town(seed)
    network = layers(tmp_path, mains, valves, customers, valve_operability=0.9 if seed == 3 else 1)
    plan = plan_budget(priced(network, {"new valve": 1}), 14)
    built = layers(tmp_path, mains, valves + drawn(plan.measures), customers)
    built = replace(built, settings=network.settings)
    assert len(built.valves) == len(network.valves) + 14
    saved = customer_hours(network) - customer_hours(built)
    assert plan.before - plan.after == pytest.approx(saved, rel=0.002)
    save_pages(tmp_path / "applied.xlsx", input_pages(plan.improved))
    assert customer_hours(read_network(tmp_path / "applied.xlsx")) == pytest.approx(plan.after)


def test_no_valve_is_advised_beside_one_that_is_there(tmp_path):
    mains = [([(0, 0), (100, 0)], {"material": "PVC"}), ([(100, 0), (500, 0)], {"material": "CI"})]
    customers = [(119 + 19 * i, 10) for i in range(20)]
    network = layers(tmp_path, mains, [(100, 0)], customers)
    (valve,) = advise(network, 1).advice
    assert 280 < valve.x - EAST < 340
    built = layers(tmp_path, mains, [(100, 0), *drawn([valve])], customers)
    assert 20 * valve.headline_after == pytest.approx(customer_hours(built), rel=1e-4)


def test_where_keeps_a_plan_to_the_mains_of_one_owner(tmp_path):
    mains, valves, customers = town(1)
    ours = {f"M{i}" for i, (_, own) in enumerate(mains, 1) if own["OWNER"] == "City"}

    def touched(**options):
        network = priced(
            layers(tmp_path, mains, valves, customers, **options), {"new valve": 9, "renew pipe": 0.1}
        )
        return {main for measure in plan_budget(network, 250).measures for main in measure.mains}

    assert set() < touched(where="owner=city") <= ours
    assert touched() - ours


def street(positions, people):
    """One main of a kilometre from the works, out for 10 h a year, with customers at these shares of its length."""
    homes = (
        Consumer(f"c{i}", ("end",), people=count, location=(1000 * at, 8))
        for i, (at, count) in enumerate(zip(positions, people, strict=True))
    )
    main = Pipe("main", "works", "end", Reliability.from_rate(1, 10, "linear"), 1.0)
    nodes = {"works": Node("works", 0, 0), "end": Node("end", 1000, 0)}
    return priced(Network((main,), (), (Source("works"),), tuple(homes), nodes), {"new valve": 1})


@pytest.mark.parametrize(("seed", "homes", "count"), [(0, 8, 2), (1, 12, 3), (2, 70, 2), (3, 60, 3)])
def test_valves_along_a_street_come_within_2_percent_of_brute_force(seed, homes, count, monkeypatch):
    monkeypatch.setattr("xlrel.network.advice.planning.TRIAL_WORK", 1)
    rng = random.Random(seed)
    positions = [at / 200 for at in sorted(rng.sample(range(1, 200), homes))]
    people = rng.choices([1, 2, 3, 9], k=homes)

    def saved(valves):
        """A customer is spared the bursts beyond the next valve."""
        spared = (1 - next((v for v in valves if v >= at), 1) for at in positions)
        return 10 * sum(count * share for count, share in zip(people, spared, strict=True))

    best = max(map(saved, combinations(positions, count)))
    plan = plan_budget(street(positions, people), count)
    assert plan.before - plan.after == pytest.approx(
        saved(sorted(m.position for m in plan.measures)), rel=0.003
    )
    assert plan.before - plan.after >= 0.98 * best


def test_a_consumer_with_no_place_is_counted_at_its_node_and_that_is_said():
    network = street([0.2], [5])
    network = replace(network, consumers=(*network.consumers, Consumer("farm", ("end",), people=1)))
    said = " ".join(plan_budget(network, 1).assumptions)
    assert "nearest point of the mains" in said
    assert "1 consumer has no known place along a main" in said


def test_every_step_saves_something_when_it_is_taken(tmp_path):
    corners = [(300 * i, 250 * j) for j in range(3) for i in range(5)]
    lines = [
        [a, b] for a, b in combinations(corners, 2) if (b[0] - a[0], b[1] - a[1]) in [(300, 0), (0, 250)]
    ]
    mains = [(line, {"diameter": 150, "material": "CI" if i % 3 else "PVC"}) for i, line in enumerate(lines)]
    customers = [
        (x + (u - x) * t + 7, y + (v - y) * t - 9)
        for (x, y), (u, v) in lines
        for t in (0.15, 0.38, 0.62, 0.85)
    ]
    network = layers(tmp_path, mains, [(590, 0), (590, 500)], customers)
    plan = plan_budget(priced(network, {"new valve": 1}), 24)
    assert plan.cost == 24
    assert min(step[0].before - step[-1].after for step in plan.steps) > 1e-4 * plan.before


def test_a_measure_is_described_by_the_nearest_address_and_by_the_point_at_which_to_draw_it():
    nodes = {"s": Node("s", 0, 0), "a": Node("a", 200, 0), "b": Node("b", 400, 0)}
    pipes = tuple(Pipe(a + b, a, b, length=0.2, reliability=Reliability(0.001, 12)) for a, b in ("sa", "ab"))
    house = Consumer("c", ("a",), address="5 Mill Lane")
    network = Network(pipes, (), (Source("s"),), (house,), nodes)
    [valve] = advise(network, 1).advice
    assert (valve.x, valve.y) == pytest.approx((201, 0))
    assert valve.place == "on main ab, 1 m from 5 Mill Lane (201, 0)"
