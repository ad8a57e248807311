"""Calls that misbehave in a worker, as a parser can."""

import os
import signal
import time


def behave(how):
    if how == "crash":
        os.kill(os.getpid(), signal.SIGSEGV)
    if how == "hang":
        time.sleep(3600)
    if how == "grow":
        _held = b"x" * (400 << 20)
        time.sleep(3600)
    if how == "raise":
        raise KeyError("glyph")
    return os.getpid()
