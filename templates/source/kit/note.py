"""A calculation note to print: each formula in symbols, then with the numbers put in, then its result and source.

A formula is written once, in Python's syntax. The printed forms and the cell that works it out all come from that
text, so the note cannot show one thing and calculate another.
"""

import ast
import math
import re
from collections.abc import Sequence

from templates.source.kit import looks
from templates.source.kit.form import LAST, Caveat, Form

# Hidden columns, with a row for each symbol: its value, its power of ten, its text, and its text within a formula.
_VALUE, _POWER, _TEXT, _TERM = "KLMN"
_SYMBOL = re.compile(r"([^\W\d²][^\W²]*)")
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_PRINTED = {"**2": "²", "**": "^", "*": "·", "-": "−", "sqrt": "√", ",": ";"}
_LINE, _LETTERS, _SOURCE_LETTERS = 13, 66, 44
_PLAIN = {"font_size": 10, "text_wrap": True, "valign": "top"}
_RULED = _PLAIN | {"bottom": 1, "bottom_color": looks.RULE}
_SOURCE = _RULED | {"font_size": 8, "font_color": looks.GREY}
_RESULT = _RULED | {"bold": True, "align": "right", "text_wrap": False, "shrink": True}


class Note(Form):
    """The note of a form. A symbol stands for its latest value, so the rows of a table can share their symbols."""

    def __init__(self, form: Form, title: str) -> None:
        about = f"From the {form.name} sheet. Figures are printed to six digits, and carried in full."
        super().__init__(form.book, "Note", f"{title}: calculation note", about, follows=form, caveat_lines=5)
        self._subject = form.name.lower()
        self._rows: dict[str, int] = {}
        self._count = 0
        self.worksheet.set_column(f"{_VALUE}:{_TERM}", None, None, {"hidden": True})

    def value(self, symbol: str) -> str:
        """The cell that holds a symbol's value."""
        return f"${_VALUE}${self._rows[symbol]}"

    def bind(self, symbol: str, formula: str, when: str = "TRUE") -> None:
        """Give a symbol a value without printing it. It is 0 unless `when` holds."""
        self._count += 1
        self._rows[symbol] = self._count
        value, power, text = (f"${column}${self._count}" for column in (_VALUE, _POWER, _TEXT))
        # No TEXT(), whose formats differ by locale.
        small = f'ROUND({value}/POWER(10,{power}),5)&"E"&{power}'
        cells = {
            _VALUE: f"IF(IFERROR({when},FALSE),{formula},0)",
            _POWER: f"IF({value}=0,0,INT(LN(ABS({value}))/LN(10)+1E-9))",
            _TEXT: f'IF({power}+3<0,{small},ROUND({value},MAX(0,5-{power}))&"")',
            _TERM: f'IF({value}<0,"("&{text}&")",{text})',
        }
        for column, content in cells.items():
            self.put(self._count - 1, ord(column) - ord("A"), self.guarded(content), {})

    def given(
        self, symbol: str, label: str, formula: str, unit: str = "", source: str = "", when: str = "TRUE"
    ) -> None:
        """Print a figure that is taken as it stands. A source that starts with "=" is a formula."""
        self.bind(symbol, formula, when)
        row = self.next_row(_LINE + 2)
        self.put(row, 0, label, _RULED)
        self.put(row, 1, symbol, _RULED)
        self.put(row, 2, self._words(source), _SOURCE, LAST - 2)
        self._result(symbol, unit, when, otherwise="–")

    def step(
        self,
        label: str,
        equation: str,
        unit: str,
        source: str,
        *,
        when: str = "TRUE",
        name: str = "",
        shown: str = "",
    ) -> None:
        """Print an equation such as "h = (Q/K)**2" and work it out. `name` names its result in the workbook."""
        self.formula(label, equation)
        self.worked(source, equation, unit, when=when, otherwise="Does not apply.", shown=shown, look=_SOURCE)
        if name:
            self.book.define(f"note_{name}", f"'{self.name}'!{self.value(equation.split(' = ')[0])}")

    def formula(self, label: str, equation: str) -> None:
        """Print an equation in symbols alone."""
        lines = max(math.ceil(len(label) / 36), math.ceil(len(equation) / 95))
        row = self.next_row(_LINE * lines + 2)
        self.put(row, 0, label, _PLAIN | {"bold": True})
        self.put(row, 1, _printed(equation), _PLAIN | {"italic": True}, LAST)

    def worked(
        self,
        label: str,
        equation: str,
        unit: str,
        *,
        when: str = "TRUE",
        otherwise: str = "",
        shown: str = "",
        look: dict[str, object] = _RULED,
    ) -> None:
        """Print an equation with the numbers put in, and its result. A label that starts with "=" is a formula."""
        symbol, expression = equation.split(" = ")
        parts = [
            f"${_TERM}${self._rows[part]}" if part in self._rows else f'"{part}"'
            for part in _SYMBOL.split(f"= {_printed(expression)}")
            if part
        ]
        letters = sum(7 if part.startswith("$") else len(part) - 2 for part in parts)
        source_lines = 1 if label.startswith("=") else math.ceil(len(label) / _SOURCE_LETTERS)
        row = self.next_row(max(_LINE * math.ceil(letters / _LETTERS), 11 * source_lines) + 2)
        self.put(row, 0, self._words(label, when if not otherwise else "TRUE"), look)
        numbers = f'IF(IFERROR({when},FALSE),{"&".join(parts)},"{otherwise}")'
        self.put(row, 1, self.guarded(numbers), _RULED, LAST - 2)
        self.bind(symbol, self._in_cells(ast.parse(expression, mode="eval").body), when)
        self._result(symbol, unit, when, shown=shown)

    def keep(self, symbol: str, under: str) -> None:
        """Keep a symbol's present value under another name."""
        self._rows[under] = self._rows[symbol]

    def finish(self, checks: Sequence[Caveat]) -> None:
        """Close the note with its form's verdict and caveats, and these of its own."""
        theirs = f"{self._subject}_caveats"
        self.close(f"{self._subject}_verdict", caveats=[*checks, Caveat(f'{theirs}<>""', theirs)])

    def _words(self, words: str, when: str = "TRUE") -> str | None:
        if words.startswith("="):
            return self.guarded(f'IF(IFERROR({when},FALSE),{words[1:]},"")')
        return words or None

    def _result(self, symbol: str, unit: str, when: str, otherwise: str = "", shown: str = "") -> None:
        figure = self.value(symbol) if shown else f"${_TEXT}${self._rows[symbol]}"
        content = self.guarded(f'IF(IFERROR({when},FALSE),{figure},"{otherwise}")')
        self.put(self.row, LAST - 1, content, _RESULT | {"num_format": shown or "General"})
        self.put(self.row, LAST, self._words(f'="{unit}"', when), _RULED | {"indent": 1, "align": "left"})

    def _in_cells(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(value):
                return str(value)
            case ast.Name(symbol):
                return str(math.pi) if symbol == "π" else self.value(symbol)
            case ast.UnaryOp(ast.USub(), operand):
                return f"(0-{self._in_cells(operand)})"
            case ast.BinOp(left, ast.Pow(), right):
                return f"POWER({self._in_cells(left)},{self._in_cells(right)})"
            case ast.BinOp(left, sign, right):
                return f"({self._in_cells(left)}{_SIGNS[type(sign)]}{self._in_cells(right)})"
            case ast.Call(ast.Name(function), arguments):
                return f"{function.upper()}({','.join(map(self._in_cells, arguments))})"
        raise ValueError(f"A note cannot use this syntax: {ast.unparse(node)}")


def category_source(own: str) -> str:
    """The source of a figure that the category gives, unless the input `own` does."""
    return f'=IF({own}="","Category "&category&": lecture notes on pump stations","Entered")'


def _printed(expression: str) -> str:
    for typed, printed in _PRINTED.items():
        expression = expression.replace(typed, printed)
    return expression
