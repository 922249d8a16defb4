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
# The share of the hours from empty tanks at which any network is analysed again for its repair time. They grow much
# faster than it does: on Net6 they are 2%, and scaling falls 10% short.
_FROM_STORAGE = 0.01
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
    """Yield each default whose pipes cause much of the loss, unless the user has set it.

    `ranking` is weighted by customers.

    A small network is analysed again, and so is one whose tanks a longer repair would empty. Otherwise the hours that
    the pipes cause are scaled: in proportion where one burst cuts the supply, and by up to the square where it takes
    two, as the ranking then counts those hours twice.
    """
    analysis, network = ranking.analysis, ranking.analysis.network
    if not (found.firm and found.customer_hours):
        return
    can_repeat = analysis.summary.tolerance_met and not analysis.pressure_checked
    tanks_empty = found.causes.storage >= _FROM_STORAGE * found.hours
    by_rate = {pipe.id for pipe in network.pipes if pipe.reliability.model != "given"}
    for default, pipes in network.defaulted.items():
        if network.settings.is_own(default.replace(" ", "_")):
            continue
        caused = HOURS_PER_YEAR * math.fsum(ranking.pipes[name] for name in pipes & by_rate)
        power = caused / found.customer_hours
        if (share := min(power, 1.0)) < _DRIVES:
            continue
        is_needed = len(network.pipes) <= _LARGEST_ANALYSED or (tanks_empty and default == "repair time")
        if analysed := can_repeat and is_needed:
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
