"""Lists the columns and settings whose faults are errors. A fault in any other is a warning.

A stored workbook may hold anything under a name that xlrel did not read when it was saved, and must still open.
So these lists are closed: never add to them.
"""

from functools import cache
from pathlib import Path

from xlrel.inputs.spelling import fold

# What the release 4120106 read. Settings has both its columns and its rows.
_FIRST_RELEASE = {
    "Pipes": "ID, From, To, Length, Diameter, Material, Roughness, Failure rate, Repair time, Probability, Valves, "
    "Start valve probability, End valve probability, Status, Link type",
    "Valves": "ID, Pipe, Node, Position, From, To, Probability, Failure rate, Repair time, Status",
    "Sources": "Node, Head, Source type",
    "Consumers": "ID, Node, Demand, People, Required",
    "Nodes": "ID, X, Y, Elevation",
    "Pipe vertices": "Pipe, X, Y",
    "Import notes": "Topic, Note",
    "Settings": "Setting, Value, Unit, Meaning, Pipe model, Period, Failure rate, Repair time, Valve probability, "
    "Tolerance, Time limit, Pressure check, Demand share, Required pressure, Peak factor",
}
# These errors stop only work that 4120106 could not do: a fit, a budget, or a pressure check with plant in tables.
_NEW_WORK = {
    "Mains": "ID, From, To, Length, Diameter, Material",
    "Costs": "Measure, Diameter, Cost, Failure rate",
    "Pumps": "Link, Curve, Flow, Head, Power, Speed, Status",
    "Control valves": "Link, Type, Pressure, Flow, Loss coefficient, Opening, Curve, Status, Diameter, Minor loss",
    "Curves": "Curve, Flow, Head, Opening, Capacity",
    "Tank levels": "Node, Minimum level, Maximum level, Overflows",
    "Controls": "Link, Action, Pressure, Flow, Loss coefficient, Opening, Speed, Time, Node, Condition, Tank level, "
    "Node pressure",
    "Node flows": "Node, Inflow, Other demand, Emitter flow",
    "Pipe leakage": "Pipe, Leak area, Leak expansion",
}
STRICT = {table: frozenset(names.split(", ")) for table, names in (_FIRST_RELEASE | _NEW_WORK).items()}


def may_refuse(table: str | None) -> bool:
    """Whether a fault in a table of this name may stop a network from being read."""
    return table in _FIRST_RELEASE


@cache
def strict_names(column: str) -> frozenset[str]:
    """The other names, folded, under which the first release read an optional column or a setting."""
    lines = Path(__file__).with_name("strict_names.txt").read_text(encoding="utf-8").splitlines()
    names = dict(line.split(": ", 1) for line in lines[1:])
    return frozenset(map(fold, names.get(column, "").split(", ")))
