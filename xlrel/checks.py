"""What xlrel has to say about the input: errors, warnings and notes, each with its place."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Level = Literal["error", "warning", "note"]


@dataclass(frozen=True, slots=True)
class Check:
    """One finding. The message names the value and the cure; the place is empty where there is none.

    >>> print(Check("error", "Enter a number.", "Pipes", "D17"))
    Pipes!D17: Enter a number.
    """

    level: Level
    message: str
    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message

    def to_json(self) -> dict[str, str]:
        return {"level": self.level, "sheet": self.sheet, "cell": self.cell, "message": self.message}


class InputError(ValueError):
    """The work cannot be done with this input. `checks` holds every finding, warnings and notes too."""

    def __init__(self, problem: str | Iterable[Check]) -> None:
        self.checks = (Check("error", problem),) if isinstance(problem, str) else tuple(problem)
        super().__init__("\n".join(str(check) for check in self.checks if check.level == "error"))
