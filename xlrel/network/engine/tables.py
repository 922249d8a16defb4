"""Tables of states with their weights, and the two things done to them: join two, and take a zone out."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from xlrel.network.engine.limits import FEW_STATES, Pruning, Watch
from xlrel.network.engine.odds import Chance
from xlrel.network.engine.states import ENTRY, Layout

_PAIRS_A_STATE = 8  # a join forms at most this many pairs for each state that a table may keep
_FEW_PAIRS = 24  # so few are formed faster than they are sifted
_FEW_OUTCOMES = 8  # of a zone's valves: too few to be worth pruning
_TO_ENTRY = 1 << ENTRY

Row = tuple[int, complex, float]
"""A state, its weight, and its lightness: minus its probability, by which rows are sorted and searched."""

_lightness = itemgetter(2)


class Table(NamedTuple):
    """States, heaviest first. Their probabilities and `dropped` add up to 1, or more."""

    rows: list[Row]
    dropped: float = 0.0


NOTHING = Table([(0, 1 + 0j, -1.0)])


class Exits(NamedTuple):
    """A zone's valves to the zones that stay around it when it is taken out.

    `wires` are the open ones. `sound` is the weight of none failing, and `failures` are the other outcomes.
    """

    wires: int
    sound: complex
    failures: list[Row]
    dropped: float


class Tables:
    """The operations, for one block at one level of pruning."""

    def __init__(self, layout: Layout, pruning: Pruning, watch: Watch) -> None:
        self.layout = layout
        self.threshold = pruning.threshold
        self.most_states = pruning.most_states
        self.watch = watch
        self.roundings = 0
        self.crowded = False  # whether a limit on size, not the threshold, has dropped anything

    def join(self, first: Table, second: Table) -> Table:
        """Two parts that share no element, together."""
        if first is NOTHING or second is NOTHING:
            return second if first is NOTHING else first
        if len(first.rows) < len(second.rows):
            first, second = second, first
        weights: dict[int, complex] = {}
        dropped = self._pair(first.rows, second.rows, weights)
        return self._table(weights, first.dropped + second.dropped * (1 - first.dropped) + dropped)

    def exits(self, wires: int, valves: Sequence[tuple[int, Chance]]) -> Exits:
        """`valves` gives, for each neighbour, the state in which it is shut and the chance of the valve to it."""
        sound, dropped = 1 + 0j, 0.0
        failures: dict[int, complex] = {}
        for shut, (works, fails) in valves:
            if fails:
                for state, weight in list(failures.items()):
                    failures[state] = weight * works
                    failures[state | shut] = weight * fails
                failures[shut] = sound * fails
                sound *= works
                if len(failures) > _FEW_OUTCOMES:
                    rows, dropped = self._table(failures, dropped)
                    failures = {state: weight for state, weight, _ in rows}
        self.roundings += 2 * len(valves)
        return Exits(wires, sound, [(state, w, -w.real) for state, w in failures.items()], dropped)

    def take_out(self, table: Table, slot: int, own: Chance, exits: Exits) -> Table:
        """Add the zone in `slot` to the part, and free its slot."""
        wires, sound, failures, unlisted = exits
        layout = self.layout
        size, row, column, without = layout.size, layout.row, layout.column, layout.without[slot]
        mark = 1 << slot
        other_marks = row ^ mark
        shift = slot * size
        works, fails = own[0] * sound, own[1] * sound

        weights: dict[int, complex] = {}
        get = weights.get
        remains: dict[int, complex] = {}  # what is left of the states when the zone carries no water
        for state, weight, _ in table.rows:
            shut_bits = layout[state & other_marks]
            rest = state & without | shut_bits
            remains[rest] = remains.get(rest, 0j) + weight
            if state & mark:
                weights[rest] = get(rest, 0j) + weight * sound
                continue
            weights[rest] = get(rest, 0j) + weight * fails
            # A working zone joins all its neighbours to one another: the outer product of its row and column.
            state |= wires
            across, down = state >> shift & row, state >> slot & column
            if across & _TO_ENTRY:
                # Zones that all touch the entry gain nothing from each other. Joining them merges states.
                across |= state >> size & row
                down |= state >> ENTRY & column
            state = (state | across * down) & without | shut_bits
            weights[state] = get(state, 0j) + weight * works
        self.roundings += 3 * len(table.rows)

        dropped = table.dropped + unlisted
        if failures:
            dropped += self._pair(_sorted_rows(remains), failures, weights)
        return self._table(weights, dropped)

    def _pair(self, many: list[Row], few: list[Row], weights: dict[int, complex]) -> float:
        """Add each pair that is heavy enough to `weights`. Gives the weight of the rest, which are never formed.

        `many` must be sorted.
        """
        get = weights.get
        pairs = len(many) * len(few)
        if pairs <= _FEW_PAIRS:
            for a, x, _ in few:
                for b, y, _ in many:
                    b |= a
                    weights[b] = get(b, 0j) + x * y
            self.roundings += pairs
            return 0.0

        lightnesses = list(map(_lightness, many))
        tails = list(accumulate(reversed(lightnesses), initial=0.0))
        counts = self._partners(lightnesses, few)
        dropped = 0.0
        for (a, x, lightness), count in zip(few, counts, strict=True):
            dropped += lightness * tails[~count]
            for b, y, _ in many[:count]:
                b |= a
                weights[b] = get(b, 0j) + x * y
        self.roundings += sum(counts) + len(many) + len(few)
        return dropped

    def _partners(self, lightnesses: list[float], few: list[Row]) -> list[int]:
        """For each of `few`, how many of the heaviest others make a pair that is worth forming."""
        threshold = self.threshold
        while True:
            if threshold:
                counts = [bisect_right(lightnesses, threshold / x) if x < 0 else 0 for _, _, x in few]
            else:
                counts = [len(lightnesses)] * len(few)
            if sum(counts) <= _PAIRS_A_STATE * self.most_states:
                return counts
            self.crowded = True
            threshold = max(threshold * 2, lightnesses[-1] * max(map(_lightness, few)), 1e-30)

    def _table(self, weights: dict[int, complex], dropped: float) -> Table:
        self.watch.tick()
        if self.watch.late:
            self.most_states = min(self.most_states, FEW_STATES)
        rows = _sorted_rows(weights)
        keep = len(rows)
        if self.threshold:
            keep = bisect_right(rows, -self.threshold, key=_lightness)
        if keep > self.most_states:
            keep, self.crowded = self.most_states, True
        if keep < len(rows):
            dropped -= sum(map(_lightness, rows[keep:]))
            self.roundings += len(rows) - keep
            del rows[keep:]
        self.roundings += 4
        return Table(rows, dropped if dropped < 1 else 1.0)


def _sorted_rows(weights: dict[int, complex]) -> list[Row]:
    rows = [(state, weight, -weight.real) for state, weight in weights.items()]
    rows.sort(key=_lightness)
    return rows
