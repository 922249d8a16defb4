"""The columns of the tables that only EPANET needs. `hydraulic_tables` and `timeline_tables` read and write rows."""

from dataclasses import replace

from xlrel.inputs import units
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.shared_fields import DIAMETER, NODE, PIPE

# The column that holds a setting, by the kind of link. Each has its own, so that its header can name the unit.
SETTING_COLUMNS = {
    "PRV": "Pressure",
    "PSV": "Pressure",
    "PBV": "Pressure",
    "FCV": "Flow",
    "TCV": "Loss coefficient",
    "PCV": "Opening",
    "PUMP": "Speed",
}


def _table(name: str, fields: tuple[Field, ...], *keys: tuple[str, ...]) -> Schema:
    return Schema(name, fields, keys, deferred=True, name_lists=("hydraulic columns", f"columns of {name}"))


_LINK = Field("Link", "id")
_CURVE = Field("Curve", "id")
_FLOW = Field("Flow", "number", units.FLOW)
_HEAD = Field("Head", "number", units.HEIGHT)
_PRESSURE = Field("Pressure", "number", units.PRESSURE, least=None)
_LOSS = Field("Loss coefficient", "number")
_OPENING = Field("Opening", "probability", units.SHARE, example="0.4")
_SPEED = Field("Speed", "number")

PUMPS = _table(
    "Pumps",
    (
        _LINK,
        _CURVE,
        replace(_FLOW, positive=True),
        replace(_HEAD, positive=True),
        Field("Power", "number", units.POWER, positive=True),
        _SPEED,
        Field("Status", "word", words=("on", "off"), word_list="pump statuses"),
    ),
    ("Link",),
)
CONTROL_VALVES = _table(
    "Control valves",
    (
        _LINK,
        Field("Type", "word", words=("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")),
        _PRESSURE,
        _FLOW,
        _LOSS,
        _OPENING,
        _CURVE,
        Field("Status", "word", words=("active", "open", "closed"), word_list="control valve statuses"),
        DIAMETER,
        Field("Minor loss", "number"),
    ),
    ("Link", "Type"),
)
CURVES = _table(
    "Curves",
    (
        _CURVE,
        replace(_FLOW, least=None),
        replace(_HEAD, least=None),
        _OPENING,
        replace(_OPENING, name="Capacity"),
    ),
    ("Curve", "Flow", "Head"),
    ("Curve", "Opening", "Capacity"),
)
TANKS = _table(
    "Tank levels",
    (
        NODE,
        Field("Minimum level", "number", units.HEIGHT, least=None),
        Field("Maximum level", "number", units.HEIGHT, least=None),
        Field("Overflows", "switch"),
    ),
    ("Node",),
)
CONTROLS = _table(
    "Controls",
    (
        _LINK,
        Field("Action", "word", words=("open", "close", "set"), word_list="control actions"),
        _PRESSURE,
        _FLOW,
        _LOSS,
        _OPENING,
        _SPEED,
        Field("Time", "number", units.HOURS),
        NODE,
        Field("Condition", "word", words=("above", "below"), word_list="control conditions"),
        Field("Tank level", "number", units.HEIGHT, least=None),
        Field("Node pressure", "number", units.PRESSURE, least=None),
        Field("Daily", "switch"),
    ),
    ("Link", "Action"),
)
NODE_FLOWS = _table(
    "Node flows",
    (
        NODE,
        Field("Inflow", "number", units.FLOW),
        Field("Other demand", "number", units.FLOW),
        Field("Emitter flow", "number", units.FLOW),
    ),
    ("Node",),
)
LEAKS = _table(
    "Pipe leakage", (PIPE, Field("Leak area", "number"), Field("Leak expansion", "number")), ("Pipe",)
)

SCHEMAS = (PUMPS, CONTROL_VALVES, CURVES, TANKS, CONTROLS, NODE_FLOWS, LEAKS)

# The tables from here on are read only for a run over time.
_TIME = Field("Time", "number", units.HOURS)
_PATTERN = Field("Pattern", "id")
_LEVEL = Field("Level", "number", units.HEIGHT, least=None)

TIMES = _table(
    "Times",
    tuple(  # in the order of the fields of `Times`
        replace(_TIME, name=name, positive=name.endswith("step"))
        for name in (
            "Hydraulic step",
            "Pattern step",
            "Pattern start",
            "Rule step",
            "Report step",
            "Clock start",
        )
    ),
    ("Hydraulic step",),
    ("Pattern step",),
    ("Clock start",),
)
PATTERNS = _table("Patterns", (_PATTERN, _TIME, Field("Factor", "number", least=None)), ("Factor",))
PATTERN_USES = _table(
    "Pattern uses",
    (
        Field("Varies", "word", words=("demand", "inflow", "head", "speed"), word_list="varied figures"),
        NODE,
        _LINK,
        _PATTERN,
        Field("Base flow", "number", units.FLOW, least=None),
    ),
    ("Varies",),
)
TANK_SHAPES = _table(
    "Tank shapes",
    (
        NODE,
        Field("Tank diameter", "number", units.HEIGHT, positive=True),
        _LEVEL,
        Field("Volume", "number", units.VOLUME),
    ),
    ("Node",),
)

# What a clause of a rule may be about, each with the column that holds its value. A setting's goes by the link.
NODE_VARIABLES = {"demand": "Flow", "head": "Head", "level": "Level", "pressure": "Pressure"}
NODE_VARIABLES |= {"fill time": "Time", "drain time": "Time"}
LINK_VARIABLES = {"flow": "Flow", "status": "Status", "setting": ""}
SYSTEM_VARIABLES = {"demand": "Flow", "time": "Time", "clock time": "Time"}
_VARIABLES = NODE_VARIABLES | LINK_VARIABLES | SYSTEM_VARIABLES

RULES = _table(
    "Rules",
    (
        Field("Rule", "id"),
        Field("Clause", "word", words=("if", "and", "or", "then", "else"), word_list="rule clauses"),
        NODE,
        _LINK,
        Field("Variable", "word", words=tuple(_VARIABLES), word_list="rule variables"),
        Field(
            "Relation",
            "word",
            words=("is", "is not", "below", "above", "at most", "at least"),
            word_list="rule relations",
        ),
        Field("Status", "word", words=("active", "open", "closed"), word_list="control valve statuses"),
        _LEVEL,
        replace(_HEAD, least=None),
        _PRESSURE,
        replace(_FLOW, least=None),
        _TIME,
        _LOSS,
        _OPENING,
        _SPEED,
        Field("Priority", "number", least=None),
    ),
    ("Rule", "Clause"),
)

TIMELINE = (TIMES, PATTERNS, PATTERN_USES, TANK_SHAPES, RULES)


def value_column(variable: str, kind: str) -> str | None:
    """The column of Rules that holds a clause's value. `kind` is its link's: PUMP, or a valve's type."""
    return _VARIABLES[variable] or SETTING_COLUMNS.get(kind)
