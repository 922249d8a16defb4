"""The command that adds one of xlrel's extras, such as `gis`, to this copy of it."""

import re
import sys


def install_command(extra: str) -> str:
    """Return the command that installs `extra`, with this copy's own Python.

    Another Python's pip does not know xlrel, and would look for it on PyPI, where it is not.
    """
    python = re.sub(r"(?i)pythonw(\.exe)$", r"python\1", sys.executable)  # pythonw would show nothing
    return f'"{python}" -m pip install "xlrel[{extra}]"'
