"""Groups pipes into the jobs that a contractor would take: whole mains, or runs between junctions."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from xlrel.network.model import Network, Pipe

SHORTEST_JOB = 0.02  # km, by judgement: less is a repair or a fitting, and no renewal


def renewal_jobs(network: Network) -> list[list[Pipe]]:
    """Group the pipes that may be renewed. Each is in one job at most.

    A main is the pipes of one Asset, or else one pipe. It is a job, or each of its runs is if all of them lead
    from junction to junction. A main that is too short goes with one that it runs on into, or else is left out.

    >>> pipes = [Pipe("a_1", "1", "2", length=0.1, asset="a"), Pipe("a_2", "2", "3", length=0.002, asset="a"),
    ...          Pipe("b", "3", "4", length=0.001), Pipe("stub", "5", "6", length=0.002)]
    >>> [[pipe.id for pipe in job] for job in renewal_jobs(Network(tuple(pipes)))]
    [['a_1', 'a_2', 'b']]
    """
    degree = Counter(node for pipe in network.pipes if not pipe.proposed for node in (pipe.start, pipe.end))
    degree.update(node for valve in network.valves for node in (valve.start, valve.end))
    mains = defaultdict(list)
    for pipe in network.pipes:
        if not pipe.closed and pipe.plan != "never" and pipe.kind in ("pipe", "check valve pipe"):
            mains[pipe.asset or pipe.id].append(pipe)
    jobs = []
    for main in mains.values():
        runs = _runs(main, degree) if main[1:] else [main]
        is_divisible = all(_length(run) >= SHORTEST_JOB and _spans_junctions(run, degree) for run in runs)
        jobs += runs if is_divisible else [main]

    at_joint = defaultdict(list)
    for number, job in enumerate(jobs):
        for node in (node for pipe in job for node in (pipe.start, pipe.end) if degree[node] == 2):
            at_joint[node].append(number)
    for number, job in enumerate(jobs):
        joints = [at_joint[node] for pipe in job for node in (pipe.start, pipe.end)] if _is_short(job) else []
        if others := {other for joint in joints for other in joint} - {number}:
            host = min(others, key=lambda other: (_length(jobs[other]), other))
            jobs[host] += job
            jobs[number] = []
            for joint in joints:
                joint[:] = [host if each == number else each for each in joint]
    return [job for job in jobs if job and not _is_short(job)]


def _length(pipes: Iterable[Pipe]) -> float:
    return sum(pipe.length or 0.0 for pipe in pipes)


def _is_short(job: list[Pipe]) -> bool:
    """One that the user asks for is never too short, and one of unknown length is told of when it is priced."""
    return _length(job) < SHORTEST_JOB and all(
        pipe.plan != "must" and pipe.length is not None for pipe in job
    )


def _runs(main: list[Pipe], degree: Counter[str]) -> list[list[Pipe]]:
    """Split a main at its junctions."""
    at_joint: dict[str, list[Pipe]] = defaultdict(list)
    for pipe in main:
        for node in (pipe.start, pipe.end):
            at_joint[node] += [pipe] * (degree[node] == 2)
    runs, seen = [], set()
    for first in main:
        if first.id not in seen:
            seen.add(first.id)
            runs.append(run := [first])
            for pipe in run:
                for other in (*at_joint[pipe.start], *at_joint[pipe.end]):
                    run += [other] * (other.id not in seen)
                    seen.add(other.id)
    return runs


def _spans_junctions(run: list[Pipe], degree: Counter[str]) -> bool:
    ends = Counter(node for pipe in run for node in (pipe.start, pipe.end))
    return all(degree[node] != 2 for node, count in ends.items() if count == 1)
