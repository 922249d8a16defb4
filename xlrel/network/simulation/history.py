"""Failures and repairs, played out in time. All times are hours."""

import heapq
import math
import random
from collections import deque
from dataclasses import dataclass

from xlrel.network.simulation.water import Water
from xlrel.network.waterways import Waterways
from xlrel.network.zones import Zoning


@dataclass(frozen=True, slots=True)
class Element:
    """A pipe or valve that can fail, the zones that it then shuts, and its mean times."""

    zones: tuple[int, ...]
    life: float
    repair: float


def elements_of(zoning: Zoning) -> list[Element]:
    parts = [((i,), part) for i, zone in enumerate(zoning.zones) for part in zone.elements]
    valves = {valve.id: valve for zone in zoning.zones for valve in zone.valves}
    every = [*parts, *((zoning.sides[name], valve.reliability) for name, valve in valves.items())]
    return [
        Element(zones, part.repair_time * (1 - part.out) / part.out, part.repair_time)
        for zones, part in every
        if part.out
    ]


@dataclass(slots=True)
class Spell:
    """What happened in a stretch of time: to each consumer, and to the repairs that began in it."""

    hours_dry: list[float]
    interruptions: list[int]
    repairs: int = 0
    repairs_delayed: int = 0
    hours_waited: float = 0.0


class History:
    """Lives and repairs last exponential times. Crews take the failures in the order that they come.

    An element whose life is 0 is out for good, and takes no crew. The clock starts from a random moment in
    the long run of a network with crews enough.
    """

    def __init__(self, elements: list[Element], ways: Waterways, seed: int, crews: int | None) -> None:
        self.now = 0.0
        self._elements = elements
        self._random = random.Random(seed).random
        self._water = Water(ways)
        self._served: list[list[int]] = [[] for _ in self._water.wet]
        for consumer, taps in enumerate(ways.taps):
            for zone in taps:
                self._served[zone].append(consumer)
        self._wet_taps = [sum(self._water.wet[zone] for zone in taps) for taps in ways.taps]
        self._dry_since = {consumer: 0.0 for consumer, count in enumerate(self._wet_taps) if not count}
        self.begin_spell()
        self._free_crews = math.inf if crews is None else crews
        self._waiting: deque[tuple[float, int]] = deque()
        self._events: list[tuple[float, int, bool]] = []  # when, which element, and whether it fails

        for element in elements:
            if not element.life:
                self._shut(element)
        self.hopeless = set(self._dry_since)
        for index, element in enumerate(elements):
            if element.life:
                out_now = self._random() < element.repair / (element.life + element.repair)
                self._schedule(index, True, 0.0 if out_now else element.life)

    def begin_spell(self) -> None:
        self.spell = Spell([0.0] * len(self._wet_taps), [0] * len(self._wet_taps))

    def run(self, hours: float) -> None:
        """Play on, adding what happens to `spell`."""
        end, events = self.now + hours, self._events
        while events and events[0][0] < end:
            self.now, index, fails = heapq.heappop(events)
            if fails:
                self._shut(self._elements[index])
                self._waiting.append((self.now, index))
            else:
                self._open(self._elements[index])
                self._schedule(index, True, self._elements[index].life)
                self._free_crews += 1
            if self._free_crews and self._waiting:
                self._send_crew()
        self.now = end
        for consumer, since in self._dry_since.items():
            self.spell.hours_dry[consumer] += end - since
            self._dry_since[consumer] = end

    def _schedule(self, index: int, fails: bool, mean: float) -> None:
        heapq.heappush(self._events, (self.now - mean * math.log(1 - self._random()), index, fails))

    def _send_crew(self) -> None:
        failed_at, index = self._waiting.popleft()
        self._free_crews -= 1
        self._schedule(index, False, self._elements[index].repair)
        self.spell.repairs += self.now > 0
        if self.now > failed_at:
            self.spell.repairs_delayed += 1
            self.spell.hours_waited += self.now - failed_at

    def _shut(self, element: Element) -> None:
        for zone in element.zones:
            for dry in self._water.fail(zone):
                for consumer in self._served[dry]:
                    self._wet_taps[consumer] -= 1
                    if not self._wet_taps[consumer]:
                        self._dry_since[consumer] = self.now
                        # What is out when the clock starts failed before it.
                        self.spell.interruptions[consumer] += self.now > 0

    def _open(self, element: Element) -> None:
        for zone in element.zones:
            for wet in self._water.mend(zone):
                for consumer in self._served[wet]:
                    self._wet_taps[consumer] += 1
                    if self._wet_taps[consumer] == 1:
                        self.spell.hours_dry[consumer] += self.now - self._dry_since.pop(consumer)
