"""Failure rates, per km and year, fitted to a register of breaks. docs/rates.md gives the method.

`fit` is the way in. `period` finds the years that the register covers, `register` says which rows are used,
and `history` counts them by year. `estimate` joins `ageing`, `regression` and `memory` into rates, `validation` tries
the method on years that it has not seen, and `time_off` sums up the hours. The package needs no network, and
`network.model` holds its result.
"""

from xlrel.network.rates.fit import Group, NoBreaks, Rates
from xlrel.network.rates.register import CANCELLED, NOT_A_MAIN, NOT_NEAR, Break
from xlrel.network.rates.regression import Main

__all__ = ["CANCELLED", "NOT_A_MAIN", "NOT_NEAR", "Break", "Group", "Main", "NoBreaks", "Rates"]
