"""A reviewer with a calculator: works each line of a calculation note from its printed text alone."""

import math

import pytest

_KEYS = {"²": "**2", "^": "**", "·": "*", "−": "-", "√": "sqrt", ";": ","}
_FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "π": math.pi}


def followed(sheet):
    """Check every line that has numbers put in against its printed result, and return how many there are."""
    rows = [row for row in sheet.book.values("Note") if str(row[1]).startswith("= ")]
    for row in rows:
        typed = row[1][2:]
        for printed, key in _KEYS.items():
            typed = typed.replace(printed, key)
        assert eval(typed, dict(_FUNCTIONS)) == pytest.approx(float(row[6]), rel=3e-4, abs=1e-300), row
    return len(rows)
