"""Builds the sources, consumers and nodes from the rows of their tables."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from xlrel import lexicon
from xlrel.checks import LIKELY_SLIP, listing, quoted
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.ids import Register, check_unique, filled
from xlrel.inputs.plausibility import check_figures
from xlrel.inputs.records import TOTALS_LEFT_OUT, is_remark, is_total
from xlrel.inputs.reliabilities import NoReliability, Reliabilities, repair_times
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.inputs.values import CATEGORIES
from xlrel.messages import say
from xlrel.network.model import Consumer, Node, Source
from xlrel.network.naming import written_address

_ADDRESS_PARTS = "street", "house_number", "flat"


def drop_remarks(table: Table, column: str, nodes: Collection[str], findings: Findings) -> None:
    """Drop footnotes and totals from a list of nodes. One cell makes a whole row here, so `records` cannot."""
    if not table.rows or table.by_line:
        return
    others = [table[name] for name in table.columns if name != column and table.is_strict(name)]
    kept = []
    for row, name in enumerate(table[column]):
        if name in nodes:
            kept.append(row)
        elif is_total(name):
            findings.note(TOTALS_LEFT_OUT, table.place(row, column), "totals")
        elif all(values[row] is None for values in others) and _is_a_footnote(table, row, name):
            message = f"The row {quoted(name)} is taken for a remark, and is left out."
            findings.warning(message, table.place(row, column), "remark")
        else:
            kept.append(row)
    if len(kept) < table.size:
        table.keep(kept)


def _is_a_footnote(table: Table, row: int, text: str) -> bool:
    """Whether a text is set apart or reads as a sentence. A misspelt "North works" must stay an error."""
    after_a_gap = row > 0 and table.rows[row] - table.rows[0] > row
    return is_remark(text) and (after_a_gap or text[0] in "#*(/" or ":" in text or len(text.split()) > 3)


def read_nodes(table: Table, linked: Collection[str], findings: Findings) -> dict[str, Node]:
    check_unique(table, "ID", "node", findings)
    register = Register("node", linked, "")
    rows = zip(filled(table, "ID", "ID", findings), table["X"], table["Y"], table["Elevation"], strict=True)
    nodes = {}
    for row, (name, x, y, elevation) in enumerate(rows):
        if name is None:
            continue
        found = register.find(name)
        if found is None:
            findings.warning(f"No pipe ends at the node {quoted(name)}.", table.place(row, "ID"), "alone")
        if (x is None) != (y is None) and not table.is_faulty(row, "X", "Y"):
            message = f"The node {quoted(name)} has only one of X and Y, so it is not on the map."
            findings.warning(message, table.place(row, "Y" if y is None else "X"), "half", weight=0.0)
        nodes[found or name] = Node(found or name, x, y, elevation)
    unlisted = [quoted(name) for name in linked if name not in nodes]
    if unlisted and len(unlisted) * 4 < len(linked):
        message = (
            f"Nodes lists nearly all the nodes, but not {listing(unlisted)}. Check for a slip in From or To."
        )
        findings.warning(message, Place(table.sheet))
    return nodes


def read_sources(
    table: Table, nodes: Register, reliabilities: Reliabilities, findings: Findings
) -> list[Source]:
    check_figures(table, findings)
    sources: dict[str, Source] = {}
    tanks = [lexicon.meanings("kinds", fold).get(fold(kind or "")) == "tank" for kind in table["Source type"]]
    figures = zip(table["Probability"], table["Failure rate"], repair_times(table, findings), strict=True)
    rows = zip(
        filled(table, "Node", "node", findings), table["Head"], figures, table.attributes(), strict=True
    )
    for row, (name, head, own, attributes) in enumerate(rows):
        node = name and nodes.resolve(table, row, "Node", name, findings)
        if not node:
            continue
        try:
            reliability = reliabilities.of_source(*own)
        except NoReliability as fault:
            reliability = reliabilities.instead(fault, table, row, findings)
        source = Source(node, head, reliability, is_tank=tanks[row], **attributes)
        if (first := sources.setdefault(node, source)) != source:
            what = "heads" if first.head != head else "figures"
            message = f"The source {quoted(node)} is listed twice, with different {what}. Keep one row."
            if first.head != head:
                table.error(findings, row, "Head", message, "twice")
            else:
                findings.conflict(message, table.place(row, "Node"), is_strict=False)
    if endless := sum(source.is_tank and source.storage is None for source in sources.values()):
        message = say("reading.endless_tanks", count=endless)
        findings.note(message, Place(table.sheet))
    return list(sources.values())


def read_consumers(table: Table, nodes: Register, findings: Findings) -> list[Consumer]:
    """The consumers. Rows with one ID are one: their demands and people add up, and the strictest level holds."""
    connections = defaultdict(list)
    names = zip(filled(table, "ID", "ID", findings), filled(table, "Node", "node", findings), strict=True)
    for row, (name, node) in enumerate(names):
        node = node and nodes.resolve(table, row, "Node", node, findings)
        if name and node:
            connections[name].append((row, node))
    demands, people, required = table["Demand"], table["People"], table["Required"]
    tolerated, details = table["Tolerated break"], list(map(dict, table.attributes()))
    for detail, x, y in zip(details, table["X"], table["Y"], strict=True):
        if x is not None and y is not None:
            detail["location"] = x, y
        if "street" in detail and "address" not in detail:
            detail["address"] = written_address(*(detail.get(part, "") for part in _ADDRESS_PARTS))
    consumers = []
    for name, found in connections.items():
        if len(found) == 1:
            row, node = found[0]
            level = _requirement(required[row])
            consumers.append(Consumer(name, (node,), demands[row], people[row], **level, **details[row]))
            continue
        rows = [row for row, _ in found]
        merged = {key: value for row in reversed(rows) for key, value in details[row].items() if value}
        merged["tolerated"] = min(
            (tolerated[row] for row in rows if tolerated[row] is not None), default=None
        )
        at_nodes = defaultdict(list)
        for row, node in found:
            at_nodes[node].append(demands[row] or 0.0)
        is_split = sum(demands[row] is not None for row in rows) > 1 and len(at_nodes) > 1
        consumers.append(
            Consumer(
                name,
                tuple(at_nodes),
                _added(table, "Demand", {row: demands[row] for row in rows}, findings),
                _added(table, "People", {row: people[row] for row in rows}, findings),
                node_demands=tuple(map(math.fsum, at_nodes.values())) if is_split else (),
                **_requirement(_strictest(table, {row: required[row] for row in rows}, findings)),
                **merged,
            )
        )
    if several := [quoted(consumer.id) for consumer in consumers if len(consumer.nodes) > 1]:
        message = f"Rows with one ID are one consumer with several connections: {listing(several)}."
        findings.note(message, table.header_place("ID"))
    if consumers and any(demands) and (lacking := sum(consumer.demand is None for consumer in consumers)):
        message = say("reading.no_demand", count=lacking)
        findings.note(message, table.header_place("Demand"))
    if idle := [each.id for each in consumers if each.tolerated is not None and each.required is None]:
        message = say("reading.tolerated_alone", names=listing([quoted(name) for name in idle], 3))
        findings.warning(message, table.place(connections[idle[0]][0][0], "Tolerated break"))
    if any(people) and (blank := [each.id for each in consumers if each.people is None]):
        message = say(
            "reading.no_people", count=len(blank), names=listing([quoted(name) for name in blank], 3)
        )
        findings.warning(message, table.place(connections[blank[0]][0][0], "People"), weight=LIKELY_SLIP)
    return consumers


def _added(table: Table, column: str, by_row: dict[int, float | None], findings: Findings) -> float | None:
    values = [value for value in by_row.values() if value is not None]
    if len(values) > 1 and len(set(values)) == 1 and values[0]:
        message = (
            f"{column} is the same on each row of this consumer, and the rows are added up. "
            "If the figure is for the whole consumer, give it on one row only."
        )
        findings.note(message, table.place(max(by_row), column), f"{column} added")
    return math.fsum(values) if values else None


def _requirement(cell: float | str | None) -> dict[str, Any]:
    """The consumer's fields for a cell of Required: a probability, or a category's name."""
    return {"required": CATEGORIES[cell], "category": cell} if isinstance(cell, str) else {"required": cell}


def _strictest(table: Table, by_row: dict[int, float | str | None], findings: Findings) -> float | str | None:
    levels = {cell: _requirement(cell)["required"] for cell in by_row.values() if cell is not None}
    strictest = max(levels, key=lambda cell: (levels[cell], isinstance(cell, str)), default=None)
    if len(set(levels.values())) > 1:
        message = (
            f"The rows of this consumer differ in Required. The strictest, {quoted(strictest)}, is used."
        )
        findings.warning(message, table.place(max(by_row), "Required"), "levels")
    return strictest
