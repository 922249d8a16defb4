"""Finds the sheets Register codes that hold the user's answers on a break register."""

from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

from xlrel.checks import InputError
from xlrel.files.workbooks import read_sheets
from xlrel.inputs.questions import REGISTER_CODES
from xlrel.inputs.vocabulary import table_of
from xlrel.workbook.book import Book
from xlrel.workbook.grid import Grid


def answers_in(source: str | PathLike[str] | Book | Sequence[Grid] | None) -> list[Grid]:
    """Return the sheet Register codes of a workbook, saved or open, or among some grids. Any other input has none."""
    if source is None or (isinstance(source, Sequence) and not isinstance(source, str)):
        return [grid for grid in source or () if _is_wanted(grid.name)]
    if not isinstance(source, str | PathLike):
        return [source.read(name) for name in source.marks() if _is_wanted(name)]
    with suppress(InputError):  # whoever needs the file itself reports its fault
        return read_sheets(Path(source), _is_wanted)
    return []


def _is_wanted(name: str) -> bool:
    return table_of(name) == REGISTER_CODES
