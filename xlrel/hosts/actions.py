"""Run the use case behind a button, in either spreadsheet, and show its answer."""

import re
import traceback
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from xlrel.checks import Check, InputError
from xlrel.commands import job as jobs
from xlrel.commands.check import checks_pages
from xlrel.hosts.boxes import listed, without_command_line
from xlrel.hosts.buttons import commands
from xlrel.messages import say
from xlrel.progress import Cancelled
from xlrel.workbook.book import OpenBook
from xlrel.workbook.ownership import write_pages


def perform(book: OpenBook, action: str, choice: str = "") -> None:
    """Press a button of `buttons.groups`, and tell the user of whatever goes wrong."""
    try:
        _press(book, action, choice)
    except Cancelled:
        pass
    except InputError as error:
        _tell_of_errors(book, error.checks)
    except MemoryError:
        book.tell(
            "Memory ran out. Close other programs. An analysis also needs less with a larger Tolerance in Settings.",
            problem=True,
        )
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}, line {place.lineno}"
        book.tell(f"xlrel could not finish.\n\n{type(error).__name__}: {error} ({where})", problem=True)


def _tell_of_errors(book: OpenBook, checks: Sequence[Check]) -> None:
    """Show the errors. A list of them is also left on a sheet, to work through after OK."""
    errors, sheets = [check for check in checks if check.level == "error"], book.marks()
    is_listed = False
    if any(error.sheet in sheets for error in errors) and (pages := checks_pages(book, checks)):
        with suppress(InputError, Cancelled):  # a protected workbook still gets its box
            write_pages(book, pages)
            is_listed = True
    _go_to_first(book, errors)
    book.tell(without_command_line(listed(errors, say("boxes.press_check"), is_listed)), problem=True)


def _press(book: OpenBook, action: str, choice: str) -> None:
    buttons = {button.action: (command, button) for command in commands() for button in command.buttons}
    if action not in buttons:
        raise InputError(f'xlrel has no action "{action}". Run "xlrel install" again.')
    command, button = buttons[action]
    job = jobs.Job(book, progress=book.progress)
    answer = jobs.perform(command, job, button.ask(job, book, *filter(None, [choice])) if button.ask else {})

    if job.sheets:
        wanted = (name for name in job.sheets if name.lower().startswith(button.shows.lower()))
        book.go_to(next(wanted, job.sheets[0]), "A1")
    # A result's own warnings are on the sheet ARZ Checks, where there is one.
    on_sheet = not answer.message and any(name.startswith("ARZ Checks") for name in job.sheets)
    box = answer.box()
    checks = job.saving_checks if on_sheet or box else answer.checks
    # The box shows only the first few, and the name of a file that was kept stands nowhere else.
    checks = [check for check in checks if check.sheet not in answer.outdated]
    checks.sort(key=lambda check: (check.level != "error", check not in job.saving_checks))
    faults = [check for check in checks if check.level != "note"]
    if answer.shows_notes and job.input is book:
        _go_to_first(book, faults)
    shown = faults or (checks if answer.shows_notes else [])
    is_listed = not on_sheet and any(name.startswith("ARZ Checks") for name in job.sheets)
    findings = listed(shown, say("boxes.press_analyse"), is_listed)
    if text := "\n\n".join(filter(None, [answer.message, findings, box])):
        book.tell(without_command_line(text), problem=bool(faults or answer.outdated))
    for file in answer.files:
        if file.path.suffix.lower() in (".xlsx", ".pdf", ".html"):
            book.open(file.path)


def _go_to_first(book: OpenBook, checks: Iterable[Check]) -> None:
    sheets = book.marks()
    for check in checks:
        if check.sheet in sheets and re.fullmatch(r"([A-Z]+\d+(:[A-Z]+\d+)?)?", check.cell):
            book.go_to(check.sheet, check.cell or "A1")
            return
