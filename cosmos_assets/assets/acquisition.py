"""The group `acquisition`: the stored PDFs."""

from collections.abc import Sequence

import dagster as dg

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.work import Outcomes, Work, each_document
from cosmos_corpus.pipeline import steps
from cosmos_extract.errors import TransientError
from cosmos_extract.execution.outcome import Outcome


@batch_asset(steps.FETCHED_PDF, group="acquisition", kind="pdf")
def fetched_pdf(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Result:
    """Each PDF under its SHA-256, beside a JSON file of its names, corpora and supplied metadata."""
    return materialize(context, corpus, lambda work: _keep_pdfs(corpus, work))


def _keep_pdfs(corpus: CorpusResource, work: Sequence[Work]) -> Outcomes:
    store = corpus.stores.artifacts
    sources = corpus.catalog.documents.sources(item.document.id for item in work)

    def keep(item: Work) -> Outcome:
        entry = item.document
        if not store.holds(entry.id):
            raise TransientError(
                f"its stored copy is missing or damaged ({store.pdf(entry.id)}): ingest the file again"
            )
        about = {"sha256": entry.id, "name": entry.name, "size_bytes": entry.size_bytes, "corpora": entry.corpora}
        store.put_metadata(entry.id, about | {"sources": sources.get(entry.id, []), "metadata": entry.metadata})
        return Outcome(digest=entry.id, counts={"kilobytes": round(entry.size_bytes / 1024)})

    return each_document(work, keep)
