"""Account for each of the bundle's binaries: its hash for an administrator, whose it is, and where its terms stand."""

import hashlib
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

LISTING = "licences/Binaries.txt"
UNKNOWN = "NOT ACCOUNTED FOR"

_HERE = Path(__file__).resolve().parent
_PREFACE = """\
First come other projects' libraries that Python and the packages bring along, each with the files of this bundle that
have its terms. Then comes every program and library, with its SHA-256, its place, and whose it is. Any other code that
a package has compiled in is covered only as far as that package's own folder here covers it.

The libraries' source code is not in this bundle. Whoever passes on one that is under the LGPL must also offer its
source. You may replace each of those with another build. For the libiconv inside lxml, that means building lxml.

chardet 7 is published under another licence than the LGPL of its earlier versions. Its first author disputes that
change: see https://github.com/chardet/chardet/issues/327.
"""
# The only DLLs that belong to the package that brings them. Any other is some other project's.
_OWN_DLLS = re.compile(r"(python3|pythoncom|pywintypes|perfmondata|xlwings)[\d.-]*\.dll")


@dataclass(frozen=True, slots=True)
class _Library:
    """An entry of libraries.toml, which describes the fields."""

    name: str
    licence: str
    source: str
    files: str = ""
    inside: str = ""
    notice: str = ""
    texts: dict[str, str] = field(default_factory=dict)

    def is_in(self, path: str) -> bool:
        if self.inside and re.search(rf"(^|/)({self.inside})\.([\w-]+\.)?pyd$", path):
            return True
        name = PurePosixPath(path).name.lower()
        return bool(self.files and re.fullmatch(rf"(lib)?({self.files})([-_\d].*)?\.dll", name))

    def lines(self, files: Mapping[str, bytes]) -> Iterator[str]:
        yield f"{self.name}: {self.licence}. {self.source}"
        if self.notice:
            yield f"\t{self.notice}"
        for path, words in self.texts.items():
            is_there = words.encode() in files.get(path, b"")
            yield f"\tSee {path}" if is_there else f"\t{UNKNOWN}: {path} lacks the terms of {self.name}"


def notices() -> Iterator[tuple[str, bytes]]:
    """Yield the libraries' terms that no wheel has, each with its place in the bundle."""
    for file in sorted((_HERE / "notices").iterdir()):
        yield f"licences/libraries/{file.name}", file.read_bytes()


def listing(files: Mapping[str, bytes], packages: Mapping[str, str]) -> str:
    """Return the text of `LISTING`, from the bundle's files by their places, and the package that brought each.

    A binary whose owner is not known, and a text that is not where it should be, are marked `UNKNOWN`.
    """
    known = tomllib.loads((_HERE / "libraries.toml").read_text(encoding="utf-8"))
    libraries = [_Library(name, **entry) for name, entry in known.items()]
    binaries = [path for path, data in files.items() if data.startswith(b"MZ")]
    licensed = {path.split("/")[1] for path in files if path.startswith("licences/")}
    lines = [_PREFACE]
    for library in libraries:
        if any(map(library.is_in, binaries)):
            lines += library.lines(files)
    lines.append("")
    for path in binaries:
        package, name = packages[path], PurePosixPath(path).name.lower()
        owners = [library.name for library in libraries if library.is_in(path)]
        if not name.endswith(".dll") or _OWN_DLLS.fullmatch(name):
            terms = f"see licences/{package}" if package in licensed else f"{UNKNOWN}, as it has no licence"
            owners.insert(0, f"{package}: {terms}")
        owner = "; with ".join(owners) or f"{UNKNOWN}: a library that came with {package}"
        lines.append(f"{hashlib.sha256(files[path]).hexdigest()}  {path}  {owner}")
    return "\n".join([*lines, ""])
