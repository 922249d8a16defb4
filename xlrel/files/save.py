"""Save pages as a new workbook, or into a user's workbook."""

import os
from collections.abc import Sequence
from pathlib import Path

from xlrel.checks import Check
from xlrel.files.book import SavedBook
from xlrel.workbook.ownership import write_pages
from xlrel.workbook.page import Page


def save_pages(
    target: str | os.PathLike[str],
    pages: Sequence[Page],
    base: str | os.PathLike[str] | None = None,
    *,
    stamp: str = "",
    expected: str | None = None,
    keep_old: bool = False,
) -> list[Check]:
    """Write `target`: a new workbook, or the workbook `base` with these sheets added or rewritten.

    `stamp` is the fingerprint of the inputs, and `expected` and `keep_old` are as for `SavedBook`. The checks that are
    returned say what did not go where it was expected. On InputError no file has changed.
    """
    book = SavedBook(None if base is None else Path(base), Path(target), expected, keep_old=keep_old)
    return write_pages(book, pages, stamp).checks
