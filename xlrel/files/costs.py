"""Reads prices from a file of their own, for a model or GIS layers, which have no sheet Costs."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from xlrel.files.limits import refusal
from xlrel.files.workbooks import table_grid
from xlrel.inputs.cost_schemas import COSTS
from xlrel.inputs.costs import costs_of
from xlrel.inputs.findings import Findings
from xlrel.inputs.reading import read_table
from xlrel.network.prices import Costs


def read_costs(path: str | PathLike[str], encoding: str = "") -> Costs:
    """Read the prices for a budget.

    Args:
        path: A CSV file, or a workbook with a sheet Costs or with only one sheet.
        encoding: The code page of a CSV file. Empty: it is guessed.

    Returns:
        The prices. What is wrong in the table is in their `problems`, and stops a budget.

    Raises:
        InputError: If the file cannot be read, or does not show which sheet holds the prices.
    """
    path, findings = Path(path), Findings()
    if not path.is_file():
        raise refusal(f"There is no file {path}. Check the name and the folder.", "--costs")
    if (grid := table_grid(path, "Costs", encoding)) is None:
        raise refusal('Name the sheet that holds the prices "Costs".', path.name)
    return costs_of(read_table(replace(COSTS, essential=True), grid, findings), findings)
