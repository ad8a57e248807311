"""Deleting artifacts that nothing refers to any more. PDFs are never deleted here."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from cosmos_corpus.maintenance.removal import try_to_finish_removals
from cosmos_corpus.stores import Stores

GRACE_HOURS = 1.0
"""A run may still be writing a folder that is this new, or reading one that was replaced this recently."""


def unused_artifacts(stores: Stores, grace_hours: float = GRACE_HOURS) -> Iterator[Path]:
    """Replaced results, and what killed processes left half written. Pending documents are left alone.

    So is a replaced result in which Fonduer's figures still lie.
    """
    limit = time.time() - grace_hours * 3600
    for entries in stores.catalog.documents.each():
        statuses = stores.catalog.lineage.statuses(entry.id for entry in entries)
        for entry in entries:
            folder = stores.artifacts.folder(entry.id)
            # Adding or replacing an artifact sets the modification time of the document's folder.
            if entry.state != "pending" and folder.is_dir() and folder.stat().st_mtime <= limit:
                used = {status.artifact for status in statuses[entry.id].values()}
                unused = [path for path in sorted(folder.iterdir()) if path.name not in used]
                if any(path.name.startswith("html-") for path in unused):
                    used |= {path.name for path in stores.figure_paths.folders([entry.name])[entry.name]}
                yield from (path for path in unused if path.name not in used)
    yield from (path for path in stores.artifacts.pdfs.glob("*/*/.*.partial") if path.stat().st_mtime <= limit)


def clean(stores: Stores, grace_hours: float = GRACE_HOURS, *, dry_run: bool = False) -> tuple[int, int]:
    """Returns how many artifacts are unused, and their bytes."""
    if not dry_run:
        try_to_finish_removals(stores)
    count = size = 0
    for path in unused_artifacts(stores, grace_hours):
        count += 1
        size += sum(each.lstat().st_size for each in (path, *path.rglob("*")) if each.is_file())
        if dry_run:
            continue
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)
    return count, size
