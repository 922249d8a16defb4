"""Knows assets by their places when the source has changed their IDs, so that no entry lands on another asset.

The last import and the workbook are given the new IDs before they are merged, and the merge then goes by ID.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from xlrel.inputs.update.courses import Courses, along, length_of, nearest, points_in
from xlrel.inputs.update.heirs import NATURE, NODE_COLUMNS, PIPE_COLUMNS
from xlrel.inputs.update.merge import TableMerge, typed
from xlrel.inputs.update.tables import Row, Rows, is_number, same
from xlrel.messages import say
from xlrel.network.model import Point

_ID_COLUMNS = {"Pipes": "ID", "Valves": "ID", "Hydrants": "ID", "Consumers": "ID", "Sources": "Node"}
_ADDRESS = ("Address", "Street", "House number", "Flat")
_SAME_PLACE = 1.0  # m; any more, and a neighbour could be taken for an asset that was surveyed again
_MOVED = 5.0  # m; as far as a node may move and keep its name


class _Site(NamedTuple):
    """An asset's row and its `course`, which is one point for all but a pipe. `place` is a pipe's middle and ends."""

    row: Row
    course: list[Point]
    place: tuple[Point, ...]


Sites = dict[str, _Site]


class Renaming:
    """What the assets of the `last` import are called in the `new` one, where that differs."""

    def __init__(self, last: Mapping[str, Rows], new: Mapping[str, Rows]) -> None:
        self._last, self._new = last, new
        self._names: dict[str, dict[str, str]] = defaultdict(dict)
        self._moved: dict[str, set[str]] = defaultdict(set)
        self._mains: dict[str, str] = {}
        self._doubtful_breaks: list[Row] = []
        before, now = Courses(last), Courses(new)
        self._metre = _metre(new["Pipes"], now)
        nodes = [before.place(row.text("ID")) for row in last.get("Nodes", Rows("")).rows]
        self._is_same_map = not set(nodes).isdisjoint(points_in(new.get("Nodes", Rows("")).rows))
        for table in _ID_COLUMNS.keys() & last.keys() & new.keys():
            self._follow(table, _sites(table, last, before), _sites(table, new, now))

    def applied(self, ours: Mapping[str, Rows]) -> tuple[dict[str, Rows], dict[str, Rows]]:
        """Give the last import's tables and the workbook's the new IDs, and return them in that order."""
        if not any(self._names.values()):
            return dict(self._last), dict(ours)
        imported = set(self._last["Breaks"].groups) if "Breaks" in self._last else set()
        for tables in (self._last, ours):
            for name, table in tables.items():
                rows = self._breaks_that_follow(table, imported) if name == "Breaks" else table.rows
                for column, names in self._names_in(name).items():
                    for row in rows if names and column in table.titles else ():
                        if (old := row.text(column)) in names and column not in row.formulas:
                            row.rewrite(column, names[old])
        # Copies, since a table remembers which rows have which ID.
        return {n: replace(t) for n, t in self._last.items()}, {n: replace(t) for n, t in ours.items()}

    def report(self, merges: Mapping[str, TableMerge]) -> None:
        """List the new IDs, and the entries that may now stand on another asset."""
        for name, merge in merges.items():
            key, doubtful = _ID_COLUMNS.get(name, ""), set(self._doubtful_breaks)
            for outcome in merge.outcomes:
                if not (row := outcome.ours) or outcome.removed:
                    continue
                if key in row.renamed:
                    merge.note("changed", row, key, row.renamed[key], row.text(key), note="new_id")
                elif row in doubtful:
                    old = row.text("Pipe")
                    merge.note("conflict", row, "Pipe", old, self._mains[old], old, note="other_main")
                elif row.text(key) in self._moved[name]:
                    entries = [(column, typed(row, column)) for column in outcome.edited()]
                    for column, yours in (*entries, *row.notes.items()):
                        merge.note("conflict", row, column, None, None, yours, note="moved")

    def _follow(self, table: str, old: Sites, new: Sites) -> None:
        pairs = _pairs(old, new, _SAME_PLACE * self._metre)
        changed = {name: now for name, now in pairs.items() if name != now}
        # One new ID in an old place is a replacement, to which the entries on the old asset do not apply.
        if not (2 * len(changed) > len(pairs) or any(a in new or b in old for a, b in changed.items())):
            self._moved[table] = {n for n in old.keys() & new.keys() if self._has_moved(old[n], new[n])}
            return
        left = _by_place(old, old.keys() - pairs.keys()), _by_place(new, new.keys() - pairs.values())
        for name in (old.keys() - pairs.keys()) & (new.keys() - pairs.values()):
            is_same_group = left[0][old[name].place] == left[1][new[name].place]
            if is_same_group and not self._has_moved(old[name], new[name]):
                pairs[name] = name
        if table == "Pipes":
            pairs = {a: b for a, b in pairs.items() if a == b or not _is_renewed(old[a].row, new[b].row)}
            self._follow_mains(old, new, pairs)
        self._names[table] = _translation(old, new, pairs)

    def _follow_mains(self, old: Sites, new: Sites, pieces: dict[str, str]) -> None:
        """A main keeps its ID if any of its pieces does, and else takes the one that most of them have."""
        votes = Counter((old[a].row.text("Asset"), new[b].row.text("Asset")) for a, b in pieces.items())
        pairs = dict(sorted(votes, key=lambda pair: (pair[0] == pair[1], votes[pair], pair)))
        before, now = ({site.row.text("Asset") for site in sites.values()} - {""} for sites in (old, new))
        self._mains = _translation(before, now, pairs)

    def _has_moved(self, old: _Site, new: _Site) -> bool:
        if old.place[1:] == new.place[1:] and len(old.place) > 1:
            return False  # a pipe that takes another course between the same ends
        if not self._is_same_map:  # as in another CRS
            return _nodes(old.row).isdisjoint(_nodes(new.row))
        gaps = (
            nearest(one.course, other.place[0])[0] if one.place[1:] else math.dist(old.place[0], new.place[0])
            for one, other in ((old, new), (new, old))
        )
        return old.place != new.place and min(gaps) > _MOVED * self._metre

    def _names_in(self, table: str) -> dict[str, dict[str, str]]:
        """The new IDs for each column of a table that names an asset."""
        pipes, nodes = self._names["Pipes"], self._names["Sources"]
        columns = dict.fromkeys(
            PIPE_COLUMNS, pipes | self._mains if table == "Breaks" else self._mains | pipes
        )
        columns |= dict.fromkeys(NODE_COLUMNS, nodes)
        return columns | {"Asset": self._mains, "ID": nodes if table == "Nodes" else self._names[table]}

    def _breaks_that_follow(self, table: Rows, imported: set[Hashable]) -> list[Row]:
        """A register's own name for a main may have been the new ID all along. Such a row is left as it is."""
        register = self._new.get("Breaks", Rows("Breaks")).groups
        mains, following = {row.text("Asset") for row in self._new["Pipes"].rows}, []
        for row, day in zip(table.rows, table.days(), strict=True):
            name = row.text("Pipe")
            if (day, name) not in imported:  # it is the user's, or goes by its position
                following.append(row)
            elif (day, name) not in register and name in self._mains:
                is_clear = name not in mains or (day, self._mains[name]) in register
                (following if is_clear else self._doubtful_breaks).append(row)
        return following


def _metre(pipes: Rows, courses: Courses) -> float:
    """Return a metre in the unit of X and Y, roughly."""
    lengths = ((length_of(courses.of(row)), row.cells.get("Length")) for row in pipes.rows[:100])
    scales = [drawn / km for drawn, km in lengths if drawn and km and is_number(km)]
    return float(median(scales)) / pipes.factors["Length"] / 1000 if scales else 0.0


def _sites(table: str, tables: Mapping[str, Rows], courses: Courses) -> Sites:
    """Return the rows of a table that have a place, by their IDs."""
    sites = {}
    for row in tables[table].rows:
        if table == "Pipes":
            course = courses.of(row)
        elif not (course := points_in([row])):
            course = list(filter(None, [courses.place(row.text("Node"))]))
        if course:
            ends = sorted((course[0], course[-1])) if table == "Pipes" else []
            middle = along(course if course[:1] == ends[:1] else course[::-1], 0.5)
            sites[row.text(_ID_COLUMNS[table])] = _Site(row, course, (middle, *ends))
    return sites


def _pairs(old: Sites, new: Sites, reach: float) -> dict[str, str]:
    """Return the new ID of each asset that its place, or its place and address, tells from all the others."""
    pairs = _sole_matches(old, new, lambda site: site.place)
    old, new = _unpaired(old, new, pairs)
    pairs |= _sole_matches(old, new, lambda site: (site.place, _address(site)))
    old, new = _unpaired(old, new, pairs)
    if not (old and new):
        return pairs
    from scipy.spatial import KDTree

    names, tree = list(new), KDTree([site.place[0] for site in new.values()])
    near = [
        (name, names[i])
        for name, found in zip(
            old, tree.query_ball_point([s.place[0] for s in old.values()], reach), strict=True
        )
        for i in found
        if max(map(math.dist, old[name].place, new[names[i]].place)) <= reach
        and _address(old[name]) == _address(new[names[i]])
    ]
    before, now = Counter(a for a, _ in near), Counter(b for _, b in near)
    return pairs | {a: b for a, b in near if before[a] == now[b] == 1}


def _sole_matches(old: Sites, new: Sites, key: Callable[[_Site], Hashable]) -> dict[str, str]:
    groups: dict[Hashable, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, sites in enumerate((old, new)):
        for name, site in sites.items():
            groups[key(site)][side].append(name)
    return {before[0]: now[0] for before, now in groups.values() if len(before) == len(now) == 1}


def _unpaired(old: Sites, new: Sites, pairs: dict[str, str]) -> tuple[Sites, Sites]:
    taken = set(pairs.values())
    return {n: s for n, s in old.items() if n not in pairs}, {n: s for n, s in new.items() if n not in taken}


def _by_place(sites: Sites, names: Iterable[str]) -> dict[Hashable, set[str]]:
    groups: dict[Hashable, set[str]] = defaultdict(set)
    for name in names:
        groups[sites[name].place].add(name)
    return groups


def _translation(old: Iterable[str], new: Iterable[str], pairs: dict[str, str]) -> dict[str, str]:
    """Return the IDs that change. An asset that is gone gets one apart, if another has taken its own."""
    gone = {name: say("update.old_id", name=name) for name in set(old).intersection(new) - pairs.keys()}
    return gone | {name: now for name, now in pairs.items() if name != now}


def _is_renewed(old: Row, new: Row) -> bool:
    return any(c in old.cells and c in new.cells and not same(old.cells[c], new.cells[c]) for c in NATURE)


def _address(site: _Site) -> tuple[str, ...]:
    return tuple(map(site.row.text, _ADDRESS))


def _nodes(row: Row) -> set[str]:
    return set(map(row.text, NODE_COLUMNS)) - {""}
