"""Keeps a model's controls, rules and speed patterns away from the links that a crew has shut or started."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from xlrel.hydraulics.project import Project

# From epanet2_enums.h.
_CONTROL_COUNT, _RULE_COUNT, _SPEED_PATTERN, _NO_SETTING = 5, 6, 15, -1e10
_OF_NODE, _OF_LINK = 6, 7
_NO_STATUS = 0  # with no setting either, a rule's action does nothing


class Operation:
    """What runs each link of an open model. Links count from 0.

    Attributes:
        links: Those that a control, a rule or a pattern acts on.
        watched_nodes, watched_links: Those that a control or a rule reads.
        has_rules: Whether there is any rule.
    """

    def __init__(self, project: Project, pumps: Collection[int]) -> None:
        self._project, self._held = project, set[int]()
        # For each link, pairs of calls: one that frees it from something that runs it, and one that undoes that.
        self._calls: dict[int, list[tuple[tuple[Any, ...], tuple[Any, ...]]]] = defaultdict(list)
        self._starters: dict[tuple[int, float], list[int]] = defaultdict(list)
        self._left = set[tuple[int, float]]()
        self.watched_nodes, self.watched_links = set[int](), set[int]()
        for control in range(1, project("getcount", _CONTROL_COUNT) + 1):
            kind, link, setting, node, level = project("getcontrol", control)
            # Disabling is not enough: EPANET applies a disabled control on a junction's pressure all the same.
            off, on = (("setcontrol", control, kind, target, setting, node, level) for target in (0, link))
            self._starters[link - 1, setting].append(len(self._calls[link - 1]))
            self._calls[link - 1].append((off, on))
            project(*on)  # its level is rounded on the way, and must be the same before and after a shut-off
            self.watched_nodes |= {node - 1} if node else set()
        rules = project("getcount", _RULE_COUNT)
        self.has_rules = bool(rules)
        for rule in range(1, rules + 1):
            premises, *actions, _ = project("getrule", rule)
            for premise in range(1, premises + 1):
                kind, number = project("getpremise", rule, premise)[1:3]
                if kind in (_OF_NODE, _OF_LINK):
                    (self.watched_nodes if kind == _OF_NODE else self.watched_links).add(number - 1)
            for branch, count in zip(("then", "else"), actions, strict=True):
                for action in range(1, count + 1):
                    link, *effect = project(f"get{branch}action", rule, action)
                    call = f"set{branch}action", rule, action, link
                    self._calls[link - 1].append(((*call, _NO_STATUS, _NO_SETTING), (*call, *effect)))
        for pump in pumps:
            if pattern := project("getlinkvalue", pump + 1, _SPEED_PATTERN):
                setter = "setlinkvalue", pump + 1, _SPEED_PATTERN
                self._calls[pump].append(((*setter, 0), (*setter, pattern)))
        self.links = sorted(self._calls)

    def hold(self, links: Collection[int]) -> None:
        """Let nothing act on these links, and all that the model has on the others."""
        self.leave_alone({})
        held = self._calls.keys() & links
        for link in held ^ self._held:
            for off, on in self._calls[link]:
                self._project(*(off if link in held else on))
        self._held = held

    def leave_alone(self, speeds: Mapping[int, float]) -> None:
        """Keep the controls from starting these pumps at the speeds that they are already set to.

        A control starts a pump that cannot give the head anew at every step, and EPANET may take a hundred trials
        to stop it again. Left alone, it still runs as soon as the head allows, and other controls still act on it.
        """
        left = {(pump, speed) for pump, speed in speeds.items() if pump not in self._held}
        for pump, speed in left ^ self._left:
            for number in self._starters.get((pump, speed), ()):
                off, on = self._calls[pump][number]
                self._project(*(off if (pump, speed) in left else on))
        self._left = left
