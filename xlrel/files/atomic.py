"""Replace a file in one step, and only if nobody else has saved it meanwhile.

A full disk or a kill leaves the file either as it was or as it should be.
"""

import errno
import hashlib
import os
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from xlrel.checks import InputError
from xlrel.messages import say

_LOCK_NAME = ".xlrel-lock.tmp"
_CURES = {
    errno.EBUSY: f"another program is saving there. Try again, and delete {_LOCK_NAME} if a crash left it",
    errno.ENOSPC: "the disk is full. Free some space, or save to another disk",
    errno.EDQUOT: "your share of the disk is used up. Free some space, or save to another disk",
    errno.EROFS: "the disk is read-only. Save to another folder",
    errno.EACCES: "it is open in another program, or you may not write there. Close it, or save elsewhere",
}
_LOCK_WAIT = 30.0  # seconds; another command holds the lock only while it compares and renames
_attempted: ContextVar[dict[Path, str]] = ContextVar("attempted")


class FileChanged(InputError):
    """A save was refused, since it would have replaced someone else's."""


def version_of(content: str | os.PathLike[str] | bytes) -> str:
    """A digest of a file's content, or "" if there is no file to read.

    A file's date would not do: some disks keep it to two seconds, and a copy may bring its own.
    """
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with suppress(OSError):
        if os.path.isfile(content):
            with open(content, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Whether two paths lead to one file or folder that exists, whatever their links and their letter case."""
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)


@contextmanager
def recording_saves() -> Iterator[Callable[[], list[Path]]]:
    """Give a function that lists the files saved in this block.

    It looks at the files themselves, so it is right wherever Ctrl+C has cut in.
    """
    attempted: dict[Path, str] = {}
    token = _attempted.set(attempted)
    try:
        yield lambda: [path for path, version in attempted.items() if version_of(path) == version]
    finally:
        _attempted.reset(token)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError if saving to `path` is bound to fail, so that nobody waits for a result in vain."""
    path = Path(path)
    try:
        obstacle = _obstacle(path, Path(os.path.realpath(path)))
    except OSError as error:
        obstacle = _cure(error)
    if obstacle:
        raise InputError(f"{path} cannot be saved: {obstacle}.")


def write_atomically(
    path: str | os.PathLike[str], data: bytes, *, expected: str | None = None, keep_old: bool = False
) -> Path | None:
    """Write a file, keeping the permissions, owner and links of the one that it replaces.

    Raises FileChanged unless that one still has the `expected` version. By default this is its version now.
    With `keep_old` it is first copied beside itself, and the copy's path is returned. Commands write through
    `keeping`, which decides that.
    """
    expected = version_of(path) if expected is None else expected
    check_writable(path)
    real = Path(os.path.realpath(path))
    draft = _spare_name(real)
    old = None
    try:
        old = real.stat() if real.exists() else None
        # A private workbook must not be readable by others while its successor is being written.
        _write_new(draft, data, 0o600 if old else 0o666)
        if old:
            _copy_permissions(real, old, draft)
        _attempted.get({})[Path(path)] = version_of(data)
        with _locked(real), ExitStack() as keeping:
            kept = keeping.enter_context(_kept_beside(real, old, expected)) if old and keep_old else None
            check_writable(path)  # it may have been opened in a spreadsheet meanwhile
            _check_unchanged(path, expected)
            if old and old.st_nlink > 1:
                _replace_linked(draft, real, data)
            else:
                _replace(draft, real)
        return Path(path).with_name(kept.name) if kept and not os.path.islink(path) else kept
    except OSError as error:
        stranded = _is_only_copy(draft, real, old)
        outcome = f"Its content is now in {draft}: rename that" if stranded else "Nothing was changed"
        raise InputError(f"{path} cannot be saved: {_cure(error)}. {outcome}.") from error
    finally:
        if not _is_only_copy(draft, real, old):
            with suppress(OSError):
                draft.unlink()


def keep_copy(path: Path) -> Path:
    """Keep a file as it is now beside itself, before a spreadsheet changes it, and return the copy."""
    try:
        with _kept_beside(path, path.stat(), version_of(path)) as kept:
            return kept
    except OSError as error:
        raise InputError(say("saving.not_kept", path=path, reason=error.strerror)) from error


@contextmanager
def _kept_beside(real: Path, old: os.stat_result, version: str) -> Iterator[Path]:
    """Copy a file to NAME.kept-1.SUFFIX, or the next free number. An equal copy that is there already serves.

    The copy is taken away again if the block fails and leaves the file as it was.
    """
    for number in count(1):
        kept = real.with_name(f"{real.stem}.kept-{number}{real.suffix}")
        if not os.path.lexists(kept):
            break
        if version_of(kept) == version and not kept.samefile(real):
            yield kept
            return
    draft = _spare_name(real)
    try:
        _write_new(draft, real.read_bytes(), 0o600)
        _copy_permissions(real, old, draft)
        with suppress(OSError):
            os.utime(draft, ns=(old.st_atime_ns, old.st_mtime_ns))
        _attempted.get({})[kept] = version
        os.rename(draft, kept)
        yield kept
    except BaseException:
        with suppress(OSError):
            if version_of(kept) == version_of(real):
                kept.unlink()
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def _check_unchanged(path: str | os.PathLike[str], expected: str) -> None:
    """Other programs take no lock of ours, so a save while the content is being compared counts too."""
    before = _identity(path)
    if version_of(path) != expected or _identity(path) != before:
        raise FileChanged(
            f"{path} was changed by someone else while xlrel was working, and is left as it is. "
            "Try again, or save under another name."
        )


def _identity(path: str | os.PathLike[str]) -> tuple[int, int, int] | None:
    with suppress(FileNotFoundError):
        found = os.stat(path)
        return found.st_ino, found.st_size, found.st_mtime_ns
    return None


@contextmanager
def _locked(real: Path) -> Iterator[None]:
    """Keep other xlrel commands from replacing the file. The system frees the lock if this one is killed."""
    deadline = time.monotonic() + _LOCK_WAIT
    while True:
        with ExitStack() as held:
            if _try_lock(real, held):
                yield
                return
        if time.monotonic() > deadline:
            raise OSError(errno.EBUSY, "locked")
        time.sleep(0.02)


def _try_lock(real: Path, held: ExitStack) -> bool:
    """False if the lock is taken. On a file system that has no locks, comparing versions has to do."""
    try:
        if sys.platform == "win32":
            # Windows deletes a temporary file with its last handle.
            flags = os.O_CREAT | os.O_TEMPORARY | os.O_RDWR
            handle = os.open(real.with_name(_LOCK_NAME), flags | os.O_EXCL)
            held.callback(os.close, handle)
        else:
            import fcntl

            # The folder is locked, since the file may not exist yet, and is another one after each save.
            handle = os.open(real.parent, os.O_RDONLY)
            held.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Windows denies access to a lock that is just being deleted.
        denied = sys.platform == "win32" and isinstance(error, PermissionError)
        return not (denied or isinstance(error, FileExistsError | BlockingIOError))
    return True


def _is_only_copy(draft: Path, real: Path, old: os.stat_result | None) -> bool:
    """Windows' ReplaceFile can fail after it has deleted the old file."""
    return old is not None and os.path.exists(draft) and not os.path.exists(real)


def _obstacle(path: Path, real: Path) -> str | None:
    if not real.parent.is_dir():
        return f"there is no folder {real.parent}. Make it, or save to another folder"
    if real.exists():
        if not real.is_file():
            return "it is a folder or a device, not a file. Give the name of a file"
        if not real.stat().st_mode & 0o222 or not os.access(real, os.W_OK):
            return "it is read-only. Allow writing to it, or save under another name"
        real.open("r+b").close()
        # SQLite would apply such a log to the new file, and damage it.
        if any(os.path.exists(f"{real}-{log}") for log in ("wal", "journal")):
            return "it is open in a GIS. Close it there. If it is not open, open it in the GIS and close it again"
        if lock := _lock_file(path) or _lock_file(real):
            return (
                "it is open in Excel or Calc. Close it, or use the xlrel button there. "
                f"If it is not open, delete the hidden file {lock.name} beside it"
            )
    if not os.access(real.parent, os.W_OK | os.X_OK):
        return "you may not write in its folder. Save to another folder"
    return None


def _lock_file(path: Path) -> Path | None:
    """Windows itself refuses to open a workbook in use, and there a lock file is often left from a crash."""
    names = () if sys.platform == "win32" else (f"~${path.name}", f".~lock.{path.name}#")
    return next((path.with_name(name) for name in names if os.path.exists(path.with_name(name))), None)


def _cure(error: OSError) -> str:
    return _CURES.get(error.errno or 0) or f"{error.strerror or error}. Save to another place"


def _spare_name(real: Path) -> Path:
    return real.with_name(f".xlrel-{os.urandom(6).hex()}.tmp")


def _write_new(path: Path, data: bytes, mode: int) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _copy_permissions(real: Path, old: os.stat_result, draft: Path) -> None:
    """As far as the file system and the user's rights allow: only root may give a file away."""
    if sys.platform != "win32":
        for owner in (-1, old.st_uid):
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
    with suppress(OSError):
        os.chmod(draft, stat.S_IMODE(old.st_mode))
        shutil.copystat(real, draft)  # on Linux this brings the access control list too
        os.utime(draft)


def _replace(draft: Path, real: Path) -> None:
    if sys.platform == "win32":
        import ctypes

        # Unlike a rename, ReplaceFile keeps the access control list and the attributes.
        if ctypes.windll.kernel32.ReplaceFileW(str(real), str(draft), None, 0, None, None):
            return
    os.replace(draft, real)


def _replace_linked(draft: Path, real: Path, data: bytes) -> None:
    """A rename would part the file from its other hard links, so its content has to be overwritten.

    The draft stands in under the file's name meanwhile, so that this name always holds a whole file.
    """
    shared = _spare_name(real)
    os.link(real, shared)
    try:
        before = shared.read_bytes()
        os.replace(draft, real)
        try:
            _overwrite(shared, data)
        except BaseException:
            _overwrite(shared, before)
            os.replace(shared, real)
            raise
        os.replace(shared, real)
    finally:
        shared.unlink(missing_ok=True)


def _overwrite(path: Path, data: bytes) -> None:
    with path.open("r+b") as file:
        file.write(data)
        file.truncate()
        file.flush()
        os.fsync(file.fileno())
