"""Declares and reads the table Hydrants. They change no probability: a shut-off plan names those without water."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from xlrel.inputs import units
from xlrel.inputs.findings import Findings
from xlrel.inputs.ids import Register, filled
from xlrel.inputs.schema import Field, Row, Schema
from xlrel.inputs.shared_fields import ID, NODE, PIPE, X, Y
from xlrel.inputs.table import Table
from xlrel.messages import say
from xlrel.network.model import Hydrant, Pipe

HYDRANTS = Schema(
    "Hydrants",
    (
        ID,
        PIPE,
        Field("Position", "probability", units.SHARE, example="0.5", descriptive=True),
        NODE,
        replace(X, descriptive=True),
        replace(Y, descriptive=True),
    ),
    (("ID", "Pipe"), ("ID", "Node")),
)


def read_hydrants(
    table: Table | None, pipes: Mapping[str, Pipe], nodes: Collection[str], findings: Findings
) -> tuple[Hydrant, ...]:
    """Return the hydrants. One that is on no known pipe or node is left out, with a warning."""
    if table is None:
        return ()
    known_pipes = Register("pipe", pipes, "the IDs of the pipes")
    known_nodes = Register("node", nodes, "the From and To of the pipes")
    hydrants = []
    rows = zip(
        filled(table, "ID", "ID", findings), table.cells("Pipe", "Position", "Node", "X", "Y"), strict=True
    )
    for row, (name, (pipe, position, node, x, y)) in enumerate(rows):
        if pipe and (position is not None or not node):
            pipe, node = known_pipes.resolve(table, row, "Pipe", pipe, findings), None
        elif node:
            pipe, node = None, known_nodes.resolve(table, row, "Node", node, findings)
        else:
            table.error(findings, row, "Pipe", say("addresses.hydrant_nowhere"), "place")
        if name and (pipe or node):
            hydrants.append(
                Hydrant(name, pipe or "", position, node or "", None if None in (x, y) else (x, y))
            )
    return tuple(hydrants)


def hydrant_row(hydrant: Hydrant) -> Row:
    """The row that reads back as this hydrant."""
    row = {
        "ID": hydrant.id,
        "Pipe": hydrant.pipe or None,
        "Position": hydrant.position,
        "Node": hydrant.node or None,
    }
    return row | dict(zip("XY", hydrant.location or (), strict=False))
