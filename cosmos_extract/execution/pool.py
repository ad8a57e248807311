"""Reused child processes with limits on time and memory, so that a PDF that crashes or hangs its parser fails alone.

The standard library's pools cannot end one task, break as a whole when a child dies, and import the caller's script
again in each child. Here each thread of a thread pool owns one child, watches it, and replaces it when needed.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from multiprocessing import Pipe
from typing import TYPE_CHECKING, Any, TypeVar

import psutil

from cosmos_extract.errors import DocumentError, TransientError

if TYPE_CHECKING:
    from cosmos_extract.settings import ExtractSettings

Item = TypeVar("Item")
Result = TypeVar("Result")

WATCH_EVERY_SECONDS = 0.1
REPLACE_AT_MEMORY_SHARE = 0.5
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would hand each page image back to the kernel and fault the next one in: 4 ms a page.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(16 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cpu_seconds() -> float:
    """CPU time of this process and of the programs that it has run."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class _Child:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        search_path = os.pathsep.join(path or "." for path in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cosmos_extract.execution.pool_child", str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD | KEEP_FREED_MEMORY | {"PYTHONPATH": search_path},
            start_new_session=True,  # Ctrl-C reaches the parent alone, and a kill reaches Tesseract too
        )
        theirs.close()

    def megabytes(self) -> float:
        try:
            return float(psutil.Process(self.process.pid).memory_info().rss / 2**20)
        except psutil.Error:
            return 0.0

    def kill(self) -> None:
        if self.process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class WorkerPool:
    """Runs importable functions in up to `workers` processes, which start when first needed. Safe across threads.

    A future raises `DocumentError` when its call passed the memory limit, and `TransientError` when its process died or
    ran out of time, which a busy machine can cause too.
    """

    def __init__(self, workers: int, settings: ExtractSettings) -> None:
        self.workers = workers
        self._seconds, self._megabytes = settings.max_document_seconds, settings.max_worker_megabytes
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="cosmos-worker")
        self._children: dict[int, _Child] = {}
        self._closing = threading.Event()

    def __enter__(self) -> WorkerPool:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End all processes, with whatever they are doing."""
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        while self._children:
            self._children.popitem()[1].kill()

    def submit(self, function: Callable[..., Result], *arguments: object) -> Future[Result]:
        return self._threads.submit(self._call, function, arguments)

    def each(
        self, function: Callable[..., Result], items: Iterable[Item], *arguments: object
    ) -> Iterator[tuple[Item, Future[Result]]]:
        """Call `function(item, *arguments)` for each item, and yield the items as they finish."""
        waiting = iter(items)
        running: dict[Future[Result], Item] = {}
        while True:
            for item in islice(waiting, 2 * self.workers - len(running)):
                running[self.submit(function, item, *arguments)] = item
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future

    def _call(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> Any:
        thread = threading.get_ident()
        child = self._children.get(thread)
        if child is None or child.process.poll() is not None:
            child = self._children[thread] = _Child()
        try:
            child.connection.send((function, arguments))
            self._watch(child)
            succeeded, value = child.connection.recv()
        except (EOFError, OSError):
            child.kill()
            code = child.process.returncode
            cause = signal.Signals(-code).name if code < 0 else f"exit code {code}"
            raise TransientError(f"the process that was reading it ended unexpectedly ({cause})") from None
        except DocumentError:
            child.kill()
            raise
        if child.megabytes() > REPLACE_AT_MEMORY_SHARE * self._megabytes:
            child.kill()
        if not succeeded:
            raise value
        return value

    def _watch(self, child: _Child) -> None:
        deadline = time.monotonic() + self._seconds
        while not child.connection.poll(WATCH_EVERY_SECONDS):
            if self._closing.is_set():
                raise TransientError("the work was interrupted")
            if time.monotonic() > deadline:
                raise TransientError(f"reading it took over the limit of {self._seconds:g} s (max_document_seconds)")
            if child.megabytes() > self._megabytes:
                raise DocumentError(f"reading it took over the limit of {self._megabytes} MB (max_worker_megabytes)")
