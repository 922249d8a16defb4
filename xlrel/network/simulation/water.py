"""Which zones have water at this moment, kept up to date as zones are shut and opened one at a time."""

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from xlrel.network.waterways import Waterways

_MOST_REMEMBERED = 500_000  # zones, over all the changes that are remembered


@dataclass(eq=False, slots=True)
class _Search:
    found: list[int]
    frontier: deque[int]


class Water:
    """A change costs about as much as the loops and the dry parts next to it, however large the network."""

    def __init__(self, ways: Waterways) -> None:
        self._neighbours = ways.neighbours
        self._origin = ways.origin
        wet = ways.wet()
        self.wet = [zone in wet for zone in range(ways.origin + 1)]
        self._faults = [0] * (ways.origin + 1)
        # The same few states come round again and again. A state is known by the XOR of its shut zones' codes.
        rng = random.Random(0)
        self._codes = [rng.getrandbits(128) for _ in self.wet]
        self._state = 0
        self._changes: dict[tuple[int, int], Sequence[int]] = {}
        self._room = _MOST_REMEMBERED

    def fail(self, zone: int) -> Sequence[int]:
        """One more fault shuts this zone. Gives the zones that go dry."""
        self._faults[zone] += 1
        return self._turn(zone, False) if self._faults[zone] == 1 else ()

    def mend(self, zone: int) -> Sequence[int]:
        """One fault in this zone is mended. Gives the zones that have water again."""
        self._faults[zone] -= 1
        return self._turn(zone, True) if self._faults[zone] == 0 else ()

    def _turn(self, zone: int, on: bool) -> Sequence[int]:
        self._state ^= self._codes[zone]
        changed = self._changes.get((self._state, zone))
        if changed is None:
            changed = self._refilled(zone) if on else self._drained(zone)
            if self._room > 0:
                self._changes[self._state, zone] = changed
                self._room -= 1 + len(changed)
        for other in changed:
            self.wet[other] = on
        return changed

    def _refilled(self, zone: int) -> list[int]:
        if not any(self.wet[other] for other in self._neighbours[zone]):
            return []
        filled, seen = [zone], {zone}
        for each in filled:
            for other in self._neighbours[each]:
                if not (self.wet[other] or self._faults[other] or other in seen):
                    seen.add(other)
                    filled.append(other)
        return filled

    def _drained(self, zone: int) -> list[int]:
        """Search from each side of the zone in step. Searches that meet become one; one that ends is dry.

        Exactly one side holds the origin, so the last search need not be finished.
        """
        if not self.wet[zone]:
            return []
        self.wet[zone] = False
        owner = {side: _Search([side], deque([side])) for side in self._neighbours[zone] if self.wet[side]}
        running = list(owner.values())
        drained, may_leave = [zone], 1
        while len(running) > may_leave:
            for search in running:
                if search.frontier:
                    self._widen(search, owner)
                    if search.found and not search.frontier:
                        if owner.get(self._origin) is search:
                            may_leave = 0
                        else:
                            drained += search.found
            running = [search for search in running if search.frontier]
        return drained

    def _widen(self, search: _Search, owner: dict[int, _Search]) -> None:
        for other in self._neighbours[search.frontier.popleft()]:
            if not self.wet[other]:
                continue
            met = owner.get(other)
            if met is None:
                owner[other] = search
                search.found.append(other)
                search.frontier.append(other)
            elif met is not search:
                owner.update(dict.fromkeys(met.found, search))
                search.found += met.found
                search.frontier += met.frontier
                met.found, met.frontier = [], deque()
