"""The one list of cell functions, from which `call`, both add-ins and the reference page are built."""

import functools
import sys
from typing import Any

from xlrel.cells import networks
from xlrel.cells.evaluation import evaluate
from xlrel.cells.values import CellError
from xlrel.formulas import (
    breaks,
    conduits,
    flows,
    handbook,
    jumpers,
    lifetimes,
    norms,
    plant,
    records,
    rings,
    structures,
)
from xlrel.formulas.domains import ArgumentError, word
from xlrel.formulas.signature import Anything, Function, cell_function

_TOPICS = (
    lifetimes,
    records,
    structures,
    plant,
    breaks,
    conduits,
    flows,
    jumpers,
    rings,
    handbook,
    norms,
    networks,
)


@functools.cache
def functions() -> tuple[Function, ...]:
    """Return every cell function, by topic."""
    return tuple(
        member.cell
        for module in (*_TOPICS, sys.modules[__name__])
        for member in vars(module).values()
        if isinstance(getattr(member, "cell", None), Function) and member.__module__ == module.__name__
    )


@functools.cache
def _by_name() -> dict[str, Function]:
    return {function.name: function for function in functions()}


def _find(name: str) -> Function:
    known = _by_name()
    if name in known:
        return known[name]
    try:
        return known[word("The function", "REL_" + name.strip().upper().removeprefix("REL_"), known)]
    except ArgumentError as error:
        raise CellError("#NAME?", str(error)) from None


def call(name: str, *args: Any) -> Any:
    """Compute a cell function as a spreadsheet would.

    Args:
        name: Such as "REL_SERIES", with or without "REL_".
        *args: Each a number, text, a boolean, None for an empty cell, a list (a row) or a list of rows.

    Returns:
        What the cells show, in one of those forms, with "" for a blank.

    Raises:
        CellError: A cell would show an error.

    >>> call("REL_PARALLEL", [[0.5], [None], ["50%"]])
    0.75
    >>> call("REL_PARALLEL", 0.5, [1, 2, 3])
    [0.5, 0.75, 0.875]
    """
    return evaluate(_find(name), args)


@cell_function("Help")
def why(
    function: str,
    argument1: Anything = None,
    argument2: Anything = None,
    argument3: Anything = None,
    argument4: Anything = None,
    argument5: Anything = None,
    argument6: Anything = None,
    argument7: Anything = None,
    argument8: Anything = None,
) -> str:
    """Why a function shows an error, in words. Empty text if it shows none.

    Copy the formula, and put `REL_WHY("SURVIVAL",` in the place of `REL_SURVIVAL(`.

    Args:
        function: The function's name in quotes, with or without REL_.
        argument1: Its first argument.
        argument2: Its second argument.
        argument3: Its third argument.
        argument4: Its fourth argument.
        argument5: Its fifth argument.
        argument6: Its sixth argument.
        argument7: Its seventh argument.
        argument8: Its eighth argument.

    >>> why("SURVIVAL", -5, "exp", 0.001)
    't is -5. It must be 0 or more.'
    """
    try:
        call(function, argument1, argument2, argument3, argument4, argument5, argument6, argument7, argument8)
    except CellError as error:
        # Excel refuses longer text from a function in some versions.
        return error.reason if len(error.reason) <= 255 else error.reason[:254] + "…"
    return ""
