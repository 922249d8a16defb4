"""The expected values in tests/cases, which were computed apart from the product."""

import csv
import json

import numpy as np
import pytest

import xlrel
from tests.data import CASES

FUNCTION_CASES = json.loads((CASES / "functions.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", FUNCTION_CASES, ids=lambda case: case["function"])
def test_a_function_gives_the_expected_value(case):
    result = xlrel.call(case["function"], *case["args"])
    assert np.shape(result) == np.shape(case["expect"])
    np.testing.assert_allclose(result, case["expect"], rtol=1e-9, atol=0)


def test_the_handbook_gives_each_listed_rate_and_refuses_the_missing_ones():
    with (CASES / "handbook.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        for level in ("min", "mean", "max"):
            arguments = ("REL_HANDBOOK", row["element"].upper(), row["diameter_mm"], level)
            if row[f"rate_{level}"]:
                assert xlrel.call(*arguments) == [float(row[f"rate_{level}"]), float(row["repair_rate_min"])]
            else:
                with pytest.raises(xlrel.CellError, match="#NUM!"):
                    xlrel.call(*arguments)
