"""Import a network: write its input tables to a new workbook, or update one that an import made."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import Check, InputError
from xlrel.commands.asking import new_file
from xlrel.commands.command import Answer, Button, Command, File
from xlrel.files import gis
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.workbook.book import OpenBook

from xlrel.commands.check import sizes, sizes_line

_TABLE_SUFFIXES = [".csv", ".xlsx", ".xls", ".ods", *gis.SUFFIXES]


def run(job: Job, book: OpenBook | None = None) -> Answer:
    """Write a new workbook, or update the open `book` or the one that -o names."""
    from xlrel.commands import updating
    from xlrel.inputs.guesses import UnfinishedImport

    target = None if book else job.output or (None if job.print_only else job.beside_input(".xlsx"))
    if target:
        job.check_new_workbook(target, "-o")
    earlier = updating.Earlier(book) if book else updating.Earlier.at(target)
    checks = earlier.prepare(job) if earlier else []
    try:
        network = job.network
    except UnfinishedImport as error:
        if not (error.pages and (path := earlier.path if earlier else target)):
            raise
        checks += updating.save_guesses(job, earlier, path, error.pages)
        advice = say("guesses.unfinished", sheet=error.pages[0].name, name=path.name)
        raise InputError([*error.checks, *checks, Check("error", advice)]) from error
    job.codes = None  # their sheet is among the input pages
    if earlier and (book or earlier.is_import_of(job)):
        return updating.update(job, earlier, checks)
    answer = Answer(list(network.checks), lambda: {"summary": sizes(network)}, lambda: [sizes_line(network)])
    answer.shows_notes = job.reads_layers  # they say which layers were taken
    if target:
        pages = updating.with_record(job, job.loaded.input_pages(), target)
        answer.files.append(File("Input tables", target, pages))
    return answer


def _ask_for_update(job: Job, book: OpenBook) -> dict[str, Any]:
    """Show where the data will be read from, since a workbook from someone else may name any file."""
    from xlrel.inputs.update.record import RECORD, Record
    from xlrel.inputs.vocabulary import table_of

    sheets = book.marks()
    record = Record.among([book.read(RECORD)] if RECORD in sheets else [])
    tables = set(map(table_of, sheets))
    if record is None and "Pipes" not in tables:
        raise InputError(say("update.never_imported"))
    folder = Path(book.name()).parent
    source = _confirmed(book, say("update.which_source"), folder, record.source if record else "")
    if source is None and "GIS codes" in tables:
        source = _choose_layers(book)
    job.input = source or book.choose_file("EPANET model or tables", [".inp", ".csv", ".xlsx"])
    for name, value in record.options.items() if record else ():
        if isinstance(value, dict) and name != "breaks":
            path = _confirmed(
                book, say("update.which_file", what=name.replace("_", " ")), folder, value["file"]
            )
            job.options[name] = path or book.choose_file("Table or GIS layer", _TABLE_SUFFIXES)
    register = record.options.get("breaks", {}).get("file", "") if record else ""
    if register or "Breaks" in tables:
        answer = book.ask(say("update.which_register"), _shown(folder, register) or "no").strip()
        if answer.lower() in ("no", "n", ""):
            job.options["breaks"] = None
        else:
            job.options["breaks"] = _typed_file(answer) or book.choose_file("Break register", _TABLE_SUFFIXES)
    book.progress(f"Reading {job.input.name}", 0.0)
    return {"book": book}


def _confirmed(book: OpenBook, question: str, folder: Path, stored: str) -> Path | None:
    """Return the remembered file once the user has agreed to it or typed another. None means: let them choose."""
    return _typed_file(book.ask(question, _shown(folder, stored))) if stored else None


def _shown(folder: Path, stored: str) -> str:
    return stored and str(folder / stored)


def _typed_file(answer: str) -> Path | None:
    text = answer.strip().strip('"')  # Windows copies a path in quotes
    if text in ("", "?"):
        return None
    if not gis.split_layer(text)[0].exists():
        raise InputError(say("update.no_source", path=text))
    return Path(text)


def _ask_for_model(job: Job, book: OpenBook) -> dict[str, Any]:
    return _ask_for_workbook(job, book, book.choose_file("EPANET model", [".inp"]))


def _choose_layers(book: OpenBook) -> Path:
    source = book.choose_file("GIS layers", [*gis.SUFFIXES, ".gdbtable", *gis.TEXT_SUFFIXES])
    if source.suffix.lower() == ".gdbtable":
        source = source.parent
    elif source.suffix.lower() not in (".gpkg", ".zip", ".gdb"):
        question = f"Take the layers beside {source.name} too, such as valves and customers? Enter yes or no."
        source = source if book.ask(question, "yes").strip().lower() in ("no", "n") else source.parent
    return source


def _ask_for_layers(job: Job, book: OpenBook) -> dict[str, Any]:
    source = _choose_layers(book)
    # An earlier import that is open holds the user's corrections.
    job.options["corrections"] = [book.read(name) for name in book.marks() if name.startswith("GIS ")] or None
    return _ask_for_workbook(job, book, source)


def _ask_for_workbook(job: Job, book: OpenBook, source: Path) -> dict[str, Any]:
    job.input = source
    book.progress(f"Reading {source.name}", 0.0)
    # Read first, so that nobody names a workbook for a file that is then refused.
    name = Path(job.network.name).stem
    job.output = new_file(book, "Excel workbook", source.with_name(f"{name}.xlsx"))
    book.progress(f"Writing {job.output.name}", 0.5)
    return {}


COMMAND = Command(
    "import",
    "write the input tables to a new workbook, or update one that an import made",
    run,
    buttons=[
        Button(
            "import",
            "Import EPANET",
            "Make a workbook of input sheets from an EPANET model.",
            "GetExternalDataFromText",
            "Workbook",
            _ask_for_model,
        ),
        Button(
            "gis",
            "Import GIS",
            "Make a new workbook from GIS layers.",
            "GetExternalDataFromOtherSources",
            "Workbook",
            _ask_for_layers,
        ),
        Button(
            "update",
            "Update",
            "Import the layers or the model again, and any new breaks. Your own changes stay.",
            "Refresh",
            "Workbook",
            _ask_for_update,
        ),
    ],
    options=("network", "plan"),
)
