"""Finds the user's formulas that an update will break, because they point at a row that it deletes."""

import re
from collections.abc import Iterator, Sequence

from xlrel.files.xlsx_writer.references import Shift, shifted
from xlrel.inputs.update.merge import Change
from xlrel.workbook.book import Book
from xlrel.workbook.edit import SheetEdit
from xlrel.workbook.grid import address

_CALC_SHEET = re.compile(r"\$('(?:[^']|'')+'|\w+)\.(?=\$?[A-Z]+\$?\d)")  # $Pipes.D2 for Pipes!D2


def broken_formulas(book: Book, edits: Sequence[SheetEdit]) -> Iterator[Change]:
    """Yield each formula that the edits will turn into #REF!, as it is now, at the cell where it will stand."""
    inserts = {edit.sheet.casefold(): Shift(edit.inserted) for edit in edits if edit.inserted}
    deletes = {e.sheet.casefold(): Shift(dict.fromkeys(e.removed, -1)) for e in edits if e.removed}
    for sheet, mark in book.marks().items() if deletes else ():
        if mark or sheet.startswith("xlrel "):
            continue
        home = sheet.casefold()
        for (row, column), formula in book.typed(sheet).formulas.items():
            after, place = _CALC_SHEET.sub(r"\1!", formula), address(row, column)
            for shifts in (inserts, deletes):
                after, place = shifted(after, home, shifts), shifted(place, home, shifts)
            if place != "#REF!" and after.count("#REF!") > formula.count("#REF!"):
                yield Change("not carried over", sheet, place, yours=formula, note="reference_gone")
