"""An update keeps the meaning of the user's entries: where a valve stands, which pipe a rate is of, and the like."""

import openpyxl
import pytest

import xlrel
from tests.commands.test_update import MAINS, VALVES, Town, cell, with_changes
from tests.files.gis.support import line, point
from tests.months import content
from xlrel.cli.program import run

pytestmark = pytest.mark.usefixtures("blank_pictures")

RATE = "Failure rate (1/km/yr)"
FORK = """[JUNCTIONS]\nA 0 1\nB 0 1\nC 0 1\n[RESERVOIRS]\nS 50
[PIPES]\nP1 S A 100 150 100\nP2 A B 200 100 100\nP3 A C 200 80 100\n[OPTIONS]\nUNITS LPS
[COORDINATES]\nS 0 0\nA 100 0\nB 300 0\nC 100 200\n"""
BENT = with_changes(MAINS, c=line(300, 0, 310, 50, 320, 150, 300, 200))
TURNED = with_changes(MAINS, c=line(300, 200, 320, 150, 310, 50, 300, 0))
DATED = [main | {"installed": 1964} for main in MAINS]


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def add_valve(book, pipe, position):
    sheet = book["Valves"]
    row = next(row[0].row for row in sheet.iter_rows() if row[0].value is None)
    sheet.cell(row, 1, "own")
    cell(sheet, "own", "Pipe").value, cell(sheet, "own", "Position").value = pipe, position


def course(town, name):
    (pipe,) = [pipe for pipe in xlrel.read_network(town.path).pipes if pipe.id == name]
    return pipe.start, pipe.vertices, pipe.end


def test_entries_are_turned_with_a_main_that_is_drawn_the_other_way(town):
    town.imports(mains=BENT)
    start, bends, end = course(town, "c")
    with town as book:
        add_valve(book, "c", 0.3)
        for title, value in (
            ("Valves", 1),
            ("Start valve probability", 0.9999),
            ("End valve probability", None),
        ):
            cell(book["Pipes"], "c", title).value = value
    for _ in range(2):
        town.imports(mains=TURNED)
        assert course(town, "c") == (end, bends[::-1], start)
        assert town.column("Valves", "Position")["own"] == 0.7
        titles = "Valves", "Start valve probability", "End valve probability"
        assert [town.column("Pipes", title)["c"] for title in titles] == [2, None, 0.9999]
    assert ("own", 0.7, 0.3) in town.listed("carried over", "ID", "Source now", "Yours")
    assert not town.listed("conflict")


def test_a_turned_main_with_no_entries_is_as_in_a_fresh_import(town):
    hydrants = [point(305, 25, id="H")]
    town.imports(mains=BENT, hydrants=hydrants)
    town.imports(mains=TURNED, hydrants=hydrants)
    updated, position = content(town.path), town.column("Hydrants", "Position")
    town.path = town.folder / "fresh.xlsx"
    town.imports(mains=TURNED, hydrants=hydrants)
    assert (updated, position) == (content(town.path), pytest.approx(town.column("Hydrants", "Position")))


def test_a_valve_stays_at_its_node_when_a_model_turns_and_cuts_a_pipe(town):
    town.model(FORK, "--valves", "N")
    with town as book:
        cell(book["Pipes"], "P2", "Valves").value = 1
    town.model(FORK.replace("P2 A B 200", "P4 B M 50 100 100\nP2 M A 150").replace("C 0 1", "C 0 1\nM 0 0"))
    assert [town.column("Pipes", title)["P2"] for title in ("To", "Valves")] == ["A", 2]


@pytest.mark.parametrize(("title", "entry"), [("Direction", "forward"), ("Position", "=3/10")])
def test_a_pipe_keeps_its_direction_for_an_entry_that_cannot_be_turned(town, title, entry):
    town.imports(mains=BENT)
    drawn = town.rows("Pipe vertices"), town.column("Pipes", "From")
    with town as book:
        add_valve(book, "c", entry if title == "Position" else 0.3)
        cell(book["Pipes"], "c", "Direction").value = entry if title == "Direction" else None
    for mains in (TURNED, TURNED, BENT)[:: 1 if title == "Direction" else 3]:
        town.imports(mains=mains)
        assert (town.rows("Pipe vertices"), town.column("Pipes", "From")) == drawn
        assert town.column("Valves", "Position")["own"] in (0.3, entry)
        assert town.listed("conflict", "Column", "Yours") == [(title, entry)]


def test_a_direction_is_not_copied_to_a_piece_that_runs_the_other_way(town):
    town.imports()
    with town as book:
        cell(book["Pipes"], "c", "Direction").value = "forward"
    town.imports(
        mains=[*with_changes(MAINS, c=line(300, 0, 300, 90)), MAINS[2] | line(300, 200, 300, 90, id="e")]
    )
    assert [town.column("Pipes", "Direction")[name] for name in "ce"] == ["forward", None]
    assert town.listed("conflict", "ID", "Yours") == [("e", "forward")]


@pytest.mark.parametrize(
    ("change", "is_renewal"),
    [
        ({"material": "PE", "installed": 1975}, True),
        ({"installed": 2026}, True),
        ({"material": "PE"}, False),
        ({"installed": 1975}, False),
    ],
)
def test_a_renewal_under_the_same_id_is_told_from_a_correction(town, capsys, change, is_renewal):
    town.imports(mains=DATED)
    entries = {RATE: 2, "Plan": "must", "Soil": "clay"}
    with town as book:
        for title, value in entries.items():
            cell(book["Pipes"], "c", title).value = value
    town.imports(mains=with_changes(DATED, c=change))
    assert {title: town.column("Pipes", title)["c"] for title in entries} == entries
    assert town.listed("conflict", "Yours") == [(value,) for value in entries.values()] * is_renewal
    assert ("3 entries of yours are on mains that look renewed" in capsys.readouterr().err) == is_renewal


def test_a_rate_that_goes_to_the_pieces_of_a_renewed_main_is_listed_on_each(town):
    town.imports(mains=DATED)
    with town as book:
        cell(book["Pipes"], "c", RATE).value = 2
    renewed = with_changes(DATED, c={"material": "PE", "installed": 2026})
    town.imports(mains=renewed, valves=[*VALVES, point(300, 100, id="V2")])
    assert town.column("Pipes", RATE) == {"a": None, "b": None, "c_1": 2, "c_2": 2, "d": None}
    assert town.listed("conflict", "ID", "Yours") == [("c_1", 2), ("c_2", 2)]


@pytest.mark.parametrize("work", ["none", "code", "note", "row"])
def test_an_assumed_layout_moves_no_valve_once_the_user_has_worked_on_them(town, capsys, work):
    town.model(FORK, "--valves", "N-1")
    with town as book:
        if work == "code":
            cell(book["Pipes"], "P2", "Valves").value = 3
        elif work == "note":
            book["Import notes"].delete_rows(7)
        elif work == "row":
            add_valve(book, "P2", 0.5)
    before = town.column("Pipes", "Valves")
    capsys.readouterr()
    town.model(FORK.replace("200 80 100", "200 300 100\nP4 C B 300 50 100"))
    said = capsys.readouterr().err
    # At each node, the widest pipe has no valve.
    fresh = {"P1": 2, "P2": 1, "P3": 0, "P4": 3}
    assert town.column("Pipes", "Valves") == (fresh if work == "none" else before | {"P4": 3})
    assert town.listed("conflict", "ID") == [("P4",)] * (work != "none")
    assert ("1 new pipe are assumed" in said) == (work != "none")
    assert ("layout N-1 is assumed" in said) == (work != "note")


def test_results_are_labelled_when_an_update_changes_the_tables(town):
    def labelled():
        book = openpyxl.load_workbook(town.path)
        return {sheet.title for sheet in book if "OUT OF DATE" in str(sheet["A1"].value)}

    town.model(FORK)
    assert run(["analyse", str(town.path), "-o", str(town.path)]) == 0
    town.model(FORK)
    assert not labelled()
    for size in (90, 95):
        town.model(FORK.replace("200 80", f"200 {size}"))
        assert {"ARZ Summary", "ARZ Update", "Pipes"} & labelled() == {"ARZ Summary"}


def test_a_renamed_consumer_gets_the_sources_changes_unless_it_is_one_of_two(town):
    town.model(FORK)
    with town as book:
        sheet = book["Consumers"]
        cell(sheet, "B", "ID").value, cell(sheet, "C", "ID").value = "School", "Mill"
        sheet["A5"], sheet["B5"] = "Farm", "C"
    for demand in (2, 3):
        town.model(FORK.replace("B 0 1\nC 0 1", f"B 0 {demand}\nC 0 2"))
        assert town.column("Consumers", "Demand (l/s)") == {"A": 1, "School": demand, "Mill": 1, "Farm": None}
        assert town.listed("changed", "ID") == [("School",)]
        assert town.listed("conflict", "ID") == [("C",)]


@pytest.mark.parametrize(
    ("setting", "value", "used"),
    [("Repair time from breaks", "yes", None), ("Repair time (h)", 4, None), ("Repair time (h)", 30, 30)],
)
def test_an_update_warns_of_the_repair_time_that_the_workbook_uses(town, capsys, setting, value, used):
    rows = (f"{2000 + i % 20}-03-{13 + i % 15},{'abcd'[i % 4]},{3 + i % 3}\n" for i in range(60))
    (register := town.folder / "breaks.csv").write_text("Date,Pipe,Repair time\n" + "".join(rows))
    town.imports("--breaks", register)
    assert "12 h is used" in capsys.readouterr().err
    with town as book:
        next(row for row in book["Settings"] if row[0].value == setting)[1].value = value
    town.imports()
    said = capsys.readouterr().err
    assert f"but {used} h is used" in said if used else "h is used" not in said


def test_an_update_does_not_miss_valves_that_the_user_has_entered(town, capsys):
    town.imports(valves=[])
    assert "has no valves" in capsys.readouterr().err
    with town as book:
        cell(book["Pipes"], "c", "Valves").value = 1
    town.imports(valves=[])
    assert "has no valves" not in capsys.readouterr().err


def test_a_break_follows_a_piece_of_its_main_and_goes_to_no_neighbour(town):
    (register := town.folder / "breaks.csv").write_text(
        "Date,X,Y\n2015-01-20,500300,5700010\n2016-03-25,500200,5700000\n"
    )
    town.imports("--breaks", register)
    assert [row["Pipe"] for row in town.rows("Breaks")] == ["c", "a"]
    pieces = [MAINS[0] | line(0, 0, 100, 0, id="e"), MAINS[0] | line(100, 0, 300, 0, id="f")]
    for _ in range(2):
        town.imports(mains=[*with_changes(MAINS, a=None, c=None), *pieces])
        assert [row["Pipe"] for row in town.rows("Breaks")] == ["c", "f"]
        assert town.listed("conflict", "Sheet", "Source before") == [("Breaks", "c")]
