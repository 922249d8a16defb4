"""The one rule for every file that xlrel writes: nothing is lost that xlrel did not write there.

Such content stays in place where the format allows it, as a GeoPackage's other layers do. Otherwise the old file is
kept beside the new one, and a warning names it. xlrel's own output, unchanged since, is simply replaced.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

from xlrel.checks import Check, InputError
from xlrel.files.atomic import check_writable, version_of, write_atomically
from xlrel.files.seal import is_sealed, sealed
from xlrel.messages import say

# From the old content, the new and the file's name: the content of both, whether it lacks any of the old that
# is not ours, and what to say.
Merge = Callable[[bytes, bytes, str], tuple[bytes, bool, Sequence[Check]]]


def save_file(
    path: Path,
    data: bytes,
    *,
    expected: str | None = None,
    keep_old: bool = False,
    merge: Merge | None = None,
) -> list[Check]:
    """Write a file that xlrel has made, and return what the user must be told of the one that was there.

    Args:
        path: Where to write.
        data: The content. It is saved with a seal.
        expected: As for `write_atomically`.
        keep_old: Keep the old file beside the new one, whoever wrote it.
        merge: Puts the content into the old file, for a format that can hold both.
    """
    expected = version_of(path) if expected is None else expected
    old = _content(path)
    if old and merge:
        data, loses, checks = merge(old, data, path.name)
    else:
        loses, checks = old not in (b"", data) and not is_sealed(old), ()
        data = sealed(data, path.suffix)
    return [*save_edited(path, data, expected=expected, keep_old=keep_old or loses), *checks]


def save_edited(path: Path, data: bytes, *, expected: str | None, keep_old: bool = False) -> list[Check]:
    """Write a file that was made from the one at `path`, and still holds its content. No seal is added."""
    kept = write_atomically(path, data, expected=expected, keep_old=keep_old)
    return [Check("warning", say("saving.kept_beside", path=path, kept=kept))] if kept else []


def _content(path: Path) -> bytes:
    check_writable(path)
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise InputError(say("saving.unreadable", path=path, reason=error.strerror)) from error
