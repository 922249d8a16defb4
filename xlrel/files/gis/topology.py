"""Joins lines into a network: at ends that meet, at tees, and across small gaps. All figures are metres."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from networkx.utils import UnionFind
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from xlrel.files.gis.assets import Asset
from xlrel.files.gis.coordinates import Floats
from xlrel.files.gis.guesses import Guesses, text_of
from xlrel.files.gis.layers import Geometries
from xlrel.files.gis.vocabulary import LEFT_OUT
from xlrel.inputs import numerals
from xlrel.network.model import Point

EXACT = 0.01  # points this close are one point, and that is no repair
REACH = 5.0  # how far a valve is moved, and how wide a gap is still listed

WIDEST_GAP = "(widest gap that is joined)"
_MOST_SNAP = 25  # m; beyond it, mains of different streets would be joined
GAP = ("joined", "apart")  # the choices for a gap or a crossing

Integers = NDArray[np.intp]


class Spot(NamedTuple):
    """The point of a line that is nearest to something: how far `along` the line, and at what `distance`."""

    line: int
    along: float
    distance: float


class Lines:
    """Lines of one part each, with their `assets`, indexed by their straight segments."""

    def __init__(self, geometries: Geometries, assets: Sequence[Asset]) -> None:
        self.geometries, self.assets = geometries, assets
        self.xy, self._line = shapely.get_coordinates(geometries, return_index=True)
        first = np.searchsorted(self._line, np.arange(len(geometries) + 1))
        steps = np.hypot(*np.diff(self.xy, axis=0).T) * (np.diff(self._line) == 0)
        total = np.concatenate([[0.0], np.cumsum(steps)])[: len(self.xy)]
        self._along = total - total[first[:-1]][self._line]
        self._segments = steps.nonzero()[0]
        self._first, self._alongs = first.tolist(), self._along.tolist()
        self.lengths: list[float] = self._along[first[1:] - 1].tolist()
        self.ends = np.stack([self.xy[first[:-1]], self.xy[first[1:] - 1]], axis=1)
        self.keep(np.ones(len(geometries), dtype=bool))

    @classmethod
    def of(cls, assets: Sequence[Asset]) -> "Lines":
        """Each part of each asset's geometry is a line."""
        parts, owners = shapely.get_parts(
            np.array([a.geometry for a in assets], dtype=object), return_index=True
        )
        usable = shapely.length(parts) > 0
        return cls(parts[usable], [assets[owner] for owner in owners[usable].tolist()])

    def keep(self, lines: NDArray[np.bool_]) -> None:
        """Let searches find only these lines."""
        self._segments = starts = self._segments[lines[self._line[self._segments]]]
        self._tree = shapely.STRtree(
            shapely.linestrings(np.stack([self.xy[starts], self.xy[starts + 1]], axis=1))
        )

    def nearest(self, points: Floats) -> list[Spot]:
        """For each point, the nearest spot of any line. It is infinitely far if there is no line."""
        if not len(self._segments) or not len(points):
            return [Spot(0, 0.0, np.inf)] * len(points)
        return self._spots(points, self._tree.query_nearest(shapely.points(points), all_matches=False)[1])

    def near(self, points: Floats, distance: float | Floats) -> list[tuple[int, Spot]]:
        """Each point's number with the nearest spot of each segment within the distance."""
        numbers, segments = self._tree.query(shapely.points(points), "dwithin", distance)
        return list(zip(numbers.tolist(), self._spots(points[numbers], segments), strict=True))

    def nearest_to(self, geometry: shapely.Geometry) -> Spot:
        """The spot that is nearest to a point or polygon."""
        segment = self._tree.query_nearest(geometry, all_matches=False)
        link = shapely.get_coordinates(shapely.shortest_line(geometry, self._tree.geometries[segment[0]]))
        return self._spots(link[:1], segment)[0]

    def _spots(self, points: Floats, segments: Integers) -> list[Spot]:
        start = self._segments[segments]
        step, offset = self.xy[start + 1] - self.xy[start], points - self.xy[start]
        share = np.clip((offset * step).sum(axis=1) / (step**2).sum(axis=1), 0, 1)
        along = self._along[start] + share * np.hypot(*step.T)
        distance = np.hypot(*(offset - share[:, None] * step).T)
        return list(map(Spot, self._line[start].tolist(), along.tolist(), distance.tolist()))

    def point(self, line: int, along: float) -> Point:
        """The point this far along a line."""
        after = bisect_left(self._alongs, along, self._first[line] + 1, self._first[line + 1] - 1)
        (x0, y0), (x1, y1) = self.xy[after - 1 : after + 1].tolist()
        step = self._alongs[after] - self._alongs[after - 1]
        share = (along - self._alongs[after - 1]) / step if step else 0.0
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def vertices(self, line: int, begin: float, finish: float) -> range:
        """The rows of `xy` that lie strictly between two places along a line."""
        bounds = self._first[line], self._first[line + 1]
        return range(
            bisect_right(self._alongs, begin + EXACT, *bounds),
            bisect_left(self._alongs, finish - EXACT, *bounds),
        )


@dataclass(slots=True, eq=False)
class Piece:
    """The stretch of a line from `begin` to `finish`, between two nodes. It becomes a row of Pipes."""

    line: int
    begin: float
    finish: float
    nodes: list[int]
    id: str = ""

    @property
    def length(self) -> float:
        return self.finish - self.begin


Arm = tuple[Piece, int]  # a piece, and which of its ends: 0 or 1


class Mains:
    """The lines as pieces between numbered nodes. `arms` are the ends of pieces that meet at each node."""

    def __init__(self, lines: Lines, points: list[Point], pieces: list[list[Piece]]) -> None:
        self.lines, self.points, self.pieces = lines, points, pieces
        self.arms: dict[int, list[Arm]] = defaultdict(list)
        self._shortened: set[int] = set()
        for piece in self:
            for end, node in enumerate(piece.nodes):
                self.arms[node].append((piece, end))

    def __iter__(self) -> Iterator[Piece]:
        return (piece for pieces in self.pieces for piece in pieces)

    def asset(self, piece: Piece) -> Asset:
        return self.lines.assets[piece.line]

    def by_id(self) -> dict[str, list[Piece]]:
        """The pieces of each main."""
        pieces = defaultdict(list)
        for piece in self:
            pieces[self.asset(piece).id].append(piece)
        return pieces

    def nearest(self, points: Floats) -> list[Spot]:
        """For each point, the nearest spot on a piece."""
        return [self.on_a_piece(spot) for spot in self.lines.nearest(points)]

    def on_a_piece(self, spot: Spot) -> Spot:
        """The spot itself or, where its stretch was drawn twice and taken out, the same place on the twin."""
        if spot.line in self._shortened and not self._covers(spot):
            twins = self.lines.near(np.array([self.lines.point(spot.line, spot.along)]), 5 * EXACT)
            return next(
                (twin._replace(distance=spot.distance) for _, twin in twins if self._covers(twin)), spot
            )
        return spot

    def _covers(self, spot: Spot) -> bool:
        return any(piece.begin <= spot.along <= piece.finish for piece in self.pieces[spot.line])

    def piece_at(self, spot: Spot) -> Piece:
        pieces = self.pieces[spot.line]
        return pieces[bisect_left(pieces, spot.along, hi=len(pieces) - 1, key=lambda piece: piece.finish)]

    def new_node(self, point: Point) -> int:
        self.points.append(point)
        return len(self.points) - 1

    def nearer_end(self, spot: Spot) -> Arm:
        piece = self.piece_at(spot)
        return piece, int(piece.finish - spot.along < spot.along - piece.begin)

    def arm_at(self, spot: Spot) -> Arm:
        """The end of a piece at this spot. The piece is cut there, unless it has an end there already."""
        piece = self.piece_at(spot)
        if min(spot.along - piece.begin, piece.finish - spot.along) > EXACT:
            self.cut(piece, spot.along)
        return piece, int(piece.finish - spot.along < spot.along - piece.begin)

    def cut(self, piece: Piece, along: float) -> Piece:
        """Shorten a piece to end at a new node, and give the rest of it."""
        node, last = self.new_node(self.lines.point(piece.line, along)), piece.nodes[1]
        rest = Piece(piece.line, along, piece.finish, [node, last])
        pieces = self.pieces[piece.line]
        pieces.insert(bisect_right(pieces, piece.begin, key=lambda other: other.begin), rest)
        self.move((piece, 1), node)
        self.arms[node].append((rest, 0))
        self.arms[last].append((rest, 1))
        piece.finish = along
        return rest

    def move(self, arm: Arm, node: int) -> None:
        """Join the end of a piece to another node."""
        piece, end = arm
        self.arms[piece.nodes[end]].remove(arm)
        self.arms[node].append(arm)
        piece.nodes[end] = node

    def remove(self, pieces: Sequence[Piece]) -> None:
        """Take pieces out. Searches do not find a line that has none left."""
        for piece in pieces:
            self.pieces[piece.line].remove(piece)
            self._shortened.add(piece.line)
            for end, node in enumerate(piece.nodes):
                self.arms[node].remove((piece, end))
        if pieces:
            self.lines.keep(np.array([bool(left) for left in self.pieces]))

    def parts(self) -> list[int]:
        """For each node, the number of the connected part that it lies in."""
        parts: list[int] = components(len(self.points), np.array([piece.nodes for piece in self])).tolist()
        return parts


def components(count: int, pairs: Integers) -> Integers:
    """For each of `count` things, the first of those that it is joined to by these pairs."""
    graph = coo_array(
        (np.ones(len(pairs), dtype=bool), tuple(pairs.T.astype(np.int32))), shape=(count, count)
    )
    labels = connected_components(graph, directed=False)[1]
    firsts: Integers = np.unique(labels, return_index=True)[1][labels]
    return firsts


def widest_gap(usual: float, guesses: Guesses) -> float:
    """The width in metres up to which gaps are joined: the `usual` one, unless the user has entered another."""

    def metres(text: str) -> float | None:
        number = numerals.parse(text.removesuffix("m"), "," if "," in text else ".")
        return number if number is not None and 0 <= number <= _MOST_SNAP else None

    choices = text_of(float(usual)), f"metres from 0 to {_MOST_SNAP}"
    taken = metres(guesses.rule(WIDEST_GAP, choices, lambda text: metres(text) is not None).taken)
    return usual if taken is None else taken


def join_mains(lines: Lines, snap: float, guesses: Guesses) -> Mains:
    """Join the lines, closing gaps of up to `snap`, and cut them at their tees."""
    joiner = _Joiner(lines, guesses)
    joiner.close_gaps(snap)
    joiner.list_crossings()
    mains = joiner.mains()
    _drop_repeats(mains, guesses)
    return mains


class _Joiner:
    """Finds the joints of each line. Line i has the nodes 2i and 2i + 1 at its ends, and tees get further ones."""

    def __init__(self, lines: Lines, guesses: Guesses) -> None:
        self.lines, self.guesses = lines, guesses
        self.ends = ends = lines.ends.reshape(-1, 2)
        self.points: list[Point] = list(map(tuple, ends.tolist()))
        meeting = KDTree(ends).query_pairs(EXACT, output_type="ndarray")
        first = components(len(ends), meeting)
        self.joints = [
            [(0.0, a), (length, b)]
            for length, (a, b) in zip(lines.lengths, first.reshape(-1, 2).tolist(), strict=True)
        ]
        self.loose = set((np.bincount(first, minlength=len(ends))[first] == 1).nonzero()[0].tolist())
        self._first_part = components(len(lines.lengths), meeting // 2).tolist()
        self.nodes, self._parts = UnionFind(), UnionFind()  # what later joints make one

    def part(self, line: int) -> int:
        """A number that all joined lines share."""
        part: int = self._parts[self._first_part[line]]
        return part

    def end(self, end: int) -> Spot:
        return Spot(end // 2, self.lines.lengths[end // 2] * (end % 2), 0.0)

    def _node(self, spot: Spot) -> int:
        joints = self.joints[spot.line]
        after = bisect_left(joints, (spot.along, -1), 1, len(joints) - 1)
        (low, before), (high, beyond) = joints[after - 1 : after + 1]
        if min(spot.along - low, high - spot.along) <= EXACT:
            return before if spot.along - low < high - spot.along else beyond
        joints.insert(after, (spot.along, len(self.points)))
        self.points.append(self.lines.point(spot.line, spot.along))
        return len(self.points) - 1

    def join(self, first: Spot, second: Spot) -> None:
        if first.line != second.line or abs(first.along - second.along) > 3 * EXACT:
            nodes = self._node(first), self._node(second)
            self.nodes.union(*nodes)
            self._parts.union(self.part(first.line), self.part(second.line))
            self.loose.difference_update(nodes)

    def _meet_nearby(self, first: Spot, second: Spot, within: float) -> bool:
        """Whether two spots are joined close by already. A second joint would lead round a valve between them."""
        if first.line == second.line:
            return abs(first.along - second.along) <= 2 * within

        def nodes(spot: Spot) -> set[int]:
            return {
                self.nodes[node]
                for along, node in self.joints[spot.line]
                if abs(along - spot.along) <= within
            }

        return bool(nodes(first) & nodes(second))

    def close_gaps(self, snap: float) -> None:
        """Join the ends that touch a line. Then, narrowest first, each loose end and each end of another part."""
        ends, reach = self.ends, np.full(len(self.ends), max(snap, EXACT))
        reach[list(self.loose)] = max(snap, REACH)
        gaps = []
        for end, spot in self.lines.near(ends, reach):
            if spot.distance > EXACT:
                gaps.append((spot.distance, end, spot))
            elif EXACT < spot.along < self.lines.lengths[spot.line] - EXACT:
                self.join(self.end(end), spot)
        gaps.sort()
        listed: set[frozenset[int]] = set()
        settled: set[tuple[int, int]] = set()
        for distance, end, spot in gaps:
            here, parts = self.end(end), frozenset((self.part(end // 2), self.part(spot.line)))
            is_narrow, apart = distance <= snap, len(parts) == 2
            wanted = (
                (apart or end in self.loose)
                if is_narrow
                else (apart and end in self.loose and parts not in listed)
            )
            if (
                not wanted
                or (end, spot.line) in settled
                or self._meet_nearby(here, spot, 3 * distance + EXACT)
            ):
                continue
            for other in (2 * spot.line, 2 * spot.line + 1):
                if (
                    other != end
                    and other in self.loose
                    and np.hypot(*(ends[other] - ends[end])) <= max(snap, 1.5 * distance)
                ):
                    spot = self.end(other)
                    settled.add((other, here.line))
            settled.add((end, spot.line))
            listed.add(parts)
            names = f"{self.lines.assets[here.line].id} to {self.lines.assets[spot.line].id}"
            guess = "joined" if is_narrow else "apart"
            if self.guesses.repair("Gap", names, self.points[end], guess, GAP, distance) == "joined":
                self.join(spot, here)
            elif is_narrow:  # the user's word holds for the lines that meet there, too
                self.loose.discard(end)
                settled.update((e, s.line) for _, e, s in gaps if self._is_beside(e, s, ends[end], snap))

    def _is_beside(self, end: int, spot: Spot, point: Floats, snap: float) -> bool:
        x, y = self.points[end]
        return bool(abs(x - point[0]) + abs(y - point[1]) <= 2 * snap and spot.distance <= snap)

    def list_crossings(self) -> None:
        """Lines that only cross stay apart, unless the user says otherwise."""
        geometries = self.lines.geometries
        firsts, seconds = shapely.STRtree(geometries).query(geometries, "crosses")
        firsts, seconds = firsts[firsts < seconds], seconds[firsts < seconds]
        points, pairs = shapely.get_coordinates(
            shapely.intersection(geometries[firsts], geometries[seconds]), return_index=True
        )
        spots, zeros = shapely.points(points), [0.0] * len(points)
        sides = [
            map(Spot, lines.tolist(), shapely.line_locate_point(geometries[lines], spots).tolist(), zeros)
            for lines in (firsts[pairs], seconds[pairs])
        ]
        for point, first, second in zip(points.tolist(), *sides, strict=True):
            names = f"{self.lines.assets[first.line].id} and {self.lines.assets[second.line].id}"
            if not self._meet_nearby(first, second, 1.0) and (
                self.guesses.repair("Crossing", names, tuple(point), "apart", GAP) == "joined"
            ):
                self.join(first, second)

    def mains(self) -> Mains:
        pieces = [
            [
                Piece(line, begin, finish, [self.nodes[a], self.nodes[b]])
                for (begin, a), (finish, b) in pairwise(joints)
            ]
            for line, joints in enumerate(self.joints)
        ]
        return Mains(self.lines, self.points, pieces)


def _drop_repeats(mains: Mains, guesses: Guesses) -> None:
    """A main that is drawn twice would be a way round the valves on it."""
    between: dict[frozenset[int], list[Piece]] = defaultdict(list)
    for piece in mains:
        between[frozenset(piece.nodes)].append(piece)
    repeats = []
    for pieces in (pieces for pieces in between.values() if len(pieces) > 1):
        middles = [mains.lines.point(piece.line, piece.begin + piece.length / 2) for piece in pieces]
        for i, (piece, middle) in enumerate(zip(pieces, middles, strict=True)):
            twins = (
                other
                for other, point in zip(pieces[:i], middles, strict=False)
                if abs(other.length - piece.length) <= 3 * EXACT
                and np.hypot(*np.subtract(point, middle)) <= 3 * EXACT
            )
            if twin := next(twins, None):
                note = f"lies on {mains.asset(twin).id} for {piece.length:.1f} m"
                name = mains.asset(piece).id
                if (
                    guesses.repair("Main drawn twice", name, middle, LEFT_OUT, ("kept", LEFT_OUT), note=note)
                    != "kept"
                ):
                    repeats.append(piece)
    mains.remove(repeats)
