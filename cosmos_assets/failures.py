"""How an op fails."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from cosmos_corpus.errors import CosmosError


@contextmanager
def plain_failures() -> Iterator[None]:
    """An error whose message explains it is shown without our traceback."""
    try:
        yield
    except CosmosError as error:
        raise dg.Failure(str(error)) from None
