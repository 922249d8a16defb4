"""Explain one consumer's supply: its routes, and what cuts it off."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from xlrel.commands.asking import selected_or_asked
from xlrel.commands.command import Answer, Button, Command, Parameter

if TYPE_CHECKING:
    from xlrel.commands.job import Job
    from xlrel.reports.document import Document
    from xlrel.workbook.book import OpenBook


def run(job: Job, consumer: str) -> Answer:
    from xlrel.commands.following import checked_for_pressure, with_its_runs
    from xlrel.network.analysis import analyse
    from xlrel.network.explanation import explain
    from xlrel.reports.explanation import explanation_document

    network = with_its_runs(job.network, job.progress)
    why = explain(network, consumer, progress=job.progress)

    def compose() -> Document:
        analysis = why.analysis or analyse(network, progress=job.progress)
        return explanation_document(why, checked_for_pressure(analysis, job.progress))

    return Answer.composed(why, compose)


def _ask(job: Job, book: OpenBook) -> dict[str, Any]:
    known = {consumer.id for consumer in job.network.consumers}
    return {"consumer": selected_or_asked(job, book, "consumer", known, "Which consumer is to be explained?")}


COMMAND = Command(
    "explain",
    "why a consumer has its hours without water",
    run,
    [Parameter("consumer", "CONSUMER", "the ID of the consumer")],
    [
        Button(
            "explain",
            "Explain consumer",
            "For the consumer on the selected row: its routes, and what cuts it off.",
            "TracePrecedents",
            "Repairs",
            _ask,
        )
    ],
    options=("network", "over time"),
)
