"""Reads what a plan may touch: the column Plan, and --where, which fills that column of the mains."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from xlrel.checks import listing, quoted
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.shared_fields import PLAN
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.messages import say

Condition = tuple[str, str]
"""A header, and a value that a main must have under it."""

_NAMED_BY = {"Pipes": "ID", "Valves": "ID", "Sources": "Node", "Stations": "Pipe"}


def matching(
    columns: Mapping[str, Sequence[object]],
    conditions: Iterable[Condition],
    findings: Findings,
    exempt: Collection[int] = (),
) -> list[bool]:
    """Tell for each row whether it has, under every header that is named, one of the values given for that header.

    `columns` are by the headers of the `conditions`. A value that no row has is an error, as it is likely a slip.
    Rows that fail only by an empty cell get a warning, unless they are `exempt`.

    >>> matching({"Owner": ["City", "Region", "city"], "DN": [150.0, 150.0, 200.0]},
    ...          [("Owner", "CITY"), ("DN", "150")], Findings())
    [True, False, False]
    """
    wanted = defaultdict(list)
    for header, value in conditions:
        wanted[header].append(value)
    fits, is_misspelt = [], False
    empty: dict[int, list[str]] = defaultdict(list)  # by row, the headers under which it has nothing
    for header, values in wanted.items():
        texts = [_text(cell) for cell in columns[header]]
        held = [text.casefold() for text in texts]
        keys = {_text(value).casefold(): value for value in values}
        for key in keys.keys() - held:
            commonest = [quoted(text) for text, _ in Counter(filter(None, texts)).most_common()]
            fields = {"header": quoted(header), "value": quoted(keys[key]), "values": listing(commonest, 8)}
            findings.error(say("pricing.where_no_value", **fields), Place("--where"))
            is_misspelt = True
        fits.append([text in keys for text in held])
        for row in (row for row, text in enumerate(held) if not text and text not in keys):
            empty[row].append(quoted(header))
    rows = list(map(all, zip(*fits, strict=True)))
    if not any(rows) and not is_misspelt:
        findings.error(say("pricing.where_no_main"), Place("--where"))
    unknown = [
        row for row in empty if row not in exempt and len(empty[row]) == sum(not fit[row] for fit in fits)
    ]
    if unknown and any(rows):
        headers = listing(sorted({header for row in unknown for header in empty[row]}), last="or")
        findings.warning(
            say("pricing.where_empty", count=len(unknown), headers=headers), Place("Pipes"), weight=0.0
        )
    return rows


def narrowed(cells: Iterable[object], fits: Iterable[bool]) -> list[str | None]:
    """Return the column Plan with `never` for each row that does not fit, unless it says `must`."""
    plans = (PLAN.meanings.get(fold(_text(cell))) for cell in cells)
    return [plan or (None if fit else "never") for plan, fit in zip(plans, fits, strict=True)]


def keep_to(pipes: Table, conditions: Sequence[Condition], findings: Findings) -> None:
    """Mark as `never` the mains that do not meet the conditions. Pumps and control valves are no mains."""
    titled = {column.title: column.values for column in pipes.columns.values()} | dict(pipes.others)
    by_name = {name: column.values for name, column in pipes.columns.items()}
    known = {fold(title): cells for title, cells in (by_name | titled).items()}
    if unknown := [header for header, _ in conditions if fold(header) not in known]:
        titles = listing([quoted(title) for title in titled], 20)
        findings.error(
            say("pricing.where_no_column", header=quoted(unknown[0]), titles=titles), Place("--where")
        )
        return
    conditions = [(next(h for h, _ in conditions if fold(h) == fold(header)), v) for header, v in conditions]
    is_plant = [kind in ("pump", "control valve") for kind in pipes["Link type"]]
    pipes.add_columns("Plan")
    settled = {row for row, plan in enumerate(pipes["Plan"]) if plan or is_plant[row]}
    fits = matching({header: known[fold(header)] for header, _ in conditions}, conditions, findings, settled)
    pipes.columns["Plan"].values = narrowed(pipes["Plan"], map(max, fits, is_plant))


def must_cells(tables: Mapping[str, Table]) -> dict[tuple[str, str], tuple[str, str]]:
    """Return the sheet and the cell of each `must`, by its table and the name in its row."""
    cells: dict[tuple[str, str], tuple[str, str]] = {}
    for name, key in _NAMED_BY.items():
        if (table := tables.get(name)) and "Plan" in table.columns:
            for row, (element, plan) in enumerate(table.cells(key, "Plan")):
                if plan == "must":
                    place = table.place(row, "Plan")
                    cells.setdefault((name, element), (place.sheet, place.cell))
    return cells


def _text(cell: object) -> str:
    if cell is None or cell != cell:  # NaN is unequal to itself
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())
