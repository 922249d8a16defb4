"""Turns pipes that are drawn the other way, so that all three versions of a pipe run alike before they are merged.

The workbook's pipe is turned to follow the source. It keeps its direction, and the source's pipe is turned instead, if
the user has swapped its ends, or has an entry on it that cannot be turned.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from xlrel.inputs.pipe_schemas import PIPES
from xlrel.inputs.update.courses import Courses, is_swapped, run_opposite
from xlrel.inputs.update.merge import TableMerge, typed
from xlrel.inputs.update.tables import Row, Rows, is_number, same, word_in

END_PROBABILITIES = ("Start valve probability", "End valve probability")
_OTHER_END = {"1": 2, "2": 1}  # the codes of the column Valves
_ONE_WAY = {
    "Direction": ("forward",),
    "Status": ("CV",),
    "Link type": ("pump", "check valve pipe", "control valve"),
}
_VERTICES = "Pipe vertices"


class _Cell(NamedTuple):
    """A cell that depends on a pipe's direction, and what it holds once `turned`. A `fixed` one cannot be turned."""

    table: str
    row: Row
    column: str
    turned: Any = None
    fixed: bool = False


class _Version:
    """The tables of one import, or of the workbook."""

    def __init__(self, tables: Mapping[str, Rows]) -> None:
        self.tables = tables
        self.pipes = {
            n: rows[0] for n, rows in tables.get("Pipes", Rows("")).groups.items() if len(rows) == 1
        }
        self._placed: dict[str, list[tuple[Rows, Row]]] = defaultdict(list)
        for table in tables.values():
            for row in table.rows if "Position" in table.titles else ():
                if typed(row, "Position") is not None:
                    self._placed[row.text("Pipe")].append((table, row))

    def cells(self, name: str) -> Iterator[_Cell]:
        """Yield all that depends on the direction of a pipe."""
        pipe, titles = self.pipes[name], self.tables["Pipes"].titles
        for pair in (("From", "To"), END_PROBABILITIES):
            for column, other in (pair, pair[::-1]):
                fixed = column in pipe.formulas or (column in pipe.cells and other not in titles)
                yield _Cell("Pipes", pipe, column, pipe.cells.get(other), fixed)
        code = _OTHER_END.get(word_in(pipe, PIPES["Valves"]), pipe.cells.get("Valves"))
        yield _Cell("Pipes", pipe, "Valves", code, "Valves" in pipe.formulas)
        for table, row in self._placed.get(name, ()):
            share: Any = row.cells.get("Position")
            if "Position" in row.formulas or not is_number(share):
                yield _Cell(table.name, row, "Position", share, fixed=True)
            else:
                whole = 1 / table.factors.get("Position", 1)
                yield _Cell(table.name, row, "Position", round(whole - share, 12))
        bends = self.tables.get(_VERTICES, Rows("")).groups.get(name, [])
        for row, other_bend in zip(bends, bends[::-1], strict=True):
            for column in "XY":
                yield _Cell(_VERTICES, row, column, other_bend.cells.get(column), column in row.formulas)

    def turn(self, name: str) -> list[tuple[_Cell, Any]]:
        """Turn a pipe. Returns the cells that change, each with what it held."""
        held = [(cell, cell.row.cells.get(cell.column)) for cell in self.cells(name)]
        changed = [(cell, before) for cell, before in held if not same(before, cell.turned)]
        for cell, _ in changed:
            self.tables[cell.table].titles.setdefault(cell.column, cell.column)
            cell.row.rewrite(cell.column, cell.turned)
        return changed


class Turning:
    """Turns pipes in the tables of the `last` import, the `new` one and the workbook, which are `ours`."""

    def __init__(self, last: dict[str, Rows], new: dict[str, Rows], ours: dict[str, Rows]) -> None:
        self._last, self._new, self._ours = map(_Version, (last, new, ours))
        self._turned: list[tuple[_Cell, Any]] = []
        self._conflicts: list[_Cell] = []
        swapped, redrawn = set(), set()
        before, now = Courses(last), Courses(new)
        for name, pipe in self._last.pipes.items():
            if name in self._ours.pipes and is_swapped(pipe, self._ours.pipes[name]):
                swapped.add(name)
            if name in self._new.pipes and run_opposite(pipe, before, self._new.pipes[name], now):
                redrawn.add(name)
        for name in self._ours.pipes:
            if name in swapped:
                self._last.turn(str(name))
                if name in self._new.pipes and name not in redrawn:
                    self._turn_source(str(name))
            elif name in redrawn:
                self._follow_source(str(name))
        for tables in (last, new, ours) if swapped or redrawn else ():
            tables.update(
                {n: replace(t) for n, t in tables.items()}
            )  # a valve with no ID goes by its Position

    def report(self, merges: Mapping[str, TableMerge]) -> None:
        """List what was turned in the workbook, and the entries for which a pipe was not."""
        for cell in self._conflicts:
            merges[cell.table].query(cell.row, cell.column, "not_turned")
        for cell, held in self._turned:
            merge = merges[cell.table]
            outcome = merge.by_row.get(cell.row)
            if cell.table == _VERTICES or not (outcome and outcome.stays) or cell.column in outcome.values:
                continue  # the merge lists what it does to the cell
            if cell.column in outcome.edited():
                merge.note("carried over", cell.row, cell.column, None, cell.turned, held, note="turned")
            else:
                merge.note("changed", cell.row, cell.column, held, cell.turned)

    def _follow_source(self, name: str) -> None:
        last, ours = self._last.pipes[name], self._ours.pipes[name]
        fixed = [cell for cell in self._ours.cells(name) if cell.fixed]
        fixed += [_Cell("Pipes", ours, c) for c in one_way_columns(ours) if c not in one_way_columns(last)]
        if fixed:
            self._conflicts += fixed
            self._new.turn(name)
        else:
            self._last.turn(name)
            self._turned += self._ours.turn(name)

    def _turn_source(self, name: str) -> None:
        self._new.turn(name)
        if one_way_columns(self._new.pipes[name]) and not one_way_columns(self._last.pipes[name]):
            self._conflicts.append(_Cell("Pipes", self._ours.pipes[name], "From"))


def one_way_columns(pipe: Row) -> list[str]:
    """Return the columns by which a pipe works from From to To, and not the other way."""
    return [column for column, words in _ONE_WAY.items() if word_in(pipe, PIPES[column]) in words]
