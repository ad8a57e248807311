"""What one stage, asset or custom task made of one document."""

from __future__ import annotations

import traceback
from typing import Literal

from msgspec import Struct, field

from cosmos_extract.errors import DocumentError, TransientError, describe

Result = Literal["done", "failed", "skipped"]
OutcomeCounts = dict[str, int | float | str]


class Outcome(Struct, kw_only=True):
    """While `digest` stays the same, nothing downstream runs again. Jobs send their outcomes back as JSON.

    A step that keeps files gives the digest of their folder (`artifacts.digest`), by which they are later verified.
    """

    stage: str = ""  # set by workers, whose one task may run several
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    digest: str | None = None
    counts: OutcomeCounts = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    title: str | None = None
    skipped: bool = False  # the document is outside a custom task's subset
    error: str | None = None
    transient: bool = field(default=False, name="passing")  # a retry may cure it; released jobs use the other name
    trace: str | None = None  # set for a fault in COSMOS

    @classmethod
    def of_failure(cls, error: Exception, stage: str = "") -> Outcome:
        """Only a fault of the document itself is permanent."""
        expected = isinstance(error, DocumentError | OSError)
        return cls(
            stage=stage,
            error=describe(error) or type(error).__name__,
            transient=isinstance(error, TransientError) or not isinstance(error, DocumentError),
            trace=None if expected else "".join(traceback.format_exception(error)),
        )

    @property
    def result(self) -> Result:
        if self.error:
            return "failed"
        return "skipped" if self.skipped else "done"
