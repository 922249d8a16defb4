"""What an update of a workbook changed: the sheet that lists it, and the lines that sum it up."""

from collections import Counter
from collections.abc import Sequence
from typing import get_args

from xlrel.checks import Check
from xlrel.inputs.update.merge import Change, What
from xlrel.inputs.update.plan import plain
from xlrel.messages import say
from xlrel.workbook import layout
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page, Value

SHEET = "ARZ Update"
_HEADERS = ("Update", "What", "Sheet", "ID", "Column", "Source before", "Source now", "Yours", "Note")
_NEEDS_A_LOOK = ("conflict", "not carried over", "only in the workbook")


def changes_page(changes: Sequence[Change], number: int, source: str, earlier: Grid | None) -> Page:
    """Return the list of changes, the weightiest first. What needed a look on the `earlier` list stays below them."""
    notes = {
        "yours_stays": say("update.yours_stays"),
        "unrecorded": say("update.unrecorded"),
        "row_deleted": say("update.row_deleted"),
        "row_unknown": say("update.row_unknown"),
        "pipe_deleted": say("update.pipe_deleted"),
        "node_gone": say("update.node_gone"),
        "cell_note": say("update.cell_note"),
        "not_shared": say("update.not_shared"),
        "reference_gone": say("update.reference_gone"),
        "new_id": say("update.new_id"),
        "moved": say("update.moved"),
        "other_main": say("update.other_main"),
        "turned": say("update.turned"),
        "not_turned": say("update.not_turned"),
        "other_way": say("update.other_way"),
        "end_moved": say("update.end_moved"),
        "renewed": say("update.renewed"),
        "assumed_valves": say("update.assumed_valves"),
        "main_gone": say("update.main_gone"),
    }
    ordered = sorted(changes, key=lambda change: get_args(What).index(change.what))
    rows: list[list[Value]] = [[number, *map(plain, c[:-1]), notes.get(c.note)] for c in ordered]
    old = [list(row) for row in earlier.rows if len(row) > 1] if earlier else []
    own = next((row[len(_HEADERS) :] for row in old if row[1] == "What"), [])
    rows += [
        list(map(plain, row))
        for row in old
        if row[1] != "What" and (row[1] in _NEEDS_A_LOOK or any(row[len(_HEADERS) :]))
    ]
    width = max(len(_HEADERS) + len(own), *map(len, rows))
    titles = [*_HEADERS, *(str(title or "") for title in own), *[""] * width][:width]
    page = Page(SHEET, kept=True)
    layout.add_line(page, [say("update.title", number=number, source=source)], layout.TITLE)
    layout.add_line(page, [say("update.advice")], layout.NOTE)
    layout.add_line(page, [])
    columns = [layout.Column(title, width=60 if title == "Note" else None) for title in titles]
    page.filter = area = layout.add_table(
        page, columns, ([*row, *[None] * (width - len(row))] for row in rows)
    )
    page.frozen_rows = area.top + 1
    doubtful = (i for i, change in enumerate(ordered, area.top + 1) if change.what in _NEEDS_A_LOOK)
    layout.mark(page, doubtful, 1, 1, layout.DOUBTFUL)
    return page


def counts(changes: Sequence[Change]) -> dict[str, int]:
    """Return how many changes there are of each kind."""
    found = Counter(change.what for change in changes)
    return {what.replace(" ", "_"): found[what] for what in get_args(What)}


def summary_line(changes: Sequence[Change], sheet: str) -> str:
    return say("update.summary", sheet=sheet, **counts(changes)) if changes else say("update.nothing_new")


def warnings(changes: Sequence[Change], sheet: str) -> list[Check]:
    """Return a warning for each kind of change that the user must look at."""
    found = counts(changes)
    notes = Counter(change.note for change in changes)
    loose, broken, renamed = notes["node_gone"], notes["reference_gone"], notes["new_id"]
    assumed, unplaced, renewed = notes["assumed_valves"], notes["main_gone"], notes["renewed"]
    conflicts, lost, unknown = (
        found["conflict"] - loose - assumed - unplaced - renewed,
        found["not_carried_over"] - broken,
        found["only_in_the_workbook"],
    )
    texts = [
        loose and say("update.loose_rows", count=loose),
        renamed and say("update.new_ids", count=renamed),
        conflicts and say("update.conflicts", count=conflicts),
        assumed and say("update.new_assumed_valves", count=assumed),
        unplaced and say("update.breaks_of_lost_mains", count=unplaced),
        renewed and say("update.renewed_entries", count=renewed),
        lost and say("update.lost_entries", count=lost),
        broken and say("update.broken_formulas", count=broken),
        unknown and say("update.unknown_entries", count=unknown),
    ]
    return [Check("warning", text, sheet) for text in texts if text]
