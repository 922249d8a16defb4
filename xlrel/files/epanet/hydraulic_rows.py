"""A model's pumps, valves, curves, tanks, controls and leaks, as rows of the pressure check's tables."""

from collections.abc import Iterator
from typing import TypeAlias

from xlrel.files.epanet.model import Link, Model, rounded
from xlrel.files.epanet.sections import Line, is_number
from xlrel.inputs.hydraulic_schemas import SETTING_COLUMNS
from xlrel.inputs.schema import Row
from xlrel.network.units import EPANET_PSI_IN_A_METRE, FOOT

Rows: TypeAlias = Iterator[tuple[Line, Row]]


def hydraulic_rows(model: Model) -> dict[str, Rows]:
    """By table: each row, and the line that it came from. Figures are in the units of `tables._column_units`."""
    return {
        "Pumps": _pumps(model),
        "Control valves": _valves(model),
        "Curves": _curves(model),
        "Tank levels": _tanks(model),
        "Controls": _controls(model),
        "Node flows": _node_flows(model),
        "Pipe leakage": _leaks(model),
    }


def pressure_of_water(model: Model, value: float) -> float:
    """A pressure as that of water. The heads of a heavier liquid are lower at the same psi, kPa or bar."""
    is_head = model.options.pressure_unit in ("m", "ft")
    return value if is_head else rounded(value / model.options.gravity)


def _share(percent: float) -> float:
    return rounded(min(max(percent / 100, 0), 1))


def setting_cell(model: Model, link: Link, value: float | None) -> Row:
    """A link's setting, under the column that holds it."""
    column = SETTING_COLUMNS.get(link.kind)
    if column is None or value is None:
        return {}
    if column == "Opening":
        return {column: _share(value)}
    return {column: pressure_of_water(model, value) if column == "Pressure" else value}


def _pumps(model: Model) -> Rows:
    for link in model.links.values():
        if link.kind == "PUMP":
            status = "on" if link.status == "open" and link.setting else "off"
            row: Row = {"Link": link.id, "Curve": link.curve, "Power": link.power, "Status": status}
            yield link.line, row | {"Speed": link.setting or 1.0}


def _valves(model: Model) -> Rows:
    """A TCV is listed only if it loses head, or may: most are mere isolation valves."""
    throttled = {control.link.id for control in model.controls if not isinstance(control.mode, str)}
    throttled |= {line.words[2] for rule in model.rules for line in rule if is_number(line.word(5))}
    for link in model.links.values():
        is_plain = not (link.setting or link.minor_loss or link.status == "closed" or link.id in throttled)
        if link.kind in ("PIPE", "CV", "PUMP") or (link.kind == "TCV" and (is_plain or link.closed_for_good)):
            continue
        # The Status in Pipes tells of a link that is closed for good, so that one edit opens it.
        status = "active" if link.closed_for_good else link.status
        row: Row = {"Link": link.id, "Type": link.kind, "Status": status, "Curve": link.curve}
        row |= setting_cell(model, link, link.setting)
        if link.kind == "TCV":  # the others have these in Pipes
            row |= {"Diameter": link.diameter, "Minor loss": link.minor_loss or None}
        yield link.line, row


def _curves(model: Model) -> Rows:
    of_opening = {link.curve for link in model.links.values() if link.kind == "PCV"}
    for name, points in model.curves.items():
        for point in points:
            if name in of_opening:
                yield point.line, {"Curve": name, "Opening": _share(point.x), "Capacity": _share(point.y)}
            else:
                yield point.line, {"Curve": name, "Flow": point.x, "Head": point.y}


def _tanks(model: Model) -> Rows:
    for node in model.nodes.values():
        if levels := node.levels:
            row: Row = {"Node": node.id, "Minimum level": levels.minimum, "Maximum level": levels.maximum}
            yield node.line, row | {"Overflows": levels.overflows}


def _controls(model: Model) -> Rows:
    """A pipe that starts closed and is opened later gets a first row that closes it, as its Status is open."""
    for link in model.links.values():
        if link.kind == "PIPE" and link.status == "closed" and not link.closed_for_good:
            yield link.line, {"Link": link.id, "Action": "close", "Time": 0.0}
    for control in model.controls:
        link, node = control.link, control.node
        if link.closed_for_good:
            continue
        row: Row = {"Link": link.id}
        if isinstance(control.mode, str):
            row["Action"] = "open" if control.mode == "open" else "close"
        else:
            row |= {"Action": "set"} | setting_cell(model, link, control.mode)
        if node is None:
            row |= {"Time": rounded((control.time or 0) / 3600), "Daily": control.daily or None}
        else:
            row |= {"Node": node.id, "Condition": "above" if control.above else "below"}
            if node.kind == "junction":
                row["Node pressure"] = pressure_of_water(model, control.level)
            else:
                row["Tank level"] = control.level
        yield control.line, row


def _node_flows(model: Model) -> Rows:
    """A negative demand is a fixed inflow. What it offsets of the junction's other rows is still drawn."""
    options = model.options
    emitter_at_a_metre = (EPANET_PSI_IN_A_METRE * options.gravity) ** min(options.emitter_exponent, 10)
    for node in model.nodes.values():
        if node.emitter or min(node.demands, default=0) < 0:
            inflow = -sum(demand for demand in node.demands if demand < 0)
            drawn = sum(demand for demand in node.demands if demand > 0)
            figures = {
                "Inflow": inflow,
                "Other demand": min(inflow, drawn),
                "Emitter flow": node.emitter * (emitter_at_a_metre if options.us else 1),
            }
            row: Row = {name: rounded(value) or None for name, value in figures.items()}
            yield node.line, row | {"Node": node.id}


def _leaks(model: Model) -> Rows:
    """The model's figures are for each 100 of its units of length, and the table's for each 100 m."""
    for link in model.links.values():
        if link.leak:
            area, expansion = (rounded(value / (FOOT if model.options.us else 1)) for value in link.leak)
            yield link.line, {"Pipe": link.id, "Leak area": area, "Leak expansion": expansion}
