"""Turns an EPANET model into input tables, in the model's own units."""

from collections.abc import Iterator, Sequence
from typing import Any

from xlrel.checks import quoted
from xlrel.files.epanet.hydraulic_rows import hydraulic_rows
from xlrel.files.epanet.model import FLOW_UNITS, HEAD_LOSSES, Link, Model, ModelNode, Options, rounded
from xlrel.files.epanet.parser import parse
from xlrel.files.epanet.sections import Line, Sections, split_sections
from xlrel.files.epanet.timeline_rows import timeline_rows
from xlrel.files.limits import refusal
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.gathering import InputTables, apply_overrides, assume_layout
from xlrel.inputs.options import Overrides
from xlrel.inputs.settings import read_settings
from xlrel.inputs.table import Table
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.messages import say
from xlrel.network.units import FOOT

_PIPES_PER_VALVE = 50  # with fewer TCVs than this asks, they are throttles and no survey of valves
_WIDEST_SMALL_PIPE = 24  # inches: a network's smallest pipe is narrower than this
_LINK_TYPES = {"PIPE": "pipe", "CV": "check valve pipe", "PUMP": "pump"}
_ONE_WAY = ("CV", "PUMP", "PRV", "PSV")
_LIKELY_EDITS = {
    "Pumps": ("Curve", "Flow", "Head", "Power"),
    "Control valves": ("Pressure",),
    "Node flows": ("Inflow",),
}

_Contents = tuple[
    str, list[Line], dict[str, list[Any]]
]  # a table's name, the lines of its rows, and its columns


def read_model(text: str, name: str, overrides: Overrides, findings: Findings) -> InputTables:
    """The input tables of the model in `text`, with the options applied. `name` is the file's, for messages."""
    sections = split_sections(text, name, findings)
    if not sections["PIPES"] and not findings.failed:
        message = "The file has no rows under [PIPES]. Check that it is an EPANET model, and is whole."
        raise refusal(message, name)
    model = parse(sections)
    if not model.options.states_units:
        _report_default_units(model, sections)
    if overrides.sources is None and all(node.head is None for node in model.nodes.values()):
        message = "The model has no reservoir or tank. Add one. Or name the sources with --sources."
        findings.error(message, Place(name))
    settings = read_settings(None, overrides, findings, **_settings(model.options))
    findings.stop_on_errors()
    inputs = InputTables(_tables(model, name), settings)
    apply_overrides(inputs, overrides, findings)
    if overrides.valves is None:
        _assume_valves_if_unsurveyed(model, inputs, findings)
    _warn_of_inflows(model, sections, set(inputs.tables["Sources"]["Node"]))
    _add_inflows_of_named_sources(inputs)
    inputs.deferred.extend(sections.hydraulic_faults)
    for fault in sections.hydraulic_faults:  # for a workbook that is made of these tables
        inputs.add_note("Pressure check", f"{fault.cell} of {name} ({fault.message.rstrip('.')})")
    return inputs


def _settings(options: Options) -> dict[str, Any]:
    return {
        "units": "US" if options.us else "metric",
        "head_loss": HEAD_LOSSES[options.head_loss],
        "viscosity": options.viscosity,
        "emitter_exponent": options.emitter_exponent,
    }


def _report_default_units(model: Model, sections: Sections) -> None:
    """Say that US units are assumed. A file may lack its Units line because it is cut off."""
    message = "The file has no Units line, so it is read as EPANET reads it: in GPM and feet."
    findings, place = sections.findings, Place(sections.name)
    diameters = [link.diameter for link in model.links.values() if link.diameter]
    if not sections.has_end:
        findings.warning(f"{message} It has no [END] either: check that it is whole.", place)
    elif diameters and min(diameters) > _WIDEST_SMALL_PIPE:
        cure = "Its diameters look like millimetres: if they are, add Units LPS or the like under [OPTIONS]."
        findings.warning(f"{message} {cure}", place)
    else:
        findings.note(message, place)


def _assume_valves_if_unsurveyed(model: Model, inputs: InputTables, findings: Findings) -> None:
    kinds = [link.kind for link in model.links.values()]
    pipes, valves = kinds.count("PIPE") + kinds.count("CV"), kinds.count("TCV")
    if valves * _PIPES_PER_VALVE < pipes:
        reason = say("reading.no_survey", valves=say("counts.tcv", count=valves), count=pipes)
        assume_layout(inputs, "N", findings, reason)


def _warn_of_inflows(model: Model, sections: Sections, sources: set[str]) -> None:
    """Point out negative demands, as modellers often give a well or a bulk supply so."""
    for name, node in model.nodes.items():
        if node.demand < 0 and name not in sources:
            message = (
                f"The junction {quoted(name)} has a negative demand, and is not taken as a source. "
                "If it is one, add it to the sheet Sources. Or name all the sources with --sources."
            )
            sections.warning(node.line, message, "inflow")


def _add_inflows_of_named_sources(inputs: InputTables) -> None:
    """A junction that --sources names has no head. To the pressure check it gives its inflow, which may be 0."""
    sources, flows = inputs.tables["Sources"], inputs.tables["Node flows"]
    rows = {node: row for row, node in enumerate(flows["Node"])}
    for node, head in zip(sources["Node"], sources["Head"], strict=True):
        if head is None and node not in rows:
            flows.append({"Node": node, "Inflow": 0.0})
        elif head is None:
            inflows = flows.columns["Inflow"].values
            inflows[rows[node]] = inflows[rows[node]] or 0.0


def _column_units(options: Options) -> dict[str, str]:
    """The unit of each column that has one, by the column's name."""
    length, flow = "ft" if options.us else "m", FLOW_UNITS[options.flow_units]
    return {
        **dict.fromkeys(
            ("Length", "Head", "Elevation", "Minimum level", "Maximum level", "Tank level"), length
        ),
        **dict.fromkeys(("Demand", "Flow", "Inflow", "Other demand", "Emitter flow"), flow),
        **dict.fromkeys(("Pressure", "Node pressure"), options.pressure_unit),
        **dict.fromkeys(("Level", "Tank diameter"), length),
        "Base flow": flow,
        "Volume": f"{length}3",
        "Power": "hp" if options.us else "kW",
        "Diameter": "in" if options.us else "mm",
        "Storage": f"{length}3",
    }


def _tables(model: Model, file: str) -> dict[str, Table]:
    tables, units = {}, _column_units(model.options)
    for name, lines, columns in (*_network_columns(model), *_hydraulic_columns(model)):
        rows = [line.number for line in lines]
        table = tables[name] = Table(SCHEMAS[name], file, len(rows), rows=rows, by_line=True)
        for column, values in columns.items():
            if column != "Minor loss" or any(values):
                table.put(column, values, units.get(column, ""))
    return tables


def _network_columns(model: Model) -> Iterator[_Contents]:
    nodes, links = list(model.nodes.values()), list(model.links.values())
    pipes = [link for link in links if link.kind != "TCV"]
    columns: dict[str, list[Any]] = _link_columns(pipes) | {
        "Length": [link.length for link in pipes],
        "Roughness": [_roughness(link, model.options) for link in pipes],
        "Diameter": [link.diameter for link in pipes],
        "Minor loss": [link.minor_loss or None for link in pipes],
        "Link type": [_LINK_TYPES.get(link.kind, "control valve") for link in pipes],
        "Direction": [_direction(link) for link in pipes],
    }
    yield "Pipes", _lines(pipes), columns
    valves = [link for link in links if link.kind == "TCV"]
    yield "Valves", _lines(valves), _link_columns(valves)
    sources = [node for node in nodes if node.head is not None]
    columns = {
        "Node": _ids(sources),
        "Head": [node.head for node in sources],
        "Source type": [node.kind for node in sources],
        "Storage": [node.levels and node.levels.storage for node in sources],
    }
    yield "Sources", _lines(sources), columns
    consumers = [node for node in nodes if node.demand > 0]
    columns = {"ID": _ids(consumers), "Node": _ids(consumers), "Demand": [node.demand for node in consumers]}
    yield "Consumers", _lines(consumers), columns
    columns = {"ID": _ids(nodes), **_point_columns([node.point for node in nodes])}
    yield "Nodes", _lines(nodes), columns | {"Elevation": [node.elevation for node in nodes]}
    bent = [link for link in pipes for _ in link.vertices]
    bends = [point for link in pipes for point in link.vertices]
    yield "Pipe vertices", _lines(bent), {"Pipe": _ids(bent), **_point_columns(bends)}


def _hydraulic_columns(model: Model) -> Iterator[_Contents]:
    """A table gets the columns that its rows fill, and those that a user is likely to fill."""
    for name, found in (hydraulic_rows(model) | timeline_rows(model)).items():
        rows = list(found)
        columns = {
            field.name: values
            for field in SCHEMAS[name].fields
            for values in [[row.get(field.name) for _, row in rows]]
            if field.name in _LIKELY_EDITS.get(name, ()) or values.count(None) < len(values)
        }
        yield name, [line for line, _ in rows], columns


def _lines(elements: Sequence[ModelNode | Link]) -> list[Line]:
    return [element.line for element in elements]


def _ids(elements: Sequence[ModelNode | Link]) -> list[Any]:
    return [element.line.words[0] for element in elements]


def _point_columns(points: Sequence[tuple[float, float] | None]) -> dict[str, list[Any]]:
    return {"X": [point and point[0] for point in points], "Y": [point and point[1] for point in points]}


def _link_columns(links: list[Link]) -> dict[str, list[Any]]:
    """The columns that Pipes and Valves share."""
    return {
        "ID": _ids(links),
        "From": [link.line.words[1] for link in links],
        "To": [link.line.words[2] for link in links],
        "Status": ["closed" if link.closed_for_good else "open" for link in links],
    }


def _direction(link: Link) -> str | None:
    return "forward" if link.kind in _ONE_WAY else None if link.kind == "PIPE" else "both"


def _roughness(link: Link, options: Options) -> float | None:
    """Darcy-Weisbach's is in mm in the tables, and in thousandths of a foot in a US model."""
    in_millifeet = options.us and options.head_loss == "D-W"
    return rounded(link.roughness * FOOT) if link.roughness and in_millifeet else link.roughness
