"""Works out what it can of the last import, for a workbook that has no record of it.

Nobody can tell there who changed a cell. Where the network lies and how it is joined is taken to be the source's,
and anything else the user's, so that it stays and is listed.
"""

from collections.abc import Mapping

from xlrel.inputs.update.heirs import NODE_COLUMNS, PIPE_COLUMNS
from xlrel.inputs.update.tables import Row, Rows, same

UNKNOWN = "?"
_STRUCTURE = ("ID", "Asset", "X", "Y", "Length", "Meaning", *PIPE_COLUMNS, *NODE_COLUMNS)


def presumed_import(new: Mapping[str, Rows], ours: Mapping[str, Rows]) -> dict[str, Rows]:
    """Return the tables that the last import is taken to have given, in the units of the workbook."""
    pipes = ours["Pipes"].rows
    gone = [row for row in pipes if row.text("Asset") and row.text("ID") not in new["Pipes"].groups]
    kept = [*(row for row in pipes if not row.text("Asset")), *new["Pipes"].rows]
    lost_pipes = {row.text("ID") for row in gone}
    lost_nodes = _nodes(pipes) - _nodes(kept)
    last = {}
    for name, table in ours.items():
        source = new.get(name, Rows(name)).in_units_of(table)
        rows = []
        for identity, group in table.groups.items():
            twins = source.groups.get(identity, [])
            if name in ("Pipe vertices", "Import notes") and twins:
                rows += [Row(dict(row.cells)) for row in group]
                continue
            rows += [_presumed(row, twin) for row, twin in zip(group, twins, strict=False)]
            for row in group[len(twins) :] if name != "Breaks" else ():
                own = row.text("ID") if name in ("Pipes", "Nodes") else ""
                is_lost = (
                    {own, *map(row.text, PIPE_COLUMNS)} & lost_pipes if name != "Nodes" else own in lost_nodes
                )
                if is_lost and name in ("Pipes", "Nodes", "Pipe vertices"):
                    rows.append(
                        Row(
                            {
                                c: cell
                                for c, cell in row.cells.items()
                                if c in source.filled or c in _STRUCTURE
                            }
                        )
                    )
                elif name != "Pipes" and row.text("Node") in lost_nodes:
                    rows.append(Row({c: cell for c, cell in row.cells.items() if c in _STRUCTURE}))
        last[name] = Rows(name, table.sheet, rows, table.titles, table.positions, table.factors)
    return last


def _presumed(ours: Row, new: Row) -> Row:
    cells = {
        column: cell for column, cell in ours.cells.items() if column in _STRUCTURE and column in new.cells
    }
    for column, cell in new.cells.items():
        if column not in _STRUCTURE and column in ours.cells:
            cells[column] = cell if same(cell, ours.cells[column]) else UNKNOWN
    return Row(cells)


def _nodes(pipes: list[Row]) -> set[str]:
    return {row.text(end) for row in pipes for end in ("From", "To")}
