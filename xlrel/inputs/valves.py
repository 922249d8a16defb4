"""Builds the valves from the codes in Pipes and the rows of Valves, or assumes a layout of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from xlrel.checks import quoted
from xlrel.inputs.findings import NOWHERE, Findings, Place
from xlrel.inputs.ids import Register, UniqueNames, check_unique
from xlrel.inputs.options import LAYOUTS
from xlrel.inputs.plausibility import check_figures
from xlrel.inputs.reliabilities import NoReliability, Reliabilities, repair_times
from xlrel.inputs.table import Table
from xlrel.messages import say
from xlrel.network.model import HOURS_PER_YEAR, Pipe, Valve

_LOWEST_LIKELY = 0.999  # of a valve's Probability: lower, it would be under repair for 9 h every year
_PLACEMENTS = "Place a valve by Pipe and Node, by Pipe and Position, or by From and To."
LAYOUT_WORDS = {"N": "all pipes", "N-1": "all pipes but one", "N-2": "all pipes but two"}


class ValvePlace(NamedTuple):
    """Where a valve stands: on a pipe, or as a link of its own."""

    pipe: str | None = None
    position: float = 0.0
    start: str = ""
    end: str = ""


def name_at(spot: ValvePlace, pipes: Mapping[str, Pipe]) -> str:
    """The name of a valve that was given none."""
    if spot.pipe is None:
        return f"{spot.start}~{spot.end}"
    pipe = pipes[spot.pipe]
    if spot.position == 0:
        return f"{pipe.id}@{pipe.start}"
    if spot.position == 1:
        return f"{pipe.id}@{pipe.end}" + (" (To)" if pipe.start == pipe.end else "")
    return f"{pipe.id}@{100 * spot.position:.10g}%"


def valve_statuses(table: Table) -> list[str]:
    """Each valve's status. One that is marked Broken, or not Operable, stays as it stands: stuck, or closed."""
    rows = table.cells("Status", "Broken", "Operable")
    return [
        "stuck" if status != "closed" and (broken or operable is False) else status or "open"
        for status, broken, operable in rows
    ]


def read_valves(
    pipe_table: Table,
    table: Table | None,
    pipes: Mapping[str, Pipe],
    reliabilities: Reliabilities,
    findings: Findings,
) -> list[Valve]:
    coded = dict(_coded(pipe_table))
    rows = _ValvePlacer(table, pipes, findings).placed() if table else []
    listed = {spot for _, spot, _ in rows}
    from_pipes = _end_probabilities(pipe_table, coded.keys() | listed, findings)
    names = UniqueNames(values["ID"] for _, _, values in rows)
    valves = [
        Valve(names.free(name_at(spot, pipes)), reliabilities.of_valve(from_pipes.get(spot)), *spot)
        for spot in coded
        if spot not in listed
    ]
    attributes = list(table.attributes()) if table else []
    for row, spot, values in rows:
        assert table is not None
        if spot in coded:
            message = (
                f"The code in {'!'.join(pipe_table.place(coded[spot], 'Valves')).rstrip('!')} has a valve at "
                "this end of the pipe too. They are taken to be one valve, which this row describes."
            )
            findings.note(message, table.place(row), "coded")
        probability, rate = values["Probability"], values["Failure rate"]
        if probability is None and rate is None:
            probability = from_pipes.get(spot)
        try:
            reliability = reliabilities.of_valve(probability, rate, values["Repair time"])
        except NoReliability as fault:
            reliability = reliabilities.instead(fault, table, row, findings)
        name = values["ID"] or names.free(name_at(spot, pipes))
        if values["Status"] == "closed" and (values["Broken"] or values["Operable"] is False):
            attributes[row] = {**attributes[row], "operability": 0.0}  # so that no plan opens it
        valves.append(Valve(name, reliability, *spot, values["Status"], **attributes[row]))
    _warn_of_low_probabilities(pipe_table, table, reliabilities, findings)
    return valves


def _warn_of_low_probabilities(
    pipes: Table, valves: Table | None, reliabilities: Reliabilities, findings: Findings
) -> None:
    """Warn of a valve's Probability that is likely to be its Operability. The textbook's own are that low."""
    settings = reliabilities.settings
    if settings.pipe_model == "linear":
        return
    columns = [(pipes, name) for name, _ in _ENDS] + ([(valves, "Probability")] if valves else [])
    given = (
        (value, table.place(row, name), "a column Operability of the table Valves")
        for table, name in columns
        for row, value in enumerate(table[name])
        if value is not None and value < _LOWEST_LIKELY
    )
    found = list(islice(given, 1))
    if reliabilities.valves["valve default"] and settings.valve_probability < _LOWEST_LIKELY:
        found.append((settings.valve_probability, NOWHERE, "the setting Valve operability"))
    for value, place, home in found:
        message = (
            f"A valve probability of {quoted(value)} means that the valve is itself under repair for "
            f"{(1 - value) * HOURS_PER_YEAR:,.0f} h a year, with the zones on both its sides shut. If it is the "
            f"chance that the valve closes when it is needed, enter it in {home} instead."
        )
        findings.warning(message, place)


def _coded(table: Table) -> Iterator[tuple[ValvePlace, int]]:
    """The valves of the Valves code, each with its row."""
    for row, (pipe, code) in enumerate(table.cells("ID", "Valves")):
        if pipe and code in ("1", "3"):
            yield ValvePlace(pipe, 0.0), row
        if pipe and code in ("2", "3"):
            yield ValvePlace(pipe, 1.0), row


_ENDS = (("Start valve probability", 0.0), ("End valve probability", 1.0))


def _end_probabilities(table: Table, spots: set[ValvePlace], findings: Findings) -> dict[ValvePlace, float]:
    """The probabilities that Pipes gives for the valves at its ends. Warns of any that is at none of the `spots`."""
    given = {}
    for column, position in (end for end in _ENDS if end[0] in table.columns):
        for row, (pipe, probability) in enumerate(table.cells("ID", column)):
            if probability is None:
                continue
            given[spot := ValvePlace(pipe, position)] = probability
            if probability != 1 and pipe and spot not in spots and not table.is_faulty(row, "Valves"):
                message = (
                    "The pipe has no valve at this end, so the probability is not used. "
                    f"For a valve there, set Valves to {1 + int(position)}, or to 3 for both ends."
                )
                findings.warning(message, table.place(row, column), "idle")
    return given


@dataclass
class _ValvePlacer:
    """Finds the place of each row of a table of valves. No row is dropped without a word."""

    table: Table
    pipes: Mapping[str, Pipe]
    findings: Findings
    used: set[ValvePlace] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.register = Register("pipe", self.pipes, "the IDs of the pipes")

    def placed(self) -> list[tuple[int, ValvePlace, dict[str, Any]]]:
        table = self.table
        check_unique(table, "ID", "valve", self.findings)
        check_figures(table, self.findings)
        columns = {column.name: table[column.name] for column in table.schema.fields}
        columns |= {"Repair time": repair_times(table, self.findings), "Status": valve_statuses(table)}
        placed, unnamed = [], set()
        for row, cells in enumerate(zip(*columns.values(), strict=True)):
            values = dict(zip(columns, cells, strict=True))
            spot = self._spot(row, values)
            if spot is None:
                continue
            if values["ID"] is None and spot.pipe is not None and (spot, cells) in unnamed:
                message = "The row repeats an earlier one, and counts once. For two valves, give each an ID."
                self.findings.warning(message, table.place(row), "repeated")
                continue
            unnamed.add((spot, cells))
            self.used.add(spot)
            placed.append((row, spot, values))
        return placed

    def _error(self, row: int, column: str, message: str, kind: str) -> None:
        self.table.error(self.findings, row, column, message, kind)

    def _spot(self, row: int, values: dict[str, Any]) -> ValvePlace | None:
        name, node, position, start, end = (values[c] for c in ("Pipe", "Node", "Position", "From", "To"))
        if self.table.is_faulty(row, "Pipe", "Node", "Position", "From", "To"):
            return None
        if name is None and start and end and node is None and position is None:
            self._warn_of_a_bypass(row, start, end)
            return ValvePlace(None, 0.0, start, end)
        if name is None or (node is None and position is None):
            beside = "Node" if "Node" in self.table.columns else "Position"
            column = beside if name else "To" if start else "From" if end else "Pipe"
            self._error(row, column, f"The valve has no {column}. {_PLACEMENTS}", "place")
            return None
        found = self.register.resolve(self.table, row, "Pipe", name, self.findings)
        if found is None:
            return None
        pipe = self.pipes[found]
        if (start or end) and {start, end} != {pipe.start, pipe.end}:
            self._error(row, "From", f"The valve is placed in two ways. {_PLACEMENTS}", "twice")
        return ValvePlace(pipe.id, position) if node is None else self._beside(row, pipe, node, position)

    @cached_property
    def _pipes_by_ends(self) -> dict[tuple[str, str], str]:
        return {(pipe.start, pipe.end): pipe.id for pipe in self.pipes.values() if not pipe.closed}

    def _warn_of_a_bypass(self, row: int, start: str, end: str) -> None:
        """From and To may have been meant to name the pipe that the valve is on. A model leaves no such doubt."""
        if self.table.by_line:
            return
        if pipe := self._pipes_by_ends.get((start, end)) or self._pipes_by_ends.get((end, start)):
            message = (
                f"The pipe {quoted(pipe)} joins the same nodes, so water passes round this valve. "
                "If the valve is on that pipe, place it by Pipe and Node."
            )
            self.findings.warning(message, self.table.place(row, "From"), "bypass")

    def _beside(self, row: int, pipe: Pipe, name: str, position: float | None) -> ValvePlace | None:
        node = Register("node", (pipe.start, pipe.end), "").find(name)
        ends = [at for at, end in ((0.0, pipe.start), (1.0, pipe.end)) if end == node]
        if not ends and pipe.start and pipe.end:
            message = (
                f"The node {quoted(name)} is not on the pipe {quoted(pipe.id)}. "
                f"Enter one of its ends: {quoted(pipe.start)} or {quoted(pipe.end)}."
            )
            self._error(row, "Node", message, "end")
        elif position is not None and position not in ends:
            message = f"The position {quoted(position)} is not beside the node {quoted(name)}. Give only one of them."
            self._error(row, "Position", message, "twice")
        elif position is not None:
            return ValvePlace(pipe.id, position)
        elif ends:
            # A pipe from a node to itself has both its ends there: a second valve takes the second end.
            return ValvePlace(pipe.id, ends[-1] if ValvePlace(pipe.id, ends[0]) in self.used else ends[0])
        return None


def remove_valves(pipes: Table, valves: Table | None, findings: Findings) -> None:
    """Take out all isolation valves. One that is a link of its own stays as a link of no length."""
    for name in ("Valves", "Start valve probability", "End valve probability"):
        pipes.columns.pop(name, None)
    if valves is None:
        return
    names, closed = UniqueNames(pipes["ID"]), 0
    rows = valves.cells("ID", "Pipe", "From", "To", "Status")
    for name, pipe, start, end, status in rows:
        if pipe is None and start and end:
            name = names.free(name or f"{start}~{end}")
            status = "closed" if status == "closed" else None
            link = {"Length": 0.0, "Link type": "control valve", "Direction": "both"}
            pipes.append({"ID": name, "From": start, "To": end, "Status": status} | link)
        else:
            closed += status == "closed"
    if closed:
        findings.warning(
            say("reading.closed_valves_replaced", count=closed),
            Place(valves.sheet),
        )


def assume_valves(pipes: Table, layout: str) -> None:
    """Fill in the Valves code.

    As in WNTR's strategic layer, every node counts, sources too, and so does every link, pumps too. Where WNTR
    draws lots, the widest pipes are the ones left without a valve, and among equals the first by ID.
    """
    ends = defaultdict(list)
    rows = pipes.cells("ID", "From", "To", "Diameter", "Status")
    for row, (name, start, end, diameter, status) in enumerate(rows):
        if status not in ("closed", "proposed"):
            ends[start].append((-(diameter or 0), name or "", 1, row))
            ends[end].append((-(diameter or 0), name or "", 2, row))
    codes = [0] * pipes.size
    for meeting in ends.values():
        for *_, code, row in sorted(meeting)[LAYOUTS[layout] :]:
            codes[row] += code
    pipes.put("Valves", [str(code) for code in codes])
