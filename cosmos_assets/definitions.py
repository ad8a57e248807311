"""What Dagster's code server loads."""

import dagster as dg

from cosmos_assets.build import build_definitions
from cosmos_corpus.stores import Stores


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(Stores())
