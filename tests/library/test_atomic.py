"""Files and folders are written whole or not at all, and are on the disk before they have their name."""

import errno
import os
from pathlib import Path

import pytest

from cosmos_extract.storage import atomic


@pytest.fixture
def flushes(monkeypatch, tmp_path):
    """For each flush, the file's inode and whether `out` had appeared yet."""
    seen, fsync = [], os.fsync

    def watch(descriptor):
        seen.append((os.fstat(descriptor).st_ino, any(tmp_path.rglob("out"))))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watch)
    return seen


def test_a_file_is_flushed_before_it_is_renamed_and_its_folder_after(tmp_path, flushes):
    atomic.write_bytes(tmp_path / "out", b"whole")
    assert flushes == [((tmp_path / "out").stat().st_ino, False), (tmp_path.stat().st_ino, True)]
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("out", b"whole")]


def test_all_of_a_folder_and_its_new_parents_are_flushed_before_it_is_renamed(tmp_path, flushes):
    out = tmp_path / "a" / "b" / "out"
    with atomic.replacing_folder(out) as draft:
        (draft / "crops").mkdir()
        (draft / "crops" / "one.png").write_bytes(b"1")
        (draft / "page.html").write_bytes(b"2")
    before = {path.stat().st_ino for path in (tmp_path, tmp_path / "a", out, *out.rglob("*"))}
    assert set(flushes[:-1]) == {(inode, False) for inode in before}
    assert flushes[-1] == (out.parent.stat().st_ino, True)


def fail(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_flush_that_fails_keeps_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "out").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        atomic.write_bytes(tmp_path / "out", b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("out", b"old")]


@pytest.mark.parametrize("failing", ["flush", "rename"])
def test_a_folder_that_cannot_be_put_in_place_leaves_the_old_one(tmp_path, monkeypatch, failing):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "old.txt").touch()
    rename = Path.rename
    with pytest.raises(OSError, match="No space"), atomic.replacing_folder(tmp_path / "out") as draft:
        (draft / "new.txt").touch()
        if failing == "flush":
            monkeypatch.setattr(os, "fsync", fail)
        else:
            monkeypatch.setattr(Path, "rename", lambda path, to: fail() if path == draft else rename(path, to))
    assert [path.name for path in sorted(tmp_path.rglob("*"))] == ["out", "old.txt"]


def test_a_file_system_that_cannot_flush_a_folder_still_takes_files(tmp_path, monkeypatch):
    def only_files(descriptor):
        if os.path.samestat(os.fstat(descriptor), tmp_path.stat()):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", only_files)
    atomic.write_bytes(tmp_path / "out", b"whole")
    assert (tmp_path / "out").read_bytes() == b"whole"
