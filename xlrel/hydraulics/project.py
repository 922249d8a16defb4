"""An open EPANET project, through the epanet-plus package."""

import ctypes
import os
import re
import struct
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from xlrel.checks import Check, InputError, quoted
from xlrel.extras import install_command
from xlrel.hydraulics.epanet_input import EpanetInput
from xlrel.hydraulics.reach import Floats
from xlrel.messages import say

_FIRST_ERROR = 100  # EPANET's codes below this are warnings
_MOST_COMPLAINTS = 10
_ITERATIONS = 0  # a statistic, from epanet2_enums.h
_COUNTS = {"getnodevalues": 0, "getlinkvalues": 2}  # what EN_getcount calls the nodes and the links
_WITH_CURE = "219", "220", "225", "227"  # EPANET's errors for which we have a sentence


class EpanetError(Exception):
    """A call of the toolkit failed."""


def toolkit() -> Any:
    """The module of epanet-plus. Raises InputError, with the command that mends it, if it cannot be had."""
    command = install_command("hydraulic")
    try:
        import epanet
    except ImportError as error:
        raise InputError(say("hydraulics.no_solver", command=command)) from error
    if not hasattr(epanet, "EN_openfrombuffer"):
        place = getattr(epanet, "__file__", None) or "a folder"
        raise InputError(say("hydraulics.other_module", place=place, command=command))
    return epanet


class Project:
    """`project("getcount", 0)` is the toolkit's EN_getcount, without the handle and the error code.

    `warning` is the code of the last call's warning, or 0.
    """

    def __init__(self) -> None:
        self.warning = 0
        self._toolkit = toolkit()
        _, self._handle = self._toolkit.EN_createproject()
        # epanet-plus 0.3 cannot call EN_getstatistic, and is slow to hand over a figure of every node or link.
        # So these are taken from the module's own library, where it shows them.
        self._direct: dict[str, Any] = {}
        with suppress(OSError, AttributeError):
            library = ctypes.PyDLL(self._toolkit.__file__)
            self._direct = {name: getattr(library, f"EN_{name}") for name in ("getstatistic", *_COUNTS)}

    def __call__(self, function: str, *arguments: object) -> Any:
        code, *values = getattr(self._toolkit, f"EN_{function}")(self._handle, *arguments)
        if code >= _FIRST_ERROR:
            raise EpanetError(self._toolkit.EN_geterror(code)[1])
        self.warning = code
        return values[0] if len(values) == 1 else values

    def values(self, function: str, what: int) -> Floats:
        """A figure of every node or link. The toolkit's own functions for NumPy never free their arrays."""
        if direct := self._direct.get(function):
            array = np.empty(self("getcount", _COUNTS[function]))
            if not direct(
                ctypes.c_void_p(self._handle), what, ctypes.byref(ctypes.c_double.from_buffer(array.data))
            ):
                return array
        values = self(function, what)
        return np.frombuffer(struct.pack(f"{len(values)}d", *values))

    def of_links(self, links: list[int], what: int) -> list[float]:
        """A figure of these links, which count from 0."""
        get, handle = self._toolkit.EN_getlinkvalue, self._handle
        return [get(handle, link + 1, what)[1] for link in links]

    def of_nodes(self, nodes: list[int], what: int) -> list[float]:
        """A figure of these nodes, which count from 0."""
        get, handle = self._toolkit.EN_getnodevalue, self._handle
        return [get(handle, node + 1, what)[1] for node in nodes]

    def trials(self) -> int | None:
        """How many trials the last solution took, or None if this build of the toolkit cannot tell."""
        count, statistic = ctypes.c_double(), self._direct.get("getstatistic")
        if statistic and not statistic(ctypes.c_void_p(self._handle), _ITERATIONS, ctypes.byref(count)):
            return round(count.value)
        return None


@contextmanager
def open_project(text: str, report: str = os.devnull) -> Iterator[Project]:
    """A model, with its hydraulics open. It goes through no file, since EPANET cannot take every path."""
    project = Project()
    try:
        project("openfrombuffer", text, "", report, "")
        project("openH")
        yield project
    finally:
        for step in ("closeH", "close", "deleteproject"):
            with suppress(EpanetError):
                project(step)


def require_solvable(model: EpanetInput, places: Mapping[tuple[str, str], tuple[str, str]]) -> None:
    """Raise an InputError with EPANET's own messages, if it refuses the model. `places` are those of its rows."""
    try:
        with open_project(model.text):
            pass
    except EpanetError as error:
        complaints = _complaints(model.text) or [str(error)]
        raise InputError(_check(complaint, model, places) for complaint in complaints) from error


def _complaints(text: str) -> list[str]:
    """EPANET says what is wrong only in its report, so the model is opened again with one."""
    with suppress(OSError), tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.txt")
        with suppress(EpanetError), open_project(text, str(report)):
            pass
        found = re.findall(r"Error (?!200|110)\d+:(?:.*:\s*\n)?.*", report.read_text(errors="replace"))
        return found[:_MOST_COMPLAINTS]
    return []


def _check(complaint: str, model: EpanetInput, places: Mapping[tuple[str, str], tuple[str, str]]) -> Check:
    """A complaint, with the user's IDs and place. The row that EPANET quotes is ours, and gives only its ID."""
    message, _, row = complaint.partition("\n")
    message = " ".join(re.sub(r" in \[\w+\] section:", "", message).split())
    ids = re.compile(r"\b[NLC]\d+\b")
    subject = next(filter(None, map(model.element, ids.findall(f"{row} {message}"))), None)
    message = ids.sub(lambda found: quoted((model.element(found[0]) or ("", ""))[1]), message)
    if row and subject:
        fault = say("hydraulics.refused_row", complaint=message, kind=subject[0], id=quoted(subject[1]))
    else:
        fault = say("hydraulics.refused", complaint=message.rstrip("."))
    code = message[6:9]
    cure = say(f"hydraulics.cure_{code}" if code in _WITH_CURE else "hydraulics.cure")
    return Check("error", f"{fault} {cure}", *(places.get(subject, ()) if subject else ()))
