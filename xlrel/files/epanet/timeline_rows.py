"""A model's times, patterns, shapes of tanks and rules, as rows of the tables that a run over time reads.

What cannot be read of a rule is left as an empty cell, for the tables' reader to report.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from xlrel.files.epanet.hydraulic_rows import Rows, pressure_of_water, setting_cell
from xlrel.files.epanet.model import Model, ModelNode, rounded
from xlrel.files.epanet.options import seconds
from xlrel.files.epanet.sections import Line, figure
from xlrel.inputs.hydraulic_schemas import value_column
from xlrel.inputs.schema import Row

# EPANET knows a word by its first letters. Where one begins another, the longer stands first.
_VARIABLES = {
    "DEMA": "demand", "HEAD": "head", "GRADE": "head", "LEVEL": "level", "PRES": "pressure", "FLOW": "flow",
    "STAT": "status", "SETT": "setting", "TIME": "time", "CLOCK": "clock time", "FILL": "fill time",
    "DRAI": "drain time",
}  # fmt: skip
_RELATIONS = {
    "<>": "is not", "<=": "at most", ">=": "at least", "=": "is", "<": "below", ">": "above", "IS": "is",
    "NOT": "is not", "BELOW": "below", "ABOVE": "above",
}  # fmt: skip
_STATUSES = {"OPEN": "open", "CLOSED": "closed", "ACTIVE": "active"}
_CLAUSES = {word.upper(): word for word in ("if", "and", "or", "then", "else")}
_OBJECTS = dict.fromkeys(("JUNC", "RESER", "TANK", "NODE"), "Node")
_OBJECTS |= dict.fromkeys(("PIPE", "PUMP", "VALV", "LINK"), "Link") | {"SYST": "System"}


def timeline_rows(model: Model) -> dict[str, Rows]:
    """As `hydraulic_rows`."""
    return {
        "Times": _times(model),
        "Patterns": _patterns(model),
        "Pattern uses": _uses(model),
        "Tank shapes": _shapes(model),
        "Rules": _rules(model),
    }


def _hours(time: int | None) -> float | None:
    return None if time is None else rounded(time / 3600)


def _times(model: Model) -> Rows:
    options = model.options
    steps = {
        "Hydraulic step": options.hydraulic_step,
        "Pattern step": options.pattern_step,
        "Pattern start": options.pattern_start,
        "Rule step": options.rule_step,
        "Report step": options.report_step,
        "Clock start": options.clock_start,
    }
    if options.times_line:
        yield options.times_line, {column: _hours(time) for column, time in steps.items()}


def _patterns(model: Model) -> Rows:
    for name, (line, factors) in model.patterns.items():
        yield from ((line, {"Pattern": name, "Factor": factor}) for factor in factors)


def _uses(model: Model) -> Rows:
    """The commonest pattern of the demands gets one row, which stands for every node that has no other."""
    if not model.patterns:
        return
    nodes = model.nodes.values()
    counts = Counter(pattern for node in nodes for base, pattern in node.bases if base > 0)
    usual = counts.most_common(1)[0][0] if counts else None
    yield next(iter(model.patterns.values()))[0], {"Varies": "demand", "Pattern": usual}
    for node in nodes:
        for row in _uses_of_node(node, usual):
            yield node.line, row | {"Node": node.id}
    for link in model.links.values():
        if link.pattern:
            yield link.line, {"Varies": "speed", "Link": link.id, "Pattern": link.pattern}


def _uses_of_node(node: ModelNode, usual: str | None) -> Iterator[Row]:
    if node.head_pattern:
        yield {"Varies": "head", "Pattern": node.head_pattern}
    rows = [(*row, mean) for row, mean in zip(node.bases, node.demands, strict=True) if row[0]]
    if all(mean > 0 and base > 0 and pattern == usual for base, pattern, mean in rows):
        return
    for base, pattern, mean in rows:
        flow = rounded(-base if mean < 0 else base) if rows[1:] or not mean else None
        yield {"Varies": "inflow" if mean < 0 else "demand", "Pattern": pattern, "Base flow": flow}


def _shapes(model: Model) -> Rows:
    for node in model.nodes.values():
        if node.levels and node.levels.volumes:
            yield from ((p.line, {"Node": node.id, "Level": p.x, "Volume": p.y}) for p in node.levels.volumes)
        elif node.levels:
            yield node.line, {"Node": node.id, "Tank diameter": node.levels.diameter}


def _rules(model: Model) -> Rows:
    """EPANET lets two rules have one name. A table cannot, so the later gets its line's number too."""
    names: set[str] = set()
    for first, *lines in model.rules:
        name = " ".join(first.words[1:])
        name = name if name and name not in names else f"{name} ({first.number})".strip()
        names.add(name)
        priority = next((figure(line.word(1)) for line in lines if line.word(0).startswith("PRIO")), None)
        for line in lines:
            if not line.word(0).startswith("PRIO"):
                yield line, {"Rule": name, "Priority": priority} | _clause(model, line)
                priority = None


def _meaning(word: str, meanings: Mapping[str, str]) -> str | None:
    return next((meaning for start, meaning in meanings.items() if word.startswith(start)), None)


def _clause(model: Model, line: Line) -> Row:
    row: Row = {"Clause": _meaning(line.word(0), _CLAUSES)}
    subject = _meaning(line.word(1), _OBJECTS)
    if subject is None or not line.word(4):
        return row
    at = 2 if subject == "System" else 3
    if subject != "System":
        row[subject] = line.words[2]
    variable, word = _meaning(line.word(at), _VARIABLES), line.word(at + 2)
    if status := _meaning(word, _STATUSES):
        variable = "status"
    row |= {"Variable": variable, "Relation": _meaning(line.word(at + 1), _RELATIONS)}
    if status or variable is None:
        return row | {"Status": status}
    if variable in ("time", "clock time"):
        return row | {"Time": _hours(seconds(word, line.word(at + 3)))}
    value, link = figure(word), model.links.get(row.get("Link", ""))
    if link and value is not None and variable in ("status", "setting"):
        if link.kind == "PIPE":  # a pipe's setting only opens or closes it
            return row | {"Variable": "status", "Status": "open" if value else "closed"}
        return row | {"Variable": "setting"} | setting_cell(model, link, value)
    if value is not None and variable == "pressure":
        value = pressure_of_water(model, value)
    return row | {value_column(variable, "") or "Flow": value}
