"""One document's share of an asset: what it is given, what comes of it, and keeping its failure to itself."""

import time
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path

from cosmos_corpus.catalog import Entry
from cosmos_corpus.catalog.lineage import Result
from cosmos_corpus.errors import StoreError
from cosmos_extract.errors import DocumentError, TransientError, describe
from cosmos_extract.execution import worker


@dataclass(frozen=True)
class Work:
    """A document that a step is due on.

    `inputs` has the folder of each upstream artifact, and for `fetched_pdf` the PDF. A step with files to keep makes
    the folder `output`, whole or not at all (`cosmos_extract.storage.atomic.replacing_folder`).
    """

    document: Entry
    inputs: Mapping[str, Path]
    output: Path


@dataclass(kw_only=True)
class Outcome:
    """What a step made of one document. While `digest` stays the same, nothing downstream runs again.

    A step that keeps files gives the digest of their folder (`artifacts.digest`), by which they are later verified.

    A `transient` failure is tried again, up to `max_attempts` times. A skipped document is outside the step's subset.
    """

    document_id: str
    result: Result = "done"
    digest: str = ""
    counts: Mapping[str, int | float | str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    seconds: float = 0.0
    error: str | None = None
    transient: bool = False
    trace: str | None = None


def from_worker(document_id: str, outcome: worker.Outcome) -> Outcome:
    return Outcome(
        document_id=document_id,
        result="failed" if outcome.error else "done",
        digest=outcome.digest or "",
        counts=outcome.counts,
        warnings=outcome.warnings,
        seconds=outcome.seconds,
        error=outcome.error,
        transient=outcome.transient or outcome.trace is not None,
        trace=outcome.trace,
    )


def each_document(work: Sequence[Work], function: Callable[[Work], Outcome], threads: int = 1) -> Iterator[Outcome]:
    """Calls `function` on each document and times it. An exception fails that document, unless a store failed."""
    pool = ThreadPoolExecutor(threads)
    try:
        for future in as_completed([pool.submit(_attempt, function, item) for item in work]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(function: Callable[[Work], Outcome], item: Work) -> Outcome:
    started = time.perf_counter()
    try:
        outcome = function(item)
    except StoreError:
        raise
    except Exception as error:  # whatever else went wrong, it is this document's failure alone
        outcome = Outcome(
            document_id=item.document.id,
            result="failed",
            error=describe(error),
            transient=isinstance(error, TransientError) or not isinstance(error, DocumentError),
            trace=None if isinstance(error, DocumentError | OSError) else traceback.format_exc(),
        )
    outcome.seconds = time.perf_counter() - started
    return outcome
