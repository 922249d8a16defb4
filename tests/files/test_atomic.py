import errno
import os
import stat
import subprocess
import sys

import pytest

from xlrel.checks import InputError
from xlrel.files.atomic import write_atomically

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and limits")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "book.xlsx").write_bytes(b"old")
    return tmp_path / "book.xlsx"


def assert_refused(path, cure, others=()):
    with pytest.raises(InputError, match=cure):
        write_atomically(path, b"newer")
    assert path.read_bytes() == b"old"
    assert set(path.parent.iterdir()) == {path, *others}


def in_another_process(path, before):
    program = f"import os, sys\nfrom xlrel.files.atomic import write_atomically\n{before}\n"
    program += "write_atomically(sys.argv[1], bytes(100_000))"
    return subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True)


def failing(code, after=0):
    calls = iter(range(after + 1))

    def call(*_):
        if next(calls, None) == after:
            raise OSError(code, os.strerror(code))

    return call


def test_a_file_is_replaced_and_nothing_is_left_beside_it(path):
    write_atomically(path, b"newer")
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"newer", [path])


def test_a_read_only_file_is_left_whole(path):
    path.chmod(0o444)
    assert_refused(path, "read-only")


@posix_only
@pytest.mark.parametrize("name", ["~$book.xlsx", ".~lock.book.xlsx#"])
def test_a_workbook_that_is_open_is_left_whole(path, name):
    path.with_name(name).touch()
    assert_refused(path, "open in Excel or Calc", [path.with_name(name)])


def test_a_file_that_windows_holds_open_is_left_whole(path, monkeypatch):
    monkeypatch.setattr("xlrel.files.atomic._replace", failing(errno.EACCES))
    assert_refused(path, "open in another program")


def test_a_full_disk_leaves_the_file_whole(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    assert_refused(path, "the disk is full")


@posix_only
def test_a_write_that_the_system_stops_part_way_leaves_the_file_whole(path):
    done = in_another_process(
        path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))"
    )
    assert "Nothing was changed" in done.stderr
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"old", [path])


def test_a_kill_in_mid_write_leaves_the_file_whole(path):
    assert in_another_process(path, "os.fsync = lambda _: os._exit(9)").returncode == 9
    assert path.read_bytes() == b"old"


def test_a_missing_folder_or_a_folder_in_the_way_is_named(tmp_path):
    with pytest.raises(InputError, match="there is no folder"):
        write_atomically(tmp_path / "nowhere" / "book.xlsx", b"")
    with pytest.raises(InputError, match="it is a folder"):
        write_atomically(tmp_path, b"")


@posix_only
def test_permissions_and_the_owner_are_kept_but_not_the_date(path):
    path.chmod(0o640)
    os.utime(path, (1, 1))
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    before = path.stat()
    write_atomically(path, b"newer")
    after = path.stat()
    assert (stat.S_IMODE(after.st_mode), after.st_uid, after.st_gid) == (0o640, before.st_uid, before.st_gid)
    assert after.st_mtime > 1


@posix_only
def test_a_new_file_gets_the_usual_permissions(path):
    write_atomically(path.with_name("new.xlsx"), b"")
    assert path.with_name("new.xlsx").stat().st_mode == path.stat().st_mode


@posix_only
def test_a_symbolic_link_stays_one(path):
    link = path.with_name("link.xlsx")
    link.symlink_to(path.name)
    write_atomically(link, b"newer")
    assert (link.is_symlink(), path.read_bytes()) == (True, b"newer")


def test_hard_links_stay_one_file(path):
    twin = path.with_name("twin.xlsx")
    os.link(path, twin)
    write_atomically(path, b"n")
    assert (twin.samefile(path), twin.read_bytes(), len(list(path.parent.iterdir()))) == (True, b"n", 2)


def test_a_full_disk_leaves_hard_links_whole_and_one(path, monkeypatch):
    twin = path.with_name("twin.xlsx")
    os.link(path, twin)
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC, after=1))
    assert_refused(path, "the disk is full", [twin])
    assert twin.samefile(path)


def test_a_replacement_that_fails_half_way_keeps_the_only_copy(path, monkeypatch):
    def delete_and_fail(draft, real):
        real.unlink()
        raise OSError(errno.EACCES, "held by a virus scanner")

    monkeypatch.setattr("xlrel.files.atomic._replace", delete_and_fail)
    with pytest.raises(InputError) as caught:
        write_atomically(path, b"newer")
    (copy,) = path.parent.iterdir()
    assert copy.read_bytes() == b"newer" and copy.name in str(caught.value)
