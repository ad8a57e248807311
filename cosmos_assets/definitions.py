"""What Dagster's code server loads."""

import dagster as dg

from cosmos_assets.build import build_definitions
from cosmos_assets.instance import LOCATION
from cosmos_assets.sensors.reloading import reload_when_mended
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.stores import Stores


@dg.definitions
def defs() -> dg.Definitions:
    try:
        return build_definitions(Stores())
    except CosmosError as error:
        reload_when_mended(str(error), LOCATION)
        raise
