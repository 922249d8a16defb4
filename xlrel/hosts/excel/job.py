"""The process that a ribbon button starts. Installed add-ins name this module and its `main`."""

import os
import traceback
from typing import Any

from xlrel.hosts.excel.connection import Job, limit_retries, when_free
from xlrel.hosts.excel.office import import_xlwings
from xlrel.progress import Cancelled


def run(app: Any, ticket: int) -> None:
    """Do the work of the button that the add-in gave this ticket to."""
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
    """Find Excel and run the job. `process` is the ID of Excel's process, or 0 on macOS."""
    error_pipe = os.dup(2)
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        # Nobody reads the pipes while we run, and a full one would stop us.
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
    try:
        apps = import_xlwings().apps
        limit_retries()
        run(when_free(lambda: apps[process] if process else apps.active), ticket)
    except Exception:
        os.write(error_pipe, f"Error: {traceback.format_exc(limit=0)[-500:]}".encode("ascii", "replace"))
        raise SystemExit(1) from None
