"""Keeps an assumed layout of valves from moving those that the user has worked on. It is no data of the source's."""

from collections.abc import Mapping

from xlrel.inputs.update.merge import Outcome, TableMerge
from xlrel.inputs.update.tables import Rows
from xlrel.inputs.update.turning import END_PROBABILITIES
from xlrel.network.layouts import noted_layouts


def hand_over_valves(last: Mapping[str, Rows], new: Mapping[str, Rows], ours: Mapping[str, Rows]) -> bool:
    """Make the valves of the known pipes the user's entries, if they have worked on the layout that is assumed again.

    Returns whether that is so. A layout that the user now asks for in place of the last is merged as any change is.
    """
    layout = _layout(last)
    if not layout or layout != _layout(new) or "Valves" not in ours["Pipes"].titles:
        return False
    if _layout(ours) and not _has_own_valves(last, ours):
        return False
    for name, rows in last["Pipes"].groups.items():
        has_none = any(row.text("Valves") == "0" for row in ours["Pipes"].groups.get(name, ()))
        for row in (*rows, *new["Pipes"].groups.get(name, ())):
            row.rewrite("Valves", 0 if has_none else None)  # a 0 is no entry worth listing
    return True


def list_assumed_valves(pipes: TableMerge) -> None:
    """List the new pipes that come with assumed valves."""
    for outcome in pipes.outcomes:
        if outcome.before is not None and outcome.new and (code := outcome.value("Valves")):
            pipes.note("conflict", outcome.new, "Valves", None, code, note="assumed_valves")


def _layout(tables: Mapping[str, Rows]) -> str:
    """Return the layout that the sheet Import notes names, if any."""
    notes = (row.text("Note") for row in tables.get("Import notes", Rows("")).rows)
    return next(iter(noted_layouts(notes)), "")


def _has_own_valves(last: Mapping[str, Rows], ours: Mapping[str, Rows]) -> bool:
    pipes = ours["Pipes"].groups
    return bool(ours.get("Valves", Rows("")).groups) or any(
        {"Valves", *END_PROBABILITIES}.intersection(Outcome(rows[0], None, pipes[name][0]).edited())
        for name, rows in last["Pipes"].groups.items()
        if name in pipes
    )
