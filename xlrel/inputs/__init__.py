"""Turns sheets of cells into a network. The command line, the add-ins and the cell functions all read through here.

The modules, in the order of the work:

    what may be entered     options (settings), vocabulary and the *_schemas (tables),
                            with schema, shared_fields, units and sizes; phrases matches the words of `xlrel/words`
    a sheet to a table      reading, which uses headers, records, values, numerals and spelling
    all tables together     sheets, gathering, settings
    tables to a network     network, which uses pipes, valves, supply, stations, ids, reliabilities and materials
    what the user is told   findings, unread, plausibility
    back to sheets          pages
"""

from typing import TYPE_CHECKING

from xlrel import exports

if TYPE_CHECKING:
    from xlrel.inputs.network import network_from_grids, network_from_ranges
    from xlrel.inputs.options import Overrides
    from xlrel.inputs.pages import input_pages
    from xlrel.inputs.vocabulary import table_of, table_of_range

__all__ = [
    "Overrides",
    "input_pages",
    "network_from_grids",
    "network_from_ranges",
    "table_of",
    "table_of_range",
]
# Each is imported on first use, so that `xlrel --help` waits for `options` alone.
__getattr__ = exports.loader(
    __name__,
    {
        "Overrides": "xlrel.inputs.options",
        "input_pages": "xlrel.inputs.pages",
        "network_from_grids": "xlrel.inputs.network",
        "network_from_ranges": "xlrel.inputs.network",
        "table_of": "xlrel.inputs.vocabulary",
        "table_of_range": "xlrel.inputs.vocabulary",
    },
)
