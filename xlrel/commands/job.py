"""One run of a use case: read its input, run it, and write what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from xlrel.checks import Check, InputError, listing
from xlrel.commands.codes_sheet import ask_on_sheet, offer_sheet, with_own_columns
from xlrel.commands.command import Answer, Command, File
from xlrel.files import gis
from xlrel.files.answers import answers_in
from xlrel.files.atomic import check_writable, same_file, version_of
from xlrel.files.keeping import save_file
from xlrel.files.load import Loaded, load, load_book
from xlrel.inputs.guesses import UnfinishedImport
from xlrel.inputs.options import Overrides
from xlrel.inputs.questions import REGISTER_CODES
from xlrel.inputs.register_codes import RegisterCodes
from xlrel.inputs.vocabulary import table_of
from xlrel.memory import memory_errors
from xlrel.network.model import Network
from xlrel.progress import Progress, silent
from xlrel.workbook.book import Book
from xlrel.workbook.freshness import grids_of, stamp_of
from xlrel.workbook.grid import Grid
from xlrel.workbook.ownership import label_outdated, write_pages
from xlrel.workbook.page import Page


@dataclass
class Job:
    """Where a use case reads and writes. The input is read when it is first asked for.

    `input` is a file or folder, or an open workbook. `options` are the keywords of `Overrides`. Result sheets go to
    the file `output`, or else into the open workbook. `print_only` keeps a command from choosing an output itself.
    `sheets` are the result sheets that have been written, and `saving_checks` what there was to say of that.
    `codes` are the guesses on the break register, once it is read.
    """

    input: Path | Book
    options: dict[str, Any] = field(default_factory=dict)
    output: Path | None = None
    progress: Progress = silent
    print_only: bool = False
    sheets: list[str] = field(default_factory=list)
    saving_checks: list[Check] = field(default_factory=list)
    codes: RegisterCodes | None = None

    @cached_property
    def loaded(self) -> Loaded:
        overrides = self.overrides(follows_layers=self.reads_layers)
        if isinstance(self.input, Path):
            loaded = load(self.input, overrides)
        else:
            loaded = load_book(self.input, overrides, self.progress)
        self.codes = loaded.codes
        return loaded

    def overrides(self, follows_layers: bool = False) -> Overrides:
        """Return the options, with the answers that the output holds: on the register, and if asked on layers too."""
        overrides, old = Overrides(**self.options), self.output
        if overrides.corrections or not (old and old.suffix.lower() == ".xlsx" and old.is_file()):
            return overrides
        if follows_layers:
            return replace(overrides, corrections=old)
        return overrides if self.writes_in_place else replace(overrides, corrections=answers_in(old) or None)

    @property
    def writes_in_place(self) -> bool:
        """Whether the results go into the input itself."""
        return same_file(self.output, self.path) if self.output else not isinstance(self.input, Path)

    def codes_pages(self) -> list[Page]:
        """Return the sheet Register codes, unless the workbook that is written has it as it should be."""
        page = self.codes.page if self.codes else None
        if not (self.codes and page) or (self.writes_in_place and not self.codes.is_new):
            return []
        return [with_own_columns(self.book(), page)]

    @property
    def path(self) -> Path:
        """Where the input is, or what it is called if it was never saved."""
        return self.input if isinstance(self.input, Path) else Path(self.input.name())

    @property
    def network(self) -> Network:
        return self.loaded.network

    @property
    def reads_layers(self) -> bool:
        """Whether any of the input is GIS layers."""
        is_gis = isinstance(self.input, Path) and gis.holds_mains(self.input)
        return is_gis or gis.has_layers(Overrides(**self.options))

    @cached_property
    def holds_results(self) -> bool:
        """Whether the input is a workbook that result sheets can be added to."""
        return not isinstance(self.input, Path) or self.loaded.in_place

    def book(self, target: Path | None = None, version: str | None = None) -> Book:
        """Return the workbook for the results: the input, or a new one.

        A saved one is written to `target`, provided that this is still the `version` that it was.
        """
        from xlrel.files.book import SavedBook

        if not isinstance(self.input, Path):
            return self.input
        return SavedBook(self.input if self.holds_results else None, target, expected=version)

    @cached_property
    def input_pages(self) -> list[Page]:
        """The input tables that a new workbook needs beside its results."""
        return self.codes_pages() if self.holds_results else self.loaded.input_pages()

    @cached_property
    def grids(self) -> list[Grid]:
        """The input sheets that the results will stand beside."""
        kept = self.loaded.grids if self.holds_results else []
        drawn = grids_of(self.input_pages)
        return [*(grid for grid in kept if all(grid.name != new.name for new in drawn)), *drawn]

    @cached_property
    def stamp(self) -> str:
        """The fingerprint of the input, by which the results can later be told from fresh ones."""
        return stamp_of(self.network, self.grids)

    def beside_input(self, suffix: str) -> Path:
        """Return the input's own name with another suffix. A file that exists is never taken."""
        source = gis.split_layer(self.path)[0]
        if source.is_dir():
            folder = source.resolve() if source.name in ("", "..") else source
            target = folder.parent / f"{folder.name}{suffix}"
        else:
            target = source.with_suffix(suffix)
        if target.exists():
            raise InputError(
                f'"{target}" exists, and is left as it is. Name it with -o to replace it, or name another.'
            )
        return target

    def check_new_workbook(self, target: Path, option: str) -> None:
        """Refuse a place for a workbook of input tables that is unfit, or that holds the input or the results."""
        if target.suffix.lower() not in (".xlsx", ".xlsm"):
            raise InputError(
                f'"{target}" is not the name of a workbook. Give {option} a name that ends in .xlsx.'
            )
        is_input = same_file(target, self.path)
        if is_input or (option != "-o" and self.output and self.output.resolve() == target.resolve()):
            raise InputError(f'"{target}" would lose its other sheets. Give {option} a name of its own.')
        check_writable(target)


@memory_errors()
def perform(command: Command, job: Job, arguments: Mapping[str, Any]) -> Answer:
    """Run a use case and write its answer. All is made before anything is written, so Cancel loses nothing."""
    if command.always_writes and isinstance(job.input, Path) and not (job.output or job.print_only):
        in_place = job.input.suffix.lower() in command.outputs and job.holds_results
        job.output = job.input if in_place else job.beside_input(command.outputs[0])
    if job.output:
        _check_output(command, job.output)
    given = (each for value in arguments.values() for each in (value if isinstance(value, list) else [value]))
    named = [each for each in given if isinstance(each, Path)]
    if job.output and not same_file(job.output, job.path):
        _refuse_input(job, job.output, named)
    # A file that someone else saves while we work is not ours to replace.
    versions = {path: version_of(path) for path in (job.output, *named) if path and not path.is_dir()}
    try:
        answer = command.run(job, **({p.name: p.default for p in command.parameters} | dict(arguments)))
    except UnfinishedImport as error:
        if [page.name for page in error.pages] == [REGISTER_CODES]:
            answered_elsewhere = bool(job.options.get("corrections"))
            asked = ask_on_sheet(job.input, job.output, error.pages[0], answered_elsewhere)
            error.checks = (*error.checks, *asked)
        raise

    is_open = not isinstance(job.input, Path)
    pages = []
    if job.output and job.output.suffix.lower() == ".pdf":
        answer.files.insert(0, File("Document", job.output, answer.pdf()))
    elif job.output or is_open:
        pages = answer.pages()
    for file in answer.files:
        _refuse_input(job, file.path, [path for path in named if path is not file.path])
    job.saving_checks += _edited_meanwhile(job)
    if pages:
        job.progress("Writing the sheets", 0.0)
        book = job.book(job.output, versions[job.output] if job.output else None)
        inputs, stamp = ([], "") if answer.failed else (job.input_pages, job.stamp)
        redrawn = [page.name for page in inputs if table_of(page.name) == REGISTER_CODES]
        plan = write_pages(book, [*inputs, *pages], stamp, redrawn)
        job.sheets = [page.name for page in plan.pages if page.name in plan.marks]
        job.saving_checks += plan.checks
    elif job.codes and job.codes.is_new and job.codes.page:
        job.saving_checks += offer_sheet(job.input, job.codes.page)
    if answer.outdated and is_open:
        label_outdated(job.book(), answer.outdated)
    try:
        for file in answer.files:
            job.saving_checks += _save(file, versions.get(file.path))
    except InputError as error:  # an old file that was kept before this one failed must still be named
        error.checks = (*job.saving_checks, *error.checks)
        raise
    answer.checks += job.saving_checks
    return answer


def _save(file: File, version: str | None) -> list[Check]:
    if isinstance(file.content, bytes) and file.path.suffix.lower() == ".gpkg":
        from xlrel.files.gis.geopackage import merged

        return save_file(file.path, file.content, expected=version, merge=merged)
    if isinstance(file.content, bytes):
        return save_file(file.path, file.content, expected=version)
    from xlrel.files.save import save_pages

    return save_pages(file.path, file.content, expected=version)


def _check_output(command: Command, output: Path) -> None:
    """Refuse at once what could not be saved after the work."""
    if output.suffix.lower() not in command.outputs:
        kinds = listing([suffix for suffix in command.outputs if suffix != ".xlsm"], last="or")
        raise InputError(f'"{output}" cannot hold this result. Give -o a name that ends in {kinds}.')
    check_writable(output)


def _refuse_input(job: Job, target: Path, others: Sequence[Path] = ()) -> None:
    """Refuse to write over a file that the job reads: the input, a layer in its folder, or an option's file."""
    given = [job.path, *(job.options.get(name) for name in ("valves", "source_layer", "customers", "breaks"))]
    read = [gis.split_layer(each)[0] for each in (*given, *others) if isinstance(each, str | Path)]
    is_layer = target.exists() and target.suffix.lower() in gis.SUFFIXES
    if any(same_file(target, path) or (is_layer and same_file(target.parent, path)) for path in read):
        raise InputError(f'"{target}" is an input, and would be replaced. Give the result another name.')


def _edited_meanwhile(job: Job) -> list[Check]:
    edited = job.loaded.changed_files() if "loaded" in vars(job) else []
    message = "was edited and saved during this run, so the results are of the input as it was before. Run it again."
    return [Check("warning", f"{path} {message}") for path in edited]
