"""An EPANET model made from a workbook's Diameter, Roughness, Elevation, Demand and Head."""

from collections.abc import Iterator

from xlrel.checks import Check, InputError
from xlrel.hydraulics.model_text import Sections, own_id
from xlrel.hydraulics.remarks import named
from xlrel.network.model import Network, Pipe

# Darcy-Weisbach roughness in mm and Manning's n lie far below this, and even a crusted main lies above it.
_LEAST_ROUGHNESS = 15.0
_MOST_ROUGHNESS = 200.0


def blocked_pipes(network: Network) -> set[str]:
    """The pipes that pass no water: closed, or with a closed valve on them."""
    behind_valves = {valve.pipe for valve in network.valves if valve.status == "closed" and valve.pipe}
    return behind_valves | {pipe.id for pipe in network.pipes if pipe.closed}


def table_sections(network: Network) -> Sections:
    """Sources are reservoirs, and head is lost by Hazen-Williams. Raises InputError with all that is missing."""
    blocked = blocked_pipes(network)
    pipes = [pipe for pipe in network.pipes if pipe.id not in blocked]
    mains = [pipe for pipe in pipes if not _is_lossless(pipe)]
    if problems := [*_not_carried(network, pipes)] or [*_missing(network, mains), *_odd_roughness(mains)]:
        raise InputError(problems)
    heads = {source.node: source.head for source in network.sources}
    valves = [valve for valve in network.valves if valve.pipe is None and valve.status != "closed"]
    nodes = [node for pipe in pipes for node in (pipe.start, pipe.end)]
    nodes += [node for valve in valves for node in (valve.start, valve.end)]
    nodes += [node for consumer in network.consumers for node in consumer.nodes]
    elevations = {node.id: node.elevation for node in network.nodes.values()}
    # Valves and pipes have separate IDs here, but not in EPANET.
    lossless = [(own_id("valve", valve.id), valve.start, valve.end) for valve in valves]
    lossless += [(pipe.id, pipe.start, pipe.end) for pipe in pipes if _is_lossless(pipe)]
    return {
        "OPTIONS": [["UNITS", "LPS"], ["HEADLOSS", "H-W"]],
        "JUNCTIONS": [[n, str(elevations.get(n) or 0.0)] for n in dict.fromkeys(nodes) if n not in heads],
        "RESERVOIRS": [[node, str(head)] for node, head in heads.items()],
        "PIPES": [_pipe_row(pipe) for pipe in mains],
        "VALVES": [[*link, "1000", "TCV", "0"] for link in lossless],
    }


def _is_lossless(pipe: Pipe) -> bool:
    return pipe.length == 0 or pipe.start == pipe.end


def _pipe_row(pipe: Pipe) -> list[str]:
    figures = 1000 * (pipe.length or 0.0), pipe.diameter, pipe.roughness, 0
    status = "CV" if pipe.kind == "check valve pipe" else "OPEN"
    return [pipe.id, pipe.start, pipe.end, *map(str, figures), status]


def _not_carried(network: Network, pipes: list[Pipe]) -> Iterator[Check]:
    gaps = list(network.hydraulic_gaps)
    # A "control valve" of length 0 is an isolation valve whose place another layout of valves has taken.
    machines = [pipe.id for pipe in pipes if pipe.kind in ("pump", "control valve") and pipe.length != 0]
    if machines and not gaps:
        gaps.append(f"the pump curves or valve settings of {named(machines, 'link')}")
    if gaps:
        yield Check(
            "error",
            f"The pressure check cannot be made from these tables, as they do not hold {'; '.join(gaps)}. "
            "Make it from the EPANET model itself: xlrel analyse MODEL.inp --hydraulic. "
            "To analyse the tables without it, leave out --hydraulic and set Pressure check to no in Settings.",
        )


def _missing(network: Network, pipes: list[Pipe]) -> Iterator[Check]:
    heights = {node.id for node in network.nodes.values() if node.elevation is not None}
    taps = dict.fromkeys(node for consumer in network.consumers for node in consumer.nodes)
    for sheet, column, noun, ids in (
        ("Pipes", "Length (km)", "pipe", [pipe.id for pipe in pipes if pipe.length is None]),
        ("Pipes", "Diameter (mm)", "pipe", [pipe.id for pipe in pipes if not pipe.diameter]),
        ("Pipes", "Roughness", "pipe", [pipe.id for pipe in pipes if pipe.roughness is None]),
        ("Sources", "Head (m)", "source", [source.node for source in network.sources if source.head is None]),
        ("Consumers", "Demand (l/s)", "consumer", [c.id for c in network.consumers if c.demand is None]),
        ("Nodes", "Elevation (m)", "node", [node for node in taps if node not in heights]),
    ):
        if ids:
            yield Check(
                "error", f"The pressure check needs {column} for {named(ids, noun)}. Fill it in.", sheet
            )


def _odd_roughness(pipes: list[Pipe]) -> Iterator[Check]:
    given = {pipe.id: pipe.roughness for pipe in pipes if pipe.roughness is not None}
    if odd := [name for name, value in given.items() if not _LEAST_ROUGHNESS <= value <= _MOST_ROUGHNESS]:
        yield Check(
            "error",
            f"The Roughness of {named(odd, 'pipe')}, such as {given[odd[0]]:g}, is no Hazen-Williams C. "
            "Enter C, from about 80 for old iron to 150 for plastic.",
            "Pipes",
        )
