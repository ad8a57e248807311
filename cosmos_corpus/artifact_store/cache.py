"""The home's `cache` folder: copies that can be made again, in a folder for each document.

The documents that were used longest ago are dropped once it is over its limit. Any number of processes may share it.
"""

import fcntl
import os
import shutil
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cosmos_corpus.errors import StoreError

FOLDER, HOLDS = "cache", "holds"
RECENT_SECONDS = 10
"""A document that was asked for this recently stays, since its file may be about to be opened."""
TRIMS_PER_FILL = 10


class Cache:
    def __init__(self, home: Path, limit_bytes: int) -> None:
        self.folder, self._limit = home / FOLDER, limit_bytes
        self._added = limit_bytes  # what other processes have added is unknown, so the first addition trims
        self._trimming = threading.Lock()

    def of(self, document_id: str) -> Path:
        """A document's folder, which need not exist. It now counts as just used."""
        with suppress(OSError):
            os.utime(self.folder / document_id)
        return self.folder / document_id

    @contextmanager
    def filling(self, path: Path) -> Iterator[Path]:
        """Gives a place for a file or folder, which then becomes `path`, unless another process was quicker."""
        draft = path.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            with self.holding([path.relative_to(self.folder).parts[0]]):
                path.parent.mkdir(parents=True, exist_ok=True)
                yield draft
                if draft.exists():
                    try:
                        draft.replace(path)
                    except OSError:
                        if not path.exists():
                            raise
                    self.note(path)
        except OSError as error:
            raise StoreError(f"Cannot write to {self.folder}: {error.strerror}") from error
        finally:
            discard(draft)

    def note(self, added: Path) -> None:
        """Counts a new file or folder, and trims the cache each time that a tenth of its limit has been added."""
        self._added += size_of(added)
        if self._added * TRIMS_PER_FILL >= self._limit:
            self.trim()

    @contextmanager
    def holding(self, ids: Iterable[str]) -> Iterator[None]:
        """No process drops these documents meanwhile. A killed holder's lock goes with it."""
        names, hold = list(ids), self.folder / HOLDS / uuid.uuid4().hex
        try:
            hold.parent.mkdir(parents=True, exist_ok=True)
            file = hold.open("w")
        except OSError as error:
            raise StoreError(f"Cannot write to {self.folder}: {error.strerror}") from error
        with file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX)
                print(*names, file=file, flush=True)
                for name in names:  # a trim that is under way has not seen this hold
                    self.of(name)
                yield
            finally:
                for name in names:
                    self.of(name)
                hold.unlink(missing_ok=True)

    def trim(self) -> None:
        with self._trimming:
            self._added = 0
            sizes = {path: size_of(path) for path in self.folder.glob("*") if path.name != HOLDS}
            excess, held = sum(sizes.values()) - self._limit, self._held()
            for path in sorted(sizes, key=_last_used):
                if excess > 0 and path.name not in held and _last_used(path) < time.time() - RECENT_SECONDS:
                    discard(path)
                    excess -= sizes[path]

    def _held(self) -> set[str]:
        held = set[str]()
        for hold in (self.folder / HOLDS).glob("*"):
            with suppress(FileNotFoundError), hold.open() as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                except BlockingIOError:
                    held.update(file.read().split())
                else:
                    if _last_used(hold) < time.time() - RECENT_SECONDS:
                        hold.unlink()
        return held


def discard(path: Path) -> None:
    """Deletes a file or a folder. A folder first loses its name, so that nobody finds a part of it."""
    with suppress(FileNotFoundError):
        if path.is_dir():
            shutil.rmtree(path.rename(path.with_name(f".{uuid.uuid4().hex}.partial")), ignore_errors=True)
        else:
            path.unlink()


def size_of(path: Path) -> int:
    """The bytes of a file, or of the files in a folder."""
    total = 0
    for each in [path] if path.is_file() else (Path(top, name) for top, _, names in os.walk(path) for name in names):
        with suppress(FileNotFoundError):
            total += each.lstat().st_size
    return total


def _last_used(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except FileNotFoundError:
        return 0
