"""Reads how a model's links are run: [STATUS], [CONTROLS] and [RULES], and which links are closed for good."""

import re
from collections.abc import Iterator
from itertools import dropwhile

from xlrel.checks import quoted
from xlrel.files.epanet.model import Link, Model, ModelControl
from xlrel.files.epanet.options import seconds
from xlrel.files.epanet.sections import Line, Sections, figure, is_number
from xlrel.inputs.sizes import LARGEST_NUMBER
from xlrel.network.hydraulic_data import Mode
from xlrel.network.units import DAY

_MOST_RANGE_STEPS = 10_000_000  # each range of links is tried on every link
_ACTION = "An action reads like THEN PIPE 12 STATUS IS OPEN."
_CONTROL = "A control reads like LINK 12 CLOSED AT TIME 6, or LINK 12 OPEN IF NODE 5 BELOW 20. Correct it."


def read_operation(sections: Sections, model: Model) -> None:
    """Set each link's `status`, `setting` and `closed_for_good`, and the model's `controls` and `rules`."""
    _read_statuses(sections, model)
    reopened = {link.id for link in _links_opened_by_rules(sections, model)}
    closed = {name for name, link in model.links.items() if link.status == "closed"}
    for line in sections["CONTROLS"]:
        control = _read_control(sections, model, line)
        if control is None:
            continue
        name, opens = control.link.id, control.mode != "closed"
        if _acts_at_start(control):
            (closed.discard if opens else closed.add)(name)
        if opens and (control.time != 0 or control.daily):
            reopened.add(name)
        if control.time is not None or control.node:
            model.controls.append(control)
    for name in closed - reopened:
        # A pump that is off is a standby: someone starts it when it is needed.
        model.links[name].closed_for_good = model.links[name].kind != "PUMP"


def _read_statuses(sections: Sections, model: Model) -> None:
    ranges = [line for line in sections["STATUS"] if len(line.words) > 2]
    if len(ranges) * len(model.links) > _MOST_RANGE_STEPS:
        sections.error(ranges[0], "[STATUS] has too many ranges. Give one link and its status a row.", "")
        return
    for line in sections["STATUS"]:
        if not sections.long_enough(line, 2, "It needs a link and a status."):
            continue
        status = line.word(-1)
        if not status.startswith(("OPEN", "CLOSED", "ACTIVE")) and not is_number(status):
            message = f"A status cannot be {quoted(line.words[-1])}. Use Open, Closed or a setting."
            sections.error(line, message, "status")
            continue
        for link in _link_range(model, line) if line.word(2) else [_named_link(sections, model, line, 0)]:
            if link is not None and _takes_status(sections, line, link):
                _set_status(sections, line, link)
    for link in model.links.values():
        if link.speed_by_pattern is not None:  # EPANET applies the pattern after the status
            link.status, link.setting = "open" if link.speed_by_pattern else "closed", link.speed_by_pattern


def _set_status(sections: Sections, line: Line, link: Link) -> None:
    status, is_valve = line.word(-1), link.kind not in ("PIPE", "PUMP")
    if status.startswith("CLOSED"):
        link.status = "closed"
    elif not is_number(status):
        link.status = "active" if is_valve and (status.startswith("ACTIVE") or link.kind == "GPV") else "open"
        if link.kind == "PUMP":
            link.setting = 1.0
    elif link.kind in ("PIPE", "GPV"):
        message = (
            f"The link {quoted(link.id)} takes no setting, so this one is passed over. Use Open or Closed."
        )
        sections.warning(line, message, "setting")
    else:
        link.setting = min(max(float(status), 0), LARGEST_NUMBER)
        link.status = "active" if is_valve else "open" if link.setting else "closed"


def _takes_status(sections: Sections, line: Line, link: Link) -> bool:
    if link.kind == "CV":
        message = (
            f"The pipe {quoted(link.id)} has a check valve, which EPANET lets nothing open or close, so this row "
            "is passed over for it. To close the pipe, write Closed in place of CV under [PIPES]."
        )
        sections.warning(line, message, "check valve")
    return link.kind != "CV"


def _named_link(sections: Sections, model: Model, line: Line, position: int) -> Link | None:
    link = model.links.get(line.words[position])
    if link is None:
        sections.error(line, f"There is no link {quoted(line.words[position])}. Correct the ID.", "link")
    return link


def _link_range(model: Model, line: Line) -> list[Link | None]:
    """The links from a row's first ID to its second: as numbers if both are such, and else as texts."""
    first, last = line.words[:2]
    if (low := _leading_number(first)) > 0 and (high := _leading_number(last)) > 0:
        return [link for name, link in model.links.items() if low <= _leading_number(name) <= high]
    return [link for name, link in model.links.items() if first <= name <= last]


def _leading_number(name: str) -> int:
    digits = re.match(r"[0-9]{1,18}", name)
    return int(digits[0]) if digits else 0


def _mode(link: Link, word: str) -> Mode | None:
    """What an action's word asks of this link. A setting opens a valve, and a pipe or pump too unless it is 0."""
    if word.startswith(("OPEN", "ACTIVE")):
        return "open"
    if word.startswith("CLOSED"):
        return "closed"
    if not is_number(word) or link.kind == "GPV":
        return None
    setting = min(max(float(word), 0), LARGEST_NUMBER)
    if link.kind in ("PIPE", "PUMP") and not setting:
        return "closed"
    return "open" if link.kind == "PIPE" else setting


def _read_control(sections: Sections, model: Model, line: Line) -> ModelControl | None:
    """None for a control that never acts. One whose condition cannot be read has neither time nor node."""
    if not sections.long_enough(line, 3, "A control needs a link and a status."):
        return None
    link = _named_link(sections, model, line, 1)
    if link is None or line.word(-1).startswith("DISABLED") or not _takes_status(sections, line, link):
        return None
    if (mode := _mode(link, line.word(2))) is None:
        sections.hydraulic_fault(line, _CONTROL, "control")
        return None
    control, level = ModelControl(line, link, mode), figure(line.word(7))
    if line.word(4).startswith("TIME"):
        control.time = seconds(line.word(5), line.word(6))
    elif line.word(4).startswith("CLOCKTIME"):
        clock = seconds(line.word(5), line.word(6))
        control.time = None if clock is None else (clock - model.options.clock_start) % DAY
        control.daily = True
    elif level is not None and line.word(6).startswith(("ABOVE", "BELOW")):
        control.node, control.level = model.nodes.get(line.words[5]), level
        control.above = line.word(6).startswith("ABOVE")
    if control.time is None and control.node is None:
        sections.hydraulic_fault(line, _CONTROL, "control")
    return control


def _acts_at_start(control: ModelControl) -> bool:
    """Whether it acts at time 0, as far as that is known without solving the network."""
    if control.node and control.node.levels:
        start = control.node.levels.start
        return start >= control.level if control.above else start <= control.level
    return control.time == 0


def _links_opened_by_rules(sections: Sections, model: Model) -> Iterator[Link]:
    rules: list[list[Line]] = [[]]
    for line in sections["RULES"]:
        if line.word(0) == "RULE":
            rules.append([])
        rules[-1].append(line)
    for rule in filter(None, rules):
        enabled = all(line.word(0) != "DISABLED" for line in rule)
        if enabled:
            model.rules.append(rule)
        for line in dropwhile(lambda line: line.word(0) != "THEN", rule):
            if line.word(0) in ("THEN", "AND", "ELSE") and sections.long_enough(line, 6, _ACTION):
                link = _named_link(sections, model, line, 2)
                if link and enabled and _mode(link, line.word(5)) not in (None, "closed"):
                    yield link
