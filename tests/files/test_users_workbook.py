import io
import random
import re
from importlib.util import find_spec
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.worksheet.table import Table

from tests.data import CASES
from tests.files.workbooks import (
    MAIN,
    as_strict,
    assert_whole,
    parts,
    png,
    replace_in,
    result_page,
    rewrite,
    rich_workbook,
    schema_faults,
    sheet_names,
    values,
    with_prefixes,
)
from xlrel.checks import InputError
from xlrel.cli import main
from xlrel.files.book import SavedBook
from xlrel.files.load import load
from xlrel.files.save import save_pages
from xlrel.workbook.ownership import stamps_of
from xlrel.workbook.page import Page

pytestmark = pytest.mark.filterwarnings("ignore:Sparkline")

CHANGED = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}


@pytest.fixture
def book(tmp_path):
    return rich_workbook(tmp_path / "book.xlsx")


@pytest.fixture
def plain_book(tmp_path):
    """For tests that save through openpyxl, which moves names to the wrong sheet if there is a chart sheet."""
    openpyxl.Workbook().save(tmp_path / "plain.xlsx")
    return tmp_path / "plain.xlsx"


def run(path, *pages, stamp="1", **page):
    return save_pages(path, pages or [result_page(**page)], path, stamp=stamp)


def edit(path, change):
    """Change the result sheet in another program, which saves the whole workbook its own way."""
    workbook = openpyxl.load_workbook(path)
    change(workbook["ARZ Zones"])
    workbook.save(path)


@pytest.mark.parametrize("suffix", [".xlsx", ".xlsm"])
def test_all_but_four_parts_stay_byte_for_byte(tmp_path, suffix):
    book = rich_workbook(tmp_path / f"book{suffix}")
    before, faults = parts(book), schema_faults(book)
    assert run(book) == run(book, scale=2) == []
    after = parts(book)
    assert {name for name in before if before[name] != after[name]} == CHANGED
    assert schema_faults(book) <= faults
    assert_whole(book)


@pytest.mark.parametrize("name", ["quickstart.xlsm", "quickstart_standalone.xlsm"])
def test_a_workbook_that_excel_made_keeps_its_macros_through_three_analyses(tmp_path, name):
    """xlwings ships these two as Excel saved them."""
    original, book = Path(find_spec("xlwings").origin).with_name(name), tmp_path / name
    save_pages(book, load(CASES / "textbook").input_pages(), original)
    for _ in range(3):
        assert main(["analyse", str(book)]) == 0
    before, after = parts(original), parts(book)
    assert "xl/vbaProject.bin" in before and sheet_names(book).count("ARZ Zones") == 1
    assert {part for part in before if before[part] != after[part]} == CHANGED
    assert schema_faults(book) <= schema_faults(original)


def test_the_users_styles_and_names_keep_their_meaning(book):
    run(book)
    workbook = openpyxl.load_workbook(book)
    cell = workbook["Mine"]["A1"]
    assert (cell.number_format, cell.font.i, cell.fill.fgColor.rgb) == ("#,##0.00 €", True, "FFFFEEDD")
    assert workbook["Other"].print_area == "'Other'!$A$1:$B$3"
    assert list(workbook["Other"].defined_names) == ["Local"]
    # The chart sheet counts among the tabs by which a name belongs to its sheet.
    assert workbook["ARZ Zones"].print_title_rows == "$1:$1"
    assert workbook.active.title == "Mine"


def test_a_copy_leaves_the_original_alone(book, tmp_path):
    before = book.read_bytes()
    save_pages(tmp_path / "copy.xlsx", [result_page()], book)
    assert book.read_bytes() == before
    assert sheet_names(tmp_path / "copy.xlsx") == ["Mine", "Other", "Chart", "ARZ Zones"]


def test_a_second_run_changes_nothing(book):
    run(book)
    first = parts(book)
    run(book)
    second = book.read_bytes()
    run(book)
    assert book.read_bytes() == second
    assert {name for name, data in parts(book).items() if first[name] != data} <= {"[Content_Types].xml"}


def test_repeated_runs_leave_no_old_rows_styles_or_pictures(book):
    run(book, rows=50)
    first = parts(book)
    for scale, picture in enumerate(["green", None, "black"]):
        run(book, scale=scale, picture=picture)
        assert_whole(book)
    last = parts(book)
    assert (last.keys(), last["xl/styles.xml"]) == (first.keys(), first["xl/styles.xml"])
    assert last["xl/media/image2.png"] == png("black")
    assert len(values(book, "ARZ Zones")) == 4


def as_utf16(name, data):
    if name not in ("xl/styles.xml", "xl/worksheets/sheet1.xml"):
        return data
    return data.decode().replace('encoding="UTF-8"', 'encoding="UTF-16"').encode("utf-16")


def with_absolute_targets(name, data):
    return data.replace(b'Target="', b'Target="/xl/') if name == "xl/_rels/workbook.xml.rels" else data


def without_styles_or_views(name, data):
    data = re.sub(rb"<bookViews>.*</bookViews>|<(Override|Relationship) [^>]*styles[^>]*>", b"", data)
    return {} if name == "xl/styles.xml" else data


@pytest.mark.parametrize("dialect", [with_prefixes, as_utf16, with_absolute_targets, without_styles_or_views])
def test_workbooks_of_other_writers_stay_valid(tmp_path, dialect):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        workbook.add_worksheet("Mine").write("A1", 5)
    run(rewrite(path, dialect))
    if dialect is with_prefixes:
        rewrite(path, dialect)
    run(path, scale=2)
    assert schema_faults(path) == set()
    assert_whole(path)
    workbook = openpyxl.load_workbook(path)
    assert (workbook["Mine"]["A1"].value, workbook["ARZ Zones"]["B3"].value) == (5, 4)
    assert workbook["ARZ Zones"]["B3"].number_format == "0.000000"


def test_a_strict_workbook_gets_strict_parts(book):
    run(rewrite(book, as_strict))
    assert all(as_strict(name, data) == data for name, data in parts(book).items())
    assert_whole(book)


def test_prefixes_that_excel_may_ignore_stay_declared(book):
    """Excel calls a file corrupt if mc:Ignorable names a prefix that is gone, even one that nothing uses."""
    declarations = (
        'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" xmlns:x15="urn:x15"'
    )
    for part, root in (("xl/workbook.xml", "<workbook "), ("xl/styles.xml", "<styleSheet ")):
        replace_in(book, part, root, f'{root}{declarations} mc:Ignorable="x15" ')
    run(book)
    for part in ("xl/workbook.xml", "xl/styles.xml"):
        assert declarations.encode() in parts(book)[part] and b'mc:Ignorable="x15"' in parts(book)[part]


def test_a_calculation_chain_goes_when_formulas_in_it_may(book):
    run(book)
    chain = f'<calcChain xmlns="{MAIN}"><c r="D1" i="4"/></calcChain>'
    rewrite(
        book, lambda name, data: {name: data, "xl/calcChain.xml": chain} if name == "xl/styles.xml" else data
    )
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"
    link = f'<Relationship Id="chain" Type="{kind}" Target="calcChain.xml"/>'
    replace_in(book, "xl/_rels/workbook.xml.rels", "</Relationships>", f"{link}</Relationships>")
    override = '<Override PartName="/xl/calcChain.xml" ContentType="application/xml"/>'
    replace_in(book, "[Content_Types].xml", "</Types>", f"{override}</Types>")
    run(book, Page("ARZ Zones", [["no formula now"]]))
    assert "xl/calcChain.xml" not in parts(book)
    assert_whole(book)


def test_macros_are_left_out_of_an_xlsx_copy_with_a_warning(tmp_path):
    copy = tmp_path / "copy.xlsx"
    (check,) = save_pages(copy, [result_page()], rich_workbook(tmp_path / "book.xlsm"))
    assert "save it as .xlsm" in check.message
    assert b"macroEnabled" not in parts(copy)["[Content_Types].xml"]
    assert "xl/vbaProject.bin" not in parts(copy)
    assert_whole(copy)


def test_an_xlsm_copy_says_that_it_may_have_macros(book, tmp_path):
    save_pages(tmp_path / "copy.XLSM", [result_page()], book)
    assert b"sheet.macroEnabled.main+xml" in parts(tmp_path / "copy.XLSM")["[Content_Types].xml"]


@pytest.mark.parametrize("name", ["ARZ Zones", "arz zones"])
def test_a_users_sheet_of_our_name_is_not_overwritten(book, name):
    replace_in(book, "xl/workbook.xml", 'name="Mine"', f'name="{name}"')
    before = parts(book)["xl/worksheets/sheet1.xml"]
    for scale in (1, 2):
        (check,) = run(book, scale=scale)
        assert (check.level, check.sheet) == ("warning", "ARZ Zones")
        assert "'ARZ Zones (xlrel)'" in check.message
    assert sheet_names(book) == [name, "Other", "Chart", "ARZ Zones (xlrel)"]
    assert parts(book)["xl/worksheets/sheet1.xml"] == before
    assert values(book, "ARZ Zones (xlrel)")[1][1] == 2


def test_a_result_sheet_that_was_renamed_is_kept_as_it_is(book):
    run(book)
    replace_in(book, "xl/workbook.xml", 'name="ARZ Zones"', 'name="ARZ Zones in May"')
    assert run(book, scale=2, stamp="2") == []
    assert values(book, "ARZ Zones in May")[:2] == [["ID", "Probability", "", 2], ["Z1", 1, "", ""]]
    assert values(book, "ARZ Zones")[1][1] == 2


def test_what_a_user_adds_around_the_results_stays(plain_book):
    def add_things(sheet):
        chart = LineChart()
        chart.add_data(Reference(sheet, 2, 2, 2, 4))
        sheet.add_chart(chart, "H2")
        sheet["A2"].comment = Comment("ask the depot", "")
        sheet.sheet_properties.codeName = "Results"
        sheet.page_setup.paperSize = 8
        sheet.row_dimensions[2].hidden = True

    run(plain_book, picture=None)
    edit(plain_book, add_things)
    faults = schema_faults(plain_book)
    for picture in ("green", "black", None):
        run(plain_book, scale=2, picture=picture)
        assert schema_faults(plain_book) <= faults
        assert_whole(plain_book)
    sheet = openpyxl.load_workbook(plain_book)["ARZ Zones"]
    assert (len(sheet._charts), len(sheet._images), sheet["A2"].comment.text) == (1, 0, "ask the depot")
    assert (sheet.sheet_properties.codeName, sheet.page_setup.paperSize) == ("Results", 8)
    assert (sheet["B2"].value, sheet.row_dimensions[2].hidden) == (2, False)


def test_results_that_were_made_an_excel_table_stay_one(plain_book):
    run(plain_book, picture=None)
    edit(plain_book, lambda sheet: sheet.add_table(Table(displayName="Zones", ref="A1:B4")))
    assert run(plain_book, rows=9, picture=None) == []
    sheet = openpyxl.load_workbook(plain_book)["ARZ Zones"]
    assert (sheet.tables["Zones"].ref, sheet.tables["Zones"].autoFilter.ref) == ("A1:B10", "A1:B10")
    assert sheet.auto_filter.ref is None


def test_a_table_with_a_column_of_the_users_makes_the_sheet_theirs(plain_book):
    def add_table(sheet):
        sheet["C1"], sheet["C2"] = "Crew", "north"
        sheet.add_table(Table(displayName="Zones", ref="A1:C4"))

    run(plain_book, picture=None)
    edit(plain_book, add_table)
    moved, labelled = run(plain_book, scale=2, stamp="2")
    assert "'ARZ Zones (xlrel)'" in moved.message and "out of date" in labelled.message
    assert [row[:3] for row in values(plain_book, "ARZ Zones")[:2]] == [
        ["ID", "Probability", "Crew"],
        ["Z1", 1, "north"],
    ]


@pytest.mark.parametrize("saved_again", [False, True])
def test_results_of_other_inputs_are_labelled_until_they_are_rewritten(plain_book, saved_again):
    run(plain_book, result_page(), result_page("ARZ Pressure", picture=None))
    if saved_again:
        edit(plain_book, lambda sheet: None)
    faults = schema_faults(plain_book)
    assert run(plain_book) == []
    (check,) = run(plain_book, stamp="2")
    assert run(plain_book, stamp="3") == []
    sheet = openpyxl.load_workbook(plain_book)["ARZ Pressure"]
    assert (check.sheet, sheet["A1"].value, sheet["B4"].value) == ("ARZ Pressure", "OUT OF DATE: ID", 3)
    assert sheet.sheet_properties.tabColor.rgb == sheet["A1"].fill.fgColor.rgb == "FFC00000"
    assert schema_faults(plain_book) <= faults
    run(plain_book, name="ARZ Pressure", stamp="3")
    sheet = openpyxl.load_workbook(plain_book)["ARZ Pressure"]
    assert (sheet["A1"].value, sheet.sheet_properties.tabColor) == ("ID", None)
    assert stamps_of(SavedBook(plain_book).marks())["ARZ Pressure"] == "3"


def damaged_parts(original, rng):
    names = [name for name in parts(io.BytesIO(original)) if not name.endswith(".png")]
    victim = rng.choice(names)

    def damage(name, data):
        if name != victim:
            return data
        cut = rng.randrange(len(data))
        attributes = list(re.finditer(rb' [\w:]+="([^"]*)"', data))
        one = rng.choice(attributes)
        return rng.choice(
            [
                {},
                data[:cut],
                data[: one.start()] + data[one.end() :],
                data[: one.start(1)] + b"?" + data[one.end(1) :],
            ]
        )

    return damage


def test_a_damaged_workbook_gives_a_result_or_a_clear_error_and_stays_as_it_was(book):
    run(book, result_page(), result_page("ARZ Pressure"))
    original, refused = book.read_bytes(), 0
    for seed in range(240):
        rng = random.Random(seed)
        place = rng.randrange(len(original))
        book.write_bytes(
            original if seed % 3 else original[:place] + rng.randbytes(4) + original[place + 4 :]
        )
        before = (rewrite(book, damaged_parts(original, rng)) if seed % 3 else book).read_bytes()
        try:
            run(book, scale=2, stamp="2")
        except InputError as error:
            # One damaged bit marks a part as encrypted.
            assert re.search("damaged|password", str(error)) and book.read_bytes() == before
            refused += 1
    assert 40 < refused < 200
