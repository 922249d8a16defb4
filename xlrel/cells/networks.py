"""Cell functions that read a network's tables from ranges."""

import math
from typing import TYPE_CHECKING, NamedTuple

from xlrel.checks import Check, InputError
from xlrel.formulas.domains import ArgumentError, DomainError
from xlrel.formulas.exact import WIDEST_GAP, exact_supplies
from xlrel.formulas.signature import Table, cell_function
from xlrel.workbook.grid import address

if TYPE_CHECKING:
    from xlrel.network.model import Network

TOPIC = "Networks"
MAX_ROWS = 20_000


class ConsumerRow(NamedTuple):
    id: str
    probability: float


class PipeRow(NamedTuple):
    id: str
    zone: str | None
    probability: float | None


@cell_function(TOPIC)
def supply(
    pipes: Table,
    sources: Table,
    consumers: Table,
    valves: Table | None = None,
    settings: Table | None = None,
    stations: Table | None = None,
) -> list[ConsumerRow]:
    """Each consumer's ID and probability of supply, live from the network's tables.

    The ranges are the input tables with their header rows. Each result is proven to within 10⁻⁹. The
    Settings and Stations sheets count only when they are given here, and only Analyse shows warnings about the input.

    Args:
        pipes: The Pipes table, with its header row.
        sources: The Sources table, with its header row.
        consumers: The Consumers table, with its header row.
        valves: The Valves table, with its header row.
        settings: The Settings table, with its header row. Without it the defaults hold.
        stations: The Stations table, with its header row.

    >>> pipes = [["ID", "From", "To", "Probability"], ["a", 1, 2, 0.75]]
    >>> supply(pipes, [["Node"], [1]], [["ID", "Node"], ["farm", 2]])
    [ConsumerRow(id='farm', probability=0.75)]
    """
    from xlrel.network.engine import supply_graph
    from xlrel.network.flow_graph import FlowGraph
    from xlrel.network.zones import find_zones

    network = _read(
        pipes=pipes, sources=sources, consumers=consumers, valves=valves, settings=settings, stations=stations
    )
    flow = FlowGraph(network, find_zones(network))
    results = exact_supplies(supply_graph(flow), flow.connections, tolerance=WIDEST_GAP / 10)
    return [ConsumerRow(c.id, found.probability) for c, found in zip(network.consumers, results, strict=True)]


@cell_function(TOPIC)
def zones(pipes: Table, valves: Table | None = None, settings: Table | None = None) -> list[PipeRow]:
    """Each pipe's ID, its repair zone and the zone's probability, live from the network's tables.

    A zone's probability is the product over its pipes and inner valves. A pipe with a valve part-way
    along shows each of its zones, and the product of theirs. A closed pipe is in no zone.

    Args:
        pipes: The Pipes table, with its header row.
        valves: The Valves table, with its header row.
        settings: The Settings table, with its header row. Without it the defaults hold.

    >>> zones([["ID", "From", "To", "Probability"], ["a", 1, 2, 0.75], ["b", 2, 3, 0.5]])
    [PipeRow(id='a', zone='Z1', probability=0.375), PipeRow(id='b', zone='Z1', probability=0.375)]
    """
    from xlrel.network.zones import find_zones

    network = _read(pipes=pipes, valves=valves, settings=settings)
    zoning = find_zones(network)
    works = [math.prod(element.probability for element in zone.elements) for zone in zoning.zones]
    rows = []
    for pipe in network.pipes:
        numbers = zoning.of_pipe.get(pipe.id, [])
        names = ", ".join(zoning.zones[number].id for number in numbers)
        rows.append(
            PipeRow(pipe.id, names or None, math.prod(works[n] for n in numbers) if numbers else None)
        )
    return rows


def _read(**tables: Table | None) -> "Network":
    from xlrel.inputs import network_from_ranges

    for name, rows in tables.items():
        if rows and len(rows) > MAX_ROWS:
            raise DomainError(f"{name} has over {MAX_ROWS:,} rows. Use Analyse for a network of this size.")
    try:
        return network_from_ranges(**tables)  # type: ignore[arg-type]
    except InputError as error:
        first = next(check for check in error.checks if check.level == "error")
        raise _explained(first, tables.get(first.sheet.lower()) or []) from None


def _explained(check: Check, rows: Table) -> ValueError:
    """#NUM! where the cell at fault holds a number, and #VALUE! for any other fault in a table."""
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if address(r, c) == check.cell:
                kind = DomainError if isinstance(cell, int | float) else ArgumentError
                return kind(f"In row {r + 1}, column {c + 1} of {check.sheet.lower()}: {check.message}")
    return ArgumentError(f"In {check.sheet.lower()}: {check.message}" if check.sheet else check.message)
