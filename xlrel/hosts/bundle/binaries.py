"""Account for each of the bundle's binaries: its hash for an administrator, and whose it is under which licence."""

import hashlib
import re
import tomllib
from functools import cache
from pathlib import Path, PurePosixPath

UNKNOWN = "NOT ACCOUNTED FOR"

_PREFACE = """\
Every program and library in this bundle: its SHA-256, its place, and whose it is.
A package's own licence is in the folder of its name, beside this file. The libraries that a package brings along are
named with their licence and their source, as their texts are not always in the package. The text of the LGPL 2.1 is
shapely/LICENSE_GEOS, and that of the Apache License 2.0 is packaging/LICENSE.APACHE. Each of the libraries below that
is under the LGPL is a file of its own, which you may replace with another build of it.

chardet 7 is published under another licence than the LGPL of its earlier versions. Its first author disputes that
change: see https://github.com/chardet/chardet/issues/327.
"""
_BROUGHT_ALONG = re.compile(
    r"(.+)-[0-9a-f]{32}\.dll"
)  # as a wheel's builder renames another project's library


def entry(name: str, data: bytes, package: str) -> str | None:
    """Return the line for a file that came with `package`, or None if it is no binary.

    >>> entry("pyogrio.libs/iconv-2-" + 32 * "0" + ".dll", b"MZ", "pyogrio").split("  ")[2]
    'GNU libiconv: LGPL-2.1-or-later, https://www.gnu.org/software/libiconv'
    """
    if not data.startswith(b"MZ"):
        return None
    owner = f"{package}: see licences/{package}"
    if library := _BROUGHT_ALONG.fullmatch(PurePosixPath(name).name.lower()):
        known = (
            text
            for start, text in _libraries().items()
            if re.fullmatch(rf"(lib)?{start}([-_\d].*)?", library[1])
        )
        owner = next(known, f"{UNKNOWN}: a library that came with {package}")
    return f"{hashlib.sha256(data).hexdigest()}  {name}  {owner}"


def listing(entries: list[str]) -> str:
    """Return the text of licences/Binaries.txt."""
    return "\n".join([_PREFACE, *entries, ""])


@cache
def _libraries() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name("libraries.toml").read_text(encoding="utf-8"))
