"""Builds the pipes from the rows of Pipes."""

from collections import Counter, defaultdict

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs.findings import Findings
from xlrel.inputs.ids import Register, check_unique, filled, look_alikes, whole_number
from xlrel.inputs.plausibility import check_pipe_figures
from xlrel.inputs.reliabilities import NoReliability, Reliabilities, repair_times
from xlrel.inputs.table import Table
from xlrel.messages import say
from xlrel.network.model import PERFECT, Pipe, Point

_FIGURES = ("Probability", "Failure rate", "Repair time", "Length", "Material", "Diameter")


def read_pipes(
    table: Table, vertices: Table | None, reliabilities: Reliabilities, findings: Findings
) -> dict[str, Pipe]:
    """The pipes by ID. A faulty row still gives a pipe, so that the rows which name it get no second error."""
    ids = filled(table, "ID", "ID", findings)
    starts, ends = filled(table, "From", "From node", findings), filled(table, "To", "To node", findings)
    check_unique(table, "ID", "pipe", findings)
    bends = _read_vertices(vertices, set(table["ID"]), findings) if vertices else {}
    times = repair_times(table, findings)
    figures = zip(*(times if name == "Repair time" else table[name] for name in _FIGURES), strict=True)
    cells = table.cells("Roughness", "Status", "Link type", "Direction")
    rows = zip(ids, starts, ends, cells, figures, table.attributes(), strict=True)
    two_way = reliabilities.settings.two_way
    hint = "" if "Length" in table.columns else table.hints.get("Length", "")
    pipes: dict[str, Pipe] = {}
    for row, (name, start, end, (roughness, status, kind, direction), own, attributes) in enumerate(rows):
        probability, rate, _, length, material, diameter = own
        reliability = PERFECT
        try:
            if kind not in ("pump", "control valve") or probability is not None or rate is not None:
                reliability = reliabilities.of_pipe(name or "", *own)
        except NoReliability as fault:
            if name and start and end and not table.is_faulty(row, *_FIGURES):
                reliability = reliabilities.instead(fault, table, row, findings, hint)
        if name is not None and name not in pipes:
            if ageing := reliabilities.fitted_ageing(name):
                attributes = {"ageing": ageing, **attributes}
            pipes[name] = Pipe(
                name,
                start or "",
                end or "",
                reliability,
                length,
                diameter or None,
                material or "",
                roughness or None,
                status in ("closed", "proposed"),
                kind or "pipe",
                bends.get(name, ()),
                direction == "forward" and not two_way,
                proposed=status == "proposed",
                **attributes,
            )
    check_pipe_figures(table, findings)
    if not two_way:
        _warn_of_missing_directions(table, findings)
    return pipes


def _read_vertices(table: Table, pipes: set[str], findings: Findings) -> dict[str, tuple[Point, ...]]:
    register = Register("pipe", pipes, "Pipes")
    points = defaultdict(list)
    for row, (name, x, y) in enumerate(table.cells("Pipe", "X", "Y")):
        pipe = name and register.find(name)
        if pipe and x is not None and y is not None:
            points[pipe].append((x, y))
        else:
            message = "The vertex is left off the map: it needs a pipe that is in Pipes, an X and a Y."
            findings.warning(message, table.place(row), "vertex")
    return {pipe: tuple(found) for pipe, found in points.items()}


def check_node_names(table: Table, findings: Findings) -> None:
    """Warn of node names that look like slips, which would cut the network, and join 101.0 to 101 in a CSV file."""
    places = {
        name: (row, column) for column in ("To", "From") for row, name in enumerate(table[column]) if name
    }
    words = lexicon.words("placeholders")["node"]
    placeholders = {spelt for word in words for spelt in (word, word.lower(), word.upper(), word.title())}
    for name in sorted(places.keys() & placeholders):
        message = f"{quoted(name)} is taken as a node, so all pipes that have it meet there. If not, enter the node."
        findings.warning(message, table.place(*places[name]), "stand-in")
    same = {}
    for first, second in look_alikes(places):
        short, long = sorted((first, second), key=len)
        if table.delimiter and whole_number(long) == short:
            same[long] = short
            message = f"The nodes {quoted(long)} and {quoted(short)} are taken to be one. If not, rename one."
        else:
            message = (
                f"{quoted(second)} and {quoted(first)} are taken as two nodes. If they are one, write them "
                "alike: letter case, alphabet, spaces and leading zeros all count."
            )
        findings.warning(message, table.place(*places[second]), "alike")
    for column in ("From", "To") if same else ():
        table.columns[column].values = [same.get(name, name) for name in table[column]]


def _warn_of_missing_directions(table: Table, findings: Findings) -> None:
    """Warn of pumps and valves with no Direction. They stay two-way, since From and To may be in any order."""
    cells = table.cells("Link type", "Status", "Direction")
    kinds = {
        row: "check valve" if status == "CV" else kind.removesuffix(" pipe")
        for row, (kind, status, direction) in enumerate(cells)
        if direction is None and (status == "CV" or (kind not in (None, "pipe") and status in (None, "open")))
    }
    if kinds:
        counts = sorted(Counter(kinds.values()).items())
        links = listing([say(f"counts.{kind.replace(' ', '_')}", count=count) for kind, count in counts])
        message = say("reading.no_direction", links=links)
        findings.warning(message, table.place(min(kinds), "Direction"))
