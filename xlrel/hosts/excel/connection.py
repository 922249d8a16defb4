"""Call the add-in's VBA from Python, and wait for an Excel that is busy."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from xlrel.checks import InputError
from xlrel.hosts.excel.office import FILE_NAME
from xlrel.progress import Cancelled

# VBA_E_IGNORE, RPC_E_SERVERCALL_RETRYLATER and RPC_E_CALL_REJECTED, as the signed numbers that pywin32 gives.
_EXCEL_IS_BUSY = [code - 2**32 for code in (0x800AC472, 0x8001010A, 0x80010001)]
# A user may leave a cell half typed over lunch, and the work should not be lost for that.
_LONGEST_WAIT = 4 * 3600  # seconds
_XLWINGS_ATTEMPTS = 200  # it tries again at once, with no pause


def when_free(call: Callable[..., Any], *arguments: object) -> Any:
    """Make a call, and again while Excel is busy: while the user edits a cell, say, or has a dialog open."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while True:
        try:
            return call(*arguments)
        except Exception as error:
            # Where xlwings looks a workbook up, it turns every error into a KeyError.
            if not _is_busy(error.__context__ if isinstance(error, KeyError) else error):
                raise
            if time.monotonic() > deadline:
                raise TimeoutError("Excel has been busy for hours. Press the button again.") from error
        time.sleep(0.1)


def _is_busy(error: BaseException | None) -> bool:
    # pywin32 drops the code where Excel refuses to look up a property that is to be set.
    if isinstance(error, AttributeError) and str(error).endswith("can not be set."):
        return True
    codes = (getattr(error, "hresult", None), *(getattr(error, "excepinfo", None) or ()))
    return type(error).__name__ == "ExcelBusyError" or any(code in _EXCEL_IS_BUSY for code in codes)


def limit_retries() -> None:
    """Have xlwings give up on a refused call, which it would repeat without end, and leave the waiting to us."""
    if windows := sys.modules.get("xlwings._xlwindows"):
        vars(windows)["N_COM_ATTEMPTS"] = _XLWINGS_ATTEMPTS


def macro(app: Any, procedure: str) -> Callable[..., Any]:
    """Return a function that runs a procedure of the add-in."""
    name = f"'{FILE_NAME}'!{procedure}"

    def run_on_mac(*arguments: object) -> Any:
        # xlwings would wait only a minute, though the user may have a dialog open.
        numbered = {f"arg{number}": value for number, value in enumerate(arguments, 1)}
        return app.api.run_VB_macro(name, timeout=-1, **numbered)

    return partial(when_free, run_on_mac if sys.platform == "darwin" else app.macro(name))


class ExcelError(InputError):
    """Excel refused a request. The message is Excel's own, or the add-in's."""


class Job:
    """The connection to `XlrelServe` in XlrelJob.bas. `app` is an `xlwings.App`."""

    def __init__(self, app: Any, ticket: int) -> None:
        self.app = app
        self._serve = macro(app, "XlrelServe")
        self._ticket = ticket

    def request(self, verb: str, *arguments: str | float | bool) -> str:
        """Ask the VBA to do something, and return its answer. `Answer` in XlrelJob.bas lists the verbs."""
        answer: str = self._serve(self._ticket, verb, *arguments)
        if answer == "-":
            raise Cancelled
        if answer.startswith("!"):
            raise ExcelError(answer[1:])
        return answer[1:]

    def records(self, verb: str, *arguments: str) -> list[list[str]]:
        """Return an answer that is a table, as lines of fields."""
        return [line.split("\t") for line in self.request(verb, *arguments).split("\n") if line]
