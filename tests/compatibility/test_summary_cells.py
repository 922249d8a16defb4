"""The labelled figures of ARZ Summary keep their cells of 76230a0, for the formulas that point at them."""

import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl

from tests.compatibility import record
from tests.compatibility.test_releases import near
from xlrel import analyse, read_network
from xlrel.checks import Check
from xlrel.reports.study import Study

STORED = Path(__file__).with_name("76230a0") / "textbook.xlsx"
TABLES = range(9, 65)  # rows of conclusions and tables, whose length always varied


def figures(rows):
    return {
        at: row[:2]
        for at, row in enumerate(rows, 1)
        if len(row) > 1 and row[1] is not None and at not in TABLES
    }


def released():
    return figures(openpyxl.load_workbook(STORED)["ARZ Summary"].values)


def test_a_new_run_leaves_each_figure_in_its_cell(tmp_path):
    book = shutil.copy(STORED, tmp_path)
    record.printed("analyse", book)
    sheet = openpyxl.load_workbook(book)["ARZ Summary"]
    now = figures(sheet.values)
    assert {6, 7, 8, 67, 112} <= set(released())
    for row, (label, value) in released().items():
        assert now[row][0] == label
        if not label.startswith("Minutes lost"):  # those now count each property once
            assert [now[row][1]] == near([value]), label
    assert [row for row in range(1, 12) if sheet.row_dimensions[row].hidden] == [4, 5, 6, 7, 8]


def test_doubts_move_no_figure_and_leave_the_headline_on_the_first_screen():
    network = read_network(record.FILES["village"])
    flood = tuple(
        Check("warning", f"{word} " * 120, weight=1) for word in ("these", "words", "are", "all", "long")
    )
    page = Study(analyse(replace(network, checks=flood))).pages()[0]
    now = figures(page.rows)
    assert [now[row][0] for row in released() if row != 70] == [
        label for row, (label, _) in released().items() if row != 70
    ]
    assert now[115][0] == "Station on Booster"
    shown = [row for at, row in enumerate(page.rows) if row and page.heights.get(at) != 0]
    labels = [row[0] for row in shown]
    assert labels.index("What could change the answer below") == 3
    assert labels[labels.index("The answer") + 1].startswith("A customer") and labels.index("The answer") < 24
    assert shown[labels.index("Hours without water")] == page.rows[5]
