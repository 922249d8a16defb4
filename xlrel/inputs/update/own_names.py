"""Finds the consumers, valves and hydrants that the user has given another ID."""

from collections import Counter, defaultdict
from collections.abc import Hashable

from xlrel.inputs.update.tables import Row, Rows, same

_TABLES = ("Consumers", "Valves", "Hydrants")
_PLACE = ("Node", "Pipe", "Position", "From", "To", "X", "Y", "Flat")


def own_names(last: Rows, new: Rows, ours: Rows) -> dict[Hashable, Hashable]:
    """Return the user's ID for each imported asset that the workbook lacks, if just one of theirs has its place."""
    if ours.name not in _TABLES:
        return {}
    own = defaultdict(list)
    for name in ours.groups.keys() - last.groups.keys() - new.groups.keys():
        for row in ours.groups[name]:
            own[_site(row)].append((name, row))
    pairs = {
        (old, name)
        for old in last.groups.keys() - ours.groups.keys()
        for row in last.groups[old]
        for name, other in own.get(_site(row), ())
        if all(same(row.cells[c], other.cells.get(c)) for c in _PLACE if c in row.cells)
    }
    before, now = Counter(old for old, _ in pairs), Counter(name for _, name in pairs)
    return {old: name for old, name in pairs if before[old] == now[name] == 1}


def _site(row: Row) -> tuple[str, str]:
    return row.text("Node"), row.text("Pipe")
