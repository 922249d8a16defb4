"""The names that `import xlrel` offers. Type checkers read them from `__init__.pyi`.

Each is imported on first use, so that a cell function never waits for the readers or for matplotlib.
"""

import sys

TYPE_CHECKING = False  # importing `typing` would slow every start
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_NAMES = {
    "xlrel.cells": "CellError call",
    "xlrel.checks": "Check InputError",
    "xlrel.files.load": "read_network",
    "xlrel.files.registers": "fit_rates",
    "xlrel.hydraulics": "PressureCheck check_openings check_pressure",
    "xlrel.hydraulics.over_time": "OverTimeCheck check_over_time follow_plan",
    "xlrel.network.advice": "Advice advise",
    "xlrel.network.analysis": "Analysis analyse",
    "xlrel.network.comparison": "Comparison compare",
    "xlrel.network.design": "connect together with_shut",
    "xlrel.network.explanation": "Explanation explain",
    "xlrel.network.forecast": "Forecast forecast",
    "xlrel.network.hours_range": "HoursRange hours_range",
    "xlrel.network.model": "Consumer Network Node Pipe Reliability Settings Source Station Valve",
    "xlrel.network.ranking": "Ranking rank",
    "xlrel.network.rates": "Rates",
    "xlrel.network.shutoff": "ShutOff isolate",
    "xlrel.network.simulation": "Simulation simulate",
    "xlrel.network.zones": "zone_graph",
    "xlrel.network.advice.budget": "BudgetPlan plan_budget",
    "xlrel.network.prices": "Costs Price",
    "xlrel.files.costs": "read_costs",
    "xlrel.progress": "Cancelled",
    "xlrel.reports.drawing": "render_map",
    "xlrel.reports.pdf.plan": "plan_pdf",
    "xlrel.reports.pdf.report": "report_pdf",
}
HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}


def loader(package: str, homes: dict[str, str]) -> "Callable[[str], Any]":
    """Return the `__getattr__` of a package, which imports each name from its home."""

    def load(name: str) -> object:
        from importlib import import_module

        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = vars(sys.modules[package])[name] = getattr(import_module(homes[name]), name)
        return value

    return load


def names() -> list[str]:
    """List the names of the package, whether they are loaded yet or not."""
    return sorted({*vars(sys.modules["xlrel"]), *HOMES})
