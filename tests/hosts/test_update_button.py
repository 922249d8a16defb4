"""Update, pressed in each host."""

import openpyxl
import pytest
from openpyxl.comments import Comment

import xlrel
from tests.commands.test_update import MAINS, VALVES, Town, cell, with_changes
from tests.files.gis.support import point
from xlrel.files.book import SavedBook
from xlrel.files.xlsx_writer.package import TRANSITIONAL, Package
from xlrel.workbook.ownership import write_pages
from xlrel.workbook.page import Page


def test_the_open_workbook_is_updated_and_then_the_file_that_it_is_saved_as(host, tmp_path):
    town = Town(tmp_path)
    town.imports()
    write_pages(SavedBook(town.path), [Page("ARZ Summary", [["Answer"]])], "stamp")
    with town as saved:
        cell(saved["Pipes"], "b", "Material").comment = Comment("shallow", "me")
        saved.create_sheet("Own").append(["=Pipes!A5", "=Pipes!A3"])
    # The model of Excel saves a broken file unless this prefix is declared at the top, as Excel declares it.
    package = Package(town.path.read_bytes())
    declared = f'<workbook xmlns:r="{TRANSITIONAL.relationships}" '.encode()
    if b"xmlns:r" not in (xml := package.read("xl/workbook.xml")).partition(b"<sheets>")[0]:
        package.write("xl/workbook.xml", xml.replace(b"<workbook ", declared))
    town.path.write_bytes(package.to_bytes())
    book = host.open(town.path)
    book.enter("Pipes", "G2", "=0.3*3")
    book.enter("Pipes", "E4", "=50*2")
    mains = with_changes(MAINS, b=None, c={"diameter": 200}, d={"diameter": 90})
    layers = {"mains": mains, "valves": [*VALVES, point(100, 0, id="V2")]}
    said = book.press("update", [str(town.layers(**layers))])
    assert "conflicts: 1" in said
    assert "1 formula of yours" in said
    book.recalculate()
    rows = [(row[0], row[4], row[6] or None) for row in book.values("Pipes")[1:] if row[0]]
    rate = pytest.approx(0.9)
    assert rows == [("a_1", 150, rate), ("a_2", 150, rate), ("c", 100, None), ("d", 90, None)]
    assert book.value("Own", "A1") == "d"
    assert book.value("ARZ Summary", "A1") == "OUT OF DATE: Answer"
    assert "shallow" in [row[7] for row in book.values("ARZ Update")]

    town.path = tmp_path / "saved.xlsx"
    book.save(town.path)
    host.close_all()
    town.imports(**layers | {"mains": with_changes(mains, a={"diameter": 250}, c=None)})
    assert town.listed("changed", "ID", "Source now")[:2] == [("a_1", 250), ("a_2", 250)]
    assert openpyxl.load_workbook(town.path)["Own"]["A1"].value == "=Pipes!A4"
    assert [pipe.id for pipe in xlrel.read_network(town.path).pipes] == ["a_1", "a_2", "d"]
    assert not list(tmp_path.glob("*kept*"))
