"""Merges one table, cell by cell. What only one side changed is taken, and where both did, the user's value stays."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from itertools import accumulate, zip_longest
from typing import Any, Literal, NamedTuple

from xlrel.inputs.update.own_names import own_names
from xlrel.inputs.update.tables import Row, Rows, is_number, same, text_of
from xlrel.workbook.edit import SheetEdit

What = Literal[
    "conflict", "not carried over", "only in the workbook", "carried over", "removed", "added", "changed"
]

_FILLED_DOWN = 0.9  # a formula in this share of a column's rows is meant for every row
_RELATIVE_ROW = re.compile(r"(?<=[A-Z])\d+(?![\w(])")


class Change(NamedTuple):
    """A row of the list of changes. `before` and `now` are the source's values, and `yours` is the user's."""

    what: What
    sheet: str
    id: str
    column: str = ""
    before: Any = None
    now: Any = None
    yours: Any = None
    note: str = ""


@dataclass(slots=True, eq=False)
class Outcome:
    """What becomes of one row. `last`, `new` and `ours` are its versions, where it has any.

    `values` are to be entered, and each cell of `copies` is to be pasted from the given row of the workbook.
    A row that is to be added goes `before` that row of the sheet.
    """

    last: Row | None
    new: Row | None
    ours: Row | None
    values: dict[str, Any] = field(default_factory=dict)
    copies: dict[str, Row] = field(default_factory=dict)
    before: int | None = None
    removed: bool = False
    carried: set[str] = field(default_factory=set)

    @property
    def stays(self) -> bool:
        return self.before is not None or (self.ours is not None and not self.removed)

    def value(self, column: str) -> Any:
        """Return what the cell will hold."""
        if column in self.values:
            return self.values[column]
        row = self.copies.get(column, self.ours)
        return row.cells.get(column) if row else None

    def edited(self) -> list[str]:
        """Return the columns in which the user has typed, or which they have emptied."""
        if self.ours is None:
            return []
        last, ours = self.last.cells if self.last else {}, self.ours
        columns = dict.fromkeys((*ours.cells, *last, *ours.formulas))
        return [c for c in columns if c in ours.formulas or not same(last.get(c), ours.cells.get(c))]


class TableMerge:
    """The merge of one table: an outcome for each row, which may be amended until `changes` and `edit` are asked.

    With `keeps_rows`, a row that the source no longer has stays, unless it is among those that are `withdrawn`.
    """

    def __init__(self, last: Rows, new: Rows, ours: Rows, keeps_rows: bool = False) -> None:
        self.last, self.new, self.ours = last.in_units_of(ours), new.in_units_of(ours), ours
        self.outcomes: list[Outcome] = []
        self.listed: list[Change] = []
        self._listed_cells: set[tuple[What, str, str]] = set()
        self._keeps_rows = keeps_rows
        self._filled_down: dict[str, str] = {}  # the pattern of each such column's formula
        self._withdrawn = self._withdrawn_breaks() if keeps_rows else set()
        self._deleted_columns = self.last.filled - ours.titles.keys()
        # Most rows of a long table are the same in all three. Those of the pipes and the breaks are needed later.
        self._may_pass_over = (
            ours.name != "Pipes" and not keeps_rows and not any(r.formulas or r.renamed for r in ours.rows)
        )
        self._end = self._place_for_new_rows()
        self._own_names = own_names(self.last, self.new, ours)
        groups = dict(ours.groups)
        groups |= {old: groups.pop(name) for old, name in self._own_names.items()}
        for identity in dict.fromkeys((*self.new.groups, *self.last.groups, *groups)):
            self._merge_group(*(g.get(identity, []) for g in (self.last.groups, self.new.groups, groups)))
        self._fill_down()

    def note(self, what: What, row: Row, column: str = "", *values: Any, note: str = "") -> None:
        """Add to the list of changes. `values` are the source's before and now, and the user's."""
        before, now, yours = (*values, None, None, None)[:3]
        if what.endswith("carried over") and yours == typed(row, column) and self.is_filled_down(row, column):
            return  # the other rows have it too, so it is no news
        label, title = self._names(row, column)
        self.listed.append(Change(what, self.ours.sheet, label, title, before, now, yours, note))
        self._listed_cells.add((what, label, title))

    def query(self, row: Row, column: str, note: str) -> None:
        """List an entry of the user's as a conflict, unless it is listed so already."""
        if ("conflict", *self._names(row, column)) not in self._listed_cells:
            self.note("conflict", row, column, None, None, typed(row, column), note=note)

    def unlist(self, what: What, row: Row, column: str) -> None:
        """Take a change off the list."""
        if (change := (what, *self._names(row, column))) in self._listed_cells:
            self._listed_cells.remove(change)
            self.listed[:] = [c for c in self.listed if (c.what, c.id, c.column) != change]

    def is_filled_down(self, row: Row, column: str) -> bool:
        """Return whether a cell holds the formula that the user has filled down its column."""
        return column in row.formulas and _pattern(row, column) == self._filled_down.get(column)

    @cached_property
    def by_row(self) -> dict[Row, Outcome]:
        """The outcome of each row of the workbook, unless it is the same in all three versions and was passed over."""
        return {outcome.ours: outcome for outcome in self.outcomes if outcome.ours}

    def changes(self) -> list[Change]:
        """Return all that is to be listed. Call it once, when the outcomes are settled."""
        for outcome in self.outcomes:
            if outcome.before is not None and outcome.new:
                self.note("added", outcome.new)
            elif outcome.removed and (ours := outcome.ours):
                self.note("removed", ours)
                last = outcome.last.cells if outcome.last else {}
                for column in outcome.edited():
                    if column not in outcome.carried and (yours := typed(ours, column)) is not None:
                        self.note("not carried over", ours, column, last.get(column), None, yours)
                for column, text in ours.notes.items():
                    self.note("not carried over", ours, column, None, None, text, note="cell_note")
        filled = {column for outcome in self.outcomes if outcome.stays for column in outcome.values}
        for column in self.new.titles:
            if column in filled and column not in self.ours.titles and column not in self._deleted_columns:
                self.note("added", Row({}), column)
        return self.listed

    def edit(self) -> SheetEdit:
        """Return the steps that bring the sheet up to date."""
        added = sorted((o for o in self.outcomes if o.before is not None), key=lambda o: o.before or 0)
        edit = SheetEdit(self.ours.sheet, dict(Counter(o.before or 0 for o in added)))
        starts, totals = list(edit.inserted), [0, *accumulate(edit.inserted.values())]
        positions = dict(self.ours.positions)

        def moved(row: Row) -> int:
            return row.number + totals[bisect_right(starts, row.number)]

        places = [(o, (o.before or 0) + count) for count, o in enumerate(added)]
        places += [
            (o, moved(o.ours))
            for o in self.outcomes
            if o.ours and (o.removed or o.values or o.copies or o.ours.renamed)
        ]
        for outcome, number in places:
            if outcome.removed:
                edit.removed.append(number)
                continue
            for column, source in outcome.copies.items():
                edit.copied[number, positions[column]] = moved(source)
            renamed = {c: outcome.value(c) for c in outcome.ours.renamed} if outcome.ours else {}
            for column, value in (renamed | outcome.values).items():
                if column not in positions and column not in self._deleted_columns and value is not None:
                    positions[column] = max(positions.values()) + 1
                    edit.values[self.ours.header_row, positions[column]] = self.new.titles[column]
                if column in positions and column not in outcome.copies:
                    edit.values[number, positions[column]] = value
        return edit

    def _names(self, row: Row, column: str) -> tuple[str, str]:
        """What the workbook calls a row and a column."""
        label = self.ours.label(row)
        title = (
            self.ours.titles.get(column) or self.new.titles.get(column) or self.last.titles.get(column, "")
        )
        return str(self._own_names.get(label, label)), title

    def _merge_group(self, last: list[Row], new: list[Row], ours: list[Row]) -> None:
        if self._may_pass_over and [r.cells for r in last] == [r.cells for r in new] == [
            r.cells for r in ours
        ]:
            return
        if len(last) == len(new) == len(ours) == 1:
            self.outcomes.append(self._merge_row(Outcome(last[0], new[0], ours[0])))
            return
        columns = list(self.last.filled | self.new.filled)
        shown = [column for column in columns if column in self.ours.titles]
        mine = {old: row for old, row in _paired(last, ours, shown) if old}
        pairs = list(_paired(last, new, columns) if self._keeps_rows else _aligned(last, new, columns))
        own = [row for row in ours if row not in mine.values()]
        # The user may have typed in a row that the source has only now.
        fresh = [row for old, row in pairs if not old]
        unequal = not last or self._keeps_rows  # a curve may get a further point from each side
        twins = {row: twin for row, twin in _paired(fresh, own, shown, unequal) if row}
        place = ours[0].number if ours and not self._keeps_rows else self._end
        for old, row in pairs:
            outcome = Outcome(old, row, mine.get(old) if old else twins.get(row))
            if outcome.ours and not self._keeps_rows:
                place = outcome.ours.number + 1
            if row and not old and not outcome.ours and (ours or not last or self._keeps_rows):
                outcome.before, outcome.values = place, dict(row.cells)
            elif old and not row:
                outcome.removed = bool(outcome.ours) and (not self._keeps_rows or old in self._withdrawn)
            self.outcomes.append(self._merge_row(outcome))
        self.outcomes += [Outcome(None, None, row) for row in own if row not in twins.values()]

    def _merge_row(self, outcome: Outcome) -> Outcome:
        last, new, ours = outcome.last.cells if outcome.last else {}, outcome.new, outcome.ours
        if new is None or outcome.before is not None or last == new.cells:
            return outcome
        for column in dict.fromkeys((*new.cells, *last)):
            before, now = last.get(column), new.cells.get(column)
            if same(before, now) or (
                self._keeps_rows and (column == "Date" or column not in self.new.titles)
            ):
                continue
            if ours is None:
                self.note("conflict", new, column, before, now, note="row_deleted")
                continue
            yours = typed(ours, column)
            if same(yours, now) or column in self._deleted_columns:
                continue
            if same(yours, before):
                outcome.values[column] = now
                if column in self.ours.titles:  # a new column is listed once
                    self.note("changed", new, column, before, now)
            else:
                self.note("conflict", new, column, before, now, yours, note="yours_stays")
        return outcome

    def _place_for_new_rows(self) -> int:
        """Above the last imported asset, so that the user's ranges, tables and filters grow to hold them."""
        imported = [rows for identity, rows in self.ours.groups.items() if identity in self.last.groups]
        if len(imported) > 1:
            firsts = sorted((rows[0] for rows in imported), key=lambda row: row.number)
            while len(firsts) > 2 and of_one_main(*firsts[-2:]):
                firsts.pop()  # a sum over that main's pieces must not take them in
            return firsts[-1].number
        numbers = (row.number for rows in imported or self.ours.groups.values() for row in rows)
        return max(numbers, default=self.ours.header_row) + 1

    def _fill_down(self) -> None:
        """Give new rows the formulas that the user has filled down a column."""
        rows = [o.ours for o in self.outcomes if o.ours and o.last]
        for column, count in Counter(column for row in rows for column in row.formulas).items():
            if count > 1 and count >= _FILLED_DOWN * len(rows):
                patterns = {row: _pattern(row, column) for row in rows if column in row.formulas}
                self._filled_down[column] = usual = Counter(patterns.values()).most_common(1)[0][0]
                model = next(row for row, pattern in patterns.items() if pattern == usual)
                for outcome in self.outcomes:
                    if outcome.before is not None and column not in outcome.values:
                        outcome.copies[column] = model

    def _withdrawn_breaks(self) -> set[Row]:
        """The breaks in the years of a register that is exported whole again. One that it lacks was struck out."""
        days = [day for day in self.new.days() if is_number(day)]
        first, final = min(days, default=0), max(days, default=0)
        pairs = zip(self.last.rows, self.last.days(), strict=True)
        covered = {row for row, day in pairs if is_number(day) and first < day < final}
        repeated = sum(rows[0] in covered for key, rows in self.last.groups.items() if key in self.new.groups)
        return covered if 2 * repeated > len(covered) else set()


def typed(row: Row, column: str) -> Any:
    """Return what the user sees on editing a cell: its formula, or else its value."""
    return row.formulas.get(column) or row.cells.get(column)


def of_one_main(row: Row, other: Row | None) -> bool:
    """Return whether two rows of Pipes are pieces of the same main."""
    return other is not None and row.text("Asset") == other.text("Asset") != ""


def _pattern(row: Row, column: str) -> str:
    """Return a cell's formula in a form that is the same in every row to which it is filled down."""
    return _RELATIVE_ROW.sub(lambda found: f"[{int(found[0]) - row.number}]", row.formulas[column])


def _content(row: Row, columns: Sequence[str]) -> Hashable:
    cells = map(row.cells.get, columns)
    return tuple(f"{cell:.12g}" if is_number(cell) else text_of(cell) for cell in cells)


def _aligned(last: list[Row], new: list[Row], columns: Sequence[str]) -> Iterator[tuple[Any, Any]]:
    """Pair the rows of two imports in their order, which matters for the points of a curve. None is no row."""
    if len(last) == len(new) or not last or not new:
        yield from zip_longest(last, new)
        return
    before, after = ([_content(row, columns) for row in rows] for rows in (last, new))
    for _, begin, end, new_begin, new_end in SequenceMatcher(
        None, before, after, autojunk=False
    ).get_opcodes():
        yield from zip_longest(last[begin:end], new[new_begin:new_end])


def _paired(
    rows: list[Row], others: list[Row], columns: Sequence[str], unequal: bool = True
) -> Iterator[tuple[Any, Any]]:
    """Pair rows whatever their order: equal ones, and then, with `unequal`, those that are most alike."""
    if len(rows) == len(others) and all(a.cells == b.cells for a, b in zip(rows, others, strict=True)):
        yield from zip(rows, others, strict=True)
        return
    free: dict[Hashable, list[Row]] = {}
    for other in others:
        free.setdefault(_content(other, columns), []).append(other)
    partners = {row: equal.pop(0) for row in rows if (equal := free.get(_content(row, columns)))}
    left = [other for equal in free.values() for other in equal]
    lone = [row for row in rows if row not in partners and unequal]
    likeness = {
        (row, other): sum(same(row.cells.get(c), other.cells.get(c)) for c in columns)
        for row in lone
        for other in left
    }
    for row, other in sorted(likeness, key=lambda pair: -likeness[pair]):
        if row not in partners and other in left:
            partners[row] = other
            left.remove(other)
    yield from ((row, partners.get(row)) for row in rows)
    yield from ((None, other) for other in left)
