"""Lists the input tables, and tells which of them a sheet holds.

To add a column, add a `Field` to its table's schema, with the `attribute` of the model's class that takes it.
The other names of tables and columns stand in `xlrel/words`.
"""

import re
from functools import cache

from xlrel import lexicon
from xlrel.inputs import hydraulic_schemas
from xlrel.inputs.break_schemas import BREAKS
from xlrel.inputs.cost_schemas import COSTS
from xlrel.inputs.hydrants import HYDRANTS
from xlrel.inputs.pipe_schemas import PIPES, VALVES
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.shared_fields import PIPE, X, Y
from xlrel.inputs.spelling import fold
from xlrel.inputs.supply_schemas import CONSUMERS, NODES, SOURCES, STATIONS

VERTICES = Schema("Pipe vertices", (PIPE, X, Y), (("Pipe",),))

IMPORT_NOTES = Schema(
    "Import notes",
    (
        Field("Topic", "word", words=("Valves", "No valve survey", "Pressure check", "Warning")),
        Field("Note", "text"),
    ),
    (("Topic", "Note"),),
)

SETTINGS = Schema(
    "Settings",
    (Field("Setting", "text"), Field("Value", "raw"), Field("Unit", "text"), Field("Meaning", "raw")),
    (("Setting", "Value"),),
    essential=True,
)

# Every table that is read and written back, in the order of the sheets.
SCHEMAS = {
    schema.name: schema
    for schema in (
        PIPES,
        VALVES,
        SOURCES,
        STATIONS,
        CONSUMERS,
        NODES,
        HYDRANTS,
        SETTINGS,
        VERTICES,
        BREAKS,
        COSTS,
        *hydraulic_schemas.SCHEMAS,
        *hydraulic_schemas.TIMELINE,
        IMPORT_NOTES,
        Schema("GIS codes", (), ()),
        Schema("GIS repairs", (), ()),
        Schema("Register codes", (), ()),
    )
}
_NUMBERING = re.compile(r"^\s*\d\d?[ ._)-]+")


@cache
def sheet_names() -> dict[str, str]:
    """The table that each name of a sheet stands for."""
    return {name: table for table in SCHEMAS for name in (table, *lexicon.words("sheets").get(table, ()))}


@cache
def _folded_sheet_names() -> dict[str, str]:
    return {fold(name): table for name, table in sheet_names().items()}


def table_of(sheet_name: str) -> str | None:
    """Return the input table that a sheet called `sheet_name` holds, or None.

    >>> table_of(" PIPES"), table_of("Споживачі"), table_of("Pipes (2)"), table_of("3. Valves")
    ('Pipes', 'Consumers', None, 'Valves')
    """
    return _folded_sheet_names().get(fold(_NUMBERING.sub("", sheet_name)))


def table_of_range(name: str) -> str | None:
    """Return the input table that an Excel table called `name` holds, or None.

    >>> table_of_range("tblPipes"), table_of_range("Valves_table"), table_of_range("Table1")
    ('Pipes', 'Valves', None)
    """
    table = "|".join(map(re.escape, lexicon.words("header words")["table"]))
    return table_of(re.sub(f"(?i)^({table})|({table})$", "", name))
