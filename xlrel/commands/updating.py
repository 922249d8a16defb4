"""Import into a workbook that an import made: update it, from the command line or with the button Update."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import Check, InputError, listing
from xlrel.commands.broken_formulas import broken_formulas
from xlrel.commands.check import sizes, sizes_line
from xlrel.commands.command import Answer
from xlrel.files import gis
from xlrel.files.atomic import keep_copy
from xlrel.files.book import SavedBook
from xlrel.files.break_file import columns_of_register
from xlrel.files.save import save_pages
from xlrel.inputs.break_schemas import BREAKS
from xlrel.inputs.headers import read_heading
from xlrel.inputs.options import OPTIONS, Overrides
from xlrel.inputs.questions import CODES, REGISTER_CODES
from xlrel.inputs.sheets import input_grids
from xlrel.inputs.spelling import fold
from xlrel.inputs.update.plan import afresh, first_record, plain, plan_update
from xlrel.inputs.update.record import Record
from xlrel.inputs.update.settled import unsettled
from xlrel.inputs.update.tables import read_rows
from xlrel.inputs.vocabulary import table_of
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.reports import update as report
from xlrel.workbook.book import Book, SheetPlan
from xlrel.workbook.ownership import KEPT, add_outdated, mark_of, place_pages, stamps_of
from xlrel.workbook.page import Page

if TYPE_CHECKING:
    from xlrel.commands.job import Job

_FILE_OPTIONS = ("valves", "source_layer", "customers", "breaks")
_REGISTER_COLUMNS = "columns of breaks"  # the record's key for the pairs of --column that name the register's
_MOST_TO_RETYPE = 10  # entries that are not carried over; with more, the old file is kept
_MOST_REPLACED = 0.5  # of the pipes; beyond it the source may be another network


class Earlier:
    """A workbook that may come from an import: its input sheets and its record, read once."""

    def __init__(self, book: Book) -> None:
        self.book, self.path = book, Path(book.name())
        with collector_paused():
            self.grids = input_grids(book)
        self.hidden = [book.read(name) for name in book.marks() if name.startswith("xlrel ")]
        self.record = Record.among(self.hidden)
        self.tables = {table_of(grid.name): grid for grid in self.grids}

    @classmethod
    def at(cls, path: Path | None) -> Earlier | None:
        """Return the workbook at `path`, if there is one that has a table of pipes or a record."""
        if path is None or not path.is_file():
            return None
        book = SavedBook(path)
        try:
            names = book.marks()
        except InputError:
            return None  # it is no workbook, and is kept as any other file is
        return (
            cls(book)
            if any(table_of(n) in ("Pipes", "GIS codes") or n.startswith("xlrel ") for n in names)
            else None
        )

    def is_import_of(self, job: Job) -> bool:
        """Return whether an import made it. With no record or guesses, most of its pipes must be the source's."""
        if self.record or "GIS codes" in self.tables:
            return "Pipes" in self.tables or self.record is not None
        grid = self.tables.get("Pipes")
        pipes = grid and read_rows("Pipes", grid)
        names = pipes.groups.keys() if pipes else set()
        return 2 * len(names & {pipe.id for pipe in job.network.pipes}) > len(names)

    def file(self, stored: str) -> Path:
        """Return a file that the record names. It is looked for beside the workbook, if that has been moved."""
        return Path(os.path.normpath(self.path.parent / stored))

    def prepare(self, job: Job) -> list[Check]:
        """Give the job this workbook's answers and names, and the options of its last import that it lacks."""
        checks: list[Check] = []
        again: dict[str, Any] = {}
        known = {option.name: option for option in OPTIONS}
        for name, value in self.record.options.items() if self.record else ():
            if name in known and name not in job.options:
                again[name] = self._option_file(job, value["file"]) if isinstance(value, dict) else value
        if again.get("breaks") and not gis.split_layer(again["breaks"])[0].exists():
            checks.append(Check("warning", say("update.no_register", path=again.pop("breaks"))))
        job.options.update(again)
        if job.reads_layers or job.options.get("breaks") or REGISTER_CODES in self.tables:
            given = job.options.get("corrections") or []
            if isinstance(given, str | Path):
                from xlrel.files.workbooks import read_sheets

                given = read_sheets(Path(given), lambda name: name.startswith(("GIS ", REGISTER_CODES)))
            job.options["corrections"] = [*self.grids, *self.hidden, *given]
        if pairs := self._register_columns(job):
            job.options["columns"] = [*Overrides(**job.options).named_columns, *pairs]
            again["columns"] = [*again.get("columns", ()), *pairs]
        if named := [
            f"{known[n].flag.strip('-')} {_shown(value)}".strip() for n, value in again.items() if value
        ]:
            checks.append(Check("note", say("update.same_options", options=listing(named, len(named)))))
        return checks

    def _register_columns(self, job: Job) -> list[tuple[str, str]]:
        """The remembered pairs of --column that fit this month's register, and that no new pair overrules."""
        pairs = self.record.options.get(_REGISTER_COLUMNS) if self.record else None
        if not pairs:
            return []
        given = columns_of_register(Overrides(**job.options))
        return _not_overruled(columns_of_register(Overrides(**job.options | {"columns": pairs})), given)

    def _option_file(self, job: Job, stored: str) -> Path:
        """A file that lay with the last source is taken from the new one's folder, if it is there too."""
        path = self.file(stored)
        if self.record:
            with suppress(ValueError):
                moved = _folder(job.path) / path.absolute().relative_to(
                    _folder(self.file(self.record.source))
                )
                return moved if gis.split_layer(moved)[0].exists() else path
        return path


def with_record(job: Job, pages: list[Page], target: Path) -> list[Page]:
    """Return the sheets of a new workbook: those of the import, and its record."""
    return [*pages, _sourced(first_record(pages), job, target).page()]


@collector_paused()
def update(job: Job, earlier: Earlier, checks: list[Check]) -> Answer:
    """Merge the job's input into the workbook. It is written in one step, after all has been worked out."""
    book, network = earlier.book, job.network
    job.progress("Comparing", 0.5)
    merged = plan_update(book, earlier.grids, earlier.record, job.loaded.input_pages())
    record = _sourced(merged.record, job, earlier.path, earlier.record)
    changes, plan = merged.changes, SheetPlan()
    changes += broken_formulas(book, merged.edits)
    sheet = place_pages([Page(report.SHEET)], book.marks()).pages[0].name
    if changes:
        old = book.read(sheet) if sheet in book.marks() else None
        plan = place_pages([report.changes_page(changes, record.updates, job.path.name, old)], book.marks())
        plan.marks = {page.name: mark_of(page.name, KEPT) for page in plan.pages}
    plan.edits, plan.pages = merged.edits, [*merged.pages, *plan.pages, record.page()]
    if merged.changes_input:
        add_outdated(plan, book, [name for name, stamp in stamps_of(book.marks()).items() if stamp != KEPT])
    of_source = unsettled(network, earlier.tables, earlier.record)
    if earlier.record is None:
        plan.checks.append(Check("warning", say("update.unrecorded_book")))
    if is_other := merged.pipes_replaced > _MOST_REPLACED:
        plan.checks.append(Check("warning", say("update.most_replaced", share=merged.pipes_replaced)))
    plan.checks += report.warnings(changes, sheet)
    job.progress("Writing the sheets", 0.8)
    lost = sum(change.what == "not carried over" for change in changes)
    write(earlier, plan, keep_old=earlier.record is None or is_other or lost > _MOST_TO_RETYPE)
    job.saving_checks += plan.checks
    is_first = not changes and "Pipes" not in earlier.tables  # the import before could not finish
    summary = say("update.first_tables") if is_first else report.summary_line(changes, sheet)
    listed = [{k: plain(v) for k, v in change._asdict().items() if k != "note"} for change in changes]
    asking = [c.sheet for c in network.checks if c.level == "warning" and c.sheet in (CODES, REGISTER_CODES)]
    if (changes or asking) and not isinstance(book, SavedBook):
        job.sheets = [sheet if changes else asking[0]]
    return Answer(
        [*checks, *of_source],
        lambda: {"summary": sizes(network), "update": report.counts(changes) | {"changes": listed}},
        lambda: [sizes_line(network), summary, say("update.workbook", path=earlier.path)],
        message=summary,
        shows_notes=job.reads_layers or bool(checks),
    )


def save_guesses(job: Job, earlier: Earlier | None, target: Path, pages: list[Page]) -> list[Check]:
    """Write only the guesses of an import that cannot finish, so that the user can correct them and update."""
    has_codes = any(page.name == CODES for page in pages)
    if earlier is None:
        return save_pages(target, [*pages, _sourced(Record(), job, target, has_codes=has_codes).page()])
    plan = SheetPlan([afresh(earlier.book, page, earlier.tables.get(page.name), []) for page in pages])
    if earlier.record:
        plan.pages.append(_sourced(earlier.record, job, target, earlier.record, has_codes).page())
    write(earlier, plan)
    return plan.checks


def write(earlier: Earlier, plan: SheetPlan, keep_old: bool = False) -> None:
    """Carry out a plan on the workbook. With `keep_old`, its file as it was last saved is kept beside it."""
    book, path = earlier.book, earlier.path
    locked = book.locked([*(edit.sheet for edit in plan.edits), *(page.name for page in plan.pages)])
    if locked is not None:
        raise InputError(say("update.sheet_locked", sheet=locked) if locked else say("update.book_locked"))
    if isinstance(book, SavedBook):
        book.keep_old = keep_old
    elif keep_old and path.is_absolute() and path.is_file():
        plan.checks.insert(0, Check("warning", say("update.old_file", kept=keep_copy(path))))
    book.write(plan)


def _sourced(
    record: Record, job: Job, target: Path, last: Record | None = None, has_codes: bool = True
) -> Record:
    """Note in a record where its data came from, and with which options.

    The register of the `last` record stays, though it was passed over this time. Unless the import `has_codes`, it
    stopped before it wrote the sheet GIS codes.
    """
    old, overrides = last.options if last else {}, Overrides(**job.options)
    own = columns_of_register(overrides)
    record.source = _relative(job.path, target)
    record.options = {"breaks": old["breaks"]} if "breaks" in old else {}
    if pairs := [*_not_overruled(old.get(_REGISTER_COLUMNS, ()), own), *own]:
        record.options[_REGISTER_COLUMNS] = pairs
    for name, value in job.options.items():
        if name == "columns":
            # What they say of layers stays on the sheet GIS codes, where the user may overrule it.
            is_on_sheet = has_codes and gis.holds_mains(job.path)
            value = [] if is_on_sheet else [pair for pair in overrides.named_columns if pair not in own]
        elif name in _FILE_OPTIONS and value and not (name == "valves" and overrides.layout):
            value = {"file": _relative(Path(value), target)}
        if name != "corrections" and value is not None:
            record.options[name] = value
    return record


def _relative(path: Path, workbook: Path) -> str:
    """A path in or under the workbook's folder is kept relative to it, so that the folder can be moved."""
    path, folder = Path(os.path.abspath(path)), Path(os.path.abspath(workbook)).parent
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)


def _folder(source: Path) -> Path:
    file = Path(os.path.abspath(gis.split_layer(source)[0]))
    return file.parent if file.suffix and not file.is_dir() else file


def _not_overruled(old: Iterable[Sequence[str]], new: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The `old` pairs of --column for a register whose meaning and header no `new` pair has."""

    def meaning(title: str) -> str:
        return read_heading(BREAKS, title.rpartition("!")[2]).name

    return [
        (title, header)
        for title, header in old
        if not any(meaning(title) == meaning(ours) or fold(header) == fold(theirs) for ours, theirs in new)
    ]


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(each if isinstance(each, str) else "=".join(each) for each in value)
    return "" if value is True else f"{value:g}" if isinstance(value, float) else str(value)
