"""Tells GIS input from any other, by its path and its first lines. It needs no GIS library."""

import os
import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from xlrel.inputs.options import Overrides

SUFFIXES = (".shp", ".zip", ".gpkg", ".geojson", ".json", ".gdb")
RESULT_SUFFIXES = (".gpkg", ".geojson")
TEXT_SUFFIXES = (".csv", ".tsv")

DEEPEST = 3  # levels of subfolders that are searched for layers

_FEATURES = re.compile(r'FeatureCollection|esriGeometry|"features"\s*:\s*\[')
_NAMED_LAYER = re.compile(r"(?is)(.*\.(?:gpkg|gdb|zip))[/\\]?:(.+)")
_LINE_AS_TEXT = re.compile(r"(?i)(linestring|circularstring|compoundcurve|multicurve)\s*(z|m|zm)?\s*\(")
_POINT_AS_TEXT = re.compile(r"(?i)point\s*(z|m|zm)?\s*\(")
_SAMPLE = 65_536  # bytes


def split_layer(given: str | PathLike[str]) -> tuple[Path, str]:
    """Return the file that is `given`, and the name of the layer in it, which may be empty.

    >>> file, name = split_layer("town.gpkg:valves")
    >>> file.name, name
    ('town.gpkg', 'valves')
    """
    text = os.fspath(given)
    named = None if os.path.exists(text) else _NAMED_LAYER.fullmatch(text)
    return (Path(named[1]), named[2]) if named else (Path(text), "")


def holds_mains(given: str | PathLike[str], depth: int = DEEPEST) -> bool:
    """Return whether the path `given` is GIS input, or has some up to `depth` folders down.

    A folder with an ordinary table Pipes never is.
    """
    path = split_layer(given)[0]
    if not os.path.isdir(path):
        return path.suffix.lower() in SUFFIXES or _is_text_layer(path, "Pipes")
    from xlrel.inputs.vocabulary import table_of

    files = entries_of(path)
    tables = [file for file in files if file.suffix.lower() in (*TEXT_SUFFIXES, ".txt")]
    if pipes := [
        file for file in tables if table_of(file.name.split(".csv")[0].removesuffix(file.suffix)) == "Pipes"
    ]:
        return all(_is_text_layer(file, "Pipes") for file in pipes)
    return path.suffix.lower() == ".gdb" or any(
        file.suffix.lower() in set(SUFFIXES) - {".json"}
        or _is_text_layer(file, "Pipes")
        or (file.suffix.lower() == ".json" and has_features(file))
        or (depth > 0 and os.path.isdir(file) and holds_mains(file, depth - 1))
        for file in files
    )


def entries_of(folder: Path) -> list[Path]:
    """The files and subfolders of a folder, in order, without hidden ones. Empty if it may not be listed."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~", "__MACOSX")))
    except OSError:
        return []


def has_features(path: Path) -> bool:
    """Whether a JSON file begins as GeoJSON or Esri JSON does."""
    return bool(_FEATURES.search(sample_of(path)))


def is_layer(valves: object) -> bool:
    """Return whether the option `valves` names a layer, and not a layout or a list of valves by pipe."""
    if not isinstance(valves, str | PathLike):
        return False
    path = split_layer(valves)[0]
    return path.suffix.lower() in SUFFIXES or _is_text_layer(path, "Valves")


def has_layers(overrides: Overrides) -> bool:
    """Return whether any of the `overrides` names a layer."""
    return bool(overrides.customers or overrides.source_layer) or is_layer(overrides.valves)


def without_layers(overrides: Overrides) -> Overrides:
    """Return the `overrides` that are left for the reader of the pipes."""
    valves = None if is_layer(overrides.valves) else overrides.valves
    return replace(overrides, valves=valves, customers=None, source_layer=None)


def sample_of(path: Path) -> str:
    """The start of a text file, well enough decoded to tell what it is."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            data = file.read(_SAMPLE)
    except OSError:
        return ""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", "replace")
    text = data.decode("utf-8-sig", "replace")
    return data.decode("cp1251", "replace") if "\ufffd" in text[:-3] else text


def _is_text_layer(path: Path, table: str) -> bool:
    """Whether a CSV file has geometry, and lacks the columns that would make it the ordinary `table`."""
    if path.suffix.lower() not in TEXT_SUFFIXES:
        return False
    from xlrel.files.gis.vocabulary import coordinate_columns
    from xlrel.inputs.headers import find_header
    from xlrel.inputs.vocabulary import SCHEMAS

    sample = sample_of(path)
    rows = [[cell.strip('" ') for cell in re.split("[,;\t|]", line)] for line in sample.splitlines()[:30]]
    if table == "Pipes":
        has_geometry = bool(_LINE_AS_TEXT.search(sample))
    else:
        has_geometry = bool(_POINT_AS_TEXT.search(sample)) or any(map(coordinate_columns, rows[:10]))
    header = find_header(SCHEMAS[table], rows) if has_geometry else None
    return has_geometry and not (header and header.has_keys(SCHEMAS[table]))
