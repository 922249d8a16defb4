"""From sheets of cells to a network. The command line, both hosts and the live functions all read through here."""

from xlrel.tables.inputs.network import network_from_grids, network_from_ranges
from xlrel.tables.inputs.overrides import Overrides
from xlrel.tables.inputs.table import Sheet
from xlrel.tables.inputs.tabulating import input_pages
from xlrel.tables.inputs.vocabulary import table_of, table_of_range

__all__ = [
    "Overrides",
    "Sheet",
    "input_pages",
    "network_from_grids",
    "network_from_ranges",
    "table_of",
    "table_of_range",
]
