"""Where new valves help most. They are chosen one at a time, and a full analysis confirms each one's gain."""

import math
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from xlrel.checks import Check, InputError
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.advice.along import place_consumers
from xlrel.network.advice.budget import Measure
from xlrel.network.advice.kinds import AddValve, where_customers_are
from xlrel.network.advice.offers import with_measures
from xlrel.network.advice.planning import Planner
from xlrel.network.advice.trials import weighted
from xlrel.network.analysis import analyse
from xlrel.network.flow_graph import FlowGraph
from xlrel.network.headline import Headline, headline
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.naming import warn_of_dry
from xlrel.network.places import Places
from xlrel.network.reported import Reported, document_of
from xlrel.network.service import customers
from xlrel.network.zones import find_zones
from xlrel.progress import Progress, silent


@dataclass(frozen=True, slots=True)
class NewValve:
    """A valve on `pipe`, with the figures before and after it, the earlier ones being in.

    `before` and `after` are the proven unsupplied share. The hours are the mean expected hours without water a year.
    Those four are weighted as a share of supply is. `headline_before` and `headline_after` are the headline's hours.
    It stands at `position` along the pipe, from 0 to 1, and at `x` and `y`. `node` is empty unless it is beside one.
    """

    id: str
    pipe: str
    node: str
    before: float
    after: float
    hours_before: float = 0.0
    hours_after: float = 0.0
    headline_before: float = 0.0
    headline_after: float = 0.0
    position: float = 0.0
    x: float | None = None
    y: float | None = None
    place: str = ""

    @property
    def gain(self) -> float:
        return self.before - self.after


@dataclass(frozen=True)
class Advice(Reported):
    """The new valves in `advice`, best first, out of so many `places`. `table("valves")` lists them.

    `improved` is the network with the valves in. `exhaustive`: every place was tried for the first one.
    Shares and hours include the share of consumers that is `never_supplied`.
    """

    composer = "advice.advice_document"

    network: Network = field(repr=False)
    improved: Network = field(repr=False)
    advice: list[NewValve]
    asked: int
    before: float
    places: int
    exhaustive: bool
    checks: list[Check]
    hours_before: float = 0.0
    never_supplied: float = 0.0
    assumptions: list[str] = field(default_factory=list)

    @property
    def after(self) -> float:
        return self.advice[-1].after if self.advice else self.before

    @property
    def hours_after(self) -> float:
        return self.advice[-1].hours_after if self.advice else self.hours_before

    @property
    def measures(self) -> list[Measure]:
        """The valves as the measures of a plan with no prices, for the maps."""
        pipes, count = {pipe.id: pipe for pipe in self.network.pipes}, self.headline.customers
        return [
            Measure(
                "new valve",
                valve.id,
                None,
                count * valve.headline_before,
                count * valve.headline_after,
                step,
                valve.place,
                valve.pipe,
                valve.node or None,
                pipes[valve.pipe].diameter,
                None,
                math.nan,
                valve.x,
                valve.y,
                valve.position,
                mains=(pipes[valve.pipe].asset or valve.pipe,),
            )
            for step, valve in enumerate(self.advice, 1)
        ]

    @cached_property
    def headline(self) -> Headline:
        """That of the network as it is."""
        return headline(analyse(self.network))

    @property
    def overview(self) -> list[str]:
        """The sentences that lead the answer."""
        return [block.text for block in document_of(self).headline]

    def of_supplied(self, hours: float) -> float:
        """Return a mean of `hours` a year over all consumers, taken over only those whom water can reach."""
        return (hours - HOURS_PER_YEAR * self.never_supplied) / (1 - self.never_supplied)

    def to_json(self) -> dict[str, Any]:
        """Return what `xlrel advise --json` prints. docs/budget.md lists the keys."""
        names = "before", "after", "places", "exhaustive", "hours_before", "hours_after"
        return {
            "headline": self.headline.to_json(),
            "advice": [asdict(valve) for valve in self.advice],
            "summary": {name: getattr(self, name) for name in names},
            "assumptions": self.assumptions,
            "checks": [check.to_json() for check in self.checks],
        }


@collector_paused()
def advise(network: Network, count: int = 5, *, progress: Progress = silent) -> Advice:
    """Choose new valves, each the best addition to those before it.

    Args:
        network: The network as it is. Its consumers count as in the headline: by People, else equally.
        count: The most valves to advise.
        progress: Is told of each stage, and may raise `Cancelled`.

    Returns:
        The valves, which are fewer than `count` if no other was found to lower the expected hours without water.

    Raises:
        InputError: `count` is not a whole number from 1 up.

    >>> from xlrel.network.model import Consumer, Pipe, Reliability, Source
    >>> pipes = Pipe("main", "1", "2", Reliability(out=0.01)), Pipe("spur", "2", "3", Reliability(out=0.1))
    >>> network = Network(pipes, sources=(Source("1"),), consumers=(Consumer("Town", ("2",)),))
    >>> [(new.pipe, new.node, round(new.before, 9), round(new.after, 9)) for new in advise(network).advice]
    [('spur', '2', 0.109, 0.01)]
    """
    if count < 1 or count != int(count):
        raise InputError(say("advice.bad_count", count=count))
    progress("Places for valves", 0.0)
    placed, flow = place_consumers(network), FlowGraph(network, find_zones(network))
    offers = list(AddValve.candidates(placed, on_proposed=False))
    counts = [count * supplied for count, supplied in zip(customers(network), flow.supplied(), strict=True)]
    total = sum(counts) or 1
    planner = Planner(placed, offers, [count / total for count in counts], progress)
    chosen, trials = planner.one_by_one(count, len(flow.zoning.zones))
    taken, weights = [offers[i] for i in chosen], network.weights()
    of_groups = [sum(weights[i] for i in group) for group in planner.groups]
    shares = [weighted(of_groups, trial.shares) for trial in trials]
    hours = [weighted(of_groups, trial.hours) for trial in trials]
    steps = zip(taken, *map(pairwise, (shares, hours, [trial.total_hours for trial in trials])), strict=True)
    places, advice = Places(network), []
    for offer, share, mean, led in steps:
        site = offer.site(places)
        x, y = site.point or (None, None)
        valve = NewValve(offer.id, offer.pipe or "", offer.node, *share, *mean, *led)
        advice.append(replace(valve, position=offer.element.position, x=x, y=y, place=site.words))
    return Advice(
        network,
        improved=with_measures(placed, taken),
        advice=advice,
        asked=int(count),
        before=shares[0],
        places=len(offers),
        exhaustive=planner.exhaustive,
        checks=[*network.checks, *warn_of_dry(network, flow.supplied()), *planner.trials.checks],
        hours_before=hours[0],
        never_supplied=weighted(weights, [not supplied for supplied in flow.supplied()]),
        assumptions=list(where_customers_are(placed)) if advice else [],
    )
