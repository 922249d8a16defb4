"""Why one consumer has its probability of supply and its expected hours without water.

routes       the part of the network that can carry its water, and its independent routes
structure    that part as blocks in series and in parallel, and its formula
causes       what cuts it off, and the hours that each cause brings
explaining   `explain`, which puts those together into a `result`
"""

from xlrel.network.explanation.causes import Cause, Contribution
from xlrel.network.explanation.explaining import explain
from xlrel.network.explanation.result import Explanation

__all__ = ["Cause", "Contribution", "Explanation", "explain"]
