"""Advise where new valves help most, what a budget should buy, or where to connect a new consumer."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import InputError, listing
from xlrel.commands.asking import add_table
from xlrel.commands.command import (
    Answer,
    Button,
    Command,
    File,
    Parameter,
    file_ending_in,
    number,
    positive,
    split_ids,
    whole_number,
)
from xlrel.files import gis
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.network.advice import Advice, BudgetPlan
    from xlrel.network.model import Network
    from xlrel.workbook.book import OpenBook
    from xlrel.workbook.page import Page

_above_zero = number("an amount above 0. Write it in digits alone, such as 250000", lambda value: value > 0)


def _money(text: str) -> float:
    """Read an amount as a cell does. Money has no three decimals, so a comma before three digits marks thousands.

    >>> [_money(text) for text in ("50 000", "50,000", "£50,000.00", "50 000 €", "12,5")]
    [50000.0, 50000.0, 50000.0, 50000.0, 12.5]
    """
    figures = "".join(letter for letter in text if unicodedata.category(letter) != "Sc").strip()
    return _above_zero(figures.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2},\d{3}", figures) else figures)


_COUNT = Parameter("--count", "K", "the most valves to advise (5)", whole_number)
BUDGET = Parameter(
    "--budget",
    "B",
    "plan measures for this money, at the prices in Costs",
    _money,
)
HOUR_VALUE = Parameter("--hour-value", "V", "the damage of one customer-hour without water", positive)
YEARS = Parameter("--years", "N", "the years over which that damage is set against the cost (1)", positive)
COSTS = Parameter("--costs", "FILE", "the prices, as CSV or a workbook, in place of the sheet Costs", Path)
MAP = Parameter(
    "--map",
    "FILE",
    "also write the measures as a layer or a picture: .gpkg, .geojson, .png or .svg",
    file_ending_in(*gis.RESULT_SUFFIXES, ".png", ".svg"),
)


def priced_network(job: Job, costs: Path | None) -> Network:
    """Return the job's network, with the prices of the file `costs` if there is one."""
    from xlrel.files.costs import read_costs

    return (
        replace(job.network, costs=read_costs(costs, job.options.get("encoding") or ""))
        if costs
        else job.network
    )


def check_map(job: Job, path: Path) -> None:
    """Refuse, before the search, a map that could not be written after it."""
    from xlrel.files.atomic import check_writable

    check_writable(path)
    if path.suffix.lower() in gis.RESULT_SUFFIXES:
        gis.measure_layers(job.network, [], path.suffix)


def map_file(result: Advice | BudgetPlan, path: Path) -> File:
    """Return the measures of a `result` as the file `path`."""
    if path.suffix.lower() in gis.RESULT_SUFFIXES:
        return File(
            "Layer of measures", path, gis.measure_layers(result.network, result.measures, path.suffix)
        )
    from xlrel.reports.advice import map_of
    from xlrel.reports.picture_file import file_bytes

    return File("Map", path, file_bytes(map_of(result), path.suffix.lower()[1:], dpi=200))


def run(
    job: Job,
    count: int | None,
    apply: Path | None,
    connect: Sequence[str],
    budget: float | None,
    meet_required: bool,
    costs: Path | None,
    hour_value: float | None,
    years: float | None,
    map: Path | None,
) -> Answer:
    from xlrel.commands.following import for_advice, led_by
    from xlrel.network import design
    from xlrel.network.advice import advise, plan_budget
    from xlrel.network.headline import headline
    from xlrel.network.reported import document_of

    plans = bool(budget or meet_required)
    if bool(count) + bool(connect) + plans > 1:
        raise InputError(say("advice.different_questions"))
    if (costs or hour_value or years) and not plans:
        raise InputError(say("advice.options_need_plan"))
    if connect:
        if apply or map:
            raise InputError(say("advice.connect_and_apply"))
        known = {node for pipe in job.network.pipes for node in (pipe.start, pipe.end)}
        return Answer.composed(design.connect(job.network, split_ids(connect, known), progress=job.progress))
    if apply:
        job.check_new_workbook(apply, "--apply")
    if map:
        check_map(job, map)
    result: Advice | BudgetPlan
    network, checked = for_advice(priced_network(job, costs), job.progress)
    if plans:
        meet = bool(meet_required)
        result = plan_budget(
            network, budget, required=meet, hour_value=hour_value, years=years or 1.0, progress=job.progress
        )
    else:
        result = advise(network, count or 5, progress=job.progress)
    answer = Answer.composed(result)
    if checked:
        answer = led_by(headline(checked), result.headline, result, lambda: document_of(result))
    if apply:
        label = "Input tables with the measures taken" if plans else "Input tables with the new valves"
        answer.files.append(File(label, apply, _tables(job, result.improved)))
    if map:
        answer.files.append(map_file(result, map))
    return answer


def _ask_for_nodes(job: Job, book: OpenBook) -> dict[str, Any]:
    return {"connect": [book.ask(say("advice.ask_nodes"))]}


def _tables(job: Job, improved: Network) -> list[Page]:
    from xlrel.inputs import input_pages

    pages = {page.name: page for page in input_pages(improved)}
    # The notes say what the tables of an EPANET model lack, which the pressure check must know.
    pages |= {page.name: page for page in job.loaded.input_pages() if page.name == "Import notes"}
    return list(pages.values())


def _ask(job: Job, book: OpenBook) -> dict[str, Any]:
    return {"count": _COUNT.ask(book, say("advice.ask_count"), "5")}


def require_prices(job: Job, book: OpenBook) -> None:
    """Tell of missing prices before any further question, and add the sheet Costs if there is none."""
    from xlrel.network.advice.offers import KINDS, priced_offers

    if not job.network.costs.prices and add_table(book, "Costs"):
        raise InputError(say("boxes.costs_added", kinds=listing(list(KINDS), len(KINDS), last="or")))
    priced_offers(job.network)


def _ask_for_budget(job: Job, book: OpenBook) -> dict[str, Any]:
    require_prices(job, book)
    text = book.ask(say("advice.ask_budget"), "")
    aim = {"meet_required": True} if text.strip(' "').lower() == "required" else {"budget": BUDGET.read(text)}
    text = book.ask(say("advice.ask_value"), "0")
    if text.strip() in ("", "0"):
        return aim
    value = HOUR_VALUE.read(text)
    years = YEARS.ask(book, say("advice.ask_years"), "1")
    return {**aim, "hour_value": value, "years": years}


COMMAND = Command(
    "advise",
    "where new valves help most, or what a budget should buy",
    run,
    [
        _COUNT,
        BUDGET,
        Parameter("--meet-required", None, "plan to meet every Required at the least cost", default=False),
        COSTS,
        HOUR_VALUE,
        YEARS,
        Parameter("--apply", "NEW.xlsx", "also write the input tables, with the advice taken", Path),
        MAP,
        Parameter(
            "--connect", "A,B", "rank these nodes, and their pairs, for a new consumer", default=(), many=True
        ),
    ],
    [
        Button(
            "advise",
            "Advise valves",
            "Find the places where new valves help most.",
            "WhatIfAnalysisMenu",
            "Planning",
            _ask,
        ),
        Button(
            "budget",
            "Plan a budget",
            "Choose valves and pipes for a sum of money, at the prices on the sheet Costs.",
            "AccountingFormat",
            "Planning",
            _ask_for_budget,
        ),
        Button(
            "connect",
            "New consumer",
            "Rank nodes, and pairs of them, as places to connect a new consumer.",
            "HyperlinkInsert",
            "Planning",
            _ask_for_nodes,
        ),
    ],
    options=("network", "over time", "plan"),
)
