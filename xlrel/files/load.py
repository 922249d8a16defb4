"""Read a network from a workbook, CSV tables, an EPANET model or GIS layers."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

from xlrel.checks import Check, InputError, listing
from xlrel.files import csv_reader, gis
from xlrel.files.answers import answers_in
from xlrel.files.atomic import version_of
from xlrel.files.formats import format_of, refuse_misnamed
from xlrel.files.limits import refusal
from xlrel.files.text import Decoder, read_bytes
from xlrel.files.workbooks import IN_PLACE, WORKBOOKS, read_sheets, workbook_grids
from xlrel.inputs import Overrides, input_pages, table_of
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.gathering import InputTables, read_tables
from xlrel.inputs.guesses import UnfinishedImport
from xlrel.inputs.network import build_network
from xlrel.inputs.options import NO_OVERRIDES
from xlrel.inputs.pages import pages_of
from xlrel.inputs.questions import CODES, REGISTER_CODES, REPAIRS
from xlrel.inputs.register_codes import RegisterCodes
from xlrel.inputs.settings import read_settings
from xlrel.inputs.sheets import input_grids
from xlrel.inputs.strictness import may_refuse
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.model import Network
from xlrel.progress import Progress, silent
from xlrel.workbook.book import Book
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page

if TYPE_CHECKING:
    from xlrel.files.break_file import BreakFile

__all__ = ["Loaded", "input_pages", "load", "load_book", "read_grids", "read_network", "read_sheets"]


@dataclass(frozen=True)
class Loaded:
    """`grids` are the input sheets as they were read; a model has none. `in_place`: results can go into the file."""

    network: Network
    grids: list[Grid] = field(repr=False)
    in_place: bool
    _inputs: InputTables = field(repr=False)
    _versions: dict[Path, str] = field(default_factory=dict, repr=False)

    def changed_files(self) -> list[Path]:
        """The input files that were edited since they were read. Results saved into a workbook are no edit."""
        changed = [path for path, version in self._versions.items() if version_of(path) != version]
        return [path for path in changed if not self._has_same_tables(path)]

    def _has_same_tables(self, path: Path) -> bool:
        try:
            return path.suffix.lower() in WORKBOOKS and _input_grids(read_grids(path)) == self.grids
        except InputError:
            return False

    @property
    def codes(self) -> RegisterCodes:
        """The guesses on the break register."""
        return self._inputs.codes

    def input_pages(self) -> list[Page]:
        """The input tables as sheets, with the options in them: read again, they give the same network."""
        return pages_of(self._inputs)


def read_network(path: str | PathLike[str], **overrides: Any) -> Network:
    """Read a network from its files.

    Args:
        path: A workbook (.xlsx, .xlsm, .xls, .ods), a folder of CSV tables or the file of its pipes, an EPANET
            model, or GIS layers.
        **overrides: The fields of `xlrel.inputs.Overrides`, such as `failure_rate=0.3` or `valves="N-1"`.

    Returns:
        The network. Its `checks` are the warnings and notes.

    Raises:
        InputError: With every problem that was found, each at its sheet and cell.
    """
    return load(path, Overrides(**overrides)).network


@collector_paused()
def load(path: str | PathLike[str], overrides: Overrides = NO_OVERRIDES) -> Loaded:
    """Return the network at `path`, with its tables and the `overrides` applied. Raises InputError."""
    return _Reader(overrides).load(Path(path))


@collector_paused()
def load_book(book: Book, overrides: Overrides = NO_OVERRIDES, progress: Progress = silent) -> Loaded:
    """Return the network in a `book` that may be open, as `load` does with `overrides`. Tells `progress`."""
    return _Reader(overrides).load(book, progress)


@collector_paused()
def read_grids(path: Path, overrides: Overrides = NO_OVERRIDES) -> list[Grid]:
    """Return a grid for each sheet or CSV file at `path`. One that is no input table has only its name.

    Of the `overrides`, only the encoding counts. Raises InputError if a file cannot be read.
    """
    return _Reader(overrides).grids(path)


class _Reader:
    """Reads the files of one network. `versions` has the version of each, as it was read."""

    def __init__(self, overrides: Overrides) -> None:
        self.overrides, self.findings = overrides, Findings()
        self.versions: dict[Path, str] = {}
        self.decoder = Decoder([], overrides.encoding)
        self._valve_file: tuple[Path, bytes] | None = None
        self._breaks: BreakFile | None = None

    def load(self, source: Path | Book, progress: Progress = silent) -> Loaded:
        try:
            self._open_valve_list()
            self._open_breaks(source)
            loaded = (
                self._from_path(source) if isinstance(source, Path) else self._from_book(source, progress)
            )
        except InputError as error:
            checks = [*self.findings.checks(), *error.checks, *self.decoder.guess_checks()]
            if isinstance(error, UnfinishedImport):
                raise UnfinishedImport(_in_order(checks), error.pages) from error
            raise InputError(_in_order(checks)) from error
        network = loaded.network
        if guess := self.decoder.guess_checks(_ids(network)):
            network = replace(network, checks=_in_order([*guess, *network.checks]))
        return replace(loaded, network=network, _versions=self.versions)

    def _from_path(self, path: Path) -> Loaded:
        suffix = "" if os.path.isdir(path) else path.suffix.lower()
        name = path.name if suffix else path.resolve().name
        if gis.holds_mains(path):
            return self._layers(path, name)
        if suffix == ".inp":
            return self._model(path)
        return self._from_grids(self.grids(path), name, suffix in IN_PLACE)

    def _layers(self, path: Path, name: str) -> Loaded:
        source = gis.split_layer(path)[0]
        files = source.iterdir() if os.path.isdir(source) else (source, source.with_suffix(".dbf"))
        suffixes = (*gis.SUFFIXES, *gis.TEXT_SUFFIXES, ".dbf")
        self.versions |= {file: version_of(file) for file in files if file.suffix.lower() in suffixes}
        self._choose_encoding([], [])
        inputs = gis.read_layers(path, self._with_valve_list(), self.findings)
        try:
            return self._loaded(inputs, name, [], False, path)
        except InputError as error:
            pages = [page for page in inputs.extra_pages if page.name in (CODES, REPAIRS)]
            raise UnfinishedImport(error.checks, [*pages, *filter(None, [inputs.codes.page])]) from error

    def _from_book(self, book: Book, progress: Progress) -> Loaded:
        grids = input_grids(book, progress)
        self._choose_encoding([], grids)
        # This kind of path knows both separators, and so takes the last part of a web address too.
        return self._from_grids(grids, PureWindowsPath(book.name()).name, in_place=True)

    def _from_grids(self, grids: list[Grid], name: str, in_place: bool) -> Loaded:
        answers = answers_in(self.overrides.corrections)
        inputs = read_tables(grids, gis.without_layers(self._with_valve_list()), self.findings, answers)
        return self._loaded(inputs, name, _input_grids(grids), in_place)

    def _open_breaks(self, source: Path | Book) -> None:
        if self.overrides.breaks:
            from xlrel.files.break_file import BreakFile

            self.versions[Path(self.overrides.breaks)] = version_of(self.overrides.breaks)
            codes = RegisterCodes([*answers_in(source), *answers_in(self.overrides.corrections)])
            self._breaks = BreakFile(self.overrides, codes, self.findings)
            self.overrides = self._breaks.other_options

    def _workbook_has_more_breaks(self, count: int) -> bool:
        """Whether a workbook is being updated that has over `count` breaks, as when these are only last month's."""
        sheets = self.overrides.corrections if isinstance(self.overrides.corrections, list) else []
        if not any(table_of(s.name) == "Breaks" and sum(map(any, s.rows)) > count + 1 for s in sheets):
            return False
        from xlrel.inputs.update.record import RECORD

        return any(sheet.name == RECORD for sheet in sheets)

    def _loaded(
        self, inputs: InputTables, name: str, grids: list[Grid], in_place: bool, layers: Path | None = None
    ) -> Loaded:
        """Add the options' layers and register to the tables, and build the network. `layers` gave the mains."""
        if not layers and gis.has_layers(self.overrides):
            gis.lay_over(inputs, self.overrides, self.findings)
            grids, in_place = [], False  # the sheets do not hold what the layers have added
        if self._breaks or "Breaks" not in inputs.tables:
            inputs.adds_breaks = self._workbook_has_more_breaks(
                self._breaks.table.size if self._breaks else 0
            )
        if self._breaks:
            self._breaks.add_to(inputs, self.findings, layers)
        of_import = self.findings.checks() if not grids else ()
        with inputs.codes.offered_on_error():
            network = build_network(inputs, self.findings, name)
        for check in filter(_is_lost_with_the_files, of_import):
            inputs.add_note("Warning", str(check))
        return Loaded(network, grids, in_place, inputs)

    def grids(self, path: Path) -> list[Grid]:
        if os.path.isdir(path):
            return self._tables(csv_reader.table_files(path))
        data, suffix = self._read(path), path.suffix.lower()
        if suffix in WORKBOOKS:
            grids = workbook_grids(path, data)
            self._choose_encoding([], grids)
            return grids
        refuse_misnamed(path, data, "table" if format_of(data) != "text" else "text")
        if suffix not in csv_reader.SUFFIXES:
            raise refusal("xlrel reads .xlsx, .xlsm, .xls, .ods and .inp files, and CSV tables.", path.name)
        files = csv_reader.tables_with(path)
        if beside := [file.name for file, name in files.items() if table_of(name) and file != path]:
            self.findings.note(f"It is read with the tables beside it: {listing(beside)}.", Place(path.name))
        return self._tables(files)

    def _read(self, path: Path) -> bytes:
        data = read_bytes(path)
        self.versions[path] = version_of(data)
        return data

    def _model(self, path: Path) -> Loaded:
        from xlrel.files.epanet.sections import without_comments
        from xlrel.files.epanet.tables import read_model

        data = self._read(path)
        refuse_misnamed(path, data, "inp")
        core = data if data.isascii() or b"\0" in data[:4000] else without_comments(data)  # NULs mean UTF-16
        self._choose_encoding([data if core.isascii() else core], [])
        text = self.decoder.decode(data, path.name, essential=without_comments)
        inputs = read_model(text, path.name, gis.without_layers(self._with_valve_list()), self.findings)
        return self._loaded(inputs, path.name, [], False)

    def _tables(self, files: dict[Path, str]) -> list[Grid]:
        """A grid for each CSV file, by its name as a sheet. A file that is no input table gives only its name."""
        contents = {path: self._read(path) for path, name in files.items() if table_of(name)}
        self._choose_encoding(list(contents.values()), [])
        for path, data in contents.items():
            if table_of(files[path]) == "Settings":  # it may overrule the guess by which it is read
                with suppress(InputError):
                    settings = csv_reader.read_table(path, data, files[path], "Settings", self.decoder)
                    self._choose_encoding(list(contents.values()), [settings])
        grids = []
        for path, name in files.items():
            if (table := table_of(name)) is None:
                grids.append(Grid(name, []))
                continue
            if not contents[path].strip():
                message = "The file is empty. If it should hold a table, export it again."
                self.findings.warning(message, Place(path.name))
            try:
                grids.append(csv_reader.read_table(path, contents[path], name, table, self.decoder))
            except InputError as error:
                if may_refuse(table):
                    self.findings.extend(error.checks)
                else:
                    grids.append(Grid(name, [], fault=error.checks[0].message))
        self.findings.stop_on_errors()
        return grids

    def _choose_encoding(self, contents: list[bytes], grids: list[Grid]) -> None:
        """Choose for these contents and the valve list: by the option, else by the setting, else by a guess."""
        if self._valve_file and self._valve_file[0].suffix.lower() not in WORKBOOKS:
            contents = [*contents, self._valve_file[1]]
        if self.overrides.encoding or not contents:
            return
        sheet = next((grid for grid in grids if (grid.table or table_of(grid.name)) == "Settings"), None)
        try:
            self.decoder = Decoder(
                contents, read_settings(sheet, NO_OVERRIDES, Findings()).encoding, "Settings"
            )
        except InputError as error:
            self.findings.tolerate(error.checks, lambda fault: say("inputs.encoding_guessed", fault=fault))

    def _open_valve_list(self) -> None:
        valves = self.overrides.valves
        if valves is None or self.overrides.layout or isinstance(valves, Grid) or gis.is_layer(valves):
            return
        self.overrides = replace(self.overrides, valves=None)
        if os.path.isfile(valves):
            self._valve_file = Path(valves), self._read(Path(valves))
        else:
            message = f"There is no file {valves}. Give a CSV file of valves, or N, N-1 or N-2."
            self.findings.error(message, Place("--valves"))

    def _with_valve_list(self) -> Overrides:
        """The options, with the grid of the valve list in the place of its path."""
        try:
            if self._valve_file:
                return replace(self.overrides, valves=self._valve_list(*self._valve_file))
        except InputError as error:
            self.findings.extend(error.checks)
        return self.overrides

    def _valve_list(self, path: Path, data: bytes) -> Grid:
        if path.suffix.lower() not in WORKBOOKS:
            return csv_reader.read_table(path, data, path.name, "Valves", self.decoder)
        for grid in workbook_grids(path, data):
            if table_of(grid.name) == "Valves":
                return replace(grid, name=f"[{path.name}]{grid.name}")
        raise refusal("The workbook has no sheet Valves. Name the sheet so, or save it as CSV.", path.name)


def _is_lost_with_the_files(check: Check) -> bool:
    """Whether a workbook of the tables could not tell this warning again. The sheets of a GIS import tell their own."""
    is_in_a_table = check.sheet in SCHEMAS and check.cell
    return check.level == "warning" and not (
        is_in_a_table or check.sheet.startswith(("GIS ", REGISTER_CODES, "--"))
    )


def _input_grids(grids: list[Grid]) -> list[Grid]:
    return [grid for grid in grids if table_of(grid.name) or grid.rows]


def _ids(network: Network) -> Iterator[str]:
    for pipe in network.pipes:
        yield from (pipe.id, pipe.start, pipe.end)
    yield from (valve.id for valve in network.valves)
    yield from (consumer.id for consumer in network.consumers)


def _in_order(checks: list[Check]) -> tuple[Check, ...]:
    """Each check once, with the errors first."""
    findings = Findings()
    findings.extend(dict.fromkeys(checks))
    return findings.checks()
