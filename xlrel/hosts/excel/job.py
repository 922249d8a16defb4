"""The process that a ribbon button starts."""

import os
import sys
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from xlrel.hosts.excel.office import FILE_NAME, import_xlwings
from xlrel.progress import Cancelled

_EXCEL_IS_BUSY = 0x800AC472 - 2**32


def when_free(call: Callable[..., Any], *arguments: object) -> Any:
    """Excel turns a call away while the user holds the mouse down or has a dialog open. xlwings gives up then."""
    while True:
        try:
            return call(*arguments)
        except Exception as error:
            details = getattr(error, "excepinfo", None) or ()
            if _EXCEL_IS_BUSY not in (getattr(error, "hresult", None), *details):
                raise
        time.sleep(0.1)


def macro(app: Any, procedure: str) -> Callable[..., Any]:
    """A procedure of the add-in. On macOS xlwings would wait only a minute for it, with a dialog open."""
    name = f"'{FILE_NAME}'!{procedure}"

    def run_on_mac(*arguments: object) -> Any:
        numbered = {f"arg{number}": value for number, value in enumerate(arguments, 1)}
        return app.api.run_VB_macro(name, timeout=-1, **numbered)

    return partial(when_free, run_on_mac if sys.platform == "darwin" else app.macro(name))


class ExcelError(Exception):
    """Excel refused a request. The message is Excel's own."""


class Job:
    """The line to `XlrelServe` in XlrelJob.bas. `app` is an `xlwings.App`."""

    def __init__(self, app: Any, ticket: int) -> None:
        self.app = app
        self._serve = macro(app, "XlrelServe")
        self._ticket = ticket

    def request(self, verb: str, *arguments: str | float | bool) -> str:
        answer: str = self._serve(self._ticket, verb, *arguments)
        if answer == "-":
            raise Cancelled
        if answer.startswith("!"):
            raise ExcelError(answer[1:])
        return answer[1:]

    def records(self, verb: str, *arguments: str) -> list[list[str]]:
        return [line.split("\t") for line in self.request(verb, *arguments).split("\n") if line]


def run(app: Any, ticket: int) -> None:
    from xlrel.hosts.actions import perform
    from xlrel.hosts.excel.book import ExcelBook

    job = Job(app, ticket)
    try:
        action, _, choice = job.request("action").partition("/")
        perform(ExcelBook(job), action, choice)
        job.request("finish")
    except Cancelled:
        pass


def main(process: int, ticket: int) -> None:
    """`process` is Excel's, or 0 on macOS."""
    last_words = os.dup(2)
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        # Nobody reads the pipes while we run, and a full one would stop us.
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
    try:
        apps = import_xlwings().apps
        run(apps[process] if process else apps.active, ticket)
    except Exception:
        os.write(last_words, f"Error: {traceback.format_exc(limit=0)[-500:]}".encode("ascii", "replace"))
        raise SystemExit(1) from None
