"""Read CSV tables, as spreadsheets and GIS programs of any country write them. Every cell is text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from xlrel.files.atomic import same_file
from xlrel.files.formats import refuse_misnamed
from xlrel.files.limits import (
    MOST_FILLED_ROWS,
    SHEET_COLUMNS,
    SHEET_ROWS,
    GridBuilder,
    cell_too_long,
    refusal,
)
from xlrel.files.text import Decoder
from xlrel.inputs import table_of
from xlrel.inputs.headers import ROWS_SEARCHED, find_header
from xlrel.inputs.sizes import LONGEST_CELL, TOO_MANY_ROWS
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.workbook.grid import Grid

SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_SAMPLE = 200_000  # characters
_DECLARED = re.compile(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])')
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_END = "\uffff"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exporters keep Excel from turning 01 into 1


def table_files(folder: Path) -> dict[Path, str]:
    """The CSV files in a folder, each with the name that it would have as a sheet."""
    try:
        paths = sorted(p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES and p.name[0] not in ".~")
    except OSError as error:
        raise refusal(f"The folder {folder} cannot be read ({error.strerror}).") from error
    names = {path: _sheet_name(path) for path in paths}
    tables = {table_of(names[path]) for path in paths if path.suffix.lower() != ".txt"}
    return {
        path: names[path]
        for path in paths
        if path.suffix.lower() != ".txt" or table_of(names[path]) not in tables | {None}
    }


def tables_with(path: Path) -> dict[Path, str]:
    """A CSV file and the other tables beside it. Unless its name says otherwise, it holds the pipes."""
    files = table_files(path.parent)
    name = _sheet_name(path) if table_of(_sheet_name(path)) else "Pipes"
    # Compared as files, since the name may have been typed in another letter case.
    others = {
        file: other
        for file, other in files.items()
        if table_of(other) != table_of(name) and not same_file(file, path)
    }
    return {path: name} | others


def read_table(path: Path, data: bytes, name: str, table: str, decoder: Decoder) -> Grid:
    """The grid of a file that holds this input table."""
    refuse_misnamed(path, data, "text")
    return parse(decoder.decode(data, path.name), name, table)


def _sheet_name(path: Path) -> str:
    # Windows hides the ending, so that people add a second one.
    return re.sub(r"(?i)\.csv$", "", path.stem).capitalize()


def parse(text: str, name: str, table: str) -> Grid:
    """The grid of a CSV text. The headers of `table` help to find the delimiter."""
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(
            "The file is damaged, or is not text. Save the table again as CSV.", name, f"line {line}"
        )
    if declared := _DECLARED.match(text):
        # Excel does not show this line, so the rows are numbered without it.
        delimiter, text = declared[1], text[declared.end() :].removeprefix("\r").removeprefix("\n")
    else:
        delimiter = _delimiter(text[:_SAMPLE], table)
    _refuse_too_many_rows(text, delimiter, name)
    grid = GridBuilder(name)
    has_formulas = '="' in text
    for number, cells in enumerate(_records(text, delimiter, name)):
        if not any(cells):
            continue
        if len(longest := max(cells, key=len)) > LONGEST_CELL:
            raise cell_too_long(name, number, cells.index(longest))
        grid.put(number, [*map(_unwrapped, cells)] if has_formulas else [*cells])
    return grid.build(delimiter)


def _refuse_too_many_rows(text: str, delimiter: str, name: str) -> None:
    """Count the rows of a long file before any is kept."""
    if text.count("\n") > MOST_FILLED_ROWS:
        filled = filter(any, _records(text, delimiter, name))
        if next(islice(filled, MOST_FILLED_ROWS, None), None):
            raise refusal(TOO_MANY_ROWS, name)


def _delimiter(sample: str, table: str) -> str:
    """The delimiter that gives the best header. Counting them would be misled by decimal commas and titles."""

    def merit(delimiter: str) -> tuple[int, int, int]:
        lines = islice(filter(str.strip, sample.splitlines()), ROWS_SEARCHED)
        rows = [[cell.strip('" ') for cell in line.split(delimiter)[:SHEET_COLUMNS]] for line in lines]
        header = find_header(SCHEMAS[table], rows)
        if header is None:
            # With headers that are not known, the delimiter is the one that gives most rows the same width.
            widths = Counter(len(row) for row in rows if len(row) > 1)
            return 0, 0, max(widths.values(), default=0)
        return header.has_keys(SCHEMAS[table]), len(header.names), len(header.headings)

    present = [delimiter for delimiter in _DELIMITERS if delimiter in sample]
    return max(present, key=merit) if len(present) > 1 else "".join(present) or ","


def _records(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    lines = _lines(text.replace("\r\r\n", "\n"), delimiter, name)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if reader.line_num > first and _swallows_rows(cells, delimiter):
                raise csv.Error
            yield [] if cells == [_END] else cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise refusal(
            f"A quote opens here and is not closed, or a cell holds more than {LONGEST_CELL:,} characters. "
            "Close the quote, or shorten the cell.",
            name,
            f"line {first}",
        ) from error


def _lines(text: str, delimiter: str, name: str) -> Iterator[str]:
    for number, line in enumerate(_LINE.finditer(text), 1):
        if number > 2 * SHEET_ROWS or line[0].count(delimiter) > 2 * SHEET_COLUMNS:
            message = f"The file has more than a sheet's {SHEET_ROWS:,} rows or {SHEET_COLUMNS:,} columns."
            raise refusal(message, name, f"line {number}")
        yield line[0]
    # If a quote is still open, this lands in its cell, and gives it away.
    yield _END


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell runs to the end of the file, or over lines that are rows in their own right."""
    return cells[-1].endswith(_END) or any(
        len(lines) > 1 and (lines[0] + lines[-1]).count(delimiter) >= max(len(cells) - 1, 2)
        for lines in map(str.splitlines, cells)
    )


def _unwrapped(cell: str) -> str:
    found = _KEPT_AS_TEXT.fullmatch(cell)
    return found[1] if found else cell
