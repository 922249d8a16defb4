"""What the readers of the hydraulic tables share: their cells in the model's units, and a row's fault."""

from typing import Any

from xlrel.inputs import units
from xlrel.inputs.table import Table
from xlrel.network.units import EPANET_PSI_IN_A_METRE, FOOT, PSI_IN_A_METRE

# EPANET takes a foot of water for 0.4333 psi, which is 0.05% under the true figure. A setting in psi, kPa or bar
# is converted as it does, so that a valve holds the head that it holds there.
_EPANET_PRESSURE = PSI_IN_A_METRE / EPANET_PSI_IN_A_METRE
_HEAD_FACTORS = (1.0, FOOT)


class BadRow(ValueError):
    """A row cannot be used, for a fault in this column."""

    def __init__(self, column: str, message: str, kind: str = "hydraulic") -> None:
        super().__init__(message)
        self.column, self.kind = column, kind


def columns_of(table: Table) -> dict[str, list[Any]]:
    """Every column of the table's schema by name, with pressures converted as EPANET does."""
    columns = {field.name: table[field.name] for field in table.schema.fields}
    for field in table.schema.fields:
        column = table.columns.get(field.name)
        if column and field.quantity == units.PRESSURE and column.factor not in _HEAD_FACTORS:
            columns[field.name] = [value and value * _EPANET_PRESSURE for value in columns[field.name]]
    return columns
