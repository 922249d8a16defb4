"""Builds the network from its input tables."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from xlrel.checks import LIKELY_SLIP, quoted
from xlrel.inputs.costs import costs_of
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.gathering import InputTables, missing_table, read_tables
from xlrel.inputs.headers import read_heading, split_unit
from xlrel.inputs.hydrants import read_hydrants
from xlrel.inputs.hydraulic_tables import read_hydraulics
from xlrel.inputs.ids import Register
from xlrel.inputs.node_slips import warn_of_node_slips
from xlrel.inputs.options import NO_OVERRIDES, SETTING_FIELDS, Overrides
from xlrel.inputs.pipes import read_pipes
from xlrel.inputs.reliabilities import Reliabilities
from xlrel.inputs.scope import must_cells
from xlrel.inputs.stations import read_stations
from xlrel.inputs.supply import drop_remarks, read_consumers, read_nodes, read_sources
from xlrel.inputs.supply_schemas import CONSUMERS
from xlrel.inputs.units import DIAMETER, factor
from xlrel.inputs.valves import read_valves
from xlrel.memory import collector_paused
from xlrel.messages import say
from xlrel.network.model import Consumer, Network, Node, Source, Valve
from xlrel.workbook.grid import Cell, Grid

Rows = Sequence[Sequence[Cell]]


@collector_paused()
def network_from_grids(grids: Iterable[Grid], overrides: Overrides = NO_OVERRIDES, name: str = "") -> Network:
    """Return the network called `name` on these `grids`, with the `overrides` applied.

    A sheet that is no input table needs only its name. Raises InputError, with every problem that was found.

    >>> pipes = Grid("Pipes", [["ID", "From", "To", "Length (m)"], ["a", 1, 2, "350"]])
    >>> network = network_from_grids([pipes, Grid("Sources", [["Node"], [1]])])
    >>> network.pipes[0].length, network.consumers[0].nodes
    (0.35, ('2',))
    """
    findings = Findings()
    return build_network(read_tables(grids, overrides, findings), findings, name)


def network_from_ranges(
    pipes: Rows,
    sources: Rows | None = None,
    consumers: Rows | None = None,
    valves: Rows | None = None,
    settings: Rows | None = None,
    stations: Rows | None = None,
) -> Network:
    """Return the network in bare ranges, each with its header row. Raises InputError.

    `pipes`, `sources`, `consumers`, `valves`, `settings` and `stations` are the tables of those names. Without
    sources, the network has only pipes and valves.
    """
    ranges = {
        "Pipes": pipes,
        "Sources": sources,
        "Consumers": consumers,
        "Valves": valves,
        "Settings": settings,
        "Stations": stations,
    }
    findings = Findings()
    inputs = read_tables([Grid(name, rows) for name, rows in ranges.items() if rows], NO_OVERRIDES, findings)
    return build_network(inputs, findings, with_supply=sources is not None)


def build_network(
    inputs: InputTables, findings: Findings, name: str = "", with_supply: bool = True
) -> Network:
    tables = inputs.tables
    for required in ("Pipes", "Sources") if with_supply else ("Pipes",):
        if required not in inputs.unreadable and not (required in tables and tables[required].size):
            findings.error(
                missing_table(inputs, required), Place(tables[required].sheet if required in tables else "")
            )
            inputs.unreadable.add(required)
    if "Pipes" in inputs.unreadable:
        findings.stop_on_errors()
    reliabilities = Reliabilities(inputs.settings, ageing_given=inputs.names_ageing)
    if "Breaks" in tables and tables["Breaks"].size:
        from xlrel.inputs.breaks import fitted_for_network  # late, as it needs numpy and scipy

        reliabilities.fitted, reliabilities.register = fitted_for_network(inputs, findings)
    else:
        for setting in ("predictors", "repair_time_from_breaks"):
            if getattr(inputs.settings, setting):
                message = say("registers.no_register", setting=SETTING_FIELDS[setting].name)
                findings.warning(message, Place("Settings"))
    pipes = read_pipes(tables["Pipes"], tables.get("Pipe vertices"), reliabilities, findings)
    valves = read_valves(tables["Pipes"], tables.get("Valves"), pipes, reliabilities, findings)
    if with_supply:
        warn_of_node_slips(tables, findings)
    linked = _linked_nodes(inputs, valves, findings)
    nodes, sources, consumers = (
        _read_supply(inputs, linked, reliabilities, findings) if with_supply else ({}, [], [])
    )
    network = Network(
        tuple(pipes.values()),
        tuple(valves),
        tuple(sources),
        tuple(consumers),
        nodes,
        inputs.settings,
        name,
        defaults_used=reliabilities.defaults_used(),
        hydraulic_gaps=_hydraulic_gaps(inputs),
        fitted=reliabilities.fitted,
        register=reliabilities.register,
        hydrants=read_hydrants(tables.get("Hydrants"), pipes, linked, findings),
        defaulted={kind: frozenset(names) for kind, names in sorted(reliabilities.defaulted.items())},
        costs=costs_of(tables.get("Costs"), inputs.cost_findings),
        must_cells=must_cells(tables),
    )
    network = read_hydraulics(read_stations(network, inputs, findings), inputs)
    findings.stop_on_errors()
    _report_notes(inputs, valves, findings)
    pipe_place = Place(tables["Pipes"].sheet)
    if inputs.adds_breaks and not reliabilities.fitted:  # the workbook's earlier breaks give the pipes' rates
        reliabilities.pipes.clear()
        reliabilities.unknown_materials.clear()
    reliabilities.report(
        findings, pipe_place, Place(tables["Valves"].sheet) if "Valves" in tables else pipe_place
    )
    return replace(network, checks=findings.checks())


def _linked_nodes(inputs: InputTables, valves: list[Valve], findings: Findings) -> dict[str, None]:
    """The ends of the pipes and of the valves that are links, in the order of the rows."""
    table = inputs.tables["Pipes"]
    linked = dict.fromkeys(node for ends in table.cells("From", "To") for node in ends if node)
    links = [valve for valve in valves if valve.pipe is None]
    uses = Counter(node for valve in links for node in (valve.start, valve.end))
    supply = filter(None, map(inputs.tables.get, ("Sources", "Consumers")))
    named = {node for listed in supply for node in listed["Node"]}
    for valve in links:
        for node in (valve.start, valve.end):
            if node not in linked and node not in named and uses[node] == 1:
                message = (
                    f"The valve {quoted(valve.id)} ends at {quoted(node)}, where nothing else does. Check it."
                )
                findings.warning(message, Place(inputs.tables["Valves"].sheet), "loose")
    return linked | dict.fromkeys(uses)


def _read_supply(
    inputs: InputTables, linked: dict[str, None], reliabilities: Reliabilities, findings: Findings
) -> tuple[dict[str, Node], list[Source], list[Consumer]]:
    tables = inputs.tables
    nodes: dict[str, Node] = {}
    if "Nodes" in tables:
        drop_remarks(tables["Nodes"], "ID", linked, findings)
        nodes = read_nodes(tables["Nodes"], linked, findings)
    register = Register("node", linked.keys() | nodes.keys(), "the From and To of the pipes")
    sources: list[Source] = []
    if "Sources" not in inputs.unreadable:
        drop_remarks(tables["Sources"], "Node", register.names, findings)
        sources = read_sources(tables["Sources"], register, reliabilities, findings)
        if not tables["Sources"].size:
            findings.error(missing_table(inputs, "Sources"), Place(tables["Sources"].sheet))
    if "Pumps" in tables and tables["Pumps"].others and "Stations" not in tables:
        message = "Only the pressure check reads this table. How often pumps fail goes in a table Stations."
        findings.warning(message, Place(tables["Pumps"].sheet))
    if "Consumers" in tables and tables["Consumers"].size:
        return nodes, sources, read_consumers(tables["Consumers"], register, findings)
    fed = {source.node for source in sources}
    consumers = [Consumer(node, (node,)) for node in linked if node not in fed]
    if "Consumers" in inputs.unreadable or findings.failed:
        return nodes, sources, consumers
    if consumers:
        _warn_of_demands_in_nodes(inputs, findings)
        findings.note(say("reading.nodes_as_consumers", count=len(consumers)))
    else:
        findings.error(
            "Every node is a source, so there is no consumer. List the consumers in a table Consumers."
        )
    return nodes, sources, consumers


def _warn_of_demands_in_nodes(inputs: InputTables, findings: Findings) -> None:
    """Warn of a column of demands in Nodes, where hydraulic models keep them and xlrel does not look."""
    table = inputs.tables.get("Nodes")
    for title, _ in table.others if table else ():
        if table and read_heading(CONSUMERS, title).name in ("Demand", "People"):
            findings.warning(
                f"The column {quoted(title)} is not read here, so all nodes weigh the same. Put it in a table "
                "Consumers, with ID and Node.",
                Place(table.sheet),
            )


def _report_notes(inputs: InputTables, valves: list[Valve], findings: Findings) -> None:
    notes = inputs.tables.get("Import notes")
    place = Place(notes.sheet if notes and notes.rows else "")
    for note in inputs.notes("No valve survey"):
        findings.warning(note, place)
    for row, (topic, note) in enumerate(notes.cells("Topic", "Note") if notes else ()):
        if notes and note and topic == "Warning":
            findings.warning(note, notes.place(row, "Note"))
    for note in inputs.notes("Valves"):
        findings.note(note, place)
    if not valves:
        findings.warning(
            "The network has no valves, so a burst anywhere shuts all that is joined to it. Enter them in the "
            "Valves column of Pipes or in a table Valves. Or assume them with --valves N-1.",
            weight=LIKELY_SLIP,
        )


def _hydraulic_gaps(inputs: InputTables) -> tuple[str, ...]:
    gaps = inputs.notes("Pressure check")
    roughness = inputs.tables["Pipes"].columns.get("Roughness")
    unit = split_unit(roughness.title)[1] if roughness else ""
    size = factor(DIAMETER, unit) if unit.strip("-–— ") else None
    if size and (inputs.settings.head_loss, size) != ("Darcy-Weisbach", 1):
        gaps.append(
            f"a use for a Roughness in {unit} (for Darcy-Weisbach, give it in mm and set Head-loss formula in "
            "Settings; otherwise enter the coefficient)"
        )
    return tuple(gaps)
