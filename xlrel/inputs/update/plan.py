"""Merges a new import into a workbook, table by table, and gives the edits that this takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from xlrel.checks import Check, InputError
from xlrel.inputs.questions import CODES, REGISTER_CODES
from xlrel.inputs.register_codes import RegisterCodes
from xlrel.inputs.update.assumed_valves import hand_over_valves, list_assumed_valves
from xlrel.inputs.update.heirs import Inheritance
from xlrel.inputs.update.lost_mains import keep_breaks
from xlrel.inputs.update.merge import Change, TableMerge, typed
from xlrel.inputs.update.named_columns import join_named_columns
from xlrel.inputs.update.record import Record
from xlrel.inputs.update.renaming import Renaming
from xlrel.inputs.update.renewals import list_renewed
from xlrel.inputs.update.tables import Rows, read_rows, text_of
from xlrel.inputs.update.turning import Turning
from xlrel.inputs.update.unrecorded import UNKNOWN, presumed_import
from xlrel.inputs.vocabulary import SCHEMAS, table_of
from xlrel.messages import say
from xlrel.workbook.book import Book
from xlrel.workbook.edit import SheetEdit
from xlrel.workbook.freshness import grids_of
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page

_UNLISTED = ("Pipe vertices", "Import notes")  # their routine changes would bury the others
_ROUTINE = ("added", "removed", "changed")


@dataclass
class Update:
    """The `edits` to the workbook's tables, the `pages` to draw whole, the `changes` to list, and the new record."""

    record: Record
    edits: list[SheetEdit] = field(default_factory=list)
    pages: list[Page] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    pipes_replaced: float = 0.0  # the share of the last import's pipes that are gone, or joined otherwise

    @property
    def changes_input(self) -> bool:
        """Whether it changes a table that results come from."""
        names = [*(edit.sheet for edit in self.edits), *(page.name for page in self.pages if is_table(page))]
        return any(table_of(name) != "Import notes" for name in names)


def is_table(page: Page) -> bool:
    """Return whether a page of an import is merged. The others, such as the guesses, are written afresh."""
    return page.name in SCHEMAS and bool(SCHEMAS[page.name].fields)


def first_record(pages: Sequence[Page]) -> Record:
    """Return the record of an import into a new workbook."""
    return Record(tables={page.name: page.rows for page in pages if is_table(page)})


def plan_update(book: Book, grids: Sequence[Grid], earlier: Record | None, pages: Sequence[Page]) -> Update:
    """Merge the `pages` of a new import into a `book`, whose input sheets are the `grids`.

    `earlier` is the record of its last import, if it has one. Nothing is written. Raises InputError if one of the
    workbook's tables cannot be read, since the update could then only lose something.
    """
    update = Update(first_record(pages))
    sheets = {name: grid for grid in reversed(grids) if (name := grid.table or table_of(grid.name))}
    new = _tables(update.record.tables)
    names = [*new, *(name for name in SCHEMAS if name not in new and SCHEMAS[name].fields)]
    needed = {*new, *(earlier.tables if earlier else ())}
    ours = {
        name: rows
        for name in names
        if name in sheets and (rows := _own(book, name, sheets[name], name in needed))
    }
    if "Pipes" not in ours and earlier and not earlier.tables:  # its first import stopped at a question
        update.pages = [
            afresh(book, page, sheets.get(page.name), []) for page in pages if page.name not in ours
        ]
        return update
    if "Pipes" not in ours:
        raise InputError(say("update.no_pipes"))
    last = _tables(earlier.tables) if earlier else presumed_import(new, ours)
    if "Breaks" not in new and "Breaks" in last:
        new["Breaks"] = Rows("Breaks")
    if "Breaks" in last and "Breaks" in ours:
        named = RegisterCodes([*grids, *grids_of([p for p in pages if p.name == REGISTER_CODES])]).named()
        last["Breaks"], ours["Breaks"] = join_named_columns(
            named, last["Breaks"], new["Breaks"], ours["Breaks"]
        )
    update.record.retired = sorted({*(earlier.retired if earlier else ()), *(_ids(last) - _ids(new))})
    # A model's IDs are its own, and its map may be a mere sketch.
    renaming = Renaming(last, new) if earlier and any(page.name == CODES for page in pages) else None
    if renaming:
        last, ours = renaming.applied(ours)
    turning = Turning(last, new, ours)
    has_own_valves = hand_over_valves(last, new, ours)
    merges = {
        name: TableMerge(
            last.get(name, Rows(name)), new.get(name, Rows(name)), rows, keeps_rows=name == "Breaks"
        )
        for name, rows in ours.items()
    }
    inheritance = Inheritance(merges, last, new)
    inheritance.apply()
    list_renewed(merges["Pipes"])
    if has_own_valves:
        list_assumed_valves(merges["Pipes"])
    if "Breaks" in merges:
        keep_breaks(merges["Breaks"], merges["Pipes"], inheritance)
    turning.report(merges)
    if renaming:
        renaming.report(merges)
    update.pipes_replaced = inheritance.replaced / max(len(merges["Pipes"].last.rows), 1)
    for name, merge in merges.items():
        update.edits += filter(None, [merge.edit()])
        update.changes += _listed(
            merge, is_recorded=earlier is not None, is_imported=name in update.record.tables
        )
    for page in pages:
        if not is_table(page):
            update.pages.append(afresh(book, page, sheets.get(page.name), update.changes))
        elif page.name not in ours and new[page.name].rows:
            _add_sheet(update, page, last.get(page.name), new[page.name])
    if "Breaks" in merges and (seen := _breaks_seen(merges["Breaks"])):
        update.record.tables["Breaks"] = seen
    update.record.updates = (earlier.updates if earlier else 0) + bool(update.changes)
    return update


def _tables(stored: Mapping[str, list[list[Any]]]) -> dict[str, Rows]:
    return {name: read_rows(name, Grid(name, rows)) or Rows(name) for name, rows in stored.items() if rows}


def _own(book: Book, name: str, grid: Grid, is_needed: bool) -> Rows | None:
    rows = read_rows(name, grid, book.typed(grid.name)) if grid.rows else None
    if rows is None and is_needed and (grid.fault or any(map(any, grid.rows))):
        raise InputError([Check("error", say("update.no_header", table=name), grid.name)])
    return rows


def _ids(tables: Mapping[str, Rows]) -> set[str]:
    pipes = tables["Pipes"].rows if "Pipes" in tables else []
    return {row.text(column) for row in pipes for column in ("ID", "From", "To")}


def _listed(merge: TableMerge, is_recorded: bool, is_imported: bool) -> list[Change]:
    name = merge.ours.name
    if not is_recorded and is_imported and name not in (*_UNLISTED, "Breaks"):
        for outcome in merge.outcomes:
            if not (row := outcome.ours) or outcome.removed:
                continue
            if not outcome.new:
                merge.note("only in the workbook", row, note="row_unknown")
            for column in row.cells if outcome.new else ():
                if outcome.new and column in merge.new.titles and column not in outcome.new.cells:
                    merge.note("only in the workbook", row, column, None, None, typed(row, column))
    changes = [change for change in merge.changes() if (change.what, change.column) != ("changed", "Meaning")]
    if not is_recorded:
        changes = [c._replace(before=None, note="unrecorded") if c.before == UNKNOWN else c for c in changes]
    if name not in _UNLISTED:
        return changes
    redrawn = dict.fromkeys(c.id for c in changes if c.what in _ROUTINE and name == "Pipe vertices")
    courses = (pipe for pipe in redrawn if pipe in merge.last.groups and pipe in merge.new.groups)
    return [
        *(c for c in changes if c.what not in _ROUTINE),
        *(Change("changed", merge.ours.sheet, p) for p in courses),
    ]


def _add_sheet(update: Update, page: Page, last: Rows | None, new: Rows) -> None:
    """Add a table that the workbook lacks, unless the user deleted it and the source has nothing new for it."""
    if last is None or [row.cells for row in last.rows] != [row.cells for row in new.rows]:
        update.pages.append(page)
        if page.name not in _UNLISTED:
            update.changes += [Change("added", page.name, new.label(row)) for row in new.rows]


def afresh(book: Book, page: Page, grid: Grid | None, changes: list[Change]) -> Page:
    """Return a sheet of guesses with the columns that the user added to the old one. What has no place is listed."""
    if grid is None or not grid.rows:
        return page
    ours, new = read_rows(page.name, grid, book.typed(grid.name)), read_rows(page.name, grids_of([page])[0])
    page = replace(page, name=grid.name, rows=[list(row) for row in page.rows])
    if ours is None or new is None:
        return page
    own = [column for column in ours.titles if column not in new.titles and column in ours.filled]
    for cells in page.rows[new.header_row :] if own else ():
        cells += [None] * (len(new.titles) + len(own) - len(cells))
    page.rows[new.header_row][len(new.titles) :] = [ours.titles[column] for column in own]
    for identity, rows in ours.groups.items():
        twins = new.groups.get(identity, [])
        for row, twin in zip(rows, [*twins, *[None] * len(rows)], strict=False):
            lost = {c: typed(row, c) for c in own if c in row.cells and (not twin or c in row.formulas)}
            lost |= {c: text for c, text in row.notes.items() if not twin or twin.number != row.number}
            changes += [
                Change("not carried over", grid.name, ours.label(row), ours.titles[c], yours=text)
                for c, text in lost.items()
            ]
            if twin and own:
                page.rows[twin.number][len(new.titles) :] = [plain(row.cells.get(c)) for c in own]
    if own and page.filter:
        page.filter = page.filter._replace(right=page.filter.right + len(own))
    return page


def plain(cell: Any) -> Any:
    """Return a cell as a value that a page can hold."""
    return cell if cell is None or isinstance(cell, str | float | int) else text_of(cell)


def _breaks_seen(merge: TableMerge) -> list[list[Any]]:
    """Return every break that an import has brought, so that one which the user deletes does not come again."""
    titles = merge.last.titles | merge.new.titles
    rows = [
        (o.last.cells if o.last else {}) | (o.new.cells if o.new else {})
        for o in merge.outcomes
        if (o.new or o.last) and not o.removed
    ]
    return [list(titles.values()), *([plain(row.get(c)) for c in titles] for row in rows)] if rows else []
