"""What all assets on batches share."""

from collections.abc import Callable

import dagster as dg

from cosmos_assets.batch_run import Result
from cosmos_assets.partitions import BATCHES, POOL
from cosmos_corpus.pipeline.steps import Step


def batch_asset(
    step: Step, *, group: str, kind: str, description: str | None = None
) -> Callable[[Callable[..., Result]], dg.AssetsDefinition]:
    """`dg.asset`, with a step's name and inputs. Its code version depends on the settings, so `build` adds that."""
    return dg.asset(
        name=step.name,
        deps=step.all_inputs,
        group_name=group,
        kinds={kind},
        description=description,
        partitions_def=BATCHES,
        pool=POOL,
    )
