"""The group `reading`, apart from its extraction stages: versions of one paper."""

from collections.abc import Sequence

import dagster as dg

from cosmos_assets import offloaded
from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.work import Outcomes, Work, each_document
from cosmos_corpus.duplicates import Duplicates
from cosmos_corpus.pipeline import steps
from cosmos_extract.execution.outcome import Outcome, OutcomeCounts
from cosmos_extract.reading.fingerprints import Fingerprint


@batch_asset(steps.NEAR_DUPLICATES, group="reading", kind="postgres")
def near_duplicates(context: dg.AssetExecutionContext, corpus: CorpusResource) -> Result:
    """Links versions of one paper, such as a proof and the published PDF. All are kept, and search shows one."""
    catalog = corpus.catalog
    duplicates = Duplicates(catalog.database)

    def run(work: Sequence[Work]) -> Outcomes:
        """Workers read the texts. Linking goes oldest first, so that no document of the batch is regrouped."""
        marks = {item.document.id: corpus.stores.workers.submit(offloaded.fingerprint_of, item) for item in work}
        return each_document(work, lambda item: link(item, marks[item.document.id].result()))

    def link(item: Work, mark: Fingerprint | None) -> Outcome:
        found = duplicates.link_fingerprint(item.document.id, mark)
        counts: OutcomeCounts = {"words compared": found.words}
        for original in catalog.documents.get([found.duplicate_of]) if found.duplicate_of else []:
            counts |= {"version of": original.name, "similarity": f"{found.similarity:.0%}"}
        return Outcome(digest=steps.digest_of(found.duplicate_of), counts=counts)

    return materialize(context, corpus, run)
