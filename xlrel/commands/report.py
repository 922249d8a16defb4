"""Write the report for a manager, as a PDF."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel.checks import InputError, quoted
from xlrel.commands.advise import BUDGET, COSTS, HOUR_VALUE, MAP, YEARS, check_map, map_file, priced_network
from xlrel.commands.asking import beside, new_file
from xlrel.commands.command import Answer, Button, Command, Parameter
from xlrel.commands.compare import designs_named, kept_designs, kept_sheets, name_of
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
    kept: bool,
    title: str | None,
    map: Path | None,
) -> Answer:
    from xlrel.commands.following import for_advice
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
    earlier, others = kept_designs(job) if kept else [], designs_named(job, compare)
    if budget:
        runs, _ = for_advice(network, job.progress)
        plan = plan_budget(runs, budget, hour_value=hour_value, years=years or 1.0, progress=job.progress)
    result = study(network, job.progress)
    if earlier or others:
        own = Design.of("Now" if kept else name_of(job.path), result.analysis, result.checks)
        comparison = compare_designs([*earlier, own, *others], network.costs if costs else None)
    case, title = BusinessCase(result, plan, comparison), title or network.settings.report_title
    answer = Answer.composed(case, lambda: case.document(title, job.stamp, job.progress))
    if plan and map:
        answer.files.append(map_file(plan, map))
    return answer


def _ask(job: Job, book: OpenBook) -> dict[str, Any]:
    job.output = new_file(book, "PDF document", beside(book, " report.pdf"))
    text = book.ask(say("advice.ask_report_budget"), "0") if job.network.costs.prices else ""
    budget = None if text.strip() in ("", "0") else BUDGET.read(text)
    answer = book.ask(say("advice.ask_report_kept"), "no").strip() if kept_sheets(job) else ""
    if answer.lower() not in ("yes", "y", "no", "n", ""):
        raise InputError(say("advice.yes_or_no", answer=quoted(answer)))
    return {"budget": budget, "kept": answer.lower().startswith("y")}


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
        Parameter(
            "--kept", None, "compare with the kept designs, of which the first is the base", default=False
        ),
        Parameter("--title", "TEXT", "the report's title, in place of the setting Report title"),
        MAP,
    ],
    buttons=[
        Button(
            "report",
            "Report",
            "Save a PDF of how much supply is lost, why, and what to do first. The setting Report title heads it.",
            "FileSaveAsPdfOrXps",
            "Network",
            _ask,
        )
    ],
    options=("network", "pressure", "over time", "plan"),
    outputs=(".pdf",),
    always_writes=True,
)
