"""Layers in schemas and languages that xlrel does not know: the result is right, or a question leads to its cure."""

import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests.files.gis.support import (
    STREET,
    UTM,
    correct,
    imported,
    line,
    messages,
    package,
    point,
    public_layers,
    write,
    zone_lengths,
)
from xlrel import InputError, analyse, read_network
from xlrel.cli import main
from xlrel.files.gis.vocabulary import LINE_USES, VALVE_USES, meaning_of, status_of
from xlrel.inputs.materials import read_material

FAULTS = Path(__file__).with_name("guessed")


def questions(checks):
    return [check for check in checks if check.level == "warning" and check.sheet == "GIS codes"]


def answer(book, checks, knowledge):
    """Answer as a user who knows the data, in the cells of the questions alone, and agree to the rest."""
    workbook = openpyxl.load_workbook(book)
    sheet = workbook["GIS codes"]
    numbers = {sheet[f"H{check.cell[1:]}"].value.split(".")[0] for check in questions(checks)}
    for layer, column, code, _, taken, _, _, question, *_ in sheet.iter_rows(min_row=5):
        if str(question.value).split(".")[0] in numbers:
            taken.value = knowledge.get(code.value or column.value or layer.value, taken.value.rstrip("?"))
    workbook.save(book)


def settle(xlrel, layers, book, knowledge):
    """Import and answer until nothing is asked. Returns the workbook's network."""
    for _ in range(4):
        try:
            checks = read_network(layers, corrections=book if book.exists() else None).checks
            xlrel("import", layers, "-o", book)
        except InputError as error:
            checks = error.checks
            assert main(["import", str(layers), "-o", str(book)]) != 0
        if not questions(checks):
            return read_network(book)
        answer(book, checks, knowledge)
    pytest.fail(messages(checks))


def town(kinds, states, uses):
    """A main with ten valves, of which v3 lets out air and v8 is closed, and a service pipe."""
    valves = [
        point(100 * i + 50, 0, id=f"v{i}", **{kinds[0]: kinds[1 + (i == 3)], states[0]: states[1 + (i == 8)]})
        for i in range(10)
    ]
    mains = [line(500 * i, 0, 500 * i + 500, 0, id=f"m{i}", **{uses[0]: uses[1]}) for i in range(2)]
    return [*mains, line(20, 0, 20, 30, id="s", **{uses[0]: uses[2]})], valves


@pytest.mark.parametrize(
    ("names", "kinds", "states", "uses"),
    [
        ("vesijohdot venttiilit laitokset", "laji sulku ilma", "tila auki kiinni", "luokka runko tontti"),
        ("管网 阀门 水厂", "类型 闸阀 排气阀", "状态 开 关", "用途 干管 支管"),
        ("mains valves works", "VTYPE 10 40", "STATUS 3 7", "PIPETYPE K R"),
        ("mains valves works", "gorev hat vantuz", "kapali 0 1", "SUBTYPE ana abone"),
    ],
    ids=["Finnish", "Chinese", "own codes", "Turkish"],
)
def test_the_questions_lead_to_the_right_network(xlrel, tmp_path, names, kinds, states, uses):
    names, kinds, states, uses = map(str.split, (names, kinds, states, uses))
    features = (*town(kinds, states, uses), [point(0, 0, name="W")])
    layers = package(tmp_path, **{"works": None} | dict(zip(names, features, strict=True)))
    knowledge = {names[1]: "valves", names[2]: "sources", kinds[2]: "other valve", states[2]: "closed"}
    network = settle(xlrel, layers, tmp_path / "t.xlsx", knowledge | {uses[2]: "service pipe"})
    assert {v.id: v.status for v in network.valves} == {
        f"v{i}": "closed" if i == 8 else "open" for i in range(10) if i != 3
    }
    assert {pipe.asset for pipe in network.pipes} == {"m0", "m1"}
    assert not questions(network.checks)


def test_a_question_stays_in_the_workbook_until_it_is_answered(xlrel, tmp_path):
    layers = package(tmp_path, **STREET | {"valves": [v | {"type": "Q" + v["id"]} for v in STREET["valves"]]})
    xlrel("import", layers, "-o", book := tmp_path / "t.xlsx")
    (first,), (again,) = (questions(read_network(path).checks) for path in (layers, book))
    assert (again, again.weight) == (first, first.weight)
    for code in ("QV1", "QV2"):
        correct(book, "GIS codes", ("valves", "type", code), "isolation valve")
    (left,) = questions(read_network(book).checks)
    assert openpyxl.load_workbook(book)["GIS codes"]["C" + left.cell[1:]].value == "QV3"
    correct(book, "GIS codes", ("valves", "type", "QV3"), "other valve")
    (pending,) = questions(read_network(book).checks)
    assert "has not taken effect" in pending.message and pending.cell == left.cell
    for _ in range(2):
        xlrel("import", layers, "-o", book)
        network = read_network(book)
        assert not questions(network.checks) and len(network.valves) == 2
        assert "unknown codes" not in messages(network.checks)


def test_the_estimate_is_that_of_the_closed_form_and_ranks_the_questions(tmp_path):
    """Bursts cost 0.069 * 12 = 0.828 h a km. Without V2, the one customer suffers from 4 km instead of 1."""
    valves = [
        point(x, 0, id=f"V{i}", type="Gate", status="Open") for i, x in enumerate((500, 1000, 4000, 4500), 1)
    ]
    valves[1]["type"], valves[3]["status"] = "Z9", "Z8"
    network = imported(tmp_path, mains=[line(0, 0, 4900, 0)], valves=valves, customers=[point(700, 5)])
    first, second = questions(network.checks)
    assert '"Z9" isolate no main, the mean moves from about 0.83 to 3.31 hours' in first.message
    assert (first.weight, second.weight) == (0.75, 0.005)  # Z8 changes nothing for the customer


def test_an_import_with_no_source_writes_the_workbook_in_which_to_name_one(xlrel, tmp_path):
    layers = package(tmp_path, **STREET | {"works": None})
    network = settle(xlrel, layers, tmp_path / "t.xlsx", {"(source)": "a"})
    assert [consumer.probability > 0.99 for consumer in analyse(network).consumers] == [True] * 3


def test_unused_files_and_the_values_of_unread_columns_are_listed(xlrel, tmp_path):
    (folder := tmp_path / "gis").mkdir()
    package(folder, **STREET | {"valves": [v | {"owner": "AB"[v["id"] == "V2"]} for v in STREET["valves"]]})
    (folder / "tanks.dxf").write_text("0\nEOF\n")
    xlrel("import", folder, "-o", book := tmp_path / "t.xlsx")
    rows = {row[:4] for row in openpyxl.load_workbook(book)["GIS codes"].iter_rows(values_only=True)}
    assert {
        ("valves", "owner", "A", 2),
        ("valves", "owner", "B", 1),
        ("tanks.dxf", "(not used)", None, None),
    } <= rows
    assert [
        'Does "tanks.dxf" hold tanks' in check.message for check in questions(read_network(book).checks)
    ] == [True]
    correct(book, "GIS codes", ("valves", "owner", "B"), "left out")
    assert [valve.id for valve in read_network(folder, corrections=book).valves] == ["V1", "V3"]


def test_the_schema_is_named_and_can_be_overruled(xlrel, tmp_path):
    mains = [line(0, 0, 100, 0, arc_id="a", state=1), line(100, 0, 200, 0, arc_id="b", state=0)]
    xlrel("import", layers := package(tmp_path, mains=mains), "-o", book := tmp_path / "t.xlsx")
    assert 'schema of Giswater, by "arc_id"' in messages(read_network(layers).checks, "note")
    correct(book, "GIS codes", ("(schema)",), "none")
    assert [len(read_network(layers, corrections=c).pipes) for c in (None, book)] == [1, 2]


LONG = {"mains": [line(0, 0, 20_000, 0, id="m")]}
SPACED = [point(x, 0, type="Gate") for x in range(500, 20_000, 500)]


@pytest.mark.parametrize(
    ("layers", "words", "cause"),
    [
        (
            LONG | {"valves": [v | {"type": "Bypass"} if i > 7 else v for i, v in enumerate(SPACED)]},
            "0.4 isolation valves a km",
            ("valves", "type", "Bypass"),
        ),
        (
            LONG | {"valves": [v | {"type": "Drain"} if i > 15 else v for i, v in enumerate(SPACED)]},
            "one zone really have 12.0 km",
            ("valves", "type", "Drain"),
        ),
        (
            LONG | {"valves": SPACED, "meters": [point(9, 9)]},
            "customers a km",
            ("meters", None, None),
        ),
        (
            {
                "mains": [
                    line(0, 0, 99, 0, type="Main"),
                    line(99, 0, 150, 0, type="Fire"),
                    line(150, 0, 200, 0, type="Fire"),
                    line(200, 0, 900, 0, type="Main"),
                ]
            },
            "88% of the mains really without water",
            ("mains", "type", "Fire"),
        ),
    ],
)
def test_a_network_unlike_real_ones_is_asked_about_at_the_likeliest_cause(
    xlrel, tmp_path, layers, words, cause
):
    xlrel("import", path := package(tmp_path, **layers), "-o", book := tmp_path / "t.xlsx")
    (check,) = [check for check in questions(read_network(book).checks) if words in check.message]
    row = [cell.value for cell in openpyxl.load_workbook(book)["GIS codes"][check.cell[1:]]]
    assert tuple(row[:3]) == cause
    correct(book, "GIS codes", cause, row[4].rstrip("?"))
    assert words not in messages(read_network(path, corrections=book).checks)


@pytest.mark.parametrize("word", ["never", "formerly", "ikke", "was"])
def test_a_known_value_beside_an_unknown_word_is_unknown(word):
    assert [status_of(f"{word} {code}", "Status", ()) for code in ("closed", "abandoned", "open")] == [
        None
    ] * 3
    assert meaning_of(f"{word} hydrant", LINE_USES) is meaning_of(f"air valve {word}", VALVE_USES) is None
    assert read_material(f"{word} steel") is read_material(f"PVC {word}") is None


def test_denied_statuses():
    network = read_network(FAULTS / "negated-status", crs="32633")
    assert {pipe.asset for pipe in network.pipes} == {"P0"}
    assert [valve.status for valve in network.valves] == ["open", "closed", *["stuck"] * 6]


def test_a_main_with_a_past_date_of_abandonment_is_left_out(tmp_path):
    cells = [None, "2011-05-01", "2190-01-01", "1899-12-30"]
    mains = [line(0, 0, 100, 50 * i, id=f"P{i}", ABANDONDATE=cell) for i, cell in enumerate(cells)]
    assert [pipe.id for pipe in imported(tmp_path, mains=mains).pipes] == ["P0", "P2", "P3"]


def test_giswaters_fittings_are_no_plant_and_do_not_make_a_main_a_lead():
    network = read_network(FAULTS / "giswater-types")
    assert {pipe.asset for pipe in network.pipes} == {"A1", "A2", "A3", "A4", "A5"}
    assert (len(network.sources), len(network.valves), questions(network.checks)) == (1, 1, [])


def test_an_unread_column_of_valve_codes_is_asked_about(xlrel, tmp_path):
    knowledge = dict.fromkeys(("arv", "bov"), "other valve")
    network = settle(xlrel, FAULTS / "valve-codes", tmp_path / "t.xlsx", knowledge)
    assert [valve.id for valve in network.valves] == ["1", "4", "5", "6"]


def test_a_layer_of_which_nearly_none_isolates_is_asked_about(xlrel, tmp_path):
    layers = shutil.copytree(FAULTS / "control-valve-layer", tmp_path / "gis")
    assert re.search("only 1 of the 20 valves.* isolation valve", messages(read_network(layers).checks))
    assert len(settle(xlrel, layers, tmp_path / "t.xlsx", {"Control Valve": "isolation valve"}).valves) == 20


def test_a_main_with_a_check_valve_is_one_way():
    network = read_network(FAULTS / "gis-check-valve-column")
    assert {(pipe.asset, pipe.forward) for pipe in network.pipes} == {("P1", False), ("P2", True)}
    assert all(network.nodes[pipe.start].x < network.nodes[pipe.end].x for pipe in network.pipes)


def test_a_valve_that_is_not_opened_is_closed():
    assert [c.probability > 0 for c in analyse(read_network(FAULTS / "gis-opened-column")).consumers] == [
        True,
        False,
    ]


def test_a_valve_drawn_as_a_line_joins_its_mains():
    network = read_network(FAULTS / "valves-as-lines")
    hours = [(1 - consumer.probability) * 8760 for consumer in analyse(network).consumers]
    assert len(network.valves) == 1 and not questions(network.checks)
    assert hours == pytest.approx([0.828, 1.655], abs=0.015)  # the valve's own failures add a little


def test_kitchener_gets_five_warnings_at_most_and_its_question_outweighs_a_few_dry_nodes():
    checks = analyse(read_network(public_layers("kitchener"))).checks
    weights = {check.sheet: check.doubt for check in checks if check.level == "warning"}
    assert sum(check.level == "warning" for check in checks) <= 5
    assert weights["GIS codes"] > weights["Sources"]


@pytest.mark.parametrize("width", [5, "2,5", "3 m"])
def test_one_answer_joins_all_the_gaps_of_a_rough_drawing(xlrel, tmp_path, width):
    mains = [line(100 * i, 0, 100 * i + 98, 0, id=f"m{i}") for i in range(12)]
    layers = package(tmp_path, mains=mains, customers=[point(1150, 5)])
    assert "at 11 gaps of 0.5 to 5 m" in messages(read_network(layers).checks)
    network = settle(xlrel, layers, tmp_path / "t.xlsx", {"(widest gap that is joined)": width})
    assert analyse(network).consumers[0].probability > 0.99


@pytest.mark.parametrize("width", ["joined", -1, 500])
def test_a_width_of_gaps_that_cannot_be_meant_is_refused_at_its_cell(xlrel, tmp_path, width):
    xlrel("import", layers := package(tmp_path, **STREET), "-o", book := tmp_path / "t.xlsx")
    correct(book, "GIS codes", ("(widest gap that is joined)",), width)
    with pytest.raises(InputError, match=r"GIS codes!E\d+.*metres from 0 to 25"):
        read_network(layers, corrections=book)


def test_a_named_source_that_leaves_most_mains_dry_is_doubted(tmp_path, capsys):
    mains = [line(0, 0, 100, 0, id="raw"), line(0, 50, 900, 50, id="town")]
    command = ["import", str(package(tmp_path, mains=mains, works=None)), "-o", str(tmp_path / "t.xlsx")]
    assert main(command) == 1
    correct(tmp_path / "t.xlsx", "GIS codes", ("(source)",), "raw")
    assert main(command) == 0
    said = capsys.readouterr()
    assert 'enter at the main "raw": check the row (source)' in said.err
    assert "now has its input tables" in said.out and "no change" not in said.out


_MAIN, _HOUSES = line(0, 0, 300, 0), [point(50, 5, id="A"), point(250, 5, id="B")]
_TYPED = [
    point(0, 0, type="Treatment plant"),
    point(100, 0, type="Gate valve"),
    point(200, 2, type="Hydrant"),
]
_TAGGED = [point(0, 0, man_made="water_works"), point(100, 0, pipeline="valve", valve="gate"), point(200, 0)]


@pytest.mark.parametrize(
    "layers",
    [
        {"waterworks": [_MAIN, *_TYPED]},
        {"waterworks": [_MAIN, *_TAGGED]},
        {"waterworks": _TYPED, "pipes": [_MAIN]},
        {"export": _TAGGED, "pipes": [_MAIN]},
    ],
)
def test_a_mixed_layer_is_read_by_kind_beside_other_layers(tmp_path, layers):
    network = imported(tmp_path, works=None, customers=_HOUSES, **layers)
    assert (len(network.sources), len(network.valves), len(network.consumers)) == (1, 1, 2)


def test_a_valve_with_a_foreign_name_among_the_sources_can_be_told_so(tmp_path, xlrel):
    works = [point(0, 0, type="Ujęcie"), point(100, 0, type="Zawór X")]
    command = "import", package(tmp_path, works=works, mains=[_MAIN]), "-o", tmp_path / "t.xlsx"
    xlrel(*command)
    correct(tmp_path / "t.xlsx", "GIS codes", ("works", "type", "Zawór X"), "isolation valve")
    xlrel(*command)
    network = read_network(tmp_path / "t.xlsx")
    assert (len(network.sources), len(network.valves)) == (1, 1)


def test_a_line_among_the_wells_is_asked_about_and_leaves_them_wells(tmp_path):
    network = imported(tmp_path, works=[point(0, 0), point(200, 0), line(0, 0, 0, 9)], mains=[_MAIN])
    assert len(network.sources) == 2 and 'What does the layer "works" (1)' in messages(network.checks)


@pytest.mark.parametrize("day", ["2011-02-01", 2011, 1301875200000])
def test_a_date_that_few_mains_have_is_asked_about_beside_a_known_status(tmp_path, day):
    known = {"type": "Distribution", "status": "Active", "installed": 1960}
    mains = [line(100 * i, 0, 100 * i + 100, 0, **known, baja=day if i > 27 else None) for i in range(30)]
    assert "Does baja say what" in messages(imported(tmp_path, mains=mains).checks)


def test_a_line_among_the_mains_can_be_told_to_be_a_valve(tmp_path, xlrel):
    mains = [
        line(0, 0, 99, 0, type="pipe"),
        line(99, 0, 101, 0, type="valve"),
        line(101, 0, 300, 0, type="pipe"),
    ]
    command = "import", package(tmp_path, mains=mains), "-o", tmp_path / "t.xlsx"
    xlrel(*command)
    correct(tmp_path / "t.xlsx", "GIS codes", ("mains", "type", "valve"), "isolation valve")
    xlrel(*command)
    assert zone_lengths(analyse(read_network(tmp_path / "t.xlsx"))) == [100, 200]


def test_the_heights_of_tanks_are_not_taken_for_a_status(tmp_path):
    tanks = [point(10 * i, 0, wys=i % 5) for i in range(1, 25)]
    said = messages(imported(tmp_path, mains=[_MAIN], tanks=tanks).checks)
    assert "hold the volume" in said and "in use" not in said


def test_the_option_crs_settles_every_layer_that_names_none(tmp_path):
    write(tmp_path / "mains.shp", "mains", [_MAIN], named=False)
    write(tmp_path / "works.shp", "works", [point(0, 0, name="W")], named=False)
    assert "Which CRS" not in messages(read_network(tmp_path, crs=UTM).checks)


def test_an_export_in_another_crs_keeps_the_corrections_and_the_places(tmp_path, xlrel):
    mains, book = [line(0, 0, 100, 0, id="a"), line(102, 0, 200, 0, id="b")], tmp_path / "t.xlsx"
    xlrel("import", package(tmp_path, mains=mains), "-o", book)
    correct(book, "GIS repairs", ("Gap",), "joined")
    xlrel("import", tmp_path / "town.gpkg", "-o", book)
    before = read_network(book)
    (later := tmp_path / "later").mkdir()
    answer = xlrel("import", package(later, "EPSG:4326", mains=mains), "-o", book, "--json")
    assert answer["update"]["changes"] == [] and read_network(book).nodes == before.nodes


def test_an_option_is_no_correction(tmp_path):
    layers = package(
        tmp_path, mains=[line(0, 0, 300, 0, owner="town", bore=6), line(300, 0, 400, 0, owner="X")]
    )
    network = read_network(layers, where=["owner=town"], columns=["Diameter (in)=bore"])
    assert "Followed" not in messages(network.checks, "note")


def test_one_layer_called_waterworks_is_parted_and_its_valves_are_no_sources(tmp_path):
    points = [point(0, 0, type="Treatment plant"), point(100, 0, type="Gate valve")]
    network = imported(tmp_path, works=None, waterworks=[line(0, 0, 300, 0), *points])
    assert (len(network.sources), len(network.valves)) == (1, 1)
    (other := tmp_path / "other").mkdir()
    with pytest.raises(InputError) as stop:
        imported(other, works=None, waterworks=[line(0, 0, 300, 0), point(0, 0), point(100, 0)])
    assert 'What does the layer "waterworks (points)"' in messages(stop.value.checks)


def long_street(mains=(), valves=()):
    """Twelve mains in a row, with a valve on each. `mains` and `valves` are further columns."""
    return {
        "mains": [
            line(100 * i, 0, 100 * i + 100, 0, **{title: cells[i] for title, cells in dict(mains).items()})
            for i in range(12)
        ],
        "valves": [
            point(100 * i + 10, 0, id=f"v{i}", **{title: cells[i] for title, cells in dict(valves).items()})
            for i in range(12)
        ],
        "customers": [point(100 * i + 50, 5, id=f"c{i}") for i in range(12)],
    }


@pytest.mark.parametrize(
    ("layers", "question"),
    [
        (
            long_street(
                valves={
                    "type": ["gate"] * 11 + ["air valve"],
                    "status": ["open"] * 12,
                    "manobra": ["Boa"] * 5 + ["Não veda"] + ["Boa"] * 6,
                }
            ),
            "Does manobra say",
        ),
        (long_street({"cod_conduta": [str(12 - i) for i in range(12)]}), 'Is cod_conduta of "mains" the ID?'),
        (long_street({"TWORZYWO": ["żeliwo", "PE", "stal"] * 4}), 'Is TWORZYWO of "mains" the Material?'),
    ],
    ids=["stuck valves", "IDs beside the row numbers", "materials"],
)
def test_an_unread_column_is_asked_about_for_what_no_other_tells(tmp_path, layers, question):
    assert question in messages(imported(tmp_path, **layers).checks)


@pytest.mark.parametrize(
    "column", [{"status": ["Em serviço"] * 12}, {"RODZAJ": ["1"] + ["2"] * 11}], ids=["all", "the feed"]
)
def test_dry_customers_go_before_a_code_whose_other_reading_would_dry_the_town(tmp_path, column):
    layers = long_street(column)
    layers["mains"] += [
        line(100 * i, 0, 100 * i, -50, **{t: c[1] for t, c in column.items()}) for i in range(12)
    ]
    layers["mains"][11]["geometry"] = line(1102, 0, 1200, 0)["geometry"]
    first, *others = questions(imported(tmp_path, **layers).checks)
    assert "without water" in first.message
    assert [check.weight < 0.03 for check in others if next(iter(column)) in check.message] == [True]


def test_a_joined_gap_stays_joined_when_the_mains_get_their_own_ids(tmp_path, xlrel):
    mains = [line(0, 0, 100, 0, kod="a"), line(50, 2, 50, 80, kod="b")]
    layers, book = package(tmp_path, mains=mains, customers=[point(55, 70)]), tmp_path / "t.xlsx"
    xlrel("import", layers, "-o", book)
    correct(book, "GIS repairs", ("Gap",), "joined")
    correct(book, "GIS codes", ("mains", "kod"), "ID")
    said = messages(read_network(layers, corrections=book).checks)
    assert "without water" not in said and "fits nothing" not in said


def test_dry_customers_are_asked_about_however_many_questions_weigh_more(tmp_path):
    layers = long_street(valves={f"kod{letter}": ["x", "y"] * 6 for letter in "abcdefg"})
    layers["mains"][11]["geometry"] = line(1102, 0, 1200, 0)["geometry"]
    layers["mains"].append(line(0, 0, 0, 3000))  # so that little of the length is dry
    asked = questions(imported(tmp_path, **layers).checks)
    assert len(asked) == 6 and "1 customer of 12 really without water" in asked[-1].message


@pytest.mark.parametrize(("filled", "level"), [(1, "note"), (20, "warning")])
def test_a_column_of_demands_weighs_by_the_customers_that_have_one(tmp_path, filled, level):
    houses = [point(10 + 4 * n, 8, id=f"C{n}", flow_current=2.5 * (n < filled)) for n in range(20)]
    checks = imported(tmp_path, **STREET | {"customers": houses}).checks
    assert [check.level for check in checks if "Does flow_current" in check.message] == [level]
