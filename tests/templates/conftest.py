"""A template, open in a real Calc with the extension."""

import contextlib
import re
import shutil

import pytest

from xlrel.files.templates import template_path


class Template:
    """An open template, whose cells are read and set by their defined names."""

    def __init__(self, book):
        self.book = book

    def cells(self, name):
        return self.book.document.NamedRanges.getByName(name).ReferredCells

    def __getitem__(self, name):
        values = [row[0] for row in self.cells(name).getDataArray()]
        return values[0] if len(values) == 1 else [value for value in values if value != ""]

    def set(self, **values):
        """Set inputs by name, with one calculation for them all."""
        self.book.document.enableAutomaticCalculation(False)
        for name, value in values.items():
            self.cells(name).setDataArray([["" if value is None else value]])
        self.book.document.enableAutomaticCalculation(True)

    def set_row(self, first_column, number, *values):
        """Fill a row of an input table, counted from 1."""
        place = self.cells(first_column).RangeAddress
        sheet = self.book.document.Sheets.getByIndex(place.Sheet)
        row = place.StartRow + number
        sheet.getCellRangeByPosition(0, row, len(values) - 1, row).setDataArray([values])

    def errors(self):
        cells = [cell for name in self.book.sheet_names() for row in self.book.values(name) for cell in row]
        return [cell for cell in cells if re.match("#|Err:", str(cell))]


@pytest.fixture
def opened(calc, tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda name: Template(
            stack.enter_context(calc.open(tmp_path / shutil.copy(template_path(name), tmp_path)))
        )
