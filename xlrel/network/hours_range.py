"""The range that the doubt in the fitted rates gives to a network's expected hours without water."""

import math
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Any

from xlrel.messages import say
from xlrel.network.analysis import Analysis, analyse
from xlrel.network.headline import headline
from xlrel.network.model import HOURS_PER_YEAR, Network, Pipe
from xlrel.network.ranking import rank
from xlrel.network.service import customers

_LEVEL = 0.9  # that of the rates' own intervals
# Seconds for each end of the range. It trades tight bounds against time; by judgement, as the rates are far less sure.
_LONGEST = 10.0


@dataclass(frozen=True, slots=True)
class HoursRange:
    """A 90% interval of the expected hours without water, per customer and year. It is an estimate, and no bound.

    `supplied` is the range of the headline, if any consumers are counted beside that. With `limit_reached`,
    the analysis for an end of the range stopped before its bounds met the tolerance.
    """

    lower: float
    upper: float
    customers: float
    supplied: tuple[float, float] | None = None
    limit_reached: bool = False

    def to_json(self) -> dict[str, Any]:
        """Return the range per customer and for all customers, as the JSON's `range_from_rates` holds it."""
        return {
            "level": _LEVEL,
            "limit_reached": self.limit_reached,
            "hours_per_customer": {"lower": self.lower, "upper": self.upper},
            "customer_hours_per_year": {
                "lower": self.lower * self.customers,
                "upper": self.upper * self.customers,
            },
        }

    def sentence(self) -> str:
        """Return the range in words."""
        sentences = [say("ranking.range", lower=self.lower, upper=self.upper, level=_LEVEL)]
        if self.supplied:
            sentences.append(say("ranking.range_of_supplied", lower=self.supplied[0], upper=self.supplied[1]))
        if self.limit_reached:
            sentences.append(say("ranking.range_limit_reached"))
        return " ".join(sentences)


def hours_range(analysis: Analysis) -> HoursRange | None:
    """Return the range that the doubt in the fitted rates gives to the hours of an `analysis`, if it has such rates.

    The hours that each main causes weigh the doubt in its rate. That gives the two factors by which all the rates
    together may be off, and the network is analysed again with each.
    """
    network, service = analysis.network, analysis.service
    if network.fitted is None:
        return None
    import numpy as np  # late, as most networks have no fitted rates

    weights, mains, hours = customers(network), network.fitted.mains, service.summary.hours_per_customer
    everyone, losses = math.fsum(weights), rank(analysis, weights)
    pipes = [pipe for pipe in losses.pipes if pipe in mains]
    caused = np.bincount(
        np.array([mains[pipe] for pipe in pipes], int), [losses.pipes[pipe] for pipe in pipes]
    )
    members = np.flatnonzero(caused > 0).tolist()
    if not members:
        return HoursRange(hours, hours, everyone)

    # The pressure is not checked again. Its hours follow the rates as far as the fitted pipes cause the others.
    kinds = losses.pipes, losses.valves, losses.stations, losses.sources
    share = float(caused.sum()) / math.fsum(loss for kind in kinds for loss in kind.values())
    in_repairs = math.fsum(
        weight * consumer.causes.pressure / everyone
        for weight, consumer in zip(weights, service.consumers, strict=True)
        if consumer.hours_per_year < HOURS_PER_YEAR - 1
    )

    factors = network.fitted.rates.fit.factors(members, caused[members].astype(float))
    found, means, of_supplied, limit_reached = headline(analysis), [], [], False
    for factor in factors:
        again = analyse(_with_rates_scaled(network, mains, factor))
        pressure = service.summary.causes.pressure + in_repairs * share * (factor - 1)
        if network.followed:  # the runs go with the network, and so are counted again
            pressure = 0.0
        means.append(min(again.service.summary.hours_per_customer + pressure, HOURS_PER_YEAR))
        low_pressure = 0.0 if network.followed else found.causes.pressure * (1 + share * (factor - 1))
        of_supplied.append(headline(again).hours + low_pressure)
        limit_reached |= not again.summary.tolerance_met
    supplied = (of_supplied[0], of_supplied[1]) if found.unreached or found.short else None
    return HoursRange(min(means[0], hours), max(means[1], hours), everyone, supplied, limit_reached)


def _with_rates_scaled(network: Network, mains: Container[str], factor: float) -> Network:
    """The network with these pipes' rates multiplied, and with a short time limit."""

    def scaled(pipe: Pipe) -> Pipe:
        reliability = pipe.reliability.scaled(factor)
        return replace(pipe, reliability=replace(reliability, out=min(reliability.out, 1.0)))

    pipes = tuple(scaled(pipe) if pipe.id in mains else pipe for pipe in network.pipes)
    settings = replace(network.settings, time_limit=min(network.settings.time_limit, _LONGEST))
    return replace(network, pipes=pipes, settings=settings, fitted=None)
