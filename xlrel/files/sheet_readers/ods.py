"""Read OpenDocument spreadsheets, as LibreOffice Calc saves them."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

from xlrel.checks import InputError
from xlrel.files.limits import SHEET_COLUMNS, GridBuilder, cell_too_long
from xlrel.files.sheet_readers.archive import Archive
from xlrel.inputs.sizes import LONGEST_CELL
from xlrel.inputs.strictness import may_refuse
from xlrel.inputs.vocabulary import table_of
from xlrel.workbook.grid import Area, Cell, Grid, Unreadable

Attributes = dict[str, str]

_CELLS = ("table:table-cell", "table:covered-table-cell")
_PARAGRAPHS = ("text:p", "text:h")
_NOT_CELL_TEXT = ("office:annotation", "text:ruby-text", "text:note", "draw:")
_NUMBER_SHOWN = re.compile(r"\d(?:[\d\s.,'/]*\d)?(?:E[+-]?\d+)?")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read_ods(path: Path, data: bytes, wanted: Callable[[str], object]) -> list[Grid]:
    """A grid for each sheet whose name is `wanted`, and the bare name of every other sheet.

    Where the input tables are wanted, a sheet that is too large and may be the user's own comes with a `fault`.
    """
    archive, reader = Archive(path, data), _Reader(wanted)
    with archive.reporting_damage():
        archive.parse("content.xml", reader.start, reader.end, reader.text)
    return reader.grids


class _Reader:
    """Builds grids from the XML's events. A row or a cell may carry a count of repeats."""

    def __init__(self, wanted: Callable[[str], object]) -> None:
        self.wanted = wanted
        self.grids: list[Grid] = []
        self.grid = GridBuilder("")
        self.cells: list[Cell] = []
        self.cell: Attributes = {}
        self.row = self.column = 0
        self.repeats = 1
        self.value: str | None = None
        self.listening = False
        self.fault = ""  # why this sheet is not read
        self.skipped = 0  # the depth inside a comment, a drawing or a sheet that is not read

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.skipped or tag.startswith(_NOT_CELL_TEXT):
            self.skipped += 1
        elif tag in _CELLS:
            self.cell, self.value = attributes, None
        elif tag in _PARAGRAPHS:
            self.value, self.listening = "" if self.value is None else self.value + "\n", True
        elif tag in _SPACES:
            self.text(_SPACES[tag] * min(int(attributes.get("text:c", 1)), LONGEST_CELL + 1))
        elif tag == "table:table-row":
            self.cells, self.column = [], 0
            self.repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self.grid, self.row, self.fault = GridBuilder(attributes.get("table:name", "")), 0, ""
            if not self.wanted(self.grid.name):
                self.grids.append(Grid(self.grid.name, []))
                self.skipped = 1

    def text(self, data: str) -> None:
        if self.listening and not self.skipped and not self.fault and self.value is not None:
            self.value += data
            if len(self.value) > LONGEST_CELL:
                self._give_up(cell_too_long(self.grid.name, self.row, self.column))

    def end(self, tag: str) -> None:
        if self.skipped:
            self.skipped -= 1
        elif tag in _PARAGRAPHS:
            self.listening = False
        elif self.fault:
            if tag == "table:table":
                self.grids.append(Grid(self.grid.name, [], fault=self.fault))
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table:table-row":
            try:
                for number in range(self.row, self.row + self.repeats) if self.cells else ():
                    self.grid.put(number, self.cells)
            except InputError as error:
                self._give_up(error)
            self.row += self.repeats
        elif tag == "table:table":
            self.grids.append(self.grid.build())

    def _give_up(self, error: InputError) -> None:
        if self.wanted is not table_of or may_refuse(table_of(self.grid.name)):
            raise error
        self.fault = error.checks[0].message

    def _end_cell(self) -> None:
        repeats = int(self.cell.get("table:number-columns-repeated", 1))
        value = _value(self.cell, self.value)
        if value is not None:
            if not 0 < repeats <= SHEET_COLUMNS - self.column:
                raise ValueError(repeats)
            self.cells += [None] * (self.column - len(self.cells)) + [value] * repeats
            if isinstance(value, float) and (code := _format_shown(self.value or "")):
                for column in range(self.column, len(self.cells)):
                    self.grid.formats[column].add(code)
            if (spanned := int(self.cell.get("table:number-rows-spanned", 1))) > 1:
                self.grid.merged += [
                    Area(self.row, c, self.row + spanned - 1, c) for c in range(self.column, len(self.cells))
                ]
        self.column += repeats


def _format_shown(text: str) -> str:
    """A format code with the words that a number is shown with, if any.

    >>> _format_shown("1 200,5 km"), _format_shown("1.2E+03")
    ('0" km"', '')
    """
    words = _NUMBER_SHOWN.split(text.replace('"', ""), maxsplit=1)
    has_words = len(words) == 2 and any(map(str.isalpha, "".join(words)))
    return "0".join(f'"{word}"' if word else "" for word in words) if has_words else ""


def _value(cell: Attributes, text: str | None) -> Cell:
    kind = cell.get("office:value-type")
    if cell.get("calcext:value-type") == "error" or kind == "error":
        return Unreadable((text or "#VALUE!")[:40])
    if kind in ("float", "percentage", "currency") and "office:value" in cell:
        # A program without Calc's extension stores 0 for an error, and shows the error as the text.
        is_error = "table:formula" in cell and re.fullmatch(r"#[^#]+|Err:\d+", text or "")
        # A library that calculates nothing stores 0 too, and shows no text.
        is_blank = "table:formula" in cell and text is None and float(cell["office:value"]) == 0
        return Unreadable(text or "") if is_error or is_blank else float(cell["office:value"])
    # Calc saves a result of empty text as an empty paragraph.
    has_result = text or (text == "" and kind in (None, "string")) or any(n.endswith("-value") for n in cell)
    if "table:formula" in cell and not has_result:
        return Unreadable()
    if kind == "boolean":
        return cell["office:boolean-value"] in ("true", "1")
    if kind == "date":
        return datetime.fromisoformat(cell["office:date-value"]).replace(tzinfo=None)
    if kind == "time" and (parts := _DURATION.fullmatch(cell["office:time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if parts[1] else 1)
    return cell.get("office:string-value") or text or None
