import io
import math
from dataclasses import replace
from itertools import combinations, pairwise
from xml.etree import ElementTree

import networkx as nx
import openpyxl
import pytest
from matplotlib.text import Text
from PIL import Image, ImageColor

from tests.network.support import looped_network, textbook, valved, with_odd_ids
from tests.random_networks import random_network
from xlrel import InputError, analyse, explain, render_map
from xlrel.examples.town import made_up_town
from xlrel.network.model import Node, Settings
from xlrel.network.ranking import rank
from xlrel.network.zones import find_zones
from xlrel.reports.drawing import maps, palette
from xlrel.reports.drawing.diagram import lay_out
from xlrel.reports.drawing.positions import find_positions
from xlrel.reports.drawing.sketch import sketch_of


def colours_in(png):
    image = Image.open(io.BytesIO(png)).convert("RGB")
    return {"#{:02X}{:02X}{:02X}".format(*colour) for count, colour in image.getcolors(2**24) if count > 20}


def texts_in(svg):
    return {element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")}


def test_the_map_sheet_and_the_png_show_zones_and_risk_in_their_colours(xlrel, town, tmp_path):
    xlrel("analyse", town, "--map", tmp_path / "map.PNG")
    zones, risk, _ = openpyxl.load_workbook(town)["ARZ Map"]._images
    assert colours_in(zones._data()) >= set(palette.ZONE_COLOURS)
    assert colours_in(risk._data()) >= set(palette.RISK_COLOURS)
    assert colours_in((tmp_path / "map.PNG").read_bytes()) >= {*palette.ZONE_COLOURS, *palette.RISK_COLOURS}


def test_the_svg_names_zones_and_consumers_and_says_that_it_is_not_to_scale(xlrel, folder, tmp_path):
    xlrel("analyse", folder, "--json", "--map", tmp_path / "map.svg")
    texts = texts_in((tmp_path / "map.svg").read_bytes())
    assert texts >= {"Z1", "Z6", "C1", "C2", "C3", "C4", "Valve", "Source"}
    assert any(text.startswith("Laid out automatically") for text in texts)


def test_ids_are_drawn_as_they_are():
    assert texts_in(render_map(analyse(with_odd_ids()), ".svg")) >= {"=1+1", "<b>&amp;", "$x_$", "01"}


def test_another_kind_of_file_is_refused():
    with pytest.raises(InputError, match=r"\.png, \.svg or \.html"):
        render_map(analyse(textbook()), ".pdf")


@pytest.mark.parametrize("seed", range(6))
def test_any_network_is_drawn_with_all_its_sources(seed):
    network = random_network(seed, nodes=2 + seed)
    assert texts_in(render_map(analyse(network), ".svg")) >= {source.node for source in network.sources}


def test_zones_that_meet_differ_in_colour():
    zoning = find_zones(made_up_town(1000))
    colours = palette.zone_colours(zoning)
    meeting = [(a, b) for a, b in zoning.sides.values() if a != b and zoning.zones[a].pipes]
    assert len(meeting) > 300
    assert all(colours[a] != colours[b] for a, b in meeting)


def test_risk_can_be_read_without_colour():
    analysis = analyse(made_up_town())
    classes, class_of = palette.risk_classes(analysis)
    by_hours = sorted(zip((c.hours_per_year for c in analysis.consumers), class_of, strict=True))
    assert [number for _, number in by_hours] == sorted(class_of)
    assert set(class_of) == set(range(5))
    for lower, higher in pairwise(classes):
        assert ImageColor.getcolor(lower.colour, "L") > ImageColor.getcolor(higher.colour, "L") + 35
        assert lower.size < higher.size


def test_the_automatic_layout_keeps_joined_nodes_close_and_the_rest_apart():
    network = replace(made_up_town(), nodes={})
    at, guessed = find_positions(network)
    lengths = [math.dist(at[pipe.start], at[pipe.end]) for pipe in network.pipes]
    assert guessed == len(at)
    assert max(lengths) < 3 * min(lengths)
    assert sum(math.dist(a, b) < min(lengths) / 2 for a, b in combinations(at.values(), 2)) < len(at) / 5


def test_no_two_pipes_of_the_textbook_example_cross():
    at = {name: complex(*point) for name, point in find_positions(textbook()).of_node.items()}

    def parts(a, b, c, d):
        return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < -1e-9

    for first, second in combinations([(at[pipe.start], at[pipe.end]) for pipe in textbook().pipes], 2):
        assert not (parts(*first, *second) and parts(*second, *first))


@pytest.mark.parametrize("blank", [None, 0.0])
def test_a_node_without_coordinates_is_drawn_near_its_neighbours(blank):
    given = {"a": (500_000.0, 5_000_000.0), "b": (500_100.0, 5_000_000.0), "d": (500_300.0, 5_000_000.0)}
    nodes = {name: Node(name, *point) for name, point in (given | {"c": (blank, blank)}).items()}
    at, guessed = find_positions(replace(valved("ab bc cd", "a", "d"), nodes=nodes))
    assert (guessed, {name: at[name] for name in given}) == (1, given)
    assert math.dist(at["c"], (500_200, 5_000_000)) < 100


def test_a_node_that_does_lie_at_the_origin_stays_there():
    nodes = {name: Node(name, 100.0 * i, 0.0) for i, name in enumerate("abc")}
    assert find_positions(replace(valved("ab bc", "a", "c"), nodes=nodes)).guessed == 0


def joined_in(drawing):
    """The pairs of boxes that a wire joins without passing a third, found from the drawing alone."""
    wires = nx.Graph()
    for wire in drawing.wires:
        nx.add_path(wires, [(round(x, 6), round(y, 6)) for x, y in wire])
    touching = {}
    for box in drawing.boxes:
        x, level = round(box.x, 6), round(box.y, 6)
        over = [(a, b) for a, b in wires.edges if a[1] == b[1] == level and min(a, b)[0] <= x <= max(a, b)[0]]
        ((left, right),) = map(sorted, over)
        wires.remove_edge(left, right)
        touching[box.content] = left, right
    net = {point: number for number, points in enumerate(nx.connected_components(wires)) for point in points}
    return {
        frozenset((a, b))
        for a, b in combinations(touching, 2)
        if {net[point] for point in touching[a]} & {net[point] for point in touching[b]}
    }


def assert_diagram_shows_the_graph(why):
    drawing = lay_out(why.structure, "in", "out")
    assert sorted(box.content for box in drawing.boxes[1:-1]) == why.graph.zones
    for a, b in combinations(drawing.boxes, 2):
        assert abs(a.x - b.x) > (a.size.width + b.size.width) / 2 or abs(a.y - b.y) > a.size.height
    names = {why.graph.origin: "in", why.graph.target: "out"}
    links = {frozenset((a, names.get(b, b))) for a in why.graph.zones for b in why.graph.neighbours[a]}
    assert links <= joined_in(drawing)


@pytest.mark.parametrize("seed", range(20))
def test_a_block_diagram_has_each_zone_once_and_every_link(seed):
    network = looped_network(seed)
    for consumer in network.consumers[-4:]:
        if (why := explain(network, consumer.id)).routes:
            assert_diagram_shows_the_graph(why)


def test_a_towns_loops_are_drawn_zone_by_zone():
    why = explain(made_up_town(), "C169")
    assert len(why.graph.zones) > 50
    assert_diagram_shows_the_graph(why)


def test_a_citys_loops_are_one_box():
    why = explain(made_up_town(3000), "C169")
    assert len(lay_out(why.structure, "in", "out").boxes) < len(why.graph.zones) / 3


def test_tanks_pumps_and_valves_have_their_own_signs():
    analysis = analyse(made_up_town(40, hill=True))
    figure, canvas = maps.blank_map(sketch_of(analysis.network, analysis.zoning), "Zones", least_text=9)
    maps.draw_zones(canvas, analysis)
    signs = {key.get_label(): str(key.get_marker()) for key in canvas.axes.get_legend().legend_handles}
    assert len({signs[name] for name in ("Tank", "Pump", "Valve", "Source")}) == 4
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) == 9


def test_the_main_that_cuts_off_most_is_the_darkest():
    analysis = analyse(valved("ab bc cd de", "a", "b c d e"))
    _, canvas = maps.blank_map(sketch := sketch_of(analysis.network, analysis.zoning), "Hours")
    maps.draw_hours_caused(canvas, rank(analysis))
    (darkest,) = [line for line in canvas.axes.lines if line.get_color() == palette.RISK_COLOURS[-1]]
    (first,) = maps.lines_of_pipes(sketch, [analysis.network.pipes[0].id])
    assert list(map(tuple, darkest.get_xydata()[:-1])) == first.points


def test_degrees_are_drawn_to_scale():
    nodes = {"a": Node("a", 10.0, 60.0), "b": Node("b", 10.02, 60.0), "c": Node("c", 10.02, 60.01)}
    network = replace(valved("ab bc", "a", "c"), nodes=nodes, settings=Settings(crs="EPSG:4326"))
    at = sketch_of(network, find_zones(network)).nodes
    assert math.dist(at["a"], at["b"]) == pytest.approx(math.dist(at["b"], at["c"]))
