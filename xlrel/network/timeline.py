"""What a run over time needs beyond one steady state: patterns, rules, the shapes of tanks, and time steps.

Units are those of `hydraulic_data`. Times are hours, and volumes m³.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from xlrel.checks import Check

Varied: TypeAlias = Literal["demand", "inflow", "head", "speed"]


@dataclass(frozen=True, slots=True)
class Times:
    """The steps of a run, with EPANET's defaults. `clock_start` is the time of day at which it starts."""

    hydraulic_step: float = 1.0
    pattern_step: float = 1.0
    pattern_start: float = 0.0
    rule_step: float | None = None
    report_step: float = 1.0
    clock_start: float = 0.0


@dataclass(frozen=True, slots=True)
class PatternUse:
    """Makes a node's demand, inflow or head, or a pump's speed, follow a `pattern`. None keeps it constant.

    A demand with no `id` stands for that of every other node. A demand or an inflow keeps the mean that the network
    gives it, and several uses of one node share that in proportion to their `base` times their pattern's mean.
    """

    varies: Varied
    id: str | None
    pattern: str | None
    base: float | None = None


@dataclass(frozen=True, slots=True)
class TankShape:
    """A cylinder's `diameter` in m, or else the `volumes` at some levels, as pairs of level and volume."""

    diameter: float | None = None
    volumes: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, slots=True)
class Clause:
    """One line of a rule, as EPANET has them: a condition or, from "then" on, an action.

    It is about a `node`, a `link`, or with neither the whole system. `value` is a figure, or a link's status.
    """

    word: str
    variable: str
    relation: str
    value: float | str
    node: str | None = None
    link: str | None = None


@dataclass(frozen=True, slots=True)
class Rule:
    """Where two rules act on one link, that of the higher `priority` holds."""

    id: str
    clauses: tuple[Clause, ...]
    priority: float = 0.0

    @property
    def first_action(self) -> int:
        """The place among the clauses at which the conditions end."""
        return [clause.word for clause in self.clauses].index("then")


@dataclass(frozen=True)
class Timeline:
    """`shapes` are by the tank's node. `problems` were found in these tables, and stop only a run over time."""

    times: Times = Times()
    patterns: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    uses: tuple[PatternUse, ...] = ()
    shapes: Mapping[str, TankShape] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    problems: tuple[Check, ...] = field(default=(), compare=False)
