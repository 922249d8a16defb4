"""The values that an argument may take, stated in its annotation, and the errors for any others."""

import difflib
import math
from collections.abc import Collection, Sized
from dataclasses import dataclass
from typing import Annotated

MAX_COUNT = 1_000_000
MAX_UNITS = 1_000
MAX_VALUES = 100_000  # in one range


class DomainError(ValueError):
    """A number for which the formula has no answer. A cell shows #NUM!."""


class ArgumentError(ValueError):
    """An unknown word, a missing value, or ranges that do not match. A cell shows #VALUE!."""


@dataclass(frozen=True, slots=True)
class Domain:
    """An interval of finite numbers. `wording` ends the sentence "It must be ..."."""

    wording: str
    low: float = -math.inf
    high: float = math.inf
    ends_included: bool = True
    whole: bool = False

    def check(self, name: str, value: float) -> None:
        inside = self.low < value < self.high or (
            self.ends_included and value in (self.low, self.high) and math.isfinite(value)
        )
        if inside and not (self.whole and value != int(value)):
            return
        hint = f" For {value:g}%, enter {value / 100:g}." if self.high == 1 and 2 <= value <= 100 else ""
        raise DomainError(f"{name} is {value:.15g}. It must be {self.wording}.{hint}")


def whole(low: int, high: int) -> Domain:
    return Domain(f"a whole number from {low} to {high:,}", low, high, whole=True)


NON_NEGATIVE = Domain("0 or more", 0)
POSITIVE = Domain("more than 0", 0, ends_included=False)

Number = Annotated[float, Domain("a finite number")]
NonNegative = Annotated[float, NON_NEGATIVE]
Positive = Annotated[float, POSITIVE]
Probability = Annotated[float, Domain("from 0 to 1", 0, 1)]
InnerProbability = Annotated[float, Domain("more than 0 and less than 1", 0, 1, ends_included=False)]
Count = Annotated[int, whole(0, MAX_COUNT)]
PositiveCount = Annotated[int, whole(1, MAX_COUNT)]
Units = Annotated[int, whole(1, MAX_UNITS)]


def word(name: str, given: str, known: Collection[str]) -> str:
    """The known word that was meant, in any letter case.

    >>> word("law", " Weibull", ["exp", "weibull"])
    'weibull'
    """
    spellings = {choice.casefold(): choice for choice in known}
    plain = " ".join(given.casefold().split())
    if plain in spellings:
        return spellings[plain]
    if len(known) <= 6:
        raise ArgumentError(f'{name} is "{given}". It must be one of: {", ".join(known)}.')
    near = [spellings[match] for match in difflib.get_close_matches(plain, spellings)]
    cure = f"The nearest are: {', '.join(near)}." if near else "See the function reference for the list."
    raise ArgumentError(f'{name} is "{given}", which is not known. {cure}')


def same_length(**ranges: Sized) -> None:
    """Refuse ranges that are read side by side and differ in length."""
    if len({len(values) for values in ranges.values()}) > 1:
        sizes = ", ".join(f"{name} has {len(values)}" for name, values in ranges.items())
        raise ArgumentError(f"The ranges must have the same number of cells: {sizes}.")
