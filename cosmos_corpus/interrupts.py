"""Handling Ctrl-C and SIGTERM differently for the length of a block."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def interrupts_handled_by(handler: Callable[[int, object], None]) -> Iterator[None]:
    """Does nothing outside the main thread, where no handler runs."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    with ExitStack() as restoring:  # which goes on if a restored handler raises
        for number in numbers:
            restoring.callback(signal.signal, number, signal.getsignal(number))
            signal.signal(number, handler)
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds back both signals until the block ends.

    HTCondor's bindings call Python from C, and crash the process if a signal's handler raises there. That holds for
    reading a ClassAd or an event too. A signal mask would not do, since another thread would take the signal.
    """
    received: list[int] = []
    try:
        with interrupts_handled_by(lambda number, _: received.append(number)):
            yield
    finally:
        if received:
            signal.raise_signal(received[0])
