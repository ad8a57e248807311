"""The group `publishing`, apart from the extraction stage `html`: each paper in the stores that people query."""

from collections.abc import Sequence
from functools import partial

import dagster as dg

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.offloaded import load_into_fonduer, page_doubts, search_entries
from cosmos_assets.resources.stores import CorpusResource, FonduerResource, MetadataResource, SearchResource
from cosmos_assets.work import Outcomes, Work, each_document
from cosmos_corpus.artifact_store.home import artifact_key
from cosmos_corpus.curation.review import DOUBTFUL_BELOW, ReviewQueue
from cosmos_corpus.fonduer import Fonduer
from cosmos_corpus.knowledge.loading import set_standing
from cosmos_corpus.metadata import MetadataStore
from cosmos_corpus.metadata.records import record_of
from cosmos_corpus.pipeline import steps
from cosmos_corpus.search import SearchIndex
from cosmos_corpus.search.entries import paper_of
from cosmos_corpus.search.papers import with_standing
from cosmos_corpus.search.postgres import PostgresSearch
from cosmos_extract.errors import TransientError
from cosmos_extract.execution.outcome import Outcome, OutcomeCounts
from cosmos_extract.execution.pool import usable_cores


@batch_asset(steps.FONDUER_TABLES, group="publishing", kind="postgres")
def fonduer_tables(context: dg.AssetExecutionContext, corpus: CorpusResource, fonduer: FonduerResource) -> Result:
    """Each paper as rows that Fonduer and `cosmos sql` read.

    They hold sentences with word boxes, cells, figures, equations, variables, references and call-outs.
    """

    def load(item: Work) -> Outcome:
        html = corpus.stores.artifacts.location(artifact_key(item.document.id, item.inputs["html"].name))
        return corpus.stores.offload(load_into_fonduer, fonduer.database, item, html)

    def run(work: Sequence[Work]) -> Outcomes:
        corpus.stores.follow_home()
        fonduer.database.widen_ids()
        return each_document(work, load, _threads(corpus))

    return materialize(context, corpus, run)


@batch_asset(steps.METADATA_RECORDS, group="publishing", kind="postgres")
def metadata_records(
    context: dg.AssetExecutionContext,
    corpus: CorpusResource,
    metadata_store: MetadataResource,
    fonduer: FonduerResource,
) -> Result:
    """Each paper's record: supplied and extracted metadata side by side, and its processing history."""
    return materialize(
        context, corpus, lambda work: _write_records(corpus, metadata_store.store, fonduer.database, work)
    )


@batch_asset(steps.SEARCH_INDEX, group="publishing", kind="postgres")
def search_index(
    context: dg.AssetExecutionContext, corpus: CorpusResource, metadata_store: MetadataResource, search: SearchResource
) -> Result:
    """Search entries for each paper and its sections, tables, figures, equations and references."""
    return materialize(context, corpus, lambda work: _index(corpus, metadata_store.store, search.index, work))


@batch_asset(steps.REVIEW_QUEUE, group="publishing", kind="postgres")
def review_queue(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Result:
    """How certain the reading of each page is, so that curators see the least certain first."""
    queue = ReviewQueue(corpus.catalog.database)

    def rank(item: Work) -> Outcome:
        pages = corpus.stores.offload(page_doubts, item)
        queue.put(item.document.id, pages)
        doubtful = sum(doubt.certainty < DOUBTFUL_BELOW for doubt in pages.values())
        return Outcome(digest=item.output.name, counts={"doubtful pages": doubtful})

    return materialize(context, corpus, lambda work: each_document(work, rank, _threads(corpus)))


def _threads(corpus: CorpusResource) -> int:
    """One for each worker process, and one more to write what a worker has prepared."""
    return (corpus.stores.settings.workers or usable_cores()) + 1


def _write_records(corpus: CorpusResource, store: MetadataStore, fonduer: Fonduer, work: Sequence[Work]) -> Outcomes:
    catalog = corpus.catalog
    ids = [item.document.id for item in work]
    sources, lineage = catalog.documents.sources(ids), catalog.lineage.of(ids)

    def write(item: Work) -> Outcome:
        entry = item.document
        record = record_of(entry, item.inputs["linked_document"], sources.get(entry.id, []), lineage[entry.id])
        store.put([record])
        fonduer.describe(record)
        best = record.described()
        catalog.documents.describe(entry.id, title=best.title or None, doi=best.doi)
        counts: OutcomeCounts = {
            "authors": len(best.authors),
            "year": str(best.year or ""),
            "DOI": best.doi or "",
        }
        return Outcome(digest=record.digest(), counts=counts)

    return each_document(work, write)


def _index(corpus: CorpusResource, store: MetadataStore, search: SearchIndex, work: Sequence[Work]) -> Outcomes:
    records = store.get([item.document.id for item in work])
    # For PostgreSQL, COSMOS analyses the words itself, which is worth a worker.
    put = partial(corpus.stores.offload, search.put) if isinstance(search, PostgresSearch) else search.put

    def index(item: Work) -> Outcome:
        if (record := records.get(item.document.id)) is None:
            corpus.catalog.documents.mark_stale([item.document.id], ["metadata_records"])
            raise TransientError("its record is missing from the metadata store, and will be written again")
        entries = corpus.stores.offload(search_entries, record, item)
        put(paper := paper_of(record), entries)
        set_standing(corpus.stores.server.fonduer, record.name, with_standing(paper, entries).standing)
        return Outcome(digest=item.output.name, counts={"entries": len(entries)})

    outcomes = list(each_document(work, index, _threads(corpus)))
    search.flush()
    yield from outcomes
