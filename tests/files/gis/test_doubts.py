"""What an import does not understand reaches whoever relies on it, and has a cell for its answer."""

import openpyxl
import pytest

from tests.files.gis.support import STREET, correct, line, messages, package, point
from xlrel import fit_rates, isolate, read_network

pytestmark = pytest.mark.usefixtures("blank_pictures")


def asked(book, words):
    """The layer, column and code of the row that each warning with these words names."""
    sheet = openpyxl.load_workbook(book)["GIS codes"]
    checks = [c for c in read_network(book).checks if c.level == "warning" and words in c.message]
    return [tuple(sheet[letter + check.cell[1:]].value for letter in "ABC") for check in checks]


def cautions(book, metres):
    """What the plan for a burst so far along the street says of its valves, among the checks that the crew gets."""
    plan = isolate(read_network(book), near=(500_000 + metres, 5_700_001))
    return messages(c for c in plan.checks[len(plan.network.checks) :] if "relies on" in c.message)


def long_street(folder, count, column, usual, odd):
    """A main with a valve every 10 m. Those in `odd`, by number, have another code."""
    folder.mkdir()
    valves = [point(10 * i, 0, id=f"V{i}", **{column: odd.get(i, usual)}) for i in range(1, count + 1)]
    return package(folder, mains=[line(0, 0, 10 * count + 10, 0, id="a")], valves=valves)


def test_a_plan_warns_of_a_valve_with_an_unknown_status_until_that_is_agreed_to(xlrel, tmp_path):
    layers, book = long_street(tmp_path / "a", 4, "status", "open", {3: "zorgle"}), tmp_path / "t.xlsx"
    xlrel("import", layers, "-o", book)
    assert 'V3 (status "zorgle")' in cautions(book, 35)
    assert not cautions(book, 25)  # here V3 has no water behind it, and is left alone
    correct(book, "GIS codes", ("valves", "status", "zorgle"), "in use")
    xlrel("import", layers, "-o", book)
    assert not cautions(book, 35)


def test_a_doubt_too_small_for_a_question_reaches_the_plan_and_can_be_agreed_to(xlrel, tmp_path):
    layers, book = long_street(tmp_path / "a", 250, "status", "open", {250: "zorgle"}), tmp_path / "t.xlsx"
    xlrel("import", layers, "-o", book)
    assert not asked(book, "zorgle") and "V250" in cautions(book, 2505)
    rows = openpyxl.load_workbook(book)["GIS codes"].values
    assert [row[4] for row in rows if row[2] == "zorgle"] == ["in use?"]


def test_a_new_value_of_a_column_that_was_answered_by_its_values_is_asked_about(xlrel, tmp_path):
    book = tmp_path / "t.xlsx"
    xlrel("import", long_street(tmp_path / "a", 5, "laji", "sulku", {2: "ilma"}), "-o", book)
    correct(book, "GIS codes", ("valves", "laji", "ilma"), "other valve")
    later = long_street(tmp_path / "b", 5, "laji", "sulku", {2: "ilma", 4: "tyhjennys"})
    for _ in range(2):
        xlrel("import", later, "-o", book)
    assert asked(book, "unknown codes") == [("valves", "laji", "tyhjennys")]
    assert 'V4 (laji "tyhjennys")' in cautions(book, 45) and not cautions(book, 35)


def test_a_tank_with_no_volume_is_asked_about_its_unread_figures(xlrel, tmp_path):
    tank = point(400, 0, name="T", elevation=55, nimi="Torni", tilavuus=40)
    layers, book = package(tmp_path, **STREET, tanks=[tank]), tmp_path / "t.xlsx"
    xlrel("import", layers, "-o", book)
    assert asked(book, "Does tilavuus (40) hold the volume") == [("tanks", "tilavuus", None)]
    correct(book, "GIS codes", ("tanks", "tilavuus"), "Storage (m3)")
    xlrel("import", layers, "-o", book)
    assert {source.node: source.storage for source in read_network(book).sources} == {"T": 40, "W": None}
    assert not asked(book, "volume")


def test_an_unknown_value_of_a_column_of_yes_and_no_has_its_cell(xlrel, tmp_path):
    marks = zip(STREET["customers"], ("yes", "kyllä", "ei"), strict=True)
    layers = package(tmp_path, **STREET | {"customers": [c | {"herkka": mark} for c, mark in marks]})
    command = "import", layers, "--column", "Critical=herkka", "-o", (book := tmp_path / "t.xlsx")
    assert "Consumers!" not in messages(read_network(layers, columns=[("Critical", "herkka")]).checks)
    xlrel(*command)
    assert asked(book, "mean yes or no") == [("customers", "herkka", "kyllä")]
    correct(book, "GIS codes", ("customers", "herkka", "kyllä"), "yes")
    correct(book, "GIS codes", ("customers", "herkka", "ei"), "no")
    xlrel(*command)
    assert [each.id for each in read_network(book).consumers if each.critical] == ["Ann", "Bo"]
    assert not asked(book, "herkka")


@pytest.mark.parametrize("start", [100, 3000], ids=["much is dry", "little is dry"])
@pytest.mark.parametrize("step", [1, -1], ids=["drawn onward", "drawn back"])
def test_dry_customers_are_traced_to_a_closed_valve_and_its_unknown_code(tmp_path, start, step):
    ends, spur = [(0, 0), (start + 100, 0)][::step], [(50, 0), (50, 50), (start + 100, 0)]
    mains = [line(*ends, id="a", status="in use"), line(*spur, id="old", status="abandoned")]
    valves = [point(x, 0, id=f"V{x}", type="gate", status="open") for x in (10, 20, 30)]
    valves.append(point(start, 0, id="Wash", type="tyhjennys", status="closed"))
    customers = [point(5, -5, id="Ann"), point(start + 50, -5, id="Bo")]
    checks = read_network(package(tmp_path, mains=mains, valves=valves, customers=customers)).checks
    hint = messages(checks).partition("Look first at ")[2].partition(" Answer")[0]
    assert hint.startswith('valves type "tyhjennys"') and '"Wash"' in hint and "abandoned" not in hint


def test_a_register_that_is_placed_by_position_is_asked_about_its_ids_and_hours(xlrel, tmp_path):
    """All six breaks lie on the main a, though the register gives two of them to b."""
    rows = [f"{n + 7},{2010 + n}-03-15,{'aab'[n % 3]},{500_150 + n},5700000,{2 + n / 2}" for n in range(6)]
    (breaks := tmp_path / "b.csv").write_text("\n".join(["Numero,Date,Johto,X,Y,Kesto", *rows]))
    command = "import", package(tmp_path, **STREET), "--breaks", breaks, "-o", (book := tmp_path / "t.xlsx")
    xlrel(*command)
    sheet = openpyxl.load_workbook(book)["Register codes"]
    questions = [c for c in read_network(book).checks if c.sheet == "Register codes" and c.level == "warning"]
    assert [sheet["B" + each.cell[1:]].value for each in questions] == ["Johto", "Kesto"]
    correct(book, "Register codes", ("Breaks", "Johto", None), "Pipe")
    correct(book, "Register codes", ("Breaks", "Kesto", None), "Repair time (h)")
    for _ in range(2):
        rates = fit_rates(book)
        assert sorted(row.main for row in rates.rows) == list("aaaabb")
        assert "Register codes" not in messages(rates.checks)
        xlrel(*command)
