"""Fit each main's failure rate to a register of breaks."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import InputError
from xlrel.commands.asking import add_table
from xlrel.commands.command import Answer, Button, Command
from xlrel.files import gis
from xlrel.messages import say
from xlrel.progress import Cancelled

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.workbook.book import OpenBook
    from xlrel.workbook.page import Page


def run(job: Job) -> Answer:
    from xlrel.files.registers import rates_of
    from xlrel.reports import sheet, terminal
    from xlrel.reports.rates import rates_document

    job.progress("Fitting the rates", 0.0)
    imported = _imported_output(job)
    rates, inputs = rates_of(job.input, job.overrides())
    job.codes = inputs.codes
    document = cache(lambda: rates_document(rates, inputs.settings.units))

    def pages() -> list[Page]:
        if imported:
            job.input, job.options = imported, {}
        _do_without_network(job)
        return sheet.pages(document())

    hint = [] if job.output else [say("rates.hint")]
    return Answer.composed(rates, document, pages=pages, lines=lambda: [*terminal.lines(document()), *hint])


def _imported_output(job: Job) -> Path | None:
    """Return the workbook that -o names, if these layers were imported into it. The rates follow it, and join it."""
    from xlrel.commands.updating import Earlier

    earlier = Earlier.at(job.output) if isinstance(job.input, Path) and gis.holds_mains(job.input) else None
    if earlier is None or "GIS codes" not in earlier.tables:
        return None
    job.options.setdefault("corrections", [*earlier.grids, *earlier.hidden])
    return job.output


def _do_without_network(job: Job) -> None:
    """Settle what writing the sheets would ask of a network, as the mains need not be one."""
    job.holds_results = not isinstance(job.input, Path) or job.input.suffix.lower() in COMMAND.outputs
    job.input_pages, stamp = job.codes_pages(), ""
    with suppress(InputError):
        stamp = job.stamp if job.holds_results else ""
    job.stamp = stamp


def _ask(job: Job, book: OpenBook) -> dict[str, Any]:
    from xlrel.inputs import table_of

    sheets = (book.read(name) for name in book.marks() if table_of(name) == "Breaks")
    if not any(sum(map(any, sheet.rows)) > 1 for sheet in sheets):  # a header alone is no register
        try:
            suffixes = [".csv", ".xlsx", ".xls", ".ods", *gis.SUFFIXES]
            job.options["breaks"] = book.choose_file("Break register", suffixes)
        except Cancelled:
            if add_table(book, "Breaks"):
                book.tell(say("boxes.breaks_added"))
            raise
    return {}


COMMAND = Command(
    "rates",
    "fit each main's failure rate to a register of breaks",
    run,
    buttons=[
        Button(
            "rates",
            "Fit rates",
            "Fit each main's failure rate to the sheet Breaks, or to a register in another file, and check the fit.",
            "ChartTrendline",
            "Planning",
            _ask,
        )
    ],
    reads="the mains, with ID and Length: a table, a workbook, a model or GIS layers",
)
