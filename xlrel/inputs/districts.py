"""Takes the districts from the column of Pipes that the user names."""

from xlrel.checks import listing, quoted
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.inputs.values import is_blank_or_dash
from xlrel.messages import say


def take_districts(tables: dict[str, Table], header: str, findings: Findings) -> None:
    """Copy the column under `header` into District. Consumers then lose their own, and follow their pipes."""
    pipes = tables["Pipes"]
    columns = {column.title: column.values for column in pipes.columns.values()} | dict(pipes.others)
    by_name = {name: column.values for name, column in pipes.columns.items()}
    found = next((cells for title, cells in (by_name | columns).items() if fold(title) == fold(header)), None)
    if fold(header) == fold("District") and "Consumers" in tables and any(tables["Consumers"]["District"]):
        return
    if found is None:
        titles = listing([quoted(title) for title in columns], 20)
        findings.error(say("inputs.no_such_district", header=quoted(header), titles=titles), Place("--by"))
        return
    pipes.put("District", [None if is_blank_or_dash(cell) else _name(cell) for cell in found])
    if "Consumers" in tables:
        tables["Consumers"].columns.pop("District", None)


def _name(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())
