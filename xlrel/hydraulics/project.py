"""An open EPANET project, through the epanet-plus package."""

import os
import re
import sys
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
    """The module of epanet-plus. Raises InputError, with the command that mends it, if it cannot be had."""
    pip = f'"{sys.executable}" -m pip'
    try:
        import epanet
    except ImportError as error:
        raise InputError(
            f'The pressure check needs the EPANET solver. Install it with: {pip} install "xlrel[hydraulic]"'
        ) from error
    if not hasattr(epanet, "EN_openfrombuffer"):
        raise InputError(
            'The pressure check needs the module "epanet" of epanet-plus, but another of that name is in its '
            f"way ({getattr(epanet, '__file__', None) or 'a folder'}). Remove that one, or give xlrel an "
            f'environment of its own. Then run: {pip} install "xlrel[hydraulic]"'
        )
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
        found = re.findall(r"Error (?!200|110)\d+:(?:.*:\s*\n)?.*", report.read_text(errors="replace"))
        complaints = (" ".join(map(model.true_id, text.split())) for text in found[:_MOST_COMPLAINTS])
        return [text.rstrip(".") + "." for text in complaints]
    return []
