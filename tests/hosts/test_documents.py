"""The buttons that save a PDF or a page, in the model of Excel. Calc is left out, as it would start a viewer."""

import os
import shutil
import subprocess

import pypdf

from tests.hosts.drivers import ModelHost, textbook, write_workbook
from xlrel.hosts.excel.book import ExcelBook


def test_the_report_and_the_plan_on_screen_are_saved_and_opened(excel, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(ExcelBook, "open", lambda _, path: opened.append(path))
    book = ModelHost(excel).open(write_workbook(tmp_path / "town.xlsx", textbook()))
    book.press("report", [str(tmp_path / "report")])
    book.press("isolate", ["t5"])
    book.press("crew", [str(tmp_path / "plan")])
    assert opened == [tmp_path / "report.pdf", tmp_path / "plan.pdf"]
    report, plan = (pypdf.PdfReader(path).pages[0].extract_text() for path in opened)
    assert "What to do first" in report
    assert "a burst of pipe t5" in plan


def test_the_report_asks_for_a_budget_and_for_the_kept_designs_where_there_are_such(
    excel, tmp_path, monkeypatch
):
    monkeypatch.setattr(ExcelBook, "open", lambda _, path: None)
    tables = {
        "Pipes": [["ID", "From", "To", "Length (km)"], ["main", "R", "A", 1], ["spur", "A", "B", 3]],
        "Sources": [["Node"], ["R"]],
        "Consumers": [["ID", "Node", "People"], ["Town", "A", 100]],
        "Costs": [["Measure", "Cost"], ["new valve", 4000]],
        "Settings": [["Setting", "Value"], ["Report title", "Valves <b>2027"]],
    }
    book = ModelHost(excel).open(write_workbook(tmp_path / "town.xlsx", tables))
    book.press("keep", ["Today"])
    book.press("report", [str(tmp_path / "case"), "5,000", "yes"])
    text = " ".join(" ".join(p.extract_text() for p in pypdf.PdfReader(tmp_path / "case.pdf").pages).split())
    assert "For 4,000 of the budget of 5,000" in text and "75.0% fewer" in text
    assert "Valves <b>2027" in text[:200]
    assert "Variants against Today" in text


def test_map_opens_the_page_in_the_browser_and_not_in_excel(excel, tmp_path, monkeypatch):
    book = ModelHost(excel).open(write_workbook(tmp_path / "town.xlsx", textbook()))
    opened = []
    monkeypatch.setattr(os, "startfile", opened.append, raising=False)
    monkeypatch.setattr(subprocess, "run", lambda command, **_: opened.append(command[-1]))
    book.press("map")
    book.press("map")
    assert opened == [tmp_path / "town map.html"] * 2
    assert list(tmp_path.glob("*.html")) == opened[:1]

    opened[0].unlink()
    opened[0].mkdir()  # so that nothing can be saved under that name
    book.press("map")
    assert opened[2].parent != tmp_path
    assert opened[2].read_text("utf-8").startswith("<!DOCTYPE html>")
    shutil.rmtree(opened[2].parent)
