"""Importing onto a workbook that an import made. The user's side is played by openpyxl."""

import json
import random
import re
import shutil

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

import xlrel
from tests.data import ROOT
from tests.files.gis.support import correct, line, package, point
from tests.files.workbooks import assert_whole
from tests.months import Utility, simulate
from xlrel.cli.program import run
from xlrel.files.book import SavedBook
from xlrel.files.xlsx_writer.package import Package

MAINS = [
    line(0, 0, 300, 0, id="a", diameter=150, material="PVC"),
    line(300, 0, 400, 0, id="b", diameter=100, material="PVC"),
    line(300, 0, 300, 200, id="c", diameter=100, material="PVC"),
    line(400, 0, 500, 0, id="d", diameter=80, material="PVC"),
]
VALVES = [point(400, 0, id="V1")]
CUSTOMERS = [point(20, 8, id="Ann"), point(308, 190, id="Bo")]
MODEL = """[JUNCTIONS]\nA 0 1\nB 0 1\n[RESERVOIRS]\nS 50\n[PIPES]\nP1 S A 100 150 100\nP2 A B 200 100 100
[PUMPS]\nU S B HEAD C\n[CURVES]\nC 0 60\nC 10 50\nC 30 20\nC 40 5
[OPTIONS]
UNITS LPS\n[COORDINATES]\nS 0 0\nA 100 0\nB 300 0\n"""


class Town:
    def __init__(self, folder):
        self.folder, self.path, self.months = folder, folder / "t.xlsx", 0

    def layers(self, **layers):
        self.months += 1
        (folder := self.folder / f"month{self.months}").mkdir()
        return package(folder, **{"mains": MAINS, "valves": VALVES, "customers": CUSTOMERS} | layers)

    def imports(self, *options, **layers):
        assert run(["import", str(self.layers(**layers)), "-o", str(self.path), *map(str, options)]) == 0

    def model(self, text, *options):
        (self.folder / "m.inp").write_text(text)
        assert run(["import", str(self.folder / "m.inp"), "-o", str(self.path), *options]) == 0

    def __enter__(self):
        self.book = openpyxl.load_workbook(self.path)
        return self.book

    def __exit__(self, *_):
        self.book.save(self.path)

    def rows(self, sheet, header=1):
        titles, *rows = openpyxl.load_workbook(self.path)[sheet].iter_rows(min_row=header, values_only=True)
        return [dict(zip(titles, row, strict=True)) for row in rows if any(row)]

    def column(self, sheet, title):
        return {row["ID"]: row[title] for row in self.rows(sheet)}

    def listed(self, what, *titles):
        return [tuple(map(row.get, titles)) for row in self.rows("ARZ Update", 4) if row["What"] == what]


def cell(sheet, name, title):
    """The cell of a row, by its ID, under a header. A header that is missing is added."""
    titles = [cell.value for cell in sheet[1]]
    if title not in titles:
        titles.append(sheet.cell(1, len(titles) + 1, title).value)
    (row,) = [row[0].row for row in sheet.iter_rows() if row[titles.index("ID")].value == name]
    return sheet.cell(row, titles.index(title) + 1)


def with_changes(features, **changes):
    changed = (each | changes.get(each["id"], {}) for each in features if changes.get(each["id"], True))
    return list(changed)


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def test_each_cell_goes_to_the_side_that_changed_it(town):
    town.imports()
    with town as book:
        for name, size in (("a", 160), ("b", 110), ("d", 90)):
            cell(book["Pipes"], name, "Diameter (mm)").value = size
        book["Settings"]["B5"] = 30
        book.create_sheet("Costs").append(["Measure", "Cost"])
    town.imports(
        mains=with_changes(MAINS, b={"diameter": 125}, c={"diameter": 200}, d={"diameter": 90})[::-1]
    )
    assert town.column("Pipes", "Diameter (mm)") == {"a": 160, "b": 110, "c": 200, "d": 90}
    assert town.listed("conflict", "ID", "Source before", "Source now", "Yours") == [("b", 100, 125, 110)]
    assert town.listed("changed", "ID", "Source now") == [("c", 200)]
    assert xlrel.read_network(town.path).settings.repair_time == 30
    assert "Costs" in openpyxl.load_workbook(town.path).sheetnames
    assert not list(town.folder.glob("*kept*"))


def test_a_new_column_arrives_and_is_listed_once(town):
    town.imports()
    town.imports(mains=[main | {"installed": 1975} for main in MAINS])
    assert town.column("Pipes", "Installed") == dict.fromkeys("abcd", 1975)
    assert [(row["What"], row["Column"]) for row in town.rows("ARZ Update", 4)] == [("added", "Installed")]


def test_formulas_formats_and_notes_follow_their_rows(town):
    town.imports()
    with town as book:
        pipes, own = book["Pipes"], book.create_sheet("Own")
        cell(pipes, "c", "Diameter (mm)").value = "=50*2"
        cell(pipes, "d", "Material").font = Font(italic=True)
        cell(pipes, "d", "Material").comment = Comment("dug up in May", "me")
        cell(pipes, "b", "Material").comment = Comment("shallow", "me")
        for row, name in enumerate("abcd", 2):
            cell(pipes, name, "Twice").value = f"=D{row}*2"
        pipes.conditional_formatting.add("D2:D5", CellIsRule("greaterThan", ["$D$5"], font=Font(bold=True)))
        pipes.auto_filter.ref = None
        pipes.add_table(Table(displayName="Mine", ref="A1:E5"))
        own.append(["=Pipes!D4", "=Pipes!D3", "=SUM(Pipes!D2:D5)", "=Pipes!$D$5", '="Pipes!D4"&D4'])
        book.defined_names["Last"] = DefinedName("Last", attr_text="Pipes!$A$5")
    branches = [
        line(300, 200, 300, 250, id="e", diameter=50),
        line(300, 0, 350, 50, 400, 0, id="f", diameter=50),
    ]
    town.imports(mains=[*with_changes(MAINS, b=None, c={"diameter": 200}), *branches])
    book = openpyxl.load_workbook(town.path)
    pipes = book["Pipes"]
    assert [row[0].value for row in pipes.iter_rows(min_row=2, max_row=6)] == list("acefd")
    formulas = ["=Pipes!D3", "=Pipes!#REF!", "=SUM(Pipes!D2:D6)", "=Pipes!$D$6", '="Pipes!D4"&D4']
    assert [cell.value for cell in book["Own"][1]] == formulas
    assert book.defined_names["Last"].attr_text == "Pipes!$A$6"
    assert cell(pipes, "c", "Diameter (mm)").value == "=50*2"
    assert list(town.column("Pipes", "Twice").values()) == [f"=D{row}*2" for row in range(2, 7)]
    assert cell(pipes, "d", "Material").font.italic
    assert [(c.row, c.comment.text) for row in pipes for c in row if c.comment] == [(6, "dug up in May")]
    assert [(str(f.sqref), f.rules[0].formula) for f in pipes.conditional_formatting] == [("D2:D6", ["$D$6"])]
    assert pipes.tables["Mine"].ref == "A1:E6"
    assert ("b", "shallow") in town.listed("not carried over", "ID", "Yours")
    assert_whole(town.path)


def test_charts_and_shared_formulas_follow_and_a_broken_formula_is_listed(town, capsys):
    town.imports()
    with town as book:
        own, chart = book.create_sheet("Own"), BarChart()
        chart.add_data(Reference(book["Pipes"], min_col=4, min_row=4, max_row=5))
        own.add_chart(chart)
        for row in range(2, 6):
            own.cell(row, 1, f"=Pipes!D{row}")
    saved, part = Package(town.path.read_bytes()), f"xl/worksheets/sheet{len(book.sheetnames)}.xml"
    xml = saved.read(part).replace(b"<f>Pipes!D2", b'<f t="shared" si="0" ref="A2:A5">Pipes!D2')
    xml, shared = re.subn(rb"<f>Pipes!D\d</f>", b'<f t="shared" si="0"/>', xml)
    assert shared == 3
    saved.write(part, xml)
    town.path.write_bytes(saved.to_bytes())
    town.imports(mains=with_changes(MAINS, b=None))
    formulas = [cell.value for cell in openpyxl.load_workbook(town.path)["Own"]["A"][1:]]
    assert formulas == ["=Pipes!D2", "=Pipes!#REF!", "=Pipes!D3", "=Pipes!D4"]
    assert b"!$D$3:$D$4<" in Package(town.path.read_bytes()).read("xl/charts/chart1.xml")
    assert town.listed("not carried over", "Sheet", "ID", "Yours") == [("Own", "A3", "=Pipes!D3")]
    assert "1 formula of yours" in capsys.readouterr().err


@pytest.mark.parametrize("x", [50, 150, 250, 420, 480])
def test_a_sum_over_a_main_holds_its_new_pieces_and_no_other_main(town, x):
    valves = [point(at, 0, id=f"V{at}") for at in (100, 200, 450)]
    town.imports(valves=valves)
    with town as book:
        book.create_sheet("Own").append(["=SUM(Pipes!D2:D4)", "=SUM(Pipes!D7:D8)", "=SUM(Pipes!D2:D8)"])
    town.imports(valves=[*valves, point(x, 0, id="new")], mains=[*MAINS, line(500, 0, 570, 0, id="e")])
    book = openpyxl.load_workbook(town.path)
    ranges = (book["Pipes"][cell.value.removeprefix("=SUM(Pipes!")[:-1]] for cell in book["Own"][1])
    assert [sum(cell.value for (cell,) in cells) for cells in ranges] == [300, 100, 770]


def test_a_formula_that_is_filled_down_is_no_loss_but_an_exception_to_it_is(town):
    town.imports()
    with town as book:
        for row, name in enumerate("abcd", 2):
            cell(book["Pipes"], name, "Worth").value = f"=D{row}*{5 if name == 'a' else 2}"
    town.imports(mains=[*with_changes(MAINS, b=None), line(500, 0, 570, 0, id="e")])
    assert town.column("Pipes", "Worth") == {"a": "=D2*5", "c": "=D3*2", "e": "=D4*2", "d": "=D5*2"}
    assert not town.listed("not carried over")
    town.imports(mains=[line(0, 0, 300, 0, id="new", material="PE"), *MAINS[2:]])
    assert town.listed("not carried over", "ID", "Yours") == [("a", "=D2*5")]


@pytest.mark.parametrize("probability", [0.9**4, "=0.9^4"])
def test_a_pipe_that_is_cut_and_keeps_its_id_shares_its_length_and_probability(town, probability):
    town.model(MODEL)
    with town as book:
        cell(book["Pipes"], "P2", "Probability").value = probability
        cell(book["Pipes"], "P2", "Length (m)").value = 240
    split = MODEL.replace("P2 A B 200", "P3 M B 50 100 100\nP2 A M 150").replace("B 0 1", "B 0 1\nM 0 0")
    town.model(split + "M 250 0\n")
    pieces = [(row["Length (m)"], row["Probability"]) for row in town.rows("Pipes")[1:3]]
    if isinstance(probability, str):
        assert pieces == [(180, probability), (60, None)]
        assert town.listed("conflict", "ID", "Column") == [("P2", "Probability")]
    else:
        assert pieces == [(180, pytest.approx(0.729)), (60, pytest.approx(0.9))]
        assert not town.listed("conflict")


def test_rows_and_columns_may_be_sorted_moved_renamed_and_deleted(town):
    town.imports()
    with town as book:
        titles, *rows = ([*row[::-1]] for row in book["Pipes"].iter_rows(max_row=5, values_only=True))
        length = titles.index("Length (m)")
        titles[length] = "Длина, км"
        del book["Pipes"]
        pipes = book.create_sheet("Трубы")
        for row in (
            ["Our mains"],
            titles,
            *([*r[:length], r[length] / 1000, *r[length + 1 :]] for r in rows[::-1]),
        ):
            pipes.append(row)
        book["Consumers"].delete_rows(2)
    bent = line(300, 0, 375, 100, 300, 200)
    town.imports(mains=with_changes(MAINS, c=bent))
    network = xlrel.read_network(town.path)
    assert [(pipe.id, pipe.length) for pipe in network.pipes] == [
        ("d", 0.1),
        ("c", 0.25),
        ("b", 0.1),
        ("a", 0.3),
    ]
    assert [consumer.id for consumer in network.consumers] == ["Bo"]
    assert not town.listed("conflict")


def test_what_was_done_to_a_main_goes_to_its_pieces_and_no_name_comes_twice(town):
    town.imports()
    nodes = {row["ID"]: row["X"] for row in town.rows("Nodes")}
    with town as book:
        cell(book["Pipes"], "a", "Failure rate (1/km/yr)").value = 0.9
        cell(book["Pipes"], "a", "Length (m)").value = 330
        cell(book["Pipes"], "a", "Remark").value = "under the river"
        book["Valves"]["A3"], book["Valves"]["B3"], book["Valves"]["D3"] = "Mine", "a", 0.75
    town.imports(valves=[*VALVES, point(100, 0, id="V2")])
    assert nodes.items() < {row["ID"]: row["X"] for row in town.rows("Nodes")}.items()
    pieces = [row for row in town.rows("Pipes") if row["Asset"] == "a"]
    kept = [(row["ID"], row["Length (m)"], row["Failure rate (1/km/yr)"], row["Remark"]) for row in pieces]
    assert kept == [("a_1", 110, 0.9, "under the river"), ("a_2", 220, 0.9, "under the river")]
    assert (town.column("Valves", "Pipe")["Mine"], town.column("Valves", "Position")["Mine"]) == (
        "a_2",
        0.625,
    )
    first = pieces[0]["To"]
    town.imports()
    assert town.column("Pipes", "Remark")["a"] == "under the river"
    town.imports(valves=[*VALVES, point(200, 0, id="V3")])
    pieces = [row for row in town.rows("Pipes") if row["Asset"] == "a"]
    assert [row["ID"] for row in pieces] == ["a_3", "a_4"]
    assert pieces[0]["To"] not in (first, *nodes)
    assert sum(row["Length (m)"] for row in pieces) == pytest.approx(330)
    xlrel.read_network(town.path)


def test_a_whole_main_that_gains_a_piece_keeps_its_id(town):
    town.imports()
    town.imports(mains=with_changes(MAINS, b=line(300, 0, 500, 0), d=None))
    assert town.column("Pipes", "Asset") == {"a": "a", "b": "b", "b_1": "b", "c": "c"}
    assert town.listed("removed", "Sheet", "ID") == [("Pipes", "d")]


def test_a_main_that_the_source_splits_inherits_and_a_renewed_one_does_not(town):
    town.imports()
    with town as book:
        for name in "ac":
            cell(book["Pipes"], name, "Failure rate (1/km/yr)").value = 0.9
    others = [MAINS[0] | line(120, 0, 300, 0, id="a2"), MAINS[2] | {"id": "new c", "material": "PE"}]
    mains = [*with_changes(MAINS, a=line(0, 0, 120, 0), c=None), *others]
    town.imports(mains=mains)
    rates = town.column("Pipes", "Failure rate (1/km/yr)")
    assert rates == {"a": 0.9, "a2": 0.9, "b": None, "new c": None, "d": None}
    town.imports(mains=with_changes(mains, d={"diameter": 90}))
    assert town.listed("not carried over", "Update", "ID", "Yours") == [(1, "c", 0.9)]


def test_the_users_own_node_is_not_given_to_another_and_a_lost_one_is_named(town, capsys):
    town.imports()
    end = town.column("Pipes", "To")["c"]
    with town as book:
        for column, value in enumerate(["Planned", end, "N5", 50], 1):
            book["Pipes"].cell(6, column, value)
    town.imports(mains=[*with_changes(MAINS, c=None), line(500, 0, 600, 0, id="e", diameter=80)])
    assert town.column("Pipes", "To")["e"] == "N6"
    assert town.listed("conflict", "ID", "Yours") == [("Planned", end)]
    assert "joined to a node that is gone" in capsys.readouterr().err


@pytest.mark.parametrize("columns", [{"size": 150}, {"id": ""}], ids=["row numbers", "no ID"])
def test_features_with_no_id_keep_their_names(town, columns):
    valves = [point(100, 0, **columns), point(200, 0, **columns)]
    town.imports(valves=valves)
    before = town.column("Valves", "Node")
    town.imports(valves=[point(300, 50, **columns), *valves[::-1]])
    after = town.column("Valves", "Node")
    assert before.items() < after.items() and len(after) == 3


def test_a_gap_stays_joined_whatever_the_order_of_the_rows(town):
    mains = [line(0, 0, 100, 0, id="M1"), line(102, 0, 400, 0, id="M2")]
    town.imports(mains=mains)
    correct(town.path, "GIS repairs", ("Gap",), "joined")
    with town as book:
        sheet = book["GIS repairs"]
        row = next(row[0].row for row in sheet if row[0].value == "Gap")
        sheet["T4"], sheet[f"T{row}"] = "Checked by", "the depot"
    town.imports(mains=mains[::-1])
    assert town.column("Pipes", "To")["M1"] == town.column("Pipes", "From")["M2"]
    assert [row["Checked by"] for row in town.rows("GIS repairs", 4) if row["What"] == "Gap"] == ["the depot"]


def test_a_gap_that_an_earlier_release_named_from_its_other_side_stays_joined(town):
    mains = [line(0, 0, 100, 0, id="M1"), line(102, 0, 400, 0, id="M2")]
    town.imports(mains=mains)
    correct(town.path, "GIS repairs", ("Gap",), "joined")
    with town as book:
        row = next(row for row in book["GIS repairs"] if row[0].value == "Gap")
        row[1].value, row[2].value = "M2 to M1", row[2].value + 2
    town.imports(mains=mains)
    assert town.column("Pipes", "To")["M1"] == town.column("Pipes", "From")["M2"]


def test_breaks_are_added_once_and_options_are_remembered(town):
    register = town.folder / "breaks.csv"
    register.write_text("Date,Pipe\n2015-01-20,a\n2015-01-20,a\n2016-03-25,b\n2017-05-22,c\n")
    town.imports("--breaks", register, "--repair-time", "20")
    with town as book:
        book["Breaks"].delete_rows(4)
        book["Breaks"]["A5"], book["Breaks"]["B5"] = "2018-02-14", "d"
    register.write_text("Date,Pipe\n14/02/2018,d\n22/05/2017,c\n19/06/2019,a\n")
    town.imports()
    register.write_text(
        "Date,Pipe\n2015-01-20,a\n2015-01-20,a\n2016-03-25,b\n2017-05-22,c\n2018-02-14,d\n2019-06-19,a\n"
    )
    town.imports()
    assert sorted(row["Pipe"] for row in town.rows("Breaks")) == list("aaacd")
    register.write_text(register.read_text().replace("05-22", "05-23"))  # a date that the source corrects
    town.imports()
    register.unlink()
    town.imports()
    assert sorted(row["Pipe"] for row in town.rows("Breaks")) == list("aaacd")
    assert xlrel.read_network(town.path).settings.repair_time == 20


def test_rates_join_the_workbook_that_the_layers_were_imported_into(town):
    register = town.folder / "breaks.csv"
    register.write_text("Date,Pipe\n2015-01-20,a\n2016-03-25,b\n2017-05-22,c\n")
    town.imports()
    sheets = openpyxl.load_workbook(town.path).sheetnames
    assert run(["rates", str(town.layers()), "--breaks", str(register), "-o", str(town.path)]) == 0
    assert {*sheets, "ARZ Rates"} <= set(openpyxl.load_workbook(town.path).sheetnames)


def test_a_model_is_updated_in_the_same_way(town, capsys):
    town.model(MODEL, "--valves", "N")
    with town as book:
        cell(book["Pipes"], "P2", "Failure rate (1/km/yr)").value = 0.9
        book["Curves"]["C4"] = 22
    split = MODEL.replace("P2 A B 200", "P3 M B 50 100 100\nP2 A M 150").replace("B 0 1", "B 0 3\nM 0 0")
    capsys.readouterr()
    town.model(split.replace("C 10 50", "C 5 57\nC 10 50") + "M 250 0\n", "--json")
    assert json.loads(capsys.readouterr().out)["update"]["carried_over"] == 1
    assert town.column("Pipes", "Failure rate (1/km/yr)") == {"P1": None, "P2": 0.9, "P3": 0.9, "U": None}
    assert [row["Head (m)"] for row in town.rows("Curves")] == [60, 57, 50, 22, 5]
    assert town.column("Consumers", "Demand (l/s)") == {"A": 1, "B": 3}


def test_a_workbook_of_the_release_with_no_record_is_updated_and_kept(town):
    shutil.copy(ROOT / "tests" / "compatibility" / "76230a0" / "from-gis.xlsx", town.path)
    pipes = town.rows("Pipes")
    with town as book:
        cell(book["Pipes"], pipes[0]["ID"], "Diameter (mm)").value = 999
    before = town.path.read_bytes()
    assert run(["import", str(ROOT / "workbooks" / "town.gpkg"), "-o", str(town.path)]) == 0
    assert (town.folder / "t.kept-1.xlsx").read_bytes() == before
    assert town.listed("conflict", "ID", "Yours") == [(pipes[0]["ID"], 999)]
    assert town.column("Pipes", "Diameter (mm)")[pipes[0]["ID"]] == 999
    assert town.column("Pipes", "From") == {row["ID"]: row["From"] for row in pipes}
    xlrel.read_network(town.path)


def test_a_damaged_record_counts_as_none(town):
    town.imports()
    with town as book:
        assert book["xlrel record"].sheet_state == "hidden"
        book["xlrel record"]["A2"] = book["xlrel record"]["A2"].value.replace("A", "B")
    town.imports(mains=with_changes(MAINS, a={"diameter": 200}))
    assert town.listed("conflict", "ID", "Source now", "Yours") == [("a", 200, 150)]
    assert (town.folder / "t.kept-1.xlsx").exists()


@pytest.mark.parametrize("mishap", ["header", "interrupt", "saved meanwhile"])
def test_an_update_that_fails_changes_nothing(town, monkeypatch, mishap):
    town.imports()
    with town as book:
        book["Valves"]["B1"] = "Pipe" if mishap != "header" else "Where"
        book["Valves"]["E1"] = "From" if mishap != "header" else "Whence"
    saved, write = [town.path.read_bytes()], SavedBook.write

    def interfere(book, plan):
        if mishap == "interrupt":
            monkeypatch.setattr("os.replace", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        else:
            with town as other:
                other["Pipes"].insert_rows(2)
            saved.append(town.path.read_bytes())
        write(book, plan)

    monkeypatch.setattr(SavedBook, "write", interfere)
    arguments = ["import", str(town.layers(mains=MAINS[:3])), "-o", str(town.path)]
    if mishap == "interrupt":
        with pytest.raises(KeyboardInterrupt):
            run(arguments)
    else:
        assert run(arguments) == 1
    assert town.path.read_bytes() == saved[-1]


def test_months_of_edits_on_both_sides_lose_nothing(tmp_path):
    corners = [(500_000 + 100 * x, 5_700_000 + 100 * y) for x in range(4) for y in range(4)]
    courses = [(x, y, x + 50, y + 3, x + 100, y) for x, y in corners] + [
        (x, y, x, y + 100) for x, y in corners
    ]
    layers = {
        "mains": [line(*course, id=str(100 + i), diameter=150) for i, course in enumerate(courses)],
        "valves": [point(x, y + 30, id=str(200 + i)) for i, (x, y) in enumerate(corners)],
        "customers": [point(x + 20, y + 10, id=f"C{i}") for i, (x, y) in enumerate(corners)],
        "works": [point(*corners[5], name="W", id="W")],
    }
    utility = Utility(layers, "EPSG:32631", ("mains", "id"), ("valves", "id"), "diameter", random.Random(1))

    def imports(source, workbook):
        assert run(["import", str(source), "-o", str(workbook)]) == 0

    fates, differing, renamed = simulate(utility, tmp_path, imports, months=4, count=1)
    assert (fates["lost"], fates.total(), differing, renamed) == (0, 24, {}, 0)
    xlrel.read_network(tmp_path / "edited.xlsx")


def test_the_columns_of_a_register_are_remembered_while_they_fit(town):
    register = town.folder / "breaks.csv"
    register.write_text("Dia,Pipe,Lloc\n2015-01-20,a,main\n2016-03-25,b,service\n")
    town.imports("--breaks", register, "--column", "Date=Dia", "--column", "Type=Lloc")
    register.write_text("Date,Pipe\n2017-05-22,c\n")
    town.imports()
    register.write_text("Dia,Pipe,Lloc\n2018-05-22,c,service\n2019-05-22,d,main\n")
    town.imports("--column", "Material=material")
    assert {row["Date"][:4]: row["Type"] for row in town.rows("Breaks")} == {
        "2015": "main",
        "2016": "service",
        "2017": None,
        "2018": "service",
        "2019": "main",
    }


def test_options_outlast_imports_that_stop_at_questions(tmp_path, capsys):
    (layers := tmp_path / "layers").mkdir()
    (layers / "mains.csv").write_text('id,stoff,WKT\na,PVC,"LINESTRING (500000 5700000, 500300 5700000)"\n')
    (register := tmp_path / "b.csv").write_text("Dia,Pipe\n2015-01-20,a\n")
    book = tmp_path / "t.xlsx"
    call = ["import", str(layers), "-o", str(book)]
    assert run([*call, "--breaks", str(register), "--column", "Material=stoff"]) == 1  # it lacks a Date
    assert run([*call, "--crs", "EPSG:32631"]) == 1
    correct(book, "Register codes", ("Breaks", "Dia", None), "Date")
    assert run(call) == 1  # and a source
    correct(book, "GIS codes", ("(source)",), "a")
    assert run(call) == run(call) == 0
    network = xlrel.read_network(book)
    assert (network.settings.crs, network.pipes[0].material) == ("EPSG:32631", "PVC")


@pytest.mark.parametrize(
    ("rows", "count"),
    [("", 0), ("2018-05-22,c,service\n", 1), ("2018-05-22,c,main\n", 1), ("2018-05-22,gone,main\n", 1)],
)
def test_a_quiet_month_neither_stops_an_update_nor_is_taken_for_the_whole_register(town, capsys, rows, count):
    register = town.folder / "breaks.csv"
    register.write_text("Date,Pipe,Type\n2015-01-20,a,main\n2016-03-25,b,main\n")
    town.imports("--breaks", register)
    capsys.readouterr()
    register.write_text("Date,Pipe,Type\n" + rows)
    town.imports()
    assert not re.search("With only|handbook|survey", "".join(capsys.readouterr()))
    assert len(town.rows("Breaks")) == 2 + count
    register.unlink()
    town.imports()
    assert not re.search("handbook|survey", "".join(capsys.readouterr()))


def numbered(features, column, numbers):
    return [each | {column: number} for each, number in zip(features, numbers, strict=True)]


ROW_OF_VALVES = [point(x, 0) for x in (100, 200, 400)]
ROW_OF_HOUSES = [point(x, 8) for x in (20, 120, 220)]


@pytest.mark.parametrize("numbers", [[2, 3, 1], [2, 3, 4], ["K1", "K2", "K3"]])
def test_entries_follow_their_assets_when_another_column_is_named_as_the_id(town, capsys, numbers):
    plain = {"mains": MAINS[:3], "valves": ROW_OF_VALVES, "customers": ROW_OF_HOUSES}
    layers = {name: numbered(numbered(some, "id", "123"), "kod", numbers) for name, some in plain.items()}
    layers["works"] = [point(0, 0, name="W")] * 4  # so that 4 could be the number of a row
    town.imports(**layers)
    with town as book:
        for sheet in ("Pipes", "Valves", "Consumers"):
            cell(book[sheet], "2", "Remark").value = "mine"
        book["Valves"]["A5"], book["Valves"]["B5"], book["Valves"]["D5"] = "Own", "3", 0.5
    town.imports(*(f"--column={sheet}!ID=kod" for sheet in ("Pipes", "Valves", "Consumers")), **layers)
    for sheet in ("Pipes", "Valves", "Consumers"):
        assert [row["ID"] for row in town.rows(sheet) if row["Remark"]] == [str(numbers[1])]
    assert town.column("Consumers", "X")[str(numbers[1])] == 500_120
    assert town.column("Valves", "Pipe")["Own"] == str(numbers[2])
    assert {row["What"] for row in town.rows("ARZ Update", 4)} == {"changed"}
    assert "assets have other IDs" in capsys.readouterr().err
    xlrel.read_network(town.path)


@pytest.mark.parametrize("survey", [0, 0.3])
def test_row_numbers_that_shift_take_no_entry_to_another_asset(town, survey):
    town.imports(valves=numbered(ROW_OF_VALVES, "OBJECTID", [71, 72, 73]))
    with town as book:
        for name in ("71", "72"):
            cell(book["Valves"], name, "Remark").value = f"was {name}"
    later = [point(x + survey, 0) for x in (200, 400, 450)]
    town.imports(valves=numbered(later, "OBJECTID", [71, 72, 73]))
    assert town.column("Valves", "Remark") == {"71": "was 72", "72": None, "73": None}
    assert town.listed("not carried over", "ID", "Yours") == [("71 (old)", "was 71")]


def test_flats_in_one_place_are_told_apart_by_address_or_else_listed(town):
    flats = [point(20, 8, address=address) for address in ("1a Elm St", "1b Elm St", "1 Elm St", "1 Elm St")]
    town.imports(customers=numbered(flats, "OBJECTID", [71, 72, 73, 74]))
    with town as book:
        for name in ("71", "74"):
            cell(book["Consumers"], name, "Remark").value = f"was {name}"
    town.imports(customers=numbered(flats, "OBJECTID", [72, 73, 74, 75]))
    assert [(r["Address"], r["Remark"]) for r in town.rows("Consumers") if r["Remark"]] == [
        ("1a Elm St", "was 71")
    ]
    assert town.listed("not carried over", "Yours") == [("was 74",)]


def test_a_replaced_valve_takes_over_no_entry_and_one_that_has_moved_is_listed(town):
    valves = [*ROW_OF_VALVES, point(450, 0)]
    town.imports(valves=numbered(valves, "id", "ABCD"))
    with town as book:
        for name in "CD":
            cell(book["Valves"], name, "Remark").value = f"was {name}"
    town.imports(valves=numbered([*ROW_OF_VALVES, point(300, 100)], "id", "ABED"))
    assert town.listed("not carried over", "ID", "Yours") == [("C", "was C")]
    assert town.listed("conflict", "ID", "Yours") == [("D", "was D")]


def test_sources_and_breaks_follow_new_numbers(town):
    (register := town.folder / "breaks.csv").write_text("Date,Pipe\n2015-01-20,71\n2016-03-25,72\n")
    works = [point(0, 0), point(500, 0)]
    town.imports(
        "--breaks",
        register,
        mains=numbered(MAINS, "id", [71, 72, 73, 74]),
        works=numbered(works, "id", [8, 9]),
    )
    with town as book:
        book["Sources"]["F1"], book["Sources"]["F2"] = "Remark", "west"
        book["Breaks"]["A4"], book["Breaks"]["B4"] = "2018-02-14", "73"
    register.write_text("Date,Pipe\n")
    town.imports(mains=numbered(MAINS, "id", [72, 73, 74, 75]), works=numbered(works, "id", [9, 8]))
    assert [town.column("Nodes", "X")[r["Node"]] for r in town.rows("Sources") if r["Remark"]] == [500_000]
    assert [row["Pipe"] for row in town.rows("Breaks")] == ["72", "72", "74"]
    assert town.listed("conflict", "Sheet", "Source before", "Source now") == [("Breaks", "72", "73")]
