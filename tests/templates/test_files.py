"""What the committed workbooks hold, and how `xlrel new` hands the templates out."""

import json
import re
import zipfile

import openpyxl
import pytest

from templates.source.catalogue import FILES
from xlrel import read_network
from xlrel.cli import main
from xlrel.files.templates import TEMPLATES


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("name", ["textbook", "town"])
def test_an_example_workbooks_results_match_its_input_sheets(name, capsys):
    assert main(["check", str(FILES[name]), "--json"]) == 0
    checks = json.loads(capsys.readouterr().out)["checks"]
    assert "The result sheets match the input." in [check["message"] for check in checks]


def test_the_textbook_workbook_holds_and_gives_the_enumerated_figures(capsys):
    path = FILES["textbook"]
    expected = {"C1": 0.7664790924854497, "C2": 0.8385463584306495, "C3": 0.6956344056598646}
    expected["C4"] = expected["C3"]
    header, *rows = openpyxl.load_workbook(path, data_only=True)["ARZ Consumers"].values
    assert {row[header.index("ID")]: row[header.index("Probability")] for row in rows} == pytest.approx(
        expected
    )
    assert main(["analyse", str(path), "--json"]) == 0
    consumers = json.loads(capsys.readouterr().out)["consumers"]
    assert {consumer["id"]: consumer["probability"] for consumer in consumers} == pytest.approx(expected)


def test_the_town_has_its_features_and_says_that_it_is_made_up():
    town = read_network(FILES["town"])
    assert len(town.pipes) > len(town.nodes) > 150  # more pipes than a tree has, so loops
    assert [source.storage is not None for source in town.sources] == [False, False, True]
    assert town.stations and town.settings.valve_operability < 1
    assert [len(c.nodes) for c in town.consumers if c.id.lower() == "hospital"] == [2]
    assert "made-up" in openpyxl.load_workbook(FILES["town"]).worksheets[0]["A1"].value


def test_the_network_template_is_analysed_without_a_warning_and_agrees_with_its_first_look(tmp_path, capsys):
    path = tmp_path / "ours.xlsx"
    assert main(["new", "network", str(path)]) == 0
    assert main(["analyse", str(path), "--json", "-o", str(tmp_path / "analysed.xlsx")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [check for check in result["checks"] if check["level"] != "note"] == []
    book = openpyxl.load_workbook(tmp_path / "analysed.xlsx", data_only=True)
    ((sheet, cell),) = book.defined_names["lowest"].destinations
    assert book[sheet][cell].value == pytest.approx(
        min(c["probability"] for c in result["consumers"]), abs=1e-9
    )


@pytest.mark.parametrize("name", TEMPLATES)
def test_every_formula_has_a_cached_value_and_fits_excel(name):
    for part, xml in parts(FILES[name]).items():
        for attributes, formula, value in re.findall(
            r"<c ([^>]*)><f>([^<]*)</f><v>([^<]*)", xml.decode("latin-1")
        ):
            assert value or 't="str"' in attributes, (part, attributes)
            assert 't="e"' not in attributes and "_xl" not in formula, (part, attributes)
            assert len(formula) <= 8192, (part, attributes)
            assert all(len(text) <= 255 for text in formula.split('"')[1::2]), (part, attributes)


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_keeps_its_saved_values_on_opening(name):
    assert b'<calcPr calcId="191029"/>' in parts(FILES[name])["xl/workbook.xml"]


def test_new_copies_a_template_and_adds_a_missing_ending(tmp_path):
    assert main(["new", "Ring", str(tmp_path / "кільце")]) == 0
    assert (tmp_path / "кільце.xlsx").read_bytes() == FILES["ring"].read_bytes()


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("mine.xlsx", "exists already"),
        ("mine", "exists already"),
        ("ring.csv", "ends in .xlsx"),
        ("nowhere/ring.xlsx", "does not exist"),
        ("", "is a folder"),
    ],
)
def test_new_refuses_a_bad_place_and_replaces_nothing(file, message, tmp_path, capsys):
    (tmp_path / "mine.xlsx").write_text("a year's work")
    assert main(["new", "ring", str(tmp_path / file)]) == 1
    assert message in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("mine.xlsx", "a year's work")]


def test_new_lists_the_templates_for_an_unknown_one(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["new", "pump", "x.xlsx"])
    assert "pump-station" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "pipes"), [("network", 8), ("network-empty", 0)])
def test_a_new_network_has_eight_sheets_and_says_what_a_repair_zone_is(name, pipes):
    book = openpyxl.load_workbook(FILES[name])
    assert len(book.sheetnames) == 8
    assert sum(bool(row[0]) for row in book["Pipes"].values) == pipes + 1
    assert "one repair zone" in " ".join(str(row[0]) for row in book["Start"].values)
