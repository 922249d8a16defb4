"""What cells hold becomes arguments, and what goes wrong becomes an error with a reason."""

import datetime
import pickle
import subprocess
import sys

import numpy as np
import pytest

from tests.cells.reference import example_arguments
from tests.data import ROOT
from xlrel import CellError, call
from xlrel.cells import evaluation, functions
from xlrel.formulas.domains import DomainError
from xlrel.formulas.structures import standby
from xlrel.workbook.grid import Unreadable


@pytest.mark.parametrize(
    "cells",
    [
        [0.5, 0.25],
        [[0.5], [0.25]],
        [[0.5, None], ["", 0.25], [" "]],
        ["0.5", " 25 % "],
        ["0,5", "2.5E-1"],
        (0.5, "0,250"),
        np.array([[0.5, 0.25]]),
        [np.float32(0.5), np.int64(1), 0.25],
    ],
)
def test_a_range_reads_the_same_in_any_shape_and_spelling(cells):
    assert call("REL_SERIES", cells) == 0.125


def test_a_range_may_go_on_in_further_arguments_as_in_sum():
    assert call("REL_SERIES", 0.9, 0.8, 0.7) == pytest.approx(0.504)
    assert call("REL_SERIES", [[0.9], [0.8]], None, [0.7, ""], "50%") == pytest.approx(0.252)
    assert call("REL_PARALLEL", 0.9, 0.8) == pytest.approx(0.98)
    assert call("REL_PARALLEL", 0.9, 0.8, 0.7) == pytest.approx(0.994)
    assert call("REL_PARALLEL", 0.9, 1, 0.7) == 1
    assert call("REL_PARALLEL", 0.9, 1) == pytest.approx(0.9)  # one like unit
    assert call("REL_K_OF_N", 2, 0.9, 0.8, 0.7) == pytest.approx(0.902)
    assert call("REL_LOADED_RATE", 2, 3, 5) == 30


def test_words_are_taken_as_the_tables_take_them():
    assert call("REL_SURVIVAL", 2, "Вейбулл", 2, 3) == pytest.approx(np.exp(-1))
    assert call("REL_HANDBOOK", "обратный клапан") == call("REL_HANDBOOK", "Check-Valve") == [8e-6, 0.04]
    assert call("REL_HANDBOOK", "чавун", 200, "макс") == [1.05e-4, 0.01]
    assert call("REL_PIPE", 0.2, 10, 100, "линейная") == 0.98
    assert call("REL_REPAIR_NORM", 300, 1, 1, "да") == 20


def test_a_test_that_ends_at_age_1_is_not_taken_for_flags():
    assert call("REL_FIT", "exp", [0.25, 0.75], [1, 1]) == [pytest.approx(2 / 3), ""]


SCALAR_FUNCTIONS = [f for f in functions() if f.layout in ("value", "row") and f.name != "REL_WHY"]


@pytest.mark.parametrize("function", SCALAR_FUNCTIONS, ids=lambda function: function.name)
def test_any_single_value_may_be_a_column_so_that_a_whole_range_takes_one_call(function):
    given = example_arguments(function)
    alone = call(function.name, *given)
    for position, (argument, value) in enumerate(zip(function.arguments, given, strict=False)):
        if not argument.many and argument.kind != "table":
            column = call(function.name, *given[:position], [[value], [value]], *given[position + 1 :])
            assert column == [alone if function.layout == "row" else [alone]] * 2


def test_one_cell_is_a_range_and_a_range_of_one_cell_is_a_number():
    assert call("REL_SERIES", 0.5) == 0.5
    assert call("REL_WITH_REPAIR", [[0.5]], [[0.5]]) == 0.75


def test_paired_ranges_skip_a_row_with_an_empty_cell():
    assert call("REL_MTBF", [[200], [None], [999], [100]], [[2], [7], [None], [1]]) == 100


def test_an_empty_optional_argument_takes_its_default():
    assert call("REL_MAINS", 0.5, 2, None) == call("REL_MAINS", 0.5, 2, [[""]]) == 0.75
    assert call("REL_FIT", "exp", [1, 3], [[None], [None]]) == [0.5, ""]
    assert call("REL_MIXTURE", 0, [0.5, 0.5], ["exp", "EXP"], [1, 2], None) == [1, 1.5, 1.5, 0.75]


def test_a_range_for_one_number_gives_a_result_for_each_cell():
    assert call("REL_WITH_REPAIR", [[0, 0.5], [None, 1]], 0.5) == [[0.5, 0.75], ["", 1]]
    assert call("REL_WITH_REPAIR", [0, 0.5], [0.25, 0.5]) == [0.25, 0.75]
    assert call("REL_PARALLEL", [[0.5], [0.75]], 2) == [[0.75], [0.9375]]


def test_a_column_against_a_row_gives_a_table():
    assert call("REL_WITH_REPAIR", [[0], [0.5]], [[0, 0.5, 1]]) == [[0, 0.5, 1], [0.5, 0.75, 1]]


def test_a_function_that_fills_a_row_gives_a_row_for_each_cell():
    assert call("REL_HANDBOOK", [["check valve"], [None]]) == [[8e-6, 0.04], ["", ""]]
    assert call("REL_CREW_STATES", [1, 2], 1, 0, 1) == [[1, 0, ""], [1, 0, 0]]


def test_significance_keeps_the_shape_and_the_gaps_of_its_range():
    assert call("REL_SIGNIFICANCE", [[100, None], [None, 100]]) == [[0.5, ""], ["", 0.5]]


def test_a_count_that_arithmetic_left_a_hair_off_is_whole():
    assert call("REL_PARALLEL", 0.5, 0.1 * 3 * 10) == 0.875


@pytest.mark.parametrize(
    ("arguments", "code", "reason"),
    [
        (("SURVIVAL", -1, "exp", 0.1), "#NUM!", "t is -1. It must be 0 or more"),
        (("SURVIVAL", "soon", "exp", 0.1), "#VALUE!", 't is "soon", which is not a number'),
        (("SURVIVAL", "1,000", "exp", 0.1), "#VALUE!", "may mean 1000 or 1.000"),
        (("SURVIVAL", "nan", "exp", 0.1), "#VALUE!", "not a number"),
        (("SURVIVAL", True, "exp", 0.1), "#VALUE!", "t is TRUE"),
        (("SURVIVAL", datetime.date(2020, 1, 2), "exp", 0.1), "#VALUE!", "t is 2020-01-02"),
        (("SURVIVAL", None, "exp", 0.1), "#VALUE!", "t is empty"),
        (("SURVIVAL", 1, "gamma", 1, 1), "#VALUE!", "exp, normal, weibull, lognormal"),
        (("SURVIVAL", 1, "weibull", 1), "#VALUE!", "needs b, its shape"),
        (("SURVIVAL", 1, "weibull", 1, 0), "#NUM!", "b, the shape, is 0"),
        (("SURVIVAL", Unreadable("#DIV/0!"), "exp", 1), "#DIV/0!", "t holds the error #DIV/0!"),
        (("SURVIVAL", [1, -2, 3], "exp", 1), "#NUM!", "In cell 2 of the range: t is -2"),
        (("SURVIVAL", [1, 2], "exp", [1, 2, 3]), "#VALUE!", "t and a differ in size"),
        (("SERIES", [0.9, "#N/A"]), "#N/A", "In cell 2 of the range"),
        (("SERIES", [[0.9, 1], [1, "x"]]), "#VALUE!", "In row 2, column 2 of the range"),
        (("SERIES", [0.9, 98]), "#NUM!", "For 98%, enter 0.98"),
        (("SERIES", [None, None]), "#VALUE!", "p holds no values"),
        (("REQUIRED", 1, 2), "#VALUE!", "too many arguments: it takes 1"),
        (("SERIES", 0.9, 0.8, "x"), "#VALUE!", "In cell 3 of the range"),
        (("PARALLEL", 0.9, 0), "#NUM!", "n is 0"),
        (("PARALLEL", 0.9, 2, 0.8), "#NUM!", "A value in p is 2"),
        (("FIT", "weibull", [120, 340, 560], [0, 1, 0]), "#VALUE!", "like a column of flags"),
        (("FIT", "exp", [120, 340], [1, 1]), "#VALUE!", "like a column of flags"),
        (("CONDUIT", [[1e-4], [24]], 1), "#VALUE!", "Row 1 of mains must hold two numbers"),
        (("CONDUIT", [[1e-4, 0]], 1), "#NUM!", "The time in row 1 of mains is 0"),
        (("CONDUIT", [[1e-4, 24]], 1, 0, "double"), "#VALUE!", "single, twin, triple, sectioned"),
        (("INTERVALS", [1, 20], 0, 10), "#NUM!", "fewer than two failures"),
        (("HANDBOOK", "cast iron pipe", 800, "max"), "#NUM!", "100 to 600 mm"),
        (("MEAN_LIFE", "exp", 0), "#NUM!", "infinite"),
        (("STATION", 1, 60, 1e-6, 0.1, 5, 100), "#NUM!", "The mean time to failure is infinite"),
        (("ZONES", [["ID", "From", "To"], ["a", "#REF!", 2]]), "#REF!", "In row 2, column 2 of the range"),
        (("LIFE", 0.99, "normal", 90, 60), "#NUM!", "starts from a survival of 0.933"),
        (("MIXTURE", 1, [0.5, 0.4], ["exp", "exp"], [1, 1]), "#NUM!", "add up to 0.9"),
        (("MTBF", [1, 2], [1]), "#VALUE!", "times has 2, failures has 1"),
        (("MTBF", [1, 2], [0, 0]), "#NUM!", "no failures"),
        (("LIFE_TABLE", 10, [6, 6], 1), "#NUM!", "only 4 units"),
        (("LIFE_TABLE", [10, 20], [6], 1), "#VALUE!", "units must be one cell"),
        (("FIT", "weibull", [5, 5], [4]), "#NUM!", "two different failure times"),
        (("EXCEEDED", [1, 2, 3], 0.01), "#NUM!", "a record of 99 values"),
        (("FAILURE_COUNT", 1, 1, 1, "maybe"), "#VALUE!", "TRUE or FALSE"),
        (("STANDBY", 4, 1.5, 0.1, 1), "#NUM!", "a whole number"),
        (("STANDBY", 4, 1e9, 0.1, 1), "#NUM!", "from 0 to 1,000,000"),
        (("STATION", 4, 1e9, 0.1, 1, 1, 1), "#NUM!", "from 0 to 100"),
        (("SPARES", 3, 1e-9, 0.9), "#NUM!", "Even 1,000,000 spares"),
        (("K_OF_N", 3, [0.9, 0.9]), "#NUM!", "more than the number of elements"),
        (("BLOCKS", ["a"], ["b"], [0.9], "a", "B"), "#VALUE!", 'target is "B"'),
        (("PIPE", 1, 10, 5, "linear"), "#NUM!", "below 0"),
        (("JUMPER", "Q", 0.9), "#VALUE!", "A to S"),
        (("JUMPER", 116, 0.9), "#VALUE!", "places from 1 to 5"),
        (("HANDBOOK", "stel pipe", 200), "#VALUE!", "The nearest are: steel pipe"),
        (("HANDBOOK", "steel pipe", 1000), "#NUM!", "100 to 900 mm"),
        (("REQUIRED", 4), "#NUM!", "1, 2, 3 or I, II, III"),
        (("REQUIRED", "first"), "#VALUE!", "1, 2, 3 or I, II, III"),
        (("SURVIVE", 1), "#NAME?", "REL_SURVIVAL"),
    ],
)
def test_an_error_has_its_code_and_a_reason_that_the_sheet_can_read(arguments, code, reason):
    with pytest.raises(CellError) as caught:
        call(*arguments)
    assert caught.value.code == code
    assert reason in caught.value.reason
    assert call("REL_WHY", *arguments) == caught.value.reason


def test_why_is_blank_for_a_call_that_works():
    assert call("REL_WHY", "rel_series", [[0.9], [0.8]]) == ""


def test_too_many_results_are_refused():
    with pytest.raises(CellError, match="over 100,000 results"):
        call("REL_WITH_REPAIR", [[0.5]] * 1000, [[0.5] * 1000])
    with pytest.raises(CellError, match="over 100,000 results"):
        call("REL_SIGNIFICANCE", [300] + [None] * 100_000)


def test_too_many_values_are_refused_and_empty_cells_do_not_count():
    with pytest.raises(CellError, match="#NUM! failures holds over 100,000 values"):
        call("REL_LIFE_TABLE", 10, [0] * 100_001, 1)
    assert call("REL_SERIES", [0.5] + [None] * 100_000) == 0.5


def test_an_unused_argument_may_be_the_0_that_calc_makes_of_an_empty_cell():
    assert call("REL_HANDBOOK", "check valve", 0.0) == [8e-6, 0.04]
    assert call("REL_MEAN_LIFE", "exp", 0.5, 0.0) == 2


def test_a_range_that_takes_too_long_is_given_up(monkeypatch):
    monkeypatch.setattr(evaluation, "MAX_SECONDS", -1)
    with pytest.raises(CellError, match="Use a smaller range"):
        call("REL_WITH_REPAIR", [0.1, 0.2], 0.5)


def test_a_plain_function_checks_its_domain_too():
    with pytest.raises(DomainError, match="rate is -1"):
        standby(4, 1, t=10, rate=-1)


def test_an_error_can_pass_between_processes():
    assert str(pickle.loads(pickle.dumps(CellError("#NUM!", "Why.")))) == "#NUM! Why."


@pytest.mark.parametrize("function", functions(), ids=lambda function: function.name)
def test_each_function_has_help_that_fits_excel_and_an_example(function):
    assert 0 < len(function.help) <= 255
    assert all(0 < len(argument.help) <= 255 for argument in function.arguments)
    assert len(function.arguments) - function.extra <= 9
    assert ">>> " in function.details


def test_a_closed_form_imports_no_heavy_library():
    script = "import sys, xlrel; xlrel.call('REL_SURVIVAL', 1, 'normal', 2, 3); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout
    assert "xlrel.cells" in modules.split()
    assert not {"numpy", "scipy", "networkx", "matplotlib", "openpyxl"} & set(modules.split())
