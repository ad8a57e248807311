"""The group `knowledge`, apart from its two extraction stages: dictionaries, and the knowledge base."""

from collections.abc import Sequence
from functools import partial

import dagster as dg
import msgspec

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.offloaded import load_knowledge
from cosmos_assets.resources.stores import CorpusResource, FonduerResource
from cosmos_assets.work import Outcomes, Work, each_document
from cosmos_corpus.knowledge import mentions
from cosmos_corpus.pipeline import steps
from cosmos_extract.execution.outcome import Outcome, OutcomeCounts
from cosmos_extract.storage import artifacts, atomic, compact

NO_MENTIONS = "none"


@batch_asset(steps.TERM_MENTIONS, group="knowledge", kind="python")
def term_mentions(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Result:
    """Where the terms of each dictionary stand, with sentences and boxes. Changing a dictionary makes it stale."""

    def run(work: Sequence[Work]) -> Outcomes:
        dictionaries = corpus.stores.dictionaries.all()

        def find(item: Work) -> Outcome:
            document = dictionaries and artifacts.load("linked_document", item.inputs["linked_document"])
            found = list(mentions.find_mentions(document, dictionaries)) if document else []
            counts: OutcomeCounts = {"mentions": len(found), "terms": len({each.term for each in found})}
            if not found:
                return Outcome(digest=NO_MENTIONS, counts=counts)
            with atomic.replacing_folder(item.output) as folder:
                (folder / mentions.FILE).write_bytes(msgspec.json.encode(found))
                compact.shrink(folder, digest := artifacts.digest(folder))
            return Outcome(digest=digest, counts=counts)

        return each_document(work, find)

    return materialize(context, corpus, run)


@batch_asset(steps.KNOWLEDGE_BASE, group="knowledge", kind="postgres")
def knowledge_base(context: dg.AssetExecutionContext, corpus: CorpusResource, fonduer: FonduerResource) -> Result:
    """Each paper's measurements, mentions and plots, as the rows behind the Data page, `cosmos export` and `Corpus`."""

    load = partial(corpus.stores.offload, load_knowledge, fonduer.database.database)
    return materialize(context, corpus, lambda work: each_document(work, load, corpus.stores.workers.workers))
