"""The record of a workbook's last import, which a hidden sheet holds.

A sheet is the one place that Excel, Calc and other programs all keep. The record is JSON, compressed and written
as base64 down column A, so that sorting, or Find and Replace, cannot change it unnoticed.
"""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from xlrel.checks import InputError
from xlrel.messages import say
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page

RECORD = "xlrel record"
FORMAT = 2  # of the workbook. Format 1 has no record.
_CELL = 8000  # characters; Excel takes no longer text as part of an array
_MOST_BYTES = 400_000_000


@dataclass
class Record:
    """Where the data came from, with which `options`, and the `tables` as they came, each with its header.

    `retired` are the IDs of pipes and nodes that earlier imports had. `updates` counts those that changed anything.
    """

    source: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[list[Any]]] = field(default_factory=dict)
    retired: list[str] = field(default_factory=list)
    updates: int = 0

    def page(self) -> Page:
        return packed(RECORD, vars(self))

    @classmethod
    def among(cls, grids: Iterable[Grid]) -> "Record | None":
        """Return the record on one of these sheets, or None if it is missing or damaged."""
        stored = unpacked(RECORD, grids)
        if stored is None or not all(isinstance(stored.get(k), type(v)) for k, v in vars(cls()).items()):
            return None
        return cls(**{name: stored[name] for name in vars(cls())})


def packed(name: str, content: dict[str, Any]) -> Page:
    """Return a hidden sheet that holds `content`."""
    data = json.dumps({"format": FORMAT, **content}, separators=(",", ":")).encode()
    text = base64.b64encode(zlib.compress(data, 3)).decode()
    cells = [say("update.record_title"), *(text[i : i + _CELL] for i in range(0, len(text), _CELL))]
    return Page(name, [[cell] for cell in cells], hidden=True)


def unpacked(name: str, grids: Iterable[Grid]) -> dict[str, Any] | None:
    """Return what `packed` put on the sheet of this name, or None if that is missing or damaged."""
    text = "".join(str(row[0] or "") for grid in grids if grid.name == name for row in grid.rows[1:] if row)
    try:
        stream = zlib.decompressobj()
        content = json.loads(stream.decompress(base64.b64decode(text), _MOST_BYTES))
    except (ValueError, zlib.error, RecursionError):
        return None
    if not (stream.eof and isinstance(content, dict)):
        return None
    if content.pop("format", None) != FORMAT:
        raise InputError(say("update.later_format"))
    return content
