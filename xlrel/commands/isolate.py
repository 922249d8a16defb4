"""The shut-off plan for a burst: the valves to close, and who goes dry."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from xlrel.checks import listing
from xlrel.commands.asking import beside, column_under, new_file, selected
from xlrel.commands.command import Answer, Button, Command, Parameter, number, split_ids
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.network.model import Network, Point
    from xlrel.workbook.book import OpenBook

_SHEET = "ARZ Shut-off"
_share = number("a share of the pipe's length, from 0 to 1", lambda value: 0 <= value <= 1)


def _point(text: str) -> Point:
    """Read X and Y. Where a semicolon or a space parts them, they may have decimal commas.

    >>> _point("541200,4806500.5"), _point("-80,47; 43,41"), _point("(43.41, -80.47)")
    ((541200.0, 4806500.5), (-80.47, 43.41), (43.41, -80.47))
    """
    bare = text.strip("() ")
    parts = re.split(r"\s*;\s*|,?\s+", bare)
    parts = parts if parts[1:] else bare.split(",")
    if len(parts) != 2 or not all(re.fullmatch(r"[-+]?\d{1,12}([.,]\d+)?", part) for part in parts):
        raise ValueError(f'"{text}" is not X and Y, such as 541200,4806500')
    x, y = (float(part.replace(",", ".")) for part in parts)
    return x, y


def _clock(text: str) -> float:
    """Read a time of day as hours after midnight.

    >>> _clock("7:30"), _clock("24:00")
    (7.5, 0.0)
    """
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)", text.strip())):
        raise ValueError(say("over_time.bad_start", text=text))
    return int(found[1]) % 24 + int(found[2]) / 60


def run(
    job: Job,
    pipe: Sequence[str],
    stuck: Sequence[str],
    at: float | None,
    address: str | None = None,
    near: Point | None = None,
    start: float | None = None,
) -> Answer:
    from xlrel.commands.following import followed_plan
    from xlrel.network.shutoff import isolate

    network = job.network
    if near and network.settings.crs:
        near = _on_the_map(network, near)
    known = _ids(network)
    plan = isolate(
        network, split_ids(pipe, known), split_ids(stuck, known), at=at, address=address, near=near
    )
    if plan.valves_to_open and any(source.head is not None for source in network.sources):
        from xlrel.hydraulics import check_openings

        plan = check_openings(plan)
    plan = followed_plan(job, plan, start)

    def pdf() -> bytes:
        from xlrel.reports.pdf.plan import plan_pdf

        return plan_pdf(plan)

    return Answer.composed(plan, pdf=pdf)


def _ids(network: Network) -> set[str]:
    """All that may be typed for a pipe, a main or a valve."""
    valves = {name for valve in network.valves for name in (valve.id, f"valve:{valve.id}")}
    return valves | {name for pipe in network.pipes for name in (pipe.id, pipe.asset) if name}


def _on_the_map(network: Network, point: Point) -> Point:
    """A point in the network's own coordinates. A telephone gives degrees, and the latitude first."""
    from xlrel.files.gis import from_degrees
    from xlrel.network.places import Places

    places = Places(network)
    if not places.points or max(map(abs, point)) > 180:
        return point
    readings = [point, point[::-1]]
    if not places.in_degrees:
        readings = [point, *from_degrees(readings, network.settings.crs)]
    node = next(iter(places.points.values()))
    return min(readings, key=lambda reading: places.distance(reading, node))


def _ask_for_burst(job: Job, book: OpenBook) -> dict[str, Any]:
    """Take the pipe or the consumer on the selected row, or else ask."""
    network = job.network
    if pipe := selected(job, book, "pipe", {pipe.id for pipe in network.pipes}):
        return {"pipe": [pipe]}
    if consumer := selected(job, book, "consumer", {c.id for c in network.consumers if c.address}):
        return {"address": consumer}
    text = book.ask(say("shutoff.which_pipe")).strip()
    known = _ids(network)
    names = split_ids([text], known)
    has_addresses = any(consumer.address for consumer in network.consumers)
    if known.issuperset(names) or text.lower().startswith("valve:"):
        return {"pipe": [text]}
    found = _address_or_point(text)
    return found if "near" in found or (has_addresses and re.search(r"[\s.]", text)) else {"pipe": [text]}


def _address_or_point(text: str) -> dict[str, Any]:
    try:
        return {"near": _point(text)}
    except ValueError:
        return {"address": text}


def _plan_on_screen(book: OpenBook) -> dict[str, Any]:
    """Return the arguments of the plan that the user is looking at, or none."""
    place = book.selection()
    if place is None or not place.sheet.startswith(_SHEET):
        return {}
    grid = book.read(place.sheet)
    repairs = [name for name in column_under(grid, "Repair") if isinstance(name, str)]
    actions = zip(column_under(grid, "Valve"), column_under(grid, "Action"), strict=False)
    stuck = [str(name) for name, action in actions if action == "stuck"]
    at = next((share for share in column_under(grid, "At") if isinstance(share, float | int)), None)
    if reported := next(filter(None, column_under(grid, "Reported at")), None):
        return {"pipe": [], "stuck": stuck, "at": None, **_address_or_point(str(reported))}
    return {"pipe": repairs, "stuck": stuck, "at": at} if repairs else {}


def _ask_for_stuck(job: Job, book: OpenBook) -> dict[str, Any]:
    shown = _plan_on_screen(book)
    arguments = shown or {"pipe": [], "stuck": [], "at": None, **_ask_for_burst(job, book)}
    valves = {valve.id for valve in job.network.valves}
    if shown and (valve := selected(job, book, "valve", valves)):
        return arguments | {"stuck": [*arguments["stuck"], valve]}
    closes = listing(run(job, **arguments).json()["close"], 6)
    question = say("shutoff.which_valves", valves=closes)
    return arguments | {"stuck": [book.ask(question, ", ".join(arguments["stuck"]))]}


def _ask_for_page(job: Job, book: OpenBook) -> dict[str, Any]:
    arguments = _plan_on_screen(book) or _ask_for_burst(job, book)
    job.output = new_file(book, "PDF document", beside(book, " shut-off.pdf"))
    return arguments


COMMAND = Command(
    "isolate",
    "the shut-off plan for a burst pipe, for several, or for a valve to be mended",
    run,
    [
        Parameter(
            "pipe",
            "PIPE",
            "the IDs of the burst pipes or mains, or valve:ID for a valve to be mended",
            default=(),
            many=True,
        ),
        Parameter("--address", "TEXT", "in place of PIPE, the address at which the burst is"),
        Parameter("--near", "X,Y", "or a point near it, in the network's coordinates or in degrees", _point),
        Parameter("--stuck", "V1,V2", "valves that will not close", default=(), many=True),
        Parameter("--at", "SHARE", "where the burst is: 0 at the From end, 1 at the To end", _share),
        Parameter(
            "--start", "HH:MM", "follow it over time from this time of day, and not from several", _clock
        ),
    ],
    [
        Button(
            "isolate",
            "Shut-off plan",
            "For a burst at an address, or of the pipe on the selected row: the valves, and who goes dry.",
            "Cut",
            "Repairs",
            _ask_for_burst,
        ),
        Button(
            "stuck",
            "Stuck valve",
            "Widen the shut-off plan, when the valve on its selected row will not close.",
            "ErrorChecking",
            "Repairs",
            _ask_for_stuck,
        ),
        Button(
            "crew",
            "Page for the crew",
            "Save the shut-off plan on screen, or that of the selected pipe, as a PDF to print.",
            "FilePrintPreview",
            "Repairs",
            _ask_for_page,
        ),
    ],
    options=("network", "over time"),
    outputs=(".xlsx", ".xlsm", ".pdf"),
    needs_one_of=("pipe", "address", "near"),
)
