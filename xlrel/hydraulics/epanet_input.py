"""Writes a network as the input that EPANET solves.

The text is made from the network's figures alone. Its IDs are numbers, so any ID of the user's will do. Its units
are feet and cubic feet a second, which EPANET works in: given kilowatts, version 2.3 converts a pump's power twice,
and makes the pump a third too strong.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xlrel.hydraulics.reach import Flags, Floats, Indexes, WaterSearch
from xlrel.hydraulics.requirements import is_main, open_pipes
from xlrel.hydraulics.series import Series, series_in
from xlrel.hydraulics.starters import starter_curve
from xlrel.hydraulics.timeline_input import SETTING_UNITS, TimelineWriter
from xlrel.network.hydraulic_data import Control, ControlValve, Curve, Mode, Pump
from xlrel.network.model import Network, Pipe
from xlrel.network.units import CUBIC_FOOT, EPANET_PSI_IN_A_METRE, FOOT, HORSEPOWER, MM_IN_AN_INCH

_SAME_LEVEL = 1e-6  # m
_LARGE = 2_000  # links. A smaller model is quick enough without shortcuts
_WIDE = 1000.0  # mm: the diameter of a link that loses no head
_FORMULAS = {"Hazen-Williams": "H-W", "Darcy-Weisbach": "D-W", "Chezy-Manning": "C-M"}
_SMOOTH = {"Hazen-Williams": 150.0, "Darcy-Weisbach": 0.001, "Chezy-Manning": 0.009}
# EPANET wants a section after those that it refers to.
_SECTIONS = (
    "OPTIONS", "CURVES", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "EMITTERS", "LEAKAGE",
    "STATUS",
)  # fmt: skip

_SECTIONS_OVER_TIME = ("TIMES", "PATTERNS", *_SECTIONS, "DEMANDS", "CONTROLS", "RULES")

SPARE = 0
"""A junction that never has water. It stands for every node that no head can reach."""


class PressureControl(NamedTuple):
    """Puts a link into a mode when a junction's pressure is `above` or below `pressure`, in m."""

    link: int
    mode: Mode
    node: int
    above: bool
    pressure: float


class Joint(NamedTuple):
    """A node that lies within a `link`, after a `share` of its head loss. Its `elevation` is in m."""

    link: int
    share: float
    elevation: float


@dataclass
class EpanetInput:
    """The `text` for EPANET, and what its nodes and links are. They count from 0 here, and from 1 in EPANET.

    By node: `fixed` marks the reservoirs and tanks, and `elevations` are m. By link: `kinds` are PIPE, CV, PUMP or
    a valve's type, `modes` are those at the start, and `one_way` marks where water cannot run back.
    `valves` numbers the isolation valves that are links. `powers` are those of the pumps of constant power.
    They, the settings and the `leaks` are in EPANET's units.

    Over time, `modes` are those before any control acts, and the text holds the `controls`. `demand_owners` then has,
    by node, the consumer of each of its rows of demand, or -1 for an inflow or another demand.
    A model that is `large` takes shortcuts there. Pipes in series share one link, and their `joints` are no nodes.
    `starters` are valves, by pump, that only EPANET knows: they are its last links, and their nodes in no `ends`.
    """

    text: str = ""
    nodes: dict[str, int] = field(default_factory=dict)
    pipes: dict[str, int] = field(default_factory=dict)
    valves: dict[str, int] = field(default_factory=dict)
    curves: list[tuple[str, str]] = field(default_factory=list)
    link_names: list[str] = field(default_factory=list)
    kinds: list[str] = field(default_factory=list)
    modes: list[Mode] = field(default_factory=list)
    controls: list[PressureControl] = field(default_factory=list)
    leaks: dict[int, tuple[float, float]] = field(default_factory=dict)
    emitters: list[int] = field(default_factory=list)
    powers: dict[int, float] = field(default_factory=dict)
    demand_owners: dict[int, list[int]] = field(default_factory=dict)
    large: bool = False
    joints: list[Joint] = field(default_factory=list)
    starters: dict[int, int] = field(default_factory=dict)
    ends: Indexes = field(init=False)
    one_way: Flags = field(init=False)
    fixed: Flags = field(init=False)
    elevations: Floats = field(init=False)

    def link(self, name: str) -> int | None:
        return self.pipes.get(name, self.valves.get(name))

    def element(self, word: str) -> tuple[str, str] | None:
        """What one of the text's IDs stands for: "node", "link" or "curve", and the user's ID."""
        number = int(word[1:])
        if word[0] == "C":
            return self.curves[number]
        if word[0] == "L":
            return "link", self.link_names[number]
        return next((("node", name) for name, node in self.nodes.items() if node == number), None)


def epanet_input(network: Network, over_time: bool = False) -> EpanetInput:
    """The input for a network that has passed `require_data`.

    With `over_time` it also holds the full demands, the patterns, controls, rules and time steps, and tanks of
    their true size. It has no duration.
    """
    return _Writer(network, over_time).write()


class _Writer:
    def __init__(self, network: Network, over_time: bool) -> None:
        self.network, self.data, self.model = network, network.hydraulics, EpanetInput()
        self.rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self.heads = {source.node: source.head for source in network.sources if source.head is not None}
        self.elevations = {node.id: node.elevation or 0.0 for node in network.nodes.values()}
        self.plant: dict[str, Pump | ControlValve] = {pump.link: pump for pump in self.data.pumps}
        self.plant |= {valve.link: valve for valve in self.data.valves}
        self.curve_ids: dict[tuple[str, str, bool], str] = {}
        self.ends: list[tuple[int, int]] = []
        self.starters: dict[
            str, tuple[int, Curve]
        ] = {}  # by pump, the node before its starter, and the curve
        self.timeline = TimelineWriter(network, self.rows) if over_time else None

    def write(self) -> EpanetInput:
        model, pipes = self.model, open_pipes(self.network)
        valves = [
            Pipe(valve.id, valve.start, valve.end, length=0.0, diameter=valve.diameter, kind="control valve")
            for valve in self.network.valves
            if valve.pipe is None and valve.status != "closed" and valve.start != valve.end
        ]
        model.large = bool(self.timeline) and len(pipes) + len(valves) >= _LARGE
        series = list(series_in(self.network, [*pipes, *valves])) if model.large else []
        joined = {name for each in series for name in each.ids}
        pipes = [pipe for pipe in pipes if pipe.id not in joined] + [each.pipe for each in series]
        self._write_options()
        self._write_nodes([*pipes, *valves])
        # EPANET numbers the links as it reads them, so they are written section by section.
        taken = {pipe.id for pipe in self.network.pipes}  # a valve may have a pipe's ID
        links = [(pipe, model.pipes, self.plant.get(pipe.id)) for pipe in pipes]
        links += [(v, model.valves, None if v.id in taken else self.plant.get(v.id)) for v in valves]
        links = [link for link in links if link[0].start in model.nodes]
        # EPANET wants a junction, and a link to each.
        spare_link = self._new_link("", len(model.fixed) - 1, SPARE, "PIPE", "closed")
        self.rows["PIPES"].append((*spare_link, 1, 1, 1))
        for link, register, plant in sorted(links, key=lambda link: _section_rank(link[0], link[2])):
            register[link.id] = len(model.kinds)
            self._write_link(link, plant)
        self._record(series)
        self._write_starters()
        held_open = self._write_timeline(self.timeline) if self.timeline else self._start_controls()
        self.rows["STATUS"] = [
            (f"L{link}", mode)
            for link, (kind, mode) in enumerate(zip(model.kinds, model.modes, strict=True))
            if mode != "open" or kind not in ("PIPE", "CV")
        ]
        model.ends = np.array(self.ends, dtype=np.intp)
        model.one_way = self._one_way(held_open)
        sections = (
            "\n".join([f"[{name}]", *(" ".join(map(str, row)) for row in self.rows[name])])
            for name in (_SECTIONS_OVER_TIME if self.timeline else _SECTIONS)
        )
        model.text = "\n".join([*sections, "[END]\n"])
        return model

    def _record(self, series: list[Series]) -> None:
        model = self.model
        for pipe, ids, joints in series:
            if link := model.pipes.get(pipe.id):
                model.pipes |= dict.fromkeys(ids, link)
                model.joints += [Joint(link, joints[node], self.elevations.get(node, 0.0)) for node in joints]

    def _choose_starters(self, junctions: set[str]) -> None:
        """A pump into a tank gets none, as the tank must stop the pump itself when it is full."""
        for link in open_pipes(self.network):
            if link.end in junctions and isinstance(pump := self.plant.get(link.id), Pump):
                points = (
                    self.data.curves.get(pump.curve, ()) if pump.curve else (pump.duty,) if pump.duty else ()
                )
                if curve := starter_curve(points):
                    self.starters[link.id] = SPARE + 1 + len(self.starters), curve

    def _write_starters(self) -> None:
        model = self.model
        for number, (pump, (node, curve)) in enumerate(self.starters.items(), len(model.kinds)):
            link, name = model.pipes[pump], f"S{number}"
            model.starters[link] = number
            self.rows["CURVES"] += [(name, *point) for point in curve]
            self.rows["VALVES"].append((name, f"N{node}", f"N{self.ends[link][1]}", 12, "GPV", name, 0))

    def _write_timeline(self, timeline: TimelineWriter) -> set[int]:
        """Write what changes over time. Returns the links that a control or rule opens."""
        model = self.model
        timeline.write_times()
        junctions = {name: node for name, node in model.nodes.items() if not model.fixed[node]}
        model.demand_owners = timeline.write_demands(junctions)
        return timeline.write_operation(model.nodes, model.valves | model.pipes, model.kinds)

    def _write_options(self) -> None:
        settings = self.network.settings
        self.rows["OPTIONS"] = [
            ("UNITS CFS",),
            ("PRESSURE FEET",),
            ("HEADLOSS", _FORMULAS[settings.head_loss]),
            ("VISCOSITY", max(settings.viscosity, 0.002)),  # a smaller figure would be taken as absolute
            ("EMITTER EXPONENT", settings.emitter_exponent),
            ("BACKFLOW ALLOWED NO",),  # or an emitter above the water would feed the network
            # The least slope of a link's head loss, in ft for each cfs. At EPANET's 1e-7, the rounding of very
            # high heads shows as flow through wide-open valves, and may keep the solution from settling.
            ("RQTOL 1e-5",),
        ]

    def _write_nodes(self, links: list[Pipe]) -> None:
        """Leave out the parts that have no head, for which EPANET's equations are singular."""
        model, heads = self.model, self.heads
        names = list(dict.fromkeys([*heads, *(node for link in links for node in (link.start, link.end))]))
        numbers = {name: number for number, name in enumerate(names)}
        ends = np.array([(numbers[link.start], numbers[link.end]) for link in links], dtype=np.intp)
        joined = WaterSearch(ends.reshape(-1, 2), np.arange(len(names)) < len(heads)).wet()
        junctions = [name for name, wet in zip(names, joined, strict=True) if wet and name not in heads]
        tanks = {tank.node: tank for tank in self.data.tanks if tank.node in heads}
        in_order = [*junctions, *(name for name in heads if name not in tanks), *tanks]
        if model.large:
            self._choose_starters(set(junctions))
        unnamed = 1 + len(self.starters)
        model.nodes = {name: number for number, name in enumerate(in_order, unnamed)}
        model.fixed = np.arange(unnamed + len(in_order)) >= unnamed + len(junctions)
        model.elevations = np.array([0.0] * unnamed + [self.elevations.get(name, 0.0) for name in in_order])
        self.rows["JUNCTIONS"] += [(f"N{number}", 0) for number in range(unnamed)]
        exponent = min(self.network.settings.emitter_exponent, 10)
        for name, number in model.nodes.items():
            node, elevation = f"N{number}", self.elevations.get(name, 0.0)
            if self.timeline and name in heads:
                self.timeline.write_source(name, node, heads[name])
            elif name in tanks:
                tank, level = tanks[name], heads[name] - elevation
                limits = tank.minimum_level, level + 1 if tank.maximum_level is None else tank.maximum_level
                level = next((limit for limit in limits if abs(limit - level) < _SAME_LEVEL), level)
                feet = (height / FOOT for height in (elevation, level, *limits))
                self.rows["TANKS"].append((node, *feet, 1, 0, "*", "YES" if tank.overflows else "NO"))
            elif name in heads:
                self.rows["RESERVOIRS"].append((node, heads[name] / FOOT))
            else:
                self.rows["JUNCTIONS"].append((node, elevation / FOOT))
                if name in self.data.node_flows and (emitter := self.data.node_flows[name].emitter):
                    model.emitters.append(number)
                    self.rows["EMITTERS"].append(
                        (node, emitter / CUBIC_FOOT / EPANET_PSI_IN_A_METRE**exponent)
                    )

    def _new_link(self, name: str, start: int, end: int, kind: str, mode: Mode) -> tuple[str, str, str]:
        model = self.model
        model.link_names.append(name)
        model.kinds.append(kind)
        model.modes.append(mode)
        self.ends.append((start, end))
        return f"L{len(self.ends) - 1}", f"N{start}", f"N{end}"

    def _write_link(self, link: Pipe, plant: Pump | ControlValve | None) -> None:
        place = link.id, self.model.nodes[link.start], self.model.nodes[link.end]
        if isinstance(plant, Pump):
            mode: Mode = plant.speed if plant.running and plant.speed else "closed"
            ids = self._new_link(*place, "PUMP", mode)
            if link.id in self.starters:
                ids = *ids[:2], f"N{self.starters[link.id][0]}"
            speed = self.timeline.speed_words(link.id) if self.timeline else ()
            self.rows["PUMPS"].append((*ids, *self._pump_words(plant), *speed))
        elif plant:
            setting = (plant.setting or 0.0) / SETTING_UNITS.get(plant.type, 1)
            mode = "open" if plant.type == "GPV" else setting
            ids = self._new_link(*place, plant.type, mode if plant.status == "active" else plant.status)
            curve = self._curve("curve", plant.curve, plant.type == "PCV") if plant.curve else ""
            inches = (plant.diameter or link.diameter or _WIDE) / MM_IN_AN_INCH
            loss = (link.minor_loss or 0) if plant.minor_loss is None else plant.minor_loss
            figures = (curve, loss) if plant.type == "GPV" else (setting, loss, curve * (plant.type == "PCV"))
            self.rows["VALVES"].append((*ids, inches, plant.type, *figures))
        elif is_main(link) or _has_check_valve(link):
            self._write_pipe(link, self._new_link(*place, "CV" if _has_check_valve(link) else "PIPE", "open"))
        else:
            inches = ((link.diameter or _WIDE) if link.minor_loss else _WIDE) / MM_IN_AN_INCH
            ids = self._new_link(*place, "TCV", "open")
            self.rows["VALVES"].append((*ids, inches, "TCV", 0, link.minor_loss or 0))

    def _write_pipe(self, pipe: Pipe, ids: tuple[str, str, str]) -> None:
        formula = self.network.settings.head_loss
        feet, inches = 1000 * (pipe.length or 0) / FOOT or 0.01, (pipe.diameter or _WIDE) / MM_IN_AN_INCH
        roughness = (pipe.roughness or _SMOOTH[formula]) / (FOOT if formula == "Darcy-Weisbach" else 1)
        status = "CV" if _has_check_valve(pipe) else "OPEN"
        self.rows["PIPES"].append((*ids, feet, inches, roughness, pipe.minor_loss or 0, status))
        if pipe.id in self.data.leaks:
            area, expansion = self.data.leaks[pipe.id]
            self.model.leaks[len(self.ends) - 1] = area * FOOT, expansion * FOOT
            self.rows["LEAKAGE"].append((ids[0], area * FOOT, expansion * FOOT))

    def _pump_words(self, pump: Pump) -> tuple[object, ...]:
        if pump.curve:
            return "HEAD", self._curve("curve", pump.curve)
        if pump.duty:
            return "HEAD", self._curve("link", pump.link, points=(pump.duty,))
        power = self.model.powers[len(self.ends) - 1] = (pump.power or 0.0) / HORSEPOWER
        return "POWER", power

    def _curve(self, noun: str, name: str, of_opening: bool = False, points: Curve = ()) -> str:
        """The ID of a curve, which is written when it is first named."""
        key = noun, name, of_opening
        if key not in self.curve_ids:
            word = self.curve_ids[key] = f"C{len(self.model.curves)}"
            self.model.curves.append((noun, name))
            x_unit, y_unit = (0.01, 0.01) if of_opening else (CUBIC_FOOT, FOOT)
            self.rows["CURVES"] += [
                (word, x / x_unit, y / y_unit) for x, y in points or self.data.curves.get(name, ())
            ]
        return self.curve_ids[key]

    def _start_controls(self) -> set[int]:
        """Apply the controls that act at time 0, and keep those on a junction's pressure. Returns what those open."""
        model = self.model
        for control in self.data.controls:
            link = model.link(control.link)
            if link is None or model.kinds[link] == "CV":
                continue
            mode = control.mode
            if model.kinds[link] == "PUMP":
                mode = 1.0 if mode == "open" else mode or "closed"
            elif not isinstance(mode, str):
                mode /= SETTING_UNITS.get(model.kinds[link], 1)
            if control.node is not None and control.node not in self.heads:
                node = model.nodes.get(control.node, SPARE)
                model.controls.append(PressureControl(link, mode, node, control.above, control.level))
            elif self._acts_at_start(control):
                model.modes[link] = mode
        return {control.link for control in model.controls if control.mode == "open"}

    def _acts_at_start(self, control: Control) -> bool:
        if control.node is None:
            return control.time == 0
        excess = self.heads[control.node] - self.elevations.get(control.node, 0.0) - control.level
        return excess > -_SAME_LEVEL if control.above else excess < _SAME_LEVEL

    def _one_way(self, opened: set[int]) -> Flags:
        """A PRV or PSV that is held wide open passes water both ways."""
        model = self.model
        one_way = np.isin(model.kinds, ("CV", "PUMP", "PRV", "PSV"))
        opened = opened.union(link for link, mode in enumerate(model.modes) if mode == "open")
        one_way[[link for link in opened if model.kinds[link] in ("PRV", "PSV")]] = False
        return one_way


def _has_check_valve(pipe: Pipe) -> bool:
    return pipe.forward or pipe.kind == "check valve pipe"


def _section_rank(link: Pipe, plant: Pump | ControlValve | None) -> int:
    """0 for a link that goes under [PIPES], 1 for [PUMPS] and 2 for [VALVES]."""
    if plant:
        return 1 if isinstance(plant, Pump) else 2
    return 0 if is_main(link) or _has_check_valve(link) else 2
