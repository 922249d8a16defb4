"""Declares the table Breaks, and the list of mains that rates are fitted for."""

from dataclasses import replace

from xlrel.inputs.pipe_schemas import PIPES
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.shared_fields import PIPE, REPAIR_TIME, X, Y

# A register is kept by many hands over many years, so a bad cell costs its row and stops nothing.
_BREAK_FIELDS = (
    Field(
        "Date",
        "raw",
        names=("break date", "Date"),
        has_vague_name=True,
        help="Required. When the main broke: a date, or a year.",
    ),
    PIPE.noted("The ID or Asset of the main in Pipes."),
    X.noted("Or, with Y, where it broke, in the coordinates of Nodes."),
    Y.noted("The nearest main within 25 m is taken."),
    Field("Status", "text", names=("break status",), help="A row that is cancelled is left out."),
    Field("Type", "text", help="A row for a service pipe, hydrant or valve is left out."),
    Field("Replaced", "switch"),
    Field("Pipe exists", "switch"),
    REPAIR_TIME.noted("How long the water was off: hours, or a range such as 4-8 hours.", kind="raw"),
    Field(
        "Customers affected", "number", example="40", may_be_unknown=True, help="How many lost their water."
    ),
)
BREAKS = Schema(
    "Breaks",
    tuple(replace(field, descriptive=True) for field in _BREAK_FIELDS),
    (("Date", "Pipe"), ("Date", "X", "Y")),
    figures=("Date",),
)

_OF_PIPES = "ID", "From", "To", "Length", "Diameter", "Material", "Installed", "Asset"
MAINS = replace(
    PIPES,
    name="Mains",
    name_lists=("columns of Pipes",),
    fields=(
        *(PIPES[name] for name in _OF_PIPES),
        replace(PIPES["Status"], kind="text", has_ambiguous_names=False),
        replace(PIPES["Link type"], descriptive=True),
    ),
    keys=(("ID", "Length"),),
)
