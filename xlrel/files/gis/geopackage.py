"""Writes result layers into a GeoPackage, beside the layers, tables and styles that it already holds.

A GeoPackage is an SQLite database, which a GIS changes even when it only saves a style. So it is not sealed as a
whole. Each of our layers has a digest of its content in its description instead.
"""

import hashlib
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pyogrio

from xlrel.checks import Check, InputError, listing, quoted
from xlrel.files.gis.layers import REACHES_OUT, RESULT_MARK, gdal_offline
from xlrel.files.scratch import NoScratchSpace, scratch_folder
from xlrel.messages import say

_REMARKS = ("gpkg_metadata_reference", "gpkg_data_columns")  # what a user can attach to a layer


class StoredLayer(NamedTuple):
    """A layer as GDAL takes it: geometries as WKB, and one array for each column."""

    name: str
    geometry_type: str
    crs: str | None
    shapes: Any
    titles: Sequence[str]
    columns: Sequence[Any]


class Merged(NamedTuple):
    """The content to save. With `loses`, the old file holds something that is not ours and is not in `data`."""

    data: bytes
    loses: bool
    checks: Sequence[Check] = ()


def new_geopackage(layers: Sequence[StoredLayer]) -> bytes:
    """Return a GeoPackage of these layers, each marked as ours."""
    with scratch_folder() as folder:
        path = Path(folder, "results.gpkg")
        _write(path, layers)
        return path.read_bytes()


def merged(old: bytes, new: bytes, shown: str) -> Merged:
    """Put the layers of the GeoPackage `new` into the file `old`, which is called `shown` in messages.

    A layer of ours is rewritten under its name. Where another's layer has the name, ours gets the ending `_xlrel`.
    If `old` is no GeoPackage that can be edited, `new` takes its place.
    """
    with scratch_folder() as folder:
        target, source = Path(folder, "old.gpkg"), Path(folder, "new.gpkg")
        target.write_bytes(old)
        source.write_bytes(new)
        before, fresh = _survey(target), _survey(source)
        if before is None or fresh is None:
            return Merged(new, loses=True)
        names = {name: _name_for(name, before) for name in fresh.ours}
        loses = not all(before.ours.get(name, True) for name in names.values())
        if before.names <= fresh.names and before.ours.keys() == fresh.ours.keys():
            return Merged(new, loses)
        _write(target, [_read(source, name)._replace(name=place) for name, place in names.items()])
        after = _survey(target)
        # pyogrio deletes a file that GDAL cannot open, and starts a new one.
        if after is None or not before.tables <= after.tables:
            return Merged(new, loses=True)
        moved = [quoted(place) for name, place in names.items() if place != name]
        message = say("saving.layers_renamed", count=len(moved), file=shown, layers=listing(moved))
        return Merged(target.read_bytes(), loses, [Check("warning", message)] if moved else [])


class _Survey(NamedTuple):
    """What a GeoPackage holds. `names` are all that are taken, and `ours` says which of our layers are unedited."""

    names: set[str]
    tables: set[str]
    ours: dict[str, bool]


def _survey(path: Path) -> _Survey | None:
    """None for a file that is damaged, is no GeoPackage, or could make GDAL open something else."""
    try:
        with closing(sqlite3.connect(path)) as database:
            schema = database.execute("SELECT name, type, sql FROM sqlite_master").fetchall()
            if any(REACHES_OUT.search(str(sql)) for _, _, sql in schema):
                return None
            if database.execute("PRAGMA quick_check").fetchone() != ("ok",):
                return None
            contents = database.execute("SELECT table_name, identifier, description FROM gpkg_contents")
            names, ours = {name.casefold() for name, _, _ in schema}, {}
            unmarked = _unmarked_results(database)
            for name, identifier, description in contents.fetchall():
                names.add(str(identifier).casefold())
                if str(description).startswith(RESULT_MARK) or name in unmarked:
                    ours[name] = description == _description(database, name)
    except (sqlite3.Error, UnicodeDecodeError):
        return None
    tables = {name for name, kind, _ in schema if kind == "table" and not re.match("rtree_|gpkg_", name)}
    return _Survey(names, tables, ours)


def _unmarked_results(database: sqlite3.Connection) -> tuple[str, ...]:
    """The layers of a release that wrote no marks. They are known by the columns of `zones`."""
    columns = {name for (name,) in database.execute("SELECT name FROM pragma_table_info('zones')")}
    [(about,)] = database.execute("SELECT max(description) FROM gpkg_contents WHERE table_name = 'zones'")
    is_unmarked = {"hours_caused", "customers_cut_off"} <= columns and not str(about).startswith(RESULT_MARK)
    return ("zones", "mains", "valves", "customers") if is_unmarked else ()


def _name_for(wanted: str, held: _Survey) -> str:
    """The name that an earlier run chose, as a GIS project may point to it, or else the first that is free."""
    earlier = [name for name in held.ours if re.fullmatch(rf"{re.escape(wanted)}(_xlrel(_\d+)?)?", name)]
    return earlier[0] if earlier else next(n for n in _names_for(wanted) if n.casefold() not in held.names)


def _names_for(wanted: str) -> Iterator[str]:
    yield from (wanted, f"{wanted}_xlrel")
    yield from (f"{wanted}_xlrel_{number}" for number in count(2))


def _description(database: sqlite3.Connection, layer: str) -> str:
    """The mark of a layer, with a digest of its rows, its columns and what is attached to it."""
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    queries = [
        "SELECT sql FROM sqlite_master WHERE tbl_name = ? AND type != 'trigger' ORDER BY name",
        *(f"SELECT * FROM {table} WHERE table_name = ?" for table in _REMARKS if table in tables),
    ]
    digest = hashlib.sha256()
    for query in queries:
        for row in database.execute(query, [layer]):
            digest.update(ascii(row).encode())
    name = layer.replace('"', '""')
    for row in database.execute(f'SELECT * FROM "{name}"'):
        for cell in row:
            digest.update(cell if isinstance(cell, bytes) else f"{cell!a},".encode())
    return f"{RESULT_MARK} {digest.hexdigest()}"


def _read(path: Path, name: str) -> StoredLayer:
    with gdal_offline():
        about, _, shapes, columns = pyogrio.raw.read(path, layer=name)
    return StoredLayer(name, about["geometry_type"], about["crs"], shapes, list(about["fields"]), columns)


def _write(path: Path, layers: Sequence[StoredLayer]) -> None:
    """Add the layers to a file, each in place of any of its name, and mark them."""
    try:
        with gdal_offline():
            for layer in layers:
                pyogrio.raw.write(
                    path,
                    layer.shapes,
                    layer.columns,
                    layer.titles,
                    layer=layer.name,
                    driver="GPKG",
                    geometry_type=layer.geometry_type,
                    crs=layer.crs,
                    dataset_options={"VERSION": "1.3"},  # which older versions of QGIS open without a warning
                )
        with closing(sqlite3.connect(path)) as database, database:
            for layer in layers:
                _require_whole(database, layer)
                mark = _description(database, layer.name)
                database.execute(
                    "UPDATE gpkg_contents SET description = ? WHERE table_name = ?", [mark, layer.name]
                )
    except (RuntimeError, sqlite3.Error) as error:
        # On a full disk GDAL mostly reports some later step, with its SQL.
        reason = str(error).partition(":")[0].rstrip(".")
        raise InputError(say("saving.layers_failed", reason=reason)) from error


def _require_whole(database: sqlite3.Connection, layer: StoredLayer) -> None:
    """GDAL finishes a layer and its spatial index on closing, where a full disk raises no error."""
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    if not {layer.name, f"rtree_{layer.name}_geom"} <= tables:
        raise NoScratchSpace
    if database.execute(f'SELECT count(*) FROM "{layer.name}"').fetchone() != (len(layer.shapes),):
        raise NoScratchSpace
