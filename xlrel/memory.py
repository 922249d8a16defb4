"""Pause the garbage collector, and tell when memory has run out."""

import errno
import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager

# Pillow raises these as OSError, the second where zlib gets no memory. The third is the loader's ImportError.
_RAN_OUT = re.compile("out of memory|codec configuration error when writing|failed to map segment")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading and analysing make millions of small objects and no cycles, so the collector only slows them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def never_free(*objects: object) -> None:
    """Leave these to the system, which frees them at once when the process ends. Python would do it one by one."""
    cycle = list(objects)
    cycle.append(cycle)  # which only the collector could free
    gc.freeze()


@contextmanager
def memory_errors() -> Iterator[None]:
    """Raise MemoryError where a library reports the lack of memory as some other error."""
    try:
        yield
    except (OSError, ImportError) as error:
        if getattr(error, "errno", None) == errno.ENOMEM or _RAN_OUT.search(str(error)):
            raise MemoryError from error
        raise
