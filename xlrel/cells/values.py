"""Reads what cells hold as the arguments of a formula, or raises the error that the cell shows."""

import numbers
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from xlrel import lexicon
from xlrel.cells.words import in_english
from xlrel.formulas.signature import Argument
from xlrel.workbook.grid import Unreadable

ERROR_CODES = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#SPILL!", "#CALC!"}

_SINGLE = (float, int, str, type(None))
_ROW = (list, tuple, range)


class CellError(ValueError):
    """The error that a cell shows: a `code` such as "#NUM!", and a `reason` that names the fault and its cure."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(code, reason)
        self.code = code
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.code} {self.reason}"


@dataclass(slots=True)
class Range:
    """A block of cells in reading order. A `flat` one came as a plain list, and counts as a row."""

    cells: list[Any]
    height: int
    width: int
    flat: bool = False

    def rows(self) -> list[list[Any]]:
        return [self.cells[i * self.width : (i + 1) * self.width] for i in range(self.height)]

    def at(self, row: int, column: int) -> Any:
        """A cell; a single row or column is repeated as far as it is needed."""
        return self.cells[row % self.height * self.width + column % self.width]

    def located(self, error: CellError, index: int) -> CellError:
        """The error, with the place of the cell at fault added to its reason."""
        if self.height == self.width == 1:
            return error
        row, column = divmod(index, self.width)
        place = (
            f"cell {index + 1}" if 1 in (self.height, self.width) else f"row {row + 1}, column {column + 1}"
        )
        return CellError(error.code, f"In {place} of the range: {error.reason}")


def as_range(value: Any) -> Range | None:
    """The range that a list, a list of rows or an array holds. None for a single value."""
    if isinstance(value, _SINGLE):
        return None
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, _ROW):
        return None
    if not any(isinstance(item, _ROW) for item in value):
        return Range(list(value), 1, len(value), flat=True)
    rows = [row if isinstance(row, _ROW) else [row] for row in value]
    width = max(map(len, rows))
    cells: list[Any] = []
    for row in rows:
        cells += row
        cells += [None] * (width - len(row))
    return Range(cells, len(rows), width)


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def read_cell(argument: Argument, cell: Any) -> Any:
    """One cell as the number, flag or text that the argument takes. None if it is empty."""
    if type(cell) in (float, int) and argument.kind == "number":
        return _snap_to_whole(argument, float(cell))
    if is_empty(cell):
        return None
    pass_error_through(argument, cell)
    if argument.kind == "number":
        return _snap_to_whole(argument, _number(argument.name, cell))
    if argument.kind == "flag":
        return _flag(argument.name, cell)
    return in_english(argument.name, _text(argument.name, cell))


def read_cells(argument: Argument, block: Range) -> list[Any]:
    """Every cell of a range, None for the empty ones. An error names its place in the range."""
    values: list[Any] = []
    try:
        for cell in block.cells:
            values.append(None if cell is None else read_cell(argument, cell))
    except CellError as error:
        raise block.located(error, len(values)) from None
    return values


def pass_error_through(argument: Argument, cell: Any) -> None:
    if isinstance(cell, CellError):
        raise cell
    if isinstance(cell, Unreadable):
        cell = cell.shown if cell.shown.startswith("#") else "#VALUE!"
    elif not (isinstance(cell, str) and cell in ERROR_CODES):
        return
    raise CellError(cell, f"{argument.name} holds the error {cell}. Mend the cell that it comes from.")


def _number(name: str, cell: Any) -> float:
    if isinstance(cell, str):
        return _number_in_text(name, cell)
    if isinstance(cell, bool) or not isinstance(cell, int | numbers.Real | Decimal):
        shown = str(cell).upper() if isinstance(cell, bool) else cell
        raise CellError("#VALUE!", f"{name} is {shown}, which is not a number. Enter a number.")
    return float(cell)


def _number_in_text(name: str, text: str) -> float:
    from xlrel.inputs import numerals  # late, as few arguments are texts

    try:
        number = numerals.parse_typed(text)
    except numerals.AmbiguousNumber:
        either = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        message = f'{name} is the text "{text}", which may mean {either}. Enter a number.'
        raise CellError("#VALUE!", message) from None
    if number is None:
        raise CellError("#VALUE!", f'{name} is "{text}", which is not a number. Enter the number alone.')
    return number


def _snap_to_whole(argument: Argument, number: float) -> float:
    """A count as an int. A sheet's own arithmetic may give 3.0000000000000004, and show it as 3."""
    if argument.domain and argument.domain.whole and abs(number) < 1e15:
        nearest = round(number)
        if abs(number - nearest) <= 1e-14 * nearest:
            return nearest
    return number


def _flag(name: str, cell: Any) -> bool:
    text = _text(name, cell)
    if (answer := lexicon.meanings("answers", str.casefold).get(text.casefold())) is None:
        raise CellError("#VALUE!", f'{name} is "{text}". It must be TRUE or FALSE.')
    return answer == "yes"


def _text(name: str, cell: Any) -> str:
    """The number 101.0 and the text "101" are the same name."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, numbers.Real | Decimal):
        return f"{float(cell):.15g}"
    raise CellError("#VALUE!", f"{name} is {cell}, which is neither text nor a number.")
