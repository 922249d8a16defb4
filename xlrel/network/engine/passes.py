"""Solve one block: a pass from the leaves of its tree decomposition to the root, and a pass back."""

from collections.abc import Iterable, Iterator, Set

from xlrel.network.engine.blocks import Block, Target
from xlrel.network.engine.decomposition import Decomposition, Step
from xlrel.network.engine.limits import Pruning, TooLarge, Watch
from xlrel.network.engine.tables import EMPTY_REGION, ENTRY, StateTable, TableMaker, state_bits
from xlrel.network.engine.weights import CERTAIN, Odds, both, odds_of

MEMORY = 1_000_000_000
"""The bytes that the tables kept between the two passes may take."""

_SECONDS_A_ZONE = 2e-4  # what the inward pass takes even when tables are small
_BYTES_A_STATE = 140  # a complex number, the head of an integer and a place in a dict


class Passes:
    """The two passes over one block, at one level of pruning."""

    def __init__(self, block: Block, tree: Decomposition, pruning: Pruning, watch: Watch) -> None:
        self.block = block
        self.tree = tree
        self.watch = watch
        self.inside: dict[Step, StateTable] = {}
        # Slots for the entry, a separator, the zone that is taken out, and a consumer with several connections.
        self.bits = state_bits(tree.width + 2 + any(len(target) > 1 for target in block.targets))
        self.maker = TableMaker(self.bits, pruning, watch)
        self.room = MEMORY // (_BYTES_A_STATE + self.bits.slots**2 * 4 // 30)

    def inward(self, time_share: float = 1.0, most_lost_to_size: float = 1.0) -> float:
        """Make the table of each step's region, and keep those that the outward pass needs. Gives the weight dropped.

        Raises `TooLarge` if the tables pass `MEMORY`, after this share of the time left, or once tables have been
        cut to their size and more than `most_lost_to_size` is dropped.
        """
        give_up = self.watch.after(time_share) + len(self.block.own) * _SECONDS_A_ZONE
        inside, dropped = self.inside, 0.0
        for step in self.tree.steps[:-1]:
            if step.zone is not None:
                below = inside.pop(step.children[0]) if step.children else EMPTY_REGION
                self.room += len(below.weights)
                table = self._take_out(below, step.zone, step.separator, step.two_ended)
            elif step.children:
                table = self.maker.join(inside[step.children[0]], inside[step.children[1]])
            else:
                table = EMPTY_REGION
            inside[step] = table
            self.room -= len(table.weights)
            dropped = max(dropped, table.dropped)
            too_coarse = self.maker.hit_size_limit and dropped > most_lost_to_size
            if self.room < 0 or self.watch.now > give_up or too_coarse:
                raise TooLarge
        return dropped

    def outward(self) -> Iterator[tuple[Target, Odds]]:
        """The odds of each target, given that the entry is fed.

        Each step is handed the table of all that lies outside its region. At a target that is the whole block.
        """
        # A block can have several roots, where only the entry's failure ties its zones. They are independent.
        waiting = [(step, EMPTY_REGION) for step in self.tree.steps if step.asked and not step.separator]
        while waiting:
            step, outside = waiting.pop()
            if step.target is not None:
                yield step.target, self._answer(outside, step.target)
            elif step.zone is not None:
                (child,) = step.children
                waiting.append((child, self._narrow(outside, step.separator | {step.zone}, child.separator)))
            else:
                # The narrower child is put on top, so that few tables wait at a time.
                for child, sibling in (step.children[::-1], step.children):
                    beside = self.inside.pop(sibling)
                    if child.asked:
                        table = self.maker.join(outside, beside)
                        waiting.append((child, self._narrow(table, step.separator, child.separator)))

    def _narrow(self, table: StateTable, separator: Iterable[int], keep: Set[int]) -> StateTable:
        """Take out all zones of the separator but those to keep."""
        staying = set(separator)
        for zone in sorted(staying - keep):
            staying.remove(zone)
            table = self._take_out(table, zone, staying)
        return table

    def _answer(self, table: StateTable, target: Target) -> Odds:
        """A target's odds, from the table of everything but its own zones."""
        bits, slots = self.bits, self.tree.slots
        if len(target) == 1:
            (zone,) = target
            slot = slots[zone]
            own = both(self.block.own[zone], table.deferred.get(bits.shut[slot], CERTAIN))
            fed = 0 if zone in self.block.inlets else bits.path(ENTRY, slot)
        else:
            # The spare slot stands for the consumer.
            slot, own = bits.slots - 1, CERTAIN
            fed = bits.path(ENTRY, slot)
            feeds = sum(bits.path(slots[zone], slot) for zone in target)
            table = self._narrow(self.maker.join(table, StateTable({feeds: 1 + 0j}, 0.0, {})), target, set())
        tested = fed | bits.path(slot, ENTRY)
        reached = missed = 0j
        for state, weight in table.weights.items():
            if state & tested == fed:
                reached += weight
            else:
                missed += weight
        self.maker.roundings += len(table.weights) + 4  # those additions, 2 in `both`, a product and a sum
        return odds_of(reached * own[0], missed + reached * own[1], table.dropped, self.maker.roundings)

    def _take_out(self, table: StateTable, zone: int, staying: Set[int], defer: bool = False) -> StateTable:
        """Take a zone out. What it shares with zones that have gone was decided with the first of those."""
        slots, rows, columns, shut = self.tree.slots, self.bits.rows, self.bits.columns, self.bits.shut
        slot = slots[zone]
        feeders, fed = rows[ENTRY] if zone in self.block.inlets else 0, 0
        valves = {}
        for other, (chance, goes, comes) in self.block.edges[zone].items():
            if other in staying:
                other = slots[other]
                if chance[1]:
                    valves[shut[other]] = chance
                if goes:
                    fed |= columns[other]
                if comes:
                    feeders |= rows[other]
        if zone in self.block.shared:
            for others, chance in self.block.shared[zone].items():
                if others <= staying:
                    state = 0
                    for other in others:
                        state |= shut[slots[other]]
                    valves[state], defer = chance, False
        paths = feeders & columns[slot] | fed & rows[slot]
        return self.maker.take_out(table, slot, self.block.own[zone], paths, valves, defer)
