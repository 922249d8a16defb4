"""The range that the doubt in the failure rates gives to each year of a forecast."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from xlrel.network.analysis import Analysis
from xlrel.network.forecast.future import Future, breaks_of, with_rate_scaled
from xlrel.network.headline import headline
from xlrel.network.hours_range import hours_range
from xlrel.network.model import Network, Pipe

if TYPE_CHECKING:
    from xlrel.network.rates.ageing import Ageing

_HALF_AND_TWICE = 0.5, 2.0


class Doubt(NamedTuple):
    """The factors by which today's `hours` and `breaks` may be too high or too low.

    `drift` is half the width of the interval of the fitted ageing, as a logarithm: what each year adds to the doubt.
    """

    basis: Literal["fitted rates", "half and twice"]
    hours: tuple[float, ...]
    breaks: tuple[float, ...]
    drift: float = 0.0

    def widened(self, factors: tuple[float, ...], years: int) -> tuple[float, float]:
        """Return the factors so many years on. The doubts in the rates and in their ageing count as independent."""
        lower, upper = (math.hypot(math.log(factor or 1), self.drift * years) for factor in factors)
        return math.exp(-lower), math.exp(upper)


def fitted_ageing(network: Network, pipe: Pipe) -> "Ageing | None":
    """Return the register's ageing for a pipe, if the forecast uses it and not one that the user gave."""
    if not (network.fitted and pipe.id in network.fitted.mains):
        return None
    found = network.fitted.rates.ageing_of(network.fitted.mains[pipe.id])
    return found if found and math.isclose(found.rate, network.ageing(pipe), rel_tol=0.01) else None


def doubt_of(analysis: Analysis, future: Future) -> Doubt:
    """Return the 90% interval of rates that are fitted to a register. Other rates are halved and doubled."""
    network, fitted = analysis.network, analysis.network.fitted
    if not (fitted and fitted.mains and (found := hours_range(analysis))):
        ends = []
        for factor in _HALF_AND_TWICE:
            pipes = tuple(with_rate_scaled(pipe, factor) for pipe in future.network.pipes)
            ends.append(future.trial(replace(future.network, pipes=pipes)).total_hours / (future.today or 1))
        return Doubt("half and twice", tuple(ends), _HALF_AND_TWICE)
    today = headline(analysis).hours or 1.0
    everywhere, share, drift = math.fsum(map(breaks_of, network.pipes)) or 1.0, 0.0, 0.0
    for pipe in (pipe for pipe in network.pipes if pipe.id in fitted.mains):
        share += (part := breaks_of(pipe) / everywhere)
        if ageing := fitted_ageing(network, pipe):
            drift += part * math.log((1 + ageing.upper) / (1 + ageing.lower)) / 2
    whole = fitted.rates.whole
    hours = tuple(end / today for end in found.supplied or (found.lower, found.upper))
    breaks = tuple(1 + share * (end / whole.failure_rate - 1) for end in (whole.lower, whole.upper))
    return Doubt("fitted rates", hours, breaks, drift)
