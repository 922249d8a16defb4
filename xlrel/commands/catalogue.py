"""The list of use cases, from which the command line, the ribbon and the menu are all built."""

from xlrel.commands import (
    advise,
    analyse,
    check,
    compare,
    explain,
    forecast,
    importing,
    isolate,
    new,
    rank,
    rates,
    report,
    review,
    simulate,
)

COMMANDS = [
    analyse.COMMAND,
    report.COMMAND,
    check.COMMAND,
    isolate.COMMAND,
    explain.COMMAND,
    rank.COMMAND,
    rates.COMMAND,
    advise.COMMAND,
    forecast.COMMAND,
    compare.KEEP,
    compare.COMMAND,
    simulate.COMMAND,
    importing.COMMAND,
    new.COMMAND,
    review.COMMAND,
]
