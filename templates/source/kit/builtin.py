"""The spreadsheet's own functions, as far as the templates use them. A range is a list of rows."""

import math
import operator
import re
from collections.abc import Callable
from decimal import ROUND_HALF_UP, ROUND_UP, Decimal
from typing import Any

from xlrel import CellError

_SIGNS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def number(value: Any) -> float:
    if isinstance(value, str):
        raise CellError("#VALUE!", f'"{value}" is not a number.')
    return value or 0


def text(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:.15g}"


def compare(sign: str, left: Any, right: Any) -> bool:
    """Any text is greater than any number, and an empty cell is both "" and 0."""

    def key(value: Any, other: Any) -> tuple[bool, Any]:
        if value is None:
            value = "" if isinstance(other, str) else 0
        return (True, value.casefold()) if isinstance(value, str) else (False, value)

    return bool(_SIGNS[sign](key(left, right), key(right, left)))


def _cells(*values: Any) -> list[Any]:
    return [
        cell for value in values for row in (value if isinstance(value, list) else [[value]]) for cell in row
    ]


def _numbers(*values: Any) -> list[float]:
    return [cell for cell in _cells(*values) if type(cell) in (int, float)]


def _pairs(first: Any, second: Any) -> list[tuple[float, float]]:
    return [pair for pair in zip(_cells(first), _cells(second), strict=True) if len(_numbers(*pair)) == 2]


def _meets(criterion: Any) -> Callable[[Any], bool]:
    if criterion == "?*":
        return lambda cell: isinstance(cell, str) and cell != ""
    if isinstance(criterion, str) and (match := re.fullmatch(r"([<>]=?)(.+)", criterion)):
        return lambda cell: type(cell) in (int, float) and _SIGNS[match[1]](cell, float(match[2]))
    return lambda cell: cell is not None and compare("=", cell, criterion)


def _chosen(*arguments: Any) -> list[bool]:
    """For ranges each followed by its criterion, the rows that meet all."""
    tests = [
        map(_meets(wanted), _cells(cells))
        for cells, wanted in zip(arguments[::2], arguments[1::2], strict=True)
    ]
    return list(map(all, zip(*tests, strict=True)))


def _sum_ifs(values: Any, *arguments: Any) -> float:
    return sum(
        _numbers(*(cell for cell, kept in zip(_cells(values), _chosen(*arguments), strict=True) if kept))
    )


def _match(wanted: Any, cells: Any, exact: int) -> int:
    found = _chosen(cells, wanted)
    if True not in found:
        raise CellError("#N/A", f"{wanted} is not in the range.")
    return found.index(True) + 1


def _nth(items: list[Any], position: Any) -> Any:
    if not 1 <= number(position) <= len(items):
        raise CellError("#NUM!", f"There is no item {position}.")
    return items[int(position) - 1]


def _index(rows: list[Any], row: Any, column: Any = 1) -> Any:
    """Row 0 gives the whole column."""
    return [[_nth(cells, column)] for cells in rows] if row == 0 else _nth(_nth(rows, row), column)


def _rounded(value: Any, digits: int, rule: str = ROUND_HALF_UP) -> Decimal:
    return Decimal(f"{number(value):.15g}").quantize(Decimal(1).scaleb(-digits), rule)


BUILT_IN: dict[str, Callable[..., Any]] = {
    "ABS": lambda value: abs(number(value)),
    "AND": lambda *values: all(values),
    "COUNT": lambda *values: len(_numbers(*values)),
    "COUNTA": lambda *values: sum(cell is not None for cell in _cells(*values)),
    "COUNTIF": lambda *arguments: sum(_chosen(*arguments)),
    "COUNTIFS": lambda *arguments: sum(_chosen(*arguments)),
    "EXP": lambda value: math.exp(number(value)),
    "FIXED": lambda value, digits, no_commas: format(_rounded(value, digits), "f" if no_commas else ",f"),
    "FREQUENCY": lambda cells, bound: [
        [sum(cell <= bound for cell in _numbers(cells))]
    ],  # the first bin alone
    "INDEX": _index,
    "INT": lambda value: math.floor(number(value)),
    "LN": lambda value: math.log(number(value)),
    "MATCH": _match,
    "MAX": lambda *values: max(_numbers(*values), default=0),
    "MIN": lambda *values: min(_numbers(*values), default=0),
    "N": lambda value: sum(_numbers(value)),
    "NOW": lambda: 0.0,
    "OR": lambda *values: any(values),
    "POWER": lambda base, exponent: math.pow(number(base), number(exponent)),
    "RANK": lambda value, cells: 1 + sum(other > number(value) for other in _numbers(cells)),
    "ROUND": lambda value, digits: float(_rounded(value, digits)),
    "ROUNDUP": lambda value, digits: float(_rounded(value, digits, ROUND_UP)),
    "ROWS": len,
    "SQRT": lambda value: math.sqrt(number(value)),
    "SUM": lambda *values: sum(_numbers(*values)),
    "SUMIFS": _sum_ifs,
    "SUMPRODUCT": lambda first, second: sum(a * b for a, b in _pairs(first, second)),
    "SUMXMY2": lambda first, second: sum((a - b) ** 2 for a, b in _pairs(first, second)),
}
