"""What a worker process can do before it has a document. It imports this module, so this imports no Dagster."""

import pkgutil

from cosmos_extract.stages import STAGES


def import_stages() -> None:
    for stage in STAGES.values():
        pkgutil.resolve_name(stage.function)
