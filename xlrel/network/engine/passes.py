"""Solve one block: a pass from the leaves of its plan to the root, and a pass back."""

from collections.abc import Iterable, Iterator, Set

from xlrel.network.engine.blocks import Block, Target
from xlrel.network.engine.limits import Pruning, TooLarge, Watch
from xlrel.network.engine.odds import CERTAIN, Odds, both
from xlrel.network.engine.plan import Plan, Step
from xlrel.network.engine.states import ENTRY, FIRST_ZONE, Layout
from xlrel.network.engine.tables import NOTHING, Table, Tables

MEMORY = 1_000_000_000
"""The bytes that the tables kept between the two passes may take."""

WORK_A_ZONE = 6
"""What a zone adds to the progress: 1 on the way in, and the rest on the way out."""

_BYTES_A_STATE = 140  # a complex number, the head of an integer and a place in a dict


class Passes:
    def __init__(self, block: Block, plan: Plan, pruning: Pruning, watch: Watch) -> None:
        self.block = block
        self.plan = plan
        self.watch = watch
        self.layout = Layout(plan.width + 1 + any(len(target) > 1 for target in block.targets))
        self.tables = Tables(self.layout, pruning, watch)
        self.slots = {zone: slot + FIRST_ZONE for zone, slot in plan.slots.items()}
        self.room = MEMORY // (_BYTES_A_STATE + self.layout.bits * 4 // 30)

    def run(self, give_up: float) -> Iterator[tuple[Target, Odds]]:
        """The odds of each of the block's targets, given that the entry is fed.

        Raises `TooLarge` if the tables pass `MEMORY`, or the inward pass is not over at the time `give_up`.
        """
        return self._outward(self._inward(give_up))

    def _inward(self, give_up: float) -> dict[Step, Table]:
        """The table of what lies inside each part that the outward pass will need."""
        inside: dict[Step, Table] = {}
        for step in self.plan.steps[:-1]:
            if step.zone is not None:
                part = inside.pop(step.parts[0]) if step.parts else NOTHING
                self.room += len(part.weights)
                table = self._take_out(part, step.zone, step.scope, step.two_ended)
                self.watch.done += 1
            elif step.parts:
                table = self.tables.join(inside[step.parts[0]], inside[step.parts[1]])
            else:
                table = NOTHING
            inside[step] = table
            self.room -= len(table.weights)
            if self.room < 0 or self.watch.now > give_up:
                raise TooLarge
        return inside

    def _outward(self, inside: dict[Step, Table]) -> Iterator[tuple[Target, Odds]]:
        """Hand each step the table of all that lies outside it. At a target that is the whole block."""
        waiting = [(step, NOTHING) for step in self.plan.steps if step.asked and not step.scope]
        while waiting:
            step, outside = waiting.pop()
            if step.target is not None:
                yield step.target, self._answer(outside, step.target)
            elif step.zone is not None:
                (part,) = step.parts
                waiting.append((part, self._narrow(outside, step.scope | {step.zone}, part.scope)))
                self.watch.done += WORK_A_ZONE - 1
            else:
                # The narrower part is put on top, so that few tables wait at a time.
                for part, sibling in (step.parts[::-1], step.parts):
                    beside = inside.pop(sibling)
                    if part.asked:
                        table = self.tables.join(outside, beside)
                        waiting.append((part, self._narrow(table, step.scope, part.scope)))

    def _narrow(self, table: Table, scope: Iterable[int], keep: Set[int]) -> Table:
        around = set(scope)
        for zone in sorted(around - keep):
            around.remove(zone)
            table = self._take_out(table, zone, around)
        return table

    def _answer(self, table: Table, target: Target) -> Odds:
        """From the table of everything but the target's own zones."""
        if len(target) == 1:
            (zone,) = target
            slot = self.slots[zone]
            own = both(self.block.own[zone], table.risks.get(slot, CERTAIN))
            touch = 0 if zone in self.block.inlets else self.layout.wire(slot, ENTRY)
        else:
            # The spare slot stands for the consumer. It is never taken out, so no water passes through it.
            slot, own = self.layout.slots - 1, CERTAIN
            touch = self.layout.wire(slot, ENTRY)
            taps = sum(self.layout.wire(slot, self.slots[zone]) for zone in target)
            tapped = self.tables.join(table, Table({taps: 1 + 0j}, 0.0, {}))
            table = self._narrow(tapped, target, set())
        tested = touch | self.layout.wire(slot, slot)
        reached = missed = 0j
        for state, weight in table.weights.items():
            if state & tested == touch:
                reached += weight
            else:
                missed += weight
        self.tables.roundings += len(table.weights) + 4
        return Odds(reached * own[0], missed + reached * own[1], table.dropped, self.tables.roundings)

    def _take_out(self, table: Table, zone: int, around: Set[int], two_ended: bool = False) -> Table:
        slots, touching = self.slots, self.layout.touching
        reached = touching[ENTRY] if zone in self.block.inlets else 0
        valves = {}
        for other, (chance, is_open) in self.block.valves[zone].items():
            if other in around:
                valves[slots[other]] = chance
                if is_open:
                    reached |= touching[slots[other]]
        slot = slots[zone]
        return self.tables.take_out(
            table, slot, self.block.own[zone], reached & touching[slot], valves, two_ended
        )
