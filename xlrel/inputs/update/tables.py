"""Reads a table as rows that can be compared, wherever its columns stand and whatever they are called."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from xlrel.inputs.dates import read_dates
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.headers import Header, Heading, find_header, language_of, read_heading, unit_factor
from xlrel.inputs.options import SETTING_NAMES
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.spelling import fold, tidy
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.workbook.edit import Typed
from xlrel.workbook.grid import Grid, column_letters

_SAVED_DIGITS = 1e-13  # Calc saves 15 of a number's 17
# The columns that tell the rows apart on the sheets of an import's guesses, which have no schema.
GUESS_KEYS = tuple(map(fold, ("Layer", "Column", "Code", "What", "ID", "X", "Y")))


@dataclass(slots=True, eq=False)
class Row:
    """The cells that are filled, by column. `number` is the row's place on its sheet, from 0.

    The cells in `renamed` hold a new value, such as an asset's new ID, where the sheet still has the one given there.
    """

    cells: dict[str, Any]
    number: int = 0
    formulas: Mapping[str, str] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)

    def text(self, column: str) -> str:
        return text_of(self.cells.get(column))

    def rewrite(self, column: str, value: Any) -> None:
        """Change a cell before the merge. In a row of the workbook, the sheet is then changed too."""
        self.renamed.setdefault(column, self.text(column))
        self.cells[column] = value
        if value is None:
            del self.cells[column]


@dataclass
class Rows:
    """A table. A column goes by xlrel's name for it, or else by its folded header.

    `titles`, `positions` and `factors` give each column's header, its place on the sheet and the size of its unit.
    """

    name: str
    sheet: str = ""
    rows: list[Row] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)
    factors: dict[str, float] = field(default_factory=dict)
    header_row: int = 0

    @property
    def schema(self) -> Schema:
        return SCHEMAS.get(self.name) or Schema(self.name, (), ())

    @cached_property
    def groups(self) -> dict[Hashable, list[Row]]:
        """The rows by what they describe. A curve, or a consumer with two connections, has several."""
        groups = defaultdict(list)
        for row, identity in zip(self.rows, self._identities(), strict=True):
            if identity:
                groups[identity].append(row)
        return dict(groups)

    @cached_property
    def filled(self) -> set[str]:
        """The columns that hold anything."""
        return set().union(*(row.cells for row in self.rows))

    def label(self, row: Row) -> str:
        """Return what the user knows a row by."""
        fields = self.schema.fields
        if fields and self.name != "Breaks" and (name := row.text(fields[0].name)):
            return name
        columns = [f.name for f in fields if f.name in self.schema.key_names] or GUESS_KEYS
        return " ".join(filter(None, map(row.text, columns)))

    def in_units_of(self, other: "Rows") -> "Rows":
        """Return the table with its figures in the units that the other's headers name."""
        ratios = {c: f / other.factors[c] for c, f in self.factors.items() if other.factors.get(c, f) != f}
        if not ratios:
            return self

        def converted(column: str, cell: Any) -> Any:
            return float(f"{cell * ratios[column]:.15g}") if column in ratios and is_number(cell) else cell

        rows = [Row({c: converted(c, cell) for c, cell in row.cells.items()}) for row in self.rows]
        titles = self.titles | {column: other.titles[column] for column in ratios}
        factors = self.factors | {column: other.factors[column] for column in ratios}
        return Rows(self.name, self.sheet, rows, titles, self.positions, factors)

    def _identities(self) -> list[Hashable]:
        if not self.schema.fields:
            return [self.label(row) for row in self.rows]
        if self.name == "Import notes":
            return [row.text("Note") for row in self.rows]
        if self.name == "Breaks":  # a break's Pipe may come from its position, and change with the mains
            places = (
                (row.text("X") and (row.text("X"), row.text("Y"))) or row.text("Pipe") for row in self.rows
            )
            return [day and (day, place) for day, place in zip(self.days(), places, strict=True)]
        first = self.schema.fields[0].name
        names = [text_of(row.cells.get(first)) or self.label(row) for row in self.rows]
        if self.name == "Settings":
            return [read_heading(SETTING_NAMES, name).name or name for name in names]
        return list(names)

    def days(self) -> list[Any]:
        """Return each break's date in years, however it is written, or else its text."""
        cells = [row.cells.get("Date") for row in self.rows]
        years = read_dates(cells, self.titles.get("Date", ""))
        return [year or text_of(cell) for year, cell in zip(years, cells, strict=True)]


def read_rows(name: str, grid: Grid, typed: Typed | None = None) -> Rows | None:
    """Return the table `name` as it stands on a sheet, or None if the sheet has no header for it."""
    table = Rows(name, grid.name)
    schema = table.schema
    header = find_header(schema, grid.rows) if schema.fields else _header_of_guesses(grid)
    if header is None or (schema.fields and not header.has_keys(schema)):
        return None
    table.header_row = grid.top + header.last
    width = max(map(len, grid.rows))
    headings = [*header.headings, *[Heading()] * (width - len(header.headings))]
    language, columns = language_of(schema, headings), [""] * len(headings)
    for i, heading in sorted(enumerate(headings), key=lambda pair: pair[1].rank):
        letters = column_letters(grid.left + i)
        column = next(c for c in (heading.name, fold(heading.text), f"#{letters}") if c and c not in columns)
        columns[i], table.positions[column] = column, grid.left + i
        if column == heading.name and heading.match and heading.match.field.quantity:
            table.factors[column] = unit_factor(heading, language, Place(grid.name), Findings())
    table.titles = {
        c: h.text or column_letters(table.positions[c]) for c, h in zip(columns, headings, strict=True)
    }
    rows = {
        number: Row({c: v for c, v in zip(columns, cells, strict=False) if v is not None and v != ""}, number)
        for number, cells in enumerate(grid.rows[header.last + 1 :], table.header_row + 1)
    }
    for aspect, texts in (typed._asdict() if typed else {}).items():
        for (number, position), text in texts.items():
            if number in rows:
                known = 0 <= position - grid.left < len(columns)
                column = columns[position - grid.left] if known else f"#{column_letters(position)}"
                table.positions.setdefault(column, position)
                table.titles.setdefault(column, column_letters(position))
                getattr(rows[number], aspect)[column] = text
    table.rows = [row for row in rows.values() if row.cells]
    return table


def _header_of_guesses(grid: Grid) -> Header | None:
    for number, cells in enumerate(grid.rows):
        texts = [text_of(cell) for cell in cells]
        if len(set(map(fold, texts)) & set(GUESS_KEYS)) > 1:
            return Header(number, number, tuple(map(Heading, texts)))
    return None


def word_in(row: Row, column: Field) -> str:
    """Return xlrel's word for what a cell says, in any language, or "" if it is none of the column's."""
    return column.meanings.get(fold(row.text(column.name)), "")


def is_number(cell: Any) -> bool:
    return isinstance(cell, float | int) and not isinstance(cell, bool)


@lru_cache(maxsize=4096, typed=True)
def text_of(cell: Any) -> str:
    """Return a cell as a text that is the same however a spreadsheet has stored it.

    >>> text_of(101.0), text_of(" 101"), text_of(None)
    ('101', '101', '')
    """
    if isinstance(cell, str):
        return cell if cell.isalnum() and cell.isascii() else tidy(cell)
    if is_number(cell):
        return f"{cell:.15g}"
    return "" if cell is None else str(getattr(cell, "shown", cell)).removesuffix(" 00:00:00")


def same(first: Any, second: Any) -> bool:
    """Return whether two cells say the same. Saving a workbook in another program changes none."""
    if first == second:
        return True
    if is_number(first) and is_number(second):
        return math.isclose(first, second, rel_tol=_SAVED_DIGITS)
    return text_of(first) == text_of(second)
