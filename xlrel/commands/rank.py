"""Rank zones, pipes and valves by the loss of supply that they cause. Analyse writes the same to its sheets."""

from __future__ import annotations

from typing import TYPE_CHECKING

from xlrel.commands.command import Answer, Command

if TYPE_CHECKING:
    from xlrel.commands.job import Job


def run(job: Job) -> Answer:
    from xlrel.commands.following import checked_for_pressure, with_its_runs
    from xlrel.network.analysis import analyse
    from xlrel.network.ranking import rank

    analysis = analyse(with_its_runs(job.network, job.progress), progress=job.progress)
    analysis = checked_for_pressure(analysis, job.progress)
    job.progress("Ranking", 0.0)
    return Answer.composed(rank(analysis))


COMMAND = Command(
    "rank",
    "zones, pipes and valves by the loss of supply that they cause",
    run,
    options=("network", "over time"),
    outputs=(),
)
