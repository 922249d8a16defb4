"""The tables of the dynamic programme, and the two things done to them: join two, and take a zone out.

A state is all that a region of the block can mean to the zones of its separator, packed into one integer. Those
zones sit in numbered slots, and slot 0 is the block's entry. The integer is a square matrix of bits. Row a, column
b is a path bit: working zones in the region carry water from a to b. No water goes back to the entry, so column 0
holds shut flags instead: a failure in the region has shut zone a.

Paths that cannot matter are always set: those to and from a shut zone, and those to a zone that the entry feeds.
So states that mean the same are equal, and the state of two regions together is the bitwise OR of theirs.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import accumulate
from operator import itemgetter

from xlrel.network.engine.limits import FEW_STATES, Pruning, Watch
from xlrel.network.engine.weights import Chance, both

ENTRY = 0

# These were set by judgement.
_MAX_CACHED = 4_000  # answers that a `BitCache` keeps: time against memory
_PAIRS_A_STATE = 8  # the most that a join forms for each state that a table may keep: time against the gap
_FEW_PAIRS = 80  # so few are formed faster than they are sifted
_FEW_OUTCOMES = 8  # of a zone's valves: too few to be worth pruning

Weights = dict[int, complex]
"""Each state's weight."""

Failures = dict[int, Chance]
"""Independent things that can fail: for the state that a failure causes, the chance."""

_sort_key = itemgetter(2)


class BitCache(dict[int, int]):
    """A function of bits, looked up as a mapping: that is faster than any call."""

    def __init__(self, function: Callable[[int], int]) -> None:
        self.function = function

    def __missing__(self, bits: int) -> int:
        if len(self) >= _MAX_CACHED:
            self.clear()
        result = self[bits] = self.function(bits)
        return result


class StateBits:
    """The bits of states with so many slots.

    `shut[slot]` is a slot's row and column, and so the state in which that zone is shut. `through[slot]` maps the
    paths to and from a slot to the paths that they make through it, or to -1 if it is shut. `implied` maps a
    state's bits in the entry's row and column to the paths that then cannot matter. `through` includes those.

    >>> bits = StateBits(3)
    >>> bits.through[2][bits.path(ENTRY, 2) | bits.path(2, 1)] == bits.path(ENTRY, 1) | bits.path(2, 1)
    True
    """

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._row = (1 << slots) - 1
        self._column = sum(self.path(a, 0) for a in range(slots))
        self.all = (1 << slots**2) - 1 - sum(self.path(a, a) for a in range(slots))
        self.rows = [self._row << a * slots & self.all for a in range(slots)]
        self.columns = [self._column << b & self.all for b in range(slots)]
        self.shut = [row | column for row, column in zip(self.rows, self.columns, strict=True)]
        self.through = [BitCache(partial(self._through, slot)) for slot in range(slots)]
        self.implied = BitCache(self._implied)

    def path(self, a: int, b: int) -> int:
        """The bit that leads from slot a to slot b, or if b is `ENTRY`, the shut flag of a."""
        return 1 << a * self.slots + b

    # A column times a row, as integers, is their outer product as a matrix.

    def _through(self, slot: int, paths: int) -> int:
        if paths & self.path(slot, ENTRY):
            return -1
        made = (paths >> slot & self._column) * (paths >> slot * self.slots & self._row) & self.all
        return made | self._implied(made)

    def _implied(self, bits: int) -> int:
        return (self._column * (bits & self._row) | (bits & self._column) * self._row) & self.all


state_bits = lru_cache(maxsize=8)(StateBits)
"""Most blocks are small, and can share their bits with what those have cached."""


@dataclass(slots=True)
class StateTable:
    """The states' probabilities and `dropped` add up to 1, or more.

    `deferred` are valves that are independent of the states, and wait for their zone to be taken out.
    """

    weights: Weights
    dropped: float
    deferred: Failures


EMPTY_REGION = StateTable({0: 1 + 0j}, 0.0, {})


class TableMaker:
    """The operations on tables, for one block at one level of pruning. It counts their `roundings`."""

    def __init__(self, bits: StateBits, pruning: Pruning, watch: Watch) -> None:
        self.bits = bits
        self.threshold = pruning.threshold
        self.most_states = pruning.most_states
        self.watch = watch
        self.roundings = 0
        self.hit_size_limit = False  # whether a limit on size, not the threshold, has dropped anything

    def join(self, first: StateTable, second: StateTable) -> StateTable:
        """The table of two regions that share no element, together."""
        if first is EMPTY_REGION or second is EMPTY_REGION:
            return second if first is EMPTY_REGION else first
        weights: Weights = {}
        dropped = self._pair(first.weights, second.weights, weights)
        dropped += first.dropped + second.dropped * (1 - first.dropped)
        return self._table(weights, dropped, self._in_series(first.deferred, second.deferred))

    def take_out(
        self, table: StateTable, slot: int, own: Chance, paths: int, valves: Failures, defer: bool
    ) -> StateTable:
        """Add the zone in `slot` to the region, and free its slot.

        `paths` are its open valves to and from the zones that stay, and `valves` whatever shuts both it and some
        of those. A two-ended region carries nothing once an end is shut, so to the rest of the block its valves
        shut the ends alone. There the caller may `defer` them, which keeps the table small.
        """
        bits = self.bits
        own_bits = bits.shut[slot]
        failures: Weights
        if defer or not valves:
            sound, failures, dropped = 1 + 0j, {}, 0.0
            deferred = self._in_series(table.deferred, valves)
        else:
            sound, failures, dropped = self._outcomes(valves)
            deferred = table.deferred.copy()
        if own_bits in deferred:
            own = both(own, deferred.pop(own_bits))

        works, fails = own[0] * sound, own[1] * sound
        any_failure = fails.real + sum(failures.values()).real
        # A state that is lighter than this is not worth combining with a failure.
        light = self.threshold / any_failure if any_failure else math.inf
        # Most of the engine's time is spent in this loop.
        others, implied = bits.all ^ own_bits, bits.implied.__getitem__
        entry_bits = bits.shut[ENTRY] & others
        weights: Weights = {}
        idle: Weights = {}  # the states as they are when this zone carries nothing
        through = bits.through[slot].__getitem__
        get, unseen = weights.get, 0.0
        for state, weight in table.weights.items():
            rest, onward = state & others | implied(state & entry_bits), through(state & own_bits | paths)
            if weight.real < light:
                unseen += weight.real
            else:
                if onward >= 0:
                    weights[rest] = get(rest, 0j) + weight * fails
                if failures:
                    idle[rest] = idle.get(rest, 0j) + weight
            if onward < 0:
                weights[rest] = get(rest, 0j) + weight * sound
            else:
                rest |= onward
                weights[rest] = get(rest, 0j) + weight * works
        dropped += unseen * any_failure
        # Each state makes at most 2 additions to one sum, and each failure 1. The 6 cover a weight's factor:
        # 2 in `both`, the product with `sound`, and its own product with that.
        self.roundings += 2 * len(table.weights) + len(failures) + 6

        if failures:
            dropped += self._pair(idle, failures, weights)
        return self._table(weights, table.dropped + dropped + self._sift(weights), deferred)

    def _outcomes(self, valves: Failures) -> tuple[complex, Weights, float]:
        """The weight of no valve failing, the states in which some do, and the weight dropped from those."""
        sound, dropped = 1 + 0j, 0.0
        failures: Weights = {}
        for shut, (works, fails) in valves.items():
            if fails:
                before, failures = failures, {shut: sound * fails}
                for state, weight in before.items():
                    failures[state] = failures.get(state, 0j) + weight * works
                    failures[state | shut] = failures.get(state | shut, 0j) + weight * fails
                sound *= works
                self.roundings += 1 + 2 * len(before)  # a product, and the additions
                if len(failures) > _FEW_OUTCOMES:
                    table = self._table(failures, dropped + self._sift(failures), {})
                    failures, dropped = table.weights, table.dropped
        return sound, failures, dropped

    def _in_series(self, first: Failures, second: Failures) -> Failures:
        failures = first | second
        for shut in second:
            if shut in first:
                failures[shut] = both(first[shut], second[shut])
                self.roundings += 2  # a product and a sum
        return failures

    def _pair(self, many: Weights, few: Weights, weights: Weights) -> float:
        """Add each pair that is heavy enough to `weights`. Gives the weight of the rest, which are never formed."""
        if len(many) < len(few):
            many, few = few, many
        get = weights.get
        pairs = len(many) * len(few)
        if pairs <= _FEW_PAIRS:
            for a, x in few.items():
                for b, y in many.items():
                    b |= a
                    weights[b] = get(b, 0j) + x * y
            self.roundings += pairs  # an addition each; the one product is counted in `_table`
            return 0.0

        rows = _heaviest_first(many)
        keys = list(map(_sort_key, rows))
        tails = list(accumulate(reversed(keys), initial=0.0))
        counts = self._partners(keys, [weight.real for weight in few.values()])
        dropped = 0.0
        for (a, x), count in zip(few.items(), counts, strict=True):
            dropped -= x.real * tails[~count]
            for b, y, _ in rows[:count]:
                b |= a
                weights[b] = get(b, 0j) + x * y
        self.roundings += sum(counts) + len(many) + len(few)  # additions to `weights`, `tails` and `dropped`
        return dropped

    def _partners(self, keys: list[float], few: list[float]) -> list[int]:
        """For each probability in `few`, how many of the heaviest others make a pair that is worth forming."""
        threshold = self.threshold
        while True:
            if threshold:
                counts = [bisect_right(keys, -threshold / x) if x > 0 else 0 for x in few]
            else:
                counts = [len(keys)] * len(few)
            if sum(counts) <= _PAIRS_A_STATE * self.most_states:
                return counts
            self.hit_size_limit = True
            threshold = max(threshold * 2, -keys[-1] * min(few), 1e-30)

    def _sift(self, weights: Weights) -> float:
        """Drop the states that are under the threshold. Gives their probability."""
        dropped, threshold = 0.0, self.threshold
        if threshold:
            for state in [state for state, weight in weights.items() if weight.real < threshold]:
                dropped += weights.pop(state).real
                self.roundings += 1  # that addition
        return dropped

    def _table(self, weights: Weights, dropped: float, deferred: Failures) -> StateTable:
        """Make a table of no more states than are allowed."""
        self.watch.tick()
        if self.watch.late:
            self.most_states = min(self.most_states, FEW_STATES)
        if len(weights) > self.most_states:
            self.hit_size_limit = True
            rows = _heaviest_first(weights)
            weights = {state: weight for state, weight, _ in rows[: self.most_states]}
            dropped -= sum(map(_sort_key, rows[self.most_states :]))
            self.roundings += len(rows)  # the additions in that sum
        self.roundings += 4  # the caller's sum of what was dropped, or the product of a pair
        return StateTable(weights, dropped if dropped < 1 else 1.0, deferred)


def _heaviest_first(weights: Weights) -> list[tuple[int, complex, float]]:
    """Each state with its weight and its sort key, which is minus its probability."""
    rows = [(state, weight, -weight.real) for state, weight in weights.items()]
    rows.sort(key=_sort_key)
    return rows
