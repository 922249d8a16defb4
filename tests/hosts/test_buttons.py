"""The buttons, pressed in each host."""

import datetime
import re

import openpyxl
import pytest

import xlrel
from tests.data import ROOT
from tests.hosts.drivers import chain, textbook, write_workbook
from xlrel.cells import functions
from xlrel.cli import main
from xlrel.files.book import SavedBook
from xlrel.hosts.buttons import commands, groups, help_pages
from xlrel.hosts.excel.book import ExcelBook


@pytest.fixture
def opened(host, tmp_path):
    return lambda sheets, finish=None: host.open(write_workbook(tmp_path / "town.xlsx", sheets, finish))


def supply(book, sheet="ARZ Consumers"):
    return {row[0]: pytest.approx(row[1]) for row in book.values(sheet)[1:] if any(row)}


def close_to(value):
    """Calc saves 15 digits."""
    return pytest.approx(value, rel=1e-13) if isinstance(value, float) else value


def text_of(book, sheet):
    return " ".join(str(cell) for row in book.values(sheet) for cell in row)


def test_every_button_stands_in_a_group_under_an_action_of_its_own():
    actions = [button.action for group in groups().values() for button in group]
    assert sorted(set(actions)) == sorted(
        button.action for command in commands() for button in command.buttons
    )


def test_the_manual_names_every_button():
    manual = (ROOT / "docs" / "addin.md").read_text(encoding="utf-8")
    assert [b.label for group in groups().values() for b in group if b.label not in manual] == []


def test_analyse_writes_the_sheets_of_the_command_line_and_they_are_saved(host, opened, tmp_path):
    book = opened(textbook())
    assert book.press("analyse") == ""
    assert host.place(book) == ("ARZ Summary", "A1")
    book.save(tmp_path / "by host.xlsx")
    host.close(book)
    assert main(["analyse", str(tmp_path / "town.xlsx"), "-o", str(tmp_path / "by command.xlsx")]) == 0
    ours, theirs = (
        openpyxl.load_workbook(tmp_path / f"by {who}.xlsx", data_only=True) for who in ("host", "command")
    )
    assert ours.sheetnames == theirs.sheetnames
    for name in ("ARZ Zones", "ARZ Consumers", "ARZ Pipes", "ARZ Valves", "ARZ Checks"):
        assert list(ours[name].values) == [tuple(map(close_to, row)) for row in theirs[name].values]
        assert ours[name].freeze_panes == "A2"
        assert ours[name].auto_filter.ref == theirs[name].auto_filter.ref
    assert ours["ARZ Summary"]["B6"].value == close_to(theirs["ARZ Summary"]["B6"].value)
    assert ours["ARZ Consumers"]["B2"].number_format == theirs["ARZ Consumers"]["B2"].number_format
    assert SavedBook(tmp_path / "by host.xlsx").marks() == SavedBook(tmp_path / "by command.xlsx").marks()
    reopened = host.open(tmp_path / "by host.xlsx")
    assert supply(reopened) == {row[0]: row[1] for row in list(theirs["ARZ Consumers"].values)[1:]}


def test_a_rerun_takes_unsaved_edits_and_keeps_what_points_into_the_results(
    host, opened, tmp_path, monkeypatch
):
    monkeypatch.setattr(ExcelBook, "open", lambda *_: None)
    book = opened(chain() | {"Mine": [[]]})
    book.press("analyse")
    assert supply(book) == {"near": 0.9, "far": 0.72}
    book.enter("Mine", "A1", f"=1-'ARZ Consumers'{host.after_sheet}B2")
    sheets, pictures = book.sheet_names(), host.pictures(book, "ARZ Map")
    book.set("Pipes", "D2", 0.5)
    book.set("Consumers", "A3", None)
    book.set("Consumers", "B3", None)
    assert book.press("map") == ""
    assert '"id":"near"' in (page := (tmp_path / "town map.html").read_text("utf-8"))
    assert '"id":"far"' not in page
    assert supply(book) == {"near": 0.9, "far": 0.72}  # Map leaves the sheets as they are
    book.press("analyse")
    assert supply(book) == {"near": 0.5}
    assert book.value("Mine", "A1") == pytest.approx(0.5)
    assert book.sheet_names() == sheets
    assert host.pictures(book, "ARZ Map") == pictures > 0


def test_the_command_lines_result_sheets_are_rewritten_and_not_doubled(host, tmp_path):
    path = write_workbook(tmp_path / "town.xlsx", chain())
    assert main(["analyse", str(path)]) == 0
    book = host.open(path)
    sheets, pictures = book.sheet_names(), host.pictures(book, "ARZ Map")
    assert "match the input" in book.press("check")
    assert book.press("analyse") == ""
    assert (book.sheet_names(), host.pictures(book, "ARZ Map")) == (sheets, pictures)


def test_an_error_cell_stops_the_analysis_and_is_shown(host, opened):
    book = opened(chain())
    book.enter("Pipes", "D3", "=NA()")
    said = book.press("analyse")
    assert "Pipes!D3" in said and "#N/A" in said
    assert host.place(book) == ("Pipes", "D3")
    assert book.sheet_names() == list(chain())


def test_an_id_that_became_a_date_is_not_read_as_a_number(opened):
    def finish(workbook):
        style = workbook.add_format({"num_format": "d-mmm"})
        workbook.get_worksheet_by_name("Consumers").write_datetime("A3", datetime.date(2024, 1, 2), style)

    said = opened(chain(), finish).press("analyse")
    assert "Consumers!A3" in said and "date" in said


def test_formats_tables_and_merged_cells_are_read_as_from_the_file(opened, tmp_path):
    def finish(workbook):
        sheet = workbook.get_worksheet_by_name("Data")
        headers = ["ID", "From", "To", "Length (km)", "Failure rate (1/km/yr)", "Repair time (h)", "Valves"]
        rows = [["a", "S", "A", 1, 2, 10, 3], ["b", "A", "B", 1, 2, 10, 3], ["c", "S", "C", 1, 2, 10, 3]]
        sheet.add_table(
            "C4:I7", {"name": "tblPipes", "columns": [{"header": h} for h in headers], "data": rows}
        )
        sheet.write("H5", 1.5, workbook.add_format({"num_format": "[h]:mm"}))
        sheet.write("G5", 0.123456, workbook.add_format({"num_format": "$#,##0.00"}))
        consumers = workbook.get_worksheet_by_name("Consumers")
        consumers.merge_range("A3:A4", "both", workbook.add_format())
        consumers.write("B4", "C")

    sheets = chain()
    del sheets["Pipes"]
    book = opened(sheets | {"Data": [["A survey"]]}, finish)
    assert book.press("analyse") == ""
    a, other = 1 / (1 + 0.123456 * 36 / 8760), 1 / (1 + 2 * 10 / 8760)
    found = dict(row[:2] for row in book.values("ARZ Consumers")[1:])
    assert found == pytest.approx({"near": a, "both": 1 - (1 - a * other) * (1 - other)}, rel=1e-12)


def test_a_sheet_that_is_formatted_to_its_last_row_is_read_as_any_other(opened):
    def finish(workbook):
        filled = workbook.add_format({"bg_color": "yellow", "border": 1})
        workbook.get_worksheet_by_name("Pipes").write_blank(1_048_575, 200, None, filled)

    book = opened(chain(), finish)
    assert book.press("check").startswith("The input can be analysed.")


def test_a_protected_result_sheet_stops_the_writing_of_all(host, opened):
    book = opened(chain())
    book.press("analyse")
    host.protect(book, "ARZ Valves")
    book.set("Pipes", "D2", 0.5)
    assert '"ARZ Valves" is protected' in book.press("analyse")
    assert supply(book)["near"] == 0.9


def test_check_input_tells_few_findings_and_lists_many_on_a_sheet(opened):
    book = opened(chain())
    assert book.press("check").startswith("The input can be analysed.")
    assert book.sheet_names() == list(chain())
    for row in (2, 3):
        book.set("Pipes", f"D{row}", "high")
        book.set("Pipes", f"E{row}", 7.0)
        book.set("Consumers", f"B{row}", "nowhere")
    book.set("Sources", "A2", "nowhere")
    message = book.press("check")
    assert message.count('There is no node "nowhere"') == 1 and "Consumers!B2 and Consumers!B3" in message
    assert "The sheet ARZ Checks lists them all." in message
    errors = {f"{row[1]}!{row[2]}" for row in book.values("ARZ Checks") if row[0] == "error"}
    assert errors == {
        "Pipes!D2",
        "Pipes!D3",
        "Pipes!E2",
        "Pipes!E3",
        "Consumers!B2",
        "Consumers!B3",
        "Sources!A2",
    }


def test_the_shut_off_plan_is_for_the_selected_row_or_else_asked_for(opened):
    book = opened(chain())
    book.select("Pipes", "C3")
    assert book.press("isolate") == ""
    assert "b@A" in text_of(book, "ARZ Shut-off") and "a@S" not in text_of(book, "ARZ Shut-off")
    book.select("Sources", "A2")
    assert book.press("isolate", ["a"]) == ""
    assert "a@S" in text_of(book, "ARZ Shut-off")
    book.select("Sources", "A2")
    assert '"z"' in book.press("isolate", ["z"])


def test_a_stuck_valve_widens_the_plan(opened):
    book = opened(chain())
    book.select("Pipes", "A3")
    book.press("stuck", ["b@A"])
    assert "a@A" in text_of(book, "ARZ Shut-off")


def test_the_valve_selected_on_a_plan_is_taken_as_stuck_and_so_is_the_next(opened):
    def stick(valve):
        row = next(i for i, cells in enumerate(book.values("ARZ Shut-off"), 1) if valve in cells[:2])
        book.select("ARZ Shut-off", f"B{row}")
        book.press("stuck")
        return book.value("ARZ Shut-off", "A1")

    book = opened(chain())
    book.select("Pipes", "A3")
    book.press("isolate")
    assert stick("b@A").endswith("pipe b, with b@A stuck")
    assert re.search("pipe b, with b@A(,| and) a@A stuck$", stick("a@A"))


def test_check_input_labels_a_plan_that_closes_a_valve_now_stuck(opened):
    sheets = chain() | {"Valves": [["ID", "Pipe", "Node", "Status"], ["V", "b", "A", "open"]]}
    sheets["Pipes"][2][4] = 0
    book = opened(sheets)
    book.select("Pipes", "A3")
    book.press("isolate")
    book.set("Valves", "D2", "stuck")
    book.press("check")
    assert book.value("ARZ Shut-off", "A1").startswith("OUT OF DATE: ")


def test_panes_are_not_frozen_at_the_cursor(host, opened, tmp_path):
    book = opened(chain())
    book.press("analyse")
    book.select("ARZ Summary", "A38")
    book.press("analyse")
    book.save(tmp_path / "saved.xlsx")
    assert openpyxl.load_workbook(tmp_path / "saved.xlsx")["ARZ Summary"].freeze_panes is None


def test_a_question_that_is_declined_ends_the_button_quietly(opened):
    book = opened(chain())
    book.select("Pipes", "A1")
    assert book.press("explain") == ""
    assert book.sheet_names() == list(chain())


def test_the_consumer_on_a_result_sheets_row_is_explained_with_live_formulas(opened):
    book = opened(chain())
    book.press("analyse")
    book.select("ARZ Consumers", "D3")
    assert book.press("explain") == ""
    book.recalculate()
    cells = [cell for row in book.values("ARZ Explanation") for cell in row]
    assert "far" in cells[0]
    assert sum(cell == pytest.approx(0.72) for cell in cells) >= 2
    assert not [cell for cell in cells if str(cell).startswith(("#", "Err:"))]


def test_sheets_from_other_inputs_are_labelled_out_of_date(opened):
    book = opened(chain())
    book.select("Pipes", "A2")
    book.press("isolate")
    title = book.value("ARZ Shut-off", "A1")
    book.set("Pipes", "D2", 0.5)
    assert "do not match it as it is now: ARZ Shut-off" in book.press("check")
    assert book.press("analyse") == ""
    assert book.value("ARZ Shut-off", "A1") == f"OUT OF DATE: {title}"


def test_advice_names_the_one_valve_that_helps(opened):
    sheets = chain()
    sheets["Pipes"][1][4], sheets["Pipes"][2][4] = 1, 0
    book = opened(sheets)
    assert '"many" is not a whole number' in book.press("advise", ["many"])
    book.press("advise", ["1"])
    assert any(row[i : i + 2] == ["b", "A"] for row in book.values("ARZ Advice") for i in range(3))


def test_the_simulation_comes_near_the_exact_values(opened):
    book = opened(chain())
    book.press("simulate")
    row = next(row for row in book.values("ARZ Simulation") if row[0] == "far")
    assert row[1] == pytest.approx(0.72, abs=0.01)


MODEL = """[JUNCTIONS]
A 0 5
B 38 5
[RESERVOIRS]
S 50
[PIPES]
a S A 1000 300 130
b A B 1000 300 130
c S B 1000 300 130
d S A 9000 50 130
[OPTIONS]
Units LPS
"""


def test_an_imported_model_opens_and_passes_to_the_pressure_check(host, opened, tmp_path):
    (tmp_path / "model.inp").write_text(MODEL)
    opened(chain()).press("import", [str(tmp_path / "model.inp"), str(tmp_path / "imported")])
    assert "imported.xlsx" in host.titles()
    assert [pipe.id for pipe in xlrel.read_network(tmp_path / "imported.xlsx").pipes] == list("abcd")
    host.close_all()
    book = host.open(tmp_path / "imported.xlsx")
    book.press("pressure")
    assert host.place(book)[0] == "ARZ Pressure"


def test_a_template_is_copied_and_opened_and_replaces_no_file_unasked(host, opened, tmp_path):
    book = opened(chain())
    assert "exists, and is left as it is" in book.press("new/ring", [str(tmp_path / "town")])
    assert book.press("new/network", [str(tmp_path / "mine.xlsx")]) == ""
    assert "mine.xlsx" in host.titles()
    assert xlrel.read_network(tmp_path / "mine.xlsx").pipes


def test_help_opens_a_workbook_with_every_function(host, opened):
    opened(chain()).press("help")
    assert any(title.startswith("Help xlrel") for title in host.titles())
    assert [row[1].partition("(")[0] for row in help_pages()[1].rows[1:]] == [f.name for f in functions()]


def test_a_design_is_kept_and_the_edited_tables_are_compared_with_it(host, opened):
    book = opened(chain())
    assert 'kept as "Base"' in book.press("keep")
    book.set("Pipes", "D3", 0.5)
    assert book.press("compare") == ""
    assert host.place(book)[0] == "ARZ Comparison"
    assert "Worse for far" in text_of(book, "ARZ Comparison")
    assert book.values("ARZ Changes")[2][1:4:2] == pytest.approx([0.72, 0.45])
    assert book.value("ARZ Kept Base", "A1") == "Consumer"


def test_planned_work_and_a_new_consumer(opened):
    book = opened(chain())
    book.press("analyse")
    book.select("Pipes", "A3")
    assert book.press("shut") == ""
    title, first, *_ = (row[0] for row in book.values("ARZ Planned work"))
    assert title == "Planned work: the zone of b is shut for 8 h" and first.startswith(
        "Without water: 1 consumer"
    )
    assert "the work lasts: far." in text_of(book, "ARZ Planned work")
    assert supply(book) == pytest.approx({"near": 0.9, "far": 0.72})
    assert "The result sheets match the input." in book.press("check")
    book.press("connect", ["B; A"])
    assert [row[2] for row in book.values("ARZ Connections")[-3:]] == pytest.approx([0.9, 0.9, 0.72])


def test_gis_layers_are_imported_and_the_results_go_back_as_layers(host, opened, tmp_path):
    import pyogrio

    opened(chain()).press("gis", [str(ROOT / "workbooks" / "town.gpkg"), str(tmp_path / "imported")])
    assert "imported.xlsx" in host.titles()
    assert xlrel.read_network(tmp_path / "imported.xlsx").valves
    host.close_all()
    nodes = [["ID", "X", "Y"], ["S", 0, 0], ["A", 100, 0], ["B", 200, 0]]
    opened(chain() | {"Nodes": nodes}).press("layers", [str(tmp_path / "results.gpkg")])
    assert pyogrio.read_info(tmp_path / "results.gpkg", layer="customers")["features"] == 2


def test_a_list_of_errors_stays_on_a_sheet_until_they_are_corrected(opened):
    book = opened(chain())
    book.set("Consumers", "B2", "here")
    book.set("Consumers", "B3", "there")
    assert "The sheet ARZ Checks lists them all." in book.press("analyse")
    assert [row[2] for row in book.values("ARZ Checks") if row[0] == "error"] == ["B2", "B3"]
    book.set("Consumers", "B2", "A")
    book.set("Consumers", "B3", "B")
    assert "do not match" not in book.press("check")
    assert "error" not in [row[0] for row in book.values("ARZ Checks")]


def test_a_box_names_no_option_and_says_once_that_sheets_are_out_of_date(opened):
    book = opened(chain())
    book.press("analyse")
    book.press("keep", ["Base"])
    book.set("Pipes", "E2", 0.0)
    book.set("Pipes", "E3", 0.0)
    message = book.press("compare")
    assert "has no valves" in message and "--" not in message
    assert message.count("out of date") == 1 and "ARZ Zones" in message


def test_a_rate_that_the_user_has_set_is_not_called_the_default(opened):
    pipes = [["ID", "From", "To", "Length", "Valves"], ["a", "S", "A", 1, 3], ["b", "A", "B", 1, 3]]
    book = opened(chain() | {"Pipes": pipes, "Settings": [["Setting", "Value"], ["Failure rate", 0.3]]})
    assert "2 from the Failure rate of Settings" in book.press("check")
    box = book.press("analyse")
    assert "no Repair time of yours" in box and "failure rate" not in box.lower()
