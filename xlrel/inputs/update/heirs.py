"""Carries what the user did to a pipe over to its heirs: the pipes that now lie where it lay.

An heir is a piece of the same main, or of one with the same size, material and age. A main that was renewed
under a new ID is no heir, since a failure rate or a remark on the old one does not hold for it. Under the old ID, its
pieces inherit, and each entry is listed as a conflict.
"""

from collections.abc import Mapping
from typing import Any

from xlrel.inputs.pipe_schemas import PIPES
from xlrel.inputs.update.courses import (
    Courses,
    along,
    bounds,
    length_of,
    meet,
    nearest,
    overlap,
    run_opposite,
)
from xlrel.inputs.update.merge import Outcome, TableMerge, of_one_main, typed
from xlrel.inputs.update.renewals import looks_renewed
from xlrel.inputs.update.tables import Row, Rows, is_number, same, text_of, word_in
from xlrel.inputs.update.turning import END_PROBABILITIES, one_way_columns
from xlrel.network.model import Point

PIPE_COLUMNS, NODE_COLUMNS = ("Pipe", "Link"), ("Node", "From", "To")
_OF_ONE_PIECE = ("ID", "From", "To", "Valves", *END_PROBABILITIES, "Minor loss")  # pieces cannot share these
NATURE = ("Diameter", "Material", "Installed", "Link type")
_FURTHER = 0.05  # of a main's length: a break may lie so much further from its heir, which may be redrawn
_MOST_PLACED = 1000  # with more pipes replaced, finding the heirs of all would take seconds


class Inheritance:
    """Amends the merges of all tables for the pipes and nodes that the source has replaced."""

    def __init__(
        self, merges: Mapping[str, TableMerge], last: Mapping[str, Rows], new: Mapping[str, Rows]
    ) -> None:
        self._merges, self._pipes = merges, merges["Pipes"]
        self._before, self._now = Courses(last), Courses(new)
        reshaped = [o for o in self._pipes.outcomes if _ends(o.last) != _ends(o.new)]
        self._old = {o.last.text("ID"): o for o in reshaped if o.last}
        self._new = [(o, o.new, self._now.of(o.new)) for o in reshaped if o.new]
        self._boxes = [bounds(course) for _, _, course in self._new]
        self.replaced = len(self._old)
        self._heirs: dict[str, list[Outcome]] = {}
        self._assets = {row.text("Asset") for row in self._pipes.new.rows}
        nodes = [
            {end for row in t["Pipes"].rows for end in _ends(row)} if "Pipes" in t else set()
            for t in (last, new)
        ]
        self._lost_nodes = nodes[0] - nodes[1]
        self._new_nodes = {self._now.place(node): node for node in sorted(nodes[1] - nodes[0])}

    def apply(self) -> None:
        for name, old in self._old.items():
            if old.ours is None:
                self._keep_deleted(name)
            elif old.edited():
                self._carry_cells(old, [heir for heir in self.heirs(name) if heir is not old])
                self._query_end_valves(old)
        if self.replaced <= _MOST_PLACED:
            self._place_heirs()
        staying = {text_of(o.value("ID")) for o in self._pipes.outcomes if o.stays}
        known = {o.last.text("ID") for o in self._pipes.outcomes if o.last}
        missing = (known | {row.text("ID") for _, row, _ in self._new}) - staying
        for merge in self._merges.values():
            columns = [c for c in (*PIPE_COLUMNS, *NODE_COLUMNS) if c in merge.ours.titles]
            for outcome in merge.outcomes if columns else ():
                for column in columns if outcome.stays else ():
                    name = outcome.value(column)
                    if name is None:
                        continue
                    if column in PIPE_COLUMNS:
                        self._follow_pipe(merge, outcome, column, text_of(name), missing)
                    elif text_of(name) in self._lost_nodes:
                        self._follow_node(merge, outcome, column)

    def heirs(self, name: str) -> list[Outcome]:
        if name not in self._heirs and name in self._old and (old := self._old[name].last):
            course, asset = self._before.of(old), old.text("Asset")
            box = bounds(course)
            self._heirs[name] = [
                heir
                for (heir, row, other), other_box in zip(self._new, self._boxes, strict=True)
                if meet(box, other_box)
                and ((asset and row.text("Asset") == asset) or _alike(old, row))
                and overlap(course, other)
            ] or [
                heir for heir, row, _ in self._new if asset and row.text("Asset") == asset
            ]  # it was redrawn
        return self._heirs.get(name, [])

    def heirs_at(self, pieces: list[Row], point: Point | None) -> list[Row]:
        """Return the heirs of a main's `pieces`, or only the one nearest to a `point`.

        There is none if the point lay on a part of the main that is gone.
        """
        heirs = [h.new for piece in pieces for h in self.heirs(piece.text("ID")) if h.new and h.stays]
        if not (point and heirs and all(courses := list(map(self._before.of, pieces)))):
            return heirs
        gaps = {heir: nearest(self._now.of(heir), point)[0] for heir in heirs}
        heir, before = min(gaps, key=gaps.__getitem__), min(nearest(course, point)[0] for course in courses)
        return [heir] if gaps[heir] <= before + _FURTHER * sum(map(length_of, courses)) else []

    def _place_heirs(self) -> None:
        """Put new pieces beside the old row, on the side where a range over its main or the table takes them in."""
        rows = {o.ours.number: o.ours for o in self._pipes.outcomes if o.ours and o.last}
        for name, old in self._old.items():
            if not (row := old.ours):
                continue
            above, below = rows.get(row.number - 1), rows.get(row.number + 1)
            is_last = not below or (of_one_main(row, above) and not of_one_main(row, below))
            for heir in self.heirs(name):
                if heir.before is not None:
                    heir.before = row.number if above and is_last else row.number + 1

    def _keep_deleted(self, name: str) -> None:
        for heir in self.heirs(name):
            if heir.before is not None and heir.new:
                heir.before = None
                self._pipes.note("conflict", heir.new, "", name, heir.new.text("ID"), note="row_deleted")

    def _carry_cells(self, old: Outcome, heirs: list[Outcome]) -> None:
        assert old.ours and old.last
        for column in old.edited():
            yours, before, taken = typed(old.ours, column), old.last.cells.get(column), []
            is_shared = column in ("Length", "Probability")
            if column in _OF_ONE_PIECE or column not in self._pipes.ours.titles:
                continue
            is_cut = is_shared and not old.removed and any(heir.before is not None for heir in heirs)
            if is_cut and old.new:
                taken += self._keep_share(old, column, yours)
            for heir in heirs:
                if not (heir.new and heir.stays) or (is_shared and not old.removed and not is_cut):
                    continue
                if column in heir.carried or column in heir.edited():  # it has an entry of the user's already
                    taken += [heir.new.text("ID")] * (not is_shared and same(heir.value(column), yours))
                    continue
                if column in one_way_columns(old.ours) and run_opposite(
                    old.last, self._before, heir.new, self._now
                ):
                    self._pipes.note("conflict", heir.new, column, None, None, yours, note="other_way")
                    continue
                if not is_shared:
                    heir.copies[column] = old.ours
                    heir.values.pop(column, None)
                    if not same(now := heir.new.cells.get(column), before) and not same(now, yours):
                        self._pipes.note("conflict", heir.new, column, before, now, yours, note="yours_stays")
                elif (share := _share_of(column, yours, old.last, heir.new)) is not None:
                    heir.values[column] = share
                    heir.copies.pop(column, None)
                else:
                    continue
                is_entry = yours is not None and not self._pipes.is_filled_down(old.ours, column)
                if is_entry and looks_renewed(old.last, heir.new):
                    self._pipes.note("conflict", heir.new, column, None, None, yours, note="renewed")
                heir.carried.add(column)
                taken.append(heir.new.text("ID"))
            if taken:
                old.carried.add(column)
                self._pipes.note("carried over", old.ours, column, before, ", ".join(taken), yours)

    def _query_end_valves(self, old: Outcome) -> None:
        """List the user's code if the pipe keeps its ID, and an end with a valve is now at another node."""
        if old.last and old.new and old.ours and "Valves" in old.edited():
            code = int(word_in(old.ours, PIPES["Valves"]) or 0)
            nodes = (old.last.text(end) for bit, end in ((1, "From"), (2, "To")) if code & bit)
            if any((self._renamed(node) or node) not in _ends(old.new) for node in nodes):
                self._pipes.query(old.ours, "Valves", "end_moved")

    def _keep_share(self, old: Outcome, column: str, yours: Any) -> list[str]:
        """Leave a pipe that is cut, and keeps its ID, its own part of a figure. Returns that ID, if it could."""
        assert old.ours and old.last and old.new
        pipes, name = self._pipes, old.new.text("ID")
        pipes.unlist("conflict", old.new, column)
        if (share := _share_of(column, yours, old.last, old.new)) is None:
            before, now = old.last.cells.get(column), old.new.cells.get(column)
            pipes.note("conflict", old.new, column, before, now, yours, note="not_shared")
            return []
        old.values[column] = share
        return [name]

    def _follow_pipe(
        self, merge: TableMerge, outcome: Outcome, column: str, name: str, missing: set[str]
    ) -> None:
        """Point a row of the user's at the heir of its pipe. With none, it goes with the pipe."""
        row = outcome.ours or outcome.new
        if row is None or not (name in self._old or name in missing):
            return
        is_history = merge.ours.name == "Breaks"
        is_users = outcome.new is None or outcome.new.text(column) != name
        if is_history and name in self._assets:
            return
        if (
            is_users
            and name in self._old
            and column not in row.formulas
            and (heir := self._heir_for(name, outcome))
        ):
            if heir != name:
                outcome.values[column] = heir
                merge.note("carried over", row, column, name, heir, name)
        elif name in missing and not is_history:
            if outcome.before is not None:
                outcome.before = None
                merge.note("conflict", row, column, None, name, note="pipe_deleted")
            elif name in self._old and self._old[name].removed:
                outcome.removed = True

    def _heir_for(self, name: str, outcome: Outcome) -> str:
        """Return the heir at the row's Node or Position, or else the first. Its Position is brought up to date."""
        heirs = [heir.new for heir in self.heirs(name) if heir.new and heir.stays]
        node, position, old = text_of(outcome.value("Node")), outcome.value("Position"), self._old[name].last
        if node:
            node = self._renamed(node) or node
            heirs = [row for row in heirs if node in _ends(row)]
        elif is_number(position) and old and (course := self._before.of(old)):
            point = along(course, position)
            spots = [(*nearest(line, point), row.text("ID")) for row in heirs if (line := self._now.of(row))]
            if spots:
                _, share, heir = min(spots)
                outcome.values["Position"] = round(share, 6)
                return heir
        names = [row.text("ID") for row in heirs]
        return name if name in names else next(iter(names), "")

    def _renamed(self, node: str) -> str | None:
        place = self._before.place(node)
        return self._new_nodes.get(place) if place and node in self._lost_nodes else None

    def _follow_node(self, merge: TableMerge, outcome: Outcome, column: str) -> None:
        name, row = text_of(outcome.value(column)), outcome.ours
        if row and column not in row.formulas and (renamed := self._renamed(name)):
            outcome.values[column] = renamed
            merge.note("carried over", row, column, name, renamed, name)
        elif row:
            merge.note("conflict", row, column, name, None, name, note="node_gone")


def _share_of(column: str, yours: Any, old: Row, new: Row) -> float | None:
    """Return a piece's part of the length, or of the probability of working, that the user gave the whole."""
    whole, part = old.cells.get("Length"), new.cells.get("Length")
    if not (whole and part and all(map(is_number, (yours, whole, part))) and yours > 0):
        return None
    if column == "Probability":
        return float(yours ** (part / whole)) if yours <= 1 else None
    return float(f"{yours * part / whole:.12g}")


def _ends(pipe: Row | None) -> frozenset[str]:
    return frozenset((pipe.text("From"), pipe.text("To")) if pipe else ())


def _alike(first: Row, second: Row) -> bool:
    return all(same(first.cells.get(column), second.cells.get(column)) for column in NATURE)
