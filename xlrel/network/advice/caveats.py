"""What a budget's plan leaves out or takes for granted: the kinds of measure that it could not offer, and why."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.advice.kinds import AnyOffer
from xlrel.network.advice.offers import KINDS
from xlrel.network.advice.plant import outlets, unvalued
from xlrel.network.model import Network
from xlrel.network.prices import REPAIR, MeasureKind


def unweighed(network: Network) -> list[MeasureKind]:
    """Return the kinds that have a price and a place, but whose saving the runs over time cannot show."""
    return [kind for kind in unvalued(network) if network.costs.of(kind) and _has_plant(network)[kind]]


def assumptions_of(network: Network, offers: Sequence[AnyOffer], hour_value: float | None) -> Iterator[str]:
    """Yield the sentences that stand under a plan which was chosen from these `offers`."""
    costs, offered, has_place = network.costs, {offer.kind for offer in offers}, _has_plant(network)
    if unpriced := [name for name in KINDS if not costs.of(name) and has_place.get(name, True)]:
        yield say("advice.not_priced", kinds=listing(unpriced, len(KINDS)))
    idle = [name for name in KINDS if costs.of(name) and name not in (*offered, *unvalued(network))]
    if forbidden := [name for name in idle if _has_place_but_for_never(network, name)]:
        yield say("advice.all_barred", kinds=listing(forbidden, len(KINDS)))
    if idle := [name for name in idle if name not in forbidden]:
        yield say("advice.no_place", kinds=listing(idle, len(KINDS)))
    if not has_place.keys().isdisjoint(idle):
        yield say("advice.plant_needs")
    if barred := sum(pipe.plan == "never" for pipe in network.pipes):
        yield say("advice.left_alone", barred=barred, pipes=len(network.pipes))
    for name, kind in KINDS.items():
        yield from kind.assumptions(network, costs.of(name), name in offered)
    if "renew pipe" in offered and not costs.of(REPAIR):
        yield say("advice.repairs_not_priced")
    elif "renew pipe" in offered:
        yield say("advice.repairs_count" if hour_value else "advice.repairs_shown")
        sizes = {pipe.diameter for offer in offers if offer.kind == "renew pipe" for pipe in offer.pipes}
        if not all(costs.price(REPAIR, size) for size in sizes):
            yield say("advice.repairs_partly_priced")


def _has_place_but_for_never(network: Network, kind: MeasureKind) -> bool:
    tables: dict[str, Any] = {
        name: tuple(replace(row, plan="") if row.plan == "never" else row for row in getattr(network, name))
        for name in ("pipes", "valves", "sources", "stations")
    }
    free = replace(network, **tables)
    return any(offer.priced(free, free.costs) for offer in KINDS[kind].candidates(free))


def _has_plant(network: Network) -> dict[str, bool]:
    """Tell for each kind of measure on plant whether the network has such plant."""
    return {
        "more storage": any(source.storage is not None for source in network.sources),
        "new tank": bool(outlets(network)),
        "spare pump": any(not station.is_power for station in network.stations),
        "standby power": any(station.is_power for station in network.stations),
    }
