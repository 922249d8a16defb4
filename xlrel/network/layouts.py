"""Where no valve survey was given: the hours without water under each of the layouts N, N-1 and N-2."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from xlrel.network.analysis import Analysis, analyse
from xlrel.network.headline import headline
from xlrel.network.model import Network, Reliability, Valve
from xlrel.progress import Progress, silent

_UNVALVED = {"N": 0, "N-1": 1, "N-2": 2}  # pipes at each node that have no valve
_NOTE = re.compile(r"The layout (N|N-1|N-2) is assumed")  # as workbooks store it, among an import's notes
_FINEST = 1e-7  # the tolerance of a further layout: 3 s a year, which is finer than its mean is shown


class LayoutRange(NamedTuple):
    """The mean hours under each layout. The `unfinished` ones reached the time limit before the tolerance."""

    hours: dict[str, float]
    unfinished: list[str]


def noted_layouts(notes: Iterable[str]) -> list[str]:
    """The layouts that some notes say are assumed, in their order."""
    return [layout for note in notes for layout in _NOTE.findall(note)]


def assumed_layout(network: Network) -> str | None:
    """The layout that the reader assumed, until the user deletes its note or has changed most of the valves."""
    noted = noted_layouts(check.message for check in network.checks)
    places = {(valve.pipe, valve.position) for valve in network.valves} if noted else set()
    for layout in sorted(set(noted)):
        assumed = set(_valved_ends(network, layout))
        if 2 * len(places & assumed) >= len(places | assumed):
            return layout
    return None


def with_layout(network: Network, layout: str) -> Network:
    """The network with the valves of this layout in place of its own, as `--valves` would give it."""
    settings = network.settings
    reliability = Reliability.from_probability(settings.valve_probability, settings.repair_time)
    valves = (
        Valve(f"V{number}", reliability, pipe, position)
        for number, (pipe, position) in enumerate(_valved_ends(network, layout), 1)
    )
    return replace(network, valves=tuple(valves))


def _valved_ends(network: Network, layout: str) -> list[tuple[str, float]]:
    """The widest pipes at a node are left without a valve, and among equals the first by ID."""
    ends = defaultdict(list)
    for pipe in network.pipes:
        for position, node in () if pipe.closed else ((0.0, pipe.start), (1.0, pipe.end)):
            ends[node].append((-(pipe.diameter or 0), pipe.id, position))
    return [end[1:] for meeting in ends.values() for end in sorted(meeting)[_UNVALVED[layout] :]]


def hours_by_layout(analysis: Analysis, progress: Progress = silent) -> LayoutRange:
    """The expected hours a year of a supplied customer under each layout, leaving out low pressure."""
    network, own = analysis.network, assumed_layout(analysis.network)
    settings = replace(network.settings, tolerance=max(network.settings.tolerance, _FINEST))
    found = LayoutRange({}, [])
    for layout in _UNVALVED:
        result = analysis
        if layout != own:
            other = replace(with_layout(network, layout), settings=settings)
            result = analyse(other, progress=lambda _, share: progress("Other layouts of valves", share))
        found.hours[layout] = sum(headline(result).causes[:3])
        if not result.summary.tolerance_met:
            found.unfinished.append(layout)
    return found
