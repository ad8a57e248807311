"""The group `meaning`: passages as vectors, while `semantic_search` is on, and word vectors for related terms."""

from collections.abc import Sequence

import dagster as dg

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.failures import plain_failures
from cosmos_assets.resources.stores import CorpusResource, MetadataResource, SearchResource
from cosmos_assets.work import Outcomes, Work, each_document
from cosmos_corpus.pipeline import steps
from cosmos_corpus.search.entries import paper_of
from cosmos_corpus.search.meaning import passages
from cosmos_corpus.search.meaning.model import Embedder
from cosmos_corpus.search.related import training
from cosmos_extract.errors import TransientError
from cosmos_extract.execution.outcome import Outcome
from cosmos_extract.execution.pool import usable_cores
from cosmos_extract.storage import artifacts, atomic


@batch_asset(steps.PASSAGE_EMBEDDINGS, group="meaning", kind="pytorch")
def passage_embeddings(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Result:
    """A vector for each passage, caption and table heading, for search by meaning. A new model makes it stale."""

    def run(work: Sequence[Work]) -> Outcomes:
        settings = corpus.stores.settings
        embedder = Embedder(settings)

        def embed(item: Work) -> Outcome:
            embedded = passages.embed(artifacts.load("linked_document", item.inputs["linked_document"]), embedder)
            with atomic.replacing_folder(item.output) as folder:
                digest = passages.save(embedded, folder)
            return Outcome(digest=digest, counts={"passages": len(embedded.entries)})

        if embedder.key != corpus.graph.steps[steps.PASSAGE_EMBEDDINGS.name].model:
            raise dg.Failure("The model's files changed after this run was planned. Run `cosmos backfill` again.")
        with embedder.on_cores(settings.workers or usable_cores()):
            yield from each_document(work, embed)

    return materialize(context, corpus, run)


@batch_asset(steps.PASSAGE_INDEX, group="meaning", kind="postgres")
def passage_index(
    context: dg.AssetExecutionContext, corpus: CorpusResource, metadata_store: MetadataResource, search: SearchResource
) -> Result:
    """The passages and their vectors, in pgvector or the search server. Moving them embeds nothing again."""

    def run(work: Sequence[Work]) -> Outcomes:
        index, records = search.passages, metadata_store.store.get([item.document.id for item in work])
        index.check()

        def put(item: Work) -> Outcome:
            if (record := records.get(item.document.id)) is None:
                corpus.catalog.documents.mark_stale([item.document.id], ["metadata_records"])
                raise TransientError("its record is missing from the metadata store, and will be written again")
            embedded = passages.load(item.inputs[steps.PASSAGE_EMBEDDINGS.name])
            index.put(paper_of(record), embedded)
            return Outcome(digest=item.output.name, counts={"passages": len(embedded.entries)})

        outcomes = list(each_document(work, put))
        index.flush()
        yield from outcomes

    return materialize(context, corpus, run)


@dg.asset(group_name="meaning", kinds={"python"}, deps=["linked_document"], code_version=training.VERSION)
def word_vectors(corpus: CorpusResource) -> dg.MaterializeResult[None]:
    """Word2vec, trained on the papers of the open corpora, from which search offers related terms."""
    with plain_failures():
        trained = training.train(corpus.stores)
    return dg.MaterializeResult(metadata=trained._asdict())
