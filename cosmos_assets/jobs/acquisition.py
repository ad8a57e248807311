"""The job that downloads PDFs. It is in no pool, so it does not queue behind extraction."""

from collections import Counter

import dagster as dg

from cosmos_assets.failures import plain_failures
from cosmos_assets.resources.stores import CorpusResource
from cosmos_corpus.acquisition.fetcher import Fetcher

FETCH_RUN_SECONDS = 600
FETCH_PATIENCE_SECONDS = 20
"""A fetch run waits this long for the next PDF to be due, which costs less than starting another run."""


@dg.op
def run_fetch_pdfs(context: dg.OpExecutionContext, corpus: CorpusResource) -> None:
    states: Counter[str] = Counter()
    with plain_failures():
        for attempt in Fetcher(corpus.stores).run(patience=FETCH_PATIENCE_SECONDS, seconds=FETCH_RUN_SECONDS):
            states[attempt.state] += 1
            if attempt.reason:
                context.log.warning(f"{attempt.key}: {attempt.reason}")
            if attempt.copy:
                context.log.info(f"{attempt.key}: an open copy: {attempt.copy}")
    context.add_output_metadata(dict(states))


@dg.job
def fetch_pdfs() -> None:
    """Downloads the queue's PDFs in priority order, at each publisher's target rate and within its hard limits."""
    run_fetch_pdfs()
