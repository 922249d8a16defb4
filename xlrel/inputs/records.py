"""Tells a table's own rows from the empty rows, totals, notes and repeated headers among them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice

from xlrel import lexicon
from xlrel.checks import quoted
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.headers import Header
from xlrel.inputs.numerals import figure_of
from xlrel.inputs.schema import Schema
from xlrel.inputs.spelling import fold, tidy
from xlrel.inputs.values import is_blank_or_dash
from xlrel.messages import say
from xlrel.workbook.grid import Cell, Grid

# A sentence, or the mark of a comment or a footnote: no ID looks so.
_REMARK = re.compile(r"\S+\s+\S.*|[#*(].*|//.*|.*:", re.DOTALL)
_ZEROS = (0, "0", "0.0", "0,0", "0.00", "0,00", "0.000", "0,000")
_LONGEST_BLOCK = 500  # of rows that a subtotal is checked against, so that many such rows take little time
TOTALS_LEFT_OUT = "This row is taken for totals, and is left out."


@cache
def _total() -> re.Pattern[str]:
    before, total = ("|".join(map(re.escape, lexicon.words("totals")[part])) for part in ("before", "total"))
    return re.compile(rf"(?is)\s*({before})?({total})([:\s].*)?|[^\W_][^:]{{0,40}} (sub)?total:?\s*")


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _total().fullmatch(tidy(cell)) is not None


def is_remark(cell: Cell) -> bool:
    return isinstance(cell, str) and _REMARK.fullmatch(tidy(cell)) is not None


@dataclass(frozen=True)
class _Totals:
    """The figures of a column, and the `count` of its filled cells."""

    figures: list[float]
    count: int

    @cached_property
    def _values(self) -> list[float]:
        total = math.fsum(self.figures)
        return [self.count, total, total / len(self.figures)] if self.figures else [self.count, 0]

    def has(self, cell: Cell) -> bool:
        """Whether the cell shows the column's count, sum or mean."""
        return any(_shows(cell, value) for value in self._values)


@dataclass(frozen=True)
class RowFilter:
    """Picks the records among the rows under a header. `columns` are the places of those that decide."""

    schema: Schema
    grid: Grid
    rows: Sequence[Sequence[Cell]]
    header: Header
    columns: Mapping[str, int]
    findings: Findings

    def records(self) -> list[int]:
        """The numbers of the rows that describe an element, well or badly."""
        keys = [[self.columns[n] for n in key] for key in self.schema.keys if self.columns.keys() >= set(key)]
        titles = self.rows[self.header.first], self.rows[self.header.last]
        kept: list[int] = []
        block = 0  # where in `kept` the rows since the last totals begin
        for number in range(self.header.last + 1, len(self.rows)):
            row = self.rows[number]
            if not row or row in titles:
                continue
            if not _fills_a_key(row, keys):
                is_record = not self._is_not_a_record(number, kept)
            else:
                is_record = number not in self._labelled or not self._is_full_total(
                    number, kept[max(block, len(kept) - _LONGEST_BLOCK) :]
                )
            if is_record:
                kept.append(number)
            elif number in self._labelled:
                block = len(kept)
        self._check_above(keys)
        if kept and self._numbers_the_columns(kept[0]):
            del kept[0]
        if len(kept) > 3 and self._is_unlabelled_total(kept[-1], kept[:-1]):
            del kept[-1]
        return kept

    @cached_property
    def _labelled(self) -> set[int]:
        """The rows that have a word such as Total in their first cell, or in the first that is read."""
        found = set()
        for column in {0, min(self.columns.values()), self.columns.get("ID", 0)}:
            cells = enumerate(row[column] if column < len(row) else None for row in self.rows)
            # Most IDs are one word that ends in a digit, which is quicker to see than that they are no label.
            words = ((n, c) for n, c in cells if type(c) is str and (not c[-1:].isdigit() or " " in c))
            found |= {number for number, cell in words if _total().fullmatch(cell)}
        return found

    @cached_property
    def _whole(self) -> dict[int, _Totals]:
        """The totals of each column that is read, over all the rows that are not totals themselves."""
        numbers = [n for n in range(self.header.last + 1, len(self.rows)) if n not in self._labelled]
        return {column: self._totals(column, numbers) for column in self.columns.values()}

    def _totals(self, column: int, numbers: Sequence[int]) -> _Totals:
        cells = [self.rows[n][column] for n in numbers if column < len(self.rows[n])]
        figures = [figure for figure in map(figure_of, cells) if figure is not None]
        return _Totals(figures, sum(not is_blank_or_dash(cell) for cell in cells))

    def _is_full_total(self, number: int, block: list[int]) -> bool:
        """Whether a row that is labelled Total, and looks complete, totals its `block` or the whole table.

        It looks complete if it also sums or counts From and To, or has a cross where there is no total.
        """
        if self.schema.name in ("Sources", "Nodes"):
            return False  # `supply.drop_remarks` knows the nodes, and decides
        cells = {c: cell for c, cell in self._filled(number) if c in self._whole and not is_total(cell)}
        crossed = {c for c, cell in cells.items() if fold(str(cell)) in ("x", "")}
        totals = {
            c for c, cell in cells.items() if self._whole[c].has(cell) or self._totals(c, block).has(cell)
        }
        place, in_keys = (
            Place.on(self.grid, number, self._filled(number)[0][0]),
            cells.keys() & self._key_columns,
        )
        if in_keys <= crossed or (in_keys <= totals | crossed and len(totals) > 1):
            self.findings.note(TOTALS_LEFT_OUT, place, "totals")
            return True
        has_a_sum = any(self._sums(c, cells[c], block) for c in cells.keys() - in_keys)
        if in_keys <= totals | crossed or has_a_sum:
            self.findings.warning(
                f"{TOTALS_LEFT_OUT} If it is not totals, give it another name.", place, "totals"
            )
            return True
        message = "This row is read like the others. If it is a totals row, delete it."
        self.findings.warning(message, place, "total read")
        return False

    def _is_unlabelled_total(self, number: int, above: list[int]) -> bool:
        """Whether all the numbers of the last row are the sums of their columns, those of its nodes too."""
        figures = {
            c: cell for c, cell in self._filled(number) if c in self.columns.values() and figure_of(cell)
        }
        if len(figures) > 3 and figure_of(figures.get(first := min(figures))) == len(above):
            del figures[first]  # it counts the rows
        in_keys = figures.keys() & self._key_columns
        if not in_keys or len(figures) < 2 or not all(self._sums(*item, above) for item in figures.items()):
            return False
        self.findings.warning(
            f"{TOTALS_LEFT_OUT} Its numbers are the sums of those above.",
            Place.on(self.grid, number, min(figures)),
        )
        return True

    def _check_above(self, keys: list[list[int]]) -> None:
        """Warn of data above the header, where sorting a table together with its header leaves some."""
        number = self.header.first - 1
        filled = {column for column, _ in self._filled(number)} if number >= 0 else set()
        is_comment = bool(filled) and str(self.rows[number][min(filled)]).startswith("# ")
        if not is_comment and any(len(key) > 1 and filled.issuperset(key) for key in keys):
            message = (
                "The rows above the header are not read. If they belong to the table, move the header up."
            )
            self.findings.warning(message, Place.on(self.grid, number, min(filled)))

    @cached_property
    def _last_rows(self) -> set[int]:
        """Where totals without a label are looked for."""
        filled = (
            number for number in reversed(range(len(self.rows))) if self.rows[number] and self._filled(number)
        )
        return set(islice(filled, 5))

    @cached_property
    def _key_columns(self) -> set[int | None]:
        return {self.columns.get(name) for name in self.schema.key_names}

    def _filled(self, number: int) -> list[tuple[int, Cell]]:
        return [(column, cell) for column, cell in enumerate(self.rows[number]) if not is_blank_or_dash(cell)]

    def _is_not_a_record(self, number: int, above: list[int]) -> bool:
        """Whether an incomplete row is no part of the table. Any other is kept, and gets its error."""
        filled = self._filled(number)
        read = [(column, cell) for column, cell in filled if column in self.columns.values()]
        in_keys = [(column, cell) for column, cell in read if column in self._key_columns]
        if not in_keys and all(cell in _ZEROS for _, cell in read):
            self._warn_of_a_stray_cell(number, filled)
            return True  # It is empty, but perhaps for formulas that were filled down past the table's end.
        place = Place.on(self.grid, number, read[0][0])
        labelled = is_total(filled[0][1]) or is_total(read[0][1])
        # With no label, the first figure must be a sum, and so must any that stands for a node or a pipe.
        may_sum = number in self._last_rows and (not in_keys or len(read) > 1)
        if labelled or (may_sum and all(self._sums(*figure, above) for figure in (read[0], *in_keys))):
            self.findings.note(TOTALS_LEFT_OUT, place, "totals")
            return True
        is_caption = str(filled[0][1]).rstrip().endswith(":")  # such as "Checked by:", with a name beside it
        if is_caption or (len(filled) == 1 and is_remark(read[0][1])):
            message = f"The row {quoted(filled[0][1])} is taken for a remark, and is left out."
            self.findings.warning(message, place, "remark")
            return True
        return False

    def _warn_of_a_stray_cell(self, number: int, filled: list[tuple[int, Cell]]) -> None:
        """Warn of a cell under one of xlrel's headers, in a row that is taken as empty."""
        headings = self.header.headings
        for column, cell in filled:
            if column < len(headings) and headings[column].match and cell not in _ZEROS:
                message = say("inputs.stray_cell", value=quoted(cell))
                return self.findings.warning(message, Place.on(self.grid, number, column), "stray")

    def _sums(self, column: int, cell: Cell, above: list[int]) -> bool:
        """Whether the cell is the sum of two or more figures in these rows."""
        figures = self._totals(column, above).figures
        return len(figures) > 1 and _shows(cell, math.fsum(figures))

    def _numbers_the_columns(self, number: int) -> bool:
        """Whether this is the row 1, 2, 3 and so on, which forms in the Soviet manner have under the header."""
        filled = self._filled(number)
        width = sum(bool(heading.text) for heading in self.header.headings)
        if width < 4 or [figure_of(cell) for _, cell in filled] != list(range(1, width + 1)):
            return False
        place = Place.on(self.grid, number, filled[0][0])
        if width == 4:
            self.findings.warning(
                "This row is read as data. If it only numbers the columns, delete it.", place
            )
        else:
            self.findings.warning("This row is taken to number the columns, and is left out.", place)
        return width > 4


def _fills_a_key(row: Sequence[Cell], keys: list[list[int]]) -> bool:
    for key in keys:
        for column in key:
            cell = row[column] if column < len(row) else None
            if not (type(cell) is str and cell[:1].isalnum()) and is_blank_or_dash(cell):
                break
        else:
            return True
    return False


def _shows(cell: Cell, value: float) -> bool:
    """Whether the cell holds this value, perhaps rounded to the digits that it has."""
    figure = figure_of(cell)
    if figure is None:
        return False
    decimals = len(f"{figure:.15g}".partition(".")[2])
    return math.isclose(figure, value, rel_tol=1e-6, abs_tol=min(0.5001 * 10**-decimals, 0.02 * abs(value)))
