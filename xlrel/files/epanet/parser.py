"""Parses the sections of an EPANET file into a `Model`, by the rules of EPANET's input3.c.

Unlike EPANET, it takes the sections in any order. Every fault is reported with its line.
"""

import math
from collections import defaultdict
from functools import partial
from itertools import pairwise
from typing import TypeVar

from xlrel.checks import listing, quoted
from xlrel.files.epanet.model import VALVE_TYPES, CurvePoint, Levels, Link, Model, ModelNode, rounded
from xlrel.files.epanet.operation import read_operation
from xlrel.files.epanet.options import read_options
from xlrel.files.epanet.sections import Line, Sections, figure, is_number
from xlrel.inputs.sizes import LARGEST_NUMBER
from xlrel.messages import say

Element = TypeVar("Element", ModelNode, Link)


def parse(sections: Sections) -> Model:
    """The model that these sections describe. Its faults go to `sections.findings`."""
    parser = _Parser(sections)
    parser.read_nodes()
    parser.read_links()
    parser.read_demands()
    parser.read_leaks()
    read_operation(sections, parser.model)
    parser.read_map()
    return parser.model


class _Parser:
    """Patterns and curves are read when a row names them, so that an unused one cannot stop anything."""

    def __init__(self, sections: Sections) -> None:
        self.sections = sections
        self.model = Model(read_options(sections))
        self._pattern_lines, self._curve_lines = _by_id(sections["PATTERNS"]), _by_id(sections["CURVES"])
        self._means: dict[str | None, float] = {None: 1.0}
        self._curves: dict[str, list[CurvePoint]] = {}

    def read_nodes(self) -> None:
        sections, nodes = self.sections, self.model.nodes
        for line in sections["JUNCTIONS"]:
            self._add(nodes, "node", ModelNode(line, "junction", sections.number(line, 1, "elevation")))
        for line in sections["RESERVOIRS"] + sections["TANKS"]:
            sections.long_enough(line, 2, "A source needs an ID and a head or elevation.")
            elevation = sections.number(line, 1, "elevation")
            # In either section, EPANET takes a row without levels for a reservoir.
            node = ModelNode(line, "reservoir", elevation, head=elevation)
            if len(line.words) == 3:
                node.head = rounded(elevation * self._at_start(line, 2))
                node.head_pattern = line.name(2)
            elif line.word(3) and sections.long_enough(line, 6, "A tank needs three levels and a diameter."):
                self._read_tank(node)
            self._add(nodes, "node", node)

    def _read_tank(self, node: ModelNode) -> None:
        sections, line = self.sections, node.line
        start, lowest, highest = (sections.number(line, place, "level") for place in (2, 3, 4))
        diameter = sections.number(line, 5, "diameter", 0)
        node.head = rounded(node.elevation + start)
        if curve := self._curve(line, 7):
            self._check_volume_curve(line, curve, lowest, start)
            storage = _interpolate(curve, start) - _interpolate(curve, lowest)
        elif diameter:
            storage = math.pi / 4 * diameter**2 * (start - lowest)
        else:
            return  # To EPANET, a tank of no width is a reservoir.
        storage = float(f"{min(max(storage, 0), LARGEST_NUMBER):.10g}")
        overflows = line.word(8)[:3] == "YES"
        node.kind, node.levels = "tank", Levels(start, lowest, highest, storage, overflows, diameter, curve)

    def _check_volume_curve(self, tank: Line, curve: list[CurvePoint], lowest: float, start: float) -> None:
        """A curve that falls, or does not span the water in the tank, would give a wrong storage."""
        names = {"tank": quoted(tank.words[0]), "curve": quoted(tank.words[7])}
        if fall := next((after for before, after in pairwise(curve) if after.y < before.y), None):
            self.sections.error(fall.line, say("volumes.falls", **names), "volume curve")
        elif lowest < start and (lowest < curve[0].x or curve[-1].x < start):
            levels = {"first": curve[0].x, "last": curve[-1].x, "lowest": lowest, "start": start}
            self.sections.error(tank, say("volumes.curve_short", **names, **levels), "volume curve")

    def read_links(self) -> None:
        sections = self.sections
        readers = (
            ("PIPES", self._pipe, 4, "It needs an ID, two nodes, and a length."),
            ("PUMPS", self._pump, 3, "It needs an ID and two nodes."),
            ("VALVES", self._valve, 5, "It needs an ID, two nodes, a diameter and a type."),
        )
        for section, read, count, needs in readers:
            for line in sections[section]:
                if sections.long_enough(line, count, needs):
                    self._add(self.model.links, "link", read(line))
                    for node in dict.fromkeys(line.words[1:3]):
                        if node not in self.model.nodes:
                            cure = "Add it to [JUNCTIONS], or correct the ID."
                            sections.error(line, f"There is no node {quoted(node)}. {cure}", "node")

    def _pipe(self, line: Line) -> Link:
        sections = self.sections
        length, diameter = sections.number(line, 3, "length", 0), sections.number(line, 4, "diameter", 0)
        link = Link(line, "PIPE", length, diameter or None, sections.number(line, 5, "roughness", 0) or None)
        status = line.word(6)
        if not status[:1].isalpha():
            link.minor_loss, status = sections.number(line, 6, "minor loss"), line.word(7)
            if link.minor_loss < 0:
                link.minor_loss = sections.hydraulic_number(line, 6, "minor loss", 0)
        if status.startswith("CV"):
            link.kind = "CV"
        elif status.startswith("CLOSED"):
            link.status = "closed"
        elif status and not status.startswith("OPEN"):
            message = f"A pipe's status cannot be {quoted(status)}. Use Open, Closed or CV."
            sections.error(line, message, "status")
        return link

    def _pump(self, line: Line) -> Link:
        sections, link = self.sections, Link(line, "PUMP", setting=1.0)
        # Version 1 wrote the power so, and 2.2 reads it.
        if len(line.words) == 4 and is_number(line.words[3]):
            link.power = sections.hydraulic_number(line, 3, "power", 0) or None
        for place in range(4, len(line.words), 2):
            keyword = line.word(place - 1)
            if keyword.startswith("POWER"):
                link.power = sections.hydraulic_number(line, place, "power", 0) or None
            elif keyword.startswith("HEAD"):
                link.curve = self._link_curve(line, place)
            elif keyword.startswith("SPEE"):
                link.setting = sections.hydraulic_number(line, place, "speed", 0)
            elif keyword.startswith("PATT"):
                link.pattern = line.name(place)
                link.speed_by_pattern = max(self._at_start(line, place), 0) if line.name(place) else None
            else:
                message = f"A pump has no {quoted(line.words[place - 1])}. Use HEAD, POWER, SPEED or PATTERN."
                sections.hydraulic_fault(line, message, "pump")
                break
        if link.curve:  # which EPANET prefers
            link.power = None
        return link

    def _valve(self, line: Line) -> Link:
        sections, kind = self.sections, line.word(4)[:3]
        if kind not in VALVE_TYPES:
            types = listing(VALVE_TYPES, 7, last="or")
            sections.error(line, f"A valve's type cannot be {quoted(line.words[4])}. Use {types}.", "type")
        link = Link(line, kind, diameter=sections.number(line, 3, "diameter", 0) or None, status="active")
        if line.word(5) and line.word(-1) in ("OPEN", "CLOSED") and line.words[-1] not in self._curve_lines:
            if line.word(-1) == "CLOSED":
                message = (
                    f"The valve {quoted(link.id)} is taken as open, since EPANET reads no status in a valve's "
                    "row. To close it, list it under [STATUS]."
                )
                sections.warning(line, message, "valve status")
            line = Line(line.number, line.words[:-1])
        if kind == "GPV":
            link.curve = self._link_curve(line, 5)
        elif kind == "TCV" and is_number(line.word(5)):
            # A throttle's setting is the coefficient of its loss, and may be vast to mean "nearly shut".
            link.setting = min(max(float(line.words[5]), 0), LARGEST_NUMBER)
        elif kind == "TCV":
            link.setting = sections.number(line, 5, "setting")
        elif line.word(5):
            link.setting = sections.hydraulic_number(line, 5, "setting")
        link.minor_loss = sections.hydraulic_number(line, 6, "minor loss", 0)
        if kind == "PCV":
            link.curve = self._link_curve(line, 7)
        return link

    def _add(self, register: dict[str, Element], noun: str, element: Element) -> None:
        name = element.line.words[0]
        if (first := register.setdefault(name, element)) is not element:
            message = f"The {noun} {quoted(name)} is also on line {first.line.number}. Give each its own ID."
            self.sections.error(element.line, message, f"{noun} twice")

    def read_demands(self) -> None:
        """Rows of [DEMANDS] replace the junction's own figure."""
        sections, nodes = self.sections, self.model.nodes
        for line in sections["JUNCTIONS"]:
            self._set_demands(nodes[line.words[0]], [self._base_demand(line, 2)])
        listed = defaultdict(list)
        for line in sections["DEMANDS"]:
            name = line.words[0]
            if not sections.long_enough(line, 2, "It needs a junction and a demand."):
                continue
            if name in nodes:
                listed[name].append(self._base_demand(line, 1))
            elif not line.word(0).startswith("MULT"):
                sections.error(line, f"There is no junction {quoted(name)}. Correct the ID.", "junction")
        for name, demands in listed.items():
            if nodes[name].kind == "junction":
                self._set_demands(nodes[name], demands)

    def _base_demand(self, line: Line, position: int) -> tuple[float, str | None]:
        """The demand at this place, and the pattern after it or else the default one."""
        options, base = self.model.options, self.sections.number(line, position, "demand")
        name = line.name(position + 1)
        if not base or (name is None and options.default_pattern not in self._pattern_lines):
            return base, None
        name = name or options.default_pattern
        if name not in self._means:
            factors = self._pattern(line, name)
            self._means[name] = math.fsum(factors) / len(factors)
        return base, name

    def _set_demands(self, node: ModelNode, rows: list[tuple[float, str | None]]) -> None:
        multiplier = self.model.options.multiplier
        node.bases = tuple([(base * multiplier, name) for base, name in rows])
        node.demands = tuple([base * self._means[name] * multiplier for base, name in rows])
        node.demand = rounded(sum(node.demands))

    def read_leaks(self) -> None:
        """Emitters at junctions, and the leakage of pipes. EPANET passes over those on anything else."""
        sections = self.sections
        for line in sections["EMITTERS"]:
            if (node := self.model.nodes.get(line.words[0])) is None or not line.word(1):
                sections.hydraulic_fault(line, "Give a junction's ID and a coefficient.", "emitter")
            elif node.kind == "junction":
                node.emitter = sections.hydraulic_number(line, 1, "emitter coefficient", 0)
        for line in sections["LEAKAGE"]:
            if (link := self.model.links.get(line.words[0])) is None or not line.word(2):
                sections.hydraulic_fault(line, "Give a pipe's ID, a leak area and an expansion.", "leak")
            elif link.kind in ("PIPE", "CV"):
                area, expansion = (sections.hydraulic_number(line, place, "leakage", 0) for place in (1, 2))
                link.leak = (area, expansion) if area or expansion else None

    def read_map(self) -> None:
        """A fault here spoils only the map, and EPANET's solver does not stop for it either."""
        for section, register in (("COORDINATES", self.model.nodes), ("VERTICES", self.model.links)):
            for line in self.sections[section]:
                element, x, y = register.get(line.words[0]), figure(line.word(1)), figure(line.word(2))
                if element is None or x is None or y is None:
                    message = "The point is left off the map: it needs a known ID, an X and a Y."
                    self.sections.warning(line, message, "map")
                elif isinstance(element, Link):
                    element.vertices.append((x, y))
                else:
                    element.point = x, y

    def _pattern(self, user: Line, name: str) -> list[float]:
        """The factors of a pattern that the line `user` names. A faulty pattern counts as 1 throughout."""
        if name not in self.model.patterns:
            rows = self._pattern_lines.get(name, [])
            factors = [figure(word) for line in rows for word in line.words[1:]]
            for line in rows if None in factors else ():
                for place in range(1, len(line.words)):
                    self.sections.hydraulic_number(line, place, "pattern's factor")
            if not factors:
                message = f"There is no pattern {quoted(name)}, so 1 stands for it. Add it to [PATTERNS]."
                self.sections.hydraulic_fault(user, message, "pattern")
            known = [factor for factor in factors if factor is not None]
            is_sound = known and len(known) == len(factors)
            self.model.patterns[name] = (rows[0], known) if is_sound else (user, [1.0])
        return self.model.patterns[name][1]

    def _at_start(self, line: Line, position: int) -> float:
        """The factor at the start of a run, of the pattern that is named at this place."""
        name, options = line.name(position), self.model.options
        factors = self._pattern(line, name) if name else [1.0]
        return factors[options.pattern_start // options.pattern_step % len(factors)]

    def _curve(self, user: Line, position: int) -> list[CurvePoint]:
        """The points of the curve that is named at this place: none if there is no name, or a fault."""
        sections, name = self.sections, user.name(position)
        if name is None:
            return []
        if name not in self._curves:
            rows = self._curve_lines.get(name, [])
            value = partial(sections.hydraulic_number, noun="curve's value")
            points = [CurvePoint(line, value(line, 1), value(line, 2)) for line in rows]
            faulty = [line for line in rows if len(line.words) < 3]
            faulty += [after.line for before, after in pairwise(points) if after.x <= before.x]
            if faulty:
                message = (
                    f"The curve {quoted(name)} needs an X and a Y in each row. Put them in rising order of X."
                )
                sections.hydraulic_fault(faulty[0], message, "curve")
            elif not rows:
                sections.hydraulic_fault(
                    user, f"There is no curve {quoted(name)}. Add it to [CURVES].", "curve"
                )
            self._curves[name] = [] if faulty else points
        return self._curves[name]

    def _link_curve(self, line: Line, position: int) -> str | None:
        if points := self._curve(line, position):
            self.model.curves[line.words[position]] = points
        return line.words[position] if points else None


def _by_id(lines: list[Line]) -> dict[str, list[Line]]:
    found = defaultdict(list)
    for line in lines:
        found[line.words[0]].append(line)
    return dict(found)


def _interpolate(points: list[CurvePoint], x: float) -> float:
    """Linearly, and level beyond the ends, as EPANET reads a volume curve."""
    if x <= points[0].x:
        return points[0].y
    for before, after in pairwise(points):
        if x <= after.x:
            return before.y + (after.y - before.y) * (x - before.x) / (after.x - before.x)
    return points[-1].y
