"""The command line. Exit status: 0 for a result, 1 for input that cannot be analysed, 2 for a wrong call."""

from xlrel.cli.entry import main

__all__ = ["main"]
