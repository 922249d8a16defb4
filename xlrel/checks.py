"""What xlrel has to say about the input: errors, warnings and notes, each with its place."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

Level = Literal["error", "warning", "note"]

UNWEIGHED = 0.1
"""The weight of a warning that has none of its own."""

WRONG_UNIT, LIKELY_SLIP = 1.0, 0.5
"""The weights of a column that seems to be in another unit, and of a value that could not be used as it stands."""


@dataclass(frozen=True, slots=True)
class Check:
    """One finding about the input.

    Attributes:
        level: Only an "error" stops the work.
        message: Names the value and the cure.
        sheet, cell: The place. They are empty where there is none.
        weight: How much of the answer it could change, from 0 for nothing to 1 for all, such as the share of the
            mains that it concerns. The weightiest stand above the answer, as its doubts. See `doubt`.

    >>> print(Check("error", "Enter a number.", "Pipes", "D17"))
    Pipes!D17: Enter a number.
    """

    level: Level
    message: str
    sheet: str = ""
    cell: str = ""
    weight: float | None = field(default=None, compare=False, repr=False)

    @property
    def doubt(self) -> float:
        """Its `weight`. Without one, a warning counts as `UNWEIGHED`, and a note is no doubt."""
        if self.weight is not None:
            return self.weight
        return 0.0 if self.level == "note" else UNWEIGHED

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message

    def to_json(self) -> dict[str, str]:
        """Return it as an item of the JSON's `checks`."""
        return {"level": self.level, "sheet": self.sheet, "cell": self.cell, "message": self.message}


class InputError(ValueError):
    """The work cannot be done with this input. `checks` holds every finding, warnings and notes too.

    Args:
        problem: The findings, or the message of one error that has no place.
    """

    def __init__(self, problem: str | Iterable[Check]) -> None:
        self.checks = (Check("error", problem),) if isinstance(problem, str) else tuple(problem)
        super().__init__("\n".join(str(check) for check in self.checks if check.level == "error"))


def said_once(checks: Iterable[Check]) -> list[Check]:
    """Fold findings that have the same words into the first, which then names the places of the others.

    >>> print(*said_once(Check("warning", "It is empty.", "Pipes", cell) for cell in ("A2", "A5", "A5")))
    Pipes!A2: It is empty. The same goes for Pipes!A5.
    """
    groups: dict[tuple[str, str], list[Check]] = {}
    for check in dict.fromkeys(checks):
        groups.setdefault((check.level, check.message), []).append(check)
    folded = []
    for first, *others in groups.values():
        places = ["!".join(filter(None, (check.sheet, check.cell))) for check in others if check.sheet]
        message = f"{first.message} The same goes for {listing(places, 12)}."
        folded.append(replace(first, message=message) if places else first)
    return folded


def listing(items: Sequence[str], most: int = 5, total: int | None = None, last: str = "and") -> str:
    """Join items for a sentence, and count those that are not shown.

    >>> listing(["a", "b", "c"]), listing(["a", "b", "c"], most=2)
    ('a, b and c', 'a, b and 1 more')
    """
    shown = list(items[:most])
    if rest := (total or len(items)) - len(shown):
        shown.append(f"{rest:,} more")
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def quoted(value: object) -> str:
    """A cell's value as a message shows it: short, and on one line.

    >>> print(quoted("12,5 km?"), quoted(98.0))
    "12,5 km?" 98
    """
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if not isinstance(value, str):
        return str(value)
    text = "".join(letter if letter.isprintable() else " " for letter in value[:60])
    return f'"{text}…"' if len(value) > 60 else f'"{text}"'
