"""The loop that a process of `WorkerPool` runs."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import signal
import sys
from multiprocessing.connection import Connection
from pathlib import Path

from cosmos_extract.errors import DocumentError, TransientError, describe

PR_SET_PDEATHSIG = 1


def serve(connection: Connection) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # even a hung parser ends with its parent
        with contextlib.suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("500")  # out of memory, this goes before the database
    gc.set_threshold(200_000, 20, 100)  # a page makes many small objects and few cycles
    modules = 0
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            function, arguments = connection.recv()
            try:
                reply = True, function(*arguments)
            except DocumentError as error:
                reply = False, error
            except Exception as error:  # the caller gets the cause, and this process stays in service
                kind = TransientError if isinstance(error, OSError | MemoryError) else DocumentError
                reply = False, kind(describe(error))
            connection.send(reply)
            if len(sys.modules) != modules:  # spare later collections the walk through what was just imported
                modules = len(sys.modules)
                gc.collect()
                gc.freeze()


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
