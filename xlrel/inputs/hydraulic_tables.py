"""Reads `Network.hydraulics` from its tables, and writes it back as rows.

A fault in these tables stops the pressure check alone, so a workbook with a sheet Pumps of its own still analyses.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeVar

from xlrel.checks import quoted
from xlrel.inputs import hydraulic_schemas as schemas
from xlrel.inputs.findings import Findings, Place, table_not_read
from xlrel.inputs.gathering import InputTables
from xlrel.inputs.hydraulic_cells import BadRow, columns_of
from xlrel.inputs.hydraulic_schemas import SETTING_COLUMNS
from xlrel.inputs.ids import Register, check_unique, filled
from xlrel.inputs.schema import Row, Schema
from xlrel.inputs.timeline_tables import TimelineReader, timeline_rows
from xlrel.inputs.vocabulary import table_of
from xlrel.network.hydraulic_data import Control, ControlValve, Curve, Hydraulics, Mode, NodeFlows, Pump, Tank
from xlrel.network.model import Network

_MOST_PIPE_PLACES = 20

Element = TypeVar("Element")


class _Reader:
    """Builds the parts of `Hydraulics` from their rows, and notes in `places` where these stand."""

    def __init__(self, network: Network, inputs: InputTables) -> None:
        self.network, self.tables, self.findings = network, inputs.tables, inputs.deferred
        self.places: dict[tuple[str, str], tuple[str, str]] = {}
        self.kinds: dict[str, str] = {}  # of the links that take a setting: PUMP, or a valve's type

    @cached_property
    def link_types(self) -> dict[str, str]:
        valves = {valve.id: "control valve" for valve in self.network.valves if valve.pipe is None}
        return valves | {pipe.id: pipe.kind for pipe in self.network.pipes}

    @cached_property
    def links(self) -> Register:
        return Register("link", self.link_types, "the IDs in Pipes")

    @cached_property
    def nodes(self) -> Register:
        network = self.network
        names = {node for pipe in network.pipes for node in (pipe.start, pipe.end)}
        names |= {node for valve in network.valves if not valve.pipe for node in (valve.start, valve.end)}
        return Register("node", names | network.nodes.keys(), "the From and To of the pipes")

    def read(
        self, schema: Schema, build: Callable[[str, Row], Element], unique: bool = True
    ) -> Iterator[Element]:
        """What `build` makes of each sound row's ID and cells. The ID is the first cell: a link, node or curve."""
        table, key = self.tables.get(schema.name), schema.fields[0].name
        if table is None or not table.size:
            return
        columns = columns_of(table)
        if unique:
            check_unique(table, key, key.lower(), self.findings)
        register = None if key == "Curve" else self.nodes if key == "Node" else self.links
        for row, name in enumerate(filled(table, key, key.lower(), self.findings)):
            found = register.resolve(table, row, key, name, self.findings) if name and register else name
            if found and not table.is_faulty(row, *columns):
                self.places.setdefault((register.noun if register else "curve", found), table.place(row, key))
                try:
                    yield build(found, {column: values[row] for column, values in columns.items()})
                except BadRow as fault:
                    table.error(self.findings, row, fault.column, str(fault), fault.kind)

    def _require_plant(self, link: str, link_type: str, curve: str | None) -> None:
        if self.link_types[link] != link_type:
            message = (
                f"The link {quoted(link)} is no {link_type}. In Pipes, set its Link type to {link_type}."
            )
            raise BadRow("Link", message)
        if curve is not None and ("curve", curve) not in self.places:
            raise BadRow("Curve", f"There is no curve {quoted(curve)}. Enter its points in Curves.")

    def curves(self) -> dict[str, Curve]:
        points = defaultdict(list)
        for name, point in self.read(schemas.CURVES, _curve_point, unique=False):
            points[name].append(point)
        curves = {name: tuple(sorted(found)) for name, found in points.items()}
        for name, curve in curves.items():
            if any(before[0] == after[0] for before, after in pairwise(curve)):
                message = f"The curve {quoted(name)} has two points at one flow. Keep one of them."
                self.findings.error(message, Place(*self.places["curve", name]))
        return curves

    def pump(self, link: str, cells: Row) -> Pump:
        duty = (cells["Flow"], cells["Head"]) if cells["Flow"] and cells["Head"] else None
        if sum(given is not None for given in (cells["Curve"], duty, cells["Power"])) != 1:
            message = f"Give the pump {quoted(link)} one of these: a Curve, a Flow and a Head, or a Power."
            raise BadRow("Curve", message)
        self._require_plant(link, "pump", cells["Curve"])
        self.kinds[link] = "PUMP"
        speed = 1.0 if cells["Speed"] is None else cells["Speed"]
        return Pump(link, cells["Curve"], duty, cells["Power"], speed, cells["Status"] != "off")

    def valve(self, link: str, cells: Row) -> ControlValve:
        kind, status, curve = cells["Type"], cells["Status"], cells["Curve"]
        column = SETTING_COLUMNS.get(kind, "Curve")
        if kind is None:
            raise BadRow("Type", f"The valve {quoted(link)} has no Type. Enter one, such as PRV.")
        if cells[column] is None and (status in (None, "active") or kind == "GPV"):
            raise BadRow(column, f"The {kind} {quoted(link)} has no {column}. Enter it.")
        self._require_plant(link, "control valve", curve)
        self.kinds[link] = kind
        setting = None if kind == "GPV" else cells[column]
        diameter, loss = cells["Diameter"] or None, cells["Minor loss"]
        return ControlValve(link, kind, setting, status or "active", curve, diameter, loss)

    def control(self, link: str, cells: Row) -> Control:
        mode = self._mode(link, cells)
        level = cells["Node pressure"] if cells["Tank level"] is None else cells["Tank level"]
        on_level = cells["Node"], cells["Condition"], level
        if cells["Time"] is not None and on_level == (None, None, None):
            return Control(link, mode, cells["Time"], daily=bool(cells["Daily"]))
        if cells["Time"] is not None or None in on_level:
            message = (
                "Give the control either a Time, or a Node, a Condition and a Tank level or Node pressure."
            )
            raise BadRow("Condition", message)
        if (node := self.nodes.find(cells["Node"])) is None:
            raise BadRow("Node", self.nodes.unknown(cells["Node"]), "unknown")
        return Control(link, mode, None, node, cells["Condition"] == "above", level)

    def _mode(self, link: str, cells: Row) -> Mode:
        column = SETTING_COLUMNS.get(self.kinds.get(link, ""))
        if self.link_types[link] == "check valve pipe":
            message = f"The pipe {quoted(link)} has a check valve, which takes no control. Delete the row."
        elif cells["Action"] in ("open", "close"):
            return "open" if cells["Action"] == "open" else "closed"
        elif cells["Action"] is None or column is None:
            message = f"Enter open or close as the Action on {quoted(link)}."
        elif cells[column] is None:
            message = f"The control does not say what {quoted(link)} is set to. Enter its {column}."
        else:
            return float(cells[column])
        raise BadRow("Action", message)

    def place_short_rows(self) -> None:
        """Note the lines of a model's pipes that lack a figure. In a sheet, an empty cell is easy to find."""
        table = self.tables["Pipes"]
        if table.by_line:
            rows = enumerate(table.cells("ID", "Diameter", "Roughness", "Length"))
            short = ((row, name) for row, (name, *figures, length) in rows if length and None in figures)
            for row, name in islice(short, _MOST_PIPE_PLACES):
                self.places["link", name] = table.place(row)


def _curve_point(name: str, cells: Row) -> tuple[str, tuple[float, float]]:
    for point in (cells["Flow"], cells["Head"]), (cells["Opening"], cells["Capacity"]):
        if None not in point:
            return name, point
    raise BadRow("Head", "A curve's point needs a Flow and a Head. Enter both.")


def _tank(node: str, cells: Row) -> Tank:
    return Tank(node, cells["Minimum level"] or 0.0, cells["Maximum level"], bool(cells["Overflows"]))


def _node_flows(node: str, cells: Row) -> tuple[str, NodeFlows]:
    return node, NodeFlows(cells["Inflow"], cells["Other demand"] or 0.0, cells["Emitter flow"] or 0.0)


def _leak(pipe: str, cells: Row) -> tuple[str, tuple[float, float]]:
    return pipe, (cells["Leak area"] or 0.0, cells["Leak expansion"] or 0.0)


def read_hydraulics(network: Network, inputs: InputTables) -> Network:
    """The network with its `hydraulics`. What is found in their tables goes to `Hydraulics.problems`."""
    reader = _Reader(network, inputs)
    reader.place_short_rows()
    _warn_of_base_demands(inputs)
    curves = reader.curves()  # first, as pumps and valves name them; and those before their controls
    hydraulics = Hydraulics(
        pumps=tuple(reader.read(schemas.PUMPS, reader.pump)),
        valves=tuple(reader.read(schemas.CONTROL_VALVES, reader.valve)),
        curves=curves,
        tanks=tuple(reader.read(schemas.TANKS, _tank)),
        controls=tuple(reader.read(schemas.CONTROLS, reader.control, unique=False)),
        node_flows=dict(reader.read(schemas.NODE_FLOWS, _node_flows)),
        leaks=dict(reader.read(schemas.LEAKS, _leak)),
        places=reader.places,
    )
    over_time, found = {schema.name for schema in schemas.TIMELINE}, inputs.deferred.checks()
    later = tuple(check for check in found if table_of((check.sheet or "").removesuffix(".csv")) in over_time)
    timeline = TimelineReader(inputs.tables, lambda: reader.nodes, lambda: reader.links, reader.kinds).read(
        later
    )
    problems = tuple(check for check in found if check not in later)
    hydraulics = replace(hydraulics, problems=problems, timeline=timeline)
    faulty = {check.sheet for check in hydraulics.problems if check.level == "error"}
    tables = filter(None, (inputs.tables.get(schema.name) for schema in schemas.SCHEMAS))
    own = [table.schema.name for table in tables if not table.by_line and table.sheet in faulty]
    if own and not any(pipe.kind in ("pump", "control valve") for pipe in network.pipes):
        # The first release checked the pressures of such a network, whatever its other sheets were called.
        rest = {name: table for name, table in inputs.tables.items() if name not in own}
        others = read_hydraulics(network, replace(inputs, tables=rest, deferred=Findings())).hydraulics
        warned = Findings()
        warned.tolerate(hydraulics.problems, table_not_read)
        hydraulics = replace(others, problems=warned.checks(), timeline=timeline)
    return replace(network, hydraulics=hydraulics)


def _warn_of_base_demands(inputs: InputTables) -> None:
    """The first release's imports have a Link type and a Source type, but no Direction. They left patterns out."""
    pipes, sources = inputs.tables["Pipes"], inputs.tables.get("Sources")
    imported = "Link type" in pipes.columns and sources and "Source type" in sources.columns
    if imported and "Direction" not in pipes.columns:
        message = (
            "If an earlier release imported these tables, their demands are base demands, without their patterns, "
            "and the pressures may be far too high. Import the model again."
        )
        inputs.deferred.warning(message, Place(pipes.sheet))


def hydraulic_rows(network: Network) -> Iterator[tuple[str, Row]]:
    """The rows that read back as the network's `hydraulics`, each with the name of its table."""
    hydraulics = network.hydraulics
    for pump in hydraulics.pumps:
        flow, head = pump.duty or (None, None)
        row: Row = {"Link": pump.link, "Curve": pump.curve, "Flow": flow, "Head": head, "Power": pump.power}
        yield "Pumps", row | {"Speed": pump.speed, "Status": "on" if pump.running else "off"}
    for valve in hydraulics.valves:
        row = {"Link": valve.link, "Type": valve.type, "Status": valve.status}
        row |= {SETTING_COLUMNS.get(valve.type, ""): valve.setting, "Curve": valve.curve}
        yield "Control valves", row | {"Diameter": valve.diameter, "Minor loss": valve.minor_loss}
    of_opening = {valve.curve for valve in hydraulics.valves if valve.type == "PCV"}
    for name, curve in hydraulics.curves.items():
        x, y = ("Opening", "Capacity") if name in of_opening else ("Flow", "Head")
        yield from (("Curves", {"Curve": name, x: point[0], y: point[1]}) for point in curve)
    for tank in hydraulics.tanks:
        row = {"Minimum level": tank.minimum_level, "Maximum level": tank.maximum_level}
        yield "Tank levels", row | {"Node": tank.node, "Overflows": tank.overflows}
    yield from (("Controls", row) for row in _control_rows(network))
    for node, flows in hydraulics.node_flows.items():
        row = {"Other demand": flows.other_demand or None, "Emitter flow": flows.emitter or None}
        yield "Node flows", row | {"Node": node, "Inflow": flows.inflow}
    for pipe, (area, expansion) in hydraulics.leaks.items():
        yield "Pipe leakage", {"Pipe": pipe, "Leak area": area, "Leak expansion": expansion}
    kinds: dict[str, str] = {valve.link: valve.type for valve in hydraulics.valves}
    yield from timeline_rows(hydraulics.timeline, kinds | {pump.link: "PUMP" for pump in hydraulics.pumps})


def _control_rows(network: Network) -> Iterator[Row]:
    kinds: dict[str, str] = {valve.link: valve.type for valve in network.hydraulics.valves}
    sources = {source.node for source in network.sources}
    for control in network.hydraulics.controls:
        row: Row = {
            "Link": control.link,
            "Time": control.time,
            "Node": control.node,
            "Daily": control.daily or None,
        }
        if isinstance(control.mode, str):
            row["Action"] = "open" if control.mode == "open" else "close"
        else:
            row |= {"Action": "set", SETTING_COLUMNS[kinds.get(control.link, "PUMP")]: control.mode}
        if control.node is not None:
            row["Condition"] = "above" if control.above else "below"
            row["Tank level" if control.node in sources else "Node pressure"] = control.level
        yield row
