"""Running the asset graph on corrected documents at a curator's request, in one child process at a time."""

import subprocess
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor


class Processor:
    """`command`, followed by document ids, brings them up to date. Its last line on stderr says why it failed."""

    def __init__(self, command: Sequence[str]) -> None:
        self._command = command
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="cosmos-processor")
        self._lock = threading.Lock()
        self._waiting: set[str] = set()
        self._running: set[str] = set()
        self._errors: dict[str, str] = {}
        self._process: subprocess.Popen[str] | None = None

    def request(self, document_id: str) -> None:
        with self._lock:
            self._waiting.add(document_id)
            self._errors.pop(document_id, None)
        self._thread.submit(self._run)

    def busy_with(self, document_id: str) -> bool:
        with self._lock:
            return document_id in self._waiting or document_id in self._running

    def error_of(self, document_id: str) -> str | None:
        return self._errors.get(document_id)

    def close(self) -> None:
        with self._lock:
            self._waiting.clear()
            if self._process:
                self._process.terminate()
        self._thread.shutdown(cancel_futures=True)

    def _run(self) -> None:
        with self._lock:
            if not self._waiting:
                return
            self._running, self._waiting = self._waiting, set()
            self._process = process = subprocess.Popen(
                [*self._command, *self._running],
                stdin=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
            )
        complaint = process.communicate()[1].strip().rpartition("\n")[2]
        with self._lock:
            if process.returncode:
                self._errors |= dict.fromkeys(self._running, complaint or "Processing ended unexpectedly.")
            self._running, self._process = set(), None
