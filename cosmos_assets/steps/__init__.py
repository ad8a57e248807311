"""Steps: what each asset does to one document. Each module here has `steps(settings) -> list[Step]`.

`cosmos status` loads these modules, so they import Dagster and other heavy packages only inside functions.
"""

from __future__ import annotations

import hashlib
import json
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosmos_corpus.catalog import Entry
from cosmos_corpus.catalog.lineage import Result
from cosmos_corpus.errors import StoreError
from cosmos_extract.errors import DocumentError, PassingError, describe

if TYPE_CHECKING:
    from dagster import AssetExecutionContext


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


@dataclass(frozen=True)
class Work:
    """A document that a step is due on.

    `inputs` has the folder of each upstream artifact, and for `fetched_pdf` the PDF. A step with files to keep makes
    the folder `output`, whole or not at all (`cosmos_extract.storage.artifacts.replacing`).
    """

    document: Entry
    inputs: Mapping[str, Path]
    output: Path


@dataclass(kw_only=True)
class Outcome:
    """What a step made of one document. While `digest` stays the same, nothing downstream runs again.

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


@dataclass(frozen=True, kw_only=True)
class Step:
    """One asset. `run` yields an outcome for each piece of work, or raises to fail the asset as a whole."""

    name: str
    group: str
    description: str
    version: str
    run: Callable[[AssetExecutionContext, Sequence[Work]], Iterable[Outcome]]
    inputs: tuple[str, ...] = ()  # must be done for a document first
    optional_inputs: tuple[str, ...] = ()  # run first if they are in the graph, and count whatever their outcome
    settings: Mapping[str, Any] = field(default_factory=dict)  # all that can change the result, and no secret
    model: str | None = None  # a digest of its weights
    resources: frozenset[str] = frozenset()  # beside `settings`, `catalog` and `artifact_store`, which all steps get
    kinds: frozenset[str] = frozenset()
    required: bool = True  # whether a document is done only once this step is

    @cached_property
    def recipe(self) -> str:
        """A digest of all that decides the result apart from the inputs."""
        return digest_of([self.name, self.version, self.model, dict(self.settings)])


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
            transient=isinstance(error, PassingError) or not isinstance(error, DocumentError),
            trace=None if isinstance(error, DocumentError | OSError) else traceback.format_exc(),
        )
    outcome.seconds = time.perf_counter() - started
    return outcome
