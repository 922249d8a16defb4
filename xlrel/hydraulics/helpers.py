"""Shares jobs out between this process and helper processes.

A helper is a fresh Python that is sent its work through a pipe. `multiprocessing` is not used, because on
Windows it runs the caller's script again in each helper, and a user's script need not guard against that.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias, TypeVar

Job = TypeVar("Job", bound=Hashable)
Result = TypeVar("Result")
Opener: TypeAlias = Callable[[], AbstractContextManager[Callable[[Job], Result]]]

_MOST_HELPERS = 7  # each holds its own copy of the model: by judgement
_WAIT = 0.1  # seconds between reports of progress, while only the helpers work
# With -I, no module in the current folder can stand in for one of Python's own.
_HELPER = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from xlrel.hydraulics.helpers import serve; serve()"
)


def share_out(
    jobs: Iterable[Job],
    here: Callable[[Job], Result],
    there: Opener[Job, Result],
    wanted: int,
    done: dict[Job, Result],
    report: Callable[[], None],
) -> None:
    """Do some jobs on as many processors as there are. The helpers are ended if anything raises, as a Cancel does.

    Args:
        jobs: They differ from each other, and are begun in this order.
        here: Does a job in this process.
        there: Is pickled for each helper, and opens the function that does a job there.
        wanted: How many helpers the work is worth.
        done: Empty at first. It takes each job's result as that comes.
        report: Is called while this process only waits.
    """
    waiting = deque(jobs)
    count = len(waiting)
    with ExitStack() as stack:
        for _ in range(min(_processors() - 1, wanted, _MOST_HELPERS)):
            with suppress(OSError):  # this process can do it all
                stack.enter_context(_helper(there, waiting, done))
        while len(done) < count:
            try:
                job = waiting.popleft()
            except IndexError:
                report()
                time.sleep(_WAIT)
            else:
                done[job] = here(job)


def _processors() -> int:
    """How many processes can work at once: one alone where Python is embedded, and cannot be started."""
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _helper(opener: Opener[Job, Result], waiting: deque[Job], done: dict[Job, Result]) -> Iterator[None]:
    """A process that takes jobs from `waiting` and puts their results into `done`. It is ended on leaving."""
    process = subprocess.Popen(
        [sys.executable, "-I", "-c", _HELPER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    orders, answers = process.stdin, process.stdout
    assert orders and answers

    def feed() -> None:
        # It ends when nothing is left, or the helper fails in any way. This process then does the rest.
        with suppress(Exception):
            _send(orders, [path for path in sys.path if isinstance(path, str)])
            _send(orders, opener)
            pickle.load(answers)  # it is ready
            while True:
                job = waiting.popleft()
                try:
                    _send(orders, job)
                    done[job] = pickle.load(answers)
                finally:
                    if job not in done:
                        waiting.append(job)

    thread = threading.Thread(target=feed, daemon=True)
    thread.start()
    try:
        yield
    finally:
        waiting.clear()  # on Windows the process may be a mere launcher, whose Python lives on for a moment
        process.kill()
        process.wait()
        thread.join()
        for pipe in (orders, answers):
            with suppress(OSError):
                pipe.close()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """A helper's work: do each job that it is sent. It ends when its parent's pipe closes."""
    orders, answers = sys.stdin.buffer, sys.stdout.buffer
    with pickle.load(orders)() as work, suppress(EOFError):
        _send(answers, None)
        while True:
            _send(answers, work(pickle.load(orders)))
