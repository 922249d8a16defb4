"""What is particular to Excel, with the add-in's VBA running in an interpreter."""

import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import VBAErrorValue, VBAInt

from tests.hosts.drivers import chain, write_workbook
from tests.hosts.excel_model import Dispatch, Excel, Plain
from tests.hosts.pywin32 import ComError
from xlrel.cells import functions
from xlrel.checks import InputError
from xlrel.hosts import interpreter
from xlrel.hosts.excel import book as excel_book
from xlrel.hosts.excel import connection, drawing, registry, remote
from xlrel.hosts.excel.errors import from_variant
from xlrel.workbook.edit import SheetEdit
from xlrel.workbook.grid import Area, Unreadable
from xlrel.workbook.page import Formula, Page, Style

MANUAL, SEMIAUTOMATIC = -4135, 2


@pytest.fixture
def book(excel, tmp_path):
    return excel.open(write_workbook(tmp_path / "town.xlsx", chain()))


def state(excel):
    api = excel.api
    return api.Calculation, api.EnableEvents, api.Interactive, api.ScreenUpdating, api.StatusBar


def start_excel(excel):
    excel.model.interpreter.run("Workbook_Open", module="ThisWorkbook")


def test_every_function_is_in_the_wizard_with_its_category_and_help(excel):
    start_excel(excel)
    for function in functions():
        entry = excel.wizard[f"'xlrel.xlam'!{function.name}"]
        assert (entry.help, entry.category) == (function.help, f"Reliability: {function.category}")
        assert entry.arguments == tuple(argument.help for argument in function.arguments)
    assert len({entry.category for entry in excel.wizard.values()}) <= 18  # Excel's room for new categories


def test_a_wrapper_returns_one_value_or_a_block_that_spills(excel):
    assert excel.call("REL_SERIES", [0.5, 0.5]) == 0.25
    assert excel.call("REL_SIGNIFICANCE", [3.0, 4.0]) == (pytest.approx((0.36, 0.64)),)
    assert excel.call("REL_SIGNIFICANCE", [[3.0], [4.0]]) == ((pytest.approx(0.36),), (pytest.approx(0.64),))


def test_newer_errors_pass_through_as_errors(excel):
    spill = VBAErrorValue(2045)
    assert from_variant(excel.call("REL_SERIES", [[0.5], [spill]])) == Unreadable("#SPILL!")


def test_a_workbook_has_no_say_in_the_commands(excel, tmp_path):
    settings = [["Interpreter_Win", "other.exe"], ["INTERPRETER_WIN", "other.exe"], ["DLL Folder", "other"]]
    (tmp_path / "xlrel.conf").write_text('"INTERPRETER_WIN","other.exe"')
    sheets = chain() | {"xlrel.conf": settings, "xlwings.conf": settings, "other.py": [["print(1)"]]}
    excel.open(write_workbook(tmp_path / "other.xlsx", sheets))
    assert excel.call("REL_SERIES", 0.5) == 0.5
    assert "can be analysed" in excel.press("check")[0]
    assert len(excel.commands) == 2
    for command in excel.commands:
        assert command.startswith(f'"{interpreter.executable()}" -c "import sys; ')
    assert "other" not in str(excel.commands + excel.libraries)


def test_a_python_file_beside_the_workbook_is_not_imported(tmp_path):
    (tmp_path / "xlrel.py").write_text("raise SystemExit('the wrong xlrel')")
    command = [sys.executable, "-c", interpreter.program("xlrel.hosts.calc.worker")]
    ran = subprocess.run(command, cwd=tmp_path, input=b'["call", "REL_SERIES", [0.5]]\n', capture_output=True)
    assert (ran.stdout.strip(), ran.returncode) == (b"[[0.5]]", 0)


def test_a_formula_cannot_press_a_button(excel, book):
    excel.api.Caller = book.sheets[0].api.Range("A1")
    excel.call("XlrelRun", "analyse")
    assert excel.commands == []


def test_on_macos_the_button_goes_through_xlwings_applescript(addin, com_server, monkeypatch, tmp_path):
    excel = Excel(addin, com_server, monkeypatch, mac=True)
    excel.api.ThisWorkbook.Worksheets("xlrel.conf").Range("B2").Value = "/Users/Ann O'Neil/python"
    book = excel.open(write_workbook(tmp_path / "town.xlsx", chain()))
    start_excel(excel)
    assert excel.timers == []
    assert excel.call("REL_WHY", "SERIES", 0.5) == "xlwings has no cell functions on macOS."
    assert excel.press("analyse") == []
    assert book.sheets["ARZ Consumers"].range("B3").value == pytest.approx(0.72)
    script, handler, parameters = excel.commands[0]
    _, python, program, *rest = parameters.split("|")
    assert (script, handler, len(rest)) == ("xlwings-0.37.8.applescript", "VbaHandler", 3)
    assert shlex.split(python) == ["/Users/Ann O'Neil/python"]
    assert program.endswith("main(0, 1)") and "town" not in parameters


@pytest.mark.parametrize("blank_pictures", [None])  # the maps are drawn, so that there is a stage to cancel
def test_progress_shows_in_the_status_bar_and_cancel_leaves_the_workbook_untouched(excel, book, monkeypatch):
    shown = []
    report = excel_book.ExcelBook.progress

    def progress(self, stage, share):
        report(self, stage, share)
        shown.append(excel.api.StatusBar)
        if stage == "Map":
            excel.call("XlrelCancel", Dispatch(Plain()))

    monkeypatch.setattr(excel_book.ExcelBook, "progress", progress)
    before = state(excel)
    assert excel.press("analyse") == []
    assert shown[0].startswith("xlrel: Reading Pipes, 0%")
    assert (book.sheet_names, state(excel), excel.process.members["Status"]) == (list(chain()), before, 1)


def test_cancel_does_not_stop_the_writing_half_way(excel, book, monkeypatch):
    draw = excel_book.draw
    monkeypatch.setattr(
        excel_book, "draw", lambda *a: (excel.call("XlrelCancel", Dispatch(Plain())), draw(*a))
    )
    assert excel.press("analyse") == []
    assert book.sheets["ARZ Checks"].range("A1").value == "Level"


def test_excels_state_is_restored_when_the_writing_fails(excel, book, monkeypatch):
    excel.api.Calculation = SEMIAUTOMATIC
    before, during = state(excel), []

    def fail(*_):
        during.append(state(excel))
        raise OSError("out of room")

    with monkeypatch.context() as patch:
        patch.setattr(excel_book, "draw", fail)
        assert "out of room" in excel.press("analyse")[0]
    assert during[0][:4] == (MANUAL, False, False, False)
    assert state(excel) == before
    assert excel.press("analyse") == []
    assert "ARZ Zones (xlrel)" not in book.sheet_names


def test_excels_state_is_restored_when_python_dies(excel, book):
    before = state(excel)
    excel.click("analyse")
    connection.Job(excel.app, 1).request("hold")
    excel.let_time_pass()
    assert state(excel) != before
    excel.process.members.update(Status=1, StdErr=Plain(AtEndOfStream=False, ReadAll="No module named numpy"))
    excel.let_time_pass()
    assert state(excel) == before and excel.timers == []
    assert "xlrel doctor" in excel.vba_messages[0] and "No module named numpy" in excel.vba_messages[0]


def test_excel_is_given_back_when_python_falls_silent_while_it_writes(excel, book):
    before = state(excel)
    excel.click("analyse")
    job = connection.Job(excel.app, 1)
    for request, seconds in (
        ("action", 90),
        ("hold", 59),
        ("action", 59),
    ):  # it may think, but not while it holds
        job.request(request)
        for _ in range(seconds):
            excel.let_time_pass()
    assert state(excel) != before and excel.process.members["Status"] == 0
    excel.let_time_pass()
    assert (state(excel), excel.process.members["Status"], excel.timers) == (before, 1, [])
    assert "half written" in excel.vba_messages[0]


@pytest.mark.parametrize("is_update", [True, False])
def test_many_small_writes_are_not_taken_for_silence(excel, book, is_update):
    def cell_that_takes_a_second(address):
        excel.let_time_pass()
        return mock.Mock()

    excel.click("analyse")
    job, sheet = connection.Job(excel.app, 1), mock.Mock(range=cell_that_takes_a_second)
    job.request("hold")
    if is_update:
        drawing.edit_rows(job, sheet, SheetEdit("Pipes", values={(2 * row, 0): 1.0 for row in range(70)}))
    else:
        drawing.draw(job, sheet, Page("Pipes", [[Formula("=1", 1)]] * 70))
    assert (excel.process.members["Status"], excel.vba_messages) == (0, [])


def test_a_threaded_comment_counts_as_a_note(excel, book):
    sheet = book.sheets["Pipes"].api
    sheet.Range("A2").AddComment("relined")
    excel.click("update")
    typed = excel_book.ExcelBook(connection.Job(excel.app, 1)).typed
    assert typed("Pipes").notes == {(1, 0): "relined"}
    thread = Plain(Parent=sheet.Range("B3")._target, Text="ask Olena")
    sheet._target.vba_set("CommentsThreaded", Plain(Count=VBAInt(1, "Long"), Item=lambda number: thread))
    assert typed("Pipes").notes == {(1, 0): "relined", (2, 1): "ask Olena"}


def test_a_property_that_a_busy_excel_does_not_look_up_is_set_again():
    refused = AttributeError("Property 'Excel.Application.ScreenUpdating' can not be set.")
    assert connection.when_free(mock.Mock(side_effect=[refused, "set"])) == "set"
    with pytest.raises(AttributeError):
        connection.when_free(mock.Mock(side_effect=AttributeError("no such member")))


def test_the_wait_for_a_busy_excel_has_an_end(monkeypatch):
    hours = iter(range(9))
    monkeypatch.setattr(connection, "time", mock.Mock(monotonic=lambda: 3600 * next(hours)))
    with pytest.raises(TimeoutError):
        connection.when_free(mock.Mock(side_effect=ComError(0x80010001 - 2**32)))


@pytest.mark.parametrize(
    ("number", "reason", "named"),
    [
        (1000, "Error message: Отказано в доступе.", "Defender"),
        (1000, "Политика управления приложениями заблокировала этот файл.", "Smart App Control"),
        (0x800704EC - 2**32, "", "AppLocker"),
        (1000, "Не удается найти указанный файл.", "could not start"),
    ],
)
def test_a_block_is_known_in_windows_own_language(excel, number, reason, named):
    excel.system_texts = {
        5: "Отказано в доступе.\r\n",
        4551: "Политика управления приложениями заблокировала этот файл.",
    }
    assert named in excel.call("XlrelStartAdvice", number, reason)


def test_the_printer_is_spoken_to_again_after_every_sheet(excel, book):
    for _ in range(2):  # the second time, the sheets are set up already
        excel.press("analyse")
        assert excel.api.PrintCommunication is True


def test_an_array_formula_too_long_to_enter_is_named(excel, tmp_path):
    def finish(workbook):
        formula = "{=ORG.XLREL.FUNCTIONS.REL_RATE(3,100" + "+0" * 130 + ")}"
        workbook.get_worksheet_by_name("S").write_array_formula("B4:C4", formula)

    excel.open(write_workbook(tmp_path / "a.xlsx", {"S": [[0.5]]}, finish))
    assert excel.press("repair")[0].endswith("enter it: S!B4")


def test_columns_are_widened_before_their_text_is_wrapped():
    page = Page("Pipes", [["long text", 2**40]], widths=[40], styles=[(Area(0, 0, 0, 0), Style(wrap=True))])
    line, sheet = mock.Mock(), mock.Mock()
    drawing.draw(line, sheet, page)
    aspects = [call.args[3] for call in line.request.call_args_list if call.args[0] == "style"]
    assert aspects.index("width") < aspects.index("wrap")
    assert [type(value) for value in sheet.range("A1").value[0]] == [str, float]


def test_a_second_button_waits_for_the_first(excel, book):
    excel.click("analyse")
    excel.click("check")
    assert len(excel.commands) == 1 and "still at work" in excel.vba_messages[0]


def test_a_busy_excel_is_asked_again():
    answers = iter(
        [
            ComError(-2146777998),
            ComError(0x8001010A - 2**32),
            ComError(0x80010001 - 2**32),
            ComError(-2147352567, (0, None, None, None, 0, -2146777998)),
            "=1",
            ComError(5),
        ]
    )

    def macro():
        if isinstance(answer := next(answers), Exception):
            raise answer
        return answer

    assert connection.when_free(macro) == "=1"
    with pytest.raises(ComError):
        connection.when_free(macro)


@pytest.fixture
def adapter(excel, book):
    """The workbook as a button's work sees it."""
    excel.click("check")
    return excel_book.ExcelBook(connection.Job(excel.app, 1))


def test_a_button_ends_well_though_excel_is_busy_at_each_first_call(excel, book, monkeypatch):
    get, turned_away = Dispatch._get, set()

    def busy_at_first(self, name, *arguments, **named):
        if (
            name in ("Run", "Value2", "Worksheets", "Workbooks", "Item")
            and (name, arguments) not in turned_away
        ):
            turned_away.add((name, arguments))
            raise ComError(0x8001010A - 2**32)
        return get(self, name, *arguments, **named)

    monkeypatch.setattr(connection.time, "sleep", lambda _: None)
    with monkeypatch.context() as patch:
        excel.click("check")
        patch.setattr(Dispatch, "_get", busy_at_first)
        excel.run_python()
    assert "can be analysed" in excel.said[0] and ("Value2", ()) in turned_away


def test_the_add_in_is_opened_read_only_by_place_since_pywin32_would_drop_a_keyword(monkeypatch):
    xlwings = mock.Mock()
    with monkeypatch.context() as patch:
        patch.setattr(remote.office, "import_xlwings", lambda: xlwings)
        patch.setattr(sys, "platform", "win32")
        with remote.running("xlrel.xlam") as app:
            pass
    app.api.Workbooks.Open.assert_called_once_with("xlrel.xlam", 0, True)


def test_a_button_that_defender_blocks_says_so_and_not_to_install_again(excel, book):
    def refuse(command):
        raise VBARuntimeError(70, "Permission denied")

    excel.objects["WScript.Shell"].members["Exec"] = refuse
    excel.click("analyse")
    assert "Defender" in excel.vba_messages[0] and "install" not in excel.vba_messages[0]
    assert excel.api.StatusBar is False


def test_why_python_does_not_start_is_told_by_rel_why_and_the_status_bar(excel, book):
    excel.objects["System"].members["Refusal"] = (
        "Could not create Python process.\nError message: No such file."
    )
    assert from_variant(excel.call("REL_SERIES", 0.5)) == Unreadable("#N/A")
    assert "Could not create Python process. Error message: No such" in excel.call("REL_WHY", "SERIES", 0.5)
    excel.model.interpreter.run("Host_SheetCalculate", [book.sheets[0].api._target], module="ThisWorkbook")
    assert "xlrel doctor" in excel.api.StatusBar


def test_a_whole_range_takes_one_call_and_the_server_is_asked_for_once(excel, book, monkeypatch):
    calculate = mock.Mock(wraps=excel.server.calculate)
    monkeypatch.setattr(excel.server, "calculate", calculate)
    assert len(excel.call("REL_SURVIVAL", [[float(t)] for t in range(50)], "exp", 0.01)) == 50
    assert excel.call("REL_SERIES", 0.5) == 0.5
    assert (calculate.call_count, len(excel.commands)) == (2, 1)


def test_the_next_call_starts_a_python_that_has_died(excel, monkeypatch):
    answers = [[1, 1, 0.5], ComError(0x800706BA - 2**32), [1, 1, 0.25]]
    monkeypatch.setattr(excel.server, "calculate", mock.Mock(side_effect=answers))
    assert [excel.call("REL_SERIES", 0.5), excel.call("REL_SERIES", 0.25)] == [0.5, 0.25]
    assert len(excel.commands) == 2


def test_a_timer_that_protected_view_refuses_is_set_later(excel, tmp_path):
    class Refusing(list):
        def append(self, macro):
            raise VBARuntimeError(1004, "Method 'OnTime' of object '_Application' failed")

    book = excel.open(write_workbook(tmp_path / "a.xlsx", chain()))
    excel.timers = Refusing()
    excel.model.interpreter.run("Host_WorkbookOpen", [book.api._target], module="ThisWorkbook")
    excel.click("check")
    excel.timers = []
    excel.model.interpreter.run("Host_WorkbookActivate", [book.api._target], module="ThisWorkbook")
    excel.run_python()
    assert [macro.partition("!")[2] for macro in excel.timers] == ["XlrelRepairOpened", "XlrelWatch"]
    assert excel.vba_messages == [] and "can be analysed" in excel.said[0]


def test_a_button_in_protected_view_asks_to_enable_editing(excel):
    excel.api.ActiveProtectedViewWindow = Dispatch(Plain())
    excel.click("analyse")
    assert excel.commands == [] and "Enable Editing" in excel.vba_messages[0]


def test_a_web_address_from_a_dialog_is_the_synced_file_or_an_error(excel, adapter, tmp_path, monkeypatch):
    (tmp_path / "work" / "нові плани").mkdir(parents=True)
    synced = {
        "Personal": {"urlnamespace": "https://d.docs.live.net", "mountpoint": str(tmp_path)},
        "Team": {
            "urlnamespace": "https://a.example/sites/W/Shared Documents/",
            "mountpoint": str(tmp_path / "work"),
        },
    }
    monkeypatch.setattr(registry, "subkeys", lambda key: list(synced))
    monkeypatch.setattr(registry, "values", synced.get)
    excel.replies = [
        "https://d.docs.live.net/0a1b/town.inp",
        "https://a.example/sites/W/Shared%20Documents/нові плани/a.pdf",
        "https://a.example/sites/Other/a.inp",
    ]
    assert adapter.choose_file("EPANET model", [".inp"]) == tmp_path / "town.inp"
    assert (
        adapter.choose_new_file("Report", Path("https://a.example/a.pdf"))
        == tmp_path / "work/нові плани/a.pdf"
    )
    assert excel.dialogs == [("EPANET model (*.inp),*.inp",), ("a.pdf", "Report (*.pdf),*.pdf")]
    with pytest.raises(InputError, match="is on the web"):
        adapter.choose_file("EPANET model", [".inp"])


def test_a_number_format_that_names_a_unit_is_read(adapter, book):
    book.sheets["Pipes"].api.Range("D2").NumberFormat = '0.0 "км"'
    book.sheets["Pipes"].api.Range("A2").NumberFormat = '0 "ft"'  # it holds text
    assert adapter.read("Pipes").formats == {3: {'0.0 "км"'}}


def test_the_add_in_of_the_first_release_works_or_says_to_install_it_again(com_server, monkeypatch, tmp_path):
    excel = Excel(Path(__file__).with_name("earlier") / "xlrel.xlam", com_server, monkeypatch)
    book = excel.open(write_workbook(tmp_path / "town.xlsx", chain()))
    assert excel.call("REL_SERIES", [0.5, 0.5]) == 0.25
    excel.press("analyse")
    assert book.sheets["ARZ Consumers"].range("B3").value == pytest.approx(0.72)
    assert excel.press("import") == ['The add-in is older than xlrel. Run "xlrel install excel".']
    for command in excel.commands:
        module = re.search(r"from (\S+) import main", command)[1]
        assert callable(importlib.import_module(module).main)


def test_dialogs_give_their_answers_and_cancel_ends_quietly(excel, book, tmp_path):
    assert '"z"' in excel.press("isolate", ["z"])[0]
    assert excel.press("advise", [False]) == []
    assert excel.press("import", [False]) == []
    mine = tmp_path / "mine.xlsx"
    mine.write_text("mine")
    no = 7
    assert excel.press("new/ring", [str(mine), no]) == ["mine.xlsx exists. Replace it?"]
    assert (mine.read_text(), book.sheet_names) == ("mine", list(chain()))


@pytest.mark.parametrize(
    ("found", "plain"),
    [
        ("=REL_SERIES(A1)", "=REL_SERIES(A1)"),
        ("='C:\\Users\\O''Neil\\xlrel.xlam'!REL_SERIES('My data'!A1)", "=REL_SERIES('My data'!A1)"),
        (
            "='S 1'!A1*'D:\\XLREL.xlam'!REL_RATE(1,2)+'E:\\xlrel.xlam'!REL_RATE(3,4)",
            "='S 1'!A1*REL_RATE(1,2)+REL_RATE(3,4)",
        ),
        ("=xlrel.xlam!REL_SERIES(_xludf.REL_SERIES(1))", "=REL_SERIES(REL_SERIES(1))"),
        ("=ORG.XLREL.FUNCTIONS.REL_SERIES(1)", "=REL_SERIES(1)"),
        ('="_xludf.REL_X("&_xludf.REL_X(1)', '="_xludf.REL_X("&REL_X(1)'),
    ],
)
def test_repair_takes_away_what_stands_before_a_name(excel, found, plain):
    assert excel.call("XlrelPlainFormula", found) == plain


def test_formulas_are_repaired_when_a_workbook_opens_and_by_the_button(excel, tmp_path):
    def finish(workbook):
        sheet = workbook.get_worksheet_by_name("S")
        sheet.write_formula("B1", "=ORG.XLREL.FUNCTIONS.REL_SERIES(A1)")
        sheet.write_formula("B2", '="REL_SERIES("')
        sheet.write_array_formula("B4:C4", "{=ORG.XLREL.FUNCTIONS.REL_RATE(3,100)}")

    start_excel(excel)
    book = excel.open(write_workbook(tmp_path / "a.xlsx", {"S": [[0.5]]}, finish))
    book.api.Saved = True
    excel.model.interpreter.run("Host_WorkbookOpen", [book.api._target], module="ThisWorkbook")
    excel.let_time_pass()
    cells = book.sheets["S"].api.Range
    assert (cells("B1").Formula, cells("C4").FormulaArray) == ("=REL_SERIES(A1)", "=REL_RATE(3,100)")
    assert book.api.Saved
    assert ": 2." in excel.press("repair")[0]
