"""Compare variants of a network with a base: in files of their own, or kept in one workbook."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import InputError
from xlrel.commands.advise import COSTS, priced_network
from xlrel.commands.command import Answer, Button, Command, Parameter
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.network.comparison import Design
    from xlrel.workbook.book import OpenBook

_LONGEST_NAME = 22  # what a sheet's name has room for


def run(job: Job, variants: Sequence[Path], costs: Path | None) -> Answer:
    from xlrel.network.comparison import compare_designs

    if variants:
        _read(job)
    prices = priced_network(job, costs).costs if costs else None
    if prices and any(check.level == "error" for check in prices.problems):
        raise InputError(prices.problems)
    if variants:
        others = designs_named(job, variants)
        designs = [_design(job, name_of(job.path)), *others]
    else:
        designs = [*kept_designs(job), _design(job, "Now")]
    return Answer.composed(compare_designs(designs, prices))


def designs_named(job: Job, paths: Sequence[Path]) -> list[Design]:
    """Return the design in each file. A name that is no file may be that of a design kept in the job's workbook."""
    from xlrel.reports.comparison import KEPT_PREFIX, kept_design

    sheets = kept_sheets(job) if not all(path.exists() for path in paths) else []
    kept = {p: sheet for p in paths if not p.exists() and (sheet := f"{KEPT_PREFIX}{p}") in sheets}
    options = job.options | {"where": None}  # it narrows a plan, and another design may lack its column
    jobs = {p: replace(job, input=p, output=None, options=options) for p in paths if p not in kept}
    for each in jobs.values():  # so that a fault in the last file shows before any is analysed
        _read(each)
    return [
        kept_design(job.book().read(kept[p])) if p in kept else _design(jobs[p], name_of(p)) for p in paths
    ]


def keep(job: Job, name: str) -> Answer:
    from xlrel.reports.comparison import kept_page

    design = _design(job, name)
    checks = list(design.checks)
    message = say("design.kept", name=name)
    return Answer(
        checks, lambda: {"name": name}, lambda: [message], lambda: [kept_page(design)], message=message
    )


def _read(job: Job) -> None:
    try:
        _ = job.network
    except InputError as error:
        raise InputError(
            replace(check, message=say("design.in_design", design=job.input, message=check.message))
            for check in error.checks
        ) from error


def name_of(path: Path) -> str:
    """Return what the design in a file or folder is called."""
    return path.resolve().name if path.is_dir() else path.stem


def _design(job: Job, name: str) -> Design:
    from xlrel.network.comparison import Design
    from xlrel.reports.study import study

    found = study(job.network, job.progress)
    return Design.of(name, found.analysis, found.checks)


def kept_sheets(job: Job) -> list[str]:
    """Return the sheets of the job's workbook that hold kept designs."""
    from xlrel.reports.comparison import KEPT_PREFIX

    return [sheet for sheet in job.book().marks() if sheet.startswith(KEPT_PREFIX)]


def kept_designs(job: Job) -> list[Design]:
    """Return the designs that are kept in the job's workbook, with the base first."""
    from xlrel.reports.comparison import kept_design

    if not (sheets := kept_sheets(job)):
        raise InputError(say("design.nothing_kept"))
    book = job.book()
    return [kept_design(book.read(sheet)) for sheet in sheets]


def _design_name(text: str) -> str:
    if not 0 < len(text) <= _LONGEST_NAME or set(text) & set("[]:*?/\\'"):
        raise ValueError(
            f'"{text}" cannot name a sheet. Give up to {_LONGEST_NAME} letters, digits and spaces'
        )
    return text


_NAME = Parameter(
    "--name", "NAME", "what to call it (Base); one of that name is replaced", _design_name, "Base"
)


def _ask_for_name(job: Job, book: OpenBook) -> dict[str, Any]:
    count = len(kept_sheets(job))
    return {"name": _NAME.ask(book, say("design.which_name"), f"Variant {count}" if count else "Base")}


KEEP = Command(
    "keep",
    "keep a workbook's results as a design to compare with later",
    keep,
    [_NAME],
    [
        Button(
            "keep",
            "Keep design",
            "Keep the results of the tables as they are now, as the base or as a variant to compare with.",
            "Copy",
            "Planning",
            _ask_for_name,
        )
    ],
    options=("network", "pressure", "over time"),
    always_writes=True,
)
COMMAND = Command(
    "compare",
    "compare variants with a base, and name who gains and who loses",
    run,
    [
        Parameter(
            "variants", "VARIANT", "the variants; with none, the designs kept in INPUT", Path, (), many=True
        ),
        COSTS,
    ],
    [
        Button(
            "compare",
            "Compare",
            "Compare the tables as they are now with the designs that were kept, and map who gains and who loses.",
            "ReviewCompareTwoVersions",
            "Planning",
        )
    ],
    options=("network", "pressure", "over time"),
    reads="the base: a workbook, CSV tables, an EPANET .inp file or GIS layers",
)
