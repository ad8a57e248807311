"""Checks that every stored PDF still has its hash, and fetches sound copies from the backups."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from cosmos_corpus.maintenance.borg import Borg
from cosmos_corpus.stores import Stores


class Fault(NamedTuple):
    id: str
    name: str
    path: Path
    problem: Literal["missing", "damaged"]


def faults(stores: Stores, on_checked: Callable[[], object]) -> Iterator[Fault]:
    for entries in stores.catalog.documents.each():
        for entry in entries:
            if not stores.artifacts.holds(entry.id):
                path = stores.artifacts.pdf(entry.id)
                yield Fault(entry.id, entry.name, path, "damaged" if path.exists() else "missing")
            on_checked()


def repair(stores: Stores, fault: Fault) -> bool:
    """Takes the newest copy that has the right hash, if a backup holds one."""
    borg = Borg(stores.settings)
    for archive in reversed(borg.archives()):
        content = borg.read(archive.name, str(fault.path.relative_to(stores.settings.home)))
        if content is not None and hashlib.sha256(content).hexdigest() == fault.id:
            with tempfile.NamedTemporaryFile() as file:
                file.write(content)
                file.flush()
                stores.artifacts.put_pdf(Path(file.name))
            stores.catalog.lineage.reset_attempts([fault.id])
            return True
    return False
