"""One document's share of an asset: what it is given, what comes of it, and keeping its failure to itself."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

from cosmos_corpus.catalog import CatalogEntry
from cosmos_corpus.errors import StoreError
from cosmos_extract.execution.outcome import Outcome


@dataclass(frozen=True)
class Work:
    """A document that a step is due on.

    `inputs` has the folder of each upstream artifact, and for `fetched_pdf` the PDF. A step with files to keep makes
    the folder `output`, whole or not at all (`cosmos_extract.storage.atomic.replacing_folder`).
    """

    document: CatalogEntry
    inputs: Mapping[str, Path]
    output: Path


Outcomes = Iterator[tuple[str, Outcome]]
"""Each with the id of its document."""


def each_document(work: Sequence[Work], function: Callable[[Work], Outcome], threads: int = 1) -> Outcomes:
    """Calls `function` on each document and times it. An exception fails that document, unless a store failed."""
    pool = ThreadPoolExecutor(threads)
    try:
        for future in as_completed([pool.submit(_attempt, function, item) for item in work]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(function: Callable[[Work], Outcome], item: Work) -> tuple[str, Outcome]:
    started = time.perf_counter()
    try:
        outcome = function(item)
    except StoreError:
        raise
    except Exception as error:  # whatever else went wrong, it is this document's failure alone
        outcome = Outcome.of_failure(error)
    outcome.seconds = time.perf_counter() - started
    return item.document.id, outcome
