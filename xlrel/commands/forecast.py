"""Forecast the breaks and the hours without water, with nothing spent and with a yearly budget."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.commands.advise import BUDGET, COSTS, HOUR_VALUE, priced_network, require_prices
from xlrel.commands.asking import beside, new_file
from xlrel.commands.command import Answer, Button, Command, Parameter, number, whole_number
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.workbook.book import OpenBook

_rate = number("a rate from 0 to 30%. Write it with its % sign, such as 3%", lambda value: 0 <= value <= 0.3)

_REPORT = "As a report"
_YEARS = Parameter("--years", "N", "how many years ahead (20)", whole_number, 20)
_BUDGET = replace(BUDGET, metavar="YEARLY", help="the money for each year, at the prices in Costs")
_DISCOUNT = Parameter("--discount", "RATE", "the yearly rate for present costs, such as 3% (0)", _rate, 0.0)


def run(
    job: Job, years: int, budget: float | None, discount: float, costs: Path | None, hour_value: float | None
) -> Answer:
    from xlrel.commands.following import led_by_the_analysis, with_its_runs
    from xlrel.network.forecast import forecast
    from xlrel.reports.forecast import of_today

    network = with_its_runs(priced_network(job, costs), job.progress)
    found = forecast(network, years, budget, discount=discount, hour_value=hour_value, progress=job.progress)
    return led_by_the_analysis(job, found, when=of_today)


def _ask(job: Job, book: OpenBook, choice: str) -> dict[str, Any]:
    arguments = {"years": _YEARS.ask(book, say("forecast.ask_years"), "20")}
    if (text := book.ask(say("forecast.ask_budget"), "0").strip()) not in ("", "0"):
        arguments["budget"] = _BUDGET.read(text)
        require_prices(job, book)
    if job.network.costs.prices:
        arguments["discount"] = _DISCOUNT.ask(book, say("forecast.ask_discount"), "3%")
    if choice == _REPORT:
        job.output = new_file(book, "PDF document", beside(book, " forecast.pdf"))
    return arguments


COMMAND = Command(
    "forecast",
    "breaks and hours without water in the years ahead, with and without a budget",
    run,
    [_YEARS, _BUDGET, _DISCOUNT, COSTS, HOUR_VALUE],
    [
        Button(
            "forecast",
            "Forecast",
            "See the years ahead as the pipes age, with nothing spent and with a yearly budget.",
            "ChartTypeLineInsertGallery",
            "Planning",
            _ask,
            choices=(
                ("On sheets", "Write the curves, the years and the programme to sheets."),
                (_REPORT, "Save them as a PDF."),
            ),
        )
    ],
    options=("network", "over time", "plan"),
    outputs=(".xlsx", ".xlsm", ".pdf"),
)
