"""Cover the targets of a wide block with corridors. The bounds hold at any choice of those."""

from collections import Counter
from collections.abc import Iterator

from xlrel.network.engine import corridors
from xlrel.network.engine.blocks import Block, Target
from xlrel.network.engine.decomposition import decompose
from xlrel.network.engine.limits import MANY_STATES, Pruning, TooLarge, Watch
from xlrel.network.engine.passes import Passes
from xlrel.network.engine.weights import Odds

# These trade time against the width of the bounds, which hold at any values. They were set by judgement.
_FEWEST_ROUTES, _MOST_ROUTES = 2, 8  # in a corridor: more give closer bounds, and wider tables
_FEW_TARGETS = 40  # too few to judge a number of routes by
_FINEST_GOAL = 1e-11  # the two networks of a corridor round differently
_LOOSEST_GOAL = 0.1  # a wider gap is not worth aiming at
_DROP_SHARE = 0.25  # of the goal, that each of a corridor's two networks may drop
_TIME_SHARE = 0.02  # of the time left, that the inward pass of either may take


def unsettled(block: Block, answers: dict[Target, Odds], goal: float) -> set[Target]:
    """The targets whose bounds are further apart than the goal."""
    return {target for target in block.targets if answers[target].gap > goal}


class Sweep:
    """Lays corridors through a block, one after another, and improves its targets' bounds in `answers`."""

    def __init__(self, block: Block, answers: dict[Target, Odds], watch: Watch) -> None:
        self.block = block
        self.answers = answers
        self.watch = watch
        self.routes = _FEWEST_ROUTES
        self.tries: Counter[Target] = Counter()  # a corridor has one more route each time its focus is tried
        self.drops_a_zone = 10.0  # what the last corridors dropped, in thresholds

    def run(self, allowance: float, until: float) -> Iterator[bool]:
        """Lay a corridor to the farthest unsettled target, and again, until none is left or none can be helped.

        When the pace is too slow to reach everyone by the time `until`, the goal is loosened until all have met it.
        """
        block, watch = self.block, self.watch
        distance = corridors.distances(block)
        goal = finest = max(allowance, _FINEST_GOAL)
        while watch.now < until:
            waiting = unsettled(block, self.answers, goal)
            if not waiting:
                if goal == finest:
                    return
                goal = max(goal / 4, finest)
                continue
            watch.share = 1 - len(waiting) / len(block.targets)
            focus = max(waiting, key=lambda target: (-self.tries[target], distance[min(target)]))
            if self.routes + self.tries[focus] > _MOST_ROUTES:
                return
            if not self._lay(focus, waiting, goal, until) and goal < _LOOSEST_GOAL:
                goal, self.routes = min(goal * 16, _LOOSEST_GOAL), max(self.routes - 1, _FEWEST_ROUTES)
                self.tries.clear()
            yield True

    def run_once(self, pruning: Pruning) -> None:
        """Lay a corridor to each target, at this level."""
        for target in self.block.targets:
            kept = corridors.find_corridor(self.block, target, pruning.routes, set())
            self._solve(kept, self.block.targets, pruning, time_share=1.0)

    def _lay(self, focus: Target, waiting: set[Target], goal: float, until: float) -> bool:
        """Solve one corridor, and learn from it. Says whether all who wait can be reached in time at that pace."""
        block, watch, began = self.block, self.watch, self.watch.now
        settled = corridors.with_next_junctions(block, set().union(*block.targets - waiting))
        kept = corridors.find_corridor(block, focus, self.routes + self.tries[focus], settled)
        self.tries[focus] += 1
        asked = {target for target in waiting if target <= kept}
        threshold = goal * _DROP_SHARE / (len(kept) * self.drops_a_zone)
        try:
            dropped = self._solve(kept, asked, Pruning(threshold, MANY_STATES), _TIME_SHARE)
        except TooLarge:
            return False
        if not watch.late:  # from then on the tables' size decides what is dropped
            self.drops_a_zone = max(dropped / threshold / len(kept), self.drops_a_zone / 2, 1.0)
        if began + (watch.now - began) * len(waiting) / len(asked) > until:
            return False
        too_narrow_for = sum(self.answers[target].gap > goal + 2 * dropped for target in asked)
        if len(asked) > _FEW_TARGETS and too_narrow_for > len(asked) / 2:
            self.routes = min(self.routes + 1, _MOST_ROUTES)
        return True

    def _solve(self, kept: set[int], targets: set[Target], pruning: Pruning, time_share: float) -> float:
        """Bound the targets in a corridor from below and from above. Gives the most weight that was dropped."""
        dropped = 0.0
        sides = (corridors.with_rest_shut, Odds.at_least), (corridors.with_rest_perfect, Odds.at_most)
        for simplified, improve in sides:
            part = simplified(self.block, kept, targets)
            passes = Passes(part, decompose(part, self.watch), pruning, self.watch)
            passes.inward(time_share)
            for target, odds in passes.outward():
                self.answers[target] = improve(self.answers[target], odds)
                dropped = max(dropped, odds.gap)
        return dropped
