"""Writes the sections of EPANET's input that only a run over time has. `epanet_input` has the rest, and the units."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from xlrel.network.hydraulic_data import Tank
from xlrel.network.model import Network, Source
from xlrel.network.timeline import Clause, PatternUse, TankShape
from xlrel.network.units import CUBIC_FOOT, DAY, FOOT

SETTING_UNITS = {"PRV": FOOT, "PSV": FOOT, "PBV": FOOT, "FCV": CUBIC_FOOT, "PCV": 0.01}
"""What a valve's setting is divided by, to give it in EPANET's units."""

NOBODY = -1
"""The owner of a row of demand that is no consumer's."""

_USUAL_DEPTH = 4.0  # m of water in a tank that has a Storage and no levels: a common depth, by judgement
_SAME_LEVEL = 1e-6  # m
_FACTORS_A_ROW = 12  # EPANET reads only the first 40 words of a row
_RELATIONS = {"is": "=", "is not": "<>", "below": "<", "above": ">", "at most": "<=", "at least": ">="}
_UNITS = {"demand": CUBIC_FOOT, "flow": CUBIC_FOOT, "head": FOOT, "level": FOOT, "pressure": FOOT}

Row = tuple[object, ...]


class Vessel(NamedTuple):
    """A tank as it is run: its `level` at the start and its limits, in m above its node's elevation, and its shape."""

    level: float
    minimum: float
    maximum: float
    shape: TankShape
    overflows: bool

    @property
    def storage(self) -> float:
        """The m³ between its minimum level and that at the start."""
        if self.shape.diameter:
            return math.pi / 4 * self.shape.diameter**2 * (self.level - self.minimum)
        levels, volumes = np.array(self.shape.volumes).T
        least, now = np.interp([self.minimum, self.level], levels, volumes)
        return float(now - least)


def vessels(network: Network) -> dict[str, Vessel]:
    """The sources that can empty, by node. One with no shape is the cylinder that holds its Storage at its Head."""
    data, found = network.hydraulics, {}
    tanks = {tank.node: tank for tank in data.tanks}
    for source in network.sources:
        shape = data.timeline.shapes.get(source.node)
        if source.head is not None and (shape or source.storage is not None):
            level = source.head - _elevation(network, source.node)
            found[source.node] = _vessel(source, level, tanks.get(source.node), shape)
    return found


def _elevation(network: Network, node: str) -> float:
    return (network.nodes[node].elevation or 0.0) if node in network.nodes else 0.0


def _vessel(source: Source, level: float, tank: Tank | None, shape: TankShape | None) -> Vessel:
    if tank is None and shape and shape.volumes:
        tank = Tank(source.node, shape.volumes[0][0], shape.volumes[-1][0])
    elif tank is None:
        depth = min(level, _USUAL_DEPTH) if level > _SAME_LEVEL else _USUAL_DEPTH
        if shape and shape.diameter and source.storage is not None:
            depth = source.storage / (math.pi / 4 * shape.diameter**2)
        tank = Tank(source.node, level - depth)
    limits = tank.minimum_level, level if tank.maximum_level is None else tank.maximum_level
    level = next((limit for limit in limits if abs(limit - level) < _SAME_LEVEL), level)
    if shape is None:  # nothing tells the size of a tank that starts empty, so it gets 1 m²
        area = source.storage / (level - limits[0]) if source.storage and level > limits[0] else 1.0
        shape = TankShape(math.sqrt(4 * area / math.pi))
    return Vessel(level, *limits, shape, tank.overflows)


class TimelineWriter:
    """Adds its rows to `rows`, by section."""

    def __init__(self, network: Network, rows: dict[str, list[Row]]) -> None:
        self._network, self._rows, self._timeline = network, rows, network.hydraulics.timeline
        self._vessels = vessels(network)
        self._pattern_ids = {name: f"P{number}" for number, name in enumerate(self._timeline.patterns)}
        self._means = {name: math.fsum(each) / len(each) for name, each in self._timeline.patterns.items()}
        self._uses: dict[tuple[str, str | None], list[PatternUse]] = defaultdict(list)
        for use in self._timeline.uses:
            self._uses[use.varies, use.id].append(use)
        self._raised: dict[str, float] = {}  # m to add to a level, where EPANET gets another elevation

    def write_times(self) -> None:
        """Write the time steps and the patterns."""
        times = self._timeline.times
        steps = {
            "HYDRAULIC TIMESTEP": times.hydraulic_step,
            "PATTERN TIMESTEP": times.pattern_step,
            "PATTERN START": times.pattern_start,
            "RULE TIMESTEP": times.rule_step,
            "REPORT TIMESTEP": times.report_step,
            "START CLOCKTIME": times.clock_start % 24,
        }
        self._rows["TIMES"] = [(name, _clock(hours)) for name, hours in steps.items() if hours]
        for name, factors in self._timeline.patterns.items():
            for first in range(0, len(factors), _FACTORS_A_ROW):
                self._rows["PATTERNS"].append(
                    (self._pattern_ids[name], *factors[first : first + _FACTORS_A_ROW])
                )

    def _pattern(self, varies: str, name: str) -> str | None:
        return next((use.pattern for use in self._uses.get((varies, name), ())), None)

    def speed_words(self, pump: str) -> Row:
        """What a pump's row gains if its speed follows a pattern."""
        return ("PATTERN", self._pattern_ids[name]) if (name := self._pattern("speed", pump)) else ()

    def write_source(self, name: str, node: str, head: float) -> None:
        """Write a tank or a reservoir. EPANET takes both under [TANKS], so they keep the order of their numbers."""
        elevation = _elevation(self._network, name)
        if vessel := self._vessels.get(name):
            raised = self._raised[name] = max(-vessel.minimum, 0.0)  # EPANET takes no level under 0
            levels = ((height + raised) / FOOT for height in vessel[:3])
            curve = f"V{node[1:]}" if vessel.shape.volumes else "*"
            self._rows["CURVES"] += [
                (curve, (level + raised) / FOOT, volume / FOOT**3) for level, volume in vessel.shape.volumes
            ]
            shape = (vessel.shape.diameter or 1.0) / FOOT, 0, curve, "YES" if vessel.overflows else "NO"
            self._rows["TANKS"].append((node, (elevation - raised) / FOOT, *levels, *shape))
            return
        if pattern := self._pattern("head", name):  # the Head is that at the start
            times, factors = self._timeline.times, self._timeline.patterns[pattern]
            period = round(3600 * times.pattern_start) // max(round(3600 * times.pattern_step), 1)
            head = head / factor if (factor := factors[period % len(factors)]) else elevation
        self._raised[name] = elevation - head
        self._rows["TANKS"].append((node, head / FOOT, self._pattern_ids.get(pattern or "", "")))

    def write_demands(self, junctions: Mapping[str, int]) -> dict[int, list[int]]:
        """Write the full demands and the inflows. Returns, for each node, the consumer of each of its rows."""
        owners: dict[int, list[int]] = defaultdict(list)

        def write(node: str, flow: float, pattern: str | None, owner: int) -> None:
            if node in junctions:
                pattern_id = self._pattern_ids.get(pattern or "", "")
                self._rows["DEMANDS"].append((f"N{junctions[node]}", flow / CUBIC_FOOT, pattern_id))
                owners[junctions[node]].append(owner)

        for varies, node, mean, owner in self._mean_flows():
            uses = self._uses.get((varies, node)) or self._uses.get((varies, None), [])
            parts = [(use, (use.base or 1.0) * self._means.get(use.pattern or "", 1.0)) for use in uses]
            if total := sum(part for _, part in parts):
                for use in (use for use, part in parts if part):
                    write(node, mean * (use.base or 1.0) / total, use.pattern, owner)
            else:
                write(node, mean, None, owner)
        for use in self._timeline.uses:  # water that goes to and fro has no mean, and so no other place
            if use.id and use.base and self._means.get(use.pattern or "") == 0:
                write(use.id, use.base, use.pattern, NOBODY)
        return dict(owners)

    def _mean_flows(self) -> Iterator[tuple[str, str, float, int]]:
        for number, consumer in enumerate(self._network.consumers):
            shares = consumer.node_demands or [1.0] * len(consumer.nodes)
            for node, share in zip(consumer.nodes, shares, strict=True):
                yield "demand", node, (consumer.demand or 0.0) * share / (sum(shares) or 1.0), number
        for node, flows in self._network.hydraulics.node_flows.items():
            if flows.other_demand:
                yield "demand", node, flows.other_demand, NOBODY
            if flows.inflow:
                yield "inflow", node, -flows.inflow, NOBODY

    def write_operation(
        self, nodes: Mapping[str, int], links: Mapping[str, int], kinds: list[str]
    ) -> set[int]:
        """Write the controls and the rules. Returns the links that any of them holds wide open.

        A node or link that the model lacks is taken for its spare one, number 0, which is dry and closed.
        """
        opened = set()
        for control in self._network.hydraulics.controls:
            if (link := links.get(control.link)) is None or kinds[link] == "CV":
                continue
            mode, time = control.mode, control.time or 0.0
            if mode == "open":
                opened.add(link)
            if control.node is not None:
                level = (control.level + self._raised.get(control.node, 0.0)) / FOOT
                when: Row = (
                    "IF NODE",
                    f"N{nodes.get(control.node, 0)}",
                    "ABOVE" if control.above else "BELOW",
                    level,
                )
            elif control.daily:
                when = "AT CLOCKTIME", _clock((time + self._timeline.times.clock_start) % (DAY / 3600))
            else:
                when = "AT TIME", _clock(time)
            setting = mode if isinstance(mode, str) else mode / SETTING_UNITS.get(kinds[link], 1)
            self._rows["CONTROLS"].append(("LINK", f"L{link}", setting, *when))
        for number, rule in enumerate(self._timeline.rules):
            self._rows["RULES"].append(("RULE", number))
            for place, clause in enumerate(rule.clauses):
                link, acts = links.get(clause.link or "", 0), place >= rule.first_action
                if acts and (not link or kinds[link] == "CV"):
                    self._rows["RULES"].append((clause.word, "LINK L0 STATUS IS CLOSED"))
                    continue
                if acts and clause.value == "open":
                    opened.add(link)
                subject = f"LINK L{link}" if clause.link else "SYSTEM"
                if clause.node:
                    subject = f"NODE N{nodes.get(clause.node, 0)}"
                words = (
                    clause.variable.replace(" ", "").upper(),
                    "IS" if acts else _RELATIONS[clause.relation],
                )
                self._rows["RULES"].append((clause.word, subject, *words, self._value(clause, kinds[link])))
            self._rows["RULES"].append(("PRIORITY", rule.priority))
        return opened

    def _value(self, clause: Clause, kind: str) -> object:
        value, variable = clause.value, clause.variable
        if isinstance(value, str):
            return value.upper()
        if variable in ("time", "clock time"):
            return _clock(value)
        if variable in ("level", "pressure"):
            value += self._raised.get(clause.node or "", 0.0)
        return value / (SETTING_UNITS.get(kind, 1) if variable == "setting" else _UNITS.get(variable, 1))


def _clock(hours: float) -> str:
    """A time for EPANET, in hours. It cuts them down to whole seconds, so a little is added.

    >>> int(3600 * float(_clock(61 / 60)))
    3660
    """
    return repr((round(3600 * hours) + 0.001) / 3600)
