"""An open EPANET project, through the epanet-plus package."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from xlrel.checks import Check, InputError
from xlrel.hydraulics.model_text import ModelText

_FIRST_ERROR = 100  # EPANET's codes below this are warnings
_MOST_COMPLAINTS = 10


class EpanetError(Exception):
    """A call of the toolkit failed."""


def toolkit() -> Any:
    try:
        import epanet
    except ImportError as error:
        raise InputError(
            "The pressure check needs the EPANET solver, which comes with the extra xlrel[hydraulic]. "
            "Install it with: python -m pip install epanet-plus"
        ) from error
    return epanet


class Project:
    """`project("getcount", 0)` is the toolkit's EN_getcount, without the handle and the error code.

    `warning` is the code of the last call's warning, or 0.
    """

    def __init__(self) -> None:
        self.warning = 0
        self._toolkit = toolkit()
        _, self._handle = self._toolkit.EN_createproject()

    def __call__(self, function: str, *arguments: object) -> Any:
        code, *values = getattr(self._toolkit, f"EN_{function}")(self._handle, *arguments)
        if code >= _FIRST_ERROR:
            raise EpanetError(self._toolkit.EN_geterror(code)[1])
        self.warning = code
        return values[0] if len(values) == 1 else values


@contextmanager
def open_project(model: ModelText) -> Iterator[Project]:
    """The model, with its hydraulics open. It goes through no file, since EPANET cannot take every path."""
    try:
        with _opened(model.text, os.devnull) as project:
            yield project
    except EpanetError as error:
        complaints = _complaints(model) or [str(error)]
        messages = (f"EPANET cannot solve the model. {text} Correct it in the model." for text in complaints)
        raise InputError(Check("error", message) for message in messages) from error


@contextmanager
def _opened(text: str, report: str) -> Iterator[Project]:
    project = Project()
    try:
        project("openfrombuffer", text, "", report, "")
        project("openH")
        yield project
    finally:
        for step in ("closeH", "close", "deleteproject"):
            with suppress(EpanetError):
                project(step)


def _complaints(model: ModelText) -> list[str]:
    """EPANET says what is wrong only in its report, so the model is opened again with one."""
    with suppress(OSError), tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.txt")
        with suppress(EpanetError), _opened(model.text, str(report)):
            pass
        found = re.findall(r"Error (?!200|110)\d+:.*(?::\s*\n.*)?", report.read_text(errors="replace"))
        return [
            " ".join(model.originals.get(word, word) for word in text.split()).rstrip(".") + "."
            for text in found[:_MOST_COMPLAINTS]
        ]
    return []
