"""Nothing that a user keeps under a name which the first release did not read stops a workbook from opening.

The tests walk over the schemas, so a column, setting or table that is added later is covered too.
"""

from datetime import datetime
from itertools import product

import pytest

import xlrel
from tests.inputs.support import HEADER, PIPES, A, B, errors, read, said, substance, write_folder, write_xlsx
from xlrel.inputs.options import SETTING_NAMES
from xlrel.inputs.spelling import fold
from xlrel.inputs.strictness import STRICT, may_refuse, strict_names
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.workbook.grid import Unreadable, address

OLDER = {
    "Pipes": PIPES,
    "Valves": [["ID", "Pipe", "Node"], ["v", "b", "J2"], ["w", "b", "J1"]],
    "Sources": [["Node"], ["S"], ["J2"]],
    "Consumers": [["ID", "Node"], ["c", "J1"], ["d", "J2"]],
    "Nodes": [["ID"], ["S"], ["J1"]],
    "Pipe vertices": [["Pipe", "X", "Y"], ["a", 0, 0], ["a", 1, 1]],
    "Import notes": [["Topic", "Note"], ["Valves", "Surveyed."], ["Valves", "Counted."]],
}
# What 4120106 read, as its own schemas list it.
FIRST_RELEASE = {
    "Pipes": 15, "Valves": 10, "Sources": 3, "Consumers": 5, "Nodes": 4, "Pipe vertices": 3, "Import notes": 2,
    "Settings": 4 + 11,
}  # fmt: skip
NO_VALUE = [Unreadable("#N/A"), Unreadable(""), "#REF!", "x" * 40_000]
ANYTHING = [
    *NO_VALUE,
    "?",
    "reverse",
    "1,234",
    "3/4/2015",
    datetime(2015, 4, 3),
    True,
    -5,
    0,
    1e-9,
    90,
    1e300,
]
NEW_COLUMNS = [
    pytest.param(name, field, id=f"{name}-{field.name}")
    for name in OLDER
    for field in SCHEMAS[name].fields
    if not SCHEMAS[name].is_strict(field.name)
]
NEW_SETTINGS = [field for field in SETTING_NAMES.fields if not SETTING_NAMES.is_strict(field.name)]
NEW_TABLES = [schema for name, schema in SCHEMAS.items() if name not in (*OLDER, "Settings")]
LINEAR = [["Setting", "Value"], ["Pipe model", "linear"]]


def sound(field):
    """A cell that the field can read."""
    by_kind = {"id": "a", "text": "a", "raw": 2015, "year": 1987, "probability": 0.25}
    return next(iter(field.choices), by_kind.get(field.kind, 2))


def with_columns(sheet, *columns):
    return OLDER | {sheet: [[*row, *cells] for row, *cells in zip(OLDER[sheet], *columns, strict=True)]}


def warned_cells(network, sheet):
    return {check.cell for check in network.checks if (check.level, check.sheet) == ("warning", sheet)}


def test_the_list_of_columns_that_may_refuse_is_closed():
    assert {name: len(STRICT[name]) for name in STRICT if may_refuse(name)} == FIRST_RELEASE


@pytest.mark.parametrize(("sheet", "field"), NEW_COLUMNS)
def test_a_new_column_may_hold_anything(sheet, field):
    good, at = sound(field), len(OLDER[sheet][0])
    for cell, first in product(ANYTHING, (good, None)):
        network = read(**with_columns(sheet, [field.name, first, cell]), Settings=LINEAR)
        if cell in NO_VALUE:
            assert substance(network) == substance(
                read(**with_columns(sheet, [field.name, first, None]), Settings=LINEAR)
            )
            named = address(2, at)
            assert named in warned_cells(network, sheet) or f"{named}: " in said(network, "warning")
    twice = read(
        **with_columns(sheet, [field.name, good, good], [field.name, "?", "?"], [field.name, good, None])
    )
    assert {address(0, at + 1), address(0, at + 2)} <= warned_cells(twice, sheet)
    for unit in ("furlongs", "год") if field.quantity else ():
        network = read(**with_columns(sheet, [f"{field.name} ({unit})", good, good]))
        assert address(0, at) in warned_cells(network, sheet) and substance(network) == substance(
            read(**OLDER)
        )
    below = with_columns(sheet, [field.name, good, good])
    below[sheet].append([*[None] * at, good])
    assert address(3, at) in warned_cells(read(**below), sheet)


@pytest.mark.parametrize("field", NEW_SETTINGS, ids=lambda field: field.name)
def test_a_new_setting_may_hold_anything(field, tmp_path):
    for cell in ANYTHING:
        network = read(Settings=[*LINEAR, [field.name, cell]])
        assert cell not in NO_VALUE or "The default is used." in said(network, "warning")
        read(Settings=[*LINEAR, [field.name, sound(field)], [field.name, cell]])
    for name in (f"{field.name} (furlongs)", field.name + field.name[-1]):
        read(Settings=[*LINEAR, [name, sound(field)]])
    tables = OLDER | {"Settings": [*LINEAR, [field.name, "north"]]}
    assert len(xlrel.read_network(write_folder(tmp_path / "town", tables)).pipes) == 2


@pytest.mark.parametrize("schema", NEW_TABLES, ids=lambda schema: schema.name)
def test_a_sheet_with_a_new_tables_name_may_hold_anything(schema, tmp_path):
    header, good = [field.name for field in schema.fields], list(map(sound, schema.fields))
    sheets = [
        [["Name", "Phone"], ["North", 5]],
        [header * 2, good * 2],
        [[*header, Unreadable("#REF!")], good],
    ]
    sheets.append([[f"{name} (furlongs)" for name in header], good])
    for at, cell in product(range(len(header)), [*ANYTHING, None]):
        sheets.append([header, good, [*good[:at], cell, *good[at + 1 :]]])
    for rows in sheets:
        network = read(**{schema.name: rows}, Settings=LINEAR)
        assert len(network.pipes) == 2 and all(
            check.level != "error" for check in network.hydraulics.problems
        )
    folder = write_folder(tmp_path / "town", OLDER | {schema.name: [header, [*good, 1, 2]]})
    assert len(xlrel.read_network(folder).pipes) == 2
    (folder / f"{schema.name.lower()}.csv").write_bytes(b"PK\x03\x04" + bytes(range(256)))
    assert len(xlrel.read_network(folder).pipes) == 2


def test_a_new_name_for_an_old_column_may_hold_anything():
    later = [
        (sheet, match)
        for sheet in OLDER
        for match in SCHEMAS[sheet].matches.values()
        if match.rank and fold(match.name) not in strict_names(match.field.name)
        if not any(match.field.name in key for key in SCHEMAS[sheet].keys)
    ]
    assert "From valve reliability" in {match.name for _, match in later}
    for sheet, match in later:
        network = read(**with_columns(sheet, [match.name, sound(match.field), Unreadable("#N/A")]))
        assert address(2, len(OLDER[sheet][0])) in warned_cells(network, sheet)
    assert "Pipes!F3" in errors(read, **with_columns("Pipes", ["Availability", 0.9, "good"]))[0]


def test_a_log_that_is_too_long_to_read_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr("xlrel.files.limits.MOST_FILLED_ROWS", 10)
    tables = OLDER | {"Controls": [["Time", "Reading"], *[[1, 2]] * 20]}
    assert "Controls: The table has more than" in said(
        xlrel.read_network(write_xlsx(tmp_path / "a.xlsx", tables)), "warning"
    )


def test_valves_that_are_broken_no_and_unknown_open(tmp_path):
    tables = with_columns("Valves", ["Broken", "no", "?"])
    network = xlrel.read_network(write_xlsx(tmp_path / "town.xlsx", tables))
    assert {valve.status for valve in network.valves} == {"open"}
    assert 'Valves!D3: Broken cannot be "?". Enter yes or no. It is taken as empty.' in said(
        network, "warning"
    )


@pytest.mark.parametrize("first", ["forward", None])
def test_a_direction_of_reverse_is_taken_as_both_ways(first):
    network = read(**with_columns("Pipes", ["Direction", first, "reverse"]))
    assert [pipe.forward for pipe in network.pipes] == [bool(first), False]
    assert 'F3: Direction cannot be "reverse"' in said(network, "warning")
    assert "Water is taken to pass both ways." in said(network, "warning")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"Sources": [["Node", "Storage"], ["S", 5], ["S", 9]]}, "listed twice, with different figures"),
        ({"Sources": [["Node", "Volume"], ["S", 5], ["Note: surveyed in May", 9]]}, "taken for a remark"),
        (
            {"Pipes": [[*HEADER, "Repair rate"], [*A, 1e-3], [*B, 700]], "Settings": LINEAR},
            "steady model is used",
        ),
        ({"Settings": [*LINEAR, ["Rate factor", 1e6]]}, "steady model is used"),
        (
            {"Settings": [*LINEAR, ["Breaks from", 2010], ["Breaks until", 2000]]},
            "Swap them. The default is used.",
        ),
        ({"Breaks": [["Date", "Pipe"], ["3/4/2015", "a"]]}, "This table is not read."),
        ({"Stations": [["Pipe", "Probability"], ["a", 0.9], ["z", 0.9]]}, "The row is left out."),
    ],
)
def test_a_cross_check_says_what_it_assumed(tables, words):
    assert words in said(read(**tables), "warning")


def test_a_new_column_does_not_put_the_old_ones_in_doubt():
    pipes = [[*HEADER, "Minor loss"], ["a", "S", "J1", "1.234", 3, "0,5"]]
    assert read(Pipes=pipes).pipes[0].length == 1.234
    pipes = [
        ["ID", "Начало", "Конец", "Длина", "Failure rate (1/км/год)", "Напрямок"],
        ["a", "S", "J", 1, 2, "вперед"],
    ]
    assert (
        read(Pipes=pipes).pipes[0].reliability == read(Pipes=[row[:5] for row in pipes]).pipes[0].reliability
    )
    pipes = [
        ["ID", "From", "To", "Length", "Installed"],
        [None, None, None, "m", 1999],
        ["a", "S", "J", 500, 1980],
    ]
    assert read(Pipes=pipes).pipes[0].length == 0.5


def test_a_users_own_pumps_do_not_stop_the_pressure_check_of_a_network_without_any():
    network = read(Pumps=[["ID", "Flow", "Status"], ["P1", "large", "worn"]])
    assert {check.level for check in network.hydraulics.problems} == {"warning"}


def test_what_an_option_gives_is_never_the_users_own():
    assert "is not between 0 and 1" in errors(read, {"valve_operability": 90})[0]
    assert "Swap them" in errors(read, {"breaks_from": 2010, "breaks_until": 2000})[0]
