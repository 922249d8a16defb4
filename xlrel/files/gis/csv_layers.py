"""Reads a CSV file that has a column of WKT, or the columns X and Y."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xlrel.checks import quoted
from xlrel.files.gis import vocabulary
from xlrel.files.gis.curves import from_curved_wkt
from xlrel.files.gis.features import Geometries, Layer, projection_beside, refuse_too_many
from xlrel.files.limits import refusal
from xlrel.files.text import decode, read_bytes
from xlrel.inputs import numerals
from xlrel.inputs.findings import Findings
from xlrel.inputs.spelling import tidy

_CURVED = re.compile(r"(?i)circularstring|compoundcurve|multicurve|curvepolygon|multisurface")
_SHAPES = rf"(?:multi)?(?:point|linestring|polygon)|geometrycollection|{_CURVED.pattern[4:]}"
_WKT = re.compile(rf"(?is)\s*(?:srid=(\d+);)?\s*((?:{_SHAPES})[\szm]*(?:\(|empty).*)")
_SAMPLE, _TITLE_ROWS = 65_536, 10  # characters and rows in which the header is sought


def _header_row(rows: list[list[str]]) -> int:
    """The row that names the geometry, or else the first. Any rows before it are titles."""
    for number, row in enumerate(rows[:_TITLE_ROWS]):
        if vocabulary.coordinate_columns(row) or any(map(vocabulary.GEOMETRY.fit, row)):
            return number
    return 0


def read_csv(path: Path, findings: Findings, encoding: str) -> Layer:
    """The layer of a CSV file. Raises InputError if it has no geometry."""
    text = decode(read_bytes(path), path.name, findings, encoding)
    first = re.split(r"[\r\n]+", text[:_SAMPLE])[:_TITLE_ROWS]
    # Counted outside quotes, and line by line: decimal commas are never in the header, and a title has no say.
    bare = [re.sub(r'"[^"]*"', "", line) for line in first if not line.startswith("sep=")]
    header_like = [line for line in bare if not re.search(r"\d[.,]\d", line)] or bare or [""]
    delimiter = max(",;\t|", key=lambda mark: max(line.count(mark) for line in header_like))
    limit = csv.field_size_limit(len(text) + 1)
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows = [row for row in reader if any(row)] or [[]]
    except csv.Error as error:
        raise refusal("The file is damaged, or is not text. Save it again as CSV.", path.name) from error
    finally:
        csv.field_size_limit(limit)
    header, *rows = rows[_header_row(rows) :]
    refuse_too_many(len(rows), path.name)
    if long := next((row for row in rows if any(row[len(header) :])), None):
        message = f"The row that begins {quoted(long[0])} has more cells than the header. Put WKT in quotes."
        raise refusal(message, path.name)
    columns: dict[str, list[Any]] = {
        title.strip(): [row[i] if i < len(row) else "" for row in rows] for i, title in enumerate(header)
    }
    crs = projection_beside(path, findings)
    if title := next((title for title, cells in columns.items() if any(map(_WKT.match, cells[:100]))), None):
        found = [_WKT.match(tidy(cell)) for cell in columns.pop(title)]
        crs = crs or next((f"EPSG:{match[1]}" for match in found if match and match[1]), "")
        return Layer(path.stem, columns, _from_wkt([match and match[2] for match in found]), crs, delimiter)
    if not (axes := vocabulary.coordinate_columns(list(columns))):
        raise refusal(
            "The table has no geometry. Give it a column of WKT, or the columns X and Y.", path.name
        )
    cells = [columns.pop(axis) for axis in axes]
    mark: numerals.Mark = "," if any("," in cell and "." not in cell for cell in cells[0]) else "."
    x, y = (np.array([numerals.parse(cell, mark) for cell in axis], dtype=float) for axis in cells)
    points = shapely.points(x, y)
    points[~np.isfinite(x + y)] = None
    return Layer(path.stem, columns, points, crs, delimiter)


def _from_wkt(texts: list[str | None]) -> Geometries:
    curved = {row: text for row, text in enumerate(texts) if text and _CURVED.search(text)}
    straight = np.array([None if row in curved else text for row, text in enumerate(texts)], dtype=object)
    geometries: Geometries = shapely.force_2d(shapely.from_wkt(straight, on_invalid="ignore"))
    for row, text in curved.items():
        geometries[row] = from_curved_wkt(text)
    return geometries
