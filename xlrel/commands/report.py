"""Write the report for a manager, as a PDF."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import InputError
from xlrel.commands.advise import BUDGET, COSTS, HOUR_VALUE, MAP, YEARS, check_map, map_file, priced_network
from xlrel.commands.asking import beside, new_file
from xlrel.commands.command import Answer, Button, Command, Parameter
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.workbook.book import OpenBook


def run(
    job: Job,
    budget: float | None,
    costs: Path | None,
    hour_value: float | None,
    years: float | None,
    compare: Sequence[Path],
    title: str | None,
    map: Path | None,
) -> Answer:
    from xlrel.commands.compare import designs_named, name_of
    from xlrel.commands.following import with_its_runs
    from xlrel.network.advice import plan_budget
    from xlrel.network.comparison import Design, compare_designs
    from xlrel.reports.business_case import BusinessCase
    from xlrel.reports.study import study

    if (hour_value or years or map) and not budget:
        raise InputError(say("advice.report_needs_budget"))
    network, plan, comparison = priced_network(job, costs), None, None
    if costs and any(check.level == "error" for check in network.costs.problems):
        raise InputError(network.costs.problems)
    if map:
        check_map(job, map)
    others = designs_named(job, compare)
    if budget:
        runs = with_its_runs(network, job.progress)
        plan = plan_budget(runs, budget, hour_value=hour_value, years=years or 1.0, progress=job.progress)
    result = study(network, job.progress)
    if others:
        designs = [Design.of(name_of(job.path), result.analysis), *others]
        comparison = compare_designs(designs, network.costs if costs else None)
    case = BusinessCase(result, plan, comparison)
    answer = Answer.composed(case, lambda: case.document(title, job.stamp, job.progress))
    if plan and map:
        answer.files.append(map_file(plan, map))
    return answer


def _ask(job: Job, book: OpenBook) -> dict[str, Any]:
    job.output = new_file(book, "PDF document", beside(book, " report.pdf"))
    text = book.ask(say("advice.ask_report_budget"), "0") if job.network.costs.prices else ""
    return {} if text.strip() in ("", "0") else {"budget": BUDGET.read(text)}


COMMAND = Command(
    "report",
    "a PDF for a manager: how much supply is lost, why, and what to do first",
    run,
    [
        BUDGET,
        COSTS,
        HOUR_VALUE,
        YEARS,
        Parameter(
            "--compare",
            "DESIGN",
            "a design to compare with: its file, or the name of a kept one",
            Path,
            (),
            many=True,
        ),
        Parameter("--title", "TEXT", "the report's title"),
        MAP,
    ],
    buttons=[
        Button(
            "report",
            "Report",
            "Analyse, and save a PDF that says how much supply is lost, why, and what to do first.",
            "FileSaveAsPdfOrXps",
            "Network",
            _ask,
        )
    ],
    options=("network", "pressure", "over time", "plan"),
    outputs=(".pdf",),
    always_writes=True,
)
