"""The one way from a result to its words.

A result holds figures only, and `reports` composes its answer. Yet a user calls `result.summary_lines()`, so this
module alone reaches up a layer. It does so by name, and only when it is asked: the core loads without `reports`.
"""

from importlib import import_module
from typing import Any, ClassVar


class Reported:
    """A result that has an answer. `composer` names the function in `xlrel.reports` that makes its `Document`."""

    __slots__ = ()
    composer: ClassVar[str]

    def summary_lines(self, *context: Any, **named: Any) -> list[str]:
        """Return the answer's lines as the terminal shows them. Any `context` and `named` go to the composer."""
        lines: list[str] = in_reports("terminal.lines")(document_of(self, *context, **named))
        return lines

    def table(self, name: str) -> list[dict[str, Any]]:
        """Return one of the result's tables as rows that `pandas.DataFrame` takes as they are.

        Args:
            name: The table, such as "consumers". Every result has "checks".

        Returns:
            A dict for each row, by the headers and in the units of the result sheets. An empty cell is None.

        Raises:
            InputError: There is no such table. The message lists those that there are.
        """
        checks = getattr(self, "checks", ())
        rows: list[dict[str, Any]] = in_reports("rows.plain_rows")(document_of(self), checks, name)
        return rows


def document_of(result: Reported, *context: Any, **named: Any) -> Any:
    """Return the `reports.document.Document` that the result's composer makes of it."""
    return in_reports(result.composer)(result, *context, **named)


def in_reports(name: str) -> Any:
    """Return the function MODULE.NAME of `xlrel.reports`, for a released attribute that gives a part of an answer."""
    module, _, function = name.rpartition(".")
    return getattr(import_module(f"xlrel.reports.{module}"), function)
