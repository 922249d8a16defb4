"""A private folder for the files that a library needs on disk, with a clear error when there is no room for it."""

import errno
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from xlrel.checks import InputError
from xlrel.messages import say

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# SQLite's words, which GDAL passes on. A quota or a limit on a file's size gives the second.
_NO_ROOM_IN_WORDS = re.compile("disk is full|disk I/O error|No space left")


class NoScratchSpace(InputError):
    """The temporary folder is full. The file that was being read or written is not to blame."""

    def __init__(self) -> None:
        # `gettempdir` itself fails where no folder has room.
        folder = tempfile.tempdir or os.environ.get("TMPDIR") or os.environ.get("TEMP") or "/tmp"
        super().__init__(say("saving.no_scratch_space", folder=folder))


@contextmanager
def scratch_folder() -> Iterator[str]:
    """Give a temporary folder. Raises NoScratchSpace for any error in the block that a lack of room has caused."""
    try:
        scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    except OSError as error:
        raise NoScratchSpace from error
    with scratch as folder:
        try:
            yield folder
        except Exception as error:
            if _lacks_room(error):
                raise NoScratchSpace from error
            raise


def _lacks_room(error: BaseException | None) -> bool:
    if error is None:
        return False
    in_words = not isinstance(error, InputError) and _NO_ROOM_IN_WORDS.search(str(error))
    return bool(in_words) or getattr(error, "errno", None) in _NO_ROOM or _lacks_room(error.__cause__)
