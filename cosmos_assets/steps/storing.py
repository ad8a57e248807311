"""The steps that write to stores: the PDF's metadata file, Fonduer rows, the record and the search entries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from cosmos_assets.steps import Outcome, Step, Work, each_document
from cosmos_corpus import backends
from cosmos_corpus.database import location_of
from cosmos_corpus.settings import Settings
from cosmos_extract.errors import PassingError

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.artifact_store import ArtifactStore
    from cosmos_corpus.catalog import Catalog
    from cosmos_corpus.fonduer import Fonduer
    from cosmos_corpus.metadata import MetadataStore, Record
    from cosmos_corpus.search import SearchEntry, SearchIndex


def steps(settings: Settings) -> list[Step]:
    fonduer = {"database": location_of(settings.fonduer_url)} if settings.fonduer_url else {}
    return [
        Step(
            name="fetched_pdf",
            group="acquisition",
            description="Each PDF under its SHA-256, beside a JSON file of its names, corpora and supplied metadata.",
            version="1",
            run=_keep_pdfs,
            kinds=frozenset({"pdf"}),
        ),
        Step(
            name="fonduer_tables",
            group="publishing",
            description="Each paper as rows that Fonduer and `cosmos sql` read: sentences with word boxes, cells, "
            "figures, equations, variables, references and call-outs.",
            version="1",
            run=_load_fonduer,
            inputs=("html", "linked_document"),
            settings=fonduer,
            resources=frozenset({"fonduer", "offload"}),
            kinds=frozenset({"postgres"}),
        ),
        Step(
            name="metadata_records",
            group="publishing",
            description="Each paper's record: supplied and extracted metadata side by side, and its processing "
            "history.",
            version="1",
            run=_write_records,
            inputs=("fetched_pdf", "linked_document"),
            optional_inputs=("near_duplicates",),
            settings={"store": backends.metadata_location(settings), **fonduer},
            resources=frozenset({"metadata_store", "fonduer"}),
            kinds=frozenset({_kind(backends.metadata_location(settings), "mongodb")}),
        ),
        Step(
            name="search_index",
            group="publishing",
            description="Search entries for each paper and its sections, tables, figures, equations and references.",
            version="1",
            run=_index,
            inputs=("metadata_records", "linked_document", "text_layer"),
            settings={"index": backends.search_location(settings)},
            resources=frozenset({"metadata_store", "search", "offload"}),
            kinds=frozenset({_kind(backends.search_location(settings), "elasticsearch")}),
        ),
    ]


def _kind(location: str, other: str) -> str:
    return "postgres" if location == "postgres" else other


def _keep_pdfs(context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    store: ArtifactStore = context.resources.artifact_store
    catalog: Catalog = context.resources.catalog
    sources = catalog.documents.sources(item.document.id for item in work)

    def keep(item: Work) -> Outcome:
        entry = item.document
        if not store.holds(entry.id):
            raise PassingError(f"its stored copy is missing or damaged ({store.pdf(entry.id)}): ingest the file again")
        about = {"sha256": entry.id, "name": entry.name, "size_bytes": entry.size_bytes, "corpora": entry.corpora}
        store.put_metadata(entry.id, about | {"sources": sources.get(entry.id, []), "metadata": entry.metadata})
        return Outcome(document_id=entry.id, digest=entry.id, counts={"kilobytes": round(entry.size_bytes / 1024)})

    return each_document(work, keep)


def _threads(context: AssetExecutionContext) -> int:
    """One for each worker process, and one more to write what a worker has prepared."""
    from cosmos_extract.execution.pool import usable_cores

    return int(context.resources.settings.workers or usable_cores()) + 1


def _load_fonduer(context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    load = partial(context.resources.offload, _load_document, context.resources.fonduer)
    return each_document(work, load, _threads(context))


def _load_document(fonduer: Fonduer, item: Work) -> Outcome:
    from cosmos_extract.storage import artifacts

    document = artifacts.load("linked_document", item.inputs["linked_document"])
    folder = item.inputs["html"]
    crops = {path.stem: str(path) for path in folder.glob("*/*")}
    rows = fonduer.load(item.document.name, document, (folder / artifacts.HTML_FILE).read_text("utf-8"), crops)
    counts = {f"{table}s": rows[table] for table in ("sentence", "table", "cell", "figure", "equation", "variable")}
    return Outcome(document_id=item.document.id, digest=item.output.name, counts=counts)


def _write_records(context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    from cosmos_corpus.metadata.records import record_of

    catalog: Catalog = context.resources.catalog
    store: MetadataStore = context.resources.metadata_store
    fonduer: Fonduer = context.resources.fonduer
    ids = [item.document.id for item in work]
    sources, lineage = catalog.documents.sources(ids), catalog.lineage.of(ids)

    def write(item: Work) -> Outcome:
        entry = item.document
        record = record_of(entry, item.inputs["linked_document"], sources.get(entry.id, []), lineage[entry.id])
        store.put([record])
        fonduer.describe(record)
        best = record.described()
        catalog.documents.describe(entry.id, title=best.title or None, doi=best.doi)
        counts: dict[str, int | str] = {
            "authors": len(best.authors),
            "year": str(best.year or ""),
            "DOI": best.doi or "",
        }
        return Outcome(document_id=entry.id, digest=record.digest(), counts=counts)

    return each_document(work, write)


def _index(context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    from cosmos_corpus.search.entries import paper_of

    store: MetadataStore = context.resources.metadata_store
    search: SearchIndex = context.resources.search
    records = store.get([item.document.id for item in work])

    def index(item: Work) -> Outcome:
        if (record := records.get(item.document.id)) is None:
            context.resources.catalog.documents.mark_stale([item.document.id], ["metadata_records"])
            raise PassingError("its record is missing from the metadata store, and will be written again")
        entries = context.resources.offload(_entries, record, item)
        search.put(paper_of(record), entries)
        return Outcome(document_id=record.id, digest=item.output.name, counts={"entries": len(entries)})

    outcomes = list(each_document(work, index, _threads(context)))
    search.flush()
    yield from outcomes


def _entries(record: Record, item: Work) -> list[SearchEntry]:
    from cosmos_corpus.search.entries import entries_of
    from cosmos_extract.storage import artifacts

    document = artifacts.load("linked_document", item.inputs["linked_document"])
    return entries_of(record, document, artifacts.load("text_layer", item.inputs["text_layer"]).text)
