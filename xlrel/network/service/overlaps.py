"""The chance that a pool's tanks are empty while several failures overlap.

Repairs take exponential times, so a failure that is under way began over T hours ago with the chance exp(-T / its
repair time). Tanks that last T hours are empty for whoever those old failures alone cut off from the true sources.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from xlrel.network.service.effects import Effects, Outage
from xlrel.network.service.failure_sets import Failure
from xlrel.network.service.sticking import Sticking
from xlrel.network.service.storage import District, Pool


class EmptyTanks:
    """Finds that chance by trying every subset of the failures as the old ones, so it suits small networks only."""

    def __init__(self, effects: Effects, sticking: Sticking) -> None:
        self._effects, self._exits = effects, sticking.exits
        self._unfed: dict[Outage, frozenset[int]] = {}

    def of(
        self, failed: Sequence[Failure], shut: Outage, pools: Collection[Pool]
    ) -> Iterator[tuple[District, float]]:
        """Split pools into districts whose consumers are equally likely to be dry.

        Args:
            failed: The failures that are under way.
            shut: Their outage, with the zones that stuck valves have added.
            pools: The pools of that outage.

        Yields:
            Each district, and the chance that its tanks are empty.
        """
        if not pools:
            return
        outages = [Outage()]  # of each subset of the failures, counted in binary: the last holds them all
        added = shut.difference(*(failure.outage for failure in failed))
        for failure in failed:
            own = self._spread(failure.outage, added)
            outages += [outage | own for outage in outages]
        unfed = [self._unfed_in(outage) for outage in outages[:-1]]
        for pool in pools:
            chances = [1.0]  # for each subset, that just its failures are old
            for failure in failed:
                old = pool.share_empty(failure.repair_time)
                chances = [chance * factor for factor in (1 - old, old) for chance in chances]
            all_old = chances.pop()  # then the whole pool is dry
            districts = defaultdict(list)
            for cluster in pool.district:
                chance = sum([p for p, clusters in zip(chances, unfed, strict=True) if cluster in clusters])
                districts[chance].append(cluster)
            for chance, district in districts.items():
                yield tuple(district), chance + all_old

    def _spread(self, outage: Collection[int], added: Outage) -> Outage:
        """This outage, and those of the added zones that stuck valves join to it."""
        reached = list(outage)
        for zone in reached if added else ():
            reached += {far for _, far, _, _ in self._exits.get(zone, ()) if far in added}.difference(reached)
        return frozenset(reached)

    def _unfed_in(self, outage: Outage) -> frozenset[int]:
        if outage not in self._unfed:
            self._unfed[outage] = self._effects.storage.unfed(self._effects.flow.vertices_of(outage))
        return self._unfed[outage]
