"""Save a copy of a workbook that can be read without the add-in."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import Check, InputError, listing
from xlrel.commands.asking import beside, new_file
from xlrel.commands.command import Answer, Button, Command, File, Parameter, file_ending_in
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.workbook.book import OpenBook


def run(job: Job, workbook: Path, o: Path | None, data: bytes | None = None) -> Answer:
    """`data` is an open workbook as it stands, unsaved edits included. `o` is the copy, named as its option is."""
    from xlrel.files.atomic import same_file
    from xlrel.files.text import read_bytes
    from xlrel.files.workbooks import IN_PLACE
    from xlrel.files.xlsx_writer.editing import with_results_as_values

    copy = o or workbook.with_name(f"{workbook.stem} for review.xlsx")
    if same_file(copy, workbook):
        raise InputError(say("review.same_file", name=workbook.name))
    is_other_kind = data is None and workbook.suffix.lower() not in IN_PLACE
    data = data or read_bytes(workbook)
    if is_other_kind or not _is_xlsx(data):
        raise InputError(say("review.not_xlsx", name=workbook.name))
    content, count, checks = with_results_as_values(workbook, data)
    if stale := _stale_sheets(replace(job, input=workbook) if isinstance(job.input, Path) else job):
        checks.append(Check("warning", say("review.stale", sheets=listing(stale))))
    message = say("review.saved", name=copy, count=count) if count else say("review.saved_plain", name=copy)
    return Answer(checks, files=[File("Workbook", copy, content)], message=message)


def _is_xlsx(data: bytes) -> bool:
    """Excel's copy of an open workbook keeps its format whatever its name, and .xlsb and .ods are zip files too."""
    import io
    import zipfile

    try:
        return {"xl/workbook.bin", "mimetype"}.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())
    except zipfile.BadZipFile:
        return False


def _stale_sheets(job: Job) -> list[str]:
    """The result sheets that do not match the input. A workbook with no network has none."""
    from xlrel.commands import check

    return check.run(job).outdated


def _ask(job: Job, book: OpenBook) -> dict[str, Any]:
    from xlrel.files.scratch import scratch_folder

    copy = new_file(book, "Excel workbook", beside(book, " for review.xlsx"))
    with scratch_folder() as folder:
        draft = Path(folder, "copy.xlsx")
        book.save_copy(draft)
        return {"workbook": job.path, "o": copy, "data": draft.read_bytes()}


COMMAND = Command(
    "review",
    "copy a workbook with its REL_ results as values, for a reader who has no add-in",
    run,
    [
        Parameter(
            "workbook", "WORKBOOK", "an .xlsx or .xlsm file, saved where the add-in is installed", Path
        ),
        Parameter(
            "-o", "COPY.xlsx", 'the copy to write; else "NAME for review.xlsx"', file_ending_in(".xlsx")
        ),
    ],
    [
        Button(
            "review",
            "Copy for review",
            "Save a copy with the results of the REL_ formulas as values, for someone who has no add-in.",
            "FileSaveAs",
            "Workbook",
            _ask,
        )
    ],
    options=(),
    outputs=(),
)
