"""Names the nodes and the pieces of mains, so that each keeps its name from one import to the next.

What an earlier import called them is read from its workbook. A name that has gone out of use is not given again.
"""

import hashlib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count, pairwise
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from xlrel.files.gis.assets import Asset
from xlrel.files.gis.coordinates import Plane
from xlrel.files.gis.layers import Layer
from xlrel.files.gis.placing import PlantLink
from xlrel.files.gis.topology import EXACT, REACH, Mains
from xlrel.files.workbooks import read_sheets
from xlrel.inputs.ids import UniqueNames
from xlrel.inputs.update.record import RECORD, Record, packed, unpacked
from xlrel.inputs.update.tables import Row, is_number, read_rows
from xlrel.inputs.vocabulary import table_of
from xlrel.network.model import Point
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page

UNNAMED = (
    "xlrel names"  # a hidden sheet: the names given to features with no ID, by a digest of their geometry
)
_OUR_NODE = re.compile(r"N\d+")


class _Node(NamedTuple):
    """A node: the `mains` that meet there, with one that runs through twice, and the far ends of their pieces."""

    point: Point
    mains: tuple[str, ...]
    beyond: list[Point]


def in_order(assets: Iterable[Asset]) -> list[Asset]:
    """Return the assets by their IDs, 9 before 10, so that no guess and no name depends on the order of the rows."""
    assets = list(assets)
    uses = Counter((asset.kind, asset.id) for asset in assets)
    first_rows: dict[str, int] = {}

    def key(asset: Asset) -> tuple[str, str, int, bytes]:
        shape = asset.geometry.wkb if uses[asset.kind, asset.id] > 1 and asset.geometry else b""
        if asset.kind == "customer":  # these keep the layer's order, which matters only where an ID repeats
            return "", "", first_rows.setdefault(asset.id, len(first_rows)), shape
        padded = (
            asset.id.zfill(20) if asset.id.isdecimal() else re.sub(r"\d+", lambda n: n[0].zfill(20), asset.id)
        )
        return padded, asset.id, 0, shape

    return sorted(assets, key=key)


class Names(dict[int, str]):
    """The nodes' names, by number, once `give` has given them. `earlier` is a workbook, or its sheets."""

    def __init__(self, earlier: str | PathLike[str] | Sequence[Grid] | None) -> None:
        if isinstance(earlier, str | PathLike):
            wanted = (RECORD, UNNAMED, "Pipes", "Nodes")
            earlier = read_sheets(Path(earlier), lambda name: (table_of(name) or name) in wanted)
        grids = list(earlier or ())
        record = Record.among(grids)
        shown = {
            name: _rows(name, (g for g in grids if table_of(g.name) == name)) for name in ("Pipes", "Nodes")
        }
        last = (
            {name: _rows(name, [Grid(name, record.tables.get(name, []))]) for name in shown}
            if record
            else shown
        )
        self._pipes, self._nodes = [row for row in last["Pipes"] if row.text("Asset")], last["Nodes"]
        rows = (row for tables in (shown, last) for rows in tables.values() for row in rows)
        self._taken = {row.text(column) for row in rows for column in ("ID", "From", "To")}
        self._taken.update(record.retired if record else ())
        self._unnamed: dict[str, str] = (unpacked(UNNAMED, grids) or {}).get("names", {})

    def name_features(self, assets: Sequence[Asset], layers: Sequence[Layer]) -> None:
        """Give each feature that has no ID, or only its row's number, the name that its geometry had before."""
        titles, most = {layer.name for layer in layers}, max(len(layer.geometries) for layer in layers)
        kinds: dict[str, list[Asset]] = defaultdict(list)
        for asset in assets:
            kinds[asset.kind] += [asset] * (asset.geometry is not None)
        earlier, used = dict(self._unnamed), set(self._unnamed.values())
        for kind, some in kinds.items():
            numbers = [int(asset.id) if asset.id.isdecimal() else math.inf for asset in some]
            is_numbered = all(a < b <= most for a, b in pairwise([-1, *numbers]))
            is_numbered &= not any(asset.has_chosen_id for asset in some)
            some = some if is_numbered else [a for a in some if a.id.rpartition(" ")[0] in titles]
            keyed = list(zip(some, _digests(kind, some), strict=True))
            # Numbers that have stayed with their features are true IDs, and hold even where a feature has moved.
            is_stable = is_numbered and all(earlier.get(key, asset.id) == asset.id for asset, key in keyed)
            free = cache(lambda prefix: _numbered(prefix, used))
            for asset, key in keyed:
                if earlier and not is_stable:
                    asset.id = earlier.get(key) or next(free(asset.id.rstrip("0123456789")))
                self._unnamed[key] = asset.id

    def pages(self) -> list[Page]:
        return [packed(UNNAMED, {"names": self._unnamed})] if self._unnamed else []

    def give(
        self, mains: Mains, sources: list[tuple[Asset, int]], links: list[PlantLink], plane: Plane
    ) -> None:
        """Name the nodes, and give each piece its ID: a main's own, or 81620_1, 81620_2 and so on."""
        ends: list[tuple[Asset, Sequence[int]]] = [(mains.asset(piece), piece.nodes) for piece in mains]
        ends += [(link.asset, link.nodes) for link in links]
        nodes = _nodes([(asset.id, *pair) for asset, pair in ends], dict(enumerate(mains.points)))
        known = _recognise(self._earlier_nodes(plane), nodes)
        self._name_pieces(mains, links, known)
        names = UniqueNames(())
        for asset, node in sources:
            if node not in self:
                self[node] = names.free(
                    asset.name or (f"{asset.kind.title()} " * asset.id.isdigit()) + asset.id
                )
        of_sources = set(self.values())
        free = _numbered("N", self._taken | of_sources)
        for node in nodes:
            if node not in self:
                name = known.get(node, "")
                self[node] = name if _OUR_NODE.fullmatch(name) and name not in of_sources else next(free)

    def _earlier_nodes(self, plane: Plane) -> dict[str, _Node]:
        rows = [row for row in self._nodes if all(is_number(row.cells.get(axis)) for axis in "XY")]
        spots = shapely.points(np.reshape([(row.cells["X"], row.cells["Y"]) for row in rows], (-1, 2)))
        places = shapely.get_coordinates(plane.project(spots, None)).tolist() if rows else []
        points = {row.text("ID"): place for row, place in zip(rows, places, strict=True)}
        links = [(row.text("Asset"), row.text("From"), row.text("To")) for row in self._pipes]
        return _nodes([link for link in links if link[1] in points and link[2] in points], points)

    def _name_pieces(self, mains: Mains, links: list[PlantLink], known: dict[int, str]) -> None:
        pieces = mains.by_id()
        own_ids = {*pieces, *(link.asset.id for link in links)}
        earlier = defaultdict(list)
        for row in self._pipes:
            if row.text("ID") not in own_ids or row.text("ID") == row.text("Asset"):
                earlier[row.text("Asset"), *sorted((row.text("From"), row.text("To")))].append(row.text("ID"))
        ids = UniqueNames(own_ids)
        for name, parts in pieces.items():
            free = _numbered(f"{name}_", self._taken)
            for piece in parts:
                was = earlier.get((name, *sorted(known.get(node, "") for node in piece.nodes)))
                piece.id = was.pop(0) if was else name if len(parts) == 1 else ""
                piece.id = piece.id or ids.free(next(free))


def _nodes(links: Sequence[tuple[Any, ...]], points: Mapping[Any, Point]) -> dict[Any, _Node]:
    """Describe the nodes of links, each given as its main and its two ends."""
    arms = defaultdict(list)
    for main, start, end in links:
        arms[start].append((main, points[end]))
        arms[end].append((main, points[start]))
    return {
        node: _Node(points[node], tuple(sorted(main for main, _ in some)), [far for _, far in some])
        for node, some in arms.items()
    }


def _recognise(earlier: dict[str, _Node], nodes: dict[int, _Node]) -> dict[int, str]:
    """Return the earlier name of each node that lies where it lay, or has the same mains and has only moved."""
    if not earlier:
        return {}
    names, alike = list(earlier), defaultdict(list)
    for name, old in earlier.items():
        alike[old.mains].append(name)
    near = KDTree([old.point for old in earlier.values()]).query_ball_point(
        [n.point for n in nodes.values()], REACH
    )
    candidates = []
    for (number, node), found in zip(nodes.items(), near, strict=True):
        # A junction of the same mains is the same junction, however far a new survey or CRS has moved it.
        is_junction = len(set(node.mains)) > 1 and len(alike[node.mains]) == 1
        for name in {*(names[i] for i in found), *(alike[node.mains] if is_junction else ())}:
            old = earlier[name]
            distance, is_alike = math.dist(old.point, node.point), old.mains == node.mains
            if distance <= 2 * EXACT or is_alike:
                # The two sides of a pump are in one place, and differ only in what lies beyond them.
                beyond = sum(min(math.dist(far, other) for other in old.beyond) for far in node.beyond)
                candidates.append((distance > 2 * EXACT, not is_alike, distance + beyond, name, number))
    known: dict[int, str] = {}
    given = set()
    for *_, name, number in sorted(candidates):
        if number not in known and name not in given:
            known[number] = name
            given.add(name)
    return known


def _digests(kind: str, assets: Sequence[Asset]) -> Iterator[str]:
    """Yield a key for each asset's geometry, to the centimetre and whichever way it is drawn."""
    shapes = shapely.normalize(np.array([asset.geometry for asset in assets], dtype=object))
    seen: Counter[str] = Counter()
    for shape in shapely.to_wkb(shapely.transform(shapes, lambda xy: xy.round(2) + 0.0), byte_order=1):
        digest = hashlib.sha256(kind.encode() + shape).hexdigest()[:14]
        seen[digest] += 1
        yield f"{digest}{seen[digest]}"


def _rows(name: str, grids: Iterable[Grid]) -> list[Row]:
    return next((table.rows for grid in grids if grid.rows and (table := read_rows(name, grid))), [])


def _numbered(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)
