"""Tables as people lay them out give the same network as a clean one, or say what is wrong."""

import subprocess
import sys

import pytest

from tests.inputs.support import (
    CLEAN,
    HEADER,
    IN_METRES,
    PIPES,
    SOURCES,
    A,
    B,
    errors,
    one_pipe,
    pipe_table,
    read,
    said,
    substance,
)
from xlrel.inputs import network_from_ranges
from xlrel.inputs.options import SETTING_NAMES
from xlrel.inputs.spelling import fold
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.workbook.grid import Area, Grid, Unreadable

LAYOUTS = {
    "a title and notes above": [["Mains of Northtown"], ["Length", "as surveyed in 2019"], [], *PIPES],
    "a start in another column": [[None, None, *row] for row in PIPES],
    "empty rows": [HEADER, [], A, [None, "", "  "], B, []],
    "a totals row": [*PIPES, ["Total", None, None, 1.75, 2]],
    "a totals row in Russian": [*PIPES, [], ["Итого:", None, None, 1.75]],
    "a totals row with no label": [*PIPES, [None, None, None, 1.75]],
    "a subtotal between the rows": [HEADER, A, ["Subtotal North", None, None, 1.5], B],
    "a header repeated on each page": [HEADER, A, HEADER, B],
    "units on a second row": [
        ["ID", "From", "To", "Length", "Valves"],
        [None, "-", "-", "m", "code"],
        *IN_METRES,
    ],
    "bracketed units on a second row": [
        ["ID", "From", "To", "Length", "Valves"],
        [None, None, None, "[m]"],
        *IN_METRES,
    ],
    "units above the names": [[None, None, None, "m"], ["ID", "From", "To", "Length", "Valves"], *IN_METRES],
    "merged headers": [["ID", "Node", None, "Length", "Valves"], [None, "from", "to", "m", None], *IN_METRES],
    "merged headers and a row of units": [
        ["Участок", "Узел", None, "Длина", "Задвижки"],
        [None, "начало", "конец"],
        [None, None, None, "м"],
        *IN_METRES,
    ],
    "any case and stray spaces": [[" id", "FROM\u00a0", "to", "LENGTH\n( KM )", "\ufeffvalves"], A, B],
    "spaces round the values": [HEADER, [" a ", "S\u00a0", "\u200bJ1", " 1.5", "3 "], B],
    "full-width brackets": [["ID", "From", "To", "Length（m）", "Valves"], *IN_METRES],
    "EPANET's names": [["Link ID", "Node1", "Node2", "Length, m", "Valves"], *IN_METRES],
    "a GIS export's names": [["OBJECTID", "PIPE_ID", "FROM_NODE", "ToNode", "LENGTH_M", "VALVES"]]
    + [[n, *row] for n, row in enumerate(IN_METRES)],
    "spelt-out names": [["Name", "Start node", "End node", "Length in metres", "Valve code"], *IN_METRES],
    "Russian names": [["Участок", "Начало", "Конец", "Длина (км)", "Задвижки"], A, B],
    "Russian names with symbols": [
        ["№ участка", "Начало", "Конец", "Длина участка l, м", "Задвижки"],
        *IN_METRES,
    ],
    "Ukrainian names": [["Ділянка", "Початок", "Кінець", "Довжина, м", "Засувки"], *IN_METRES],
    "columns in another order": [row[::-1] for row in PIPES],
    "other columns": [[*HEADER, "Street", "ID (old)"], [*A, Unreadable("#N/A"), "x"], [*B, "Mill Lane", "x"]],
    "notes beside the table": [HEADER, A, [None] * 6 + ["check in May"], B],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_ordinary_layout_reads_as_the_clean_table(layout):
    network = read(Pipes=LAYOUTS[layout])
    assert substance(network) == CLEAN
    assert not said(network, "warning")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([*PIPES, [], ["Prepared by the network office"]], 'Pipes!A5: The row "Prepared by'),
        ([HEADER, ["North district"], A, B], 'Pipes!A2: The row "North district" is taken for a remark'),
        ([HEADER, [1, 2, 3, 4, 5], A, B], "Pipes!A2: This row is taken to number the columns"),
        ([["c", "J2", "J3", 1, 0], *PIPES], "Pipes!A1: The rows above the header are not read"),
    ],
)
def test_a_row_that_is_left_out_is_named(rows, warning):
    network = read(Pipes=rows)
    assert substance(network) == CLEAN
    assert warning in said(network, "warning")


def test_a_row_with_only_an_id_is_an_error_and_not_a_remark():
    assert [error[:9] for error in errors(read, Pipes=[*PIPES, ["c"]])] == ["Pipes!B4:", "Pipes!C4:"]


def test_a_row_without_an_id_is_not_taken_for_totals_unless_it_sums():
    assert "Pipes!A4: The row has no ID" in errors(read, Pipes=[*PIPES, [None, None, None, 0.7]])[0]


def test_a_consumer_called_total_is_read_with_a_warning():
    network = read(Consumers=[["ID", "Node"], ["School", "J1"], ["Total", "J2"]])
    assert [consumer.id for consumer in network.consumers] == ["School", "Total"]
    assert "Consumers!A3" in said(network, "warning")


def test_a_footnote_under_the_sources_is_left_out_but_a_misspelt_source_is_not():
    assert substance(read(Sources=[*SOURCES, [], ["From the 2019 plan"]])) == CLEAN
    assert 'There is no node "North works"' in errors(read, Sources=[*SOURCES, ["North works"]])[0]


def test_cells_are_named_by_their_place_on_the_sheet():
    grid = Grid("Трубы", [HEADER, A, ["b", "J1", "J2", "12,5 km?"]], top=14, left=0)
    assert errors(read, Pipes=grid) == [
        'Трубы!D17: The length "12,5 km?" is not a number. Enter the number alone, such as 12.5.'
    ]


def test_a_cell_merged_down_holds_for_each_row_but_a_demand_counts_once():
    rows = [["ID", "Node", "Demand"], ["Works", "J1", 4], [None, "J2", None]]
    sheet = Grid("Consumers", rows, merged=(Area(1, 0, 2, 0), Area(1, 2, 2, 2)))
    (works,) = read(Consumers=sheet).consumers
    assert (works.id, works.nodes, works.demand) == ("Works", ("J1", "J2"), 4)


def test_a_group_header_names_the_columns_under_it():
    rows = [[None] * 5 + ["Valve probability"], [*HEADER, "Start", "End"], [*A, 0.9, 0.8]]
    assert [valve.reliability.probability for valve in read(Pipes=rows).valves] == pytest.approx([0.9, 0.8])


def test_a_misspelt_length_is_pointed_out_in_the_error():
    (error,) = errors(read, Pipes=[["ID", "From", "To", "Lenght"], A[:4]])
    assert 'Is "Lenght" in D1 meant to be Length?' in error


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("Failure rte", "Failure rate"),
        ("Probabilty", "Probability"),
        ("Диаметер", "Diameter"),
        ("Rate", "Failure rate"),
    ],
)
def test_a_near_miss_of_an_optional_column_gets_a_warning(header, meant):
    warnings = said(read(Pipes=pipe_table({header: 0.5})), "warning")
    assert f'Pipes!D1: The column "{header}" is not read. If it means {meant}' in warnings


def test_a_missing_required_column_is_named_with_its_near_miss():
    (error,) = errors(read, Pipes=[["ID", "Form", "To"], A[:3]])
    assert 'no column From. Is "Form" in B1 meant to be From?' in error


@pytest.mark.parametrize("name", ["Valvs", "Valves (2)"])
def test_a_near_miss_of_a_sheet_gets_a_warning(name):
    assert f"{name}: This table is not read. If it holds the Valves" in said(read(**{name: []}), "warning")


def test_other_sheets_are_left_alone():
    network = read(Notes=[["ID"]], Costs=[[Unreadable("#REF!")]], **{"ARZ Valves": []})
    assert not said(network, "warning")


def test_columns_that_are_not_read_are_listed():
    assert 'not read: "Street"' in said(read(Pipes=pipe_table({"Street": "Mill Lane"})), "note")


def test_two_columns_for_one_thing_are_an_error():
    (error,) = errors(read, Pipes=pipe_table({"Length (m)": 100, "Length (ft)": 5}))
    assert error.startswith("Pipes!E1: Two columns give Length")


def test_a_column_that_means_something_else_is_named_as_a_whole():
    rows = [[*HEADER, "Состояние"], *([f"p{i}", "S", f"J{i}", 1, 0, "хорошее"] for i in range(3))]
    assert errors(read, Pipes=rows)[-1].startswith('Pipes!F1: The column "Состояние" is read as Status')


def test_the_english_sheet_goes_before_another_name_with_a_warning():
    network = read(Трубы=[HEADER, A])
    assert substance(network) == CLEAN
    assert "Only the first is read" in said(network, "warning")


def test_a_header_without_its_value_is_an_error():
    assert errors(read, Pipes=[[*HEADER, Unreadable()], A])[0].startswith(
        "Pipes!F1: The header holds a formula"
    )


@pytest.mark.parametrize(
    ("header", "cell", "attribute", "value"),
    [
        ("Length (m)", 350, "length", 0.35),
        ("Length (ft)", 1000, "length", 0.3048),
        ("Length (mi)", 2, "length", 3.218688),
        ("Diameter (in)", 8, "diameter", 203.2),
        ("DN", "DN150", "diameter", 150),
        ("Ду, мм", "200 мм", "diameter", 200),
    ],
)
def test_a_unit_of_length_is_honoured(header, cell, attribute, value):
    assert getattr(one_pipe(**{header: cell}), attribute) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Repair time (yr)", 0.01, 87.6),
        ("Repair time (d)", 2, 48),
        ("MTTR [min]", 90, 1.5),
        ("Repair time (d)", "36:00", 36),
        ("Время ремонта, сут.", 1, 24),
        ("Время ремонта (год)", 0.01, 87.6),
        ("Час ремонту (год)", 8, 8),
    ],
)
def test_a_unit_of_time_is_honoured(header, cell, hours):
    assert one_pipe(**{header: cell}).reliability.repair_time == pytest.approx(hours, rel=1e-14)


@pytest.mark.parametrize(
    ("header", "cell", "per_km_year"),
    [
        ("Failure rate (1/km/h)", 1e-5, 0.0876),
        ("Failure rate (1/100mi/yr)", 16.09344, 0.1),
        ("Break rate (breaks per 100 km per year)", 30, 0.3),
        ("Failure rate [km⁻¹·yr⁻¹]", 0.3, 0.3),
        ("Интенсивность отказов, 1/(км·год)", 0.3, 0.3),
        ("Інтенсивність відмов, 1/(км·год)", 1e-5, 0.0876),
    ],
)
def test_a_unit_of_rate_is_honoured(header, cell, per_km_year):
    assert one_pipe(**{header: cell}).reliability.probability == pytest.approx(
        1 / (1 + per_km_year * 12 / 8760), abs=1e-15
    )


@pytest.mark.parametrize(
    ("unit", "cell", "litres"),
    [
        ("m3/d", 86.4, 1),
        ("м³/ч", 3.6, 1),
        ("gpm", 100, 6.30901964),
        ("mgd", 1, 43.81263639),
        ("L/min", 60, 1),
    ],
)
def test_a_unit_of_flow_is_honoured(unit, cell, litres):
    network = read(Consumers=[["ID", "Node", f"Demand ({unit})"], ["c", "J1", cell]])
    assert network.consumers[0].demand == pytest.approx(litres, rel=1e-9)


@pytest.mark.parametrize(
    "header",
    ["Length (furlong)", "Length, h", "Failure rate (1/yr)", "Failure rate (10^-4/km/h)", "Repair time (m)"],
)
def test_an_unknown_unit_is_an_error_at_its_header(header):
    (error,) = errors(read, Pipes=pipe_table({header: 1}))
    assert error.startswith("Pipes!D1: The unit")


def test_a_unit_that_is_a_year_or_an_hour_by_language_is_not_guessed():
    (error,) = errors(read, Pipes=pipe_table({"τ (год)": 1}))
    assert "a Russian year or a Ukrainian hour" in error


@pytest.mark.parametrize(
    ("cells", "words"),
    [({"Length (km)": 350}, "metres"), ({"Length (m)": 0.35}, "kilometres"), ({"Diameter": 8}, "inches")],
)
def test_figures_that_fit_another_unit_get_a_warning(cells, words):
    assert f"look like {words}" in said(read(Pipes=pipe_table(cells)), "warning")


def test_every_problem_is_reported_in_one_run():
    found = errors(
        read,
        Pipes=[HEADER, ["a", "S", "J1", -1, 5], ["a", "J1", None, "long", 0]],
        Valves=[["Pipe", "Node"], ["z", "J1"]],
        Sources=[["Node"], ["X"]],
        Consumers=[["ID", "Node", "Required"], ["c", "Y", "IV"]],
        Settings=[["Setting", "Value"], ["Pipe model", "liner"]],
    )
    places = "Pipes!D2 Pipes!E2 Pipes!A3 Pipes!C3 Pipes!D3 Valves!A2 Sources!A2 Consumers!B2 Consumers!C2 Settings!B2"
    assert sorted(error.partition(":")[0] for error in found) == sorted(places.split())


def test_a_flood_of_one_fault_is_counted_and_does_not_hide_another():
    rows = [
        HEADER,
        *([f"p{i}", "S", f"J{i}", "x" if i else 1, 0] for i in range(1001)),
        ["q", "S", "K", 1, 9],
    ]
    found = errors(read, Pipes=rows)
    assert len(found) == 22
    assert found[20].startswith("Pipes!D23: The same goes for 980 more rows: D23, D24")
    assert found[21].startswith("Pipes!E1003")


@pytest.mark.parametrize("name", ["Pipes", "Sources"])
def test_a_missing_table_is_named_with_its_cure(name):
    (error,) = errors(read, **{name: None})
    assert f"There is no table {name}" in error


def test_bare_ranges_need_no_source_for_zones():
    assert network_from_ranges(PIPES).valves == read().valves
    assert substance(network_from_ranges(PIPES, SOURCES)) == CLEAN


@pytest.mark.parametrize("schema", [*SCHEMAS.values(), SETTING_NAMES], ids=lambda schema: schema.name)
def test_no_name_stands_for_two_columns(schema):
    for field in schema.fields:
        assert {schema.matches[fold(name)].field.name for _, name in schema.names_of(field)} <= {field.name}


def test_reading_imports_no_heavy_library():
    code = "import sys, xlrel.files.load; print({'numpy', 'networkx', 'openpyxl', 'xlrd'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
    )
