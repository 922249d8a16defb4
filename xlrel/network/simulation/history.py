"""Failures, shut-offs, repairs and the levels of tanks, played out in time. All times are hours."""

import heapq
import math
import random
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

from xlrel.network.model import Network
from xlrel.network.simulation.tanks import Tanks
from xlrel.network.simulation.water import NOTHING, Layout, Water
from xlrel.network.zones import Zoning

LONG_BREAKS = 3, 6, 12, 24


@dataclass(frozen=True, slots=True)
class Element:
    """Something that can fail, what it then stops, and its mean times. Plant waits for no crew."""

    stops: tuple[int, ...]
    life: float
    repair: float
    is_plant: bool


def elements_of(network: Network, zoning: Zoning, layout: Layout) -> list[Element]:
    """The pipes, valves, stations and sources that can fail. A seed's history depends on their order."""
    valves = {valve.id: valve for zone in zoning.zones for valve in zone.valves}
    every = [
        *(((i,), part) for i, zone in enumerate(zoning.zones) for part in zone.elements),
        *((zoning.sides[name], valve.reliability) for name, valve in valves.items()),
        *(((layout.stations[station.pipe],), station.reliability) for station in network.stations),
        *(((stop,), each.reliability) for stop, each in zip(layout.sources, network.sources, strict=True)),
    ]
    return [
        Element(stops, r.repair_time * (1 - r.out) / r.out, r.repair_time, stops[0] >= len(zoning.zones))
        for stops, r in every
        if r.out
    ]


class Tally:
    """What each group of consumers has gone through since `reset`.

    With `counts_lengths`, `long_hours` holds the whole length of each break of 3 h or more, and `long_breaks`
    counts those from each of `LONG_BREAKS` to the next. Both take a break when it ends.
    """

    def __init__(self, groups: int) -> None:
        self.counts_lengths = False
        self._dry = NOTHING
        self._began = [0.0] * groups
        self._counted_to = [0.0] * groups
        self.reset()

    def reset(self) -> None:
        groups = len(self._began)
        self.hours, self.long_hours = [0.0] * groups, [0.0] * groups
        self.interruptions = [0] * groups
        self.long_breaks = [[0] * groups for _ in LONG_BREAKS]

    def note(self, dry: frozenset[int], now: float) -> None:
        """From this moment on, just these groups are dry."""
        if dry is self._dry:
            return
        for group in dry - self._dry:
            self._began[group] = self._counted_to[group] = now
            self.interruptions[group] += now > 0  # what is out when the clock starts failed before it
        for group in self._dry - dry:
            self.hours[group] += now - self._counted_to[group]
            if self.counts_lengths and (length := now - self._began[group]) >= LONG_BREAKS[0]:
                self.long_hours[group] += length
                self.long_breaks[bisect_right(LONG_BREAKS, length) - 1][group] += 1
        self._dry = dry

    def count_to(self, now: float) -> None:
        """Add the hours so far of the breaks that go on."""
        for group in self._dry:
            self.hours[group] += now - self._counted_to[group]
            self._counted_to[group] = now


class Valves:
    """Draws whether each valve closes when a shut-off needs it. The draw holds while any shut-off needs it."""

    def __init__(self, network: Network, zoning: Zoning, seed: int) -> None:
        # A stream of their own, so that a seed gives the same failures at any operability.
        self._random = random.Random(f"valves {seed}").random
        self.doubtful: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for number, valve in enumerate(network.valves):
            a, b = zoning.sides.get(valve.id, (0, 0))
            if a != b and valve.status == "open" and (closes := network.operability(valve)) < 1:
                self.doubtful[a].append((number, b, closes))
                self.doubtful[b].append((number, a, closes))
        self._sticks = [False] * len(network.valves)
        self._needed_by = [0] * len(network.valves)

    def shut(self, stops: Iterable[int]) -> list[int]:
        """Try the valves round these zones, and round those beyond any that stick. Gives all that is then shut."""
        shut = list(stops)
        seen = set(shut)
        for zone in shut:
            for valve, beyond, closes in self.doubtful.get(zone, ()):
                if not self._needed_by[valve]:
                    self._sticks[valve] = self._random() >= closes
                self._needed_by[valve] += 1
                if self._sticks[valve] and beyond not in seen:
                    seen.add(beyond)
                    shut.append(beyond)
        return shut

    def reopen(self, shut: Iterable[int]) -> None:
        for zone in shut:
            for valve, _, _ in self.doubtful.get(zone, ()):
                self._needed_by[valve] -= 1


@dataclass(slots=True)
class Repairs:
    """The repairs of pipes and valves that began, those of them that waited for a crew, and their waits."""

    count: int = 0
    delayed: int = 0
    hours_waited: float = 0.0


class History:
    """One run of failures and repairs, with three tallies of it.

    `connection` takes every valve to close and every tank to last, `with_valves` lets valves stick, and `service`
    lets tanks empty too. Where that makes no difference, they are one object.

    Lives and repairs last exponential times. Crews take the failures in the order that they come. An element whose
    life is 0 is out for good. The clock starts from a random moment in the long run of a network with crews enough.
    """

    def __init__(self, network: Network, zoning: Zoning, seed: int, crews: int | None) -> None:
        layout = Layout(network, zoning)
        elements = elements_of(network, zoning, layout)
        self.elements = [element for element in elements if element.life]
        for_good = frozenset(stop for element in elements if not element.life for stop in element.stops)
        self._water = Water(layout, for_good)
        self.group_of, self.never_supplied = layout.group_of, self._water.never_supplied
        self._valves = Valves(network, zoning, seed)
        self._tanks = Tanks(self._water.tanks, layout.inflows, self._water.state(NOTHING))
        self.connection = Tally(len(layout.taps))
        self.with_valves = Tally(len(layout.taps)) if self._valves.doubtful else self.connection
        self.service = Tally(len(layout.taps)) if self._water.tanks else self.with_valves
        self.service.counts_lengths = True
        self.tallies = list(dict.fromkeys([self.connection, self.with_valves, self.service]))
        self.repairs = Repairs()

        self.now = 0.0
        self._random = random.Random(seed).random
        self._planned: dict[int, tuple[int, ...]] = {}  # what each failed element stops, if all valves close
        self._grown: dict[int, list[int]] = {}  # and what it does stop
        self._free_crews = math.inf if crews is None else crews
        self._waiting: deque[tuple[float, int]] = deque()
        self._events: list[tuple[float, int, bool]] = []  # when, which element, and whether it fails
        for index, element in enumerate(self.elements):
            out_now = self._random() < element.repair / (element.life + element.repair)
            self._schedule(index, True, 0.0 if out_now else element.life)
        self._follow_water()  # an empty tank may leave some dry from the start

    def run(self, hours: float) -> None:
        """Play on, adding what happens to the tallies and to `repairs`."""
        end, events, tanks = self.now + hours, self._events, self._tanks
        while events and (events[0][0] < end or tanks.next_empty < end):
            if tanks.next_empty < events[0][0]:
                self.now = tanks.next_empty
                tanks.advance(self.now)
                self.service.note(tanks.dry, self.now)
                continue
            self.now, index, fails = heapq.heappop(events)
            if fails:
                self._fail(index)
            else:
                self._mend(index)
            if self._free_crews and self._waiting:
                self._send_crew()
            self._follow_water()
        self.now = end
        for tally in self.tallies:
            tally.count_to(end)

    def _schedule(self, index: int, fails: bool, mean: float) -> None:
        heapq.heappush(self._events, (self.now - mean * math.log(1 - self._random()), index, fails))

    def _fail(self, index: int) -> None:
        element = self.elements[index]
        self._planned[index] = element.stops
        if self._valves.doubtful:
            self._grown[index] = self._valves.shut(element.stops)
        if element.is_plant:
            self._schedule(index, False, element.repair)
        else:
            self._waiting.append((self.now, index))

    def _mend(self, index: int) -> None:
        del self._planned[index]
        if self._valves.doubtful:
            self._valves.reopen(self._grown.pop(index))
        self._schedule(index, True, self.elements[index].life)
        self._free_crews += not self.elements[index].is_plant

    def _send_crew(self) -> None:
        failed_at, index = self._waiting.popleft()
        self._free_crews -= 1
        self._schedule(index, False, self.elements[index].repair)
        self.repairs.count += self.now > 0
        if self.now > failed_at:
            self.repairs.delayed += 1
            self.repairs.hours_waited += self.now - failed_at

    def _follow_water(self) -> None:
        state = self._water.state(NOTHING.union(*self._planned.values()))
        self.connection.note(state.dry, self.now)
        if self._valves.doubtful:
            state = self._water.state(NOTHING.union(*self._grown.values()))
            self.with_valves.note(state.dry, self.now)
        if self._water.tanks:
            self._tanks.advance(self.now, state)
            self.service.note(self._tanks.dry, self.now)
