"""Reads shapefiles, GeoPackages and file geodatabases, through GDAL.

GDAL follows addresses that it finds in a path or in a file, and pyogrio cannot limit it to some drivers. So GDAL
sees only a private copy, under a name of ours, of a file whose first bytes are those of an allowed binary format.
"""

import re
import shutil
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from xlrel.checks import InputError, quoted
from xlrel.files.gis.dbf_text import code_page, read_text
from xlrel.files.gis.domains import Domain, describe, read_domains
from xlrel.files.gis.features import (
    LONG_NUMBER,
    Layer,
    Unused,
    projection_beside,
    refuse_too_many,
    with_all_digits,
)
from xlrel.files.limits import refusal
from xlrel.files.scratch import scratch_folder
from xlrel.inputs.findings import Findings
from xlrel.messages import say

RESULT_MARK = "Results of xlrel."  # how the description of a layer that xlrel wrote begins
_GEODATABASE_PART = re.compile(r"(?i)a[0-9a-f]{8}\.gdb(table|tablx|indexes)|gdb|timestamps")
# SQL by which a GeoPackage could make GDAL open another file or address.
REACHES_OUT = re.compile(
    r"(?i)\bvirtual_?(ogr|shape|text|dbf|xl)|\b(ogr_(geocode|datasource|layer)|gdal_get)"
)


def read_shapefile(path: Path, findings: Findings, encoding: str) -> Layer:
    """The layer of a shapefile. `encoding` overrules its code page."""
    beside = (file for file in path.parent.iterdir() if file.stem.lower() == path.stem.lower())
    parts = {file.suffix.lower(): file for file in beside if file.is_file()} | {".shp": path}
    _require_start(path, b"\0\0\x27\x0a", "shapefile")
    for suffix, holds in ((".dbf", "attributes"), (".shx", "index")):
        if suffix not in parts:
            message = (
                f"The shapefile lacks {path.stem}{suffix}, which holds its {holds}. Put that file beside it."
            )
            raise refusal(message, path.name)
    shapes = (parts[".shx"].stat().st_size - 100) // 8
    refuse_too_many(shapes, path.name)
    table = parts[".dbf"].read_bytes()
    rows, header, width = struct.unpack("<4xIHH", table[:12].ljust(12, b"\0"))
    with path.open("rb") as file:
        is_cut = path.stat().st_size < 2 * int.from_bytes(file.read(28)[24:], "big")
    if is_cut or rows != shapes or len(table) < max(header + rows * width, 32):
        message = (
            "The shapefile is cut short, or its .shp, .shx and .dbf do not belong together. Export it again."
        )
        raise refusal(message, path.name)
    cpg = parts[".cpg"].read_text("utf-8-sig", "replace") if ".cpg" in parts else ""
    page = code_page(table, cpg, encoding, path.name, findings)
    with scratch_folder() as folder, gdal_offline():
        for suffix in (".shp", ".shx", ".dbf"):
            shutil.copyfile(parts[suffix], Path(folder, f"layer{suffix}"))
        if page:  # in this one each byte is a letter, so GDAL hands the bytes over
            Path(folder, "layer.cpg").write_text("ISO-8859-1")
        with _reporting_damage(Path(folder, "layer.shp"), path.name):
            # Without the option, a wide column of whole numbers is read as floats.
            layer = _read_layer(Path(folder, "layer.shp"), "layer", [], ADJUST_TYPE="YES")
    if page:
        layer.columns = {_decoded([title], page)[0]: _decoded(c, page) for title, c in layer.columns.items()}
    layer.name, layer.crs = path.stem, projection_beside(path, findings)
    return layer


def _decoded(cells: list[Any], page: str) -> list[Any]:
    foreign = (cell for cell in set(cells) if isinstance(cell, str) and not cell.isascii())
    texts = {cell: read_text(cell.encode("latin-1", "replace"), page) for cell in foreign}
    return [texts.get(cell, cell) for cell in cells] if texts else cells


def read_geopackage(path: Path, only: str) -> list[Layer | Unused]:
    """The layers of a GeoPackage, or `only` the one of that name if there is such a one."""
    _require_start(path, b"SQLite format 3\0", "GeoPackage")
    with scratch_folder() as folder:
        copy = Path(folder, "copy.gpkg")
        shutil.copyfile(path, copy)
        if (log := Path(f"{path}-wal")).is_file():  # edits of a GIS that has the file open
            shutil.copyfile(log, f"{copy}-wal")
        try:
            with closing(sqlite3.connect(copy)) as database:
                contents = database.execute("SELECT * FROM gpkg_contents").fetchall()
                schema = database.execute(
                    "SELECT name, sql FROM sqlite_master WHERE type != 'trigger'"
                ).fetchall()
                database.execute("PRAGMA application_id = 0x47504B47")  # by which GDAL chooses its driver
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise refusal("The file is damaged, or is no GeoPackage. Export it again.", path.name) from error
        for name, sql in schema:
            if REACHES_OUT.search(str(sql)):
                message = (
                    f"{quoted(name)} takes its data from outside the file. Export the layers to a new file."
                )
                raise refusal(message, path.name)
        layers = _read_layers(copy, path.name, only, [str(row[0]) for row in contents])
    # Results that were saved into the utility's own file are no part of its network.
    results = {row[0] for row in contents if any(str(cell).startswith(RESULT_MARK) for cell in row[1:])}
    return [layer for layer in layers if layer.name not in results] or layers


def read_geodatabase(path: Path, only: str) -> list[Layer | Unused]:
    """The layers of a file geodatabase, or `only` the one of that name if there is such a one."""
    parts = [file for file in path.iterdir() if _GEODATABASE_PART.fullmatch(file.name) and file.is_file()]
    if not any(file.suffix.lower() == ".gdbtable" for file in parts):
        raise refusal("The folder is no file geodatabase: it has no tables. Export it again.", path.name)
    with scratch_folder() as folder:
        copy = Path(folder, "copy.gdb")
        copy.mkdir()
        for file in parts:
            shutil.copyfile(file, copy / file.name.lower())
        return _read_layers(copy, path.name, only, [])


def _require_start(path: Path, start: bytes, kind: str) -> None:
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(start)) == start:
                return
    raise refusal(say("layers.misnamed", kind=kind, formats=say("layers.formats")), path.name)


@contextmanager
def gdal_offline() -> Iterator[None]:
    """Let GDAL's network file systems open no name at all, should a file hand them one after all."""
    option = "CPL_VSIL_CURL_ALLOWED_FILENAME"
    before = pyogrio.get_gdal_config_option(option)
    pyogrio.set_gdal_config_options({option: "none"})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of measures and the like, which we do not read
            yield
    finally:
        pyogrio.set_gdal_config_options({option: before})


@contextmanager
def _reporting_damage(copy: Path, shown: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except pyogrio.errors.GeometryError as error:
        raise refusal(say("layers.surfaces"), shown) from error
    except (RuntimeError, ValueError) as error:
        reason = str(error).replace(str(copy), shown).split(";")[0].rstrip(".")
        raise refusal(say("layers.damaged", reason=reason), shown) from error


def _read_layers(copy: Path, shown: str, only: str, registered: list[str]) -> list[Layer | Unused]:
    """One layer that cannot be read costs no other. The `registered` names serve where GDAL can list none."""
    found: list[Layer | Unused] = []
    with gdal_offline():
        with _reporting_damage(copy, shown):
            domains = read_domains(copy)
            try:
                names = [str(name) for name, _ in pyogrio.list_layers(copy)]
            except pyogrio.errors.GeometryError:  # one of them is a TIN or the like
                if not (names := registered):
                    raise
        for name in [name for name in names if name.casefold() == only.casefold()] or names:
            try:
                with _reporting_damage(copy, shown):
                    about = pyogrio.read_info(copy, layer=name)
                    if about["geometry_type"] is None:
                        found.append(Unused(name, say("layers.no_geometry")))
                        continue
                    refuse_too_many(about["features"], name)
                    found.append(_read_layer(copy, name, domains, about["fid_column"]))
            except InputError as error:
                found.append(Unused(name, error.checks[0].message, is_fault=True))
    return found


def _read_layer(copy: Path, name: str, domains: list[Domain], key: str = "", **options: str) -> Layer:
    """`key` is the name of the features' numbers, if they have one."""
    about, numbers, shapes, fields = pyogrio.raw.read(
        copy, layer=name, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    columns: dict[str, list[Any]] = {}
    for title, declared, field in zip(map(str, about["fields"]), about["dtypes"], fields, strict=True):
        columns[title] = field.tolist()
        if field.dtype.kind != "f" or not (np.abs(field) >= LONG_NUMBER).any():
            continue
        if declared != "int64":
            columns[title] = with_all_digits(columns[title])
            continue
        # pyogrio gives whole numbers as floats if any is missing, so those that are there are read again.
        where = '"' + title.replace('"', '""') + '" IS NOT NULL'
        _, filled, _, (whole,) = pyogrio.raw.read(
            copy, layer=name, columns=[title], where=where, read_geometry=False, return_fids=True, **options
        )
        columns[title] = list(
            map(dict(zip(filled.tolist(), whole.tolist(), strict=True)).get, numbers.tolist())
        )
    columns = describe(name, columns, domains)
    if key:
        columns.setdefault(key, numbers.tolist())
    return Layer(name, columns, shapely.from_wkb(shapes, on_invalid="ignore"), about["crs"] or "")
