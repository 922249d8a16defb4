"""Whether results still match the inputs.

A stamp has two halves: a fingerprint of the network, and one of the input sheets' cells. Results are fresh if
either still matches. The first is blind to a new remark or colour; the second to a command's options.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from xlrel.network.hydraulic_data import Control, Hydraulics
from xlrel.network.model import Consumer, Network, Pipe, Settings, Source, Valve
from xlrel.workbook.grid import Cell, Grid
from xlrel.workbook.page import Formula, Page

# What decides no result, or only through the figures of the pipes and valves.
_IDLE = {
    *(
        "name",
        "checks",
        "defaults_used",
        "defaulted",
        "epanet_text",
        "hydraulic_gaps",
        "must_cells",
        "settings",
    ),
    *("pipe_model", "period", "failure_rate", "repair_time", "valve_probability", "rate_factor"),
    *("tolerance", "time_limit", "pressure_check", "over_time", "units", "encoding"),
    *("register", "predictors", "repair_time_from_breaks", "report_title", "stated"),
}
# The fields that workbooks of format 1 know. A later one counts only where it is used, so their stamps hold.
_FORMAT_1_FIELDS = {
    Pipe: 11,
    Valve: 7,
    Source: 2,
    Consumer: 6,
    Network: 5,
    Settings: 0,
    Hydraulics: 9,
    Control: 6,
}


def stamp_of(network: Network, grids: Iterable[Grid] = ()) -> str:
    """Return the fingerprint of a run's inputs. `grids` are the input sheets that stand beside the results."""
    grids = [grid for grid in grids if grid.rows]
    parts = (network.pipes, network.valves, network.sources, network.consumers, network.nodes.values())
    lines = sorted(_spelled(item) for part in parts for item in part)
    lines += [_spelled(item) for item in (*_used(network.settings), *_used(network)) if item[0] not in _IDLE]
    of_network = _digest(lines, network.settings.period)
    return f"{of_network}-{_digest(_filled_cells(grids))}" if grids else of_network


def stale_sheets(stamps: Mapping[str, str], now: str) -> list[str]:
    """Return the sheets whose stamps match neither half of this one.

    >>> stale_sheets({"ARZ Zones": "net-cells", "ARZ Map": "old-cells", "ARZ Advice": "old-older"}, "net-cells")
    ['ARZ Advice']
    """
    return [
        sheet
        for sheet, stamp in stamps.items()
        if not any(a == b for a, b in zip(stamp.split("-"), now.split("-"), strict=False))
    ]


def grids_of(pages: Iterable[Page]) -> list[Grid]:
    """Return input pages as they will be read once they are written."""
    return [
        Grid(page.name, [[v.value if isinstance(v, Formula) else v for v in row] for row in page.rows])
        for page in pages
    ]


def _used(record: Any) -> Iterator[tuple[str, object]]:
    """Yield the fields beyond those of format 1 that do not have their default."""
    for field in fields(record)[_FORMAT_1_FIELDS.get(type(record), len(fields(record))) :]:
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if (value := getattr(record, field.name)) != default:
            yield field.name, value


def _digest(lines: Iterable[str], *more: object) -> str:
    digest = hashlib.sha256(_spelled(more).encode())
    for line in lines:
        digest.update(line.encode("utf-8", "surrogatepass") + b"\n")
    return digest.hexdigest()[:12]


def _filled_cells(grids: Iterable[Grid]) -> Iterator[str]:
    for grid in sorted(grids, key=lambda grid: grid.name):
        yield repr(grid.name)
        for row, cells in enumerate(grid.rows, grid.top):
            filled: list[tuple[int, Cell]] = [
                (column, cell) for column, cell in enumerate(cells, grid.left) if cell not in (None, "")
            ]
            if filled:
                yield f"{row} {' '.join(f'{column}={_as_saved(cell)}' for column, cell in filled)}"


def _as_saved(cell: Cell) -> str:
    """Spell a cell with the 15 digits that Calc saves."""
    return f"{cell:.15g}" if isinstance(cell, float | int) else repr(cell)


def _spelled(value: object) -> str:
    """Spell a value, with numbers cut to about 9 digits: the cells that they come from may lose their last."""
    if isinstance(value, float | int) and math.isfinite(value):
        fraction, exponent = math.frexp(value)
        return math.ldexp(round(fraction * 2**30) / 2**31, exponent).hex()
    if isinstance(value, Mapping):
        value = tuple(value.items())
    if isinstance(value, tuple | list):
        return f"({','.join(map(_spelled, value))})"
    if is_dataclass(value):
        known = fields(value)[: _FORMAT_1_FIELDS.get(type(value))]
        return type(value).__name__ + _spelled(
            (*(getattr(value, f.name) for f in known if f.compare), *_used(value))
        )
    return repr(value)
