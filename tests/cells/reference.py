"""The generated part of the function reference: `python -m tests.cells.reference docs/functions.md`."""

import ast
import doctest
import itertools
import sys
from pathlib import Path
from typing import Any

from xlrel.cells import Argument, Function, call, functions
from xlrel.formulas.handbook import SOURCES, entries

MARK = "<!-- The rest is generated from the docstrings: python -m tests.cells.reference docs/functions.md -->"


def refreshed(page: str) -> str:
    """The page with everything below its mark written anew."""
    parts = [page.partition(MARK)[0] + MARK, "## All functions", _index()]
    for category, group in itertools.groupby(functions(), key=lambda function: function.category):
        parts += [f"## {category}", *map(_entry, group)]
    return "\n\n".join([*parts, "## Handbook elements", _elements()]) + "\n"


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _index() -> str:
    rows = [
        [category, ", ".join(f"[{f.name.removeprefix('REL_')}](#{f.name.lower()})" for f in group)]
        for category, group in itertools.groupby(functions(), key=lambda function: function.category)
    ]
    return _table(["Topic", "Functions"], rows)


def _entry(function: Function) -> str:
    named = function.arguments[: len(function.arguments) - function.extra]
    names = ", ".join(f"[{a.name}]" if a.optional else a.name for a in named) + ", …" * bool(function.extra)
    prose = function.details.partition(">>>")[0].strip()
    arguments = [[f"`{a.name}`", a.help, _takes(a)] for a in named]
    parts = [f"### {function.name}", f"`{function.name}({names})`", function.help, prose]
    parts.append(_table(["Argument", "Meaning", "Takes"], arguments))
    if function.results:
        what = "a row" if function.layout == "row" else "rows of"
        parts.append(f"Fills {what}: {', '.join(name.replace('_', ' ') for name in function.results)}.")
    given = example_arguments(function)
    formula = f"={function.name}({', '.join(map(_in_cell, given))})"
    parts.append(f"```\n{formula}\n→ {_in_cell(call(function.name, *given))}\n```")
    return "\n\n".join(parts)


def _takes(argument: Argument) -> str:
    words = {"flag": "TRUE or FALSE", "text": "text", "table": "a range", "anything": "anything"}
    takes = argument.domain.wording if argument.domain else words[argument.kind]
    if argument.many:
        takes = f"a range, each {takes}" if argument.domain else f"a range of {takes}"
    return takes if argument.default in (None, ()) else f"{takes}; by default {_in_cell(argument.default)}"


def example_arguments(function: Function) -> list[Any]:
    """The arguments of the docstring's example."""
    *setup, last = (example.source for example in doctest.DocTestParser().get_examples(function.details))
    named = {name.strip(): value for name, _, value in (line.partition("=") for line in setup)}
    node = next(
        node
        for node in ast.walk(ast.parse(last))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == function.compute.__name__
    )
    return [ast.literal_eval(named.get(text, text)) for text in map(ast.unparse, node.args)]


def _in_cell(value: Any) -> str:
    """A value as a formula writes it."""
    if isinstance(value, list):
        rows = value if isinstance(value[0], list) else [value]
        return "{" + "; ".join(", ".join(map(_in_cell, row)) for row in rows) + "}"
    if isinstance(value, bool):
        return str(value).upper()
    return f'"{value or ""}"' if value is None or isinstance(value, str) else f"{value:.7g}"


def _elements() -> str:
    rows = []
    for element, sizes in entries().items():
        first, last = sizes[0], sizes[-1]
        rates = f"{first.rates['mean']:g}"
        if first.diameter:
            rates += f" at {first.diameter:g} mm to {last.rates['mean']:g} at {last.diameter:g} mm"
        rows.append(
            [element, rates, "km·h" if first.per_km else "h", f"{first.repair_rate:g}", SOURCES[first.source]]
        )
    return _table(["Element", "Mean failure rate", "Per", "Lowest repair rate (1/h)", "Source"], rows)


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
