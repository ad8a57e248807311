"""Shrinking a home's files, and moving them to S3. Neither changes what they say, so nothing becomes stale.

Both go one document at a time, leave every document usable at every moment, and pass quickly over what is done.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.artifact_store.cache import size_of
from cosmos_corpus.artifact_store.home import artifact_key, pdf_key
from cosmos_corpus.artifact_store.s3 import S3Store
from cosmos_corpus.catalog import CatalogEntry
from cosmos_corpus.catalog.lineage import Statuses
from cosmos_corpus.errors import UsageError
from cosmos_corpus.maintenance.cleaning import note_changes
from cosmos_corpus.maintenance.dagster_history import DagsterHistory
from cosmos_corpus.pipeline.steps import TERM_MENTIONS
from cosmos_corpus.stores import Stores
from cosmos_extract.errors import describe
from cosmos_extract.execution.pool import usable_cores
from cosmos_extract.html.stage import WebPage
from cosmos_extract.stages import STAGES
from cosmos_extract.storage import artifacts, compact

COMPACT_STEPS = (*STAGES, TERM_MENTIONS.name)
BUSY = "a run is working on its batch"
LOCK = "relocation"
UPLOADS_PER_WORKER = 4


@dataclass
class Relocated:
    """`left` says, by name, why a document or a part of it is as it was."""

    documents: int = 0
    bytes_before: int = 0
    bytes_after: int = 0
    left: dict[str, str] = field(default_factory=dict)


def shrink(stores: Stores, on_done: Callable[[], object] = lambda: None) -> Relocated:
    """Turns the plain artifacts in the home compact."""
    return _each_document(stores, _shrink_document, 1, on_done)


def move_to_s3(stores: Stores, on_done: Callable[[], object] = lambda: None) -> Relocated:
    """Shrinks each document, uploads it, and only then deletes it from the home."""
    if not isinstance(stores.artifacts, S3Store):
        raise UsageError("Say where to move the files: set s3_url in cosmos.toml, or COSMOS_S3_URL.")
    stores.follow_home()
    return _each_document(stores, partial(_move_document, stores.artifacts), UPLOADS_PER_WORKER, on_done)


def _each_document(
    stores: Stores,
    work: Callable[[Stores, CatalogEntry], Relocated],
    threads_per_worker: int,
    on_done: Callable[[], object],
) -> Relocated:
    history, total = DagsterHistory(stores.server.dagster), Relocated()

    def attempt(entry: CatalogEntry) -> Relocated:
        keys = (pdf_key(entry.id), pdf_key(entry.id, ".json"), artifact_key(entry.id))
        if not any((stores.settings.home / key).exists() for key in keys):
            return Relocated()
        if history.is_running(entry.batch):
            return Relocated(left={entry.name: BUSY})
        try:
            return work(stores, entry)
        except OSError as error:
            return Relocated(left={entry.name: describe(error)})

    stores.artifacts.check()
    pool = ThreadPoolExecutor((stores.settings.workers or usable_cores()) * threads_per_worker)
    with stores.catalog.database.lock(LOCK):
        try:
            for entries in stores.catalog.documents.each():
                with stores.catalog.database.lock("backup"):  # a backup would miss files that move under it
                    for each in pool.map(attempt, entries):
                        total.documents += each.documents
                        total.bytes_before += each.bytes_before
                        total.bytes_after += each.bytes_after
                        total.left |= each.left
                        on_done()
        finally:
            pool.shutdown(cancel_futures=True)
    return total


def _shrink_document(stores: Stores, entry: CatalogEntry) -> Relocated:
    statuses, top = stores.catalog.lineage.statuses([entry.id])[entry.id], stores.settings.home / artifact_key(entry.id)
    folders = {step: top / name for step in COMPACT_STEPS if step in statuses and (name := statuses[step].artifact)}
    waiting = {step: folder for step, folder in folders.items() if folder.is_dir() and not compact.is_finished(folder)}
    if not waiting:
        return Relocated()
    note_changes(stores.catalog.database, [entry.id])
    done = Relocated(bytes_before=size_of(top))
    for step in sorted(waiting, key=lambda step: step != "html"):  # crops are compared with the plain page pictures
        try:
            _shrink_artifact(stores, entry.id, step, statuses)
            done.documents = 1
        except DamagedArtifactError as error:
            done.left[entry.name] = str(error)
    done.bytes_after = size_of(top)
    return done


def _shrink_artifact(stores: Stores, document_id: str, step: str, statuses: Statuses) -> None:
    store = stores.artifacts
    folder = store.checked(document_id, step, statuses[step])
    if compact.is_compact(folder):
        compact.drop_plain_files(folder)
        return
    digest = statuses[step].digest or artifacts.digest(folder)
    try:
        if step == "html":
            page = WebPage(
                *(store.load(document_id, name, statuses[name]) for name in ("linked_document", "page_images"))
            )
            same = page.same_crops(folder)
            compact.shrink(folder, digest, cuts={name: cut for name, cut in page.spare_cuts().items() if name in same})
        else:
            compact.shrink(folder, digest, artifacts.load(step, folder).pixels if step == "page_images" else None)
    except (ValueError, LookupError) as error:
        raise OSError(0, f"its {step} cannot be read ({type(error).__name__})") from error


def _move_document(store: S3Store, stores: Stores, entry: CatalogEntry) -> Relocated:
    """What is damaged is moved as it is, for `cosmos verify` to find."""
    with suppress(OSError):
        _shrink_document(stores, entry)
    paths, key = store.upload_from_home(entry.id), artifact_key(entry.id)
    size = sum(map(size_of, paths))
    stores.figure_paths.move(store.home / key, f"{store.bucket.url}/{key}", entry.name)
    for path in paths:
        store.drop_from_home(path)
        _remove_if_empty(path.parent, path.parent.parent)
    return Relocated(documents=1, bytes_after=size)


def _remove_if_empty(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
