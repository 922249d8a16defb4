"""An Excel of our own, with the add-in, driven through xlwings. `xlrel doctor` tries itself in one."""

import contextlib
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from xlrel.hosts.excel.job import macro
from xlrel.hosts.excel.office import import_xlwings

_SECONDS_FOR_A_BUTTON = 180


@contextlib.contextmanager
def running(addin: Path) -> Iterator[Any]:
    """Gives the `xlwings.App`, and ends it afterwards without saving."""
    app = import_xlwings().App(visible=False)
    try:
        # An Excel that a program starts on Windows does not open its start-up folder.
        if sys.platform == "win32":
            app.api.Workbooks.Open(str(addin), ReadOnly=True)
        yield app
    finally:
        app.display_alerts = False
        # On Windows App.quit would also end every other Excel that shows no workbook.
        (app.api.Quit if sys.platform == "win32" else app.quit)()


def press(app: Any, action: str, answers: Sequence[str] = ()) -> str:
    """Run a button on the active workbook and wait for it. Returns what it would have said."""
    macro(app, "XlrelRun")(action, "\n".join(answers))
    deadline = time.monotonic() + _SECONDS_FOR_A_BUTTON
    while (outcome := macro(app, "XlrelOutcome")()) == "running":
        if time.monotonic() > deadline:
            raise TimeoutError(f'"{action}" did not end in {_SECONDS_FOR_A_BUTTON} s')
        time.sleep(0.2)
    return str(outcome or "")
