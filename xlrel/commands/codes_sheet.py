"""Put the sheet Register codes, with its questions on the break register, where the user can answer them."""

from pathlib import Path

from xlrel.checks import Check, InputError
from xlrel.files.answers import answers_in
from xlrel.inputs.questions import REGISTER_CODES
from xlrel.messages import say
from xlrel.workbook.book import Book, SheetPlan
from xlrel.workbook.page import Page


def offer_sheet(source: Path | Book, page: Page) -> list[Check]:
    """Give the questions their cells in an open workbook that gets no result sheets, or say how to get them."""
    if isinstance(source, Path):
        return [Check("warning", say("registers.sheet_unwritten"), REGISTER_CODES, weight=0.0)]
    if source.locked([REGISTER_CODES]) is None:
        source.write(SheetPlan([with_own_columns(source, page)]))
    return []


def ask_on_sheet(
    source: Path | Book, target: Path | None, page: Page, answered_elsewhere: bool
) -> list[Check]:
    """Write the sheet on which a register's columns can be named, into the workbook that the results were meant for.

    That is the `source` if it is open, or else the `target`. If the run took its answers from another file, it has
    not read those in this workbook, and so they are left as they are. Returns what to tell the user.
    """
    from xlrel.files.book import SavedBook

    if not isinstance(source, Path):
        book = source
    elif target and target.suffix.lower() == ".xlsx":
        book = SavedBook(target if target.exists() else None, target)
    else:
        return [Check("error", say("registers.sheet_unwritten"), REGISTER_CODES)]
    try:
        if (answered_elsewhere and answers_in(book)) or book.locked([page.name]) is not None:
            return []
        book.write(plan := SheetPlan([with_own_columns(book, page)]))
    except InputError as error:
        return list(error.checks)
    return [*plan.checks, Check("error", say("registers.sheet_written", name=Path(book.name()).name))]


def with_own_columns(book: Book, page: Page) -> Page:
    """Return a sheet of guesses with the columns that the user has added to it in the `book`."""
    from xlrel.inputs.update.plan import afresh

    return afresh(book, page, next(iter(answers_in(book)), None), [])
