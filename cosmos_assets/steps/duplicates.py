"""The step that links versions of one paper."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cosmos_assets.steps import Outcome, Step, Work, digest_of, each_document
from cosmos_corpus.duplicates import STEP, Duplicates
from cosmos_corpus.settings import Settings
from cosmos_extract.reading import fingerprints

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.catalog import Catalog


def steps(settings: Settings) -> list[Step]:
    return [
        Step(
            name=STEP,
            group="reading",
            description="Links versions of one paper, such as a proof and the published PDF, by fingerprints of their "
            "text. All are kept, and search shows one.",
            version=fingerprints.VERSION,
            run=_link,
            inputs=("text_layer",),
            kinds=frozenset({"postgres"}),
        )
    ]


def _link(context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    from cosmos_extract.storage import artifacts

    catalog: Catalog = context.resources.catalog
    duplicates = Duplicates(catalog.database)

    def link(item: Work) -> Outcome:
        found = duplicates.link(item.document.id, artifacts.load("text_layer", item.inputs["text_layer"]).text)
        counts: dict[str, int | float | str] = {"words compared": found.words}
        for original in catalog.documents.get([found.duplicate_of]) if found.duplicate_of else []:
            counts |= {"version of": original.name, "similarity": f"{found.similarity:.0%}"}
        return Outcome(document_id=item.document.id, digest=digest_of(found.duplicate_of), counts=counts)

    return each_document(work, link)
