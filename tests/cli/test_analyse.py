import json
import subprocess
import sys

import openpyxl
import pytest

from tests.data import ROOT, public_network
from xlrel import analyse
from xlrel.cli import main

RESULT_SHEETS = ["ARZ Summary", "ARZ Zones", "ARZ Consumers", "ARZ Pipes", "ARZ Valves", "ARZ Checks"]
C1 = 0.7664790924854497


@pytest.fixture
def workbook(folder, tmp_path, capsys):
    path = tmp_path / "book.xlsx"
    assert main(["import", str(folder), "-o", str(path)]) == 0
    capsys.readouterr()
    return path


def as_json(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def table(path, name):
    header, *rows = openpyxl.load_workbook(path, data_only=True)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_json_has_the_documented_keys_and_writes_no_file(folder, capsys):
    result = as_json(capsys, "analyze", folder)
    zone_keys = {"id", "pipes", "nodes", "valves", "probability", "maintainable", "consumers_cut_off"}
    assert zone_keys | {"demand_cut_off"} <= result["zones"][0].keys()
    consumer_keys = {"id", "probability", "lower", "upper", "hours_per_year", "interruptions_per_year"}
    assert consumer_keys | {"uninterrupted", "routes"} <= result["consumers"][0].keys()
    assert result["checks"][0].keys() == {"level", "sheet", "cell", "message"}
    assert result["summary"]["maintainability"] == 3 / 16
    assert result["consumers"][0]["probability"] == pytest.approx(C1, abs=1e-12)
    assert [path.name for path in folder.parent.iterdir()] == ["textbook"]


def test_a_workbook_gets_its_results_in_place(workbook, capsys):
    pipes = table(workbook, "Pipes")
    assert main(["analyse", str(workbook)]) == 0
    said = capsys.readouterr().out
    assert "Pipes: 16." in said and "C3  0.695634406" in said and str(workbook) in said
    assert table(workbook, "Pipes") == pipes
    assert table(workbook, "ARZ Consumers")[0]["Probability"] == pytest.approx(C1, abs=1e-12)
    zones = {row["ID"]: row["Zone"] for row in table(workbook, "ARZ Pipes")}
    assert zones["t2"] == zones["t4"] != zones["t5"]
    assert [row["ID"] for row in table(workbook, "ARZ Valves") if row["Role"] == "inner"] == ["t4@4"]
    book = openpyxl.load_workbook(workbook)
    assert set(RESULT_SHEETS) <= set(book.sheetnames)
    sheet = book["ARZ Consumers"]
    assert sheet.freeze_panes == "A2" and sheet.auto_filter.ref.startswith("A1:")
    assert [row[0].value for row in sheet.iter_rows(min_row=2) if row[8].fill.fill_type] == ["C3", "C4"]


def test_with_o_the_input_is_left_alone(workbook, tmp_path):
    before = workbook.read_bytes()
    assert main(["analyse", str(workbook), "-o", str(tmp_path / "out.xlsx")]) == 0
    assert workbook.read_bytes() == before
    assert {"Pipes", *RESULT_SHEETS} <= set(openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames)


def test_a_folder_gives_a_new_workbook_and_never_replaces_one_unasked(folder, capsys):
    target = folder.with_suffix(".xlsx")
    assert main(["analyse", str(folder)]) == 0
    assert {"Pipes", *RESULT_SHEETS} <= set(openpyxl.load_workbook(target).sheetnames)
    target.write_bytes(b"mine")
    assert main(["analyse", str(folder)]) == 1
    assert "-o" in capsys.readouterr().err
    assert target.read_bytes() == b"mine"


def test_import_refuses_to_replace_its_own_input(workbook):
    before = workbook.read_bytes()
    assert main(["import", str(workbook), "-o", str(workbook)]) == 1
    assert workbook.read_bytes() == before


def test_every_problem_is_reported_in_one_run_and_the_file_is_untouched(workbook, capsys):
    book = openpyxl.load_workbook(workbook)
    columns = {cell.value: cell.column_letter for cell in book["Pipes"][1]}
    length = f"{columns['Length (km)']}3"
    book["Pipes"][length] = "eight"
    book["Consumers"]["B2"] = "nowhere"
    book.save(workbook)
    before = workbook.read_bytes()
    assert main(["analyse", str(workbook), "--json"]) == 1
    said = capsys.readouterr()
    assert f"Pipes!{length}" in said.err and "Consumers!B2" in said.err
    errors = {(c["sheet"], c["cell"]) for c in json.loads(said.out)["checks"] if c["level"] == "error"}
    assert errors == {("Pipes", length), ("Consumers", "B2")}
    assert main(["analyse", str(workbook)]) == 1
    assert workbook.read_bytes() == before


@pytest.mark.parametrize(
    "call",
    [
        [],
        ["analyse"],
        ["analyse", "x.inp", "--failure-rate", "-1"],
        ["analyse", "x.inp", "--repair-time", "nan"],
        ["analyse", "x.inp", "--valve-probability", "98"],
        ["analyse", "x.inp", "--map", "map.doc"],
    ],
)
def test_a_wrong_call_exits_with_2(call):
    with pytest.raises(SystemExit) as stop:
        main(call)
    assert stop.value.code == 2


def test_options_override_settings_but_not_rows(tmp_path, capsys):
    (tmp_path / "pipes.csv").write_text("ID,From,To,Length (km),Probability\na,1,2,2,\nb,2,3,5,0.9\n")
    (tmp_path / "sources.csv").write_text("Node\n1\n")
    (tmp_path / "settings.csv").write_text("Setting,Value\nFailure rate (1/km/yr),5\n")
    result = as_json(capsys, "analyse", tmp_path, "--failure-rate", "0.5", "--repair-time", "87.6")
    assert result["consumers"][0]["probability"] == pytest.approx(0.9 / 1.01)


def test_check_tells_stale_results_from_fresh_ones(workbook, capsys):
    assert main(["analyse", str(workbook)]) == 0
    capsys.readouterr()
    assert not [c for c in as_json(capsys, "check", workbook)["checks"] if c["level"] == "warning"]
    book = openpyxl.load_workbook(workbook)
    book["Consumers"]["B2"] = "14"
    book.save(workbook)
    stale = {c["sheet"] for c in as_json(capsys, "check", workbook)["checks"] if c["level"] == "warning"}
    assert set(RESULT_SHEETS) <= stale


def test_cancelling_leaves_the_workbook_untouched(workbook, monkeypatch, capsys):
    def interrupt(watch):
        raise KeyboardInterrupt

    monkeypatch.setattr("xlrel.network.engine.limits.Watch.tick", interrupt)
    before = workbook.read_bytes()
    assert main(["analyse", str(workbook)]) == 130
    assert workbook.read_bytes() == before
    assert "Cancelled" in capsys.readouterr().err


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_run_shows_progress_on_a_terminal_and_not_in_a_pipe(folder, monkeypatch, capsys, is_terminal):
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    clock = iter(range(0, 10**6, 10))
    monkeypatch.setattr("xlrel.cli.common.monotonic", lambda: next(clock))
    assert main(["analyse", str(folder), "--json"]) == 0
    said = capsys.readouterr()
    assert ("Probabilities: " in said.err) == is_terminal
    assert json.loads(said.out)["summary"]["zones"] == 12


def test_ids_stay_text_in_the_result_sheets(tmp_path):
    ids = ["=1+1", "01", "TRUE", "<b>&"]
    (tmp_path / "in").mkdir()
    pipes = "".join(f"{name},s,{name},1,3\n" for name in ids)
    (tmp_path / "in" / "pipes.csv").write_text(f"ID,From,To,Length (km),Valves\n{pipes}")
    (tmp_path / "in" / "sources.csv").write_text("Node\ns\n")
    assert main(["analyse", str(tmp_path / "in")]) == 0
    book = openpyxl.load_workbook(tmp_path / "in.xlsx")
    for name in ("ARZ Consumers", "ARZ Pipes"):
        assert [(cell.value, cell.data_type) for cell in book[name]["A"][1:]] == [(i, "s") for i in ids]


@pytest.mark.parametrize(("name", "options"), [("ky24_v.inp", []), ("Net3.inp", ["--valves", "N-1"])])
def test_an_imported_workbook_gives_the_result_of_its_model(name, options, tmp_path, capsys):
    options = [*options, "--failure-rate", "0.3", "--valve-probability", "0.9999"]
    direct = as_json(capsys, "analyse", public_network(name), *options)
    as_json(capsys, "import", public_network(name), "-o", tmp_path / "model.xlsx", *options)
    imported = as_json(capsys, "analyse", tmp_path / "model.xlsx")
    assert imported["consumers"] == direct["consumers"]
    assert imported["zones"] == direct["zones"]


def test_python_m_runs_and_a_missing_file_gives_no_traceback(tmp_path):
    call = [sys.executable, "-m", "xlrel", "analyse", str(tmp_path / "none.xlsx")]
    run = subprocess.run(call, cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (1, "")
    assert "none.xlsx" in run.stderr and "Traceback" not in run.stderr


def test_an_input_that_is_saved_during_the_analysis_keeps_its_edit_and_gets_a_warning(
    workbook, monkeypatch, capsys
):
    def edit_then_analyse(network, **more):
        book = openpyxl.load_workbook(workbook)
        book["Consumers"]["B2"] = "14"
        book.save(workbook)
        return analyse(network, **more)

    monkeypatch.setattr("xlrel.reports.study.analyse", edit_then_analyse)
    assert main(["analyse", str(workbook)]) == 0
    assert "edited and saved during this run" in capsys.readouterr().err
    assert openpyxl.load_workbook(workbook)["Consumers"]["B2"].value == "14"


def test_ctrl_c_after_the_save_says_what_was_saved(workbook, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("xlrel.cli.program.print_checks", interrupt)
    assert main(["analyse", str(workbook)]) == 130
    assert capsys.readouterr().err == f"Stopped after saving {workbook}. No other file was changed.\n"
    assert "ARZ Summary" in openpyxl.load_workbook(workbook).sheetnames


def test_nothing_is_imported_before_ctrl_c_can_be_caught():
    program = (
        "import sys; before = set(sys.modules); import xlrel.cli; print(sorted(set(sys.modules) - before))"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout == "['xlrel', 'xlrel.cli', 'xlrel.cli.entry', 'xlrel.exports']\n"


@pytest.mark.parametrize(
    ("error", "status", "said"), [(MemoryError, 1, "memory ran out"), (KeyboardInterrupt, 130, "Cancelled")]
)
def test_a_run_that_is_stopped_ends_in_one_line(folder, monkeypatch, capsys, error, status, said):
    def stop(*_, **__):
        raise error

    monkeypatch.setattr("xlrel.reports.study.analyse", stop)
    assert main(["analyse", str(folder), "--json"]) == status
    [line] = capsys.readouterr().err.splitlines()
    assert said in line
