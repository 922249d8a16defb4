"""Keeps a break on the main where it happened, when that is split, or is gone and a neighbour is now nearest."""

from xlrel.inputs.dates import year_of
from xlrel.inputs.update.courses import points_in
from xlrel.inputs.update.heirs import Inheritance
from xlrel.inputs.update.merge import Outcome, TableMerge
from xlrel.inputs.update.tables import Row, is_number, text_of


def keep_breaks(breaks: TableMerge, pipes: TableMerge, inheritance: Inheritance) -> None:
    """Amend the merge of the breaks. One may go to an heir of its main, or to a main that was laid after it."""
    before, now = _mains(pipes.last.rows), _mains(pipes.new.rows)
    days = dict(zip(breaks.last.rows, breaks.last.days(), strict=True))
    for outcome in breaks.outcomes:
        if outcome.stays and (name := text_of(outcome.value("Pipe"))) in before and name not in now:
            _follow(breaks, outcome, before[name], inheritance)
            continue
        if not (outcome.last and outcome.new and outcome.ours and "Pipe" in outcome.values):
            continue
        old, new = outcome.last.text("Pipe"), outcome.new.text("Pipe")
        was_a_main = old in before or old.endswith("(out of use)")
        if not was_a_main or old in now or new not in now:
            continue
        heirs = {heir.new for piece in before.get(old, ()) for heir in inheritance.heirs(piece.text("ID"))}
        laid, day = min(year_of(row.cells.get("Installed")) or 0 for row in now[new]), days[outcome.last]
        if heirs.isdisjoint(now[new]) and not (is_number(day) and laid > day):
            del outcome.values["Pipe"]
            breaks.unlist("changed", outcome.new, "Pipe")
            breaks.note("conflict", outcome.ours, "Pipe", old, new, old, note="main_gone")


def _follow(breaks: TableMerge, outcome: Outcome, pieces: list[Row], inheritance: Inheritance) -> None:
    """Move a break that still names a main which is gone to the heir of its `pieces`, or else list it."""
    row, old = outcome.ours or outcome.new, text_of(outcome.value("Pipe"))
    assert row
    point = next(iter(points_in([Row({axis: outcome.value(axis) for axis in "XY"})])), None)
    heirs = list(dict.fromkeys(h.text("Asset") or h.text("ID") for h in inheritance.heirs_at(pieces, point)))
    if len(heirs) == 1 and "Pipe" not in row.formulas:
        outcome.values["Pipe"] = heirs[0]
        breaks.note("changed", row, "Pipe", old, heirs[0])
    else:
        breaks.note("conflict", row, "Pipe", old, ", ".join(heirs) or None, old, note="main_gone")


def _mains(pipes: list[Row]) -> dict[str, list[Row]]:
    """Return the pieces that each ID or Asset names."""
    mains: dict[str, list[Row]] = {}
    for row in pipes:
        for name in {row.text("ID"), row.text("Asset")} - {""}:
            mains.setdefault(name, []).append(row)
    return mains
