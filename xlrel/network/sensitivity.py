"""What the headline would be if a default that drives it were half or twice as large."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from xlrel.network.analysis import analyse
from xlrel.network.headline import Headline, headline
from xlrel.network.model import HOURS_PER_YEAR, Default, Network, Pipe
from xlrel.network.ranking import Ranking

_DRIVES = 0.25  # the share of the loss from which a default is worth a doubt, by judgement
_LARGEST_ANALYSED = 500  # pipes; each default takes two more analyses, which at this size take under a second
_CLOSE_ENOUGH = 1e-4  # of the hours: the gap between the bounds that three digits allow


class Sensitivity(NamedTuple):
    """A default, the count of the `pipes` that take it, and the `share` of the loss that those cause.

    `half` and `twice` are the headline's hours with it halved and doubled. They are `analysed`, or else scaled.
    """

    default: Default
    pipes: int
    share: float
    half: float
    twice: float
    analysed: bool


def driving_defaults(ranking: Ranking, found: Headline) -> Iterator[Sensitivity]:
    """Yield each default whose pipes cause much of the loss. `ranking` is weighted by customers.

    A small network is analysed again. Otherwise the hours that the pipes cause are scaled: in proportion where one
    burst cuts the supply, and by up to the square where it takes two, as the ranking then counts those hours twice.
    """
    analysis, network = ranking.analysis, ranking.analysis.network
    if not (found.firm and found.customer_hours):
        return
    is_quick = len(network.pipes) <= _LARGEST_ANALYSED and analysis.summary.tolerance_met
    analysed = is_quick and not analysis.pressure_checked
    by_rate = {pipe.id for pipe in network.pipes if pipe.reliability.model != "given"}
    for default, pipes in network.defaulted.items():
        caused = HOURS_PER_YEAR * math.fsum(ranking.pipes[name] for name in pipes & by_rate)
        power = caused / found.customer_hours
        if (share := min(power, 1.0)) < _DRIVES:
            continue
        if analysed:
            half, twice = (headline(analyse(_scaled(network, default, k, found))).hours for k in (0.5, 2))
        else:
            half, twice = (found.hours * (1 - share + share * k ** min(max(power, 1), 2)) for k in (0.5, 2))
        yield Sensitivity(default, len(pipes), share, half, min(twice, HOURS_PER_YEAR), analysed)


def _scaled(network: Network, default: Default, factor: float, found: Headline) -> Network:
    """The network with a default multiplied in the pipes that take it."""

    def scaled(pipe: Pipe) -> Pipe:
        old = pipe.reliability
        out = old.out if old.model == "given" else min(old.scaled(factor).out, 1.0)
        hours = old.repair_time * (factor if default == "repair time" else 1)
        return replace(pipe, reliability=replace(old, out=out, repair_time=hours))

    pipes = tuple(scaled(pipe) if pipe.id in network.defaulted[default] else pipe for pipe in network.pipes)
    tolerance = max(network.settings.tolerance, _CLOSE_ENOUGH * found.hours / HOURS_PER_YEAR)
    return replace(network, pipes=pipes, settings=replace(network.settings, tolerance=tolerance))
