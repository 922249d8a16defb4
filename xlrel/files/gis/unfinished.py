"""The error of an import that has a record of its guesses to show. It needs no GIS library."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from xlrel.checks import Check, InputError

if TYPE_CHECKING:
    from xlrel.workbook.page import Page


class UnfinishedImport(InputError):
    """An import that cannot finish. Its `pages`, GIS codes and GIS repairs, let the user say what it lacks."""

    def __init__(self, checks: Iterable[Check], pages: "list[Page]") -> None:
        super().__init__(checks)
        self.pages = pages
