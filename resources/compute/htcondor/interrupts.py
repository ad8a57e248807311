"""Keeping Ctrl-C out of HTCondor's bindings."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds back SIGINT and SIGTERM until the block ends.

    The bindings call Python from C, and crash the process if a signal's handler raises there. That holds for reading
    a ClassAd or an event too. A signal mask would not do, since another thread would take the signal.
    """
    received: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    try:
        with ExitStack() as restoring:  # which goes on if a restored handler raises
            for number in numbers:
                restoring.callback(signal.signal, number, signal.getsignal(number))
                signal.signal(number, lambda number, _: received.append(number))
            yield
    finally:
        if received:
            signal.raise_signal(received[0])
