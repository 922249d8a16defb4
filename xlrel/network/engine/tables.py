"""Tables of states with their weights, and the two things done to them: join two, and take a zone out."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from operator import itemgetter

from xlrel.network.engine.limits import FEW_STATES, Pruning, Watch
from xlrel.network.engine.odds import Chance, both
from xlrel.network.engine.states import ENTRY, Layout

_PAIRS_A_STATE = 8  # a join forms at most this many pairs for each state that a table may keep
_FEW_PAIRS = 80  # so few are formed faster than they are sifted
_FEW_OUTCOMES = 8  # of a zone's valves: too few to be worth pruning

Weights = dict[int, complex]
"""Each state's weight."""

Row = tuple[int, complex, float]
"""A state, its weight, and its lightness: minus its probability, by which rows are sorted and searched."""

Risks = dict[int, Chance]
"""For some slots, the chance of valves whose failure shuts that zone."""

_lightness = itemgetter(2)


@dataclass(slots=True)
class Table:
    """The states' probabilities and `dropped` add up to 1, or more. The `risks` are independent of them."""

    weights: Weights
    dropped: float
    risks: Risks


NOTHING = Table({0: 1 + 0j}, 0.0, {})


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
        weights: Weights = {}
        dropped = self._pair(first.weights, second.weights, weights)
        dropped += first.dropped + second.dropped * (1 - first.dropped)
        return self._table(weights, dropped, self._together(first.risks, second.risks))

    def take_out(
        self, table: Table, slot: int, own: Chance, wires: int, valves: Risks, two_ended: bool
    ) -> Table:
        """Add the zone in `slot` to the part, and free its slot.

        `valves` lead from it to the zones that stay, and `wires` are the open ones. A failed valve shuts both its
        zones. But a `two_ended` part carries nothing once an end is shut, so its valves are risks of the ends alone.
        """
        failures: Weights
        if two_ended or not valves:
            sound, failures, dropped = 1 + 0j, {}, 0.0
            risks = self._together(table.risks, valves)
        else:
            sound, failures, dropped = self._outcomes(valves)
            risks = table.risks.copy()
        if slot in risks:
            own = both(own, risks.pop(slot))
        layout = self.layout
        own_bits, through, marks = layout.touching[slot], layout.through[slot], layout.marks
        mark, others = own_bits & marks, (1 << layout.bits) - 1 ^ own_bits

        # What is left of each state when the zone is shut from inside, when it fails, and when it carries water.
        shut: Weights = {}
        idle: Weights = {}
        carrying: Weights = {}
        for state, weight in table.weights.items():
            rest = state & others
            if state & mark:
                shut[rest] = shut.get(rest, 0j) + weight
            else:
                idle[rest] = idle.get(rest, 0j) + weight
                rest |= through[state & own_bits | wires]
                carrying[rest] = carrying.get(rest, 0j) + weight

        entry_bits, through_entry, shut_bits = layout.touching[ENTRY], layout.through[ENTRY], layout.shut
        works, fails = own[0] * sound, own[1] * sound
        weights: Weights = {}
        get = weights.get
        for state, weight in carrying.items():
            # Zones that all touch the entry gain nothing from each other. Joining them merges states.
            state |= through_entry[state & entry_bits] | shut_bits[state & marks]
            weights[state] = get(state, 0j) + weight * works
        dry: Weights = {}
        for part, share in ((idle, fails), (shut, sound)):
            for state, weight in part.items():
                state |= shut_bits[state & marks]
                weights[state] = get(state, 0j) + weight * share
                if failures:
                    dry[state] = dry.get(state, 0j) + weight
        self.roundings += 3 * len(table.weights) + 6

        if failures:
            dropped += self._pair(dry, failures, weights)
        return self._table(weights, table.dropped + dropped + self._sift(weights), risks)

    def _outcomes(self, valves: Risks) -> tuple[complex, Weights, float]:
        """The weight of no valve failing, the states in which some do, and the weight dropped from those."""
        sound, dropped = 1 + 0j, 0.0
        failures: Weights = {}
        for slot, (works, fails) in valves.items():
            if fails:
                shut = self.layout.touching[slot]
                for state, weight in list(failures.items()):
                    failures[state] = weight * works
                    failures[state | shut] = weight * fails
                failures[shut] = sound * fails
                sound *= works
                if len(failures) > _FEW_OUTCOMES:
                    table = self._table(failures, dropped + self._sift(failures), {})
                    failures, dropped = table.weights, table.dropped
        self.roundings += 2 * len(valves)
        return sound, failures, dropped

    def _together(self, first: Risks, second: Risks) -> Risks:
        risks = first | second
        for slot in second:
            if slot in first:
                risks[slot] = both(first[slot], second[slot])
                self.roundings += 2
        return risks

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
            self.roundings += pairs
            return 0.0

        rows = _heaviest_first(many)
        lightnesses = list(map(_lightness, rows))
        tails = list(accumulate(reversed(lightnesses), initial=0.0))
        counts = self._partners(lightnesses, [weight.real for weight in few.values()])
        dropped = 0.0
        for (a, x), count in zip(few.items(), counts, strict=True):
            dropped -= x.real * tails[~count]
            for b, y, _ in rows[:count]:
                b |= a
                weights[b] = get(b, 0j) + x * y
        self.roundings += sum(counts) + len(many) + len(few)
        return dropped

    def _partners(self, lightnesses: list[float], few: list[float]) -> list[int]:
        """For each probability in `few`, how many of the heaviest others make a pair that is worth forming."""
        threshold = self.threshold
        while True:
            if threshold:
                counts = [bisect_right(lightnesses, -threshold / x) if x > 0 else 0 for x in few]
            else:
                counts = [len(lightnesses)] * len(few)
            if sum(counts) <= _PAIRS_A_STATE * self.most_states:
                return counts
            self.crowded = True
            threshold = max(threshold * 2, -lightnesses[-1] * min(few), 1e-30)

    def _sift(self, weights: Weights) -> float:
        """Drop the states that are under the threshold. Gives their probability."""
        dropped, threshold = 0.0, self.threshold
        if threshold:
            for state in [state for state, weight in weights.items() if weight.real < threshold]:
                dropped += weights.pop(state).real
                self.roundings += 1
        return dropped

    def _table(self, weights: Weights, dropped: float, risks: Risks) -> Table:
        """Keep no more states than are allowed."""
        self.watch.tick()
        if self.watch.late:
            self.most_states = min(self.most_states, FEW_STATES)
        if len(weights) > self.most_states:
            self.crowded = True
            rows = _heaviest_first(weights)
            weights = {state: weight for state, weight, _ in rows[: self.most_states]}
            dropped -= sum(map(_lightness, rows[self.most_states :]))
            self.roundings += len(rows)
        self.roundings += 4
        return Table(weights, dropped if dropped < 1 else 1.0, risks)


def _heaviest_first(weights: Weights) -> list[Row]:
    rows = [(state, weight, -weight.real) for state, weight in weights.items()]
    rows.sort(key=_lightness)
    return rows
