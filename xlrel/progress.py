"""How long work reports to whoever waits for it, and how it is stopped."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called often with a stage's name and its share done, 0 to 1. It raises `Cancelled` to stop the work."""


class Cancelled(Exception):
    """The user stopped the work. Nothing has been written."""


def silent(stage: str, share: float) -> None:
    """The `Progress` of a caller who does not watch."""
