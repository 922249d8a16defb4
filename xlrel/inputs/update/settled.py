"""Takes out of an import's warnings those that the user has settled in the workbook."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from xlrel.checks import Check
from xlrel.inputs.break_schemas import BREAKS
from xlrel.inputs.findings import Findings
from xlrel.inputs.gathering import InputTables
from xlrel.inputs.options import Overrides
from xlrel.inputs.settings import read_settings
from xlrel.inputs.table import Table
from xlrel.inputs.update.record import Record
from xlrel.inputs.update.tables import Row, read_rows
from xlrel.network.model import Network, Settings
from xlrel.workbook.grid import Grid

_NO_VALVES = "The network has no valves"


def unsettled(network: Network, sheets: Mapping[str | None, Grid], record: Record | None) -> list[Check]:
    """Return the checks of a source's `network` as they hold for the workbook of these `sheets` and this `record`."""
    imported = {name: Grid(name, rows) for name, rows in record.tables.items()} if record else {}
    notes = [
        {row.text("Note") for row in _rows("Import notes", g.get("Import notes"))} for g in (imported, sheets)
    ]
    deleted = notes[0] - notes[1]
    checks = [
        check
        for check in network.checks
        if deleted.isdisjoint((check.message, str(check)))
        and not (check.message.startswith(_NO_VALVES) and _has_valves(sheets))
    ]
    if network.register is None:
        return checks
    last, ours = (read_settings(g.get("Settings"), Overrides(), Findings()) for g in (imported, sheets))
    names = (n for n in ("repair_time", "repair_time_from_breaks") if getattr(ours, n) != getattr(last, n))
    merged = replace(network.settings, **{name: getattr(ours, name) for name in names})
    stale, due = (_on_repair_time(s, network.register.rates.repair_time) for s in (network.settings, merged))
    if network.settings.repair_time_from_breaks != merged.repair_time_from_breaks:
        due = []  # the register that was read may be one month's, so only an analysis can tell
    return [
        replace(check, message=message)
        for check in checks
        for message in (due if check.message in stale else [check.message])
    ]


def _on_repair_time(settings: Settings, hours: float | None) -> list[str]:
    """Return what is said of a register's `hours` under these settings."""
    from xlrel.inputs.breaks import query_repair_time  # late, as it needs numpy and scipy

    findings = Findings()
    query_repair_time(InputTables({"Breaks": Table(BREAKS, "Breaks", 0)}, settings), hours, findings)
    return [check.message for check in findings.checks()]


def _has_valves(sheets: Mapping[str | None, Grid]) -> bool:
    return any(_rows("Valves", sheets.get("Valves"))) or any(
        row.cells.get("Valves") for row in _rows("Pipes", sheets.get("Pipes"))
    )


def _rows(name: str, grid: Grid | None) -> Iterable[Row]:
    table = read_rows(name, grid) if grid and grid.rows else None
    return table.rows if table else []
