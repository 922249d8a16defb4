"""A dispatcher's calls, from GIS layers to the crew's page."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pypdf
import pytest

from xlrel import Consumer, Network, Node, Pipe, Source, Valve, isolate, read_network
from xlrel.reports.drawing.plans import shutoff_map
from xlrel.reports.pdf.plan import plan_pdf

pyproj = pytest.importorskip("pyproj")
FAULTS = Path(__file__).with_name("faults")
X, Y = 500_000, 4_800_000


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(pdf).pages).split())


def test_a_mains_id_wins_over_a_valves(xlrel):
    gis = FAULTS / "main-or-valve-id" / "gis"
    main, valve = (xlrel("isolate", gis, "--json", name) for name in ("1", "valve:1"))
    assert (main["repair_order"], main["sources"]) == (["1_1", "1_2"], ["Works"])
    assert (valve["repair_order"], valve["must_close"]) == (["valve:1"], ["2"])
    assert "repair of valve 1\n" in xlrel("isolate", gis, "valve:1")


def test_an_address_with_no_parts_is_listed_whole(xlrel, tmp_path):
    xlrel("isolate", FAULTS / "address-split" / "net", "P1", "-o", tmp_path / "p.pdf")
    text = text_of(tmp_path / "p.pdf")
    assert all(
        address in text for address in ("8 Марта 15", "8 Марта 17", "9 de Julio 1450", "Seeweg 3, 8001")
    )


@pytest.fixture
def corner(tmp_path):
    """Long Rd runs 400 m east from the works, and 8 Марта runs north from its middle. Each has its valves."""

    def layer(name, *features):
        def geometry(points):
            placed = [[X + x, Y + y] for x, y in points]
            return (
                {"type": "LineString", "coordinates": placed}
                if placed[1:]
                else {"type": "Point", "coordinates": placed[0]}
            )

        rows = [
            {"type": "Feature", "properties": row, "geometry": geometry(points)} for row, *points in features
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:26917"}}
        (tmp_path / "gis" / f"{name}.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "crs": crs, "features": rows})
        )

    (tmp_path / "gis").mkdir()
    layer("mains", ({"id": "M1"}, (0, 0), (200, 0), (400, 0)), ({"id": "M2"}, (200, 0), (200, 300)))
    layer("works", ({"name": "Works"}, (0, 0)))
    turns = {"V1": (19.5, (100, 0)), "V2": (38, (200, 5)), "V3": (-1, (250, 0))}
    layer("valves", *(({"id": name, "turns": count}, point) for name, (count, point) in turns.items()))
    # H1 stands nearer to M2, but its lead runs to M1.
    layer("hydrants", ({"id": "H1"}, (204, 12)), ({"id": "H2"}, (195, 250)), ({"id": "H3"}, (900, 900)))
    layer("hydrant_leads", ({"id": "L1"}, (204, 0), (204, 6)), ({"id": "L2"}, (204, 6), (204, 12)))
    homes = [("8 Марта", n, (215, 10 * n)) for n in (9, 15, 17)] + [
        ("Long Rd", n, (10 * n, -15)) for n in (14, 30)
    ]
    layer(
        "addresses",
        *(({"id": f"C{n}", "street": street, "house_no": n}, point) for street, n, point in homes),
    )
    return tmp_path / "gis"


def test_the_crews_page_has_turns_hydrants_and_the_layers_own_street(xlrel, corner, tmp_path):
    book = tmp_path / "town.xlsx"
    xlrel("import", corner, "-o", book)
    plan = xlrel("isolate", book, "--address", "ул. 8 марта 15", "--json")
    assert (plan["must_close"], plan["hydrants_out"]) == (["V2"], ["H2"])
    assert {valve["id"]: valve["turns"] for valve in plan["valves"]} == {"V1": 19.5, "V2": 38}
    assert xlrel("isolate", book, "--address", "14 long road", "--json")["hydrants_out"] == ["H1", "H2"]
    xlrel("isolate", book, "--address", "8 марта 15", "-o", tmp_path / "plan.pdf")
    text = text_of(tmp_path / "plan.pdf")
    assert all(part in text for part in ("8 Марта 9, 15, 17", "Turns", "19.5", "H2 (8 Марта, 17)"))
    assert "node" not in text


def test_a_point_may_be_in_degrees_in_either_order(xlrel, corner):
    east, north = pyproj.Transformer.from_crs(26917, 4326, always_xy=True).transform(X + 205, Y + 200)
    for point in (f"{X + 205},{Y + 200}", f"{east:.6f},{north:.6f}", f"{north:.6f}, {east:.6f}"):
        plan = xlrel("isolate", corner, "--near", point, "--json")
        assert (plan["must_close"], plan["report"]["distance"]) == (["V2"], pytest.approx(5, abs=0.2))


def test_the_map_has_streets_along_their_mains_a_true_scale_north_and_the_fallbacks(corner):
    [axes] = shutoff_map(isolate(read_network(corner), address="14 Long Rd", stuck=["V3"])).axes
    [wider] = shutoff_map(isolate(read_network(corner), address="8 Марта 15")).axes
    texts = {text.get_text(): text for text in axes.texts}
    assert texts["Long Rd"].get_rotation() % 180 == pytest.approx(0, abs=0.1)
    assert {text.get_text(): text.get_rotation() % 180 for text in wider.texts}["8 Марта"] == pytest.approx(
        90
    )
    assert "V1" in {text.get_text() for text in wider.texts}
    (tip_x, tip_y), (tail_x, tail_y) = texts["N"].xy, texts["N"].xyann
    assert tip_y > tail_y and tip_x == pytest.approx(tail_x, abs=0.1)
    [metres] = [float(text.removesuffix(" m")) for text in texts if text.endswith(" m")]
    [bar] = [line.get_xdata() for line in axes.lines if line.get_zorder() == 6]
    assert bar[-1] - bar[0] == pytest.approx(metres, rel=0.01)


def test_the_map_is_framed_on_the_shut_off_and_points_to_a_far_fallback():
    east = {"works": 0, "a": 9000, "b": 9600, "c": 10_200}
    pipes = tuple(Pipe(b, a, b, length=(east[b] - east[a]) / 1000) for a, b in pairwise(east))
    valves = Valve("far", pipe="a", position=0.1), Valve("near", pipe="c")
    nodes = {name: Node(name, x, 0) for name, x in east.items()}
    network = Network(pipes, valves, (Source("works"),), (Consumer("Farm", ("c",)),), nodes)
    [axes] = shutoff_map(isolate(network, "c")).axes
    left, right = axes.get_xlim()
    assert left < 9600 and right > 10_200 and right - left < 4 * 600
    assert {"near", "← far"} <= {text.get_text() for text in axes.texts}


def test_the_map_stays_on_the_first_page_before_a_long_list(corner, tmp_path):
    network = read_network(corner)
    home = next(consumer for consumer in network.consumers if consumer.id == "C15")
    flats = tuple(replace(home, id=f"F{n}", flat=str(n)) for n in range(1, 2000))
    (tmp_path / "plan.pdf").write_bytes(plan_pdf(isolate(replace(network, consumers=flats), "M2")))
    assert pypdf.PdfReader(tmp_path / "plan.pdf").pages[0].images
    text = text_of(tmp_path / "plan.pdf")
    assert "15 (flats 1, 2, 3," in text and "1998, 1999)" in text
