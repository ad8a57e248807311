"""Keeping the logs of the services and the embedded database small."""

import contextlib
import fcntl
import shutil
from pathlib import Path

MAX_BYTES = 10_000_000
KEPT_FILES = 3


def rotate_logs(home: Path) -> None:
    """Rotates those that are full. A failure, as on a full disk, must not stop the caller's own work."""
    for log in [*home.glob("services/*.log"), home / "postgres" / "server.log"]:
        with contextlib.suppress(OSError):
            rotate(log, MAX_BYTES)


def rotate(log: Path, above_bytes: int = 0) -> None:
    """Moves the text to `NAME.1`, and older files up by one. The log stays in place, as its writers hold it open."""
    with log.open("rb+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if log.stat().st_size <= above_bytes:
            return
        older = [log.with_name(f"{log.name}.{number}") for number in range(1, KEPT_FILES + 1)]
        for source, destination in zip(older[-2::-1], older[:0:-1], strict=True):
            if source.exists():
                source.replace(destination)
        with older[0].open("wb") as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            file.truncate(0)
