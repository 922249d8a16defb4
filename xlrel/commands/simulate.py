"""Simulate failures and repairs in time, as a check on the analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from xlrel.commands.command import Answer, Button, Command, Parameter, positive, whole_number
from xlrel.messages import say

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.reports.document import Document
    from xlrel.workbook.book import OpenBook

_CREWS = Parameter("--crews", "K", "repairs wait for one of K crews (no waiting)", whole_number)


def run(job: Job, years: float | None, seed: int, crews: int | None) -> Answer:
    from xlrel.commands.following import led_by_the_analysis, with_its_runs
    from xlrel.network.analysis import analyse
    from xlrel.network.headline import headline
    from xlrel.network.simulation import simulate

    result = simulate(job.network, years, seed, crews, progress=job.progress)

    def beside_the_analysis() -> Document:
        from xlrel.reports.simulation import simulation_document

        analysis = analyse(job.network, progress=job.progress)
        followed = None
        if job.network.settings.over_time:
            followed = headline(analyse(with_its_runs(job.network, job.progress), progress=job.progress))
        return simulation_document(result, analysis.service, analysis.consumers, headline(analysis), followed)

    return led_by_the_analysis(job, result, beside_the_analysis)


def _ask(job: Job, book: OpenBook) -> dict[str, Any]:
    answer = book.ask(say("simulation.which_crews"), "enough")
    return {} if answer.strip().lower() in ("", "enough") else {"crews": _CREWS.read(answer)}


COMMAND = Command(
    "simulate",
    "check the analysis by simulated failures",
    run,
    [
        Parameter("--years", "N", "the years to simulate (by the network's size)", positive),
        Parameter("--seed", "S", "the seed of the random numbers (1)", int, 1),
        _CREWS,
    ],
    [
        Button(
            "simulate",
            "Simulate",
            "Play failures and repairs out in time: an independent check, and the cost of too few crews.",
            "MacroPlay",
            "Planning",
            _ask,
        )
    ],
)
