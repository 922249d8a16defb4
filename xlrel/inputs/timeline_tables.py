"""Reads a network's `Timeline` from its tables, and writes it back as rows.

A fault here stops a run over time and nothing else, so a workbook with a sheet Rules of its own still works.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import astuple, dataclass, field, fields, replace
from itertools import pairwise
from typing import Any

from xlrel.checks import Check, quoted
from xlrel.inputs import hydraulic_schemas as schemas
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.hydraulic_cells import BadRow, columns_of
from xlrel.inputs.hydraulic_schemas import LINK_VARIABLES, NODE_VARIABLES, SYSTEM_VARIABLES, value_column
from xlrel.inputs.ids import Register
from xlrel.inputs.schema import Row, Schema
from xlrel.inputs.table import Table
from xlrel.messages import say
from xlrel.network.timeline import Clause, PatternUse, Rule, TankShape, Timeline, Times

_UNNAMED = "Daily"  # the pattern whose rows give no name
_SECOND = 1 / 3600
_CLAUSE_ORDER = re.compile(r"if( and| or)* then( and)*( else( and)*)?")


@dataclass
class TimelineReader:
    """Builds the `Timeline`. `kinds` has, for each link that takes a setting, PUMP or its valve's type."""

    tables: Mapping[str, Table]
    nodes: Callable[[], Register]
    links: Callable[[], Register]
    kinds: Mapping[str, str]
    _findings: Findings = field(default_factory=Findings)
    _places: dict[tuple[str, str], Place] = field(default_factory=dict)

    def read(self, earlier: tuple[Check, ...]) -> Timeline:
        """The timeline, whose problems begin with those that were found `earlier`, in its tables' cells."""
        patterns, times = self._patterns(self._times())
        uses = self._uses(patterns)
        shapes, rules = self._shapes(), self._rules()
        return Timeline(times, patterns, uses, shapes, rules, (*earlier, *self._findings.checks()))

    def _each_row(self, schema: Schema, take: Callable[[Row], object]) -> None:
        """Hand each row's cells to `take`, and report what it refuses."""
        if (table := self.tables.get(schema.name)) is None:
            return
        columns, key = columns_of(table), schema.fields[0].name
        for row in range(table.size):
            if (schema.name, columns[key][row]) not in self._places:
                self._places[schema.name, columns[key][row]] = table.place(row, key)
            try:
                take({name: values[row] for name, values in columns.items()})
            except BadRow as fault:
                self._findings.error(
                    str(fault), table.place(row, fault.column), f"{schema.name} {fault.column}"
                )

    def _refuse(self, schema: Schema, name: str | None, message: str) -> None:
        """Report a fault of all the rows of this ID, at the first of them."""
        table = self.tables[schema.name]
        self._findings.error(message, self._places.get((schema.name, name or ""), Place(table.sheet)))

    def _known(self, cells: Row, column: str) -> str:
        register = self.nodes() if column == "Node" else self.links()
        if (found := register.find(_needed(cells, column))) is None:
            raise BadRow(column, register.unknown(cells[column]))
        return found

    def _times(self) -> Times:
        found: list[Times] = []

        def take(cells: Row) -> None:
            if found:
                raise BadRow("Hydraulic step", say("timeline.one_row"))
            given = zip(fields(Times), cells.values(), strict=True)
            found.append(Times(**{each.name: value for each, value in given if value is not None}))

        self._each_row(schemas.TIMES, take)
        return found[0] if found else Times()

    def _patterns(self, times: Times) -> tuple[dict[str, tuple[float, ...]], Times]:
        """The patterns. Where their rows have a Time, its spacing is the pattern step."""
        rows: dict[str, list[tuple[float | None, float]]] = defaultdict(list)

        def take(cells: Row) -> None:
            name = cells["Pattern"] or next(reversed(rows), _UNNAMED)  # a name may head its rows
            rows[name].append((cells["Time"], _needed(cells, "Factor")))

        self._each_row(schemas.PATTERNS, take)
        patterns, step = {}, None
        for name, points in rows.items():
            factors = [factor for _, factor in points]
            if len(points) > 1 and (hours := [hour for hour, _ in points if hour is not None]):
                step = step or (hours[-1] - hours[0]) / (len(points) - 1)
                gaps = (after - before for before, after in pairwise(hours))
                if len(hours) < len(points) or step < _SECOND or any(abs(g - step) > step / 10 for g in gaps):
                    self._refuse(schemas.PATTERNS, name, say("timeline.uneven", id=quoted(name)))
                    continue
                if math.isclose(hours[-1] - hours[0], 24) and factors[0] == factors[-1]:
                    factors.pop()  # midnight, typed at both ends of the day
                late = round(hours[0] / step) % len(factors)
                factors = factors[-late:] + factors[:-late]
            patterns[name] = tuple(factors)
        return patterns, replace(times, pattern_step=step) if step else times

    def _uses(self, patterns: Mapping[str, tuple[float, ...]]) -> tuple[PatternUse, ...]:
        """What follows which pattern. A single pattern that no row names is that of every demand."""
        uses = []

        def take(cells: Row) -> None:
            varies, pattern = _needed(cells, "Varies"), cells["Pattern"]
            if pattern is not None and pattern not in patterns:
                raise BadRow("Pattern", say("timeline.no_pattern", id=quoted(pattern)))
            is_default = varies == "demand" and cells["Node"] is None
            name = None if is_default else self._known(cells, "Link" if varies == "speed" else "Node")
            if varies == "speed" and self.kinds.get(name or "") != "PUMP":
                raise BadRow("Link", say("timeline.no_pump", id=quoted(name)))
            uses.append(PatternUse(varies, name, pattern, cells["Base flow"]))

        self._each_row(schemas.PATTERN_USES, take)
        if not uses and len(patterns) > 1:
            self._refuse(schemas.PATTERNS, None, say("timeline.no_uses"))
        return tuple(uses or [PatternUse("demand", None, name) for name in patterns])

    def _shapes(self) -> dict[str, TankShape]:
        shapes: dict[str, TankShape] = {}

        def take(cells: Row) -> None:
            node = self._known(cells, "Node")
            if cells["Tank diameter"] and node not in shapes:
                shapes[node] = TankShape(cells["Tank diameter"])
                return
            before = shapes.get(node, TankShape())
            level, volume = _needed(cells, "Level"), _needed(cells, "Volume")
            if before.diameter or any(level <= lower or volume < less for lower, less in before.volumes[-1:]):
                raise BadRow("Level", say("timeline.bad_shape", id=quoted(node)))
            shapes[node] = TankShape(None, (*before.volumes, (level, volume)))

        self._each_row(schemas.TANK_SHAPES, take)
        for node, shape in shapes.items():
            if len(shape.volumes) == 1:
                self._refuse(schemas.TANK_SHAPES, node, say("timeline.bad_shape", id=quoted(node)))
        return shapes

    def _rules(self) -> tuple[Rule, ...]:
        clauses: dict[str, list[Clause]] = defaultdict(list)
        priorities, faulty = {}, set()

        def take(cells: Row) -> None:
            name = cells["Rule"] or next(reversed(clauses), None) or _needed(cells, "Rule")
            so_far = clauses[name]
            if cells["Priority"] is not None:
                priorities[name] = cells["Priority"]
            try:
                acts = "then" in (cells["Clause"], *(clause.word for clause in so_far))
                so_far.append(self._clause(cells, acts))
            except BadRow:
                faulty.add(name)
                raise

        self._each_row(schemas.RULES, take)
        rules = []
        for name, found in clauses.items():
            if name not in faulty and _CLAUSE_ORDER.fullmatch(" ".join(clause.word for clause in found)):
                rules.append(Rule(name, tuple(found), priorities.get(name, 0.0)))
            elif name not in faulty:
                self._refuse(schemas.RULES, name, say("timeline.clause_order", id=quoted(name)))
        return tuple(rules)

    def _clause(self, cells: Row, acts: bool) -> Clause:
        word, variable = _needed(cells, "Clause"), _needed(cells, "Variable")
        link = self._known(cells, "Link") if acts or cells["Link"] is not None else None
        node = self._known(cells, "Node") if cells["Node"] is not None and not link else None
        allowed = LINK_VARIABLES if link else NODE_VARIABLES if node else SYSTEM_VARIABLES
        column = value_column(variable, self.kinds.get(link or "", ""))
        if variable not in allowed or column is None or (acts and variable == "flow"):
            raise BadRow("Variable", say("timeline.bad_variable", variable=quoted(variable)))
        relation = "is" if acts else _needed(cells, "Relation")
        return Clause(word, variable, relation, _needed(cells, column), node, link)


def _needed(cells: Row, column: str) -> Any:
    if cells[column] is None:
        raise BadRow(column, say("timeline.empty", column=column))
    return cells[column]


def timeline_rows(timeline: Timeline, kinds: Mapping[str, str]) -> Iterator[tuple[str, Row]]:
    """The rows that read back as this timeline, each with the name of its table. `kinds` are as the reader's."""
    if timeline.times != Times():
        names = (column.name for column in schemas.TIMES.fields)
        yield "Times", dict(zip(names, astuple(timeline.times), strict=True))
    for name, factors in timeline.patterns.items():
        yield from (("Patterns", {"Pattern": name, "Factor": factor}) for factor in factors)
    for use in timeline.uses:
        row: Row = {"Varies": use.varies, "Link" if use.varies == "speed" else "Node": use.id}
        yield "Pattern uses", row | {"Pattern": use.pattern, "Base flow": use.base}
    for node, shape in timeline.shapes.items():
        if shape.diameter:
            yield "Tank shapes", {"Node": node, "Tank diameter": shape.diameter}
        yield from (("Tank shapes", {"Node": node, "Level": y, "Volume": v}) for y, v in shape.volumes)
    for rule in timeline.rules:
        for clause in rule.clauses:
            row = {"Rule": rule.id, "Clause": clause.word, "Node": clause.node, "Link": clause.link}
            row |= {"Variable": clause.variable, "Relation": clause.relation}
            row[value_column(clause.variable, kinds.get(clause.link or "", "")) or ""] = clause.value
            yield "Rules", row | {"Priority": rule.priority or None if clause.word == "if" else None}
