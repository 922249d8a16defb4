"""What a network must have for the pressure check, and the errors that say what it lacks."""

import math
from collections.abc import Collection, Iterator

from xlrel.checks import Check, InputError, Level, listing, quoted
from xlrel.hydraulics.timeline_input import vessels
from xlrel.messages import say
from xlrel.network.model import Network, Pipe

_SAME_VOLUME = 0.05  # the share by which two figures for a tank may differ, as by rounding
# The least and the most roughness that mains have by each formula, and the sentence for one outside.
_ROUGHNESS = {
    "Hazen-Williams": (15.0, 200.0, "hydraulics.no_hazen_williams"),
    "Darcy-Weisbach": (0.0, 50.0, "hydraulics.no_darcy_weisbach"),
    "Chezy-Manning": (0.0, 0.1, "hydraulics.no_manning"),
}


def say_of(key: str, ids: Collection[str], **fields: object) -> str:
    """Return a sentence that counts and lists some IDs."""
    return say(key, count=len(ids), ids=listing([quoted(name) for name in ids]), **fields)


def open_pipes(network: Network) -> list[Pipe]:
    """The pipes that can pass water: not closed, with no closed valve on them, and between two nodes."""
    blocked = {valve.pipe for valve in network.valves if valve.status == "closed"}
    return [p for p in network.pipes if not p.closed and p.id not in blocked and p.start != p.end]


def is_main(pipe: Pipe) -> bool:
    """Whether it loses head along its length, as a pump, a valve or a pipe of no length does not."""
    return pipe.kind in ("pipe", "check valve pipe") and pipe.length != 0


def require_data(network: Network, over_time: bool = False) -> None:
    """Raise an InputError with all that the network lacks, for a steady state or for a run over time."""
    pipes = open_pipes(network)
    problems = [check for check in network.hydraulics.problems if check.level == "error"]
    if network.hydraulic_gaps and not problems:
        problems = [Check("error", say("hydraulics.gaps", gaps="; ".join(network.hydraulic_gaps)))]
    problems = problems or [*_missing_figures(network, pipes), *_missing_plant(network, pipes)]
    problems += [check for check in odd_roughness(network) if check.level == "error"]
    if over_time:
        problems += [check for check in network.hydraulics.timeline.problems if check.level == "error"]
    if problems:
        raise InputError(problems)


def about_timeline(network: Network) -> Iterator[Check]:
    """The warnings about the tables that a run over time reads."""
    timeline = network.hydraulics.timeline
    yield from timeline.problems
    if not timeline.patterns:
        yield Check("note", say("timeline.no_patterns"))
    stated = {source.node: source.storage for source in network.sources}
    held = {node: vessel.storage for node, vessel in vessels(network).items() if node in timeline.shapes}
    if ids := [n for n, m3 in held.items() if not math.isclose(m3, stated[n] or m3, rel_tol=_SAME_VOLUME)]:
        yield Check("warning", say_of("timeline.other_volume", ids), "Tank shapes")


def odd_roughness(network: Network) -> Iterator[Check]:
    """An error if most pipes' Roughness is that of another formula, and a warning if a few pipes' is."""
    least, most, sentence = _ROUGHNESS[network.settings.head_loss]
    given = {pipe.id: pipe.roughness for pipe in open_pipes(network) if is_main(pipe) and pipe.roughness}
    if odd := [pipe for pipe, value in given.items() if not least <= value <= most]:
        level: Level = "error" if 2 * len(odd) > len(given) else "warning"
        yield Check(level, say_of(sentence, odd, value=given[odd[0]]), "Pipes")


def _missing_figures(network: Network, pipes: list[Pipe]) -> Iterator[Check]:
    data, mains = network.hydraulics, [pipe for pipe in pipes if is_main(pipe)]
    for column, ids in (
        ("Length (km)", [pipe.id for pipe in mains if pipe.length is None]),
        ("Diameter (mm)", [pipe.id for pipe in mains if not pipe.diameter]),
        ("Roughness", [pipe.id for pipe in mains if not pipe.roughness]),
    ):
        if lines := [name for name in ids if ("link", name) in data.places]:
            for name in lines:
                message = say("hydraulics.needs_of_pipe", figure=column.split()[0].lower(), id=quoted(name))
                yield Check("error", message, *data.places["link", name])
        elif ids:
            yield Check("error", say_of("hydraulics.needs_for_pipes", ids, column=column), "Pipes")
    wells = {node for node, flows in data.node_flows.items() if flows.inflow is not None}
    if all(source.head is None for source in network.sources):
        wells = set()  # one source at least must fix the heads
    heights = {node.id for node in network.nodes.values() if node.elevation is not None}
    judged = [node for consumer in network.consumers for node in consumer.nodes] + _nodes_with_levels(network)
    if ids := [s.node for s in network.sources if s.head is None and s.node not in wells]:
        yield Check("error", say_of("hydraulics.needs_head", ids), "Sources")
    if ids := [consumer.id for consumer in network.consumers if consumer.demand is None]:
        yield Check("error", say_of("hydraulics.needs_demand", ids), "Consumers")
    if ids := [node for node in dict.fromkeys(judged) if node not in heights]:
        yield Check("error", say_of("hydraulics.needs_elevation", ids), "Nodes")


def _nodes_with_levels(network: Network) -> list[str]:
    """The nodes, beside the consumers', at which a level or a pressure counts from the elevation."""
    data, ends = network.hydraulics, {pipe.id: (pipe.start, pipe.end) for pipe in network.pipes}
    ends = {valve.id: (valve.start, valve.end) for valve in network.valves if valve.pipe is None} | ends
    nodes = [tank.node for tank in data.tanks] + [control.node for control in data.controls if control.node]
    nodes += [node for node, flows in data.node_flows.items() if flows.emitter or flows.other_demand]
    nodes += [node for pipe in data.leaks for node in ends.get(pipe, ())]
    holding = (valve for valve in data.valves if valve.type in ("PRV", "PSV") and valve.link in ends)
    return nodes + [ends[valve.link][valve.type == "PRV"] for valve in holding]


def _missing_plant(network: Network, pipes: list[Pipe]) -> Iterator[Check]:
    data = network.hydraulics
    described = {pump.link for pump in data.pumps} | {valve.link for valve in data.valves}
    bare = [pipe for pipe in pipes if pipe.id not in described]
    if ids := [pipe.id for pipe in bare if pipe.kind == "pump"]:
        yield Check("error", say_of("hydraulics.needs_duty", ids), "Pipes")
    # A "control valve" of length 0 is an isolation valve whose place another layout of valves has taken.
    if ids := [pipe.id for pipe in bare if pipe.kind == "control valve" and pipe.length != 0]:
        yield Check("error", say_of("hydraulics.needs_setting", ids), "Pipes")
    links = {v.id: v.diameter for v in network.valves if not v.pipe}
    links |= {pipe.id: pipe.diameter for pipe in network.pipes}
    minor_losses = {pipe.id for pipe in pipes if pipe.minor_loss}
    for valve in data.valves:
        name, place = quoted(valve.link), data.places.get(("link", valve.link), ())
        if valve.type == "GPV" and len(data.curves.get(valve.curve or "", ())) < 2:  # EPANET lets it pass
            yield Check("error", say("hydraulics.needs_curve", id=name), *place)
        loses_head = valve.type == "TCV" or valve.minor_loss or valve.link in minor_losses
        if loses_head and valve.link in links and not (valve.diameter or links[valve.link]):
            yield Check("error", say("hydraulics.needs_diameter", id=name), *place)
