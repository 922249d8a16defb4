"""Tables of states with their weights, and the two things done to them: join two, and take a zone out."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from xlrel.network.engine.limits import FEW_STATES, Pruning, Watch
from xlrel.network.engine.odds import Chance
from xlrel.network.engine.states import ENTRY, Layout

_PAIRS_A_STATE = 8  # a join forms at most this many pairs for each state that a table may keep
_FEW_OUTCOMES = 8  # of a zone's valves: too few to be worth pruning

Row = tuple[int, complex]


class Table(NamedTuple):
    """States with their weights, heaviest first. The weights and `dropped` add up to 1."""

    rows: list[Row]
    dropped: float = 0.0


NOTHING = Table([(0, 1 + 0j)])


class Exits(NamedTuple):
    """A zone's valves to the zones that stay around it when it is taken out.

    `wires` are the open ones. `sound` is the weight of none failing, and `failures` are the other outcomes.
    """

    wires: int
    sound: complex
    failures: list[Row]
    dropped: float


def _lightness(row: Row) -> float:
    return -row[1].real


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
        weights: dict[int, complex] = {}
        if len(first.rows) < len(second.rows):
            first, second = second, first
        dropped = self._pair(first.rows, second.rows, weights)
        return self._table(weights, first.dropped + second.dropped * (1 - first.dropped) + dropped)

    def exits(self, wires: int, valves: Sequence[tuple[int, Chance]]) -> Exits:
        """`valves` gives, for each neighbour, the state in which it is shut and the chance of the valve to it."""
        sound, dropped = 1 + 0j, 0.0
        failures: list[Row] = []
        for shut, (works, fails) in valves:
            if fails:
                more = [(state | shut, weight * fails) for state, weight in failures]
                failures = [
                    *more,
                    *((state, weight * works) for state, weight in failures),
                    (shut, sound * fails),
                ]
                sound *= works
                if len(failures) > _FEW_OUTCOMES:
                    failures, dropped = self._table(dict(failures), dropped)
        self.roundings += 2 * len(valves)
        return Exits(wires, sound, failures, dropped)

    def take_out(self, table: Table, slot: int, own: Chance, exits: Exits) -> Table:
        """Add the zone in `slot` to the part, and free its slot."""
        wires, sound, failures, unlisted = exits
        layout = self.layout
        size, row, column, without = layout.size, layout.row, layout.column, layout.without[slot]
        mark = 1 << slot
        other_marks = row & ~mark
        shift = slot * size
        works = own[0] * sound

        weights: dict[int, complex] = {}
        get = weights.get
        usable: list[Row] = []  # what remains of each state if the zone then fails
        lost: list[Row] = []  # the same, of states in which it is already shut
        for state, weight in table.rows:
            shut_bits = layout[state & other_marks]
            rest = state & without | shut_bits
            if state & mark:
                weights[rest] = get(rest, 0j) + weight * sound
                lost.append((rest, weight))
                continue
            usable.append((rest, weight))
            # A working zone joins all its neighbours to one another: the outer product of its row and column.
            state |= wires
            across, down = state >> shift & row, state >> slot & column
            if across >> ENTRY & 1:
                # Zones that all touch the entry gain nothing from each other. Joining them merges states.
                across |= state >> size & row
                down |= state >> ENTRY & column
            state = (state | across * down) & without | shut_bits
            weights[state] = get(state, 0j) + weight * works
        self.roundings += len(table.rows)

        dropped = table.dropped + unlisted + self._pair(lost, failures, weights)
        if own[1]:
            failures = [*failures, (0, own[1] * sound)]
        return self._table(weights, dropped + self._pair(usable, failures, weights))

    def _pair(self, many: list[Row], few: list[Row], weights: dict[int, complex]) -> float:
        """Add each pair that is heavy enough to `weights`. Gives the weight of the rest, which are never formed.

        `many` must be sorted, heaviest first.
        """
        if not (many and few):
            return 0.0
        get = weights.get
        pairs = len(many) * len(few)
        most_pairs = _PAIRS_A_STATE * self.most_states
        if not self.threshold and pairs <= most_pairs:
            for a, x in few:
                for b, y in many:
                    b |= a
                    weights[b] = get(b, 0j) + x * y
            self.roundings += pairs
            return 0.0

        lightness = [-weight.real for _, weight in many]
        sizes = [max(weight.real, 1e-300) for _, weight in few]
        threshold = self.threshold
        counts = [bisect_right(lightness, -threshold / size) for size in sizes]
        while sum(counts) > most_pairs:
            self.crowded = True
            threshold = max(threshold * 2, lightness[-1] * -min(sizes), 1e-30)
            counts = [bisect_right(lightness, -threshold / size) for size in sizes]

        tails = list(accumulate(reversed(lightness), initial=0.0))
        dropped = 0.0
        for (a, x), count in zip(few, counts, strict=True):
            dropped -= x.real * tails[~count]
            for b, y in many[:count]:
                b |= a
                weights[b] = get(b, 0j) + x * y
        self.roundings += sum(counts) + len(many) + len(few)
        return dropped

    def _table(self, weights: dict[int, complex], dropped: float) -> Table:
        self.watch.tick()
        if self.watch.late:
            self.most_states = min(self.most_states, FEW_STATES)
        rows = sorted(weights.items(), key=_lightness)
        keep = len(rows)
        if self.threshold and keep and rows[-1][1].real < self.threshold:
            keep = bisect_right(rows, -self.threshold, key=_lightness)
        if keep > self.most_states:
            keep, self.crowded = self.most_states, True
        if keep < len(rows):
            dropped += sum(weight.real for _, weight in rows[keep:])
            self.roundings += len(rows) - keep
            del rows[keep:]
        self.roundings += 4
        return Table(rows, min(dropped, 1.0))
