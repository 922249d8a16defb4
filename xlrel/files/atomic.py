"""Replace a file in one step, so that a full disk or a kill leaves it either as it was or as it should be."""

import errno
import os
import secrets
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path

from xlrel.checks import InputError

_CURES = {
    errno.ENOSPC: "the disk is full. Free some space, or save to another disk",
    errno.EDQUOT: "your share of the disk is used up. Free some space, or save to another disk",
    errno.EROFS: "the disk is read-only. Save to another folder",
    errno.EACCES: "it is open in another program, or you may not write there. Close it, or save elsewhere",
}


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError if saving to `path` is bound to fail, so that nobody waits for a result in vain."""
    path = Path(path)
    try:
        obstacle = _obstacle(path, Path(os.path.realpath(path)))
    except OSError as error:
        obstacle = _cure(error)
    if obstacle:
        raise InputError(f"{path} cannot be saved: {obstacle}.")


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file, keeping the permissions, owner and links of the one that it replaces."""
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
        if old and old.st_nlink > 1:
            _replace_linked(draft, real, data)
        else:
            _replace(draft, real)
    except OSError as error:
        stranded = _is_only_copy(draft, real, old)
        outcome = f"Its content is now in {draft}: rename that" if stranded else "Nothing was changed"
        raise InputError(f"{path} cannot be saved: {_cure(error)}. {outcome}.") from error
    finally:
        if not _is_only_copy(draft, real, old):
            with suppress(OSError):
                draft.unlink()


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
    return real.with_name(f".xlrel-{secrets.token_hex(6)}.tmp")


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
