"""Check the input without analysing it, and say whether a workbook's results still match it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from xlrel.checks import Check, InputError
from xlrel.commands.command import Answer, Button, Command

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.network.model import Network
    from xlrel.workbook.book import Book
    from xlrel.workbook.page import Page

MOST_IN_A_MESSAGE = 6  # findings; more go to the sheet ARZ Checks


def run(job: Job) -> Answer:
    from xlrel.workbook.freshness import stale_sheets
    from xlrel.workbook.ownership import KEPT, stamps_of

    try:
        network = job.network
    except InputError as error:
        return _answer(job, list(error.checks), "The input cannot be analysed yet.")
    stamps = stamps_of(job.book().marks()) if job.holds_results else {}
    stamps = {sheet: stamp for sheet, stamp in stamps.items() if stamp not in (KEPT, "")}
    stale = stale_sheets(stamps, job.stamp) if stamps else []
    message = "This sheet does not match the input as it is now. Make it again."
    checks = [*network.checks, *(Check("warning", message, sheet) for sheet in stale)]
    verdict = "The input can be analysed."
    if stale:
        verdict += f" These sheets do not match it as it is now: {', '.join(stale)}."
    elif stamps:
        checks.append(Check("note", "The result sheets match the input."))
        verdict += f" {checks[-1].message}"
    answer = _answer(job, checks, verdict, stale)
    answer.json = lambda: {"summary": sizes(network)}
    answer.lines = lambda: [sizes_line(network), verdict]
    return answer


def checks_pages(book: Book, checks: Sequence[Check]) -> list[Page]:
    """Return the sheet ARZ Checks, if there are several errors or more than a box holds, or an old list to replace."""
    from xlrel.reports.rows import checks_table
    from xlrel.reports.sheet import table_page
    from xlrel.workbook.ownership import stamps_of

    levels = [check.level for check in checks]
    is_long = levels.count("error") > 1 or len(levels) - levels.count("note") > MOST_IN_A_MESSAGE
    # A list of errors has no stamp, as there was no network to take one of.
    has_old_list = any(
        name.startswith("ARZ Checks") and not stamp for name, stamp in stamps_of(book.marks()).items()
    )
    return [table_page(checks_table(checks))] if is_long or has_old_list else []


def _answer(job: Job, checks: list[Check], verdict: str, stale: Sequence[str] = ()) -> Answer:
    def pages() -> list[Page]:
        return checks_pages(job.book(), [check for check in checks if check.sheet not in stale])

    return Answer(checks, pages=pages, outdated=list(stale), message=verdict, shows_notes=True)


def sizes(network: Network) -> dict[str, int]:
    """Count what the input holds."""
    return {name: len(getattr(network, name)) for name in ("pipes", "valves", "sources", "consumers")}


def sizes_line(network: Network) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in sizes(network).items()).capitalize() + "."


COMMAND = Command(
    "check",
    "check the input, and say whether a workbook's results still match it",
    run,
    buttons=[
        Button(
            "check",
            "Check input",
            "List what is wrong or doubtful in the input sheets, and label the results that are out of date.",
            "DataValidation",
            "Network",
        )
    ],
    outputs=(),
)
