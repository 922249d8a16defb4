"""A cell that says, as soon as an input is edited, that the results are out of date.

Its formula takes a checksum of the input columns, with functions that Excel 2013 and Calc have built in, and
compares it with the one taken here. Numbers and text are summed apart, so that no locale plays a part.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from xlrel.tables.fitting import quoted_sheet
from xlrel.tables.grid import Cell, Grid, Unreadable, column_letters
from xlrel.tables.inputs import Sheet, table_of
from xlrel.tables.inputs.headers import find_header
from xlrel.tables.inputs.vocabulary import IMPORT_NOTES, SCHEMAS, SETTINGS, VERTICES
from xlrel.tables.page import Formula, Value

UNCHANGED = "The input columns have not been edited since this run."
EDITED = "⚠ OUT OF DATE: the input has been edited since this run. Run the analysis again."
UNWATCHED = "To see whether these results still match the input, press Check input or run xlrel check."

_SPARE_ROWS = 50  # watched under each table, for rows that are added
_SPARE_COLUMNS = 5  # watched beside each header, for columns that are added
_MOST_CHARACTERS = 150_000  # each edit of an input has them all read again
_LONGEST_TEXT = 120
_LONGEST_FORMULA = 8000  # Excel takes 8192 characters
_MOST_SUMS = 60  # Excel takes 255 arguments, and Calc's formulas a limited number of tokens
_ROUNDING = 1e-13  # of a sum of numbers that were saved to 15 digits, and added up in another order


@dataclass(frozen=True, slots=True)
class _Sum:
    """`cost` is the number of characters that the formula reads."""

    test: str
    cost: int = 0


def live_status(grids: Sequence[Grid]) -> Value:
    """The cell for these input sheets. It is plain text where they are too large to watch without delay."""
    sums = []
    for grid in grids:
        try:
            sums += _sums(grid)
        except _Unwatchable:
            return UNWATCHED
        if sum(part.cost for part in sums) > _MOST_CHARACTERS:
            return UNWATCHED
    text = f'=IF(IFERROR(AND({",".join(part.test for part in sums)}),FALSE),"{UNCHANGED}","{EDITED}")'
    fits = 0 < len(sums) <= _MOST_SUMS and len(text) <= _LONGEST_FORMULA
    return Formula(text, UNCHANGED) if fits else UNWATCHED


class _Unwatchable(Exception):
    """A cell holds something on whose checksum Excel, Calc and Python would not agree."""


def _sums(grid: Grid) -> Iterator[_Sum]:
    """Only columns that are read: a user's own may well hold formulas that look the results up."""
    schema = SCHEMAS.get((grid.table if isinstance(grid, Sheet) else "") or table_of(grid.name) or "")
    if schema is None or schema in (VERTICES, IMPORT_NOTES) or not grid.rows:
        return
    if len(grid.rows) > _MOST_CHARACTERS:
        raise _Unwatchable
    header = find_header(schema, grid.rows)
    if header and header.has_keys(schema):
        columns = [column for column, heading in enumerate(header.headings) if heading.match]
        first, body = header.first, header.last + 1
    elif schema is SETTINGS:
        columns, first, body = [0, 1], 0, 0
    else:
        return
    sheet = quoted_sheet(grid.name)
    if body:
        width = max(i for row in grid.rows[first:body] for i, cell in enumerate(row, 1) if _is_filled(cell))
        left, right = column_letters(grid.left), column_letters(grid.left + width + _SPARE_COLUMNS - 1)
        cells = f"{sheet}!{left}{grid.top + first + 1}:{right}{grid.top + body}"
        yield _header_sum(cells, grid.rows[first:body], width + _SPARE_COLUMNS)
    last = max(number for number, row in enumerate(grid.rows) if not number or any(map(_is_filled, row)))
    for column in columns:
        values = [row[column] if column < len(row) else None for row in grid.rows[body : last + 1]]
        letters, top = column_letters(grid.left + column), grid.top + body + 1
        cells = f"{sheet}!{letters}{top}:{letters}{top + len(values) + _SPARE_ROWS}"
        yield _column_sum(cells, dict(enumerate(values, top)))


def _is_filled(cell: Cell) -> bool:
    return cell is not None and cell != ""


def _header_sum(cells: str, rows: Sequence[Sequence[Cell]], width: int) -> _Sum:
    """The headers are compared as they stand, since a new unit or a new column changes the input too."""
    padded = [[*row, *[None] * (width - len(row))][:width] for row in rows]
    texts = [
        [_clean(cell).replace('"', '""') if isinstance(cell, str) else "" for cell in row] for row in padded
    ]
    others = [cell for row in padded for cell in row if not isinstance(cell, str | None)]
    if any(isinstance(cell, Unreadable) for cell in others):
        raise _Unwatchable
    expected = ";".join(",".join(f'"{text}"' for text in row) for row in texts)
    return _Sum(f"SUMPRODUCT(1-EXACT(CLEAN({cells}),{{{expected}}}))={len(others)}")


def _column_sum(cells: str, values: dict[int, Cell]) -> _Sum:
    filled = {row: value for row, value in values.items() if _is_filled(value)}
    texts = {row: _clean(value) for row, value in filled.items() if isinstance(value, str)}
    numbers = {row: v for row, v in filled.items() if isinstance(v, float | int) and not isinstance(v, bool)}
    longest = max(map(len, texts.values()), default=0)
    if len(texts) + len(numbers) < len(filled):
        raise _Unwatchable
    tests = [
        f"COUNT({cells})={len(numbers)}",
        f"SUMPRODUCT(ISTEXT({cells})*LEN(CLEAN({cells})))={sum(map(len, texts.values()))}",
    ]
    if numbers:
        terms = [value * math.sqrt(row) for row, value in numbers.items()]
        margin = _ROUNDING * math.sqrt(len(terms)) * math.fsum(map(abs, terms))
        tests.append(f"ABS(SUMPRODUCT({cells},SQRT(ROW({cells})))-{math.fsum(terms):.15G})<={margin:.1E}")
    if longest:
        tests.append(_text_test(cells, texts, longest))
    return _Sum(",".join(tests), (len(values) + _SPARE_ROWS) * (longest + 1))


def _text_test(cells: str, texts: dict[int, str], places: int) -> str:
    """Each character's code, weighted by its row and its place. Beyond the end of a text stands a space.

    The weights are far from any pattern, so that edits such as swapping two IDs do not cancel out.
    """
    total = sum(
        (ord(character) - 32) * (row * row % 9973 + 1) * (place**5 % 997)
        for row, text in texts.items()
        for place, character in enumerate(text, 1)
    )
    place = "{" + ",".join(map(str, range(1, places + 1))) + "}"
    codes = f'UNICODE(MID(CLEAN({cells}),{place},1)&" ")-32'
    return f"SUMPRODUCT(({codes})*ISTEXT({cells})*(MOD(ROW({cells})^2,9973)+1)*MOD({place}^5,997))={total}"


def _clean(text: str) -> str:
    """As CLEAN leaves it: without line breaks, which each program stores in its own way."""
    text = "".join(character for character in text if character >= " ")
    plain = text.replace("\xa0", " ").isprintable() and max(text, default=" ") <= "\uffff"
    if not plain or len(text) > _LONGEST_TEXT:
        raise _Unwatchable
    return text
