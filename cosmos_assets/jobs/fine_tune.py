"""The job that fine-tunes the region model on checked pages."""

import dagster as dg
from pydantic import Field

from cosmos_assets.resources.stores import CorpusResource
from cosmos_corpus.errors import CosmosError

JOB_NAME = "fine_tune_regions"
OP_NAME = "tune_and_judge"
DESCRIPTION = (
    "Trains the region model further on the pages that curators have checked. The result is adopted only if it scores "
    "better on checked papers that it did not train on. The nightly backfill then reads the corpus again."
)


class Tuning(dg.Config):
    steps: int | None = Field(None, ge=1, description="Training steps. Unset, they follow the number of pages.")


@dg.op(name=OP_NAME, description=DESCRIPTION)
def tune_and_judge(context: dg.OpExecutionContext, config: Tuning, corpus: CorpusResource) -> dg.Output[str]:
    from cosmos_corpus.curation.tuning import tune

    try:
        attempt, adopted = tune(corpus.stores, steps=config.steps, run_id=context.run.run_id)
    except CosmosError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    verdict = (
        f"{'Adopted' if adopted else 'Did not adopt'} {attempt.name}: it scores {attempt.score_after:.3f} on the "
        f"held-out pages, where {attempt.parent} scores {attempt.score_before:.3f}."
    )
    context.log.info(verdict)
    figures = ("score_before", "score_after", "training_pages", "held_out_pages")
    metadata = {"adopted": adopted} | {name.replace("_", " "): getattr(attempt, name) for name in figures}
    return dg.Output(verdict, metadata=metadata)


@dg.job(name=JOB_NAME, description=DESCRIPTION)
def fine_tune_regions() -> None:
    tune_and_judge()
