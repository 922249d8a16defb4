"""Changes to single rows and cells of a sheet that is the user's. All else on the sheet stays as it is."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from xlrel.workbook.page import Value

Position = tuple[int, int]  # a row and a column, counted from 0


class Typed(NamedTuple):
    """What a sheet holds besides its values: the text of each formula, with its "=", and of each note."""

    formulas: dict[Position, str]
    notes: dict[Position, str]


@dataclass(slots=True)
class SheetEdit:
    """Four steps, in this order, each as a user would take it. References to the rows follow them.

    `inserted` gives the number of new rows before each row of the sheet as it was. They look like the row above.
    The other steps count rows as they stand after that. Each cell of `copied` is pasted from the given row of its
    column, `values` are entered, and the rows `removed` are deleted.
    """

    sheet: str
    inserted: dict[int, int] = field(default_factory=dict)
    copied: dict[Position, int] = field(default_factory=dict)
    values: dict[Position, Value] = field(default_factory=dict)
    removed: list[int] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.inserted or self.copied or self.values or self.removed)

    def blocks(self) -> list[tuple[int, int, list[Value]]]:
        """Return the `values` as runs down a column, each with its first row and its column."""
        columns: dict[int, list[int]] = {}
        for row, column in self.values:
            columns.setdefault(column, []).append(row)
        return [
            (first, column, [self.values[row, column] for row in range(first, first + count)])
            for column, rows in columns.items()
            for first, count in runs(rows)
        ]


def runs(rows: Iterable[int]) -> list[tuple[int, int]]:
    """Return the first row and the length of each run of rows, the last run first.

    >>> runs([4, 2, 3, 9])
    [(9, 1), (2, 3)]
    """
    groups = (list(run) for _, run in groupby(enumerate(sorted(rows)), key=lambda pair: pair[1] - pair[0]))
    return [(run[0][1], len(run)) for run in groups][::-1]
