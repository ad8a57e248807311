import pytest

from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from tests.pipeline.toy import Toy


@pytest.fixture
def toy(home):
    with Stores(load_settings(batch_size=2, max_attempts=2)) as stores:
        yield Toy(stores)
