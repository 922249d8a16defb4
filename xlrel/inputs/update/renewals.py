"""Tells a renewed main from a corrected one. The user's entries stay on it, and may describe the old pipe."""

from xlrel.inputs.dates import year_of
from xlrel.inputs.materials import read_material
from xlrel.inputs.update.merge import TableMerge, typed
from xlrel.inputs.update.tables import Row, same

_LATER = 20  # years. By judgement: no main is renewed sooner, so a date that moves less is a correction


def looks_renewed(old: Row, new: Row) -> bool:
    """Return whether the source's `new` row may be of a pipe that was laid in place of the `old` one."""
    changed = {
        column
        for column in ("Diameter", "Material", "Installed", "Roughness")
        if column in old.cells and column in new.cells and not same(old.cells[column], new.cells[column])
    }
    if not changed:
        return False
    materials = {read_material(row.text("Material")) for row in (old, new)}
    if len(materials) == 1 and None not in materials:
        changed.discard("Material")  # it is only spelled otherwise
    before, now = (year_of(row.cells.get("Installed")) for row in (old, new))
    if len(changed) > 1:
        return True
    if before and now:
        return now >= before + _LATER
    return "Material" in changed and None not in materials


def list_renewed(pipes: TableMerge) -> None:
    """List each entry of the user's on a main that looks renewed under its old ID."""
    for outcome in pipes.outcomes:
        last, new, ours = outcome.last, outcome.new, outcome.ours
        if not (last and new and ours and looks_renewed(last, new)):
            continue
        for column in outcome.edited():
            yours = typed(ours, column)
            if not (
                yours is None or same(yours, new.cells.get(column)) or pipes.is_filled_down(ours, column)
            ):
                pipes.query(ours, column, "renewed")
        for column, text in ours.notes.items():
            pipes.note("conflict", ours, column, None, None, text, note="renewed")
