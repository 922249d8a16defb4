"""What is particular to Calc: its wizard, files that cross to Excel, and the worker."""

import os
import re
import signal
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pypdf
import pytest

from tests.hosts.drivers import chain, write_workbook
from xlrel.cells import functions
from xlrel.hosts.buttons import groups
from xlrel.hosts.calc.build import build
from xlrel.hosts.calc.office import Office
from xlrel.hosts.calc.remote import running
from xlrel.workbook.grid import address

RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
LINK_PARTS = {
    "xl/externalLinks/externalLink1.xml": (
        '<externalLink xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f'<externalBook xmlns:r="{RELATIONSHIPS}" r:id="rId1"><sheetNames><sheetName val="xlrel.conf"/></sheetNames>'
        '<definedNames><definedName name="REL_SERIES"/></definedNames>'
        '<sheetDataSet><sheetData sheetId="0"/></sheetDataSet></externalBook></externalLink>'
    ),
    "xl/externalLinks/_rels/externalLink1.xml.rels": (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{RELATIONSHIPS}/externalLinkPath" TargetMode="External"'
        ' Target="file:///C:\\Users\\Ann%20Lee\\AppData\\Roaming\\Microsoft\\Excel\\XLSTART\\xlrel.xlam"/></Relationships>'
    ),
}
LINK_EDITS = {
    "xl/workbook.xml": (
        "</sheets>",
        '</sheets><externalReferences><externalReference r:id="link"/></externalReferences>',
    ),
    "xl/_rels/workbook.xml.rels": (
        "</Relationships>",
        f'<Relationship Id="link" Type="{RELATIONSHIPS}/externalLink"'
        ' Target="externalLinks/externalLink1.xml"/></Relationships>',
    ),
    "[Content_Types].xml": (
        "</Types>",
        '<Override PartName="/xl/externalLinks/externalLink1.xml" ContentType='
        '"application/vnd.openxmlformats-officedocument.spreadsheetml.externalLink+xml"/></Types>',
    ),
}


def with_link_to_the_addin(path):
    """As Excel saves a workbook that calls an add-in: the formula's [1] is an external link."""
    with zipfile.ZipFile(path) as package:
        parts = {name: package.read(name).decode() for name in package.namelist()}
    with zipfile.ZipFile(path, "w") as package:
        for name, text in (parts | LINK_PARTS).items():
            package.writestr(name, text.replace(*LINK_EDITS.get(name, ("", ""))))
    return path


def test_every_function_is_in_the_wizard_with_its_help(calc):
    descriptions = calc.create("com.sun.star.sheet.FunctionDescriptions")
    for function in functions():
        entry = {item.Name: item.Value for item in descriptions.getByName(function.name)}
        assert entry["Description"].startswith(function.help)
        shown = [
            (argument.Name, argument.Description, argument.IsOptional) for argument in entry["Arguments"]
        ]
        assert shown == [(argument.name, argument.help, argument.optional) for argument in function.arguments]


def test_the_menu_has_every_button_in_order(calc):
    provider = calc.create("com.sun.star.configuration.ConfigurationProvider")
    path = "/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar/org.xlrel.menu/Submenu"
    node = {"struct": "com.sun.star.beans.PropertyValue", "name": "nodepath", "value": path}
    menu = provider.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", [node])
    titles = [menu.getByName(name).Title for name in sorted(menu.ElementNames)]
    assert list(filter(None, titles)) == [button.label for group in groups().values() for button in group]


def test_formulas_come_from_excel_and_go_back_intact(calc, tmp_path):
    def finish(workbook):
        sheet = workbook.get_worksheet_by_name("S")
        sheet.write_formula("B1", "=REL_SERIES(A1:A2)")
        sheet.write_formula("B2", "=1-[1]!REL_SERIES(A1:A2)*SUM(A1,1)")
        sheet.write_formula("B3", '="REL_SERIES("&_xludf.REL_PARALLEL(A1,2)')
        sheet.write_formula("B4", "=both")
        sheet.write_dynamic_array_formula("B5:C5", "=REL_SIGNIFICANCE({3,4})")
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "=S!$B$1:$B$2"})
        sheet.insert_chart("F1", chart)
        workbook.define_name("both", "=REL_SERIES(S!$A$1:$A$2)")

    note = "ORG.XLREL.FUNCTIONS.REL_SERIES(x), rel_series(x)"
    path = with_link_to_the_addin(write_workbook(tmp_path / "a.xlsx", {"S": [[0.9], [0.5], [note]]}, finish))
    expected = [[0.4, ""], [1 - 0.4 * 1.8, ""], ["REL_SERIES(0.96", ""], [0.4, ""], [0.36, 0.64]]
    with calc.open(path) as book:
        assert not book.document.isModified()
        book.set("S", "A1", 0.8)
        assert book.values("S", "B1:C5") == [pytest.approx(row) for row in expected]
        book.save(tmp_path / "b.xlsx")
        book.set("S", "D1", "saved twice")
        book.document.store()
    saved = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert [getattr(cell.value, "text", cell.value) for cell in saved["S"]["B"]] == [
        "=REL_SERIES(A1:A2)",
        "=1-REL_SERIES(A1:A2)*SUM(A1,1)",
        '="REL_SERIES("&REL_PARALLEL(A1,2)',
        "=both",
        "=REL_SIGNIFICANCE({3,4})",
    ]
    assert saved.defined_names["both"].value == "REL_SERIES(S!$A$1:$A$2)"
    assert (saved["S"]["A3"].value, saved["S"]["D1"].value) == (note, "saved twice")
    assert openpyxl.load_workbook(tmp_path / "b.xlsx", data_only=True)["S"]["B1"].value == pytest.approx(0.4)
    assert sorted(os.listdir(tmp_path)) == ["a.xlsx", "b.xlsx"]


def test_formulas_survive_in_calcs_own_format(calc, tmp_path):
    with calc.open() as book:
        book.enter("Sheet1", "B1", "=REL_PARALLEL(A1;2)")
        book.save(tmp_path / "a.ods")
    with calc.open(tmp_path / "a.ods") as book:
        book.set("Sheet1", "A1", 0.5)
        assert book.value("Sheet1", "B1") == 0.75


def test_repair_binds_what_protection_kept_unbound(calc, tmp_path):
    def finish(workbook):
        workbook.get_worksheet_by_name("S").write_formula("B1", "=REL_PARALLEL(A1,2)")
        workbook.get_worksheet_by_name("S").protect()

    with calc.open(write_workbook(tmp_path / "a.xlsx", {"S": [[0.5]]}, finish)) as book:
        assert ": 0." in book.press("repair")
        book.document.Sheets.getByName("S").unprotect("")
        assert ": 1." in book.press("repair")
        assert book.value("S", "B1") == 0.75


def test_undo_skips_the_writing_of_results_and_goes_on_working(calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "a.xlsx", chain())) as book:
        undo = book.document.UndoManager
        book.set("Pipes", "D2", 0.5)
        book.press("analyse")
        assert not undo.isUndoPossible()
        book.set("Pipes", "D2", 0.7)
        undo.undo()
        assert book.value("Pipes", "D2") == book.value("ARZ Consumers", "B2") == 0.5


def test_a_filter_on_a_result_sheet_hides_no_new_rows(calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "a.xlsx", chain())) as book:
        book.press("analyse")
        row = book.cells("ARZ Consumers", "A2").Rows
        row.IsVisible = False
        book.press("analyse")
        assert row.IsVisible


def test_no_figure_is_too_wide_for_its_column_whatever_fonts_are_installed(calc, tmp_path):
    with calc.open() as book:
        for number, (name, rows) in enumerate(chain().items()):
            book.document.Sheets.insertNewByName(name, number)
            for (row, column), value in np.ndenumerate(np.array(rows, dtype=object)):
                book.set(name, address(row, column), value)
        book.press("analyse")
        book.save(tmp_path / "sheets.pdf")
    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "sheets.pdf").pages)
    assert "Least reliable consumers" in text and "###" not in text


def test_a_boolean_is_not_read_as_a_number(calc, tmp_path):
    sheets = chain()
    sheets["Consumers"][1][0] = True
    with calc.open(write_workbook(tmp_path / "a.xlsx", sheets)) as book:
        book.press("analyse")
        assert book.value("ARZ Consumers", "A2") == "TRUE"


def workers(office):
    """The process IDs of the workers that this very Calc has started."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            parent = re.search(r"PPid:\s*(\d+)", (process / "status").read_text())[1]
            is_worker = b"xlrel.hosts.calc.worker" in (process / "cmdline").read_bytes()
            if (
                is_worker
                and (office.scratch.as_uri() + "/").encode() in Path(f"/proc/{parent}/cmdline").read_bytes()
            ):
                found.append(int(process.name))
        except OSError:
            continue
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_a_worker_that_died_is_started_again(office, calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "a.xlsx", chain())) as book:
        book.enter("Pipes", "H1", "=REL_SERIES(D2:D3)")
        book.press("check")
        dead = workers(office)
        assert len(dead) == 2
        for worker in dead:
            os.kill(worker, signal.SIGKILL)
        book.set("Pipes", "D2", 0.5)
        assert book.value("Pipes", "H1") == 0.4
        assert "can be analysed" in book.press("check")
        assert len(set(workers(office)) - set(dead)) == 2


def test_without_its_python_the_extension_says_so(office, tmp_path):
    broken = Office(office.folder, tmp_path)
    broken.install(build(python=tmp_path / "gone" / "python"))
    with running(broken) as calc, calc.open() as book:
        book.enter("Sheet1", "A1", "=REL_SERIES(0.5)")
        assert book.value("Sheet1", "A1") == "#N/A"
        said = book.press("analyse")
    assert "xlrel doctor" in said and "gone" in said
