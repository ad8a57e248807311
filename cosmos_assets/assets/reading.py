"""The group `reading`, apart from its extraction stages: versions of one paper."""

import dagster as dg

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.work import Work, each_document
from cosmos_corpus.duplicates import Duplicates
from cosmos_corpus.pipeline import steps
from cosmos_extract.execution.outcome import Outcome, OutcomeCounts
from cosmos_extract.storage import artifacts


@batch_asset(steps.NEAR_DUPLICATES, group="reading", kind="postgres")
def near_duplicates(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Result:
    """Links versions of one paper, such as a proof and the published PDF. All are kept, and search shows one."""
    catalog = corpus.catalog
    duplicates = Duplicates(catalog.database)

    def link(item: Work) -> Outcome:
        found = duplicates.link(item.document.id, _compared_text(item))
        counts: OutcomeCounts = {"words compared": found.words}
        for original in catalog.documents.get([found.duplicate_of]) if found.duplicate_of else []:
            counts |= {"version of": original.name, "similarity": f"{found.similarity:.0%}"}
        return Outcome(digest=steps.digest_of(found.duplicate_of), counts=counts)

    return materialize(context, corpus, lambda work: each_document(work, link))


def _compared_text(item: Work) -> str:
    """A scan's text layer is missing or full of errors, so its words are taken as OCR read them."""
    words = artifacts.load("page_words", item.inputs["page_words"])
    is_scan = any(page.source != "text_layer" for page in words)
    return str(words.text() if is_scan else artifacts.load("text_layer", item.inputs["text_layer"]).text)
