"""Tells a renewed main from a corrected one, and takes the user's entries on the old pipe off the new one."""

from datetime import date
from typing import Literal

from xlrel.inputs.dates import year_of
from xlrel.inputs.materials import read_material
from xlrel.inputs.update.merge import Outcome, TableMerge, typed
from xlrel.inputs.update.tables import Row, same

# These describe the pipe itself. Other entries, such as a district or a remark, may describe its place.
OF_THE_PIPE = (
    *("Diameter", "Material", "Installed", "Roughness", "Failure rate", "Probability"),
    *("Repair time", "Repair rate", "Ageing", "Plan"),
)
_RECENT = 5  # years. By judgement: a renewal reaches the records within that time, and an older date is a correction


def renewal(old: Row, new: Row) -> Literal["sure", "perhaps", ""]:
    """Return whether the source's `new` row is of a pipe that was laid in place of the `old` one.

    It is sure with a recent date and another material or size. One figure that is corrected, or filled in, is no sign.
    """
    changed = {
        column
        for column in ("Diameter", "Material", "Installed", "Roughness")
        if column in old.cells and column in new.cells and not same(old.cells[column], new.cells[column])
    }
    if not changed and same(old.cells.get("Installed"), new.cells.get("Installed")):
        return ""
    materials = {read_material(row.text("Material")) for row in (old, new)}
    if len(materials) == 1 and None not in materials:
        changed.discard("Material")  # it is only spelled otherwise
    before, now = (year_of(row.cells.get("Installed")) for row in (old, new))
    if now and now >= date.today().year - _RECENT and int(now) > int(before or 0):
        return "sure" if before and changed & {"Material", "Diameter"} else "perhaps"
    is_other_material = "Material" in changed and None not in materials
    return "perhaps" if len(changed) > 1 or (is_other_material and not (before and now)) else ""


def renew_in_place(pipes: TableMerge) -> None:
    """Amend the merge for the mains that were renewed under their old IDs. Each entry on them is listed."""
    for outcome in pipes.outcomes:
        last, new, ours = outcome.last, outcome.new, outcome.ours
        if not (last and new and ours and (verdict := renewal(last, new))):
            continue
        is_sure = verdict == "sure" and not _was_entered(outcome, new)
        for column in outcome.edited():
            yours, now = typed(ours, column), new.cells.get(column)
            if yours is None or same(yours, now) or pipes.is_filled_down(ours, column):
                continue
            if is_sure and column in OF_THE_PIPE:
                outcome.values[column] = now
                pipes.unlist("conflict", ours, column)
                pipes.note(
                    "not carried over", ours, column, last.cells.get(column), now, yours, note="renewed"
                )
            else:
                pipes.query(ours, column, "perhaps_renewed")
        for column, text in ours.notes.items():
            pipes.note("conflict", ours, column, None, None, text, note="perhaps_renewed")


def _was_entered(outcome: Outcome, new: Row) -> bool:
    """Return whether the user entered the renewal first, so that their figures may be the new pipe's."""
    assert outcome.last and outcome.ours
    return bool(renewal(outcome.last, outcome.ours)) or any(
        column in new.cells and same(outcome.ours.cells.get(column), new.cells[column])
        for column in {"Material", "Installed"}.intersection(outcome.edited()) - set(outcome.ours.formulas)
    )
