"""Analyse a network: its zones and each consumer's supply, with the pressure check and a map if asked for."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import InputError
from xlrel.commands.asking import beside, new_file, selected
from xlrel.commands.command import Answer, Button, Command, File, Parameter, file_ending_in, split_ids
from xlrel.files import gis
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.network.analysis import Analysis
    from xlrel.network.model import Network
    from xlrel.network.shutoff import ShutOff
    from xlrel.reports.document import Document
    from xlrel.workbook.book import OpenBook

_OVER_TIME = "Over time"
_PICTURES = (".png", ".svg", ".html", ".htm")
_MAPS = (*_PICTURES, *gis.RESULT_SUFFIXES)


def run(
    job: Job,
    map: Path | None,
    shut: Sequence[str],
    together: Sequence[str],
    hours: float | None = None,
    sheets: bool = True,
) -> Answer:
    """Analyse. The button Planned work also gives the `hours` for which the work shuts the water off.

    A button that is pressed for its file asks for no `sheets`: those that stand may hold a long pressure check.
    """
    from xlrel.files.atomic import check_writable
    from xlrel.network.design import with_shut
    from xlrel.reports.study import study
    from xlrel.workbook.freshness import stamp_of

    if map:
        check_writable(map)
    if map and map.suffix.lower() in gis.RESULT_SUFFIXES:
        gis.require_extra()
    network = job.network
    if hours:
        return _planned_work(job, _during(job, shut), hours)
    if shut:
        network = with_shut(network, _ids(job, shut))
        job.stamp = stamp_of(network)  # these are not the results of the tables as they stand
    result = study(
        network, job.progress, split_ids(together, {consumer.id for consumer in network.consumers})
    )
    plan = cache(lambda: _plan(job, network.shut))
    if network.shut and (result.pressure or result.over_time):
        result = replace(result, analysis=_short_by_work(result.analysis, plan()))

    def compose() -> Document:
        from xlrel.reports.planned_work import led_by_work
        from xlrel.reports.summary import study_document

        document = study_document(result, job.grids, job.stamp, job.progress)
        return led_by_work(document, plan(), result.analysis) if network.shut else document

    answer = Answer.composed(result, compose)
    if not sheets:
        answer.pages = list
    if map:
        from xlrel.reports.drawing import render_map

        draw = render_map if map.suffix.lower() in _PICTURES else gis.result_layers
        answer.files.append(File("Map", map, draw(result.analysis, map.suffix)))
    return answer


def _ids(job: Job, texts: Sequence[str]) -> list[str]:
    return split_ids(
        texts, {each.id for each in job.network.pipes} | {each.id for each in job.network.valves}
    )


def _during(job: Job, texts: Sequence[str]) -> Network:
    """The network during work on the pipes and valves that were typed. Raises InputError for none, or a wrong one."""
    from xlrel.network.design import with_shut

    if not (shut := _ids(job, texts)):
        raise InputError(say("planned.nothing_given"))
    return with_shut(job.network, shut)


def _planned_work(job: Job, network: Network, hours: float) -> Answer:
    """Answer on a sheet of its own, so that the results of the network as it stands are left as they are."""
    from xlrel.network.analysis import analyse
    from xlrel.reports.planned_work import work_document
    from xlrel.reports.study import study

    shut, during = network.shut, analyse(network, progress=job.progress)
    usual, settings = study(job.network, job.progress).analysis, job.network.settings
    # The added risk is that of bursts, so both of its sides are counted without the hydraulic checks.
    is_plain = not (settings.pressure_check or settings.over_time)
    before = usual if is_plain else analyse(job.network, progress=job.progress)
    plan = _plan(job, shut)
    return Answer.composed(plan, lambda: work_document(plan, shut, usual, before, during, hours))


def _plan(job: Job, shut: Sequence[str]) -> ShutOff:
    """The shut-off of planned work, with its pressures. As in its hours, no closed valve counts as opened."""
    from xlrel.commands.following import followed_plan
    from xlrel.network.shutoff import isolate

    plan = isolate(job.network, list(shut))
    solved = followed_plan(job, replace(plan, valves_to_open=[]), None)
    return replace(solved, valves_to_open=plan.valves_to_open)


def _short_by_work(analysis: Analysis, plan: ShutOff) -> Analysis:
    """Add those whom the work itself leaves short. The hydraulic checks count only the shut-offs for repairs."""
    from xlrel.network.analysis import with_short

    dry = [each.id for each in plan.short_later if each.dry_after is not None]
    low = [each.id for each in plan.low_pressure or ()]
    return with_short(analysis, [*dry, *low], [each.id for each in plan.short_later])


def _with_pressure(job: Job, book: OpenBook, choice: str = "") -> dict[str, Any]:
    job.options["over_time"] = choice == _OVER_TIME
    job.options["pressure_check"] = choice != _OVER_TIME
    return {}


def _ask_for_shut(job: Job, book: OpenBook) -> dict[str, Any]:
    pipe = selected(job, book, "pipe", {pipe.id for pipe in job.network.pipes})
    shut = [book.ask(say("planned.which"), pipe or "")]
    _during(job, shut)  # a mistyped ID is told of before the next question
    length = Parameter("hours", "H", "how long the work lasts", _parse_hours)
    return {"shut": shut, "hours": length.ask(book, say("planned.how_long"), "8")}


def _parse_hours(text: str) -> float:
    """Read a length of time as a cell under Repair time is read.

    >>> _parse_hours("7,5"), _parse_hours("48 h")
    (7.5, 48.0)
    """
    from xlrel.inputs.shared_fields import REPAIR_TIME
    from xlrel.inputs.values import BadCell, CellReader

    with suppress(BadCell):
        if hours := CellReader(REPAIR_TIME).read(text):
            return float(hours)
    raise ValueError(f'"{text}" is not a number of hours above 0. Enter the hours alone, such as 48')


def _place_for_page(job: Job, book: OpenBook) -> dict[str, Any]:
    """Beside the workbook, to be found again and sent on. Failing that, in a temporary folder."""
    from tempfile import mkdtemp

    from xlrel.files.atomic import check_writable

    page = beside(book, " map.html")
    if page.is_absolute():
        with suppress(InputError):
            check_writable(page)
            return {"map": page, "sheets": False}
    return {"map": Path(mkdtemp(prefix="xlrel-")) / page.name, "sheets": False}


def _ask_for_layers(job: Job, book: OpenBook) -> dict[str, Any]:
    return {"map": new_file(book, "GeoPackage", beside(book, " results.gpkg")), "sheets": False}


COMMAND = Command(
    "analyse",
    "find the zones and each consumer's probability of supply",
    run,
    [
        Parameter(
            "--map", "FILE", "also write a map: .png, .svg, .html, .gpkg or .geojson", file_ending_in(*_MAPS)
        ),
        Parameter(
            "--shut",
            "A,B",
            "pipes or valves whose zones are shut, as for planned work",
            default=(),
            many=True,
        ),
        Parameter("--together", "A,B", "consumers who must all have water at once", default=(), many=True),
    ],
    [
        Button(
            "analyse",
            "Analyse network",
            "Find the repair zones and each consumer's probability of supply, and write the ARZ sheets.",
            "CalculateNow",
            "Network",
        ),
        Button(
            "pressure",
            "Pressure check",
            "Analyse, then shut each zone in turn and find who stays connected but short of pressure.",
            "ChartTypeLineInsertGallery",
            "Network",
            _with_pressure,
            shows="ARZ Pressure",
            choices=(
                ("At one moment", "Solve the network once with each zone shut. It is quick."),
                (
                    _OVER_TIME,
                    "Follow each shut-off through two days, as the tanks fall. It can take minutes.",
                ),
            ),
        ),
        Button(
            "map",
            "Map",
            "Open a map of the results in your browser, on which to find an address and plan a shut-off.",
            "PictureInsertFromFile",
            "Network",
            _place_for_page,
        ),
        Button(
            "shut",
            "Planned work",
            "Find who goes dry, and who is more at risk, while you work on some pipes or valves.",
            "StartTimer",
            "Repairs",
            _ask_for_shut,
        ),
        Button(
            "layers",
            "Export to GIS",
            "Save the zones, mains, valves and customers with their results as a GeoPackage.",
            "ExportTextFile",
            "Workbook",
            _ask_for_layers,
        ),
    ],
    options=("network", "pressure", "over time"),
    always_writes=True,
    aliases=("analyze",),
)
