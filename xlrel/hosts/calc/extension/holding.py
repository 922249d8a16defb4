"""Keeping Calc from reacting to each of many changes, and restoring it afterwards whatever happens."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def held(document: Any) -> Iterator[None]:
    """No recalculation and no redrawing until the end."""
    automatic = document.isAutomaticCalculationEnabled()
    document.enableAutomaticCalculation(False)
    document.addActionLock()
    try:
        yield
    finally:
        document.removeActionLock()
        document.enableAutomaticCalculation(automatic)


@contextmanager
def without_undo(document: Any) -> Iterator[None]:
    """The list of steps is emptied, as a macro does in Excel. Calc 7.4 crashes when it undoes a result sheet."""
    undoable = document.IsUndoEnabled
    document.getUndoManager().clear()
    document.IsUndoEnabled = False
    try:
        yield
    finally:
        document.IsUndoEnabled = undoable
