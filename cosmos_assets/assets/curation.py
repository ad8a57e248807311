"""The group `curation`: what curators have corrected."""

import dagster as dg

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.work import Work, each_document
from cosmos_corpus.curation.corrections import STEP, CorrectionStore
from cosmos_corpus.pipeline import steps
from cosmos_extract.execution.outcome import Outcome, OutcomeCounts
from cosmos_extract.storage import artifacts, atomic

NO_CORRECTIONS = "none"


@batch_asset(steps.PAGE_CORRECTIONS, group="curation", kind="postgres")
def corrections(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Result:
    """What curators have corrected in the viewer: boxes, LaTeX, cells, header fields and variables.

    Saving a page makes its document stale.
    """
    store = CorrectionStore(corpus.catalog.database)

    def collect(item: Work) -> Outcome:
        pages = store.of_document(item.document.id)
        if not pages:
            return Outcome(digest=NO_CORRECTIONS)
        with atomic.replacing_folder(item.output) as folder:
            artifacts.save(STEP, {number: each.corrections for number, each in pages.items()}, folder)
        counts: OutcomeCounts = {
            "corrected pages": len(pages),
            "checked pages": sum(each.corrections.checked for each in pages.values()),
            "curators": ", ".join(sorted({each.curator or "" for each in pages.values()})),
        }
        return Outcome(digest=artifacts.digest(item.output), counts=counts)

    return materialize(context, corpus, lambda work: each_document(work, collect))
