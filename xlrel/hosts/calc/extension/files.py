"""What Calc calls after it loads or saves a file, so that formulas cross to Excel and back."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import zipfile
from typing import Any

import unohelper
from com.sun.star.task import XJob

from .binding import bind
from .settings import SERVICE

_PREFIX = re.compile(re.escape(SERVICE).encode() + rb"\.(?=REL_\w+\()", re.IGNORECASE)
_FORMULA = re.compile(rb"<(?:f|xm:f|formula[12]?|definedName)(?: [^>]*)?>[^<]+")


def strip_prefixes(path: str) -> None:
    """Calc writes this extension's name before each function's. Excel knows only the plain one."""
    with zipfile.ZipFile(path) as saved:
        parts = [(entry, saved.read(entry)) for entry in saved.infolist()]
    if not any(_PREFIX.search(data) for _, data in parts):
        return
    with tempfile.TemporaryDirectory(dir=os.path.dirname(path), prefix=".xlrel") as folder:
        draft = os.path.join(folder, "draft")
        with zipfile.ZipFile(draft, "w") as plain:
            for entry, data in parts:
                if entry.filename.endswith(".xml"):
                    data = _FORMULA.sub(lambda formula: _PREFIX.sub(b"", formula[0]), data)
                plain.writestr(entry, data)
        # With a new time stamp, Calc would warn at the next save that someone else had changed the file.
        shutil.copystat(path, draft)
        os.replace(draft, path)


def _bind_unnoticed(document: Any) -> None:
    """Opening a workbook leaves nothing to undo, and nothing to save."""
    modified, undo = document.isModified(), document.getUndoManager()
    undo.lock()
    try:
        bind(document)
    finally:
        undo.unlock()
    if document.isModified() and not modified:
        # A chart of the cells has a flag of its own, which counts for the document.
        for chart in (chart for sheet in document.Sheets for chart in sheet.Charts):
            chart.EmbeddedObject.setModified(False)
        document.setModified(False)


class Files(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        pass

    def execute(self, arguments: Any) -> None:
        environment = next(group.Value for group in arguments if group.Name == "Environment")
        event = {item.Name: item.Value for item in environment}
        document = event.get("Model")
        if document is None or not document.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            return
        if event["EventName"] == "OnLoadFinished":
            _bind_unnoticed(document)
        elif document.URL.startswith("file:") and document.URL.lower().endswith((".xlsx", ".xlsm", ".xltx")):
            path = os.path.realpath(unohelper.fileUrlToSystemPath(document.URL))
            # A workbook with a password is not a zip file.
            if zipfile.is_zipfile(path):
                strip_prefixes(path)
