"""The root of a rising function of a positive number."""

import math
from collections.abc import Callable


def rising_root(function: Callable[[float], float], guess: float) -> float:
    """Where the function passes 0, to the last digit or two. Bisection cannot fail to end.

    >>> round(rising_root(lambda x: x * x - 2, 100), 12)
    1.414213562373
    """
    low = high = guess
    while low > 1e-300 and function(low) > 0:
        low, high = low / 4, low
    while high < 1e300 and function(high) < 0:
        low, high = high, high * 4
    while high - low > 2 * math.ulp(high):
        middle = (low + high) / 2
        if function(middle) < 0:
            low = middle
        else:
            high = middle
    return (low + high) / 2
