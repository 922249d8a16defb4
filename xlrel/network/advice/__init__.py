"""Where new valves help most. They are chosen one at a time, and the engine's bounds prove each one's gain."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

from xlrel.checks import Check, InputError
from xlrel.network.advice.screening import Screen
from xlrel.network.analysis import consumer_zones
from xlrel.network.engine import solve, zone_graph
from xlrel.network.model import HOURS_PER_YEAR, Network, Reliability, Valve
from xlrel.network.naming import counted
from xlrel.network.waterways import Waterways, warn_of_dry
from xlrel.network.zones import Zoning, find_zones
from xlrel.progress import Progress, silent

# The engine's work is counted in zones, with ten pipes as one zone.
_WORK = 2_500  # for each valve, spent on the most promising places
_EXHAUSTIVE_WORK = 20_000  # for the first valve, if that is enough to try every place
_FEWEST_TRIES = 3  # before it is said that no place helps
_SMALL = 150  # in the same units: a network that is solved to all the digits that could part two places


@dataclass(frozen=True, slots=True)
class NewValve:
    """A valve on `pipe` beside `node`, with the unsupplied share before and after, earlier ones being in."""

    id: str
    pipe: str
    node: str
    before: float
    after: float

    @property
    def gain(self) -> float:
        return self.before - self.after


@dataclass(frozen=True)
class Advice:
    """`improved` is the network with the valves in. `exhaustive`: every place was tried for the first one."""

    network: Network = field(repr=False)
    improved: Network = field(repr=False)
    advice: list[NewValve]
    asked: int
    before: float
    places: int
    exhaustive: bool
    checks: list[Check]

    @property
    def after(self) -> float:
        return self.advice[-1].after if self.advice else self.before

    def to_json(self) -> dict[str, Any]:
        return {
            "advice": [asdict(valve) for valve in self.advice],
            "summary": {name: getattr(self, name) for name in ("before", "after", "places", "exhaustive")},
            "checks": [check.to_json() for check in self.checks],
        }

    @property
    def overview(self) -> list[str]:
        lines = []
        if self.advice:
            lines.append(
                f"With {counted(len(self.advice), 'new valve')}, the unsupplied share falls by "
                f"{1 - self.after / self.before:.1%}: from {self.before:.4e} to {self.after:.4e}, or from "
                f"{self.before * HOURS_PER_YEAR:,.2f} to {self.after * HOURS_PER_YEAR:,.2f} h a year."
            )
        if not self.places:
            lines.append("Every pipe has a valve at both ends already.")
        elif len(self.advice) < self.asked:
            other = "further " if self.advice else ""
            lines.append(
                f"No {other}place was found where one valve lowers the unsupplied share. "
                "Splitting a loop takes two at once, which is not tried."
            )
        chance = self.network.settings.valve_probability
        return [*lines, f"A new valve is taken to work with the default valve probability, {chance:.12g}."]

    def summary_lines(self) -> list[str]:
        places = [f"on pipe {valve.pipe} beside node {valve.node}" for valve in self.advice]
        width = max(map(len, places), default=0)
        return self.overview + [
            f"{i:3}. {place:{width}}  {valve.before:.4e} to {valve.after:.4e}"
            for i, (place, valve) in enumerate(zip(places, self.advice, strict=True), 1)
        ]


class _Trial(NamedTuple):
    """A network with its unsupplied share, which is proven to lie between `least` and `most`."""

    network: Network
    zoning: Zoning
    share: float
    least: float
    most: float


def advise(network: Network, count: int = 5, *, progress: Progress = silent) -> Advice:
    """Up to `count` new valves at the ends of pipes, each the best addition to those before it.

    >>> from xlrel.network.model import Consumer, Pipe, Source
    >>> pipes = Pipe("main", "1", "2", Reliability(out=0.01)), Pipe("spur", "2", "3", Reliability(out=0.1))
    >>> network = Network(pipes, sources=(Source("1"),), consumers=(Consumer("Town", ("2",)),))
    >>> [(new.pipe, new.node, round(new.before, 9), round(new.after, 9)) for new in advise(network).advice]
    [('spur', '2', 0.109, 0.01)]
    """
    if count < 1 or count != int(count):
        raise InputError(f"{count:g} is not a number of valves. Give a whole number from 1 up.")
    progress("Places for valves", 0.0)
    places = _places(network)
    screen = Screen(network, [valve for valve, _ in places.values()])
    zoning = find_zones(network)
    gains = screen.gains(network, zoning)
    size = len(zoning.zones) + len(network.pipes) // 10
    exhaustive = len(places) * size <= _EXHAUSTIVE_WORK
    search = _Search(places, size, progress)
    first = now = search.trial(network, search.tolerance(network, gains))

    advice: list[NewValve] = []
    while gains and len(advice) < count:
        search.stage = f"Valve {len(advice) + 1} of {count}"
        best = search.best(now, gains, len(places) if exhaustive and not advice else _WORK // size)
        if best is None:
            break
        valve, node = places[best.network.valves[-1].id]
        advice.append(NewValve(valve.id, valve.pipe or "", node, now.share, best.share))
        now = best
        gains = screen.gains(now.network, now.zoning) if len(advice) < count else {}
    checks = [*network.checks, *warn_of_dry(network, Waterways(network, zoning))]
    if search.cut_short:
        message = "The time limit was reached before a valve's gain could be proven. Raise Time limit."
        checks.append(Check("warning", message, "Settings"))
    return Advice(network, now.network, advice, int(count), first.share, len(places), exhaustive, checks)


def _places(network: Network) -> dict[str, tuple[Valve, str]]:
    """By ID, a valve and its node for each end of an open pipe that has no valve, or only a stuck one."""
    settings = network.settings
    reliability = Reliability.from_probability(settings.valve_probability, settings.repair_time)
    taken = {(valve.pipe, valve.position) for valve in network.valves if valve.status != "stuck"}
    used = {valve.id for valve in network.valves}
    places: dict[str, tuple[Valve, str]] = {}
    for pipe in network.pipes:
        if pipe.closed or pipe.kind in ("pump", "control valve"):
            continue
        for position, node in ((0.0, pipe.start), (1.0, pipe.end)):
            if (pipe.id, position) not in taken:
                name = f"{pipe.id}@{node}"
                while name in used or name in places:
                    name += "+"
                places[name] = Valve(name, reliability, pipe.id, position), node
    return places


class _Search:
    def __init__(self, places: dict[str, tuple[Valve, str]], size: int, progress: Progress) -> None:
        self.stage = "The network as it is"
        self.cut_short = False
        self._places = places
        self._size = size
        self._progress = progress
        self._part = 0, 1  # which trial this is, and of how many

    def tolerance(self, network: Network, gains: dict[str, float]) -> float:
        """Fine enough for the bounds to show the gain that is expected."""
        if self._size <= _SMALL:
            return min(network.settings.tolerance, 1e-13)
        expected = max(gains.values(), default=0.0)
        return min(network.settings.tolerance, max(expected / 3, 1e-13) if expected > 0 else math.inf)

    def trial(self, network: Network, tolerance: float) -> _Trial:
        def report(_: str, share: float) -> None:
            self._progress(self.stage, (self._part[0] + share) / self._part[1])

        report("", 0.0)
        zoning = find_zones(network)
        graph, targets = zone_graph(network, zoning), consumer_zones(network, zoning)
        limit = network.settings.time_limit
        supplies = solve(graph, targets, tolerance=tolerance, time_limit=limit, progress=report)
        weighted = list(zip(network.weights(), supplies, strict=True))
        return _Trial(
            network,
            zoning,
            math.fsum(weight * supply.unsupplied for weight, supply in weighted),
            math.fsum(weight * (1 - supply.upper) for weight, supply in weighted),
            math.fsum(weight * (1 - supply.lower) for weight, supply in weighted),
        )

    def best(self, now: _Trial, gains: dict[str, float], tries: int) -> _Trial | None:
        """The best of the most promising places, if the bounds show that it helps."""
        tolerance = self.tolerance(now.network, gains)
        if now.most - now.least > max(tolerance, 1e-12):
            now = self.trial(now.network, tolerance)
        best = None
        for i, name in enumerate(sorted(gains, key=lambda name: -gains[name])[: max(tries, _FEWEST_TRIES)]):
            if i >= tries and best:
                break
            self._part = i, max(min(tries, len(gains)), i + 1)
            valves = (*now.network.valves, self._places[name][0])
            trial = self.trial(replace(now.network, valves=valves), tolerance)
            if trial.most < now.least and trial.share < now.share:
                # Of places that differ only by rounding, the first is kept, whatever the machine.
                if best is None or trial.share < best.share * (1 - 1e-12):
                    best = trial
            elif best is None and trial.most - trial.least > max(2 * tolerance, 1e-11):
                self.cut_short = True
                break
        return best
