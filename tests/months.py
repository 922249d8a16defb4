"""Months in the life of a utility's layers and of a workbook imported from them, with seeded edits on both sides."""

import random
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyogrio
import shapely
from shapely.ops import substring

from xlrel.files.book import SavedBook
from xlrel.workbook.book import SheetPlan
from xlrel.workbook.edit import SheetEdit

RATE, OPERABILITY = "Failure rate (1/km/yr)", "Operability"


@dataclass
class Utility:
    """The `layers`, as lists of features. `mains` and `valves` each name a layer and its column of IDs."""

    layers: dict[str, list[dict]]
    crs: str
    mains: tuple[str, str]
    valves: tuple[str, str]
    size: str
    rng: random.Random
    last_id: int = 9_000_000

    def work(self, count):
        """Of each kind, `count` changes: mains resized, removed, laid and split, and valves removed and fitted."""
        mains, valves = self.layers[self.mains[0]], self.layers[self.valves[0]]
        for _ in range(count):
            self.rng.choice(mains)[self.size] = self.rng.choice([100, 150, 200, 300])
            mains.pop(self.rng.randrange(len(mains)))
            valves.pop(self.rng.randrange(len(valves)))
            laid, cut, fitted = self.rng.sample(
                [m for m in mains if m["geometry"].length > 20 and m["geometry"].geom_type == "LineString"], 3
            )
            x, y = laid["geometry"].coords[-1]
            mains.append(
                self._new(
                    laid, self.mains, shapely.LineString([(x, y), (x + 9, y + self.rng.uniform(5, 15))])
                )
            )
            mains.append(self._new(cut, self.mains, substring(cut["geometry"], 0.4, 1, normalized=True)))
            cut["geometry"] = substring(cut["geometry"], 0, 0.4, normalized=True)
            spot = fitted["geometry"].interpolate(self.rng.uniform(0.2, 0.8), normalized=True)
            valves.append(self._new(self.rng.choice(valves), self.valves, spot))

    def _new(self, model, layer, geometry):
        self.last_id += 1
        return model | {layer[1]: type(model[layer[1]])(self.last_id), "geometry": geometry}

    def export(self, path):
        """Write a GeoPackage, with the rows of each layer shuffled."""
        for name, features in self.layers.items():
            self.rng.shuffle(features)
            titles = [title for title in features[0] if title != "geometry"]
            columns = [np.array([feature[title] for feature in features]) for title in titles]
            columns = [column.astype(object) if column.dtype.kind == "U" else column for column in columns]
            shapes = shapely.to_wkb([feature["geometry"] for feature in features])
            pyogrio.raw.write(
                path, shapes, columns, titles, layer=name, geometry_type="Unknown", crs=self.crs
            )
        return path


def tables(path, *names):
    book = SavedBook(path)
    grids = (book.read(name).rows if name in book.marks() else [[]] for name in names)
    rows = [rows[3:] if name == "ARZ Update" else rows for name, rows in zip(names, grids, strict=True)]
    return [[dict(zip(some[0], row, strict=False)) for row in some[1:]] for some in rows]


class Engineer:
    """Types figures that occur nowhere else, so that each can be followed."""

    def __init__(self, rng):
        self.rng, self.typed = rng, {}

    def edit(self, path, count):
        book, edits = SavedBook(path), []
        for sheet, title, key in (("Pipes", RATE, "Asset"), ("Valves", OPERABILITY, "ID")):
            header, *rows = book.read(sheet).rows
            column, edit = header.index(title), SheetEdit(sheet)
            free = [i for i, row in enumerate(rows) if not any(row[column : column + 1])]
            for i in self.rng.sample(free, count):
                edit.values[i + 1, column] = figure = round(0.5 + (len(self.typed) + 1) / 10_000, 4)
                self.typed[figure] = sheet, title, key, rows[i][header.index(key)]
            edits.append(edit)
        book.write(SheetPlan(edits=edits))

    def fates(self, path):
        """Count the edits that stand on their asset, stand on its heirs, are listed, or are lost."""
        pipes, valves, changes = tables(path, "Pipes", "Valves", "ARZ Update")
        listed = {row.get("Yours") for row in changes if row["What"] == "not carried over"}
        found = Counter()
        for figure, (sheet, title, key, asset) in self.typed.items():
            holders = {
                row[key] for row in (pipes if sheet == "Pipes" else valves) if row.get(title) == figure
            }
            heirs = holders and all(int(holder) > Utility.last_id for holder in holders)
            found[
                "in place"
                if asset in holders
                else "on heirs"
                if heirs
                else "listed"
                if figure in listed
                else "lost"
            ] += 1
        return found


def content(path):
    """Count a workbook's rows, with each node as its position and each piece as its main and its ends."""
    names = "Nodes", "Pipes", "Valves", "Sources", "Consumers", "Pipe vertices"
    nodes, pipes, *others = tables(path, *names)
    places = {row["ID"]: (row["X"], row["Y"]) for row in nodes}
    pieces = {row["ID"]: (row["Asset"], places[row["From"]], places[row["To"]]) for row in pipes}
    found = Counter(("Nodes", place) for place in places.values())
    for name, rows in zip(names[1:], (pipes, *others), strict=True):
        meanings = {"From": places, "To": places, "Node": places, "ID" if name == "Pipes" else "Pipe": pieces}
        turn = Counter()
        for row in rows:
            cells = {
                (t, meanings[t][cell] if t in meanings else cell)
                for t, cell in row.items()
                if cell is not None
            }
            turn[row.get("Pipe")] += name == "Pipe vertices"  # their order matters
            found[name, frozenset(cells), turn[row.get("Pipe")]] += 1
    return found


def piece_names(path):
    """Return the ID of each piece, and the names of its nodes, by its main and where it ends."""
    nodes, pipes = tables(path, "Nodes", "Pipes")
    places = {row["ID"]: (row["X"], row["Y"]) for row in nodes}
    return {(p["Asset"], places[p["From"]], places[p["To"]]): (p["ID"], p["From"], p["To"]) for p in pipes}


def simulate(utility, folder, imports, months, count):
    """Return the fates of the edits, the rows that differ from a fresh import's, and the pieces that were renamed.

    `imports(source, workbook)` runs an import. One workbook is edited each month, and another is only updated.
    """
    engineer, edited, plain = Engineer(utility.rng), folder / "edited.xlsx", folder / "plain.xlsx"
    imports(utility.export(folder / "month0.gpkg"), plain)
    edited.write_bytes(plain.read_bytes())
    names, renamed = piece_names(plain), 0
    for month in range(1, months + 1):
        engineer.edit(edited, 3 * count)
        utility.work(count)
        source = utility.export(folder / f"month{month}.gpkg")
        imports(source, edited)
        imports(source, plain)
        before, names = names, piece_names(plain)
        renamed += sum(names[piece] != before[piece] for piece in names.keys() & before.keys())
    imports(source, folder / "fresh.xlsx")
    updated, fresh = content(plain), content(folder / "fresh.xlsx")
    return engineer.fates(edited), (updated - fresh) + (fresh - updated), renamed
