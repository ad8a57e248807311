"""Failures that are reported to the user as a sentence, with no traceback."""


class DocumentError(Exception):
    """This document cannot be read, and trying again will not help."""


class TransientError(DocumentError):
    """The cause lies with the machine, such as a missing program or a killed process: a retry may succeed."""


def describe(error: BaseException) -> str:
    """The cause of a failure, in one line."""
    if isinstance(error, DocumentError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"a fault in COSMOS ({type(error).__name__}: {error})"


class EquationError(ValueError):
    """An equation cannot be given as a SymPy relation. The message says why."""
