"""Copy for review, on workbooks whose formulas and saved values are written here."""

import zipfile

import openpyxl
import pytest
import xlsxwriter

from xlrel.cli import main


def workbook(path, value=0.72):
    with xlsxwriter.Workbook(path) as book:
        book.define_name("both", "=REL_SERIES(Sums!$A$1:$A$2)")
        sheet = book.add_worksheet("Sums")
        sheet.write_column("A1", [0.9, 0.8])
        sheet.write_formula("B1", "=[1]!REL_SERIES(A1:A2)", None, value)
        sheet.write_formula("B2", "=1-B1", None, 0.28)
        sheet.write_formula("B3", "=2*Both", None, 1.44)
        sheet.write_formula("B4", '="REL_SERIES("&A1', None, "REL_SERIES(0.9")
        sheet.write_formula("B5", '=REL_WHY("x")', None, "=1+1")
        sheet.write_array_formula("C1:C2", "{=REL_REQUIRED({1;2})}", None, 0.9999)
        sheet.write_number("C2", 0.98)
    return path


def test_only_what_needs_the_add_in_becomes_a_value(tmp_path, xlrel):
    source = workbook(tmp_path / "sums.xlsx")
    before = source.read_bytes()
    xlrel("review", source)
    copy = openpyxl.load_workbook(tmp_path / "sums for review.xlsx")
    sheet = copy["Sums"]
    assert [cell.value for cell in sheet["B"]] == [0.72, "=1-B1", 1.44, '="REL_SERIES("&A1', "=1+1"]
    assert sheet["B5"].data_type == "s"
    assert [sheet["C1"].value, sheet["C2"].value] == [0.9999, 0.98]
    assert sheet.protection.sheet
    assert not copy.defined_names
    assert source.read_bytes() == before


@pytest.mark.parametrize("value", ["", "#NAME?"])
def test_a_formula_with_no_result_is_refused_by_its_cell(tmp_path, capsys, value):
    assert main(["review", str(workbook(tmp_path / "sums.xlsx", value))]) == 1
    assert "Sums!B1: This formula was saved with no result" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["sums.xlsx"]


@pytest.mark.parametrize("part", ["xl/workbook.bin", "mimetype"])
def test_an_xlsb_or_ods_under_the_name_of_an_xlsx_is_not_called_damaged(tmp_path, capsys, part):
    with zipfile.ZipFile(tmp_path / "sums.xlsx", "w") as package:
        package.writestr(part, "")
    assert main(["review", str(tmp_path / "sums.xlsx")]) == 1
    assert "Save it as .xlsx" in capsys.readouterr().err


def test_the_copy_never_replaces_the_workbook(tmp_path, capsys):
    source = workbook(tmp_path / "sums.xlsx")
    before = source.read_bytes()
    assert main(["review", str(source), "-o", str(source)]) == 1
    assert "another name" in capsys.readouterr().err
    assert source.read_bytes() == before


def test_results_that_are_out_of_date_are_named(tmp_path, folder, xlrel, capsys):
    xlrel("analyse", folder, "-o", tmp_path / "net.xlsx")
    assert main(["review", str(tmp_path / "net.xlsx")]) == 0
    assert "do not match" not in capsys.readouterr().err
    book = openpyxl.load_workbook(tmp_path / "net.xlsx")
    book["Consumers"].delete_rows(2)
    book.save(tmp_path / "net.xlsx")
    assert main(["review", str(tmp_path / "net.xlsx")]) == 0
    assert "do not match its input: ARZ Summary" in capsys.readouterr().err
