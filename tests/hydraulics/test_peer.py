"""Random models with every kind of element, against EPANET reading the file itself."""

import os
import random

import pytest
from pytest import approx

import xlrel
from tests.hydraulics.by_hand import check, check_afresh, findings, imported
from xlrel.files.save import save_pages
from xlrel.inputs import input_pages

epanet = pytest.importorskip("epanet")

LITRES = {"LPS": 1, "CMH": 1 / 3.6, "GPM": 0.0630902, "MGD": 43.8126}
PER_METRE = {"METERS": 1, "FEET": 1 / 0.3048, "PSI": 1.4216, "KPA": 9.802, "BAR": 0.098}
HEAD, ELEVATION, STATUS, PRESSURE_UNITS, METRES, PRESSURE_DRIVEN = 10, 0, 11, 25, 2, 1


def random_model(seed):
    """A ring that a reservoir, a pump and a tank feed, and a district behind each type of valve."""
    rng = random.Random(seed)
    units, pressure, formula = (
        rng.choice(list(LITRES)),
        rng.choice(list(PER_METRE)),
        ("H-W", "D-W", "C-M")[seed % 3],
    )
    us = units in ("GPM", "MGD")
    m, mm, flow, p = (
        (1 / 0.3048 if us else 1),
        (1 / 25.4 if us else 1),
        1 / LITRES[units],
        PER_METRE[pressure],
    )
    roughness = {"H-W": 110, "D-W": 0.5, "C-M": 0.012}[formula]

    def pipe(name, start, end, diameter=150, status="OPEN"):
        length = rng.uniform(200, 600) * m
        return f"{name} {start} {end} {length} {diameter * mm} {roughness} {rng.choice([0, 4])} {status}"

    valves = {
        "PRV": 30 * p,
        "PSV": 20 * p,
        "PBV": 5 * p,
        "FCV": 1 * flow,
        "TCV": 900,
        "GPV": "loss",
        "PCV": 40,
    }
    nodes = [*(f"j{i}" for i in range(7)), *(f"{side}{kind}" for kind in valves for side in "ab")]
    # EPANET 2.3 misreads kilowatts, so it is no peer for them.
    pump = rng.choice(["HEAD one", "HEAD three SPEED 1.1", "HEAD two PATTERN speed", *["POWER 8"] * us])
    statuses = ["ring3 CLOSED", "PRV OPEN", f"PRV {25 * p}", "TCV OPEN", "TCV 50", "pump 0.9", "PBV CLOSED"]
    controls = [
        "LINK ring3 OPEN AT TIME 5",
        "LINK ring5 CLOSED AT CLOCKTIME 6 AM",
        f"LINK pump CLOSED IF NODE tank ABOVE {2 * m}",
        f"LINK FCV {2 * flow} AT TIME 0",
        f"LINK PRV {35 * p} IF NODE j1 ABOVE {5 * p}",
        f"LINK PCV 15 IF NODE tank BELOW {4 * m}",
    ]
    sections = {
        "JUNCTIONS": [f"{node} {rng.uniform(0, 15) * m} {rng.uniform(0.3, 2) * flow}" for node in nodes],
        "RESERVOIRS": [f"lake {60 * m} tide", f"well {5 * m}"],
        "TANKS": [f"tank {55 * m} {3 * m} {rng.choice([1, 3]) * m} {rng.choice([3, 5]) * m} 10 0"],
        "PIPES": [
            pipe("feed", "lake", "j0", 250, rng.choice(["OPEN", "CV"])),
            pipe("riser", "tank", "j4"),
            *(pipe(f"ring{i}", f"j{i}", f"j{(i + 1) % 7}", 200) for i in range(7)),
            *(pipe(f"to{kind}", f"j{i}", f"a{kind}") for i, kind in enumerate(valves)),
            *(pipe(f"by{kind}", "j2", f"b{kind}", 50) for kind in ("PSV", "PBV", "FCV")),
        ],
        "PUMPS": [f"pump well j2 {pump}"],
        "VALVES": [
            f"{kind} a{kind} b{kind} {80 * mm} {kind} {setting} 2 {'ball' * (kind == 'PCV')}"
            for kind, setting in valves.items()
        ],
        "CURVES": [
            *(
                f"{name} {q * flow} {h * m}"
                for name, q, h in [("one", 10, 60), ("two", 2, 80), ("two", 30, 40)]
            ),
            *(f"three {q * flow} {h * m}" for q, h in [(0, 70), (10, 60), (20, 30)]),
            *(f"loss {q * flow} {h * m}" for q, h in [(0, 0), (5, 9)]),
            "ball 10 2\nball 50 20\nball 100 100",
        ],
        "PATTERNS": ["tide 0.8 1.05", "speed 1 0.95"],
        "EMITTERS": [f"j3 {0.2 * flow}"],
        "LEAKAGE": ["ring1 5 0.1"],
        "STATUS": rng.sample(statuses, 2),
        "CONTROLS": rng.sample(controls, 3),
        "TIMES": ["Pattern Start 1:00", "Start ClockTime 6 am"],
        "OPTIONS": [
            f"Units {units}\nPressure {pressure}\nHeadloss {formula}\nAccuracy 1e-5\nBackflow Allowed No",
            f"Specific Gravity {rng.choice([1, 1.1])}\nViscosity {rng.choice([1, 1.5])}",
            f"Emitter Exponent {rng.choice([0.5, 0.8])}\nDemand Multiplier 1.2",
        ],
    }
    text = "".join(f"[{name}]\n" + "\n".join(rows) + "\n" for name, rows in sections.items()) + "[END]\n"
    return text, m


def epanets_pressures(path, per_metre, closed=None):
    _, project = epanet.EN_createproject()
    assert epanet.EN_open(project, str(path), os.devnull, "") == (0,)
    epanet.EN_setoption(project, PRESSURE_UNITS, METRES)
    epanet.EN_setdemandmodel(project, PRESSURE_DRIVEN, 0.0, 10.0, 0.5)
    epanet.EN_openH(project)
    epanet.EN_initH(project, 10)
    if closed:
        epanet.EN_setlinkvalue(project, epanet.EN_getlinkindex(project, closed)[1], STATUS, 0)
    assert epanet.EN_runH(project)[0] in (0, 4, 5)
    heads, heights = (epanet.EN_getnodevalues(project, what)[1] for what in (HEAD, ELEVATION))
    names = [epanet.EN_getnodeid(project, i + 1)[1] for i in range(len(heads))]
    epanet.EN_closeH(project)
    epanet.EN_deleteproject(project)
    return {
        name: (head - height) / per_metre for name, head, height in zip(names, heads, heights, strict=True)
    }


@pytest.fixture
def path(tmp_path, seed):
    (tmp_path / "model.inp").write_text(random_model(seed)[0])
    return tmp_path / "model.inp"


@pytest.mark.parametrize("seed", range(24))
def test_the_pressures_are_those_that_epanet_finds_in_the_file(path, seed):
    analysis = xlrel.analyse(xlrel.read_network(path, valves="N", demand_share=1))
    result, per_metre = xlrel.check_pressure(analysis), random_model(seed)[1]
    intact = epanets_pressures(path, per_metre)
    assert {c.id: max(c.pressure, 0) for c in result.consumers} == approx(
        {c.id: max(intact[c.id], 0) for c in result.consumers}, abs=0.01
    )
    case = result.zones[analysis.zoning.of_pipe["byPSV"][0]]
    assert case.lowest_pressure == approx(
        epanets_pressures(path, per_metre, "byPSV")[case.lowest_consumer], abs=0.01
    )
    afresh = check_afresh(analysis)
    for quick, slow in zip(result.zones, afresh.zones, strict=True):
        assert (quick.verdict, quick.consumers_low_pressure) == (slow.verdict, slow.consumers_low_pressure)
        assert quick.lowest_pressure == approx(slow.lowest_pressure, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_whole_model_survives_an_import_and_being_written_back(path, tmp_path, seed):
    options = {"valves": "N-1"} if seed % 2 else {}
    direct, workbook = xlrel.read_network(path, **options), imported(path, tmp_path, **options)
    assert (workbook.hydraulics, workbook.hydraulics.problems) == (direct.hydraulics, ())
    expected = check(direct)
    assert findings(check(workbook)) == findings(expected)
    save_pages(tmp_path / "again.xlsx", input_pages(workbook))
    again = check(xlrel.read_network(tmp_path / "again.xlsx"))
    assert [c.lowest_pressure for c in again.consumers] == approx(
        [c.lowest_pressure for c in expected.consumers], abs=0.01
    )
