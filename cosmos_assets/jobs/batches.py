"""The job that takes a batch through the graph."""

import dagster as dg

from cosmos_assets.assets.meaning import word_vectors
from cosmos_assets.assets.upkeep import current_corpus
from cosmos_assets.checks.batches import BATCH_CHECKS
from cosmos_corpus.catalog.batches import JOB_NAME

ON_BATCHES = dg.AssetSelection.all() - dg.AssetSelection.assets(current_corpus, word_vectors)

process_batch = dg.define_asset_job(
    JOB_NAME,
    selection=ON_BATCHES.without_checks() | dg.AssetSelection.checks(*BATCH_CHECKS),
    description="Takes one batch of PDFs through every asset. Documents that are up to date are passed over.",
)
