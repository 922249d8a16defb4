"""The templates on someone else's computer: with no add-in, and under a Russian locale."""

import re
import shutil

import openpyxl
import pytest

from tests.templates.conftest import Template
from xlrel.cli import main
from xlrel.files.templates import TEMPLATES, template_path
from xlrel.hosts.calc.office import Office
from xlrel.hosts.calc.remote import _named, running

pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")


@pytest.fixture(scope="module")
def bare_calc(office, tmp_path_factory):
    with running(Office(office.folder, tmp_path_factory.mktemp("bare"))) as calc:
        yield calc


@pytest.fixture
def russian(calc):
    """Have Calc read and write numbers as in Russia."""
    path = _named("PropertyValue", nodepath="/org.openoffice.Setup/L10N")
    settings = calc.create("com.sun.star.configuration.ConfigurationProvider").createInstanceWithArguments(
        "com.sun.star.configuration.ConfigurationUpdateAccess", path
    )
    for locale in ("ru-RU", ""):
        settings.setPropertyValue("ooSetupSystemLocale", locale)
        settings.commitChanges()
        if locale:
            yield


def messages(book, sheet):
    return [cell for row in book.values(sheet) for cell in row if "add-in is not loaded" in str(cell)]


def test_without_the_add_in_one_line_says_so_and_an_edit_loses_nothing(bare_calc, calc, tmp_path):
    path = shutil.copy(template_path("works"), tmp_path / "works.xlsx")
    saved = openpyxl.load_workbook(path, data_only=True)["Intake"]
    with bare_calc.open(path) as book:
        assert len(messages(book, "Intake")) == 1
        assert book.value("Intake", "A6") == saved["A6"].value
        number = Template(book).cells("intake_parts_number").getCellByPosition(0, 1)
        name, address = number.Spreadsheet.Name, number.CellAddress
        number.Value = number.Value
        rows = book.values(name)
        assert rows[address.Row][9] == ""  # a valid part is not blamed
        assert len([row for row in rows if "add-in is not loaded" in str(row[0])]) == 1
        book.save(tmp_path / "edited.xlsx")
    assert main(["review", str(tmp_path / "edited.xlsx")]) == 1
    with calc.open(tmp_path / "edited.xlsx") as book:
        assert messages(book, name) == []
        assert book.value(name, "A6") == saved["A6"].value


@pytest.mark.parametrize("name", ["pump-station", "conduit"])
def test_a_copy_for_review_keeps_every_figure_where_there_is_no_add_in(bare_calc, tmp_path, name):
    assert main(["review", str(template_path(name)), "-o", str(tmp_path / "copy.xlsx")]) == 0
    with bare_calc.open(tmp_path / "copy.xlsx") as book:
        book.recalculate()
        for sheet in openpyxl.load_workbook(template_path(name), data_only=True):
            assert book.document.Sheets.getByName(sheet.title).isProtected()
            for cells, values in zip(
                sheet[sheet.dimensions], book.values(sheet.title, sheet.dimensions), strict=True
            ):
                for cell, value in zip(cells, values, strict=True):
                    kept = cell.value
                    assert value == (pytest.approx(kept) if isinstance(kept, int | float) else kept or ""), (
                        cell
                    )


@pytest.mark.parametrize("name", TEMPLATES)
def test_no_criterion_holds_a_decimal_point(name):
    cells = (
        cell for sheet in openpyxl.load_workbook(template_path(name)) for row in sheet.values for cell in row
    )
    assert [cell for cell in cells if re.search(r'^=.*"[<>=]+\d*\.\d+"', str(cell))] == []


@pytest.mark.parametrize("name", ["pump-station", "conduit", "ring", "works"])
def test_a_russian_locale_changes_only_the_decimal_marks(russian, opened, name):
    def unmarked(text):
        return re.sub(r"(?<=\d)[.,\s](?=\d)", "", text or "")

    sheet, saved = opened(name), openpyxl.load_workbook(template_path(name), data_only=True)
    sheet.book.recalculate()
    said = []
    for key, defined in saved.defined_names.items():
        if key.endswith(("_verdict", "_caveats", "_problem")):
            ((title, address),) = defined.destinations
            assert unmarked(sheet[key]) == unmarked(saved[title][address].value)
            said.append(sheet[key])
    assert re.search(r"\b0,\d", " ".join(said))


def test_the_sheets_take_the_words_of_the_tables(opened):
    station, conduit = opened("pump-station"), opened("conduit")
    for sheet, verdict in (station, "station_verdict"), (conduit, "conduit_verdict"):
        before = sheet[verdict]
        if sheet is conduit:
            sheet.set(disinfected="да", material="сталь")
        else:
            part = sheet.cells("unit_parts_part").getCellByPosition(0, 1)
            part.String = "network valve"
            before, part.String = sheet[verdict], "Задвижка"
        assert sheet[verdict] == before
        assert before.startswith(("Met", "Not met"))
    conduit.set(material="задвижка")
    assert conduit["conduit_verdict"].startswith("Material names a piece of plant")
