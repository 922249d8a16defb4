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
