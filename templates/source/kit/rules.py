"""What an input cell may hold. One rule gives both the validation and the formula that checks the cell.

Validation alone is not enough: it does not see a cell that is cleared or pasted over.
"""

from dataclasses import dataclass, replace
from typing import Any

from xlrel import lexicon

HAS_ADD_IN = "ISNUMBER(REL_SERIES(1))"


@dataclass(frozen=True)
class Rule:
    """What a cell may hold. `wanted` ends the sentence "Enter ...". In `test`, @ stands for the cell."""

    wanted: str
    test: str
    validation: dict[str, Any]
    optional: bool = False
    is_word: bool = False

    def or_empty(self) -> "Rule":
        return replace(self, optional=True)

    def problem(self, cell: str, label: str) -> tuple[str, str]:
        """The condition that must hold, and the message if it does not."""
        test = f'IF(@="",TRUE,{self.test})' if self.optional else self.test
        return test.replace("@", cell), f"{label}: enter {self.wanted}."

    def dialog(self) -> dict[str, Any]:
        return {**self.validation, "error_title": "xlrel", "error_message": f"Enter {self.wanted}."}


def first_problem(*problems: tuple[str, str]) -> str:
    """A formula that gives the message of the first condition that fails, or "". An error counts as failing.

    Without the add-in, a condition that needs it blames no input.
    """
    formula = '""'
    for condition, message in reversed(problems):
        failed = f'IF({HAS_ADD_IN},"{message}","")' if "REL_" in condition else f'"{message}"'
        formula = f"IF(IFERROR({condition},FALSE),{formula},{failed})"
    return f"={formula}"


def _between(kind: str, low: float, high: float) -> dict[str, Any]:
    return {"validate": kind, "criteria": "between", "minimum": low, "maximum": high}


def whole(low: int, high: int) -> Rule:
    test = f"AND(ISNUMBER(@),@>={low},@<={high},@=INT(@))"
    return Rule(f"a whole number from {low} to {high}", test, _between("integer", low, high))


def choice(*words: str) -> Rule:
    test = "OR(" + ",".join(f'@="{word}"' for word in words) + ")"
    wanted = f"{', '.join(words[:-1])} or {words[-1]}"
    return Rule(wanted, test, {"validate": "list", "source": list(words)}, is_word=True)


def word(word_list: str, *words: str) -> Rule:
    """One of these words, or another that the tables read as it. It must go to a function, which knows them all."""
    spellings = lexicon.words(word_list)
    others = [other for each in words for other in spellings.get(each, ()) if "*" not in other]
    offered = choice(*words)
    test = choice(*dict.fromkeys([*words, *others])).test
    return replace(offered, test=test, validation=offered.validation | {"show_error": False})


def listed(name: str, wanted: str) -> Rule:
    """One of the values in a named range."""
    return Rule(
        wanted, f"ISNUMBER(MATCH(@,{name},0))", {"validate": "list", "source": f"={name}"}, is_word=True
    )


def suggested(source: str | list[str]) -> Rule:
    """Any name, with a list to pick from."""
    return Rule("a name", '@<>""', {"validate": "list", "source": source, "show_error": False}, is_word=True)


NAME = Rule("a name", '@<>""', {"validate": "any"}, is_word=True)
NUMBER = Rule("a number", "ISNUMBER(@)", _between("decimal", -1e12, 1e12))
POSITIVE = Rule(
    "a number above 0", "AND(ISNUMBER(@),@>0)", {"validate": "decimal", "criteria": ">", "value": 0}
)
NON_NEGATIVE = Rule(
    "a number, 0 or more", "AND(ISNUMBER(@),@>=0)", {"validate": "decimal", "criteria": ">=", "value": 0}
)
SHARE = Rule("a number from 0 to 1", "AND(ISNUMBER(@),@>=0,@<=1)", _between("decimal", 0, 1))
POSITIVE_SHARE = Rule("a number above 0, up to 1", "AND(ISNUMBER(@),@>0,@<=1)", _between("decimal", 0, 1))
INNER_SHARE = Rule("a number above 0 and below 1", "AND(ISNUMBER(@),@>0,@<1)", _between("decimal", 0, 1))
DAY = Rule("a date", "AND(ISNUMBER(@),@>3000)", {"validate": "decimal", "criteria": ">", "value": 3000})
# The second three are typed with the Cyrillic І of a Ukrainian keyboard.
CATEGORY = replace(
    choice("I", "II", "III"),
    test='OR(@="I",@="II",@="III",@="І",@="ІІ",@="ІІІ",@=1,@=2,@=3)',
    validation={"validate": "list", "source": ["I", "II", "III"], "show_error": False},
)
LEVEL = word("levels", "min", "mean", "max")
YES_OR_NO = word("answers", "yes", "no")
