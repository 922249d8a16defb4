"""One contract for the three adapters of a workbook: a saved file, Calc and Excel.

Each test prepares a file, has the adapter analyse it, and reads what is saved with openpyxl.
"""

import zipfile
from copy import copy

import openpyxl
import pytest
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.table import Table
from openpyxl.xml.constants import REL_NS

from tests.hosts import drivers
from tests.hosts.conftest import addin, com_server, excel, real_excel  # noqa: F401
from tests.hosts.drivers import chain, write_workbook
from xlrel.cli import main
from xlrel.files.book import SavedBook
from xlrel.workbook.ownership import label_outdated, write_pages
from xlrel.workbook.page import Page

pytestmark = pytest.mark.usefixtures("blank_pictures")

HOSTS = {"calc": drivers.CalcHost, "excel": drivers.ModelHost, "real_excel": drivers.ExcelHost}


@pytest.fixture(
    params=[
        "file",
        pytest.param("calc", marks=pytest.mark.calc),
        pytest.param("excel", id="excel model"),
        pytest.param("real_excel", marks=pytest.mark.excel),
    ]
)
def analysed(request, capsys):
    """Analyse a workbook. Gives what was said, and the workbook as it is saved afterwards."""

    def by_command(path):
        capsys.readouterr()
        main(["analyse", str(path)])
        return capsys.readouterr().err, openpyxl.load_workbook(path, data_only=True)

    def by_button(path):
        host = HOSTS[request.param](request.getfixturevalue(request.param))
        try:
            book = host.open(path)
            said = book.press("analyse")
            book.save(path.with_name("saved.xlsx"))
        finally:
            host.close_all()
        return said, openpyxl.load_workbook(path.with_name("saved.xlsx"), data_only=True)

    return by_command if request.param == "file" else by_button


@pytest.fixture
def path(tmp_path):
    return write_workbook(tmp_path / "town.xlsx", chain())


@pytest.fixture
def earlier(path):
    """A workbook with results, whose first pipe has since become worse. Save it to `path` when it is ready."""
    assert main(["analyse", str(path)]) == 0
    assert main(["isolate", str(path), "b", "-o", str(path)]) == 0
    book = openpyxl.load_workbook(path)
    book["Pipes"]["D2"] = 0.5
    return book


def save(book, path):
    """The model of Excel needs the prefix "r" declared at the root, where Excel has it and openpyxl does not."""
    book.save(path)
    with zipfile.ZipFile(path) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    root = f'<workbook xmlns:r="{REL_NS}" '.encode()
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b"<workbook ", root, 1)
    with zipfile.ZipFile(path, "w") as package:
        for name, data in parts.items():
            package.writestr(name, data)


def supply(sheet):
    return {row[0]: pytest.approx(row[1]) for row in list(sheet.values)[1:] if row[0]}


def make_table(sheet, columns, rows=3, **more):
    sheet.auto_filter.ref = None
    sheet.add_table(Table(displayName="Mine", ref=f"A1:{sheet.cell(rows, columns).coordinate}", **more))


def test_results_are_added_after_the_users_sheets(analysed, path):
    said, book = analysed(path)
    assert said == ""
    assert book.sheetnames[:4] == [*chain(), "ARZ Summary"]
    assert supply(book["ARZ Consumers"]) == {"near": 0.9, "far": 0.72}
    assert [list(row) for row in book["Pipes"].values] == chain()["Pipes"]
    assert book["ARZ Consumers"].freeze_panes == "A2"


def test_our_sheets_are_rewritten_and_those_of_other_inputs_are_labelled(analysed, earlier, path):
    save(earlier, path)
    said, book = analysed(path)
    assert book.sheetnames == earlier.sheetnames
    assert supply(book["ARZ Consumers"]) == {"near": 0.5, "far": 0.4}
    assert "ARZ Shut-off" in said
    assert book["ARZ Shut-off"]["A1"].value == f"OUT OF DATE: {earlier['ARZ Shut-off']['A1'].value}"


def test_what_was_typed_on_a_result_sheet_is_kept_in_a_copy(analysed, earlier, path):
    earlier["ARZ Consumers"]["AF3"] = "=Ring the farm"
    earlier["ARZ Consumers"]["AF3"].data_type = "s"
    save(earlier, path)
    said, book = analysed(path)
    assert "'ARZ Old Consumers'" in said
    assert book.sheetnames == [*earlier.sheetnames, "ARZ Old Consumers"]
    assert (book["ARZ Old Consumers"]["AF3"].value, book["ARZ Consumers"]["AF3"].value) == (
        "=Ring the farm",
        None,
    )
    assert supply(book["ARZ Old Consumers"]) == {"near": 0.9, "far": 0.72}


def test_a_note_on_an_outdated_sheet_is_kept_beside_an_earlier_copy(path):
    for note in ("first", "second"):
        write_pages(SavedBook(path), [Page("ARZ Zones", [["ID"]])], "one")
        label_outdated(SavedBook(path), ["ARZ Zones"])
        book = openpyxl.load_workbook(path)
        book["ARZ Zones"]["C2"] = note
        book.save(path)
    write_pages(SavedBook(path), [Page("ARZ Zones", [["ID"]])], "two")
    book = openpyxl.load_workbook(path)
    assert [book[name]["C2"].value for name in ("ARZ Old Zones", "ARZ Old Zones 2")] == ["first", "second"]


def test_a_renamed_result_sheet_is_the_users(analysed, earlier, path):
    earlier["ARZ Consumers"].title = "In May"
    save(earlier, path)
    _, book = analysed(path)
    assert supply(book["In May"]) == {"near": 0.9, "far": 0.72}
    assert supply(book["ARZ Consumers"]) == {"near": 0.5, "far": 0.4}


def test_a_users_sheet_with_our_name_is_left_alone(analysed, tmp_path):
    said, book = analysed(write_workbook(tmp_path / "town.xlsx", chain() | {"ARZ Consumers": [["mine"]]}))
    assert "is your own" in said
    assert list(book["ARZ Consumers"].values) == [("mine",)]
    assert supply(book["ARZ Consumers (xlrel)"]) == {"near": 0.9, "far": 0.72}


def test_a_column_of_notes_in_a_table_of_results_is_kept(analysed, earlier, path):
    sheet = earlier["ARZ Consumers"]
    column = CellRange(sheet.auto_filter.ref).max_col + 1
    sheet.cell(1, column, "Notes").font = copy(sheet["A1"].font)
    sheet.cell(2, column, "call first")
    make_table(sheet, column)
    save(earlier, path)
    said, book = analysed(path)
    assert "is your own" in said
    assert [book["ARZ Consumers"].cell(row, column).value for row in (1, 2)] == ["Notes", "call first"]
    assert book["ARZ Consumers"]["A1"].value == "ID"
    assert supply(book["ARZ Consumers (xlrel)"]) == {"near": 0.5, "far": 0.4}


def test_a_table_of_our_own_columns_stays_and_is_resized(analysed, earlier, path):
    sheet = earlier["ARZ Consumers"]
    columns = CellRange(sheet.auto_filter.ref).max_col
    make_table(sheet, columns)
    earlier["Consumers"].append(["third", "B"])
    save(earlier, path)
    said, book = analysed(path)
    assert "is your own" not in said and "could not" not in said
    assert supply(book["ARZ Consumers"]) == {"near": 0.5, "far": 0.4, "third": 0.4}
    assert book["ARZ Consumers"].tables["Mine"].ref == f"A1:{sheet.cell(4, columns).coordinate}"


def test_an_input_table_is_found_by_its_name_on_any_sheet(analysed, tmp_path):
    sheets = chain()
    header, *rows = sheets.pop("Pipes")

    def finish(workbook):
        table = {"name": "Pipes", "columns": [{"header": name} for name in header], "data": rows}
        workbook.get_worksheet_by_name("Data").add_table("C4:G6", table)

    _, book = analysed(write_workbook(tmp_path / "town.xlsx", sheets | {"Data": [["A survey"]]}, finish))
    assert supply(book["ARZ Consumers"]) == {"near": 0.9, "far": 0.72}


def test_ids_stay_text(analysed, tmp_path):
    names = ["=1+1", "01", "1-2", "TRUE", "123e12", "MAR1", "+7", "@x", "'q", "50%", '<a & "b">', "Вул. Миру"]
    consumers = [["ID", "Node"], *([name, "A"] for name in names)]
    _, book = analysed(write_workbook(tmp_path / "town.xlsx", chain() | {"Consumers": consumers}))
    assert [cell.value for cell in book["ARZ Consumers"]["A"][1:]] == names


def test_bad_input_names_its_cell_and_changes_nothing(analysed, earlier, path):
    earlier["Pipes"]["D3"] = "high"
    save(earlier, path)
    said, book = analysed(path)
    assert "Pipes!D3" in said
    assert supply(book["ARZ Consumers"]) == {"near": 0.9, "far": 0.72}


def test_columns_that_few_need_are_collapsed_also_when_written_again(analysed, earlier, path):
    save(earlier, path)
    _, book = analysed(path)
    assert supply(book["ARZ Consumers"]) == {"near": 0.5, "far": 0.4}
    columns = book["ARZ Consumers"].column_dimensions.values()
    hidden = {at for each in columns if each.hidden for at in range(each.min, each.max + 1)}
    assert {10, 11} <= hidden and not {1, 2} & hidden
