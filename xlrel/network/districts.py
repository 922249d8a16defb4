"""The headline for each district, and the hours that its mains cause."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from xlrel.network.analysis import Analysis
from xlrel.network.headline import Headline, headline
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.ranking import Ranking


class DistrictResult(NamedTuple):
    """One district. Its `name` is empty for all that has none.

    `headline` is over its `consumers`. `caused` are the customer-hours a year that bursts of its pipes cause, in any
    district, and `length` is that of those pipes, in km.
    """

    name: str
    consumers: int
    headline: Headline
    length: float
    caused: float

    def to_json(self) -> dict[str, Any]:
        """Return it as an item of the JSON's `districts`."""
        found = self.headline
        return {
            "name": self.name,
            "consumers": self.consumers,
            **found.to_json(),
            "customer_hours": found.customer_hours,
            "interruptions": found.interruptions,
            "length": self.length,
            "customer_hours_caused": self.caused,
        }


def has_districts(network: Network) -> bool:
    """Whether any pipe or consumer has a district."""
    return any(pipe.district for pipe in network.pipes) or any(each.district for each in network.consumers)


def districts_of(analysis: Analysis) -> list[str]:
    """Return each consumer's district: its own, or else that of most of the pipes at its first node.

    Districts meet at valves, so the pipes of the node's own repair zone go before the others.
    """
    zoning = analysis.zoning
    votes: dict[str, Counter[tuple[bool, str]]] = defaultdict(Counter)
    for pipe in analysis.network.pipes:
        for node in (pipe.start, pipe.end) if pipe.district else ():
            is_inside = zoning.of_node.get(node) in zoning.of_pipe.get(pipe.id, ())
            votes[node][is_inside, pipe.district] += 1

    def at(node: str) -> str:
        here = votes[node]
        return min(here, key=lambda key: (not key[0], -here[key], key[1]), default=(False, ""))[1]

    return [consumer.district or at(consumer.nodes[0]) for consumer in analysis.network.consumers]


def by_district(ranking: Ranking) -> list[DistrictResult]:
    """Return the districts, the most customer-hours lost first. `ranking` is weighted by customers."""
    analysis = ranking.analysis
    members, pipes = defaultdict(list), defaultdict(list)
    for consumer, name in enumerate(districts_of(analysis)):
        members[name].append(consumer)
    for pipe in analysis.network.pipes:
        if not pipe.closed:
            pipes[pipe.district].append(pipe)
    results = [
        DistrictResult(
            name,
            len(members[name]),
            replace(headline(analysis, members[name]), counts=[]),  # a list for each would fill the memory
            math.fsum(pipe.length or 0.0 for pipe in pipes[name]),
            HOURS_PER_YEAR * math.fsum(ranking.pipes[pipe.id] for pipe in pipes[name]),
        )
        for name in sorted({*members, *pipes})
    ]
    return sorted(results, key=lambda district: -district.headline.customer_hours)
