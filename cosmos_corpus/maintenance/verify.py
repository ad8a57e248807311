"""Checks every stored PDF and artifact against its digest, and mends what fails: from a backup, or by rebuilding it."""

import hashlib
import json
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cosmos_corpus.artifact_store import Problem
from cosmos_corpus.artifact_store.home import artifact_key, pdf_key
from cosmos_corpus.catalog import CatalogEntry
from cosmos_corpus.catalog.lineage import Statuses
from cosmos_corpus.maintenance.borg import Borg
from cosmos_corpus.maintenance.links import COPIES
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.stores import Stores
from cosmos_extract.stages import PDF

FIGURES = "fonduer_tables"


class Fault(NamedTuple):
    """`step` made the file or folder at `path`, which may be a URL. It is None for the PDF itself."""

    id: str
    name: str
    path: str
    problem: Problem
    step: str | None = None


@dataclass
class Verified:
    pdfs: int = 0
    artifacts: int = 0
    faults: list[Fault] = field(default_factory=list)


def verify(stores: Stores, on_checked: Callable[[], object] = lambda: None) -> Verified:
    """The artifacts of a custom task that is no longer defined are passed over, since nothing could rebuild them."""
    stores.artifacts.check()
    stores.follow_home()
    found, steps = Verified(), Graph(stores.settings).steps
    for entries in stores.catalog.documents.each():
        statuses = stores.catalog.lineage.statuses(entry.id for entry in entries)
        figures = stores.figure_paths.folders([entry.name for entry in entries])
        for entry in entries:
            own = {step: status for step, status in statuses[entry.id].items() if step in steps}
            found.pdfs += 1
            found.artifacts += sum(bool(status.artifact) for status in own.values())
            if any(_faults(stores, entry, own, figures[entry.name])):
                found.faults += _confirmed(stores, entry, steps)
            on_checked()
    return found


def _confirmed(stores: Stores, entry: CatalogEntry, steps: Collection[str]) -> list[Fault]:
    """Looks again, since a run or a removal may have changed the document meanwhile."""
    if not stores.catalog.documents.get([entry.id]):
        return []
    statuses = stores.catalog.lineage.statuses([entry.id])[entry.id]
    own = {step: statuses[step] for step in steps if step in statuses}
    return list(_faults(stores, entry, own, stores.figure_paths.folders([entry.name])[entry.name]))


def _faults(
    stores: Stores, entry: CatalogEntry, statuses: Statuses, figure_folders: Collection[str]
) -> Iterator[Fault]:
    store = stores.artifacts
    if problem := store.pdf_problem(entry.id, cached=False):
        yield Fault(entry.id, entry.name, store.location(pdf_key(entry.id)), problem)
    if PDF in statuses and statuses[PDF].outcome == "done":
        described = store.metadata_file(entry.id)
        if not _describes(described, entry.id):
            place = store.location(pdf_key(entry.id, ".json"))
            yield Fault(entry.id, entry.name, place, "damaged" if described.exists() else "missing", PDF)
    places = {step: store.location(artifact_key(entry.id, s.artifact)) for step, s in statuses.items() if s.artifact}
    for step, place in places.items():
        if problem := store.problem(entry.id, statuses[step], cached=False):
            yield Fault(entry.id, entry.name, place, problem, step)
    for folder in set(figure_folders) - set(places.values()):
        name = folder.rpartition("/")[2]
        is_ours = folder == store.location(artifact_key(entry.id, name))
        if not (store.exists(entry.id, name) if is_ours else Path(folder).is_dir()):
            yield Fault(entry.id, entry.name, folder, "missing", FIGURES)


def _describes(path: Path, document_id: str) -> bool:
    try:
        return bool(json.loads(path.read_bytes())["sha256"] == document_id)
    except (OSError, ValueError, LookupError, TypeError):
        return False


def repair(stores: Stores, faults: Sequence[Fault]) -> list[Fault]:
    """Returns the faults that are mended, or that the next backfill mends.

    Without its PDF a document cannot be rebuilt, so what is left of its artifacts is kept.
    """
    pdfs = [fault for fault in faults if fault.step is None]
    repaired = _fetch_from_backups(stores, pdfs) if pdfs and stores.settings.backup_repository else []
    lost = {fault.id for fault in pdfs} - {fault.id for fault in repaired}
    for fault in faults:
        if fault.step is None or fault.id in lost:
            continue
        if fault.step != FIGURES or not _relink_figures(stores, fault):
            _discard(stores, fault.id, fault.step)
        repaired.append(fault)
    stores.catalog.lineage.reset_attempts({fault.id for fault in repaired}, permanent_too=True)
    stores.catalog.documents.mark_stale({fault.id for fault in repaired if fault.step is None}, [PDF])
    return repaired


def _fetch_from_backups(stores: Stores, faults: Sequence[Fault]) -> list[Fault]:
    """Takes the newest copy of each PDF that has the right hash."""
    borg, repaired = Borg(stores.settings), []
    archives = [archive.name for archive in reversed(borg.archives())]
    for fault in faults:
        path = pdf_key(fault.id)
        for content in (borg.read(archive, path, f"{COPIES}/{path}") for archive in archives):
            if content is not None and hashlib.sha256(content).hexdigest() == fault.id:
                with tempfile.NamedTemporaryFile() as file:
                    file.write(content)
                    file.flush()
                    stores.artifacts.put_pdf(Path(file.name))
                repaired.append(fault)
                break
    return repaired


def _relink_figures(stores: Stores, fault: Fault) -> bool:
    """Points the figures at the current web page if its pictures are the same, which spares loading the rows again."""
    records = stores.catalog.lineage.of([fault.id])[fault.id]
    html, loaded = records.get("html"), records.get(FIGURES)
    if not (html and html.artifact and html.digest and loaded and loaded.inputs.get("html") == html.digest):
        return False
    stores.figure_paths.move(fault.path, stores.artifacts.location(artifact_key(fault.id, html.artifact)), fault.name)
    return True


def _discard(stores: Stores, document_id: str, step: str) -> None:
    """The lineage keeps the folder's name for the rebuilt result, unless the step has been failing since."""
    stores.catalog.documents.mark_stale([document_id], [step])
    status = stores.catalog.lineage.statuses([document_id])[document_id].get(step)
    if status and status.artifact:
        stores.artifacts.delete_artifacts(document_id, status.artifact)
        query = "UPDATE lineage SET artifact = NULL WHERE (document_id, step) = (:id, :step) AND outcome = 'failed'"
        stores.catalog.database.rows(query, id=document_id, step=step)
