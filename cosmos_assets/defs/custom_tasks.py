"""A placeholder asset for each task file that cannot be loaded, so that the UI shows what is wrong with it."""

import re

import dagster as dg

from cosmos_assets.report import escape
from cosmos_assets.steps.custom_tasks import GROUP, custom_tasks
from cosmos_corpus.stores import Stores


def definitions(stores: Stores) -> dg.Definitions:
    problems = custom_tasks(stores.settings).problems
    by_name = {re.sub(r"\W", "_", path.name, flags=re.ASCII): problem for path, problem in problems.items()}
    return dg.Definitions(
        assets=[
            dg.AssetSpec(["broken_tasks", name], group_name=GROUP, description=escape(f"Not loaded. {problem}"))
            for name, problem in by_name.items()
        ]
    )
