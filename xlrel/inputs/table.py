"""An input table once it is understood: columns of plain values that remember where they came from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple

from xlrel.checks import LIKELY_SLIP
from xlrel.inputs import units
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.schema import Schema
from xlrel.messages import say
from xlrel.workbook.grid import Cell, address


class Caption(NamedTuple):
    """A text on a table's sheet that is no part of the table, such as its title or a footnote."""

    text: str
    place: Place


@dataclass(slots=True)
class Column:
    """Values in the unit of the `title`; `factor` turns them into the model's. None is an empty cell.

    `faulty` are the rows whose cell already has its error, and needs no second one. `named`: --column chose it.
    `lenient`: a cell that cannot be read counts as empty.
    `written_as` is the header that a new sheet gets, if not `title`.
    """

    title: str
    values: list[Any]
    factor: float = 1.0
    position: int | None = None
    faulty: set[int] = field(default_factory=set)
    named: bool = False
    lenient: bool = False
    written_as: str = ""


@dataclass(slots=True)
class Table:
    """The columns that were read, by name.

    `rows` are the rows' numbers on the sheet, from 0, or their lines in a text file if `by_line`.
    `delimiter` is set for a CSV file.
    `others` are the columns that xlrel does not read. `hints` tell of a near miss, by the column it misses.
    """

    schema: Schema
    sheet: str
    size: int
    columns: dict[str, Column] = field(default_factory=dict)
    rows: Sequence[int] = ()
    header_row: int = 0
    by_line: bool = False
    delimiter: str = ""
    others: list[tuple[str, list[Cell]]] = field(default_factory=list)
    hints: dict[str, str] = field(default_factory=dict)
    captions: list[Caption] = field(default_factory=list)

    @classmethod
    def of(cls, schema: Schema, values: Mapping[str, list[Any]], sheet: str = "") -> "Table":
        """A table made in code, in the model's units."""
        table = cls(schema, sheet or schema.name, len(next(iter(values.values()))))
        for name, column in values.items():
            table.put(name, column)
        return table

    def put(self, name: str, values: list[Any], unit: str = "") -> None:
        described = self.schema[name]
        column = self.columns[name] = Column(described.title, values)
        if unit and described.quantity:
            column.title = f"{name} ({unit})"
            column.factor = units.factor(described.quantity, unit) or 1.0

    def __getitem__(self, name: str) -> list[Any]:
        """A column in the model's unit; all None if the table lacks it."""
        column = self.columns.get(name)
        if column is None:
            return [None] * self.size
        if column.factor == 1:
            return column.values
        return scaled(column.values, column.factor)

    def cells(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """For each row, its values in these columns."""
        return zip(*(self[name] for name in names), strict=True)

    def median(self, name: str) -> float | None:
        """The middle one of a column's figures, other than 0."""
        values: list[float] = sorted(filter(None, self[name]))
        return values[len(values) // 2] if values else None

    def attributes(self) -> Iterator[Mapping[str, Any]]:
        """For each row, the filled cells of the columns that go into the model as they stand, by attribute."""
        read = {
            f.attribute: self[f.name] for f in self.schema.fields if f.attribute and f.name in self.columns
        }
        if not read:
            return repeat({}, self.size)
        rows = zip(*read.values(), strict=True)
        return (
            {name: value for name, value in zip(read, row, strict=True) if value is not None} for row in rows
        )

    def place(self, row: int, name: str = "") -> Place:
        """The cell of a row in this column, or the row's first cell if there is no such column."""
        if row >= len(self.rows):
            return Place(self.sheet)
        if self.by_line:
            return Place(self.sheet, f"line {self.rows[row]}")
        position = self.columns[name].position if name in self.columns else None
        if position is None:
            position = min((c.position for c in self.columns.values() if c.position is not None), default=0)
        return Place(self.sheet, address(self.rows[row], position))

    def header_place(self, name: str) -> Place:
        position = self.columns[name].position
        return Place(self.sheet, "" if position is None else address(self.header_row, position))

    def keep(self, rows: Sequence[int]) -> None:
        """Drop all other rows."""
        for column in self.columns.values():
            column.values = [column.values[row] for row in rows]
            column.faulty = {new for new, row in enumerate(rows) if row in column.faulty}
        self.others = [(title, [cells[row] for row in rows]) for title, cells in self.others]
        self.rows, self.size = [self.rows[row] for row in rows if row < len(self.rows)], len(rows)

    def add_columns(self, *names: str) -> None:
        """Add those that the table lacks, with no values."""
        for name in names:
            if name not in self.columns:
                self.put(name, [None] * self.size)

    def append(self, values: Mapping[str, Any]) -> None:
        """Add a row that has no place on the sheet."""
        self.add_columns(*values)
        for name, column in self.columns.items():
            column.values.append(values.get(name))
        for _, cells in self.others:
            cells.append(None)
        self.size += 1

    def is_faulty(self, row: int, *names: str) -> bool:
        return any(name in self.columns and row in self.columns[name].faulty for name in names)

    def is_strict(self, name: str) -> bool:
        """Whether a fault in this column is an error. One that the user named is surely meant for xlrel."""
        is_named = name in self.columns and self.columns[name].named and not self.schema[name].descriptive
        return is_named or self.schema.is_strict(name)

    def error(self, findings: Findings, row: int, name: str, message: str, kind: str) -> None:
        """Report a fault that costs its row. It is an error only in a strict column."""
        if self.is_faulty(row, name):
            return
        place, kind = self.place(row, name), f"{name} {kind}"
        if self.is_strict(name):
            findings.error(message, place, kind)
        else:
            findings.warning(say("inputs.row_left_out", fault=message), place, kind, LIKELY_SLIP)


def scaled(values: Sequence[float | None], factor: float) -> list[float | None]:
    """Multiply by a unit's factor. Dividing gives 350 m as exactly the 0.35 km that a user would type.

    >>> scaled([350, None], 0.001), 350 * 0.001
    ([0.35, None], 0.35000000000000003)
    """
    if factor == 0.001:
        return [value and value / 1000 for value in values]
    return [value and value * factor for value in values]
