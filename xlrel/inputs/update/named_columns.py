"""Makes a column of Breaks that an answer has named one with xlrel's own, which is the one that updates maintain.

The last import and the workbook are amended before they are merged.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from xlrel.inputs.break_schemas import BREAKS
from xlrel.inputs.headers import read_heading, split_unit
from xlrel.inputs.spelling import fold
from xlrel.inputs.update.tables import Row, Rows

_T = TypeVar("_T")


def join_named_columns(named: Mapping[str, str], last: Rows, new: Rows, ours: Rows) -> tuple[Rows, Rows]:
    """Return the `last` import's breaks and the workbook's, with the values of each named column under xlrel's name.

    `named` has xlrel's title for each header. A column stays apart while the `new` import has it under that header.
    """
    for header, title in named.items():
        source, target = fold(header), read_heading(BREAKS, title).name
        if source not in ours.titles or source in new.titles:
            continue
        if target not in new.titles and (new.titles or target != "Pipe"):  # Pipe follows the mains anyway
            continue
        units = {split_unit(rows.titles.get(target, title))[1] for rows in (last, new, ours)}
        if BREAKS[target].quantity and units != {split_unit(title)[1]}:
            continue
        if target not in ours.titles:
            last, ours = _relabelled(last, source, target), _relabelled(ours, source, target)
        elif source in last.titles:  # or else it is the user's own
            corrected = _corrected(last, ours, source, target)
            for row in (*last.rows, *ours.rows):
                if source in row.cells and source not in row.formulas:
                    if row not in corrected and target not in row.formulas:
                        row.rewrite(target, row.cells[source])
                    row.rewrite(source, None)
            last, ours = replace(last, titles={target: ours.titles[target]} | last.titles), replace(ours)
    return last, ours


def _corrected(last: Rows, ours: Rows, source: str, target: str) -> set[Row]:
    """The workbook's rows in which the user has typed under xlrel's header, and not under the register's."""
    return {
        row
        for identity, imported in last.groups.items()
        for row in ours.groups.get(identity, ())
        if row.text(target) not in {"", *(old.text(target) for old in imported)}
        and row.text(source) in {old.text(source) for old in imported}
    }


def _relabelled(table: Rows, source: str, target: str) -> Rows:
    """The table in which the column `source` goes by the name `target`. Its sheet is not changed."""

    def moved(by_column: Mapping[str, _T]) -> dict[str, _T]:
        others = {column: value for column, value in by_column.items() if column != source}
        return others | {target: by_column[source]} if source in by_column else others

    rows = [Row(moved(r.cells), r.number, moved(r.formulas), moved(r.notes), r.renamed) for r in table.rows]
    return replace(table, rows=rows, titles=moved(table.titles), positions=moved(table.positions))
